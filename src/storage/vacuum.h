/*
 * vacuum.h
 *    The state and the steps of one VACUUM.
 */
#ifndef GSQL_STORAGE_VACUUM_H
#define GSQL_STORAGE_VACUUM_H

#include "access/multixact.h"
#include "commands/vacuum.h"

#include "compat/heap_page.h"
#include "storage/merge.h"
#include "storage/tuple_set.h"

/* What the latest pass over the blocks found. */
typedef struct GsqlSurvey
{
	BlockNumber nblocks;
	uint8 *uses;		/* a GsqlPageUse for each block */
	GsqlTupleSet loose; /* line pointers that have no entry, and never will */
	int64 unlinked;		/* more that have lost theirs since */

	/* The oldest that are left in the table */
	GsqlOldest oldest;
} GsqlSurvey;

typedef enum GsqlPageUse
{
	GSQL_USE_UNKNOWN,
	GSQL_USE_METADATA,
	GSQL_USE_TREE, /* the dictionary's */
	GSQL_USE_KEYS,
	GSQL_USE_LAYER,
	GSQL_USE_TAIL_INDEX,
	GSQL_USE_TAIL,
	GSQL_USE_RETIRED, /* by a layer that was merged or has aborted */
	GSQL_USE_GARBAGE,
	GSQL_USE_FREE
} GsqlPageUse;

typedef struct GsqlVacuum
{
	Relation rel;
	GsqlShape shape;
	BufferAccessStrategy strategy;
	TimestampTz start;
	bool aggressive;
	GsqlCutoffs cutoffs;
	TransactionId horizon; /* the oldest running, unless an earlier merge went further */

	GsqlFence fence;
	GsqlSurvey survey;
	BlockNumber block_limit; /* what lies beyond is to be moved */

	int nindexes;
	Relation *indexes;
	IndexBulkDeleteResult **index_results;

	/* Dead line pointers that no index knows. One pass over the indexes makes them so. */
	GsqlTupleSet dead;
	bool gathering_dead;

	/* For the report */
	int64 layers_merged;
	int64 segments_shared;
	int64 segments_read;
	int64 rows_unlinked;
	int64 tuples_pruned;
	int64 pages_freed;
	int64 pages_truncated;
	int64 keys_freed;
} GsqlVacuum;

/* fence.c */

/* Call before each change that older readers must outlast, and set the fence after the last. */
extern void gsql_fence_open(GsqlVacuum *vacuum);
extern bool gsql_fence_is_open(const GsqlVacuum *vacuum);
extern void gsql_fence_set(GsqlVacuum *vacuum);

/* Wait a little for the readers from before the fence, and tell whether they are gone. */
extern bool gsql_fence_pass(GsqlVacuum *vacuum);

/* Whether no other transaction has the table locked. */
extern bool gsql_table_is_quiet(Relation rel);

/* An xid that is not in the future, with its epoch. */
extern FullTransactionId gsql_full_xid(TransactionId xid);

/* Make a standby wait for, or cancel, the snapshots that cannot see xid. */
extern void gsql_log_conflict(Relation rel, TransactionId xid);

/* layer_vacuum.c */

extern void gsql_freeze_layers(GsqlVacuum *vacuum);
extern void gsql_drop_retired_layers(GsqlVacuum *vacuum);
extern void gsql_drop_aborted_layers(GsqlVacuum *vacuum);

/* Returns the new layer's generation if the tail was folded into it, or else none. */
extern uint32 gsql_merge_old_layers(GsqlVacuum *vacuum);

/* Part the layers that have not aborted into those that every snapshot sees, and the rest. */
extern GsqlLayers gsql_old_layers(Relation rel, TransactionId horizon, GsqlLayers *young);

/* sweep.c */

/* The use of each of the first nblocks pages that the metapage and the roots lead to. */
extern uint8 *gsql_mark_pages(Relation rel, BlockNumber nblocks, bool with_retired);

/* Prune, freeze, and find what nothing leads to. */
extern void gsql_survey(GsqlVacuum *vacuum);

/* Free what the survey found. Every fence set before it must have been passed. */
extern void gsql_sweep(GsqlVacuum *vacuum);

/* Free an exclusively locked page that the survey covered. */
extern void gsql_free_block(GsqlVacuum *vacuum, Buffer buffer);

/* tail_vacuum.c. These take a pinned tail page, and release it. */

extern void gsql_survey_tail_page(GsqlVacuum *vacuum, Buffer buffer);
extern void gsql_sweep_tail_page(GsqlVacuum *vacuum, Buffer buffer, const GsqlPageTuples *loose);

/* unlink.c */

/* Remove dead entries, but leave each identity one. */
extern void gsql_trim_tail(GsqlVacuum *vacuum);

/* Remove the identities for which a merge with this horizon and layer speaks. */
extern void gsql_unlink_tail(GsqlVacuum *vacuum, TransactionId horizon, uint32 merged);

/* Rebuild a tree, under the lock of its writers, if it is sparse or in the way of truncation. */
extern void gsql_tidy_tree(GsqlVacuum *vacuum, GsqlTree tree, GsqlLockKind lock, bool regroup);

/* index_vacuum.c */

extern void gsql_remove_index_entries(GsqlVacuum *vacuum);
extern void gsql_clean_up_indexes(GsqlVacuum *vacuum, double live_rows);

/* key_vacuum.c */

/* Free the ids that were doomed before the fence, and perhaps doom more. */
extern void gsql_vacuum_keys(GsqlVacuum *vacuum, bool dooming);

/* shrink.c */

/* The block from which pages are worth moving down, or InvalidBlockNumber. */
extern BlockNumber gsql_plan_shrinking(GsqlVacuum *vacuum);
extern void gsql_shrink(GsqlVacuum *vacuum);

#endif
