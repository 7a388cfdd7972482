/*
 * weights.c
 *    Lets a block's aggregates take each row's number of paths, so that paths are not listed.
 *
 * A view prints the result, so it is made of PostgreSQL's own aggregates and operators.
 */
#include "postgres.h"

#include "access/transam.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parse_collate.h"
#include "parser/parse_expr.h"
#include "parser/parser.h"
#include "parser/parsetree.h"
#include "utils/lsyscache.h"

#include "compat/compat.h"
#include "planner/translate.h"

typedef enum Weighing
{
	WEIGH_NOT, /* repeats make no difference */
	WEIGH_COUNT,
	WEIGH_SUM,
	WEIGH_AVERAGE,
	WEIGH_BY_REPEATING
} Weighing;

typedef struct Weigher
{
	ParseState *pstate;
	List *weights; /* Var: one for each call */
} Weigher;

static Weighing
weighing_of(const Aggref *aggregate)
{
	static const struct
	{
		const char *name;
		Weighing weighing;
	} known[] = {{"count", WEIGH_COUNT}, {"sum", WEIGH_SUM},	  {"avg", WEIGH_AVERAGE},
				 {"min", WEIGH_NOT},	 {"max", WEIGH_NOT},	  {"bool_and", WEIGH_NOT},
				 {"bool_or", WEIGH_NOT}, {"every", WEIGH_NOT},	  {"bit_and", WEIGH_NOT},
				 {"bit_or", WEIGH_NOT},	 {"range_agg", WEIGH_NOT}};
	const char *name = get_func_name(aggregate->aggfnoid);

	if (contain_volatile_functions((Node *) aggregate->args))
		return WEIGH_BY_REPEATING;
	if (aggregate->aggdistinct != NIL)
		return WEIGH_NOT;
	for (int i = 0; aggregate->aggfnoid < FirstUnpinnedObjectId && i < lengthof(known); i++)
		if (strcmp(name, known[i].name) == 0)
			return known[i].weighing;
	return WEIGH_BY_REPEATING;
}

static bool
has_unweighable_aggregate(Node *node, void *context)
{
	if (node != NULL && IsA(node, Aggref))
		return weighing_of((Aggref *) node) == WEIGH_BY_REPEATING;
	return expression_tree_walker(node, has_unweighable_aggregate, context);
}

/* A volatile function must be called for each path. */
static bool
needs_each_path(Query *query)
{
	bool grouped = query->hasAggs || query->groupClause != NIL || query->havingQual != NULL;
	List *per_row = grouped
						? gsql_expand_group_keys(
							  query, get_sortgrouplist_exprs(query->groupClause, query->targetList))
						: query->targetList;

	return (!grouped && query->distinctClause == NIL) ||
		   contain_volatile_functions((Node *) list_make2(query->jointree->quals, per_row)) ||
		   has_unweighable_aggregate((Node *) list_make2(query->targetList, query->havingQual),
									 NULL);
}

static Var *
add_weight_column(Query *query, int index)
{
	RangeTblEntry *entry = rt_fetch(index, query->rtable);
	RangeTblFunction *call = linitial(entry->functions);

	call->funccolnames = lappend(call->funccolnames, makeString(pstrdup(GSQL_WEIGHT_COLUMN)));
	call->funccoltypes = lappend_oid(call->funccoltypes, INT8OID);
	call->funccoltypmods = lappend_int(call->funccoltypmods, -1);
	call->funccolcollations = lappend_oid(call->funccolcollations, InvalidOid);
	entry->eref->colnames = lappend(entry->eref->colnames, makeString(pstrdup(GSQL_WEIGHT_COLUMN)));
	return makeVar(index, (AttrNumber) ++call->funccolcount, INT8OID, -1, InvalidOid, 0);
}

static Node *
raw_copy(void *node)
{
	return gsql_analyzed(copyObjectImpl(node));
}

static Node *
raw_call(char *name, Node *arg)
{
	return (Node *) makeFuncCall(SystemFuncName(name), list_make1(arg), COERCE_EXPLICIT_CALL, -1);
}

static Node *
raw_operator(char *name, Node *left, Node *right)
{
	return (Node *) makeA_Expr(AEXPR_OP, SystemFuncName(name), left, right, -1);
}

static Node *
raw_as(Oid type, Node *raw)
{
	return gsql_raw_cast(raw, type, -1, -1);
}

/* The paths of a row, or NULL where value is. abs fails on a count that was too large. */
static Node *
raw_weight(const Weigher *weigher, Expr *value)
{
	Node *product = NULL;
	NullTest *test = makeNode(NullTest);
	CaseWhen *when = makeNode(CaseWhen);
	CaseExpr *choice = makeNode(CaseExpr);
	ListCell *cell;

	foreach(cell, weigher->weights)
	{
		Node *factor = raw_call("abs", raw_copy(lfirst(cell)));

		product = product ? raw_operator("*", product, factor) : factor;
	}
	if (value == NULL)
		return product;
	test->arg = value;
	test->nulltesttype = IS_NOT_NULL;
	test->location = when->location = choice->location = -1;
	when->expr = (Expr *) raw_copy(test);
	when->result = (Expr *) product;
	choice->args = list_make1(when);
	return (Node *) choice;
}

/* Of what multiplies or divides a value of this type. */
static Oid
factor_type(Oid type)
{
	if (type == FLOAT4OID || type == FLOAT8OID || type == INTERVALOID)
		return FLOAT8OID;
	return type == MONEYOID ? INT8OID : NUMERICOID;
}

static Node *
raw_weighted_sum(const Weigher *weigher, Expr *value, Oid type)
{
	return raw_call("sum", raw_operator("*", raw_copy(value),
										raw_as(factor_type(type), raw_weight(weigher, value))));
}

static Node *
raw_weighted(const Weigher *weigher, const Aggref *aggregate, Weighing weighing)
{
	Expr *value = aggregate->args ? linitial_node(TargetEntry, aggregate->args)->expr : NULL;
	Node *count = raw_call("sum", raw_weight(weigher, value));
	Oid type = aggregate->aggtype;
	CoalesceExpr *or_zero;

	if (weighing == WEIGH_SUM)
		return raw_as(type, raw_weighted_sum(weigher, value, type));
	if (weighing == WEIGH_AVERAGE)
		return raw_operator("/", raw_weighted_sum(weigher, value, type),
							raw_as(factor_type(type), count));
	or_zero = makeNode(CoalesceExpr);
	or_zero->args =
		list_make2(raw_as(INT8OID, count),
				   gsql_analyzed((Node *) makeConst(INT8OID, -1, InvalidOid, sizeof(int64),
													Int64GetDatum(0), false, true)));
	or_zero->location = -1;
	return (Node *) or_zero;
}

static Node *
weigh_aggregates(Node *node, Weigher *weigher)
{
	Weighing weighing;

	if (node == NULL || !IsA(node, Aggref))
		return expression_tree_mutator(node, weigh_aggregates, weigher);
	weighing = weighing_of((Aggref *) node);
	if (weighing == WEIGH_NOT)
		return node;
	node = transformExpr(weigher->pstate, raw_weighted(weigher, (Aggref *) node, weighing),
						 EXPR_KIND_SELECT_TARGET);
	assign_expr_collations(weigher->pstate, node);
	return node;
}

void
gsql_weigh_paths(ParseState *pstate, const GsqlScope *scope, Query *query)
{
	Weigher weigher = {pstate};
	List *calls = NIL;
	ListCell *cell;

	foreach(cell, scope->ranges)
	{
		const GsqlPattern *pattern = ((GsqlRange *) lfirst(cell))->pattern;

		if (pattern != NULL && pattern->path != NULL)
			calls = lappend_int(calls, foreach_current_index(cell) + 1);
	}
	if (calls == NIL || needs_each_path(query))
		return;
	foreach(cell, calls)
		weigher.weights = lappend(weigher.weights, add_weight_column(query, lfirst_int(cell)));
	query->targetList = (List *) weigh_aggregates((Node *) query->targetList, &weigher);
	query->havingQual = weigh_aggregates(query->havingQual, &weigher);
}
