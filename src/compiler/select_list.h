/*
 * select_list.h
 *    The columns of an output as they are written, and the keys that refer to them.
 */
#ifndef GSQL_COMPILER_SELECT_LIST_H
#define GSQL_COMPILER_SELECT_LIST_H

#include "compiler/schema.h"

/* The GsqlOutputColumns, with the stars spelled out. */
extern List *gsql_expand_columns(GsqlCompiler *compiler, const GsqlSelect *clauses);
extern const char *gsql_column_name(const GsqlOutputColumn *column);

/* The column that a key of this clause gives by its name or position, or -1. */
extern int gsql_named_column(GsqlCompiler *compiler, List *columns, const GsqlExpr *key,
							 const char *clause);

/* The side of which expr is the alias, or -1. */
extern int gsql_named_side(GsqlCompiler *compiler, const GsqlExpr *expr);

/* Is it the name of an alias of the block, or of a table's column? */
extern bool gsql_names_input(GsqlCompiler *compiler, const GsqlExpr *expr);

/* Are they written alike, apart from how they spell attributes and functions? */
extern bool gsql_same_expr(GsqlCompiler *compiler, const GsqlExpr *a, const GsqlExpr *b);

#endif
