/*
 * tail_walk.h
 *    The tail's entries in batches of whole identities, as maintenance sees them.
 */
#ifndef GSQL_STORAGE_TAIL_WALK_H
#define GSQL_STORAGE_TAIL_WALK_H

#include "storage/tail.h"

/* The most identities in a batch. */
#define GSQL_WALK_IDENTITIES 1024

typedef struct GsqlTailWalk
{
	Relation rel;
	MemoryContext context;
	GsqlCursor cursor;
	const GsqlTailEntry *ahead;

	/* Identity i has entries[starts[i]] up to entries[starts[i + 1]]. */
	int count;
	int64 starts[GSQL_WALK_IDENTITIES + 1];
	GsqlTailEntry *entries;
	int64 room;

	/* The tuple judged last, pinned until the next batch or gsql_tail_walk_unpin */
	Buffer buffer;
	HeapTupleData tuple;
} GsqlTailWalk;

/* What a version is, as of a horizon. */
typedef enum GsqlVerdict
{
	GSQL_VERSION_DEAD,
	GSQL_VERSION_YOUNG,	  /* written since */
	GSQL_VERSION_CURRENT, /* alive then, and since locked, deleted or updated */
	GSQL_VERSION_SETTLED  /* alive then, and still untouched */
} GsqlVerdict;

/* Lives in a memory context of its own. */
extern GsqlTailWalk *gsql_tail_walk_begin(Relation rel, uint32 part);

/* Pauses for VACUUM's cost delay, so the caller holds no lock. False after the last batch. */
extern bool gsql_tail_walk_next(GsqlTailWalk *walk);
extern void gsql_tail_walk_end(GsqlTailWalk *walk);

/* Set found[i] to whether one of the layers has a row with identity i of the batch. */
extern void gsql_tail_walk_match(GsqlTailWalk *walk, GsqlLayers layers, bool *found);

/* The same for any ascending identities of a part. */
extern void gsql_match_identities(Relation rel, GsqlLayers layers, uint32 part, const uint64 *edges,
								  const uint32 *tags, int count, bool *found);

/* Sets walk->tuple unless the version is dead. */
extern GsqlVerdict gsql_tail_walk_judge(GsqlTailWalk *walk, const GsqlTailEntry *entry,
										TransactionId horizon);
extern void gsql_tail_walk_unpin(GsqlTailWalk *walk);

/* Whether identity i has one settled version, and else only dead ones. */
extern bool gsql_tail_walk_is_settled(GsqlTailWalk *walk, int i, TransactionId horizon);

/* The tuple at a normal line pointer of a locked tail page, checked for damage. */
extern HeapTupleData gsql_tuple_at(Relation rel, Buffer buffer, OffsetNumber offset);

#endif
