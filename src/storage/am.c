/*
 * am.c
 *    The table access methods gsql_vertex and gsql_edge, which share their callbacks.
 */
#include "postgres.h"

#include "catalog/pg_am.h"
#include "storage/predicate.h"
#include "utils/guc.h"

#include "compat/compat.h"
#include "storage/maintenance.h"
#include "storage/rewrite.h"
#include "storage/scan.h"
#include "storage/write.h"

/* As heap does, plan for a table that has never been analyzed as if it had some rows. */
#define UNANALYZED_PAGES 10
#define UNANALYZED_ROWS 1000

static IndexFetchTableData *
index_fetch_begin(Relation rel)
{
	IndexFetchTableData *fetch = palloc(sizeof(IndexFetchTableData));

	fetch->rel = rel;
	return fetch;
}

static void
index_fetch_reset(IndexFetchTableData *fetch)
{
}

static void
index_fetch_end(IndexFetchTableData *fetch)
{
	pfree(fetch);
}

static bool
index_fetch_tuple(IndexFetchTableData *fetch, ItemPointer tid, Snapshot snapshot,
				  TupleTableSlot *slot, bool *call_again, bool *all_dead)
{
	bool dead = false;
	bool found = gsql_fetch_indexed_row(fetch->rel, tid, snapshot, slot, &dead);

	*call_again = false;
	if (all_dead != NULL)
		*all_dead = dead;
	return found;
}

static bool
tid_valid(TableScanDesc scan, ItemPointer tid)
{
	return ItemPointerIsValid(tid);
}

static bool
satisfies_snapshot(Relation rel, TupleTableSlot *slot, Snapshot snapshot)
{
	return gsql_fetch_row(rel, &slot->tts_tid, snapshot, NULL);
}

static void
copy_data(Relation rel, const RelFileLocator *node)
{
	GetHeapamTableAmRoutine()->relation_copy_data(rel, node);
}

static bool
needs_toast_table(Relation rel)
{
	return GetHeapamTableAmRoutine()->relation_needs_toast_table(rel);
}

static Oid
toast_am(Relation rel)
{
	return HEAP_TABLE_AM_OID;
}

static void
estimate_size(Relation rel, int32 *widths, BlockNumber *pages, double *rows, double *all_visible)
{
	*pages = RelationGetNumberOfBlocks(rel);
	*all_visible = 0;
	if (rel->rd_rel->reltuples > 0 && rel->rd_rel->relpages == *pages)
		*rows = rel->rd_rel->reltuples;
	else
		*rows = gsql_estimate_rows(rel);

	if (rel->rd_rel->reltuples < 0 && *pages < UNANALYZED_PAGES)
	{
		*pages = UNANALYZED_PAGES;
		*rows = Max(*rows, UNANALYZED_ROWS);
	}
}

static bool
sample_next_block(TableScanDesc scan, struct SampleScanState *state)
{
	gsql_table_refuses(scan->rs_rd, "TABLESAMPLE");
}

static bool
sample_next_tuple(TableScanDesc scan, struct SampleScanState *state, TupleTableSlot *slot)
{
	gsql_table_refuses(scan->rs_rd, "TABLESAMPLE");
}

static const TableAmRoutine methods = {
	.type = T_TableAmRoutine,
	.slot_callbacks = gsql_slot_callbacks,

	.scan_begin = gsql_scan_begin,
	.scan_end = gsql_scan_end,
	.scan_rescan = gsql_scan_rescan,
	.scan_getnextslot = gsql_scan_next,
	.parallelscan_estimate = gsql_parallel_scan_estimate,
	.parallelscan_initialize = gsql_parallel_scan_initialize,
	.parallelscan_reinitialize = gsql_parallel_scan_reinitialize,
	.scan_analyze_next_block = gsql_analyze_next_block,
	.scan_analyze_next_tuple = gsql_analyze_next_tuple,
	.scan_sample_next_block = sample_next_block,
	.scan_sample_next_tuple = sample_next_tuple,

	.index_fetch_begin = index_fetch_begin,
	.index_fetch_reset = index_fetch_reset,
	.index_fetch_end = index_fetch_end,
	.index_fetch_tuple = index_fetch_tuple,
	.index_delete_tuples = gsql_index_delete_tuples,
	.index_build_range_scan = gsql_index_build_scan,
	.index_validate_scan = gsql_index_validate_scan,

	.tuple_fetch_row_version = gsql_fetch_row,
	.tuple_tid_valid = tid_valid,
	.tuple_get_latest_tid = gsql_get_latest_tid,
	.tuple_satisfies_snapshot = satisfies_snapshot,

	.tuple_insert = gsql_tuple_insert,
	.tuple_insert_speculative = gsql_tuple_insert_speculative,
	.tuple_complete_speculative = gsql_tuple_complete_speculative,
	.multi_insert = gsql_multi_insert,
	.finish_bulk_insert = gsql_finish_bulk_insert,
	.tuple_delete = gsql_tuple_delete,
	.tuple_update = gsql_tuple_update,
	.tuple_lock = gsql_tuple_lock,

	.relation_set_new_filelocator = gsql_set_new_filelocator,
	.relation_nontransactional_truncate = gsql_truncate_in_place,
	.relation_copy_data = copy_data,
	.relation_copy_for_cluster = gsql_copy_for_cluster,
	.relation_vacuum = gsql_vacuum,
	.relation_size = table_block_relation_size,
	.relation_needs_toast_table = needs_toast_table,
	.relation_toast_am = toast_am,
	.relation_estimate_size = estimate_size,
};

PG_FUNCTION_INFO_V1(gsql_table_handler);

Datum
gsql_table_handler(PG_FUNCTION_ARGS)
{
	PG_RETURN_POINTER(&methods);
}

void
gsql_storage_init(void)
{
	DefineCustomBoolVariable("gsql.enable_simd", "Uses the processor's vector instructions.",
							 "Answers are the same without them.", &gsql_enable_simd, true,
							 PGC_USERSET, GUC_EXPLAIN, NULL, NULL, NULL);
	gsql_insert_init();
	gsql_cascade_init();
	gsql_truncate_init();
}
