/*
 * search.h
 *    The shortest paths of a DARPE: a breadth-first search over pairs of a
 *    vertex and a state, which carries the number of paths to each.
 */
#ifndef GSQL_EXECUTOR_SEARCH_H
#define GSQL_EXECUTOR_SEARCH_H

#include "compiler/join.h"
#include "executor/frontier.h"
#include "executor/task.h"

typedef struct GsqlSearch GsqlSearch;

/* Which of a block's links is walked, and from which end. */
typedef struct GsqlCourse
{
	int link;
	int end;
} GsqlCourse;

/* The vertices in one state at one distance, and the state to which they are to be moved. */
typedef struct GsqlMove
{
	int from;
	int to;
	GsqlFrontier frontier;
	int64 edges; /* estimated */
} GsqlMove;

/* What a process keeps from one join to the next. */
typedef struct GsqlJoinSpace
{
	struct GsqlLevel *level;
	List *readers; /* by a join's step, arrays of edge readers by adjacency */
} GsqlJoinSpace;

static inline const GsqlLink *
gsql_link_at(const GsqlBlock *block, int link)
{
	return list_nth(block->join->links, link);
}

static inline int
gsql_route_adjacency(const GsqlLink *link, int route, int end)
{
	return ((GsqlBlockRoute *) list_nth(link->routes, route))->adjacency[end];
}

/* search.c */
extern GsqlJoinSpace *gsql_join_space(GsqlRun *run);

/* It lasts in the current memory context, and can be started many times. */
extern GsqlSearch *gsql_make_search(GsqlWork *work, GsqlCourse course);

/* Paths are counted if sources has numbers for them. Several sources search as one. */
extern void gsql_start_search(GsqlSearch *search, GsqlFrontier sources);

/* The nearest targets not yet found, valid until the next call; false if there are no more. */
extern bool gsql_search_further(GsqlSearch *search, GsqlFrontier *found, int64 *length);

/* level.c: make moves to one state through arrays over all vertices, leaving out the visited. */
extern bool gsql_wants_dense_level(GsqlRun *run, int64 edges);
extern GsqlFrontier gsql_move_dense(GsqlWork *work, GsqlCourse course, const GsqlMove *moves,
									int nmoves, const GsqlVertexSet *visited);
extern void gsql_work_on_level(GsqlWork *work, GsqlRange range);

#endif
