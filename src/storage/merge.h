/*
 * merge.h
 *    Writing one layer from several, and from the tail.
 */
#ifndef GSQL_STORAGE_MERGE_H
#define GSQL_STORAGE_MERGE_H

#include "storage/segment_queue.h"
#include "storage/tail_walk.h"

/* Each takes the memory of one decoded segment. */
#define GSQL_MAX_MERGED_LAYERS 32

typedef enum GsqlTailRole
{
	GSQL_TAIL_IGNORED,
	GSQL_TAIL_FOLDED,  /* each identity's version as of the horizon takes its place */
	GSQL_TAIL_SETTLED, /* only settled versions do, and the tail's other identities are left out */
	GSQL_TAIL_HIDES	   /* all its identities are left out */
} GsqlTailRole;

typedef struct GsqlMerge
{
	Relation rel;
	Relation target; /* if it is another, nothing is shared and large values are copied */
	GsqlShape shape;
	TransactionId horizon;
	GsqlLayers young;		 /* the tail's versions of these layers' rows are not folded */
	BlockNumber block_limit; /* a segment is shared only if it lies below */

	int64 segments_shared;
	int64 segments_read;
} GsqlMerge;

/* A place in identity order, within one part. */
typedef struct GsqlPosition
{
	uint64 edge;
	uint32 tag;
} GsqlPosition;

/* The rows of one part of a layer, a segment at a time. */
typedef struct GsqlLayerSource
{
	GsqlRun run;
	GsqlCursor cursor;
	const GsqlSegment *following;
	bool has_segment; /* that comes after the run */
	GsqlSegment segment;
	GsqlPosition low; /* no row of that segment is lower */
} GsqlLayerSource;

/* What the tail changes in one part, a batch at a time. */
typedef struct GsqlTailSource
{
	GsqlRun run;
	bool gone[GSQL_WALK_IDENTITIES];
	GsqlTailRole role;
	GsqlTailWalk *walk;
	GsqlDictionary *keys; /* if edges have flips */
	GsqlKeyText *from_text;
} GsqlTailSource;

/* merge.c */

/* The new layer is frozen, and in no list yet. */
extern GsqlLayer gsql_merge(GsqlMerge *merge, GsqlLayers layers, GsqlTailRole role);

/* merge_source.c. These allocate in the current memory context. */

extern void gsql_layer_source_begin(GsqlMerge *merge, GsqlLayerSource *source,
									const GsqlLayer *layer, uint32 part);
extern void gsql_layer_source_skip(GsqlMerge *merge, GsqlLayerSource *source);
extern void gsql_layer_source_decode(GsqlMerge *merge, GsqlLayerSource *source, GsqlLists *lists);

extern void gsql_tail_source_begin(GsqlMerge *merge, GsqlTailSource *source, GsqlTailRole role,
								   uint32 part);

/* Refill the run if it is empty. False if nothing is left. */
extern bool gsql_tail_source_fill(GsqlMerge *merge, GsqlTailSource *source);

/* Whether folding the tail would change anything. */
extern bool gsql_tail_can_fold(GsqlMerge *merge);

#endif
