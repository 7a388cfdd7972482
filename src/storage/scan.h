/*
 * scan.h
 *    The access methods' callbacks that read a whole table.
 */
#ifndef GSQL_STORAGE_SCAN_H
#define GSQL_STORAGE_SCAN_H

#include "access/tableam.h"

#include "compat/compat.h"

/* scan.c */
extern TableScanDesc gsql_scan_begin(Relation rel, Snapshot snapshot, int nkeys,
									 struct ScanKeyData *keys, ParallelTableScanDesc parallel,
									 uint32 flags);
extern void gsql_scan_end(TableScanDesc base);
extern void gsql_scan_rescan(TableScanDesc base, struct ScanKeyData *keys, bool set_params,
							 bool allow_strat, bool allow_sync, bool allow_pagemode);
extern bool gsql_scan_next(TableScanDesc base, ScanDirection direction, TupleTableSlot *slot);
extern Size gsql_parallel_scan_estimate(Relation rel);
extern Size gsql_parallel_scan_initialize(Relation rel, ParallelTableScanDesc parallel);
extern void gsql_parallel_scan_reinitialize(Relation rel, ParallelTableScanDesc parallel);
extern bool gsql_analyze_next_block(TableScanDesc scan, GSQL_ANALYZE_BLOCK_PARAMETERS);
extern bool gsql_analyze_next_tuple(TableScanDesc base, TransactionId oldest_xmin, double *live,
									double *dead, TupleTableSlot *slot);

/* The rows in layers that have not aborted, and roughly those in the tail. */
extern double gsql_estimate_rows(Relation rel);

/* index.c */
extern double gsql_index_build_scan(Relation rel, Relation index, struct IndexInfo *info,
									bool allow_sync, bool any_visible, bool progress,
									BlockNumber first_block, BlockNumber nblocks,
									IndexBuildCallback callback, void *arg, TableScanDesc scan);
extern void gsql_index_validate_scan(Relation rel, Relation index, struct IndexInfo *info,
									 Snapshot snapshot, struct ValidateIndexState *state);
extern TransactionId gsql_index_delete_tuples(Relation rel, TM_IndexDeleteOp *deletion);

#endif
