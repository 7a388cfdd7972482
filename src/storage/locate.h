/*
 * locate.h
 *    Finding where a version of a row is stored now, and bringing it into the tail.
 *
 * All of these allocate freely in the current memory context.
 */
#ifndef GSQL_STORAGE_LOCATE_H
#define GSQL_STORAGE_LOCATE_H

#include "storage/rows.h"

typedef struct GsqlLocation
{
	GsqlTailEntry entry; /* the forward identity and the version; in the tail, the place too */
	bool in_tail;

	/* In a layer. A generation of 0 means that none is known. */
	GsqlLayer layer;
	GsqlSegment segment;
	uint32 position;
} GsqlLocation;

/* A tail row that VACUUM leaves alone until gsql_tail_release(&access). */
typedef struct GsqlPinnedRow
{
	GsqlTailEntry entry;
	ItemPointerData place;
	GsqlTailAccess access;
	bool promoted; /* just now */
} GsqlPinnedRow;

/* locate.c */

/* A TID that is a heap TID is taken on trust, and gives no identity. */
extern bool gsql_locate_vertex(Relation rel, ItemPointer tid, GsqlLocation *location);

/* Where an edge lay when it had this TID. In the tail that gives no identity. */
extern void gsql_decode_edge_tid(Relation rel, ItemPointer tid, GsqlLocation *location);

/* Fill in the identity of a row in the tail, but for the bits that part an edge's collisions. */
extern void gsql_identify_tuple(GsqlTable *table, GsqlTailAccess *access, GsqlIdentity *identity);

/* Move to where the same version is now. For a row in the tail, access holds its tuple. */
extern bool gsql_relocate_edge(GsqlTable *table, GsqlTailAccess *access, GsqlLocation *location);

/* Move to the present holder of the location's identity, whose lock the caller holds. */
extern GsqlHolder gsql_locate_edge_holder(GsqlTable *table, GsqlLocation *location);

/* Decode a row that is in a layer. */
extern GsqlRows gsql_location_decode(GsqlTable *table, const GsqlLocation *location);

/* promote.c */

/* The row with a TID that the caller's snapshot has seen. */
extern void gsql_pin_row(GsqlTable *table, ItemPointer tid, GsqlPinnedRow *row);

/* The caller holds the identity's lock, and has held it since the row was located. */
extern void gsql_pin_location(GsqlTable *table, const GsqlLocation *location, GsqlPinnedRow *row);

/* change.c */

/* As FOR UPDATE does, but without following updates. */
extern TM_Result gsql_lock_pinned_row(GsqlPinnedRow *row, CommandId cid, bool wait,
									  TM_FailureData *failure);

#endif
