/*
 * merge.c
 *    Writing one layer from several, and from the tail.
 *
 * Each part is a merge of sorted sources. A segment is decoded only if another source
 * has a row within its bounds, or if it is small enough to join its neighbors.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "commands/vacuum.h"

#include "compat/compat.h"
#include "storage/merge.h"
#include "storage/pairs.h"
#include "storage/scratch.h"

/* A segment that is less full than this, in percent, is small. */
#define SMALL_FILL 45

static const GsqlPosition THE_END = {PG_UINT64_MAX};

typedef struct Merger
{
	GsqlMerge *merge;
	GsqlSegmentQueue queue;
	GsqlLists lists;
	int nsources;
	GsqlLayerSource *sources;
	GsqlTailSource tail;
	uint64 rows; /* of the current part */
} Merger;

static inline bool
precedes(GsqlPosition a, GsqlPosition b)
{
	return a.edge < b.edge || (a.edge == b.edge && a.tag < b.tag);
}

static inline GsqlPosition
head_of_run(const Merger *merger, const GsqlRun *run)
{
	return (GsqlPosition){run->edges[run->head],
						  merger->merge->shape.ndiscriminators > 0 ? run->tags[run->head] : 0};
}

/* Exact once the segment is decoded, and a lower bound before. */
static inline GsqlPosition
head_of_source(const Merger *merger, const GsqlLayerSource *source)
{
	if (source->run.head < source->run.end)
		return head_of_run(merger, &source->run);
	return source->has_segment ? source->low : THE_END;
}

static HeapTuple
row_for_target(const GsqlMerge *merge, HeapTuple row)
{
	if (merge->target == merge->rel)
		return row;
	return gsql_rewrite_row(merge->rel, merge->target, row,
							gsql_first_stored_column(&merge->shape));
}

/* Queue the run's first row, and those after it that precede the bound. */
static void
take_rows(Merger *merger, GsqlRun *run, GsqlPosition bound)
{
	int first = run->head;

	do
	{
		GsqlPosition position = head_of_run(merger, run);
		HeapTuple row = run->rows ? row_for_target(merger->merge, run->rows[run->head]) : NULL;

		gsql_queue_add(&merger->queue, position.edge, position.tag, run->extras[run->head], row);
	} while (++run->head < run->end && precedes(head_of_run(merger, run), bound));
	merger->rows += run->head - first;
}

static void
drop_row(GsqlRun *run)
{
	if (run->rows != NULL)
		heap_freetuple(run->rows[run->head]);
	run->head++;
}

static void
note_highest(void *highest, BlockNumber block)
{
	*(BlockNumber *) highest = Max(*(BlockNumber *) highest, block);
}

/* No other source has a row below the bound. */
static bool
can_share(Merger *merger, const GsqlLayerSource *source, GsqlPosition bound)
{
	const GsqlMerge *merge = merger->merge;
	const GsqlSegment *segment = &source->segment;
	GsqlPosition last = {GSQL_PAIR(segment->last.vertex, segment->last.neighbor),
						 segment->last.tag};
	bool has_company = merger->queue.waiting.head < merger->queue.waiting.end ||
					   source->following == NULL || source->following->fill < SMALL_FILL;
	BlockNumber highest = 0;

	if (merge->target != merge->rel || !precedes(last, bound) ||
		(segment->fill < SMALL_FILL && has_company))
		return false;
	if (merge->block_limit != InvalidBlockNumber)
		gsql_segment_visit(merge->rel, segment, note_highest, &highest);
	return highest < merge->block_limit;
}

static void
open_segment(Merger *merger, GsqlLayerSource *source, GsqlPosition bound)
{
	GsqlTree directory = gsql_directory(merger->merge->target, &merger->queue.writer.layer);

	gsql_vacuum_delay_point();
	if (!can_share(merger, source, bound))
	{
		gsql_layer_source_decode(merger->merge, source, &merger->lists);
		return;
	}
	gsql_queue_drain(&merger->queue);
	gsql_tree_insert(&directory, &source->segment, 1);
	merger->rows += source->segment.rows;
	merger->merge->segments_shared++;
	gsql_layer_source_skip(merger->merge, source);
}

/*
 * The layer with the lowest head, or NULL after the last. Of equals, one that is not decoded
 * comes first. The bound is the lowest head of the others.
 */
static GsqlLayerSource *
lowest_source(Merger *merger, GsqlPosition *head, GsqlPosition *bound)
{
	GsqlLayerSource *lowest = NULL;

	*head = *bound = THE_END;
	for (GsqlLayerSource *source = merger->sources; source < merger->sources + merger->nsources;
		 source++)
	{
		GsqlPosition position = head_of_source(merger, source);

		if (precedes(position, *head) ||
			(lowest != NULL && !precedes(*head, position) && source->run.head == source->run.end))
		{
			*bound = *head;
			*head = position;
			lowest = source;
		}
		else if (precedes(position, *bound))
			*bound = position;
	}
	return lowest;
}

/* Deal with whatever comes next in identity order. False if nothing does. */
static bool
step(Merger *merger)
{
	GsqlTailSource *tail = &merger->tail;
	bool changing = gsql_tail_source_fill(merger->merge, tail);
	GsqlPosition change = changing ? head_of_run(merger, &tail->run) : THE_END;
	GsqlPosition head;
	GsqlPosition bound;
	GsqlLayerSource *source = lowest_source(merger, &head, &bound);
	GsqlPosition limit = precedes(change, bound) ? change : bound;

	if (precedes(change, head))
	{
		if (tail->gone[tail->run.head])
			tail->run.head++;
		else
			take_rows(merger, &tail->run, change);
	}
	else if (source == NULL)
		return false;
	else if (source->run.head == source->run.end)
		open_segment(merger, source, limit);
	else if (!precedes(head, change))
		drop_row(&source->run);
	else if (precedes(head, bound))
		take_rows(merger, &source->run, limit);
	else
		gsql_page_damaged(merger->merge->rel, source->cursor.tree.root);
	return true;
}

static void
merge_part(Merger *merger, GsqlLayers layers, GsqlTailRole role, uint32 part)
{
	MemoryContext caller = gsql_enter_scratch();

	gsql_queue_set_part(&merger->queue, part);
	merger->rows = 0;
	for (int i = 0; i < layers.count; i++)
		gsql_layer_source_begin(merger->merge, &merger->sources[i], &layers.items[i], part);
	gsql_tail_source_begin(merger->merge, &merger->tail, role, part);
	while (step(merger))
		continue;
	gsql_queue_drain(&merger->queue);
	if (part % 2 == GSQL_FORWARD)
		merger->queue.writer.layer.rows += merger->rows;
	gsql_leave_scratch(caller);
}

GsqlLayer
gsql_merge(GsqlMerge *merge, GsqlLayers layers, GsqlTailRole role)
{
	MemoryContext caller = gsql_enter_scratch();
	Merger merger = {merge, .nsources = layers.count,
					 .sources = palloc(layers.count * sizeof(GsqlLayerSource))};

	gsql_lists_allocate(&merger.lists, CurrentMemoryContext);
	gsql_queue_begin(&merger.queue, merge->target, &merge->shape, FrozenTransactionId,
					 FirstCommandId);
	for (uint32 part = 0; part < gsql_count_parts(&merge->shape); part++)
		merge_part(&merger, layers, role, part);
	gsql_leave_scratch(caller);
	return merger.queue.writer.layer;
}
