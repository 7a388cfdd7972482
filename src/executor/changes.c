/*
 * changes.c
 *    Gathering changes to vertices and edges, and reducing those of each row to one.
 */
#include "postgres.h"

#include "access/table.h"
#include "catalog/namespace.h"
#include "executor/executor.h"
#include "executor/spi.h"
#include "miscadmin.h"
#include "optimizer/optimizer.h"
#include "rewrite/rewriteHandler.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/sortsupport.h"
#include "utils/typcache.h"

#include "executor/change_sql.h"
#include "storage/definition.h"

/* The lists of a table's changes and rows must fit in an allocation. */
#define MAX_CHANGES 64000000

typedef struct Change
{
	const GsqlChangeSource *source;
	int64 time;
	int arrival;
	bool swapped; /* an undirected edge whose second end is the lesser */
	NullableDatum values[FLEXIBLE_ARRAY_MEMBER]; /* the identity, then the source's other columns */
} Change;

/* A column's type may have no order, and its values are then compared as text. */
typedef struct Comparer
{
	SortSupportData support;
	Oid output;
} Comparer;

/* Each endpoint pair counts as a table of its own. */
typedef struct Table
{
	GsqlChangeTarget target;
	int pair;
	const GsqlDefinition *definition;
	Comparer *comparers; /* by attribute number, from 1; each is set up at its first use */
	List *changes;		 /* Change */
	const Change *earliest;
	List *deletions; /* Change: the last of each vertex that has one, by identity */
	GsqlChangeBatch *deleted;
	List *written; /* GsqlChangeBatch */
} Table;

struct GsqlChangeSource
{
	GsqlChanges *owner;
	const GsqlChangeForm *form;
	int number;
	Table *table;
	List *columns;						   /* of a change's values */
	int *places;						   /* of each among the form's given columns, or -1 */
	ExprState **defaults;				   /* of those that are not given, where they have one */
	FmgrInfo plus;						   /* if it adds */
	GsqlChangeSource *ends[GSQL_TO_ATTNO]; /* that insert its edges' ends, if those need it */
};

struct GsqlChanges
{
	MemoryContext context;
	ExprContext *defaults_context;
	List *tables; /* Table */
	int nsources;
};

typedef enum ColumnState
{
	COLUMN_KEPT,
	COLUMN_GIVEN,
	COLUMN_ADDED,
	COLUMN_DEFAULTED
} ColumnState;

GsqlChanges *
gsql_changes_create(void)
{
	GsqlChanges *changes = palloc0(sizeof(GsqlChanges));

	changes->context = CurrentMemoryContext;
	changes->defaults_context = CreateStandaloneExprContext();
	return changes;
}

static Table *
find_table(const GsqlChanges *changes, Oid relid, int pair)
{
	ListCell *cell;

	foreach(cell, changes->tables)
		if (RelationGetRelid(((Table *) lfirst(cell))->target.relation) == relid &&
			((Table *) lfirst(cell))->pair == pair)
			return lfirst(cell);
	return NULL;
}

static Table *
open_table(GsqlChanges *changes, Oid relid, int pair)
{
	Table *table = find_table(changes, relid, pair);

	if (table != NULL)
		return table;
	table = palloc0(sizeof(Table));
	table->target.relation = table_open(relid, RowExclusiveLock);
	table->target.identity = gsql_identity_columns(relid);
	table->pair = pair;
	table->definition = gsql_table_definition(table->target.relation);
	table->target.layout = gsql_pair_layout(table->target.relation, table->definition, pair);
	table->target.either_way = table->target.layout->symmetric;
	table->comparers =
		palloc0(sizeof(Comparer) * (RelationGetNumberOfAttributes(table->target.relation) + 1));
	changes->tables = lappend(changes->tables, table);
	return table;
}

static Form_pg_attribute
column_at(const Table *table, int attno)
{
	return TupleDescAttr(table->target.layout->keyed, attno - 1);
}

static void
find_plus(FmgrInfo *plus, Form_pg_attribute column)
{
	Oid type = getBaseType(column->atttypid);
	List *name = list_make2(makeString("pg_catalog"), makeString("+"));

	fmgr_info(get_opcode(OpernameGetOprid(name, type, type)), plus);
}

GsqlChangeSource *
gsql_changes_source(GsqlChanges *changes, const GsqlChangeForm *form)
{
	MemoryContext caller = MemoryContextSwitchTo(changes->context);
	GsqlChangeSource *source = palloc(sizeof(GsqlChangeSource));
	Table *table = open_table(changes, form->relid, form->pair);
	List *columns = list_union_int(table->target.identity, form->given);

	*source = (GsqlChangeSource){.owner = changes,
								 .form = form,
								 .number = changes->nsources++,
								 .table = table,
								 .columns = columns,
								 .places = palloc(sizeof(int) * list_length(columns)),
								 .defaults = palloc0(sizeof(ExprState *) * list_length(columns))};
	for (int i = 0; i < list_length(columns); i++)
	{
		int attno = list_nth_int(columns, i);
		Node *value;

		source->places[i] = list_length(form->given) - 1;
		while (source->places[i] >= 0 && list_nth_int(form->given, source->places[i]) != attno)
			source->places[i]--;
		if (source->places[i] < 0 &&
			(value = build_column_default(table->target.relation, attno)) != NULL)
			source->defaults[i] = ExecInitExpr(expression_planner((Expr *) value), NULL);
	}
	if (form->adds)
		find_plus(&source->plus, column_at(table, llast_int(columns)));
	MemoryContextSwitchTo(caller);
	return source;
}

static void
prepare_comparer(Comparer *comparer, Form_pg_attribute column)
{
	Oid less = lookup_type_cache(column->atttypid, TYPECACHE_LT_OPR)->lt_opr;
	bool is_varlena;

	comparer->support.ssup_cxt = CurrentMemoryContext;
	comparer->support.ssup_collation = column->attcollation;
	if (OidIsValid(less))
		PrepareSortSupportFromOrderingOp(less, &comparer->support);
	else
		getTypeOutputInfo(column->atttypid, &comparer->output, &is_varlena);
}

/* NULL is the least. */
static int
compare_values(const Table *table, int attno, NullableDatum a, NullableDatum b)
{
	Comparer *comparer = &table->comparers[attno];

	if (a.isnull || b.isnull)
		return b.isnull - a.isnull;
	if (comparer->support.ssup_cxt == NULL)
		prepare_comparer(comparer, column_at(table, attno));
	if (OidIsValid(comparer->output))
		return strcmp(OidOutputFunctionCall(comparer->output, a.value),
					  OidOutputFunctionCall(comparer->output, b.value));
	return ApplySortComparator(a.value, false, b.value, false, &comparer->support);
}

static int
compare_ends(const Change *edge)
{
	return compare_values(edge->source->table, GSQL_FROM_ATTNO, edge->values[0], edge->values[1]);
}

static int
compare_times(const Change *a, const Change *b)
{
	if (a->time != b->time)
		return a->time < b->time ? -1 : 1;
	return a->source->number - b->source->number;
}

/* A vertex of another type than the pair's gives a null key. */
static void
require_ends(const Change *edge)
{
	Relation relation = edge->source->table->target.relation;

	if (edge->values[0].isnull || edge->values[1].isnull)
		ereport(ERROR, (errcode(ERRCODE_CHECK_VIOLATION),
						errmsg("an end of a new edge of \"%s\" is null, or the types of its ends "
							   "are none of its pairs",
							   RelationGetRelationName(relation)),
						errhint("The view gsql.edge_types lists the pairs."), errtable(relation)));
}

void
gsql_add_change(GsqlChangeSource *source, int64 time, const Datum *values, const bool *nulls)
{
	MemoryContext caller = MemoryContextSwitchTo(source->owner->context);
	Table *table = source->table;
	int ncolumns = list_length(source->columns);
	Change *change = palloc(offsetof(Change, values) + sizeof(NullableDatum) * ncolumns);

	if (list_length(table->changes) == MAX_CHANGES)
		ereport(ERROR, (errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
						errmsg("at most %d changes can be made to a table at once", MAX_CHANGES)));
	change->source = source;
	change->time = time;
	change->arrival = list_length(table->changes);
	for (int i = 0; i < ncolumns; i++)
	{
		Form_pg_attribute column = column_at(table, list_nth_int(source->columns, i));
		NullableDatum *value = &change->values[i];

		*value = (NullableDatum){.isnull = true};
		if (source->places[i] >= 0)
			*value = (NullableDatum){values[source->places[i]], nulls[source->places[i]]};
		else if (source->defaults[i] != NULL)
			value->value = ExecEvalExprSwitchContext(
				source->defaults[i], source->owner->defaults_context, &value->isnull);
		if (!value->isnull)
			value->value = datumCopy(value->value, column->attbyval, column->attlen);
	}
	ResetExprContext(source->owner->defaults_context);
	if (table->definition->npairs > 1 && source->form->kind == GSQL_CHANGE_UPSERT)
		require_ends(change);
	change->swapped = table->target.either_way && compare_ends(change) > 0;
	table->changes = lappend(table->changes, change);
	if (table->earliest == NULL || compare_times(change, table->earliest) < 0)
		table->earliest = change;
	MemoryContextSwitchTo(caller);
}

void
gsql_changes_rest_on(GsqlChanges *changes, Oid relid, const Bitmapset *attnos, Snapshot snapshot)
{
	MemoryContext caller = MemoryContextSwitchTo(changes->context);
	ListCell *cell;

	foreach(cell, changes->tables)
	{
		GsqlChangeTarget *target = &((Table *) lfirst(cell))->target;

		if (RelationGetRelid(target->relation) != relid)
			continue;
		for (int attno = 0; (attno = bms_next_member(attnos, attno)) >= 0;)
			if (!list_member_int(target->identity, attno))
			{
				target->read = list_append_unique_int(target->read, attno);
				target->snapshot = snapshot;
			}
	}
	MemoryContextSwitchTo(caller);
}

/* Of a change's first so many values, with an undirected edge's lesser end first. */
static int
compare_columns(const Change *a, const Change *b, int ncolumns)
{
	for (int i = 0; i < ncolumns; i++)
	{
		bool is_end = i < GSQL_TO_ATTNO;
		int order = compare_values(a->source->table, list_nth_int(a->source->columns, i),
								   a->values[is_end && a->swapped ? 1 - i : i],
								   b->values[is_end && b->swapped ? 1 - i : i]);

		if (order != 0)
			return order;
	}
	return 0;
}

static int
compare_identities(const Change *a, const Change *b)
{
	return compare_columns(a, b, list_length(a->source->table->target.identity));
}

static int
compare_changes(const ListCell *left, const ListCell *right)
{
	const Change *a = lfirst(left);
	const Change *b = lfirst(right);
	int order;

	CHECK_FOR_INTERRUPTS();
	if ((order = compare_identities(a, b)) != 0 || (order = compare_times(a, b)) != 0)
		return order;
	if (a->source->form->in_order)
		return a->arrival - b->arrival;
	order = compare_columns(a, b, list_length(a->source->columns));
	return order != 0 ? order : a->swapped - b->swapped;
}

static int
compare_with_deletion(const void *key, const void *cell)
{
	const Change *deletion = lfirst((const ListCell *) cell);

	return compare_values(deletion->source->table, linitial_int(deletion->source->columns),
						  *(const NullableDatum *) key, deletion->values[0]);
}

static Oid
end_table(const Change *edge, int end)
{
	const GsqlEndpointPair *pair = &edge->source->table->target.layout->tables;

	return end == 0 ? pair->from : pair->to;
}

/* The last deletion of either end, or NULL; also NULL for a vertex. */
static const Change *
end_deletion(const Change *change)
{
	bool is_edge = change->source->table->definition->kind == GSQL_TABLE_EDGE;
	const Change *last = NULL;

	for (int end = 0; is_edge && end < GSQL_TO_ATTNO; end++)
	{
		const Table *vertices = find_table(change->source->owner, end_table(change, end), 0);
		const ListCell *found = vertices == NULL || vertices->deletions == NIL
									? NULL
									: bsearch(&change->values[end], vertices->deletions->elements,
											  list_length(vertices->deletions), sizeof(ListCell),
											  compare_with_deletion);

		if (found != NULL && (last == NULL || compare_times(last, lfirst(found)) < 0))
			last = lfirst(found);
	}
	return last;
}

/* An edge goes with an end that is deleted after the edge is written. */
static bool
loses_end(const Change *change)
{
	const Change *deletion = end_deletion(change);

	return deletion != NULL && compare_times(change, deletion) < 0;
}

static void
find_deletions(Table *table)
{
	List *all = NIL;
	ListCell *cell;

	foreach(cell, table->changes)
		if (((Change *) lfirst(cell))->source->form->kind == GSQL_CHANGE_DELETE)
			all = lappend(all, lfirst(cell));
	list_sort(all, compare_changes);
	foreach(cell, all)
		if (lnext(all, cell) == NULL || compare_identities(lfirst(cell), lfirst(lnext(all, cell))))
			table->deletions = lappend(table->deletions, lfirst(cell));
}

/* Storage creates an edge's ends last of all, which is too late where one is also deleted. */
static void
insert_ends(const Change *edge)
{
	GsqlChangeSource *source = unconstify(GsqlChangeSource *, edge->source);

	if (source->form->kind != GSQL_CHANGE_UPSERT || end_deletion(edge) == NULL)
		return;
	for (int end = 0; end < GSQL_TO_ATTNO; end++)
	{
		if (source->ends[end] == NULL)
		{
			GsqlChangeForm *form = palloc(sizeof(GsqlChangeForm));
			Oid relid = end_table(edge, end);

			*form = (GsqlChangeForm){GSQL_CHANGE_UPSERT, relid, gsql_identity_columns(relid)};
			source->ends[end] = gsql_changes_source(source->owner, form);
			source->ends[end]->number = source->number;
		}
		gsql_add_change(source->ends[end], edge->time, &edge->values[end].value,
						&edge->values[end].isnull);
	}
}

static void
weigh_deletions(GsqlChanges *changes)
{
	ListCell *item;
	ListCell *cell;

	foreach(item, changes->tables)
		if (((Table *) lfirst(item))->definition->kind == GSQL_TABLE_VERTEX)
			find_deletions(lfirst(item));
	foreach(item, list_copy(changes->tables))
		foreach(cell, ((Table *) lfirst(item))->changes)
		{
			CHECK_FOR_INTERRUPTS();
			insert_ends(lfirst(cell));
		}
}

static GsqlChangeBatch *
make_batch(const Table *table, GsqlChangeKind kind)
{
	GsqlChangeBatch *batch = palloc0(sizeof(GsqlChangeBatch));

	batch->target = &table->target;
	batch->kind = kind;
	return batch;
}

static bool
has_states(const GsqlChangeBatch *batch, const ColumnState *states)
{
	ListCell *cell;

	foreach(cell, batch->given)
		if (states[lfirst_int(cell)] !=
			(list_member_int(batch->added, lfirst_int(cell)) ? COLUMN_ADDED : COLUMN_GIVEN))
			return false;
	foreach(cell, batch->defaulted)
		if (states[lfirst_int(cell)] != COLUMN_DEFAULTED)
			return false;
	return true;
}

/* states is by attribute number. */
static GsqlChangeBatch *
batch_for(Table *table, GsqlChangeKind kind, const ColumnState *states)
{
	int natts = RelationGetNumberOfAttributes(table->target.relation);
	int nset = 0;
	GsqlChangeBatch *batch;
	ListCell *cell;

	for (int attno = 1; attno <= natts; attno++)
		nset += states[attno] != COLUMN_KEPT;
	foreach(cell, table->written)
	{
		batch = lfirst(cell);
		if (batch->kind == kind &&
			list_length(batch->given) + list_length(batch->defaulted) == nset &&
			has_states(batch, states))
			return batch;
	}

	batch = make_batch(table, kind);
	for (int attno = 1; attno <= natts; attno++)
	{
		if (states[attno] == COLUMN_ADDED)
			batch->added = lappend_int(batch->added, attno);
		if (states[attno] == COLUMN_DEFAULTED)
			batch->defaulted = lappend_int(batch->defaulted, attno);
		else if (states[attno] != COLUMN_KEPT)
			batch->given = lappend_int(batch->given, attno);
	}
	table->written = lappend(table->written, batch);
	return batch;
}

/* The row has the identity that this change gave, and values by attribute number. */
static void
add_row(GsqlChangeBatch *batch, const Change *change, const NullableDatum *values)
{
	int nidentity = list_length(batch->target->identity);
	GsqlChangeRow *row = palloc(offsetof(GsqlChangeRow, values) +
								sizeof(NullableDatum) * (nidentity + list_length(batch->given)));
	ListCell *cell;

	memcpy(row->values, change->values, sizeof(NullableDatum) * nidentity);
	foreach(cell, batch->given)
		row->values[nidentity + foreach_current_index(cell)] = values[lfirst_int(cell)];
	row->is_loop = batch->target->either_way && compare_ends(change) == 0;
	batch->rows = lappend(batch->rows, row);
}

static void
set_columns(const Change *change, ColumnState *states, NullableDatum *values)
{
	const GsqlChangeSource *source = change->source;
	List *identity = source->table->target.identity;
	ListCell *cell;

	for_each_from(cell, source->columns, list_length(identity))
	{
		states[lfirst_int(cell)] = COLUMN_GIVEN;
		values[lfirst_int(cell)] = change->values[foreach_current_index(cell)];
	}
	foreach(cell, source->form->defaulted)
		if (!list_member_int(identity, lfirst_int(cell)))
			states[lfirst_int(cell)] = COLUMN_DEFAULTED;
}

static bool
adds_nothing(const Change *change)
{
	return change->source->form->adds &&
		   change->values[list_length(change->source->columns) - 1].isnull;
}

/* An earlier NULL counts as 0. */
static void
add_to_column(const Change *change, ColumnState *states, NullableDatum *values)
{
	GsqlChangeSource *source = unconstify(GsqlChangeSource *, change->source);
	int attno = llast_int(source->columns);
	NullableDatum value = change->values[list_length(source->columns) - 1];

	if (states[attno] == COLUMN_DEFAULTED)
		ereport(ERROR,
				(errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				 errmsg("a query cannot both set attribute \"%s\" to its default and add to it",
						NameStr(column_at(source->table, attno)->attname)),
				 errhint("Give the value instead of _.")));
	if (states[attno] == COLUMN_KEPT)
		states[attno] = COLUMN_ADDED;
	else if (!values[attno].isnull)
		value.value = FunctionCall2(&source->plus, values[attno].value, value.value);
	values[attno] = value;
}

/* The changes from first up to end are those of one row, in order. */
static void
reduce_row(Table *table, int first, int end)
{
	ColumnState states[MaxHeapAttributeNumber + 1];
	NullableDatum values[MaxHeapAttributeNumber + 1];
	const Change *leading = NULL; /* the first upsert that counts, else an update */
	int live = end;

	while (live > first && ((Change *) list_nth(table->changes, live - 1))->source->form->kind !=
							   GSQL_CHANGE_DELETE)
		live--;
	if (live > first)
		add_row(table->deleted, list_nth(table->changes, live - 1), NULL);

	memset(states, 0,
		   sizeof(ColumnState) * (RelationGetNumberOfAttributes(table->target.relation) + 1));
	for (int i = live; i < end; i++)
	{
		const Change *change = list_nth(table->changes, i);
		bool upserts = change->source->form->kind == GSQL_CHANGE_UPSERT;

		CHECK_FOR_INTERRUPTS();
		if ((live > first && leading == NULL && !upserts) || loses_end(change) ||
			adds_nothing(change))
			continue;
		if (leading == NULL || (upserts && leading->source->form->kind != GSQL_CHANGE_UPSERT))
			leading = change;
		if (change->source->form->adds)
			add_to_column(change, states, values);
		else
			set_columns(change, states, values);
	}
	if (leading != NULL)
		add_row(batch_for(table, leading->source->form->kind, states), leading, values);
}

static void
reduce_table(Table *table)
{
	int count = list_length(table->changes);

	table->deleted = make_batch(table, GSQL_CHANGE_DELETE);
	list_sort(table->changes, compare_changes);
	for (int first = 0, end; first < count; first = end)
	{
		for (end = first + 1; end < count; end++)
			if (compare_identities(list_nth(table->changes, first), list_nth(table->changes, end)))
				break;
		reduce_row(table, first, end);
	}
}

/* Vertex tables come first, and each kind in the order of their first changes. */
static int
compare_tables(const ListCell *left, const ListCell *right)
{
	const Table *a = lfirst(left);
	const Table *b = lfirst(right);

	if (a->definition->kind != b->definition->kind)
		return a->definition->kind == GSQL_TABLE_VERTEX ? -1 : 1;
	return compare_times(a->earliest, b->earliest);
}

static void
delete_from(List *tables, GsqlTableKind kind, GsqlChangeCounts *counts)
{
	ListCell *cell;

	foreach(cell, tables)
		if (((Table *) lfirst(cell))->definition->kind == kind)
			gsql_apply_batch(((Table *) lfirst(cell))->deleted, counts);
}

GsqlChangeCounts
gsql_apply_changes(GsqlChanges *changes)
{
	MemoryContext caller = MemoryContextSwitchTo(changes->context);
	GsqlChangeCounts counts = {0};
	List *changed = NIL;
	List *written = NIL;
	ListCell *cell;

	weigh_deletions(changes);
	foreach(cell, changes->tables)
		if (((Table *) lfirst(cell))->changes != NIL)
			changed = lappend(changed, lfirst(cell));
	list_sort(changed, compare_tables);
	foreach(cell, changed)
	{
		reduce_table(lfirst(cell));
		written = list_concat(written, ((Table *) lfirst(cell))->written);
	}

	SPI_connect();
	foreach(cell, written)
		gsql_check_batch(lfirst(cell));
	delete_from(changed, GSQL_TABLE_EDGE, &counts);
	delete_from(changed, GSQL_TABLE_VERTEX, &counts);
	foreach(cell, written)
		gsql_apply_batch(lfirst(cell), &counts);
	SPI_finish();

	foreach(cell, changes->tables)
		table_close(((Table *) lfirst(cell))->target.relation, NoLock);
	FreeExprContext(changes->defaults_context, true);
	MemoryContextSwitchTo(caller);
	return counts;
}
