/*
 * sql_function.c
 *    A job's functions that PostgreSQL computes.
 *
 * An argument takes the type that its use calls for, and is converted as an attribute would be.
 */
#include "postgres.h"

#include "catalog/pg_type_d.h"
#include "executor/executor.h"
#include "nodes/nodeFuncs.h"
#include "nodes/params.h"
#include "optimizer/optimizer.h"
#include "parser/parse_collate.h"
#include "parser/parse_expr.h"
#include "parser/parse_param.h"
#include "parser/parser.h"
#include "utils/lsyscache.h"

#include "loader/convert.h"
#include "loader/formula.h"
#include "parser/parse.h"

typedef struct SqlFunction
{
	ExprState *state;
	ExprContext *context;
	Oid result_type;
	bool can_fail;
	GsqlConverter **converters; /* by argument */
} SqlFunction;

typedef struct Call
{
	const SqlFunction *function;
	GsqlWord *result;
} Call;

typedef struct Place
{
	const char *text;
	int location;
} Place;

static void
evaluate(void *arg)
{
	const Call *call = arg;
	bool is_null;
	Datum value;

	call->function->context->ecxt_per_tuple_memory = CurrentMemoryContext;
	value = ExecEvalExpr(call->function->state, call->function->context, &is_null);
	*call->result = is_null ? gsql_word("", GSQL_WORD_MISSING)
							: gsql_value_word(call->function->result_type, value);
}

static bool
call_sql(const GsqlFormula *formula, GsqlLine *line, const GsqlWord *args, GsqlWord *result)
{
	Call call = {formula->detail, result};
	ParamListInfo params = call.function->context->ecxt_param_list_info;

	for (int i = 0; i < params->numParams; i++)
	{
		NullableDatum value;

		if (!gsql_convert_word(call.function->converters[i], line, args[i], &value))
			return false;
		params->params[i].value = value.value;
		params->params[i].isnull = value.isnull;
	}
	if (call.function->can_fail)
		return gsql_attempt(line, evaluate, &call);
	evaluate(&call);
	return true;
}

static void
point_at_call(void *arg)
{
	const Place *place = arg;

	errposition(0);
	gsql_errposition(place->text, place->location);
}

static Node *
analyze(const char *sql, Oid **types, int *ntypes)
{
	RawStmt *raw = linitial_node(RawStmt, raw_parser(sql, RAW_PARSE_PLPGSQL_EXPR));
	ParseState *pstate = make_parsestate(NULL);
	Node *expr;

	setup_parse_variable_parameters(pstate, types, ntypes);
	expr = transformExpr(pstate,
						 linitial_node(ResTarget, castNode(SelectStmt, raw->stmt)->targetList)->val,
						 EXPR_KIND_OTHER);
	if (pstate->p_hasAggs || expression_returns_set(expr))
		ereport(ERROR,
				(errcode(ERRCODE_WRONG_OBJECT_TYPE),
				 errmsg("a loading job cannot call an aggregate, or a function that returns a set"),
				 errhint("REDUCE combines lines, and flatten makes several rows of one.")));
	assign_expr_collations(pstate, expr);
	return expr;
}

void
gsql_use_sql_function(GsqlFormula *call, const char *sql, bool can_fail, int location)
{
	ErrorContextCallback callback = {error_context_stack, point_at_call,
									 &(Place){call->scope->text, location}};
	SqlFunction *function = palloc(sizeof(SqlFunction));
	ParamListInfo params;
	Oid *types = NULL;
	int ntypes = 0;
	Node *expr;

	/* A parameter that any type would suit is text. The second analysis knows that. */
	error_context_stack = &callback;
	analyze(sql, &types, &ntypes);
	for (int i = 0; i < ntypes; i++)
		if (!OidIsValid(types[i]) || get_typtype(types[i]) == TYPTYPE_PSEUDO)
			types[i] = TEXTOID;
	expr = analyze(sql, &types, &ntypes);
	if (get_typtype(exprType(expr)) == TYPTYPE_PSEUDO)
		ereport(ERROR, (errcode(ERRCODE_DATATYPE_MISMATCH),
						errmsg("this function gives no value to load")));
	*function = (SqlFunction){ExecInitExpr(expression_planner((Expr *) expr), NULL),
							  CreateStandaloneExprContext(), exprType(expr), can_fail,
							  palloc(sizeof(GsqlConverter *) * ntypes)};
	error_context_stack = callback.previous;

	params = function->context->ecxt_param_list_info = makeParamList(ntypes);
	for (int i = 0; i < ntypes; i++)
	{
		params->params[i] = (ParamExternData){.ptype = types[i]};
		function->converters[i] = gsql_make_converter(types[i], -1, call->scope->options);
	}
	call->function = call_sql;
	call->detail = function;
}
