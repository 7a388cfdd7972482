/*
 * expression.c
 *    From GSQL expressions to analyzed SQL expressions.
 *
 * Each node is translated to one level of raw tree over placeholders, which
 * PostgreSQL then analyzes. Where GSQL's meaning depends on the operands'
 * types, they are analyzed first.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "parser/parse_coerce.h"
#include "parser/parse_collate.h"
#include "parser/parse_expr.h"
#include "parser/parser.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "catalog/coercion.h"
#include "catalog/names.h"
#include "catalog/types.h"
#include "compiler/builtin.h"
#include "parser/parse.h"
#include "planner/translate.h"

/* A column reference with a number for a name, which comes to our hook. It is never copied. */
typedef struct Placeholder
{
	ColumnRef reference;
	const GsqlScope *scope;
	const GsqlExpr *expr;
	Node *analyzed;
} Placeholder;

typedef struct Translator
{
	ParseState *pstate;
	const GsqlScope *scope;
	int location;
} Translator;

static _Noreturn void refuse(const Translator *t);

static void
refuse(const Translator *t)
{
	ereport(ERROR, (errcode(ERRCODE_SYNTAX_ERROR), errmsg("this expression cannot be used here"),
					gsql_errposition(t->scope->text, t->location)));
}

static Placeholder *
make_placeholder(int location)
{
	Placeholder *placeholder = palloc0(sizeof(Placeholder));

	NodeSetTag(placeholder, T_ColumnRef);
	placeholder->reference.fields = list_make1(makeInteger(0));
	placeholder->reference.location = location;
	return placeholder;
}

Node *
gsql_placeholder(const GsqlScope *scope, const GsqlExpr *expr)
{
	Placeholder *placeholder;

	if (expr == NULL)
		return NULL;
	placeholder = make_placeholder(expr->location);
	placeholder->scope = scope;
	placeholder->expr = expr;
	return (Node *) placeholder;
}

Node *
gsql_analyzed(Node *node)
{
	Placeholder *placeholder = make_placeholder(exprLocation(node));

	placeholder->analyzed = node;
	return (Node *) placeholder;
}

static List *
placeholders(const Translator *t, List *exprs)
{
	List *raw = NIL;
	ListCell *cell;

	foreach(cell, exprs)
		raw = lappend(raw, gsql_placeholder(t->scope, lfirst(cell)));
	return raw;
}

static List *
all_analyzed(List *nodes)
{
	List *raw = NIL;
	ListCell *cell;

	foreach(cell, nodes)
		raw = lappend(raw, gsql_analyzed(lfirst(cell)));
	return raw;
}

static Node *
analyze(const Translator *t, void *raw)
{
	return transformExpr(t->pstate, raw, t->pstate->p_expr_kind);
}

static List *
translate_all(const Translator *t, List *exprs)
{
	List *nodes = NIL;
	ListCell *cell;

	foreach(cell, exprs)
		nodes = lappend(nodes, analyze(t, gsql_placeholder(t->scope, lfirst(cell))));
	return nodes;
}

static Oid
base_type(Node *node)
{
	return getBaseType(exprType(node));
}

static bool
is_integer(Node *node)
{
	return gsql_is_integer_type(exprType(node));
}

static bool
is_string(Node *node)
{
	return exprType(node) == UNKNOWNOID || TypeCategory(exprType(node)) == TYPCATEGORY_STRING;
}

static Node *
cast(const Translator *t, Node *node, Oid type)
{
	return analyze(t, gsql_raw_cast(gsql_analyzed(node), type, -1, t->location));
}

static Node *
call_builtin(const Translator *t, char *name, List *args)
{
	return analyze(t, makeFuncCall(SystemFuncName(name), all_analyzed(args), COERCE_EXPLICIT_CALL,
								   t->location));
}

static Node *
apply(const Translator *t, const char *op, Node *left, Node *right)
{
	return analyze(t, makeSimpleA_Expr(AEXPR_OP, pstrdup(op), left ? gsql_analyzed(left) : NULL,
									   gsql_analyzed(right), t->location));
}

static Node *
combine(const Translator *t, BoolExprType op, List *raw_args)
{
	return analyze(t, makeBoolExpr(op, raw_args, t->location));
}

static Node *
raw_string(char *text, int location)
{
	A_Const *constant = makeNode(A_Const);

	constant->val.sval = *makeString(text);
	constant->location = location;
	return (Node *) constant;
}

static Node *
literal(const Translator *t, char *text, Oid type)
{
	return analyze(t, gsql_raw_cast(raw_string(text, t->location), type, -1, t->location));
}

/* A real literal that is wanted as a numeric keeps all its digits. */
static Node *
operand_for(const Translator *t, const GsqlExpr *expr, Oid type)
{
	if (expr->kind == GSQL_EXPR_REAL && getBaseType(type) == NUMERICOID)
		return raw_string(expr->text, expr->location);
	return gsql_placeholder(t->scope, expr);
}

/* Beside an integer, a date is its year and a datetime its epoch seconds. */
static Node *
time_beside(const Translator *t, Node *node, Node *other)
{
	Oid type = base_type(node);

	if (!is_integer(other) || (type != DATEOID && type != TIMESTAMPOID))
		return node;
	return call_builtin(t, "extract",
						list_make2(gsql_text_constant(type == DATEOID ? "year" : "epoch"), node));
}

static Node *
compare(const Translator *t, GsqlOperator op, Node *left, Node *right)
{
	return apply(t, gsql_operator_name(op), time_beside(t, left, right),
				 time_beside(t, right, left));
}

static Node *
translate_comparison(const Translator *t, GsqlOperator op, List *operands)
{
	const GsqlAlias *left = gsql_vertex_alias(t->scope, linitial(operands));
	const GsqlAlias *right = gsql_vertex_alias(t->scope, lsecond(operands));
	List *args;

	if (left != NULL && right != NULL && (op == GSQL_OP_EQ || op == GSQL_OP_NE))
	{
		Node *same = gsql_same_vertex(left, right, t->location);

		return op == GSQL_OP_EQ ? analyze(t, same) : combine(t, NOT_EXPR, list_make1(same));
	}
	args = translate_all(t, operands);
	return compare(t, op, linitial(args), lsecond(args));
}

static Node *
translate_arithmetic(const Translator *t, GsqlOperator op, List *operands)
{
	List *args = translate_all(t, operands);
	Node *left = linitial(args);
	Node *right = llast(args);

	if (op == GSQL_OP_NEGATE)
		return apply(t, "-", NULL, gsql_fit_operand(t->pstate, right, right));
	if (op == GSQL_OP_ADD && is_string(left) && is_string(right))
		return apply(t, "||", left, right);
	return apply(t, gsql_operator_name(op), gsql_fit_operand(t->pstate, left, right),
				 gsql_fit_operand(t->pstate, right, left));
}

static Node *
translate_null_test(const Translator *t, const GsqlExpr *operand)
{
	NullTest *test = makeNode(NullTest);

	test->arg = (Expr *) gsql_placeholder(t->scope, operand);
	test->nulltesttype = IS_NULL;
	test->location = t->location;
	return analyze(t, test);
}

static Node *
translate_operator(const Translator *t, const GsqlExpr *expr)
{
	switch (expr->op)
	{
		case GSQL_OP_AND:
			return combine(t, AND_EXPR, placeholders(t, expr->args));
		case GSQL_OP_OR:
			return combine(t, OR_EXPR, placeholders(t, expr->args));
		case GSQL_OP_NOT:
			return combine(t, NOT_EXPR, placeholders(t, expr->args));
		case GSQL_OP_IS_NULL:
			return translate_null_test(t, linitial(expr->args));
		case GSQL_OP_EQ:
		case GSQL_OP_NE:
		case GSQL_OP_LT:
		case GSQL_OP_LE:
		case GSQL_OP_GT:
		case GSQL_OP_GE:
		case GSQL_OP_LIKE:
			return translate_comparison(t, expr->op, expr->args);
		case GSQL_OP_CONTAINS:
			return apply(t, ">", call_builtin(t, "strpos", translate_all(t, expr->args)),
						 literal(t, "0", INT4OID));
		case GSQL_OP_SHIFT_LEFT: /* SQL's would wrap the count around */
		case GSQL_OP_SHIFT_RIGHT:
		case GSQL_OP_UNION:
		case GSQL_OP_INTERSECT:
		case GSQL_OP_MINUS:
			refuse(t);
		default:
			return translate_arithmetic(t, expr->op, expr->args);
	}
}

static Node *
translate_between(const Translator *t, List *operands)
{
	Node *above =
		translate_comparison(t, GSQL_OP_GE, list_make2(linitial(operands), lsecond(operands)));
	Node *below =
		translate_comparison(t, GSQL_OP_LE, list_make2(linitial(operands), lthird(operands)));

	return combine(t, AND_EXPR, all_analyzed(list_make2(above, below)));
}

/* SQL's own IN gives the planner an array, where it means the same as the comparisons would. */
static Node *
translate_in(const Translator *t, List *operands)
{
	List *args = translate_all(t, operands);
	Node *subject = linitial(args);
	List *tests = NIL;
	bool plain = true;
	ListCell *cell;

	for_each_from(cell, args, 1)
		plain = plain &&
				!gsql_vertex_alias(t->scope, list_nth(operands, foreach_current_index(cell))) &&
				(is_integer(subject) == is_integer(lfirst(cell)) ||
				 exprType(lfirst(cell)) == UNKNOWNOID);
	if (plain)
		return analyze(t, makeSimpleA_Expr(AEXPR_IN, "=", gsql_analyzed(subject),
										   (Node *) all_analyzed(list_delete_first(args)),
										   t->location));
	for_each_from(cell, operands, 1)
	{
		bool vertices = gsql_vertex_alias(t->scope, linitial(operands)) &&
						gsql_vertex_alias(t->scope, lfirst(cell));

		tests = lappend(
			tests, vertices ? translate_comparison(t, GSQL_OP_EQ,
												   list_make2(linitial(operands), lfirst(cell)))
							: compare(t, GSQL_OP_EQ, copyObject(subject),
									  list_nth(args, foreach_current_index(cell))));
	}
	return list_length(tests) == 1 ? linitial(tests) : combine(t, OR_EXPR, all_analyzed(tests));
}

/* An argument with no type of its own becomes an array of the subject's. */
static Node *
translate_member(const Translator *t, List *operands)
{
	List *args = translate_all(t, operands);
	Node *subject = linitial(args);
	Oid type = exprType(lsecond(args));
	Oid element = get_base_element_type(type);

	if (type != UNKNOWNOID && !OidIsValid(element))
		ereport(ERROR, (errcode(ERRCODE_DATATYPE_MISMATCH),
						errmsg("IN needs an array, not a value of type %s", format_type_be(type)),
						errhint("Write a list of values in parentheses."),
						gsql_errposition(t->scope->text, t->location)));
	if (OidIsValid(element))
		subject = time_beside(t, subject, (Node *) makeNullConst(element, -1, InvalidOid));
	return analyze(t, makeSimpleA_Expr(AEXPR_OP_ANY, "=", gsql_analyzed(subject),
									   gsql_analyzed(lsecond(args)), t->location));
}

static Node *
translate_case(const Translator *t, List *operands)
{
	List *args = placeholders(t, operands);
	CaseExpr *choice = makeNode(CaseExpr);

	for (int i = 0; i + 1 < list_length(args); i += 2)
	{
		CaseWhen *when = makeNode(CaseWhen);

		when->expr = list_nth(args, i);
		when->result = list_nth(args, i + 1);
		when->location = exprLocation((Node *) when->expr);
		choice->args = lappend(choice->args, when);
	}
	if (list_length(args) % 2 == 1)
		choice->defresult = llast(args);
	choice->location = t->location;
	return analyze(t, choice);
}

static Node *
translate_cast(const Translator *t, const GsqlExpr *expr)
{
	int32 typmod;
	Oid type = gsql_resolve_type(t->scope->text, expr->type, &typmod);
	Node *arg = analyze(t, operand_for(t, linitial(expr->args), type));
	Node *converted = gsql_convert(t->pstate, arg, type, typmod, COERCION_EXPLICIT);

	if (converted == NULL)
		ereport(ERROR, (errcode(ERRCODE_CANNOT_COERCE),
						errmsg("cannot cast type %s to %s", format_type_be(exprType(arg)),
							   format_type_be(type)),
						gsql_errposition(t->scope->text, t->location)));
	return converted;
}

static bool
is_real_function(const char *name, int nargs)
{
	static const char *const unary[] = {"exp", "log", "log10", "log2", "sqrt"};

	for (int i = 0; i < lengthof(unary); i++)
		if (strcmp(name, unary[i]) == 0)
			return nargs == 1;
	return strcmp(name, "pow") == 0 && nargs == 2;
}

/* GSQL's functions of numbers whose meaning or type is not SQL's; NULL for any other. */
static Node *
translate_math(const Translator *t, char *name, List *args)
{
	if (is_real_function(name, list_length(args)))
		return analyze(t, makeFuncCall(list_make2(makeString(GSQL_SCHEMA), makeString(name)),
									   all_analyzed(args), COERCE_EXPLICIT_CALL, t->location));
	if (list_length(args) == 1 && (strcmp(name, "ceil") == 0 || strcmp(name, "floor") == 0))
		return cast(t, is_integer(linitial(args)) ? linitial(args) : call_builtin(t, name, args),
					INT8OID);
	return NULL;
}

static Node *
translate_row(const Translator *t, List *raw_fields)
{
	RowExpr *row = makeNode(RowExpr);

	row->args = raw_fields;
	row->row_format = COERCE_EXPLICIT_CALL;
	row->location = t->location;
	return analyze(t, row);
}

static List *
translate_arguments(const Translator *t, const GsqlExpr *expr, const char *name)
{
	const GsqlAlias *counted =
		expr->distinct && list_length(expr->args) == 1 && strcmp(name, "count") == 0
			? gsql_vertex_alias(t->scope, linitial(expr->args))
			: NULL;
	List *identity = counted ? gsql_vertex_identity(counted, t->location) : NIL;

	if (list_length(identity) > 1)
		return list_make1(translate_row(t, identity));
	return translate_all(t, expr->args);
}

bool
gsql_counts_rows(const GsqlScope *scope, const GsqlExpr *expr)
{
	const GsqlExpr *arg;

	if (expr->kind != GSQL_EXPR_CALL || expr->distinct || list_length(expr->args) != 1 ||
		pg_strcasecmp(expr->text, "count") != 0)
		return false;
	arg = linitial(expr->args);
	return (arg->kind == GSQL_EXPR_STAR && arg->text == NULL) || gsql_vertex_alias(scope, arg) ||
		   gsql_edge_alias(scope, arg);
}

static Node *
translate_call(const Translator *t, const GsqlExpr *expr)
{
	char *name = gsql_fold_name(expr->text);
	FuncCall *call =
		makeFuncCall(list_make1(makeString(name)), NIL, COERCE_EXPLICIT_CALL, t->location);
	GsqlCallSite site = {name};
	List *args;
	Node *node;

	call->agg_distinct = expr->distinct;
	call->agg_star = gsql_counts_rows(t->scope, expr);
	if (call->agg_star)
		return analyze(t, call);
	if (strcmp(name, "coalesce") == 0 && expr->args != NIL && !expr->distinct)
	{
		CoalesceExpr *coalesce = makeNode(CoalesceExpr);

		coalesce->args = placeholders(t, expr->args);
		coalesce->location = t->location;
		return analyze(t, coalesce);
	}
	args = translate_arguments(t, expr, name);
	if (!expr->distinct && (node = translate_math(t, name, args)) != NULL)
		return node;
	if (!expr->distinct && (node = gsql_builtin_expr(t->pstate, &site, args)) != NULL)
		return node;
	call->args = all_analyzed(gsql_fit_arguments(t->pstate, call->funcname, args));
	gsql_begin_sql_call(&site);
	node = analyze(t, call);
	gsql_end_sql_call(&site);
	return node;
}

static Node *
translate_argument(const Translator *t, int number)
{
	ParamRef *reference = makeNode(ParamRef);

	reference->number = number;
	reference->location = t->location;
	return analyze(t, reference);
}

static Node *
translate_node(const Translator *t, const GsqlExpr *expr)
{
	switch (expr->kind)
	{
		case GSQL_EXPR_INTEGER:
			return literal(t, expr->text, INT8OID);
		case GSQL_EXPR_REAL:
			return literal(t, expr->text, FLOAT8OID);
		case GSQL_EXPR_STRING:
			return analyze(t, raw_string(expr->text, t->location));
		case GSQL_EXPR_BOOLEAN:
			return literal(t, expr->number ? "true" : "false", BOOLOID);
		case GSQL_EXPR_NULL:
			return (Node *) makeNullConst(UNKNOWNOID, -1, InvalidOid);
		case GSQL_EXPR_ARGUMENT:
			return translate_argument(t, expr->number);
		case GSQL_EXPR_NAME:
		case GSQL_EXPR_ATTRIBUTE:
			return analyze(t, gsql_reference(t->scope, expr));
		case GSQL_EXPR_OPERATOR:
			return translate_operator(t, expr);
		case GSQL_EXPR_BETWEEN:
			return translate_between(t, expr->args);
		case GSQL_EXPR_IN:
			return translate_in(t, expr->args);
		case GSQL_EXPR_MEMBER:
			return translate_member(t, expr->args);
		case GSQL_EXPR_CASE:
			return translate_case(t, expr->args);
		case GSQL_EXPR_CAST:
			return translate_cast(t, expr);
		case GSQL_EXPR_CALL:
			return translate_call(t, expr);
		default:
			refuse(t);
	}
}

static Node *
resolve_placeholder(ParseState *pstate, ColumnRef *reference)
{
	const Placeholder *placeholder = (const Placeholder *) reference;

	CHECK_FOR_INTERRUPTS();
	if (!IsA(linitial(reference->fields), Integer))
		return NULL;
	if (placeholder->analyzed != NULL)
		return placeholder->analyzed;
	return translate_node(&(Translator){pstate, placeholder->scope, reference->location},
						  placeholder->expr);
}

void
gsql_enable_placeholders(ParseState *pstate)
{
	pstate->p_pre_columnref_hook = resolve_placeholder;
}

Node *
gsql_assign_value(ParseState *pstate, Node *value, Oid type, int32 typmod)
{
	Node *converted = gsql_convert(pstate, value, type, typmod, COERCION_ASSIGNMENT);

	if (converted == NULL)
		ereport(ERROR, (errcode(ERRCODE_DATATYPE_MISMATCH),
						errmsg("a value of type %s is needed, not %s", format_type_be(type),
							   format_type_be(exprType(value))),
						parser_errposition(pstate, exprLocation(value))));
	if (getBaseType(type) == TIMESTAMPOID && IsA(value, Const) && exprType(value) == UNKNOWNOID &&
		!((Const *) value)->constisnull)
	{
		Datum moment = gsql_read_datetime(DatumGetCString(((Const *) value)->constvalue));

		converted = gsql_convert(pstate,
								 (Node *) makeConst(TIMESTAMPOID, -1, InvalidOid, sizeof(int64),
													moment, false, FLOAT8PASSBYVAL),
								 type, typmod, COERCION_ASSIGNMENT);
	}
	assign_expr_collations(pstate, converted);
	return converted;
}

/* Like the arguments of a function in FROM, it can hold no aggregate. */
Node *
gsql_translate_value(ParseState *pstate, const GsqlExpr *expr, Oid type, int32 typmod)
{
	GsqlScope scope = {.text = pstate->p_sourcetext};
	Translator t = {pstate, &scope, expr->location};
	Node *value = gsql_translate_collection(pstate, expr, type, typmod);

	if (value == NULL)
		value = transformExpr(pstate, operand_for(&t, expr, type), EXPR_KIND_FROM_FUNCTION);
	return gsql_assign_value(pstate, value, type, typmod);
}
