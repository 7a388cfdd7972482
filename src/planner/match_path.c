/*
 * match_path.c
 *    Paths and plans for gsql.match.
 *
 * There is a path for each way to start (match_start.h), and for each set of
 * other relations whose join clauses give more ways.
 */
#include "postgres.h"

#include "nodes/makefuncs.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/restrictinfo.h"

#include "executor/match_scan.h"
#include "planner/match_start.h"

/* In units of cpu_operator_cost. */
#define RANDOM_FETCH_COST 10.0 /* for an attribute of the vertex at the far end of an edge */
#define INDEXED_VERTEX_COST (2 * GSQL_SEEK_COST) /* to read its row, and to look up its key */

/* What a start yields, and what that costs in units of cpu_operator_cost. */
typedef struct Seeds
{
	double count;
	double cost;
} Seeds;

static Bitmapset *
columns_of_clauses(const RelOptInfo *rel, List *clauses)
{
	return gsql_columns_read(rel, (Node *) extract_actual_clauses(clauses, false));
}

/* The columns that each match must have. */
static Bitmapset *
needed_columns(const Path *path, const GsqlStart *start)
{
	return bms_join(gsql_columns_read(path->parent, (Node *) path->pathtarget->exprs),
					columns_of_clauses(path->parent, start->late));
}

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
		bms_num_members(columns_of_clauses(rel, start->early)) * seek_cost(seeds.count, vertices) +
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
	Bitmapset *needed = needed_columns(path, start);
	Seeds seeds = estimate_seeds(root, path->parent, start);
	double reads = match->nlegs * (match->pattern->nslots / 2 + bms_num_members(needed));
	double walked = match->rows * seeds.count / match->sizes[start->slot];
	double bound = walked;
	bool whole = start->keys[start->slot].clause == NULL && !OidIsValid(start->index);
	double work = seeds.cost + walked;
	QualCost filter_cost;

	work += reads * (seeds.count < match->sizes[start->slot] ? seek_cost(seeds.count, match->rows)
															 : GSQL_SEEK_COST);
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

/* The members of a list at these positions, but NULL at those that are not kept. */
static List *
pick(List *list, List *positions, const Bitmapset *kept)
{
	List *picked = NIL;
	ListCell *cell;

	foreach(cell, positions)
		picked =
			lappend(picked, bms_is_member(lfirst_int(cell), kept) ? list_nth(list, lfirst_int(cell))
																  : NULL);
	return picked;
}

static List *
members(const Bitmapset *set)
{
	List *list = NIL;
	int member = -1;

	while ((member = bms_next_member(set, member)) >= 0)
		list = lappend_int(list, member);
	return list;
}

static void
plan_keys(const GsqlMatchRel *match, const GsqlStart *start, List **items, List **exprs)
{
	for (int slot = 0; slot < match->pattern->nslots; slot++)
	{
		const GsqlKeyClause *key = &start->keys[slot];
		const GsqlVertexType *type;

		if (key->clause == NULL)
			continue;
		type = linitial(match->pattern->types[slot]);
		exprs[GSQL_MATCH_KEY_VALUES] = lappend(exprs[GSQL_MATCH_KEY_VALUES], key->value);
		items[GSQL_MATCH_KEYS] =
			lappend(items[GSQL_MATCH_KEYS], list_make3_oid(slot, key->is_array, type->key->type));
	}
}

static void
plan_index(const RelOptInfo *rel, const GsqlStart *start, List **items, List **exprs)
{
	const GsqlMatchRel *match = rel->fdw_private;
	Bitmapset *read = columns_of_clauses(rel, gsql_searched_clauses(start));
	List *index = list_make1_oid(start->index);
	int position = -1;
	ListCell *cell;

	while ((position = bms_next_member(read, position)) >= 0)
		index =
			lappend_oid(index, gsql_column_attribute(list_nth(match->columns, position),
													 linitial(match->pattern->types[start->slot]))
								   ->attno);
	items[GSQL_MATCH_INDEX] = index;
	foreach(cell, start->searches)
	{
		const GsqlIndexClause *search = lfirst(cell);

		exprs[GSQL_MATCH_SEARCH_VALUES] = lappend(exprs[GSQL_MATCH_SEARCH_VALUES], search->value);
		exprs[GSQL_MATCH_SEARCH_CLAUSES] =
			lappend(exprs[GSQL_MATCH_SEARCH_CLAUSES], search->clause->clause);
		items[GSQL_MATCH_SEARCHES] = lappend(
			items[GSQL_MATCH_SEARCHES],
			list_make4_oid(search->column, search->opno, search->collation, search->is_array));
	}
}

static List *
list_of(List **lists, int count)
{
	List *all = NIL;

	for (int i = 0; i < count; i++)
		all = lappend(all, lists[i]);
	return all;
}

/* PostgreSQL has put the clauses in the order in which they should be tested. */
static List *
in_order(List *ordered, List *chosen)
{
	List *clauses = NIL;
	ListCell *cell;

	foreach(cell, ordered)
		if (list_member_ptr(chosen, lfirst(cell)))
			clauses = lappend(clauses, lfirst(cell));
	return clauses;
}

/* The scan's row has the columns that matches need, and then those that only its start does. */
static Plan *
plan_match(PlannerInfo *root, RelOptInfo *rel, CustomPath *path, List *tlist, List *clauses,
		   List *children)
{
	const GsqlMatchRel *match = rel->fdw_private;
	const GsqlPattern *pattern = match->pattern;
	const GsqlStart *start = list_nth(gsql_match_starts(root, rel, gsql_path_clauses(&path->path)),
									  intVal(linitial(path->custom_private)));
	Bitmapset *needed = needed_columns(&path->path, start);
	Bitmapset *early = columns_of_clauses(rel, start->early);
	Bitmapset *all = bms_add_members(bms_union(needed, early),
									 columns_of_clauses(rel, gsql_searched_clauses(start)));
	List *positions = list_concat(members(needed), members(bms_difference(all, needed)));
	List *relids = gsql_pattern_relations(pattern);
	List *items[GSQL_MATCH_NITEMS] = {NIL};
	List *exprs[GSQL_MATCH_NEXPRS] = {NIL};
	CustomScan *scan = gsql_make_scan(&gsql_match_scan_methods,
									  pick(gsql_function_columns(root, rel), positions, all), tlist,
									  in_order(clauses, start->late));
	ListCell *cell;

	items[GSQL_MATCH_TEXTS] =
		list_make2(makeString(pstrdup(pattern->graph->name)), makeString(pstrdup(pattern->text)));
	items[GSQL_MATCH_SLOTS] = list_make2_int(start->slot, pattern->nslots);
	items[GSQL_MATCH_LEGS] =
		gsql_pattern_legs(pattern, pick(match->columns, members(needed), needed));
	plan_keys(match, start, items, exprs);
	if (OidIsValid(start->index))
		plan_index(rel, start, items, exprs);
	if (OidIsValid(start->index) || start->early != NIL)
		items[GSQL_MATCH_SEED_LEGS] =
			gsql_vertex_legs(pattern, start->slot, pick(match->columns, positions, early));
	exprs[GSQL_MATCH_EARLY_FILTER] = extract_actual_clauses(in_order(clauses, start->early), false);

	scan->flags = path->flags;
	scan->custom_private = list_of(items, GSQL_MATCH_NITEMS);
	scan->custom_exprs = list_of(exprs, GSQL_MATCH_NEXPRS);
	foreach(cell, relids)
		gsql_add_relation_entry(root->parse, lfirst_oid(cell));
	return &scan->scan.plan;
}

static const CustomPathMethods path_methods = {.CustomName = "GsqlMatch",
											   .PlanCustomPath = plan_match};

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
