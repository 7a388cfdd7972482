/*
 * vertex_write.c
 *    Storing vertices: one in the tail, or a batch in a layer.
 */
#include "postgres.h"

#include "access/heapam.h"
#include "access/xact.h"

#include "storage/pairs.h"
#include "storage/write.h"

typedef struct Probe
{
	Relation rel;
	GsqlVertexState *states;
} Probe;

/* Rows gathered for one segment. */
typedef struct Pending
{
	GsqlSegment segment;
	Size weight;
	HeapTuple *rows;
	uint32 *numbers[GSQL_NUMBER_CHUNKS];
} Pending;

static void
note_layer_rows(void *arg, const GsqlLayer *layer, GsqlRowSet rows, const int *asked)
{
	Probe *probe = arg;
	GsqlHolder holder = {gsql_layer_fate(layer), layer->xid};
	uint32 *versions = palloc(rows.count * sizeof(uint32));

	gsql_segment_numbers(probe->rel, rows, GSQL_CHUNK_VERSIONS, versions);
	for (int i = 0; i < rows.count; i++)
	{
		GsqlVertexState *state = &probe->states[asked[i]];

		state->version = Max(state->version, versions[i] + 1);
		if (!state->in_tail && holder.fate != GSQL_ABORTED)
			state->holder = holder;
	}
	pfree(versions);
}

static void
note_tail_rows(Probe *probe, const GsqlVertexId *ids, int count)
{
	GsqlListFilter filter = {ids[0], ids[count - 1] + 1, NULL, ids, count};
	GsqlTailAccess access = {probe->rel};
	GsqlTailEntries tail = {0};
	int first = 0;

	gsql_tail_collect(probe->rel, 0, &filter, &tail);
	for (const GsqlTailEntry *entry = tail.items; entry < tail.items + tail.count; entry++)
	{
		GsqlHolder holder = gsql_tail_holder(&access, entry);

		while (ids[first] < entry->identity.vertex)
			first++;
		for (int i = first; i < count && ids[i] == entry->identity.vertex; i++)
		{
			GsqlVertexState *state = &probe->states[i];

			state->in_tail = true;
			state->version = Max(state->version, entry->version);
			if (holder.fate != GSQL_ABORTED)
				state->holder = holder;
		}
	}
	gsql_tail_release(&access);
}

/* Aborted layers count, since indexes may carry their version numbers. */
GsqlVertexState *
gsql_probe_vertices(Relation rel, const GsqlVertexId *ids, int count)
{
	Probe probe = {rel, palloc0(count * sizeof(GsqlVertexState))};

	note_tail_rows(&probe, ids, count);
	gsql_match_vertices(rel, gsql_all_layers(rel), ids, count, note_layer_rows, &probe);
	return probe.states;
}

void
gsql_insert_vertex(GsqlTable *table, TupleTableSlot *slot, CommandId cid, uint32 speculative_token)
{
	Relation rel = table->rel;
	Datum key = gsql_table_key(table, slot, table->shape.key);
	GsqlIdentity identity = {0};
	GsqlVertexState *state;
	GsqlTailEntry entry;

	gsql_dictionary_assign(table->dictionary, &key, 1, &identity.vertex);
	for (;;)
	{
		gsql_lock_identity(rel, identity.vertex);
		state = gsql_probe_vertices(rel, &identity.vertex, 1);
		if (state->holder.fate == GSQL_ABORTED)
			break;
		gsql_unlock_identity(rel, identity.vertex);

		if (state->holder.fate == GSQL_RUNNING)
			gsql_wait_for(rel, &state->holder);
		else if (speculative_token == 0)
			gsql_duplicate_key(table, slot);
		else
		{
			/*
			 * The primary key will report the conflict. Indexes take the row all the same,
			 * and must not meet a TID twice, so it gets a tuple but no entry.
			 */
			slot->tts_tid = gsql_tail_put_tuple(rel, slot, cid, speculative_token);
			ItemPointerSetBlockNumber(&slot->tts_tid, ItemPointerGetBlockNumber(&slot->tts_tid) |
														  GSQL_HEAP_TID_BIT);
			return;
		}
	}
	entry =
		gsql_tail_insert(rel, slot, cid, speculative_token, &identity, 1,
						 state->version < GSQL_MAX_VERSION ? state->version + 1 : GSQL_UNNUMBERED);
	gsql_unlock_identity(rel, identity.vertex);
	gsql_slot_stamp(slot, rel, gsql_tail_tid(&entry, true), GetCurrentTransactionId(), cid);
}

/* The tail's entry for the row in a slot, or NULL. */
static const GsqlTailEntry *
entry_of(GsqlTable *table, TupleTableSlot *slot)
{
	GsqlVertexId id = ItemPointerGetBlockNumber(&slot->tts_tid);
	GsqlTailEntries tail = {0};

	if ((id & GSQL_HEAP_TID_BIT) &&
		!gsql_dictionary_find(table->dictionary, gsql_table_key(table, slot, table->shape.key),
							  &id))
		elog(ERROR, "the key of a speculative row vanished");
	gsql_tail_collect(table->rel, 0, &(GsqlListFilter){id, id + 1}, &tail);
	for (int64 i = 0; i < tail.count; i++)
	{
		ItemPointerData tid = gsql_tail_tid(&tail.items[i], true);

		if (ItemPointerEquals(&tid, &slot->tts_tid))
			return &tail.items[i];
	}
	return NULL;
}

void
gsql_settle_vertex(GsqlTable *table, TupleTableSlot *slot, bool keep)
{
	const GsqlTailEntry *entry = entry_of(table, slot);
	ItemPointerData place = slot->tts_tid;

	if (entry != NULL)
		place = gsql_tail_tid(entry, false);
	else if (keep)
	{
		/* Its key is taken, and no primary key excused that. */
		gsql_duplicate_key(table, slot);
	}
	else
		ItemPointerSetBlockNumber(&place, ItemPointerGetBlockNumber(&place) & ~GSQL_HEAP_TID_BIT);

	if (keep)
		heap_finish_speculative(table->rel, &place);
	else
		heap_abort_speculative(table->rel, &place);
}

static void
write_pending(GsqlVertexWriter *writer, Pending *pending)
{
	if (pending->segment.rows == 0)
		return;
	gsql_segment_write(&writer->layer, pending->segment, pending->numbers, pending->rows);
	gsql_layer_writer_publish(&writer->layer, pending->segment.rows);
	pending->segment.rows = 0;
	pending->weight = 0;
}

static void
add_pending(GsqlVertexWriter *writer, Pending *pending, TupleTableSlot *slot, GsqlVertexId id,
			uint16 version)
{
	uint32 position = pending->segment.rows++;
	ItemPointerData tid;

	if (writer->layer.rel == NULL)
		writer->layer = gsql_layer_writer(writer->rel, writer->cid, 1);
	if (position == 0)
		pending->segment.first = id;
	pending->segment.last.vertex = id;
	pending->numbers[GSQL_CHUNK_GAPS][position] = id - pending->segment.first - position;
	pending->numbers[GSQL_CHUNK_VERSIONS][position] = version - 1;
	pending->rows[position] = gsql_toast_row(writer->rel, ExecCopySlotHeapTuple(slot));
	pending->weight += gsql_row_weight(pending->rows[position]);
	writer->next_id = id + 1;

	ItemPointerSet(&tid, id, version);
	gsql_slot_stamp(slot, writer->rel, tid, writer->layer.layer.xid, writer->cid);
	if (pending->weight >= GSQL_SEGMENT_WEIGHT || pending->segment.rows == GSQL_MAX_BATCH_EDGES)
		write_pending(writer, pending);
}

void
gsql_append_vertices(GsqlVertexWriter *writer, TupleTableSlot **slots, const GsqlVertexId *ids,
					 int count)
{
	uint64 *order = gsql_sorted_with_indexes(ids, count);
	GsqlVertexId *sorted = palloc(count * sizeof(GsqlVertexId));
	Pending pending = {.segment.adjacency = InvalidBlockNumber,
					   .rows = palloc(count * sizeof(HeapTuple)),
					   .numbers = {palloc(count * sizeof(uint32)), palloc(count * sizeof(uint32))}};
	GsqlVertexState *states;

	for (int i = 0; i < count; i++)
		sorted[i] = GSQL_HIGH(order[i]);

	gsql_lock(writer->rel, GSQL_WRITE_LOCK, 0, ExclusiveLock);
	states = gsql_probe_vertices(writer->rel, sorted, count);
	for (int i = 0; i < count; i++)
	{
		TupleTableSlot *slot = slots[GSQL_LOW(order[i])];

		if (sorted[i] >= writer->next_id && !states[i].in_tail &&
			states[i].holder.fate == GSQL_ABORTED && states[i].version < GSQL_MAX_VERSION)
			add_pending(writer, &pending, slot, sorted[i], states[i].version + 1);
		else
			ItemPointerSetInvalid(&slot->tts_tid);
	}
	write_pending(writer, &pending);
	gsql_unlock(writer->rel, GSQL_WRITE_LOCK, 0, ExclusiveLock);
}
