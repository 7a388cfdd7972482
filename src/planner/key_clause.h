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

/* The columns of a relation that hold the key of each of its two ends. */
typedef struct GsqlKeyColumns
{
	PlannerInfo *root;
	RelOptInfo *rel;
	Bitmapset *attnos[GSQL_NENDS];
	Oid types[GSQL_NENDS];
	Oid collations[GSQL_NENDS];
} GsqlKeyColumns;

typedef struct GsqlKeyClause
{
	RestrictInfo *clause; /* NULL if the end has none */
	Node *value;
	bool is_array;
	double count;
} GsqlKeyClause;

extern void gsql_add_key_column(GsqlKeyColumns *columns, int end, int attno, Oid type,
								Oid collation);

/* Puts in keys each end's narrowest key clause, and returns the other clauses. */
extern List *gsql_choose_keys(GsqlKeyColumns columns, List *clauses, GsqlKeyClause *keys);

/* Each set of other relations that is worth a parameterised path, the least one first. */
extern List *gsql_key_providers(GsqlKeyColumns columns);

/* All that a path must enforce. */
extern List *gsql_path_clauses(const Path *path);

#endif
