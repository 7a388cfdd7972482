/*
 * object_column.c
 *    Who owns the objects in a vertex accumulator's column.
 *
 * A slot owns its object, with two exceptions, where it is copied before it is
 * written. Vertices that were never written share the initial one. And a shadow
 * points to the same as its column, until a block that reads it writes there.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "storage/s_lock.h"

#include "executor/objects.h"

#define NLOCKS 16384
#define SPINS_BEFORE_SLEEP 2000
#define SLEEP_MICROSECONDS 50

static inline GsqlValue *
column_at(const GsqlRun *run, int column, Size slot)
{
	return (GsqlValue *) run->columns.arrays[column] + slot;
}

static inline bool
is_initial(const GsqlRun *run, const GsqlVertexAccum *accum, GsqlValue value)
{
	return value.object == run->scalars[accum->initial].value.object;
}

static inline bool
is_preserved(const GsqlRun *run, int accum)
{
	return run->block != NULL && bms_is_member(accum, run->block->needs.preserved);
}

GsqlValue *
gsql_open_slot(GsqlRun *run, int number, uint32 slot, bool with_contents)
{
	const GsqlVertexAccum *accum = list_nth(run->program->vertex_accums, number);
	GsqlValue *own = column_at(run, accum->column, slot);

	if (is_initial(run, accum, *own) ||
		(accum->shadow >= 0 && own->object == column_at(run, accum->shadow, slot)->object &&
		 is_preserved(run, number)))
		*own = with_contents ? gsql_copy(&run->keeper, &accum->type, *own)
							 : gsql_empty_like(&run->keeper, &accum->type, *own);
	return own;
}

void
gsql_close_slot(GsqlRun *run, int number, uint32 slot)
{
	const GsqlVertexAccum *accum = list_nth(run->program->vertex_accums, number);

	if (accum->shadow >= 0 && !is_preserved(run, number))
		*column_at(run, accum->shadow, slot) = *column_at(run, accum->column, slot);
}

void
gsql_sync_object(GsqlRun *run, const GsqlVertexAccum *accum, uint32 slot)
{
	GsqlValue own = *column_at(run, accum->column, slot);
	GsqlValue *shadow = column_at(run, accum->shadow, slot);

	if (shadow->object != own.object && !is_initial(run, accum, *shadow))
		gsql_release(&run->keeper, &accum->type, *shadow);
	*shadow = own;
}

void
gsql_reset_objects(GsqlRun *run, const GsqlVertexAccum *accum, GsqlValue initial)
{
	for (Size slot = 0; slot < gsql_count_slots(run); slot++)
	{
		GsqlValue own = *column_at(run, accum->column, slot);

		CHECK_FOR_INTERRUPTS();
		if (!is_initial(run, accum, own))
			gsql_release(&run->keeper, &accum->type, own);
	}
	gsql_store_scalar(run, accum->initial, &run->scalars[accum->initial], (GsqlScalar){initial});
	gsql_reset_accum(run, accum, run->scalars[accum->initial].value);
}

static void
move(GsqlRun *run, const GsqlType *type, GsqlValue *value)
{
	GsqlValue old = *value;

	*value = gsql_copy(&run->keeper, type, old);
	gsql_release(&run->keeper, type, old);
}

/* A block may be half done, so a shadow may have objects of its own. */
static void
move_column(GsqlRun *run, const GsqlVertexAccum *accum)
{
	GsqlValue *initial = &run->scalars[accum->initial].value;
	GsqlValue moved = gsql_copy(&run->keeper, &accum->type, *initial);

	for (Size slot = 0; slot < gsql_count_slots(run); slot++)
	{
		GsqlValue *own = column_at(run, accum->column, slot);
		GsqlValue *shadow = accum->shadow >= 0 ? column_at(run, accum->shadow, slot) : own;
		bool are_one = shadow->object == own->object;

		CHECK_FOR_INTERRUPTS();
		for (int i = 0; i < (are_one ? 1 : 2); i++)
		{
			GsqlValue *value = i == 0 ? own : shadow;

			if (value->object == initial->object)
				*value = moved;
			else
				move(run, &accum->type, value);
		}
		if (are_one)
			*shadow = *own;
	}
	gsql_release(&run->keeper, &accum->type, *initial);
	*initial = moved;
}

void
gsql_share_objects(GsqlRun *run)
{
	ListCell *cell;

	foreach(cell, run->program->vertex_accums)
		if (((GsqlVertexAccum *) lfirst(cell))->type.shape != NULL)
			move_column(run, lfirst(cell));
	foreach(cell, run->program->scalars)
	{
		const GsqlType *type = &((GsqlScalarSlot *) lfirst(cell))->type;
		GsqlValue *value = &run->scalars[foreach_current_index(cell)].value;
		GsqlPartial *partial = &run->partials[foreach_current_index(cell)];

		if (type->shape == NULL)
			continue;
		if (!gsql_heap_in_region(run->heap, value->object))
			move(run, type, value);
		move(run, type, &partial->assigned.value);
		move(run, type, &partial->input);
	}

	run->locks = gsql_heap_alloc(run->heap, sizeof(pg_atomic_flag) * NLOCKS);
	for (int i = 0; i < NLOCKS; i++)
		pg_atomic_init_flag(&run->locks[i]);
}

/*
 * The holder may copy a large object or call a user's function, which a spinlock does not allow,
 * and an LWLock would hold off a cancel. A process holds one at a time. If it fails there, the
 * query's abort interrupts those who wait.
 */
void
gsql_lock_slot(GsqlRun *run, uint32 slot)
{
	pg_atomic_flag *lock = &run->locks[slot % NLOCKS];

	for (int spins = 0; !pg_atomic_test_set_flag(lock);)
		while (!pg_atomic_unlocked_test_flag(lock))
		{
			CHECK_FOR_INTERRUPTS();
			if (spins++ < SPINS_BEFORE_SLEEP)
				SPIN_DELAY();
			else
				pg_usleep(SLEEP_MICROSECONDS);
		}
}

void
gsql_unlock_slot(GsqlRun *run, uint32 slot)
{
	pg_atomic_clear_flag(&run->locks[slot % NLOCKS]);
}
