/*
 * script_syntax.h
 *    What the parsers of whole commands share.
 */
#ifndef GSQL_PARSER_SCRIPT_SYNTAX_H
#define GSQL_PARSER_SCRIPT_SYNTAX_H

#include "parser/lookahead.h"

/* query.c: v2, "v2" or ("v2") */
extern int gsql_parse_syntax_version(GsqlParser *p);

/* type_def.c. The first begins at the name, and the second at DIRECTED or UNDIRECTED. */
extern void gsql_parse_vertex_type(GsqlParser *p, GsqlCommand *command);
extern void gsql_parse_edge_type(GsqlParser *p, GsqlCommand *command);
extern bool gsql_accept_tuple_type(GsqlParser *p, GsqlCommand *command);

/* job.c. The first begins at the job's name. */
extern GsqlJobDef *gsql_parse_job(GsqlParser *p);
extern bool gsql_accept_run_job(GsqlParser *p, GsqlCommand *command);
extern bool gsql_accept_load(GsqlParser *p, GsqlCommand *command);

/* plain_sql.c: the offset after the parenthesis that closes the one at start, or -1. */
extern int gsql_skip_sql_parentheses(const char *text, int start);

/* plain_sql.c: does a quote, a comment or a parenthesis stay open? */
extern bool gsql_sql_is_open(const char *sql);

/* plain_sql.c: the name in INSERT INTO name (PRIMARY_ID, if that comes next. */
extern GsqlName gsql_primary_id_target(const GsqlParser *p);

#endif
