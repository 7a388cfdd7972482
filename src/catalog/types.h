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

/* The same for an attribute, which may also be a MAP or FIXED_BINARY. */
extern Oid gsql_resolve_attribute_type(const char *text, const GsqlTypeName *type, int32 *typmod);

/* The types of the keys and values in a MAP attribute of this table. False for any other. */
extern bool gsql_map_types(Oid table, const char *declared, Oid *key, Oid *value);

/* As text, the value that an attribute gets when it is left out; NULL if its type has none. */
extern const char *gsql_type_default(Oid type);

/* A tuple type is a composite type that stands alone. This takes the OID of its relation. */
extern bool gsql_is_tuple_type(Oid relid);

/*
 * A composite type can hold no marker, so a view in its schema records that TYPEDEF TUPLE made it.
 * This gives that view and the command's text, or InvalidOid.
 */
extern Oid gsql_tuple_view(Oid type, char **source);
extern Oid gsql_tuple_function(void);
extern bool gsql_is_declared_tuple(Oid type);

/* Is it INT, STRING or the like? */
extern bool gsql_is_own_type_name(const char *name);

/* The function gsql.attribute_type, or InvalidOid until the extension is updated. */
extern Oid gsql_attribute_marker(void);

/* The marker of a key that is no attribute begins so. Its declared name follows, after a blank. */
#define GSQL_HIDDEN_KEY "PRIMARY_ID"

/* What gsql.attribute_type says about a column, or NULL. */
extern char *gsql_column_marker(Relation table, AttrNumber attno);

/* The spelling of an attribute that a schema change job added, or NULL. */
extern char *gsql_added_spelling(Relation table, AttrNumber attno);

/* A table has a flag if it has a constraint of that name, which is always true. */
#define GSQL_LOCAL_FLAG "gsql_local"		   /* a graph's own job added the type */
#define GSQL_PRIMARY_ID_FLAG "gsql_primary_id" /* it has a PRIMARY_ID that is an attribute */
#define GSQL_REVERSE_FLAG "gsql_reverse_edge"  /* it was declared with REVERSE_EDGE= */
#define GSQL_FLAG_SQL(flag) "CONSTRAINT " flag " CHECK (true)"

extern bool gsql_has_flag(Relation table, const char *flag);
extern bool gsql_is_local_type(Oid relid);

/* Was the column declared as a SET? In SQL it is an array, as a LIST is. */
extern bool gsql_is_set_column(Relation table, AttrNumber attno);

#endif
