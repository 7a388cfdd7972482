/*
 * edge_layer.h
 *    Turning sorted edges into a layer.
 */
#ifndef GSQL_STORAGE_EDGE_LAYER_H
#define GSQL_STORAGE_EDGE_LAYER_H

#include "access/htup_details.h"

#include "storage/sorter.h"
#include "storage/write.h"

/*
 * The sort key of a forward edge. Ids have 31 bits, which leaves one to say that
 * an undirected edge was written from its other end.
 */
#define GSQL_SORT_KEY(from, to, flipped) ((uint64) (from) << 32 | (uint64) (to) << 1 | (flipped))

/* A payload is a heap tuple less its stamps and TID. */
#define GSQL_PAYLOAD_OFFSET offsetof(HeapTupleHeaderData, t_infomask2)

extern HeapTuple gsql_row_from_payload(const char *payload, uint32 size);

/* Whether rows need a payload: anything that their endpoints' ids do not tell. */
extern bool gsql_edges_are_wide(const GsqlTable *table);

/* Store the edges of a sorter that has been filled, and end it. */
extern void gsql_store_sorted_edges(GsqlTable *table, CommandId cid, const GsqlEndpoints ends[2],
									GsqlSorter *forward, Size memory);

#endif
