/*
 * heap_page.c
 *    Pruning and freezing a heap page with heapam's WAL records, which differ by version.
 */
#include "postgres.h"

#include "access/heapam.h"
#include "access/heapam_xlog.h"
#include "access/xloginsert.h"
#include "miscadmin.h"
#include "storage/bufmgr.h"

#include "compat/compat.h"
#include "compat/heap_page.h"

static HeapTupleHeader
tuple_at(Buffer buffer, OffsetNumber offset)
{
	Page page = BufferGetPage(buffer);

	return (HeapTupleHeader) PageGetItem(page, PageGetItemId(page, offset));
}

#if PG_VERSION_NUM >= 170000

typedef HeapTupleFreeze FreezePlan;

static struct VacuumCutoffs
native_cutoffs(Relation rel, const GsqlCutoffs *cutoffs)
{
	return (struct VacuumCutoffs){.relfrozenxid = rel->rd_rel->relfrozenxid,
								  .relminmxid = rel->rd_rel->relminmxid,
								  .OldestXmin = cutoffs->running.xid,
								  .OldestMxact = cutoffs->running.multi,
								  .FreezeLimit = cutoffs->unfrozen.xid,
								  .MultiXactCutoff = cutoffs->unfrozen.multi};
}

bool
gsql_get_cutoffs(Relation rel, const VacuumParams *params, GsqlCutoffs *cutoffs)
{
	struct VacuumCutoffs native;
	bool aggressive = vacuum_get_cutoffs(rel, params, &native);

	cutoffs->running = (GsqlOldest){native.OldestXmin, native.OldestMxact};
	cutoffs->unfrozen = (GsqlOldest){native.FreezeLimit, native.MultiXactCutoff};
	return aggressive;
}

bool
gsql_tuple_is_due(Relation rel, HeapTupleHeader tuple, const GsqlCutoffs *cutoffs, GsqlOldest *left)
{
	struct VacuumCutoffs native = native_cutoffs(rel, cutoffs);

	return heap_tuple_should_freeze(tuple, &native, &left->xid, &left->multi);
}

/* A standby cancels the snapshots from before the cutoff, if one is given. */
static void
apply_plans(Relation rel, Buffer buffer, FreezePlan *plans, int count, TransactionId cutoff)
{
	if (count == 0)
		return;
	if (TransactionIdIsValid(cutoff))
		TransactionIdRetreat(cutoff);
	heap_pre_freeze_checks(buffer, plans, count);
	START_CRIT_SECTION();
	heap_freeze_prepared_tuples(buffer, plans, count);
	MarkBufferDirty(buffer);
	if (RelationNeedsWAL(rel))
		log_heap_prune_and_freeze(rel, buffer, cutoff, false, PRUNE_VACUUM_SCAN, plans, count, NULL,
								  0, NULL, 0, NULL, 0);
	END_CRIT_SECTION();
}

/* If one tuple is due, all that no running transaction can miss are frozen with it. */
void
gsql_freeze_tuples(Relation rel, Buffer buffer, const GsqlOffsets *tuples,
				   const GsqlCutoffs *cutoffs, GsqlOldest *left)
{
	struct VacuumCutoffs native = native_cutoffs(rel, cutoffs);
	HeapPageFreeze page = {.FreezePageRelfrozenXid = left->xid,
						   .FreezePageRelminMxid = left->multi,
						   .NoFreezePageRelfrozenXid = left->xid,
						   .NoFreezePageRelminMxid = left->multi};
	FreezePlan plans[MaxHeapTuplesPerPage];
	int count = 0;
	bool wholly;

	for (int i = 0; i < tuples->count; i++)
		if (heap_prepare_freeze_tuple(tuple_at(buffer, tuples->items[i]), &native, &page,
									  &plans[count], &wholly))
			plans[count++].offset = tuples->items[i];
	if (!page.freeze_required)
	{
		*left = (GsqlOldest){page.NoFreezePageRelfrozenXid, page.NoFreezePageRelminMxid};
		return;
	}
	apply_plans(rel, buffer, plans, count, cutoffs->running.xid);
	*left = (GsqlOldest){page.FreezePageRelfrozenXid, page.FreezePageRelminMxid};
}

#define NO_CUTOFF(rel) InvalidTransactionId

static void
execute_pruning(Relation rel, Buffer buffer, GsqlOffsets *tuples, TransactionId removed)
{
	heap_page_prune_execute(buffer, false, NULL, 0, tuples->items, tuples->count, NULL, 0);
	MarkBufferDirty(buffer);
	if (RelationNeedsWAL(rel))
		log_heap_prune_and_freeze(rel, buffer, removed, true, PRUNE_VACUUM_SCAN, NULL, 0, NULL, 0,
								  tuples->items, tuples->count, NULL, 0);
}

static void
log_freeing(Relation rel, Buffer buffer, GsqlOffsets *dead)
{
	log_heap_prune_and_freeze(rel, buffer, InvalidTransactionId, false, PRUNE_VACUUM_CLEANUP, NULL,
							  0, NULL, 0, NULL, 0, dead->items, dead->count);
}

#else

typedef xl_heap_freeze_tuple FreezePlan;

bool
gsql_get_cutoffs(Relation rel, const VacuumParams *params, GsqlCutoffs *cutoffs)
{
	return vacuum_set_xid_limits(
		rel, params->freeze_min_age, params->freeze_table_age, params->multixact_freeze_min_age,
		params->multixact_freeze_table_age, &cutoffs->running.xid, &cutoffs->running.multi,
		&cutoffs->unfrozen.xid, &cutoffs->unfrozen.multi);
}

bool
gsql_tuple_is_due(Relation rel, HeapTupleHeader tuple, const GsqlCutoffs *cutoffs, GsqlOldest *left)
{
	return heap_tuple_would_freeze(tuple, cutoffs->unfrozen.xid, cutoffs->unfrozen.multi,
								   &left->xid, &left->multi);
}

static void
apply_plans(Relation rel, Buffer buffer, FreezePlan *plans, int count, TransactionId cutoff)
{
	if (count == 0)
		return;
	START_CRIT_SECTION();
	for (int i = 0; i < count; i++)
		heap_execute_freeze_tuple(tuple_at(buffer, plans[i].offset), &plans[i]);
	MarkBufferDirty(buffer);
	if (RelationNeedsWAL(rel))
	{
		XLogRecPtr end = log_heap_freeze(rel, buffer, cutoff, plans, count);

		PageSetLSN(BufferGetPage(buffer), end);
	}
	END_CRIT_SECTION();
}

void
gsql_freeze_tuples(Relation rel, Buffer buffer, const GsqlOffsets *tuples,
				   const GsqlCutoffs *cutoffs, GsqlOldest *left)
{
	FreezePlan plans[MaxHeapTuplesPerPage];
	int count = 0;
	bool wholly;

	for (int i = 0; i < tuples->count; i++)
		if (heap_prepare_freeze_tuple(tuple_at(buffer, tuples->items[i]), rel->rd_rel->relfrozenxid,
									  rel->rd_rel->relminmxid, cutoffs->unfrozen.xid,
									  cutoffs->unfrozen.multi, &plans[count], &wholly, &left->xid,
									  &left->multi))
			plans[count++].offset = tuples->items[i];
	apply_plans(rel, buffer, plans, count, cutoffs->unfrozen.xid);
}

/* This record must have a cutoff, and no snapshot is older than the table's own. */
#define NO_CUTOFF(rel) ((rel)->rd_rel->relfrozenxid)

static void
log_offsets(Buffer buffer, uint8 kind, void *record, int size, GsqlOffsets *offsets)
{
	XLogRecPtr end;

	XLogBeginInsert();
	XLogRegisterData(record, size);
	XLogRegisterBuffer(0, buffer, REGBUF_STANDARD);
	XLogRegisterBufData(0, (char *) offsets->items, offsets->count * sizeof(OffsetNumber));
	end = XLogInsert(RM_HEAP2_ID, kind);
	PageSetLSN(BufferGetPage(buffer), end);
}

static void
execute_pruning(Relation rel, Buffer buffer, GsqlOffsets *tuples, TransactionId removed)
{
	xl_heap_prune record = {removed, 0, tuples->count};

	heap_page_prune_execute(buffer, NULL, 0, tuples->items, tuples->count, NULL, 0);
	MarkBufferDirty(buffer);
	if (RelationNeedsWAL(rel))
		log_offsets(buffer, XLOG_HEAP2_PRUNE, &record, SizeOfHeapPrune, tuples);
}

static void
log_freeing(Relation rel, Buffer buffer, GsqlOffsets *dead)
{
	xl_heap_vacuum record = {dead->count};

	log_offsets(buffer, XLOG_HEAP2_VACUUM, &record, SizeOfHeapVacuum, dead);
}

#endif

/* heapam asserts that no heap-only tuple leaves a dead line pointer. */
static void
clear_heap_only(Relation rel, Buffer buffer, const GsqlOffsets *tuples)
{
	FreezePlan plans[MaxHeapTuplesPerPage];
	int count = 0;

	for (int i = 0; i < tuples->count; i++)
	{
		HeapTupleHeader tuple = tuple_at(buffer, tuples->items[i]);

		if (HeapTupleHeaderIsHeapOnly(tuple))
			plans[count++] = (FreezePlan){.xmax = HeapTupleHeaderGetRawXmax(tuple),
										  .offset = tuples->items[i],
										  .t_infomask2 = tuple->t_infomask2 & ~HEAP_ONLY_TUPLE,
										  .t_infomask = tuple->t_infomask};
	}
	apply_plans(rel, buffer, plans, count, NO_CUTOFF(rel));
}

void
gsql_prune_tuples(Relation rel, Buffer buffer, GsqlOffsets *tuples, TransactionId removed)
{
	clear_heap_only(rel, buffer, tuples);
	START_CRIT_SECTION();
	execute_pruning(rel, buffer, tuples, removed);
	END_CRIT_SECTION();
}

void
gsql_free_line_pointers(Relation rel, Buffer buffer, GsqlOffsets *dead)
{
	Page page = BufferGetPage(buffer);

	if (dead->count == 0)
		return;
	START_CRIT_SECTION();
	for (int i = 0; i < dead->count; i++)
		ItemIdSetUnused(PageGetItemId(page, dead->items[i]));
	PageTruncateLinePointerArray(page);
	MarkBufferDirty(buffer);
	if (RelationNeedsWAL(rel))
		log_freeing(rel, buffer, dead);
	END_CRIT_SECTION();
}
