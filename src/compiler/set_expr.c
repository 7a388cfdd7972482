/*
 * set_expr.c
 *    Compiling expressions that give a set of vertices.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "compiler/internal.h"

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
			return expr->op == GSQL_OP_UNION || expr->op == GSQL_OP_INTERSECT ||
				   expr->op == GSQL_OP_MINUS;
		case GSQL_EXPR_NAME:
			symbol = gsql_lookup(compiler, expr->text);
			return symbol != NULL && symbol->kind == GSQL_SYMBOL_SET;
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

/* A lone vertex counts as a set of one. */
GsqlSetExpr *
gsql_compile_set(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	check_stack_depth();
	if (!gsql_is_set_expr(compiler, expr))
	{
		GsqlNode *vertex = gsql_compile_expr(compiler, expr);
		GsqlSetExpr *set = gsql_make_set(GSQL_SET_VERTEX, vertex->type.vertex_types, NIL);

		if (vertex->type.kind != GSQL_VERTEX)
			gsql_compile_error(compiler, expr->location, ERRCODE_DATATYPE_MISMATCH,
							   errmsg("a vertex or vertex set is needed here, not %s",
									  gsql_type_name(vertex->type)));
		set->vertex = vertex;
		return set;
	}
	switch (expr->kind)
	{
		case GSQL_EXPR_NAME:
			return gsql_read_set(compiler, gsql_lookup(compiler, expr->text));
		case GSQL_EXPR_STAR:
			return gsql_make_set(
				GSQL_SET_TYPES,
				expr->text == NULL
					? gsql_all_vertex_types(compiler, expr->location)
					: gsql_named_vertex_types(compiler, (GsqlName){expr->text, expr->location}),
				NIL);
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
