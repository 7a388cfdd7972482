/*
 * ddl.h
 *    GSQL's DDL. Each command is carried out by SQL statements, run as the
 *    caller, so privileges, event triggers and rollback are PostgreSQL's.
 *
 * text is the whole script. Each command returns its message.
 */
#ifndef GSQL_COMMANDS_DDL_H
#define GSQL_COMMANDS_DDL_H

#include "lib/stringinfo.h"

#include "parser/command.h"
#include "storage/definition.h"

/* create_type.c */
extern char *gsql_create_vertex(const char *text, const GsqlCommand *command);
extern char *gsql_create_edge(const char *text, const GsqlCommand *command);
extern char *gsql_create_tuple(const char *text, const GsqlCommand *command);

/* Each returns the table. A star among the endpoints means the graph's types, if that is valid. */
extern Oid gsql_define_vertex(const char *text, GsqlName name, const GsqlTypeDef *declared);
extern Oid gsql_define_edge(const char *text, GsqlName name, const GsqlTypeDef *type, Oid graph);

/* A column's definition in SQL. */
extern void gsql_append_attribute(StringInfo sql, const char *text, const GsqlTypeDef *type,
								  const GsqlAttributeDef *attribute);
extern void gsql_refuse_endpoint_name(const char *text, GsqlName attribute);

/* schema_job.c */
extern char *gsql_create_schema_job(const char *text, const GsqlCommand *command);
extern char *gsql_run_schema_job(const char *text, const GsqlCommand *command);

/* schema_change.c: the types that these graphs' own jobs added, and that no other graph has. */
extern List *gsql_local_types_of(List *graphs);

/* endpoints.c: the distinct GsqlEndpointPairs that a list of GsqlPairDef names. */
extern List *gsql_resolve_pairs(const char *text, List *definitions, bool directed, Oid graph);

/* Those that an edge type needs for each new end to go with all types at the other. */
extern List *gsql_resolve_new_ends(const char *text, const GsqlPairDef *ends,
								   const GsqlDefinition *edge_type);

/* The columns that an edge table with these pairs begins with, each followed by a comma. */
extern List *gsql_add_pair(List *pairs, Oid from, Oid to, bool directed);
extern char *gsql_endpoint_columns(List *pairs);

/* The last arguments of gsql.edge_type. */
extern char *gsql_endpoint_arguments(List *pairs);

/* add_pairs.c: gives an edge table those of these GsqlEndpointPairs that it lacks. */
extern void gsql_add_endpoint_pairs(Oid relid, List *pairs);

/* create_graph.c */
extern char *gsql_create_graph(const char *text, const GsqlCommand *command);
extern void gsql_check_graph_types(const char *text, const GsqlCommand *command);

/* If the graph's view has the name that a new type needs, it takes another. */
extern void gsql_yield_graph_name(const char *text, Oid graph, GsqlName name);
extern List *gsql_graph_members_of(Oid graph);
extern void gsql_redefine_graph(Oid graph, List *members);

/* The types that a star stands for: the current schema's, but for those local to a graph. */
extern List *gsql_global_types(GsqlTableKind kind);

/* create_query.c */
extern char *gsql_create_query(const char *text, const GsqlCommand *command);

/* job.c */
extern char *gsql_create_job(const char *text, const GsqlCommand *command);
extern char *gsql_run_job(const char *text, const GsqlCommand *command);
extern void gsql_check_job_command(const char *text, const GsqlCommand *command);

/* drop.c */
extern char *gsql_drop(const char *text, const GsqlCommand *command);
extern void gsql_drop_objects(GsqlObjectKind kind, List *oids, bool cascade);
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
