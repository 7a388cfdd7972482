/*
 * match.h
 *    The binding table of a pattern, as rows.
 *
 * A pattern is a list of legs, each with one type in every slot. A walk streams
 * the legs' bindings as batches of vertex ids (match_walk.h), and the cursor
 * here turns those into column values. It does not care how they were found.
 */
#ifndef GSQL_EXECUTOR_MATCH_H
#define GSQL_EXECUTOR_MATCH_H

#include "nodes/primnodes.h"
#include "utils/snapshot.h"

#include "storage/storage.h"

/* In a longer pattern, each further segment adds its target and then its edge. */
typedef enum GsqlSlot
{
	GSQL_SLOT_SOURCE,
	GSQL_SLOT_TARGET,
	GSQL_SLOT_EDGE
} GsqlSlot;

#define GSQL_NENDS 2
#define GSQL_NSLOTS 3

static inline bool
gsql_is_edge_slot(int slot)
{
	return slot > 0 && slot % 2 == 0;
}

static inline GsqlSlot
gsql_other_end(GsqlSlot end)
{
	return end == GSQL_SLOT_SOURCE ? GSQL_SLOT_TARGET : GSQL_SLOT_SOURCE;
}

/* In place of an attribute number. */
#define GSQL_COLUMN_NULL 0
#define GSQL_COLUMN_TYPE_NAME (-1)

typedef struct GsqlLegColumn
{
	GsqlSlot slot;
	AttrNumber attno;
	Oid output_function; /* makes text of a key whose type varies by leg; or InvalidOid */
} GsqlLegColumn;

typedef enum GsqlLoops
{
	GSQL_LOOPS_KEEP,
	GSQL_LOOPS_SKIP,
	GSQL_LOOPS_ONLY
} GsqlLoops;

/* Flat, so that a plan can carry it as a bytea. A lone vertex has only a source. */
typedef struct GsqlLeg
{
	int32 vl_len_;
	Oid relids[GSQL_NSLOTS];
	NameData type_names[GSQL_NSLOTS];
	AttrNumber keys[GSQL_NENDS];
	int pair;
	GsqlDirection direction; /* from source to target */
	GsqlLoops loops;
	int ncolumns;
	GsqlLegColumn columns[FLEXIBLE_ARRAY_MEMBER];
} GsqlLeg;

/* Lists of legs hold Const nodes, and so can be copied with a plan. */
static inline GsqlLeg *
gsql_leg_at(const ListCell *cell)
{
	return (GsqlLeg *) DatumGetPointer(lfirst_node(Const, cell)->constvalue);
}

typedef struct GsqlMatch GsqlMatch;

/* Checks privileges. keyed tells which ends will be given keys. */
extern GsqlMatch *gsql_match_open(List *legs, const bool *keyed, Snapshot snapshot);

/* Start, or start again, from one end. Keeps no pointer into keys, which has both ends'. */
extern void gsql_match_start(GsqlMatch *match, GsqlSlot start, const GsqlKeys *keys);

/* Vertices of one table, in strictly ascending order. */
typedef struct GsqlVertexChunk
{
	Oid relid;
	int count;
	GsqlVertexId *ids;
} GsqlVertexChunk;

/* Start again, from just these vertices, which the caller keeps. The other end keeps its keys. */
extern void gsql_match_start_at(GsqlMatch *match, const GsqlVertexChunk *chunk);

/*
 * For lone vertices, in place of gsql_match_next: those of the next batch that
 * pass a test, which finds their columns in values and nulls. It may be NULL.
 */
extern bool gsql_match_select(GsqlMatch *match, Datum *values, bool *nulls, bool (*test)(void *),
							  void *arg, GsqlVertexChunk *chunk);

/* The keys of some of the vertices that it last selected, in the current memory context. */
extern void gsql_match_keys(GsqlMatch *match, const GsqlVertexId *ids, int count, Datum *keys);

/* The next row's columns, valid until the next call. False after the last. */
extern bool gsql_match_next(GsqlMatch *match, Datum *values, bool *nulls);

extern void gsql_match_close(GsqlMatch *match);

#endif
