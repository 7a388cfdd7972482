/*
 * edge_filter.h
 *    Ruling out, early, most rows that a later hop between bound vertices would.
 *
 * A cycle's last vertex is reached from one neighbor and must be adjacent to
 * another. Few are, and the others should not be buffered and sorted first.
 */
#ifndef GSQL_EXECUTOR_EDGE_FILTER_H
#define GSQL_EXECUTOR_EDGE_FILTER_H

#include "executor/search.h"

typedef struct GsqlEdgeFilter GsqlEdgeFilter;

/* Of a hop's edges from these vertices, which may repeat. It is one chunk of context. */
extern GsqlEdgeFilter *gsql_make_edge_filter(GsqlWork *work, GsqlCourse course,
											 const GsqlVertex *vertices, int count,
											 MemoryContext context);

/* keep[i] is 0 only if there is no edge from sources[i] to targets[i]. */
extern void gsql_test_edges(const GsqlEdgeFilter *filter, const GsqlVertex *sources,
							const GsqlVertex *targets, int count, uint8 *keep);

#endif
