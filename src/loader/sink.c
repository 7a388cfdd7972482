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
#include "common/hashfn.h"
#include "executor/executor.h"
#include "executor/spi.h"
#include "lib/ilist.h"
#include "miscadmin.h"
#include "storage/predicate.h"
#include "utils/datum.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/ruleutils.h"
#include "utils/snapmgr.h"
#include "utils/typcache.h"

#include "loader/sink.h"
#include "storage/bulk.h"

/* Storage makes a layer of no fewer. */
#define MANY_ROWS 1000
#define VERTICES_AT_ONCE 2048
#define ROWS_PER_CHECK 64
#define LONG_VALUE_BYTES 256

/*
 * What is yet to be merged into a long value. Merging each line at once would take time that grows
 * with the square of their number, so parts are merged only with others of about their size.
 */
typedef struct Backlog
{
	NullableDatum *value;
	int place;
	List *parts; /* in order, from the value itself */
} Backlog;

typedef struct RowEntry
{
	GsqlChangeRow *row; /* the latest */
	List *backlogs;
	uint32 hash;
	char status;
	bool is_second;
} RowEntry;

struct GsqlSink
{
	dlist_node link;
	MemoryContextCallback unlink;
	int users;

	const GsqlDestination *destination;
	GsqlChangeTarget target;
	GsqlChangeBatch batch;
	TypeCacheEntry **identity_types;
	SPIPlanPtr *merge_plans; /* by value; made when they are first needed */
	bool keeps_nulls;
	bool all_overwrite;
	bool is_direct;
	GsqlInserter inserter;
	TupleTableSlot *slot;
	int *places;	/* by attribute from 0, its place among the values, or -1 */
	bool *unstated; /* likewise, whether the slot has a default for a missing value */

	MemoryContext context;
	MemoryContext batch_context;
	Size memory;
	int64 added;
	bool is_full;
	struct rows_hash *rows;
	List *second_rows; /* to be stored after the batch's rows of the same identities */
	List *backlogs;
	GsqlEdgeLoad *new_edges;
	List *held_edges; /* the first that could not join those, and the ones after it */
};

static dlist_head sinks = DLIST_STATIC_INIT(sinks);

static bool
same_value(const GsqlSink *sink, int place, Datum a, Datum b)
{
	return DatumGetBool(FunctionCall2Coll(&sink->identity_types[place]->eq_opr_finfo,
										  sink->destination->values[place].attribute->collation, a,
										  b));
}

static bool
same_identity(const GsqlSink *sink, const GsqlChangeRow *a, const GsqlChangeRow *b)
{
	bool swapped =
		sink->target.either_way && !same_value(sink, 0, a->values[0].value, b->values[0].value);

	for (int i = 0; i < sink->destination->nidentity; i++)
		if (!same_value(sink, i, a->values[i].value, b->values[swapped && i < 2 ? 1 - i : i].value))
			return false;
	return true;
}

static uint32
hash_identity(const GsqlSink *sink, const GsqlChangeRow *row)
{
	uint32 hash = 0;

	for (int i = 0; i < sink->destination->nidentity; i++)
	{
		uint32 own = DatumGetUInt32(FunctionCall1Coll(
			&sink->identity_types[i]->hash_proc_finfo,
			sink->destination->values[i].attribute->collation, row->values[i].value));

		hash = sink->target.either_way && i < 2 ? hash + own : hash_combine(hash, own);
	}
	return murmurhash32(hash);
}

#define SH_PREFIX rows
#define SH_ELEMENT_TYPE RowEntry
#define SH_KEY_TYPE GsqlChangeRow *
#define SH_KEY row
#define SH_HASH_KEY(table, key) hash_identity((table)->private_data, key)
#define SH_EQUAL(table, a, b) same_identity((table)->private_data, a, b)
#define SH_STORE_HASH
#define SH_GET_HASH(table, entry) (entry)->hash
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

static Form_pg_attribute
column_of(const GsqlSink *sink, int place)
{
	return TupleDescAttr(RelationGetDescr(sink->target.relation),
						 sink->destination->values[place].attribute->attno - 1);
}

static GsqlChangeRow *
make_row(const GsqlSink *sink, const NullableDatum *values)
{
	Size size = sizeof(NullableDatum) * sink->destination->nvalues;
	GsqlChangeRow *row = palloc(offsetof(GsqlChangeRow, values) + size);

	memcpy(row->values, values, size);
	row->is_loop = sink->target.either_way && same_value(sink, 0, values[0].value, values[1].value);
	return row;
}

/* Returns whether any value was missing. */
static bool
fill_slot(GsqlSink *sink, TupleTableSlot *slot, const NullableDatum *values)
{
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
	ExecStoreVirtualTuple(slot);
	return any_unstated;
}

static void
insert_vertices(GsqlSink *sink, List *rows)
{
	Relation table = sink->target.relation;
	EState *estate = sink->inserter.estate;
	CommandId cid = GetCurrentCommandId(true);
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
			gsql_complete_row(&sink->inserter, slots[i]);
			ExecMaterializeSlot(slots[i]);
		}
		table_multi_insert(table, slots, count, cid, 0, NULL);
		for (int i = 0; i < count; i++)
			ExecInsertIndexTuples(sink->inserter.result, slots[i], estate, false, false, NULL, NIL);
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
		GsqlChangeRow *row = make_row(sink, ((GsqlChangeRow *) lfirst(cell))->values);

		CHECK_FOR_INTERRUPTS();
		for (int i = 0; !sink->keeps_nulls && i < sink->destination->nvalues; i++)
			if (row->values[i].isnull)
				row->values[i] = gsql_column_default(&sink->inserter, column_of(sink, i)->attnum);
		complete = lappend(complete, row);
	}
	return complete;
}

static void
begin_batch(GsqlSink *sink)
{
	MemoryContextReset(sink->batch_context);
	sink->batch.rows = sink->second_rows = sink->backlogs = NIL;
	sink->is_full = false;
	sink->rows = rows_create(sink->batch_context, MANY_ROWS, sink);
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
			sink->identity_types[i] = lookup_type_cache(
				value->converter->type, TYPECACHE_EQ_OPR_FINFO | TYPECACHE_HASH_PROC_FINFO);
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
	if (a->relid != b->relid || a->deletes != b->deletes || a->either_way != b->either_way ||
		a->nvalues != b->nvalues)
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
	sink->target = (GsqlChangeTarget){table, .either_way = destination->either_way};
	sink->identity_types = palloc(sizeof(TypeCacheEntry *) * destination->nidentity);
	sink->merge_plans = palloc0(sizeof(SPIPlanPtr) * destination->nvalues);
	sink->places = memset(palloc(sizeof(int) * natts), -1, sizeof(int) * natts);
	sink->unstated = palloc(sizeof(bool) * natts);
	sink->keeps_nulls = keeps_nulls;
	sink->context = CurrentMemoryContext;
	sink->batch_context =
		AllocSetContextCreate(sink->context, "gsql load batch", ALLOCSET_DEFAULT_SIZES);
	describe_batch(sink);
	if (!destination->deletes)
	{
		sink->is_direct = can_take_shortcuts(sink);
		sink->inserter =
			gsql_open_inserter(table, list_concat_copy(sink->target.identity, sink->batch.given));
		sink->slot = MakeSingleTupleTableSlot(RelationGetDescr(table), &TTSOpsVirtual);
	}
	begin_batch(sink);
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

static NullableDatum
keep_value(const GsqlSink *sink, int place, NullableDatum value)
{
	Form_pg_attribute column = column_of(sink, place);
	MemoryContext caller = MemoryContextSwitchTo(sink->batch_context);

	if (!value.isnull)
		value.value = datumCopy(value.value, column->attbyval, column->attlen);
	MemoryContextSwitchTo(caller);
	return value;
}

/* The same SQL merges two lines as merges a line with what is stored. */
static NullableDatum
merge_by_sql(GsqlSink *sink, int place, NullableDatum earlier, NullableDatum later)
{
	const GsqlValuePlan *plan = &sink->destination->values[place];
	Oid types[] = {plan->converter->type, plan->converter->type};
	MemoryContext caller = CurrentMemoryContext;
	NullableDatum merged;

	if (sink->merge_plans[place] == NULL)
	{
		Oid collation = column_of(sink, place)->attcollation;
		const char *stored = OidIsValid(collation)
								 ? psprintf("($1 COLLATE %s)", generate_collation_name(collation))
								 : "$1";

		sink->merge_plans[place] =
			SPI_prepare(psprintf("SELECT %s", gsql_merge_sql(plan->merge, types[0], stored, "$2")),
						lengthof(types), types);
	}
	if (SPI_execute_plan(sink->merge_plans[place], (Datum[]){earlier.value, later.value}, NULL,
						 true, 1) != SPI_OK_SELECT)
		elog(ERROR, "could not merge two values");
	merged.value = SPI_getbinval(SPI_tuptable->vals[0], SPI_tuptable->tupdesc, 1, &merged.isnull);
	merged = keep_value(sink, place, merged);
	SPI_freetuptable(SPI_tuptable);
	MemoryContextSwitchTo(caller);
	return merged;
}

/* Leaves each part less than half the size of the one before it, or else only one. */
static void
merge_parts(GsqlSink *sink, Backlog *backlog, bool all)
{
	for (int last = list_length(backlog->parts) - 1; last > 0; last--)
	{
		void *earlier = list_nth(backlog->parts, last - 1);
		void *later = llast(backlog->parts);
		NullableDatum merged;

		if (!all && VARSIZE_ANY(later) < VARSIZE_ANY(earlier) / 2)
			break;
		merged = merge_by_sql(sink, backlog->place, (NullableDatum){PointerGetDatum(earlier)},
							  (NullableDatum){PointerGetDatum(later)});
		backlog->parts = list_delete_last(backlog->parts);
		llast(backlog->parts) = DatumGetPointer(merged.value);
		pfree(earlier);
		pfree(later);
	}
	backlog->value->value = PointerGetDatum(linitial(backlog->parts));
}

static void
settle_backlogs(GsqlSink *sink)
{
	ListCell *cell;

	foreach(cell, sink->backlogs)
		merge_parts(sink, lfirst(cell), true);
}

/* NULL if the value is short enough to do without. */
static Backlog *
backlog_of(GsqlSink *sink, RowEntry *entry, int place)
{
	NullableDatum *value = &entry->row->values[place];
	Backlog *backlog;
	ListCell *cell;

	foreach(cell, entry->backlogs)
		if (((Backlog *) lfirst(cell))->value == value)
			return lfirst(cell);
	if (column_of(sink, place)->attlen != -1 ||
		VARSIZE_ANY(DatumGetPointer(value->value)) < LONG_VALUE_BYTES)
		return NULL;
	backlog = palloc(sizeof(Backlog));
	*backlog = (Backlog){value, place, list_make1(DatumGetPointer(value->value))};
	entry->backlogs = lappend(entry->backlogs, backlog);
	sink->backlogs = lappend(sink->backlogs, backlog);
	return backlog;
}

/* Returns whether it took the value. */
static bool
add_to_backlog(GsqlSink *sink, RowEntry *entry, int place, NullableDatum value)
{
	MemoryContext caller = MemoryContextSwitchTo(sink->batch_context);
	Backlog *backlog = backlog_of(sink, entry, place);

	MemoryContextSwitchTo(caller);
	if (backlog == NULL)
		return false;
	backlog->parts = lappend(backlog->parts, DatumGetPointer(keep_value(sink, place, value).value));
	merge_parts(sink, backlog, false);
	return true;
}

static void
merge_row(GsqlSink *sink, RowEntry *entry, const NullableDatum *values)
{
	GsqlChangeRow *row = entry->row;

	for (int i = sink->destination->nidentity; i < sink->destination->nvalues; i++)
	{
		const GsqlValuePlan *plan = &sink->destination->values[i];
		NullableDatum earlier = row->values[i];

		if (plan->merge == NULL || (values[i].isnull && !(plan->overwrites && sink->keeps_nulls)))
			continue;
		if (!plan->overwrites && !earlier.isnull && add_to_backlog(sink, entry, i, values[i]))
			continue;
		row->values[i] = plan->overwrites || earlier.isnull
							 ? keep_value(sink, i, values[i])
							 : merge_by_sql(sink, i, earlier, values[i]);
		if (!earlier.isnull && !column_of(sink, i)->attbyval)
			pfree(DatumGetPointer(earlier.value));
	}
}

/* If the row is new, its gap is a default that the later value must be merged with; else not. */
static bool
depends_on_default(const GsqlSink *sink, const GsqlChangeRow *row, const NullableDatum *values)
{
	for (int i = sink->destination->nidentity; i < sink->destination->nvalues; i++)
	{
		const GsqlValuePlan *plan = &sink->destination->values[i];

		if (!sink->keeps_nulls && plan->merge != NULL && !plan->overwrites &&
			row->values[i].isnull && !values[i].isnull)
			return true;
	}
	return false;
}

static void
add_to_batch(GsqlSink *sink, const NullableDatum *values)
{
	MemoryContext caller = MemoryContextSwitchTo(sink->batch_context);
	GsqlChangeRow *row = make_row(sink, values);
	bool found;
	RowEntry *entry = rows_insert(sink->rows, row, &found);
	bool merges = found && (entry->is_second || !depends_on_default(sink, entry->row, values));

	if (merges)
		pfree(row);
	else
	{
		List **rows = found ? &sink->second_rows : &sink->batch.rows;

		for (int i = 0; i < sink->destination->nvalues; i++)
			row->values[i] = keep_value(sink, i, values[i]);
		*rows = lappend(*rows, row);
		entry->row = row;
		entry->backlogs = NIL;
		entry->is_second = found;
	}
	MemoryContextSwitchTo(caller);
	if (merges)
		merge_row(sink, entry, values);
	if (++sink->added % ROWS_PER_CHECK == 0)
		sink->is_full = MemoryContextMemAllocated(sink->batch_context, false) > sink->memory;
}

static void
hold_edge(GsqlSink *sink, const NullableDatum *values)
{
	MemoryContext caller = MemoryContextSwitchTo(sink->context);
	GsqlChangeRow *row = make_row(sink, values);

	for (int i = 0; i < sink->destination->nvalues; i++)
		if (!values[i].isnull)
			row->values[i].value = datumCopy(values[i].value, column_of(sink, i)->attbyval,
											 column_of(sink, i)->attlen);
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

	sink->new_edges = gsql_begin_new_edges(sink->target.relation);
	MemoryContextSwitchTo(caller);

	/* Storage drops a bare edge that it already has, and that is a read. */
	if (sink->batch.given == NIL)
		PredicateLockRelation(sink->target.relation, GetActiveSnapshot());
	settle_backlogs(sink);
	foreach(cell, list_concat_copy(sink->batch.rows, sink->second_rows))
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
			list_length(sink->batch.rows) >= MANY_ROWS)
			begin_new_edges(sink);
	}
	return sink->is_full || sink->held_edges != NIL;
}

static void
store_batch(GsqlSink *sink)
{
	MemoryContext caller = MemoryContextSwitchTo(sink->batch_context);
	List *rounds[] = {sink->batch.rows, sink->second_rows};
	GsqlChangeCounts counts = {0};

	settle_backlogs(sink);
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
			values[i].value = slot_getattr(slot, column_of(sink, i)->attnum, &values[i].isnull);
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
