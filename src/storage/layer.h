/*
 * layer.h
 *    The metapage, the list of layers, and what their stamps mean.
 */
#ifndef GSQL_STORAGE_LAYER_H
#define GSQL_STORAGE_LAYER_H

#include "utils/snapshot.h"

#include "storage/page.h"

typedef struct GsqlLayer
{
	TransactionId xid; /* FrozenTransactionId, or invalid if aborted, once vacuumed */
	CommandId cid;
	uint32 generation; /* of its directory; names the layer */
	BlockNumber directory;
	uint64 rows;
} GsqlLayer;

/* Oldest first. */
typedef struct GsqlLayers
{
	int count;
	GsqlLayer *items;
	uint32 fence;	  /* the latest that had been set when they were read */
	bool in_recovery; /* so no fence waits for their reader */
} GsqlLayers;

/* What VACUUM has changed, and may build on once the readers from before it are gone. */
typedef struct GsqlFence
{
	uint32 number;			   /* of the latest that was set */
	uint32 passed;			   /* and of the latest that was passed */
	FullTransactionId xid;	   /* the next one when it was set; invalid while changes go on */
	FullTransactionId horizon; /* of the latest merge */
	uint32 merged; /* the generation of that merge's layer, if its tail is yet to be unlinked */
} GsqlFence;

/* What became of a writer, as a writer now must see it. */
typedef enum GsqlFate
{
	GSQL_ABORTED,
	GSQL_RUNNING, /* in another transaction */
	GSQL_LIVE	  /* committed, or our own */
} GsqlFate;

/* Write the fixed pages into empty storage. */
extern void gsql_create_pages(Relation rel);

/* The dictionary's last key page, or InvalidBlockNumber. */
extern BlockNumber gsql_last_key_page(Relation rel);
extern void gsql_set_last_key_page(Relation rel, BlockNumber block);

/* Where the dictionary looks for a free id. */
#define GSQL_NO_FREE_ID PG_UINT32_MAX
extern uint32 gsql_first_free_id(Relation rel);
extern void gsql_set_first_free_id(Relation rel, uint32 id);

extern GsqlFence gsql_read_fence(Relation rel);
extern void gsql_write_fence(Relation rel, const GsqlFence *fence);

extern uint32 gsql_next_generation(Relation rel);

/* An empty layer, not yet in the list. */
extern GsqlLayer gsql_layer_create(Relation rel, TransactionId xid, CommandId cid);

/* Put a layer in the list, in place of any of its generation. */
extern void gsql_layer_publish(Relation rel, const GsqlLayer *layer);

/* Replace the whole list at once. The caller holds the write lock exclusively. */
extern void gsql_replace_layers(Relation rel, GsqlLayers layers);

/* Whether the list has pages of its own, which replacing it leaves behind. */
extern bool gsql_layers_overflow(GsqlLayers layers);

/* A merged layer stays listed, with this command, for the TIDs that still point into it. */
#define GSQL_RETIRED InvalidCommandId

/* Only this gives the retired ones too. The visitor, for the list's own pages, may be NULL. */
extern GsqlLayers gsql_listed_layers(Relation rel, GsqlPageVisitor visit, void *arg);

extern GsqlLayers gsql_all_layers(Relation rel);
extern GsqlLayers gsql_unaborted_layers(Relation rel);
extern GsqlLayers gsql_visible_layers(Relation rel, Snapshot snapshot);
extern uint64 gsql_layers_rows(GsqlLayers layers);

/*
 * On a standby: whether VACUUM has passed a fence since the layers were read. If so, they may not
 * go with the tail entries and tuples read meanwhile. To confirm raises a serialization failure.
 */
extern bool gsql_layers_are_stale(Relation rel, const GsqlLayers *layers);
extern void gsql_confirm_layers(Relation rel, const GsqlLayers *layers);

/* Read visible layers anew, in their memory context, if they are stale; and tell if so. */
extern bool gsql_refresh_layers(Relation rel, Snapshot snapshot, GsqlLayers *layers);

extern GsqlFate gsql_layer_fate(const GsqlLayer *layer);

/* Acts as heapam would on a tuple with the layer's stamp, for any kind of snapshot. */
extern bool gsql_layer_visible(Relation rel, const GsqlLayer *layer, Snapshot snapshot);

#endif
