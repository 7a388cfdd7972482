/*
 * lookup.h
 *    The rows of an edge table that have given ends, under an MVCC snapshot.
 *
 * A lookup lives in the memory context that was current, and holds no pin
 * between calls. It takes the predicate locks that SERIALIZABLE needs.
 */
#ifndef GSQL_STORAGE_LOOKUP_H
#define GSQL_STORAGE_LOOKUP_H

#include "access/tableam.h"

#include "storage/storage.h"

typedef struct GsqlLookup GsqlLookup;

/* Rows may come with the unread attributes null, and with no TID unless with_tids. */
extern GsqlLookup *gsql_lookup_open(Relation rel, Snapshot snapshot, const Bitmapset *unread,
									bool with_tids);

/* Start, or start again, with the keys of from_id and of to_id. At least one end is given. */
extern void gsql_lookup_start(GsqlLookup *lookup, const GsqlKeys *keys);

/* The slot is one of the table's own, and is valid until the next call. */
extern bool gsql_lookup_next(GsqlLookup *lookup, TupleTableSlot *slot);

extern void gsql_lookup_close(GsqlLookup *lookup);

/* Let a sequential scan of a graph table leave attributes null. */
extern void gsql_scan_skip_columns(TableScanDesc base, const Bitmapset *unread);

#endif
