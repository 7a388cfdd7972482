/*
 * reader.h
 *    Reading a graph by vertex id, under an MVCC snapshot.
 *
 * Opening a reader costs the same whatever the table's size. It lives in the
 * memory context that was current, holds no pin or lock between calls, and
 * needs no closing. The caller keeps the relation open and the snapshot
 * registered, and has checked privileges. Readers work in parallel workers and
 * during recovery, and take the predicate locks that SERIALIZABLE needs.
 */
#ifndef GSQL_STORAGE_READER_H
#define GSQL_STORAGE_READER_H

#include "access/attnum.h"
#include "utils/relcache.h"
#include "utils/snapshot.h"

#include "storage/storage.h"

typedef struct GsqlVertexReader GsqlVertexReader;
typedef struct GsqlEdgeReader GsqlEdgeReader;

extern GsqlVertexReader *gsql_vertex_reader_open(Relation rel, Snapshot snapshot);

/* Above every id that the snapshot can meet, in this table or in an edge. */
extern GsqlVertexId gsql_vertex_id_limit(GsqlVertexReader *reader);

/* The visible vertex with this key, which has the key column's type. */
extern bool gsql_vertex_find(GsqlVertexReader *reader, Datum key, GsqlVertexId *id);

/* Set bit id % 64 of bitmap[id / 64] for each visible vertex in [first, end). */
extern void gsql_vertex_mark_visible(GsqlVertexReader *reader, GsqlVertexId first, GsqlVertexId end,
									 uint64 *bitmap);

/*
 * One attribute of count vertices. Ids may repeat and come in any order;
 * ascending is fastest. Values passed by reference are allocated in the current
 * memory context and may be toasted. An id with no visible vertex gives NULL.
 */
extern void gsql_vertex_fetch(GsqlVertexReader *reader, AttrNumber attno, const GsqlVertexId *ids,
							  int count, Datum *values, bool *nulls);

/* The same for vertices that are known to be visible, whose keys the dictionary can give. */
extern void gsql_vertex_fetch_visible(GsqlVertexReader *reader, AttrNumber attno,
									  const GsqlVertexId *ids, int count, Datum *values,
									  bool *nulls);

/*
 * Each stored edge of the endpoint pair is met once in each direction, an
 * undirected one too. Forward, lists belong to the pair's FROM table.
 */
extern GsqlEdgeReader *gsql_edge_reader_open(Relation rel, Snapshot snapshot, int pair,
											 GsqlDirection direction);

/*
 * Give the gsql_vertex_id_limit of the table that the lists belong to, and of
 * their neighbors' table. From then on, to meet a higher id is an error.
 */
extern void gsql_edge_reader_limit(GsqlEdgeReader *reader, GsqlVertexId vertex_limit,
								   GsqlVertexId neighbor_limit);

/* Use what an earlier reader of the same table, snapshot and memory context has learned. */
extern void gsql_edge_reader_follow(GsqlEdgeReader *reader, GsqlEdgeReader *earlier);

/* Promise never to call gsql_edge_fetch, which makes reading around recent changes cheaper. A list
 * may then come in any order. */
extern void gsql_edge_reader_ids_only(GsqlEdgeReader *reader);

/*
 * Start on the lists of the vertices in [first, end). If wanted is not NULL,
 * only of those whose bit is set in it; other lists are not decoded.
 */
extern void gsql_edge_seek_range(GsqlEdgeReader *reader, GsqlVertexId first, GsqlVertexId end,
								 const uint64 *wanted);

/*
 * Let the current seek, of a range, leave out the lists that their first neighbor
 * settles. It sets their vertices' bits if that neighbor is sought.
 */
extern void gsql_edge_probe(GsqlEdgeReader *reader, GsqlProbe probe);

/* Start on the lists of strictly ascending ids, which the caller keeps. */
extern void gsql_edge_seek_vertices(GsqlEdgeReader *reader, const GsqlVertexId *ids, int count);

/* The next batch, or NULL after the last. */
extern const GsqlEdgeBatch *gsql_edge_next(GsqlEdgeReader *reader);

/*
 * An attribute (not an endpoint) of each edge of the latest batch, with values
 * allocated as by gsql_vertex_fetch.
 */
extern void gsql_edge_fetch(GsqlEdgeReader *reader, AttrNumber attno, Datum *values, bool *nulls);

/*
 * Add to degrees[i] the number of visible edges of ids[i], without decoding
 * lists that the tail does not touch. Ids ascend strictly. Ends any seek.
 */
extern void gsql_edge_add_degrees(GsqlEdgeReader *reader, const GsqlVertexId *ids, int count,
								  int64 *degrees);

/* Roughly how many edges the reader can meet: in constant time for a table of one pair. */
extern int64 gsql_edge_estimate(GsqlEdgeReader *reader);

/*
 * Ascending ids that part the lists into ranges of about edges_per_range edges
 * each. Returns how many were put in the palloc'd *bounds, perhaps none.
 */
extern int gsql_edge_split(GsqlEdgeReader *reader, int64 edges_per_range, GsqlVertexId **bounds);

#endif
