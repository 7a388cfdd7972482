/*
 * segment.h
 *    The pieces of a layer: reading, searching and writing them.
 */
#ifndef GSQL_STORAGE_SEGMENT_H
#define GSQL_STORAGE_SEGMENT_H

#include "access/htup.h"

#include "storage/codec/adjacency.h"
#include "storage/identity.h"
#include "storage/layer.h"
#include "storage/tree.h"

/* An entry of a layer's directory. */
typedef struct GsqlSegment
{
	GsqlIdentity last;
	GsqlVertexId first;
	uint32 rows;
	uint32 generation;	   /* of its pages */
	BlockNumber adjacency; /* invalid for vertices */
	BlockNumber header;	   /* invalid if it has no chunks */
	uint16 header_offset;
	uint16 fill; /* how near it is to being cut, in percent */
} GsqlSegment;

/* A segment's first two chunks hold numbers, and are left out if all are zero. */
#define GSQL_CHUNK_TAGS 0	  /* edges */
#define GSQL_CHUNK_FLIPS 1	  /* edges: 1 if written from the other end */
#define GSQL_CHUNK_GAPS 0	  /* vertices: the id, less the first id and the position */
#define GSQL_CHUNK_VERSIONS 1 /* vertices: the version, less 1 */
#define GSQL_NUMBER_CHUNKS 2

/* Where a segment's chunks lie, end to end. Followed by the blocks of its npages pages. */
typedef struct GsqlSegmentHeader
{
	uint16 nchunks;
	uint16 npages;
	uint32 start; /* within the first page */
	uint32 ends[FLEXIBLE_ARRAY_MEMBER];
} GsqlSegmentHeader;

typedef struct GsqlAdjacencyPage
{
	uint32 size;
	uint32 part;
	char block[GSQL_CONTENT_SIZE - 2 * sizeof(uint32)];
} GsqlAdjacencyPage;

/* Some rows of a segment: those at positions, which do not descend, or else from first on. */
typedef struct GsqlRowSet
{
	const GsqlSegment *segment;
	const uint32 *positions;
	uint32 first;
	int count;
} GsqlRowSet;

/* Room for the lists of any segment. */
typedef struct GsqlLists
{
	GsqlEdgeBatch batch;
	uint32 *positions; /* of each list's first edge */
} GsqlLists;

/* segment.c */

extern GsqlTree gsql_directory(Relation rel, const GsqlLayer *layer);

/* The first segment of a part that ends at or after vertex. */
extern const GsqlSegment *gsql_segments_from(GsqlCursor *cursor, Relation rel,
											 const GsqlLayer *layer, uint32 part,
											 GsqlVertexId vertex);

extern void gsql_lists_allocate(GsqlLists *lists, MemoryContext context);
extern void gsql_lists_free(GsqlLists *lists);

/* Like gsql_lists_allocate, for lists that are freed only with their context. */
extern void gsql_lists_borrow(GsqlLists *lists, MemoryContext context);

/* Decode a segment of edges as gsql_adjacency_decode does. */
extern void gsql_segment_lists(Relation rel, const GsqlSegment *segment,
							   const GsqlListFilter *filter, GsqlVertexId neighbor_limit,
							   GsqlLists *lists);

/* A segment's vertices from first to before end, each as a list of the one neighbor 0. */
extern void gsql_segment_vertex_lists(Relation rel, const GsqlSegment *segment, GsqlVertexId first,
									  GsqlVertexId end, GsqlLists *lists);

extern void gsql_segment_numbers(Relation rel, GsqlRowSet rows, int index, uint32 *numbers);
extern bool gsql_segment_has_column(Relation rel, const GsqlSegment *segment, AttrNumber attno);

/* The same as gsql_segment_column, while an ALTER TABLE has given the table another layout. */
extern void gsql_segment_column_as(Relation rel, TupleDesc descriptor, GsqlRowSet rows,
								   AttrNumber attno, Datum *values, bool *nulls);
extern void gsql_segment_column(Relation rel, GsqlRowSet rows, AttrNumber attno, Datum *values,
								bool *nulls);

/* All ids of a vertex segment, palloc'd, or NULL if they are consecutive. */
extern GsqlVertexId *gsql_segment_ids(Relation rel, const GsqlSegment *segment);

extern void gsql_segment_visit(Relation rel, const GsqlSegment *segment, GsqlPageVisitor visit,
							   void *arg);

/* segment_match.c */

/* Row i of rows is the one asked for at index asked[i]. */
typedef void (*GsqlMatchCallback)(void *arg, const GsqlLayer *layer, GsqlRowSet rows,
								  const int *asked);

/* Report the rows with these ids, which do not descend. */
extern void gsql_match_vertices(Relation rel, GsqlLayers layers, const GsqlVertexId *ids, int count,
								GsqlMatchCallback callback, void *arg);

/* Report one by one the rows with these ascending edges and, if given, their tags' hashes. */
extern void gsql_match_edges(Relation rel, GsqlLayers layers, uint32 part, const uint64 *edges,
							 const uint32 *tags, int count, GsqlMatchCallback callback, void *arg);

/* segment_write.c */

/* A segment is cut when the weights of its rows pass this. */
#define GSQL_SEGMENT_WEIGHT (128 * BLCKSZ)

/* A merge cuts vertex segments at this many rows, as finding one may decode all their ids. */
#define GSQL_SEGMENT_VERTICES 2048

typedef struct GsqlLayerWriter
{
	Relation rel;
	GsqlLayer layer;
	AttrNumber first_column; /* earlier ones are not stored */
	BlockNumber data_block;	 /* the data page being filled */
	int data_used;
} GsqlLayerWriter;

/* Begin a layer under the current transaction's stamp, or under another. */
extern GsqlLayerWriter gsql_layer_writer(Relation rel, CommandId cid, AttrNumber first_column);
extern GsqlLayerWriter gsql_layer_writer_as(Relation rel, TransactionId xid, CommandId cid,
											AttrNumber first_column);

/* The row with its large values moved to TOAST. Frees the original if it differs. */
extern HeapTuple gsql_toast_row(Relation rel, HeapTuple row);

/* The same for a row of a table being rewritten, less its dropped and earlier columns. */
extern HeapTuple gsql_rewrite_row(Relation old, Relation rel, HeapTuple row,
								  AttrNumber first_column);
extern Size gsql_row_weight(HeapTuple row);

/*
 * Write the chunks of a segment whose bounds, count and adjacency page are set,
 * and enter it in the directory. Any of the arrays may be NULL.
 */
extern void gsql_segment_write(GsqlLayerWriter *writer, GsqlSegment segment,
							   uint32 *const numbers[GSQL_NUMBER_CHUNKS], HeapTuple *rows);

/* Put the layer, with rows more rows than before, in the table's list. */
extern void gsql_layer_writer_publish(GsqlLayerWriter *writer, int64 rows);

#endif
