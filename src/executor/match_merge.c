/*
 * match_merge.c
 *    Adds up the counts of rows whose values are the same, byte for byte, within work_mem.
 *
 * Not every type can be ordered, so a row is sorted as a bytea: its tuple, and then its count.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_type.h"
#include "fmgr.h"
#include "miscadmin.h"
#include "utils/memutils.h"
#include "utils/tuplesort.h"
#include "utils/typcache.h"

#include "compat/compat.h"
#include "executor/match_merge.h"

struct GsqlRowMerger
{
	MemoryContext context;
	MemoryContext row_context;
	TupleDesc columns;
	Tuplesortstate *sort; /* NULL if there are no rows */
	bool sorted;
	bytea *ahead; /* the first that has not been returned, or NULL */
};

GsqlRowMerger *
gsql_merger_create(List *types)
{
	GsqlRowMerger *merger = palloc0(sizeof(GsqlRowMerger));
	ListCell *cell;

	merger->context = CurrentMemoryContext;
	merger->row_context =
		AllocSetContextCreate(CurrentMemoryContext, "gsql merged row", ALLOCSET_DEFAULT_SIZES);
	merger->columns = CreateTemplateTupleDesc(list_length(types));
	foreach(cell, types)
		TupleDescInitEntry(merger->columns, (AttrNumber) (foreach_current_index(cell) + 1), NULL,
						   lfirst_oid(cell), -1, 0);
	return merger;
}

static Size
tuple_size(const bytea *image)
{
	return VARSIZE_ANY_EXHDR(image) - sizeof(GsqlCount);
}

static bytea *
make_image(TupleDesc columns, Datum *values, bool *nulls, GsqlCount count)
{
	HeapTuple tuple;
	bytea *image;

	for (int i = 0; i < columns->natts; i++)
		if (!nulls[i] && TupleDescAttr(columns, i)->attlen == -1)
			values[i] = PointerGetDatum(PG_DETOAST_DATUM(values[i]));
	tuple = heap_form_tuple(columns, values, nulls);
	image = palloc(VARHDRSZ + tuple->t_len + sizeof(count));
	SET_VARSIZE(image, VARHDRSZ + tuple->t_len + sizeof(count));
	memcpy(VARDATA(image), tuple->t_data, tuple->t_len);
	memcpy(VARDATA(image) + tuple->t_len, &count, sizeof(count));
	return image;
}

void
gsql_merger_put(GsqlRowMerger *merger, Datum *values, bool *nulls, GsqlCount count)
{
	MemoryContext previous = MemoryContextSwitchTo(merger->context);

	if (merger->sort == NULL)
		merger->sort =
			tuplesort_begin_datum(BYTEAOID, lookup_type_cache(BYTEAOID, TYPECACHE_LT_OPR)->lt_opr,
								  InvalidOid, false, work_mem, NULL, TUPLESORT_NONE);
	MemoryContextReset(merger->row_context);
	MemoryContextSwitchTo(merger->row_context);
	tuplesort_putdatum(merger->sort,
					   PointerGetDatum(make_image(merger->columns, values, nulls, count)), false);
	MemoryContextSwitchTo(previous);
}

static void
read_ahead(GsqlRowMerger *merger)
{
	MemoryContext previous = MemoryContextSwitchTo(merger->context);
	Datum image;
	bool is_null;

	CHECK_FOR_INTERRUPTS();
	if (merger->ahead != NULL)
		pfree(merger->ahead);
	merger->ahead =
		gsql_next_sorted(merger->sort, &image, &is_null) ? (bytea *) DatumGetPointer(image) : NULL;
	MemoryContextSwitchTo(previous);
}

GsqlCount
gsql_merger_next(GsqlRowMerger *merger, Datum *values, bool *nulls)
{
	HeapTupleData tuple = {0};
	GsqlCount total = 0;

	if (merger->sort != NULL && !merger->sorted)
	{
		tuplesort_performsort(merger->sort);
		merger->sorted = true;
		read_ahead(merger);
	}
	if (merger->ahead == NULL)
		return 0;
	MemoryContextReset(merger->row_context);
	tuple.t_len = tuple_size(merger->ahead);
	tuple.t_data = memcpy(MemoryContextAlloc(merger->row_context, tuple.t_len),
						  VARDATA_ANY(merger->ahead), tuple.t_len);
	while (merger->ahead != NULL && tuple_size(merger->ahead) == tuple.t_len &&
		   memcmp(VARDATA_ANY(merger->ahead), tuple.t_data, tuple.t_len) == 0)
	{
		GsqlCount count;

		memcpy(&count, VARDATA_ANY(merger->ahead) + tuple.t_len, sizeof(count));
		total = gsql_count_add(total, count);
		read_ahead(merger);
	}
	heap_deform_tuple(&tuple, merger->columns, values, nulls);
	return total;
}

void
gsql_merger_clear(GsqlRowMerger *merger)
{
	if (merger->ahead != NULL)
		pfree(merger->ahead);
	if (merger->sort != NULL)
		tuplesort_end(merger->sort);
	merger->ahead = NULL;
	merger->sort = NULL;
	merger->sorted = false;
}
