/*
 * tail_memo.c
 *    What one reader of edges has learned about the tail.
 *
 * An iterating query meets each tail entry in every superstep, and in an order
 * that has nothing to do with the heap's. Two bits for each tuple stay in cache,
 * where its page would have to be found, pinned and locked each time.
 *
 * A range that is read whole is likely to be read again, so what the tail hid
 * and added there is kept too. Entries made since can only be invisible, or
 * equal to the rows that they override.
 *
 * Only tuples reached through an entry are noted. VACUUM frees their line
 * pointers only after this transaction, so a note cannot come to mean another.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "miscadmin.h"
#include "utils/hsearch.h"

#include "storage/pairs.h"
#include "storage/tail_memo.h"

typedef enum Note
{
	UNKNOWN,
	LISTED, /* has an entry, and is about to be looked at */
	INVISIBLE,
	VISIBLE
} Note;

#define NOTE_BITS 2
#define NOTE_MASK 3
#define NOTES_PER_BYTE (BITS_PER_BYTE / NOTE_BITS)
#define BYTES_PER_PAGE (MaxHeapTuplesPerPage / NOTES_PER_BYTE + 1)

/* Notes are made for so many pages at once. */
#define GROUP_PAGES 64

/* Looking at all tuples in heap order costs about what one in so many does singly. */
#define SWEEP_RATIO 32

struct GsqlTailMemo
{
	MemoryContext context;
	uint32 part;
	int64 until_sweep;
	HTAB *ranges;
	BlockNumber ngroups;
	uint8 **groups;
};

GsqlTailMemo *
gsql_tail_memo_create(Relation rel, uint32 part, const GsqlTailMemo *kin)
{
	GsqlTailMemo *memo = palloc(sizeof(GsqlTailMemo));
	GsqlTree tree = gsql_tail_tree(rel);
	HASHCTL control = {.keysize = sizeof(uint64),
					   .entrysize = sizeof(GsqlRangeNotes),
					   .hcxt = CurrentMemoryContext};

	memo->context = CurrentMemoryContext;
	memo->part = part;
	memo->until_sweep = (int64) gsql_tree_estimate(&tree) / 2 / SWEEP_RATIO + 1;
	memo->ranges =
		hash_create("GSQL tail ranges", 64, &control, HASH_ELEM | HASH_BLOBS | HASH_CONTEXT);
	memo->ngroups = kin != NULL ? kin->ngroups : RelationGetNumberOfBlocks(rel) / GROUP_PAGES + 1;
	memo->groups = kin != NULL ? kin->groups : palloc0(memo->ngroups * sizeof(uint8 *));
	return memo;
}

/* The byte with a tuple's note; NULL for one beyond the table as it was. */
static uint8 *
find_note(GsqlTailMemo *memo, const GsqlTailEntry *entry)
{
	uint8 **group;

	if (entry->block / GROUP_PAGES >= memo->ngroups || entry->offset > MaxHeapTuplesPerPage)
		return NULL;
	group = &memo->groups[entry->block / GROUP_PAGES];
	if (*group == NULL)
		*group = MemoryContextAllocZero(memo->context, GROUP_PAGES * BYTES_PER_PAGE);
	return *group + entry->block % GROUP_PAGES * BYTES_PER_PAGE + entry->offset / NOTES_PER_BYTE;
}

static Note
get_note(const uint8 *byte, const GsqlTailEntry *entry)
{
	return *byte >> (entry->offset % NOTES_PER_BYTE * NOTE_BITS) & NOTE_MASK;
}

static void
set_note(uint8 *byte, const GsqlTailEntry *entry, Note note)
{
	*byte ^= (get_note(byte, entry) ^ note) << (entry->offset % NOTES_PER_BYTE * NOTE_BITS);
}

static void
look_at_listed(GsqlTailMemo *memo, GsqlTailAccess *access, BlockNumber block, Snapshot snapshot)
{
	GsqlTailEntry entry = {.block = block};
	uint8 *page = find_note(memo, &entry);

	CHECK_FOR_INTERRUPTS();
	for (int i = 0; i < BYTES_PER_PAGE; i++)
		for (int j = 0; j < NOTES_PER_BYTE && page[i] != 0; j++)
		{
			entry.offset = i * NOTES_PER_BYTE + j;
			if (get_note(&page[i], &entry) == LISTED)
				set_note(&page[i], &entry,
						 gsql_tail_fetch(access, &entry, snapshot) ? VISIBLE : INVISIBLE);
		}
}

static void
sweep(GsqlTailMemo *memo, GsqlTailAccess *access, Snapshot snapshot)
{
	GsqlCursor cursor;

	for (const GsqlTailEntry *entry =
			 gsql_cursor_begin(&cursor, gsql_tail_tree(access->rel), &memo->part, &memo->part, 1);
		 entry != NULL; entry = gsql_cursor_next(&cursor))
	{
		uint8 *byte = find_note(memo, entry);

		if (byte != NULL && get_note(byte, entry) == UNKNOWN)
			set_note(byte, entry, LISTED);
	}
	for (BlockNumber group = 0; group < memo->ngroups; group++)
		for (int i = 0; i < GROUP_PAGES && memo->groups[group] != NULL; i++)
			look_at_listed(memo, access, group * GROUP_PAGES + i, snapshot);
}

bool
gsql_tail_memo_visible(GsqlTailMemo *memo, GsqlTailAccess *access, const GsqlTailEntry *entry,
					   Snapshot snapshot)
{
	uint8 *byte = memo != NULL ? find_note(memo, entry) : NULL;

	if (byte == NULL)
		return gsql_tail_fetch(access, entry, snapshot);
	if (get_note(byte, entry) == UNKNOWN)
	{
		set_note(byte, entry, gsql_tail_fetch(access, entry, snapshot) ? VISIBLE : INVISIBLE);
		if (--memo->until_sweep == 0)
			sweep(memo, access, snapshot);
	}
	return get_note(byte, entry) == VISIBLE;
}

GsqlRangeNotes *
gsql_range_notes(GsqlTailMemo *memo, GsqlVertexId first, GsqlVertexId end)
{
	uint64 range = GSQL_PAIR(first, end);
	bool found;
	GsqlRangeNotes *notes = hash_search(memo->ranges, &range, HASH_ENTER, &found);

	if (!found)
		*notes = (GsqlRangeNotes){.range = range};
	if (!notes->complete)
		notes->count = 0;
	return notes;
}

void
gsql_add_notes(GsqlTailMemo *memo, GsqlRangeNotes *notes, const uint32 *words, int count)
{
	if (count == 0)
		return;
	if (notes->words == NULL || notes->count + count > notes->room)
	{
		Size bytes;

		notes->room = 2 * (notes->count + count);
		bytes = notes->room * sizeof(uint32);
		notes->words = notes->words != NULL ? repalloc_huge(notes->words, bytes)
											: MemoryContextAlloc(memo->context, bytes);
	}
	memcpy(notes->words + notes->count, words, count * sizeof(uint32));
	notes->count += count;
}
