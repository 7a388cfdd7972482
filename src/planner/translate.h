/*
 * translate.h
 *    From a query block with no accumulators to SQL.
 *
 * A block becomes a raw SELECT with a call of gsql.match for each hop or path,
 * whose locations point into the GSQL text. What an expression means depends on
 * types, so each is a placeholder that is translated during parse analysis.
 */
#ifndef GSQL_PLANNER_TRANSLATE_H
#define GSQL_PLANNER_TRANSLATE_H

#include "parser/parse_node.h"

#include "planner/pattern.h"

/* An item of the SQL FROM clause: a table, or a call of gsql.match. */
typedef struct GsqlRange
{
	char *name;
	Node *item;
	List *column_names;	  /* of a table, as GsqlAttribute with only a name */
	GsqlPattern *pattern; /* NULL for a table */
} GsqlRange;

typedef struct GsqlAlias
{
	char *name;
	bool implicit; /* the name is a table's own */
	GsqlRange *range;
	GsqlSlot slot;
	List *dependents; /* raw references, outside WHERE, to what the vertex determines */
} GsqlAlias;

typedef struct GsqlScope
{
	const char *text;
	List *ranges;	  /* GsqlRange */
	List *aliases;	  /* GsqlAlias */
	List *conditions; /* raw: what joins the hops that share an alias */
	List *used; /* String: the names that may mean an alias, outside the place that defines it */
	GsqlGraph *graph; /* the latest pattern's */
	int nmatches;	  /* for making up names */
	int nunnamed;
	List *made_up; /* the aliases of vertices that the text leaves unnamed */
} GsqlScope;

/* from_clause.c */
extern void gsql_add_atom(GsqlScope *scope, const GsqlAtom *atom);
extern GsqlAlias *gsql_find_alias(const GsqlScope *scope, const char *name);

/* reference.c: raw references. Each adds its column to the column list of its call. */

/* The alias that expr names if it is of a vertex, or of an edge; else NULL. */
extern GsqlAlias *gsql_vertex_alias(const GsqlScope *scope, const GsqlExpr *expr);
extern GsqlAlias *gsql_edge_alias(const GsqlScope *scope, const GsqlExpr *expr);

extern GsqlAlias *gsql_require_alias(const GsqlScope *scope, const GsqlExpr *name);
extern bool gsql_is_table_column(const GsqlScope *scope, const char *name);

/* For a name or an attribute. */
extern Node *gsql_reference(const GsqlScope *scope, const GsqlExpr *expr);

/* Adds the columns that any use of a vertex as a value may need. */
extern void gsql_declare_vertex(const GsqlAlias *alias, int location);

/* What tells an alias's vertices apart: the key, and the type if there are several. */
extern List *gsql_vertex_identity(const GsqlAlias *alias, int location);
extern Node *gsql_same_vertex(const GsqlAlias *a, const GsqlAlias *b, int location);

extern Node *gsql_raw_cast(Node *raw, Oid type, int32 typmod, int location);
extern Node *gsql_text_constant(const char *text);

/* expression.c */
extern void gsql_enable_placeholders(ParseState *pstate);
extern Node *gsql_placeholder(const GsqlScope *scope, const GsqlExpr *expr);

/* Stands in a raw tree for what has been analyzed already. */
extern Node *gsql_analyzed(Node *node);

/* Whether expr is count(*), or counts an alias, which is never null. */
extern bool gsql_counts_rows(const GsqlScope *scope, const GsqlExpr *expr);

/* An expression over no FROM clause, converted as by an assignment. */
extern Node *gsql_translate_value(ParseState *pstate, const GsqlExpr *expr, Oid type, int32 typmod);
extern Node *gsql_assign_value(ParseState *pstate, Node *value, Oid type, int32 typmod);

/* collection.c: likewise for a collection literal, but to the base type; NULL for anything else. */
extern Node *gsql_translate_collection(ParseState *pstate, const GsqlExpr *expr, Oid type,
									   int32 typmod);

/* weights.c: has paths counted and not listed, wherever that leaves the query's result the same. */
extern void gsql_weigh_paths(ParseState *pstate, const GsqlScope *scope, Query *query);

/* survey.c */
extern bool gsql_block_needs_engine(const GsqlSelect *select);
extern List *gsql_used_names(const GsqlSelect *select);

/* select.c */
extern Query *gsql_translate_block(ParseState *pstate, const GsqlSelect *select);

#endif
