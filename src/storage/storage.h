/*
 * storage.h
 *    Vertex ids, and the start-up of the storage layer.
 */
#ifndef GSQL_STORAGE_STORAGE_H
#define GSQL_STORAGE_STORAGE_H

#include "storage/codec/edge_batch.h"

#define GSQL_MAX_VERTEX_IDS ((GsqlVertexId) PG_INT32_MAX)

static inline int
gsql_compare_ids(const void *a, const void *b)
{
	GsqlVertexId left = *(const GsqlVertexId *) a;
	GsqlVertexId right = *(const GsqlVertexId *) b;

	return (left > right) - (left < right);
}

static inline bool
gsql_has_id(const uint64 *bitmap, GsqlVertexId id)
{
	return bitmap[id / 64] >> (id % 64) & 1;
}

/* The first index from low on whose id is at least id. */
static inline int64
gsql_first_at_least(const GsqlVertexId *ids, int64 low, int64 high, GsqlVertexId id)
{
	while (low < high)
	{
		int64 middle = low + (high - low) / 2;

		if (ids[middle] < id)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

typedef enum GsqlDirection
{
	GSQL_FORWARD, /* from source to target */
	GSQL_BACKWARD
} GsqlDirection;

/* The keys, in the key column's type, to which one end is confined. */
typedef struct GsqlKeys
{
	bool given;
	int count;
	Datum *values;
} GsqlKeys;

/* Defines the storage settings and installs its hooks. */
extern void gsql_storage_init(void);

#endif
