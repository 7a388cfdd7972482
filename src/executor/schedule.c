/*
 * schedule.c
 *    Choosing how a task runs: over a list in the leader, or over ranges of
 *    bitmaps, with or without workers.
 */
#include "postgres.h"

#include "executor/task.h"

/*
 * Setting up dense arrays costs about what hashing one vertex in 16 does. Once
 * they exist, a large task costs only some passes over bitmaps.
 */
#define VERTICES_PER_SPARSE_ROW 16
#define VERTICES_PER_LISTED_ROW 256

/* Enough ranges that the last ones even out the processes' shares. */
#define RANGES_PER_TYPE 128
#define RANGES_PER_ADJACENCY 256
#define MIN_RANGE_EDGES 32768

/* Counting every vertex's degree costs about what counting one in so many by themselves does. */
#define VERTICES_PER_DEGREE 8

/* Up to this many vertices, ask storage for their degrees. */
#define MAX_COUNTED_VERTICES 2048

/* Without a threshold: what repays a barrier, and the work that repays starting the workers. */
#define LEAST_SHARED_SIZE 200000
#define WORK_TO_START 32000000

/* A loop in a clause is taken to cost what this many edges do, and nesting to multiply that. */
#define WORK_PER_LOOP 64
#define MAX_COUNTED_NESTING 2

/* A query that visits most vertices is taken to walk their edges about this often. */
#define EXPECTED_WALKS 4

static bool
wants_workers(const GsqlRun *run, int64 size)
{
	bool repays = gsql_parallel_threshold >= 0
					  ? size >= gsql_parallel_threshold
					  : size >= LEAST_SHARED_SIZE &&
							(run->workers != NULL || run->work_so_far + size >= WORK_TO_START);

	return repays && gsql_traversal != GSQL_TRAVERSAL_SPARSE && gsql_workers_allowed(run);
}

/* Start early for such a query, before its arrays are made in private memory and must be moved. */
static void
foresee_work(GsqlRun *run, const GsqlTask *task, const GsqlVertexSet *over)
{
	bool writes = task->kind != GSQL_TASK_PREFILTER && task->kind != GSQL_TASK_EXPAND;

	if (run->dense != NULL || !writes || over->count < run->nvertices / 2)
		return;

	/* There is one adjacency for each direction. */
	for (int i = 0; i < list_length(run->program->adjacencies); i++)
		run->work_so_far +=
			gsql_edge_estimate(gsql_open_adjacency(run, i, &run->adjacencies[i].counter)) *
			EXPECTED_WALKS / 2;
}

bool
gsql_is_large(const GsqlRun *run, int64 size)
{
	if (gsql_traversal != GSQL_TRAVERSAL_AUTO)
		return gsql_traversal != GSQL_TRAVERSAL_SPARSE;
	if (wants_workers(run, size))
		return true;
	if (run->dense != NULL)
		return size > run->nvertices / VERTICES_PER_LISTED_ROW;
	return size + run->columns.nslots > run->nvertices / VERTICES_PER_SPARSE_ROW;
}

static const GsqlAdjacencyState *
split_adjacency(GsqlRun *run, int index)
{
	GsqlAdjacencyState *state = &run->adjacencies[index];

	if (!state->is_split)
	{
		GsqlEdgeReader *reader = gsql_open_adjacency(run, index, &state->counter);
		MemoryContext caller = MemoryContextSwitchTo(run->context);

		state->nbounds = gsql_edge_split(
			reader, Max(gsql_edge_estimate(reader) / RANGES_PER_ADJACENCY, MIN_RANGE_EDGES),
			&state->bounds);
		state->is_split = true;
		MemoryContextSwitchTo(caller);
	}
	return state;
}

static GsqlVertex
bound_at(GsqlRange type, GsqlVertexId bound)
{
	return bound >= type.end - type.first ? type.end
										  : type.first + TYPEALIGN_DOWN(GSQL_WORD_BITS, bound);
}

/* Ranges have like numbers of edges, so each adds its share of the set's vertices. */
static int64
estimate_adjacency(GsqlRun *run, int index, const GsqlVertexSet *set)
{
	const GsqlAdjacency *adjacency = list_nth(run->program->adjacencies, index);
	int64 edges =
		gsql_edge_estimate(gsql_open_adjacency(run, index, &run->adjacencies[index].counter));
	GsqlRange type = run->types[adjacency->owner_type].ids;
	const GsqlAdjacencyState *state;
	GsqlRange range = {type.first, type.first};
	double share = 0;
	int pending = 0;

	if (bms_is_member(adjacency->owner_type, set->whole))
		return edges;
	state = split_adjacency(run, index);
	for (int i = 0; i <= state->nbounds; i++)
	{
		range.end = i < state->nbounds ? bound_at(type, state->bounds[i]) : type.end;
		pending++;
		if (range.end == range.first)
			continue;
		share += pending * (double) gsql_set_count_in(set, range) / (range.end - range.first);
		range.first = range.end;
		pending = 0;
	}
	return (int64) ((double) edges * share / (state->nbounds + 1));
}

int64
gsql_estimate_edges(GsqlRun *run, int degree, const GsqlVertexSet *set)
{
	int64 edges = 0;
	ListCell *cell;

	if (set->count <= MAX_COUNTED_VERTICES)
	{
		int64 *degrees = palloc(sizeof(int64) * set->count);

		gsql_count_degrees(run, degree, gsql_set_ids(run, set), (int) set->count, false, degrees);
		for (int i = 0; i < set->count; i++)
			edges += degrees[i];
		return edges;
	}
	foreach(cell, ((GsqlDegree *) list_nth(run->program->degrees, degree))->adjacencies)
		edges += estimate_adjacency(run, lfirst_int(cell), set);
	return edges;
}

/* Where to cut a type's ids: evenly, and by these adjacencies' edges too. Ends with the type's end.
 */
static List *
type_bounds(GsqlRun *run, int type, List *adjacencies)
{
	GsqlRange ids = run->types[type].ids;
	uint64 step = TYPEALIGN(gsql_parallel_threshold == 0 ? GSQL_WORD_BITS : GSQL_BATCH_SIZE,
							(ids.end - ids.first) / RANGES_PER_TYPE + 1);
	List *bounds = list_make1_oid(ids.end);
	ListCell *cell;

	/* Hubs have the lowest ids, and may have most of the work. */
	for (uint64 count = GSQL_WORD_BITS; count < Min(step, ids.end - ids.first); count *= 2)
		bounds = lappend_oid(bounds, ids.first + count);
	for (uint64 bound = ids.first + step; bound < ids.end; bound += step)
		bounds = lappend_oid(bounds, bound);
	foreach(cell, adjacencies)
	{
		const GsqlAdjacencyState *state;

		if (((GsqlAdjacency *) list_nth(run->program->adjacencies, lfirst_int(cell)))->owner_type !=
			type)
			continue;
		state = split_adjacency(run, lfirst_int(cell));
		for (int i = 0; i < state->nbounds; i++)
			bounds = lappend_oid(bounds, bound_at(ids, state->bounds[i]));
	}
	list_sort(bounds, list_oid_cmp);
	return bounds;
}

/* The ranges that have a vertex of bits, or all if that is NULL. None crosses into another type. */
static GsqlRange *
plan_ranges(GsqlRun *run, const Bitmapset *types, List *adjacencies, const uint64 *bits,
			int *nranges)
{
	const GsqlVertexSet over = {.bits = unconstify(uint64 *, bits)};
	GsqlRange *ranges = palloc(0);

	*nranges = 0;
	for (int type = -1; (type = bms_next_member(types, type)) >= 0;)
	{
		GsqlRange range = {run->types[type].ids.first};
		List *bounds = type_bounds(run, type, adjacencies);
		ListCell *cell;

		ranges = repalloc(ranges, sizeof(GsqlRange) * (*nranges + list_length(bounds)));
		foreach(cell, bounds)
		{
			range.end = lfirst_oid(cell);
			if (range.end > range.first && (bits == NULL || gsql_set_count_in(&over, range) > 0))
				ranges[(*nranges)++] = range;
			range.first = range.end;
		}
	}
	return ranges;
}

/* For walking the lists of the vertices in over. adjacencies has integers. */
GsqlRange *
gsql_plan_list_ranges(GsqlRun *run, List *adjacencies, const uint64 *over, bool by_edges,
					  int *nranges)
{
	Bitmapset *types = NULL;
	ListCell *cell;

	foreach(cell, adjacencies)
		types = bms_add_member(
			types,
			((GsqlAdjacency *) list_nth(run->program->adjacencies, lfirst_int(cell)))->owner_type);
	return plan_ranges(run, types, by_edges ? adjacencies : NIL, over, nranges);
}

static GsqlRange *
plan_task_ranges(const GsqlWork *work, int *nranges)
{
	GsqlRun *run = work->run;
	const GsqlSide *side = &work->block->sides[work->task.side];

	if (work->task.kind == GSQL_TASK_EXPAND)
		return gsql_plan_list_ranges(
			run, ((GsqlDegree *) list_nth(run->program->degrees, side->degree))->adjacencies,
			run->dense->over, work->task.shared || gsql_keeps_pairs(work), nranges);
	return plan_ranges(run, side->vertex_types, NIL,
					   work->task.kind == GSQL_TASK_HOIST ? NULL : run->dense->over, nranges);
}

/* Counts work of this size as done, and says whether workers will take part in it. */
bool
gsql_may_share(GsqlRun *run, int64 size)
{
	bool shared = wants_workers(run, size) && gsql_start_workers(run);

	run->work_so_far += size;
	return shared;
}

static int64
weigh_work(const GsqlWork *work, int64 size)
{
	GsqlTaskKind kind = work->task.kind;
	int nesting = 0;

	if (kind == GSQL_TASK_POST_ACCUM)
		nesting = gsql_actions_nesting(work->block->sides[work->task.side].post_accum);
	else if (kind == GSQL_TASK_VISIT || kind == GSQL_TASK_REACHED ||
			 (kind == GSQL_TASK_EXPAND && !work->task.fused))
		nesting = gsql_actions_nesting(gsql_keeps_pairs(work) ? work->block->per->actions
															  : work->actions);
	for (int i = 0; gsql_parallel_threshold < 0 && i < Min(nesting, MAX_COUNTED_NESTING); i++)
		size *= WORK_PER_LOOP;
	return size;
}

static void
perform_large(GsqlWork *work, const GsqlVertexSet *over, int64 size)
{
	GsqlRun *run = work->run;
	int64 effort = weigh_work(work, size);
	GsqlRange *ranges;
	int nranges;

	foresee_work(run, &work->task, over);
	work->task.shared = work->sink == NULL && !work->block->leader_only &&
						wants_workers(run, effort) && gsql_start_workers(run);
	if (run->dense == NULL)
		gsql_make_dense(run, NULL, false);
	run->work_so_far += effort;
	work->task.caches_degrees = run->caches_degrees || size >= run->nvertices / VERTICES_PER_DEGREE;

	gsql_set_to_bits(run, over, run->dense->over);
	if (work->task.restricted)
		gsql_set_to_bits(run, work->other, run->dense->other);
	for (int side = 0; side < work->block->nsides; side++)
		if (gsql_collects(&work->task, side))
			memset(run->dense->matched[side], 0, gsql_bitmap_bytes(run));
	gsql_use_dense_sets(work);

	ranges = plan_task_ranges(work, &nranges);
	if (work->task.shared)
		gsql_share_work(work, ranges, nranges);
	else
		for (int i = 0; i < nranges && !work->satisfied; i++)
			gsql_work_on_range(work, ranges[i]);
}

/* A join learns its size only as it goes, and calls this between batches. */
void
gsql_adapt_to_rows(GsqlWork *work, int64 rows)
{
	GsqlRun *run = work->run;

	if (gsql_traversal == GSQL_TRAVERSAL_SPARSE)
		return;
	run->caches_degrees |= rows >= run->nvertices / VERTICES_PER_DEGREE;
	if (run->dense == NULL && work->sink == NULL && gsql_is_large(run, rows))
		gsql_make_dense(run, NULL, false);
}

/* Dense arrays are filled, and read by a walk, only in large tasks. */
void
gsql_perform(GsqlWork *work, const GsqlVertexSet *over, int64 size)
{
	const GsqlTask *task = &work->task;
	bool needs_dense = task->kind == GSQL_TASK_HOIST || task->fused;

	if (needs_dense || (over->count > 0 && gsql_is_large(work->run, size)))
		perform_large(work, over, size);
	else
		gsql_work_on_ids(work, gsql_set_ids(work->run, over), over->count);
}

/* The vertices that a finished task collected on a side. */
GsqlVertexSet *
gsql_matched(GsqlWork *work, int side)
{
	return gsql_collects(&work->task, side) ? gsql_set_from_marks(work->run, &work->marks[side])
											: NULL;
}
