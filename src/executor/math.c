/*
 * math.c
 *    The built-in functions of real numbers, for blocks that become SQL.
 *
 * PostgreSQL's own raise errors where GSQL's give NaN or an infinity.
 */
#include "postgres.h"

#include <math.h>

#include "fmgr.h"

#define REAL_FUNCTION(name, ...)                                                                   \
	PG_FUNCTION_INFO_V1(gsql_##name);                                                              \
	Datum gsql_##name(PG_FUNCTION_ARGS)                                                            \
	{                                                                                              \
		PG_RETURN_FLOAT8(name(__VA_ARGS__));                                                       \
	}

REAL_FUNCTION(exp, PG_GETARG_FLOAT8(0))
REAL_FUNCTION(log, PG_GETARG_FLOAT8(0))
REAL_FUNCTION(log10, PG_GETARG_FLOAT8(0))
REAL_FUNCTION(log2, PG_GETARG_FLOAT8(0))
REAL_FUNCTION(pow, PG_GETARG_FLOAT8(0), PG_GETARG_FLOAT8(1))
REAL_FUNCTION(sqrt, PG_GETARG_FLOAT8(0))
