/*
 * items.c
 *    The rows of something that is printed or returned.
 */
#include "postgres.h"

#include "executor/executor.h"
#include "miscadmin.h"
#include "utils/memutils.h"

#include "executor/items.h"
#include "executor/superstep.h"

static void
scan_table(GsqlRun *run, const GsqlItem *item, GsqlItemRow callback, void *arg)
{
	Tuplestorestate *table = run->tables[item->table];
	TupleTableSlot *slot = MakeSingleTupleTableSlot(item->desc, &TTSOpsMinimalTuple);

	/* The block that fills it may not have run. */
	if (table == NULL)
		return;
	tuplestore_rescan(table);
	while (tuplestore_gettupleslot(table, true, false, slot))
	{
		MemoryContext caller = MemoryContextSwitchTo(run->batch_context);

		CHECK_FOR_INTERRUPTS();
		slot_getallattrs(slot);
		callback(arg, 0, slot->tts_values, slot->tts_isnull);
		MemoryContextSwitchTo(caller);
		MemoryContextReset(run->batch_context);
	}
}

static void
scan_vertices(GsqlRun *run, List *members, GsqlRows *rows, GsqlItemRow callback, void *arg)
{
	int nmembers = list_length(members);
	GsqlVector *vectors = palloc(sizeof(GsqlVector) * nmembers);
	Datum *values = palloc(sizeof(Datum) * nmembers);
	bool *nulls = palloc(sizeof(bool) * nmembers);

	for (int i = 0; i < nmembers; i++)
		vectors[i] = gsql_eval_checked(run, ((GsqlItem *) list_nth(members, i))->value, rows, NULL);
	for (int row = 0; row < rows->count; row++)
	{
		for (int i = 0; i < nmembers; i++)
			values[i] = gsql_vector_datum(((GsqlItem *) list_nth(members, i))->value, vectors[i],
										  row, &nulls[i]);
		callback(arg, rows->vertices[0][row], values, nulls);
	}
}

static void
scan_set(GsqlRun *run, const GsqlItem *item, GsqlItemRow callback, void *arg)
{
	const GsqlVertexSet *set = gsql_eval_set(run, item->set);
	GsqlVertex *ids =
		set->order != NULL ? set->order : unconstify(GsqlVertex *, gsql_set_ids(run, set));
	int count;

	for (int64 first = 0; first < set->count; first += count)
	{
		MemoryContext caller = MemoryContextSwitchTo(run->batch_context);
		int most = (int) Min(set->count - first, GSQL_BATCH_SIZE);
		GsqlRows rows;

		/* Rows of vertices must ascend. */
		CHECK_FOR_INTERRUPTS();
		for (count = 1; count < most && ids[first + count] > ids[first + count - 1];)
			count++;
		rows = gsql_vertex_rows(ids + first, count);
		if (item->filter != NULL)
		{
			rows = gsql_vertex_rows(
				memcpy(gsql_new_array(GSQL_VERTEX, count), ids + first, sizeof(GsqlVertex) * count),
				count);
			gsql_filter_rows(run, item->filter, &rows);
		}
		rows.are_visible = true;
		if (rows.count > 0)
			scan_vertices(run, item->members, &rows, callback, arg);
		MemoryContextSwitchTo(caller);
		MemoryContextReset(run->batch_context);
	}
}

void
gsql_scan_item(GsqlRun *run, const GsqlItem *item, GsqlItemRow callback, void *arg)
{
	if (item->desc != NULL)
		scan_table(run, item, callback, arg);
	else if (item->set != NULL)
		scan_set(run, item, callback, arg);
	else
	{
		GsqlScalar scalar = gsql_eval_scalar(run, item->value);
		Datum value = gsql_value_to_datum(item->value->type.kind, scalar.value);

		callback(arg, 0, &value, &scalar.is_null);
	}
}
