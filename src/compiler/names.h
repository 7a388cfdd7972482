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
	List *chosen;	 /* char *: the choices that are named; or all of them, if node is set */
	GsqlNode *given; /* the strings, if they are not known until the query runs */
	GsqlNode *node;	 /* what stands for them in conditions, inside gsql_bind_names */
	const char *kind;
	const char *owner;
} GsqlNames;

/* The Strings of a literal, or of a parameter that the program is made for. NIL if unknown. */
extern List *gsql_known_strings(GsqlCompiler *compiler, const GsqlExpr *expr);

/* kind and owner are for messages, as in "edge type" and "graph \"G\"". */
extern GsqlNames gsql_choose_names(GsqlCompiler *compiler, const GsqlExpr *expr, List *choices,
								   const char *kind, const char *owner);
extern GsqlNames gsql_choose_edge_types(GsqlCompiler *compiler, const GsqlExpr *expr);

/* An error if they are a collection. */
extern void gsql_require_one_name(GsqlCompiler *compiler, const GsqlNames *names);

/* The body, with the strings worked out once for all its conditions. */
extern GsqlNode *gsql_bind_names(const GsqlNames *names, GsqlNode *body);

/* The condition on which one of those chosen is meant, or NULL if it is. */
extern GsqlNode *gsql_is_named(const GsqlNames *names, const char *choice);

extern bool gsql_holds_strings(const GsqlType *type);

/* The variable of strings that a name in a pattern stands for, or NULL. */
extern GsqlExpr *gsql_string_variable(GsqlCompiler *compiler, GsqlName name);

/* The vertex types that the strings may name; and all vertices of those that they do name. */
extern Bitmapset *gsql_types_named_by(GsqlCompiler *compiler, const GsqlExpr *expr);
extern GsqlSetExpr *gsql_set_of_named_types(GsqlCompiler *compiler, const GsqlExpr *expr);

/* gate.c */

/* A copy with each variable replaced by the edge types that it may name. A block shares *gates. */
extern GsqlDarpe *gsql_expand_darpe(GsqlCompiler *compiler, const GsqlDarpe *darpe, List **gates);

/* Do both GsqlBlockRoutes walk the same edges the same way? */
extern bool gsql_routes_overlap(GsqlCompiler *compiler, const GsqlBlockRoute *a,
								const GsqlBlockRoute *b);

/* Whether the route is wanted; NULL if it always is. */
extern GsqlNode *gsql_route_condition(GsqlCompiler *compiler, const GsqlBlockRoute *route);

/* A copy that is wanted on this condition alone. */
extern GsqlBlockRoute *gsql_gated_route(GsqlCompiler *compiler, const GsqlBlockRoute *route,
										GsqlNode *condition);

#endif
