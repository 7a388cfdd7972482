/*
 * query.h
 *    Stored queries: functions in the language gsql, whose source is their CREATE QUERY.
 */
#ifndef GSQL_CATALOG_QUERY_H
#define GSQL_CATALOG_QUERY_H

#include "parser/ast.h"

#define GSQL_LANGUAGE "gsql"

/* The query of this name in one schema, or InvalidOid. */
extern Oid gsql_query_in_schema(const char *name, Oid schema);

/* Along the search path. Unless missing_ok, an error that points into text if there is none. */
extern Oid gsql_find_query(const char *text, GsqlName name, bool missing_ok);

extern char *gsql_query_text(Oid function);

extern int gsql_query_default_count(Oid function);

/* The names of the function's input parameters, as char *; NULL for one that has none. */
extern List *gsql_query_parameter_names(Oid function);

#endif
