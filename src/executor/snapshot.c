/*
 * snapshot.c
 *    Keeping the values from before a block, for the reads that need them.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "executor/objects.h"
#include "executor/snapshot.h"

/* What can be copied in the time that it takes to visit a vertex. */
#define BYTES_PER_SYNCED_VERTEX 8

void
gsql_begin_block(GsqlRun *run, const GsqlBlock *block)
{
	for (int i = 0; i < list_length(block->needs.saved_scalars); i += 2)
	{
		int copy = list_nth_int(block->needs.saved_scalars, i + 1);

		gsql_store_scalar(run, copy, &run->scalars[copy],
						  run->scalars[list_nth_int(block->needs.saved_scalars, i)]);
	}
}

/* Which vertices were written other than through an alias is not known, so all are looked at. */
static void
sync_column(GsqlRun *run, const GsqlVertexAccum *accum)
{
	if (accum->type.shape == NULL)
		memcpy(run->columns.arrays[accum->shadow], run->columns.arrays[accum->column],
			   gsql_kind_width(accum->type.kind) * gsql_count_slots(run));
	for (Size slot = 0; accum->type.shape != NULL && slot < gsql_count_slots(run); slot++)
	{
		CHECK_FOR_INTERRUPTS();
		gsql_sync_object(run, accum, slot);
	}
}

bool
gsql_sync_whole(GsqlRun *run, const Bitmapset *accums, int64 nchanged)
{
	List *shadowed = NIL;
	ListCell *cell;

	for (int i = -1; (i = bms_next_member(accums, i)) >= 0;)
	{
		GsqlVertexAccum *accum = list_nth(run->program->vertex_accums, i);

		if (accum->shadow < 0)
			continue;
		if (accum->type.shape != NULL || gsql_kind_width(accum->type.kind) * gsql_count_slots(run) >
											 nchanged * BYTES_PER_SYNCED_VERTEX)
			return false;
		shadowed = lappend(shadowed, accum);
	}
	foreach(cell, shadowed)
		sync_column(run, lfirst(cell));
	return true;
}

void
gsql_end_block(GsqlRun *run, const GsqlBlock *block)
{
	for (int i = -1; (i = bms_next_member(block->needs.written_anywhere, i)) >= 0;)
	{
		const GsqlVertexAccum *accum = list_nth(run->program->vertex_accums, i);

		if (accum->shadow >= 0)
			sync_column(run, accum);
	}
	run->block = NULL;
	gsql_check_memory(run, 0);
}

bool
gsql_side_needs_sync(const GsqlRun *run, const GsqlBlock *block, int side)
{
	for (int i = -1; (i = bms_next_member(block->sides[side].written, i)) >= 0;)
		if (((GsqlVertexAccum *) list_nth(run->program->vertex_accums, i))->shadow >= 0)
			return true;
	return false;
}

void
gsql_sync_shadows(GsqlRun *run, const Bitmapset *accums, const GsqlVertex *vertices, int count)
{
	const uint32 *slots = gsql_slots_to_read(run, vertices, count);

	for (int i = -1; (i = bms_next_member(accums, i)) >= 0;)
	{
		const GsqlVertexAccum *accum = list_nth(run->program->vertex_accums, i);
		GsqlVector values = {run->columns.arrays[accum->column], NULL};

		if (accum->shadow < 0)
			continue;
		if (accum->type.shape != NULL)
		{
			for (int row = 0; row < count; row++)
				gsql_sync_object(run, accum, slots[row]);
			continue;
		}
		values = gsql_vector_gather(accum->type.kind, values, slots, count);
		gsql_array_scatter(accum->type.kind, run->columns.arrays[accum->shadow], slots, values.data,
						   NULL, count);
	}
}
