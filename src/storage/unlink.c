/*
 * unlink.c
 *    Removing the tail's entries, without changing any reader's answer.
 *
 * A reader may meet one identity's entries in several reads of the index. So they are first
 * trimmed down to one, and that one is unlinked a fence later.
 */
#include "postgres.h"

#include "access/htup_details.h"

#include "compat/compat.h"
#include "storage/pairs.h"
#include "storage/scratch.h"
#include "storage/vacuum.h"

typedef struct Unlinking
{
	GsqlVacuum *vacuum;
	TransactionId horizon;
	TransactionId next_xid;
	GsqlLayers layers;
	GsqlLayers others; /* than the merged one */
} Unlinking;

static inline bool
is_dead(GsqlVacuum *vacuum, const GsqlTailEntry *entry)
{
	return gsql_set_has(&vacuum->dead, entry->block, entry->offset);
}

/* Gather at the front of the batch the entries to trim, and count them. */
static int64
choose_dead(GsqlVacuum *vacuum, GsqlTailWalk *walk)
{
	int64 count = 0;

	for (int i = 0; i < walk->count; i++)
	{
		bool survivor = false;

		for (int64 e = walk->starts[i]; e < walk->starts[i + 1]; e++)
			if (is_dead(vacuum, &walk->entries[e]) && (survivor || e < walk->starts[i + 1] - 1))
				walk->entries[count++] = walk->entries[e];
			else
				survivor = true;
	}
	return count;
}

/* The entries of pairs whose addition was rolled back have no readers, and hide nothing. */
static void
remove_lost_parts(GsqlVacuum *vacuum, GsqlTree tree)
{
	uint32 low = gsql_count_parts(&vacuum->shape);
	uint32 high = PG_UINT32_MAX;
	GsqlTailEntry entries[GSQL_WALK_IDENTITIES];
	GsqlCursor cursor;

	for (const GsqlTailEntry *entry = gsql_cursor_begin(&cursor, tree, &low, &high, 1);
		 entry != NULL;)
	{
		int count = 0;

		gsql_vacuum_delay_point();
		for (; entry != NULL && count < lengthof(entries); entry = gsql_cursor_next(&cursor))
			entries[count++] = *entry;
		gsql_fence_open(vacuum);
		gsql_lock(vacuum->rel, GSQL_WRITE_LOCK, 0, ExclusiveLock);
		gsql_tree_remove(&tree, entries, count);
		gsql_unlock(vacuum->rel, GSQL_WRITE_LOCK, 0, ExclusiveLock);
	}
}

void
gsql_trim_tail(GsqlVacuum *vacuum)
{
	GsqlTree tree = gsql_tail_tree(vacuum->rel);

	if (vacuum->shape.kind == GSQL_TABLE_EDGE)
		remove_lost_parts(vacuum, tree);
	for (int part = gsql_count_parts(&vacuum->shape) - 1; vacuum->dead.count > 0 && part >= 0;
		 part--)
	{
		GsqlTailWalk *walk = gsql_tail_walk_begin(vacuum->rel, part);

		while (gsql_tail_walk_next(walk))
		{
			int64 count = choose_dead(vacuum, walk);

			if (count == 0)
				continue;
			gsql_fence_open(vacuum);
			gsql_lock(vacuum->rel, GSQL_WRITE_LOCK, 0, ExclusiveLock);
			gsql_tree_remove(&tree, walk->entries, count);
			gsql_unlock(vacuum->rel, GSQL_WRITE_LOCK, 0, ExclusiveLock);
		}
		gsql_tail_walk_end(walk);
	}
}

/* Whether the merge took this version, and no writer is at it. Under the write lock. */
static bool
is_folded(Unlinking *unlinking, GsqlTailWalk *walk, const GsqlTailEntry *entry)
{
	GsqlVacuum *vacuum = unlinking->vacuum;
	TransactionId xmin;
	bool untouched;

	if ((vacuum->shape.kind == GSQL_TABLE_VERTEX && entry->version == GSQL_UNNUMBERED) ||
		gsql_tail_walk_judge(walk, entry, vacuum->horizon) != GSQL_VERSION_SETTLED ||
		!ConditionalLockBufferForCleanup(walk->buffer))
		return false;

	/* A writer may have left since the verdict. */
	xmin = HeapTupleHeaderGetRawXmin(walk->tuple.t_data);
	untouched = (walk->tuple.t_data->t_infomask & HEAP_XMAX_INVALID) != 0;
	LockBuffer(walk->buffer, BUFFER_LOCK_UNLOCK);

	/*
	 * It may have been frozen since that merge, under a later horizon than ours. Only an xmin
	 * that seems to be in the future is so old that it has wrapped around.
	 */
	return untouched && (TransactionIdPrecedes(xmin, unlinking->horizon) ||
						 !TransactionIdPrecedes(xmin, unlinking->next_xid));
}

static bool
has_backward_entry(Relation rel, const GsqlIdentity *forward)
{
	GsqlIdentity backward = {forward->part + 1, forward->neighbor, forward->vertex, forward->tag};
	GsqlCursor cursor;

	return gsql_cursor_begin(&cursor, gsql_tail_tree(rel), &backward, &backward,
							 GSQL_WORDS(GsqlIdentity)) != NULL;
}

/* Gather at the front of the batch the lone entries that would uncover no other row. */
static int
choose_candidates(Unlinking *unlinking, GsqlTailWalk *walk)
{
	bool in_any[GSQL_WALK_IDENTITIES];
	bool in_others[GSQL_WALK_IDENTITIES];
	int count = 0;

	gsql_tail_walk_match(
		walk, unlinking->vacuum->dead.count > 0 ? unlinking->layers : (GsqlLayers){0}, in_any);
	gsql_tail_walk_match(walk, unlinking->others, in_others);
	for (int i = 0; i < walk->count; i++)
	{
		const GsqlTailEntry *entry = &walk->entries[walk->starts[i]];

		if (walk->starts[i + 1] - walk->starts[i] == 1 && !in_others[i] &&
			!(in_any[i] && is_dead(unlinking->vacuum, entry)))
			walk->entries[count++] = *entry;
	}
	return count;
}

/* Step the cursor past an entry's identity, and tell whether that has no other entry. */
static bool
is_alone(GsqlCursor *cursor, const GsqlTailEntry *entry)
{
	const GsqlTailEntry *next =
		gsql_cursor_skip(cursor, &entry->identity, GSQL_WORDS(GsqlIdentity));

	if (next != NULL)
		next = gsql_cursor_next(cursor);
	return next == NULL || gsql_compare_identities(&next->identity, &entry->identity) != 0;
}

/*
 * Since the batch was read, a writer may have added a version and rolled back. Its entry would
 * go on hiding the layer's row, so the entries are counted again under the lock.
 */
static void
unlink_batch(Unlinking *unlinking, GsqlTailWalk *walk, bool forward_edges)
{
	GsqlVacuum *vacuum = unlinking->vacuum;
	GsqlTree tree = gsql_tail_tree(vacuum->rel);
	int candidates = choose_candidates(unlinking, walk);
	int count = 0;
	GsqlCursor cursor;

	if (candidates == 0)
		return;
	gsql_lock(vacuum->rel, GSQL_WRITE_LOCK, 0, ExclusiveLock);
	gsql_cursor_begin(&cursor, tree, &walk->entries[0].identity,
					  &walk->entries[candidates - 1].identity, GSQL_WORDS(GsqlIdentity));
	for (const GsqlTailEntry *entry = walk->entries; entry < walk->entries + candidates; entry++)
		if ((is_dead(vacuum, entry) || is_folded(unlinking, walk, entry)) &&
			is_alone(&cursor, entry) &&
			!(forward_edges && has_backward_entry(vacuum->rel, &entry->identity)))
			walk->entries[count++] = *entry;
	if (count > 0)
		gsql_fence_open(vacuum);
	gsql_tree_remove(&tree, walk->entries, count);
	gsql_unlock(vacuum->rel, GSQL_WRITE_LOCK, 0, ExclusiveLock);
	if (walk->entries[0].identity.part % 2 == GSQL_FORWARD)
	{
		vacuum->rows_unlinked += count;
		vacuum->survey.unlinked += count;
	}
}

/* A load passes over the identities that have entries, so these lists stay good. */
void
gsql_unlink_tail(GsqlVacuum *vacuum, TransactionId horizon, uint32 merged)
{
	MemoryContext caller = gsql_enter_scratch();
	Unlinking unlinking = {vacuum, horizon, ReadNextTransactionId()};
	int nparts = gsql_count_parts(&vacuum->shape);

	unlinking.layers = gsql_unaborted_layers(vacuum->rel);
	unlinking.others.items = palloc(unlinking.layers.count * sizeof(GsqlLayer));
	for (int i = 0; i < unlinking.layers.count; i++)
		if (unlinking.layers.items[i].generation != merged)
			unlinking.others.items[unlinking.others.count++] = unlinking.layers.items[i];

	for (int part = nparts - 1; part >= 0; part--)
	{
		GsqlTailWalk *walk = gsql_tail_walk_begin(vacuum->rel, part);

		while (gsql_tail_walk_next(walk))
			unlink_batch(&unlinking, walk, nparts > 1 && part % 2 == GSQL_FORWARD);
		gsql_tail_walk_end(walk);
	}
	gsql_leave_scratch(caller);
}

void
gsql_tidy_tree(GsqlVacuum *vacuum, GsqlTree tree, GsqlLockKind lock, bool regroup)
{
	GsqlTreeCensus census = gsql_tree_visit(&tree, NULL, NULL);

	if (!census.sparse && !(regroup && census.parts_a_group) &&
		!(regroup && census.last_block >= vacuum->block_limit))
		return;
	gsql_fence_open(vacuum);
	gsql_lock(vacuum->rel, lock, 0, ExclusiveLock);
	gsql_tree_rebuild(&tree, gsql_next_generation(vacuum->rel));
	gsql_unlock(vacuum->rel, lock, 0, ExclusiveLock);
}
