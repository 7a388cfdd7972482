/*
 * level.c
 *    A large level of a search, as a task over arrays of all vertices.
 *
 * A push walks the frontier's lists, and adds to its neighbors. A pull walks the
 * lists of the vertices not yet visited, and stops at the first neighbor in the
 * frontier unless paths are counted.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "port/pg_bitutils.h"

#include "executor/profile.h"
#include "executor/search.h"

/* The arrays are dear to make, and cheap to use again. */
#define VERTICES_PER_EDGE_AT_FIRST 16
#define VERTICES_PER_EDGE_LATER 128

/* Edges that a pull passes over in the time that a push takes for one. */
#define PULLED_PER_PUSHED_COUNTING 2
#define PULLED_PER_PUSHED 5

/* It lies in the run's heap. Between levels, reached and sums are all zeros. */
typedef struct GsqlLevel
{
	GsqlCourse course;
	int from;
	int to;
	bool pulls;
	bool counts;

	uint64 *frontier;
	uint64 *unvisited;
	uint64 *reached;
	GsqlCount *paths; /* to the frontier's vertices; NULL until a search counts */
	GsqlCount *sums;
} GsqlLevel;

/* A stored batch, with the level's arrays moved so that stored ids index them. */
typedef struct Lists
{
	const GsqlEdgeBatch *batch;
	bool skip_loops;
	const uint64 *frontier;
	const GsqlCount *paths;
	const uint64 *unvisited;
	uint64 *reached;
	GsqlCount *sums;
} Lists;

bool
gsql_wants_dense_level(GsqlRun *run, int64 edges)
{
	if (gsql_traversal != GSQL_TRAVERSAL_AUTO)
		return gsql_traversal != GSQL_TRAVERSAL_SPARSE;
	if (gsql_parallel_threshold >= 0 && edges >= gsql_parallel_threshold &&
		gsql_workers_allowed(run))
		return true;
	return edges > run->nvertices / (gsql_join_space(run)->level == NULL
										 ? VERTICES_PER_EDGE_AT_FIRST
										 : VERTICES_PER_EDGE_LATER);
}

static pg_attribute_always_inline void
push_lists(const Lists *lists, bool counts, bool shared)
{
	const GsqlEdgeBatch *batch = lists->batch;

	for (int list = 0; list < batch->nlists; list++)
	{
		GsqlVertexId owner = batch->vertices[list];
		GsqlCount paths = counts ? lists->paths[owner] : 0;
		Size end = batch->starts[list + 1];

		for (Size i = batch->starts[list]; i < end; i++)
		{
			GsqlVertexId neighbor = batch->neighbors[i];
			GsqlCount sum;

			if (!gsql_bit_is_set(lists->unvisited, neighbor) ||
				(lists->skip_loops && neighbor == owner))
				continue;
			if (shared)
				gsql_set_shared_bit(lists->reached, neighbor);
			else
				gsql_set_bit(lists->reached, neighbor);
			if (!counts)
				continue;
			sum = __atomic_load_n(&lists->sums[neighbor], __ATOMIC_RELAXED);
			if (!shared)
				lists->sums[neighbor] = gsql_count_add(sum, paths);
			else
				while (!__atomic_compare_exchange_n(&lists->sums[neighbor], &sum,
													gsql_count_add(sum, paths), true,
													__ATOMIC_RELAXED, __ATOMIC_RELAXED))
					;
		}
	}
}

static pg_attribute_always_inline void
pull_lists(const Lists *lists, bool counts)
{
	const GsqlEdgeBatch *batch = lists->batch;

	for (int list = 0; list < batch->nlists; list++)
	{
		GsqlVertexId owner = batch->vertices[list];
		Size end = batch->starts[list + 1];
		GsqlCount sum = 0;

		for (Size i = batch->starts[list]; i < end && (counts || sum == 0); i++)
		{
			GsqlVertexId neighbor = batch->neighbors[i];

			if (gsql_bit_is_set(lists->frontier, neighbor) &&
				!(lists->skip_loops && neighbor == owner))
				sum = counts ? gsql_count_add(sum, lists->paths[neighbor]) : 1;
		}
		if (sum == 0)
			continue;
		gsql_set_bit(lists->reached, owner);
		if (counts)
			lists->sums[owner] = gsql_count_add(lists->sums[owner], sum);
	}
}

static void
walk_lists(const GsqlLevel *level, const Lists *lists, bool shared)
{
	if (level->pulls && level->counts)
		pull_lists(lists, true);
	else if (level->pulls)
		pull_lists(lists, false);
	else if (shared)
		push_lists(lists, level->counts, true);
	else if (level->counts)
		push_lists(lists, true, false);
	else
		push_lists(lists, false, false);
}

/* Those that the level walks, as integers. */
static List *
level_adjacencies(const GsqlBlock *block, const GsqlLevel *level)
{
	const GsqlLink *link = gsql_link_at(block, level->course.link);
	const GsqlAutomaton *automaton = link->automata[level->course.end];
	int end = level->pulls ? GSQL_OTHER_SIDE(level->course.end) : level->course.end;
	List *adjacencies = NIL;

	for (int route = 0; route < automaton->nletters; route++)
		if (gsql_next_state(automaton, level->from, route) == level->to)
			adjacencies = lappend_int(adjacencies, gsql_route_adjacency(link, route, end));
	return adjacencies;
}

static Lists
offset_arrays(const GsqlRun *run, const GsqlLevel *level, const GsqlAdjacency *adjacency)
{
	GsqlVertex owners = run->types[adjacency->owner_type].ids.first;
	GsqlVertex neighbors = run->types[adjacency->neighbor_type].ids.first;
	GsqlVertex near = level->pulls ? neighbors : owners;
	GsqlVertex far = level->pulls ? owners : neighbors;

	return (Lists){.skip_loops = adjacency->skip_loops,
				   .frontier = level->frontier + near / GSQL_WORD_BITS,
				   .paths = level->counts ? level->paths + near : NULL,
				   .unvisited = level->unvisited + far / GSQL_WORD_BITS,
				   .reached = level->reached + far / GSQL_WORD_BITS,
				   .sums = level->counts ? level->sums + far : NULL};
}

void
gsql_work_on_level(GsqlWork *work, GsqlRange range)
{
	GsqlRun *run = work->run;
	const GsqlLevel *level = work->task.payload;
	List *adjacencies = level_adjacencies(work->block, level);
	ListCell *cell;

	foreach(cell, adjacencies)
	{
		const GsqlAdjacency *adjacency = list_nth(run->program->adjacencies, lfirst_int(cell));
		GsqlRange type = run->types[adjacency->owner_type].ids;
		Lists lists = offset_arrays(run, level, adjacency);
		GsqlEdgeReader *reader;

		if (!gsql_range_has(type, range.first) || !gsql_adjacency_is_wanted(run, adjacency))
			continue;
		reader =
			gsql_open_adjacency(run, lfirst_int(cell), &run->adjacencies[lfirst_int(cell)].walker);
		gsql_edge_seek_range(reader, range.first - type.first, range.end - type.first,
							 level->pulls ? lists.unvisited : lists.frontier);
		while ((lists.batch = gsql_edge_next(reader)) != NULL)
		{
			CHECK_FOR_INTERRUPTS();
			work->outcome.edges += lists.batch->nedges;
			walk_lists(level, &lists, work->task.shared);
		}
	}
	list_free(adjacencies);
}

static Size
level_bytes(const GsqlRun *run)
{
	return sizeof(GsqlLevel) + 3 * gsql_bitmap_bytes(run);
}

/* The process's arrays, moved to where workers see them if need be. */
static GsqlLevel *
prepare_level(GsqlRun *run, bool counts, bool shared)
{
	GsqlJoinSpace *space = gsql_join_space(run);
	GsqlLevel *level = space->level;
	Size words = run->nvertices / GSQL_WORD_BITS;
	Size count_bytes = sizeof(GsqlCount) * run->nvertices;

	if (level != NULL && shared && !gsql_heap_in_region(run->heap, level))
	{
		if (level->paths != NULL)
			gsql_heap_free(run->heap, level->paths, 2 * count_bytes);
		gsql_heap_free(run->heap, level, level_bytes(run));
		level = NULL;
	}
	if (level == NULL)
	{
		level = space->level = gsql_heap_alloc(run->heap, level_bytes(run));
		*level = (GsqlLevel){.frontier = (uint64 *) (level + 1)};
		level->unvisited = level->frontier + words;
		level->reached = memset(level->unvisited + words, 0, gsql_bitmap_bytes(run));
	}
	if (counts && level->paths == NULL)
	{
		level->paths = gsql_heap_alloc(run->heap, 2 * count_bytes);
		level->sums = memset(level->paths + run->nvertices, 0, count_bytes);
	}
	level->counts = counts;
	return level;
}

static bool
should_pull(GsqlRun *run, const GsqlBlock *block, const GsqlLevel *level, const GsqlMove *move,
			int64 nvisited)
{
	const GsqlLink *link = gsql_link_at(block, level->course.link);
	const GsqlAutomaton *automaton = link->automata[level->course.end];
	GsqlVertexSet unvisited = {.count = run->nvertices - nvisited, .bits = level->unvisited};
	int64 budget = move->edges * (level->counts ? PULLED_PER_PUSHED_COUNTING : PULLED_PER_PUSHED) -
				   unvisited.count;

	if (gsql_traversal != GSQL_TRAVERSAL_AUTO)
		return gsql_traversal == GSQL_TRAVERSAL_PULL;
	for (int route = 0; route < automaton->nletters && budget > 0; route++)
		if (gsql_next_state(automaton, move->from, route) == move->to)
			budget -= gsql_estimate_edges(
				run, link->route_degrees[GSQL_OTHER_SIDE(level->course.end)][route], &unvisited);
	return budget > 0;
}

static void
make_move(GsqlWork *outer, GsqlLevel *level, const GsqlMove *move, bool shared)
{
	GsqlRun *run = outer->run;
	GsqlTask task = {.kind = GSQL_TASK_LEVEL,
					 .block = outer->task.block,
					 .shared = shared,
					 .caches_degrees = run->caches_degrees,
					 .payload = level};
	GsqlVertexSet frontier = {.count = move->frontier.count, .ids = move->frontier.vertices};
	GsqlWork work;
	GsqlRange *ranges;
	int nranges;

	gsql_set_to_bits(run, &frontier, level->frontier);
	for (int64 i = 0; level->counts && i < frontier.count; i++)
		level->paths[frontier.ids[i]] = move->frontier.paths[i];

	gsql_init_work(&work, run, &task);
	ranges =
		gsql_plan_list_ranges(run, level_adjacencies(work.block, level),
							  level->pulls ? level->unvisited : level->frontier, shared, &nranges);
	if (shared)
		gsql_share_work(&work, ranges, nranges);
	else
		for (int i = 0; i < nranges; i++)
			gsql_work_on_level(&work, ranges[i]);
	outer->outcome.edges += work.outcome.edges;
	outer->outcome.shared |= shared;
	gsql_profile_direction(run->profile, task.block, level->pulls ? GSQL_TARGET : GSQL_SOURCE);
}

static GsqlFrontier
take_reached(const GsqlRun *run, GsqlLevel *level)
{
	GsqlVertexSet reached = {.bits = level->reached};
	GsqlFrontier frontier = {0};

	reached.count = frontier.count = gsql_set_count_in(&reached, (GsqlRange){0, run->nvertices});
	frontier.vertices = unconstify(GsqlVertex *, gsql_set_ids(run, &reached));
	memset(level->reached, 0, gsql_bitmap_bytes(run));
	if (!level->counts)
		return frontier;
	frontier.paths = gsql_allocate(sizeof(GsqlCount), frontier.count);
	for (int64 i = 0; i < frontier.count; i++)
	{
		frontier.paths[i] = level->sums[frontier.vertices[i]];
		level->sums[frontier.vertices[i]] = 0;
	}
	return frontier;
}

GsqlFrontier
gsql_move_dense(GsqlWork *work, GsqlCourse course, const GsqlMove *moves, int nmoves,
				const GsqlVertexSet *visited)
{
	GsqlRun *run = work->run;
	int64 edges = 0;
	bool shared;
	GsqlLevel *level;

	for (int i = 0; i < nmoves; i++)
		edges += moves[i].edges;
	shared = !work->task.shared && gsql_may_share(run, edges);
	level = prepare_level(run, moves[0].frontier.paths != NULL, shared);
	level->course = course;
	gsql_set_to_bits(run, visited, level->unvisited);
	for (Size i = 0; i < run->nvertices / GSQL_WORD_BITS; i++)
		level->unvisited[i] = ~level->unvisited[i];

	for (int i = 0; i < nmoves; i++)
	{
		level->from = moves[i].from;
		level->to = moves[i].to;
		level->pulls = should_pull(run, work->block, level, &moves[i], visited->count);
		make_move(work, level, &moves[i], shared);
	}
	return take_reached(run, level);
}
