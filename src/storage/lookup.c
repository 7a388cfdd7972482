/*
 * lookup.c
 *    The rows of an edge table that have given ends.
 *
 * A lookup goes from its near end. It first reads whole lists, and then seeks
 * pairs of ends one by one. The pairs are all combinations of a few given keys,
 * or else come from backward lists, which lack an edge's TID and its flip.
 * All that is done for each of the table's endpoint pairs in turn.
 */
#include "postgres.h"

#include "lib/qunique.h"
#include "miscadmin.h"
#include "pgstat.h"
#include "utils/memutils.h"

#include "storage/edge_reader.h"
#include "storage/lookup.h"
#include "storage/pairs.h"
#include "storage/rows.h"

#define SLICE_ROWS 1024

/* With both ends given and no more keys than this at one, all combinations are sought. */
#define FEW_KEYS 8

/* Strictly ascending. */
typedef struct Ids
{
	GsqlVertexId *items;
	int64 count;
} Ids;

/* What a lookup keeps for an endpoint pair. */
typedef struct Part
{
	GsqlEdgeReader *readers[2]; /* by direction */
	Ids ids[2];					/* by end */
} Part;

struct GsqlLookup
{
	GsqlTable *table;
	Snapshot snapshot;
	bool with_tids;
	Part *parts;
	int pair; /* the current endpoint pair */
	bool symmetric;
	MemoryContext context;
	MemoryContext keys_context;
	MemoryContext partners_context;
	MemoryContext slice_context;

	int near_end; /* 0 for from_id, 1 for to_id */
	Ids near;
	Ids far; /* items is NULL if that end is free */

	/* The pairs of ends */
	bool combining;
	int64 next_near;
	Ids partners; /* of the near id before that */
	int64 next_partner;

	/* The seek, and which of its edges are wanted */
	GsqlEdgeReader *reader; /* NULL between seeks */
	bool flipped;
	Ids neighbors;
	GsqlVertexId neighbor;

	const GsqlEdgeBatch *batch;
	GsqlBatchSource source;
	int list;
	int next_edge;
	GsqlRows slice;
	int next_row;
};

GsqlLookup *
gsql_lookup_open(Relation rel, Snapshot snapshot, const Bitmapset *unread, bool with_tids)
{
	GsqlLookup *lookup = palloc0(sizeof(GsqlLookup));
	MemoryContext context = CurrentMemoryContext;

	lookup->table = gsql_table_open(rel, AccessShareLock);
	lookup->table->unread = unread;
	lookup->snapshot = snapshot;
	lookup->with_tids = with_tids;
	lookup->parts = palloc0(lookup->table->shape.npairs * sizeof(Part));
	lookup->context = context;
	lookup->keys_context = AllocSetContextCreate(context, "gsql keys", ALLOCSET_SMALL_SIZES);
	lookup->partners_context = AllocSetContextCreate(context, "gsql pairs", ALLOCSET_SMALL_SIZES);
	lookup->slice_context = AllocSetContextCreate(context, "gsql slice", ALLOCSET_DEFAULT_SIZES);
	return lookup;
}

void
gsql_lookup_close(GsqlLookup *lookup)
{
	gsql_table_close(lookup->table);
}

static GsqlEdgeReader *
reader_for(GsqlLookup *lookup, GsqlDirection direction)
{
	GsqlEdgeReader **reader = &lookup->parts[lookup->pair].readers[direction];

	if (*reader == NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(lookup->context);

		*reader =
			gsql_edge_reader_open(lookup->table->rel, lookup->snapshot, lookup->pair, direction);
		MemoryContextSwitchTo(caller);
	}
	return *reader;
}

static void
sort_ids(Ids *ids)
{
	qsort(ids->items, ids->count, sizeof(GsqlVertexId), gsql_compare_ids);
	ids->count = (int64) qunique(ids->items, ids->count, sizeof(GsqlVertexId), gsql_compare_ids);
}

static inline bool
admits(Ids ids, GsqlVertexId id)
{
	return ids.items == NULL || bsearch(&id, ids.items, ids.count, sizeof(id), gsql_compare_ids);
}

static Ids
find_ids(GsqlLookup *lookup, const GsqlKeys *keys, int pair, int end)
{
	const GsqlPair *pairs = lookup->table->pairs;
	Ids ids = {0};

	if (!keys[end].given)
		return ids;
	for (int earlier = 0; earlier < pair; earlier++)
		if (pairs[earlier].ends[end] == pairs[pair].ends[end])
			return lookup->parts[earlier].ids[end];
	ids.items = MemoryContextAlloc(lookup->keys_context, keys[end].count * sizeof(GsqlVertexId));
	for (int i = 0; i < keys[end].count; i++)
	{
		Datum key;

		CHECK_FOR_INTERRUPTS();
		if (gsql_text_spells_key(pairs[pair].texts[end], keys[end].values[i], &key))
			ids.count += gsql_dictionary_find(pairs[pair].ends[end], key, &ids.items[ids.count]);
	}
	sort_ids(&ids);
	return ids;
}

static void
seek_lists(GsqlLookup *lookup, GsqlDirection direction)
{
	lookup->reader = reader_for(lookup, direction);
	lookup->flipped = lookup->near_end == 1;
	lookup->neighbors = lookup->far;
	gsql_edge_seek_vertices(lookup->reader, lookup->near.items, (int) lookup->near.count);
}

static void
begin_endpoint_pair(GsqlLookup *lookup)
{
	int end = lookup->near_end;
	bool symmetric = lookup->symmetric = lookup->table->pairs[lookup->pair].symmetric;

	lookup->near = lookup->parts[lookup->pair].ids[end];
	lookup->far = lookup->parts[lookup->pair].ids[!end];
	lookup->combining = lookup->far.items != NULL && lookup->near.count <= FEW_KEYS;
	lookup->next_near = lookup->next_partner = lookup->partners.count = 0;
	lookup->reader = NULL;

	if (lookup->near.count == 0 || lookup->combining ||
		(end == 1 && !symmetric && lookup->with_tids))
		return;
	seek_lists(lookup, end == 1 && !symmetric ? GSQL_BACKWARD : GSQL_FORWARD);
	if (!symmetric)
		lookup->next_near = lookup->near.count;
}

void
gsql_lookup_start(GsqlLookup *lookup, const GsqlKeys *keys)
{
	/* This takes the predicate lock, which must also cover a key that has no id yet. */
	lookup->pair = 0;
	reader_for(lookup, GSQL_FORWARD);

	MemoryContextReset(lookup->keys_context);
	for (int pair = 0; pair < lookup->table->shape.npairs; pair++)
		for (int end = 0; end < 2; end++)
			lookup->parts[pair].ids[end] = find_ids(lookup, keys, pair, end);
	lookup->near_end = !keys[0].given || (keys[1].given && keys[1].count < keys[0].count);
	lookup->batch = NULL;
	lookup->next_row = lookup->slice.count = 0;
	begin_endpoint_pair(lookup);
}

/* The admitted neighbors in a vertex's backward list, less any that its forward list has given. */
static Ids
list_partners(GsqlLookup *lookup, GsqlVertexId vertex)
{
	GsqlEdgeReader *reader = reader_for(lookup, GSQL_BACKWARD);
	int64 room = 64;
	Ids ids = {0};
	const GsqlEdgeBatch *batch;

	MemoryContextReset(lookup->partners_context);
	ids.items = MemoryContextAlloc(lookup->partners_context, room * sizeof(GsqlVertexId));
	gsql_edge_seek_range(reader, vertex, vertex + 1, NULL);
	while ((batch = gsql_edge_next(reader)) != NULL)
		for (int i = 0; i < batch->nedges; i++)
		{
			GsqlVertexId neighbor = batch->neighbors[i];

			if (!admits(lookup->far, neighbor) || (lookup->symmetric && neighbor == vertex))
				continue;
			if (ids.count == room)
				ids.items = repalloc_huge(ids.items, (room *= 2) * sizeof(GsqlVertexId));
			ids.items[ids.count++] = neighbor;
		}
	sort_ids(&ids);
	return ids;
}

static bool
seek_next_pair(GsqlLookup *lookup)
{
	GsqlVertexId ends[2];

	while (lookup->next_partner == lookup->partners.count)
	{
		GsqlVertexId vertex;

		CHECK_FOR_INTERRUPTS();
		if (lookup->next_near == lookup->near.count)
			return false;
		vertex = lookup->near.items[lookup->next_near++];
		lookup->partners = lookup->combining ? lookup->far : list_partners(lookup, vertex);
		lookup->next_partner = 0;
	}
	ends[lookup->near_end] = lookup->near.items[lookup->next_near - 1];
	ends[!lookup->near_end] = lookup->partners.items[lookup->next_partner++];

	lookup->reader = reader_for(lookup, GSQL_FORWARD);
	lookup->flipped = lookup->symmetric && ends[0] > ends[1];
	lookup->neighbor = ends[!lookup->flipped];
	lookup->neighbors = (Ids){&lookup->neighbor, 1};
	gsql_edge_seek_ends(lookup->reader, ends[lookup->flipped], lookup->neighbor);
	return true;
}

static bool
next_batch(GsqlLookup *lookup)
{
	while (lookup->reader == NULL || (lookup->batch = gsql_edge_next(lookup->reader)) == NULL)
	{
		CHECK_FOR_INTERRUPTS();
		lookup->reader = NULL;
		if (seek_next_pair(lookup))
			continue;
		if (lookup->pair == lookup->table->shape.npairs - 1)
			return false;
		lookup->pair++;
		begin_endpoint_pair(lookup);
	}
	lookup->source = gsql_batch_source(lookup->reader);
	lookup->list = lookup->next_edge = 0;

	/* A pair's batch is one ascending list. */
	if (lookup->neighbors.items == &lookup->neighbor)
		lookup->next_edge = gsql_first_at_least(lookup->batch->neighbors, 0, lookup->batch->nedges,
												lookup->neighbor);
	return true;
}

/* The batch's next edge to an admitted neighbor, or -1. Leaves lookup->list at its list. */
static inline int
take_edge(GsqlLookup *lookup)
{
	const GsqlEdgeBatch *batch = lookup->batch;

	while (lookup->next_edge < batch->nedges)
	{
		int edge = lookup->next_edge++;

		while (batch->starts[lookup->list + 1] <= edge)
			lookup->list++;
		if (admits(lookup->neighbors, batch->neighbors[edge]))
			return edge;
		if (lookup->neighbors.items == &lookup->neighbor)
			lookup->next_edge = batch->nedges;
	}
	return -1;
}

/* Keep the undirected edges that were written in the order sought, and return their number. */
static int
keep_by_flip(GsqlLookup *lookup, GsqlRowSet set, uint32 *positions, GsqlVertexId *vertices,
			 GsqlVertexId *neighbors)
{
	uint32 flips[SLICE_ROWS];
	int kept = 0;

	gsql_segment_numbers(lookup->table->rel, set, GSQL_CHUNK_FLIPS, flips);
	for (int i = 0; i < set.count; i++)
	{
		positions[kept] = positions[i];
		vertices[kept] = vertices[i];
		neighbors[kept] = neighbors[i];
		kept += (flips[i] != 0) == lookup->flipped || vertices[i] == neighbors[i];
	}
	return kept;
}

static void
decode_slice(GsqlLookup *lookup)
{
	GsqlRowSet all = lookup->source.rows;
	uint32 positions[SLICE_ROWS];
	GsqlVertexId ends[2][SLICE_ROWS];
	GsqlRowSet set = {all.segment, positions};
	bool backward = lookup->reader == lookup->parts[lookup->pair].readers[GSQL_BACKWARD];
	int edge;

	for (; set.count < SLICE_ROWS && (edge = take_edge(lookup)) >= 0; set.count++)
	{
		ends[backward][set.count] = lookup->batch->vertices[lookup->list];
		ends[!backward][set.count] = lookup->batch->neighbors[edge];
		positions[set.count] = all.positions != NULL ? all.positions[edge] : all.first + edge;
	}
	if (lookup->symmetric && set.count > 0)
		set.count = keep_by_flip(lookup, set, positions, ends[0], ends[1]);

	lookup->next_row = lookup->slice.count = 0;
	if (set.count > 0)
		lookup->slice =
			gsql_rows_decode(lookup->table, lookup->source.layer, set, ends[0], ends[1]);
	for (int i = 0; backward && i < set.count; i++)
		ItemPointerSetInvalid(&lookup->slice.tids[i]);
}

static bool
has_sought_flip(GsqlLookup *lookup, GsqlIdentity identity, TupleTableSlot *slot)
{
	const GsqlPair *pair = &lookup->table->pairs[lookup->pair];
	GsqlDictionary *dictionary = pair->ends[0];
	Datum from = gsql_table_key(lookup->table, slot, GSQL_FROM_ATTNO);
	Datum key;

	gsql_dictionary_keys(dictionary, lookup->flipped ? &identity.neighbor : &identity.vertex, 1,
						 &key);
	return gsql_key_equal(&dictionary->type, key, gsql_key_from_text(pair->texts[0], from));
}

static bool
take_tail_row(GsqlLookup *lookup, TupleTableSlot *slot)
{
	int edge = take_edge(lookup);

	if (edge < 0 || !gsql_store_entry(lookup->table, lookup->reader, &lookup->source.entries[edge],
									  lookup->snapshot, slot))
		return false;
	return !lookup->symmetric ||
		   has_sought_flip(lookup, lookup->source.entries[edge].identity, slot);
}

static bool
next_row(GsqlLookup *lookup, TupleTableSlot *slot)
{
	while (lookup->next_row == lookup->slice.count)
	{
		MemoryContextReset(lookup->slice_context);
		if ((lookup->batch == NULL || lookup->next_edge == lookup->batch->nedges) &&
			!next_batch(lookup))
			return false;
		if (lookup->source.entries == NULL)
			decode_slice(lookup);
		else if (take_tail_row(lookup, slot))
			return true;
	}
	gsql_rows_store(lookup->table->rel, &lookup->slice, lookup->next_row++, slot);
	return true;
}

bool
gsql_lookup_next(GsqlLookup *lookup, TupleTableSlot *slot)
{
	MemoryContext caller = MemoryContextSwitchTo(lookup->slice_context);
	bool found = next_row(lookup, slot);

	MemoryContextSwitchTo(caller);
	if (found)
		pgstat_count_heap_fetch(lookup->table->rel);
	else
		ExecClearTuple(slot);
	return found;
}
