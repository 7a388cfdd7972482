/*
 * expr.c
 *    Compiling expressions: literals and compound forms.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_type_d.h"
#include "miscadmin.h"
#include "utils/lsyscache.h"

#include "catalog/types.h"
#include "compiler/internal.h"

static GsqlNode *
compile_number(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	GsqlKind kind = expr->kind == GSQL_EXPR_INTEGER ? GSQL_INT : GSQL_DOUBLE;
	GsqlValue value;

	errno = 0;
	if (kind == GSQL_INT)
		value.integer = strtoi64(expr->text, NULL, 10);
	else
		value.precise = strtod(expr->text, NULL);
	if (errno == ERANGE && (kind == GSQL_INT || isinf(value.precise) || value.precise == 0))
		gsql_compile_error(
			compiler, expr->location, ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE,
			errmsg("number is out of range for type %s", gsql_type_name(gsql_kind_type(kind))));
	return gsql_make_constant(gsql_kind_type(kind), value, expr->location);
}

static List *
compile_list(GsqlCompiler *compiler, List *exprs)
{
	List *nodes = NIL;
	ListCell *cell;

	foreach(cell, exprs)
		nodes = lappend(nodes, gsql_compile_expr(compiler, lfirst(cell)));
	return nodes;
}

/* Is args[0] among args[first] up to args[end]? Halving keeps a long list shallow. */
static GsqlNode *
make_membership(GsqlCompiler *compiler, List *args, int first, int end, int location)
{
	int middle = first + (end - first) / 2;
	GsqlNode *left;
	GsqlNode *right;

	if (first == end)
		return gsql_make_default(gsql_kind_type(GSQL_BOOL), location);
	if (end - first == 1)
		return gsql_make_operator(compiler, GSQL_OP_EQ,
								  list_make2(linitial(args), list_nth(args, first)), location);
	left = make_membership(compiler, args, first, middle, location);
	right = make_membership(compiler, args, middle, end, location);
	return gsql_make_operator(compiler, GSQL_OP_OR, list_make2(left, right), location);
}

static GsqlNode *
make_between(GsqlCompiler *compiler, List *args, int location)
{
	GsqlNode *above = gsql_make_operator(compiler, GSQL_OP_GE,
										 list_make2(linitial(args), lsecond(args)), location);
	GsqlNode *below = gsql_make_operator(compiler, GSQL_OP_LE,
										 list_make2(linitial(args), lthird(args)), location);

	return gsql_make_and(above, below);
}

static GsqlNode *
make_case(GsqlCompiler *compiler, List *args, int location)
{
	int nbranches = list_length(args) / 2;
	bool has_else = list_length(args) % 2 == 1;
	List *results = has_else ? list_make1(llast(args)) : NIL;
	GsqlType type;
	GsqlNode *node;

	for (int i = 0; i < nbranches; i++)
		results = lappend(results, list_nth(args, 2 * i + 1));
	type = gsql_common_type(compiler, results);

	node =
		has_else ? gsql_coerce(compiler, llast(args), type, false) : gsql_make_null(type, location);
	for (int i = nbranches - 1; i >= 0; i--)
	{
		GsqlNode *condition =
			gsql_coerce(compiler, list_nth(args, 2 * i), gsql_kind_type(GSQL_BOOL), false);
		GsqlNode *result = gsql_coerce(compiler, list_nth(args, 2 * i + 1), type, false);

		node =
			gsql_make_node(GSQL_NODE_CASE, type, location, 0, list_make3(condition, result, node));
	}
	return node;
}

static GsqlNode *
make_untyped(const GsqlExpr *literal)
{
	return gsql_make_constant(gsql_sql_type(UNKNOWNOID, InvalidOid),
							  (GsqlValue){.datum = CStringGetDatum(literal->text)},
							  literal->location);
}

/* A real literal that is wanted as a numeric keeps all its digits. */
static GsqlNode *
compile_for(GsqlCompiler *compiler, const GsqlExpr *expr, GsqlType type)
{
	if (expr->kind == GSQL_EXPR_REAL && type.sql_type == NUMERICOID)
		return make_untyped(expr);
	return gsql_is_literal(expr) ? gsql_compile_literal_as(compiler, expr, type)
								 : gsql_compile_expr(compiler, expr);
}

/* A literal takes its type from the other operand. */
static GsqlNode *
compile_operator(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	bool left_is_literal = gsql_is_literal(linitial(expr->args));
	GsqlNode *other;
	GsqlNode *literal;

	if (expr->op == GSQL_OP_UNION || expr->op == GSQL_OP_INTERSECT || expr->op == GSQL_OP_MINUS)
		return gsql_compile_set_operator(compiler, expr);
	if (left_is_literal == gsql_is_literal(llast(expr->args)))
		return gsql_make_operator(compiler, expr->op, compile_list(compiler, expr->args),
								  expr->location);
	other = gsql_compile_expr(compiler, list_nth(expr->args, left_is_literal));
	literal = gsql_is_collection(&other->type) && other->type.shape->key.kind == GSQL_INT
				  ? gsql_compile_expr(compiler, list_nth(expr->args, !left_is_literal))
				  : compile_for(compiler, list_nth(expr->args, !left_is_literal), other->type);
	return gsql_make_operator(
		compiler, expr->op,
		left_is_literal ? list_make2(literal, other) : list_make2(other, literal), expr->location);
}

static GsqlNode *
compile_in(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	List *args = NIL;
	GsqlNode *subject;
	ListCell *cell;

	/* The parentheses may be only around a collection. */
	if (list_length(expr->args) == 2 && !gsql_is_literal(lsecond(expr->args)))
	{
		GsqlNode *choice = gsql_compile_expr(compiler, lsecond(expr->args));

		if (gsql_form(&choice->type) > GSQL_FORM_TUPLE)
			return gsql_compile_member(compiler, linitial(expr->args), choice, expr->location);
		args = list_make1(choice);
	}
	subject = gsql_compile_expr(compiler, linitial(expr->args));
	for_each_from(cell, expr->args, 1 + list_length(args))
		args = lappend(args, subject->type.shape != NULL
								 ? compile_for(compiler, lfirst(cell), subject->type)
								 : gsql_compile_expr(compiler, lfirst(cell)));
	return make_membership(compiler, lcons(subject, args), 1, list_length(expr->args),
						   expr->location);
}

static GsqlNode *
compile_cast(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	int32 typmod;
	Oid type = gsql_resolve_type(compiler->text, expr->type, &typmod);
	GsqlNode *node = compile_for(compiler, linitial(expr->args), gsql_sql_type(type, InvalidOid));

	if ((type == FLOAT8OID || (type == FLOAT4OID && node->type.kind != GSQL_DOUBLE)) &&
		gsql_kind_is_number(node->type.kind))
		return gsql_coerce(compiler, node, gsql_sql_type(type, InvalidOid), false);
	return gsql_sql_cast(compiler, node, type, typmod, true);
}

GsqlNode *
gsql_compile_expr(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	GsqlNode *grouped;

	check_stack_depth();
	if (compiler->grouping != NULL && (grouped = gsql_compile_grouped(compiler, expr)) != NULL)
		return grouped;
	switch (expr->kind)
	{
		case GSQL_EXPR_INTEGER:
		case GSQL_EXPR_REAL:
			return compile_number(compiler, expr);
		case GSQL_EXPR_STRING:
			/* As in SQL, its use decides its type. */
			return make_untyped(expr);
		case GSQL_EXPR_NULL:
			return gsql_make_null(gsql_sql_type(UNKNOWNOID, InvalidOid), expr->location);
		case GSQL_EXPR_BOOLEAN:
		{
			GsqlNode *node = gsql_make_default(gsql_kind_type(GSQL_BOOL), expr->location);

			node->value.boolean = expr->number;
			return node;
		}
		case GSQL_EXPR_ARGUMENT:
		case GSQL_EXPR_NAME:
		case GSQL_EXPR_ATTRIBUTE:
		case GSQL_EXPR_VERTEX_ACCUM:
		case GSQL_EXPR_GLOBAL_ACCUM:
			return gsql_compile_reference(compiler, expr);
		case GSQL_EXPR_OPERATOR:
			return compile_operator(compiler, expr);
		case GSQL_EXPR_BETWEEN:
			return make_between(compiler, compile_list(compiler, expr->args), expr->location);
		case GSQL_EXPR_IN:
			return compile_in(compiler, expr);
		case GSQL_EXPR_MEMBER:
			return gsql_compile_member(compiler, linitial(expr->args),
									   gsql_compile_expr(compiler, lsecond(expr->args)),
									   expr->location);
		case GSQL_EXPR_CASE:
			return make_case(compiler, compile_list(compiler, expr->args), expr->location);
		case GSQL_EXPR_CAST:
			return compile_cast(compiler, expr);
		case GSQL_EXPR_CALL:
			return gsql_compile_call(compiler, expr);
		case GSQL_EXPR_METHOD:
			return gsql_compile_method(compiler, expr, false);
		case GSQL_EXPR_INDEX:
			return gsql_compile_index(compiler, expr);
		case GSQL_EXPR_SEED:
		case GSQL_EXPR_BAG:
		case GSQL_EXPR_LIST:
		case GSQL_EXPR_PAIR:
			return gsql_compile_literal(compiler, expr);
		case GSQL_EXPR_STAR:
			break;
	}
	gsql_compile_error(compiler, expr->location, ERRCODE_DATATYPE_MISMATCH,
					   errmsg("* cannot stand for a value"),
					   errhint("Assign all vertices of a type to a vertex set first, as in "
							   "S = {Person.*}."));
	pg_unreachable();
}

GsqlNode *
gsql_compile_as(GsqlCompiler *compiler, const GsqlExpr *expr, GsqlType type)
{
	return gsql_coerce(compiler, compile_for(compiler, expr, type), type, false);
}
