/*
 * query_path.c
 *    Paths and plans for calls of queries, named or not.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "nodes/params.h"
#include "optimizer/pathnode.h"
#include "optimizer/planmain.h"
#include "utils/lsyscache.h"

#include "executor/query_call.h"
#include "executor/query_scan.h"
#include "planner/paths.h"

static bool
is_whole_statement(const PlannerInfo *root, const RelOptInfo *rel)
{
	return root->query_level == 1 &&
		   (IS_UPPER_REL(rel) ||
			(bms_equal(rel->relids, root->all_baserels) && !root->hasPseudoConstantQuals));
}

static Plan *
plan_query(PlannerInfo *root, RelOptInfo *rel, CustomPath *path, List *tlist, List *clauses,
		   List *children)
{
	FuncExpr *original = linitial(path->custom_private);
	FuncExpr *call = copyObject(original);
	bool in_from = !IS_UPPER_REL(rel);
	int nconstants = gsql_is_call_of((Node *) call, gsql_interpret) ? GSQL_INTERPRET_FIXED_ARGS : 0;
	CustomScan *scan = gsql_make_scan(
		&gsql_query_scan_methods, in_from ? gsql_function_columns(root, rel) : list_make1(original),
		tlist, clauses);

	record_plan_function_dependency(root, call->funcid);
	scan->custom_exprs = list_copy_tail(call->args, nconstants);
	call->args = list_truncate(call->args, nconstants);
	scan->custom_private =
		list_make3(call, makeBoolean(!in_from && call->funcresulttype == RECORDOID),
				   makeBoolean(is_whole_statement(root, rel)));
	return &scan->scan.plan;
}

static const CustomPathMethods path_methods = {.CustomName = "GsqlQuery",
											   .PlanCustomPath = plan_query};

/* The custom scan runs what the call would have run, so it takes over that path's costs. */
static void
replace_paths(PlannerInfo *root, RelOptInfo *rel, FuncExpr *call)
{
	const Path *plain = linitial(rel->pathlist);
	CustomPath *custom = gsql_make_path(root, rel, PATH_REQ_OUTER(plain), &path_methods);

	custom->path.pathtarget = plain->pathtarget;
	custom->path.rows = plain->rows;
	custom->path.startup_cost = plain->startup_cost;
	custom->path.total_cost = plain->total_cost;
	custom->custom_private = list_make1(call);
	rel->pathlist = list_make1(custom);
}

static bool
is_named_query(const Node *call)
{
	return gsql_is_call_of(call, gsql_call_handler) && !func_strict(((FuncExpr *) call)->funcid);
}

void
gsql_set_query_path(PlannerInfo *root, RelOptInfo *rel, FuncExpr *call)
{
	if (is_named_query((Node *) call) ||
		(gsql_is_call_of((Node *) call, gsql_interpret) && IsA(linitial(call->args), Const) &&
		 IsA(lsecond(call->args), Const)))
		replace_paths(root, rel, call);
}

/* Every procedural language puts a callback of its own on the stack. */
static bool
planning_for_client(void)
{
	const ErrorContextCallback *top = error_context_stack;

	return top == NULL || (top->callback == ParamsErrorCallback && top->previous == NULL);
}

/* SELECT q(...), with nothing else to it but, if it writes, a LIMIT. */
void
gsql_set_lone_query_path(PlannerInfo *root, RelOptInfo *final_rel)
{
	const Query *query = root->parse;
	bool is_limited = query->limitCount != NULL || query->limitOffset != NULL;
	FuncExpr *call;

	if (root->query_level > 1 || query->commandType != CMD_SELECT ||
		list_length(query->targetList) != 1 || list_length(query->rtable) != 1 ||
		linitial_node(RangeTblEntry, query->rtable)->rtekind != RTE_RESULT)
		return;
	call = (FuncExpr *) linitial_node(TargetEntry, query->targetList)->expr;
	if (!is_named_query((Node *) call) || query->jointree->quals || query->hasAggs ||
		query->hasWindowFuncs || query->hasSubLinks || query->groupClause || query->groupingSets ||
		root->hasHavingQual || query->distinctClause || query->sortClause ||
		expression_returns_set((Node *) call->args) ||
		(is_limited && !gsql_program_signature(gsql_function_program(call->funcid))->writes))
		return;

	/* PL/pgSQL takes a scalar expression out of its plan, and fails unless that is a Result. */
	if (call->funcretset || is_limited || planning_for_client())
		replace_paths(root, final_rel, call);
	if (is_limited)
		linitial(final_rel->pathlist) =
			create_limit_path(root, final_rel, linitial(final_rel->pathlist), query->limitOffset,
							  query->limitCount, query->limitOption, 0, 0);
}
