/*
 * frontier.h
 *    Vertices with their numbers of paths, and the vertices that a search has met.
 */
#ifndef GSQL_EXECUTOR_FRONTIER_H
#define GSQL_EXECUTOR_FRONTIER_H

#include "executor/sort.h"
#include "executor/vertex_set.h"

typedef struct GsqlFrontier
{
	int64 count;
	GsqlVertex *vertices; /* strictly ascending */
	GsqlCount *paths;	  /* NULL where paths are not counted */
} GsqlFrontier;

/* A sorted list, until merging into it has cost what a bitmap does. */
typedef struct GsqlVisited
{
	GsqlVertexSet set;
	int64 effort;
} GsqlVisited;

/* Sorts arrivals and adds up those at one vertex. Their places are in paths, unless that is NULL.
 */
extern GsqlFrontier gsql_merge_arrivals(GsqlPlaced *arrivals, int64 count, const GsqlCount *paths);
extern GsqlFrontier gsql_merge_frontiers(GsqlFrontier a, GsqlFrontier b);

/* Keep only the vertices that are new, which then count as met. visited grows in context. */
extern void gsql_visit(const GsqlRun *run, GsqlVisited *visited, GsqlFrontier *frontier,
					   MemoryContext context);

#endif
