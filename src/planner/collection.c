/*
 * collection.c
 *    Collection literals as values of SQL types: arrays, rows and JSON.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "parser/parse_expr.h"
#include "parser/parser.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "parser/parse.h"
#include "planner/translate.h"

static bool
is_series(const GsqlExpr *expr)
{
	return expr->kind == GSQL_EXPR_LIST || expr->kind == GSQL_EXPR_BAG;
}

static Node *
analyze(ParseState *pstate, void *raw)
{
	return transformExpr(pstate, raw, EXPR_KIND_FROM_FUNCTION);
}

static Node *
raw_call(char *name, List *args, int location)
{
	return (Node *) makeFuncCall(SystemFuncName(name), args, COERCE_EXPLICIT_CALL, location);
}

static Node *
raw_array(List *elements, Oid type, int location)
{
	A_ArrayExpr *array = makeNode(A_ArrayExpr);

	array->elements = elements;
	array->location = location;
	return gsql_raw_cast((Node *) array, type, -1, location);
}

static bool
is_map(const GsqlExpr *expr)
{
	ListCell *cell;

	if (!is_series(expr) || expr->args == NIL)
		return expr->kind == GSQL_EXPR_PAIR;
	foreach(cell, expr->args)
		if (((GsqlExpr *) lfirst(cell))->kind != GSQL_EXPR_PAIR)
			return false;
	return true;
}

static Node *raw_json(const GsqlScope *scope, const GsqlExpr *expr);

/* Functions take few arguments, so the elements go through an array. */
static Node *
raw_json_array(const GsqlScope *scope, List *exprs, int location)
{
	List *elements = NIL;
	ListCell *cell;

	foreach(cell, exprs)
		elements = lappend(elements, raw_json(scope, lfirst(cell)));
	return raw_call("to_jsonb", list_make1(raw_array(elements, JSONBARRAYOID, location)), location);
}

static Node *
raw_json_pair(const GsqlScope *scope, const GsqlExpr *pair)
{
	if (pair->number != 1 || list_length(pair->args) != 2)
		ereport(ERROR, (errcode(ERRCODE_SYNTAX_ERROR),
						errmsg("an entry of a map has one key and one value"),
						gsql_errposition(scope->text, pair->location)));
	return raw_call("jsonb_build_object",
					list_make2(gsql_placeholder(scope, linitial(pair->args)),
							   raw_json(scope, lsecond(pair->args))),
					pair->location);
}

/* Halving keeps a long map's expression shallow. */
static Node *
raw_json_object(const GsqlScope *scope, List *pairs, int first, int count)
{
	if (count == 1)
		return raw_json_pair(scope, list_nth(pairs, first));
	return raw_call("jsonb_concat",
					list_make2(raw_json_object(scope, pairs, first, count / 2),
							   raw_json_object(scope, pairs, first + count / 2, count - count / 2)),
					-1);
}

static Node *
raw_json(const GsqlScope *scope, const GsqlExpr *expr)
{
	Node *value = gsql_placeholder(scope, expr);

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (expr->kind == GSQL_EXPR_PAIR)
		return raw_json_pair(scope, expr);
	if (is_map(expr))
		return raw_json_object(scope, expr->args, 0, list_length(expr->args));
	if (is_series(expr))
		return raw_json_array(scope, expr->args, expr->location);
	if (expr->kind == GSQL_EXPR_STRING || expr->kind == GSQL_EXPR_NULL)
		value = gsql_raw_cast(value, TEXTOID, -1, expr->location);
	return raw_call("to_jsonb", list_make1(value), expr->location);
}

static Node *
translate_array(ParseState *pstate, const GsqlExpr *series, Oid type, int32 typmod)
{
	List *elements = NIL;
	ListCell *cell;

	foreach(cell, series->args)
		elements = lappend(elements, gsql_analyzed(gsql_translate_value(
										 pstate, lfirst(cell), get_element_type(type), typmod)));
	return analyze(pstate, raw_array(elements, type, series->location));
}

/* NULL unless the type has that many fields. */
static Node *
translate_tuple(ParseState *pstate, const GsqlExpr *tuple, Oid type)
{
	TupleDesc fields = lookup_rowtype_tupdesc_copy(type, -1);
	RowExpr *row = makeNode(RowExpr);

	for (int i = 0; i < fields->natts; i++)
	{
		Form_pg_attribute field = TupleDescAttr(fields, i);

		if (field->attisdropped)
			continue;
		if (list_length(row->args) == list_length(tuple->args))
			return NULL;
		row->args = lappend(row->args, gsql_analyzed(gsql_translate_value(
										   pstate, list_nth(tuple->args, list_length(row->args)),
										   field->atttypid, field->atttypmod)));
	}
	if (list_length(row->args) != list_length(tuple->args))
		return NULL;
	row->row_format = COERCE_EXPLICIT_CALL;
	row->location = tuple->location;
	return analyze(pstate, gsql_raw_cast((Node *) row, type, -1, tuple->location));
}

Node *
gsql_translate_collection(ParseState *pstate, const GsqlExpr *expr, Oid type, int32 typmod)
{
	GsqlScope scope = {.text = pstate->p_sourcetext};
	Oid base = getBaseTypeAndTypmod(type, &typmod);
	Node *value = NULL;

	check_stack_depth();
	if (!is_series(expr) && expr->kind != GSQL_EXPR_PAIR)
		return NULL;
	if (base == JSONOID || base == JSONBOID)
		value = analyze(pstate, gsql_raw_cast(raw_json(&scope, expr), base, -1, expr->location));
	else if (is_series(expr) && type_is_array(base))
		value = translate_array(pstate, expr, base, typmod);
	else if (expr->kind == GSQL_EXPR_BAG && get_typtype(base) == TYPTYPE_COMPOSITE)
		value = translate_tuple(pstate, expr, base);
	if (value == NULL)
		ereport(ERROR,
				(errcode(ERRCODE_DATATYPE_MISMATCH),
				 errmsg("a value of type %s is needed, not this collection", format_type_be(type)),
				 gsql_errposition(scope.text, expr->location)));
	return value;
}
