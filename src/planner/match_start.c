/*
 * match_start.c
 *    The ways to find the vertices from which a scan of gsql.match starts.
 *
 * They are looked up by key, searched for in an index, or all read. Harmless
 * filters on them alone can then be tested before any of their edges is read.
 */
#include "postgres.h"

#include "access/sysattr.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
#include "optimizer/restrictinfo.h"

#include "planner/match_start.h"

#define NO_SLOT (-1)

static GsqlKeyColumns
key_columns(PlannerInfo *root, RelOptInfo *rel)
{
	const GsqlMatchRel *match = rel->fdw_private;
	GsqlKeyColumns keys = gsql_key_columns(root, rel, match->pattern->nslots);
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

Bitmapset *
gsql_columns_read(const RelOptInfo *rel, Node *expr)
{
	Bitmapset *attnos = NULL;
	Bitmapset *positions = NULL;
	int member = -1;

	pull_varattnos(expr, rel->relid, &attnos);
	while ((member = bms_next_member(attnos, member)) >= 0)
		positions = bms_add_member(positions, member + FirstLowInvalidHeapAttributeNumber - 1);
	return positions;
}

Bitmapset *
gsql_columns_tested(const RelOptInfo *rel, List *clauses)
{
	return gsql_columns_read(rel, (Node *) extract_actual_clauses(clauses, false));
}

Bitmapset *
gsql_needed_columns(const Path *path, const GsqlStart *start)
{
	return bms_join(gsql_columns_read(path->parent, (Node *) path->pathtarget->exprs),
					gsql_columns_tested(path->parent, start->late));
}

List *
gsql_searched_clauses(const GsqlStart *start)
{
	List *clauses = NIL;
	ListCell *cell;

	foreach(cell, start->searches)
		clauses = lappend(clauses, ((GsqlIndexClause *) lfirst(cell))->clause);
	return clauses;
}

/* The vertex slot to which all the columns of rel in a clause belong. */
static int
slot_of_clause(RelOptInfo *rel, RestrictInfo *clause)
{
	const GsqlMatchRel *match = rel->fdw_private;
	Bitmapset *positions = gsql_columns_read(rel, (Node *) clause->clause);
	int position = -1;
	int slot = NO_SLOT;

	if (!restriction_is_securely_promotable(clause, rel))
		return NO_SLOT;
	while ((position = bms_next_member(positions, position)) >= 0)
	{
		const GsqlPatternColumn *column = list_nth(match->columns, position);

		if (column->count != GSQL_COUNT_NONE || gsql_is_edge_slot(column->slot) ||
			(slot != NO_SLOT && slot != column->slot))
			return NO_SLOT;
		slot = column->slot;
	}
	return slot;
}

static List *
clauses_on_slot(RelOptInfo *rel, List *clauses, int slot)
{
	List *own = NIL;
	ListCell *cell;

	foreach(cell, clauses)
		if (slot_of_clause(rel, lfirst(cell)) == slot)
			own = lappend(own, lfirst(cell));
	return own;
}

static GsqlStart *
with_early_filters(const GsqlPattern *pattern, const GsqlStart *plain, List *own)
{
	GsqlStart *start = palloc(sizeof(GsqlStart));
	ListCell *cell;

	/* A key that passes may also be that of another type's vertex. */
	bool test_again = pattern->path != NULL && list_length(pattern->types[plain->slot]) > 1;

	*start = *plain;
	start->late = NIL;
	foreach(cell, plain->late)
	{
		RestrictInfo *clause = lfirst(cell);
		bool is_early = list_member_ptr(own, clause) && gsql_is_harmless((Node *) clause->clause);

		if (is_early)
			start->early = lappend(start->early, clause);
		if (!is_early || test_again)
			start->late = lappend(start->late, clause);
	}
	return start;
}

/* The engine takes the vertices by their keys, which must then be of one type. */
static bool
gains_by_filtering(const GsqlPattern *pattern, GsqlSlot slot)
{
	if (pattern->path == NULL)
		return pattern->is_hop;
	return pattern->types[slot] != NIL && gsql_pattern_column(pattern, slot, NULL, -1)->is_key;
}

/* However small the tables are now, a key is a better place to start than a whole table. */
static List *
starts_at(PlannerInfo *root, RelOptInfo *rel, GsqlStart plain, bool any_key)
{
	const GsqlPattern *pattern = ((GsqlMatchRel *) rel->fdw_private)->pattern;
	List *own = clauses_on_slot(rel, plain.late, plain.slot);
	List *movable = gains_by_filtering(pattern, plain.slot) ? own : NIL;
	GsqlStart *filtered = with_early_filters(pattern, &plain, movable);
	List *starts = NIL;
	ListCell *cell;

	if (plain.keys[plain.slot].clause != NULL)
		return list_make1(filtered);
	if (own != NIL && enable_indexscan && list_length(pattern->types[plain.slot]) == 1)
		starts = gsql_index_starts(root, rel, &plain, own);
	foreach(cell, starts)
		lfirst(cell) = with_early_filters(pattern, lfirst(cell), movable);
	if (any_key)
		return starts;
	if (filtered->early != NIL)
		starts = lappend(starts, filtered);
	return lappend(starts, with_early_filters(pattern, &plain, NIL));
}

List *
gsql_match_starts(PlannerInfo *root, RelOptInfo *rel, List *clauses)
{
	const GsqlPattern *pattern = ((GsqlMatchRel *) rel->fdw_private)->pattern;
	int nslots = pattern->nslots;
	GsqlStart plain = {.keys = palloc(nslots * sizeof(GsqlKeyClause))};
	List *starts = NIL;

	plain.late = gsql_choose_keys(key_columns(root, rel), clauses, plain.keys);
	for (plain.slot = 0; plain.slot < nslots; plain.slot++)
		if (!gsql_is_edge_slot(plain.slot) &&
			(plain.slot == 0 || pattern->types[plain.slot] != NIL))
			starts = list_concat(starts, starts_at(root, rel, plain,
												   list_length(plain.late) < list_length(clauses)));
	return starts;
}

static bool
reads_column(PlannerInfo *root, RelOptInfo *rel, EquivalenceClass *class, EquivalenceMember *member,
			 void *position)
{
	return bms_is_member(*(int *) position, gsql_columns_read(rel, (Node *) member->em_expr));
}

List *
gsql_match_providers(PlannerInfo *root, RelOptInfo *rel)
{
	const GsqlMatchRel *match = rel->fdw_private;
	List *providers = gsql_key_providers(key_columns(root, rel));
	List *clauses = list_copy(rel->joininfo);
	ListCell *cell;

	for (int position = 0; position < list_length(match->columns); position++)
		if (rel->has_eclass_joins &&
			!((GsqlPatternColumn *) list_nth(match->columns, position))->is_key)
			clauses = list_concat(
				clauses, generate_implied_equalities_for_column(root, rel, reads_column, &position,
																rel->lateral_referencers));
	foreach(cell, clauses)
		if (slot_of_clause(rel, lfirst(cell)) != NO_SLOT)
			providers = gsql_add_provider(providers, rel, lfirst(cell));
	return providers;
}
