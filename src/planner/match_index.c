/*
 * match_index.c
 *    Matches clauses on a vertex of a pattern with the B-trees of its table.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "access/transam.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "planner/match_start.h"

typedef struct IndexMatcher
{
	PlannerInfo *root;
	RelOptInfo *rel;
	const GsqlVertexType *type;
	Relation index;
	int column;		  /* from 0 */
	Node *expression; /* of that column, unless it is an attribute */
} IndexMatcher;

/* An expression over the pattern's columns, as the definition of an index would have it. */
static Node *
over_table(Node *node, IndexMatcher *matcher)
{
	const GsqlMatchRel *match = matcher->rel->fdw_private;
	const GsqlAttribute *attribute;
	Var *var;

	if (node == NULL || !IsA(node, Var))
		return expression_tree_mutator(node, over_table, matcher);
	var = (Var *) copyObject(node);
	attribute =
		var->varno == matcher->rel->relid
			? gsql_column_attribute(list_nth(match->columns, var->varattno - 1), matcher->type)
			: NULL;
	var->varno = attribute ? 1 : 0;
	var->varattno = attribute ? attribute->attno : InvalidAttrNumber;
	return (Node *) var;
}

static bool
is_index_column(IndexMatcher *matcher, Node *operand)
{
	Node *own = over_table(gsql_without_relabeling(operand), matcher);

	if (matcher->expression != NULL)
		return equal(own, gsql_without_relabeling(matcher->expression));
	return IsA(own, Var) &&
		   ((Var *) own)->varattno == matcher->index->rd_index->indkey.values[matcher->column];
}

static bool
can_search(IndexMatcher *matcher, Node *operand, const GsqlIndexClause *search)
{
	Oid collation = matcher->index->rd_indcollation[matcher->column];

	return op_in_opfamily(search->opno, matcher->index->rd_opfamily[matcher->column]) &&
		   (!OidIsValid(collation) || collation == search->collation) &&
		   is_index_column(matcher, operand) &&
		   gsql_is_scan_constant(matcher->root, matcher->rel, search->value);
}

static bool
as_search(IndexMatcher *matcher, RestrictInfo *clause, GsqlIndexClause *search)
{
	*search = (GsqlIndexClause){clause, matcher->column + 1};
	if (IsA(clause->clause, ScalarArrayOpExpr))
	{
		const ScalarArrayOpExpr *op = (ScalarArrayOpExpr *) clause->clause;

		search->opno = op->opno;
		search->collation = op->inputcollid;
		search->value = lsecond(op->args);
		search->is_array = true;
		return op->useOr && can_search(matcher, linitial(op->args), search);
	}
	if (!is_opclause(clause->clause) || list_length(((OpExpr *) clause->clause)->args) != 2)
		return false;
	for (int side = 0; side < 2; side++)
	{
		const OpExpr *op = (OpExpr *) clause->clause;

		search->opno = side == 0 ? op->opno : get_commutator(op->opno);
		search->collation = op->inputcollid;
		search->value = list_nth(op->args, 1 - side);
		if (can_search(matcher, list_nth(op->args, side), search))
			return true;
	}
	return false;
}

/* Columns count from the first, for as long as each has a clause. */
static void
choose_searches(IndexMatcher *matcher, List *own, GsqlStart *start)
{
	List *expressions = RelationGetIndexExpressions(matcher->index);
	int next_expression = 0;
	bool found = true;

	for (int i = 0; found && i < IndexRelationGetNumberOfKeyAttributes(matcher->index); i++)
	{
		bool is_attribute = matcher->index->rd_index->indkey.values[i] != 0;
		ListCell *cell;

		matcher->column = i;
		matcher->expression = is_attribute ? NULL : list_nth(expressions, next_expression++);
		found = false;
		foreach(cell, own)
		{
			GsqlIndexClause *search = palloc(sizeof(GsqlIndexClause));

			if (!as_search(matcher, lfirst(cell), search))
				continue;
			start->searches = lappend(start->searches, search);
			start->late = list_delete_ptr(start->late, search->clause);
			found = true;
		}
	}
}

static bool
covers(IndexMatcher *matcher, List *own)
{
	List *predicate = RelationGetIndexPredicate(matcher->index);
	List *known = NIL;
	ListCell *cell;

	if (predicate == NIL)
		return true;
	foreach(cell, own)
		known =
			lappend(known, over_table((Node *) lfirst_node(RestrictInfo, cell)->clause, matcher));
	return predicate_implied_by(predicate, known, false);
}

/* An index may be too new for this transaction's snapshots, and serve a later plan. */
static bool
is_usable(PlannerInfo *root, Relation index)
{
	TransactionId made = HeapTupleHeaderGetXmin(index->rd_indextuple->t_data);

	if (!index->rd_index->indcheckxmin || TransactionIdPrecedes(made, TransactionXmin))
		return index->rd_index->indisvalid;
	root->glob->transientPlan = true;
	return false;
}

List *
gsql_index_starts(PlannerInfo *root, RelOptInfo *rel, const GsqlStart *plain, List *own)
{
	const GsqlMatchRel *match = rel->fdw_private;
	IndexMatcher matcher = {root, rel, linitial(match->pattern->types[plain->slot])};
	Relation table = table_open(matcher.type->relid, NoLock);
	List *indexes = RelationGetIndexList(table);
	List *starts = NIL;
	ListCell *cell;

	foreach(cell, indexes)
	{
		GsqlStart *start = palloc(sizeof(GsqlStart));

		*start = *plain;
		start->index = lfirst_oid(cell);
		start->late = list_copy(plain->late);
		matcher.index = index_open(start->index, AccessShareLock);
		if (is_usable(root, matcher.index) && covers(&matcher, own))
			choose_searches(&matcher, own, start);
		if (start->searches != NIL)
			starts = lappend(starts, start);
		index_close(matcher.index, NoLock);
	}
	table_close(table, NoLock);
	return starts;
}
