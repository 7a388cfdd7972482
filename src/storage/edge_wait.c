/*
 * edge_wait.c
 *    Letting the writers of a vertex's edges finish before the vertex is marked for removal.
 *
 * The cascade would wait for them anyway. But by then its mark would hold up their next edge at
 * that vertex, and the two would deadlock.
 */
#include "postgres.h"

#include "access/table.h"

#include "storage/write.h"

static GsqlHolder
writer_in_tail(Relation rel, uint32 part, GsqlVertexId id)
{
	GsqlIdentity list = {part, id};
	GsqlTailAccess access = {rel};
	GsqlHolder holder = {GSQL_ABORTED};
	GsqlCursor cursor;

	for (const GsqlTailEntry *entry =
			 gsql_cursor_begin(&cursor, gsql_tail_tree(rel), &list, &list, 2);
		 entry != NULL && holder.fate != GSQL_RUNNING; entry = gsql_cursor_next(&cursor))
		holder = gsql_tail_holder(&access, entry);
	gsql_tail_release(&access);
	return holder;
}

static bool
has_list(Relation rel, const GsqlLayer *layer, uint32 part, GsqlVertexId id)
{
	GsqlCursor cursor;
	const GsqlSegment *segment = gsql_segments_from(&cursor, rel, layer, part, id);
	GsqlLists lists;
	bool found;

	if (segment == NULL || segment->first > id)
		return false;
	gsql_lists_allocate(&lists, CurrentMemoryContext);
	gsql_segment_lists(rel, segment, &(GsqlListFilter){id, id + 1}, GSQL_MAX_VERTEX_IDS, &lists);
	found = lists.batch.nlists > 0;
	gsql_lists_free(&lists);
	return found;
}

static GsqlHolder
writer_in_list(Relation rel, uint32 part, GsqlVertexId id)
{
	GsqlLayers layers = gsql_all_layers(rel);

	for (const GsqlLayer *layer = layers.items; layer < layers.items + layers.count; layer++)
	{
		GsqlHolder holder = gsql_layer_holder(layer);

		if (holder.fate == GSQL_RUNNING && has_list(rel, layer, part, id))
			return holder;
	}
	return writer_in_tail(rel, part, id);
}

/* Running if some other transaction is at work on an edge of the vertex. */
static GsqlHolder
find_writer(Relation vertices, List *edge_tables, GsqlVertexId id)
{
	GsqlHolder holder = {GSQL_ABORTED};
	ListCell *cell;

	foreach(cell, edge_tables)
	{
		Relation rel = try_table_open(lfirst_oid(cell), NoLock);
		GsqlShape shape;

		/* A trigger of our statement may have dropped it. */
		if (rel == NULL)
			continue;
		shape = gsql_table_shape(rel);
		for (uint32 part = 0; holder.fate != GSQL_RUNNING && part < gsql_count_parts(&shape);
			 part++)
			if (gsql_part_owner(rel, part) == RelationGetRelid(vertices))
				holder = writer_in_list(rel, part, id);
		table_close(rel, NoLock);
	}
	return holder;
}

void
gsql_outwait_edge_writers(Relation vertices, List *edge_tables, GsqlVertexId id)
{
	for (;;)
	{
		GsqlHolder holder;

		gsql_lock(vertices, GSQL_IDENTITY_LOCK, id, ExclusiveLock);
		holder = find_writer(vertices, edge_tables, id);
		if (holder.fate != GSQL_RUNNING)
			return;
		gsql_unlock(vertices, GSQL_IDENTITY_LOCK, id, ExclusiveLock);
		gsql_wait_for(vertices, &holder);
	}
}
