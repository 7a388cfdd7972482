/*
 * vacuum.c
 *    VACUUM: rounds of work with a fence after each, and the statistics.
 *
 * A round frees what the round before unlinked, and unlinks what that one merged. Only the first
 * merges. If a fence cannot be passed, the next VACUUM goes on from there.
 */
#include "postgres.h"

#include "access/heapam.h"
#include "access/xact.h"
#include "commands/progress.h"
#include "miscadmin.h"
#include "pgstat.h"
#include "postmaster/autovacuum.h"
#include "storage/freespace.h"
#include "storage/procarray.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"
#include "utils/timestamp.h"

#include "compat/compat.h"
#include "storage/maintenance.h"
#include "storage/scratch.h"
#include "storage/vacuum.h"

/* A merge's horizon is compared with 32-bit xids, and so is forgotten at this age. */
#define MAX_HORIZON_AGE (1 << 30)

typedef struct RowCounts
{
	int64 live;
	int64 dead;
} RowCounts;

static void
set_limits(GsqlVacuum *vacuum, const VacuumParams *params)
{
	Relation rel = vacuum->rel;
	TransactionId strict = GetOldestNonRemovableTransactionId(rel);
	uint64 lead;

	vacuum->aggressive = gsql_get_cutoffs(rel, params, &vacuum->cutoffs);
	vacuum->aggressive |= (params->options & VACOPT_DISABLE_PAGE_SKIPPING) != 0;

	/* Our readers do not fail for old_snapshot_threshold, so it must not take their rows. */
	vacuum->cutoffs.running.xid = TransactionIdOlder(vacuum->cutoffs.running.xid, strict);
	vacuum->cutoffs.unfrozen.xid =
		TransactionIdOlder(vacuum->cutoffs.unfrozen.xid, vacuum->cutoffs.running.xid);

	/* PostgreSQL's horizon can step back, but what was merged stays merged. */
	vacuum->horizon = vacuum->cutoffs.running.xid;
	if (FullTransactionIdFollows(vacuum->fence.horizon, gsql_full_xid(vacuum->horizon)))
		vacuum->horizon = XidFromFullTransactionId(vacuum->fence.horizon);
	lead = gsql_full_xid(vacuum->horizon).value - vacuum->fence.horizon.value;
	if (lead > MAX_HORIZON_AGE)
		vacuum->fence.merged = GSQL_NO_GENERATION;
}

static void
tidy_trees(GsqlVacuum *vacuum, bool merging)
{
	gsql_tidy_tree(vacuum, gsql_tail_tree(vacuum->rel), GSQL_WRITE_LOCK, merging);
	gsql_tidy_tree(vacuum, gsql_hash_tree(vacuum->rel), GSQL_DICTIONARY_LOCK, merging);
	gsql_tidy_tree(vacuum, gsql_key_directory(vacuum->rel), GSQL_DICTIONARY_LOCK, merging);
}

/* The fence has been passed. */
static void
run_round(GsqlVacuum *vacuum, bool merging)
{
	GsqlFence before = vacuum->fence;
	bool cleaning = vacuum->gathering_dead;
	uint32 merged = GSQL_NO_GENERATION;
	bool sweeping;

	/* A long list of layers leaves pages behind that readers may still be in. */
	gsql_drop_retired_layers(vacuum);
	sweeping = !gsql_fence_is_open(vacuum);
	gsql_survey(vacuum);
	if (cleaning && vacuum->nindexes > 0)
	{
		gsql_remove_index_entries(vacuum);
		vacuum->gathering_dead = false;
	}
	if (sweeping)
		gsql_sweep(vacuum);
	if (cleaning)
		gsql_drop_aborted_layers(vacuum);

	if (before.merged != GSQL_NO_GENERATION)
		gsql_unlink_tail(vacuum, XidFromFullTransactionId(before.horizon), before.merged);
	if (merging)
	{
		merged = gsql_merge_old_layers(vacuum);
		gsql_trim_tail(vacuum);
	}
	gsql_vacuum_keys(vacuum, merging);
	tidy_trees(vacuum, merging);

	vacuum->fence.merged = merged;
	if (gsql_fence_is_open(vacuum))
		gsql_fence_set(vacuum);
	else if (before.merged != merged)
		gsql_write_fence(vacuum->rel, &vacuum->fence);
}

/* Tells whether nothing is left waiting for a fence. */
static bool
run_rounds(GsqlVacuum *vacuum)
{
	for (bool first = true; gsql_fence_pass(vacuum); first = false)
	{
		run_round(vacuum, first);
		if (vacuum->fence.passed == vacuum->fence.number)
			return true;
	}
	return false;
}

static bool
merge_and_shrink(GsqlVacuum *vacuum, bool truncating)
{
	bool finished = run_rounds(vacuum);

	if (finished && truncating)
		vacuum->block_limit = gsql_plan_shrinking(vacuum);
	if (vacuum->block_limit != InvalidBlockNumber)
		finished = run_rounds(vacuum);
	if (!finished)
		vacuum->block_limit = InvalidBlockNumber;
	return finished;
}

/* A folded row that still has its tuple counts as dead too, so that autovacuum comes back. */
static void
count_version(GsqlVacuum *vacuum, GsqlTailWalk *walk, const GsqlTailEntry *entry, RowCounts *counts)
{
	GsqlVerdict verdict = gsql_tail_walk_judge(walk, entry, vacuum->horizon);
	HTSV_Result state = HEAPTUPLE_DEAD;

	if (verdict != GSQL_VERSION_DEAD)
	{
		LockBuffer(walk->buffer, BUFFER_LOCK_SHARE);
		state = HeapTupleSatisfiesVacuum(&walk->tuple, vacuum->horizon, walk->buffer);
		LockBuffer(walk->buffer, BUFFER_LOCK_UNLOCK);
	}
	counts->live += state == HEAPTUPLE_LIVE || state == HEAPTUPLE_DELETE_IN_PROGRESS;
	counts->dead +=
		state == HEAPTUPLE_DEAD || state == HEAPTUPLE_RECENTLY_DEAD ||
		(verdict == GSQL_VERSION_SETTLED && vacuum->fence.passed != vacuum->fence.number);
}

static RowCounts
count_rows(GsqlVacuum *vacuum)
{
	GsqlLayers layers = gsql_visible_layers(vacuum->rel, SnapshotSelf);
	RowCounts counts = {gsql_layers_rows(layers),
						vacuum->survey.loose.count + vacuum->survey.unlinked};
	bool overridden[GSQL_WALK_IDENTITIES];

	for (int pair = 0; pair < vacuum->shape.npairs; pair++)
	{
		GsqlTailWalk *walk = gsql_tail_walk_begin(vacuum->rel, GSQL_PART(pair, GSQL_FORWARD));

		while (gsql_tail_walk_next(walk))
		{
			gsql_tail_walk_match(walk, layers, overridden);
			for (int i = 0; i < walk->count; i++)
				counts.live -= overridden[i];
			for (int64 e = 0; e < walk->starts[walk->count]; e++)
				count_version(vacuum, walk, &walk->entries[e], &counts);
		}
		gsql_tail_walk_end(walk);
	}
	return counts;
}

static void
report(const GsqlVacuum *vacuum, const VacuumParams *params, RowCounts rows, bool finished)
{
	bool verbose = (params->options & VACOPT_VERBOSE) != 0;
	StringInfoData text;

	if (!verbose && !(AmAutoVacuumWorkerProcess() && params->log_min_duration >= 0 &&
					  TimestampDifferenceExceeds(vacuum->start, GetCurrentTimestamp(),
												 params->log_min_duration)))
		return;
	initStringInfo(&text);
	appendStringInfo(&text, "layers: %lld merged; segments: %lld shared, %lld rewritten\n",
					 (long long) vacuum->layers_merged, (long long) vacuum->segments_shared,
					 (long long) vacuum->segments_read);
	appendStringInfo(&text, "tail: %lld dead versions removed, %lld rows released\n",
					 (long long) vacuum->tuples_pruned, (long long) vacuum->rows_unlinked);
	appendStringInfo(&text, "rows: %lld live, %lld dead but not yet removable; keys: %lld freed\n",
					 (long long) rows.live, (long long) rows.dead, (long long) vacuum->keys_freed);
	appendStringInfo(&text, "pages: %lld freed, %lld truncated, %u remain",
					 (long long) vacuum->pages_freed, (long long) vacuum->pages_truncated,
					 RelationGetNumberOfBlocks(vacuum->rel));
	ereport(
		verbose ? INFO : LOG,
		(errmsg("vacuumed graph table \"%s.%s\"",
				get_namespace_name(RelationGetNamespace(vacuum->rel)),
				RelationGetRelationName(vacuum->rel)),
		 errdetail_internal("%s", text.data),
		 finished ? 0 : errhint("Older readers remain, so a later VACUUM will free the rest.")));
}

void
gsql_vacuum(Relation rel, VacuumParams *params, BufferAccessStrategy strategy)
{
	MemoryContext caller = gsql_enter_scratch();
	GsqlVacuum vacuum = {.rel = rel,
						 .shape = gsql_table_shape(rel),
						 .strategy = strategy,
						 .start = GetCurrentTimestamp(),
						 .fence = gsql_read_fence(rel),
						 .block_limit = InvalidBlockNumber,
						 .dead = gsql_set_create()};
	bool hurried = gsql_is_near_wraparound(rel);
	bool cleaning = !hurried && params->index_cleanup != VACOPTVALUE_DISABLED;
	bool truncating = !hurried && params->truncate == VACOPTVALUE_ENABLED;
	bool finished;
	RowCounts rows;

	pgstat_progress_start_command(PROGRESS_COMMAND_VACUUM, RelationGetRelid(rel));
	set_limits(&vacuum, params);
	if (vacuum.shape.kind == GSQL_TABLE_VERTEX)
		vac_open_indexes(rel, RowExclusiveLock, &vacuum.nindexes, &vacuum.indexes);
	vacuum.index_results = palloc0(vacuum.nindexes * sizeof(IndexBulkDeleteResult *));
	vacuum.gathering_dead = cleaning || vacuum.nindexes == 0;

	/* Close to wraparound, only freezing matters. */
	gsql_hurry_vacuum(hurried);
	if (hurried)
		VacuumCostActive = false;
	finished = hurried || merge_and_shrink(&vacuum, truncating);
	if (vacuum.survey.uses == NULL)
		gsql_survey(&vacuum);
	FreeSpaceMapVacuum(rel);
	if (truncating)
		gsql_shrink(&vacuum);

	rows = count_rows(&vacuum);
	if (cleaning)
		gsql_clean_up_indexes(&vacuum, rows.live);
	vac_close_indexes(vacuum.nindexes, vacuum.indexes, NoLock);
	gsql_update_statistics(rel, RelationGetNumberOfBlocks(rel), rows.live, vacuum.survey.oldest.xid,
						   vacuum.survey.oldest.multi);
	gsql_report_vacuum(rel, rows.live, rows.dead, vacuum.start);
	report(&vacuum, params, rows, finished);
	pgstat_progress_end_command();

	/* The horizon can pass the fence only after its xid was used, which an idle server never does.
	 */
	if (!finished)
		GetTopTransactionId();
	gsql_leave_scratch(caller);
}
