/*
 * types.h
 *    GSQL's names for PostgreSQL's data types.
 */
#ifndef GSQL_CATALOG_TYPES_H
#define GSQL_CATALOG_TYPES_H

#include "access/attnum.h"
#include "utils/relcache.h"

#include "parser/ast.h"

/* The SQL type of INT, STRING and the like, or of a PostgreSQL type. Errors point into text. */
extern Oid gsql_resolve_type(const char *text, const GsqlTypeName *type, int32 *typmod);

/* The function gsql.attribute_type, or InvalidOid until the extension is updated. */
extern Oid gsql_attribute_marker(void);

/* Was the column declared as a SET? In SQL it is an array, as a LIST is. */
extern bool gsql_is_set_column(Relation table, AttrNumber attno);

#endif
