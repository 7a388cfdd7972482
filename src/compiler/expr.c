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
#include "compiler/change.h"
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

/* The OR of tests[first] up to tests[end]. Halving keeps a long list shallow. */
static GsqlNode *
make_any(GsqlCompiler *compiler, List *tests, int first, int end, int location)
{
	int middle = first + (end - first) / 2;

	if (first == end)
		return gsql_make_default(gsql_kind_type(GSQL_BOOL), location);
	if (end - first == 1)
		return list_nth(tests, first);
	return gsql_make_operator(compiler, GSQL_OP_OR,
							  list_make2(make_any(compiler, tests, first, middle, location),
										 make_any(compiler, tests, middle, end, location)),
							  location);
}

static GsqlNode *
make_between(GsqlCompiler *compiler, List *args, int location)
{
	GsqlNode *subject = gsql_reusable_node(linitial(args));
	GsqlNode *above =
		gsql_make_operator(compiler, GSQL_OP_GE, list_make2(subject, lsecond(args)), location);
	GsqlNode *below =
		gsql_make_operator(compiler, GSQL_OP_LE, list_make2(subject, lthird(args)), location);

	return gsql_bind_node(linitial(args), gsql_make_and(above, below));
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

/* The next uses of expr are this node, until compiler->compiled is cut back. */
void
gsql_remember_expr(GsqlCompiler *compiler, const GsqlExpr *expr, GsqlNode *node)
{
	compiler->compiled = lappend(lappend(compiler->compiled, unconstify(GsqlExpr *, expr)), node);
}

/* The x of CASE x WHEN, which the parser has put into each test; or NULL. */
static const GsqlExpr *
shared_subject(const GsqlExpr *test, const GsqlExpr *next)
{
	if (test->args == NIL || next->args == NIL || linitial(test->args) != linitial(next->args))
		return NULL;
	return gsql_is_literal(linitial(test->args)) ? NULL : linitial(test->args);
}

static GsqlNode *
compile_case(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	const GsqlExpr *shared = list_length(expr->args) >= 4
								 ? shared_subject(linitial(expr->args), lthird(expr->args))
								 : NULL;
	int ncompiled = list_length(compiler->compiled);
	GsqlNode *subject = NULL;
	GsqlNode *node;

	if (shared != NULL)
	{
		subject = gsql_compile_expr(compiler, shared);
		gsql_remember_expr(compiler, shared, gsql_reusable_node(subject));
	}
	node = make_case(compiler, compile_list(compiler, expr->args), expr->location);
	compiler->compiled = list_truncate(compiler->compiled, ncompiled);
	return subject != NULL ? gsql_bind_node(subject, node) : node;
}

/* If this IF begins a CASE statement with a volatile subject, the actions that work that out. */
List *
gsql_keep_case_subject(GsqlCompiler *compiler, const GsqlStmt *stmt)
{
	const GsqlStmt *next = stmt->otherwise != NIL ? linitial(stmt->otherwise) : NULL;
	const GsqlExpr *shared =
		next != NULL && next->kind == GSQL_STMT_IF ? shared_subject(stmt->expr, next->expr) : NULL;
	GsqlNode *subject = shared != NULL ? gsql_compile_expr(compiler, shared) : NULL;
	List *actions = NIL;

	if (subject != NULL && (subject->uses & GSQL_USES_VOLATILE))
		gsql_remember_expr(compiler, shared, gsql_keep_value(compiler, subject, &actions));
	return actions;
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

static GsqlNode *
compile_beside(GsqlCompiler *compiler, const GsqlExpr *expr, const GsqlNode *other)
{
	return other->type.shape != NULL ? compile_for(compiler, expr, other->type)
									 : gsql_compile_expr(compiler, expr);
}

/* Are all in parentheses, and of one length? SQL then reads them as rows, and so do we. */
static bool
are_rows(List *exprs)
{
	int width = list_length(((GsqlExpr *) linitial(exprs))->args);
	ListCell *cell;

	foreach(cell, exprs)
		if (((GsqlExpr *) lfirst(cell))->kind != GSQL_EXPR_BAG ||
			list_length(((GsqlExpr *) lfirst(cell))->args) != width)
			return false;
	return width > 1 && list_length(exprs) > 1;
}

/* Does the first row equal any of the others? */
static GsqlNode *
compile_row_match(GsqlCompiler *compiler, List *rows, int location)
{
	List *fields = compile_list(compiler, ((GsqlExpr *) linitial(rows))->args);
	List *tests = NIL;
	GsqlNode *node;
	ListCell *row;
	ListCell *field;
	ListCell *other;

	for_each_from(row, rows, 1)
	{
		node = NULL;
		forboth(field, fields, other, ((GsqlExpr *) lfirst(row))->args)
			node = gsql_make_and(
				node, gsql_make_operator(
						  compiler, GSQL_OP_EQ,
						  list_make2(gsql_reusable_node(lfirst(field)),
									 compile_beside(compiler, lfirst(other), lfirst(field))),
						  location));
		tests = lappend(tests, node);
	}
	node = make_any(compiler, tests, 0, list_length(tests), location);
	for (int i = list_length(fields) - 1; i >= 0; i--)
		node = gsql_bind_node(list_nth(fields, i), node);
	return node;
}

/* A literal takes its type from the other operand. */
static GsqlNode *
compile_operator(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	bool left_is_literal = gsql_is_literal(linitial(expr->args));
	const GsqlSymbol *edges[] = {gsql_named_edge(compiler, linitial(expr->args)),
								 gsql_named_edge(compiler, llast(expr->args))};
	GsqlNode *other;
	GsqlNode *literal;

	if (expr->op == GSQL_OP_UNION || expr->op == GSQL_OP_INTERSECT || expr->op == GSQL_OP_MINUS)
		return gsql_compile_set_operator(compiler, expr);
	if ((expr->op == GSQL_OP_EQ || expr->op == GSQL_OP_NE) && are_rows(expr->args))
	{
		other = compile_row_match(compiler, expr->args, expr->location);
		return expr->op == GSQL_OP_EQ
				   ? other
				   : gsql_make_operator(compiler, GSQL_OP_NOT, list_make1(other), expr->location);
	}

	/* Two aliases have the same edge, from whichever ends they matched it. */
	if (list_length(expr->args) == 2 && edges[0] != NULL && edges[1] != NULL)
		return gsql_make_operator(
			compiler, expr->op,
			list_make2(gsql_edge_value_node(compiler, edges[0], true, expr->location),
					   gsql_edge_value_node(compiler, edges[1], true, expr->location)),
			expr->location);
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

/* x IN ([a, b]), where x is no list itself. */
static GsqlNode *
compile_in_list(GsqlCompiler *compiler, const GsqlExpr *expr, GsqlNode *subject)
{
	int ncompiled = list_length(compiler->compiled);
	GsqlNode *node;

	gsql_remember_expr(compiler, linitial(expr->args), subject);
	node = gsql_compile_member(compiler, linitial(expr->args),
							   gsql_compile_expr(compiler, lsecond(expr->args)), expr->location);
	compiler->compiled = list_truncate(compiler->compiled, ncompiled);
	return node;
}

static GsqlNode *
compile_in(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	List *args = NIL;
	GsqlNode *subject;
	ListCell *cell;

	if (are_rows(expr->args))
		return compile_row_match(compiler, expr->args, expr->location);

	/* The parentheses may be only around a collection. */
	if (list_length(expr->args) == 2 && !gsql_is_literal(lsecond(expr->args)))
	{
		GsqlNode *choice = gsql_compile_expr(compiler, lsecond(expr->args));

		if (gsql_form(&choice->type) > GSQL_FORM_TUPLE)
			return gsql_compile_member(compiler, linitial(expr->args), choice, expr->location);
		args = list_make1(choice);
	}
	subject = gsql_compile_expr(compiler, linitial(expr->args));
	if (list_length(expr->args) == 2 &&
		((GsqlExpr *) lsecond(expr->args))->kind == GSQL_EXPR_LIST &&
		gsql_form(&subject->type) <= GSQL_FORM_TUPLE && !type_is_array(subject->type.sql_type))
		return compile_in_list(compiler, expr, subject);
	for_each_from(cell, expr->args, 1 + list_length(args))
		args = lappend(args, compile_beside(compiler, lfirst(cell), subject));
	foreach(cell, args)
		lfirst(cell) = gsql_make_operator(compiler, GSQL_OP_EQ,
										  list_make2(gsql_reusable_node(subject), lfirst(cell)),
										  expr->location);
	return gsql_bind_node(subject, make_any(compiler, args, 0, list_length(args), expr->location));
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
	for (int i = 0; i < list_length(compiler->compiled); i += 2)
		if (list_nth(compiler->compiled, i) == expr)
			return list_nth(compiler->compiled, i + 1);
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
			return gsql_make_truth(expr->number, expr->location);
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
			return compile_case(compiler, expr);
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
