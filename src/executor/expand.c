/*
 * expand.c
 *    Walking a hop's edges from one side, the owner, to its neighbors.
 *
 * Pushing and pulling are the same walk: one is owned by the pattern's source
 * and the other by its target.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "executor/task.h"

/* A place in a stored batch. */
typedef struct Cursor
{
	const GsqlEdgeBatch *batch;
	int list;
	uint32 edge;
} Cursor;

/* The arrays behind one batch of rows. */
typedef struct RowSpace
{
	GsqlRows rows;
	GsqlRows owner_rows;
	GsqlVertex owners[GSQL_BATCH_SIZE];
	GsqlVertex neighbors[GSQL_BATCH_SIZE];
	uint32 starts[GSQL_BATCH_SIZE + 1];
	uint32 positions[GSQL_BATCH_SIZE];
} RowSpace;

/* Make rows of the next edges, stopping before list end_list. A long list is cut. */
static GsqlRows *
take_rows(GsqlWork *work, const GsqlAdjacency *adjacency, GsqlEdgeSource *source, Cursor *cursor,
		  int end_list, RowSpace *space)
{
	const GsqlEdgeBatch *batch = cursor->batch;
	GsqlVertex owner_base = work->run->types[adjacency->owner_type].ids.first;
	GsqlVertex neighbor_base = work->run->types[adjacency->neighbor_type].ids.first;
	uint32 first = cursor->edge;
	uint32 end = Min(first + GSQL_BATCH_SIZE, batch->starts[end_list]);
	const GsqlVertexId *neighbors = batch->neighbors + first;
	int count = (int) (end - first);
	int list = cursor->list;
	int nlists = 0;

	for (int i = 0; i < count; i++)
	{
		space->neighbors[i] = neighbors[i] + neighbor_base;
		space->positions[i] = first + i;
	}
	for (; batch->starts[list] < end; list++, nlists++)
	{
		space->owners[nlists] = batch->vertices[list] + owner_base;
		space->starts[nlists] = batch->starts[list] - first;
	}
	space->starts[0] = 0;
	space->starts[nlists] = count;
	cursor->list = batch->starts[list] > end ? list - 1 : list;
	cursor->edge = end;

	space->owner_rows = gsql_vertex_rows(space->owners, nlists);
	space->rows = (GsqlRows){.count = count,
							 .source = source,
							 .owner = work->task.side,
							 .owners = &space->owner_rows,
							 .starts = space->starts,
							 .positions = space->positions};
	space->rows.vertices[GSQL_OTHER_SIDE(work->task.side)] = space->neighbors;
	return &space->rows;
}

static void
keep_pattern(GsqlWork *work, const GsqlAdjacency *adjacency, GsqlRows *rows)
{
	const GsqlVertex *neighbors = rows->vertices[GSQL_OTHER_SIDE(rows->owner)];
	uint8 keep[GSQL_BATCH_SIZE];

	if (work->task.restricted)
	{
		gsql_set_test(work->other, neighbors, rows->count, keep);
		gsql_keep_rows(rows, keep);
	}
	if (adjacency->skip_loops && rows->count > 0)
	{
		const GsqlVertex *owners = gsql_row_vertices(rows, rows->owner);

		for (int i = 0; i < rows->count; i++)
			keep[i] = owners[i] != neighbors[i];
		gsql_keep_rows(rows, keep);
	}
}

/* Apply what is left of WHERE. If a part of it fails, the whole decides. */
static void
keep_matches(GsqlWork *work, GsqlRows *rows)
{
	const GsqlBlock *block = work->block;
	const GsqlNode *filter = block->sides[GSQL_OTHER_SIDE(rows->owner)].filter;
	bool recheck = work->task.recheck;

	if (!recheck && filter != NULL && !work->task.other_filtered && rows->count > 0)
	{
		GsqlVector truth = gsql_eval(work->run, filter, rows, NULL);

		recheck = gsql_find_failure(truth, NULL, rows->count) != 0;
		if (!recheck)
			gsql_keep_rows(rows, gsql_rows_where(truth, true, NULL, rows->count));
	}
	gsql_filter_rows(work->run, recheck ? block->where : block->residual, rows);
}

static void
expand_rows(GsqlWork *work, const GsqlAdjacency *adjacency, GsqlRows *rows)
{
	int owner = rows->owner;
	int neighbor = GSQL_OTHER_SIDE(owner);

	keep_pattern(work, adjacency, rows);
	keep_matches(work, rows);
	if (rows->count == 0)
		return;
	if (work->sink != NULL)
	{
		work->satisfied = !work->sink(work->sink_arg, rows);
		return;
	}
	if (gsql_keeps_pairs(work))
		gsql_add_pairs(work, rows);
	else
		gsql_run_actions(work->run, &work->writer, work->block, work->actions, rows);
	if (gsql_collects(&work->task, owner))
		gsql_mark(work->run, &work->marks[owner], rows->owners->vertices[0], rows->owners->count,
				  false);
	if (gsql_collects(&work->task, neighbor))
		gsql_mark(work->run, &work->marks[neighbor], rows->vertices[neighbor], rows->count,
				  work->task.shared);
}

static void
expand_batch(GsqlWork *work, const GsqlAdjacency *adjacency, GsqlEdgeSource *source,
			 const GsqlEdgeBatch *batch)
{
	MemoryContext context = work->run->batch_context;
	MemoryContext caller = MemoryContextSwitchTo(context);
	RowSpace space;

	for (int first = 0; first < batch->nlists && !work->satisfied; first += GSQL_BATCH_SIZE)
	{
		int end = Min(first + GSQL_BATCH_SIZE, batch->nlists);
		Cursor cursor = {batch, first, batch->starts[first]};

		if (work->task.fused && gsql_fuse_lists(work, adjacency, batch, first, end - first))
			cursor.list = end;
		while (cursor.list < end && !work->satisfied)
		{
			expand_rows(work, adjacency, take_rows(work, adjacency, source, &cursor, end, &space));
			MemoryContextReset(context);
		}
		MemoryContextReset(context);
	}
	MemoryContextSwitchTo(caller);
}

static GsqlEdgeSource
make_source(const GsqlWork *work, int route, GsqlEdgeReader *reader)
{
	const GsqlTask *task = &work->task;
	const GsqlBlockRoute *way = list_nth(work->block->routes, route);

	return (GsqlEdgeSource){
		.cells = work->block->cells,
		.route = route,
		.way = way,
		.adjacency = list_nth(work->run->program->adjacencies, way->adjacency[task->side]),
		.reader = reader,
		.context = work->run->edge_context,
		.hoisted = task->hoisted && !task->narrow,
		.hoisted_status = (task->hoisted_met & (GSQL_MET_FAILURE | GSQL_MET_NULL)) != 0,
		.hoisted_failure = (task->hoisted_met & GSQL_MET_FAILURE) != 0};
}

static void
take_batch(GsqlWork *work, GsqlEdgeSource *source, const GsqlEdgeBatch *batch)
{
	CHECK_FOR_INTERRUPTS();
	work->outcome.edges += batch->nedges;
	source->nedges = batch->nedges;
	source->attributes = NIL;
	expand_batch(work, source->adjacency, source, batch);
	MemoryContextReset(source->context);
}

/* The range lies within one vertex type. */
void
gsql_expand_range(GsqlWork *work, GsqlRange range)
{
	GsqlRun *run = work->run;
	ListCell *cell;

	foreach(cell, work->block->routes)
	{
		int index = ((GsqlBlockRoute *) lfirst(cell))->adjacency[work->task.side];
		const GsqlAdjacency *adjacency = list_nth(run->program->adjacencies, index);
		GsqlRange type = run->types[adjacency->owner_type].ids;
		GsqlEdgeReader *reader;
		GsqlEdgeSource source;
		const GsqlEdgeBatch *batch;

		if (!gsql_range_has(type, range.first) || !gsql_adjacency_is_wanted(run, adjacency))
			continue;
		reader = gsql_open_adjacency(run, index, &run->adjacencies[index].walker);
		gsql_edge_seek_range(reader, range.first - type.first, range.end - type.first,
							 work->task.whole ? NULL
											  : run->dense->over + type.first / GSQL_WORD_BITS);
		if (work->task.only_marks && work->task.restricted)
			gsql_edge_probe(
				reader,
				(GsqlProbe){work->other->bits +
								run->types[adjacency->neighbor_type].ids.first / GSQL_WORD_BITS,
							work->marks[work->task.side].bits + type.first / GSQL_WORD_BITS});
		source = make_source(work, foreach_current_index(cell), reader);
		while (!work->satisfied && (batch = gsql_edge_next(reader)) != NULL)
			take_batch(work, &source, batch);
	}
	gsql_accumulate_pairs(work);
}

void
gsql_expand_ids(GsqlWork *work, const GsqlVertex *ids, int64 count)
{
	GsqlRun *run = work->run;
	ListCell *cell;

	foreach(cell, work->block->routes)
	{
		int index = ((GsqlBlockRoute *) lfirst(cell))->adjacency[work->task.side];
		GsqlListWalk walk;
		GsqlEdgeSource source;
		const GsqlEdgeBatch *batch;

		gsql_begin_list_walk(&walk, run, index, &run->adjacencies[index].walker, ids, count);
		source = make_source(work, foreach_current_index(cell), walk.reader);
		while (!work->satisfied && (batch = gsql_next_lists(&walk)) != NULL)
			take_batch(work, &source, batch);
	}
	gsql_accumulate_pairs(work);
}
