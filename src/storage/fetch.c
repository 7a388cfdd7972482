/*
 * fetch.c
 *    One row by its TID.
 */
#include "postgres.h"

#include "storage/pairs.h"
#include "storage/rows.h"
#include "storage/scratch.h"

typedef struct Fetch
{
	Relation rel;
	BlockNumber block;
	OffsetNumber offset;
	Snapshot snapshot;
	TupleTableSlot *slot;
	bool found;
} Fetch;

static ItemPointerData
asked_tid(const Fetch *fetch)
{
	ItemPointerData tid;

	ItemPointerSet(&tid, fetch->block, fetch->offset);
	return tid;
}

static void
take_from_tail(Fetch *fetch, BlockNumber block, OffsetNumber offset)
{
	GsqlTailAccess access = {fetch->rel};
	ItemPointerData place;

	ItemPointerSet(&place, block, offset);
	fetch->found = gsql_tail_fetch_tid(&access, &place, fetch->snapshot);
	if (fetch->found && fetch->slot != NULL)
		gsql_tail_store(&access, asked_tid(fetch), fetch->slot);
	gsql_tail_release(&access);
}

static void
take_from_layer(Fetch *fetch, const GsqlLayer *layer, GsqlRowSet row, GsqlVertexId vertex,
				GsqlVertexId neighbor)
{
	GsqlTable *table;
	GsqlRows rows;

	fetch->found = gsql_layer_visible(fetch->rel, layer, fetch->snapshot);
	if (!fetch->found || fetch->slot == NULL)
		return;
	table = gsql_table_open(fetch->rel, AccessShareLock);
	rows = gsql_rows_decode(table, layer, row, &vertex, &neighbor);
	gsql_rows_store(fetch->rel, &rows, 0, fetch->slot);
	ExecMaterializeSlot(fetch->slot);
	gsql_table_close(table);
}

static void
take_if_same_version(void *arg, const GsqlLayer *layer, GsqlRowSet row, const int *asked)
{
	Fetch *fetch = arg;
	uint32 version;

	gsql_segment_numbers(fetch->rel, row, GSQL_CHUNK_VERSIONS, &version);
	if (version + 1 == fetch->offset)
		take_from_layer(fetch, layer, row, fetch->block, 0);
}

static void
fetch_vertex(Fetch *fetch)
{
	GsqlVertexId id = fetch->block;
	GsqlTailEntries tail = {0};

	if (fetch->block & GSQL_HEAP_TID_BIT)
	{
		take_from_tail(fetch, fetch->block & ~GSQL_HEAP_TID_BIT, fetch->offset);
		return;
	}
	gsql_tail_collect(fetch->rel, 0, &(GsqlListFilter){id, id + 1}, &tail);
	for (int64 i = 0; i < tail.count; i++)
		if (tail.items[i].version == fetch->offset)
			take_from_tail(fetch, tail.items[i].block, tail.items[i].offset);
	if (tail.count == 0)
		gsql_match_vertices(fetch->rel, gsql_all_layers(fetch->rel), &id, 1, take_if_same_version,
							fetch);
}

static void
fetch_edge_in_layer(Fetch *fetch, uint32 part, uint64 edge)
{
	GsqlLayers layers = gsql_all_layers(fetch->rel);
	GsqlVertexId vertex = GSQL_HIGH(edge);
	GsqlCursor cursor;

	for (int i = 0; i < layers.count; i++)
		for (const GsqlSegment *segment =
				 gsql_segments_from(&cursor, fetch->rel, &layers.items[i], part, vertex);
			 segment != NULL && segment->first <= vertex; segment = gsql_cursor_next(&cursor))
			if (segment->adjacency == fetch->block)
			{
				take_from_layer(fetch, &layers.items[i],
								(GsqlRowSet){segment, NULL, fetch->offset - 1, 1}, vertex,
								GSQL_LOW(edge));
				return;
			}
}

static void
fetch_edge(Fetch *fetch)
{
	Buffer buffer;
	const GsqlPageSpecial *special;
	const GsqlAdjacencyPage *page;
	bool in_layer;
	uint32 part;
	uint64 edge;

	if (fetch->block >= RelationGetNumberOfBlocks(fetch->rel))
		return;
	buffer = ReadBuffer(fetch->rel, fetch->block);
	LockBuffer(buffer, BUFFER_LOCK_SHARE);
	special = gsql_page_special(buffer);
	page = gsql_page_content(buffer);
	part = page->part;
	in_layer = special != NULL && special->kind == GSQL_PAGE_ADJACENCY &&
			   part % 2 == GSQL_FORWARD && page->size <= sizeof(page->block) &&
			   gsql_adjacency_edge_at(page->block, page->size, fetch->offset - 1, &edge);
	UnlockReleaseBuffer(buffer);

	if (in_layer)
		fetch_edge_in_layer(fetch, part, edge);
	else
		take_from_tail(fetch, fetch->block, fetch->offset);
}

bool
gsql_fetch_row(Relation rel, ItemPointer tid, Snapshot snapshot, TupleTableSlot *slot)
{
	Fetch fetch = {rel, ItemPointerGetBlockNumberNoCheck(tid),
				   ItemPointerGetOffsetNumberNoCheck(tid), snapshot, slot};
	MemoryContext caller;

	if (!ItemPointerIsValid(tid))
		return false;
	caller = gsql_enter_scratch();
	if (gsql_table_shape(rel).kind == GSQL_TABLE_VERTEX)
		fetch_vertex(&fetch);
	else
		fetch_edge(&fetch);
	gsql_leave_scratch(caller);
	return fetch.found;
}
