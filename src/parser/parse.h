/*
 * parse.h
 *    From GSQL text to syntax trees. Knows no catalog.
 */
#ifndef GSQL_PARSER_PARSE_H
#define GSQL_PARSER_PARSE_H

#include "parser/command.h"

/* The whole text as one CREATE QUERY, WITH ... BEGIN ... END or query block. */
extern GsqlQuery *gsql_parse_query(const char *text);

/* What can be told of a CREATE QUERY without parsing it. Never fails. */
typedef struct GsqlQueryHeader
{
	char *name;	 /* or NULL */
	char *graph; /* or NULL */
	int end;	 /* the offset after its last token */
} GsqlQueryHeader;

extern GsqlQueryHeader gsql_scan_query_header(const char *text);

/* The whole text as one expression. */
extern GsqlExpr *gsql_parse_expression(const char *text);

/* The whole text as one type. */
extern GsqlTypeName *gsql_parse_type_name(const char *text);

/* The whole text as one path pattern. */
extern GsqlAtom *gsql_parse_pattern(const char *text);

/* The whole text as a list of GsqlCommand. */
extern List *gsql_parse_script(const char *text);

/* Likewise, but with each text as written, with lines for the client, and with no syntax error. */
extern List *gsql_split_script(const char *text);

/* The setting gsql.syntax_version: the version with which a script begins, or 0. */
extern int gsql_syntax_version;

/* The setting that holds a variable for paths, such as sys.data_root; NULL for other names. */
extern const char *gsql_path_setting(const char *variable);

/* Within ereport(): point at a location in text. Does nothing if it is negative. */
extern int gsql_errposition(const char *text, int location);

/* An entry of error_context_stack that moves the positions of errors. */
typedef struct GsqlErrorScope
{
	ErrorContextCallback callback;
	const char *text;
	MemoryContext context;
} GsqlErrorScope;

/* Until the scope ends, an error in a text that statement quotes points into statement. */
extern void gsql_begin_statement_scope(GsqlErrorScope *scope, const char *statement);

/* Until the scope ends, the positions that PostgreSQL's parser reports are taken to be in text. */
extern void gsql_begin_text_scope(GsqlErrorScope *scope, const char *text);

extern void gsql_end_scope(GsqlErrorScope *scope);

#endif
