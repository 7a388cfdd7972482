/*
 * match_plan.c
 *    From a path of gsql.match to its custom scan.
 */
#include "postgres.h"

#include "optimizer/optimizer.h"
#include "optimizer/restrictinfo.h"

#include "executor/match_scan.h"
#include "planner/match_start.h"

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
	Bitmapset *read = gsql_columns_tested(rel, gsql_searched_clauses(start));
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

static bool
reads_paths(const GsqlMatchRel *match, const Bitmapset *positions)
{
	int position = -1;

	while ((position = bms_next_member(positions, position)) >= 0)
		if (((GsqlPatternColumn *) list_nth(match->columns, position))->count == GSQL_COUNT_PATHS)
			return true;
	return false;
}

/* The filters that say the same of each of a row's matches, and need no count. */
static List *
row_filters(const RelOptInfo *rel, List *filters)
{
	List *kept = NIL;
	ListCell *cell;

	foreach(cell, filters)
	{
		if (contain_volatile_functions(lfirst(cell)))
			break;
		if (!reads_paths(rel->fdw_private, gsql_columns_read(rel, lfirst(cell))))
			kept = lappend(kept, lfirst(cell));
	}
	return kept;
}

/* Rows that differ in their start are never merged, so merging can take a few starts at a time. */
static bool
merges_by_start(const GsqlMatchRel *match, const GsqlStart *start)
{
	ListCell *cell;

	if (gsql_pattern_repeats(match->columns, NIL) != GSQL_REPEATS_MERGED ||
		list_length(match->pattern->types[start->slot]) != 1)
		return false;
	foreach(cell, match->columns)
		if (((GsqlPatternColumn *) lfirst(cell))->is_key &&
			((GsqlPatternColumn *) lfirst(cell))->slot == start->slot)
			return true;
	return false;
}

static List *
recipe(const GsqlMatchRel *match, const GsqlStart *start, List *columns, bool seeded)
{
	List *keyed = NIL;

	for (int slot = 0; slot < match->pattern->nslots; slot++)
		if (start->keys[slot].clause != NULL || (seeded && slot == start->slot))
			keyed = lappend_int(keyed, slot);
	return gsql_pattern_recipe(match->pattern, columns, keyed,
							   gsql_pattern_repeats(match->columns, columns));
}

/* Which rows are equal depends on all of the declared columns. */
static Bitmapset *
columns_of_match(const GsqlMatchRel *match, Bitmapset *needed)
{
	if (gsql_pattern_repeats(match->columns, NIL) != GSQL_REPEATS_MERGED)
		return needed;
	return bms_add_range(NULL, 0, list_length(match->columns) - 1);
}

static bool
is_fixed(const Node *limit)
{
	return limit == NULL || IsA(limit, Const);
}

/* A query with a LIMIT cannot tell more copies of a row from that many. 0 if there is no bound. */
static int
most_repeats(PlannerInfo *root)
{
	Query *query = root->parse;

	if (root->limit_tuples < 1 || root->limit_tuples > PG_INT32_MAX ||
		!is_fixed(query->limitCount) || !is_fixed(query->limitOffset) ||
		query->limitOption == LIMIT_OPTION_WITH_TIES || query->hasSubLinks ||
		query->cteList != NIL || contain_volatile_functions((Node *) query))
		return 0;
	return (int) root->limit_tuples;
}

/* The scan's row has the columns of a match, and then those that only its start needs. */
static List *
plan_rows(PlannerInfo *root, const Path *path, const GsqlStart *start, List **items)
{
	const RelOptInfo *rel = path->parent;
	const GsqlMatchRel *match = rel->fdw_private;
	Bitmapset *needed = gsql_needed_columns(path, start);
	Bitmapset *own = columns_of_match(match, needed);
	Bitmapset *early = gsql_columns_tested(rel, start->early);
	Bitmapset *others = bms_union(early, gsql_columns_tested(rel, gsql_searched_clauses(start)));
	List *positions = list_concat(members(own), members(bms_difference(others, own)));
	List *columns = pick(match->columns, members(own), own);
	bool by_start = merges_by_start(match, start);
	bool seeded = OidIsValid(start->index) || start->early != NIL || by_start;

	items[GSQL_MATCH_NUMBERS] =
		list_make5_int(start->slot, match->pattern->nslots, reads_paths(match, needed), by_start,
					   match->pattern->path ? most_repeats(root) : 0);
	if (match->pattern->path != NULL)
		items[GSQL_MATCH_RECIPE] = recipe(match, start, columns, seeded);
	else
		items[GSQL_MATCH_LEGS] = gsql_pattern_legs(match->pattern, columns);
	if (seeded)
		items[GSQL_MATCH_SEED_LEGS] =
			gsql_vertex_legs(match->pattern, start->slot, pick(match->columns, positions, early));
	return positions;
}

Plan *
gsql_plan_match(PlannerInfo *root, RelOptInfo *rel, CustomPath *path, List *tlist, List *clauses,
				List *children)
{
	const GsqlMatchRel *match = rel->fdw_private;
	const GsqlPattern *pattern = match->pattern;
	const GsqlStart *start = list_nth(gsql_match_starts(root, rel, gsql_path_clauses(&path->path)),
									  intVal(linitial(path->custom_private)));
	List *items[GSQL_MATCH_NITEMS] = {NIL};
	List *exprs[GSQL_MATCH_NEXPRS] = {NIL};
	List *positions = plan_rows(root, &path->path, start, items);
	List *all_vars = gsql_function_columns(root, rel);
	List *relids = gsql_pattern_relations(pattern);
	List *vars = NIL;
	CustomScan *scan;
	ListCell *cell;

	foreach(cell, positions)
		vars = lappend(vars, list_nth(all_vars, lfirst_int(cell)));
	scan = gsql_make_scan(&gsql_match_scan_methods, vars, tlist, in_order(clauses, start->late));
	items[GSQL_MATCH_TEXTS] =
		list_make2(makeString(pstrdup(pattern->graph->name)), makeString(pstrdup(pattern->text)));
	plan_keys(match, start, items, exprs);
	if (OidIsValid(start->index))
		plan_index(rel, start, items, exprs);
	exprs[GSQL_MATCH_EARLY_FILTER] = extract_actual_clauses(in_order(clauses, start->early), false);
	if (pattern->path != NULL)
		exprs[GSQL_MATCH_ROW_FILTER] = row_filters(rel, scan->scan.plan.qual);

	scan->flags = path->flags;
	scan->custom_private = list_of(items, GSQL_MATCH_NITEMS);
	scan->custom_exprs = list_of(exprs, GSQL_MATCH_NEXPRS);
	foreach(cell, relids)
		root->parse->rtable = lappend(root->parse->rtable, gsql_relation_entry(lfirst_oid(cell)));
	return &scan->scan.plan;
}
