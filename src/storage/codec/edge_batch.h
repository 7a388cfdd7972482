/*
 * edge_batch.h
 *    Decoded adjacency lists, which readers hand on as the codec fills them.
 */
#ifndef GSQL_STORAGE_CODEC_EDGE_BATCH_H
#define GSQL_STORAGE_CODEC_EDGE_BATCH_H

/* Dense within one vertex table. */
typedef uint32 GsqlVertexId;

/* The most edges, and so the most lists, in a batch. */
#define GSQL_MAX_BATCH_EDGES 16384

/*
 * Adjacency lists, end to end. List i belongs to vertices[i] and is
 * neighbors[starts[i]] up to neighbors[starts[i + 1]]; starts[0] is 0. No list
 * is empty, and vertices ascend strictly within a batch. A vertex's edges may
 * be spread over several batches, not always consecutive ones. A batch is valid
 * until the reader's next call.
 */
typedef struct GsqlEdgeBatch
{
	int nlists;
	int nedges;
	GsqlVertexId *vertices;
	uint32 *starts;
	GsqlVertexId *neighbors;
} GsqlEdgeBatch;

/* A search for the vertices that have a neighbor in a set. Both are bitmaps. */
typedef struct GsqlProbe
{
	const uint64 *sought; /* NULL if there is no search */
	uint64 *found;
} GsqlProbe;

/* The setting gsql.enable_simd. */
extern bool gsql_enable_simd;

#endif
