/*
 * locate.c
 *    From a TID or an identity to where the row is stored now.
 *
 * A vertex's TID holds good wherever the row moves. An edge's names a place that
 * the row may have left: for the tail by promotion, or for a layer by a merge.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "executor/executor.h"
#include "utils/snapmgr.h"

#include "storage/ends.h"
#include "storage/locate.h"
#include "storage/pairs.h"
#include "storage/write.h"

typedef struct Search
{
	Relation rel;
	GsqlLocation *location;
	bool found;
} Search;

/* The rows of layers that have an edge's ends and its discriminator's hash. */
typedef struct Candidates
{
	GsqlTable *table;
	GsqlIdentity identity;
	List *locations;
} Candidates;

static void
set_layer_row(GsqlLocation *location, const GsqlLayer *layer, GsqlRowSet row)
{
	location->in_tail = false;
	location->layer = *layer;
	location->segment = *row.segment;
	location->position = row.positions != NULL ? row.positions[0] : row.first;
}

static bool
set_tail_row(GsqlLocation *location, const GsqlTailEntry *entry)
{
	location->in_tail = true;
	location->entry = *entry;
	return true;
}

static void
take_if_same_version(void *arg, const GsqlLayer *layer, GsqlRowSet row, const int *asked)
{
	Search *search = arg;
	uint32 version;

	gsql_segment_numbers(search->rel, row, GSQL_CHUNK_VERSIONS, &version);
	if (version + 1 != search->location->entry.version)
		return;
	set_layer_row(search->location, layer, row);
	search->found = true;
}

bool
gsql_locate_vertex(Relation rel, ItemPointer tid, GsqlLocation *location)
{
	BlockNumber block = ItemPointerGetBlockNumber(tid);
	OffsetNumber offset = ItemPointerGetOffsetNumber(tid);
	Search search = {rel, location};
	GsqlCursor cursor;
	const GsqlTailEntry *entry;

	if (block & GSQL_HEAP_TID_BIT)
		return set_tail_row(
			location, &(GsqlTailEntry){{0}, block & ~GSQL_HEAP_TID_BIT, offset, GSQL_UNNUMBERED});

	location->entry = (GsqlTailEntry){{0, block}, .version = offset};
	entry = gsql_tail_versions(&cursor, rel, location->entry.identity, 0);
	if (entry == NULL)
		gsql_match_vertices(rel, gsql_all_layers(rel), &block, 1, take_if_same_version, &search);
	for (; entry != NULL; entry = gsql_cursor_next(&cursor))
		if (entry->version == offset)
			return set_tail_row(location, entry);
	return search.found;
}

/* Whether a block is a page of forward edges with one at this position. */
static bool
read_adjacency(Relation rel, BlockNumber block, uint32 position, GsqlIdentity *identity)
{
	Buffer buffer;
	const GsqlPageSpecial *special;
	const GsqlAdjacencyPage *page;
	uint64 edge = 0;
	bool found;

	if (!gsql_has_block(rel, block))
		return false;
	buffer = ReadBuffer(rel, block);
	LockBuffer(buffer, BUFFER_LOCK_SHARE);
	special = gsql_page_special(buffer);
	page = gsql_page_content(buffer);
	found = special != NULL && special->kind == GSQL_PAGE_ADJACENCY &&
			page->part % 2 == GSQL_FORWARD && page->size <= sizeof(page->block) &&
			gsql_adjacency_edge_at(page->block, page->size, position, &edge);
	*identity = (GsqlIdentity){page->part, GSQL_HIGH(edge), GSQL_LOW(edge)};
	UnlockReleaseBuffer(buffer);
	return found;
}

static bool
find_segment(Relation rel, GsqlLayers layers, BlockNumber block, uint32 position,
			 GsqlLocation *location)
{
	GsqlIdentity *identity = &location->entry.identity;
	GsqlIdentity high = {identity->part, GSQL_MAX_VERTEX_IDS};
	GsqlCursor cursor;

	for (int i = 0; i < layers.count; i++)
		for (const GsqlSegment *segment = gsql_cursor_begin(
				 &cursor, gsql_directory(rel, &layers.items[i]), identity, &high, 3);
			 segment != NULL && segment->first <= identity->vertex;
			 segment = gsql_cursor_next(&cursor))
			if (segment->adjacency == block)
			{
				GsqlRowSet row = {segment, NULL, position, 1};

				gsql_segment_numbers(rel, row, GSQL_CHUNK_TAGS, &identity->tag);
				set_layer_row(location, &layers.items[i], row);
				return true;
			}
	return false;
}

/* Retired layers come last, as only a TID from before their merge keeps VACUUM from freeing them.
 */
static bool
find_page(Relation rel, BlockNumber block, uint32 position, GsqlLocation *location)
{
	return find_segment(rel, gsql_all_layers(rel), block, position, location) ||
		   find_segment(rel, gsql_listed_layers(rel, NULL, NULL), block, position, location);
}

void
gsql_decode_edge_tid(Relation rel, ItemPointer tid, GsqlLocation *location)
{
	BlockNumber block = ItemPointerGetBlockNumber(tid);
	OffsetNumber offset = ItemPointerGetOffsetNumber(tid);

	*location = (GsqlLocation){0};
	if (!read_adjacency(rel, block, offset - 1, &location->entry.identity) ||
		!find_page(rel, block, offset - 1, location))
		set_tail_row(location, &(GsqlTailEntry){{0}, block, offset});
}

static GsqlVertexId
stored_id(GsqlDictionary *dictionary, GsqlTailAccess *access, NullableDatum key)
{
	GsqlVertexId id;

	if (key.isnull || !gsql_dictionary_find(dictionary, key.value, &id))
		gsql_page_damaged(access->rel, ItemPointerGetBlockNumber(&access->tuple.t_self));
	return id;
}

static TupleTableSlot *
make_slot(GsqlTable *table)
{
	return MakeSingleTupleTableSlot(RelationGetDescr(table->rel), &TTSOpsVirtual);
}

void
gsql_identify_tuple(GsqlTable *table, GsqlTailAccess *access, GsqlIdentity *identity)
{
	GsqlDiscriminator discriminator;
	TupleTableSlot *slot;
	GsqlVertexId ids[2];
	GsqlEnds ends;

	if (table->shape.kind == GSQL_TABLE_VERTEX)
	{
		NullableDatum key;

		key.value = gsql_tail_attribute(access, table->shape.key, &key.isnull);
		*identity = (GsqlIdentity){0, stored_id(table->dictionary, access, key)};
		return;
	}
	ends = gsql_tuple_ends(table, access);
	for (int end = 0; end < 2; end++)
		ids[end] =
			stored_id(table->pairs[ends.pair].ends[end], access, (NullableDatum){ends.keys[end]});
	*identity = gsql_edge_identity(table, ends.pair, ids[0], ids[1]);
	if (table->shape.ndiscriminators == 0)
		return;
	discriminator = gsql_discriminator(table);
	slot = make_slot(table);
	gsql_tail_store(access, access->tuple.t_self, slot);
	identity->tag = gsql_discriminator_tag(&discriminator, slot);
	ExecDropSingleTupleTableSlot(slot);
}

GsqlRows
gsql_location_decode(GsqlTable *table, const GsqlLocation *location)
{
	const GsqlIdentity *identity = &location->entry.identity;

	return gsql_rows_decode(table, &location->layer,
							(GsqlRowSet){&location->segment, NULL, location->position, 1},
							&identity->vertex, &identity->neighbor);
}

static void
add_candidate(void *arg, const GsqlLayer *layer, GsqlRowSet row, const int *asked)
{
	Candidates *candidates = arg;
	GsqlLocation *location = palloc0(sizeof(GsqlLocation));

	location->entry.identity = candidates->identity;
	gsql_segment_numbers(candidates->table->rel, row, GSQL_CHUNK_TAGS,
						 &location->entry.identity.tag);
	set_layer_row(location, layer, row);
	candidates->locations = lappend(candidates->locations, location);
}

static List *
layer_candidates(GsqlTable *table, GsqlLayers layers, GsqlIdentity identity)
{
	Candidates candidates = {table, identity};
	uint64 edge = GSQL_PAIR(identity.vertex, identity.neighbor);

	gsql_match_edges(table->rel, layers, identity.part, &edge,
					 table->shape.ndiscriminators > 0 ? &identity.tag : NULL, 1, add_candidate,
					 &candidates);
	return candidates.locations;
}

/* Move to the identity's row in the present layers, which is likely where it was. */
static bool
find_in_layers(GsqlTable *table, GsqlLocation *location)
{
	GsqlLayers layers = gsql_unaborted_layers(table->rel);
	ListCell *cell;

	for (int i = 0; i < layers.count; i++)
		if (layers.items[i].generation == location->layer.generation)
		{
			location->in_tail = false;
			location->layer = layers.items[i];
			return true;
		}
	foreach(cell, layer_candidates(table, layers, location->entry.identity))
	{
		const GsqlLocation *candidate = lfirst(cell);

		if (candidate->entry.identity.tag == location->entry.identity.tag)
		{
			*location = *candidate;
			return true;
		}
	}
	return false;
}

/* A row that has been in a layer is in one still, unless the tail has its copy. */
static bool
follow_layer_row(GsqlTable *table, GsqlLocation *location)
{
	GsqlCursor cursor;
	const GsqlTailEntry *entry =
		gsql_tail_versions(&cursor, table->rel, location->entry.identity, 0);

	if (entry == NULL)
		return find_in_layers(table, location);
	for (; entry != NULL; entry = gsql_cursor_next(&cursor))
		if (entry->version == GSQL_PROMOTED)
			return set_tail_row(location, entry);
	return false;
}

static bool
has_discriminator_of(GsqlTable *table, const GsqlLocation *layer_row, GsqlTailAccess *original)
{
	GsqlDiscriminator discriminator = gsql_discriminator(table);
	GsqlRows rows = gsql_location_decode(table, layer_row);
	bool same = true;

	for (int i = 0; same && i < discriminator.count; i++)
	{
		AttrNumber attno = discriminator.attnos[i];
		NullableDatum ours;

		ours.value = gsql_tail_attribute(original, attno, &ours.isnull);
		same =
			gsql_same_discriminator(&discriminator, i, ours,
									(NullableDatum){rows.values[attno - 1], rows.nulls[attno - 1]});
	}
	return same;
}

/* False if the row has a copy in the tail, which the snapshot cannot see or which was pruned. */
static bool
is_stored(Relation rel, const GsqlLocation *location, Snapshot snapshot)
{
	GsqlTailAccess access = {rel};
	bool stored = !location->in_tail || gsql_tail_fetch(&access, &location->entry, snapshot);

	gsql_tail_release(&access);
	return stored;
}

/*
 * A tuple that has lost its entries was merged, and only its discriminator tells its tag. An
 * equal edge that was deleted earlier may linger under another, so one that we see comes first.
 */
static bool
follow_tuple(GsqlTable *table, GsqlTailAccess *access, GsqlLocation *location)
{
	GsqlIdentity identity = location->entry.identity;
	bool found = false;
	GsqlCursor cursor;
	ListCell *cell;

	for (const GsqlTailEntry *entry =
			 gsql_tail_versions(&cursor, table->rel, identity, GSQL_TAG_COLLISIONS);
		 entry != NULL; entry = gsql_cursor_next(&cursor))
		if (entry->block == location->entry.block && entry->offset == location->entry.offset)
			return set_tail_row(location, entry);

	foreach(cell, layer_candidates(table, gsql_unaborted_layers(table->rel), identity))
	{
		GsqlLocation row = *(GsqlLocation *) lfirst(cell);
		GsqlLocation now = row;

		if (!follow_layer_row(table, &now) || !is_stored(table->rel, &now, SnapshotAny) ||
			!has_discriminator_of(table, &row, access))
			continue;
		if (!found || (ActiveSnapshotSet() && is_stored(table->rel, &now, GetActiveSnapshot())))
			*location = now;
		found = true;
	}
	return found;
}

bool
gsql_relocate_edge(GsqlTable *table, GsqlTailAccess *access, GsqlLocation *location)
{
	if (location->in_tail)
		return follow_tuple(table, access, location);
	return follow_layer_row(table, location);
}

GsqlHolder
gsql_locate_edge_holder(GsqlTable *table, GsqlLocation *location)
{
	GsqlTailAccess access = {table->rel};
	GsqlHolder holder = {GSQL_ABORTED};
	GsqlCursor cursor;
	const GsqlTailEntry *entry =
		gsql_tail_versions(&cursor, table->rel, location->entry.identity, 0);

	if (entry == NULL && find_in_layers(table, location))
		return gsql_layer_holder(&location->layer);
	for (; entry != NULL; entry = gsql_cursor_next(&cursor))
	{
		GsqlHolder version = gsql_tail_holder(&access, entry);

		if (version.fate == GSQL_LIVE)
			set_tail_row(location, entry);
		gsql_combine_holders(&holder, version);
	}
	gsql_tail_release(&access);
	return holder;
}
