/*
 * similarity.c
 *    How alike two lists are, as vectors or as sets.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_collation_d.h"
#include "catalog/pg_type_d.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/sortsupport.h"
#include "utils/typcache.h"

#include "functions/functions.h"

typedef struct Elements
{
	const TypeCacheEntry *type;
	Datum *values;
	int count;
} Elements;

/* A null element is an error. */
static Elements
elements_of(ArrayType *array)
{
	const TypeCacheEntry *type = lookup_type_cache(ARR_ELEMTYPE(array), TYPECACHE_LT_OPR);
	Elements list = {type};

	deconstruct_array(array, type->type_id, type->typlen, type->typbyval, type->typalign,
					  &list.values, NULL, &list.count);
	return list;
}

static int
compare_elements(const void *a, const void *b, void *order)
{
	CHECK_FOR_INTERRUPTS();
	return ApplySortComparator(*(const Datum *) a, false, *(const Datum *) b, false, order);
}

static int
count_distinct(Elements list)
{
	SortSupportData order = {.ssup_cxt = CurrentMemoryContext, .ssup_collation = C_COLLATION_OID};
	int distinct = list.count > 0;

	PrepareSortSupportFromOrderingOp(list.type->lt_opr, &order);
	qsort_arg(list.values, list.count, sizeof(Datum), compare_elements, &order);
	for (int i = 1; i < list.count; i++)
		distinct += compare_elements(&list.values[i - 1], &list.values[i], &order) != 0;
	return distinct;
}

static double
share(double part, double whole)
{
	return whole != 0 ? part / whole : 0;
}

static double
compare_sets(Elements a, Elements b, bool of_union)
{
	Elements both = {a.type, palloc(sizeof(Datum) * (a.count + b.count)), a.count + b.count};
	int united;

	memcpy(both.values, a.values, sizeof(Datum) * a.count);
	memcpy(both.values + a.count, b.values, sizeof(Datum) * b.count);
	united = count_distinct(both);
	return share(count_distinct(a) + count_distinct(b) - united,
				 of_union ? united : Min(a.count, b.count));
}

static double
number_at(Elements list, int i)
{
	return list.type->type_id == INT8OID ? (double) DatumGetInt64(list.values[i])
										 : DatumGetFloat8(list.values[i]);
}

static double
mean(Elements list)
{
	double sum = 0;

	for (int i = 0; i < list.count; i++)
		sum += number_at(list, i);
	return share(sum, list.count);
}

static double
cosine(Elements a, double a_origin, Elements b, double b_origin)
{
	double product = 0;
	double a_square = 0;
	double b_square = 0;

	for (int i = 0; i < a.count; i++)
	{
		double x = number_at(a, i) - a_origin;
		double y = number_at(b, i) - b_origin;

		product += x * y;
		a_square += x * x;
		b_square += y * y;
	}
	return share(product, sqrt(a_square) * sqrt(b_square));
}

static double
distance(Elements a, Elements b)
{
	double square = 0;

	for (int i = 0; i < a.count; i++)
		square += pow(number_at(a, i) - number_at(b, i), 2);
	return sqrt(square);
}

GSQL_FUNCTION(similarity)
{
	Elements a = elements_of(PG_GETARG_ARRAYTYPE_P(0));
	Elements b = elements_of(PG_GETARG_ARRAYTYPE_P(1));
	const char *measure = text_to_cstring(PG_GETARG_TEXT_PP(2));
	bool is_jaccard = pg_strcasecmp(measure, "JACCARD") == 0;
	bool is_pearson = pg_strcasecmp(measure, "PEARSON") == 0;
	bool is_distance = pg_strcasecmp(measure, "EUCLIDEAN") == 0;

	if (is_jaccard || pg_strcasecmp(measure, "OVERLAP") == 0)
		PG_RETURN_FLOAT8(compare_sets(a, b, is_jaccard));
	if (!is_pearson && !is_distance && pg_strcasecmp(measure, "COSINE") != 0)
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("\"%s\" is not a measure of similarity", measure),
						errhint("Use COSINE, EUCLIDEAN, PEARSON, JACCARD or OVERLAP.")));
	if (a.type->type_id == TEXTOID || a.count != b.count)
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("%s needs two lists of numbers, of the same length", measure),
						errhint("JACCARD and OVERLAP compare any lists, as sets.")));
	if (is_distance)
		PG_RETURN_FLOAT8(distance(a, b));
	PG_RETURN_FLOAT8(cosine(a, is_pearson ? mean(a) : 0, b, is_pearson ? mean(b) : 0));
}
