/*
 * edge_reader.h
 *    What scans need of an edge reader beyond reader.h.
 *
 * They open one on a vertex table too, where each vertex is a list of one.
 */
#ifndef GSQL_STORAGE_EDGE_READER_H
#define GSQL_STORAGE_EDGE_READER_H

#include "storage/reader.h"
#include "storage/segment.h"
#include "storage/tail.h"

/* Where the edges of the latest batch lie: in a layer, or in the tail. */
typedef struct GsqlBatchSource
{
	const GsqlLayer *layer;
	GsqlRowSet rows;
	const GsqlTailEntry *entries;
} GsqlBatchSource;

extern GsqlEdgeReader *gsql_list_reader_open(Relation rel, Snapshot snapshot, uint32 part);
extern GsqlBatchSource gsql_batch_source(GsqlEdgeReader *reader);

/*
 * Start on the edges between two vertices, reading only the pages that can hold
 * them. The caller must ignore the other neighbors in the batches.
 */
extern void gsql_edge_seek_ends(GsqlEdgeReader *reader, GsqlVertexId vertex, GsqlVertexId neighbor);

/* Call after reading the tuples of a batch's entries, which a standby may have reused. */
extern void gsql_reader_confirm(GsqlEdgeReader *reader);

/* From now on, pass over the segments that the function turns down. */
typedef bool (*GsqlSegmentChooser)(void *arg, const GsqlSegment *segment);
extern void gsql_reader_choose(GsqlEdgeReader *reader, GsqlSegmentChooser choose, void *arg);

#endif
