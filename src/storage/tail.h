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
	uint16 version; /* of a vertex */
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
	TransactionId xid;
	uint32 speculative_token;
} GsqlHolder;

extern GsqlTree gsql_tail_tree(Relation rel);

/* Replace the contents of entries, which begins as zeros, by those that pass the filter. */
extern void gsql_tail_collect(Relation rel, uint32 part, const GsqlListFilter *filter,
							  GsqlTailEntries *entries);

/* Point access->tuple at a tuple, and tell whether the snapshot sees it. */
extern bool gsql_tail_fetch(GsqlTailAccess *access, const GsqlTailEntry *entry, Snapshot snapshot);

/* The same for a heap TID that a user may have made up. */
extern bool gsql_tail_fetch_tid(GsqlTailAccess *access, ItemPointer tid, Snapshot snapshot);

/* The tuple's writer; access->tuple is set unless it has aborted. */
extern GsqlHolder gsql_tail_holder(GsqlTailAccess *access, const GsqlTailEntry *entry);

/* A copy of an attribute of access->tuple. */
extern Datum gsql_tail_attribute(GsqlTailAccess *access, AttrNumber attno, bool *isnull);
extern void gsql_tail_release(GsqlTailAccess *access);

/* Store a tuple with no entry, and give its heap TID. The token is 0 unless speculative. */
extern ItemPointerData gsql_tail_put_tuple(Relation rel, TupleTableSlot *slot, CommandId cid,
										   uint32 speculative_token);

/* Store a row, and an entry for each of count identities. */
extern GsqlTailEntry gsql_tail_insert(Relation rel, TupleTableSlot *slot, CommandId cid,
									  uint32 speculative_token, const GsqlIdentity *identities,
									  int count, uint16 version);

/* The TID that PostgreSQL knows a tail row by. */
extern ItemPointerData gsql_tail_tid(const GsqlTailEntry *entry, bool vertex);

/* Whether a live holder committed after the snapshot that our whole transaction keeps. */
extern bool gsql_is_beyond_snapshot(const GsqlHolder *holder);

extern void gsql_wait_for(Relation rel, const GsqlHolder *holder);

#endif
