/*
 * attribute_cache.h
 *    Decoded attributes of vertices, for a query that reads them out of order.
 */
#ifndef GSQL_EXECUTOR_ATTRIBUTE_CACHE_H
#define GSQL_EXECUTOR_ATTRIBUTE_CACHE_H

#include "executor/state.h"

/* Some vertices of one type, and room for what an attribute holds for them. */
typedef struct GsqlAttributeRead
{
	const GsqlVertexId *ids; /* strictly ascending, and at least one */
	int count;
	bool are_visible; /* as for gsql_vertex_fetch_visible */
	bool was_sorted;  /* they came in another order, so the next ones may lie among them */
	Datum *values;
	bool *nulls;
} GsqlAttributeRead;

/* The values last at least as long as the current memory context, and must not be changed. */
extern void gsql_read_via_cache(GsqlRun *run, int type, AttrNumber attno, GsqlAttributeRead read);

#endif
