/*
 * script_syntax.h
 *    What the parsers of whole commands share.
 */
#ifndef GSQL_PARSER_SCRIPT_SYNTAX_H
#define GSQL_PARSER_SCRIPT_SYNTAX_H

#include "parser/lookahead.h"

/* lexer.c: calls parse, which must free no text that it has read. */
extern List *gsql_remembering_comments(List *(*parse)(const char *text), const char *text);

/* query.c: v2, "v2" or ("v2") */
extern int gsql_parse_syntax_version(GsqlParser *p);

/* type_def.c. The first begins at the name, and the second at DIRECTED or UNDIRECTED. */
extern void gsql_parse_vertex_type(GsqlParser *p, GsqlCommand *command);
extern void gsql_parse_edge_type(GsqlParser *p, GsqlCommand *command);
extern bool gsql_accept_tuple_type(GsqlParser *p, GsqlCommand *command);
extern List *gsql_parse_pairs(GsqlParser *p);
extern void gsql_parse_added_attributes(GsqlParser *p, GsqlTypeDef *type);

/* schema_change.c: CREATE or RUN */
extern bool gsql_accept_schema_job(GsqlParser *p, GsqlCommand *command);

/* job.c. The first begins at the job's name. */
extern GsqlJobDef *gsql_parse_job(GsqlParser *p);
extern bool gsql_accept_run_job(GsqlParser *p, GsqlCommand *command);
extern bool gsql_accept_load(GsqlParser *p, GsqlCommand *command);

/* admin.c: SET of one of GSQL's parameters; INSTALL, SHOW, LS, CLEAR and DROP ALL. */
extern bool gsql_accept_set(GsqlParser *p, GsqlCommand *command);
extern bool gsql_accept_admin(GsqlParser *p, GsqlCommand *command);

/* foreign.c: an error if a command of TigerGraph's comes next that has no counterpart here. */
extern void gsql_refuse_foreign_command(const GsqlParser *p);

/* lookup.c */
extern bool gsql_accept_lookup(GsqlParser *p, GsqlCommand *command);

/* plain_sql.c: does PostgreSQL's grammar take the statement at p? */
extern bool gsql_is_valid_sql(GsqlParser p);

/* plain_sql.c: the offset after the parenthesis that closes the one at start, or -1. */
extern int gsql_skip_sql_parentheses(const char *text, int start);

/* plain_sql.c: does a quote, a comment or a parenthesis stay open? */
extern bool gsql_sql_is_open(const char *sql);

/* plain_sql.c: the name in INSERT INTO name (PRIMARY_ID, if that comes next. */
extern GsqlName gsql_primary_id_target(const GsqlParser *p);

#endif
