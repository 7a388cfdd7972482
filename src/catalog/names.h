/*
 * names.h
 *    From GSQL's spellings to PostgreSQL's objects.
 */
#ifndef GSQL_CATALOG_NAMES_H
#define GSQL_CATALOG_NAMES_H

#include "access/tupdesc.h"
#include "nodes/pg_list.h"

#define GSQL_SCHEMA "gsql"

/* What SQL makes of the name when it is not quoted. */
extern char *gsql_fold_name(const char *name);

/* The declared spelling if it still names the object, else the name that a rename gave it. */
extern char *gsql_current_spelling(const char *declared, const char *sql_name);

/* The schema home, if valid, and then the search path. */
extern List *gsql_schemas_in_reach(Oid home);

/* The first relation in reach of this name that accept takes, else InvalidOid. */
extern Oid gsql_find_relation(const char *name, Oid home, bool (*accept)(Oid relid));

/* A function in the schema gsql, or InvalidOid. */
extern Oid gsql_own_function(const char *name, int nargs, const Oid *arg_types);

/* The name of a column, counted from 0, with its position added if an earlier one has it. */
extern char *gsql_unique_column_name(TupleDesc columns, int index);

/* With its schema, quoted for SQL. */
extern char *gsql_qualified_relation(Oid relid);

/* The OIDs of a catalog's rows that have this value in a column. Its first column is the OID. */
extern List *gsql_scan_catalog(Oid relid, AttrNumber column, RegProcedure equals, Datum value);

#endif
