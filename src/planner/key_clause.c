/*
 * key_clause.c
 *    Clauses that equate an end's key with a value, or with any of an array.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
#include "optimizer/restrictinfo.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/selfuncs.h"
#include "utils/typcache.h"

#include "catalog/coercion.h"
#include "compat/compat.h"
#include "planner/key_clause.h"

/* Past this many, no more paths are made that take keys from two joins. */
#define MAX_PROVIDERS 64

typedef struct End
{
	const GsqlKeyColumns *columns;
	int number;
} End;

GsqlKeyColumns
gsql_key_columns(PlannerInfo *root, RelOptInfo *rel, int nends)
{
	return (GsqlKeyColumns){root, rel, nends, palloc0(nends * sizeof(GsqlKeyColumn))};
}

void
gsql_add_key_column(GsqlKeyColumns *columns, int end, int attno, Oid type, Oid collation)
{
	columns->ends[end] = (GsqlKeyColumn){bms_add_member(columns->ends[end].attnos, attno),
										 getBaseType(type), collation};
}

Node *
gsql_without_relabeling(Node *node)
{
	while (IsA(node, RelabelType))
		node = (Node *) ((RelabelType *) node)->arg;
	return node;
}

bool
gsql_is_scan_constant(PlannerInfo *root, const RelOptInfo *rel, Node *value)
{
	return !bms_is_member((int) rel->relid, pull_varnos(root, value)) &&
		   !contain_volatile_functions(value);
}

static bool
is_key(End end, Node *node)
{
	const Var *var = (const Var *) gsql_without_relabeling(node);

	return IsA(var, Var) && var->varno == end.columns->rel->relid && var->varattno > 0 &&
		   bms_is_member(var->varattno, end.columns->ends[end.number].attnos);
}

/* Whether the operator calls two keys equal just when the dictionary does. */
static bool
is_key_equality(End end, Oid opno, Oid collation)
{
	TypeCacheEntry *type = lookup_type_cache(end.columns->ends[end.number].type,
											 TYPECACHE_EQ_OPR | TYPECACHE_HASH_OPFAMILY);
	Oid own = end.columns->ends[end.number].collation;

	if (OidIsValid(collation) && collation != own &&
		(!OidIsValid(own) || !get_collation_isdeterministic(collation) ||
		 !get_collation_isdeterministic(own)))
		return false;
	if (opno == type->eq_opr)
		return true;
	if (type->type_id == TEXTOID || type->type_id == VARCHAROID)
		return get_opcode(opno) == F_TEXTEQNAME || get_opcode(opno) == F_NAMEEQTEXT;
	return gsql_is_integer_type(type->type_id) && op_in_opfamily(opno, type->hash_opf);
}

static bool
equates_key(End end, Node *operand, Node *value, Oid opno, Oid collation)
{
	return is_key(end, operand) && is_key_equality(end, opno, collation) &&
		   gsql_is_scan_constant(end.columns->root, end.columns->rel, value);
}

static GsqlKeyClause
as_key_clause(End end, RestrictInfo *clause)
{
	/* A lookup comes before the filters of row-level security. */
	if (!restriction_is_securely_promotable(clause, end.columns->rel))
		return (GsqlKeyClause){0};
	if (is_opclause(clause->clause) && list_length(((OpExpr *) clause->clause)->args) == 2)
	{
		OpExpr *op = (OpExpr *) clause->clause;

		for (int side = 0; side < 2; side++)
			if (equates_key(end, list_nth(op->args, side), list_nth(op->args, 1 - side), op->opno,
							op->inputcollid))
				return (GsqlKeyClause){clause, list_nth(op->args, 1 - side), false, 1};
	}
	else if (IsA(clause->clause, ScalarArrayOpExpr))
	{
		ScalarArrayOpExpr *op = (ScalarArrayOpExpr *) clause->clause;
		Node *array = lsecond(op->args);

		if (op->useOr && equates_key(end, linitial(op->args), array, op->opno, op->inputcollid))
			return (GsqlKeyClause){clause, array, true, gsql_array_length_estimate(array)};
	}
	return (GsqlKeyClause){0};
}

List *
gsql_choose_keys(GsqlKeyColumns columns, List *clauses, GsqlKeyClause *keys)
{
	List *others = list_copy(clauses);
	ListCell *cell;

	for (int end = 0; end < columns.nends; end++)
	{
		keys[end] = (GsqlKeyClause){0};
		foreach(cell, others)
		{
			GsqlKeyClause found = as_key_clause((End){&columns, end}, lfirst(cell));

			if (found.clause != NULL && (keys[end].clause == NULL || found.count < keys[end].count))
				keys[end] = found;
		}
		others = list_delete_ptr(others, keys[end].clause);
	}
	return others;
}

static bool
is_key_member(PlannerInfo *root, RelOptInfo *rel, EquivalenceClass *class,
			  EquivalenceMember *member, void *end)
{
	return is_key(*(End *) end, (Node *) member->em_expr);
}

static List *
add_relids(List *providers, Relids relids)
{
	ListCell *cell;

	foreach(cell, providers)
		if (bms_equal(lfirst(cell), relids))
			return providers;
	return lappend(providers, relids);
}

List *
gsql_add_provider(List *providers, RelOptInfo *rel, RestrictInfo *clause)
{
	if (!join_clause_is_movable_to(clause, rel))
		return providers;
	return add_relids(providers, bms_add_members(bms_difference(clause->clause_relids, rel->relids),
												 rel->lateral_relids));
}

/* Each set of other relations that can give an end its key. */
static List *
providers_of(End end)
{
	RelOptInfo *rel = end.columns->rel;
	List *clauses =
		list_concat(generate_implied_equalities_for_column(end.columns->root, rel, is_key_member,
														   &end, rel->lateral_referencers),
					rel->joininfo);
	List *providers = NIL;
	ListCell *cell;

	foreach(cell, clauses)
		if (as_key_clause(end, lfirst(cell)).clause != NULL)
			providers = gsql_add_provider(providers, rel, lfirst(cell));
	return providers;
}

List *
gsql_key_providers(GsqlKeyColumns columns)
{
	List *providers = list_make1(columns.rel->lateral_relids);

	for (int end = 0; end < columns.nends; end++)
	{
		List *own = columns.ends[end].attnos ? providers_of((End){&columns, end}) : NIL;
		int earlier = list_length(providers) < MAX_PROVIDERS ? list_length(providers) : 1;
		ListCell *cell;

		for (int i = 0; i < earlier; i++)
			foreach(cell, own)
				providers = add_relids(providers, bms_union(list_nth(providers, i), lfirst(cell)));
	}
	return providers;
}

List *
gsql_path_clauses(const Path *path)
{
	return list_concat_copy(path->parent->baserestrictinfo,
							path->param_info ? path->param_info->ppi_clauses : NIL);
}
