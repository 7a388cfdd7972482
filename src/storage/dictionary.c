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

#include "storage/layer.h"
#include "storage/pairs.h"
#include "storage/scratch.h"
#include "storage/spool.h"
#include "storage/table.h"
#include "storage/tree.h"

/* A little under what the primary key's B-tree always takes. */
#define MAX_KEY_BYTES (BLCKSZ / 3 - 130)

#define NO_ID PG_UINT32_MAX

/* A request for this many keys repays reading the directory of key pages. */
#define MANY_KEYS 256

typedef struct HashEntry
{
	uint32 hash;
	GsqlVertexId id;
} HashEntry;

typedef struct GsqlKeyPageEntry
{
	GsqlVertexId last;
	BlockNumber block;
} GsqlKeyPageEntry;

/*
 * Keys of a fixed length follow the header. Others are stacked down from the
 * end of the page, without their length words, and starts tells where.
 */
typedef struct KeyPage
{
	GsqlVertexId first;
	uint32 count;
	uint16 starts[FLEXIBLE_ARRAY_MEMBER];
} KeyPage;

#define KEY_ROOM ((int) (GSQL_CONTENT_SIZE - offsetof(KeyPage, starts)))

static GsqlTree
hash_tree(Relation rel)
{
	return (GsqlTree){rel, GSQL_HASH_ROOT, GSQL_PAGE_HASHES, GSQL_NO_GENERATION,
					  GSQL_WORDS(HashEntry)};
}

static GsqlTree
page_tree(Relation rel)
{
	return (GsqlTree){rel, GSQL_KEY_DIRECTORY_ROOT, GSQL_PAGE_KEY_DIRECTORY, GSQL_NO_GENERATION,
					  GSQL_WORDS(GsqlKeyPageEntry)};
}

static Buffer
lock_key_page(Relation rel, BlockNumber block, int mode)
{
	Buffer buffer = gsql_page_lock(rel, block, GSQL_PAGE_KEYS, GSQL_NO_GENERATION, mode);
	const KeyPage *page = gsql_page_content(buffer);

	if (page->count == 0 || page->count > KEY_ROOM ||
		page->first > GSQL_MAX_VERTEX_IDS - page->count)
		gsql_page_damaged(rel, block);
	return buffer;
}

static inline bool
page_holds(Buffer buffer, GsqlVertexId id)
{
	const KeyPage *page = gsql_page_content(buffer);

	return id - page->first < page->count;
}

/* The page of id according to the directory, which lacks the last page. */
static BlockNumber
listed_page(Relation rel, GsqlVertexId id)
{
	GsqlVertexId high = GSQL_MAX_VERTEX_IDS;
	GsqlCursor cursor;
	const GsqlKeyPageEntry *entry = gsql_cursor_begin(&cursor, page_tree(rel), &id, &high, 1);

	return entry != NULL ? entry->block : InvalidBlockNumber;
}

static Buffer
lock_page_of(Relation rel, GsqlVertexId id)
{
	BlockNumber block = listed_page(rel, id);
	Buffer buffer;

	if (block == InvalidBlockNumber)
	{
		buffer = lock_key_page(rel, gsql_last_key_page(rel), BUFFER_LOCK_SHARE);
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
	return lock_key_page(rel, block, BUFFER_LOCK_SHARE);
}

static void
read_page_directory(GsqlDictionary *dictionary)
{
	int room = 64;
	GsqlKeyPageEntry *pages = MemoryContextAlloc(dictionary->context, room * sizeof(*pages));
	int count = 0;
	GsqlCursor cursor;

	for (const GsqlKeyPageEntry *entry =
			 gsql_cursor_begin(&cursor, page_tree(dictionary->rel), NULL, NULL, 0);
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
	return lock_key_page(dictionary->rel, dictionary->pages[low].block, BUFFER_LOCK_SHARE);
}

static inline int
end_of_key(const KeyPage *page, uint32 index)
{
	return index == 0 ? GSQL_CONTENT_SIZE : page->starts[index - 1];
}

static Datum
read_key(GsqlDictionary *dictionary, Buffer buffer, GsqlVertexId id)
{
	const KeyPage *page = gsql_page_content(buffer);
	int length = dictionary->type.length;
	uint32 index = id - page->first;
	char *copy;

	if (index >= page->count || (index + 1) * (length > 0 ? length : sizeof(uint16)) > KEY_ROOM)
		gsql_page_damaged(dictionary->rel, BufferGetBlockNumber(buffer));
	if (length > 0)
	{
		const char *bytes = (const char *) page->starts + index * length;

		if (dictionary->type.by_value)
			return fetch_att(bytes, true, length);
		return PointerGetDatum(memcpy(palloc(length), bytes, length));
	}

	length = end_of_key(page, index) - page->starts[index];
	if (length < 0 || end_of_key(page, index) > GSQL_CONTENT_SIZE)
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
	const KeyPage *page;
	GsqlVertexId size;

	if (block == InvalidBlockNumber)
		return 0;
	buffer = lock_key_page(rel, block, BUFFER_LOCK_SHARE);
	page = gsql_page_content(buffer);
	size = page->first + page->count;
	UnlockReleaseBuffer(buffer);
	return size;
}

void
gsql_dictionary_keys(GsqlDictionary *dictionary, const GsqlVertexId *ids, int count, Datum *keys)
{
	if (count >= MANY_KEYS && dictionary->pages == NULL)
		read_page_directory(dictionary);

	for (int i = 0; i < count;)
	{
		Buffer buffer = lock_page_of_cached(dictionary, ids[i]);

		do
			keys[i] =
				i > 0 && ids[i] == ids[i - 1] ? keys[i - 1] : read_key(dictionary, buffer, ids[i]);
		while (++i < count && page_holds(buffer, ids[i]));
		UnlockReleaseBuffer(buffer);
	}
}

static GsqlVertexId
look_up(GsqlDictionary *dictionary, Datum key, uint32 hash)
{
	GsqlCursor cursor;

	for (const HashEntry *entry =
			 gsql_cursor_begin(&cursor, hash_tree(dictionary->rel), &hash, &hash, 1);
		 entry != NULL; entry = gsql_cursor_next(&cursor))
	{
		Datum candidate;
		bool equal;

		gsql_dictionary_keys(dictionary, &entry->id, 1, &candidate);
		equal = gsql_key_equal(&dictionary->type, key, candidate);
		if (!dictionary->type.by_value)
			pfree(DatumGetPointer(candidate));
		if (equal)
			return entry->id;
	}
	return NO_ID;
}

bool
gsql_dictionary_find(GsqlDictionary *dictionary, Datum key, GsqlVertexId *id)
{
	*id = look_up(dictionary, key, gsql_key_hash(&dictionary->type, key));
	return *id != NO_ID;
}

/* Add a key, which is not toasted, to a private copy of a page if it fits. */
static bool
put_key(const GsqlKeyType *type, KeyPage *page, Datum key)
{
	if (type->length > 0)
	{
		char *place = (char *) page->starts + page->count * type->length;

		if ((page->count + 1) * type->length > KEY_ROOM)
			return false;
		if (type->by_value)
			store_att_byval(place, key, type->length);
		else
			memcpy(place, DatumGetPointer(key), type->length);
	}
	else
	{
		int length = VARSIZE_ANY_EXHDR(DatumGetPointer(key));
		int start = end_of_key(page, page->count) - length;

		if (start < (int) (offsetof(KeyPage, starts) + (page->count + 1) * sizeof(uint16)))
			return false;
		page->starts[page->count] = start;
		memcpy((char *) page + start, VARDATA_ANY(DatumGetPointer(key)), length);
	}
	page->count++;
	return true;
}

static int
put_keys(const GsqlKeyType *type, KeyPage *page, const Datum *keys, int count)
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
	Buffer buffer = lock_key_page(dictionary->rel, block, BUFFER_LOCK_EXCLUSIVE);
	KeyPage *page = gsql_page_content(buffer);
	int front = offsetof(KeyPage, starts) + page->count * slot;
	GsqlContent content;
	KeyPage *copy = memcpy(&content, page, sizeof(content));
	GsqlPatch patches[3];
	int npatches = 0;
	int taken;

	if (front > GSQL_CONTENT_SIZE ||
		(length < 0 && end_of_key(page, page->count) > GSQL_CONTENT_SIZE))
		gsql_page_damaged(dictionary->rel, block);
	taken = put_keys(&dictionary->type, copy, keys, count);

	patches[npatches++] = (GsqlPatch){&page->count, &copy->count, sizeof(uint32)};
	patches[npatches++] = (GsqlPatch){(char *) page + front, content.bytes + front, taken * slot};
	if (length < 0)
	{
		int back = end_of_key(copy, copy->count);

		patches[npatches++] = (GsqlPatch){(char *) page + back, content.bytes + back,
										  end_of_key(page, page->count) - back};
	}
	gsql_page_patch(dictionary->rel, buffer, patches, npatches);
	return taken;
}

static void
add_key_page(Relation rel, const KeyPage *page)
{
	GsqlKeyPageEntry full = {page->first - 1, gsql_last_key_page(rel)};
	GsqlTree tree = page_tree(rel);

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
		KeyPage *page = (KeyPage *) &content;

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
	if (length > MAX_KEY_BYTES)
		ereport(ERROR, (errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
						errmsg("key of %d bytes is too long for vertex table \"%s\"", length,
							   RelationGetRelationName(dictionary->rel)),
						errdetail("A key may have at most %d bytes.", MAX_KEY_BYTES)));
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

		CHECK_FOR_INTERRUPTS();
		originals[index] = index;
		ids[index] = empty ? NO_ID : look_up(dictionary, keys[index], hash);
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

/* The caller holds the dictionary lock. */
static void
assign_ids(GsqlDictionary *dictionary, const Datum *keys, uint64 *pairs, int count,
		   GsqlVertexId *ids)
{
	GsqlTree tree = hash_tree(dictionary->rel);
	uint32 *originals = gsql_huge_array(uint32, count);
	int nnew = keep_new_keys(dictionary, keys, pairs, count, ids, originals);
	GsqlVertexId first = gsql_dictionary_size(dictionary->rel);
	Datum *new_keys = gsql_huge_array(Datum, nnew);
	HashEntry *entries = gsql_huge_array(HashEntry, nnew);
	GsqlVertexId next = first;

	if (nnew > GSQL_MAX_VERTEX_IDS - first)
		ereport(ERROR, (errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
						errmsg("vertex table \"%s\" cannot have more than %u keys",
							   RelationGetRelationName(dictionary->rel), GSQL_MAX_VERTEX_IDS)));
	for (int i = 0; i < count; i++)
		if (originals[i] != i)
			ids[i] = ids[originals[i]];
		else if (ids[i] == NO_ID)
		{
			new_keys[next - first] = storable_key(dictionary, keys[i]);
			ids[i] = next++;
		}
	for (int i = 0; i < nnew; i++)
		entries[i] = (HashEntry){GSQL_HIGH(pairs[i]), ids[GSQL_LOW(pairs[i])]};

	if (nnew > 0)
		append_keys(dictionary, first, new_keys, nnew);
	gsql_tree_insert(&tree, entries, nnew);
}

void
gsql_dictionary_assign(GsqlDictionary *dictionary, const Datum *keys, int count, GsqlVertexId *ids)
{
	MemoryContext caller;
	uint64 *pairs;

	if (count == 1 && gsql_dictionary_find(dictionary, keys[0], ids))
		return;

	caller = gsql_enter_scratch();
	pairs = gsql_huge_array(uint64, count);
	for (int i = 0; i < count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		pairs[i] = GSQL_PAIR(gsql_key_hash(&dictionary->type, keys[i]), i);
	}
	gsql_sort_pairs(pairs, count);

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
	const KeyPage *page = (KeyPage *) &content;
	GsqlCursor cursor;

	BufFileWrite(file, &size, sizeof(size));
	for (GsqlVertexId id = 0; id < size; id += page->count)
	{
		Buffer buffer = lock_page_of(rel, id);

		memcpy(&content, gsql_page_content(buffer), sizeof(content));
		if (page->first != id)
			gsql_page_damaged(rel, BufferGetBlockNumber(buffer));
		UnlockReleaseBuffer(buffer);
		BufFileWrite(file, &content, sizeof(content));
	}
	for (const void *entry = gsql_cursor_begin(&cursor, hash_tree(rel), NULL, NULL, 0);
		 entry != NULL; entry = gsql_cursor_next(&cursor))
		BufFileWrite(file, (void *) entry, sizeof(HashEntry));
	return file;
}

void
gsql_dictionary_restore(Relation rel, BufFile *file)
{
	GsqlTree tree = hash_tree(rel);
	GsqlVertexId size;
	GsqlContent content;
	const KeyPage *page = (KeyPage *) &content;
	size_t bytes;

	gsql_spool_rewind(file);
	gsql_spool_read(file, &size, sizeof(size));
	for (GsqlVertexId id = 0; id < size; id += page->count)
	{
		gsql_spool_read(file, &content, sizeof(content));
		add_key_page(rel, page);
	}
	while ((bytes = BufFileRead(file, &content, sizeof(content))) > 0)
		gsql_tree_insert(&tree, &content, bytes / sizeof(HashEntry));
	BufFileClose(file);
}
