/*
 * shrink.c
 *    Giving free pages back to the file system.
 */
#include "postgres.h"

#include "catalog/storage.h"
#include "miscadmin.h"
#include "storage/lmgr.h"

#include "compat/compat.h"
#include "storage/vacuum.h"

/* More key pages than this are not moved, as that locks everyone out. */
#define MAX_MOVED_KEY_PAGES 1024

/* A longer free end is always worth cutting, and a shorter one if it is this share of the file. */
#define LONG_FREE_END 1000
#define FREE_END_SHARE 16

/* The length of the file without its free end. */
static BlockNumber
used_length(const GsqlSurvey *survey)
{
	BlockNumber length = survey->nblocks;

	while (length > 0 && survey->uses[length - 1] == GSQL_USE_FREE)
		length--;
	return length;
}

/* Moving pages pays if the file gets shorter by a third. Tail pages cannot move. */
BlockNumber
gsql_plan_shrinking(GsqlVacuum *vacuum)
{
	const GsqlSurvey *survey = &vacuum->survey;
	BlockNumber length = used_length(survey);
	BlockNumber counts[GSQL_USE_FREE + 1] = {0};
	BlockNumber ends[GSQL_USE_FREE + 1] = {0};
	BlockNumber limit;

	for (BlockNumber block = 0; block < length; block++)
	{
		counts[survey->uses[block]]++;
		ends[survey->uses[block]] = block + 1;
	}
	limit = Max(length - counts[GSQL_USE_FREE], ends[GSQL_USE_TAIL]);
	if (counts[GSQL_USE_KEYS] > MAX_MOVED_KEY_PAGES)
		limit = Max(limit, ends[GSQL_USE_KEYS]);
	if (length - limit < length / 3 || !gsql_table_is_quiet(vacuum->rel))
		return InvalidBlockNumber;
	return limit;
}

/* Readers remember where key pages are, so they move only while there is none. */
static void
move_key_pages(GsqlVacuum *vacuum)
{
	if (vacuum->block_limit == InvalidBlockNumber ||
		!gsql_move_key_pages(vacuum->rel, vacuum->block_limit))
		return;
	gsql_survey(vacuum);
	gsql_sweep(vacuum);
}

/* Writers may have taken free pages since the survey. Stops early for whoever waits. */
static BlockNumber
verified_length(GsqlVacuum *vacuum, BlockNumber length)
{
	BlockNumber least = used_length(&vacuum->survey);

	while (length > least)
	{
		Buffer buffer =
			ReadBufferExtended(vacuum->rel, MAIN_FORKNUM, length - 1, RBM_NORMAL, vacuum->strategy);
		bool is_free;

		LockBuffer(buffer, BUFFER_LOCK_SHARE);
		is_free = gsql_page_is_free(buffer);
		UnlockReleaseBuffer(buffer);
		if (!is_free)
			break;
		CHECK_FOR_INTERRUPTS();
		if (--length % 1024 == 0 && LockHasWaitersRelation(vacuum->rel, AccessExclusiveLock))
			break;
	}
	return length;
}

void
gsql_shrink(GsqlVacuum *vacuum)
{
	Relation rel = vacuum->rel;
	BlockNumber free_end = vacuum->survey.nblocks - used_length(&vacuum->survey);
	bool delaying = VacuumCostActive;
	BlockNumber before;
	BlockNumber after;

	if (vacuum->block_limit == InvalidBlockNumber && free_end < LONG_FREE_END &&
		free_end <= vacuum->survey.nblocks / FREE_END_SHARE)
		return;
	if (!ConditionalLockRelation(rel, AccessExclusiveLock))
		return;

	/* VACUUM sets this anew when it ends, however it does. */
	VacuumCostActive = false;
	gsql_hurry_vacuum(true);
	move_key_pages(vacuum);
	before = RelationGetNumberOfBlocks(rel);
	after = verified_length(vacuum, before);
	if (after < before)
		RelationTruncate(rel, after);
	gsql_hurry_vacuum(false);
	VacuumCostActive = delaying;
	UnlockRelation(rel, AccessExclusiveLock);
	vacuum->pages_truncated = before - after;
}
