/*
 * adjacency.h
 *    Sorted adjacency lists in a block of bytes. Knows nothing of buffers.
 *
 * Decoders read only within the block's size, and return false if it is
 * damaged, so that the caller can name the page. Blocks are MAXALIGNed.
 */
#ifndef GSQL_STORAGE_CODEC_ADJACENCY_H
#define GSQL_STORAGE_CODEC_ADJACENCY_H

#include "storage/codec/edge_batch.h"

/* Decoders may write this many ids past the last neighbor. */
#define GSQL_DECODE_SLACK 8

/*
 * Encode as many of count > 0 edges as fit in capacity bytes, and at most
 * GSQL_MAX_BATCH_EDGES. An edge is vertex << 32 | neighbor; they ascend and may
 * repeat. A list may be cut at any edge. Returns how many were taken.
 */
extern int gsql_adjacency_encode(const uint64 *edges, int count, char *block, int capacity,
								 int *size);

/* Which lists to decode: those in [first, end), and in wanted or ids if given. */
typedef struct GsqlListFilter
{
	GsqlVertexId first;
	GsqlVertexId end;
	const uint64 *wanted;
	const GsqlVertexId *ids; /* strictly ascending */
	int nids;
	GsqlProbe probe;
} GsqlListFilter;

/*
 * Fill batch, whose arrays have room for the block's edges and the slack. If
 * positions is not NULL, positions[i] is the place in the block of list i's
 * first edge. With batch->neighbors NULL, only the lists' lengths are read.
 * A neighbor at or above neighbor_limit is damage.
 */
extern bool gsql_adjacency_decode(const char *block, int size, const GsqlListFilter *filter,
								  GsqlVertexId neighbor_limit, GsqlEdgeBatch *batch,
								  uint32 *positions);

/* The edge at a place in the block. */
extern bool gsql_adjacency_edge_at(const char *block, int size, int position, uint64 *edge);

#endif
