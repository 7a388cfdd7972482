/*
 * names.h
 *    Types and attributes that are named by strings.
 */
#ifndef GSQL_COMPILER_NAMES_H
#define GSQL_COMPILER_NAMES_H

#include "compiler/internal.h"

/* Which of some choices a string, or a collection of strings, names. */
typedef struct GsqlNames
{
	List *chosen;	/* char *: the choices that are named; or all of them, if node is set */
	GsqlNode *node; /* the strings, if they are not known until the query runs */
	const char *kind;
	const char *owner;
} GsqlNames;

/* The Strings that a literal, or a parameter that the program is made for, holds. NIL if unknown.
 */
extern List *gsql_known_strings(GsqlCompiler *compiler, const GsqlExpr *expr);

/* kind and owner are for messages, as in "edge type" and "graph \"G\"". */
extern GsqlNames gsql_choose_names(GsqlCompiler *compiler, const GsqlExpr *expr, List *choices,
								   const char *kind, const char *owner);
extern GsqlNames gsql_choose_edge_types(GsqlCompiler *compiler, const GsqlExpr *expr);
extern GsqlNames gsql_choose_vertex_types(GsqlCompiler *compiler, const GsqlExpr *expr);

/* The condition on which one of those chosen is meant, or NULL if it is. */
extern GsqlNode *gsql_is_named(const GsqlNames *names, const char *choice);

extern bool gsql_holds_strings(const GsqlType *type);

/* The variable of strings that a name in a pattern stands for, or NULL. */
extern GsqlExpr *gsql_string_variable(GsqlCompiler *compiler, GsqlName name);

/* All vertices of the types that the strings name. */
extern GsqlSetExpr *gsql_set_of_named_types(GsqlCompiler *compiler, const GsqlExpr *expr);

/* A copy in which each variable is replaced by the edge types that it may name. */
extern GsqlDarpe *gsql_expand_darpe(GsqlCompiler *compiler, const GsqlDarpe *darpe);

#endif
