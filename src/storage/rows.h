/*
 * rows.h
 *    Whole rows, as PostgreSQL's executor wants them.
 */
#ifndef GSQL_STORAGE_ROWS_H
#define GSQL_STORAGE_ROWS_H

#include "access/tableam.h"

#include "storage/reader.h"
#include "storage/segment.h"
#include "storage/table.h"
#include "storage/tail.h"

/* Some rows of one segment, by column. */
typedef struct GsqlRows
{
	GsqlLayer layer;
	int count;
	ItemPointerData *tids;
	Datum *values; /* of attribute a and row i at (a - 1) * count + i */
	bool *nulls;
} GsqlRows;

/* rows.c */

/* A virtual slot that also knows its row's stamp. */
extern const TupleTableSlotOps *gsql_slot_callbacks(Relation rel);

/* Tell a slot where its row is stored, and by whom. */
extern void gsql_slot_stamp(TupleTableSlot *slot, Relation rel, ItemPointerData tid,
							TransactionId xmin, CommandId cmin);
extern void gsql_slot_stamp_tuple(TupleTableSlot *slot, Relation rel, ItemPointerData tid,
								  HeapTupleHeader header);

/* Decode forward rows, given their identities, into the current memory context. */
extern GsqlRows gsql_rows_decode(GsqlTable *table, const GsqlLayer *layer, GsqlRowSet set,
								 const GsqlVertexId *vertices, const GsqlVertexId *neighbors);

/* The slot points into rows. */
extern void gsql_rows_store(Relation rel, const GsqlRows *rows, int i, TupleTableSlot *slot);

/* The slot gets a copy of access->tuple. */
extern void gsql_tail_store(GsqlTailAccess *access, ItemPointerData tid, TupleTableSlot *slot);

/* scan.c */

/* The slot gets a copy of the row of an entry, which a reader has found visible. */
extern bool gsql_store_entry(GsqlTable *table, GsqlEdgeReader *reader, const GsqlTailEntry *entry,
							 Snapshot snapshot, TupleTableSlot *slot);

/* fetch.c */

/* The row with a TID, if the snapshot sees it. The slot may be NULL. */
extern bool gsql_fetch_row(Relation rel, ItemPointer tid, Snapshot snapshot, TupleTableSlot *slot);

/* The same, and sets *dead if no snapshot can see the row. */
extern bool gsql_fetch_indexed_row(Relation rel, ItemPointer tid, Snapshot snapshot,
								   TupleTableSlot *slot, bool *dead);
extern void gsql_get_latest_tid(TableScanDesc scan, ItemPointer tid);

/* Our TID for a heap TID. Invalid for a vertex's tuple that has no entry. */
extern ItemPointerData gsql_tid_of_tuple(GsqlTable *table, ItemPointerData place);

/* Under SERIALIZABLE, note a conflict with those who fetched a version that we have ended. */
extern void gsql_check_vertex_readers(Relation rel, ItemPointer tid);

#endif
