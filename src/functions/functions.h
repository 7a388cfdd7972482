/*
 * functions.h
 *    What the built-in functions share. They read strings and dates as loading jobs do.
 */
#ifndef GSQL_FUNCTIONS_FUNCTIONS_H
#define GSQL_FUNCTIONS_FUNCTIONS_H

#include "fmgr.h"

#include "loader/line.h"

/* Begins the definition of gsql.fn_name(). */
#define GSQL_FUNCTION(name)                                                                        \
	PG_FUNCTION_INFO_V1(gsql_fn_##name);                                                           \
	Datum gsql_fn_##name(PG_FUNCTION_ARGS)

static inline GsqlWord
gsql_word_argument(FunctionCallInfo fcinfo, int number)
{
	const text *value = PG_GETARG_TEXT_PP(number);

	return (GsqlWord){VARDATA_ANY(value), (int) VARSIZE_ANY_EXHDR(value)};
}

#endif
