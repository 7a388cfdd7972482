/*
 * scalar.c
 *    The accumulators whose state is one number or truth value.
 */
#include "postgres.h"

#include <math.h>

#include "common/int.h"

#include "accum/accum.h"

/* A NaN input never wins, so the order of inputs does not matter. */
#define LESSER(state, input) ((input) < (state) ? (input) : (state))
#define GREATER(state, input) ((input) > (state) ? (input) : (state))

/* Most lists are too short to repay what a vectorised loop does before it starts. */
#ifdef __clang__
#define SCALAR_LOOPS
#else
#define SCALAR_LOOPS __attribute__((optimize("no-tree-vectorize")))
#endif

typedef int32 Lanes __attribute__((vector_size(16)));

/* Ask for the last inputs of a list that lies some way ahead. */
static pg_attribute_always_inline void
prefetch_end(const char *inputs, Size width, const uint32 *index, Size end, Size count)
{
	if (end >= count)
		for (Size i = 1; i <= count; i++)
			__builtin_prefetch(inputs + width * index[end - i]);
}

/*
 * A list ends with its least connected neighbors, whose inputs are the least likely to be cached.
 * The processor does not look past the end of the list before, which it cannot predict.
 */
static pg_attribute_always_inline void
prefetch_ends(const char *inputs, Size width, const uint32 *index, const uint32 *starts, int nlists)
{
	if (nlists >= 8)
		prefetch_end(inputs, width, index, starts[8], 4);
	if (nlists >= 2 && starts[1] - starts[0] > 32)
		prefetch_end(inputs, width, index, starts[2], 16);
}

static pg_attribute_always_inline void
check_overflow(bool overflow)
{
	if (unlikely(overflow))
		ereport(ERROR, (errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
						errmsg("integer out of range in SumAccum")));
}

static pg_attribute_always_inline int64
add_checked(int64 a, int64 b, bool *overflow)
{
	int64 sum;

	*overflow |= pg_add_s64_overflow(a, b, &sum);
	return sum;
}

#define PREFIX sum_int
#define STATE int64
#define IS_INTEGER
#define IDENTITY 0
#define FOLD(a, b) add_checked(a, b, &overflow)
#include "accum/scalar_template.h"

#define PREFIX sum_float
#define STATE float
#define IDENTITY 0
#define FOLD(a, b) ((a) + (b))
#include "accum/scalar_template.h"

#define PREFIX sum_double
#define STATE double
#define IDENTITY 0
#define FOLD(a, b) ((a) + (b))
#include "accum/scalar_template.h"

#define PREFIX min_int
#define STATE int64
#define BEATS <
#define IS_INTEGER
#define IDENTITY PG_INT64_MAX
#define FOLD(a, b) LESSER(a, b)
#include "accum/scalar_template.h"

#define PREFIX min_float
#define STATE float
#define BEATS <
#define IDENTITY INFINITY
#define FOLD(a, b) LESSER(a, b)
#include "accum/scalar_template.h"

#define PREFIX min_double
#define STATE double
#define BEATS <
#define IDENTITY INFINITY
#define FOLD(a, b) LESSER(a, b)
#include "accum/scalar_template.h"

#define PREFIX max_int
#define STATE int64
#define BEATS >
#define IS_INTEGER
#define IDENTITY PG_INT64_MIN
#define FOLD(a, b) GREATER(a, b)
#include "accum/scalar_template.h"

#define PREFIX max_float
#define STATE float
#define BEATS >
#define IDENTITY (-INFINITY)
#define FOLD(a, b) GREATER(a, b)
#include "accum/scalar_template.h"

#define PREFIX max_double
#define STATE double
#define BEATS >
#define IDENTITY (-INFINITY)
#define FOLD(a, b) GREATER(a, b)
#include "accum/scalar_template.h"

#define PREFIX or_bool
#define STATE uint8
#define IDENTITY 0
#define FOLD(a, b) ((a) | (b))
#include "accum/scalar_template.h"

#define PREFIX and_bool
#define STATE uint8
#define IDENTITY 1
#define FOLD(a, b) ((a) & (b))
#include "accum/scalar_template.h"

#define PREFIX or_int
#define STATE int64
#define IS_INTEGER
#define IDENTITY 0
#define FOLD(a, b) ((a) | (b))
#include "accum/scalar_template.h"

#define PREFIX and_int
#define STATE int64
#define IS_INTEGER
#define IDENTITY (-1)
#define FOLD(a, b) ((a) & (b))
#include "accum/scalar_template.h"

static void
repeat_int(void *results, const void *inputs, const uint32 *starts, int nlists)
{
	for (int i = 0; i < nlists; i++)
		check_overflow(pg_mul_s64_overflow(((const int64 *) inputs)[i], starts[i + 1] - starts[i],
										   (int64 *) results + i));
}

static void
repeat_float(void *results, const void *inputs, const uint32 *starts, int nlists)
{
	for (int i = 0; i < nlists; i++)
		((float *) results)[i] = ((const float *) inputs)[i] * (float) (starts[i + 1] - starts[i]);
}

static void
repeat_double(void *results, const void *inputs, const uint32 *starts, int nlists)
{
	for (int i = 0; i < nlists; i++)
		((double *) results)[i] = ((const double *) inputs)[i] * (starts[i + 1] - starts[i]);
}

/* Any number of zeros is zero, so they need no exact count. */
void
gsql_weigh_inputs(const GsqlAccumType *accum, void *results, const void *inputs,
				  const GsqlCount *weights, int count)
{
#define TIMES(Number, i) (((const Number *) inputs)[i] == 0 ? 0 : gsql_exact_count(weights[i]))
	if (accum->kind == GSQL_INT)
		for (int i = 0; i < count; i++)
			check_overflow(pg_mul_s64_overflow(((const int64 *) inputs)[i], TIMES(int64, i),
											   (int64 *) results + i));
	else if (accum->kind == GSQL_FLOAT)
		for (int i = 0; i < count; i++)
			((float *) results)[i] = ((const float *) inputs)[i] * (float) TIMES(float, i);
	else
		for (int i = 0; i < count; i++)
			((double *) results)[i] = ((const double *) inputs)[i] * (double) TIMES(double, i);
#undef TIMES
}

#define LOOPS(prefix) prefix##_combine, prefix##_combine_shared, prefix##_fold_lists
#define INTEGER_LOOPS(prefix) LOOPS(prefix), prefix##_fold_narrow

static const GsqlAccumType accum_types[] = {
	{"SumAccum",
	 GSQL_INT,
	 GSQL_COMBINE_SUM,
	 {.integer = 0},
	 INTEGER_LOOPS(sum_int),
	 .repeat = repeat_int},
	{"SumAccum",
	 GSQL_FLOAT,
	 GSQL_COMBINE_SUM,
	 {.real = 0},
	 LOOPS(sum_float),
	 .repeat = repeat_float},
	{"SumAccum",
	 GSQL_DOUBLE,
	 GSQL_COMBINE_SUM,
	 {.precise = 0},
	 LOOPS(sum_double),
	 .repeat = repeat_double},
	{"MinAccum",
	 GSQL_INT,
	 GSQL_COMBINE_MIN,
	 {.integer = PG_INT64_MAX},
	 INTEGER_LOOPS(min_int),
	 .fold_to_best = min_int_fold_to_best},
	{"MinAccum",
	 GSQL_FLOAT,
	 GSQL_COMBINE_MIN,
	 {.real = INFINITY},
	 LOOPS(min_float),
	 .fold_to_best = min_float_fold_to_best},
	{"MinAccum",
	 GSQL_DOUBLE,
	 GSQL_COMBINE_MIN,
	 {.precise = INFINITY},
	 LOOPS(min_double),
	 .fold_to_best = min_double_fold_to_best},
	{"MaxAccum",
	 GSQL_INT,
	 GSQL_COMBINE_MAX,
	 {.integer = PG_INT64_MIN},
	 INTEGER_LOOPS(max_int),
	 .fold_to_best = max_int_fold_to_best},
	{"MaxAccum",
	 GSQL_FLOAT,
	 GSQL_COMBINE_MAX,
	 {.real = -INFINITY},
	 LOOPS(max_float),
	 .fold_to_best = max_float_fold_to_best},
	{"MaxAccum",
	 GSQL_DOUBLE,
	 GSQL_COMBINE_MAX,
	 {.precise = -INFINITY},
	 LOOPS(max_double),
	 .fold_to_best = max_double_fold_to_best},
	{"OrAccum", GSQL_BOOL, GSQL_COMBINE_OR, {.boolean = 0}, LOOPS(or_bool)},
	{"AndAccum", GSQL_BOOL, GSQL_COMBINE_AND, {.boolean = 1}, LOOPS(and_bool)},
	{"BitwiseOrAccum", GSQL_INT, GSQL_COMBINE_OR, {.integer = 0}, INTEGER_LOOPS(or_int)},
	{"BitwiseAndAccum", GSQL_INT, GSQL_COMBINE_AND, {.integer = -1}, INTEGER_LOOPS(and_int)},
};

const GsqlAccumType *
gsql_accum_type(const char *name, GsqlKind kind)
{
	for (int i = 0; i < lengthof(accum_types); i++)
		if (accum_types[i].kind == kind && pg_strcasecmp(accum_types[i].name, name) == 0)
			return &accum_types[i];
	return NULL;
}

const GsqlAccumType *
gsql_accum_sole_type(const char *name)
{
	const GsqlAccumType *found = NULL;

	for (int i = 0; i < lengthof(accum_types); i++)
	{
		if (pg_strcasecmp(accum_types[i].name, name) != 0)
			continue;
		if (found != NULL)
			return NULL;
		found = &accum_types[i];
	}
	return found;
}
