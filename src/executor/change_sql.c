/*
 * change_sql.c
 *    The SQL statements that change many rows of a vertex or edge table.
 *
 * Each reads its rows from "u", an array of records that is bound as $1. In it
 * a row's place is "n", and the value for attribute number 3 is "a3". The table
 * is "t", and where that may be a newer version of a row, "o" is the one read.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/xact.h"
#include "catalog/pg_type.h"
#include "executor/spi.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/typcache.h"

#include "catalog/names.h"
#include "compat/compat.h"
#include "executor/change_sql.h"
#include "executor/subtransaction.h"
#include "storage/composite_key.h"
#include "storage/definition.h"

/* A statement is run again for each so many bytes of rows. */
#define MAX_ARRAY_BYTES ((Size) 32 * 1024 * 1024)

/* A repeated key whose row is not found may have been deleted again, or be of another index. */
#define MAX_VAIN_ATTEMPTS 2

/* A search returns the place of each row that it finds, and one of these. */
typedef enum Finding
{
	ROW_MISSING,
	ROW_TO_UPDATE,
	ROW_TO_KEEP
} Finding;

typedef struct Statement
{
	const GsqlChangeBatch *batch;
	StringInfoData sql;
	List *columns;	 /* of u, as attribute numbers */
	bool finds_rows; /* so it needs an undirected edge both ways round */
	Snapshot snapshot;
	Finding *found; /* by place. If NULL, all that it returns must be true */
} Statement;

static Form_pg_attribute
column_at(const GsqlChangeBatch *batch, int attno)
{
	return TupleDescAttr(RelationGetDescr(batch->target->relation), attno - 1);
}

static const char *
column_name(const GsqlChangeBatch *batch, int attno)
{
	return quote_identifier(NameStr(column_at(batch, attno)->attname));
}

static Oid
value_type(const GsqlChangeBatch *batch, int attno)
{
	return getBaseType(column_at(batch, attno)->atttypid);
}

static const char *
table_name(const GsqlChangeBatch *batch)
{
	return gsql_qualified_relation(RelationGetRelid(batch->target->relation));
}

static Statement
begin_statement(const GsqlChangeBatch *batch, bool with_values, bool finds_rows)
{
	Statement statement = {.batch = batch, .finds_rows = finds_rows};

	statement.columns = list_concat_copy(batch->target->identity, with_values ? batch->given : NIL);
	initStringInfo(&statement.sql);
	return statement;
}

static char *
source(const Statement *statement)
{
	StringInfoData sql;
	ListCell *cell;

	initStringInfo(&sql);
	appendStringInfoString(&sql, "pg_catalog.unnest($1) AS u (n pg_catalog.int4");
	foreach(cell, statement->columns)
		appendStringInfo(
			&sql, ", a%d %s", lfirst_int(cell),
			format_type_extended(value_type(statement->batch, lfirst_int(cell)), -1,
								 FORMAT_TYPE_TYPEMOD_GIVEN | FORMAT_TYPE_FORCE_QUALIFY));
	appendStringInfoChar(&sql, ')');
	return sql.data;
}

static char *
type_literal(const GsqlChangeBatch *batch, int end)
{
	return quote_literal_cstr(batch->target->layout->type_names[end]);
}

/* The condition that alias's row is u's. */
static char *
same_row(const GsqlChangeBatch *batch, const char *alias)
{
	StringInfoData sql;
	ListCell *cell;

	initStringInfo(&sql);
	foreach(cell, batch->target->identity)
	{
		int attno = lfirst_int(cell);
		Oid type = value_type(batch, attno);
		char *stored = psprintf("%s.%s", alias, column_name(batch, attno));
		char *wanted = psprintf("u.a%d", attno);

		appendStringInfoString(&sql, sql.len > 0 ? " AND (" : "(");
		generate_operator_clause(&sql, stored, column_at(batch, attno)->atttypid,
								 lookup_type_cache(type, TYPECACHE_EQ_OPR)->eq_opr, wanted, type);

		/* Of a discriminator */
		if (foreach_current_index(cell) >= GSQL_TO_ATTNO &&
			!GSQL_HOLDS_NO_NULL(batch->target->relation, attno))
			appendStringInfo(&sql, " OR %s IS NULL AND %s IS NULL", stored, wanted);
		appendStringInfoChar(&sql, ')');
	}
	foreach(cell, batch->target->layout->type_columns)
		appendStringInfo(&sql, " AND %s.%s OPERATOR(pg_catalog.=) %s", alias,
						 column_name(batch, lfirst_int(cell)),
						 type_literal(batch, foreach_current_index(cell)));
	return sql.data;
}

static char *
column_list(const GsqlChangeBatch *batch, const char *prefix, List *attnos)
{
	StringInfoData sql;
	ListCell *cell;

	initStringInfo(&sql);
	foreach(cell, attnos)
		appendStringInfo(&sql, "%s%s%s", sql.len > 0 ? ", " : "", prefix,
						 column_name(batch, lfirst_int(cell)));
	return sql.data;
}

static char *
columns_read(const GsqlChangeBatch *batch, const char *prefix)
{
	return psprintf("ROW(%s)", column_list(batch, prefix, batch->target->read));
}

static TupleDesc
describe_records(const Statement *statement)
{
	TupleDesc desc = CreateTemplateTupleDesc(list_length(statement->columns) + 1);

	TupleDescInitEntry(desc, 1, "n", INT4OID, -1, 0);
	for (int i = 1; i < desc->natts; i++)
		TupleDescInitEntry(desc, (AttrNumber) (i + 1), "a",
						   value_type(statement->batch, list_nth_int(statement->columns, i - 1)),
						   -1, 0);
	return BlessTupleDesc(desc);
}

static Datum
make_record(const Statement *statement, TupleDesc desc, const GsqlChangeRow *row, int place,
			bool swapped)
{
	Datum values[MaxTupleAttributeNumber];
	bool nulls[MaxTupleAttributeNumber];

	values[0] = Int32GetDatum(place);
	nulls[0] = false;
	for (int i = 0; i < desc->natts - 1; i++)
	{
		const NullableDatum *value = &row->values[swapped && i < GSQL_TO_ATTNO ? 1 - i : i];

		values[i + 1] = value->isnull
							? (Datum) 0
							: gsql_stored_value(statement->batch->target->layout,
												list_nth_int(statement->columns, i), value->value);
		nulls[i + 1] = value->isnull;
	}
	return HeapTupleGetDatum(heap_form_tuple(desc, values, nulls));
}

/* As many of the rows from *next on as one array should hold. */
static Datum
make_array(const Statement *statement, List *rows, int *next)
{
	TupleDesc desc = describe_records(statement);
	bool both_ways = statement->finds_rows && statement->batch->target->either_way;
	ArrayBuildState *array = initArrayResult(RECORDOID, CurrentMemoryContext, false);

	for (Size bytes = 0; *next < list_length(rows) && bytes < MAX_ARRAY_BYTES; (*next)++)
	{
		const GsqlChangeRow *row = list_nth(rows, *next);

		CHECK_FOR_INTERRUPTS();
		for (int swapped = 0; swapped <= (both_ways && !row->is_loop); swapped++)
		{
			Datum record = make_record(statement, desc, row, *next, swapped);

			bytes += VARSIZE(DatumGetPointer(record));
			accumArrayResult(array, record, false, RECORDOID, CurrentMemoryContext);
		}
	}
	return makeArrayResult(array, CurrentMemoryContext);
}

static void
read_results(const Statement *statement)
{
	for (uint64 i = 0; SPI_tuptable != NULL && i < SPI_tuptable->numvals; i++)
	{
		bool is_null;
		Datum value = SPI_getbinval(SPI_tuptable->vals[i], SPI_tuptable->tupdesc, 1, &is_null);

		if (statement->found != NULL)
			statement->found[DatumGetInt32(value)] = DatumGetInt32(
				SPI_getbinval(SPI_tuptable->vals[i], SPI_tuptable->tupdesc, 2, &is_null));
		else if (!DatumGetBool(value))
			ereport(ERROR,
					(errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
					 errmsg("could not serialize access due to concurrent update"),
					 errdetail("The query has read and would change a row of \"%s\" that another "
							   "transaction has changed meanwhile.",
							   RelationGetRelationName(statement->batch->target->relation)),
					 errhint("Run the query again.")));
	}
	SPI_freetuptable(SPI_tuptable);
}

/* Returns the number of rows that it processed. */
static uint64
execute(const Statement *statement, List *rows)
{
	MemoryContext caller = CurrentMemoryContext;
	MemoryContext scratch = AllocSetContextCreate(caller, "GSQL change", ALLOCSET_DEFAULT_SIZES);
	uint64 processed = 0;

	for (int next = 0; next < list_length(rows);)
	{
		SPIPlanPtr plan = SPI_prepare(statement->sql.data, 1, (Oid[]){RECORDARRAYOID});
		Datum array;
		int status;

		MemoryContextSwitchTo(scratch);
		array = make_array(statement, rows, &next);
		status = SPI_execute_snapshot(plan, &array, NULL, statement->snapshot, InvalidSnapshot,
									  false, true, 0);
		if (status < 0)
			elog(ERROR, "could not change a graph: %s", SPI_result_code_string(status));
		processed += SPI_processed;
		read_results(statement);
		SPI_freeplan(plan);
		MemoryContextSwitchTo(caller);
		MemoryContextReset(scratch);
	}
	MemoryContextDelete(scratch);
	return processed;
}

/* At the higher isolation levels, any change to a row that has changed fails by itself. */
static bool
needs_check(const GsqlChangeBatch *batch)
{
	return batch->target->read != NIL && !IsolationUsesXactSnapshot();
}

static bool
sets_columns(const GsqlChangeBatch *batch)
{
	return batch->given != NIL || batch->defaulted != NIL;
}

/* Having waited for a row's writer, the lock tests its newest version. */
void
gsql_check_batch(const GsqlChangeBatch *batch)
{
	Statement check = begin_statement(batch, false, true);

	if (!needs_check(batch) || !sets_columns(batch))
		return;
	check.snapshot = batch->target->snapshot;
	appendStringInfo(&check.sql,
					 "SELECT EXISTS (SELECT FROM %s AS t "
					 "WHERE %s AND pg_catalog.record_image_eq(%s, u.seen) FOR NO KEY UPDATE) "
					 "FROM (SELECT u.*, %s AS seen FROM %s, %s AS o WHERE %s ORDER BY u.n) AS u",
					 table_name(batch), same_row(batch, "t"), columns_read(batch, "t."),
					 columns_read(batch, "o."), source(&check), table_name(batch),
					 same_row(batch, "o"));
	execute(&check, batch->rows);
}

/* A lock would take the privilege to update, so here the check follows the change. */
static uint64
delete_rows(const GsqlChangeBatch *batch)
{
	Statement delete = begin_statement(batch, false, true);

	appendStringInfo(&delete.sql, "DELETE FROM %s AS t USING %s", table_name(batch),
					 source(&delete));
	if (needs_check(batch))
	{
		delete.snapshot = batch->target->snapshot;
		appendStringInfo(&delete.sql,
						 ", %s AS o WHERE %s AND %s RETURNING pg_catalog.record_image_eq(%s, %s)",
						 table_name(batch), same_row(batch, "t"), same_row(batch, "o"),
						 columns_read(batch, "t."), columns_read(batch, "o."));
	}
	else
		appendStringInfo(&delete.sql, " WHERE %s", same_row(batch, "t"));
	return execute(&delete, batch->rows);
}

/* In a sum, a stored NULL counts as 0. */
static const char *
new_value(const GsqlChangeBatch *batch, int attno)
{
	if (list_member_int(batch->added, attno))
		return psprintf("COALESCE(t.%s OPERATOR(pg_catalog.+) u.a%d, u.a%d)",
						column_name(batch, attno), attno, attno);
	return list_member_int(batch->given, attno) ? psprintf("u.a%d", attno) : "DEFAULT";
}

static uint64
update_rows(const GsqlChangeBatch *batch, List *rows)
{
	Statement update = begin_statement(batch, true, true);
	const char *separator = "";
	ListCell *cell;

	appendStringInfo(&update.sql, "UPDATE %s AS t SET ", table_name(batch));
	foreach(cell, list_concat_copy(batch->given, batch->defaulted))
	{
		appendStringInfo(&update.sql, "%s%s = %s", separator, column_name(batch, lfirst_int(cell)),
						 new_value(batch, lfirst_int(cell)));
		separator = ", ";
	}
	appendStringInfo(&update.sql, " FROM %s WHERE %s", source(&update), same_row(batch, "t"));
	return execute(&update, rows);
}

char *
gsql_merge_sql(GsqlMerge merge, Oid type, const char *stored, const char *given)
{
	return psprintf(
		"(%s)::%s", psprintf(psprintf("%%1$.0s%%2$.0s%s", merge), stored, given),
		format_type_extended(type, -1, FORMAT_TYPE_TYPEMOD_GIVEN | FORMAT_TYPE_FORCE_QUALIFY));
}

static List *
merged_columns(const GsqlChangeBatch *batch)
{
	List *columns = NIL;
	ListCell *attno;
	ListCell *merge;

	forboth(attno, batch->given, merge, batch->merges)
		if (lfirst(merge) != NULL)
			columns = lappend_int(columns, lfirst_int(attno));
	return columns;
}

/* A row of those columns, as they are or once they are merged. */
static char *
merged_row(const GsqlChangeBatch *batch, bool as_stored)
{
	StringInfoData sql;
	ListCell *attno;
	ListCell *merge;

	initStringInfo(&sql);
	forboth(attno, batch->given, merge, batch->merges)
		if (lfirst(merge) != NULL)
			appendStringInfo(&sql, "%s%s", sql.len > 0 ? ", " : "",
							 gsql_merge_sql(as_stored ? "%1$s" : lfirst(merge),
											value_type(batch, lfirst_int(attno)),
											psprintf("t.%s", column_name(batch, lfirst_int(attno))),
											psprintf("u.a%d", lfirst_int(attno))));
	return psprintf("ROW(%s)", sql.data);
}

static uint64
merge_rows(const GsqlChangeBatch *batch, List *rows)
{
	Statement update = begin_statement(batch, true, true);

	appendStringInfo(&update.sql, "UPDATE %s AS t SET (%s) = %s FROM %s WHERE %s",
					 table_name(batch), column_list(batch, "", merged_columns(batch)),
					 merged_row(batch, false), source(&update), same_row(batch, "t"));
	return execute(&update, rows);
}

/* A composite key is generated, so its parts are inserted in its place. */
static char *
inserted_list(const GsqlChangeBatch *batch, List *attnos, bool values)
{
	Relation table = batch->target->relation;
	StringInfoData sql;
	ListCell *cell;

	initStringInfo(&sql);
	foreach(cell, attnos)
	{
		List *parts = gsql_key_parts(table, (AttrNumber) lfirst_int(cell));
		const char *item =
			values ? psprintf("u.a%d", lfirst_int(cell)) : column_name(batch, lfirst_int(cell));

		if (parts != NIL)
			item = values ? gsql_key_part_values(table, parts, item)
						  : gsql_key_part_columns(table, parts);
		appendStringInfo(&sql, "%s%s", sql.len > 0 ? ", " : "", item);
	}
	return sql.data;
}

static uint64
insert_rows(const GsqlChangeBatch *batch, List *rows, bool skips_repeats)
{
	Statement insert = begin_statement(batch, true, false);
	List *left =
		batch->prepare_new != NULL ? batch->prepare_new(batch->arg, rows, !skips_repeats) : rows;
	List *type_columns = batch->target->layout->type_columns;

	appendStringInfo(&insert.sql, "INSERT INTO %s (%s) SELECT %s", table_name(batch),
					 inserted_list(batch, list_concat_copy(insert.columns, type_columns), false),
					 inserted_list(batch, insert.columns, true));
	for (int end = 0; end < list_length(type_columns); end++)
		appendStringInfo(&insert.sql, ", %s", type_literal(batch, end));
	appendStringInfo(&insert.sql, " FROM %s%s", source(&insert),
					 skips_repeats ? " ON CONFLICT DO NOTHING" : "");
	return list_length(rows) - list_length(left) + execute(&insert, left);
}

/* Locking the rows that are found keeps them from being deleted before they are updated. */
static Finding *
find_rows(const GsqlChangeBatch *batch, List *rows, bool locks)
{
	Statement find = begin_statement(batch, false, true);

	find.found = palloc0(sizeof(Finding) * list_length(rows));
	appendStringInfo(&find.sql, "SELECT u.n, %d FROM %s, %s AS t WHERE %s%s",
					 locks ? ROW_TO_UPDATE : ROW_TO_KEEP, source(&find), table_name(batch),
					 same_row(batch, "t"), locks ? " ORDER BY u.n FOR NO KEY UPDATE OF t" : "");
	execute(&find, rows);
	return find.found;
}

static List *
rows_found(List *rows, const Finding *found, Finding wanted)
{
	List *chosen = NIL;
	ListCell *cell;

	foreach(cell, rows)
		if (found[foreach_current_index(cell)] == wanted)
			chosen = lappend(chosen, lfirst(cell));
	return chosen;
}

/* A row that would stay as it is is not even locked, so that loading a file again costs no space.
 */
static Finding *
find_rows_to_merge(const GsqlChangeBatch *batch, List *rows)
{
	Statement find = begin_statement(batch, true, true);
	const Finding *locked;

	find.found = palloc0(sizeof(Finding) * list_length(rows));
	appendStringInfo(&find.sql,
					 "SELECT u.n, CASE WHEN pg_catalog.record_image_eq(%s, %s) THEN %d ELSE %d END "
					 "FROM %s, %s AS t WHERE %s",
					 merged_row(batch, true), merged_row(batch, false), ROW_TO_KEEP, ROW_TO_UPDATE,
					 source(&find), table_name(batch), same_row(batch, "t"));
	execute(&find, rows);
	locked = find_rows(batch, rows_found(rows, find.found, ROW_TO_UPDATE), true);
	for (int i = 0; i < list_length(rows); i++)
		if (find.found[i] == ROW_TO_UPDATE)
			find.found[i] = *locked++;
	return find.found;
}

/* Returns the rows that the table does not have. */
static List *
update_existing(const GsqlChangeBatch *batch, List *rows, GsqlChangeCounts *counts)
{
	bool merges = merged_columns(batch) != NIL;
	const Finding *found =
		merges ? find_rows_to_merge(batch, rows)
			   : find_rows(batch, rows, sets_columns(batch) && batch->merges == NIL);
	List *changing = rows_found(rows, found, ROW_TO_UPDATE);
	List *missing = rows_found(rows, found, ROW_MISSING);

	counts->updated += list_length(rows) - list_length(changing) - list_length(missing);
	counts->updated += merges ? merge_rows(batch, changing) : update_rows(batch, changing);
	return missing;
}

typedef struct Insertion
{
	const GsqlChangeBatch *batch;
	List *rows;
	GsqlChangeCounts *counts;
} Insertion;

static void
run_insertion(void *arg)
{
	const Insertion *insertion = arg;

	insertion->counts->inserted += insert_rows(insertion->batch, insertion->rows, false);
}

/* Returns the error, having undone all of it, if a key was repeated; else NULL. */
static ErrorData *
try_to_insert(const GsqlChangeBatch *batch, List *rows, GsqlChangeCounts *counts)
{
	ErrorData *error = gsql_try_in_subtransaction(run_insertion, &(Insertion){batch, rows, counts});

	if (error != NULL && error->sqlerrcode != ERRCODE_UNIQUE_VIOLATION)
		ReThrowError(error);
	return error;
}

/* Does ON CONFLICT work, and does its count of rows tell of conflicts alone? */
static bool
can_skip_repeats(const GsqlChangeBatch *batch)
{
	Relation table = batch->target->relation;

	return table->rd_rules == NULL &&
		   (table->trigdesc == NULL ||
			!(table->trigdesc->trig_insert_before_row || table->trigdesc->trig_insert_new_table));
}

/*
 * Another transaction may insert a key between the search and the insertion. That one has committed
 * once ours fails, so the next search finds its row. An edge table has no ON CONFLICT DO UPDATE,
 * and only a plain INSERT makes a layer.
 */
static void
upsert_rows(const GsqlChangeBatch *batch, GsqlChangeCounts *counts)
{
	List *missing = update_existing(batch, batch->rows, counts);

	/* This spares the commonest case a subtransaction. */
	if (list_length(missing) == 1 && can_skip_repeats(batch) && insert_rows(batch, missing, true))
	{
		counts->inserted++;
		return;
	}
	for (int vain_attempts = 0; missing != NIL;)
	{
		ErrorData *error = try_to_insert(batch, missing, counts);
		int tried = list_length(missing);

		if (error == NULL)
			return;

		/* A row that the transaction's snapshot hides makes this a serialization failure. */
		if (IsolationUsesXactSnapshot() && can_skip_repeats(batch))
			insert_rows(batch, missing, true);
		if (IsolationUsesXactSnapshot() || vain_attempts == MAX_VAIN_ATTEMPTS)
			ReThrowError(error);
		missing = update_existing(batch, missing, counts);
		vain_attempts += list_length(missing) == tried;
	}
}

void
gsql_apply_batch(const GsqlChangeBatch *batch, GsqlChangeCounts *counts)
{
	if (batch->kind == GSQL_CHANGE_DELETE)
		counts->deleted += delete_rows(batch);
	else if (batch->kind == GSQL_CHANGE_UPDATE)
		counts->updated += update_rows(batch, batch->rows);
	else
		upsert_rows(batch, counts);
}
