/*
 * sink.c
 *    Storing, or deleting, the rows of one destination.
 *
 * Rows are gathered in batches, where those of one vertex or edge are merged,
 * and each batch is upserted by SQL. Where that would run no trigger, rule or
 * policy, there are two shortcuts. Many new vertices go straight into a layer.
 * And many edges go to storage's sort, which hands back the few to upsert.
 */
#include "postgres.h"

#include "access/table.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "executor/executor.h"
#include "lib/ilist.h"
#include "miscadmin.h"
#include "storage/predicate.h"
#include "utils/builtins.h"
#include "utils/datum.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"
#include "utils/typcache.h"

#include "compat/compat.h"
#include "loader/pending.h"
#include "loader/sink.h"
#include "storage/bulk.h"
#include "storage/composite_key.h"

/* Storage makes a layer of no fewer. */
#define MANY_ROWS 1000
#define VERTICES_AT_ONCE 2048
#define ROWS_PER_CHECK 64

struct GsqlSink
{
	dlist_node link;
	MemoryContextCallback unlink;
	int users;

	const GsqlDestination *destination;
	GsqlChangeTarget target;
	GsqlChangeBatch batch;
	bool keeps_nulls;
	bool all_overwrite;
	bool is_direct;
	GsqlInserter inserter;
	TupleTableSlot *slot;
	Datum type_names[2];
	int *places;	/* by attribute from 0, its place among the values, or -1 */
	bool *unstated; /* likewise, whether the slot has a default for a missing value */

	MemoryContext context;
	GsqlPending *pending;
	Size memory;
	int64 added;
	bool is_full;
	GsqlEdgeLoad *new_edges;
	List *held_edges; /* the first that could not join those, and the ones after it */
};

static dlist_head sinks = DLIST_STATIC_INIT(sinks);

/* Returns whether any value was missing. */
static bool
fill_slot(GsqlSink *sink, TupleTableSlot *slot, const NullableDatum *values)
{
	const GsqlPairLayout *layout = sink->target.layout;
	bool any_unstated = false;

	ExecClearTuple(slot);
	for (int i = 0; i < slot->tts_tupleDescriptor->natts; i++)
	{
		int place = sink->places[i];
		NullableDatum value;

		sink->unstated[i] = place >= 0 && values[place].isnull && !sink->keeps_nulls;
		value = place < 0 || sink->unstated[i] ? gsql_column_default(&sink->inserter, i + 1)
											   : values[place];
		slot->tts_values[i] = value.value;
		slot->tts_isnull[i] = value.isnull;
		any_unstated |= sink->unstated[i];
	}
	for (int end = 0; end < list_length(layout->type_columns); end++)
	{
		int at = list_nth_int(layout->type_columns, end) - 1;

		slot->tts_values[end] = gsql_stored_value(layout, end + 1, slot->tts_values[end]);
		slot->tts_values[at] = sink->type_names[end];
		slot->tts_isnull[at] = false;
	}
	ExecStoreVirtualTuple(slot);
	return any_unstated;
}

static void
insert_vertices(GsqlSink *sink, List *rows)
{
	Relation table = sink->target.relation;
	EState *estate = sink->inserter.estate;
	CommandId cid = GetCurrentCommandId(true);
	AttrNumber key = sink->destination->values[0].attribute->attno;
	List *key_parts = gsql_key_parts(table, key);
	TupleTableSlot *slots[VERTICES_AT_ONCE];

	/* Their descriptor is not pinned, as they belong to a subtransaction that may fail. */
	TupleDesc desc = CreateTupleDescCopyConstr(RelationGetDescr(table));

	for (int i = 0; i < VERTICES_AT_ONCE; i++)
		slots[i] = MakeSingleTupleTableSlot(desc, table_slot_callbacks(table));
	for (int first = 0; first < list_length(rows); first += VERTICES_AT_ONCE)
	{
		int count = Min(list_length(rows) - first, VERTICES_AT_ONCE);
		MemoryContext caller = MemoryContextSwitchTo(GetPerTupleMemoryContext(estate));

		CHECK_FOR_INTERRUPTS();
		for (int i = 0; i < count; i++)
		{
			fill_slot(sink, slots[i], ((GsqlChangeRow *) list_nth(rows, first + i))->values);
			if (key_parts != NIL)
				gsql_read_key_parts(table, key_parts, slots[i]->tts_values[key - 1],
									slots[i]->tts_values, slots[i]->tts_isnull);
			gsql_complete_row(&sink->inserter, slots[i]);
			ExecMaterializeSlot(slots[i]);
		}
		table_multi_insert(table, slots, count, cid, 0, NULL);
		for (int i = 0; i < count; i++)
			gsql_insert_index_tuples(sink->inserter.result, slots[i], estate);
		MemoryContextSwitchTo(caller);
		ResetPerTupleExprContext(estate);
	}
	table_finish_bulk_insert(table, 0);
	for (int i = 0; i < VERTICES_AT_ONCE; i++)
		ExecDropSingleTupleTableSlot(slots[i]);
}

/* The rows themselves must keep their gaps, in case they turn out not to be new. */
static List *
prepare_new(void *arg, List *rows, bool may_store)
{
	GsqlSink *sink = arg;
	List *complete = NIL;
	ListCell *cell;

	if (may_store && sink->is_direct && !sink->destination->is_edge &&
		list_length(rows) >= MANY_ROWS)
	{
		insert_vertices(sink, rows);
		return NIL;
	}
	foreach(cell, rows)
	{
		GsqlChangeRow *row =
			gsql_make_pending_row(sink->pending, ((GsqlChangeRow *) lfirst(cell))->values);

		CHECK_FOR_INTERRUPTS();
		for (int i = 0; !sink->keeps_nulls && i < sink->destination->nvalues; i++)
			if (row->values[i].isnull)
				row->values[i] = gsql_column_default(&sink->inserter,
													 gsql_pending_column(sink->pending, i)->attnum);
		complete = lappend(complete, row);
	}
	return complete;
}

static void
begin_batch(GsqlSink *sink)
{
	gsql_clear_pending(sink->pending);
	sink->is_full = false;
}

static void
describe_batch(GsqlSink *sink)
{
	const GsqlDestination *destination = sink->destination;

	sink->batch = (GsqlChangeBatch){&sink->target,
									destination->deletes ? GSQL_CHANGE_DELETE : GSQL_CHANGE_UPSERT,
									.prepare_new = prepare_new, .arg = sink};
	sink->all_overwrite = true;
	for (int i = 0; i < destination->nvalues; i++)
	{
		const GsqlValuePlan *value = &destination->values[i];

		sink->places[value->attribute->attno - 1] = i;
		if (i < destination->nidentity)
		{
			sink->target.identity = lappend_int(sink->target.identity, value->attribute->attno);
			continue;
		}
		sink->batch.given = lappend_int(sink->batch.given, value->attribute->attno);
		sink->batch.merges = lappend(sink->batch.merges, unconstify(char *, value->merge));
		sink->all_overwrite &= value->overwrites;
	}
}

/*
 * An edge is sorted with its defaults before it is known to be new, so nothing about it may raise
 * an error. And only SQL refuses a value for an identity column.
 */
static bool
can_take_shortcuts(const GsqlSink *sink)
{
	TupleDesc desc = RelationGetDescr(sink->target.relation);

	for (int i = 0; i < desc->natts; i++)
	{
		Form_pg_attribute column = TupleDescAttr(desc, i);
		bool identifies = sink->places[i] >= 0 && sink->places[i] < sink->destination->nidentity;

		if (column->attidentity == ATTRIBUTE_IDENTITY_ALWAYS && sink->places[i] >= 0)
			return false;
		if (sink->destination->is_edge && !column->attisdropped && !identifies &&
			(column->attgenerated || DomainHasConstraints(column->atttypid)))
			return false;
	}
	return gsql_can_insert_directly(sink->target.relation);
}

static bool
do_the_same(const GsqlDestination *a, const GsqlDestination *b)
{
	if (a->relid != b->relid || a->pair != b->pair || a->deletes != b->deletes ||
		a->either_way != b->either_way || a->nvalues != b->nvalues)
		return false;
	for (int i = 0; i < a->nvalues; i++)
	{
		GsqlMerge first = a->values[i].merge;
		GsqlMerge second = b->values[i].merge;

		if (a->values[i].attribute->attno != b->values[i].attribute->attno ||
			(first == NULL || second == NULL ? first != second : strcmp(first, second) != 0))
			return false;
	}
	return true;
}

static void
unlink_sink(void *sink)
{
	dlist_delete(&((GsqlSink *) sink)->link);
}

static GsqlSink *
make_sink(const GsqlDestination *destination, bool keeps_nulls)
{
	GsqlSink *sink = palloc0(sizeof(GsqlSink));
	Relation table = table_open(destination->relid, RowExclusiveLock);
	int natts = RelationGetNumberOfAttributes(table);

	sink->destination = destination;
	sink->target =
		(GsqlChangeTarget){table, destination->layout, .either_way = destination->either_way};
	sink->places = memset(palloc(sizeof(int) * natts), -1, sizeof(int) * natts);
	sink->unstated = palloc(sizeof(bool) * natts);
	sink->keeps_nulls = keeps_nulls;
	sink->context = CurrentMemoryContext;
	sink->pending = gsql_make_pending(destination, keeps_nulls);
	describe_batch(sink);
	if (!destination->deletes)
	{
		sink->is_direct = can_take_shortcuts(sink);
		sink->inserter = gsql_open_inserter(
			table, list_concat(list_concat_copy(sink->target.identity, sink->batch.given),
							   destination->layout->type_columns));
		for (int end = 0; end < list_length(destination->layout->type_columns); end++)
			sink->type_names[end] = CStringGetTextDatum(destination->layout->type_names[end]);
		sink->slot = MakeSingleTupleTableSlot(RelationGetDescr(table), &TTSOpsVirtual);
	}
	sink->unlink = (MemoryContextCallback){unlink_sink, sink};
	dlist_push_head(&sinks, &sink->link);
	MemoryContextRegisterResetCallback(sink->context, &sink->unlink);
	return sink;
}

GsqlSink *
gsql_open_sink(const GsqlDestination *destination, bool keeps_nulls, Size memory)
{
	GsqlSink *sink = NULL;
	dlist_iter iterator;

	dlist_foreach(iterator, &sinks)
	{
		GsqlSink *other = dlist_container(GsqlSink, link, iterator.cur);

		if (other->context == CurrentMemoryContext && other->users > 0 &&
			other->keeps_nulls == keeps_nulls && do_the_same(other->destination, destination))
			sink = other;
	}
	if (sink == NULL)
		sink = make_sink(destination, keeps_nulls);
	sink->users++;
	sink->memory += memory;
	return sink;
}

static void
add_to_batch(GsqlSink *sink, const NullableDatum *values)
{
	gsql_add_pending(sink->pending, values);
	if (++sink->added % ROWS_PER_CHECK == 0)
		sink->is_full = MemoryContextMemAllocated(sink->pending->context, false) > sink->memory;
}

static void
hold_edge(GsqlSink *sink, const NullableDatum *values)
{
	MemoryContext caller = MemoryContextSwitchTo(sink->context);
	GsqlChangeRow *row = gsql_make_pending_row(sink->pending, values);

	for (int i = 0; i < sink->destination->nvalues; i++)
		if (!values[i].isnull)
			row->values[i].value =
				datumCopy(values[i].value, gsql_pending_column(sink->pending, i)->attbyval,
						  gsql_pending_column(sink->pending, i)->attlen);
	sink->held_edges = lappend(sink->held_edges, row);
	MemoryContextSwitchTo(caller);
}

/* A line that would be no valid new edge may still be a valid change, which only SQL can tell. */
static void
offer_edge(GsqlSink *sink, const NullableDatum *values)
{
	bool any_unstated;

	if (sink->inserter.checks == NULL &&
		gsql_offer_bare_edge(sink->new_edges, values[0].value, values[1].value))
		return;
	any_unstated = fill_slot(sink, sink->slot, values);
	if (sink->held_edges == NIL && gsql_row_is_allowed(&sink->inserter, sink->slot))
		gsql_offer_new_edge(sink->new_edges, sink->slot, any_unstated ? sink->unstated : NULL,
							sink->all_overwrite && !any_unstated);
	else
		hold_edge(sink, values);
	if (sink->inserter.estate->es_per_tuple_exprcontext != NULL)
		ResetPerTupleExprContext(sink->inserter.estate);
}

static void
begin_new_edges(GsqlSink *sink)
{
	MemoryContext caller = MemoryContextSwitchTo(sink->context);
	ListCell *cell;

	sink->new_edges = gsql_begin_new_edges(sink->target.relation, sink->destination->pair);
	MemoryContextSwitchTo(caller);

	/* Storage drops a bare edge that it already has, and that is a read. */
	if (sink->batch.given == NIL)
		PredicateLockRelation(sink->target.relation, GetActiveSnapshot());
	gsql_settle_pending(sink->pending);
	foreach(cell, list_concat_copy(sink->pending->rows, sink->pending->second_rows))
		offer_edge(sink, ((GsqlChangeRow *) lfirst(cell))->values);
	begin_batch(sink);
}

bool
gsql_add_to_sink(GsqlSink *sink, const NullableDatum *values)
{
	if (sink->new_edges != NULL)
		offer_edge(sink, values);
	else
	{
		add_to_batch(sink, values);
		if (sink->is_direct && sink->destination->is_edge &&
			list_length(sink->pending->rows) >= MANY_ROWS)
			begin_new_edges(sink);
	}
	return sink->is_full || sink->held_edges != NIL;
}

static void
store_batch(GsqlSink *sink)
{
	MemoryContext caller = MemoryContextSwitchTo(sink->pending->context);
	List *rounds[] = {sink->pending->rows, sink->pending->second_rows};
	GsqlChangeCounts counts = {0};

	gsql_settle_pending(sink->pending);
	for (int i = 0; i < lengthof(rounds) && rounds[i] != NIL; i++)
	{
		sink->batch.rows = rounds[i];
		gsql_apply_batch(&sink->batch, &counts);
		CommandCounterIncrement();
	}
	MemoryContextSwitchTo(caller);
	begin_batch(sink);
}

static void
upsert_repeats(GsqlSink *sink, Tuplestorestate *repeats)
{
	TupleTableSlot *slot =
		MakeSingleTupleTableSlot(RelationGetDescr(sink->target.relation), &TTSOpsMinimalTuple);
	NullableDatum *values = palloc(sizeof(NullableDatum) * sink->destination->nvalues);

	while (tuplestore_gettupleslot(repeats, true, false, slot))
	{
		CHECK_FOR_INTERRUPTS();
		for (int i = 0; i < sink->destination->nvalues; i++)
			values[i].value = slot_getattr(slot, gsql_pending_column(sink->pending, i)->attnum,
										   &values[i].isnull);
		for (int end = 0; end < 2; end++)
			values[end].value = gsql_keyed_value(sink->target.layout, end + 1, values[end].value);
		add_to_batch(sink, values);
		if (sink->is_full)
			store_batch(sink);
	}
	ExecDropSingleTupleTableSlot(slot);
	tuplestore_end(repeats);
}

/* Any later edges go by SQL. */
static void
finish_new_edges(GsqlSink *sink)
{
	Tuplestorestate *repeats = gsql_finish_new_edges(sink->new_edges);
	ListCell *cell;

	CommandCounterIncrement();
	upsert_repeats(sink, repeats);
	foreach(cell, sink->held_edges)
		add_to_batch(sink, ((GsqlChangeRow *) lfirst(cell))->values);
	sink->new_edges = NULL;
	sink->held_edges = NIL;
	sink->is_direct = false;
}

void
gsql_flush_sink(GsqlSink *sink)
{
	if (sink->held_edges != NIL)
		finish_new_edges(sink);
	if (sink->is_full || !sink->destination->is_edge)
		store_batch(sink);
}

void
gsql_close_sink(GsqlSink *sink)
{
	if (--sink->users > 0)
		return;
	if (sink->new_edges != NULL)
		finish_new_edges(sink);
	store_batch(sink);
	if (!sink->destination->deletes)
	{
		ExecDropSingleTupleTableSlot(sink->slot);
		gsql_close_inserter(&sink->inserter);
	}
	table_close(sink->target.relation, NoLock);
}
