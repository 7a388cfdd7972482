/*
 * set_expr.c
 *    Compiling expressions that give a set of vertices.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "compiler/names.h"

GsqlSetExpr *
gsql_make_set(GsqlSetKind kind, Bitmapset *vertex_types, List *args)
{
	GsqlSetExpr *set = palloc0(sizeof(GsqlSetExpr));

	set->kind = kind;
	set->vertex_types = vertex_types;
	set->args = args;
	return set;
}

GsqlSetExpr *
gsql_read_set(GsqlCompiler *compiler, const GsqlSymbol *symbol)
{
	GsqlSetExpr *set = gsql_make_set(GSQL_SET_VARIABLE, symbol->type.vertex_types, NIL);

	set->index = symbol->index;
	((GsqlSetSlot *) list_nth(compiler->program->sets, symbol->index))->is_read = true;
	return set;
}

/* The set as a collection, which costs a copy at each assignment. */
GsqlNode *
gsql_set_members(GsqlCompiler *compiler, const GsqlSymbol *symbol, int location)
{
	GsqlSetSlot *slot = list_nth(compiler->program->sets, gsql_read_set(compiler, symbol)->index);
	GsqlType type = gsql_collection_type(GSQL_FORM_SET, symbol->type);

	if (slot->members_scalar < 0)
		slot->members_scalar = gsql_add_scalar(compiler, type, NULL);
	return gsql_make_node(GSQL_NODE_SCALAR, type, location, slot->members_scalar, NIL);
}

bool
gsql_holds_vertices(const GsqlType *type)
{
	return gsql_is_collection(type) && type->shape->key.kind == GSQL_VERTEX;
}

static bool
is_set_operator(const GsqlExpr *expr)
{
	return expr->kind == GSQL_EXPR_OPERATOR &&
		   (expr->op == GSQL_OP_UNION || expr->op == GSQL_OP_INTERSECT ||
			expr->op == GSQL_OP_MINUS);
}

static bool
names_vertex(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	const GsqlSymbol *symbol =
		expr->kind == GSQL_EXPR_NAME ? gsql_lookup(compiler, expr->text) : NULL;

	return symbol != NULL && symbol->type.kind == GSQL_VERTEX;
}

static bool
is_wildcard(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	return expr->kind == GSQL_EXPR_NAME && (gsql_is_call(expr, "ANY") || gsql_is_call(expr, "_")) &&
		   gsql_lookup(compiler, expr->text) == NULL;
}

bool
gsql_is_set_expr(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	const GsqlSymbol *symbol;

	switch (expr->kind)
	{
		case GSQL_EXPR_SEED:
		case GSQL_EXPR_STAR:
			return true;
		case GSQL_EXPR_OPERATOR:
			check_stack_depth();
			return is_set_operator(expr) && (gsql_is_set_expr(compiler, linitial(expr->args)) ||
											 gsql_is_set_expr(compiler, lsecond(expr->args)) ||
											 (names_vertex(compiler, linitial(expr->args)) &&
											  names_vertex(compiler, lsecond(expr->args))));
		case GSQL_EXPR_NAME:
			symbol = gsql_lookup(compiler, expr->text);
			return symbol != NULL ? symbol->kind == GSQL_SYMBOL_SET : is_wildcard(compiler, expr);
		default:
			return false;
	}
}

static GsqlSetExpr *
compile_combination(GsqlCompiler *compiler, GsqlSetKind kind, List *exprs)
{
	GsqlSetExpr *set = gsql_make_set(exprs == NIL ? GSQL_SET_EMPTY : kind, NULL, NIL);
	ListCell *cell;

	foreach(cell, exprs)
	{
		GsqlSetExpr *arg = gsql_compile_set(compiler, lfirst(cell));

		if (set->args == NIL || kind == GSQL_SET_UNION)
			set->vertex_types = bms_union(set->vertex_types, arg->vertex_types);
		set->args = lappend(set->args, arg);
	}
	return set->args != NIL && list_length(set->args) == 1 ? linitial(set->args) : set;
}

/* A type comes before a variable of its name. */
static GsqlSetExpr *
compile_star(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	GsqlName name = {expr->text, expr->location};

	if (name.text == NULL)
		return gsql_make_set(GSQL_SET_TYPES, gsql_all_vertex_types(compiler, name.location), NIL);
	if (gsql_string_variable(compiler, name) != NULL &&
		gsql_find_vertex_type(gsql_current_graph(compiler, name.location), name.text) == NULL)
		return gsql_set_of_named_types(compiler, gsql_string_variable(compiler, name));
	return gsql_make_set(GSQL_SET_TYPES, gsql_named_vertex_types(compiler, name), NIL);
}

/* Strings name types. A lone vertex counts as a set of one, and a collection of vertices as the set
 * of them. */
GsqlSetExpr *
gsql_compile_set(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	check_stack_depth();
	if (is_wildcard(compiler, expr))
		return gsql_make_set(GSQL_SET_TYPES, gsql_all_vertex_types(compiler, expr->location), NIL);
	if (!gsql_is_set_expr(compiler, expr) && !is_set_operator(expr))
	{
		GsqlNode *vertex = gsql_compile_expr(compiler, expr);
		GsqlType type = gsql_holds_vertices(&vertex->type) ? vertex->type.shape->key : vertex->type;
		GsqlSetExpr *set = gsql_make_set(GSQL_SET_VERTEX, type.vertex_types, NIL);

		if (gsql_holds_strings(&vertex->type))
			return gsql_set_of_named_types(compiler, expr);
		if (type.kind != GSQL_VERTEX)
			gsql_compile_error(
				compiler, expr->location, ERRCODE_DATATYPE_MISMATCH,
				errmsg("a vertex or vertex set is needed here, not %s", gsql_type_name(type)),
				errhint("Write vertices in braces, as in {v} or {Person.*}."));
		set->vertex = vertex;
		return set;
	}
	switch (expr->kind)
	{
		case GSQL_EXPR_NAME:
			return gsql_read_set(compiler, gsql_lookup(compiler, expr->text));
		case GSQL_EXPR_STAR:
			return compile_star(compiler, expr);
		case GSQL_EXPR_SEED:
			return compile_combination(compiler, GSQL_SET_UNION, expr->args);
		default:
			return compile_combination(compiler,
									   expr->op == GSQL_OP_UNION   ? GSQL_SET_UNION
									   : expr->op == GSQL_OP_MINUS ? GSQL_SET_MINUS
																   : GSQL_SET_INTERSECT,
									   expr->args);
	}
}
