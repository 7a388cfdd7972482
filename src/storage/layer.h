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
} GsqlLayers;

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

/* An empty layer under the current transaction's stamp, not yet in the list. */
extern GsqlLayer gsql_layer_create(Relation rel, CommandId cid);

/* Put a layer in the list, in place of any of its generation. */
extern void gsql_layer_publish(Relation rel, const GsqlLayer *layer);

extern GsqlLayers gsql_all_layers(Relation rel);
extern GsqlLayers gsql_unaborted_layers(Relation rel);
extern GsqlLayers gsql_visible_layers(Relation rel, Snapshot snapshot);
extern uint64 gsql_layers_rows(GsqlLayers layers);

extern GsqlFate gsql_layer_fate(const GsqlLayer *layer);

/* Acts as heapam would on a tuple with the layer's stamp, for any kind of snapshot. */
extern bool gsql_layer_visible(Relation rel, const GsqlLayer *layer, Snapshot snapshot);

#endif
