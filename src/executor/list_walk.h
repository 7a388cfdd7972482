/*
 * list_walk.h
 *    Reading one adjacency's lists for a sorted list of vertices.
 */
#ifndef GSQL_EXECUTOR_LIST_WALK_H
#define GSQL_EXECUTOR_LIST_WALK_H

#include "executor/state.h"

typedef struct GsqlListWalk
{
	GsqlEdgeReader *reader;
	GsqlVertex base;
	const GsqlVertex *next; /* the vertices that the reader has yet to be given */
	int64 left;
	bool seeking;
	GsqlVertexId stored[GSQL_BATCH_SIZE];
} GsqlListWalk;

/* Vertices ascend strictly, and may be of any type. *reader is as for gsql_open_adjacency. */
extern void gsql_begin_list_walk(GsqlListWalk *walk, GsqlRun *run, int adjacency,
								 GsqlEdgeReader **reader, const GsqlVertex *vertices, int64 count);

/* NULL after the last. */
extern const GsqlEdgeBatch *gsql_next_lists(GsqlListWalk *walk);

#endif
