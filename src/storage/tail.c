/*
 * tail.c
 *    Rows kept as heap tuples, and the index that finds them.
 */
#include "postgres.h"

#include "access/heapam.h"
#include "access/htup_details.h"
#include "access/xact.h"
#include "storage/lmgr.h"
#include "storage/predicate.h"
#include "utils/datum.h"
#include "utils/snapmgr.h"

#include "storage/tail.h"

GsqlTree
gsql_tail_tree(Relation rel)
{
	return (GsqlTree){rel, GSQL_TAIL_ROOT, GSQL_PAGE_TAIL_INDEX, GSQL_NO_GENERATION,
					  GSQL_WORDS(GsqlTailEntry)};
}

static void
append_entry(GsqlTailEntries *entries, const GsqlTailEntry *entry)
{
	if (entries->count == entries->room)
	{
		Size size;

		entries->room = Max(8, 2 * entries->room);
		size = entries->room * sizeof(GsqlTailEntry);
		entries->items = entries->items ? repalloc_huge(entries->items, size) : palloc(size);
	}
	entries->items[entries->count++] = *entry;
}

void
gsql_tail_collect(Relation rel, uint32 part, const GsqlListFilter *filter, GsqlTailEntries *entries)
{
	GsqlIdentity low = {part, filter->first};
	GsqlIdentity high = {part, filter->end - 1};
	const GsqlTailEntry *entry;
	GsqlCursor cursor;
	int next = 0;

	entries->count = 0;
	if (filter->first >= filter->end)
		return;
	entry = gsql_cursor_begin(&cursor, gsql_tail_tree(rel), &low, &high, 2);
	while (entry != NULL)
	{
		GsqlVertexId vertex = entry->identity.vertex;

		if (vertex < filter->first || vertex >= filter->end)
			gsql_page_damaged(rel, GSQL_TAIL_ROOT);
		if (filter->ids != NULL)
		{
			while (next < filter->nids && filter->ids[next] < vertex)
				next++;
			if (next == filter->nids)
				break;
			if (filter->ids[next] > vertex)
			{
				low.vertex = filter->ids[next];
				entry = gsql_cursor_skip(&cursor, &low, 2);
				continue;
			}
		}
		if (filter->wanted == NULL || (filter->wanted[vertex / 64] >> (vertex % 64) & 1))
			append_entry(entries, entry);
		entry = gsql_cursor_next(&cursor);
	}
}

/* Share-lock a page, and tell whether it is a heap page with this line pointer. */
static bool
lock_item(GsqlTailAccess *access, BlockNumber block, OffsetNumber offset)
{
	Page page;

	if (block == P_NEW)
		gsql_page_damaged(access->rel, block);
	access->buffer = ReleaseAndReadBuffer(access->buffer, access->rel, block);
	LockBuffer(access->buffer, BUFFER_LOCK_SHARE);
	page = BufferGetPage(access->buffer);
	return ((PageHeader) page)->pd_special == BLCKSZ && offset >= FirstOffsetNumber &&
		   offset <= PageGetMaxOffsetNumber(page);
}

/* Unlocks the page. The pin keeps the tuple in its place. */
static bool
read_item(GsqlTailAccess *access, BlockNumber block, OffsetNumber offset, Snapshot snapshot)
{
	Page page = BufferGetPage(access->buffer);
	ItemId item = PageGetItemId(page, offset);
	HeapTuple tuple = &access->tuple;
	bool visible = false;

	if (ItemIdIsNormal(item))
	{
		if (ItemIdGetOffset(item) + ItemIdGetLength(item) > BLCKSZ ||
			ItemIdGetLength(item) < SizeofHeapTupleHeader)
			gsql_page_damaged(access->rel, block);
		tuple->t_data = (HeapTupleHeader) PageGetItem(page, item);
		tuple->t_len = ItemIdGetLength(item);
		tuple->t_tableOid = RelationGetRelid(access->rel);
		ItemPointerSet(&tuple->t_self, block, offset);
		visible = HeapTupleSatisfiesVisibility(tuple, snapshot, access->buffer);
		HeapCheckForSerializableConflictOut(visible, access->rel, tuple, access->buffer, snapshot);
	}
	LockBuffer(access->buffer, BUFFER_LOCK_UNLOCK);
	return visible;
}

bool
gsql_tail_fetch(GsqlTailAccess *access, const GsqlTailEntry *entry, Snapshot snapshot)
{
	if (!lock_item(access, entry->block, entry->offset))
		gsql_page_damaged(access->rel, entry->block);
	return read_item(access, entry->block, entry->offset, snapshot);
}

bool
gsql_tail_fetch_tid(GsqlTailAccess *access, ItemPointer tid, Snapshot snapshot)
{
	BlockNumber block = ItemPointerGetBlockNumberNoCheck(tid);
	OffsetNumber offset = ItemPointerGetOffsetNumberNoCheck(tid);

	if (block >= RelationGetNumberOfBlocks(access->rel))
		return false;
	if (lock_item(access, block, offset))
		return read_item(access, block, offset, snapshot);
	LockBuffer(access->buffer, BUFFER_LOCK_UNLOCK);
	return false;
}

GsqlHolder
gsql_tail_holder(GsqlTailAccess *access, const GsqlTailEntry *entry)
{
	SnapshotData dirty;

	InitDirtySnapshot(dirty);
	if (!gsql_tail_fetch(access, entry, &dirty))
		return (GsqlHolder){GSQL_ABORTED};
	if (TransactionIdIsValid(dirty.xmin))
		return (GsqlHolder){GSQL_RUNNING, dirty.xmin, dirty.speculativeToken};
	return (GsqlHolder){GSQL_LIVE, HeapTupleHeaderGetXmin(access->tuple.t_data)};
}

Datum
gsql_tail_attribute(GsqlTailAccess *access, AttrNumber attno, bool *isnull)
{
	TupleDesc descriptor = RelationGetDescr(access->rel);
	Form_pg_attribute column = TupleDescAttr(descriptor, attno - 1);
	Datum value = heap_getattr(&access->tuple, attno, descriptor, isnull);

	return *isnull ? (Datum) 0 : datumCopy(value, column->attbyval, column->attlen);
}

void
gsql_tail_release(GsqlTailAccess *access)
{
	if (BufferIsValid(access->buffer))
		ReleaseBuffer(access->buffer);
	access->buffer = InvalidBuffer;
}

ItemPointerData
gsql_tail_put_tuple(Relation rel, TupleTableSlot *slot, CommandId cid, uint32 speculative_token)
{
	HeapTuple tuple = ExecCopySlotHeapTuple(slot);
	ItemPointerData place;

	if (speculative_token != 0)
		HeapTupleHeaderSetSpeculativeToken(tuple->t_data, speculative_token);
	heap_insert(rel, tuple, cid, speculative_token != 0 ? HEAP_INSERT_SPECULATIVE : 0, NULL);
	place = tuple->t_self;
	heap_freetuple(tuple);
	return place;
}

GsqlTailEntry
gsql_tail_insert(Relation rel, TupleTableSlot *slot, CommandId cid, uint32 speculative_token,
				 const GsqlIdentity *identities, int count, uint16 version)
{
	ItemPointerData place = gsql_tail_put_tuple(rel, slot, cid, speculative_token);
	GsqlTree tree = gsql_tail_tree(rel);
	GsqlTailEntry entries[2];

	Assert(count >= 1 && count <= lengthof(entries));
	for (int i = 0; i < count; i++)
		entries[i] = (GsqlTailEntry){identities[i], ItemPointerGetBlockNumber(&place),
									 ItemPointerGetOffsetNumber(&place), version};
	gsql_tree_insert(&tree, entries, count);

	/* heapam's own check came before a reader could find the row. */
	CheckForSerializableConflictIn(rel, NULL, InvalidBlockNumber);
	return entries[0];
}

ItemPointerData
gsql_tail_tid(const GsqlTailEntry *entry, bool vertex)
{
	ItemPointerData tid;

	if (!vertex)
		ItemPointerSet(&tid, entry->block, entry->offset);
	else if (entry->version == GSQL_UNNUMBERED)
		ItemPointerSet(&tid, entry->block | GSQL_HEAP_TID_BIT, entry->offset);
	else
		ItemPointerSet(&tid, entry->identity.vertex, entry->version);
	return tid;
}

bool
gsql_is_beyond_snapshot(const GsqlHolder *holder)
{
	return IsolationUsesXactSnapshot() && TransactionIdIsNormal(holder->xid) &&
		   !TransactionIdIsCurrentTransactionId(holder->xid) &&
		   XidInMVCCSnapshot(holder->xid, GetTransactionSnapshot());
}

void
gsql_wait_for(Relation rel, const GsqlHolder *holder)
{
	if (holder->speculative_token != 0)
		SpeculativeInsertionWait(holder->xid, holder->speculative_token);
	else
		XactLockTableWait(holder->xid, rel, NULL, XLTW_None);
}
