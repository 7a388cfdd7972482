/*
 * result.c
 *    Compiling what a block yields.
 */
#include "postgres.h"

#include "catalog/pg_type_d.h"
#include "miscadmin.h"
#include "parser/scansup.h"
#include "utils/typcache.h"

#include "compiler/grouping.h"
#include "compiler/internal.h"
#include "compiler/select_list.h"

/* One output while it is compiled. */
typedef struct Draft
{
	GsqlCompiler *compiler;
	const GsqlSelect *clauses;
	List *columns; /* GsqlOutputColumn, with the stars spelled out */
	GsqlOutput *output;
} Draft;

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

/* A vertex set has one row for each vertex, so its clauses can use no other alias. */
static GsqlNode *
check_aliases(const Draft *draft, GsqlNode *node)
{
	int selected = draft->output->selected;

	if (draft->compiler->grouping != NULL)
		gsql_check_grouped(draft->compiler, node);
	else if (selected >= 0 && (node->uses & ~(GSQL_USES_SIDE(selected) | GSQL_USES_VOLATILE)))
		gsql_compile_error(draft->compiler, node->location, ERRCODE_INVALID_COLUMN_REFERENCE,
						   errmsg("HAVING and ORDER BY can use only the selected vertex here"));
	return node;
}

static GsqlNode *
compile_value(const Draft *draft, const GsqlExpr *expr)
{
	return check_aliases(draft, gsql_compile_expr(draft->compiler, expr));
}

static void
check_ordered(GsqlCompiler *compiler, const GsqlNode *node)
{
	if (!OidIsValid(lookup_type_cache(node->type.sql_type, TYPECACHE_LT_OPR)->lt_opr))
		gsql_compile_error(compiler, node->location, ERRCODE_UNDEFINED_FUNCTION,
						   errmsg("values of type %s have no order", gsql_type_name(node->type)));
}

/* The value that equals a sort key, or -1. */
static int
find_value(const Draft *draft, const GsqlExpr *key, const GsqlNode *node)
{
	ListCell *cell;

	foreach(cell, draft->output->values)
		if (gsql_nodes_equal(lfirst(cell), node))
			return foreach_current_index(cell);
	foreach(cell, draft->columns)
		if (!draft->output->is_set &&
			gsql_same_expr(draft->compiler, ((GsqlOutputColumn *) lfirst(cell))->expr, key))
			return foreach_current_index(cell);
	return -1;
}

static int
sort_column(const Draft *draft, const GsqlExpr *key)
{
	GsqlOutput *output = draft->output;
	int column = gsql_named_column(draft->compiler, draft->columns, key, "ORDER BY");
	GsqlNode *node;

	if (column >= 0 && !output->is_set)
		return column;

	/* A vertex set's column holds internal ids, so its keys are fetched for the sort. */
	if (column >= 0)
		key = ((GsqlOutputColumn *) linitial(draft->columns))->expr;
	node = gsql_shown_node(draft->compiler, compile_value(draft, key));
	if ((column = find_value(draft, key, node)) >= 0)
		return column;
	if (output->distinct && !output->is_set)
		gsql_compile_error(draft->compiler, key->location, ERRCODE_INVALID_COLUMN_REFERENCE,
						   errmsg("with DISTINCT, ORDER BY can use only the selected columns"));
	output->values = lappend(output->values, node);
	return list_length(output->values) - 1;
}

static void
compile_order(const Draft *draft)
{
	GsqlOutput *output = draft->output;
	ListCell *cell;

	foreach(cell, draft->clauses->order_by)
	{
		const GsqlSortKey *written = lfirst(cell);
		GsqlOrderKey *key = palloc(sizeof(GsqlOrderKey));

		*key = (GsqlOrderKey){sort_column(draft, written->expr), written->descending};
		check_ordered(draft->compiler, list_nth(output->values, key->column));
		output->order = lappend(output->order, key);
	}
	for (int i = 0; output->distinct && i < output->desc->natts; i++)
		check_ordered(draft->compiler, list_nth(output->values, i));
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

/* The side that an output selects alone and without ALL, or -1. */
static int
selected_side(GsqlCompiler *compiler, const GsqlSelect *clauses)
{
	if (list_length(clauses->columns) != 1 || clauses->all)
		return -1;
	return gsql_named_side(compiler, ((GsqlOutputColumn *) linitial(clauses->columns))->expr);
}

/* Is the output, whose first column is this, one of distinct vertices? */
static bool
makes_set(const Draft *draft, const GsqlNode *first, bool must_be_set)
{
	const GsqlSelect *clauses = draft->clauses;
	GsqlExprKind kind = ((GsqlOutputColumn *) linitial(draft->columns))->expr->kind;

	if (list_length(draft->columns) > 1 || clauses->all || first->type.kind != GSQL_VERTEX)
		return false;
	if (must_be_set)
		return true;
	if (draft->compiler->grouping != NULL)
		return clauses->distinct || gsql_is_sole_group_key(draft->compiler, first);
	return clauses->distinct && (kind == GSQL_EXPR_VERTEX_ACCUM || kind == GSQL_EXPR_ATTRIBUTE);
}

static void
compile_columns(const Draft *draft, bool must_be_set)
{
	GsqlOutput *output = draft->output;
	ListCell *cell;

	output->desc = CreateTemplateTupleDesc(list_length(draft->columns));
	foreach(cell, draft->columns)
	{
		const GsqlOutputColumn *column = lfirst(cell);
		GsqlNode *node = compile_value(draft, column->expr);

		if (output->values == NIL)
			output->is_set = output->selected >= 0 || makes_set(draft, node, must_be_set);
		if (!output->is_set)
			node = gsql_column_node(draft->compiler, node);
		describe(output->desc, foreach_current_index(cell), gsql_column_name(column), node->type);
		output->column_names = lappend(output->column_names, pstrdup(gsql_column_name(column)));
		output->values = lappend(output->values, node);
	}
	if (!output->is_set)
		output->distinct = draft->clauses->distinct;
	else if (draft->compiler->grouping != NULL)
		output->distinct = !gsql_is_sole_group_key(draft->compiler, linitial(output->values));
	else
		output->distinct = output->selected < 0;
}

/* A name that means nothing else is that of a column. */
static void
bind_column_names(const Draft *draft, const GsqlExpr *expr)
{
	GsqlCompiler *compiler = draft->compiler;
	int column = -1;
	ListCell *cell;

	check_stack_depth();
	if (expr->kind == GSQL_EXPR_NAME && gsql_lookup(compiler, expr->text) == NULL &&
		!gsql_names_input(compiler, expr))
		column = gsql_named_column(compiler, draft->columns, expr, "HAVING");
	if (column >= 0)
		gsql_remember_expr(compiler, expr, list_nth(draft->output->values, column));
	foreach(cell,
			expr->kind == GSQL_EXPR_CALL && gsql_has_aggregate(compiler, expr) ? NIL : expr->args)
		bind_column_names(draft, lfirst(cell));
}

static GsqlNode *
compile_having(const Draft *draft)
{
	GsqlCompiler *compiler = draft->compiler;
	int ncompiled = list_length(compiler->compiled);
	GsqlNode *having;

	if (gsql_in_dialect(compiler))
		bind_column_names(draft, draft->clauses->having);
	having = gsql_compile_as(compiler, draft->clauses->having, gsql_kind_type(GSQL_BOOL));
	compiler->compiled = list_truncate(compiler->compiled, ncompiled);
	return check_aliases(draft, having);
}

static bool
is_steady(const GsqlNode *node)
{
	return node == NULL || !(node->uses & GSQL_USES_VOLATILE);
}

static bool
may_stop_early(const GsqlSelect *select, const GsqlOutput *output)
{
	return select->accum == NIL && select->post_accum == NIL && select->more_outputs == NIL &&
		   output->groups == NULL && output->order == NIL && output->limit != NULL &&
		   is_steady(output->limit) && is_steady(output->offset) && is_steady(output->having);
}

static int
add_row_reader(GsqlCompiler *compiler, const GsqlOutput *output)
{
	GsqlUses uses = output->having != NULL ? output->having->uses : 0;
	ListCell *cell;

	foreach(cell, output->values)
		uses |= ((GsqlNode *) lfirst(cell))->uses;
	return gsql_add_reader(compiler, NIL, uses, !output->distinct && !output->is_set);
}

/* HAVING and ORDER BY can aggregate the matches of each selected vertex. */
static List *
group_keys(const Draft *draft)
{
	List *keys = NIL;
	ListCell *cell;

	if (draft->clauses->group_by == NIL && selected_side(draft->compiler, draft->clauses) >= 0)
		return list_make1(((GsqlOutputColumn *) linitial(draft->columns))->expr);

	/* TigerGraph groups by the columns that are no aggregates. */
	foreach(cell, draft->clauses->group_by == NIL && gsql_in_dialect(draft->compiler)
					  ? draft->columns
					  : NIL)
	{
		GsqlExpr *column = ((GsqlOutputColumn *) lfirst(cell))->expr;

		if (!gsql_has_aggregate(draft->compiler, column) &&
			(gsql_compile_expr(draft->compiler, column)->uses & ~GSQL_USES_VOLATILE))
			keys = lappend(keys, column);
	}
	foreach(cell, draft->clauses->group_by)
	{
		GsqlExpr *key = lfirst(cell);
		int column = gsql_names_input(draft->compiler, key)
						 ? -1
						 : gsql_named_column(draft->compiler, draft->columns, key, "GROUP BY");

		keys = lappend(
			keys, column < 0 ? key : ((GsqlOutputColumn *) list_nth(draft->columns, column))->expr);
	}
	return keys;
}

static GsqlOutput *
compile_output(GsqlCompiler *compiler, const GsqlSelect *clauses, bool must_be_set)
{
	GsqlOutput *output = palloc0(sizeof(GsqlOutput));
	Draft draft = {compiler, clauses, gsql_expand_columns(compiler, clauses), output};

	output->reader = output->selected = -1;
	if (gsql_output_groups(compiler, clauses, true))
		gsql_begin_grouping(compiler, group_keys(&draft));
	else
		output->selected = selected_side(compiler, clauses);

	compile_columns(&draft, must_be_set);
	if (clauses->having != NULL)
		output->having = compile_having(&draft);
	compile_order(&draft);
	if (compiler->grouping != NULL)
		output->groups = gsql_end_grouping(compiler);
	output->limit = compile_row_count(compiler, clauses->limit);
	output->offset = compile_row_count(compiler, clauses->offset);

	output->may_stop_early = may_stop_early(compiler->select, output);
	if (output->groups == NULL && compiler->block->shape != GSQL_BLOCK_VERTEX &&
		(output->selected < 0 || output->may_stop_early))
		output->reader = add_row_reader(compiler, output);
	return output;
}

/* The GsqlSelect of each output. UPDATE and DELETE have none. */
static List *
output_clauses(const GsqlSelect *select)
{
	if (select->columns == NIL)
		return NIL;
	return lcons(unconstify(GsqlSelect *, select), list_copy(select->more_outputs));
}

static void
check_names(GsqlCompiler *compiler, List *all_clauses)
{
	ListCell *cell;

	for_each_from(cell, all_clauses, 1)
	{
		GsqlName name = ((GsqlSelect *) lfirst(cell))->into;

		for (int i = 0; i < foreach_current_index(cell); i++)
			if (strcmp(((GsqlSelect *) list_nth(all_clauses, i))->into.text, name.text) == 0)
				gsql_compile_error(compiler, name.location, ERRCODE_DUPLICATE_OBJECT,
								   errmsg("more than one output is named \"%s\"", name.text),
								   errhint("Choose another name."));
	}
}

static void
assign_output(GsqlCompiler *compiler, GsqlOutput *output, GsqlName name)
{
	const GsqlNode *first = linitial(output->values);

	output->result = output->is_set
						 ? gsql_assign_set(compiler, name, first->type.vertex_types)->index
						 : gsql_assign_table(compiler, name, output)->index;
	if (output->selected >= 0 && output->order == NIL && output->limit == NULL &&
		output->offset == NULL)
		output->values = NIL;
}

void
gsql_compile_outputs(GsqlCompiler *compiler, GsqlName result, bool must_be_set)
{
	const GsqlSelect *select = compiler->select;
	GsqlBlock *block = compiler->block;
	List *all_clauses = output_clauses(select);
	ListCell *cell;

	check_names(compiler, all_clauses);
	if (select->more_outputs != NIL && compiler->rereads_where && !is_steady(block->where))
		gsql_compile_error(
			compiler, select->where->location, ERRCODE_FEATURE_NOT_SUPPORTED,
			errmsg("a block with a volatile function in WHERE cannot have several outputs"),
			errhint("Make one table, and the others from it."));

	compiler->clause = GSQL_CLAUSE_OUTPUT;
	foreach(cell, all_clauses)
		block->outputs =
			lappend(block->outputs, compile_output(compiler, lfirst(cell), must_be_set));
	if (must_be_set && !((GsqlOutput *) linitial(block->outputs))->is_set)
		gsql_compile_error(
			compiler, ((GsqlOutputColumn *) linitial(select->columns))->expr->location,
			ERRCODE_DATATYPE_MISMATCH,
			errmsg("a block that is assigned to \"%s\" must select one vertex alias", result.text),
			errhint("Write SELECT ... INTO %s for a table.", result.text));

	/* No output sees another. */
	foreach(cell, block->outputs)
	{
		const GsqlSelect *clauses = list_nth(all_clauses, foreach_current_index(cell));

		assign_output(compiler, lfirst(cell), clauses == select ? result : clauses->into);
	}
}

void
gsql_foresee_outputs(GsqlCompiler *compiler)
{
	ListCell *cell;

	compiler->block->selected = selected_side(compiler, compiler->select);
	compiler->rereads_where = false;
	foreach(cell, output_clauses(compiler->select))
		if (selected_side(compiler, lfirst(cell)) < 0 ||
			gsql_output_groups(compiler, lfirst(cell), false))
			compiler->rereads_where = compiler->block->shape != GSQL_BLOCK_VERTEX;
}
