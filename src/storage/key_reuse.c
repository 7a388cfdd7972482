/*
 * key_reuse.c
 *    Giving the dictionary's free ids to new keys, and moving its pages.
 */
#include "postgres.h"

#include "compat/compat.h"
#include "storage/key_page.h"
#include "storage/layer.h"

/* A key that finds no room on this many pages with free ids gets a new id. */
#define MAX_MISFITS 4

void
gsql_update_key_page(Relation rel, BlockNumber block, const GsqlContent *copy)
{
	Buffer buffer = gsql_lock_key_page(rel, block, BUFFER_LOCK_EXCLUSIVE);
	char *page = gsql_page_content(buffer);
	const int bounds[] = {0, offsetof(GsqlKeyPage, starts), GSQL_CONTENT_SIZE};
	GsqlPatch patches[2];

	/* The states and the keys each change in one stretch, mostly a short one. */
	for (int i = 0; i < lengthof(patches); i++)
	{
		int first = bounds[i];
		int end = bounds[i + 1];

		while (first < end && page[first] == copy->bytes[first])
			first++;
		while (first < end && page[end - 1] == copy->bytes[end - 1])
			end--;
		patches[i] = (GsqlPatch){page + first, copy->bytes + first, end - first};
	}
	gsql_page_patch(rel, buffer, patches, lengthof(patches));
}

void
gsql_revive_id(Relation rel, GsqlVertexId id)
{
	GsqlContent copy;
	GsqlKeyPage *page = (GsqlKeyPage *) &copy;
	BlockNumber block = gsql_copy_key_page(rel, id, &copy);

	gsql_set_key_state(page, id - page->first, GSQL_KEY_USED);
	gsql_update_key_page(rel, block, &copy);
}

static bool
keys_are_in_bounds(const GsqlKeyType *type, const GsqlKeyPage *page)
{
	if (type->length > 0)
		return page->count * type->length <= GSQL_KEY_ROOM;
	for (uint32 i = 0; i < page->count; i++)
		if (page->starts[i] > gsql_end_of_key(page, i))
			return false;
	return page->starts[page->count - 1] >= offsetof(GsqlKeyPage, starts) + 2 * page->count;
}

/* Change the length of a key by moving those after it, if there is room. */
static bool
resize_key(GsqlKeyPage *page, uint32 index, int length)
{
	int growth = length - (gsql_end_of_key(page, index) - page->starts[index]);
	int lowest = page->starts[page->count - 1];

	if (growth == 0)
		return true;
	if (lowest - growth < (int) (offsetof(GsqlKeyPage, starts) + page->count * sizeof(uint16)))
		return false;
	memmove((char *) page + lowest - growth, (char *) page + lowest, page->starts[index] - lowest);
	for (uint32 i = index; i < page->count; i++)
		page->starts[i] -= growth;
	return true;
}

/* Free keys keep their bytes until those are needed, so that one of equal length moves nothing. */
static bool
replace_key(const GsqlKeyType *type, GsqlKeyPage *page, uint32 index, Datum key)
{
	int length;

	if (type->length > 0)
	{
		gsql_store_key(type, page, index, key);
		return true;
	}
	length = VARSIZE_ANY_EXHDR(DatumGetPointer(key));
	for (int i = page->count - 1; !resize_key(page, index, length); i--)
		if (i < 0)
			return false;
		else if (gsql_key_state(page, i) == GSQL_KEY_FREE)
			resize_key(page, i, 0);
	memcpy((char *) page + page->starts[index], VARDATA_ANY(DatumGetPointer(key)), length);
	return true;
}

/* Fill free ids of the page of *next, and step past it unless the keys run out first. */
static int
reuse_page(GsqlDictionary *dictionary, GsqlVertexId *next, const Datum *keys, int count,
		   GsqlVertexId *ids, int *misfits)
{
	GsqlContent copy;
	GsqlKeyPage *page = (GsqlKeyPage *) &copy;
	BlockNumber block = gsql_copy_key_page(dictionary->rel, *next, &copy);
	int taken = 0;

	if (!keys_are_in_bounds(&dictionary->type, page))
		gsql_page_damaged(dictionary->rel, block);
	*next = page->first + page->count;
	for (uint32 index = 0; index < page->count; index++)
	{
		if (gsql_key_state(page, index) != GSQL_KEY_FREE)
			continue;
		if (taken == count)
		{
			*next = page->first;
			break;
		}
		if (!replace_key(&dictionary->type, page, index, keys[taken]))
		{
			(*misfits)++;
			break;
		}
		gsql_set_key_state(page, index, GSQL_KEY_USED);
		ids[taken++] = page->first + index;
		*misfits = 0;
	}
	if (taken > 0)
		gsql_update_key_page(dictionary->rel, block, &copy);
	return taken;
}

int
gsql_reuse_ids(GsqlDictionary *dictionary, const Datum *keys, int count, GsqlVertexId *ids)
{
	GsqlVertexId first = gsql_first_free_id(dictionary->rel);
	GsqlVertexId next = first;
	GsqlVertexId size;
	int misfits = 0;
	int done = 0;

	if (first == GSQL_NO_FREE_ID)
		return 0;
	size = gsql_dictionary_size(dictionary->rel);
	while (done < count && next < size && misfits < MAX_MISFITS)
		done += reuse_page(dictionary, &next, keys + done, count - done, ids + done, &misfits);
	if (next != first || next >= size)
		gsql_set_first_free_id(dictionary->rel, next < size ? next : GSQL_NO_FREE_ID);
	return done;
}

static BlockNumber
copy_to_free_page(Relation rel, BlockNumber block)
{
	Buffer buffer = gsql_lock_key_page(rel, block, BUFFER_LOCK_SHARE);
	GsqlContent copy;

	memcpy(&copy, gsql_page_content(buffer), sizeof(copy));
	UnlockReleaseBuffer(buffer);
	return gsql_page_add(rel, GSQL_PAGE_KEYS, GSQL_NO_GENERATION, &copy, sizeof(copy));
}

/* A page that a crash left listed twice stays, as its two links cannot change at once. */
bool
gsql_move_key_pages(Relation rel, BlockNumber limit)
{
	GsqlTree directory = gsql_key_directory(rel);
	BlockNumber last = gsql_last_key_page(rel);
	BlockNumber previous = InvalidBlockNumber;
	GsqlCursor cursor;
	const GsqlKeyPageEntry *next = gsql_cursor_begin(&cursor, directory, NULL, NULL, 0);
	bool moved = false;

	while (next != NULL)
	{
		GsqlKeyPageEntry entry = *next;

		next = gsql_cursor_next(&cursor);
		if (entry.block >= limit && entry.block != previous &&
			entry.block != (next != NULL ? next->block : last))
		{
			GsqlKeyPageEntry amended = {entry.last, copy_to_free_page(rel, entry.block)};

			gsql_tree_amend(&directory, &entry, &amended);
			moved = true;
		}
		previous = entry.block;
	}
	if (last == InvalidBlockNumber || last < limit || last == previous)
		return moved;
	gsql_set_last_key_page(rel, copy_to_free_page(rel, last));
	return true;
}

GsqlVertexId
gsql_count_keys(Relation rel)
{
	GsqlVertexId size = gsql_dictionary_size(rel);
	GsqlVertexId count = 0;
	GsqlContent copy;
	const GsqlKeyPage *page = (GsqlKeyPage *) &copy;

	for (GsqlVertexId id = 0; id < size; id = page->first + page->count)
	{
		gsql_copy_key_page(rel, id, &copy);
		for (uint32 index = 0; index < page->count; index++)
			count += gsql_key_state(page, index) <= GSQL_KEY_DOOMED;
	}
	return count;
}
