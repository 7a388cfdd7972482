/*
 * sweep.c
 *    Finding the pages and tuples that nothing leads to, and freeing them.
 *
 * Whoever adds a page or a promoted row links it before letting go of the write or the
 * dictionary lock. So what was there before VACUUM had both, and is not linked after, is garbage.
 */
#include "postgres.h"

#include "storage/freespace.h"
#include "utils/memutils.h"

#include "compat/compat.h"
#include "storage/vacuum.h"

typedef struct Marker
{
	Relation rel;
	BlockNumber nblocks;
	uint8 *uses;
	GsqlPageUse use; /* of the pages being visited */
} Marker;

static void
mark_page(void *arg, BlockNumber block)
{
	Marker *marker = arg;

	if (block < marker->nblocks && marker->uses[block] == GSQL_USE_UNKNOWN)
		marker->uses[block] = marker->use;
}

static void
mark_tree(Marker *marker, GsqlTree tree, GsqlPageUse use)
{
	marker->use = use;
	gsql_tree_visit(&tree, mark_page, marker);
}

static void
mark_layer(Marker *marker, const GsqlLayer *layer, GsqlPageUse use)
{
	GsqlTree directory = gsql_directory(marker->rel, layer);
	GsqlCursor cursor;

	mark_tree(marker, directory, use);
	for (const GsqlSegment *segment = gsql_cursor_begin(&cursor, directory, NULL, NULL, 0);
		 segment != NULL; segment = gsql_cursor_next(&cursor))
	{
		gsql_vacuum_delay_point();
		gsql_segment_visit(marker->rel, segment, mark_page, marker);
	}
}

static bool
is_in_use(const GsqlLayer *layer)
{
	return layer->cid != GSQL_RETIRED && gsql_layer_fate(layer) != GSQL_ABORTED;
}

uint8 *
gsql_mark_pages(Relation rel, BlockNumber nblocks, bool with_retired)
{
	Marker marker = {rel, nblocks, palloc_extended(nblocks, MCXT_ALLOC_HUGE | MCXT_ALLOC_ZERO),
					 GSQL_USE_METADATA};
	GsqlLayers layers = gsql_listed_layers(rel, mark_page, &marker);
	int nothers = 0;

	mark_tree(&marker, gsql_tail_tree(rel), GSQL_USE_TAIL_INDEX);
	mark_tree(&marker, gsql_hash_tree(rel), GSQL_USE_TREE);
	mark_tree(&marker, gsql_key_directory(rel), GSQL_USE_TREE);
	marker.use = GSQL_USE_KEYS;
	gsql_visit_key_pages(rel, mark_page, &marker);

	/* Those in use come first, as they share pages with the retired. */
	for (int i = 0; i < layers.count; i++)
		if (is_in_use(&layers.items[i]))
			mark_layer(&marker, &layers.items[i], GSQL_USE_LAYER);
		else
			layers.items[nothers++] = layers.items[i];
	for (int i = 0; with_retired && i < nothers; i++)
		mark_layer(&marker, &layers.items[i], GSQL_USE_RETIRED);
	pfree(layers.items);
	return marker.uses;
}

static GsqlPageUse
survey_page(GsqlVacuum *vacuum, BlockNumber block)
{
	Buffer buffer =
		ReadBufferExtended(vacuum->rel, MAIN_FORKNUM, block, RBM_NORMAL, vacuum->strategy);
	GsqlPageUse use = GSQL_USE_TAIL;

	LockBuffer(buffer, BUFFER_LOCK_SHARE);
	if (gsql_page_is_free(buffer))
		use = GSQL_USE_FREE;
	else if (gsql_page_special(buffer) != NULL)
		use = GSQL_USE_GARBAGE;
	else if (((PageHeader) BufferGetPage(buffer))->pd_special != BLCKSZ)
		gsql_page_damaged(vacuum->rel, block);
	LockBuffer(buffer, BUFFER_LOCK_UNLOCK);

	if (use == GSQL_USE_TAIL)
		gsql_survey_tail_page(vacuum, buffer);
	else
		ReleaseBuffer(buffer);
	if (use == GSQL_USE_FREE)
		RecordPageWithFreeSpace(vacuum->rel, block, MaxHeapTupleSize);
	return use;
}

static void
wait_for_links(Relation rel)
{
	gsql_lock(rel, GSQL_WRITE_LOCK, 0, ExclusiveLock);
	gsql_unlock(rel, GSQL_WRITE_LOCK, 0, ExclusiveLock);
	gsql_lock(rel, GSQL_DICTIONARY_LOCK, 0, ExclusiveLock);
	gsql_unlock(rel, GSQL_DICTIONARY_LOCK, 0, ExclusiveLock);
}

static void
spare_linked_pages(GsqlVacuum *vacuum)
{
	GsqlSurvey *survey = &vacuum->survey;
	uint8 *uses = gsql_mark_pages(vacuum->rel, survey->nblocks, true);

	for (BlockNumber block = 0; block < survey->nblocks; block++)
		if (uses[block] != GSQL_USE_UNKNOWN)
			survey->uses[block] = uses[block];
	pfree(uses);
}

static void
spare_linked_tuples(GsqlVacuum *vacuum)
{
	GsqlCursor cursor;

	for (const GsqlTailEntry *entry =
			 gsql_cursor_begin(&cursor, gsql_tail_tree(vacuum->rel), NULL, NULL, 0);
		 entry != NULL; entry = gsql_cursor_next(&cursor))
	{
		if (cursor.current == 0)
			gsql_vacuum_delay_point();
		gsql_set_remove(&vacuum->survey.loose, entry->block, entry->offset);
	}
}

void
gsql_survey(GsqlVacuum *vacuum)
{
	GsqlSurvey *survey = &vacuum->survey;
	bool garbage = false;

	if (survey->uses != NULL)
	{
		pfree(survey->uses);
		hash_destroy(survey->loose.pages);
	}
	*survey = (GsqlSurvey){.loose = gsql_set_create(), .oldest = vacuum->cutoffs.running};
	gsql_freeze_layers(vacuum);
	survey->nblocks = RelationGetNumberOfBlocks(vacuum->rel);
	survey->uses = gsql_mark_pages(vacuum->rel, survey->nblocks, true);

	for (BlockNumber block = 0; block < survey->nblocks; block++)
		if (survey->uses[block] == GSQL_USE_UNKNOWN)
		{
			gsql_vacuum_delay_point();
			survey->uses[block] = survey_page(vacuum, block);
			garbage |= survey->uses[block] == GSQL_USE_GARBAGE;
		}
	if (garbage || survey->loose.count > 0)
		wait_for_links(vacuum->rel);
	if (garbage)
		spare_linked_pages(vacuum);
	if (survey->loose.count > 0)
		spare_linked_tuples(vacuum);
}

static bool
holds_any(const GsqlPageTuples *page)
{
	for (int i = 0; page != NULL && i < lengthof(page->bits); i++)
		if (page->bits[i] != 0)
			return true;
	return false;
}

void
gsql_sweep(GsqlVacuum *vacuum)
{
	GsqlSurvey *survey = &vacuum->survey;

	for (BlockNumber block = 0; block < survey->nblocks; block++)
	{
		GsqlPageTuples *loose = hash_search(survey->loose.pages, &block, HASH_FIND, NULL);
		Buffer buffer;

		if (survey->uses[block] != GSQL_USE_GARBAGE && !holds_any(loose))
			continue;
		gsql_vacuum_delay_point();
		buffer = ReadBufferExtended(vacuum->rel, MAIN_FORKNUM, block, RBM_NORMAL, vacuum->strategy);
		if (survey->uses[block] == GSQL_USE_TAIL)
			gsql_sweep_tail_page(vacuum, buffer, loose);
		else
		{
			LockBuffer(buffer, BUFFER_LOCK_EXCLUSIVE);
			gsql_free_block(vacuum, buffer);
		}
	}
	FreeSpaceMapVacuum(vacuum->rel);
}

void
gsql_free_block(GsqlVacuum *vacuum, Buffer buffer)
{
	vacuum->survey.uses[BufferGetBlockNumber(buffer)] = GSQL_USE_FREE;
	vacuum->pages_freed++;
	gsql_page_free(vacuum->rel, buffer);
}
