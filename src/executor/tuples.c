/*
 * tuples.c
 *    The values of rows as PostgreSQL's tuples, to be hashed or sorted.
 */
#include "postgres.h"

#include "catalog/pg_type_d.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "utils/lsyscache.h"
#include "utils/sortsupport.h"
#include "utils/tuplesort.h"
#include "utils/typcache.h"

#include "compat/compat.h"
#include "executor/tuples.h"

struct GsqlRowSort
{
	Tuplesortstate *state;
	SortSupport keys;
	int nkeys;
	bool is_sorted;
	TupleTableSlot *current;
	TupleTableSlot *previous; /* if repeats are dropped */
};

TupleDesc
gsql_describe_values(List *nodes, bool with_number)
{
	TupleDesc desc = CreateTemplateTupleDesc(list_length(nodes) + with_number);
	ListCell *cell;

	foreach(cell, nodes)
	{
		const GsqlType *type = &((GsqlNode *) lfirst(cell))->type;
		AttrNumber attno = (AttrNumber) (foreach_current_index(cell) + 1);

		TupleDescInitEntry(desc, attno, NULL, type->sql_type, -1, 0);
		TupleDescInitEntryCollation(desc, attno, type->collation);
	}
	if (with_number)
		TupleDescInitEntry(desc, (AttrNumber) desc->natts, NULL, INT8OID, -1, 0);
	return desc;
}

const GsqlVector *
gsql_eval_values(GsqlRun *run, List *nodes, GsqlRows *rows)
{
	GsqlVector *vectors = palloc(sizeof(GsqlVector) * list_length(nodes));

	for (int i = 0; i < list_length(nodes); i++)
		vectors[i] = gsql_eval_checked(run, list_nth(nodes, i), rows, NULL);
	return vectors;
}

void
gsql_store_values(TupleTableSlot *slot, List *nodes, const GsqlVector *vectors, int row,
				  uint64 number)
{
	int nvalues = list_length(nodes);

	ExecClearTuple(slot);
	for (int i = 0; i < nvalues; i++)
		slot->tts_values[i] =
			gsql_vector_datum(list_nth(nodes, i), vectors[i], row, &slot->tts_isnull[i]);
	if (slot->tts_tupleDescriptor->natts > nvalues)
	{
		slot->tts_values[nvalues] = UInt64GetDatum(number);
		slot->tts_isnull[nvalues] = false;
	}
	ExecStoreVirtualTuple(slot);
}

TupleHashTable
gsql_make_row_set(GsqlRun *run, TupleDesc desc, int ncolumns, bool has_pointers)
{
	AttrNumber *columns = palloc(sizeof(AttrNumber) * ncolumns);
	Oid *operators = palloc(sizeof(Oid) * ncolumns);
	Oid *collations = palloc(sizeof(Oid) * ncolumns);
	Oid *equalities;
	FmgrInfo *hashes;

	for (int i = 0; i < ncolumns; i++)
	{
		Form_pg_attribute column = TupleDescAttr(desc, i);

		columns[i] = column->attnum;
		collations[i] = column->attcollation;
		operators[i] = lookup_type_cache(column->atttypid, TYPECACHE_EQ_OPR)->eq_opr;
		if (!op_hashjoinable(operators[i], column->atttypid))
			return NULL;
	}
	execTuplesHashPrepare(ncolumns, operators, &equalities, &hashes);
	return gsql_build_row_set(desc, ncolumns, columns, equalities, hashes, collations, has_pointers,
							  run->batch_context);
}

bool
gsql_add_row(GsqlRun *run, TupleHashTable set, TupleTableSlot *slot, TupleHashEntry *entry)
{
	bool is_new;
	TupleHashEntry found = LookupTupleHashEntry(set, slot, &is_new, NULL);

	if (entry != NULL)
		*entry = found;
	if (is_new && set->hashtab->members % GSQL_BATCH_SIZE == 0)
		gsql_check_memory(run, 0);
	return is_new;
}

GsqlRowSort *
gsql_begin_row_sort(TupleDesc desc, List *keys, int64 bound, bool distinct)
{
	GsqlRowSort *sort = palloc0(sizeof(GsqlRowSort));
	int nkeys = sort->nkeys = list_length(keys);
	AttrNumber *columns = palloc(sizeof(AttrNumber) * nkeys);
	Oid *operators = palloc(sizeof(Oid) * nkeys);
	Oid *collations = palloc(sizeof(Oid) * nkeys);
	bool *nulls_first = palloc(sizeof(bool) * nkeys);

	sort->keys = palloc0(sizeof(SortSupportData) * nkeys);
	for (int i = 0; i < nkeys; i++)
	{
		const GsqlOrderKey *key = list_nth(keys, i);
		Form_pg_attribute column = TupleDescAttr(desc, key->column);
		const TypeCacheEntry *entry =
			lookup_type_cache(column->atttypid, TYPECACHE_LT_OPR | TYPECACHE_GT_OPR);

		sort->keys[i].ssup_cxt = CurrentMemoryContext;
		sort->keys[i].ssup_attno = columns[i] = column->attnum;
		sort->keys[i].ssup_collation = collations[i] = column->attcollation;
		sort->keys[i].ssup_nulls_first = nulls_first[i] = key->descending;
		operators[i] = key->descending ? entry->gt_opr : entry->lt_opr;
		PrepareSortSupportFromOrderingOp(operators[i], &sort->keys[i]);
	}
	sort->state =
		tuplesort_begin_heap(desc, nkeys, columns, operators, collations, nulls_first, work_mem,
							 NULL, bound > 0 ? TUPLESORT_ALLOWBOUNDED : TUPLESORT_NONE);
	if (bound > 0)
		tuplesort_set_bound(sort->state, bound);
	sort->current = MakeSingleTupleTableSlot(desc, &TTSOpsMinimalTuple);
	sort->previous = distinct ? MakeSingleTupleTableSlot(desc, &TTSOpsMinimalTuple) : NULL;
	return sort;
}

void
gsql_sort_row(GsqlRowSort *sort, TupleTableSlot *slot)
{
	tuplesort_puttupleslot(sort->state, slot);
}

static bool
repeats_previous(const GsqlRowSort *sort)
{
	if (TupIsNull(sort->previous))
		return false;
	for (int i = 0; i < sort->nkeys; i++)
	{
		bool a_null;
		bool b_null;
		Datum a = slot_getattr(sort->previous, sort->keys[i].ssup_attno, &a_null);
		Datum b = slot_getattr(sort->current, sort->keys[i].ssup_attno, &b_null);

		if (ApplySortComparator(a, a_null, b, b_null, &sort->keys[i]) != 0)
			return false;
	}
	return true;
}

TupleTableSlot *
gsql_next_sorted_row(GsqlRowSort *sort)
{
	if (!sort->is_sorted)
		tuplesort_performsort(sort->state);
	sort->is_sorted = true;
	do
	{
		CHECK_FOR_INTERRUPTS();
		if (!tuplesort_gettupleslot(sort->state, true, false, sort->current, NULL))
			return NULL;
	} while (repeats_previous(sort));
	if (sort->previous != NULL)
		ExecCopySlot(sort->previous, sort->current);
	slot_getallattrs(sort->current);
	return sort->current;
}

void
gsql_end_row_sort(GsqlRowSort *sort)
{
	tuplesort_end(sort->state);
}
