/*
 * tail_memo.h
 *    What one reader of edges has learned about the tail.
 */
#ifndef GSQL_STORAGE_TAIL_MEMO_H
#define GSQL_STORAGE_TAIL_MEMO_H

#include "storage/tail.h"

typedef struct GsqlTailMemo GsqlTailMemo;

/*
 * What the tail does to a range of vertices. For each batch from a layer: the
 * number of hidden edges, and their places. Then the visible edges' two ends.
 */
typedef struct GsqlRangeNotes
{
	uint64 range;
	bool complete;
	Size count;
	Size room;
	uint32 *words;
} GsqlRangeNotes;

/* In the current memory context. Shares the notes on tuples with kin, unless that is NULL. */
extern GsqlTailMemo *gsql_tail_memo_create(Relation rel, uint32 part, const GsqlTailMemo *kin);

/* As gsql_tail_fetch, but need not set access->tuple. memo may be NULL. */
extern bool gsql_tail_memo_visible(GsqlTailMemo *memo, GsqlTailAccess *access,
								   const GsqlTailEntry *entry, Snapshot snapshot);

/* The notes on a range; empty unless they are complete. */
extern GsqlRangeNotes *gsql_range_notes(GsqlTailMemo *memo, GsqlVertexId first, GsqlVertexId end);
extern void gsql_add_notes(GsqlTailMemo *memo, GsqlRangeNotes *notes, const uint32 *words,
						   int count);

#endif
