/*
 * state.c
 *    Starting and ending a run; its readers and its memory budget.
 */
#include "postgres.h"

#include "access/table.h"
#include "executor/executor.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "executor/objects.h"
#include "storage/definition.h"

/* Enough that a batch's temporaries seldom need malloc. */
#define BATCH_MEMORY ((Size) 256 * 1024)

/* An earlier run's, as malloc may return so large a piece to the system. */
static MemoryContext spare_batch_context;

static MemoryContext
take_batch_context(MemoryContext parent)
{
	MemoryContext context = spare_batch_context;

	if (context == NULL)
		return AllocSetContextCreate(parent, "GSQL batch", BATCH_MEMORY, BATCH_MEMORY,
									 ALLOCSET_DEFAULT_MAXSIZE);
	spare_batch_context = NULL;
	MemoryContextSetParent(context, parent);
	return context;
}

static void
keep_batch_context(MemoryContext context)
{
	if (spare_batch_context != NULL)
		return;
	MemoryContextReset(context);
	MemoryContextSetParent(context, TopMemoryContext);
	spare_batch_context = context;
}

static void
name_line(void *arg)
{
	const GsqlRun *run = arg;
	int line = 1;

	if (run->location < 0)
		return;
	for (int i = 0; i < run->location; i++)
		line += run->program->source.text[i] == '\n';
	errcontext("GSQL line %d", line);
}

/* Lay the types' ids end to end. A worker is told the leader's ranges. */
static void
number_vertices(GsqlRun *run, const GsqlRange *type_ids)
{
	uint64 next = 0;
	ListCell *cell;

	foreach(cell, run->program->vertex_types)
	{
		const GsqlProgramVertexType *type = lfirst(cell);
		int index = foreach_current_index(cell);
		GsqlTypeState *state = &run->types[index];
		GsqlVertexId count;

		state->reader = gsql_vertex_reader_open(run->relations[type->table], run->snapshot);
		count = type_ids != NULL ? type_ids[index].end - type_ids[index].first
								 : gsql_vertex_id_limit(state->reader);
		state->ids = (GsqlRange){next, next + count};
		next = TYPEALIGN64(GSQL_WORD_BITS, next + count);
		if (next > PG_UINT32_MAX)
			ereport(ERROR, (errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
							errmsg("a query can span at most %u vertices", PG_UINT32_MAX)));
	}
	run->nvertices = Max(next, GSQL_WORD_BITS);
}

static void
guard_heap(void *run, Size bytes)
{
	gsql_check_memory(run, bytes);
}

GsqlRun *
gsql_begin_run(const GsqlProgram *program, const GsqlRange *type_ids)
{
	MemoryContext context =
		AllocSetContextCreate(CurrentMemoryContext, "GSQL run", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(context);
	GsqlRun *run = palloc0(sizeof(GsqlRun));
	ListCell *cell;

	run->program = program;
	run->snapshot = RegisterSnapshot(GetActiveSnapshot());
	run->location = -1;
	run->context = context;
	run->step_context = AllocSetContextCreate(context, "GSQL statement", ALLOCSET_DEFAULT_SIZES);
	run->edge_context = AllocSetContextCreate(context, "GSQL edges", ALLOCSET_DEFAULT_SIZES);
	run->batch_context = take_batch_context(context);

	run->heap = gsql_heap_create(guard_heap, run);
	run->relations = palloc(sizeof(Relation) * list_length(program->tables));
	foreach(cell, program->tables)
		run->relations[foreach_current_index(cell)] =
			table_open(((GsqlTable *) lfirst(cell))->relid, AccessShareLock);
	run->latest_readers = palloc0(sizeof(GsqlEdgeReader *) * list_length(program->tables));
	run->types = palloc0(sizeof(GsqlTypeState) * list_length(program->vertex_types));
	run->adjacencies = palloc0(sizeof(GsqlAdjacencyState) * list_length(program->adjacencies));
	number_vertices(run, type_ids);

	run->scalars = palloc(sizeof(GsqlScalar) * list_length(program->scalars));
	foreach(cell, program->scalars)
	{
		const GsqlType *type = &((GsqlScalarSlot *) lfirst(cell))->type;

		run->scalars[foreach_current_index(cell)] =
			(GsqlScalar){.is_null = !type->by_value && gsql_form(type) <= GSQL_FORM_TUPLE};
	}
	run->host = (GsqlHost){
		run,		  guard_heap, gsql_compare_vertices,
		run->scalars, context,	  palloc0(sizeof(struct GsqlAggregator *) * program->naggregates)};
	run->keeper = (GsqlKeeper){&run->host, run->heap};
	run->partials = palloc0(sizeof(GsqlPartial) * list_length(program->scalars));
	run->sql = palloc0(sizeof(GsqlSqlState) * list_length(program->sql_expressions));
	if (program->sql_expressions != NIL)
		run->sql_context = CreateStandaloneExprContext();
	run->degree_caches = palloc0(sizeof(GsqlDegreeCache) * list_length(program->degrees));
	run->sets = palloc0(sizeof(struct GsqlVertexSet *) * list_length(program->sets));
	run->tables = palloc0(sizeof(Tuplestorestate *) * program->nresult_tables);
	gsql_init_columns(run);

	run->callback = (ErrorContextCallback){error_context_stack, name_line, run};
	error_context_stack = &run->callback;
	MemoryContextSwitchTo(caller);
	return run;
}

void
gsql_end_run(GsqlRun *run)
{
	error_context_stack = run->callback.previous;
	for (int i = 0; i < run->program->nresult_tables; i++)
		if (run->tables[i] != NULL)
			tuplestore_end(run->tables[i]);
	if (run->sql_context != NULL)
		FreeExprContext(run->sql_context, true);
	for (int i = 0; i < list_length(run->program->tables); i++)
		table_close(run->relations[i], NoLock);
	UnregisterSnapshot(run->snapshot);
	keep_batch_context(run->batch_context);
	MemoryContextDelete(run->context);
}

/* *reader, which is opened on this adjacency at its first use. */
GsqlEdgeReader *
gsql_open_adjacency(GsqlRun *run, int index, GsqlEdgeReader **reader)
{
	if (*reader == NULL)
	{
		const GsqlAdjacency *adjacency = list_nth(run->program->adjacencies, index);
		const GsqlTable *table = list_nth(run->program->tables, adjacency->table);
		GsqlRange owners = run->types[adjacency->owner_type].ids;
		GsqlRange neighbors = run->types[adjacency->neighbor_type].ids;
		MemoryContext caller = MemoryContextSwitchTo(run->context);

		*reader = gsql_edge_reader_open(run->relations[adjacency->table], run->snapshot,
										adjacency->pair, adjacency->direction);
		gsql_edge_reader_limit(*reader, owners.end - owners.first, neighbors.end - neighbors.first);
		if (bms_next_member(table->attnos, GSQL_TO_ATTNO) < 0)
			gsql_edge_reader_ids_only(*reader);
		if (run->latest_readers[adjacency->table] != NULL)
			gsql_edge_reader_follow(*reader, run->latest_readers[adjacency->table]);
		run->latest_readers[adjacency->table] = *reader;
		MemoryContextSwitchTo(caller);
	}
	return *reader;
}

int64
gsql_count_ids(const GsqlRun *run, const Bitmapset *vertex_types)
{
	int64 count = 0;

	for (int i = -1; (i = bms_next_member(vertex_types, i)) >= 0;)
		count += run->types[i].ids.end - run->types[i].ids.first;
	return count;
}

/* By a run that has no workers, and by its callers. */
Size
gsql_memory_held(const GsqlRun *run)
{
	return MemoryContextMemAllocated(run->context, true) + run->dense_bytes + run->callers_bytes;
}

/* Any process may call this, which also tells the others how much it holds. */
void
gsql_check_memory(GsqlRun *run, Size more)
{
	Size own = MemoryContextMemAllocated(run->context, true);
	Size needed = own;

	if (run->private_total != NULL)
	{
		needed = pg_atomic_add_fetch_u64(run->private_total, (int64) (own - run->private_bytes));
		run->private_bytes = own;
	}
	needed += run->dense_bytes + run->callers_bytes + gsql_heap_shared_bytes(run->heap) + more;
	if (needed / 1024 > gsql_memory_limit)
		ereport(ERROR, (errcode(ERRCODE_CONFIGURATION_LIMIT_EXCEEDED),
						errmsg("query needs more memory than gsql.memory_limit allows"),
						errdetail("It needs at least %zu kB, and the limit is %d kB.",
								  needed / 1024, gsql_memory_limit),
						errhint("Raise gsql.memory_limit, or match and keep less.")));
}
