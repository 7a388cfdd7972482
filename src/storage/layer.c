/*
 * layer.c
 *    The metapage, the list of layers, and what their stamps mean.
 */
#include "postgres.h"

#include "access/heapam.h"
#include "access/subtrans.h"
#include "access/transam.h"
#include "access/xact.h"
#include "access/xlog.h"
#include "common/int.h"
#include "storage/predicate.h"
#include "storage/procarray.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "storage/layer.h"
#include "storage/tree.h"

#define GSQL_MAGIC 0x4753514C /* "GSQL" */

/* The fuzzer has fewer. */
#ifndef LAYERS_PER_PAGE
#define LAYERS_PER_PAGE (BLCKSZ / 32)
#endif

/* When the metapage's list is full it moves to a page of its own. */
typedef struct LayerList
{
	BlockNumber older;
	uint32 count;
	GsqlLayer layers[LAYERS_PER_PAGE];
} LayerList;

typedef struct Meta
{
	uint32 magic;
	uint32 generation; /* the latest given out */
	BlockNumber last_key_page;
	uint32 first_free_id;
	GsqlFence fence;
	uint32 reserved[4];
	LayerList list;
} Meta;

StaticAssertDecl(sizeof(Meta) <= GSQL_CONTENT_SIZE, "the metapage overflows");

static Buffer
lock_meta(Relation rel, int mode)
{
	Buffer buffer = gsql_page_lock(rel, GSQL_META_BLOCK, GSQL_PAGE_META, GSQL_NO_GENERATION, mode);
	Meta *meta = gsql_page_content(buffer);

	if (meta->magic != GSQL_MAGIC || meta->list.count > LAYERS_PER_PAGE)
		gsql_page_damaged(rel, GSQL_META_BLOCK);
	return buffer;
}

static LayerList *
lock_list(Relation rel, BlockNumber block, int mode, Buffer *buffer)
{
	LayerList *list;

	if (block == GSQL_META_BLOCK)
	{
		*buffer = lock_meta(rel, mode);
		return &((Meta *) gsql_page_content(*buffer))->list;
	}
	*buffer = gsql_page_lock(rel, block, GSQL_PAGE_LAYERS, GSQL_NO_GENERATION, mode);
	list = gsql_page_content(*buffer);
	if (list->count > LAYERS_PER_PAGE || list->older == GSQL_META_BLOCK || list->older == block ||
		list->count == 0)
		gsql_page_damaged(rel, block);
	return list;
}

/* A walk down the chain of lists. A damaged link may lead in a circle, and so to a noted block. */
typedef struct ListWalk
{
	BlockNumber block;
	BlockNumber noted;
	uint64 steps;
} ListWalk;

static void
step_to_older(Relation rel, ListWalk *walk, const LayerList *list)
{
	if ((walk->steps & (walk->steps - 1)) == 0)
		walk->noted = walk->block;
	if (list->older == walk->noted)
		gsql_page_damaged(rel, walk->block);
	walk->steps++;
	walk->block = list->older;
}

void
gsql_create_pages(Relation rel)
{
	Meta meta = {.magic = GSQL_MAGIC,
				 .last_key_page = InvalidBlockNumber,
				 .first_free_id = GSQL_NO_FREE_ID,
				 .fence.xid = FirstNormalFullTransactionId,
				 .list.older = InvalidBlockNumber};

	if (gsql_page_add(rel, GSQL_PAGE_META, GSQL_NO_GENERATION, &meta, sizeof(meta)) !=
		GSQL_META_BLOCK)
		elog(ERROR, "new graph storage is not empty");
	gsql_tree_create(rel, GSQL_PAGE_TAIL_INDEX, GSQL_NO_GENERATION);
	gsql_tree_create(rel, GSQL_PAGE_HASHES, GSQL_NO_GENERATION);
	gsql_tree_create(rel, GSQL_PAGE_KEY_DIRECTORY, GSQL_NO_GENERATION);
}

static void
read_field(Relation rel, Size offset, void *value, int size)
{
	Buffer buffer = lock_meta(rel, BUFFER_LOCK_SHARE);

	memcpy(value, (char *) gsql_page_content(buffer) + offset, size);
	UnlockReleaseBuffer(buffer);
}

static void
write_field(Relation rel, Size offset, const void *value, int size)
{
	Buffer buffer = lock_meta(rel, BUFFER_LOCK_EXCLUSIVE);
	GsqlPatch patch = {(char *) gsql_page_content(buffer) + offset, value, size};

	gsql_page_patch(rel, buffer, &patch, 1);
}

BlockNumber
gsql_last_key_page(Relation rel)
{
	BlockNumber block;

	read_field(rel, offsetof(Meta, last_key_page), &block, sizeof(block));
	return block;
}

void
gsql_set_last_key_page(Relation rel, BlockNumber block)
{
	write_field(rel, offsetof(Meta, last_key_page), &block, sizeof(block));
}

uint32
gsql_first_free_id(Relation rel)
{
	uint32 id;

	read_field(rel, offsetof(Meta, first_free_id), &id, sizeof(id));
	return id;
}

void
gsql_set_first_free_id(Relation rel, uint32 id)
{
	write_field(rel, offsetof(Meta, first_free_id), &id, sizeof(id));
}

GsqlFence
gsql_read_fence(Relation rel)
{
	GsqlFence fence;

	read_field(rel, offsetof(Meta, fence), &fence, sizeof(fence));
	return fence;
}

void
gsql_write_fence(Relation rel, const GsqlFence *fence)
{
	write_field(rel, offsetof(Meta, fence), fence, sizeof(GsqlFence));
}

uint32
gsql_next_generation(Relation rel)
{
	Buffer buffer = lock_meta(rel, BUFFER_LOCK_EXCLUSIVE);
	Meta *meta = gsql_page_content(buffer);
	uint32 generation = meta->generation + 1;
	GsqlPatch patch = {&meta->generation, &generation, sizeof(generation)};

	if (generation == GSQL_NO_GENERATION)
		ereport(ERROR, (errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
						errmsg("graph table \"%s\" has taken too many bulk writes",
							   RelationGetRelationName(rel)),
						errhint("VACUUM FULL starts the count again.")));
	gsql_page_patch(rel, buffer, &patch, 1);
	return generation;
}

GsqlLayer
gsql_layer_create(Relation rel, TransactionId xid, CommandId cid)
{
	GsqlLayer layer = {xid, cid, gsql_next_generation(rel)};

	layer.directory = gsql_tree_create(rel, GSQL_PAGE_DIRECTORY, layer.generation);
	return layer;
}

static void
append_layer(Relation rel, const GsqlLayer *layer)
{
	Buffer buffer;
	LayerList *list = lock_list(rel, GSQL_META_BLOCK, BUFFER_LOCK_EXCLUSIVE, &buffer);
	bool full = list->count == LAYERS_PER_PAGE;
	BlockNumber older = list->older;
	uint32 count = full ? 1 : list->count + 1;
	GsqlPatch patches[] = {{&list->older, &older, sizeof(older)},
						   {&list->count, &count, sizeof(count)},
						   {&list->layers[count - 1], layer, sizeof(GsqlLayer)}};

	if (full)
		older = gsql_page_add(rel, GSQL_PAGE_LAYERS, GSQL_NO_GENERATION, list, sizeof(LayerList));
	gsql_page_patch(rel, buffer, patches, lengthof(patches));
}

/* A layer only ever moves down the chain, ahead of this search. */
void
gsql_layer_publish(Relation rel, const GsqlLayer *layer)
{
	ListWalk walk = {GSQL_META_BLOCK};

	while (walk.block != InvalidBlockNumber)
	{
		Buffer buffer;
		LayerList *list = lock_list(rel, walk.block, BUFFER_LOCK_EXCLUSIVE, &buffer);

		for (int i = 0; i < list->count; i++)
			if (list->layers[i].generation == layer->generation)
			{
				GsqlPatch patch = {&list->layers[i], layer, sizeof(GsqlLayer)};

				gsql_page_patch(rel, buffer, &patch, 1);
				return;
			}
		step_to_older(rel, &walk, list);
		UnlockReleaseBuffer(buffer);
	}
	append_layer(rel, layer);
}

void
gsql_replace_layers(Relation rel, GsqlLayers layers)
{
	LayerList list = {InvalidBlockNumber};

	for (int first = 0;; first += LAYERS_PER_PAGE)
	{
		list.count = Min(layers.count - first, LAYERS_PER_PAGE);
		memcpy(list.layers, layers.items + first, list.count * sizeof(GsqlLayer));
		if (first + list.count == layers.count)
			break;
		list.older = gsql_page_add(rel, GSQL_PAGE_LAYERS, GSQL_NO_GENERATION, &list, sizeof(list));
	}
	write_field(rel, offsetof(Meta, list), &list,
				offsetof(LayerList, layers) + list.count * sizeof(GsqlLayer));
}

bool
gsql_layers_overflow(GsqlLayers layers)
{
	return layers.count > LAYERS_PER_PAGE;
}

GsqlLayers
gsql_listed_layers(Relation rel, GsqlPageVisitor visit, void *arg)
{
	GsqlLayers layers = {.in_recovery = RecoveryInProgress()};
	ListWalk walk = {GSQL_META_BLOCK};
	uint64 rows = 0;

	while (walk.block != InvalidBlockNumber)
	{
		Buffer buffer;
		LayerList *list = lock_list(rel, walk.block, BUFFER_LOCK_SHARE, &buffer);
		GsqlLayer *items = palloc((list->count + layers.count) * sizeof(GsqlLayer));

		for (int i = 0; i < list->count; i++)
			if (pg_add_u64_overflow(rows, list->layers[i].rows, &rows) || rows > GSQL_MAX_ROWS)
				gsql_page_damaged(rel, walk.block);
		memcpy(items, list->layers, list->count * sizeof(GsqlLayer));
		if (walk.block == GSQL_META_BLOCK)
			layers.fence = ((Meta *) gsql_page_content(buffer))->fence.number;
		else
		{
			memcpy(items + list->count, layers.items, layers.count * sizeof(GsqlLayer));
			pfree(layers.items);
		}
		layers.items = items;
		layers.count += list->count;
		if (visit != NULL)
			visit(arg, walk.block);
		step_to_older(rel, &walk, list);
		UnlockReleaseBuffer(buffer);
	}
	if (gsql_layers_overflow(layers))
		gsql_confirm_layers(rel, &layers);
	return layers;
}

GsqlLayers
gsql_all_layers(Relation rel)
{
	GsqlLayers layers = gsql_listed_layers(rel, NULL, NULL);
	int kept = 0;

	for (int i = 0; i < layers.count; i++)
		if (layers.items[i].cid != GSQL_RETIRED)
			layers.items[kept++] = layers.items[i];
	layers.count = kept;
	return layers;
}

bool
gsql_layers_are_stale(Relation rel, const GsqlLayers *layers)
{
	return layers->in_recovery && (int32) (gsql_read_fence(rel).passed - layers->fence) > 0;
}

void
gsql_confirm_layers(Relation rel, const GsqlLayers *layers)
{
	if (gsql_layers_are_stale(rel, layers))
		ereport(ERROR, (errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
						errmsg("graph table \"%s\" was vacuumed during the query",
							   RelationGetRelationName(rel)),
						errhint("Try again, or turn hot_standby_feedback on.")));
}

/* With no snapshot, those that have not aborted. */
static GsqlLayers
select_layers(Relation rel, Snapshot snapshot)
{
	GsqlLayers layers = gsql_all_layers(rel);
	int kept = 0;

	for (int i = 0; i < layers.count; i++)
		if (snapshot != NULL ? gsql_layer_visible(rel, &layers.items[i], snapshot)
							 : gsql_layer_fate(&layers.items[i]) != GSQL_ABORTED)
			layers.items[kept++] = layers.items[i];
	layers.count = kept;
	return layers;
}

GsqlLayers
gsql_unaborted_layers(Relation rel)
{
	return select_layers(rel, NULL);
}

/* The predicate lock comes first: a writer either meets it, or is met in the list. */
GsqlLayers
gsql_visible_layers(Relation rel, Snapshot snapshot)
{
	PredicateLockRelation(rel, snapshot);
	return select_layers(rel, snapshot);
}

bool
gsql_refresh_layers(Relation rel, Snapshot snapshot, GsqlLayers *layers)
{
	MemoryContext caller;

	if (!gsql_layers_are_stale(rel, layers))
		return false;
	caller = MemoryContextSwitchTo(GetMemoryChunkContext(layers->items));
	*layers = gsql_visible_layers(rel, snapshot);
	MemoryContextSwitchTo(caller);
	return true;
}

uint64
gsql_layers_rows(GsqlLayers layers)
{
	uint64 rows = 0;

	for (int i = 0; i < layers.count; i++)
		rows += layers.items[i].rows;
	return rows;
}

GsqlFate
gsql_layer_fate(const GsqlLayer *layer)
{
	if (!TransactionIdIsValid(layer->xid))
		return GSQL_ABORTED;
	if (layer->xid == FrozenTransactionId || TransactionIdIsCurrentTransactionId(layer->xid))
		return GSQL_LIVE;
	if (TransactionIdIsInProgress(layer->xid))
		return GSQL_RUNNING;
	return TransactionIdDidCommit(layer->xid) ? GSQL_LIVE : GSQL_ABORTED;
}

static bool
visible_under_mvcc(Relation rel, const GsqlLayer *layer, Snapshot snapshot)
{
	if (!TransactionIdIsNormal(layer->xid))
		return layer->xid == FrozenTransactionId;
	if (TransactionIdIsCurrentTransactionId(layer->xid))
		return layer->cid < snapshot->curcid;
	if (!XidInMVCCSnapshot(layer->xid, snapshot))
		return TransactionIdDidCommit(layer->xid);

	if (CheckForSerializableConflictOutNeeded(rel, snapshot) &&
		gsql_layer_fate(layer) != GSQL_ABORTED)
		CheckForSerializableConflictOut(rel, SubTransGetTopmostTransaction(layer->xid), snapshot);
	return false;
}

bool
gsql_layer_visible(Relation rel, const GsqlLayer *layer, Snapshot snapshot)
{
	GsqlFate fate;

	if (snapshot->snapshot_type == SNAPSHOT_MVCC)
		return visible_under_mvcc(rel, layer, snapshot);
	if (snapshot->snapshot_type == SNAPSHOT_ANY)
		return true;

	fate = gsql_layer_fate(layer);
	if (snapshot->snapshot_type == SNAPSHOT_SELF)
		return fate == GSQL_LIVE;
	if (snapshot->snapshot_type == SNAPSHOT_DIRTY)
	{
		snapshot->xmin = fate == GSQL_RUNNING ? layer->xid : InvalidTransactionId;
		snapshot->xmax = InvalidTransactionId;
		snapshot->speculativeToken = 0;
	}
	return fate != GSQL_ABORTED;
}
