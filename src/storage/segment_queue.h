/*
 * segment_queue.h
 *    Cutting a stream of rows, in identity order, into the segments of a layer.
 */
#ifndef GSQL_STORAGE_SEGMENT_QUEUE_H
#define GSQL_STORAGE_SEGMENT_QUEUE_H

#include "storage/segment.h"
#include "storage/table.h"

#define GSQL_QUEUE_ROWS (8 * GSQL_MAX_BATCH_EDGES)

/* Rows of one part, side by side. A vertex is an edge to the neighbor 0. */
typedef struct GsqlRun
{
	uint64 *edges;
	uint32 *tags;
	uint32 *extras;	 /* an edge's flip, or a vertex's version less 1 */
	HeapTuple *rows; /* NULL if the identities tell everything */
	int head;
	int end;
} GsqlRun;

typedef struct GsqlSegmentQueue
{
	GsqlLayerWriter writer;
	const GsqlShape *shape;
	uint32 part;
	bool has_flips;
	GsqlRun waiting;
	Size weight;
} GsqlSegmentQueue;

/* The first attribute that segments store, which may be beyond the last. */
extern AttrNumber gsql_first_stored_column(const GsqlShape *shape);

extern GsqlRun gsql_run_allocate(Relation rel, const GsqlShape *shape, int room);

extern void gsql_queue_begin(GsqlSegmentQueue *queue, Relation rel, const GsqlShape *shape,
							 TransactionId xid, CommandId cid);

/* A queue begins at part 0. It goes on to a later one while it is empty. */
extern void gsql_queue_set_part(GsqlSegmentQueue *queue, uint32 part);
extern void gsql_queue_make_room(GsqlSegmentQueue *queue);

/* Takes over the row, which is NULL unless segments store attributes. */
static inline void
gsql_queue_add(GsqlSegmentQueue *queue, uint64 edge, uint32 tag, uint32 extra, HeapTuple row)
{
	GsqlRun *waiting = &queue->waiting;

	waiting->edges[waiting->end] = edge;
	waiting->extras[waiting->end] = extra;
	if (row != NULL)
	{
		waiting->tags[waiting->end] = tag;
		waiting->rows[waiting->end] = row;
		queue->weight += gsql_row_weight(row);
	}
	if (++waiting->end == GSQL_QUEUE_ROWS || queue->weight >= GSQL_SEGMENT_WEIGHT)
		gsql_queue_make_room(queue);
}

/* Edges with no attributes. Without extras, each has 0. */
extern void gsql_queue_add_edges(GsqlSegmentQueue *queue, const uint64 *edges, const uint32 *extras,
								 int count);

/* Write all rows that wait. */
extern void gsql_queue_drain(GsqlSegmentQueue *queue);

#endif
