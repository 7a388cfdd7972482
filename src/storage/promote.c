/*
 * promote.c
 *    Getting hold of a row as a heap tuple, so that heapam can change or lock it.
 *
 * A layer's row is copied to the tail under the layer's stamp. The copy is the
 * same version of the same row, so no reader's answer changes.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/xact.h"
#include "utils/datum.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"

#include "compat/compat.h"
#include "storage/locate.h"

/* Whether a tuple that lacks an attribute reads the same. */
static bool
is_missing_value(TupleDesc descriptor, const GsqlRows *row, int index)
{
	Form_pg_attribute column = TupleDescAttr(descriptor, index);
	bool isnull;
	Datum missing = getmissingattr(descriptor, index + 1, &isnull);

	if (isnull || row->nulls[index])
		return isnull == row->nulls[index];
	return datumIsEqual(missing, row->values[index], column->attbyval, column->attlen);
}

static bool
drop_is_uncommitted(Relation rel, AttrNumber attno)
{
	HeapTuple column =
		SearchSysCache2(ATTNUM, ObjectIdGetDatum(RelationGetRelid(rel)), Int16GetDatum(attno));
	bool ours;

	if (!HeapTupleIsValid(column))
		elog(ERROR, "cache lookup failed for attribute %d of \"%s\"", attno,
			 RelationGetRelationName(rel));
	ours = TransactionIdIsCurrentTransactionId(HeapTupleHeaderGetXmin(column->t_data));
	ReleaseSysCache(column);
	return ours;
}

/* As nulls, the other attributes would still take room in the header. */
static HeapTuple
form_leading(TupleDesc descriptor, int natts, GsqlRows *row)
{
	TupleDesc leading = CreateTemplateTupleDesc(natts);
	HeapTuple tuple;

	for (int attno = 1; attno <= natts; attno++)
		TupleDescCopyEntry(leading, attno, descriptor, attno);
	tuple = heap_form_tuple(leading, row->values, row->nulls);
	FreeTupleDesc(leading);
	return tuple;
}

/*
 * The copy outlives our transaction, and so must not depend on its DDL. It has the columns that we
 * dropped, and ends before those that the segment lacks. It also ends where it would not fit: a
 * merge writes out the defaults of columns added since, which are not toasted.
 */
static HeapTuple
form_copy(Relation rel, const GsqlLocation *location, GsqlRows *row)
{
	TupleDesc descriptor = RelationGetDescr(rel);
	GsqlRowSet set = {&location->segment, NULL, location->position, 1};

	for (int i = 0; i < descriptor->natts; i++)
		if (TupleDescAttr(descriptor, i)->attisdropped && drop_is_uncommitted(rel, i + 1))
		{
			TupleDesc undropped = CreateTupleDescCopy(descriptor);

			TupleDescAttr(undropped, i)->attisdropped = false;
			gsql_attribute_changed(undropped, i);
			gsql_segment_column_as(rel, undropped, set, i + 1, &row->values[i], &row->nulls[i]);
			FreeTupleDesc(undropped);
		}
	for (int natts = descriptor->natts;; natts--)
	{
		bool needed = natts == 1 || !(TupleDescAttr(descriptor, natts - 1)->attisdropped ||
									  is_missing_value(descriptor, row, natts - 1));
		HeapTuple tuple;

		if (!needed && !gsql_segment_has_column(rel, set.segment, natts))
			continue;
		tuple = form_leading(descriptor, natts, row);
		if (needed || tuple->t_len <= MaxHeapTupleSize)
			return tuple;
		heap_freetuple(tuple);
	}
}

static GsqlTailEntry
promote(GsqlTable *table, const GsqlLocation *location)
{
	bool edge = table->shape.kind == GSQL_TABLE_EDGE;
	GsqlTailEntry entry = location->entry;
	GsqlRows row;
	HeapTuple tuple;

	if (gsql_layer_fate(&location->layer) != GSQL_LIVE)
		elog(ERROR, "attempted to change an invisible row");
	row = gsql_location_decode(table, location);
	tuple = form_copy(table->rel, location, &row);
	tuple->t_data->t_infomask |= HEAP_XMAX_INVALID;
	HeapTupleHeaderSetXmin(tuple->t_data, location->layer.xid);
	HeapTupleHeaderSetCmin(tuple->t_data, location->layer.cid);
	HeapTupleHeaderSetXmax(tuple->t_data, InvalidTransactionId);
	if (location->layer.xid == FrozenTransactionId)
		HeapTupleHeaderSetXminFrozen(tuple->t_data);

	if (edge)
		entry.version = GSQL_PROMOTED;
	gsql_tail_enter(table->rel, &entry, gsql_tail_put_copy(table->rel, tuple), edge);
	return entry;
}

void
gsql_pin_location(GsqlTable *table, const GsqlLocation *location, GsqlPinnedRow *row)
{
	row->promoted = !location->in_tail;
	row->entry = location->in_tail ? location->entry : promote(table, location);
	if (location->in_tail && table->shape.kind == GSQL_TABLE_EDGE)
		gsql_tail_complete_edge(table->rel, &row->entry);

	row->place = gsql_tail_tid(&row->entry, false);
	row->access = (GsqlTailAccess){table->rel};
	if (!gsql_tail_fetch(&row->access, &row->entry, SnapshotAny))
		gsql_page_damaged(table->rel, row->entry.block);
}

static void
report_no_row(Relation rel, ItemPointer tid)
{
	elog(ERROR, "graph table \"%s\" has no row (%u,%u)", RelationGetRelationName(rel),
		 ItemPointerGetBlockNumber(tid), ItemPointerGetOffsetNumber(tid));
}

/* For a TID that names a tuple. */
static void
identify(GsqlTable *table, ItemPointer tid, GsqlTailAccess *access, GsqlLocation *location)
{
	ItemPointerData place = gsql_tail_tid(&location->entry, false);

	if (!gsql_tail_fetch_tid(access, &place, SnapshotAny))
		report_no_row(table->rel, tid);
	gsql_identify_tuple(table, access, &location->entry.identity);
}

void
gsql_pin_row(GsqlTable *table, ItemPointer tid, GsqlPinnedRow *row)
{
	BlockNumber block = ItemPointerGetBlockNumber(tid);
	bool edge = table->shape.kind == GSQL_TABLE_EDGE;
	GsqlLocation location = {.entry.identity = {0, block}};
	GsqlTailAccess access = {table->rel};
	GsqlIdentity identity;
	bool found;

	if (edge)
		gsql_decode_edge_tid(table->rel, tid, &location);
	else if (block & GSQL_HEAP_TID_BIT)
		gsql_locate_vertex(table->rel, tid, &location);
	if (location.in_tail)
		identify(table, tid, &access, &location);

	identity = location.entry.identity;
	gsql_lock_identity(table, identity);
	if (edge)
		found = gsql_relocate_edge(table, &access, &location);
	else
		found = location.in_tail || gsql_locate_vertex(table->rel, tid, &location);
	if (!found)
		report_no_row(table->rel, tid);
	gsql_pin_location(table, &location, row);
	gsql_unlock_identity(table, identity);
	gsql_tail_release(&access);
}
