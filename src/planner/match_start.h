/*
 * match_start.h
 *    The ways to find the vertices from which a scan of gsql.match starts.
 */
#ifndef GSQL_PLANNER_MATCH_START_H
#define GSQL_PLANNER_MATCH_START_H

#include "planner/key_clause.h"
#include "planner/paths.h"

/* A clause that a B-tree can search by. */
typedef struct GsqlIndexClause
{
	RestrictInfo *clause;
	int column; /* of the index, from 1 */
	Oid opno;	/* with the column on its left */
	Oid collation;
	Node *value;
	bool is_array;
} GsqlIndexClause;

/* Each clause that a path must enforce is in one of these. */
typedef struct GsqlStart
{
	GsqlSlot slot;
	GsqlKeyClause *keys; /* by slot */
	Oid index;			 /* or InvalidOid */
	List *searches;		 /* GsqlIndexClause, by column */
	List *early;		 /* RestrictInfo: tested on the slot's vertices, before any edge is read */
	List *late;			 /* RestrictInfo: tested on each match */
} GsqlStart;

/* match_start.c */

/* The GsqlStart that are worth costing, for a path that enforces these clauses. */
extern List *gsql_match_starts(PlannerInfo *root, RelOptInfo *rel, List *clauses);

/* Each set of other relations that is worth a parameterised path, the least one first. */
extern List *gsql_match_providers(PlannerInfo *root, RelOptInfo *rel);

/* The positions, from 0, of the columns of rel that an expression reads. */
extern Bitmapset *gsql_columns_read(const RelOptInfo *rel, Node *expr);

extern Bitmapset *gsql_columns_tested(const RelOptInfo *rel, List *clauses);

/* The columns that each match must have. */
extern Bitmapset *gsql_needed_columns(const Path *path, const GsqlStart *start);

/* The RestrictInfo of each search. */
extern List *gsql_searched_clauses(const GsqlStart *start);

/* match_index.c */

/* Copies of plain, one for each index that can search by some of own: clauses on its slot alone. */
extern List *gsql_index_starts(PlannerInfo *root, RelOptInfo *rel, const GsqlStart *plain,
							   List *own);

/* match_plan.c: the path's custom_private has the number of its start. */
extern Plan *gsql_plan_match(PlannerInfo *root, RelOptInfo *rel, CustomPath *path, List *tlist,
							 List *clauses, List *children);

/* harmless.c */

/* Whether evaluating an expression on more rows than need be can neither fail nor be noticed. */
extern bool gsql_is_harmless(Node *expr);

#endif
