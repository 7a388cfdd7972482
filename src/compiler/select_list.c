/*
 * select_list.c
 *    The columns of an output as they are written, and the keys that refer to them.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "compiler/internal.h"
#include "compiler/select_list.h"

/* The block's alias of this name, or NULL. */
static const GsqlSymbol *
find_alias(GsqlCompiler *compiler, const char *name)
{
	const GsqlSymbol *symbol = name != NULL ? gsql_lookup(compiler, name) : NULL;

	if (symbol == NULL || (symbol->kind != GSQL_SYMBOL_ALIAS && symbol->kind != GSQL_SYMBOL_EDGE &&
						   symbol->kind != GSQL_SYMBOL_ROW))
		return NULL;
	return symbol;
}

static List *
add_alias(GsqlCompiler *compiler, List *aliases, GsqlName name)
{
	const GsqlSymbol *alias = find_alias(compiler, name.text);

	return alias != NULL ? list_append_unique_ptr(aliases, unconstify(GsqlSymbol *, alias))
						 : aliases;
}

static List *
aliases_in_order(GsqlCompiler *compiler)
{
	List *aliases = NIL;
	ListCell *item;
	ListCell *cell;

	foreach(item, compiler->select->from)
	{
		const GsqlAtom *atom = lfirst(item);

		if (atom->table.text != NULL)
			aliases = add_alias(compiler, aliases, atom->alias.text ? atom->alias : atom->table);
		else
			aliases = add_alias(compiler, aliases, atom->source->alias);
		foreach(cell, atom->segments)
		{
			const GsqlSegment *segment = lfirst(cell);

			aliases = add_alias(compiler, aliases, segment->target->alias);
			aliases = add_alias(compiler, aliases, segment->edge_alias);
		}
	}
	return aliases;
}

static List *
field_names(GsqlCompiler *compiler, const GsqlSymbol *alias)
{
	List *attributes = NIL;
	List *names = NIL;
	ListCell *cell;

	if (alias->kind != GSQL_SYMBOL_ALIAS)
		return gsql_record_field_names(compiler, alias);
	for (int i = -1; (i = bms_next_member(alias->type.vertex_types, i)) >= 0;)
		foreach(cell, gsql_vertex_type_at(compiler, i)->attributes)
		{
			GsqlAttribute *attribute = lfirst(cell);

			if (gsql_find_attribute(attributes, attribute->name) != NULL)
				continue;
			attributes = lappend(attributes, attribute);
			names = lappend(names, attribute->name);
		}
	return names;
}

static GsqlExpr *
make_reference(GsqlExprKind kind, const char *text, List *args, int location)
{
	GsqlExpr *expr = palloc(sizeof(GsqlExpr));

	*expr = (GsqlExpr){.kind = kind, .text = pstrdup(text), .args = args, .location = location};
	return expr;
}

static List *
expand_star(GsqlCompiler *compiler, const GsqlExpr *star)
{
	List *aliases = star->text == NULL ? aliases_in_order(compiler)
									   : add_alias(compiler, NIL, (GsqlName){star->text});
	List *columns = NIL;
	ListCell *alias;
	ListCell *name;

	if (aliases == NIL && star->text != NULL)
		gsql_compile_error(compiler, star->location, ERRCODE_UNDEFINED_OBJECT,
						   errmsg("\"%s\" is not an alias of this block", star->text),
						   errhint("Aliases are case-sensitive."));
	foreach(alias, aliases)
	{
		GsqlExpr *owner = make_reference(GSQL_EXPR_NAME, ((GsqlSymbol *) lfirst(alias))->name, NIL,
										 star->location);

		foreach(name, field_names(compiler, lfirst(alias)))
		{
			GsqlOutputColumn *column = palloc0(sizeof(GsqlOutputColumn));

			column->expr = make_reference(GSQL_EXPR_ATTRIBUTE, lfirst(name), list_make1(owner),
										  star->location);
			columns = lappend(columns, column);
		}
	}
	return columns;
}

List *
gsql_expand_columns(GsqlCompiler *compiler, const GsqlSelect *clauses)
{
	List *columns = NIL;
	ListCell *cell;

	foreach(cell, clauses->columns)
	{
		GsqlOutputColumn *column = lfirst(cell);

		if (column->expr->kind == GSQL_EXPR_STAR && column->alias.text != NULL)
			gsql_compile_error(compiler, column->alias.location, ERRCODE_SYNTAX_ERROR,
							   errmsg("* cannot be given a name"), errhint("List the attributes."));
		columns = column->expr->kind == GSQL_EXPR_STAR
					  ? list_concat(columns, expand_star(compiler, column->expr))
					  : lappend(columns, column);
		if (list_length(columns) + list_length(clauses->order_by) > GSQL_MAX_COLUMNS)
			gsql_compile_error(
				compiler, clauses->location, ERRCODE_TOO_MANY_COLUMNS,
				errmsg("a block can have at most %d columns and sort keys", GSQL_MAX_COLUMNS));
	}
	if (columns == NIL)
		gsql_compile_error(
			compiler, clauses->location, ERRCODE_INVALID_COLUMN_REFERENCE,
			errmsg("* stands for no attribute here"),
			errhint("Give aliases to the vertices and edges whose attributes you want."));
	return columns;
}

const char *
gsql_column_name(const GsqlOutputColumn *column)
{
	const GsqlExpr *expr = column->expr;

	if (column->alias.text != NULL)
		return column->alias.text;
	switch (expr->kind)
	{
		case GSQL_EXPR_NAME:
		case GSQL_EXPR_ATTRIBUTE:
		case GSQL_EXPR_CALL:
		case GSQL_EXPR_METHOD:
			return expr->text;
		case GSQL_EXPR_VERTEX_ACCUM:
		case GSQL_EXPR_GLOBAL_ACCUM:
			return expr->text + strspn(expr->text, "@");
		default:
			return "?column?";
	}
}

int
gsql_named_column(GsqlCompiler *compiler, List *columns, const GsqlExpr *key, const char *clause)
{
	int found = -1;
	ListCell *cell;

	if (key->kind == GSQL_EXPR_INTEGER)
	{
		int64 position = strtoi64(key->text, NULL, 10);

		if (position < 1 || position > list_length(columns))
			gsql_compile_error(
				compiler, key->location, ERRCODE_INVALID_COLUMN_REFERENCE,
				errmsg("%s position %s is not in the select list", clause, key->text));
		return (int) position - 1;
	}
	if (key->kind != GSQL_EXPR_NAME)
		return -1;
	foreach(cell, columns)
	{
		const GsqlOutputColumn *column = lfirst(cell);

		/* Names that differ only in case are different variables. */
		if ((column->alias.text == NULL && column->expr->kind == GSQL_EXPR_NAME) ||
			pg_strcasecmp(gsql_column_name(column), key->text) != 0)
			continue;
		if (found >= 0)
			gsql_compile_error(compiler, key->location, ERRCODE_AMBIGUOUS_COLUMN,
							   errmsg("more than one output column is named \"%s\"", key->text));
		found = foreach_current_index(cell);
	}
	return found;
}

int
gsql_named_side(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	const GsqlSymbol *alias =
		expr->kind == GSQL_EXPR_NAME ? find_alias(compiler, expr->text) : NULL;

	return alias != NULL && alias->kind == GSQL_SYMBOL_ALIAS ? alias->index : -1;
}

/* The cell that expr reads, if it is just an edge's attribute or a table's column; else NULL. */
static const GsqlNode *
record_field(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	GsqlName name = {expr->text, expr->location};
	const GsqlExpr *owner = expr->kind == GSQL_EXPR_ATTRIBUTE ? linitial(expr->args) : NULL;
	const GsqlSymbol *alias =
		owner != NULL && owner->kind == GSQL_EXPR_NAME ? find_alias(compiler, owner->text) : NULL;

	if (expr->kind == GSQL_EXPR_NAME && gsql_lookup(compiler, expr->text) == NULL)
		return gsql_bare_column_node(compiler, name);
	if (alias != NULL && alias->kind != GSQL_SYMBOL_ALIAS)
		return gsql_record_field_node(compiler, alias, name);
	return NULL;
}

bool
gsql_names_input(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	return expr->kind == GSQL_EXPR_NAME &&
		   (find_alias(compiler, expr->text) != NULL || record_field(compiler, expr) != NULL);
}

static bool
same_text(const GsqlExpr *a, const GsqlExpr *b)
{
	bool any_case =
		a->kind == GSQL_EXPR_CALL || a->kind == GSQL_EXPR_METHOD || a->kind == GSQL_EXPR_ATTRIBUTE;

	if (a->text == NULL || b->text == NULL)
		return a->text == b->text;
	return (any_case ? pg_strcasecmp(a->text, b->text) : strcmp(a->text, b->text)) == 0;
}

bool
gsql_same_expr(GsqlCompiler *compiler, const GsqlExpr *a, const GsqlExpr *b)
{
	const GsqlNode *a_field = record_field(compiler, a);
	const GsqlNode *b_field = record_field(compiler, b);

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (a_field != NULL || b_field != NULL)
		return a_field != NULL && b_field != NULL && gsql_nodes_equal(a_field, b_field);
	if (a->kind != b->kind || a->number != b->number || a->op != b->op || a->primed != b->primed ||
		a->distinct != b->distinct || !same_text(a, b) ||
		list_length(a->args) != list_length(b->args) ||
		(a->kind == GSQL_EXPR_CAST && pg_strcasecmp(a->type->sql, b->type->sql) != 0))
		return false;
	for (int i = 0; i < list_length(a->args); i++)
		if (!gsql_same_expr(compiler, list_nth(a->args, i), list_nth(b->args, i)))
			return false;
	return true;
}
