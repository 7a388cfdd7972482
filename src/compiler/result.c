/*
 * result.c
 *    Compiling what a block yields.
 */
#include "postgres.h"

#include "catalog/pg_type_d.h"
#include "parser/scansup.h"
#include "utils/typcache.h"

#include "compiler/internal.h"

static void
describe(TupleDesc desc, int column, const char *name, GsqlType type)
{
	AttrNumber attno = (AttrNumber) (column + 1);

	TupleDescInitEntry(desc, attno, downcase_identifier(name, (int) strlen(name), false, true),
					   type.sql_type, -1, 0);
	TupleDescInitEntryCollation(desc, attno, type.collation);
}

TupleDesc
gsql_describe_column(const char *name, GsqlType type)
{
	TupleDesc desc = CreateTemplateTupleDesc(1);

	describe(desc, 0, name, type);
	return desc;
}

static const char *
column_name(const GsqlOutputColumn *column)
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

/* A vertex set has one row for each vertex, so its clauses can use no other alias. */
static GsqlNode *
check_aliases(GsqlCompiler *compiler, GsqlNode *node)
{
	int selected = compiler->block->selected;

	if (selected >= 0 && (node->uses & ~(GSQL_USES_SIDE(selected) | GSQL_USES_VOLATILE)))
		gsql_compile_error(compiler, node->location, ERRCODE_INVALID_COLUMN_REFERENCE,
						   errmsg("HAVING and ORDER BY can use only the selected vertex here"));
	return node;
}

static GsqlNode *
compile_shown(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	return gsql_shown_node(compiler, gsql_compile_expr(compiler, expr));
}

static void
check_ordered(GsqlCompiler *compiler, const GsqlNode *node)
{
	if (!OidIsValid(lookup_type_cache(node->type.sql_type, TYPECACHE_LT_OPR)->lt_opr))
		gsql_compile_error(compiler, node->location, ERRCODE_UNDEFINED_FUNCTION,
						   errmsg("values of type %s have no order", gsql_type_name(node->type)));
}

/* The column that a sort key names by its alias or position, or -1. */
static int
named_column(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	List *columns = compiler->select->columns;
	int found = -1;
	ListCell *cell;

	if (expr->kind == GSQL_EXPR_INTEGER)
	{
		int64 position = strtoi64(expr->text, NULL, 10);

		if (position < 1 || position > list_length(columns))
			gsql_compile_error(
				compiler, expr->location, ERRCODE_INVALID_COLUMN_REFERENCE,
				errmsg("ORDER BY position %s is not in the select list", expr->text));
		return (int) position - 1;
	}
	if (expr->kind != GSQL_EXPR_NAME)
		return -1;
	foreach(cell, columns)
	{
		const GsqlOutputColumn *column = lfirst(cell);

		/* Names that differ only in case are different variables. */
		if ((column->alias.text == NULL && column->expr->kind == GSQL_EXPR_NAME) ||
			pg_strcasecmp(column_name(column), expr->text) != 0)
			continue;
		if (found >= 0)
			gsql_compile_error(compiler, expr->location, ERRCODE_AMBIGUOUS_COLUMN,
							   errmsg("more than one output column is named \"%s\"", expr->text));
		found = foreach_current_index(cell);
	}
	return found;
}

static int
sort_column(GsqlCompiler *compiler, GsqlOutput *output, const GsqlExpr *expr)
{
	int column = named_column(compiler, expr);
	GsqlNode *node;
	ListCell *cell;

	if (column >= 0 && compiler->block->selected < 0)
		return column;

	/* A vertex set's column holds internal ids, so its keys are fetched for the sort. */
	if (column >= 0)
		expr = ((GsqlOutputColumn *) linitial(compiler->select->columns))->expr;
	node = check_aliases(compiler, compile_shown(compiler, expr));
	foreach(cell, output->values)
		if (gsql_nodes_equal(lfirst(cell), node))
			return foreach_current_index(cell);
	if (output->distinct)
		gsql_compile_error(compiler, expr->location, ERRCODE_INVALID_COLUMN_REFERENCE,
						   errmsg("with DISTINCT, ORDER BY can use only the selected columns"));
	output->values = lappend(output->values, node);
	return list_length(output->values) - 1;
}

static void
add_order_key(GsqlCompiler *compiler, GsqlOutput *output, int column, bool descending)
{
	GsqlOrderKey *key = palloc(sizeof(GsqlOrderKey));

	check_ordered(compiler, list_nth(output->values, column));
	key->column = column;
	key->descending = descending;
	output->order = lappend(output->order, key);
}

static GsqlNode *
compile_row_count(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	GsqlNode *node;

	if (expr == NULL)
		return NULL;
	node = gsql_compile_as(compiler, expr, gsql_kind_type(GSQL_INT));
	if (node->uses & ~GSQL_USES_VOLATILE)
		gsql_compile_error(compiler, expr->location, ERRCODE_INVALID_COLUMN_REFERENCE,
						   errmsg("LIMIT and OFFSET cannot use the pattern's aliases"));
	return node;
}

static void
compile_rows(GsqlCompiler *compiler, GsqlOutput *output)
{
	const GsqlSelect *select = compiler->select;
	bool is_set = compiler->block->selected >= 0;

	ListCell *cell;

	if (list_length(select->columns) + list_length(select->order_by) > GSQL_MAX_COLUMNS)
		gsql_compile_error(
			compiler, select->location, ERRCODE_TOO_MANY_COLUMNS,
			errmsg("a block can have at most %d columns and sort keys", GSQL_MAX_COLUMNS));
	output->distinct = select->distinct && !is_set;
	output->desc = CreateTemplateTupleDesc(list_length(select->columns));
	foreach(cell, select->columns)
	{
		const GsqlOutputColumn *column = lfirst(cell);
		GsqlNode *node = is_set ? gsql_compile_expr(compiler, column->expr)
								: compile_shown(compiler, column->expr);

		describe(output->desc, foreach_current_index(cell), column_name(column), node->type);
		output->column_names = lappend(output->column_names, pstrdup(column_name(column)));
		output->values = lappend(output->values, node);
	}

	foreach(cell, select->order_by)
	{
		const GsqlSortKey *key = lfirst(cell);

		add_order_key(compiler, output, sort_column(compiler, output, key->expr), key->descending);
	}
	for (int i = 0; output->distinct && i < output->desc->natts; i++)
		add_order_key(compiler, output, i, false);

	output->limit = compile_row_count(compiler, select->limit);
	output->offset = compile_row_count(compiler, select->offset);
}

static int
add_row_reader(GsqlCompiler *compiler, const GsqlOutput *output)
{
	GsqlUses uses = output->having != NULL ? output->having->uses : 0;
	ListCell *cell;

	foreach(cell, output->values)
		uses |= ((GsqlNode *) lfirst(cell))->uses;
	return gsql_add_reader(compiler, NIL, uses, !output->distinct);
}

void
gsql_compile_outputs(GsqlCompiler *compiler, GsqlName result, bool must_be_set)
{
	const GsqlSelect *select = compiler->select;
	GsqlBlock *block = compiler->block;
	GsqlOutput *output = palloc0(sizeof(GsqlOutput));

	if (must_be_set && block->selected < 0)
		gsql_compile_error(
			compiler, ((GsqlOutputColumn *) linitial(select->columns))->expr->location,
			ERRCODE_DATATYPE_MISMATCH,
			errmsg("a block that is assigned to \"%s\" must select one vertex alias", result.text),
			errhint("Write SELECT ... INTO %s for a table.", result.text));

	compiler->clause = GSQL_CLAUSE_OUTPUT;
	if (select->having != NULL)
		output->having = check_aliases(
			compiler, gsql_compile_as(compiler, select->having, gsql_kind_type(GSQL_BOOL)));
	if (block->selected < 0 || select->order_by != NIL || select->limit != NULL ||
		select->offset != NULL)
		compile_rows(compiler, output);
	output->selected = block->selected;
	output->reader = compiler->rereads_where ? add_row_reader(compiler, output) : -1;
	block->outputs = list_make1(output);

	if (block->selected >= 0)
		output->result =
			gsql_assign_set(compiler, result, block->sides[block->selected].vertex_types)->index;
	else
		output->result = gsql_assign_table(compiler, result, output)->index;
}

/* The side whose vertices make the block's result, or -1 if that is a table. */
static int
selected_side(GsqlCompiler *compiler, const GsqlSelect *select)
{
	const GsqlExpr *expr = ((GsqlOutputColumn *) linitial(select->columns))->expr;
	const GsqlSymbol *symbol;

	if (list_length(select->columns) > 1 || select->all || expr->kind != GSQL_EXPR_NAME)
		return -1;
	symbol = gsql_lookup(compiler, expr->text);
	return symbol != NULL && symbol->kind == GSQL_SYMBOL_ALIAS ? symbol->index : -1;
}

void
gsql_foresee_outputs(GsqlCompiler *compiler)
{
	const GsqlSelect *select = compiler->select;
	GsqlBlock *block = compiler->block;

	if (select->group_by != NIL)
		gsql_compile_error(
			compiler, ((GsqlExpr *) linitial(select->group_by))->location,
			ERRCODE_FEATURE_NOT_SUPPORTED,
			errmsg("GROUP BY is not supported in a query with accumulators or a name"),
			errhint("Group the query's result in SQL."));
	block->selected = selected_side(compiler, select);
	compiler->rereads_where = block->shape != GSQL_BLOCK_VERTEX && block->selected < 0;
}

GsqlNode *
gsql_compile_grouped(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	return NULL;
}
