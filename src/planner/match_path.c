/*
 * match_path.c
 *    Paths for gsql.match.
 *
 * There is a path for each way to start (match_start.h), and for each set of
 * other relations whose join clauses give more ways.
 */
#include "postgres.h"

#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"

#include "planner/match_start.h"

/* In units of cpu_operator_cost. */
#define RANDOM_FETCH_COST 10.0 /* for an attribute of the vertex at the far end of an edge */
#define ENGINE_START_COST 1000.0
#define INDEXED_VERTEX_COST (2 * GSQL_SEEK_COST) /* to read its row, and to look up its key */

/* What a start yields, and what that costs in units of cpu_operator_cost. */
typedef struct Seeds
{
	double count;
	double cost;
} Seeds;

static double
selectivity(PlannerInfo *root, const RelOptInfo *rel, List *clauses)
{
	return clauselist_selectivity(root, clauses, (int) rel->relid, JOIN_INNER, NULL);
}

/* Seeks cost less as they come closer together, down to the cost of reading everything. */
static double
seek_cost(double seeks, double rows)
{
	return Min(seeks * GSQL_SEEK_COST, GSQL_SEEK_COST + seeks + rows);
}

static Seeds
estimate_seeds(PlannerInfo *root, const RelOptInfo *rel, const GsqlStart *start)
{
	const GsqlMatchRel *match = rel->fdw_private;
	const GsqlKeyClause *key = &start->keys[start->slot];
	double vertices = match->sizes[start->slot];
	Seeds seeds = {vertices, 0};
	QualCost test;

	if (key->clause != NULL)
		seeds = (Seeds){Min(key->count, vertices), Max(key->count, 1) * GSQL_SEEK_COST};
	else if (OidIsValid(start->index))
	{
		seeds.count =
			clamp_row_est(vertices * selectivity(root, rel, gsql_searched_clauses(start)));
		seeds.cost = GSQL_SEEK_COST + seeds.count * INDEXED_VERTEX_COST;
	}
	if (start->early == NIL)
		return seeds;
	cost_qual_eval(&test, start->early, root);
	seeds.cost +=
		bms_num_members(gsql_columns_tested(rel, start->early)) * seek_cost(seeds.count, vertices) +
		seeds.count * (1 + test.per_tuple / Max(cpu_operator_cost, 1e-9));
	seeds.count = clamp_row_est(seeds.count * selectivity(root, rel, start->early));
	return seeds;
}

static Cost
row_cost(const GsqlMatchRel *match, const Bitmapset *needed, GsqlSlot start)
{
	Cost cost = cpu_tuple_cost / 2;
	int position = -1;

	while ((position = bms_next_member(needed, position)) >= 0)
	{
		GsqlSlot slot = ((GsqlPatternColumn *) list_nth(match->columns, position))->slot;

		cost +=
			cpu_operator_cost * (slot == start || gsql_is_edge_slot(slot) ? 1 : RANDOM_FETCH_COST);
	}
	return cost;
}

static void
cost_path(PlannerInfo *root, Path *path, const GsqlStart *start)
{
	const GsqlMatchRel *match = path->parent->fdw_private;
	Bitmapset *needed = gsql_needed_columns(path, start);
	Seeds seeds = estimate_seeds(root, path->parent, start);
	int hops = match->pattern->nslots / 2;
	double reads = match->nlegs * (hops + bms_num_members(needed));
	double part = seeds.count / match->sizes[start->slot];
	double bound = match->rows * part;
	bool whole = start->keys[start->slot].clause == NULL && !OidIsValid(start->index);
	double work = seeds.cost + match->edges_read * part;
	QualCost filter_cost;

	work += reads * (part < 1 ? seek_cost(seeds.count, match->rows) : GSQL_SEEK_COST);
	if (match->pattern->path != NULL)
		work += ENGINE_START_COST + (part < 1 ? seeds.count * GSQL_SEEK_COST : 0);
	for (int slot = 0; slot < match->pattern->nslots; slot++)
	{
		if (slot == start->slot || start->keys[slot].clause == NULL)
			continue;
		work += start->keys[slot].count * GSQL_SEEK_COST;
		bound *= Min(1, start->keys[slot].count / match->sizes[slot]);
	}
	cost_qual_eval(&filter_cost, start->late, root);
	path->startup_cost = filter_cost.startup + path->pathtarget->cost.startup;
	path->total_cost = path->startup_cost + work * cpu_operator_cost +
					   bound * (row_cost(match, needed, start->slot) + filter_cost.per_tuple) +
					   path->rows * path->pathtarget->cost.per_tuple;
	if (whole && !enable_seqscan)
		path->total_cost *= 100;
}

static const CustomPathMethods path_methods = {.CustomName = "GsqlMatch",
											   .PlanCustomPath = gsql_plan_match};

/* The cheapest way to start, given values from these relations. */
static Path *
best_path(PlannerInfo *root, RelOptInfo *rel, Relids outer)
{
	CustomPath *custom = gsql_make_path(root, rel, outer, &path_methods);
	List *starts = gsql_match_starts(root, rel, gsql_path_clauses(&custom->path));
	ListCell *cell;

	custom->flags = CUSTOMPATH_SUPPORT_PROJECTION;
	foreach(cell, starts)
	{
		Path trial = custom->path;

		cost_path(root, &trial, lfirst(cell));
		if (custom->custom_private != NIL && trial.total_cost >= custom->path.total_cost)
			continue;
		custom->path = trial;
		custom->custom_private = list_make1(makeInteger(foreach_current_index(cell)));
	}
	return &custom->path;
}

void
gsql_set_match_paths(PlannerInfo *root, RelOptInfo *rel)
{
	List *providers = gsql_match_providers(root, rel);
	ListCell *cell;

	rel->pathlist = NIL;
	foreach(cell, providers)
		add_path(rel, best_path(root, rel, lfirst(cell)));
}
