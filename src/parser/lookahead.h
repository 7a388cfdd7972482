/*
 * lookahead.h
 *    Where the next few tokens do not tell what the text is.
 */
#ifndef GSQL_PARSER_LOOKAHEAD_H
#define GSQL_PARSER_LOOKAHEAD_H

#include "parser/grammar.h"

typedef void *(*GsqlParseFunction)(GsqlParser *p);

/* What parse gives, or NULL if it refuses the text; p may then stand anywhere. */
extern void *gsql_try_parse(GsqlParser *p, GsqlParseFunction parse);

/* The same. If SQL's parser refuses a text, this tells at which character, counting from 1. */
extern void *gsql_try_parse_noting(GsqlParser *p, GsqlParseFunction parse, int *sql_position);

/* Within ereport(), after errcode(): will one of those two take the error for a refusal? */
extern bool gsql_error_is_ignored(void);

/* A word that begins a GSQL command of a script. */
extern bool gsql_at_command(const GsqlParser *p);

extern bool gsql_has_alias(const GsqlSelect *select, const char *name);

/* After a semicolon in a block's clause: is it another output's item, and not a statement? */
extern bool gsql_at_clause_item(const GsqlParser *p, const GsqlSelect *select);

/* GROUP BY, HAVING, ORDER BY, LIMIT or OFFSET */
extern bool gsql_at_output_clause(const GsqlParser *p);

#endif
