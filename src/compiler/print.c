/*
 * print.c
 *    Compiling PRINT, and what is written to files and the log.
 */
#include "postgres.h"

#include "catalog/pg_type_d.h"
#include "miscadmin.h"

#include "compiler/internal.h"

static const GsqlSymbol *
named_set(GsqlCompiler *compiler, const char *name)
{
	const GsqlSymbol *symbol = name != NULL ? gsql_lookup(compiler, name) : NULL;

	return symbol != NULL && symbol->kind == GSQL_SYMBOL_SET ? symbol : NULL;
}

/* The S of S[a, b]; or NULL if the column is a plain expression. */
static const GsqlSymbol *
projected_set(GsqlCompiler *compiler, const GsqlOutputColumn *column)
{
	const GsqlSymbol *set = named_set(compiler, column->projected.text);

	if (set == NULL && column->expr == NULL)
		gsql_compile_error(compiler, column->projected.location, ERRCODE_WRONG_OBJECT_TYPE,
						   errmsg("\"%s\" is not a vertex set", column->projected.text),
						   errhint("Only a vertex set takes a list of values in brackets."));
	return set;
}

static bool
applies_to_vertex(const GsqlExpr *expr)
{
	return expr->kind == GSQL_EXPR_ATTRIBUTE || expr->kind == GSQL_EXPR_VERTEX_ACCUM ||
		   (expr->kind == GSQL_EXPR_METHOD && !gsql_is_call(expr, "size") &&
			!gsql_is_call(expr, "contains"));
}

/* The vertex set that expr uses as if it were one vertex, as in S.@score; or NULL. */
static const GsqlSymbol *
set_used_as_vertex(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	const GsqlSymbol *set = NULL;

	check_stack_depth();
	for (int i = 0; set == NULL && i < list_length(expr->args); i++)
	{
		const GsqlExpr *arg = list_nth(expr->args, i);

		set = i == 0 && arg->kind == GSQL_EXPR_NAME && applies_to_vertex(expr)
				  ? named_set(compiler, arg->text)
				  : set_used_as_vertex(compiler, arg);
	}
	return set;
}

static const char *
key_of(const GsqlCompiler *compiler, const GsqlOutputColumn *column)
{
	return !column->has_alias && gsql_follows_product(compiler) ? column->product_key
																: column->alias.text;
}

/* Until the scope is cut back, the set's name stands for each of its vertices. */
static void
enter_set(GsqlCompiler *compiler, const GsqlSymbol *set)
{
	gsql_declare(compiler, GSQL_SYMBOL_ALIAS, (GsqlName){unconstify(char *, set->name), -1},
				 set->type, GSQL_SOURCE);
}

static GsqlNode *
compile_for_each(GsqlCompiler *compiler, const GsqlSymbol *set, const GsqlExpr *expr)
{
	int outer_scope = list_length(compiler->scope);
	GsqlNode *node;

	enter_set(compiler, set);
	node = gsql_printed_node(compiler, gsql_compile_expr(compiler, expr));
	compiler->scope = list_truncate(compiler->scope, outer_scope);
	if (node->mutates)
		gsql_compile_error(compiler, expr->location, ERRCODE_FEATURE_NOT_SUPPORTED,
						   errmsg("what is printed for each vertex cannot change an accumulator"));
	return node;
}

static GsqlItem *
project(GsqlCompiler *compiler, GsqlItem *item, const GsqlSymbol *set, List *columns)
{
	ListCell *cell;

	if (item == NULL)
	{
		item = gsql_set_item(compiler, gsql_read_set(compiler, set), -1);
		item->name = set->name;
	}
	foreach(cell, columns)
	{
		const GsqlOutputColumn *column = lfirst(cell);

		gsql_add_member(item, key_of(compiler, column),
						compile_for_each(compiler, set, column->expr))
			->bits = gsql_printed_bits(compiler, column->expr);
	}
	return item;
}

/* PRINT S.a, S.b is PRINT S[S.a, S.b]. *merged is the item of the latest such column. */
static GsqlItem *
compile_column(GsqlCompiler *compiler, const GsqlOutputColumn *column, GsqlItem **merged)
{
	const GsqlSymbol *set = projected_set(compiler, column);
	GsqlItem *item;

	if (set != NULL)
	{
		item = project(compiler, NULL, set, column->projection);
		item->name = column->has_alias ? column->alias.text : set->name;
		return item;
	}
	set = set_used_as_vertex(compiler, column->expr);
	if (set == NULL)
		return gsql_compile_item(compiler, column->expr, key_of(compiler, column));
	item = *merged != NULL && (*merged)->set->index == set->index ? *merged : NULL;
	*merged = project(compiler, item, set, list_make1(unconstify(GsqlOutputColumn *, column)));
	return item == NULL ? *merged : NULL;
}

static GsqlNode *
make_line(GsqlCompiler *compiler, List *values, int location)
{
	ListCell *cell;

	foreach(cell, values)
		lfirst(cell) =
			gsql_printed_node(compiler, gsql_as_collection(compiler, lfirst(cell), false));
	return gsql_make_routine(GSQL_ROUTINE_LINE, gsql_sql_type(TEXTOID, InvalidOid), values, NULL,
							 location);
}

/* With no path, the line goes to the server's log. */
static List *
write_line(GsqlCompiler *compiler, GsqlNode *path, List *exprs, int location)
{
	List *values = exprs == NIL ? list_make1(gsql_make_text("", location)) : NIL;
	GsqlAction *action;
	ListCell *cell;

	foreach(cell, exprs)
		values = lappend(values, gsql_compile_expr(compiler, lfirst(cell)));
	action = gsql_make_action(GSQL_ACTION_WRITE_LINE, location, 0,
							  make_line(compiler, values, location));
	action->keys = path != NULL ? list_make1(path) : NIL;
	return list_make1(action);
}

static GsqlNode *
compile_file(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	GsqlNode *file = gsql_compile_expr(compiler, expr);

	if (!file->type.is_file || file->uses != 0)
		gsql_compile_error(
			compiler, expr->location, ERRCODE_DATATYPE_MISMATCH,
			errmsg("a FILE is needed here, not %s", gsql_type_name(file->type)),
			errhint("Declare one before the block, as in FILE f (\"/tmp/out.csv\")."));
	return file;
}

List *
gsql_compile_println(GsqlCompiler *compiler, const GsqlExpr *call)
{
	return write_line(compiler, compile_file(compiler, linitial(call->args)),
					  list_copy_tail(call->args, 1), call->location);
}

List *
gsql_compile_log(GsqlCompiler *compiler, const GsqlExpr *call)
{
	gsql_require_arguments(compiler, call, 1, GSQL_MAX_COLUMNS);
	return gsql_make_branch(
		gsql_compile_as(compiler, linitial(call->args), gsql_kind_type(GSQL_BOOL)),
		write_line(compiler, NULL, list_copy_tail(call->args, 1), call->location), NIL);
}

GsqlNode *
gsql_open_file_node(GsqlCompiler *compiler, const GsqlExpr *path)
{
	GsqlType type = gsql_sql_type(TEXTOID, InvalidOid);
	List *args = list_make1(gsql_compile_as(compiler, path, type));

	type.is_file = true;
	return gsql_make_routine(GSQL_ROUTINE_OPEN_FILE, type, args, NULL, path->location);
}

/* One line; or one for each vertex, if a value is that of a set's vertices. */
static GsqlItem *
compile_lines(GsqlCompiler *compiler, const GsqlStmt *stmt)
{
	const GsqlSymbol *set = NULL;
	GsqlItem *item = palloc0(sizeof(GsqlItem));
	List *columns = NIL;
	List *values = NIL;
	ListCell *cell;

	foreach(cell, stmt->columns)
	{
		const GsqlOutputColumn *column = lfirst(cell);
		const GsqlSymbol *own = projected_set(compiler, column);

		columns =
			own != NULL ? list_concat(columns, column->projection) : lappend(columns, lfirst(cell));
		if (own == NULL)
			own = set_used_as_vertex(compiler, column->expr);
		set = set != NULL ? set : own;
	}
	foreach(cell, columns)
	{
		const GsqlExpr *expr = ((GsqlOutputColumn *) lfirst(cell))->expr;

		values = lappend(values, set != NULL ? compile_for_each(compiler, set, expr)
											 : gsql_compile_expr(compiler, expr));
	}
	if (set == NULL)
	{
		item->value = make_line(compiler, values, stmt->location);
		return item;
	}
	item->set = gsql_read_set(compiler, set);
	gsql_add_member(item, "", make_line(compiler, values, stmt->location));
	return item;
}

/* WHERE chooses among the vertices of a set that it names, and otherwise whether to print. */
static void
compile_condition(GsqlCompiler *compiler, const GsqlExpr *where, GsqlStep *step)
{
	const GsqlSymbol *set = set_used_as_vertex(compiler, where);
	GsqlNode *condition = gsql_coerce(compiler,
									  set != NULL ? compile_for_each(compiler, set, where)
												  : gsql_compile_expr(compiler, where),
									  gsql_kind_type(GSQL_BOOL), false);
	bool applies = set == NULL;
	ListCell *cell;

	step->value = set == NULL ? condition : NULL;
	foreach(cell, set != NULL ? step->items : NIL)
	{
		GsqlItem *item = lfirst(cell);

		if (item->set == NULL || item->set->kind != GSQL_SET_VARIABLE ||
			item->set->index != set->index)
			continue;
		item->filter = condition;
		applies = true;
	}
	if (!applies)
		gsql_compile_error(
			compiler, where->location, ERRCODE_INVALID_COLUMN_REFERENCE,
			errmsg("this WHERE uses vertex set \"%s\", which is not printed", set->name));
}

void
gsql_compile_print(GsqlCompiler *compiler, const GsqlStmt *stmt, GsqlStep *step)
{
	GsqlItem *merged = NULL;
	ListCell *cell;

	foreach(cell, stmt->target == NULL ? stmt->columns : NIL)
	{
		GsqlItem *item = compile_column(compiler, lfirst(cell), &merged);

		step->items = item != NULL ? lappend(step->items, item) : step->items;
	}
	if (stmt->target != NULL)
	{
		step->items = list_make1(compile_lines(compiler, stmt));
		step->file = gsql_compile_as(compiler, stmt->target, gsql_sql_type(TEXTOID, InvalidOid));
	}
	if (stmt->expr != NULL)
		compile_condition(compiler, stmt->expr, step);
}
