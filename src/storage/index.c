/*
 * index.c
 *    Building B-tree indexes on vertex tables.
 */
#include "postgres.h"

#include "access/genam.h"
#include "catalog/index.h"
#include "catalog/pg_am.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "utils/snapmgr.h"
#include "utils/tuplesort.h"

#include "storage/pairs.h"
#include "storage/scan.h"
#include "storage/table.h"

/* The entries that an index has, when it is being built concurrently. */
typedef struct Validation
{
	Relation rel;
	IndexInfo *info;
	ValidateIndexState *state;
	int64 *tids;
	int64 count;
} Validation;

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
	for (; gsql_scan_next(scan, ForwardScanDirection, slot); rows++)
	{
		CHECK_FOR_INTERRUPTS();
		ResetExprContext(context);
		if (!ExecQual(predicate, context))
			continue;
		FormIndexDatum(info, slot, estate, values, nulls);
		callback(index, &slot->tts_tid, values, nulls, true, arg);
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
	if (gsql_table_kind(rel) == GSQL_TABLE_EDGE)
		gsql_table_refuses(rel, "indexes, as it holds edges");
	if (index->rd_rel->relam != BTREE_AM_OID)
		gsql_table_refuses(rel, "indexes other than B-trees");

	if (scan == NULL && info->ii_Concurrent)
		scan = gsql_scan_begin(rel, RegisterSnapshot(GetTransactionSnapshot()), 0, NULL, NULL,
							   SO_TYPE_SEQSCAN | SO_TEMP_SNAPSHOT);
	else if (scan == NULL)
		scan = table_beginscan(rel, SnapshotAny, 0, NULL);

	/* Writers are locked out and rows are never deleted, so no snapshot sees more than this. */
	if (scan->rs_snapshot == SnapshotAny)
		scan->rs_snapshot = SnapshotSelf;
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

	while (validation.count < state->itups &&
		   tuplesort_getdatum(state->tuplesort, true, &tid, &isnull, NULL))
		validation.tids[validation.count++] = DatumGetInt64(tid);
	state->htups = offer_rows(table_beginscan(rel, snapshot, 0, NULL), index, info,
							  insert_if_missing, &validation);
	pfree(validation.tids);
}
