/*
 * ddl.h
 *    GSQL's DDL. Each command is carried out by SQL statements, run as the
 *    caller, so privileges, event triggers and rollback are PostgreSQL's.
 *
 * text is the whole script. Each command returns its message.
 */
#ifndef GSQL_COMMANDS_DDL_H
#define GSQL_COMMANDS_DDL_H

#include "parser/command.h"

/* create_type.c */
extern char *gsql_create_vertex(const char *text, const GsqlCommand *command);
extern char *gsql_create_edge(const char *text, const GsqlCommand *command);
extern char *gsql_create_tuple(const char *text, const GsqlCommand *command);

/* endpoints.c: the distinct GsqlEndpointPairs that a list of GsqlPairDef names. */
extern List *gsql_resolve_pairs(const char *text, List *definitions, bool directed);

/* The columns that an edge table with these pairs begins with, each followed by a comma. */
extern char *gsql_endpoint_columns(List *pairs);

/* The last arguments of gsql.edge_type. */
extern char *gsql_endpoint_arguments(List *pairs);

/* create_graph.c */
extern char *gsql_create_graph(const char *text, const GsqlCommand *command);

/* create_query.c */
extern char *gsql_create_query(const char *text, const GsqlCommand *command);

/* job.c */
extern char *gsql_create_job(const char *text, const GsqlCommand *command);
extern char *gsql_run_job(const char *text, const GsqlCommand *command);

/* drop.c */
extern char *gsql_drop(const char *text, const GsqlCommand *command);
extern char *gsql_drop_all(void);
extern char *gsql_clear_graph_store(void);

/* show.c */
extern char *gsql_install_queries(const char *text, const GsqlCommand *command);
extern char *gsql_show(const GsqlCommand *command);
extern char *gsql_list_catalog(void);

/* ddl.c */
extern void gsql_run_ddl(const char *sql);
extern Oid gsql_current_schema(void);

/* An error that asks for ALTER EXTENSION unless the function, which the feature needs, is valid. */
extern void gsql_require_function(Oid function, const char *feature);

/* A name that SQL can hold whole, in lower case and quoted. */
extern const char *gsql_sql_name(const char *text, GsqlName name);

/* The same, in the current schema, which must have no relation of that name. */
extern char *gsql_new_relation_name(const char *text, GsqlName name);

extern char *gsql_sql_type_name(Oid type, int32 typmod);
extern char *gsql_regclass_literal(Oid relid);

/* reverse_view.c */

/* The name is as SQL writes it. */
extern void gsql_create_reverse_view(Oid edge_table, const char *name);

/* The view of an edge table's reverse type, and the other way round; else InvalidOid. */
extern Oid gsql_reverse_view(Oid edge_table);
extern Oid gsql_find_reversed_edge_table(const char *reverse_name);

#endif
