/*
 * json.h
 *    Writing values as JSON.
 */
#ifndef GSQL_EXECUTOR_JSON_H
#define GSQL_EXECUTOR_JSON_H

#include "lib/stringinfo.h"

#include "executor/state.h"

typedef struct GsqlJson
{
	GsqlRun *run;
	StringInfo text;
	bool for_sql; /* and not for PRINT, which rounds reals and makes every key a string */
} GsqlJson;

/* A comma, unless this is the first thing in its array or object. */
extern void gsql_json_separate(const GsqlJson *json);
extern void gsql_json_key(const GsqlJson *json, const char *key);
extern void gsql_json_datum(const GsqlJson *json, Oid type, Datum value, bool is_null);
extern void gsql_json_value(const GsqlJson *json, const GsqlType *type, GsqlScalar value);

/* Dates are written in ISO form, whatever DateStyle says. */
extern char *gsql_datum_text(Oid type, Datum value);

#endif
