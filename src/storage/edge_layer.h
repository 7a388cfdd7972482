/*
 * edge_layer.h
 *    Turning sorted edges into a layer.
 */
#ifndef GSQL_STORAGE_EDGE_LAYER_H
#define GSQL_STORAGE_EDGE_LAYER_H

#include "access/htup_details.h"

#include "storage/sort/sorter.h"
#include "storage/write.h"

/*
 * The sort key of a forward edge. Ids have 31 bits, which leaves one to say that
 * an undirected edge was written from its other end.
 */
#define GSQL_SORT_KEY(from, to, flipped) ((uint64) (from) << 32 | (uint64) (to) << 1 | (flipped))

/* A payload is a heap tuple less its stamps and TID. */
#define GSQL_PAYLOAD_OFFSET offsetof(HeapTupleHeaderData, t_infomask2)

/*
 * In a load of new edges, a note follows each payload: a bit for each attribute that was not
 * stated, and then a byte of these flags. The tag has no flip, so that equal edges keep their
 * order.
 */
#define GSQL_NOTE_FLIPPED 0x01
#define GSQL_NOTE_REPLACES 0x02

static inline uint32
gsql_note_size(const GsqlTable *table)
{
	return BITMAPLEN(RelationGetNumberOfAttributes(table->rel)) + 1;
}

extern HeapTuple gsql_row_from_payload(const char *payload, uint32 size);

/* Whether rows need a payload: anything that their endpoints' ids do not tell. */
extern bool gsql_edges_are_wide(const GsqlTable *table);

typedef struct GsqlEdgeBuilder GsqlEdgeBuilder;

/*
 * Takes the write lock, at a time when the vertices of all these ends stand. If there is a place
 * for repeats, the edges that may not be new go there.
 */
extern GsqlEdgeBuilder *gsql_begin_edge_layer(GsqlTable *table, CommandId cid,
											  const GsqlEndpoints *ends, int nends,
											  Tuplestorestate *repeats);

/* Store the edges of a sorter that has been sorted, and end it. Pairs come in ascending order. */
extern void gsql_store_sorted_edges(GsqlEdgeBuilder *builder, int pair, GsqlSorter *forward,
									Size memory, GsqlTapeFile *file);
extern void gsql_finish_edge_layer(GsqlEdgeBuilder *builder);

#endif
