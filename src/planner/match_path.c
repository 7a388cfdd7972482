/*
 * match_path.c
 *    Paths and plans for gsql.match.
 *
 * A clause that equates an end's key with a value, or with any of an array,
 * becomes a lookup. Join clauses of that form give parameterised paths.
 */
#include "postgres.h"

#include "access/sysattr.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/restrictinfo.h"

#include "executor/match_scan.h"
#include "planner/key_clause.h"
#include "planner/paths.h"

/* In units of cpu_operator_cost. */
#define RANDOM_FETCH_COST 10.0 /* for an attribute of the vertex at the far end of an edge */

static GsqlKeyColumns
key_columns(PlannerInfo *root, RelOptInfo *rel)
{
	const GsqlMatchRel *match = rel->fdw_private;
	GsqlKeyColumns keys = {root, rel};
	ListCell *cell;

	foreach(cell, match->columns)
	{
		const GsqlPatternColumn *column = lfirst(cell);

		if (column->is_key && match->nlegs > 0)
			gsql_add_key_column(&keys, column->slot, foreach_current_index(cell) + 1, column->type,
								column->collation);
	}
	return keys;
}

/* The positions, from 0, of the columns that the scan must yield or test with these clauses. */
static List *
needed_columns(const Path *path, List *clauses)
{
	Index relid = path->parent->relid;
	Bitmapset *attnos = NULL;
	List *needed = NIL;
	int member = -1;

	pull_varattnos((Node *) path->pathtarget->exprs, relid, &attnos);
	pull_varattnos((Node *) extract_actual_clauses(clauses, false), relid, &attnos);
	while ((member = bms_next_member(attnos, member)) >= 0)
		needed = lappend_int(needed, member + FirstLowInvalidHeapAttributeNumber - 1);
	return needed;
}

/* The part of the bindings that an end's keys leave. */
static double
key_fraction(const GsqlMatchRel *match, const GsqlKeyClause *keys, GsqlSlot end)
{
	return keys[end].clause ? Min(1, keys[end].count / match->vertices[end]) : 1;
}

static void
cost_path(PlannerInfo *root, Path *path, GsqlSlot start, const GsqlKeyClause *keys, List *filters)
{
	const GsqlMatchRel *match = path->parent->fdw_private;
	GsqlSlot far = gsql_other_end(start);
	List *needed = needed_columns(path, filters);
	double seeks_per_key = match->nlegs * (1 + match->pattern->is_hop + list_length(needed));
	double seeks = Max(keys[start].count, 1) * seeks_per_key + keys[far].count;
	double walked = match->rows * key_fraction(match, keys, start);
	double bound = walked * key_fraction(match, keys, far);
	double row_cost = cpu_tuple_cost / 2;
	QualCost filter_cost;
	ListCell *cell;

	foreach(cell, needed)
	{
		const GsqlPatternColumn *column = list_nth(match->columns, lfirst_int(cell));

		row_cost += cpu_operator_cost * (column->slot == far ? RANDOM_FETCH_COST : 1);
	}
	cost_qual_eval(&filter_cost, filters, root);
	path->startup_cost = filter_cost.startup + path->pathtarget->cost.startup;
	path->total_cost = path->startup_cost + (seeks * GSQL_SEEK_COST + walked) * cpu_operator_cost +
					   bound * (row_cost + filter_cost.per_tuple) +
					   path->rows * path->pathtarget->cost.per_tuple;
}

static Plan *
plan_match(PlannerInfo *root, RelOptInfo *rel, CustomPath *path, List *tlist, List *clauses,
		   List *children)
{
	const GsqlMatchRel *match = rel->fdw_private;
	GsqlKeyClause keys[GSQL_NENDS];
	List *filters = gsql_choose_keys(key_columns(root, rel), clauses, keys);
	List *needed = needed_columns(&path->path, filters);
	List *all_vars = gsql_function_columns(root, rel);
	List *relids = gsql_pattern_relations(match->pattern);
	List *columns = NIL;
	List *vars = NIL;
	List *roles = NIL;
	CustomScan *scan;
	ListCell *cell;

	foreach(cell, needed)
	{
		columns = lappend(columns, list_nth(match->columns, lfirst_int(cell)));
		vars = lappend(vars, list_nth(all_vars, lfirst_int(cell)));
	}
	scan = gsql_make_scan(&gsql_match_scan_methods, vars, tlist, filters);
	for (int end = 0; end < GSQL_NENDS; end++)
	{
		if (keys[end].clause == NULL)
			continue;
		scan->custom_exprs = lappend(scan->custom_exprs, keys[end].value);
		roles = lappend_int(lappend_int(roles, end), keys[end].is_array);
	}
	scan->flags = path->flags;
	scan->custom_private = list_make5(
		gsql_pattern_legs(match->pattern, columns), linitial(path->custom_private), roles,
		makeString(match->pattern->graph->name), makeString(pstrdup(match->pattern->text)));
	foreach(cell, relids)
		gsql_add_relation_entry(root->parse, lfirst_oid(cell));
	return &scan->scan.plan;
}

static const CustomPathMethods path_methods = {.CustomName = "GsqlMatch",
											   .PlanCustomPath = plan_match};

/* A path from each end, given values from these relations. */
static void
add_paths(PlannerInfo *root, RelOptInfo *rel, Relids outer)
{
	const GsqlMatchRel *match = rel->fdw_private;

	for (int start = 0; start < (match->pattern->is_hop ? GSQL_NENDS : 1); start++)
	{
		CustomPath *custom = gsql_make_path(root, rel, outer, &path_methods);
		List *clauses = gsql_path_clauses(&custom->path);
		GsqlKeyClause keys[GSQL_NENDS];
		List *filters = gsql_choose_keys(key_columns(root, rel), clauses, keys);

		/* However small the tables are now, a key is the better place to start. */
		if (keys[start].clause == NULL && keys[gsql_other_end(start)].clause != NULL)
			continue;
		custom->flags = CUSTOMPATH_SUPPORT_PROJECTION;
		custom->custom_private = list_make1(makeInteger(start));
		cost_path(root, &custom->path, start, keys, filters);
		add_path(rel, &custom->path);
	}
}

void
gsql_set_match_paths(PlannerInfo *root, RelOptInfo *rel)
{
	List *providers = gsql_key_providers(key_columns(root, rel));
	ListCell *cell;

	rel->pathlist = NIL;
	foreach(cell, providers)
		add_paths(root, rel, lfirst(cell));
}
