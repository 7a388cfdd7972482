/*
 * tail_memo.c
 *    Which tail tuples one snapshot has been found to see.
 *
 * An iterating query meets each tail entry in every superstep, and in an order
 * that has nothing to do with the heap's. Two bits for each tuple stay in cache,
 * where its page would have to be found, pinned and locked each time.
 *
 * Only tuples reached through an entry are noted. VACUUM frees their line
 * pointers only after this transaction, so a note cannot come to mean another.
 */
#include "postgres.h"

#include "access/htup_details.h"

#include "storage/tail_memo.h"

#define KNOWN 1
#define VISIBLE 2
#define NOTE_BITS 2
#define NOTES_PER_BYTE (BITS_PER_BYTE / NOTE_BITS)
#define BYTES_PER_PAGE (MaxHeapTuplesPerPage / NOTES_PER_BYTE + 1)

/* Notes are made for so many pages at once. */
#define GROUP_PAGES 64

struct GsqlTailMemo
{
	MemoryContext context;
	BlockNumber ngroups;
	uint8 *groups[FLEXIBLE_ARRAY_MEMBER];
};

GsqlTailMemo *
gsql_tail_memo_create(Relation rel)
{
	BlockNumber ngroups = RelationGetNumberOfBlocks(rel) / GROUP_PAGES + 1;
	GsqlTailMemo *memo = palloc0(offsetof(GsqlTailMemo, groups) + ngroups * sizeof(uint8 *));

	memo->context = CurrentMemoryContext;
	memo->ngroups = ngroups;
	return memo;
}

bool
gsql_tail_memo_visible(GsqlTailMemo *memo, GsqlTailAccess *access, const GsqlTailEntry *entry,
					   Snapshot snapshot)
{
	int shift = entry->offset % NOTES_PER_BYTE * NOTE_BITS;
	uint8 **group;
	uint8 *notes;

	if (memo == NULL || entry->block / GROUP_PAGES >= memo->ngroups ||
		entry->offset > MaxHeapTuplesPerPage)
		return gsql_tail_fetch(access, entry, snapshot);

	group = &memo->groups[entry->block / GROUP_PAGES];
	if (*group == NULL)
		*group = MemoryContextAllocZero(memo->context, GROUP_PAGES * BYTES_PER_PAGE);
	notes = *group + entry->block % GROUP_PAGES * BYTES_PER_PAGE + entry->offset / NOTES_PER_BYTE;
	if (!(*notes >> shift & KNOWN))
		*notes |= (gsql_tail_fetch(access, entry, snapshot) ? KNOWN | VISIBLE : KNOWN) << shift;
	return (*notes >> shift & VISIBLE) != 0;
}
