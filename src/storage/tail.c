/*
 * tail.c
 *    Rows kept as heap tuples, and the index that finds them.
 */
#include "postgres.h"

#include "access/heapam.h"
#include "access/hio.h"
#include "access/htup_details.h"
#include "access/xact.h"
#include "access/xloginsert.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "storage/procarray.h"
#include "utils/datum.h"
#include "utils/snapmgr.h"

#include "compat/compat.h"
#include "storage/tail.h"

GsqlTree
gsql_tail_tree(Relation rel)
{
	return (GsqlTree){rel,
					  GSQL_TAIL_ROOT,
					  GSQL_PAGE_TAIL_INDEX,
					  GSQL_NO_GENERATION,
					  GSQL_WORDS(GsqlTailEntry),
					  GSQL_WORDS(GsqlIdentity)};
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

const GsqlTailEntry *
gsql_tail_versions(GsqlCursor *cursor, Relation rel, GsqlIdentity identity, uint32 any_tag_bits)
{
	GsqlIdentity high = identity;

	identity.tag &= ~any_tag_bits;
	high.tag |= any_tag_bits;
	return gsql_cursor_begin(cursor, gsql_tail_tree(rel), &identity, &high,
							 GSQL_WORDS(GsqlIdentity));
}

void
gsql_tail_collect_ends(Relation rel, GsqlIdentity ends, GsqlTailEntries *entries)
{
	GsqlCursor cursor;

	entries->count = 0;
	for (const GsqlTailEntry *entry =
			 gsql_cursor_begin(&cursor, gsql_tail_tree(rel), &ends, &ends, 3);
		 entry != NULL; entry = gsql_cursor_next(&cursor))
		append_entry(entries, entry);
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

/* False if the tuple has been pruned. The pin keeps it in its place. */
static bool
point_at_item(GsqlTailAccess *access, BlockNumber block, OffsetNumber offset)
{
	Page page = BufferGetPage(access->buffer);
	ItemId item = PageGetItemId(page, offset);
	HeapTuple tuple = &access->tuple;

	tuple->t_data = NULL;
	if (!ItemIdIsNormal(item))
		return false;
	if (ItemIdGetOffset(item) + ItemIdGetLength(item) > BLCKSZ ||
		ItemIdGetLength(item) < SizeofHeapTupleHeader)
		gsql_page_damaged(access->rel, block);
	tuple->t_data = (HeapTupleHeader) PageGetItem(page, item);
	tuple->t_len = ItemIdGetLength(item);
	tuple->t_tableOid = RelationGetRelid(access->rel);
	ItemPointerSet(&tuple->t_self, block, offset);
	return true;
}

/* Unlocks the page. */
static bool
read_item(GsqlTailAccess *access, BlockNumber block, OffsetNumber offset, Snapshot snapshot)
{
	HeapTuple tuple = &access->tuple;
	bool visible = false;

	if (point_at_item(access, block, offset))
	{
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
		gsql_page_lost(access->rel, entry->block);
	return read_item(access, entry->block, entry->offset, snapshot);
}

/* Asking for the size is a system call, and the last answer is mostly enough. */
bool
gsql_has_block(Relation rel, BlockNumber block)
{
	BlockNumber known = RelationGetSmgr(rel)->smgr_cached_nblocks[MAIN_FORKNUM];

	return (known != InvalidBlockNumber && block < known) || block < RelationGetNumberOfBlocks(rel);
}

bool
gsql_tail_fetch_tid(GsqlTailAccess *access, ItemPointer tid, Snapshot snapshot)
{
	BlockNumber block = ItemPointerGetBlockNumberNoCheck(tid);
	OffsetNumber offset = ItemPointerGetOffsetNumberNoCheck(tid);

	if (!gsql_has_block(access->rel, block))
		return false;
	if (lock_item(access, block, offset))
		return read_item(access, block, offset, snapshot);
	LockBuffer(access->buffer, BUFFER_LOCK_UNLOCK);
	return false;
}

bool
gsql_tail_fetch_indexed(GsqlTailAccess *access, ItemPointer tid, Snapshot snapshot, bool *dead)
{
	BlockNumber block = ItemPointerGetBlockNumber(tid);

	if (!lock_item(access, block, ItemPointerGetOffsetNumber(tid)))
	{
		LockBuffer(access->buffer, BUFFER_LOCK_UNLOCK);
		return false;
	}
	if (read_item(access, block, ItemPointerGetOffsetNumber(tid), snapshot))
		return true;
	LockBuffer(access->buffer, BUFFER_LOCK_SHARE);
	*dead = access->tuple.t_data == NULL ||
			HeapTupleIsSurelyDead(&access->tuple, GlobalVisTestFor(access->rel));
	LockBuffer(access->buffer, BUFFER_LOCK_UNLOCK);
	return false;
}

/* Of a tuple that is gone, whose page is locked. */
static bool
lingers(GsqlTailAccess *access)
{
	return IsolationUsesXactSnapshot() &&
		   HeapTupleSatisfiesVisibility(&access->tuple, GetTransactionSnapshot(), access->buffer) &&
		   !TransactionIdIsCurrentTransactionId(HeapTupleHeaderGetUpdateXid(access->tuple.t_data));
}

/* Of a tuple that a transaction in progress has written, whose page is locked. */
static bool
is_leaving(HeapTupleHeader header)
{
	return (header->t_infomask2 & HEAP_KEYS_UPDATED) && !(header->t_infomask & HEAP_XMAX_INVALID) &&
		   !HEAP_XMAX_IS_LOCKED_ONLY(header->t_infomask);
}

static GsqlHolder
holder_of_tuple(GsqlTailAccess *access)
{
	HeapTupleHeader header = access->tuple.t_data;
	SnapshotData dirty;

	InitDirtySnapshot(dirty);
	if (!HeapTupleSatisfiesVisibility(&access->tuple, &dirty, access->buffer))
		return (GsqlHolder){GSQL_ABORTED, .lingers = lingers(access)};
	if (TransactionIdIsValid(dirty.xmin))
		return (GsqlHolder){GSQL_RUNNING, dirty.xmin, dirty.speculativeToken,
							is_leaving(header) &&
								TransactionIdIsInProgress(HeapTupleHeaderGetUpdateXid(header))};
	if (TransactionIdIsValid(dirty.xmax))
		return (GsqlHolder){GSQL_RUNNING, dirty.xmax, 0, is_leaving(header),
							HeapTupleHeaderGetXmin(header)};
	return (GsqlHolder){GSQL_LIVE, .inserter = HeapTupleHeaderGetXmin(header)};
}

GsqlHolder
gsql_tail_holder(GsqlTailAccess *access, const GsqlTailEntry *entry)
{
	GsqlHolder holder = {GSQL_ABORTED};

	if (!lock_item(access, entry->block, entry->offset))
		gsql_page_damaged(access->rel, entry->block);
	if (point_at_item(access, entry->block, entry->offset))
		holder = holder_of_tuple(access);
	LockBuffer(access->buffer, BUFFER_LOCK_UNLOCK);
	return holder;
}

GsqlHolder
gsql_layer_holder(const GsqlLayer *layer)
{
	GsqlFate fate = gsql_layer_fate(layer);

	return (GsqlHolder){fate, layer->xid,
						.inserter = fate == GSQL_LIVE ? layer->xid : InvalidTransactionId};
}

/* A writer in progress comes first, as it may have ended between two of the looks. */
void
gsql_combine_holders(GsqlHolder *holder, GsqlHolder version)
{
	if (version.fate == GSQL_RUNNING || holder->fate == GSQL_ABORTED)
	{
		holder->fate = version.fate;
		holder->xid = version.xid;
		holder->speculative_token = version.speculative_token;
	}
	if (TransactionIdIsValid(version.inserter))
		holder->inserter = version.inserter;
	holder->leaving |= version.leaving;
	holder->lingers |= version.lingers;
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

/*
 * A generic record of (offset, length, bytes) for the page's bounds, the line
 * pointer and the tuple. Replay needs an image of a page that WAL has not seen
 * yet, and so does a check of it, which would not mask the hint bits.
 */
static void
log_copy(Buffer buffer, OffsetNumber offset)
{
	Page page = BufferGetPage(buffer);
	ItemId item = PageGetItemId(page, offset);
	OffsetNumber extents[][2] = {{offsetof(PageHeaderData, pd_lower), 2 * sizeof(LocationIndex)},
								 {(char *) item - page, sizeof(ItemIdData)},
								 {ItemIdGetOffset(item), ItemIdGetLength(item)}};
	bool image = PageGetMaxOffsetNumber(page) == FirstOffsetNumber ||
				 wal_consistency_checking[RM_GENERIC_ID];
	XLogRecPtr end;

	XLogBeginInsert();
	XLogRegisterBuffer(0, buffer, REGBUF_STANDARD | (image ? REGBUF_FORCE_IMAGE : 0));
	for (int i = 0; i < lengthof(extents); i++)
	{
		XLogRegisterBufData(0, (char *) extents[i], sizeof(extents[i]));
		XLogRegisterBufData(0, page + extents[i][0], extents[i][1]);
	}
	end = XLogInsert(RM_GENERIC_ID, 0);
	PageSetLSN(page, end);
}

/* heap_insert would toast the values again, and replay would stamp the tuple with our xid. */
ItemPointerData
gsql_tail_put_copy(Relation rel, HeapTuple tuple)
{
	Buffer map = InvalidBuffer;
	Buffer buffer = gsql_buffer_for_tuple(rel, tuple->t_len, &map);

	START_CRIT_SECTION();
	RelationPutHeapTuple(rel, buffer, tuple, false);
	MarkBufferDirty(buffer);
	if (RelationNeedsWAL(rel))
		log_copy(buffer, ItemPointerGetOffsetNumber(&tuple->t_self));
	END_CRIT_SECTION();

	UnlockReleaseBuffer(buffer);
	if (BufferIsValid(map))
		ReleaseBuffer(map);
	return tuple->t_self;
}

static GsqlTailEntry
backward_entry(GsqlTailEntry entry)
{
	entry.identity = gsql_reverse(entry.identity);
	return entry;
}

void
gsql_tail_enter(Relation rel, GsqlTailEntry *entry, ItemPointerData place, bool edge)
{
	GsqlTree tree = gsql_tail_tree(rel);
	GsqlTailEntry both[2];

	entry->block = ItemPointerGetBlockNumber(&place);
	entry->offset = ItemPointerGetOffsetNumber(&place);
	both[0] = *entry;
	both[1] = backward_entry(*entry);
	gsql_tree_insert(&tree, both, edge ? 2 : 1);
}

void
gsql_tail_complete_edge(Relation rel, const GsqlTailEntry *forward)
{
	GsqlTree tree = gsql_tail_tree(rel);
	GsqlTailEntry backward = backward_entry(*forward);
	GsqlCursor cursor;

	/* The last word, with the offset, cannot be a cursor's upper bound. */
	for (const GsqlTailEntry *entry =
			 gsql_cursor_begin(&cursor, tree, &backward, &backward, tree.width - 1);
		 entry != NULL; entry = gsql_cursor_next(&cursor))
		if (entry->offset == backward.offset)
			return;
	gsql_tree_insert(&tree, &backward, 1);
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
	return IsolationUsesXactSnapshot() && TransactionIdIsNormal(holder->inserter) &&
		   !TransactionIdIsCurrentTransactionId(holder->inserter) &&
		   XidInMVCCSnapshot(holder->inserter, GetTransactionSnapshot());
}

void
gsql_report_concurrent_change(void)
{
	ereport(ERROR, (errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
					errmsg("could not serialize access due to concurrent update")));
}

void
gsql_wait_for(Relation rel, const GsqlHolder *holder)
{
	if (holder->speculative_token != 0)
		SpeculativeInsertionWait(holder->xid, holder->speculative_token);
	else
		XactLockTableWait(holder->xid, rel, NULL, XLTW_None);
}
