/*
 * sort.h
 *    Sorting places by the vertices at them.
 */
#ifndef GSQL_EXECUTOR_SORT_H
#define GSQL_EXECUTOR_SORT_H

#include "accum/value.h"

/* A vertex above, and its place in some array below. */
typedef uint64 GsqlPlaced;

static inline GsqlPlaced
gsql_place(GsqlVertex vertex, uint32 place)
{
	return (uint64) vertex << 32 | place;
}

static inline GsqlVertex
gsql_placed_vertex(GsqlPlaced placed)
{
	return placed >> 32;
}

static inline uint32
gsql_placed_at(GsqlPlaced placed)
{
	return (uint32) placed;
}

/* If the places ascend, those of one vertex still do afterwards. */
extern void gsql_sort_placed(GsqlPlaced *items, int64 count);

static inline void *
gsql_allocate(Size width, int64 count)
{
	return palloc_extended(width * count, MCXT_ALLOC_HUGE);
}

#endif
