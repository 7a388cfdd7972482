/*
 * result.c
 *    Compiling what a block yields, and what a query prints or returns.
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

static GsqlOutput *
compile_rows(GsqlCompiler *compiler)
{
	const GsqlSelect *select = compiler->select;
	bool is_set = compiler->block->selected >= 0;
	GsqlOutput *output = palloc0(sizeof(GsqlOutput));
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
	return output;
}

void
gsql_compile_output(GsqlCompiler *compiler, GsqlName result, bool must_be_set)
{
	const GsqlSelect *select = compiler->select;
	GsqlBlock *block = compiler->block;

	if (must_be_set && block->selected < 0)
		gsql_compile_error(
			compiler, ((GsqlOutputColumn *) linitial(select->columns))->expr->location,
			ERRCODE_DATATYPE_MISMATCH,
			errmsg("a block that is assigned to \"%s\" must select one vertex alias", result.text),
			errhint("Write SELECT ... INTO %s for a table.", result.text));

	compiler->clause = GSQL_CLAUSE_OUTPUT;
	if (select->having != NULL)
		block->having = check_aliases(
			compiler, gsql_compile_as(compiler, select->having, gsql_kind_type(GSQL_BOOL)));
	if (block->selected < 0 || select->order_by != NIL || select->limit != NULL ||
		select->offset != NULL)
		block->output = compile_rows(compiler);

	if (block->selected >= 0)
		block->result =
			gsql_assign_set(compiler, result, block->sides[block->selected].vertex_types)->index;
	else
		block->result = gsql_assign_table(compiler, result, block->output)->index;
}

static void
add_member(GsqlItem *item, const char *name, GsqlNode *value)
{
	GsqlItem *member = palloc0(sizeof(GsqlItem));

	member->name = name;
	member->value = value;
	item->members = lappend(item->members, member);
}

/* A table, a vertex set with only its key as a member, or a value. */
static GsqlItem *
compile_bare_item(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	GsqlItem *item = palloc0(sizeof(GsqlItem));
	const GsqlSymbol *symbol =
		expr->kind == GSQL_EXPR_NAME ? gsql_lookup(compiler, expr->text) : NULL;

	if (symbol != NULL && symbol->kind == GSQL_SYMBOL_TABLE)
	{
		item->table = symbol->index;
		item->desc = symbol->table->desc;
		item->column_names = symbol->table->column_names;
	}
	else if (gsql_is_set_expr(compiler, expr))
	{
		GsqlNode *vertex;

		item->set = gsql_compile_set(compiler, expr);
		vertex = gsql_make_alias(GSQL_SOURCE, item->set->vertex_types, expr->location);
		add_member(item, "v_id", gsql_shown_node(compiler, vertex));
	}
	else
		item->value = gsql_compile_expr(compiler, expr);
	return item;
}

/* A printed vertex shows its own type's attributes, and every vertex accumulator. */
static void
add_printed_members(GsqlCompiler *compiler, GsqlItem *item, int location)
{
	ListCell *cell;

	for (int i = -1; (i = bms_next_member(item->set->vertex_types, i)) >= 0;)
	{
		GsqlNode *vertex = gsql_make_alias(GSQL_SOURCE, bms_make_singleton(i), location);

		foreach(cell, gsql_vertex_type_at(compiler, i)->attributes)
		{
			char *name = ((GsqlAttribute *) lfirst(cell))->name;

			add_member(item, name,
					   gsql_attribute_node(compiler, vertex, (GsqlName){name, location}));
		}
	}
	foreach(cell, compiler->scope)
	{
		const GsqlSymbol *symbol = lfirst(cell);
		const GsqlVertexAccum *accum;
		GsqlNode *vertex;

		if (symbol->kind != GSQL_SYMBOL_VERTEX_ACCUM)
			continue;
		accum = list_nth(compiler->program->vertex_accums, symbol->index);
		vertex = gsql_make_alias(GSQL_SOURCE, item->set->vertex_types, location);
		add_member(item, accum->name,
				   gsql_make_node(GSQL_NODE_ACCUM, symbol->type, location, accum->column,
								  list_make1(vertex)));
	}
}

GsqlItem *
gsql_compile_item(GsqlCompiler *compiler, const GsqlExpr *expr, const char *name)
{
	GsqlItem *item = compile_bare_item(compiler, expr);

	item->name = name;
	if (item->set != NULL)
		add_printed_members(compiler, item, expr->location);
	else if (item->value != NULL)
	{
		/* JSON shows a vertex's key as a string. */
		if (item->value->type.kind == GSQL_VERTEX)
			item->value = gsql_sql_cast(compiler, item->value, TEXTOID, -1, true);
		item->value = gsql_shown_node(compiler, item->value);
	}
	return item;
}

/* A returned vertex set is a column of keys, named set_column or else like the key. */
static TupleDesc
describe_item(GsqlCompiler *compiler, const GsqlItem *item, const char *set_column)
{
	int vertex_type;

	if (item->desc != NULL)
		return item->desc;
	if (item->value != NULL)
		return gsql_describe_column("result", item->value->type);
	if (set_column == NULL)
		set_column = bms_get_singleton_member(item->set->vertex_types, &vertex_type)
						 ? gsql_vertex_type_at(compiler, vertex_type)->key->name
						 : "id";
	return gsql_describe_column(set_column, ((GsqlItem *) linitial(item->members))->value->type);
}

/* The first RETURN gives the query its type. */
GsqlStep *
gsql_compile_return(GsqlCompiler *compiler, const GsqlExpr *expr, const char *set_column)
{
	GsqlSignature *signature = &compiler->program->signature;
	GsqlStep *step = palloc0(sizeof(GsqlStep));
	GsqlItem *item = compile_bare_item(compiler, expr);
	GsqlResultKind kind = item->value != NULL ? GSQL_RESULT_SCALAR : GSQL_RESULT_TABLE;
	TupleDesc desc;

	if (item->value != NULL)
	{
		/* A later one may only widen a number, or give a bare string or NULL. */
		if (compiler->has_return && signature->result_kind == kind)
		{
			Form_pg_attribute column = TupleDescAttr(signature->result, 0);
			GsqlType type = gsql_sql_type(column->atttypid, column->attcollation);

			if (item->value->type.sql_type == UNKNOWNOID ||
				(gsql_kind_is_number(type.kind) && item->value->type.kind != GSQL_BOOL &&
				 item->value->type.kind < type.kind))
				item->value = gsql_coerce(compiler, item->value, type, false);
		}
		item->value = gsql_shown_node(compiler, item->value);
	}
	desc = describe_item(compiler, item, set_column);

	if (compiler->has_return &&
		(signature->result_kind != kind || !equalTupleDescs(signature->result, desc)))
		gsql_compile_error(compiler, expr->location, ERRCODE_DATATYPE_MISMATCH,
						   errmsg("this RETURN gives another type than the query's first"),
						   errhint("The first RETURN fixes the type, and the columns of a table."));
	compiler->has_return = true;
	signature->result_kind = kind;
	signature->result = desc;

	step->kind = GSQL_STEP_RETURN;
	step->location = expr->location;
	step->items = list_make1(item);
	return step;
}
