/*
 * change.c
 *    DELETE, UPDATE and row locks.
 *
 * Each pins the row as a tail tuple, lets heapam do the waiting and the marking,
 * and then puts what heapam tells in terms of our TIDs.
 */
#include "postgres.h"

#include "access/heapam.h"
#include "executor/executor.h"
#include "pgstat.h"
#include "utils/datum.h"

#include "compat/compat.h"
#include "storage/locate.h"
#include "storage/scratch.h"
#include "storage/write.h"

typedef struct Change
{
	MemoryContext caller;
	GsqlTable *table;
	bool vertex;
	ItemPointerData tid;
	GsqlPinnedRow row;
} Change;

typedef struct Update
{
	TupleTableSlot *slot;
	CommandId cid;
	Snapshot crosscheck;
	bool wait;
	TM_FailureData *failure;
	LockTupleMode *mode;
	HeapTuple tuple; /* the new version */
} Update;

static void
begin_change(Change *change, Relation rel, ItemPointer tid, LOCKMODE endpoint_mode)
{
	change->caller = gsql_enter_scratch();
	change->table = gsql_table_open(rel, endpoint_mode);
	change->vertex = change->table->shape.kind == GSQL_TABLE_VERTEX;
	change->tid = *tid;
	gsql_pin_row(change->table, tid, &change->row);
}

static void
end_change(Change *change)
{
	gsql_tail_release(&change->row.access);
	gsql_table_close(change->table);
	gsql_leave_scratch(change->caller);
}

/* Our TID for the row's tuple, or for one further along its chain. */
static ItemPointerData
translate(Change *change, ItemPointerData place)
{
	if (ItemPointerEquals(&place, &change->row.place))
		return change->tid;
	return gsql_tid_of_tuple(change->table, place);
}

/* The successor of a row whose writer is still at work may have no entry yet. */
static void
translate_failure(Change *change, TM_Result result, TM_FailureData *failure)
{
	if (result == TM_Updated || result == TM_SelfModified)
		failure->ctid = translate(change, failure->ctid);
	else if (result != TM_Ok)
		failure->ctid = change->tid;
}

TM_Result
gsql_tuple_delete(Relation rel, ItemPointer tid, CommandId cid, Snapshot snapshot,
				  Snapshot crosscheck, bool wait, TM_FailureData *failure, bool changing_part)
{
	Change change;
	TM_Result result = TM_BeingModified;

	begin_change(&change, rel, tid, AccessShareLock);

	/* If the row is free, no writer of edges gets in between the wait and the mark. */
	if (change.vertex && wait)
	{
		GsqlVertexId id = change.row.entry.identity.vertex;

		gsql_vertex_will_leave(rel, id, cid);
		result =
			heap_delete(rel, &change.row.place, cid, crosscheck, false, failure, changing_part);
		gsql_unlock(rel, GSQL_IDENTITY_LOCK, id, ExclusiveLock);
	}
	if (result == TM_BeingModified)
		result = heap_delete(rel, &change.row.place, cid, crosscheck, wait, failure, changing_part);
	translate_failure(&change, result, failure);
	end_change(&change);

	if (result == TM_Ok && change.vertex)
	{
		gsql_check_vertex_readers(rel, tid);
		gsql_vertex_left(rel, change.row.entry.identity.vertex, cid, GSQL_DELETED);
	}
	return result;
}

TM_Result
gsql_lock_pinned_row(GsqlPinnedRow *row, CommandId cid, bool wait, TM_FailureData *failure)
{
	HeapTupleData tuple = {.t_self = row->place};
	Buffer buffer;
	TM_Result result =
		heap_lock_tuple(row->access.rel, &tuple, cid, LockTupleExclusive,
						wait ? LockWaitBlock : LockWaitSkip, false, &buffer, failure);

	ReleaseBuffer(buffer);
	if (result == TM_Invisible)
		ereport(ERROR, (errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
						errmsg("attempted to change an invisible row")));
	return result == TM_WouldBlock ? TM_BeingModified : result;
}

static bool
same_bytes(Change *change, TupleTableSlot *slot, AttrNumber attno)
{
	Form_pg_attribute column = TupleDescAttr(slot->tts_tupleDescriptor, attno - 1);
	bool old_null;
	bool new_null;
	Datum old = gsql_tail_attribute(&change->row.access, attno, &old_null);
	Datum new = slot_getattr(slot, attno, &new_null);

	if (old_null || new_null)
		return old_null == new_null;
	return datum_image_eq(old, new, column->attbyval, column->attlen);
}

/* An edge that may have kept it is treated as if it had not. */
static bool
keeps_identity(Change *change, TupleTableSlot *slot)
{
	GsqlTable *table = change->table;
	GsqlVertexId id;

	if (change->vertex)
		return same_bytes(change, slot, table->shape.key) ||
			   (gsql_dictionary_find(table->dictionary,
									 gsql_table_key(table, slot, table->shape.key), &id) &&
				id == change->row.entry.identity.vertex);
	for (int i = 0; i < table->shape.ndiscriminators; i++)
		if (!same_bytes(change, slot, table->shape.discriminators[i]))
			return false;
	for (int end = 0; end < 2 && table->shape.npairs > 1; end++)
		if (!same_bytes(change, slot, table->shape.type_columns[end]))
			return false;
	return same_bytes(change, slot, GSQL_FROM_ATTNO) && same_bytes(change, slot, GSQL_TO_ATTNO);
}

static TM_Result
replace_tuple(Change *change, Update *update)
{
	update->tuple = ExecCopySlotHeapTuple(update->slot);
	update->tuple->t_tableOid = RelationGetRelid(change->table->rel);
	return gsql_heap_update(change->table->rel, &change->row.place, update->tuple, update->cid,
							update->crosscheck, update->wait, update->failure, update->mode);
}

static void
enter_version(Change *change, Update *update, GsqlTailEntry *entry)
{
	Relation rel = change->table->rel;

	gsql_tail_enter(rel, entry, update->tuple->t_self, !change->vertex);
	gsql_slot_stamp_tuple(update->slot, rel, gsql_tail_tid(entry, change->vertex),
						  update->tuple->t_data);
}

/* Until the new version has its entry, the old one's mark makes other writers wait. */
static TM_Result
update_attributes(Change *change, Update *update)
{
	TM_Result result = replace_tuple(change, update);
	GsqlTailEntry entry = {change->row.entry.identity};

	if (result != TM_Ok)
		return result;
	gsql_lock_identity(change->table, entry.identity);
	if (change->vertex)
		entry.version = gsql_free_version(change->table->rel, entry.identity.vertex);
	enter_version(change, update, &entry);
	gsql_unlock_identity(change->table, entry.identity);
	return result;
}

/* The row is locked first, so that heapam has no one to wait for while we hold the claim. */
static TM_Result
update_identity(Change *change, Update *update)
{
	GsqlTable *table = change->table;
	TM_Result result =
		gsql_lock_pinned_row(&change->row, update->cid, update->wait, update->failure);
	GsqlTailEntry entry;

	if (result == TM_Ok)
	{
		if (change->vertex)
			entry = gsql_claim_vertex(table, update->slot, false);
		else if (gsql_claim_edge(table, update->slot, &change->row.entry, &entry).fate == GSQL_LIVE)
			gsql_duplicate_key(table, update->slot);
		result = replace_tuple(change, update);
		if (result == TM_Ok)
			enter_version(change, update, &entry);
		gsql_release_claim(table, entry.identity);
	}
	*update->mode = LockTupleExclusive;
	return result;
}

TM_Result
gsql_tuple_update(Relation rel, ItemPointer tid, TupleTableSlot *slot, CommandId cid,
				  Snapshot snapshot, Snapshot crosscheck, bool wait, TM_FailureData *failure,
				  LockTupleMode *mode, TU_UpdateIndexes *update_indexes)
{
	Update update = {slot, cid, crosscheck, wait, failure, mode};
	Change change;
	TM_Result result;
	bool kept;

	begin_change(&change, rel, tid, RowExclusiveLock);
	kept = keeps_identity(&change, slot);
	if (change.vertex && !kept && wait)
	{
		gsql_vertex_will_leave(rel, change.row.entry.identity.vertex, cid);
		gsql_unlock(rel, GSQL_IDENTITY_LOCK, change.row.entry.identity.vertex, ExclusiveLock);
	}
	result = kept ? update_attributes(&change, &update) : update_identity(&change, &update);
	translate_failure(&change, result, failure);
	end_change(&change);

	/* Even a heap-only tuple has a TID of its own. */
	*update_indexes = result == TM_Ok ? TU_All : TU_None;
	if (result == TM_Ok && change.vertex)
	{
		gsql_check_vertex_readers(rel, &change.tid);
		if (!kept)
			gsql_vertex_left(rel, change.row.entry.identity.vertex, cid, GSQL_REKEYED);
	}
	return result;
}

TM_Result
gsql_tuple_lock(Relation rel, ItemPointer tid, Snapshot snapshot, TupleTableSlot *slot,
				CommandId cid, LockTupleMode mode, LockWaitPolicy policy, uint8 flags,
				TM_FailureData *failure)
{
	Change change;
	TupleTableSlot *locked;
	ItemPointerData place;
	TM_Result result;

	begin_change(&change, rel, tid, AccessShareLock);

	/* Nothing else would tell autovacuum that the layer's row is dead weight. */
	if (change.row.promoted)
		pgstat_update_heap_dead_tuples(rel, -1);

	locked = MakeSingleTupleTableSlot(RelationGetDescr(rel), &TTSOpsBufferHeapTuple);
	place = change.row.place;
	result = GetHeapamTableAmRoutine()->tuple_lock(rel, &place, snapshot, locked, cid, mode, policy,
												   flags, failure);
	translate_failure(&change, result, failure);
	if (result == TM_Ok)
		failure->ctid = *tid = translate(&change, place);
	if (!TTS_EMPTY(locked))
	{
		GsqlTailAccess access = {rel, InvalidBuffer, *ExecFetchSlotHeapTuple(locked, false, NULL)};

		gsql_tail_store(&access, *tid, slot);
	}
	ExecDropSingleTupleTableSlot(locked);
	end_change(&change);
	return result;
}
