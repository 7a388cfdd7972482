/*
 * layer_vacuum.c
 *    VACUUM's changes to the list of layers: freezing, merging and dropping them.
 *
 * All are made under the exclusive write lock, so no writer copies a stamp that is changing.
 */
#include "postgres.h"

#include "storage/vacuum.h"

static void
restamp(Relation rel, GsqlLayer layer, TransactionId xid)
{
	layer.xid = xid;
	gsql_lock(rel, GSQL_WRITE_LOCK, 0, ExclusiveLock);
	gsql_layer_publish(rel, &layer);
	gsql_unlock(rel, GSQL_WRITE_LOCK, 0, ExclusiveLock);
}

/* A stamp that stays may yet be copied to a tail page that VACUUM has passed. */
void
gsql_freeze_layers(GsqlVacuum *vacuum)
{
	GsqlLayers layers = gsql_all_layers(vacuum->rel);

	for (const GsqlLayer *layer = layers.items; layer < layers.items + layers.count; layer++)
	{
		if (!TransactionIdIsNormal(layer->xid))
			continue;
		if (gsql_layer_fate(layer) == GSQL_ABORTED)
			restamp(vacuum->rel, *layer, InvalidTransactionId);
		else if (TransactionIdPrecedes(layer->xid, vacuum->cutoffs.unfrozen.xid))
		{
			gsql_log_conflict(vacuum->rel, layer->xid);
			restamp(vacuum->rel, *layer, FrozenTransactionId);
		}
		else if (TransactionIdPrecedes(layer->xid, vacuum->survey.oldest.xid))
			vacuum->survey.oldest.xid = layer->xid;
	}
}

static bool
is_retired(const GsqlLayer *layer)
{
	return layer->cid == GSQL_RETIRED;
}

static bool
is_stamped_aborted(const GsqlLayer *layer)
{
	return !TransactionIdIsValid(layer->xid);
}

static bool
lists_any(Relation rel, bool (*test)(const GsqlLayer *))
{
	GsqlLayers layers = gsql_listed_layers(rel, NULL, NULL);

	for (int i = 0; i < layers.count; i++)
		if (test(&layers.items[i]))
			return true;
	return false;
}

static void
drop_layers(GsqlVacuum *vacuum, bool (*test)(const GsqlLayer *), bool has_readers)
{
	GsqlLayers layers;
	int kept = 0;

	if (!lists_any(vacuum->rel, test))
		return;
	gsql_lock(vacuum->rel, GSQL_WRITE_LOCK, 0, ExclusiveLock);
	layers = gsql_listed_layers(vacuum->rel, NULL, NULL);
	if (has_readers || gsql_layers_overflow(layers))
		gsql_fence_open(vacuum);
	for (int i = 0; i < layers.count; i++)
		if (!test(&layers.items[i]))
			layers.items[kept++] = layers.items[i];
	layers.count = kept;
	gsql_replace_layers(vacuum->rel, layers);
	gsql_unlock(vacuum->rel, GSQL_WRITE_LOCK, 0, ExclusiveLock);
}

void
gsql_drop_retired_layers(GsqlVacuum *vacuum)
{
	drop_layers(vacuum, is_retired, false);
}

void
gsql_drop_aborted_layers(GsqlVacuum *vacuum)
{
	drop_layers(vacuum, is_stamped_aborted, true);
}

GsqlLayers
gsql_old_layers(Relation rel, TransactionId horizon, GsqlLayers *young)
{
	GsqlLayers all = gsql_unaborted_layers(rel);
	GsqlLayers old = {0, all.items};

	*young = (GsqlLayers){0, palloc(all.count * sizeof(GsqlLayer))};
	for (int i = 0; i < all.count; i++)
		if (TransactionIdPrecedes(all.items[i].xid, horizon))
			old.items[old.count++] = all.items[i];
		else
			young->items[young->count++] = all.items[i];
	return old;
}

static bool
has_generation(GsqlLayers layers, uint32 generation)
{
	for (int i = 0; i < layers.count; i++)
		if (layers.items[i].generation == generation)
			return true;
	return false;
}

/* Put the merged layer first in the list, and retire those that it was made from. */
static void
switch_layers(GsqlVacuum *vacuum, GsqlLayers inputs, const GsqlLayer *merged)
{
	Relation rel = vacuum->rel;
	TransactionId latest = vacuum->horizon;
	GsqlLayers listed;
	GsqlLayers next = {0};

	TransactionIdRetreat(latest);
	gsql_log_conflict(rel, latest);
	vacuum->fence.horizon = gsql_full_xid(vacuum->horizon);
	gsql_fence_open(vacuum);
	gsql_write_fence(rel, &vacuum->fence);

	gsql_lock(rel, GSQL_WRITE_LOCK, 0, ExclusiveLock);
	listed = gsql_listed_layers(rel, NULL, NULL);
	next.items = palloc((listed.count + 1) * sizeof(GsqlLayer));
	if (merged->rows > 0)
		next.items[next.count++] = *merged;
	for (GsqlLayer *layer = listed.items; layer < listed.items + listed.count; layer++)
	{
		if (has_generation(inputs, layer->generation))
		{
			layer->xid = FrozenTransactionId;
			layer->cid = GSQL_RETIRED;
		}
		next.items[next.count++] = *layer;
	}
	gsql_replace_layers(rel, next);
	gsql_unlock(rel, GSQL_WRITE_LOCK, 0, ExclusiveLock);
	pfree(listed.items);
	pfree(next.items);
}

static int
compare_sizes(const void *a, const void *b)
{
	uint64 x = ((const GsqlLayer *) a)->rows;
	uint64 y = ((const GsqlLayer *) b)->rows;

	return (x < y) - (x > y);
}

/* Merge the smallest layers among themselves, until one merge can take all that are left. */
static void
reduce_layers(GsqlVacuum *vacuum, GsqlMerge *merge, GsqlLayers *old)
{
	while (old->count > GSQL_MAX_MERGED_LAYERS)
	{
		int count = Min(old->count - GSQL_MAX_MERGED_LAYERS + 1, GSQL_MAX_MERGED_LAYERS);
		GsqlLayers smallest = {count, old->items + old->count - count};
		GsqlLayer merged;

		qsort(old->items, old->count, sizeof(GsqlLayer), compare_sizes);
		merged = gsql_merge(merge, smallest, GSQL_TAIL_IGNORED);
		switch_layers(vacuum, smallest, &merged);
		smallest.items[0] = merged;
		old->count -= count - 1;
	}
}

uint32
gsql_merge_old_layers(GsqlVacuum *vacuum)
{
	GsqlMerge merge = {vacuum->rel, vacuum->rel, vacuum->shape, vacuum->horizon,
					   .block_limit = vacuum->block_limit};
	GsqlLayers old = gsql_old_layers(vacuum->rel, vacuum->horizon, &merge.young);
	bool folding = gsql_tail_can_fold(&merge);
	GsqlLayer merged;

	if (!folding && old.count < (vacuum->block_limit != InvalidBlockNumber ? 1 : 2))
		return GSQL_NO_GENERATION;
	vacuum->layers_merged += old.count;
	reduce_layers(vacuum, &merge, &old);
	merged = gsql_merge(&merge, old, GSQL_TAIL_FOLDED);
	switch_layers(vacuum, old, &merged);
	vacuum->segments_shared += merge.segments_shared;
	vacuum->segments_read += merge.segments_read;
	return folding ? merged.generation : GSQL_NO_GENERATION;
}
