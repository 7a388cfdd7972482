/*
 * parse.h
 *    From GSQL text to syntax trees. Knows no catalog.
 */
#ifndef GSQL_PARSER_PARSE_H
#define GSQL_PARSER_PARSE_H

#include "parser/ast.h"

/* The whole text as one CREATE QUERY, WITH ... BEGIN ... END or query block. */
extern GsqlQuery *gsql_parse_query(const char *text);

/* The whole text as one path pattern. */
extern GsqlAtom *gsql_parse_pattern(const char *text);

/* Within ereport(): point at a location in text. Does nothing if it is negative. */
extern int gsql_errposition(const char *text, int location);

#endif
