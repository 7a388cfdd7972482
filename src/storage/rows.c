/*
 * rows.c
 *    Whole rows, as PostgreSQL's executor wants them.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/sysattr.h"
#include "catalog/pg_type_d.h"

#include "compat/compat.h"
#include "storage/key_cache.h"
#include "storage/rows.h"

typedef struct StampedSlot
{
	VirtualTupleTableSlot base;
	TransactionId xmin;
	TransactionId xmax;
	CommandId cmin;
} StampedSlot;

static TupleTableSlotOps stamped_slot_ops;

static Datum
get_system_attribute(TupleTableSlot *slot, int attno, bool *isnull)
{
	StampedSlot *stamped = (StampedSlot *) slot;

	*isnull = false;
	if (attno == MinTransactionIdAttributeNumber)
		return TransactionIdGetDatum(stamped->xmin);
	if (attno == MaxTransactionIdAttributeNumber)
		return TransactionIdGetDatum(stamped->xmax);
	return CommandIdGetDatum(stamped->cmin);
}

/* ANALYZE orders its sample by the copies' TIDs. */
static HeapTuple
copy_heap_tuple(TupleTableSlot *slot)
{
	HeapTuple tuple = TTSOpsVirtual.copy_heap_tuple(slot);

	tuple->t_self = slot->tts_tid;
	return tuple;
}

const TupleTableSlotOps *
gsql_slot_callbacks(Relation rel)
{
	if (stamped_slot_ops.base_slot_size == 0)
	{
		stamped_slot_ops = TTSOpsVirtual;
		stamped_slot_ops.base_slot_size = sizeof(StampedSlot);
		stamped_slot_ops.getsysattr = get_system_attribute;
		stamped_slot_ops.copy_heap_tuple = copy_heap_tuple;
		gsql_complete_slot_ops(&stamped_slot_ops);
	}
	return &stamped_slot_ops;
}

void
gsql_slot_stamp(TupleTableSlot *slot, Relation rel, ItemPointerData tid, TransactionId xmin,
				CommandId cmin)
{
	StampedSlot *stamped = (StampedSlot *) slot;

	slot->tts_tid = tid;
	slot->tts_tableOid = RelationGetRelid(rel);
	if (slot->tts_ops != &stamped_slot_ops)
		return;
	stamped->xmin = xmin;
	stamped->xmax = InvalidTransactionId;
	stamped->cmin = cmin;
}

void
gsql_slot_stamp_tuple(TupleTableSlot *slot, Relation rel, ItemPointerData tid,
					  HeapTupleHeader header)
{
	gsql_slot_stamp(slot, rel, tid, HeapTupleHeaderGetRawXmin(header),
					HeapTupleHeaderGetRawCommandId(header));
	if (slot->tts_ops == &stamped_slot_ops)
		((StampedSlot *) slot)->xmax = HeapTupleHeaderGetRawXmax(header);
}

static void
decode_vertex_tids(Relation rel, GsqlRowSet set, const GsqlVertexId *ids, ItemPointerData *tids)
{
	uint32 *versions = palloc(set.count * sizeof(uint32));

	gsql_segment_numbers(rel, set, GSQL_CHUNK_VERSIONS, versions);
	for (int i = 0; i < set.count; i++)
		ItemPointerSet(&tids[i], ids[i], versions[i] + 1);
}

static const GsqlPair *
pair_of(const GsqlTable *table, const GsqlSegment *segment)
{
	if (GSQL_PAIR_OF(segment->last.part) >= table->shape.npairs)
		gsql_page_damaged(table->rel, segment->adjacency);
	return &table->pairs[GSQL_PAIR_OF(segment->last.part)];
}

/* The first or second column, from its dictionary. */
static void
decode_endpoint(GsqlTable *table, GsqlRowSet set, const GsqlVertexId *vertices,
				const GsqlVertexId *neighbors, Form_pg_attribute column, Datum *keys)
{
	const GsqlPair *pair = pair_of(table, set.segment);
	int end = column->attnum - GSQL_FROM_ATTNO;
	const GsqlVertexId *ids = end == 0 ? vertices : neighbors;

	if (pair->symmetric)
	{
		GsqlVertexId *written = palloc(set.count * sizeof(GsqlVertexId));

		gsql_segment_numbers(table->rel, set, GSQL_CHUNK_FLIPS, written);
		for (int i = 0; i < set.count; i++)
			written[i] = (written[i] != 0) != end ? neighbors[i] : vertices[i];
		ids = written;
	}
	if (pair->ends[end] == table->cached)
		gsql_cached_keys(table->neighbor_keys, ids, set.count, keys);
	else
		gsql_dictionary_keys(pair->ends[end], ids, set.count, keys);

	/* The rewrite that makes the column text still reads the keys themselves. */
	if (pair->texts[end] != NULL && column->atttypid == TEXTOID)
		for (int i = 0; i < set.count; i++)
			keys[i] = i > 0 && ids[i] == ids[i - 1] ? keys[i - 1]
													: gsql_key_to_text(pair->texts[end], keys[i]);
}

static void
decode_end_type(GsqlTable *table, GsqlRowSet set, int end, Datum *names)
{
	Datum name = pair_of(table, set.segment)->names[end];

	for (int i = 0; i < set.count; i++)
		names[i] = name;
}

GsqlRows
gsql_rows_decode(GsqlTable *table, const GsqlLayer *layer, GsqlRowSet set,
				 const GsqlVertexId *vertices, const GsqlVertexId *neighbors)
{
	TupleDesc layout = table->layout != NULL ? table->layout : RelationGetDescr(table->rel);
	int natts = layout->natts;
	GsqlRows rows = {*layer, set.count, palloc(set.count * sizeof(ItemPointerData)),
					 palloc(natts * set.count * sizeof(Datum)), palloc(natts * set.count)};

	if (table->shape.kind == GSQL_TABLE_VERTEX)
		decode_vertex_tids(table->rel, set, vertices, rows.tids);
	else
		for (int i = 0; i < set.count; i++)
			ItemPointerSet(&rows.tids[i], set.segment->adjacency,
						   (set.positions ? set.positions[i] : set.first + i) + 1);

	for (int attno = 1; attno <= natts; attno++)
	{
		Datum *values = rows.values + (attno - 1) * set.count;
		bool *nulls = rows.nulls + (attno - 1) * set.count;
		bool unread = bms_is_member(attno, table->unread);

		memset(nulls, unread, set.count);
		if (unread)
			continue;
		if (table->shape.exact_keys && attno <= GSQL_TO_ATTNO)
			decode_endpoint(table, set, vertices, neighbors, TupleDescAttr(layout, attno - 1),
							values);
		else if (attno == table->shape.type_columns[0] || attno == table->shape.type_columns[1])
			decode_end_type(table, set, attno == table->shape.type_columns[1], values);
		else
			gsql_segment_column_as(table->rel, layout, set, attno, values, nulls);
	}
	return rows;
}

void
gsql_rows_store(Relation rel, const GsqlRows *rows, int i, TupleTableSlot *slot)
{
	ExecClearTuple(slot);
	for (int column = 0; column < slot->tts_tupleDescriptor->natts; column++)
	{
		slot->tts_values[column] = rows->values[column * rows->count + i];
		slot->tts_isnull[column] = rows->nulls[column * rows->count + i];
	}
	ExecStoreVirtualTuple(slot);
	gsql_slot_stamp(slot, rel, rows->tids[i], rows->layer.xid, rows->layer.cid);
}

void
gsql_tail_store(GsqlTailAccess *access, ItemPointerData tid, TupleTableSlot *slot)
{
	ExecClearTuple(slot);
	heap_deform_tuple(&access->tuple, slot->tts_tupleDescriptor, slot->tts_values,
					  slot->tts_isnull);
	ExecStoreVirtualTuple(slot);
	ExecMaterializeSlot(slot);
	gsql_slot_stamp_tuple(slot, access->rel, tid, access->tuple.t_data);
}
