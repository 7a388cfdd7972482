/*
 * key_clause.h
 *    Clauses that equate an end's key with a value, or with any of an array.
 */
#ifndef GSQL_PLANNER_KEY_CLAUSE_H
#define GSQL_PLANNER_KEY_CLAUSE_H

#include "nodes/pathnodes.h"

#include "executor/match.h"

/* To find a key, a list or a column's chunk, in units of cpu_operator_cost. */
#define GSQL_SEEK_COST 100.0

/* The columns that hold the key of one end. */
typedef struct GsqlKeyColumn
{
	Bitmapset *attnos;
	Oid type;
	Oid collation;
} GsqlKeyColumn;

/* An edge table has two ends, and a pattern one for each slot. */
typedef struct GsqlKeyColumns
{
	PlannerInfo *root;
	RelOptInfo *rel;
	int nends;
	GsqlKeyColumn *ends;
} GsqlKeyColumns;

typedef struct GsqlKeyClause
{
	RestrictInfo *clause; /* NULL if the end has none */
	Node *value;
	bool is_array;
	double count;
} GsqlKeyClause;

extern GsqlKeyColumns gsql_key_columns(PlannerInfo *root, RelOptInfo *rel, int nends);
extern void gsql_add_key_column(GsqlKeyColumns *columns, int end, int attno, Oid type,
								Oid collation);

/* Puts in keys each end's narrowest key clause, and returns the other clauses. */
extern List *gsql_choose_keys(GsqlKeyColumns columns, List *clauses, GsqlKeyClause *keys);

/* Each set of other relations that is worth a parameterised path, the least one first. */
extern List *gsql_key_providers(GsqlKeyColumns columns);

/* Adds to such a list the relations that a join clause needs, if the scan of rel can enforce it. */
extern List *gsql_add_provider(List *providers, RelOptInfo *rel, RestrictInfo *clause);

/* Whether a scan of rel can compute the value once, before it begins. */
extern bool gsql_is_scan_constant(PlannerInfo *root, const RelOptInfo *rel, Node *value);

extern Node *gsql_without_relabeling(Node *node);

/* All that a path must enforce. */
extern List *gsql_path_clauses(const Path *path);

#endif
