/*
 * search.c
 *    The shortest paths of a DARPE, a level at a time.
 *
 * The automaton is deterministic, so a shortest accepted path is also a shortest
 * way to each of its (vertex, state) pairs. Each pair is therefore kept only at
 * the first level that reaches it, and a vertex is found only at the first level
 * that reaches it in an accepting state.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "executor/profile.h"
#include "executor/search.h"

/* With fewer vertices, asking for their degrees would cost as much as walking their edges. */
#define LEAST_TO_ESTIMATE 8

/* How much the visited sets may grow between checks of the budget. */
#define CHECKED_BYTES ((Size) 1 << 18)

typedef struct Active
{
	int state;
	GsqlFrontier frontier;
} Active;

struct GsqlSearch
{
	GsqlWork *work;
	GsqlCourse course;
	const GsqlLink *link;
	const GsqlAutomaton *automaton;
	MemoryContext context;	 /* reset for each search */
	MemoryContext levels[2]; /* by the parity of the distance */

	int64 distance;
	bool reported;		  /* what is at this distance */
	List *active;		  /* Active */
	GsqlVisited *visited; /* by state; NULL if each state has only one distance */
	GsqlVisited found;
	Size checked_bytes; /* the most that context had at a check of the budget */
};

/* The ends of the edges that a level has walked, each with the place of its list's paths. */
typedef struct Arrivals
{
	GsqlPlaced *items;
	GsqlCount *paths;
	int64 count;
	int64 nlists;
	int64 capacity;
} Arrivals;

GsqlJoinSpace *
gsql_join_space(GsqlRun *run)
{
	if (run->search_space == NULL)
		run->search_space = MemoryContextAllocZero(run->context, sizeof(GsqlJoinSpace));
	return (GsqlJoinSpace *) run->search_space;
}

GsqlSearch *
gsql_make_search(GsqlWork *work, GsqlCourse course)
{
	GsqlSearch *search = palloc0(sizeof(GsqlSearch));

	search->work = work;
	search->course = course;
	search->link = gsql_link_at(work->block, course.link);
	search->automaton = search->link->automata[course.end];
	search->context =
		AllocSetContextCreate(CurrentMemoryContext, "GSQL search", ALLOCSET_DEFAULT_SIZES);
	for (int i = 0; i < lengthof(search->levels); i++)
		search->levels[i] =
			AllocSetContextCreate(CurrentMemoryContext, "GSQL level", ALLOCSET_DEFAULT_SIZES);
	return search;
}

/* Small levels add up, since each of thousands of states can have a visited set. */
static void
check_growth(GsqlSearch *search)
{
	Size bytes = MemoryContextMemAllocated(search->context, false);

	if (bytes < search->checked_bytes + CHECKED_BYTES)
		return;
	search->checked_bytes = bytes;
	gsql_check_memory(search->work->run, 0);
}

static void
activate(GsqlSearch *search, int state, GsqlFrontier frontier)
{
	Active *active;

	if (search->visited != NULL)
		gsql_visit(search->work->run, &search->visited[state], &frontier, search->context);
	check_growth(search);
	if (frontier.count == 0)
		return;
	active = palloc(sizeof(Active));
	*active = (Active){state, frontier};
	search->active = lappend(search->active, active);
}

static void
enter_level(GsqlSearch *search, int64 distance)
{
	search->distance = distance;
	search->reported = false;
	search->active = NIL;
	MemoryContextReset(search->levels[distance % 2]);
	MemoryContextSwitchTo(search->levels[distance % 2]);
}

void
gsql_start_search(GsqlSearch *search, GsqlFrontier sources)
{
	MemoryContext caller = CurrentMemoryContext;

	MemoryContextReset(search->context);
	search->found = (GsqlVisited){0};
	if (search->link->lengths.min != search->link->lengths.max)
		search->visited = MemoryContextAllocZero(search->context,
												 sizeof(GsqlVisited) * search->automaton->nstates);
	enter_level(search, 0);
	activate(search, 0, sources);
	MemoryContextSwitchTo(caller);
}

static void
reserve_arrivals(GsqlRun *run, Arrivals *arrivals, int more)
{
	if (arrivals->count + more <= arrivals->capacity)
		return;
	arrivals->capacity = 2 * (arrivals->count + more);
	if (arrivals->capacity > PG_UINT32_MAX)
		ereport(ERROR, (errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
						errmsg("too many edges for a sparse traversal"),
						errhint("Reset gsql.traversal.")));
	if (arrivals->capacity > GSQL_MAX_BATCH_EDGES)
		gsql_check_memory(run, (sizeof(GsqlPlaced) + sizeof(GsqlCount)) * arrivals->capacity);
	arrivals->items = repalloc_huge(arrivals->items, sizeof(GsqlPlaced) * arrivals->capacity);
	if (arrivals->paths != NULL)
		arrivals->paths = repalloc_huge(arrivals->paths, sizeof(GsqlCount) * arrivals->capacity);
}

static void
add_arrivals(const GsqlRun *run, Arrivals *arrivals, const GsqlAdjacency *adjacency,
			 const GsqlEdgeBatch *batch, const GsqlFrontier *frontier)
{
	GsqlVertex owner_base = run->types[adjacency->owner_type].ids.first;
	GsqlVertex neighbor_base = run->types[adjacency->neighbor_type].ids.first;
	int64 place = 0;

	for (int list = 0; list < batch->nlists; list++)
	{
		GsqlVertexId owner = batch->vertices[list];
		int64 before = arrivals->count;

		for (uint32 i = batch->starts[list]; i < batch->starts[list + 1]; i++)
		{
			arrivals->items[arrivals->count] =
				gsql_place(batch->neighbors[i] + neighbor_base, arrivals->nlists);
			arrivals->count += !adjacency->skip_loops || batch->neighbors[i] != owner;
		}
		if (arrivals->paths == NULL || arrivals->count == before)
			continue;
		place = gsql_first_at_least(frontier->vertices, place, frontier->count, owner + owner_base);
		arrivals->paths[arrivals->nlists++] = frontier->paths[place];
	}
}

static void
walk_route(GsqlSearch *search, int route, const GsqlFrontier *frontier, Arrivals *arrivals)
{
	GsqlRun *run = search->work->run;
	int index = gsql_route_adjacency(search->link, route, search->course.end);
	const GsqlAdjacency *adjacency = list_nth(run->program->adjacencies, index);
	GsqlListWalk walk;
	const GsqlEdgeBatch *batch;

	gsql_begin_list_walk(&walk, run, index, &run->adjacencies[index].walker, frontier->vertices,
						 frontier->count);
	while ((batch = gsql_next_lists(&walk)) != NULL)
	{
		search->work->outcome.edges += batch->nedges;
		reserve_arrivals(run, arrivals, batch->nedges);
		add_arrivals(run, arrivals, adjacency, batch, frontier);
	}
}

static GsqlFrontier
move_sparse(GsqlSearch *search, const GsqlMove *moves, int nmoves)
{
	Arrivals arrivals = {palloc(0), moves[0].frontier.paths != NULL ? palloc(0) : NULL};
	GsqlFrontier reached;

	for (int i = 0; i < nmoves; i++)
		for (int route = 0; route < search->automaton->nletters; route++)
			if (gsql_next_state(search->automaton, moves[i].from, route) == moves[i].to)
				walk_route(search, route, &moves[i].frontier, &arrivals);
	reached = gsql_merge_arrivals(arrivals.items, arrivals.count, arrivals.paths);
	pfree(arrivals.items);
	if (arrivals.paths != NULL)
		pfree(arrivals.paths);
	gsql_profile_direction(search->work->run->profile, search->work->task.block, GSQL_SOURCE);
	return reached;
}

static int
compare_moves(const void *a, const void *b)
{
	return ((const GsqlMove *) a)->to - ((const GsqlMove *) b)->to;
}

/* One for each pair of states, ordered by the state moved to. */
static GsqlMove *
plan_moves(GsqlSearch *search, List *active, int *nmoves)
{
	const GsqlAutomaton *automaton = search->automaton;
	GsqlMove *moves = palloc(sizeof(GsqlMove) * list_length(active) * automaton->nletters);
	ListCell *cell;

	*nmoves = 0;
	foreach(cell, active)
	{
		const Active *from = lfirst(cell);
		GsqlVertexSet set = {.count = from->frontier.count, .ids = from->frontier.vertices};
		int first = *nmoves;

		for (int route = 0; route < automaton->nletters; route++)
		{
			int to = gsql_next_state(automaton, from->state, route);
			int move = first;

			if (to == GSQL_NO_STATE)
				continue;
			while (move < *nmoves && moves[move].to != to)
				move++;
			if (move == *nmoves)
				moves[(*nmoves)++] = (GsqlMove){from->state, to, from->frontier};
			if (set.count >= LEAST_TO_ESTIMATE)
				moves[move].edges += gsql_estimate_edges(
					search->work->run, search->link->route_degrees[search->course.end][route],
					&set);
		}
	}
	qsort(moves, *nmoves, sizeof(GsqlMove), compare_moves);
	return moves;
}

static void
advance(GsqlSearch *search)
{
	List *active = search->active;
	GsqlMove *moves;
	int nmoves;
	int end;

	enter_level(search, search->distance + 1);
	if (search->distance > search->automaton->max_length)
		return;
	moves = plan_moves(search, active, &nmoves);
	for (int first = 0; first < nmoves; first = end)
	{
		int to = moves[first].to;
		int64 edges = 0;

		CHECK_FOR_INTERRUPTS();
		for (end = first; end < nmoves && moves[end].to == to; end++)
			edges += moves[end].edges;
		if (!gsql_wants_dense_level(search->work->run, edges))
			activate(search, to, move_sparse(search, moves + first, end - first));
		else
			activate(search, to,
					 gsql_move_dense(search->work, search->course, moves + first, end - first,
									 search->visited != NULL ? &search->visited[to].set
															 : gsql_empty_set()));
		if (edges > GSQL_MAX_BATCH_EDGES)
			gsql_check_memory(search->work->run, 0);
	}
}

static GsqlFrontier
copy_frontier(GsqlFrontier frontier)
{
	GsqlFrontier copy = {frontier.count};

	copy.vertices = memcpy(gsql_allocate(sizeof(GsqlVertex), copy.count), frontier.vertices,
						   sizeof(GsqlVertex) * copy.count);
	if (frontier.paths != NULL)
		copy.paths = memcpy(gsql_allocate(sizeof(GsqlCount), copy.count), frontier.paths,
							sizeof(GsqlCount) * copy.count);
	return copy;
}

static GsqlFrontier
accepted(GsqlSearch *search)
{
	GsqlFrontier found = {0};
	ListCell *cell;

	foreach(cell, search->active)
		if (search->automaton->accepting[((Active *) lfirst(cell))->state])
			found = gsql_merge_frontiers(found, ((Active *) lfirst(cell))->frontier);
	if (found.count == 0 || search->automaton->naccepting == 1 || search->visited == NULL)
		return found;

	/* A vertex that has been found may still have to be passed through in this state. */
	found = copy_frontier(found);
	gsql_visit(search->work->run, &search->found, &found, search->context);
	return found;
}

bool
gsql_search_further(GsqlSearch *search, GsqlFrontier *found, int64 *length)
{
	MemoryContext caller = MemoryContextSwitchTo(search->levels[search->distance % 2]);

	found->count = 0;
	while (found->count == 0 && search->active != NIL)
	{
		CHECK_FOR_INTERRUPTS();
		if (search->reported)
			advance(search);
		*found = accepted(search);
		search->reported = true;
	}
	*length = search->distance;
	MemoryContextSwitchTo(caller);
	return found->count > 0;
}
