/*
 * attribute_cache.c
 *    Decoded attributes of vertices, for a query that reads them out of order.
 *
 * Storage decodes a value together with its neighbors, so batches that are
 * scattered over one column decode it again and again. Once they have wasted
 * what the whole column would cost, the blocks that they touch are kept.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/datum.h"
#include "utils/rel.h"

#include "executor/attribute_cache.h"
#include "storage/scratch.h"

#define BLOCK_IDS 1024

/* What a lone value costs, in values that are read in order. */
#define COST_OF_LONE_WORD 16
#define COST_OF_LONE_REFERENCE 64

/* The caches of all processes fill at most one of so many parts of gsql.memory_limit. */
#define MEMORY_PARTS 16
#define MAX_ARENA_SIZE ((Size) 8 * 1024 * 1024)

/* Values that are held by reference follow it. */
typedef struct CachedBlock
{
	Datum values[BLOCK_IDS];
	bool nulls[BLOCK_IDS];
} CachedBlock;

typedef struct CachedColumn
{
	int type;
	Form_pg_attribute column;
	GsqlVertexId nids;
	int64 waste;
	CachedBlock **blocks; /* NULL until the waste calls for them */
	bool is_full;
} CachedColumn;

typedef struct GsqlAttributeCache
{
	List *columns;
	char *arena; /* what is left of the latest allocation */
	Size arena_size;
	Size allowance; /* for more arenas */
} GsqlAttributeCache;

static CachedColumn *
find_column(const GsqlRun *run, int type, AttrNumber attno)
{
	ListCell *cell;

	if (run->attribute_cache == NULL)
		return NULL;
	foreach(cell, run->attribute_cache->columns)
	{
		CachedColumn *cached = lfirst(cell);

		if (cached->type == type && cached->column->attnum == attno)
			return cached;
	}
	return NULL;
}

static CachedColumn *
add_column(GsqlRun *run, int type, AttrNumber attno)
{
	MemoryContext caller = MemoryContextSwitchTo(run->context);
	const GsqlProgramVertexType *known = list_nth(run->program->vertex_types, type);
	CachedColumn *cached = palloc(sizeof(CachedColumn));

	*cached = (CachedColumn){
		type, TupleDescAttr(RelationGetDescr(run->relations[known->table]), attno - 1),
		run->types[type].ids.end - run->types[type].ids.first};
	if (run->attribute_cache == NULL)
	{
		run->attribute_cache = palloc0(sizeof(GsqlAttributeCache));
		run->attribute_cache->allowance =
			(Size) gsql_memory_limit * 1024 / MEMORY_PARTS / (gsql_max_workers + 1);
	}
	run->attribute_cache->columns = lappend(run->attribute_cache->columns, cached);
	MemoryContextSwitchTo(caller);
	return cached;
}

/*
 * NULL, from then on, if there is no room. Fresh memory is dear to touch, and malloc keeps one
 * large block for the next query where it would give many small ones back.
 */
static void *
allocate(GsqlRun *run, CachedColumn *cached, Size size)
{
	GsqlAttributeCache *all = run->attribute_cache;

	cached->is_full |= size > Max(all->arena_size, all->allowance);
	if (cached->is_full)
		return NULL;
	if (size > all->arena_size)
	{
		all->arena_size = Max(size, Min(all->allowance / 4, MAX_ARENA_SIZE));
		all->arena = MemoryContextAllocHuge(run->context, all->arena_size);
		all->allowance -= all->arena_size;
	}
	all->arena += size;
	all->arena_size -= size;
	return all->arena - size;
}

static void
note_waste(GsqlRun *run, CachedColumn *cached, GsqlAttributeRead read)
{
	int64 span = (int64) read.ids[read.count - 1] - read.ids[0] + 1;
	int64 lone = cached->column->attbyval ? COST_OF_LONE_WORD : COST_OF_LONE_REFERENCE;
	Size size = sizeof(CachedBlock *) * (cached->nids / BLOCK_IDS + 1);

	cached->waste += Min(span, lone * read.count);
	if (cached->waste >= Max(cached->nids, BLOCK_IDS) &&
		(cached->blocks = allocate(run, cached, size)) != NULL)
		memset(cached->blocks, 0, size);
}

static CachedBlock *
keep_block(GsqlRun *run, CachedColumn *cached, const CachedBlock *fetched, int count)
{
	uint32 sizes[BLOCK_IDS];
	Size total = sizeof(CachedBlock);
	CachedBlock *block;
	char *next;

	for (int i = 0; i < count; i++)
	{
		sizes[i] = cached->column->attbyval || fetched->nulls[i]
					   ? 0
					   : datumGetSize(fetched->values[i], false, cached->column->attlen);
		total += MAXALIGN(sizes[i]);
	}
	if ((block = allocate(run, cached, total)) == NULL)
		return NULL;
	*block = *fetched;
	next = (char *) (block + 1);
	for (int i = 0; i < count; next += MAXALIGN(sizes[i++]))
		if (sizes[i] > 0)
			block->values[i] =
				PointerGetDatum(memcpy(next, DatumGetPointer(fetched->values[i]), sizes[i]));
	return block;
}

static void
fill_block(GsqlRun *run, CachedColumn *cached, uint32 number)
{
	MemoryContext caller = gsql_enter_scratch();
	CachedBlock *fetched = palloc0(sizeof(CachedBlock));
	int count = (int) Min(cached->nids - number * BLOCK_IDS, BLOCK_IDS);
	GsqlVertexId ids[BLOCK_IDS];

	CHECK_FOR_INTERRUPTS();
	for (int i = 0; i < count; i++)
		ids[i] = number * BLOCK_IDS + i;
	gsql_vertex_fetch(run->types[cached->type].reader, cached->column->attnum, ids, count,
					  fetched->values, fetched->nulls);
	cached->blocks[number] = keep_block(run, cached, fetched, count);
	gsql_leave_scratch(caller);
}

/* From storage, for the ids at some places of a read. */
static void
read_places(const GsqlRun *run, const CachedColumn *cached, GsqlAttributeRead read,
			const int *places, int count)
{
	GsqlVertexId *ids = palloc(sizeof(GsqlVertexId) * count);
	Datum *values = palloc(sizeof(Datum) * count);
	bool *nulls = palloc(count);

	for (int i = 0; i < count; i++)
		ids[i] = read.ids[places[i]];
	gsql_vertex_fetch(run->types[cached->type].reader, cached->column->attnum, ids, count, values,
					  nulls);
	for (int i = 0; i < count; i++)
	{
		read.values[places[i]] = values[i];
		read.nulls[places[i]] = nulls[i];
	}
}

static void
read_through(GsqlRun *run, CachedColumn *cached, GsqlAttributeRead read)
{
	int *missed = palloc(sizeof(int) * read.count);
	int nmissed = 0;

	for (int i = 0; i < read.count; i++)
	{
		uint32 number = read.ids[i] / BLOCK_IDS;

		if (unlikely(cached->blocks[number] == NULL) && !cached->is_full)
			fill_block(run, cached, number);
		if (cached->blocks[number] == NULL)
		{
			missed[nmissed++] = i;
			continue;
		}
		read.values[i] = cached->blocks[number]->values[read.ids[i] % BLOCK_IDS];
		read.nulls[i] = cached->blocks[number]->nulls[read.ids[i] % BLOCK_IDS];
	}
	for (int i = 0; nmissed == 0 && !cached->column->attbyval && i < read.count; i++)
		__builtin_prefetch(DatumGetPointer(read.values[i]));
	if (nmissed > 0)
		read_places(run, cached, read, missed, nmissed);
}

void
gsql_read_via_cache(GsqlRun *run, int type, AttrNumber attno, GsqlAttributeRead read)
{
	CachedColumn *cached = find_column(run, type, attno);

	if (read.was_sorted && cached == NULL)
		cached = add_column(run, type, attno);
	if (read.was_sorted && cached->blocks == NULL)
		note_waste(run, cached, read);
	if (cached != NULL && cached->blocks != NULL)
		read_through(run, cached, read);
	else
		(read.are_visible ? gsql_vertex_fetch_visible : gsql_vertex_fetch)(
			run->types[type].reader, attno, read.ids, read.count, read.values, read.nulls);
}
