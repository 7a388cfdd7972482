/*
 * vertex_write.c
 *    Storing vertices: one in the tail, or a batch in a layer.
 */
#include "postgres.h"

#include "access/heapam.h"
#include "access/xact.h"

#include "compat/compat.h"
#include "storage/locate.h"
#include "storage/pairs.h"
#include "storage/write.h"

typedef struct Probe
{
	Relation rel;
	GsqlVertexState *states;
} Probe;

typedef struct Versions
{
	Relation rel;
	bool used[GSQL_MAX_VERSION + 1];
} Versions;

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
	GsqlHolder holder = gsql_layer_holder(layer);
	uint32 *versions = palloc(rows.count * sizeof(uint32));

	gsql_segment_numbers(probe->rel, rows, GSQL_CHUNK_VERSIONS, versions);
	for (int i = 0; i < rows.count; i++)
	{
		GsqlVertexState *state = &probe->states[asked[i]];

		state->version = Max(state->version, versions[i] + 1);
		if (state->in_tail == 0 && holder.fate != GSQL_ABORTED)
		{
			state->holder = holder;
			state->layer_version = versions[i] + 1;
		}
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

			state->in_tail++;
			state->version = Max(state->version, entry->version);
			gsql_combine_holders(&state->holder, holder);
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

static void
note_layer_version(void *arg, const GsqlLayer *layer, GsqlRowSet row, const int *asked)
{
	Versions *versions = arg;
	uint32 version;

	gsql_segment_numbers(versions->rel, row, GSQL_CHUNK_VERSIONS, &version);
	if (version < GSQL_MAX_VERSION)
		versions->used[version + 1] = true;
}

uint16
gsql_free_version(Relation rel, GsqlVertexId id)
{
	Versions versions = {rel};
	int count = 0;
	GsqlCursor cursor;

	for (const GsqlTailEntry *entry = gsql_tail_versions(&cursor, rel, (GsqlIdentity){0, id}, 0);
		 entry != NULL; entry = gsql_cursor_next(&cursor))
	{
		if (entry->version == GSQL_UNNUMBERED || entry->version > GSQL_MAX_VERSION)
			continue;
		versions.used[entry->version] = true;
		if (++count == GSQL_MAX_VERSION)
			return GSQL_UNNUMBERED;
	}
	gsql_match_vertices(rel, gsql_all_layers(rel), &id, 1, note_layer_version, &versions);
	for (int version = 1; version <= GSQL_MAX_VERSION; version++)
		if (!versions.used[version])
			return version;
	return GSQL_UNNUMBERED;
}

/* So that another entry for its id does not hide it. */
static void
promote_holder(GsqlTable *table, GsqlVertexId id, uint16 version)
{
	ItemPointerData tid;
	GsqlPinnedRow row;

	ItemPointerSet(&tid, id, version);
	gsql_pin_row(table, &tid, &row);
	gsql_tail_release(&row.access);
}

/*
 * A speculative row is stored even if its key is taken. The primary key then
 * decides, as the holder may be deleted before the row is indexed.
 */
GsqlTailEntry
gsql_claim_vertex(GsqlTable *table, TupleTableSlot *slot, bool speculative)
{
	Relation rel = table->rel;
	Datum key = gsql_table_key(table, slot, table->shape.key);
	bool may_share = speculative && OidIsValid(gsql_primary_key_index(rel));
	GsqlTailEntry entry = {0};
	GsqlVertexId *id = &entry.identity.vertex;
	GsqlVertexState *state;

	gsql_dictionary_assign(table->dictionary, &key, 1, id);
	for (;;)
	{
		gsql_begin_claim(table, entry.identity);
		state = gsql_probe_vertices(rel, id, 1);
		if (state->holder.fate == GSQL_ABORTED || (state->holder.fate == GSQL_LIVE && may_share))
			break;
		gsql_release_claim(table, entry.identity);
		if (state->holder.fate == GSQL_LIVE)
			gsql_duplicate_key(table, slot);
		gsql_wait_for(rel, &state->holder);
	}

	/* Our snapshot would see the key twice. */
	if (state->holder.lingers)
		gsql_report_concurrent_change();
	if (state->layer_version != 0)
		promote_holder(table, *id, state->layer_version);
	entry.version =
		state->version < GSQL_MAX_VERSION ? state->version + 1 : gsql_free_version(rel, *id);
	return entry;
}

void
gsql_insert_vertex(GsqlTable *table, TupleTableSlot *slot, CommandId cid, uint32 speculative_token)
{
	gsql_store_claimed(table, gsql_claim_vertex(table, slot, speculative_token != 0), slot, cid,
					   speculative_token);
}

void
gsql_settle_vertex(GsqlTable *table, TupleTableSlot *slot, bool keep)
{
	GsqlLocation location;
	ItemPointerData place;

	if (!gsql_locate_vertex(table->rel, &slot->tts_tid, &location) || !location.in_tail)
		elog(ERROR, "a speculative row vanished");
	place = gsql_tail_tid(&location.entry, false);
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

		if (sorted[i] >= writer->next_id && states[i].in_tail == 0 &&
			states[i].holder.fate == GSQL_ABORTED && states[i].version < GSQL_MAX_VERSION)
			add_pending(writer, &pending, slot, sorted[i], states[i].version + 1);
		else
			ItemPointerSetInvalid(&slot->tts_tid);
	}
	write_pending(writer, &pending);
	gsql_unlock(writer->rel, GSQL_WRITE_LOCK, 0, ExclusiveLock);
}
