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
#include "access/xloginsert.h"
#include "miscadmin.h"
#include "storage/freespace.h"

#include "storage/vacuum.h"

typedef struct Offsets
{
	int count;
	OffsetNumber items[MaxHeapTuplesPerPage];
} Offsets;

static OffsetNumber
last_offset(Relation rel, Buffer buffer)
{
	OffsetNumber last = PageGetMaxOffsetNumber(BufferGetPage(buffer));

	if (last > MaxHeapTuplesPerPage)
		gsql_page_damaged(rel, BufferGetBlockNumber(buffer));
	return last;
}

static void
log_offsets(Relation rel, Buffer buffer, uint8 kind, void *record, int size, Offsets *offsets)
{
	XLogRecPtr end;

	MarkBufferDirty(buffer);
	if (!RelationNeedsWAL(rel))
		return;
	XLogBeginInsert();
	XLogRegisterData(record, size);
	XLogRegisterBuffer(0, buffer, REGBUF_STANDARD);
	XLogRegisterBufData(0, (char *) offsets->items, offsets->count * sizeof(OffsetNumber));
	end = XLogInsert(RM_HEAP2_ID, kind);
	PageSetLSN(BufferGetPage(buffer), end);
}

static void
freeze_tuples(Relation rel, Buffer buffer, TransactionId cutoff, xl_heap_freeze_tuple *plans,
			  int count)
{
	Page page = BufferGetPage(buffer);

	if (count == 0)
		return;
	START_CRIT_SECTION();
	for (int i = 0; i < count; i++)
		heap_execute_freeze_tuple(
			(HeapTupleHeader) PageGetItem(page, PageGetItemId(page, plans[i].offset)), &plans[i]);
	MarkBufferDirty(buffer);
	if (RelationNeedsWAL(rel))
	{
		XLogRecPtr end = log_heap_freeze(rel, buffer, cutoff, plans, count);

		PageSetLSN(page, end);
	}
	END_CRIT_SECTION();
}

/*
 * heapam asserts that no heap-only tuple leaves a dead line pointer, and panics at tuples that
 * overlap. So take that flag off, and refuse such a page first.
 */
static void
prepare_to_prune(GsqlVacuum *vacuum, Buffer buffer, const Offsets *doomed)
{
	PageHeader page = (PageHeader) BufferGetPage(buffer);
	xl_heap_freeze_tuple plans[MaxHeapTuplesPerPage];
	int nplans = 0;
	OffsetNumber last = last_offset(vacuum->rel, buffer);
	Size used = page->pd_lower;

	for (OffsetNumber offset = 1; offset <= last; offset++)
		if (ItemIdHasStorage(PageGetItemId(page, offset)))
			used += MAXALIGN(gsql_tuple_at(vacuum->rel, buffer, offset).t_len);
	if (used > BLCKSZ)
		gsql_page_damaged(vacuum->rel, BufferGetBlockNumber(buffer));

	for (int i = 0; i < doomed->count; i++)
	{
		HeapTupleHeader tuple = gsql_tuple_at(vacuum->rel, buffer, doomed->items[i]).t_data;

		if (HeapTupleHeaderIsHeapOnly(tuple))
			plans[nplans++] =
				(xl_heap_freeze_tuple){HeapTupleHeaderGetRawXmax(tuple), doomed->items[i],
									   tuple->t_infomask2 & ~HEAP_ONLY_TUPLE, tuple->t_infomask};
	}

	/* Replay cancels the snapshots from before the cutoff, and none is older than this. */
	freeze_tuples(vacuum->rel, buffer, vacuum->rel->rd_rel->relfrozenxid, plans, nplans);
}

/* The caller has the cleanup lock. */
static void
prune_tuples(GsqlVacuum *vacuum, Buffer buffer, Offsets *doomed, TransactionId latest_removed)
{
	xl_heap_prune record = {latest_removed, 0, doomed->count};

	if (doomed->count == 0)
		return;
	prepare_to_prune(vacuum, buffer, doomed);
	START_CRIT_SECTION();
	heap_page_prune_execute(buffer, NULL, 0, doomed->items, doomed->count, NULL, 0);
	log_offsets(vacuum->rel, buffer, XLOG_HEAP2_PRUNE, &record, SizeOfHeapPrune, doomed);
	END_CRIT_SECTION();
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
	xl_heap_freeze_tuple plans[MaxHeapTuplesPerPage];
	int nplans = 0;
	TransactionId latest_removed = InvalidTransactionId;
	Offsets doomed = {0};

	for (OffsetNumber offset = FirstOffsetNumber; offset <= last; offset++)
	{
		HeapTupleData tuple;
		bool wholly_frozen;

		if (!has_tuple(buffer, offset))
			continue;
		tuple = gsql_tuple_at(rel, buffer, offset);
		if (HeapTupleSatisfiesVacuum(&tuple, vacuum->horizon, buffer) == HEAPTUPLE_DEAD)
		{
			HeapTupleHeaderAdvanceLatestRemovedXid(tuple.t_data, &latest_removed);
			doomed.items[doomed.count++] = offset;
		}
		else if (heap_prepare_freeze_tuple(tuple.t_data, rel->rd_rel->relfrozenxid,
										   rel->rd_rel->relminmxid, vacuum->freeze_limit,
										   vacuum->multi_limit, &plans[nplans], &wholly_frozen,
										   &vacuum->survey.frozen_xid, &vacuum->survey.min_multi))
			plans[nplans++].offset = offset;
	}
	prune_tuples(vacuum, buffer, &doomed, latest_removed);
	freeze_tuples(rel, buffer, vacuum->freeze_limit, plans, nplans);
	vacuum->tuples_pruned += doomed.count;
}

/* For a page that others have pinned. Tells whether it has anything to freeze. */
static bool
note_oldest_xids(GsqlVacuum *vacuum, Buffer buffer)
{
	OffsetNumber last = last_offset(vacuum->rel, buffer);
	TransactionId xid = vacuum->survey.frozen_xid;
	MultiXactId multi = vacuum->survey.min_multi;
	bool due = false;

	for (OffsetNumber offset = FirstOffsetNumber; offset <= last; offset++)
		if (has_tuple(buffer, offset))
			due |= heap_tuple_would_freeze(gsql_tuple_at(vacuum->rel, buffer, offset).t_data,
										   vacuum->freeze_limit, vacuum->multi_limit, &xid, &multi);
	if (due && vacuum->aggressive)
		return true;
	vacuum->survey.frozen_xid = xid;
	vacuum->survey.min_multi = multi;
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

static void
free_line_pointers(Relation rel, Buffer buffer, Offsets *dead)
{
	Page page = BufferGetPage(buffer);
	xl_heap_vacuum record = {dead->count};

	START_CRIT_SECTION();
	for (int i = 0; i < dead->count; i++)
		ItemIdSetUnused(PageGetItemId(page, dead->items[i]));
	PageTruncateLinePointerArray(page);
	log_offsets(rel, buffer, XLOG_HEAP2_VACUUM, &record, SizeOfHeapVacuum, dead);
	END_CRIT_SECTION();
}

void
gsql_sweep_tail_page(GsqlVacuum *vacuum, Buffer buffer, const GsqlPageTuples *loose)
{
	Offsets folded = {0};
	Offsets freed = {0};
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
	prune_tuples(vacuum, buffer, &folded, InvalidTransactionId);
	if (!others)
	{
		gsql_free_block(vacuum, buffer);
		return;
	}
	free_line_pointers(vacuum->rel, buffer, &freed);
	release_with_room(vacuum->rel, buffer);
}
