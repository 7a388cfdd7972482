/*
 * builtin.h
 *    Choosing between GSQL's built-in functions and PostgreSQL's, on analyzed SQL expressions.
 *
 * The translator and the compiler share this, so that a block means the same to both.
 */
#ifndef GSQL_COMPILER_BUILTIN_H
#define GSQL_COMPILER_BUILTIN_H

#include "parser/parse_node.h"

typedef struct GsqlCallSite
{
	const char *name; /* in lower case */
	bool follows_product;
	bool is_in_doubt; /* set if the function that was not chosen could give another value */
	ErrorContextCallback callback;
} GsqlCallSite;

/* NULL if the call is PostgreSQL's to resolve. */
extern Node *gsql_builtin_expr(ParseState *pstate, GsqlCallSite *site, List *args);

/* Between these, PostgreSQL's error for a function that does not exist gets a better hint. */
extern void gsql_begin_sql_call(GsqlCallSite *site);
extern void gsql_end_sql_call(const GsqlCallSite *site);

#endif
