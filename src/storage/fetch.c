/*
 * fetch.c
 *    One row by its TID.
 */
#include "postgres.h"

#include "access/heapam.h"
#include "access/xact.h"
#include "access/xlog.h"
#include "storage/predicate.h"
#include "utils/snapmgr.h"

#include "storage/locate.h"
#include "storage/scratch.h"

static bool
take_from_tail(Relation rel, const GsqlLocation *location, ItemPointer tid, Snapshot snapshot,
			   TupleTableSlot *slot, bool *dead)
{
	GsqlTailAccess access = {rel};
	ItemPointerData place = gsql_tail_tid(&location->entry, false);
	bool found = dead != NULL ? gsql_tail_fetch_indexed(&access, &place, snapshot, dead)
							  : gsql_tail_fetch_tid(&access, &place, snapshot);

	if (found && slot != NULL)
		gsql_tail_store(&access, *tid, slot);
	gsql_tail_release(&access);
	return found;
}

static bool
take(Relation rel, const GsqlLocation *location, ItemPointer tid, Snapshot snapshot,
	 TupleTableSlot *slot, bool *dead)
{
	GsqlTable *table;
	GsqlRows rows;

	if (location->in_tail)
		return take_from_tail(rel, location, tid, snapshot, slot, dead);
	if (!gsql_layer_visible(rel, &location->layer, snapshot))
	{
		if (dead != NULL)
			*dead = gsql_layer_fate(&location->layer) == GSQL_ABORTED;
		return false;
	}
	if (slot == NULL)
		return true;
	table = gsql_table_open(rel, AccessShareLock);
	rows = gsql_location_decode(table, location);
	rows.tids[0] = *tid;
	gsql_rows_store(rel, &rows, 0, slot);
	ExecMaterializeSlot(slot);
	gsql_table_close(table);
	return true;
}

static bool
fetch_vertex(Relation rel, ItemPointer tid, Snapshot snapshot, TupleTableSlot *slot, bool *dead)
{
	GsqlLocation location;

	return gsql_locate_vertex(rel, tid, &location) &&
		   take(rel, &location, tid, snapshot, slot, dead);
}

/* False also if the snapshot cannot see the row where it was, and so not where it is. */
static bool
relocate_edge(Relation rel, Snapshot snapshot, GsqlLocation *location)
{
	GsqlTable *table = gsql_table_open(rel, AccessShareLock);
	GsqlTailAccess access = {rel};
	ItemPointerData place = gsql_tail_tid(&location->entry, false);
	bool found = location->in_tail ? gsql_tail_fetch_tid(&access, &place, snapshot)
								   : gsql_layer_visible(rel, &location->layer, snapshot);

	if (found && location->in_tail)
		gsql_identify_tuple(table, &access, &location->entry.identity);
	found = found && gsql_relocate_edge(table, &access, location);
	gsql_tail_release(&access);
	gsql_table_close(table);
	return found;
}

static bool
fetch_edge(Relation rel, ItemPointer tid, Snapshot snapshot, TupleTableSlot *slot)
{
	GsqlLocation location;

	PredicateLockRelation(rel, snapshot);
	gsql_decode_edge_tid(rel, tid, &location);

	/* The values are the same in every place. Only the present one knows of a deletion. */
	if (snapshot->snapshot_type != SNAPSHOT_ANY && !relocate_edge(rel, snapshot, &location))
		return false;
	return take(rel, &location, tid, snapshot, slot, NULL);
}

/* With the top bit flipped, a numbered version cannot be taken for a tuple that heapam changes. */
static ItemPointerData
predicate_target(ItemPointer tid)
{
	ItemPointerData target;

	ItemPointerSet(&target, ItemPointerGetBlockNumber(tid) ^ GSQL_HEAP_TID_BIT,
				   ItemPointerGetOffsetNumber(tid));
	return target;
}

void
gsql_check_vertex_readers(Relation rel, ItemPointer tid)
{
	ItemPointerData target = predicate_target(tid);

	CheckForSerializableConflictIn(rel, &target, ItemPointerGetBlockNumber(&target));
}

static bool
fetch(Relation rel, ItemPointer tid, Snapshot snapshot, TupleTableSlot *slot, bool *dead)
{
	ItemPointerData target;

	if (gsql_table_shape(rel).kind == GSQL_TABLE_EDGE)
		return fetch_edge(rel, tid, snapshot, slot);
	if (!fetch_vertex(rel, tid, snapshot, slot, dead))
		return false;
	if (!IsolationIsSerializable() || !IsMVCCSnapshot(snapshot))
		return true;

	/* The second look finds a writer that came too early to meet the lock. */
	target = predicate_target(tid);
	PredicateLockTID(rel, &target, snapshot, InvalidTransactionId);
	return fetch_vertex(rel, tid, snapshot, NULL, NULL);
}

/* A vertex's heap TID may since have gone to the copy of another, which has a number. */
static bool
has_other_tid(Relation rel, ItemPointer tid)
{
	GsqlLocation location;
	ItemPointerData own;

	if (!(ItemPointerGetBlockNumber(tid) & GSQL_HEAP_TID_BIT) ||
		gsql_table_shape(rel).kind != GSQL_TABLE_VERTEX)
		return false;
	gsql_locate_vertex(rel, tid, &location);
	own = gsql_tid_of_tuple(gsql_table_open(rel, AccessShareLock),
							gsql_tail_tid(&location.entry, false));
	return !ItemPointerIsValid(&own) || !ItemPointerEquals(&own, tid);
}

/* No fence waits for a standby, so look again if VACUUM has passed one meanwhile. */
static bool
fetch_in_recovery(Relation rel, ItemPointer tid, Snapshot snapshot, TupleTableSlot *slot)
{
	GsqlLayers layers;
	bool found;

	do
	{
		layers = gsql_all_layers(rel);
		found = fetch(rel, tid, snapshot, slot, NULL) && !has_other_tid(rel, tid);
	} while (gsql_layers_are_stale(rel, &layers));
	return found;
}

bool
gsql_fetch_indexed_row(Relation rel, ItemPointer tid, Snapshot snapshot, TupleTableSlot *slot,
					   bool *dead)
{
	MemoryContext caller;
	bool found;

	if (!ItemPointerIsValid(tid) || ItemPointerGetBlockNumber(tid) == InvalidBlockNumber)
		return false;

	/* An index may lead to thousands of these for one key, and they need no memory. */
	if (dead != NULL && (ItemPointerGetBlockNumber(tid) & GSQL_HEAP_TID_BIT))
		return fetch(rel, tid, snapshot, slot, dead);
	caller = gsql_enter_scratch();
	found = RecoveryInProgress() ? fetch_in_recovery(rel, tid, snapshot, slot)
								 : fetch(rel, tid, snapshot, slot, dead);
	gsql_leave_scratch(caller);
	return found;
}

bool
gsql_fetch_row(Relation rel, ItemPointer tid, Snapshot snapshot, TupleTableSlot *slot)
{
	return gsql_fetch_indexed_row(rel, tid, snapshot, slot, NULL);
}

ItemPointerData
gsql_tid_of_tuple(GsqlTable *table, ItemPointerData place)
{
	GsqlTailAccess access = {table->rel};
	ItemPointerData tid;
	GsqlIdentity identity;
	GsqlCursor cursor;

	if (table->shape.kind == GSQL_TABLE_EDGE)
		return place;
	ItemPointerSetInvalid(&tid);
	if (gsql_tail_fetch_tid(&access, &place, SnapshotAny))
	{
		gsql_identify_tuple(table, &access, &identity);
		for (const GsqlTailEntry *entry = gsql_tail_versions(&cursor, table->rel, identity, 0);
			 entry != NULL; entry = gsql_cursor_next(&cursor))
			if (entry->block == ItemPointerGetBlockNumber(&place) &&
				entry->offset == ItemPointerGetOffsetNumber(&place))
				tid = gsql_tail_tid(entry, true);
	}
	gsql_tail_release(&access);
	return tid;
}

/* The heap TID of a version, if it is in the tail. */
static bool
find_tuple(Relation rel, ItemPointer tid, Snapshot snapshot, ItemPointer place)
{
	GsqlTailAccess access = {rel};
	GsqlLocation location;
	bool found;

	if (gsql_table_shape(rel).kind == GSQL_TABLE_VERTEX)
		found = gsql_locate_vertex(rel, tid, &location);
	else
	{
		GsqlLocation former;

		gsql_decode_edge_tid(rel, tid, &former);
		location = former;
		if (!relocate_edge(rel, snapshot, &location))
			location = former;
		found = true;
	}
	if (!found || !location.in_tail)
		return false;
	*place = gsql_tail_tid(&location.entry, false);
	found = gsql_tail_fetch_tid(&access, place, SnapshotAny);
	gsql_tail_release(&access);
	return found;
}

void
gsql_get_latest_tid(TableScanDesc scan, ItemPointer tid)
{
	MemoryContext caller = gsql_enter_scratch();
	GsqlTable *table = gsql_table_open(scan->rs_rd, AccessShareLock);
	ItemPointerData place;

	if (find_tuple(table->rel, tid, scan->rs_snapshot, &place))
	{
		ItemPointerData latest = place;

		heap_get_latest_tid(scan, &latest);
		if (!ItemPointerEquals(&latest, &place))
			*tid = gsql_tid_of_tuple(table, latest);
	}
	gsql_table_close(table);
	gsql_leave_scratch(caller);
}
