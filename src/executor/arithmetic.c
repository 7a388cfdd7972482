/*
 * arithmetic.c
 *    Operators, conversions and built-in functions over vectors.
 *
 * Rows with a status hold arbitrary numbers, so no loop may trap on any input.
 */
#include "postgres.h"

#include <math.h>

#include "common/int.h"

#include "executor/vector.h"

#define MAX_SHIFT 63

/* Within these, x and y are the operands of row i. */
#define MAP_INTO(array, In, Out, expression)                                                       \
	do                                                                                             \
	{                                                                                              \
		const In *restrict xs = a.data;                                                            \
		const In *restrict ys = b.data;                                                            \
		__typeof__(Out) *restrict results = (array);                                               \
		for (int i = 0; i < count; i++)                                                            \
		{                                                                                          \
			In x pg_attribute_unused() = xs[i];                                                    \
			In y pg_attribute_unused() = ys[i];                                                    \
			results[i] = (expression);                                                             \
		}                                                                                          \
	} while (0)

#define MAP(In, Out, expression) MAP_INTO(out, In, Out, expression)
#define FAIL_WHERE(In, condition, failure)                                                         \
	MAP_INTO(failures, In, uint8, (condition) ? (failure) : 0)

/* As in SQL, NaN equals itself and is above every other number. */
#define REAL_LT(x, y) (((x) < (y)) | (((y) != (y)) & ((x) == (x))))
#define REAL_EQ(x, y) (((x) == (y)) | (((x) != (x)) & ((y) != (y))))
#define EXACT_LT(x, y) ((x) < (y))
#define EXACT_EQ(x, y) ((x) == (y))

#define COMPARE(In, LT, EQ)                                                                        \
	do                                                                                             \
	{                                                                                              \
		if (op == GSQL_OP_EQ || op == GSQL_OP_NE)                                                  \
			MAP(In, uint8, EQ(x, y) ^ negate);                                                     \
		else                                                                                       \
			MAP(In, uint8, LT(x, y) ^ negate);                                                     \
	} while (0)

#define REAL_ARITHMETIC(Real)                                                                      \
	do                                                                                             \
	{                                                                                              \
		if (op == GSQL_OP_ADD)                                                                     \
			MAP(Real, Real, x + y);                                                                \
		else if (op == GSQL_OP_SUBTRACT)                                                           \
			MAP(Real, Real, x - y);                                                                \
		else if (op == GSQL_OP_MULTIPLY)                                                           \
			MAP(Real, Real, (x) * (y));                                                            \
		else if (op == GSQL_OP_NEGATE)                                                             \
			MAP(Real, Real, -x);                                                                   \
		else                                                                                       \
		{                                                                                          \
			MAP(Real, Real, x / y);                                                                \
			FAIL_WHERE(Real, (y == 0) & (x == x), GSQL_STATUS_DIVISION_BY_ZERO);                   \
			return true;                                                                           \
		}                                                                                          \
	} while (0)

static GsqlVector
finish(void *out, GsqlVector a, GsqlVector b, const uint8 *failures, int count)
{
	const uint8 *status =
		gsql_merge_status(a.status, a.status != b.status ? b.status : NULL, count);
	uint8 seen = 0;

	for (int i = 0; failures != NULL && i < count; i++)
		seen |= failures[i];
	return (GsqlVector){out, gsql_merge_status(status, seen != 0 ? failures : NULL, count)};
}

GSQL_VECTORIZED static void
compare(GsqlOperator op, GsqlKind kind, GsqlVector left, GsqlVector right, void *out, int count)
{
	bool swap = op == GSQL_OP_GT || op == GSQL_OP_LE;
	uint8 negate = op == GSQL_OP_NE || op == GSQL_OP_LE || op == GSQL_OP_GE;
	GsqlVector a = swap ? right : left;
	GsqlVector b = swap ? left : right;

	if (kind == GSQL_BOOL)
		COMPARE(uint8, EXACT_LT, EXACT_EQ);
	else if (kind == GSQL_INT)
		COMPARE(int64, EXACT_LT, EXACT_EQ);
	else if (kind == GSQL_VERTEX)
		COMPARE(GsqlVertex, EXACT_LT, EXACT_EQ);
	else if (kind == GSQL_FLOAT)
		COMPARE(float, REAL_LT, REAL_EQ);
	else
		COMPARE(double, REAL_LT, REAL_EQ);
}

/* These return whether they have filled in failures. */
GSQL_VECTORIZED static bool
real_arithmetic(GsqlOperator op, GsqlKind kind, GsqlVector a, GsqlVector b, void *out,
				uint8 *failures, int count)
{
	if (kind == GSQL_FLOAT)
		REAL_ARITHMETIC(float);
	else
		REAL_ARITHMETIC(double);
	return false;
}

static inline int64
multiply(int64 x, int64 y, uint8 *failure)
{
	int64 product;

	*failure = pg_mul_s64_overflow(x, y, &product) ? GSQL_STATUS_OUT_OF_RANGE : 0;
	return product;
}

/* The server is built with -fwrapv, so a sum that overflows wraps, and its sign tells. */
GSQL_VECTORIZED static bool
integer_arithmetic(GsqlOperator op, GsqlVector a, GsqlVector b, void *out, uint8 *failures,
				   int count)
{
	switch (op)
	{
		case GSQL_OP_ADD:
			MAP(int64, int64, x + y);
			FAIL_WHERE(int64, ((x ^ (x + y)) & (y ^ (x + y))) < 0, GSQL_STATUS_OUT_OF_RANGE);
			return true;
		case GSQL_OP_SUBTRACT:
			MAP(int64, int64, x - y);
			FAIL_WHERE(int64, ((x ^ y) & (x ^ (x - y))) < 0, GSQL_STATUS_OUT_OF_RANGE);
			return true;
		case GSQL_OP_MULTIPLY:
			MAP(int64, int64, multiply(x, y, &failures[i]));
			return true;
		case GSQL_OP_DIVIDE:
			MAP(int64, int64, y == 0 ? 0 : y == -1 ? -x : x / y);
			FAIL_WHERE(int64, y == 0 || (y == -1 && x == PG_INT64_MIN),
					   y == 0 ? GSQL_STATUS_DIVISION_BY_ZERO : GSQL_STATUS_OUT_OF_RANGE);
			return true;
		case GSQL_OP_MODULO:
			MAP(int64, int64, y == 0 || y == -1 ? 0 : x % y);
			FAIL_WHERE(int64, y == 0, GSQL_STATUS_DIVISION_BY_ZERO);
			return true;
		case GSQL_OP_NEGATE:
			MAP(int64, int64, -x);
			FAIL_WHERE(int64, x == PG_INT64_MIN, GSQL_STATUS_OUT_OF_RANGE);
			return true;
		case GSQL_OP_SHIFT_LEFT:
		case GSQL_OP_SHIFT_RIGHT:
			MAP(int64, int64,
				op == GSQL_OP_SHIFT_LEFT ? (int64) ((uint64) x << (y & MAX_SHIFT))
										 : x >> (y & MAX_SHIFT));
			FAIL_WHERE(int64, y < 0 || y > MAX_SHIFT, GSQL_STATUS_OUT_OF_RANGE);
			return true;
		case GSQL_OP_BIT_AND:
			MAP(int64, int64, (x) & (y));
			return false;
		default:
			MAP(int64, int64, x | y);
			return false;
	}
}

/* An operand that settles AND or OR hides whatever the other has. */
static GsqlVector
logic(GsqlOperator op, GsqlVector a, GsqlVector b, int count)
{
	uint8 settles = op == GSQL_OP_OR;
	uint8 *out = palloc(count);
	uint8 *status;

	if (a.status == NULL && b.status == NULL)
	{
		MAP(uint8, uint8, settles ? x | y : (x) & (y));
		return (GsqlVector){out, NULL};
	}
	status = palloc(count);
	for (int i = 0; i < count; i++)
	{
		uint8 left = gsql_status_at(a, i);
		uint8 right = gsql_status_at(b, i);
		bool settled = (left == 0 && ((const uint8 *) a.data)[i] == settles) ||
					   (right == 0 && ((const uint8 *) b.data)[i] == settles);

		out[i] = settled ? settles : !settles;
		status[i] = settled ? 0 : left | right;

		/* NULL OR a failure might have been true. */
		if (op == GSQL_OP_OR && (gsql_status_failed(left) || gsql_status_failed(right)))
			status[i] &= ~GSQL_STATUS_NULL;
	}
	return (GsqlVector){out, status};
}

static GsqlVector
is_null(GsqlVector a, int count)
{
	uint8 *out = palloc0(count);
	uint8 *status;

	if (a.status == NULL)
		return (GsqlVector){out, NULL};
	status = palloc(count);
	for (int i = 0; i < count; i++)
	{
		out[i] = a.status[i] & GSQL_STATUS_NULL;
		status[i] = out[i] ? 0 : a.status[i];
	}
	return (GsqlVector){out, status};
}

GsqlVector
gsql_vector_operator(GsqlOperator op, GsqlKind kind, GsqlVector a, GsqlVector b, int count)
{
	uint8 *failures;
	void *out;
	bool may_fail;

	switch (op)
	{
		case GSQL_OP_AND:
		case GSQL_OP_OR:
			return logic(op, a, b, count);
		case GSQL_OP_IS_NULL:
			return is_null(a, count);
		case GSQL_OP_NOT:
			out = palloc(count);
			MAP(uint8, uint8, x ^ 1);
			return (GsqlVector){out, a.status};
		case GSQL_OP_EQ:
		case GSQL_OP_NE:
		case GSQL_OP_LT:
		case GSQL_OP_LE:
		case GSQL_OP_GT:
		case GSQL_OP_GE:
			out = palloc(count);
			compare(op, kind, a, b, out, count);
			return finish(out, a, b, NULL, count);
		default:
			out = gsql_new_array(kind, count);
			failures = palloc(count);
			may_fail = kind == GSQL_INT ? integer_arithmetic(op, a, b, out, failures, count)
										: real_arithmetic(op, kind, a, b, out, failures, count);
			return finish(out, a, b, may_fail ? failures : NULL, count);
	}
}

GSQL_VECTORIZED GsqlVector
gsql_vector_builtin(GsqlBuiltin builtin, GsqlKind kind, GsqlVector a, GsqlVector b, int count)
{
	static double (*const functions[])(double) = {
		[GSQL_BUILTIN_CEIL] = ceil, [GSQL_BUILTIN_EXP] = exp,	  [GSQL_BUILTIN_FLOOR] = floor,
		[GSQL_BUILTIN_LOG] = log,	[GSQL_BUILTIN_LOG10] = log10, [GSQL_BUILTIN_LOG2] = log2,
		[GSQL_BUILTIN_SQRT] = sqrt};
	void *out = gsql_new_array(kind, count);
	uint8 *failures = NULL;

	if (builtin == GSQL_BUILTIN_POW)
		MAP(double, double, pow(x, y));
	else if (builtin == GSQL_BUILTIN_WRAPPING_ADD)
		MAP(uint64, uint64, x + y);
	else if (builtin == GSQL_BUILTIN_WRAPPING_MULTIPLY)
		MAP(uint64, uint64, (x) * (y));
	else if (builtin != GSQL_BUILTIN_ABS)
		MAP(double, double, functions[builtin](x));
	else if (kind == GSQL_FLOAT)
		MAP(float, float, fabsf(x));
	else if (kind == GSQL_DOUBLE)
		MAP(double, double, fabs(x));
	else
	{
		failures = palloc(count);
		MAP(int64, int64, x < 0 ? -x : x);
		FAIL_WHERE(int64, x == PG_INT64_MIN, GSQL_STATUS_OUT_OF_RANGE);
	}
	return finish(out, a, b, failures, count);
}

GSQL_VECTORIZED GsqlVector
gsql_vector_convert(GsqlKind from, GsqlKind to, GsqlVector a, int count)
{
	GsqlVector b = a;
	void *out = gsql_new_array(to, count);
	uint8 *failures = palloc(count);

	if (from == GSQL_INT && to == GSQL_FLOAT)
		MAP(int64, float, (float) x);
	else if (from == GSQL_INT)
		MAP(int64, double, (double) x);
	else if (to == GSQL_DOUBLE)
		MAP(float, double, x);
	else if (to == GSQL_FLOAT)
		MAP(double, float, (float) x);
	else if (from == GSQL_FLOAT)
	{
		MAP(float, int64, FLOAT4_FITS_IN_INT64(x) ? (int64) x : 0);
		FAIL_WHERE(float, !FLOAT4_FITS_IN_INT64(x), GSQL_STATUS_OUT_OF_RANGE);
	}
	else
	{
		MAP(double, int64, FLOAT8_FITS_IN_INT64(x) ? (int64) x : 0);
		FAIL_WHERE(double, !FLOAT8_FITS_IN_INT64(x), GSQL_STATUS_OUT_OF_RANGE);
	}
	return finish(out, a, b, to == GSQL_INT ? failures : NULL, count);
}
