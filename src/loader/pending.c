/*
 * pending.c
 *    Rows that wait to be stored, with the lines of one vertex or edge merged.
 */
#include "postgres.h"

#include "common/hashfn.h"
#include "executor/spi.h"
#include "utils/datum.h"
#include "utils/memutils.h"
#include "utils/ruleutils.h"

#include "loader/pending.h"

#define FIRST_TABLE_SIZE 1000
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

static bool
same_value(const GsqlPending *pending, int place, Datum a, Datum b)
{
	return DatumGetBool(FunctionCall2Coll(&pending->identity_types[place]->eq_opr_finfo,
										  pending->destination->values[place].attribute->collation,
										  a, b));
}

static bool
same_identity(const GsqlPending *pending, const GsqlChangeRow *a, const GsqlChangeRow *b)
{
	bool swapped = pending->destination->either_way &&
				   !same_value(pending, 0, a->values[0].value, b->values[0].value);

	for (int i = 0; i < pending->destination->nidentity; i++)
		if (!same_value(pending, i, a->values[i].value,
						b->values[swapped && i < 2 ? 1 - i : i].value))
			return false;
	return true;
}

static uint32
hash_identity(const GsqlPending *pending, const GsqlChangeRow *row)
{
	uint32 hash = 0;

	for (int i = 0; i < pending->destination->nidentity; i++)
	{
		uint32 own = DatumGetUInt32(FunctionCall1Coll(
			&pending->identity_types[i]->hash_proc_finfo,
			pending->destination->values[i].attribute->collation, row->values[i].value));

		hash = pending->destination->either_way && i < 2 ? hash + own : hash_combine(hash, own);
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

GsqlChangeRow *
gsql_make_pending_row(const GsqlPending *pending, const NullableDatum *values)
{
	Size size = sizeof(NullableDatum) * pending->destination->nvalues;
	GsqlChangeRow *row = palloc(offsetof(GsqlChangeRow, values) + size);

	memcpy(row->values, values, size);
	row->is_loop = pending->destination->either_way &&
				   same_value(pending, 0, values[0].value, values[1].value);
	return row;
}

static NullableDatum
keep_value(const GsqlPending *pending, int place, NullableDatum value)
{
	Form_pg_attribute column = gsql_pending_column(pending, place);
	MemoryContext caller = MemoryContextSwitchTo(pending->context);

	if (!value.isnull)
		value.value = datumCopy(value.value, column->attbyval, column->attlen);
	MemoryContextSwitchTo(caller);
	return value;
}

/* The same SQL merges two lines as merges a line with what is stored. */
static NullableDatum
merge_by_sql(GsqlPending *pending, int place, NullableDatum earlier, NullableDatum later)
{
	const GsqlValuePlan *plan = &pending->destination->values[place];
	Oid types[] = {plan->converter->type, plan->converter->type};
	MemoryContext caller = CurrentMemoryContext;
	NullableDatum merged;

	if (pending->merge_plans[place] == NULL)
	{
		Oid collation = gsql_pending_column(pending, place)->attcollation;
		const char *stored = OidIsValid(collation)
								 ? psprintf("($1 COLLATE %s)", generate_collation_name(collation))
								 : "$1";

		pending->merge_plans[place] =
			SPI_prepare(psprintf("SELECT %s", gsql_merge_sql(plan->merge, types[0], stored, "$2")),
						lengthof(types), types);
	}
	if (SPI_execute_plan(pending->merge_plans[place], (Datum[]){earlier.value, later.value}, NULL,
						 true, 1) != SPI_OK_SELECT)
		elog(ERROR, "could not merge two values");
	merged.value = SPI_getbinval(SPI_tuptable->vals[0], SPI_tuptable->tupdesc, 1, &merged.isnull);
	merged = keep_value(pending, place, merged);
	SPI_freetuptable(SPI_tuptable);
	MemoryContextSwitchTo(caller);
	return merged;
}

/* Leaves each part less than half the size of the one before it, or else only one. */
static void
merge_parts(GsqlPending *pending, Backlog *backlog, bool all)
{
	for (int last = list_length(backlog->parts) - 1; last > 0; last--)
	{
		void *earlier = list_nth(backlog->parts, last - 1);
		void *later = llast(backlog->parts);
		NullableDatum merged;

		if (!all && VARSIZE_ANY(later) < VARSIZE_ANY(earlier) / 2)
			break;
		merged = merge_by_sql(pending, backlog->place, (NullableDatum){PointerGetDatum(earlier)},
							  (NullableDatum){PointerGetDatum(later)});
		backlog->parts = list_delete_last(backlog->parts);
		llast(backlog->parts) = DatumGetPointer(merged.value);
		pfree(earlier);
		pfree(later);
	}
	backlog->value->value = PointerGetDatum(linitial(backlog->parts));
}

void
gsql_settle_pending(GsqlPending *pending)
{
	ListCell *cell;

	foreach(cell, pending->backlogs)
		merge_parts(pending, lfirst(cell), true);
}

/* NULL if the value is short enough to do without. */
static Backlog *
backlog_of(GsqlPending *pending, RowEntry *entry, int place)
{
	NullableDatum *value = &entry->row->values[place];
	Backlog *backlog;
	ListCell *cell;

	foreach(cell, entry->backlogs)
		if (((Backlog *) lfirst(cell))->value == value)
			return lfirst(cell);
	if (gsql_pending_column(pending, place)->attlen != -1 ||
		VARSIZE_ANY(DatumGetPointer(value->value)) < LONG_VALUE_BYTES)
		return NULL;
	backlog = palloc(sizeof(Backlog));
	*backlog = (Backlog){value, place, list_make1(DatumGetPointer(value->value))};
	entry->backlogs = lappend(entry->backlogs, backlog);
	pending->backlogs = lappend(pending->backlogs, backlog);
	return backlog;
}

/* Returns whether it took the value. */
static bool
add_to_backlog(GsqlPending *pending, RowEntry *entry, int place, NullableDatum value)
{
	MemoryContext caller = MemoryContextSwitchTo(pending->context);
	Backlog *backlog = backlog_of(pending, entry, place);

	MemoryContextSwitchTo(caller);
	if (backlog == NULL)
		return false;
	backlog->parts =
		lappend(backlog->parts, DatumGetPointer(keep_value(pending, place, value).value));
	merge_parts(pending, backlog, false);
	return true;
}

static void
merge_row(GsqlPending *pending, RowEntry *entry, const NullableDatum *values)
{
	GsqlChangeRow *row = entry->row;

	for (int i = pending->destination->nidentity; i < pending->destination->nvalues; i++)
	{
		const GsqlValuePlan *plan = &pending->destination->values[i];
		NullableDatum earlier = row->values[i];

		if (plan->merge == NULL ||
			(values[i].isnull && !(plan->overwrites && pending->keeps_nulls)))
			continue;
		if (!plan->overwrites && !earlier.isnull && add_to_backlog(pending, entry, i, values[i]))
			continue;
		row->values[i] = plan->overwrites || earlier.isnull
							 ? keep_value(pending, i, values[i])
							 : merge_by_sql(pending, i, earlier, values[i]);
		if (!earlier.isnull && !gsql_pending_column(pending, i)->attbyval)
			pfree(DatumGetPointer(earlier.value));
	}
}

/* If the row is new, its gap is a default that the later value must be merged with; else not. */
static bool
depends_on_default(const GsqlPending *pending, const GsqlChangeRow *row,
				   const NullableDatum *values)
{
	for (int i = pending->destination->nidentity; i < pending->destination->nvalues; i++)
	{
		const GsqlValuePlan *plan = &pending->destination->values[i];

		if (!pending->keeps_nulls && plan->merge != NULL && !plan->overwrites &&
			row->values[i].isnull && !values[i].isnull)
			return true;
	}
	return false;
}

void
gsql_add_pending(GsqlPending *pending, const NullableDatum *values)
{
	MemoryContext caller = MemoryContextSwitchTo(pending->context);
	GsqlChangeRow *row = gsql_make_pending_row(pending, values);
	bool found;
	RowEntry *entry = rows_insert(pending->table, row, &found);
	bool merges = found && (entry->is_second || !depends_on_default(pending, entry->row, values));

	if (merges)
		pfree(row);
	else
	{
		List **rows = found ? &pending->second_rows : &pending->rows;

		for (int i = 0; i < pending->destination->nvalues; i++)
			row->values[i] = keep_value(pending, i, values[i]);
		*rows = lappend(*rows, row);
		entry->row = row;
		entry->backlogs = NIL;
		entry->is_second = found;
	}
	MemoryContextSwitchTo(caller);
	if (merges)
		merge_row(pending, entry, values);
}

void
gsql_clear_pending(GsqlPending *pending)
{
	MemoryContextReset(pending->context);
	pending->rows = pending->second_rows = pending->backlogs = NIL;
	pending->table = rows_create(pending->context, FIRST_TABLE_SIZE, pending);
}

GsqlPending *
gsql_make_pending(const GsqlDestination *destination, bool keeps_nulls)
{
	GsqlPending *pending = palloc(sizeof(GsqlPending));

	*pending = (GsqlPending){destination, keeps_nulls};
	pending->context =
		AllocSetContextCreate(CurrentMemoryContext, "gsql load batch", ALLOCSET_DEFAULT_SIZES);
	pending->merge_plans = palloc0(sizeof(SPIPlanPtr) * destination->nvalues);
	pending->identity_types = palloc(sizeof(TypeCacheEntry *) * destination->nidentity);
	for (int i = 0; i < destination->nidentity; i++)
		pending->identity_types[i] =
			lookup_type_cache(destination->values[i].converter->type,
							  TYPECACHE_EQ_OPR_FINFO | TYPECACHE_HASH_PROC_FINFO);
	gsql_clear_pending(pending);
	return pending;
}
