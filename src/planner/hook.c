/*
 * hook.c
 *    Replaces calls of gsql() once PostgreSQL has analyzed a statement.
 *
 * The text's type is our own, so reading the literal loads the library, and
 * with it this hook, even in a connection's first statement.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/analyze.h"
#include "parser/parse_relation.h"
#include "rewrite/rewriteManip.h"
#include "utils/builtins.h"
#include "utils/plancache.h"

#include "catalog/graph.h"
#include "parser/parse.h"
#include "planner/analysis.h"
#include "planner/paths.h"
#include "planner/translate.h"

static post_parse_analyze_hook_type next_hook;
static PGFunction gsql_entry;

/* Whether a statement that may have been prepared left its graph to gsql.graph. */
static bool plans_have_default_graph;

PG_FUNCTION_INFO_V1(gsql_source_in);

Datum
gsql_source_in(PG_FUNCTION_ARGS)
{
	return textin(fcinfo);
}

/* Whether node calls gsql() on a literal; if so, what it asks for. */
static bool
read_call(ParseState *pstate, const Node *node, GsqlRequest *request)
{
	const FuncExpr *call = (const FuncExpr *) node;
	const Const *literal;

	if (!gsql_is_call_of(node, gsql_entry))
		return false;
	literal = linitial(call->args);
	if (!IsA(literal, Const) || literal->constisnull)
		return false;
	*request = (GsqlRequest){.text = TextDatumGetCString(literal->constvalue),
							 .args = list_copy_tail(call->args, 1),
							 .outer = pstate};
	return true;
}

/* The script's only command, if that yields a table. */
static const GsqlCommand *
table_command(const GsqlRequest *request)
{
	List *commands = gsql_parse_script(request->text);

	return list_length(commands) == 1 && gsql_yields_table(linitial(commands)) ? linitial(commands)
																			   : NULL;
}

/* Other arguments must be evaluated exactly once, which takes a real call. */
static bool
can_be_inlined(List *args)
{
	return !contain_volatile_functions((Node *) args) && !checkExprHasSubLink((Node *) args);
}

static void
expand_from_item(ParseState *pstate, RangeTblEntry *entry)
{
	GsqlRequest request;
	const GsqlCommand *command;

	if (!read_call(pstate, (Node *) gsql_lone_call(entry), &request) ||
		!can_be_inlined(request.args) || (command = table_command(&request)) == NULL)
		return;
	request.depth = 1;
	entry->subquery = gsql_analyze_table(&request, command, gsql_declared_columns(entry));
	entry->rtekind = RTE_SUBQUERY;
	entry->functions = NIL;
	if (entry->alias == NULL)
		entry->alias = makeAlias(entry->eref->aliasname, NIL);
}

static bool
expand_from_items(Node *node, ParseState *pstate)
{
	if (node == NULL)
		return false;
	if (IsA(node, RangeTblEntry))
	{
		expand_from_item(pstate, (RangeTblEntry *) node);
		return false;
	}
	if (IsA(node, Query))
		return query_tree_walker((Query *) node, expand_from_items, pstate, QTW_EXAMINE_RTES_AFTER);
	return expression_tree_walker(node, expand_from_items, pstate);
}

/* What SELECT f(...) calls, where the statement has no other clause but perhaps a limit. */
static FuncExpr *
whole_statement_call(const Query *query)
{
	FuncExpr *call;

	if (query->commandType != CMD_SELECT || query->rtable != NIL || !query->hasTargetSRFs ||
		list_length(query->targetList) != 1 || query->jointree->quals || query->cteList ||
		query->hasAggs || query->hasWindowFuncs || query->groupClause || query->groupingSets ||
		query->havingQual || query->distinctClause || query->sortClause)
		return NULL;
	call = (FuncExpr *) linitial_node(TargetEntry, query->targetList)->expr;
	return IsA(call, FuncExpr) && !expression_returns_set((Node *) call->args) ? call : NULL;
}

/* Leaves the work to the function, which has to know the types of its arguments. */
static Query *
select_from_function(GsqlRequest *request, FuncExpr *call, const GsqlCommand *command)
{
	ListCell *cell;

	foreach(cell, call->args)
		if (IsA(lfirst(cell), Param) && exprType(lfirst(cell)) == UNKNOWNOID)
			lfirst(cell) = gsql_assign_value(request->outer, lfirst(cell), TEXTOID, -1);
	request->args = list_copy_tail(call->args, 1);
	return gsql_select_from_call(
		call, command ? ExecCleanTypeFromTL(gsql_analyze_table(request, command, NULL)->targetList)
					  : gsql_script_columns());
}

static void
expand_statement(ParseState *pstate, Query *query)
{
	FuncExpr *call = whole_statement_call(query);
	GsqlRequest request;
	const GsqlCommand *command;
	Query *result;

	if (!read_call(pstate, (Node *) call, &request))
		return;
	command = table_command(&request);
	if (command != NULL && can_be_inlined(request.args))
		result = gsql_analyze_table(&request, command, NULL);
	else
		result = select_from_function(&request, call, command);
	if (query->limitCount != NULL || query->limitOffset != NULL)
	{
		result = gsql_convert_columns(result, ExecCleanTypeFromTL(result->targetList));
		result->limitCount = query->limitCount;
		result->limitOffset = query->limitOffset;
		result->limitOption = query->limitOption;
		result->hasSubLinks = query->hasSubLinks;
	}
	result->queryId = query->queryId;
	result->stmt_location = query->stmt_location;
	result->stmt_len = query->stmt_len;
	*query = *result;
}

/* PostgreSQL made these checks before the call was replaced. */
static void
check_stored_query(Query *query, const char *holder, bool lasts)
{
	if (query->hasModifyingCTE)
		ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
						errmsg("the query of a %s cannot modify data", holder)));
	if (lasts && isQueryUsingTempRelation(query))
		ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
						errmsg("the query of a %s cannot read a temporary relation", holder)));
}

static void
expand_utility(ParseState *pstate, Node *statement)
{
	if (IsA(statement, ExplainStmt))
		gsql_expand_calls(pstate, castNode(Query, ((ExplainStmt *) statement)->query));
	else if (IsA(statement, DeclareCursorStmt))
	{
		Query *query = castNode(Query, ((DeclareCursorStmt *) statement)->query);

		gsql_expand_calls(pstate, query);
		check_stored_query(query, "cursor", false);
	}
	else if (IsA(statement, CreateTableAsStmt))
	{
		CreateTableAsStmt *create = (CreateTableAsStmt *) statement;
		Query *query = castNode(Query, create->query);

		gsql_expand_calls(pstate, query);
		if (create->into->viewQuery == NULL)
			return;
		check_stored_query(query, "materialized view", true);
		create->into->viewQuery = copyObjectImpl(query);
	}
}

void
gsql_expand_calls(ParseState *pstate, Query *query)
{
	if (query->commandType == CMD_UTILITY)
	{
		expand_utility(pstate, query->utilityStmt);
		return;
	}
	expand_from_items((Node *) query, pstate);
	expand_statement(pstate, query);
}

static void
after_analysis(ParseState *pstate, Query *query, JumbleState *jumble)
{
	uint64 uses = gsql_default_graph_uses;
	GsqlErrorScope scope;

	if (next_hook != NULL)
		next_hook(pstate, query, jumble);
	gsql_begin_statement_scope(&scope, pstate->p_sourcetext);
	gsql_expand_calls(pstate, query);
	gsql_end_scope(&scope);
	plans_have_default_graph |= gsql_default_graph_uses != uses;
}

void
gsql_forget_default_graph(void)
{
	if (plans_have_default_graph)
		ResetPlanCache();
	plans_have_default_graph = false;
}

void
gsql_install_parse_hook(PGFunction entry)
{
	gsql_entry = entry;
	next_hook = post_parse_analyze_hook;
	post_parse_analyze_hook = after_analysis;
}
