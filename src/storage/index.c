/*
 * index.c
 *    Building B-tree indexes on vertex tables, and telling them which entries are dead.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/heapam.h"
#include "access/heapam_xlog.h"
#include "access/sysattr.h"
#include "catalog/index.h"
#include "catalog/pg_am.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "utils/snapmgr.h"
#include "utils/tuplesort.h"

#include "compat/compat.h"
#include "storage/locate.h"
#include "storage/pairs.h"
#include "storage/scan.h"

/* A B-tree that looks for room on speculation loses interest after this many live rows in a row. */
#define MAX_MISSES 32

/* The entries that an index has, when it is being built concurrently. */
typedef struct Validation
{
	Relation rel;
	IndexInfo *info;
	ValidateIndexState *state;
	int64 *tids;
	int64 count;
} Validation;

/* Whether a row that some snapshot can see must also be unique. Writers are locked out. */
static bool
is_alive(TableScanDesc scan, TupleTableSlot *slot)
{
	bool isnull;
	Datum xmax = slot_getsysattr(slot, MaxTransactionIdAttributeNumber, &isnull);

	return IsMVCCSnapshot(scan->rs_snapshot) ||
		   !TransactionIdIsValid(DatumGetTransactionId(xmax)) ||
		   gsql_fetch_row(scan->rs_rd, &slot->tts_tid, SnapshotSelf, NULL);
}

/* Offer each row of the scan that belongs in the index. Ends the scan. */
static double
offer_rows(TableScanDesc scan, Relation index, IndexInfo *info, IndexBuildCallback callback,
		   void *arg)
{
	EState *estate = CreateExecutorState();
	ExprContext *context = GetPerTupleExprContext(estate);
	ExprState *predicate = ExecPrepareQual(info->ii_Predicate, estate);
	TupleTableSlot *slot = table_slot_create(scan->rs_rd, NULL);
	Datum values[INDEX_MAX_KEYS];
	bool nulls[INDEX_MAX_KEYS];
	double rows = 0;

	context->ecxt_scantuple = slot;
	while (gsql_scan_next(scan, ForwardScanDirection, slot))
	{
		bool alive = is_alive(scan, slot);

		rows += alive;
		CHECK_FOR_INTERRUPTS();
		ResetExprContext(context);
		if (!ExecQual(predicate, context))
			continue;
		FormIndexDatum(info, slot, estate, values, nulls);
		callback(index, &slot->tts_tid, values, nulls, alive, arg);
	}
	ExecDropSingleTupleTableSlot(slot);
	table_endscan(scan);
	FreeExecutorState(estate);
	info->ii_ExpressionsState = NIL;
	info->ii_PredicateState = NULL;
	return rows;
}

double
gsql_index_build_scan(Relation rel, Relation index, IndexInfo *info, bool allow_sync,
					  bool any_visible, bool progress, BlockNumber first_block, BlockNumber nblocks,
					  IndexBuildCallback callback, void *arg, TableScanDesc scan)
{
	SnapshotData not_dead;

	if (gsql_table_kind(rel) == GSQL_TABLE_EDGE)
		gsql_table_refuses(rel, "indexes, as it holds edges");
	if (index->rd_rel->relam != BTREE_AM_OID)
		gsql_table_refuses(rel, "indexes other than B-trees");

	if (scan == NULL && info->ii_Concurrent)
		scan = gsql_scan_begin(rel, RegisterSnapshot(GetTransactionSnapshot()), 0, NULL, NULL,
							   SO_TYPE_SEQSCAN | SO_TEMP_SNAPSHOT);
	else if (scan == NULL)
		scan = table_beginscan(rel, SnapshotAny, 0, NULL);

	/* Older snapshots will use the index too. */
	InitNonVacuumableSnapshot(not_dead, GlobalVisTestFor(rel));
	if (scan->rs_snapshot == SnapshotAny)
		scan->rs_snapshot = &not_dead;
	return offer_rows(scan, index, info, callback, arg);
}

static int
compare_tids(const void *a, const void *b)
{
	return (*(const int64 *) a > *(const int64 *) b) - (*(const int64 *) a < *(const int64 *) b);
}

static void
insert_if_missing(Relation index, ItemPointer tid, Datum *values, bool *nulls, bool alive,
				  void *arg)
{
	Validation *validation = arg;
	int64 encoded = itemptr_encode(tid);

	if (bsearch(&encoded, validation->tids, validation->count, sizeof(int64), compare_tids))
		return;
	index_insert(index, values, nulls, tid, validation->rel,
				 validation->info->ii_Unique ? UNIQUE_CHECK_YES : UNIQUE_CHECK_NO, false,
				 validation->info);
	validation->state->tups_inserted++;
}

void
gsql_index_validate_scan(Relation rel, Relation index, IndexInfo *info, Snapshot snapshot,
						 ValidateIndexState *state)
{
	Validation validation = {rel, info, state, gsql_huge_array(int64, state->itups)};
	Datum tid;
	bool isnull;

	while (validation.count < state->itups && gsql_next_sorted(state->tuplesort, &tid, &isnull))
		validation.tids[validation.count++] = DatumGetInt64(tid);
	state->htups = offer_rows(table_beginscan(rel, snapshot, 0, NULL), index, info,
							  insert_if_missing, &validation);
	pfree(validation.tids);
}

/* Whether no snapshot sees a version. If so, a standby's must not be older than *removed. */
static bool
is_dead(GsqlTailAccess *access, ItemPointer tid, Snapshot not_dead, TransactionId *removed)
{
	BlockNumber block = ItemPointerGetBlockNumber(tid);
	OffsetNumber offset = ItemPointerGetOffsetNumber(tid);
	GsqlTailEntry unnumbered = {{0}, block & ~GSQL_HEAP_TID_BIT, offset};
	const GsqlTailEntry *entry = &unnumbered;
	GsqlCursor cursor;

	if (!(block & GSQL_HEAP_TID_BIT))
	{
		entry = gsql_tail_versions(&cursor, access->rel, (GsqlIdentity){0, block}, 0);
		while (entry != NULL && entry->version != offset)
			entry = gsql_cursor_next(&cursor);
	}
	if (entry == NULL || gsql_tail_fetch(access, entry, not_dead))
		return false;
	if (access->tuple.t_data != NULL)
	{
		LockBuffer(access->buffer, BUFFER_LOCK_SHARE);
		HeapTupleHeaderAdvanceConflictHorizon(access->tuple.t_data, removed);
		LockBuffer(access->buffer, BUFFER_LOCK_UNLOCK);
	}
	return true;
}

/* Only the tail is asked: a layer's row is dead only if its load aborted. */
TransactionId
gsql_index_delete_tuples(Relation rel, TM_IndexDeleteOp *deletion)
{
	GsqlTailAccess access = {rel};
	TransactionId removed = InvalidTransactionId;
	SnapshotData not_dead;
	int misses = 0;

	InitNonVacuumableSnapshot(not_dead, GlobalVisTestFor(rel));
	for (int i = 0; i < deletion->ndeltids; i++)
	{
		TM_IndexStatus *status = &deletion->status[deletion->deltids[i].id];

		if (misses >= MAX_MISSES && !status->knowndeletable && !status->promising)
			continue;
		misses++;
		if (is_dead(&access, &deletion->deltids[i].tid, &not_dead, &removed))
		{
			status->knowndeletable = true;
			misses = 0;
		}
	}
	gsql_tail_release(&access);
	return removed;
}
