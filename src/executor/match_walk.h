/*
 * match_walk.h
 *    The bindings of one leg of a pattern, as batches of ids.
 */
#ifndef GSQL_EXECUTOR_MATCH_WALK_H
#define GSQL_EXECUTOR_MATCH_WALK_H

#include "executor/match.h"
#include "storage/key_reader.h"
#include "storage/reader.h"

/* What fills one slot throughout a batch. Rows that share a vertex may share its item. */
typedef struct GsqlSlotItems
{
	int count;
	const GsqlVertexId *ids; /* NULL for edges, which are the edge reader's latest batch */
	const int *item_of_row;	 /* NULL if row i has item i */
} GsqlSlotItems;

typedef struct GsqlBindings
{
	int nrows;
	GsqlSlotItems slots[GSQL_NSLOTS];
} GsqlBindings;

/* Strictly ascending. */
typedef struct GsqlIdSet
{
	bool given;
	int count;
	GsqlVertexId *ids;
	bool has_key; /* it was given as one key, which is the very value that its vertex has */
	Datum key;
} GsqlIdSet;

typedef struct GsqlWalk
{
	const GsqlLeg *leg;
	Snapshot snapshot;
	MemoryContext context;
	Relation relations[GSQL_NSLOTS];
	GsqlVertexReader *vertices[GSQL_NENDS];
	bool exact_keys[GSQL_NENDS];
	GsqlKeyReader *keys[GSQL_NENDS];
	GsqlEdgeReader *edges[GSQL_NENDS]; /* by the end from which they lead */
	uint64 *visible;

	GsqlSlot start;
	GsqlIdSet bound[GSQL_NENDS];
	bool begun;
	GsqlVertexId position; /* of a walk over lone vertices */
	GsqlVertexId limit;
} GsqlWalk;

/* Readers are opened when first needed, in the memory context that is current here. */
extern void gsql_walk_open(GsqlWalk *walk, const GsqlLeg *leg, Snapshot snapshot);
extern GsqlVertexReader *gsql_walk_vertices(GsqlWalk *walk, GsqlSlot end);

/* An attribute of a batch's vertices at one end, as by gsql_vertex_fetch. */
extern void gsql_walk_fetch(GsqlWalk *walk, GsqlSlot end, AttrNumber attno,
							const GsqlSlotItems *items, Datum *values, bool *nulls);

/* These allocate in the current memory context. A batch may be empty. */
extern void gsql_walk_start(GsqlWalk *walk, GsqlSlot start, const GsqlKeys *keys);
extern void gsql_walk_start_at(GsqlWalk *walk, const GsqlVertexChunk *chunk);
extern bool gsql_walk_next(GsqlWalk *walk, GsqlBindings *batch);

extern void gsql_walk_close(GsqlWalk *walk);

#endif
