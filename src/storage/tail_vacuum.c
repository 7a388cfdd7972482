/*
 * tail_vacuum.c
 *    Pruning and freezing a tail page, and freeing its line pointers.
 *
 * heapam's pruning would free a heap-only tuple's line pointer while an entry still
 * points at it. Ours leaves each dead until nothing does. The WAL records are heapam's.
 */
#include "postgres.h"

#include "access/heapam.h"
#include "access/heapam_xlog.h"
#include "storage/freespace.h"

#include "compat/compat.h"
#include "storage/vacuum.h"

static OffsetNumber
last_offset(Relation rel, Buffer buffer)
{
	OffsetNumber last = PageGetMaxOffsetNumber(BufferGetPage(buffer));

	if (last > MaxHeapTuplesPerPage)
		gsql_page_damaged(rel, BufferGetBlockNumber(buffer));
	return last;
}

/* The caller has the cleanup lock. heapam panics at tuples that overlap, so refuse those first. */
static void
prune_tuples(Relation rel, Buffer buffer, GsqlOffsets *doomed, TransactionId latest_removed)
{
	Page page = BufferGetPage(buffer);
	Size used = ((PageHeader) page)->pd_lower;

	if (doomed->count == 0)
		return;
	for (OffsetNumber offset = 1, last = last_offset(rel, buffer); offset <= last; offset++)
		if (ItemIdHasStorage(PageGetItemId(page, offset)))
			used += MAXALIGN(gsql_tuple_at(rel, buffer, offset).t_len);
	if (used > BLCKSZ)
		gsql_page_damaged(rel, BufferGetBlockNumber(buffer));
	gsql_prune_tuples(rel, buffer, doomed, latest_removed);
}

static inline bool
has_tuple(Buffer buffer, OffsetNumber offset)
{
	ItemId item = PageGetItemId(BufferGetPage(buffer), offset);

	return ItemIdIsUsed(item) && !ItemIdIsDead(item);
}

static void
prune_and_freeze(GsqlVacuum *vacuum, Buffer buffer)
{
	Relation rel = vacuum->rel;
	OffsetNumber last = last_offset(rel, buffer);
	TransactionId latest_removed = InvalidTransactionId;
	GsqlOffsets doomed = {0};
	GsqlOffsets kept = {0};

	for (OffsetNumber offset = FirstOffsetNumber; offset <= last; offset++)
	{
		HeapTupleData tuple;

		if (!has_tuple(buffer, offset))
			continue;
		tuple = gsql_tuple_at(rel, buffer, offset);
		if (HeapTupleSatisfiesVacuum(&tuple, vacuum->horizon, buffer) == HEAPTUPLE_DEAD)
		{
			HeapTupleHeaderAdvanceConflictHorizon(tuple.t_data, &latest_removed);
			doomed.items[doomed.count++] = offset;
		}
		else
			kept.items[kept.count++] = offset;
	}
	prune_tuples(rel, buffer, &doomed, latest_removed);
	gsql_freeze_tuples(rel, buffer, &kept, &vacuum->cutoffs, &vacuum->survey.oldest);
	vacuum->tuples_pruned += doomed.count;
}

/* For a page that others have pinned. Tells whether it has anything to freeze. */
static bool
note_oldest_xids(GsqlVacuum *vacuum, Buffer buffer)
{
	OffsetNumber last = last_offset(vacuum->rel, buffer);
	GsqlOldest oldest = vacuum->survey.oldest;
	bool due = false;

	for (OffsetNumber offset = FirstOffsetNumber; offset <= last; offset++)
		if (has_tuple(buffer, offset))
			due |= gsql_tuple_is_due(vacuum->rel, gsql_tuple_at(vacuum->rel, buffer, offset).t_data,
									 &vacuum->cutoffs, &oldest);
	if (due && vacuum->aggressive)
		return true;
	vacuum->survey.oldest = oldest;
	return false;
}

/* Note the line pointers whose writers have ended. Those that have no entry are loose. */
static void
note_finished(GsqlVacuum *vacuum, Buffer buffer)
{
	BlockNumber block = BufferGetBlockNumber(buffer);
	OffsetNumber last = last_offset(vacuum->rel, buffer);

	for (OffsetNumber offset = FirstOffsetNumber; offset <= last; offset++)
	{
		bool finished = false;

		if (has_tuple(buffer, offset))
		{
			HeapTupleHeader tuple = gsql_tuple_at(vacuum->rel, buffer, offset).t_data;

			finished = HeapTupleHeaderXminCommitted(tuple) &&
					   TransactionIdPrecedes(HeapTupleHeaderGetXmin(tuple), vacuum->horizon);
		}
		else if (ItemIdIsDead(PageGetItemId(BufferGetPage(buffer), offset)))
		{
			if (vacuum->gathering_dead)
				gsql_set_add(&vacuum->dead, block, offset);
			finished = vacuum->gathering_dead || gsql_set_has(&vacuum->dead, block, offset);
		}
		if (finished)
			gsql_set_add(&vacuum->survey.loose, block, offset);
	}
}

static void
release_with_room(Relation rel, Buffer buffer)
{
	BlockNumber block = BufferGetBlockNumber(buffer);
	Size room = PageGetHeapFreeSpace(BufferGetPage(buffer));

	UnlockReleaseBuffer(buffer);
	RecordPageWithFreeSpace(rel, block, room);
}

void
gsql_survey_tail_page(GsqlVacuum *vacuum, Buffer buffer)
{
	bool exclusive = ConditionalLockBufferForCleanup(buffer);

	if (!exclusive)
	{
		LockBuffer(buffer, BUFFER_LOCK_SHARE);
		exclusive = note_oldest_xids(vacuum, buffer);
		if (exclusive)
		{
			LockBuffer(buffer, BUFFER_LOCK_UNLOCK);
			LockBufferForCleanup(buffer);
		}
	}
	if (exclusive)
		prune_and_freeze(vacuum, buffer);
	note_finished(vacuum, buffer);
	release_with_room(vacuum->rel, buffer);
}

void
gsql_sweep_tail_page(GsqlVacuum *vacuum, Buffer buffer, const GsqlPageTuples *loose)
{
	GsqlOffsets folded = {0};
	GsqlOffsets freed = {0};
	bool others = false;

	if (!ConditionalLockBufferForCleanup(buffer))
	{
		ReleaseBuffer(buffer);
		return;
	}
	for (OffsetNumber offset = 1, last = last_offset(vacuum->rel, buffer); offset <= last; offset++)
	{
		if (!gsql_page_has(loose, offset))
		{
			others |= ItemIdIsUsed(PageGetItemId(BufferGetPage(buffer), offset));
			continue;
		}
		if (has_tuple(buffer, offset))
			folded.items[folded.count++] = offset;
		freed.items[freed.count++] = offset;
		gsql_set_remove(&vacuum->dead, loose->block, offset);
		gsql_set_remove(&vacuum->survey.loose, loose->block, offset);
	}

	/* Even before the page is emptied, as only pruning waits for the pins on a standby. */
	prune_tuples(vacuum->rel, buffer, &folded, InvalidTransactionId);
	if (!others)
	{
		gsql_free_block(vacuum, buffer);
		return;
	}
	gsql_free_line_pointers(vacuum->rel, buffer, &freed);
	release_with_room(vacuum->rel, buffer);
}
