/*
 * key_vacuum.c
 *    Freeing the dictionary's ids that no vertex and no edge has.
 *
 * A writer has its id before it has a row. So an id is first doomed, which makes later writers
 * revive it, and freed only if it is still doomed and unused once the earlier ones have ended.
 */
#include "postgres.h"

#include "access/table.h"
#include "port/pg_bitutils.h"
#include "storage/lmgr.h"
#include "utils/snapmgr.h"

#include "compat/compat.h"
#include "storage/key_page.h"
#include "storage/reader.h"
#include "storage/scratch.h"
#include "storage/vacuum.h"

/* A reader holds the tail entries of its whole range in memory. */
#define IDS_AT_ONCE 65536

typedef struct KeyVacuum
{
	GsqlVacuum *vacuum;
	bool dooming;
	GsqlVertexId size;
	uint64 *held; /* by vertices */
	uint64 *retired;
	int64 nretired;
	GsqlVertexId first_free;
	List *edge_tables;
	List *edge_readers; /* of the lists that belong to our vertices */
} KeyVacuum;

/* Tells whether any id has no vertex. */
static bool
find_held(KeyVacuum *keys)
{
	GsqlVertexReader *reader = gsql_vertex_reader_open(keys->vacuum->rel, SnapshotAny);
	Size bytes;

	keys->size = gsql_vertex_id_limit(reader);
	bytes = (keys->size / 64 + 1) * sizeof(uint64);
	keys->held = palloc0(bytes);
	for (int64 first = 0; first < keys->size; first += IDS_AT_ONCE)
	{
		gsql_vacuum_delay_point();
		gsql_vertex_mark_visible(reader, first, Min(first + IDS_AT_ONCE, keys->size), keys->held);
	}
	keys->retired = palloc0(bytes);
	return pg_popcount((char *) keys->held, bytes) < keys->size;
}

/* Edges may be stored before their vertices. False if one of their tables cannot be read now. */
static bool
open_edge_tables(KeyVacuum *keys)
{
	Oid relid = RelationGetRelid(keys->vacuum->rel);
	ListCell *cell;

	foreach(cell, gsql_edge_tables_at(relid))
	{
		Relation rel;
		GsqlShape shape;

		if (!ConditionalLockRelationOid(lfirst_oid(cell), AccessShareLock) ||
			(rel = try_table_open(lfirst_oid(cell), NoLock)) == NULL)
			return false;
		keys->edge_tables = lappend(keys->edge_tables, rel);
		if (gsql_table_kind(rel) != GSQL_TABLE_EDGE)
			continue;
		shape = gsql_table_shape(rel);
		for (uint32 part = 0; part < gsql_count_parts(&shape); part++)
			if (gsql_part_owner(rel, part) == relid)
				keys->edge_readers =
					lappend(keys->edge_readers,
							gsql_edge_reader_open(rel, SnapshotAny, GSQL_PAIR_OF(part), part % 2));
	}
	return true;
}

/* Which of a page's ids, by index, are in use by no row. */
static void
find_unused(KeyVacuum *keys, const GsqlKeyPage *page, bool *unused)
{
	GsqlVertexId ids[GSQL_MAX_PAGE_KEYS];
	int64 degrees[GSQL_MAX_PAGE_KEYS] = {0};
	int count = 0;
	ListCell *cell;

	for (GsqlVertexId id = page->first; id < Min(page->first + page->count, keys->size); id++)
		if (!gsql_has_id(keys->held, id) &&
			gsql_key_state(page, id - page->first) <= GSQL_KEY_DOOMED)
			ids[count++] = id;
	foreach(cell, keys->edge_readers)
		gsql_edge_add_degrees(lfirst(cell), ids, count, degrees);
	for (int i = 0; i < count; i++)
		unused[ids[i] - page->first] = degrees[i] == 0;
}

static GsqlKeyState
next_state(const KeyVacuum *keys, GsqlKeyState state, bool unused)
{
	if (state == GSQL_KEY_USED && unused && keys->dooming)
		return GSQL_KEY_DOOMED;
	if (state == GSQL_KEY_DOOMED)
		return unused ? GSQL_KEY_RETIRED : GSQL_KEY_USED;
	return state;
}

/* Take a step with each id of the page that begins at first. Returns the next page's first. */
static GsqlVertexId
advance_page(KeyVacuum *keys, GsqlVertexId first)
{
	Relation rel = keys->vacuum->rel;
	GsqlContent copy;
	GsqlKeyPage *page = (GsqlKeyPage *) &copy;
	bool unused[GSQL_MAX_PAGE_KEYS] = {0};
	BlockNumber block;
	bool changed = false;

	gsql_copy_key_page(rel, first, &copy);
	find_unused(keys, page, unused);

	gsql_lock(rel, GSQL_DICTIONARY_LOCK, 0, ExclusiveLock);
	block = gsql_copy_key_page(rel, first, &copy);
	for (GsqlVertexId id = page->first; id < Min(page->first + page->count, keys->size); id++)
	{
		GsqlKeyState old = gsql_key_state(page, id - page->first);
		GsqlKeyState state = next_state(keys, old, unused[id - page->first]);

		gsql_set_key_state(page, id - page->first, state);
		changed |= state != old;
		if (state == GSQL_KEY_DOOMED)
			gsql_fence_open(keys->vacuum);
		if (state >= GSQL_KEY_RETIRED)
			keys->first_free = Min(keys->first_free, page->first);
		keys->retired[id / 64] |= (uint64) (state == GSQL_KEY_RETIRED) << (id % 64);
		keys->nretired += state == GSQL_KEY_RETIRED;
	}
	if (changed)
		gsql_update_key_page(rel, block, &copy);
	gsql_unlock(rel, GSQL_DICTIONARY_LOCK, 0, ExclusiveLock);
	return page->first + page->count;
}

static void
remove_hash_entries(KeyVacuum *keys)
{
	GsqlTree tree = gsql_hash_tree(keys->vacuum->rel);
	GsqlHashEntry entries[GSQL_MAX_PAGE_KEYS];
	int count = 0;
	GsqlCursor cursor;

	for (const GsqlHashEntry *entry = gsql_cursor_begin(&cursor, tree, NULL, NULL, 0);
		 entry != NULL; entry = gsql_cursor_next(&cursor))
	{
		if (cursor.current == 0)
			gsql_vacuum_delay_point();
		if (entry->id < keys->size && gsql_has_id(keys->retired, entry->id))
			entries[count++] = *entry;
		if (count < lengthof(entries))
			continue;
		gsql_tree_remove(&tree, entries, count);
		count = 0;
	}
	gsql_tree_remove(&tree, entries, count);
}

static GsqlVertexId
free_retired(KeyVacuum *keys, GsqlVertexId first)
{
	Relation rel = keys->vacuum->rel;
	GsqlContent copy;
	GsqlKeyPage *page = (GsqlKeyPage *) &copy;
	BlockNumber block;
	int count = 0;

	gsql_lock(rel, GSQL_DICTIONARY_LOCK, 0, ExclusiveLock);
	block = gsql_copy_key_page(rel, first, &copy);
	for (uint32 index = 0; index < page->count; index++)
		if (gsql_key_state(page, index) == GSQL_KEY_RETIRED)
		{
			gsql_set_key_state(page, index, GSQL_KEY_FREE);
			count++;
		}
	if (count > 0)
		gsql_update_key_page(rel, block, &copy);
	gsql_unlock(rel, GSQL_DICTIONARY_LOCK, 0, ExclusiveLock);
	keys->vacuum->keys_freed += count;
	return page->first + page->count;
}

static void
advance_keys(KeyVacuum *keys)
{
	Relation rel = keys->vacuum->rel;

	for (GsqlVertexId id = 0; id < keys->size; id = advance_page(keys, id))
		gsql_vacuum_delay_point();
	if (keys->nretired > 0)
		remove_hash_entries(keys);
	for (GsqlVertexId id = keys->first_free; keys->nretired > 0 && id < keys->size;
		 id = free_retired(keys, id))
		gsql_vacuum_delay_point();

	gsql_lock(rel, GSQL_DICTIONARY_LOCK, 0, ExclusiveLock);
	if (keys->first_free < gsql_first_free_id(rel))
		gsql_set_first_free_id(rel, keys->first_free);
	gsql_unlock(rel, GSQL_DICTIONARY_LOCK, 0, ExclusiveLock);
}

/* A table without its primary key is being restored, perhaps with edge tables that we cannot see.
 */
void
gsql_vacuum_keys(GsqlVacuum *vacuum, bool dooming)
{
	KeyVacuum keys = {vacuum, dooming, .first_free = GSQL_NO_FREE_ID};
	MemoryContext caller;
	ListCell *cell;

	if (vacuum->shape.kind != GSQL_TABLE_VERTEX || !OidIsValid(gsql_primary_key_index(vacuum->rel)))
		return;
	caller = gsql_enter_scratch();
	if (find_held(&keys) && open_edge_tables(&keys))
		advance_keys(&keys);
	foreach(cell, keys.edge_tables)
		table_close(lfirst(cell), AccessShareLock);
	gsql_leave_scratch(caller);
}
