/*
 * rows.h
 *    Whole rows, as PostgreSQL's executor wants them.
 */
#ifndef GSQL_STORAGE_ROWS_H
#define GSQL_STORAGE_ROWS_H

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

/* Decode forward rows, given their identities, into the current memory context. */
extern GsqlRows gsql_rows_decode(GsqlTable *table, const GsqlLayer *layer, GsqlRowSet set,
								 const GsqlVertexId *vertices, const GsqlVertexId *neighbors);

/* The slot points into rows. */
extern void gsql_rows_store(Relation rel, const GsqlRows *rows, int i, TupleTableSlot *slot);

/* The slot gets a copy of access->tuple. */
extern void gsql_tail_store(GsqlTailAccess *access, ItemPointerData tid, TupleTableSlot *slot);

/* fetch.c */

/* The row with a TID, if the snapshot sees it. The slot may be NULL. */
extern bool gsql_fetch_row(Relation rel, ItemPointer tid, Snapshot snapshot, TupleTableSlot *slot);

#endif
