/*
 * columns.c
 *    Where vertex accumulators lie: sparse at first, dense after a large step.
 *
 * Either way a column is a plain array indexed by slot, so the same loops serve
 * both. When dense, a vertex is its own slot.
 */
#include "postgres.h"

#include "common/hashfn.h"
#include "miscadmin.h"

#include "executor/state.h"
#include "storage/memory.h"

#define FIRST_CAPACITY 64
#define FILL_STRIDE ((Size) 1 << 22)

typedef struct SlotEntry
{
	GsqlVertex vertex;
	uint32 slot : 31;
	uint32 status : 1;
} SlotEntry;

#define SH_PREFIX slots
#define SH_ELEMENT_TYPE SlotEntry
#define SH_KEY_TYPE GsqlVertex
#define SH_KEY vertex
#define SH_HASH_KEY(table, key) murmurhash32(key)
#define SH_EQUAL(table, a, b) ((a) == (b))
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

static int
count_columns(const GsqlRun *run)
{
	return list_length(run->program->column_kinds);
}

static GsqlKind
column_kind(const GsqlRun *run, int column)
{
	return list_nth_int(run->program->column_kinds, column);
}

void
gsql_init_columns(GsqlRun *run)
{
	GsqlColumns *columns = &run->columns;

	columns->nslots = 1;
	columns->capacity = FIRST_CAPACITY;
	columns->owners = palloc(sizeof(GsqlVertex) * FIRST_CAPACITY);
	columns->slots = slots_create(CurrentMemoryContext, FIRST_CAPACITY, NULL);
	columns->arrays = palloc(sizeof(void *) * count_columns(run));
	for (int i = 0; i < count_columns(run); i++)
		columns->arrays[i] = palloc0(gsql_kind_width(column_kind(run, i)) * FIRST_CAPACITY);
}

const uint32 *
gsql_slots_to_read(GsqlRun *run, const GsqlVertex *vertices, int count)
{
	uint32 *slots;

	if (run->dense != NULL)
		return vertices;
	slots = palloc(sizeof(uint32) * count);
	for (int i = 0; i < count; i++)
	{
		const SlotEntry *entry = slots_lookup(run->columns.slots, vertices[i]);

		slots[i] = entry != NULL ? entry->slot : 0;
	}
	return slots;
}

static void
reserve_slots(GsqlRun *run, uint32 needed)
{
	GsqlColumns *columns = &run->columns;

	if (needed <= columns->capacity)
		return;
	columns->capacity = pg_nextpower2_32(needed);
	gsql_check_memory(run, sizeof(GsqlValue) * count_columns(run) * (columns->capacity / 2));
	columns->owners = repalloc_huge(columns->owners, sizeof(GsqlVertex) * columns->capacity);
	for (int i = 0; i < count_columns(run); i++)
		columns->arrays[i] = repalloc_huge(
			columns->arrays[i], gsql_kind_width(column_kind(run, i)) * columns->capacity);
}

/* This may move the columns' arrays. */
const uint32 *
gsql_slots_to_write(GsqlRun *run, const GsqlVertex *vertices, int count)
{
	GsqlColumns *columns = &run->columns;
	uint32 first_new = columns->nslots;
	uint32 *slots;

	if (run->dense != NULL)
		return vertices;
	reserve_slots(run, columns->nslots + count);
	slots = palloc(sizeof(uint32) * count);
	for (int i = 0; i < count; i++)
	{
		bool found;
		SlotEntry *entry = slots_insert(columns->slots, vertices[i], &found);

		if (!found)
		{
			entry->slot = columns->nslots++;
			columns->owners[entry->slot] = vertices[i];
		}
		slots[i] = entry->slot;
	}
	for (int i = 0; i < count_columns(run); i++)
	{
		GsqlKind kind = column_kind(run, i);

		gsql_array_fill(kind, gsql_array_at(kind, columns->arrays[i], first_new),
						gsql_array_get(kind, columns->arrays[i], 0), columns->nslots - first_new);
	}
	return slots;
}

static void
fill_column(GsqlRun *run, int column, GsqlValue value)
{
	GsqlKind kind = column_kind(run, column);
	Size count = gsql_count_slots(run);

	for (Size i = 0; i < count; i += FILL_STRIDE)
	{
		CHECK_FOR_INTERRUPTS();
		gsql_array_fill(kind, gsql_array_at(kind, run->columns.arrays[column], i), value,
						Min(count - i, FILL_STRIDE));
	}
}

void
gsql_reset_accum(GsqlRun *run, const GsqlVertexAccum *accum, GsqlValue value)
{
	fill_column(run, accum->column, value);
	if (accum->shadow >= 0)
		fill_column(run, accum->shadow, value);
}

/* The widest value that any block keeps in this hoist; 0 if none has so many. */
static Size
hoist_width(const GsqlProgram *program, int index)
{
	Size width = 0;
	ListCell *cell;

	foreach(cell, program->blocks)
	{
		const GsqlBlock *block = lfirst(cell);

		for (int side = 0; side < GSQL_SIDES; side++)
		{
			List *hoists = block->sides[side].hoists;

			if (index < list_length(hoists))
				width =
					Max(width,
						gsql_kind_width(((GsqlHoist *) list_nth(hoists, index))->node->type.kind));
		}
	}
	return width;
}

static int
most_named_sides(const GsqlProgram *program)
{
	int most = 0;
	ListCell *cell;

	foreach(cell, program->blocks)
		most = Max(most, ((GsqlBlock *) lfirst(cell))->nsides);
	return Min(most, GSQL_MAX_NAMED_SIDES);
}

static void *
carve(GsqlDense *dense, Size bytes)
{
	Size offset = dense->size;

	dense->size += CACHELINEALIGN(bytes);
	return dense->memory != NULL ? dense->memory + offset : NULL;
}

/* Every process finds the same layout. With no memory this only measures it. */
static GsqlDense *
lay_out(GsqlRun *run, char *memory, void **arrays)
{
	const GsqlProgram *program = run->program;
	GsqlDense *dense = palloc0(sizeof(GsqlDense));
	Size count = run->nvertices;
	int nhoists = 0;

	dense->memory = memory;
	for (int i = 0; i < count_columns(run); i++)
		arrays[i] = carve(dense, count * gsql_kind_width(column_kind(run, i)));

	while (hoist_width(program, nhoists) > 0)
		nhoists++;
	dense->hoisted = palloc(sizeof(void *) * nhoists);
	dense->hoisted_status = palloc(sizeof(uint8 *) * nhoists);
	for (int i = 0; i < nhoists; i++)
	{
		dense->hoisted[i] = carve(dense, count * hoist_width(program, i));
		dense->hoisted_status[i] = carve(dense, count);
	}
	dense->over = carve(dense, gsql_bitmap_bytes(run));
	dense->other = carve(dense, gsql_bitmap_bytes(run));
	for (int side = 0; side < most_named_sides(program); side++)
		dense->matched[side] = carve(dense, gsql_bitmap_bytes(run));
	return dense;
}

Size
gsql_dense_size(GsqlRun *run)
{
	return lay_out(run, NULL, palloc(sizeof(void *) * count_columns(run)))->size;
}

/* Use dense arrays that someone else fills. */
void
gsql_attach_dense(GsqlRun *run, char *memory)
{
	MemoryContext caller = MemoryContextSwitchTo(run->context);

	run->columns.arrays = palloc(sizeof(void *) * count_columns(run));
	run->dense = lay_out(run, memory, run->columns.arrays);
	MemoryContextSwitchTo(caller);
}

/* Private memory for arrays over all vertices. */
void *
gsql_allocate_large(GsqlRun *run, Size size)
{
	gsql_check_memory(run, size);
	return gsql_allocate_for_gathers(run->context, size);
}

/*
 * Move the columns into memory of gsql_dense_size() bytes, or with NULL into
 * private memory. Zeros are not written to memory that is zeroed: a page's
 * first touch is dear, and better left to whichever process needs it.
 */
void
gsql_make_dense(GsqlRun *run, char *memory, bool zeroed)
{
	GsqlColumns sparse = run->columns;
	const GsqlDense *earlier = run->dense;

	gsql_attach_dense(run,
					  memory != NULL ? memory : gsql_allocate_large(run, gsql_dense_size(run)));
	if (earlier != NULL)
	{
		memcpy(run->dense->memory, earlier->memory, earlier->size);
		pfree(earlier->memory);
		return;
	}

	for (int i = 0; i < count_columns(run); i++)
	{
		GsqlKind kind = column_kind(run, i);
		GsqlValue initial = gsql_array_get(kind, sparse.arrays[i], 0);

		if (!zeroed || initial.integer != 0)
			fill_column(run, i, initial);
		gsql_array_scatter(kind, run->columns.arrays[i], sparse.owners + 1,
						   gsql_array_at(kind, sparse.arrays[i], 1), NULL, (int) sparse.nslots - 1);
		pfree(sparse.arrays[i]);
	}
	pfree(sparse.owners);
	slots_destroy(sparse.slots);
}
