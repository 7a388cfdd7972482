/*
 * edge_load.c
 *    Gathering a statement's edges, until the ids of their keys can be chosen.
 *
 * Rows are taken in groups. A group's keys get provisional numbers, and it is
 * spooled: its size, the numbers of both ends, and for wide edges the payloads.
 */
#include "postgres.h"

#include "access/heaptoast.h"
#include "access/xact.h"
#include "miscadmin.h"
#include "utils/datum.h"
#include "utils/memutils.h"

#include "storage/edge_layer.h"
#include "storage/keymap.h"
#include "storage/spool.h"
#include "storage/write.h"

#define GROUP_ROWS 4096
#define GROUP_BYTES (1024 * 1024)

typedef struct GroupHeader
{
	uint32 count;
	uint32 payload_bytes;
} GroupHeader;

/* Precedes each payload. */
typedef struct PayloadHeader
{
	uint32 tag;
	uint32 size;
} PayloadHeader;

struct GsqlEdgeLoad
{
	GsqlTable *table;
	CommandId cid;
	bool wide;
	bool bare;				  /* not wide, and its keys need no copies */
	Tuplestorestate *repeats; /* if only new edges are wanted */
	bits8 *note;			  /* for the next payload, or NULL */
	uint32 note_size;
	GsqlDiscriminator discriminator;
	GsqlKeyMap *maps[2]; /* like table->ends */
	BufFile *spool;
	int64 ngroups;

	MemoryContext group_context;
	int count;
	Datum keys[2][GROUP_ROWS];
	uint32 numbers[2][GROUP_ROWS];
	StringInfoData payloads;
};

GsqlEdgeLoad *
gsql_edge_load_begin(GsqlTable *table, CommandId cid)
{
	GsqlEdgeLoad *load = palloc0(sizeof(GsqlEdgeLoad));

	load->table = table;
	load->cid = cid;
	load->wide = gsql_edges_are_wide(table);
	load->bare = !load->wide && table->ends[0]->type.by_value && table->ends[1]->type.by_value;
	load->discriminator = gsql_discriminator(table);
	load->maps[0] = load->maps[1] = gsql_keymap_create(table->ends[0]);
	if (table->ends[1] != table->ends[0])
		load->maps[1] = gsql_keymap_create(table->ends[1]);
	load->spool = BufFileCreateTemp(false);
	load->group_context =
		AllocSetContextCreate(CurrentMemoryContext, "gsql edge group", ALLOCSET_DEFAULT_SIZES);
	initStringInfo(&load->payloads);
	return load;
}

static void
spool_group(GsqlEdgeLoad *load)
{
	GroupHeader header = {load->count, load->payloads.len};

	BufFileWrite(load->spool, &header, sizeof(header));
	for (int end = 0; end < 2; end++)
	{
		gsql_keymap_number(load->maps[end], load->keys[end], load->count, load->numbers[end]);
		BufFileWrite(load->spool, load->numbers[end], load->count * sizeof(uint32));
	}
	BufFileWrite(load->spool, load->payloads.data, load->payloads.len);

	load->ngroups++;
	load->count = 0;
	resetStringInfo(&load->payloads);
	MemoryContextReset(load->group_context);
}

/* Other tables' toasted values are fetched, as those tables may not last. */
static void
add_payload(GsqlEdgeLoad *load, TupleTableSlot *slot)
{
	TupleDesc descriptor = slot->tts_tupleDescriptor;
	PayloadHeader header = {gsql_discriminator_tag(&load->discriminator, slot)};
	bool nulls[MaxHeapAttributeNumber];
	HeapTuple row;

	slot_getallattrs(slot);
	memcpy(nulls, slot->tts_isnull, descriptor->natts);
	nulls[GSQL_FROM_ATTNO - 1] = nulls[GSQL_TO_ATTNO - 1] = load->table->shape.exact_keys;
	row = heap_form_tuple(descriptor, slot->tts_values, nulls);
	if (HeapTupleHasExternal(row))
		row = toast_flatten_tuple(row, descriptor);

	header.size = row->t_len - GSQL_PAYLOAD_OFFSET + load->note_size;
	appendBinaryStringInfo(&load->payloads, (char *) &header, sizeof(header));
	appendBinaryStringInfo(&load->payloads, (char *) row->t_data + GSQL_PAYLOAD_OFFSET,
						   row->t_len - GSQL_PAYLOAD_OFFSET);
	if (load->note != NULL)
		appendBinaryStringInfo(&load->payloads, (char *) load->note, load->note_size);
}

void
gsql_edge_load_add(GsqlEdgeLoad *load, TupleTableSlot *slot)
{
	MemoryContext caller = MemoryContextSwitchTo(load->group_context);

	for (int end = 0; end < 2; end++)
	{
		const GsqlKeyType *type = &load->table->ends[end]->type;
		Datum key = gsql_table_key(load->table, slot, GSQL_FROM_ATTNO + end);

		if (type->length == -1)
			key = PointerGetDatum(PG_DETOAST_DATUM_PACKED(key));
		load->keys[end][load->count] = type->by_value ? key : datumCopy(key, false, type->length);
	}
	if (load->wide)
		add_payload(load, slot);
	if (++load->count == GROUP_ROWS || load->payloads.len >= GROUP_BYTES)
		spool_group(load);
	MemoryContextSwitchTo(caller);
}

/* A wide edge keeps its flip in the tag, so that equal edges sort next to each other. */
static void
sort_wide_edges(GsqlEdgeLoad *load, GroupHeader group, const uint64 *keys, GsqlSorter *sorter)
{
	char *next;

	enlargeStringInfo(&load->payloads, group.payload_bytes);
	next = load->payloads.data;
	gsql_spool_read(load->spool, next, group.payload_bytes);
	for (int i = 0; i < group.count; i++)
	{
		PayloadHeader header;

		memcpy(&header, next, sizeof(header));
		next += sizeof(header);
		if (load->note == NULL)
			header.tag |= keys[i] & 1;
		else if (keys[i] & 1)
			next[header.size - 1] |= GSQL_NOTE_FLIPPED;
		gsql_sorter_put_wide(sorter, keys[i] & ~UINT64CONST(1), header.tag, next, header.size);
		next += header.size;
	}
}

static void
sort_group(GsqlEdgeLoad *load, GsqlVertexId *const ids[2], GsqlSorter *sorter)
{
	bool symmetric = load->table->shape.symmetric;
	uint64 keys[GROUP_ROWS];
	GroupHeader group;

	gsql_spool_read(load->spool, &group, sizeof(group));
	for (int end = 0; end < 2; end++)
	{
		gsql_spool_read(load->spool, load->numbers[end], group.count * sizeof(uint32));
		for (int i = 0; i < group.count; i++)
			load->numbers[end][i] = ids[end][load->numbers[end][i]];
	}
	for (int i = 0; i < group.count; i++)
	{
		bool flipped = symmetric & (load->numbers[0][i] > load->numbers[1][i]);

		keys[i] = GSQL_SORT_KEY(load->numbers[flipped][i], load->numbers[!flipped][i], flipped);
	}
	if (load->wide)
		sort_wide_edges(load, group, keys, sorter);
	else
		gsql_sorter_put_keys(sorter, keys, group.count);
}

void
gsql_edge_load_finish(GsqlEdgeLoad *load)
{
	/* The backward sorter fills while the forward one drains. */
	Size memory = (Size) maintenance_work_mem * 1024 / 2;
	GsqlEndpoints ends[] = {{load->table->ends[0]}, {load->table->ends[1]}};
	GsqlVertexId *ids[2];
	GsqlSorter *sorter;

	spool_group(load);
	ids[0] = ids[1] = gsql_keymap_resolve(load->maps[0], &ends[0]);
	if (load->maps[1] != load->maps[0])
		ids[1] = gsql_keymap_resolve(load->maps[1], &ends[1]);

	sorter = gsql_sorter_begin(load->wide, memory);
	gsql_spool_rewind(load->spool);
	for (int64 i = 0; i < load->ngroups; i++)
	{
		CHECK_FOR_INTERRUPTS();
		sort_group(load, ids, sorter);
	}
	BufFileClose(load->spool);
	gsql_store_sorted_edges(load->table, load->cid, ends, sorter, memory, load->repeats);
}

GsqlEdgeLoad *
gsql_begin_new_edges(Relation rel)
{
	GsqlEdgeLoad *load =
		gsql_edge_load_begin(gsql_table_open(rel, RowExclusiveLock), InvalidCommandId);

	load->repeats = tuplestore_begin_heap(false, false, work_mem);
	if (load->wide)
	{
		load->note_size = gsql_note_size(load->table);
		load->note = palloc(load->note_size);
	}
	return load;
}

void
gsql_offer_new_edge(GsqlEdgeLoad *load, TupleTableSlot *slot, const bool *unstated, bool replaces)
{
	if (load->note != NULL)
	{
		memset(load->note, 0, load->note_size);
		for (int at = 0; unstated != NULL && at < slot->tts_tupleDescriptor->natts; at++)
			load->note[at / BITS_PER_BYTE] |= unstated[at] << (at % BITS_PER_BYTE);
		load->note[load->note_size - 1] = replaces ? GSQL_NOTE_REPLACES : 0;
	}
	gsql_edge_load_add(load, slot);
}

bool
gsql_offer_bare_edge(GsqlEdgeLoad *load, Datum from, Datum to)
{
	if (!load->bare)
		return false;
	load->keys[0][load->count] = from;
	load->keys[1][load->count] = to;
	if (++load->count == GROUP_ROWS)
	{
		MemoryContext caller = MemoryContextSwitchTo(load->group_context);

		spool_group(load);
		MemoryContextSwitchTo(caller);
	}
	return true;
}

Tuplestorestate *
gsql_finish_new_edges(GsqlEdgeLoad *load)
{
	MemoryContext caller = MemoryContextSwitchTo(GetMemoryChunkContext(load));

	load->cid = GetCurrentCommandId(true);
	gsql_edge_load_finish(load);
	gsql_table_close(load->table);
	MemoryContextSwitchTo(caller);
	return load->repeats;
}
