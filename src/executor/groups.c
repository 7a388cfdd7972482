/*
 * groups.c
 *    Grouping a block's matches.
 */
#include "postgres.h"

#include "executor/executor.h"
#include "miscadmin.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "accum/aggregate.h"
#include "compat/compat.h"
#include "executor/groups.h"
#include "executor/tuples.h"

typedef struct Tally
{
	MinimalTuple keys;
	GsqlAggregateState states[FLEXIBLE_ARRAY_MEMBER];
} Tally;

typedef struct Column
{
	const GsqlAggregate *spec;
	GsqlAggregator *aggregator;
	TupleTableSlot *inputs; /* its arguments; with DISTINCT, and the address of their group */
	GsqlRowSort *sort;		/* with DISTINCT */
} Column;

typedef struct Grouper
{
	GsqlRun *run;
	const GsqlGroups *spec;
	MemoryContext context;
	TupleTableSlot *keys;
	TupleHashTable index; /* NULL if there are no keys */
	Tally **groups;
	int64 ngroups;
	Column *columns;
	int ncolumns;
} Grouper;

static Tally *
add_group(Grouper *grouper, MinimalTuple keys)
{
	Tally *group = MemoryContextAllocZero(
		grouper->context, offsetof(Tally, states) + sizeof(GsqlAggregateState) * grouper->ncolumns);

	/* The array doubles whenever its length is a power of two. */
	if (grouper->ngroups > 0 && (grouper->ngroups & (grouper->ngroups - 1)) == 0)
		grouper->groups = repalloc_huge(grouper->groups, sizeof(Tally *) * 2 * grouper->ngroups);
	group->keys = keys;
	return grouper->groups[grouper->ngroups++] = group;
}

static void
begin_column(Grouper *grouper, Column *column, const GsqlAggregate *spec)
{
	TupleDesc desc = gsql_describe_values(spec->args, spec->distinct);
	List *keys = NIL;

	column->spec = spec;
	column->aggregator = gsql_make_aggregator(&grouper->run->host, spec->call, spec->counts);
	column->inputs = MakeSingleTupleTableSlot(desc, &TTSOpsVirtual);
	if (!spec->distinct)
		return;
	for (int i = 0; i < desc->natts; i++)
	{
		GsqlOrderKey *key = palloc0(sizeof(GsqlOrderKey));

		key->column = i;
		keys = lappend(keys, key);
	}
	column->sort = gsql_begin_row_sort(desc, keys, 0, true);
}

static void
begin_groups(Grouper *grouper)
{
	const GsqlGroups *spec = grouper->spec;
	TupleDesc desc = gsql_describe_values(spec->keys, false);

	grouper->ncolumns = list_length(spec->aggregates);
	grouper->columns = palloc0(sizeof(Column) * grouper->ncolumns);
	for (int i = 0; i < grouper->ncolumns; i++)
		begin_column(grouper, &grouper->columns[i], list_nth(spec->aggregates, i));
	grouper->groups = palloc(sizeof(Tally *));
	grouper->keys = MakeSingleTupleTableSlot(desc, &TTSOpsVirtual);
	if (spec->keys != NIL)
		grouper->index = gsql_make_row_set(grouper->run, desc, desc->natts, true);
	else
		add_group(grouper, NULL);
}

static Tally **
find_groups(Grouper *grouper, GsqlRows *rows)
{
	const GsqlVector *keys = gsql_eval_values(grouper->run, grouper->spec->keys, rows);
	Tally **groups = palloc(sizeof(Tally *) * rows->count);

	for (int row = 0; row < rows->count; row++)
	{
		TupleHashEntry entry;

		if (grouper->index == NULL)
		{
			groups[row] = grouper->groups[0];
			continue;
		}
		gsql_store_values(grouper->keys, grouper->spec->keys, keys, row, 0);
		if (gsql_add_row(grouper->run, grouper->index, grouper->keys, &entry))
			GSQL_POINTER_OF_ROW(grouper->index, entry) = add_group(grouper, entry->firstTuple);
		groups[row] = GSQL_POINTER_OF_ROW(grouper->index, entry);
	}
	return groups;
}

static bool
take_rows(void *arg, GsqlRows *rows)
{
	Grouper *grouper = arg;
	Tally **groups = find_groups(grouper, rows);

	for (int i = 0; i < grouper->ncolumns; i++)
	{
		const Column *column = &grouper->columns[i];
		const GsqlVector *args = gsql_eval_values(grouper->run, column->spec->args, rows);
		TupleTableSlot *inputs = column->inputs;

		for (int row = 0; row < rows->count; row++)
		{
			gsql_store_values(inputs, column->spec->args, args, row, PointerGetDatum(groups[row]));
			if (column->sort != NULL)
				gsql_sort_row(column->sort, inputs);
			else
				gsql_aggregate(column->aggregator, &groups[row]->states[i], inputs->tts_values,
							   inputs->tts_isnull, rows->weights != NULL ? rows->weights[row] : 1);
		}
	}
	gsql_check_memory(grouper->run, 0);
	return true;
}

static void
aggregate_distinct(Grouper *grouper, int index)
{
	const Column *column = &grouper->columns[index];
	MemoryContext caller = MemoryContextSwitchTo(grouper->run->batch_context);
	TupleTableSlot *inputs;

	for (int64 i = 1; (inputs = gsql_next_sorted_row(column->sort)) != NULL; i++)
	{
		Tally *group =
			(Tally *) DatumGetPointer(inputs->tts_values[list_length(column->spec->args)]);

		gsql_aggregate(column->aggregator, &group->states[index], inputs->tts_values,
					   inputs->tts_isnull, 1);
		if (i % GSQL_BATCH_SIZE != 0)
			continue;
		ExecClearTuple(inputs);
		MemoryContextReset(grouper->run->batch_context);
		gsql_check_memory(grouper->run, 0);
	}
	MemoryContextSwitchTo(caller);
	gsql_end_row_sort(column->sort);
}

static void
fill_keys(const Grouper *grouper, Tally **groups, GsqlRows *rows)
{
	TupleTableSlot *slot =
		MakeSingleTupleTableSlot(grouper->keys->tts_tupleDescriptor, &TTSOpsMinimalTuple);
	GsqlVector *cells = rows->columns + rows->layout->nsides;
	ListCell *cell;

	foreach(cell, grouper->spec->keys)
	{
		const GsqlNode *key = lfirst(cell);
		int index = foreach_current_index(cell);
		void *data = gsql_new_array(key->type.kind, rows->count);
		bool *nulls = palloc(rows->count);

		for (int row = 0; row < rows->count; row++)
		{
			Datum value = slot_getattr(ExecStoreMinimalTuple(groups[row]->keys, slot, false),
									   index + 1, &nulls[row]);

			if (key->type.kind == GSQL_VERTEX)
				((GsqlVertex *) data)[row] = (GsqlVertex) DatumGetInt64(value);
			else
				gsql_array_from_datums(key->type.kind, key->type.sql_type,
									   gsql_array_at(key->type.kind, data, row), &value, 1);
		}
		cells[index] =
			(GsqlVector){data, memchr(nulls, true, rows->count) ? (uint8 *) nulls : NULL};
		if (key->kind == GSQL_NODE_ALIAS)
			rows->columns[key->index] = cells[index];
	}
}

static GsqlRows
make_rows(const Grouper *grouper, Tally **groups, int count)
{
	const GsqlLayout *layout = &grouper->spec->layout;
	GsqlRows rows = {.count = count,
					 .layout = layout,
					 .columns = palloc0(sizeof(GsqlVector) * layout->ncolumns)};

	fill_keys(grouper, groups, &rows);
	for (int i = 0; i < grouper->ncolumns; i++)
	{
		const Column *column = &grouper->columns[i];
		Datum *values = palloc(sizeof(Datum) * count);
		bool *nulls = palloc(count);

		for (int row = 0; row < count; row++)
			values[row] =
				gsql_finish_aggregate(column->aggregator, &groups[row]->states[i], &nulls[row]);
		rows.columns[layout->ncolumns - grouper->ncolumns + i] =
			gsql_vector_from_datums(column->spec->type.kind,
									getBaseType(column->spec->call->aggtype), values, nulls, count);
	}
	return rows;
}

void
gsql_read_groups(GsqlRun *run, const GsqlMatches *matches, const GsqlGroups *spec, GsqlRowSink sink,
				 void *arg)
{
	MemoryContext context =
		AllocSetContextCreate(CurrentMemoryContext, "GSQL groups", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(context);
	Grouper grouper = {.run = run, .spec = spec, .context = context};
	bool wanted = true;

	begin_groups(&grouper);
	MemoryContextSwitchTo(caller);
	gsql_read_matches(run, matches, spec->reader, take_rows, &grouper);
	for (int i = 0; i < grouper.ncolumns; i++)
		if (grouper.columns[i].sort != NULL)
			aggregate_distinct(&grouper, i);

	MemoryContextSwitchTo(run->batch_context);
	for (int64 first = 0; first < grouper.ngroups && wanted; first += GSQL_BATCH_SIZE)
	{
		GsqlRows rows = make_rows(&grouper, grouper.groups + first,
								  (int) Min(grouper.ngroups - first, GSQL_BATCH_SIZE));

		CHECK_FOR_INTERRUPTS();
		wanted = sink(arg, &rows);
		MemoryContextReset(run->batch_context);
	}
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(context);
}
