/*
 * tail.h
 *    Rows kept as heap tuples, and the index that finds them.
 */
#ifndef GSQL_STORAGE_TAIL_H
#define GSQL_STORAGE_TAIL_H

#include "access/htup.h"
#include "executor/tuptable.h"

#include "storage/codec/adjacency.h"
#include "storage/identity.h"
#include "storage/layer.h"
#include "storage/tree.h"

typedef struct GsqlTailEntry
{
	GsqlIdentity identity;
	BlockNumber block;
	OffsetNumber offset;
	uint16 version; /* of a vertex; or GSQL_PROMOTED */
} GsqlTailEntry;

typedef struct GsqlTailEntries
{
	int64 count;
	int64 room;
	GsqlTailEntry *items;
} GsqlTailEntries;

/* Keeps its latest page pinned until gsql_tail_release. Begin with {rel}. */
typedef struct GsqlTailAccess
{
	Relation rel;
	Buffer buffer;
	HeapTupleData tuple;
} GsqlTailAccess;

/* Who holds an identity, and so whom a writer must yield to or wait for. */
typedef struct GsqlHolder
{
	GsqlFate fate;
	TransactionId xid; /* to wait for */
	uint32 speculative_token;
	bool leaving;			/* xid is deleting the row or changing a unique key of it */
	TransactionId inserter; /* committed or our own, of a version that is not yet gone */
	bool lingers;			/* our transaction's snapshot sees a version that another has ended */
} GsqlHolder;

extern GsqlTree gsql_tail_tree(Relation rel);

/* Replace the contents of entries, which begins as zeros, by those that pass the filter. */
extern void gsql_tail_collect(Relation rel, uint32 part, const GsqlListFilter *filter,
							  GsqlTailEntries *entries);

/* Walk the entries of an identity, whatever its tag has in the bits given. */
extern const GsqlTailEntry *gsql_tail_versions(GsqlCursor *cursor, Relation rel,
											   GsqlIdentity identity, uint32 any_tag_bits);

/* The same for the entries that differ from an identity in no more than their tag. */
extern void gsql_tail_collect_ends(Relation rel, GsqlIdentity ends, GsqlTailEntries *entries);

/* Point access->tuple at a tuple, and tell whether the snapshot sees it. */
extern bool gsql_tail_fetch(GsqlTailAccess *access, const GsqlTailEntry *entry, Snapshot snapshot);

extern bool gsql_has_block(Relation rel, BlockNumber block);

/* Like gsql_tail_fetch, for a heap TID that a user may have made up. */
extern bool gsql_tail_fetch_tid(GsqlTailAccess *access, ItemPointer tid, Snapshot snapshot);

/* The same for a heap TID that an index led to. Tells also whether no one can see the tuple. */
extern bool gsql_tail_fetch_indexed(GsqlTailAccess *access, ItemPointer tid, Snapshot snapshot,
									bool *dead);

/* A deleted tuple counts as aborted. access->tuple is set unless it has been pruned. */
extern GsqlHolder gsql_tail_holder(GsqlTailAccess *access, const GsqlTailEntry *entry);
extern GsqlHolder gsql_layer_holder(const GsqlLayer *layer);

/* Add what one version tells of an identity to what the others have told. */
extern void gsql_combine_holders(GsqlHolder *holder, GsqlHolder version);

/* A copy of an attribute of access->tuple. */
extern Datum gsql_tail_attribute(GsqlTailAccess *access, AttrNumber attno, bool *isnull);
extern void gsql_tail_release(GsqlTailAccess *access);

/* Store a tuple with no entry, and give its heap TID. The token is 0 unless speculative. */
extern ItemPointerData gsql_tail_put_tuple(Relation rel, TupleTableSlot *slot, CommandId cid,
										   uint32 speculative_token);

/* The same for a tuple that keeps its header and its toasted values. */
extern ItemPointerData gsql_tail_put_copy(Relation rel, HeapTuple tuple);

/* Point an entry at a tuple and insert it, and for an edge then the backward one. */
extern void gsql_tail_enter(Relation rel, GsqlTailEntry *entry, ItemPointerData place, bool edge);

/* Insert an edge's backward entry, if a crash has left only the forward one. */
extern void gsql_tail_complete_edge(Relation rel, const GsqlTailEntry *forward);

/* The TID that PostgreSQL knows a tail row by. */
extern ItemPointerData gsql_tail_tid(const GsqlTailEntry *entry, bool vertex);

/* Whether the holder's inserter committed after the snapshot that our whole transaction keeps. */
extern bool gsql_is_beyond_snapshot(const GsqlHolder *holder);
extern _Noreturn void gsql_report_concurrent_change(void);

extern void gsql_wait_for(Relation rel, const GsqlHolder *holder);

#endif
