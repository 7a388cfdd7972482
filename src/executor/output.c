/*
 * output.c
 *    HAVING, DISTINCT, ORDER BY and LIMIT over a block's rows.
 */
#include "postgres.h"

#include <math.h>

#include "executor/executor.h"
#include "miscadmin.h"
#include "utils/sortsupport.h"
#include "utils/tuplesort.h"
#include "utils/typcache.h"

#include "executor/output.h"

/* Past this many rows, the sort's own bound is left to do the work. */
#define MAX_CUTOFF_ROWS 100000

/*
 * For ORDER BY with LIMIT: the best first keys so far, negated if descending.
 * Most rows are worse than the last that is needed, and never become tuples.
 */
typedef struct Cutoff
{
	const GsqlNode *key;
	double sign;
	double worst;
	double *best;
	int count;
	int needed;
} Cutoff;

typedef struct Output
{
	GsqlRun *run;
	const GsqlOutput *spec;
	TupleTableSlot *slot;
	Tuplesortstate *sort; /* or NULL */
	Cutoff *cutoff;		  /* or NULL */
	int64 to_skip;
	int64 to_take;

	Tuplestorestate *table; /* NULL for a vertex set */
	GsqlVertex *order;
	int64 nordered;
} Output;

static int64
row_count(GsqlRun *run, const GsqlNode *node, int64 absent, int sqlstate)
{
	GsqlScalar count;

	if (node == NULL)
		return absent;
	count = gsql_eval_scalar(run, node);
	if (!count.is_null && count.value.integer < 0)
		ereport(ERROR, (errcode(sqlstate), errmsg("LIMIT and OFFSET must not be negative")));
	return count.is_null ? absent : count.value.integer;
}

static int
compare_doubles(const void *a, const void *b)
{
	return (*(const double *) a > *(const double *) b) -
		   (*(const double *) a < *(const double *) b);
}

static Cutoff *
make_cutoff(const GsqlOutput *spec, int64 needed)
{
	const GsqlOrderKey *key = linitial(spec->order);
	const GsqlNode *node = list_nth(spec->values, key->column);
	Cutoff *cutoff;

	if (needed > MAX_CUTOFF_ROWS || !gsql_kind_is_number(node->type.kind) || node->may_raise)
		return NULL;
	cutoff = palloc(sizeof(Cutoff));
	*cutoff = (Cutoff){.key = node,
					   .sign = key->descending ? -1 : 1,
					   .worst = INFINITY,
					   .best = palloc(sizeof(double) * (2 * needed + GSQL_BATCH_SIZE)),
					   .needed = (int) needed};
	return cutoff;
}

/* Rounding to a double keeps order, so a row that is worse as a double is worse. */
static void
apply_cutoff(GsqlRun *run, Cutoff *cutoff, GsqlRows *rows)
{
	GsqlKind kind = cutoff->key->type.kind;
	GsqlVector keys = gsql_eval_checked(run, cutoff->key, rows, NULL);
	uint8 keep[GSQL_BATCH_SIZE];
	const double *values;

	if (kind != GSQL_DOUBLE)
		keys = gsql_vector_convert(kind, GSQL_DOUBLE, keys, rows->count);
	values = keys.data;
	for (int i = 0; i < rows->count; i++)
		keep[i] = !(values[i] * cutoff->sign > cutoff->worst) | (gsql_status_at(keys, i) != 0);

	if (memchr(keep, 1, rows->count) != NULL)
		for (int i = 0; i < rows->count; i++)
			if (values[i] * cutoff->sign < cutoff->worst && gsql_status_at(keys, i) == 0)
				cutoff->best[cutoff->count++] = values[i] * cutoff->sign;
	if (cutoff->count >= 2 * cutoff->needed)
	{
		qsort(cutoff->best, cutoff->count, sizeof(double), compare_doubles);
		cutoff->count = cutoff->needed;
		cutoff->worst = cutoff->best[cutoff->needed - 1];
	}
	gsql_keep_rows(rows, keep);
}

/* Take a row in its final order. Returns false once LIMIT is reached. */
static bool
deliver(Output *output, TupleTableSlot *slot)
{
	if (output->to_skip > 0)
	{
		output->to_skip--;
		return true;
	}
	slot_getallattrs(slot);
	if (output->table != NULL)
		tuplestore_putvalues(output->table, output->spec->desc, slot->tts_values, slot->tts_isnull);
	else
		output->order[output->nordered++] = (GsqlVertex) DatumGetInt64(slot->tts_values[0]);
	return --output->to_take > 0;
}

static bool
take_rows(void *arg, GsqlRows *rows)
{
	Output *output = arg;
	List *nodes = output->spec->values;
	GsqlVector *vectors = palloc(sizeof(GsqlVector) * list_length(nodes));
	TupleTableSlot *slot = output->slot;

	gsql_filter_rows(output->run, output->spec->having, rows);
	if (output->cutoff != NULL && rows->count > 0)
		apply_cutoff(output->run, output->cutoff, rows);
	if (rows->count == 0)
		return true;

	for (int i = 0; i < list_length(nodes); i++)
		vectors[i] = gsql_eval_checked(output->run, list_nth(nodes, i), rows, NULL);
	for (int row = 0; row < rows->count; row++)
	{
		ExecClearTuple(slot);
		for (int i = 0; i < list_length(nodes); i++)
			slot->tts_values[i] =
				gsql_vector_datum(list_nth(nodes, i), vectors[i], row, &slot->tts_isnull[i]);
		ExecStoreVirtualTuple(slot);
		if (output->sort != NULL)
			tuplesort_puttupleslot(output->sort, slot);
		else if (!deliver(output, slot))
			return false;
	}
	return true;
}

/* Starts the sort, and returns how it compares each key. */
static SortSupport
begin_sort(Output *output, TupleDesc desc)
{
	const GsqlOutput *spec = output->spec;
	int nkeys = list_length(spec->order);
	AttrNumber *columns = palloc(sizeof(AttrNumber) * nkeys);
	Oid *operators = palloc(sizeof(Oid) * nkeys);
	Oid *collations = palloc(sizeof(Oid) * nkeys);
	bool *nulls_first = palloc(sizeof(bool) * nkeys);
	SortSupport support = palloc0(sizeof(SortSupportData) * nkeys);
	bool bounded = !spec->distinct && output->to_take < PG_INT64_MAX - output->to_skip;

	for (int i = 0; i < nkeys; i++)
	{
		const GsqlOrderKey *key = list_nth(spec->order, i);
		const GsqlType *type = &((GsqlNode *) list_nth(spec->values, key->column))->type;
		const TypeCacheEntry *entry =
			lookup_type_cache(type->sql_type, TYPECACHE_LT_OPR | TYPECACHE_GT_OPR);

		support[i].ssup_cxt = CurrentMemoryContext;
		support[i].ssup_attno = columns[i] = (AttrNumber) (key->column + 1);
		support[i].ssup_collation = collations[i] = type->collation;
		support[i].ssup_nulls_first = nulls_first[i] = key->descending;
		operators[i] = key->descending ? entry->gt_opr : entry->lt_opr;
		PrepareSortSupportFromOrderingOp(operators[i], &support[i]);
	}
	output->sort =
		tuplesort_begin_heap(desc, nkeys, columns, operators, collations, nulls_first, work_mem,
							 NULL, bounded ? TUPLESORT_ALLOWBOUNDED : TUPLESORT_NONE);
	if (bounded)
	{
		tuplesort_set_bound(output->sort, output->to_skip + output->to_take);
		output->cutoff = make_cutoff(spec, output->to_skip + output->to_take);
	}
	return support;
}

static bool
keys_equal(TupleTableSlot *a, TupleTableSlot *b, SortSupport keys, int nkeys)
{
	for (int i = 0; i < nkeys; i++)
	{
		bool a_null;
		bool b_null;
		Datum a_value = slot_getattr(a, keys[i].ssup_attno, &a_null);
		Datum b_value = slot_getattr(b, keys[i].ssup_attno, &b_null);

		if (ApplySortComparator(a_value, a_null, b_value, b_null, &keys[i]) != 0)
			return false;
	}
	return true;
}

static void
deliver_sorted(Output *output, TupleDesc desc, SortSupport keys)
{
	const GsqlOutput *spec = output->spec;
	TupleTableSlot *slot = MakeSingleTupleTableSlot(desc, &TTSOpsMinimalTuple);
	TupleTableSlot *previous = MakeSingleTupleTableSlot(desc, &TTSOpsMinimalTuple);

	tuplesort_performsort(output->sort);
	while (tuplesort_gettupleslot(output->sort, true, false, slot, NULL))
	{
		CHECK_FOR_INTERRUPTS();
		if (spec->distinct)
		{
			if (!TupIsNull(previous) && keys_equal(previous, slot, keys, list_length(spec->order)))
				continue;
			ExecCopySlot(previous, slot);
		}
		if (!deliver(output, slot))
			break;
	}
	tuplesort_end(output->sort);
}

static void
collect_rows(Output *output, const GsqlMatches *matches)
{
	const GsqlOutput *spec = output->spec;
	TupleDesc desc = CreateTemplateTupleDesc(list_length(spec->values));
	SortSupport keys = NULL;

	for (int i = 0; i < desc->natts; i++)
		TupleDescInitEntry(desc, (AttrNumber) (i + 1), NULL,
						   ((GsqlNode *) list_nth(spec->values, i))->type.sql_type, -1, 0);
	output->slot = MakeSingleTupleTableSlot(desc, &TTSOpsVirtual);
	if (spec->order != NIL)
		keys = begin_sort(output, desc);

	if (spec->reader >= 0)
		gsql_read_matches(output->run, matches, spec->reader, take_rows, output);
	else
		gsql_read_side(output->run, matches, Max(spec->selected, GSQL_SOURCE), take_rows, output);
	if (output->sort != NULL)
		deliver_sorted(output, desc, keys);
}

static const GsqlVertexSet *
make_rows(GsqlRun *run, const GsqlOutput *spec, const GsqlMatches *matches)
{
	Output output = {.run = run, .spec = spec};
	GsqlMarks marks = {0};
	GsqlVertexSet *set;

	output.to_take =
		row_count(run, spec->limit, PG_INT64_MAX, ERRCODE_INVALID_ROW_COUNT_IN_LIMIT_CLAUSE);
	output.to_skip =
		row_count(run, spec->offset, 0, ERRCODE_INVALID_ROW_COUNT_IN_RESULT_OFFSET_CLAUSE);
	if (spec->selected < 0)
	{
		MemoryContext caller = MemoryContextSwitchTo(run->context);

		if (run->tables[spec->result] == NULL)
			run->tables[spec->result] = tuplestore_begin_heap(false, false, work_mem);
		MemoryContextSwitchTo(caller);
		output.table = run->tables[spec->result];
		tuplestore_clear(output.table);
	}
	else
		output.order = palloc_extended(
			sizeof(GsqlVertex) * Min(output.to_take, matches->matched[spec->selected]->count),
			MCXT_ALLOC_HUGE);

	if (output.to_take > 0)
		collect_rows(&output, matches);
	if (output.table != NULL)
		return NULL;

	for (int64 i = 0; i < output.nordered; i += GSQL_BATCH_SIZE)
		gsql_mark(run, &marks, output.order + i, (int) Min(output.nordered - i, GSQL_BATCH_SIZE),
				  false);
	set = gsql_set_from_marks(run, &marks);
	set->order = output.order;
	return set;
}

static bool
is_read(const GsqlRun *run, const GsqlOutput *spec)
{
	return spec->selected < 0 ||
		   ((GsqlSetSlot *) list_nth(run->program->sets, spec->result))->is_read;
}

GsqlUses
gsql_sides_for_outputs(const GsqlRun *run, const GsqlBlock *block)
{
	const GsqlOutput *spec = linitial(block->outputs);

	return is_read(run, spec) && spec->reader < 0 ? GSQL_USES_SIDE(Max(spec->selected, GSQL_SOURCE))
												  : 0;
}

List *
gsql_make_outputs(GsqlRun *run, const GsqlMatches *matches)
{
	const GsqlOutput *spec = linitial(matches->block->outputs);
	const GsqlVertexSet *set = NULL;

	if (!is_read(run, spec))
		return NIL;
	if (spec->values != NIL)
		set = make_rows(run, spec, matches);
	else
		set = spec->having != NULL ? gsql_apply_having(run, matches, 0)
								   : matches->matched[spec->selected];
	return set != NULL ? list_make1(unconstify(GsqlVertexSet *, set)) : NIL;
}

void
gsql_store_outputs(GsqlRun *run, const GsqlBlock *block, List *results)
{
	const GsqlOutput *spec = linitial(block->outputs);
	GsqlVertexSet set;

	if (results == NIL)
		return;
	set = *(GsqlVertexSet *) linitial(results);
	if (spec->values == NIL)
		set.order = NULL;
	gsql_store_set(run, spec->result, &set);
}
