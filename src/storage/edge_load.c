/*
 * edge_load.c
 *    Gathering a statement's edges, until the ids of their keys can be chosen.
 *
 * Rows are taken in groups. A group's keys get provisional numbers, and it is
 * spooled: its size, the numbers of both ends, and for wide edges the payloads.
 * Each endpoint pair has its own groups, and they are sorted one pair at a time.
 */
#include "postgres.h"

#include "access/heaptoast.h"
#include "access/xact.h"
#include "miscadmin.h"
#include "utils/datum.h"
#include "utils/memutils.h"

#include "storage/edge_layer.h"
#include "storage/ends.h"
#include "storage/keymap.h"
#include "storage/sort/tape.h"
#include "storage/write.h"

#define GROUP_ROWS 4096
#define GROUP_BYTES (1024 * 1024)
#define SPOOL_BYTES (256 * 1024)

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

/* The edges of one endpoint pair. */
typedef struct PairLoad
{
	const GsqlPair *pair;
	int tables[2]; /* the places of its ends in table->endpoints */
	GsqlTape *spool;
	int64 ngroups;

	MemoryContext group_context;
	int count;
	Datum keys[2][GROUP_ROWS];
	StringInfoData payloads;
} PairLoad;

struct GsqlEdgeLoad
{
	GsqlTable *table;
	CommandId cid;
	MemoryContext context;
	MemoryContext row_context;
	GsqlTapeFile *file; /* of the spools and sorters; NULL while there is no pair */
	int group_bytes;
	bool wide;
	PairLoad *bare;			  /* the only pair, if it is not wide and its keys need no copies */
	Tuplestorestate *repeats; /* if only new edges are wanted */
	bits8 *note;			  /* for the next payload, or NULL */
	uint32 note_size;
	GsqlDiscriminator discriminator;
	GsqlKeyMap **maps; /* like table->endpoints; NULL for one that no edge names */
	PairLoad **pairs;  /* NULL for one that has no edge */
	uint32 numbers[2][GROUP_ROWS];
};

GsqlEdgeLoad *
gsql_edge_load_begin(GsqlTable *table, CommandId cid)
{
	GsqlEdgeLoad *load = palloc0(sizeof(GsqlEdgeLoad));

	load->table = table;
	load->cid = cid;
	load->context = CurrentMemoryContext;
	load->row_context = AllocSetContextCreate(load->context, "gsql edge", ALLOCSET_DEFAULT_SIZES);
	load->group_bytes = GROUP_BYTES / table->shape.npairs;
	load->wide = gsql_edges_are_wide(table);
	load->discriminator = gsql_discriminator(table);
	load->maps = palloc0(list_length(table->endpoints) * sizeof(GsqlKeyMap *));
	load->pairs = palloc0(table->shape.npairs * sizeof(PairLoad *));
	return load;
}

static bool
is_bare(const GsqlEdgeLoad *load, const PairLoad *edges)
{
	return !load->wide && edges->pair->ends[0]->type.by_value &&
		   edges->pair->ends[1]->type.by_value;
}

static PairLoad *
begin_pair(GsqlEdgeLoad *load, int number)
{
	MemoryContext caller = MemoryContextSwitchTo(load->context);
	PairLoad *edges = load->pairs[number] = palloc0(sizeof(PairLoad));

	edges->pair = &load->table->pairs[number];
	for (int end = 0; end < 2; end++)
	{
		int place = 0;

		while (list_nth(load->table->endpoints, place) != edges->pair->ends[end])
			place++;
		edges->tables[end] = place;
		if (load->maps[place] == NULL)
			load->maps[place] =
				gsql_keymap_create(edges->pair->ends[end], (Size) maintenance_work_mem * 1024 / 2 /
															   list_length(load->table->endpoints));
	}
	if (load->file == NULL)
		load->file = gsql_tape_file_create();
	edges->spool =
		gsql_tape_create(load->file, TYPEALIGN(BLCKSZ, SPOOL_BYTES / load->table->shape.npairs));
	edges->group_context =
		AllocSetContextCreate(load->context, "gsql edge group", ALLOCSET_DEFAULT_SIZES);
	initStringInfo(&edges->payloads);
	if (load->table->shape.npairs == 1 && is_bare(load, edges))
		load->bare = edges;
	MemoryContextSwitchTo(caller);
	return edges;
}

static void
spool_group(GsqlEdgeLoad *load, PairLoad *edges)
{
	MemoryContext caller = MemoryContextSwitchTo(edges->group_context);
	GroupHeader header = {edges->count, edges->payloads.len};

	gsql_tape_write(edges->spool, &header, sizeof(header));
	for (int end = 0; end < 2; end++)
	{
		gsql_keymap_number(load->maps[edges->tables[end]], edges->keys[end], edges->count,
						   load->numbers[end]);
		gsql_tape_write(edges->spool, load->numbers[end], edges->count * sizeof(uint32));
	}
	gsql_tape_write(edges->spool, edges->payloads.data, edges->payloads.len);

	edges->ngroups++;
	edges->count = 0;
	resetStringInfo(&edges->payloads);
	MemoryContextSwitchTo(caller);
	MemoryContextReset(edges->group_context);
}

/* Other tables' toasted values are fetched, as those tables may not last. */
static void
add_payload(GsqlEdgeLoad *load, TupleTableSlot *slot, StringInfo payloads)
{
	TupleDesc descriptor = slot->tts_tupleDescriptor;
	PayloadHeader header = {gsql_discriminator_tag(&load->discriminator, slot)};
	bool nulls[MaxHeapAttributeNumber];
	HeapTuple row;

	slot_getallattrs(slot);
	memcpy(nulls, slot->tts_isnull, descriptor->natts);
	nulls[GSQL_FROM_ATTNO - 1] = nulls[GSQL_TO_ATTNO - 1] = load->table->shape.exact_keys;
	for (int end = 0; end < 2 && load->table->shape.npairs > 1; end++)
		nulls[load->table->shape.type_columns[end] - 1] = true;
	row = heap_form_tuple(descriptor, slot->tts_values, nulls);
	if (HeapTupleHasExternal(row))
		row = toast_flatten_tuple(row, descriptor);

	header.size = row->t_len - GSQL_PAYLOAD_OFFSET + load->note_size;
	appendBinaryStringInfo(payloads, (char *) &header, sizeof(header));
	appendBinaryStringInfo(payloads, (char *) row->t_data + GSQL_PAYLOAD_OFFSET,
						   row->t_len - GSQL_PAYLOAD_OFFSET);
	if (load->note != NULL)
		appendBinaryStringInfo(payloads, (char *) load->note, load->note_size);
}

void
gsql_edge_load_add(GsqlEdgeLoad *load, TupleTableSlot *slot)
{
	MemoryContext caller = MemoryContextSwitchTo(load->row_context);
	GsqlEnds ends = gsql_settle_ends(load->table, slot);
	PairLoad *edges = load->pairs[ends.pair];

	if (unlikely(edges == NULL))
		edges = begin_pair(load, ends.pair);
	MemoryContextSwitchTo(edges->group_context);
	for (int end = 0; end < 2; end++)
	{
		const GsqlKeyType *type = &edges->pair->ends[end]->type;
		Datum key = ends.keys[end];

		if (type->length == -1)
			key = PointerGetDatum(PG_DETOAST_DATUM_PACKED(key));
		edges->keys[end][edges->count] = type->by_value ? key : datumCopy(key, false, type->length);
	}
	if (load->wide)
		add_payload(load, slot, &edges->payloads);
	MemoryContextSwitchTo(caller);
	if (load->table->shape.npairs > 1)
		MemoryContextReset(load->row_context);
	if (++edges->count == GROUP_ROWS || edges->payloads.len >= load->group_bytes)
		spool_group(load, edges);
}

static inline void
add_bare_edge(GsqlEdgeLoad *load, Datum from, Datum to)
{
	PairLoad *edges = load->bare;

	edges->keys[0][edges->count] = from;
	edges->keys[1][edges->count] = to;
	if (++edges->count == GROUP_ROWS)
		spool_group(load, edges);
}

void
gsql_edge_load_add_all(GsqlEdgeLoad *load, TupleTableSlot **slots, int count)
{
	for (int i = 0; i < count; i++)
	{
		const TupleTableSlot *slot = slots[i];

		if (load->bare != NULL && slot->tts_nvalid >= GSQL_TO_ATTNO &&
			!slot->tts_isnull[GSQL_FROM_ATTNO - 1] && !slot->tts_isnull[GSQL_TO_ATTNO - 1])
			add_bare_edge(load, slot->tts_values[GSQL_FROM_ATTNO - 1],
						  slot->tts_values[GSQL_TO_ATTNO - 1]);
		else
			gsql_edge_load_add(load, slots[i]);
	}
}

/* A wide edge keeps its flip in the tag, so that equal edges sort next to each other. */
static void
sort_wide_edges(GsqlEdgeLoad *load, PairLoad *edges, GroupHeader group, const uint64 *keys,
				GsqlSorter *sorter)
{
	char *next;

	enlargeStringInfo(&edges->payloads, group.payload_bytes);
	next = edges->payloads.data;
	gsql_tape_read(edges->spool, next, group.payload_bytes);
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
sort_group(GsqlEdgeLoad *load, PairLoad *edges, GsqlVertexId *const *ids, GsqlSorter *sorter)
{
	bool symmetric = edges->pair->symmetric;
	uint64 keys[GROUP_ROWS];
	GroupHeader group;

	gsql_tape_read(edges->spool, &group, sizeof(group));
	for (int end = 0; end < 2; end++)
	{
		const GsqlVertexId *by_number = ids[edges->tables[end]];

		gsql_tape_read(edges->spool, load->numbers[end], group.count * sizeof(uint32));
		for (int i = 0; i < group.count; i++)
			load->numbers[end][i] = by_number[load->numbers[end][i]];
	}
	for (int i = 0; i < group.count; i++)
	{
		bool flipped = symmetric & (load->numbers[0][i] > load->numbers[1][i]);

		keys[i] = GSQL_SORT_KEY(load->numbers[flipped][i], load->numbers[!flipped][i], flipped);
	}
	if (load->wide)
		sort_wide_edges(load, edges, group, keys, sorter);
	else
		gsql_sorter_put_keys(sorter, keys, group.count);
}

/* ids has, for each of the table's endpoints, the ids by number. */
static GsqlSorter *
sort_pair(GsqlEdgeLoad *load, PairLoad *edges, GsqlVertexId *const *ids, Size memory)
{
	GsqlSorter *sorter = gsql_sorter_begin(load->wide, memory, load->file);

	gsql_tape_rewind(edges->spool);
	for (int64 i = 0; i < edges->ngroups; i++)
	{
		CHECK_FOR_INTERRUPTS();
		sort_group(load, edges, ids, sorter);
	}
	gsql_tape_close(edges->spool);
	gsql_sorter_sort(sorter);
	return sorter;
}

void
gsql_edge_load_finish(GsqlEdgeLoad *load)
{
	/* The backward sorter fills while the forward one drains. */
	Size memory = (Size) maintenance_work_mem * 1024 / 2;
	int npairs = load->table->shape.npairs;
	int ntables = list_length(load->table->endpoints);
	GsqlEndpoints *ends = palloc(ntables * sizeof(GsqlEndpoints));
	GsqlVertexId **ids = palloc(ntables * sizeof(GsqlVertexId *));
	GsqlEdgeBuilder *builder = NULL;
	int nends = 0;

	for (int pair = 0; pair < npairs; pair++)
		if (load->pairs[pair] != NULL)
			spool_group(load, load->pairs[pair]);
	for (int i = 0; i < ntables; i++)
		if (load->maps[i] != NULL)
			ids[i] = gsql_keymap_resolve(load->maps[i], &ends[nends++]);

	for (int pair = 0; pair < npairs; pair++)
	{
		GsqlSorter *sorter;

		if (load->pairs[pair] == NULL)
			continue;
		sorter = sort_pair(load, load->pairs[pair], ids, memory);
		if (builder == NULL)
			builder = gsql_begin_edge_layer(load->table, load->cid, ends, nends, load->repeats);
		gsql_store_sorted_edges(builder, pair, sorter, memory, load->file);
	}
	if (load->file != NULL)
		gsql_tape_file_close(load->file);
	if (builder != NULL)
		gsql_finish_edge_layer(builder);
}

GsqlEdgeLoad *
gsql_begin_new_edges(Relation rel, int pair)
{
	GsqlEdgeLoad *load =
		gsql_edge_load_begin(gsql_table_open(rel, RowExclusiveLock), InvalidCommandId);
	PairLoad *edges = begin_pair(load, pair);

	if (is_bare(load, edges))
		load->bare = edges;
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
	if (load->bare == NULL)
		return false;
	add_bare_edge(load, from, to);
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
