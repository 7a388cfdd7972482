/*
 * paths.h
 *    Custom paths for edge tables, and for calls of gsql.match and of queries.
 *
 * These functions have a planner support function. Calling it loads the library
 * in time for the planner's hooks, even in a connection's first statement.
 * So does opening an edge table.
 */
#ifndef GSQL_PLANNER_PATHS_H
#define GSQL_PLANNER_PATHS_H

#include "nodes/extensible.h"
#include "nodes/pathnodes.h"
#include "utils/selfuncs.h"

#include "planner/pattern.h"

/* paths.c */

/* Installs the planner's hooks. */
extern void gsql_planner_init(void);

/* Whether node is a call that runs this C function directly, with no setting or role of its own. */
extern bool gsql_is_call_of(const Node *node, PGFunction function);

/* The function call that is all of a FROM item, or NULL. */
extern FuncExpr *gsql_lone_call(const RangeTblEntry *entry);

/* The column list of such an item, which must have one. */
extern TupleDesc gsql_declared_columns(const RangeTblEntry *entry);

/* With this, a query depends on a relation that it does not scan, and locks it when reused. */
extern RangeTblEntry *gsql_relation_entry(Oid relid);

extern CustomPath *gsql_make_path(PlannerInfo *root, RelOptInfo *rel, Relids required_outer,
								  const CustomPathMethods *methods);

/* A scan with no relation of its own, whose rows have these expressions. */
extern CustomScan *gsql_make_scan(const CustomScanMethods *methods, List *exprs, List *tlist,
								  List *clauses);

/* A Var for each column of a function in FROM. */
extern List *gsql_function_columns(PlannerInfo *root, RelOptInfo *rel);

/* match_estimate.c */

/* What the planner knows of a call of gsql.match. */
typedef struct GsqlMatchRel
{
	GsqlPattern *pattern;
	List *columns; /* GsqlPatternColumn */
	int nlegs;
	double rows;
	double edges_read;			  /* to find them all */
	double *sizes;				  /* by slot: how many vertices or edges its types have */
	VariableStatData *statistics; /* by column; filled in when first asked for */
} GsqlMatchRel;

/* NULL unless rel is a call of gsql.match with constant arguments. */
extern GsqlMatchRel *gsql_match_rel(PlannerInfo *root, RelOptInfo *rel);

extern bool gsql_match_statistics(PlannerInfo *root, RangeTblEntry *entry, AttrNumber attno,
								  VariableStatData *data);

/* edge_path.c */

/* Does nothing unless the table is an edge table. */
extern void gsql_set_edge_paths(PlannerInfo *root, RelOptInfo *rel);

/* match_path.c */
extern void gsql_set_match_paths(PlannerInfo *root, RelOptInfo *rel);

/* query_path.c */
extern void gsql_set_query_path(PlannerInfo *root, RelOptInfo *rel, FuncExpr *call);
extern void gsql_set_lone_query_path(PlannerInfo *root, RelOptInfo *final_rel);

#endif
