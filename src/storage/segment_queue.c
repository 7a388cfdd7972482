/*
 * segment_queue.c
 *    Cutting a stream of rows, in identity order, into the segments of a layer.
 */
#include "postgres.h"

#include "access/htup_details.h"

#include "storage/pairs.h"
#include "storage/segment_queue.h"

AttrNumber
gsql_first_stored_column(const GsqlShape *shape)
{
	AttrNumber first = GSQL_TO_ATTNO + 1;

	while (gsql_names_an_end(shape->type_columns, first))
		first++;
	return shape->exact_keys ? first : 1;
}

GsqlRun
gsql_run_allocate(Relation rel, const GsqlShape *shape, int room)
{
	GsqlRun run = {palloc(room * sizeof(uint64)), palloc(room * sizeof(uint32)),
				   palloc(room * sizeof(uint32))};

	if (gsql_first_stored_column(shape) <= RelationGetNumberOfAttributes(rel))
		run.rows = palloc(room * sizeof(HeapTuple));
	return run;
}

void
gsql_queue_begin(GsqlSegmentQueue *queue, Relation rel, const GsqlShape *shape, TransactionId xid,
				 CommandId cid)
{
	*queue =
		(GsqlSegmentQueue){gsql_layer_writer_as(rel, xid, cid, gsql_first_stored_column(shape)),
						   shape, .waiting = gsql_run_allocate(rel, shape, GSQL_QUEUE_ROWS)};
	gsql_queue_set_part(queue, 0);
}

void
gsql_queue_set_part(GsqlSegmentQueue *queue, uint32 part)
{
	queue->part = part;
	queue->has_flips =
		queue->shape->kind == GSQL_TABLE_EDGE && gsql_part_has_flips(queue->writer.rel, part);
}

/* Write the adjacency page of as many waiting edges as fit. */
static void
cut_edges(GsqlSegmentQueue *queue, GsqlSegment *segment, uint32 **numbers)
{
	GsqlRun *waiting = &queue->waiting;
	GsqlContent content;
	GsqlAdjacencyPage *page = (GsqlAdjacencyPage *) &content;
	int size;

	segment->rows = gsql_adjacency_encode(waiting->edges + waiting->head,
										  Min(waiting->end - waiting->head, GSQL_MAX_BATCH_EDGES),
										  page->block, sizeof(page->block), &size);
	page->size = size;
	page->part = queue->part;
	segment->fill = 100 * size / (int) sizeof(page->block);
	segment->adjacency =
		gsql_page_add(queue->writer.rel, GSQL_PAGE_ADJACENCY, queue->writer.layer.generation, page,
					  offsetof(GsqlAdjacencyPage, block) + size);

	if (queue->shape->ndiscriminators > 0)
	{
		numbers[GSQL_CHUNK_TAGS] = waiting->tags + waiting->head;
		segment->last.tag = numbers[GSQL_CHUNK_TAGS][segment->rows - 1];
	}
	if (queue->has_flips)
		numbers[GSQL_CHUNK_FLIPS] = waiting->extras + waiting->head;
}

/* Vertices have no tags, so that array takes their gaps. */
static void
cut_vertices(GsqlRun *waiting, GsqlSegment *segment, uint32 **numbers)
{
	uint32 *gaps = waiting->tags + waiting->head;

	segment->rows = Min(waiting->end - waiting->head, GSQL_SEGMENT_VERTICES);
	segment->adjacency = InvalidBlockNumber;
	for (int i = 0; i < segment->rows; i++)
		gaps[i] = GSQL_HIGH(waiting->edges[waiting->head + i]) - segment->first - i;
	numbers[GSQL_CHUNK_GAPS] = gaps;
	numbers[GSQL_CHUNK_VERSIONS] = waiting->extras + waiting->head;
}

static void
write_segment(GsqlSegmentQueue *queue)
{
	GsqlRun *waiting = &queue->waiting;
	const uint64 *edges = waiting->edges + waiting->head;
	HeapTuple *rows = waiting->rows != NULL ? waiting->rows + waiting->head : NULL;
	uint32 *numbers[GSQL_NUMBER_CHUNKS] = {0};
	GsqlSegment segment = {.last.part = queue->part, .first = GSQL_HIGH(edges[0])};

	if (queue->shape->kind == GSQL_TABLE_VERTEX)
		cut_vertices(waiting, &segment, numbers);
	else
		cut_edges(queue, &segment, numbers);
	segment.last.vertex = GSQL_HIGH(edges[segment.rows - 1]);
	segment.last.neighbor = GSQL_LOW(edges[segment.rows - 1]);
	gsql_segment_write(&queue->writer, segment, numbers, rows);

	for (int i = 0; rows != NULL && i < segment.rows; i++)
	{
		queue->weight -= gsql_row_weight(rows[i]);
		heap_freetuple(rows[i]);
	}
	waiting->head += segment.rows;
}

void
gsql_queue_make_room(GsqlSegmentQueue *queue)
{
	GsqlRun *waiting = &queue->waiting;
	int count;

	while (waiting->end - waiting->head >= GSQL_MAX_BATCH_EDGES ||
		   queue->weight >= GSQL_SEGMENT_WEIGHT)
		write_segment(queue);
	if (waiting->end < GSQL_QUEUE_ROWS)
		return;

	count = waiting->end - waiting->head;
	memmove(waiting->edges, waiting->edges + waiting->head, count * sizeof(uint64));
	memmove(waiting->tags, waiting->tags + waiting->head, count * sizeof(uint32));
	memmove(waiting->extras, waiting->extras + waiting->head, count * sizeof(uint32));
	if (waiting->rows != NULL)
		memmove(waiting->rows, waiting->rows + waiting->head, count * sizeof(HeapTuple));
	waiting->head = 0;
	waiting->end = count;
}

void
gsql_queue_add_edges(GsqlSegmentQueue *queue, const uint64 *edges, const uint32 *extras, int count)
{
	GsqlRun *waiting = &queue->waiting;

	for (int done = 0, taken; done < count; done += taken)
	{
		taken = Min(count - done, GSQL_QUEUE_ROWS - waiting->end);
		memcpy(waiting->edges + waiting->end, edges + done, taken * sizeof(uint64));
		if (extras != NULL)
			memcpy(waiting->extras + waiting->end, extras + done, taken * sizeof(uint32));
		else
			memset(waiting->extras + waiting->end, 0, taken * sizeof(uint32));
		if ((waiting->end += taken) == GSQL_QUEUE_ROWS)
			gsql_queue_make_room(queue);
	}
}

void
gsql_queue_drain(GsqlSegmentQueue *queue)
{
	while (queue->waiting.head < queue->waiting.end)
		write_segment(queue);
	queue->waiting.head = queue->waiting.end = 0;
}
