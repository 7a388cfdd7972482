/*
 * number.c
 *    The built-in functions of numbers. Those of reals give NaN or an infinity, never an error.
 */
#include "postgres.h"

#include <math.h>

#include "common/pg_prng.h"
#include "common/shortest_dec.h"
#include "utils/builtins.h"
#include "utils/numeric.h"

#include "functions/functions.h"

/* No double has a digit further than this from its point, nor a greater binary exponent. */
#define MAX_PLACES 400
#define MAX_EXPONENT 4000

#define REAL_FUNCTION(name, value)                                                                 \
	GSQL_FUNCTION(name)                                                                            \
	{                                                                                              \
		float8 x = PG_GETARG_FLOAT8(0);                                                            \
                                                                                                   \
		PG_RETURN_FLOAT8(value);                                                                   \
	}

/* The sequence of rand(seed). It ends with the query that began it. */
static struct
{
	bool has_begun;
	int64 seed;
	pg_prng_state state;
} sequence;

static int
clamp(int64 number, int limit)
{
	return (int) Max(-limit, Min(number, limit));
}

REAL_FUNCTION(sin, sin(x))
REAL_FUNCTION(cos, cos(x))
REAL_FUNCTION(tan, tan(x))
REAL_FUNCTION(cot, 1 / tan(x))
REAL_FUNCTION(asin, asin(x))
REAL_FUNCTION(acos, acos(x))
REAL_FUNCTION(sinh, sinh(x))
REAL_FUNCTION(cosh, cosh(x))
REAL_FUNCTION(degrees, (x * (180 / M_PI)))
REAL_FUNCTION(radians, (x * (M_PI / 180)))
REAL_FUNCTION(square, (x * x))
REAL_FUNCTION(fmod, fmod(x, PG_GETARG_FLOAT8(1)))
REAL_FUNCTION(ldexp, ldexp(x, clamp(PG_GETARG_INT64(1), MAX_EXPONENT)))

GSQL_FUNCTION(square_float)
{
	PG_RETURN_FLOAT4(PG_GETARG_FLOAT4(0) * PG_GETARG_FLOAT4(0));
}

GSQL_FUNCTION(sign)
{
	PG_RETURN_INT64((PG_GETARG_FLOAT8(0) > 0) - (PG_GETARG_FLOAT8(0) < 0));
}

static int
places_argument(FunctionCallInfo fcinfo)
{
	return PG_NARGS() > 1 ? clamp(PG_GETARG_INT64(1), MAX_PLACES) : 0;
}

/* It cuts the digits as they are written: the double nearest to 2.15 is a little less. */
static char *
cut_digits(PGFunction cut, const char *digits, int places)
{
	Datum exact = DirectFunctionCall3(numeric_in, CStringGetDatum(digits),
									  ObjectIdGetDatum(InvalidOid), Int32GetDatum(-1));

	return DatumGetCString(
		DirectFunctionCall1(numeric_out, DirectFunctionCall2(cut, exact, Int32GetDatum(places))));
}

GSQL_FUNCTION(round)
{
	float8 x = PG_GETARG_FLOAT8(0);
	int places = places_argument(fcinfo);

	if (places == 0)
		PG_RETURN_FLOAT8(round(x) + 0.0); /* which is never minus zero */
	PG_RETURN_FLOAT8(
		strtod(cut_digits(numeric_round, double_to_shortest_decimal(x), places), NULL));
}

GSQL_FUNCTION(round_float)
{
	float4 x = PG_GETARG_FLOAT4(0);
	int places = places_argument(fcinfo);

	if (places == 0)
		PG_RETURN_FLOAT4(roundf(x) + 0.0F);
	PG_RETURN_FLOAT4(strtof(cut_digits(numeric_round, float_to_shortest_decimal(x), places), NULL));
}

GSQL_FUNCTION(round_int)
{
	return DirectFunctionCall1(
		numeric_int8,
		DirectFunctionCall2(numeric_round, NumericGetDatum(int64_to_numeric(PG_GETARG_INT64(0))),
							Int32GetDatum(places_argument(fcinfo))));
}

GSQL_FUNCTION(trunc)
{
	float8 x = PG_GETARG_FLOAT8(0);
	int places = places_argument(fcinfo);

	if (places == 0)
		PG_RETURN_FLOAT8(trunc(x) + 0.0);
	PG_RETURN_FLOAT8(
		strtod(cut_digits(numeric_trunc, double_to_shortest_decimal(x), places), NULL));
}

GSQL_FUNCTION(trunc_float)
{
	PG_RETURN_FLOAT8(
		strtod(cut_digits(numeric_trunc, float_to_shortest_decimal(PG_GETARG_FLOAT4(0)),
						  places_argument(fcinfo)),
			   NULL));
}

GSQL_FUNCTION(rand)
{
	PG_RETURN_FLOAT8(pg_prng_double(&pg_global_prng_state));
}

static void
end_sequence(void *arg)
{
	sequence.has_begun = false;
}

GSQL_FUNCTION(rand_seeded)
{
	if (!sequence.has_begun || sequence.seed != PG_GETARG_INT64(0))
	{
		sequence.seed = PG_GETARG_INT64(0);
		pg_prng_seed(&sequence.state, sequence.seed);
	}
	if (!sequence.has_begun)
	{
		MemoryContextCallback *callback =
			MemoryContextAlloc(fcinfo->flinfo->fn_mcxt, sizeof(MemoryContextCallback));

		*callback = (MemoryContextCallback){.func = end_sequence};
		MemoryContextRegisterResetCallback(fcinfo->flinfo->fn_mcxt, callback);
		sequence.has_begun = true;
	}
	PG_RETURN_FLOAT8(pg_prng_double(&sequence.state));
}

GSQL_FUNCTION(to_string)
{
	PG_RETURN_TEXT_P(cstring_to_text(psprintf("%g", PG_GETARG_FLOAT8(0))));
}

/* The integer that the text begins with, or 0. */
GSQL_FUNCTION(str_to_int)
{
	const char *digits = text_to_cstring(PG_GETARG_TEXT_PP(0));
	int64 number;

	errno = 0;
	number = strtoi64(digits, NULL, 10);
	if (errno == ERANGE)
		ereport(ERROR, (errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
						errmsg("the number given to str_to_int() is out of range for an INT"),
						errhint("Cast the string to DOUBLE.")));
	PG_RETURN_INT64(number);
}
