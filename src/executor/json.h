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
	bool for_sql;	 /* and not for PRINT, which rounds reals and makes every key a string */
	bool as_product; /* bits and some dates take the forms that TigerGraph gives them */
} GsqlJson;

/* A comma, unless this is the first thing in its array or object. */
extern void gsql_json_separate(const GsqlJson *json);
extern void gsql_json_key(const GsqlJson *json, const char *key);
extern void gsql_json_datum(const GsqlJson *json, Oid type, Datum value, bool is_null);
extern void gsql_json_value(const GsqlJson *json, const GsqlType *type, GsqlScalar value);
extern void gsql_json_bits(const GsqlJson *json, int64 bits, int count);

/* The jsonb that was made from an object, with the fields of its tuples back in their order. */
extern void gsql_json_exported(const GsqlJson *json, const GsqlShape *shape, Datum value);

#endif
