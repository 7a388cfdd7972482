/*
 * vacuum.c
 *    VACUUM: prunes and freezes the tail, and freezes the layers' stamps.
 *
 * A pruned tuple leaves a dead line pointer, which is never used again. So its
 * tail entries stay true, and a vertex's version number stays taken.
 */
#include "postgres.h"

#include "access/heapam.h"
#include "access/heapam_xlog.h"
#include "access/nbtxlog.h"
#include "access/xloginsert.h"
#include "commands/vacuum.h"
#include "miscadmin.h"
#include "pgstat.h"
#include "storage/freespace.h"
#include "utils/snapmgr.h"

#include "storage/layer.h"
#include "storage/maintenance.h"

typedef struct Vacuum
{
	Relation rel;
	TransactionId oldest_xmin;
	TransactionId freeze_limit;
	MultiXactId multi_limit;

	/* The oldest that are left in the table */
	TransactionId frozen_xid;
	MultiXactId min_multi;
	double live_rows;
} Vacuum;

static void
freeze_tuples(Vacuum *vacuum, Buffer buffer, xl_heap_freeze_tuple *plans, int count)
{
	Page page = BufferGetPage(buffer);

	START_CRIT_SECTION();
	for (int i = 0; i < count; i++)
		heap_execute_freeze_tuple(
			(HeapTupleHeader) PageGetItem(page, PageGetItemId(page, plans[i].offset)), &plans[i]);
	MarkBufferDirty(buffer);
	if (RelationNeedsWAL(vacuum->rel))
	{
		XLogRecPtr end = log_heap_freeze(vacuum->rel, buffer, vacuum->freeze_limit, plans, count);

		PageSetLSN(page, end);
	}
	END_CRIT_SECTION();
}

/* The caller has the cleanup lock. */
static void
vacuum_tail_page(Vacuum *vacuum, Buffer buffer)
{
	Relation rel = vacuum->rel;
	Page page = BufferGetPage(buffer);
	xl_heap_freeze_tuple plans[MaxHeapTuplesPerPage];
	int nplans = 0;
	int ndead;
	OffsetNumber last;

	if (PageGetMaxOffsetNumber(page) > MaxHeapTuplesPerPage)
		gsql_page_damaged(rel, BufferGetBlockNumber(buffer));
	heap_page_prune(rel, buffer, vacuum->oldest_xmin, GlobalVisTestFor(rel), InvalidTransactionId,
					0, &ndead, NULL);

	last = PageGetMaxOffsetNumber(page);
	for (OffsetNumber offset = FirstOffsetNumber; offset <= last; offset++)
	{
		ItemId item = PageGetItemId(page, offset);
		HeapTupleData tuple = {.t_len = ItemIdGetLength(item), .t_tableOid = RelationGetRelid(rel)};
		bool wholly_frozen;

		if (!ItemIdIsNormal(item))
			continue;
		tuple.t_data = (HeapTupleHeader) PageGetItem(page, item);
		ItemPointerSet(&tuple.t_self, BufferGetBlockNumber(buffer), offset);
		if (HeapTupleSatisfiesVacuum(&tuple, vacuum->oldest_xmin, buffer) == HEAPTUPLE_LIVE)
			vacuum->live_rows++;
		if (heap_prepare_freeze_tuple(tuple.t_data, rel->rd_rel->relfrozenxid,
									  rel->rd_rel->relminmxid, vacuum->freeze_limit,
									  vacuum->multi_limit, &plans[nplans], &wholly_frozen,
									  &vacuum->frozen_xid, &vacuum->min_multi))
			plans[nplans++].offset = offset;
	}
	if (nplans > 0)
		freeze_tuples(vacuum, buffer, plans, nplans);
}

/* Goes by block, as a crash can leave a tuple that the tail's index does not know. */
static void
vacuum_tail(Vacuum *vacuum, BufferAccessStrategy strategy)
{
	BlockNumber nblocks = RelationGetNumberOfBlocks(vacuum->rel);

	for (BlockNumber block = 0; block < nblocks; block++)
	{
		Buffer buffer;
		Size room;
		bool in_tail;

		vacuum_delay_point();
		buffer = ReadBufferExtended(vacuum->rel, MAIN_FORKNUM, block, RBM_NORMAL, strategy);
		LockBuffer(buffer, BUFFER_LOCK_SHARE);
		in_tail = ((PageHeader) BufferGetPage(buffer))->pd_special == BLCKSZ;
		LockBuffer(buffer, BUFFER_LOCK_UNLOCK);
		if (!in_tail)
		{
			ReleaseBuffer(buffer);
			continue;
		}
		LockBufferForCleanup(buffer);
		vacuum_tail_page(vacuum, buffer);
		room = PageGetHeapFreeSpace(BufferGetPage(buffer));
		UnlockReleaseBuffer(buffer);
		RecordPageWithFreeSpace(vacuum->rel, block, room);
	}
	FreeSpaceMapVacuum(vacuum->rel);
}

/*
 * Make a standby wait for, or cancel, the snapshots that cannot see xid. Generic
 * WAL cannot ask for that, and this record of the B-tree's does nothing else.
 */
static void
log_conflict(Relation rel, TransactionId xid)
{
	FullTransactionId next = ReadNextFullTransactionId();
	uint32 age = XidFromFullTransactionId(next) - xid;
	xl_btree_reuse_page record = {rel->rd_node, GSQL_META_BLOCK,
								  FullTransactionIdFromU64(U64FromFullTransactionId(next) - age)};

	if (!RelationNeedsWAL(rel) || !XLogStandbyInfoActive())
		return;
	XLogBeginInsert();
	XLogRegisterData((char *) &record, SizeOfBtreeReusePage);
	XLogInsert(RM_BTREE_ID, XLOG_BTREE_REUSE_PAGE);
}

static void
vacuum_layer(Vacuum *vacuum, GsqlLayer layer)
{
	GsqlFate fate = gsql_layer_fate(&layer);

	if (fate == GSQL_LIVE)
		vacuum->live_rows += layer.rows;
	if (!TransactionIdIsNormal(layer.xid))
		return;

	if (fate == GSQL_ABORTED)
		layer.xid = InvalidTransactionId;
	else if (TransactionIdPrecedes(layer.xid, vacuum->freeze_limit))
	{
		log_conflict(vacuum->rel, layer.xid);
		layer.xid = FrozenTransactionId;
	}
	else
	{
		if (TransactionIdPrecedes(layer.xid, vacuum->frozen_xid))
			vacuum->frozen_xid = layer.xid;
		return;
	}
	gsql_layer_publish(vacuum->rel, &layer);
}

void
gsql_vacuum(Relation rel, VacuumParams *params, BufferAccessStrategy strategy)
{
	Vacuum vacuum = {rel};
	GsqlLayers layers;

	vacuum_set_xid_limits(rel, params->freeze_min_age, params->freeze_table_age,
						  params->multixact_freeze_min_age, params->multixact_freeze_table_age,
						  &vacuum.oldest_xmin, &vacuum.min_multi, &vacuum.freeze_limit,
						  &vacuum.multi_limit);
	vacuum.frozen_xid = vacuum.oldest_xmin;

	layers = gsql_all_layers(rel);
	for (int i = 0; i < layers.count; i++)
		vacuum_layer(&vacuum, layers.items[i]);
	vacuum_tail(&vacuum, strategy);

	vac_update_relstats(rel, RelationGetNumberOfBlocks(rel), vacuum.live_rows, 0,
						rel->rd_rel->relhasindex, vacuum.frozen_xid, vacuum.min_multi, NULL, NULL,
						false);
	pgstat_report_vacuum(RelationGetRelid(rel), false, vacuum.live_rows, 0);
}
