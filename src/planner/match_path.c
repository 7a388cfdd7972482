/*
 * match_path.c
 *    Paths and plans for gsql.match.
 *
 * A clause that equates an end's key with a value, or with any of an array,
 * becomes a lookup. Join clauses of that form give parameterised paths.
 */
#include "postgres.h"

#include "access/sysattr.h"
#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/restrictinfo.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "executor/match_scan.h"
#include "planner/paths.h"

/* In units of cpu_operator_cost. */
#define SEEK_COST 100.0		   /* to find a key, a list or a column's chunk */
#define RANDOM_FETCH_COST 10.0 /* for an attribute of the vertex at the far end of an edge */

typedef struct KeyClause
{
	RestrictInfo *clause; /* NULL if the end has none */
	Node *value;
	bool is_array;
	double count;
} KeyClause;

typedef struct KeyColumn
{
	RelOptInfo *rel;
	GsqlSlot end;
} KeyColumn;

static const GsqlPatternColumn *
key_column(const KeyColumn *key, Node *node)
{
	const GsqlMatchRel *match = key->rel->fdw_private;
	const GsqlPatternColumn *column;
	Var *var;

	while (IsA(node, RelabelType))
		node = (Node *) ((RelabelType *) node)->arg;
	var = (Var *) node;
	if (!IsA(node, Var) || var->varno != key->rel->relid || var->varattno <= 0)
		return NULL;
	column = list_nth(match->columns, var->varattno - 1);
	return column->is_key && column->slot == key->end && match->nlegs > 0 ? column : NULL;
}

static bool
is_integer(Oid type)
{
	return type == INT2OID || type == INT4OID || type == INT8OID;
}

/* Whether the operator calls two keys equal just when the dictionary does. */
static bool
is_key_equality(const GsqlPatternColumn *column, Oid opno, Oid collation)
{
	TypeCacheEntry *type =
		lookup_type_cache(getBaseType(column->type), TYPECACHE_EQ_OPR | TYPECACHE_HASH_OPFAMILY);

	if (OidIsValid(collation) && collation != column->collation &&
		(!OidIsValid(column->collation) || !get_collation_isdeterministic(collation) ||
		 !get_collation_isdeterministic(column->collation)))
		return false;
	return opno == type->eq_opr ||
		   (is_integer(type->type_id) && op_in_opfamily(opno, type->hash_opf));
}

static bool
equates_key(PlannerInfo *root, const KeyColumn *key, Node *operand, Node *value, Oid opno,
			Oid collation)
{
	const GsqlPatternColumn *column = key_column(key, operand);

	return column != NULL && is_key_equality(column, opno, collation) &&
		   !bms_is_member(key->rel->relid, pull_varnos(root, value)) &&
		   !contain_volatile_functions(value);
}

static KeyClause
as_key_clause(PlannerInfo *root, const KeyColumn *key, RestrictInfo *clause)
{
	if (is_opclause(clause->clause) && list_length(((OpExpr *) clause->clause)->args) == 2)
	{
		OpExpr *op = (OpExpr *) clause->clause;

		for (int side = 0; side < 2; side++)
			if (equates_key(root, key, list_nth(op->args, side), list_nth(op->args, 1 - side),
							op->opno, op->inputcollid))
				return (KeyClause){clause, list_nth(op->args, 1 - side), false, 1};
	}
	else if (IsA(clause->clause, ScalarArrayOpExpr))
	{
		ScalarArrayOpExpr *op = (ScalarArrayOpExpr *) clause->clause;
		Node *array = lsecond(op->args);

		if (op->useOr &&
			equates_key(root, key, linitial(op->args), array, op->opno, op->inputcollid))
			return (KeyClause){clause, array, true, estimate_array_length(array)};
	}
	return (KeyClause){0};
}

/* Puts in keys each end's narrowest key clause, and returns the other clauses. */
static List *
choose_keys(PlannerInfo *root, RelOptInfo *rel, List *clauses, KeyClause *keys)
{
	List *others = list_copy(clauses);
	ListCell *cell;

	for (int end = 0; end < GSQL_NENDS; end++)
	{
		keys[end] = (KeyClause){0};
		foreach(cell, others)
		{
			KeyClause found = as_key_clause(root, &(KeyColumn){rel, end}, lfirst(cell));

			if (found.clause != NULL && (keys[end].clause == NULL || found.count < keys[end].count))
				keys[end] = found;
		}
		others = list_delete_ptr(others, keys[end].clause);
	}
	return others;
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
key_fraction(const GsqlMatchRel *match, const KeyClause *keys, GsqlSlot end)
{
	return keys[end].clause ? Min(1, keys[end].count / match->vertices[end]) : 1;
}

static void
cost_path(PlannerInfo *root, Path *path, GsqlSlot start, const KeyClause *keys, List *filters)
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
	path->total_cost = path->startup_cost + (seeks * SEEK_COST + walked) * cpu_operator_cost +
					   bound * (row_cost + filter_cost.per_tuple) +
					   path->rows * path->pathtarget->cost.per_tuple;
}

static Plan *
plan_match(PlannerInfo *root, RelOptInfo *rel, CustomPath *path, List *tlist, List *clauses,
		   List *children)
{
	const GsqlMatchRel *match = rel->fdw_private;
	KeyClause keys[GSQL_NENDS];
	List *filters = choose_keys(root, rel, clauses, keys);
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
		CustomPath *custom =
			gsql_make_path(root, rel, bms_union(outer, rel->lateral_relids), &path_methods);
		ParamPathInfo *parameters = custom->path.param_info;
		List *clauses =
			list_concat_copy(rel->baserestrictinfo, parameters ? parameters->ppi_clauses : NIL);
		KeyClause keys[GSQL_NENDS];
		List *filters = choose_keys(root, rel, clauses, keys);

		/* However small the tables are now, a key is the better place to start. */
		if (keys[start].clause == NULL && keys[gsql_other_end(start)].clause != NULL)
			continue;
		custom->flags = CUSTOMPATH_SUPPORT_PROJECTION;
		custom->custom_private = list_make1(makeInteger(start));
		cost_path(root, &custom->path, start, keys, filters);
		add_path(rel, &custom->path);
	}
}

static bool
is_key_member(PlannerInfo *root, RelOptInfo *rel, EquivalenceClass *class,
			  EquivalenceMember *member, void *key)
{
	return key_column(key, (Node *) member->em_expr) != NULL;
}

/* Each set of other relations that can give this end its key. */
static List *
key_providers(PlannerInfo *root, RelOptInfo *rel, GsqlSlot end)
{
	KeyColumn key = {rel, end};
	List *clauses = list_concat(generate_implied_equalities_for_column(
									root, rel, is_key_member, &key, rel->lateral_referencers),
								rel->joininfo);
	List *providers = NIL;
	ListCell *cell;

	foreach(cell, clauses)
	{
		RestrictInfo *clause = lfirst(cell);

		if (join_clause_is_movable_to(clause, rel) && as_key_clause(root, &key, clause).clause)
			providers = lappend(providers, bms_difference(clause->clause_relids, rel->relids));
	}
	return providers;
}

void
gsql_set_match_paths(PlannerInfo *root, RelOptInfo *rel)
{
	List *for_source = lcons(NULL, key_providers(root, rel, GSQL_SLOT_SOURCE));
	List *for_target = lcons(NULL, key_providers(root, rel, GSQL_SLOT_TARGET));
	ListCell *source;
	ListCell *target;

	rel->pathlist = NIL;
	foreach(source, for_source)
		foreach(target, for_target)
			add_paths(root, rel, bms_union(lfirst(source), lfirst(target)));
}
