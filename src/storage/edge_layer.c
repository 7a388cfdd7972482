/*
 * edge_layer.c
 *    Turning sorted edges into a layer.
 *
 * The forward pass sets aside each edge whose identity may be taken, writes the
 * rest, and hands them to a second sorter for the backward pass. The edges set
 * aside go to the tail one by one, once the write lock is released.
 */
#include "postgres.h"

#include "access/xact.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "utils/memutils.h"
#include "utils/tuplestore.h"

#include "storage/edge_layer.h"
#include "storage/pairs.h"
#include "storage/segment_queue.h"
#include "storage/write.h"

/* Edges are checked, and then queued for a page, this many at a time. */
#define RUN_EDGES GSQL_MAX_BATCH_EDGES

struct GsqlEdgeBuilder
{
	GsqlTable *table;
	CommandId cid;
	int pair; /* being written */
	bool wide;
	bool tagged;
	bool only_new; /* a repeated edge is no error */
	uint32 note_size;
	GsqlLayers rivals;
	GsqlSorter *backward;
	GsqlSegmentQueue queue;
	int64 stored;
	MemoryContext scratch;
	TupleTableSlot *slot;
	Tuplestorestate *set_aside;

	/* The run being checked */
	GsqlSortedBatch run;
	uint64 edges[RUN_EDGES];
	uint32 tags[RUN_EDGES];
	uint32 flips[RUN_EDGES];
	bool contested[RUN_EDGES];
	bool needless[RUN_EDGES]; /* contested, and not even set aside */
	uint64 previous_edge;
	uint32 previous_tag;
};

typedef GsqlEdgeBuilder Builder;

bool
gsql_edges_are_wide(const GsqlTable *table)
{
	return gsql_first_stored_column(&table->shape) <= RelationGetNumberOfAttributes(table->rel);
}

HeapTuple
gsql_row_from_payload(const char *payload, uint32 size)
{
	HeapTuple row = palloc(HEAPTUPLESIZE + GSQL_PAYLOAD_OFFSET + size);

	memset(row, 0, HEAPTUPLESIZE + GSQL_PAYLOAD_OFFSET);
	row->t_len = GSQL_PAYLOAD_OFFSET + size;
	row->t_data = (HeapTupleHeader) ((char *) row + HEAPTUPLESIZE);
	memcpy((char *) row->t_data + GSQL_PAYLOAD_OFFSET, payload, size);
	return row;
}

/* The run's sizes leave out the notes. */
static inline const bits8 *
note_of(const Builder *builder, int i)
{
	return (const bits8 *) builder->run.payloads[i] + builder->run.sizes[i];
}

static inline bool
has_flag(const Builder *builder, int i, bits8 flag)
{
	return (note_of(builder, i)[builder->note_size - 1] & flag) != 0;
}

static inline uint32
is_flipped(const Builder *builder, int i)
{
	const GsqlSortedBatch *run = &builder->run;

	if (builder->wide && builder->note_size > 0)
		return has_flag(builder, i, GSQL_NOTE_FLIPPED);
	return (run->tags != NULL ? run->tags[i] : run->keys[i]) & 1;
}

/* Put edge i of the run in the builder's slot, as it was written. */
static TupleTableSlot *
restore_row(Builder *builder, int i)
{
	TupleTableSlot *slot = ExecClearTuple(builder->slot);
	GsqlVertexId ids[] = {GSQL_HIGH(builder->edges[i]), GSQL_LOW(builder->edges[i])};
	const GsqlShape *shape = &builder->table->shape;
	const GsqlPair *pair = &builder->table->pairs[builder->pair];
	uint32 flipped = is_flipped(builder, i);
	bool has_note = builder->wide && builder->note_size > 0;

	if (builder->wide)
		heap_deform_tuple(gsql_row_from_payload(builder->run.payloads[i], builder->run.sizes[i]),
						  slot->tts_tupleDescriptor, slot->tts_values, slot->tts_isnull);
	for (int end = 0; end < 2 && shape->exact_keys; end++)
	{
		Datum key;

		gsql_dictionary_keys(pair->ends[end], &ids[end ^ flipped], 1, &key);
		slot->tts_values[end] = gsql_key_to_text(pair->texts[end], key);
		slot->tts_isnull[end] = false;
	}
	for (int end = 0; end < 2 && shape->npairs > 1; end++)
	{
		slot->tts_values[shape->type_columns[end] - 1] = pair->names[end];
		slot->tts_isnull[shape->type_columns[end] - 1] = false;
	}
	for (int at = 0; has_note && at < slot->tts_tupleDescriptor->natts; at++)
		slot->tts_isnull[at] |=
			(note_of(builder, i)[at / BITS_PER_BYTE] >> (at % BITS_PER_BYTE)) & 1;
	return ExecStoreVirtualTuple(slot);
}

/* Another row has edge i's identity. Without a discriminator, a live one is a duplicate. */
static void
contest(Builder *builder, int i, GsqlFate rival)
{
	if (rival == GSQL_LIVE && !builder->tagged && !builder->only_new)
		gsql_duplicate_key(builder->table, restore_row(builder, i));
	builder->contested[i] = true;
}

/* Edge i has the identity of the one before it. */
static void
settle_repeat(Builder *builder, int i)
{
	if (builder->wide && builder->only_new && !builder->tagged && i > 0 &&
		!builder->contested[i - 1] && has_flag(builder, i, GSQL_NOTE_REPLACES))
	{
		builder->contested[i - 1] = builder->needless[i - 1] = true;
		return;
	}
	contest(builder, i, GSQL_LIVE);
	builder->needless[i] = builder->only_new && !builder->wide;
}

static void
find_rivals_in_run(Builder *builder)
{
	const GsqlSortedBatch *run = &builder->run;

	memset(builder->contested, false, run->count);
	memset(builder->needless, false, run->count);
	for (int i = 0; i < run->count; i++)
	{
		uint64 edge = GSQL_PAIR(GSQL_HIGH(run->keys[i]), GSQL_LOW(run->keys[i]) >> 1);
		uint32 tag = builder->wide ? run->tags[i] & ~GSQL_TAG_COLLISIONS : 0;

		builder->edges[i] = edge;
		builder->tags[i] = tag;
		if (unlikely(edge == builder->previous_edge && tag == builder->previous_tag))
			settle_repeat(builder, i);
		builder->previous_edge = edge;
		builder->previous_tag = tag;
	}
}

static GsqlIdentity
run_identity(const Builder *builder, int i)
{
	return (GsqlIdentity){builder->queue.part, GSQL_HIGH(builder->edges[i]),
						  GSQL_LOW(builder->edges[i]), builder->tags[i]};
}

static void
find_rivals_in_tail(Builder *builder)
{
	GsqlIdentity low = run_identity(builder, 0);
	GsqlIdentity high = run_identity(builder, builder->run.count - 1);
	GsqlTailAccess access = {builder->table->rel};
	GsqlCursor cursor;
	const GsqlTailEntry *entry;

	high.tag |= GSQL_TAG_COLLISIONS;
	entry = gsql_cursor_begin(&cursor, gsql_tail_tree(access.rel), &low, &high,
							  GSQL_WORDS(GsqlIdentity));
	for (int i = 0; entry != NULL && i < builder->run.count; i++)
	{
		low = run_identity(builder, i);
		entry = gsql_cursor_skip(&cursor, &low, GSQL_WORDS(GsqlIdentity));
		if (entry != NULL && entry->identity.vertex == low.vertex &&
			entry->identity.neighbor == low.neighbor &&
			(entry->identity.tag & ~GSQL_TAG_COLLISIONS) == low.tag)
			contest(builder, i, gsql_tail_holder(&access, entry).fate);
	}
	gsql_tail_release(&access);
}

static void
note_rival_in_layer(void *arg, const GsqlLayer *layer, GsqlRowSet row, const int *asked)
{
	Builder *builder = arg;
	GsqlHolder holder = gsql_layer_holder(layer);

	if (builder->contested[*asked])
		return;
	contest(builder, *asked, holder.fate);
	builder->needless[*asked] = builder->only_new && !builder->wide && holder.fate == GSQL_LIVE &&
								!gsql_is_beyond_snapshot(&holder);
}

static void
set_contested_aside(Builder *builder)
{
	MemoryContext caller = MemoryContextSwitchTo(builder->scratch);

	find_rivals_in_run(builder);
	find_rivals_in_tail(builder);
	gsql_match_edges(builder->table->rel, builder->rivals, builder->queue.part, builder->edges,
					 builder->tagged ? builder->tags : NULL, builder->run.count,
					 note_rival_in_layer, builder);
	for (int i = 0; i < builder->run.count; i++)
		if (unlikely(builder->contested[i]) && !builder->needless[i])
			tuplestore_puttupleslot(builder->set_aside, restore_row(builder, i));

	MemoryContextSwitchTo(caller);
	MemoryContextReset(builder->scratch);
}

static inline uint64
reversed(uint64 edge)
{
	return GSQL_PAIR(GSQL_LOW(edge), GSQL_HIGH(edge));
}

static void
write_narrow_run(Builder *builder)
{
	const uint64 *keys = builder->run.keys;
	int given = builder->run.count;
	int count = 0;

	for (int i = 0; i < given; i++)
	{
		builder->edges[count] = builder->edges[i];
		builder->flips[count] = keys[i] & 1;
		count += !builder->contested[i];
	}
	gsql_queue_add_edges(&builder->queue, builder->edges, builder->flips, count);
	for (int i = 0; i < count; i++)
		builder->edges[i] = reversed(builder->edges[i]);
	gsql_sorter_put_keys(builder->backward, builder->edges, count);
	builder->stored += count;
}

static void
write_wide_run(Builder *builder)
{
	const GsqlSortedBatch *run = &builder->run;

	for (int i = 0; i < run->count; i++)
	{
		HeapTuple row;

		if (builder->contested[i])
			continue;

		/* Toasted once, here, so that both directions hold the same pointers. */
		row = gsql_toast_row(builder->table->rel,
							 gsql_row_from_payload(run->payloads[i], run->sizes[i]));
		gsql_sorter_put_wide(builder->backward, reversed(builder->edges[i]), builder->tags[i],
							 (char *) row->t_data + GSQL_PAYLOAD_OFFSET,
							 row->t_len - GSQL_PAYLOAD_OFFSET);
		gsql_queue_add(&builder->queue, builder->edges[i], builder->tags[i], is_flipped(builder, i),
					   row);
		builder->stored++;
	}
}

static void
write_forward(Builder *builder, GsqlSorter *sorter)
{
	const GsqlSortedBatch *batch;

	gsql_queue_set_part(&builder->queue, GSQL_PART(builder->pair, GSQL_FORWARD));
	while ((batch = gsql_sorter_next(sorter)) != NULL)
		for (int first = 0; first < batch->count; first += RUN_EDGES)
		{
			GsqlSortedBatch *run = &builder->run;

			*run = (GsqlSortedBatch){Min(batch->count - first, RUN_EDGES), batch->keys + first};
			if (builder->wide)
			{
				run->tags = batch->tags + first;
				run->payloads = batch->payloads + first;
				run->sizes = batch->sizes + first;
				for (int i = 0; i < run->count; i++)
					run->sizes[i] -= builder->note_size;
			}
			set_contested_aside(builder);
			(builder->wide ? write_wide_run : write_narrow_run)(builder);
		}
	gsql_queue_drain(&builder->queue);
	gsql_sorter_end(sorter);
}

static void
write_backward(Builder *builder)
{
	const GsqlSortedBatch *batch;

	gsql_queue_set_part(&builder->queue, GSQL_PART(builder->pair, GSQL_BACKWARD));
	gsql_sorter_sort(builder->backward);
	while ((batch = gsql_sorter_next(builder->backward)) != NULL)
		if (builder->wide)
			for (int i = 0; i < batch->count; i++)
				gsql_queue_add(&builder->queue, batch->keys[i], batch->tags[i], 0,
							   gsql_row_from_payload(batch->payloads[i], batch->sizes[i]));
		else
			gsql_queue_add_edges(&builder->queue, batch->keys, NULL, batch->count);
	gsql_queue_drain(&builder->queue);
	gsql_sorter_end(builder->backward);
}

static void
insert_those_set_aside(Builder *builder)
{
	TupleTableSlot *slot =
		MakeSingleTupleTableSlot(RelationGetDescr(builder->table->rel), &TTSOpsMinimalTuple);

	while (tuplestore_gettupleslot(builder->set_aside, true, false, slot))
	{
		MemoryContext caller = MemoryContextSwitchTo(builder->scratch);

		gsql_insert_edge(builder->table, slot, builder->cid);
		MemoryContextSwitchTo(caller);
		MemoryContextReset(builder->scratch);
	}
	ExecDropSingleTupleTableSlot(slot);
	tuplestore_end(builder->set_aside);
}

GsqlEdgeBuilder *
gsql_begin_edge_layer(GsqlTable *table, CommandId cid, const GsqlEndpoints *ends, int nends,
					  Tuplestorestate *repeats)
{
	Builder *builder = palloc0(sizeof(Builder));

	builder->table = table;
	builder->cid = cid;
	builder->wide = gsql_edges_are_wide(table);
	builder->tagged = table->shape.ndiscriminators > 0;
	builder->scratch =
		AllocSetContextCreate(CurrentMemoryContext, "gsql edge run", ALLOCSET_DEFAULT_SIZES);
	builder->slot = MakeSingleTupleTableSlot(RelationGetDescr(table->rel), &TTSOpsVirtual);
	builder->only_new = repeats != NULL;
	builder->note_size = builder->only_new && builder->wide ? gsql_note_size(table) : 0;
	builder->set_aside = repeats != NULL ? repeats : tuplestore_begin_heap(false, false, work_mem);

	gsql_lock_for_load(table->rel, ends, nends);
	builder->rivals = gsql_unaborted_layers(table->rel);
	gsql_queue_begin(&builder->queue, table->rel, &table->shape, GetCurrentTransactionId(), cid);
	return builder;
}

void
gsql_store_sorted_edges(GsqlEdgeBuilder *builder, int pair, GsqlSorter *forward, Size memory,
						GsqlTapeFile *file)
{
	builder->pair = pair;
	builder->previous_edge = PG_UINT64_MAX;
	builder->backward = gsql_sorter_begin(builder->wide, memory, file);
	write_forward(builder, forward);
	write_backward(builder);
}

void
gsql_finish_edge_layer(GsqlEdgeBuilder *builder)
{
	if (builder->stored > 0)
		gsql_layer_writer_publish(&builder->queue.writer, builder->stored);
	gsql_unlock(builder->table->rel, GSQL_WRITE_LOCK, 0, ExclusiveLock);

	ExecDropSingleTupleTableSlot(builder->slot);
	if (!builder->only_new)
		insert_those_set_aside(builder);
}
