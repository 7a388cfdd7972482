/*
 * dictionary.c
 *    A vertex table's map between keys and ids.
 *
 * A tree of (hash, id) leads from a key to its id. Key pages lead back: the
 * metapage names the last, and a tree of (last id, block) the others. A key is
 * written before its hash entry, so a crash between the two only wastes an id.
 */
#include "postgres.h"

#include "access/tupmacs.h"
#include "miscadmin.h"

#include "storage/key_page.h"
#include "storage/layer.h"
#include "storage/pairs.h"
#include "storage/scratch.h"
#include "storage/sort/radix.h"
#include "storage/spool.h"
#include "storage/table.h"
#include "storage/tail.h"
#include "storage/tree.h"

#define NO_ID PG_UINT32_MAX

/* A request for this many keys repays reading the directory of key pages. */
#define MANY_KEYS 256

/* How many keys of a smaller request are fetched from memory side by side. */
#define KEYS_AT_ONCE 16

GsqlTree
gsql_hash_tree(Relation rel)
{
	return (GsqlTree){rel, GSQL_HASH_ROOT, GSQL_PAGE_HASHES, GSQL_NO_GENERATION,
					  GSQL_WORDS(GsqlHashEntry)};
}

GsqlTree
gsql_key_directory(Relation rel)
{
	return (GsqlTree){rel,
					  GSQL_KEY_DIRECTORY_ROOT,
					  GSQL_PAGE_KEY_DIRECTORY,
					  GSQL_NO_GENERATION,
					  GSQL_WORDS(GsqlKeyPageEntry),
					  1};
}

Buffer
gsql_lock_key_page(Relation rel, BlockNumber block, int mode)
{
	Buffer buffer = gsql_page_lock(rel, block, GSQL_PAGE_KEYS, GSQL_NO_GENERATION, mode);
	const GsqlKeyPage *page = gsql_page_content(buffer);

	if (page->count == 0 || page->count > GSQL_MAX_PAGE_KEYS ||
		page->first > GSQL_MAX_VERTEX_IDS - page->count)
		gsql_page_damaged(rel, block);
	return buffer;
}

static inline bool
page_holds(Buffer buffer, GsqlVertexId id)
{
	const GsqlKeyPage *page = gsql_page_content(buffer);

	return id - page->first < page->count;
}

/* The page of id according to the directory, which lacks the last page. */
static BlockNumber
listed_page(Relation rel, GsqlVertexId id)
{
	GsqlVertexId high = GSQL_MAX_VERTEX_IDS;
	GsqlTree directory = gsql_key_directory(rel);
	GsqlKeyPageEntry found;
	GsqlCursor cursor;
	const GsqlKeyPageEntry *entry = gsql_tree_find(&directory, &id, 1, &found) > 0
										? &found
										: gsql_cursor_begin(&cursor, directory, &id, &high, 1);

	return entry != NULL ? entry->block : InvalidBlockNumber;
}

/* block is what the directory has said. */
static Buffer
lock_listed_page(Relation rel, GsqlVertexId id, BlockNumber block)
{
	Buffer buffer;

	if (block == InvalidBlockNumber)
	{
		buffer = gsql_lock_key_page(rel, gsql_last_key_page(rel), BUFFER_LOCK_SHARE);
		if (page_holds(buffer, id))
			return buffer;

		/* Its page has filled up since we looked. */
		UnlockReleaseBuffer(buffer);
		block = listed_page(rel, id);
		if (block == InvalidBlockNumber)
			ereport(ERROR, (errcode(ERRCODE_DATA_CORRUPTED),
							errmsg("vertex table \"%s\" has no key for id %u",
								   RelationGetRelationName(rel), id)));
	}
	return gsql_lock_key_page(rel, block, BUFFER_LOCK_SHARE);
}

static Buffer
lock_page_of(Relation rel, GsqlVertexId id)
{
	return lock_listed_page(rel, id, listed_page(rel, id));
}

BlockNumber
gsql_copy_key_page(Relation rel, GsqlVertexId id, GsqlContent *copy)
{
	Buffer buffer = lock_page_of(rel, id);
	BlockNumber block = BufferGetBlockNumber(buffer);

	if (!page_holds(buffer, id))
		gsql_page_damaged(rel, block);
	memcpy(copy, gsql_page_content(buffer), sizeof(GsqlContent));
	UnlockReleaseBuffer(buffer);
	return block;
}

/* The last page comes first, as it is listed before another takes its place. */
void
gsql_visit_key_pages(Relation rel, GsqlPageVisitor visit, void *arg)
{
	BlockNumber last = gsql_last_key_page(rel);
	GsqlCursor cursor;

	if (last != InvalidBlockNumber)
		visit(arg, last);
	for (const GsqlKeyPageEntry *entry =
			 gsql_cursor_begin(&cursor, gsql_key_directory(rel), NULL, NULL, 0);
		 entry != NULL; entry = gsql_cursor_next(&cursor))
		visit(arg, entry->block);
}

static void
read_page_directory(GsqlDictionary *dictionary)
{
	int room = 64;
	GsqlKeyPageEntry *pages = MemoryContextAlloc(dictionary->context, room * sizeof(*pages));
	int count = 0;
	GsqlCursor cursor;

	for (const GsqlKeyPageEntry *entry =
			 gsql_cursor_begin(&cursor, gsql_key_directory(dictionary->rel), NULL, NULL, 0);
		 entry != NULL; entry = gsql_cursor_next(&cursor))
	{
		if (count == room)
			pages = repalloc_huge(pages, (room *= 2) * sizeof(*pages));
		pages[count++] = *entry;
	}
	dictionary->pages = pages;
	dictionary->npages = count;
}

static Buffer
lock_page_of_cached(GsqlDictionary *dictionary, GsqlVertexId id)
{
	int low = 0;
	int high = dictionary->npages;

	while (low < high)
	{
		int middle = (low + high) / 2;

		if (dictionary->pages[middle].last < id)
			low = middle + 1;
		else
			high = middle;
	}
	if (low == dictionary->npages)
		return lock_page_of(dictionary->rel, id);
	return gsql_lock_key_page(dictionary->rel, dictionary->pages[low].block, BUFFER_LOCK_SHARE);
}

static Datum
read_key(GsqlDictionary *dictionary, Buffer buffer, GsqlVertexId id)
{
	const GsqlKeyPage *page = gsql_page_content(buffer);
	int length = dictionary->type.length;
	uint32 index = id - page->first;
	char *copy;

	if (index >= page->count ||
		(index + 1) * (length > 0 ? length : sizeof(uint16)) > GSQL_KEY_ROOM)
		gsql_page_damaged(dictionary->rel, BufferGetBlockNumber(buffer));
	if (length > 0)
	{
		const char *bytes = (const char *) page->starts + index * length;

		if (dictionary->type.by_value)
			return fetch_att(bytes, true, length);
		return PointerGetDatum(memcpy(palloc(length), bytes, length));
	}

	length = gsql_end_of_key(page, index) - page->starts[index];
	if (length < 0 || gsql_end_of_key(page, index) > GSQL_CONTENT_SIZE)
		gsql_page_damaged(dictionary->rel, BufferGetBlockNumber(buffer));
	copy = palloc(VARHDRSZ + length);
	SET_VARSIZE(copy, VARHDRSZ + length);
	memcpy(VARDATA(copy), (const char *) page + page->starts[index], length);
	return PointerGetDatum(copy);
}

GsqlDictionary *
gsql_dictionary_open(Relation rel)
{
	GsqlDictionary *dictionary = palloc0(sizeof(GsqlDictionary));
	AttrNumber key = gsql_table_shape(rel).key;

	/* This says what is wrong. */
	if (key == InvalidAttrNumber)
		key = gsql_table_definition(rel)->key;
	dictionary->rel = rel;
	dictionary->context = CurrentMemoryContext;
	gsql_key_type(TupleDescAttr(RelationGetDescr(rel), key - 1), &dictionary->type);
	return dictionary;
}

GsqlVertexId
gsql_dictionary_size(Relation rel)
{
	BlockNumber block = gsql_last_key_page(rel);
	Buffer buffer;
	const GsqlKeyPage *page;
	GsqlVertexId size;

	if (block == InvalidBlockNumber)
		return 0;
	buffer = gsql_lock_key_page(rel, block, BUFFER_LOCK_SHARE);
	page = gsql_page_content(buffer);
	size = page->first + page->count;
	UnlockReleaseBuffer(buffer);

	/* Readers allocate and loop by this number, so it must be one that the file could hold. */
	if (size / GSQL_MAX_PAGE_KEYS > block && !gsql_has_block(rel, size / GSQL_MAX_PAGE_KEYS))
		gsql_page_damaged(rel, block);
	return size;
}

/* Where a key of a fixed length lies, if its page is full. */
static uint32
likely_offset(const GsqlDictionary *dictionary, const GsqlKeyPageEntry *page, GsqlVertexId id)
{
	int length = dictionary->type.length;

	if (length < 0)
		return 0;
	return offsetof(GsqlKeyPage, starts) +
		   (Min(GSQL_KEY_ROOM / length, GSQL_MAX_PAGE_KEYS) - 1 - (page->last - id)) * length;
}

/* Read the keys from ids[i] on that are on a page, and release it. Returns the next i. */
static int
read_keys(GsqlDictionary *dictionary, Buffer buffer, const GsqlVertexId *ids, int i, int count,
		  Datum *keys)
{
	do
		keys[i] =
			i > 0 && ids[i] == ids[i - 1] ? keys[i - 1] : read_key(dictionary, buffer, ids[i]);
	while (++i < count && page_holds(buffer, ids[i]));
	UnlockReleaseBuffer(buffer);
	return i;
}

/* The same for the pages of several ids, which one visit to the directory finds. */
static int
read_scattered_keys(GsqlDictionary *dictionary, const GsqlVertexId *ids, int first, int count,
					Datum *keys)
{
	Relation rel = dictionary->rel;
	GsqlTree directory = gsql_key_directory(rel);
	GsqlKeyPageEntry pages[KEYS_AT_ONCE];
	int found = gsql_tree_find(&directory, ids + first, Min(count - first, KEYS_AT_ONCE), pages);
	int next = first;

	if (found == 0)
		return read_keys(dictionary, lock_page_of(rel, ids[first]), ids, first, count, keys);
	for (int i = 0; i < found; i++)
		gsql_page_prefetch(rel, pages[i].block,
						   likely_offset(dictionary, &pages[i], ids[first + i]));
	while (next < first + found)
		next = read_keys(dictionary, lock_listed_page(rel, ids[next], pages[next - first].block),
						 ids, next, count, keys);
	return next;
}

void
gsql_dictionary_keys(GsqlDictionary *dictionary, const GsqlVertexId *ids, int count, Datum *keys)
{
	if (count >= MANY_KEYS && dictionary->pages == NULL)
		read_page_directory(dictionary);

	for (int i = 0; i < count;)
		if (dictionary->pages == NULL)
			i = read_scattered_keys(dictionary, ids, i, count, keys);
		else
			i = read_keys(dictionary, lock_page_of_cached(dictionary, ids[i]), ids, i, count, keys);
}

static bool
has_key(GsqlDictionary *dictionary, GsqlVertexId id, Datum key, GsqlKeyState *state)
{
	Buffer buffer = lock_page_of_cached(dictionary, id);
	const GsqlKeyPage *page = gsql_page_content(buffer);
	Datum candidate = read_key(dictionary, buffer, id);
	bool equal;

	*state = gsql_key_state(page, id - page->first);
	UnlockReleaseBuffer(buffer);
	equal = *state <= GSQL_KEY_DOOMED && gsql_key_equal(&dictionary->type, key, candidate);
	if (!dictionary->type.by_value)
		pfree(DatumGetPointer(candidate));
	return equal;
}

/* The state is free if the key has no id. */
static GsqlVertexId
look_up(GsqlDictionary *dictionary, Datum key, uint32 hash, GsqlKeyState *state)
{
	GsqlCursor cursor;

	for (const GsqlHashEntry *entry =
			 gsql_cursor_begin(&cursor, gsql_hash_tree(dictionary->rel), &hash, &hash, 1);
		 entry != NULL; entry = gsql_cursor_next(&cursor))
		if (has_key(dictionary, entry->id, key, state))
			return entry->id;
	*state = GSQL_KEY_FREE;
	return NO_ID;
}

bool
gsql_dictionary_find(GsqlDictionary *dictionary, Datum key, GsqlVertexId *id)
{
	GsqlKeyState state;

	*id = look_up(dictionary, key, gsql_key_hash(&dictionary->type, key), &state);
	return *id != NO_ID;
}

void
gsql_store_key(const GsqlKeyType *type, GsqlKeyPage *page, uint32 index, Datum key)
{
	char *place = (char *) page->starts + index * type->length;

	if (type->by_value)
		store_att_byval(place, key, type->length);
	else
		memcpy(place, DatumGetPointer(key), type->length);
}

/* Add a key, which is not toasted, to a private copy of a page if it fits. */
static bool
put_key(const GsqlKeyType *type, GsqlKeyPage *page, Datum key)
{
	if (page->count == GSQL_MAX_PAGE_KEYS)
		return false;
	if (type->length > 0)
	{
		if ((page->count + 1) * type->length > GSQL_KEY_ROOM)
			return false;
		gsql_store_key(type, page, page->count, key);
	}
	else
	{
		int length = VARSIZE_ANY_EXHDR(DatumGetPointer(key));
		int start = gsql_end_of_key(page, page->count) - length;

		if (start < (int) (offsetof(GsqlKeyPage, starts) + (page->count + 1) * sizeof(uint16)))
			return false;
		page->starts[page->count] = start;
		memcpy((char *) page + start, VARDATA_ANY(DatumGetPointer(key)), length);
	}
	page->count++;
	return true;
}

static int
put_keys(const GsqlKeyType *type, GsqlKeyPage *page, const Datum *keys, int count)
{
	int taken = 0;

	while (taken < count && put_key(type, page, keys[taken]))
		taken++;
	return taken;
}

/* Fill up the last key page. Returns how many keys it took. */
static int
extend_last_page(GsqlDictionary *dictionary, BlockNumber block, const Datum *keys, int count)
{
	int length = dictionary->type.length;
	int slot = length > 0 ? length : sizeof(uint16);
	Buffer buffer = gsql_lock_key_page(dictionary->rel, block, BUFFER_LOCK_EXCLUSIVE);
	GsqlKeyPage *page = gsql_page_content(buffer);
	int front = offsetof(GsqlKeyPage, starts) + page->count * slot;
	GsqlContent content;
	GsqlKeyPage *copy = memcpy(&content, page, sizeof(content));
	GsqlPatch patches[3];
	int npatches = 0;
	int taken;

	if (front > GSQL_CONTENT_SIZE ||
		(length < 0 && gsql_end_of_key(page, page->count) > GSQL_CONTENT_SIZE))
		gsql_page_damaged(dictionary->rel, block);
	taken = put_keys(&dictionary->type, copy, keys, count);

	patches[npatches++] = (GsqlPatch){&page->count, &copy->count, sizeof(uint32)};
	patches[npatches++] = (GsqlPatch){(char *) page + front, content.bytes + front, taken * slot};
	if (length < 0)
	{
		int back = gsql_end_of_key(copy, copy->count);

		patches[npatches++] = (GsqlPatch){(char *) page + back, content.bytes + back,
										  gsql_end_of_key(page, page->count) - back};
	}
	gsql_page_patch(dictionary->rel, buffer, patches, npatches);
	return taken;
}

static void
add_key_page(Relation rel, const GsqlKeyPage *page)
{
	GsqlKeyPageEntry full = {page->first - 1, gsql_last_key_page(rel)};
	GsqlTree tree = gsql_key_directory(rel);

	/* A failed attempt may have listed it already. */
	if (full.block != InvalidBlockNumber && listed_page(rel, full.last) == InvalidBlockNumber)
		gsql_tree_insert(&tree, &full, 1);
	gsql_set_last_key_page(
		rel, gsql_page_add(rel, GSQL_PAGE_KEYS, GSQL_NO_GENERATION, page, GSQL_CONTENT_SIZE));
}

static void
append_keys(GsqlDictionary *dictionary, GsqlVertexId first, const Datum *keys, int count)
{
	BlockNumber block = gsql_last_key_page(dictionary->rel);
	int done = block != InvalidBlockNumber ? extend_last_page(dictionary, block, keys, count) : 0;

	while (done < count)
	{
		GsqlContent content = {0};
		GsqlKeyPage *page = (GsqlKeyPage *) &content;

		page->first = first + done;
		done += put_keys(&dictionary->type, page, keys + done, count - done);
		add_key_page(dictionary->rel, page);
	}
}

static Datum
storable_key(GsqlDictionary *dictionary, Datum key)
{
	int length = dictionary->type.length;

	if (length < 0)
	{
		key = PointerGetDatum(PG_DETOAST_DATUM_PACKED(key));
		length = VARSIZE_ANY_EXHDR(DatumGetPointer(key));
	}
	if (length > GSQL_MAX_KEY_BYTES)
		ereport(ERROR, (errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
						errmsg("key of %d bytes is too long for vertex table \"%s\"", length,
							   RelationGetRelationName(dictionary->rel)),
						errdetail("A key may have at most %d bytes.", GSQL_MAX_KEY_BYTES)));
	return key;
}

/*
 * Of the keys listed in sorted (hash, index) pairs, keep those that are neither
 * known nor repeats. For a repeat, originals gets the index of the first.
 */
static int
keep_new_keys(GsqlDictionary *dictionary, const Datum *keys, uint64 *pairs, int count,
			  GsqlVertexId *ids, uint32 *originals)
{
	bool empty = gsql_dictionary_size(dictionary->rel) == 0;
	int kept = 0;

	if (count >= MANY_KEYS && dictionary->pages == NULL)
		read_page_directory(dictionary);
	for (int i = 0; i < count; i++)
	{
		uint32 hash = GSQL_HIGH(pairs[i]);
		uint32 index = GSQL_LOW(pairs[i]);
		GsqlKeyState state = GSQL_KEY_FREE;

		CHECK_FOR_INTERRUPTS();
		originals[index] = index;
		ids[index] = empty ? NO_ID : look_up(dictionary, keys[index], hash, &state);
		if (state == GSQL_KEY_DOOMED)
			gsql_revive_id(dictionary->rel, ids[index]);
		if (ids[index] != NO_ID)
			continue;
		for (int j = kept - 1; j >= 0 && GSQL_HIGH(pairs[j]) == hash; j--)
			if (gsql_key_equal(&dictionary->type, keys[index], keys[GSQL_LOW(pairs[j])]))
				originals[index] = GSQL_LOW(pairs[j]);
		if (originals[index] == index)
			pairs[kept++] = pairs[i];
	}
	return kept;
}

/* Store keys under free ids, and then under new ones. */
static void
store_keys(GsqlDictionary *dictionary, const Datum *keys, int count, GsqlVertexId *ids)
{
	int reused = gsql_reuse_ids(dictionary, keys, count, ids);
	GsqlVertexId first = gsql_dictionary_size(dictionary->rel);

	if (count - reused > GSQL_MAX_VERTEX_IDS - first)
		ereport(ERROR, (errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
						errmsg("vertex table \"%s\" cannot have more than %u keys",
							   RelationGetRelationName(dictionary->rel), GSQL_MAX_VERTEX_IDS)));
	for (int i = reused; i < count; i++)
		ids[i] = first + (i - reused);
	if (reused < count)
		append_keys(dictionary, first, keys + reused, count - reused);
}

/* The caller holds the dictionary lock. */
static void
assign_ids(GsqlDictionary *dictionary, const Datum *keys, uint64 *pairs, int count,
		   GsqlVertexId *ids)
{
	GsqlTree tree = gsql_hash_tree(dictionary->rel);
	uint32 *originals = gsql_huge_array(uint32, count);
	int nnew = keep_new_keys(dictionary, keys, pairs, count, ids, originals);
	Datum *new_keys = gsql_huge_array(Datum, nnew);
	GsqlVertexId *new_ids = gsql_huge_array(GsqlVertexId, nnew);
	GsqlHashEntry *entries = gsql_huge_array(GsqlHashEntry, nnew);

	for (int i = 0, next = 0; i < count; i++)
		if (originals[i] == i && ids[i] == NO_ID)
			new_keys[next++] = storable_key(dictionary, keys[i]);
	if (nnew > 0)
		store_keys(dictionary, new_keys, nnew, new_ids);
	for (int i = 0, next = 0; i < count; i++)
		if (originals[i] != i)
			ids[i] = ids[originals[i]];
		else if (ids[i] == NO_ID)
			ids[i] = new_ids[next++];

	for (int i = 0; i < nnew; i++)
		entries[i] = (GsqlHashEntry){GSQL_HIGH(pairs[i]), ids[GSQL_LOW(pairs[i])]};
	gsql_tree_insert(&tree, entries, nnew);
}

void
gsql_dictionary_assign(GsqlDictionary *dictionary, const Datum *keys, int count, GsqlVertexId *ids)
{
	MemoryContext caller;
	GsqlKeyState state = GSQL_KEY_FREE;
	uint64 *pairs;
	uint64 *scratch;

	if (count == 1)
		*ids = look_up(dictionary, *keys, gsql_key_hash(&dictionary->type, *keys), &state);
	if (state == GSQL_KEY_USED)
		return;

	caller = gsql_enter_scratch();
	pairs = gsql_huge_array(uint64, count);
	for (int i = 0; i < count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		pairs[i] = GSQL_PAIR(gsql_key_hash(&dictionary->type, keys[i]), i);
	}
	scratch = gsql_huge_array(uint64, count);
	gsql_radix_sort(pairs, scratch, count, 1, PG_UINT32_MAX);
	pfree(scratch);

	gsql_lock(dictionary->rel, GSQL_DICTIONARY_LOCK, 0, ExclusiveLock);
	assign_ids(dictionary, keys, pairs, count, ids);
	gsql_unlock(dictionary->rel, GSQL_DICTIONARY_LOCK, 0, ExclusiveLock);

	gsql_leave_scratch(caller);
}

/* The file holds the number of ids, the key pages, and the hash entries up to its end. */
BufFile *
gsql_dictionary_save(Relation rel)
{
	BufFile *file = BufFileCreateTemp(false);
	GsqlVertexId size = gsql_dictionary_size(rel);
	GsqlContent content;
	const GsqlKeyPage *page = (GsqlKeyPage *) &content;
	GsqlCursor cursor;

	BufFileWrite(file, &size, sizeof(size));
	for (GsqlVertexId id = 0; id < size; id += page->count)
	{
		BlockNumber block = gsql_copy_key_page(rel, id, &content);

		if (page->first != id)
			gsql_page_damaged(rel, block);
		BufFileWrite(file, &content, sizeof(content));
	}
	for (const void *entry = gsql_cursor_begin(&cursor, gsql_hash_tree(rel), NULL, NULL, 0);
		 entry != NULL; entry = gsql_cursor_next(&cursor))
		BufFileWrite(file, (void *) entry, sizeof(GsqlHashEntry));
	return file;
}

void
gsql_dictionary_restore(Relation rel, BufFile *file)
{
	GsqlTree tree = gsql_hash_tree(rel);
	GsqlVertexId size;
	GsqlContent content;
	const GsqlKeyPage *page = (GsqlKeyPage *) &content;
	size_t bytes;

	gsql_spool_rewind(file);
	gsql_spool_read(file, &size, sizeof(size));
	for (GsqlVertexId id = 0; id < size; id += page->count)
	{
		gsql_spool_read(file, &content, sizeof(content));
		add_key_page(rel, page);
	}
	while ((bytes = BufFileRead(file, &content, sizeof(content))) > 0)
		gsql_tree_insert(&tree, &content, bytes / sizeof(GsqlHashEntry));
	gsql_set_first_free_id(rel, 0);
	BufFileClose(file);
}
