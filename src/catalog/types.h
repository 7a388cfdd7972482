/*
 * types.h
 *    GSQL's names for PostgreSQL's data types.
 */
#ifndef GSQL_CATALOG_TYPES_H
#define GSQL_CATALOG_TYPES_H

#include "parser/ast.h"

/* The SQL type of INT, STRING and the like, or of a PostgreSQL type. Errors point into text. */
extern Oid gsql_resolve_type(const char *text, const GsqlTypeName *type, int32 *typmod);

#endif
