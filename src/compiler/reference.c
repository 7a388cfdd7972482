/*
 * reference.c
 *    Compiling reads of variables, attributes and accumulators.
 *
 * A read inside a block may need a value that the block overwrites. Only then
 * is a copy kept: a second scalar, a local, or the accumulator's shadow column.
 */
#include "postgres.h"

#include "compiler/internal.h"

static bool
accum_writes(GsqlCompiler *compiler, const char *name)
{
	return gsql_statements_write(compiler->select->accum, name, true, true);
}

static bool
post_accum_writes(GsqlCompiler *compiler, const char *name)
{
	return gsql_statements_write(compiler->select->post_accum, name, true, true);
}

static int
saved_scalar(GsqlCompiler *compiler, int scalar)
{
	GsqlBlock *block = compiler->block;
	const GsqlScalarSlot *slot = list_nth(compiler->program->scalars, scalar);

	for (int i = 0; i < list_length(block->needs.saved_scalars); i += 2)
		if (list_nth_int(block->needs.saved_scalars, i) == scalar)
			return list_nth_int(block->needs.saved_scalars, i + 1);
	block->needs.saved_scalars = lappend_int(block->needs.saved_scalars, scalar);
	block->needs.saved_scalars =
		lappend_int(block->needs.saved_scalars, gsql_add_scalar(compiler, slot->type, NULL));
	return llast_int(block->needs.saved_scalars);
}

static GsqlNode *
read_scalar(GsqlCompiler *compiler, const GsqlSymbol *symbol, const GsqlExpr *expr)
{
	const GsqlScalarSlot *slot = list_nth(compiler->program->scalars, symbol->index);
	bool before_block = expr->primed || compiler->clause == GSQL_CLAUSE_WHERE ||
						compiler->clause == GSQL_CLAUSE_ACCUM;
	int scalar = symbol->index;

	if (before_block &&
		(accum_writes(compiler, symbol->name) || post_accum_writes(compiler, symbol->name)))
		scalar = saved_scalar(compiler, scalar);
	return gsql_coerce(compiler,
					   gsql_make_node(GSQL_NODE_SCALAR, slot->type, expr->location, scalar, NIL),
					   symbol->type, false);
}

/* Keep a vertex's value in a local from the start of POST-ACCUM. */
static GsqlNode *
save_in_local(GsqlCompiler *compiler, GsqlNode *value)
{
	GsqlAction *action = palloc0(sizeof(GsqlAction));

	action->kind = GSQL_ACTION_LOCAL;
	action->location = value->location;
	action->index = compiler->block->needs.nlocals++;
	action->value = value;
	compiler->post_prelude = lappend(compiler->post_prelude, action);
	return gsql_make_node(GSQL_NODE_LOCAL, value->type, value->location, action->index, NIL);
}

static GsqlNode *
compile_vertex(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	GsqlNode *vertex = gsql_compile_expr(compiler, linitial(expr->args));

	if (vertex->type.kind != GSQL_VERTEX)
		gsql_compile_error(
			compiler, expr->location, ERRCODE_WRONG_OBJECT_TYPE,
			errmsg("a value of type %s has no \"%s\"", gsql_type_name(vertex->type), expr->text),
			errhint("Write a vertex before the dot."));
	return vertex;
}

static bool
needs_shadow(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	switch (compiler->clause)
	{
		case GSQL_CLAUSE_NONE:
			return false;
		case GSQL_CLAUSE_WHERE:
			return accum_writes(compiler, expr->text) ||
				   (compiler->rereads_where && post_accum_writes(compiler, expr->text));
		case GSQL_CLAUSE_ACCUM:
			return accum_writes(compiler, expr->text);
		case GSQL_CLAUSE_POST_ACCUM:
		case GSQL_CLAUSE_OUTPUT:
			return expr->primed &&
				   (accum_writes(compiler, expr->text) || post_accum_writes(compiler, expr->text));
	}
	pg_unreachable();
}

static GsqlNode *
read_vertex_accum(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	const GsqlSymbol *symbol = gsql_lookup_accum(compiler, expr);
	GsqlVertexAccum *accum = list_nth(compiler->program->vertex_accums, symbol->index);
	GsqlNode *vertex = compile_vertex(compiler, expr);
	GsqlNode *node = gsql_make_node(GSQL_NODE_ACCUM, symbol->type, expr->location, accum->column,
									list_make1(vertex));
	bool in_post_accum = compiler->clause == GSQL_CLAUSE_POST_ACCUM;

	if (!needs_shadow(compiler, expr))
	{
		/* It would depend on which vertex came first. */
		if (in_post_accum && vertex->kind != GSQL_NODE_ALIAS &&
			post_accum_writes(compiler, expr->text))
			gsql_compile_error(
				compiler, expr->location, ERRCODE_FEATURE_NOT_SUPPORTED,
				errmsg("POST-ACCUM writes \"%s\", so it cannot read another vertex's", expr->text),
				errhint("Read the value from before the block, %s'.", expr->text));
		return node;
	}
	if (in_post_accum && vertex->kind == GSQL_NODE_ALIAS &&
		compiler->block->shape == GSQL_BLOCK_VERTEX && !accum_writes(compiler, expr->text))
		return save_in_local(compiler, node);

	if (accum->shadow < 0)
		accum->shadow = gsql_add_column(compiler, accum->type->kind);
	node->index = accum->shadow;
	return node;
}

static GsqlNode *
read_name(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	const GsqlSymbol *symbol = gsql_lookup(compiler, expr->text);
	GsqlNode *column = symbol == NULL && compiler->block != NULL
						   ? gsql_bare_column_node(compiler, (GsqlName){expr->text, expr->location})
						   : NULL;

	if (column != NULL)
		return column;
	if (symbol == NULL)
		gsql_compile_error(compiler, expr->location, ERRCODE_UNDEFINED_OBJECT,
						   errmsg("variable \"%s\" does not exist", expr->text),
						   errhint("Names are case-sensitive, and are declared before their use."));
	switch (symbol->kind)
	{
		case GSQL_SYMBOL_PARAMETER:
		case GSQL_SYMBOL_VARIABLE:
			return read_scalar(compiler, symbol, expr);
		case GSQL_SYMBOL_LOCAL:
			return gsql_make_node(GSQL_NODE_LOCAL, symbol->type, expr->location, symbol->index,
								  NIL);
		case GSQL_SYMBOL_INLINE:
			return symbol->node;
		case GSQL_SYMBOL_ALIAS:
			return gsql_make_alias(symbol->index, symbol->type.vertex_types, expr->location);
		default:
			gsql_compile_error(compiler, expr->location, ERRCODE_DATATYPE_MISMATCH,
							   errmsg("\"%s\" is not a single value", expr->text),
							   symbol->kind == GSQL_SYMBOL_EDGE
								   ? errhint("Name one of the edge's attributes.")
								   : errhint("A vertex set or table can be printed or returned."));
	}
	pg_unreachable();
}

static GsqlNode *
read_attribute(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	const GsqlExpr *owner = linitial(expr->args);
	GsqlName name = {expr->text, expr->location};

	if (owner->kind == GSQL_EXPR_NAME)
	{
		const GsqlSymbol *symbol = gsql_lookup(compiler, owner->text);

		if (symbol != NULL && (symbol->kind == GSQL_SYMBOL_EDGE || symbol->kind == GSQL_SYMBOL_ROW))
			return gsql_record_field_node(compiler, symbol, name);
	}
	return gsql_attribute_node(compiler, compile_vertex(compiler, expr), name);
}

static GsqlNode *
read_argument(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	const GsqlProgram *program = compiler->program;
	const GsqlScalarSlot *slot;

	if (expr->number < 1 || expr->number > program->signature.nargs)
		gsql_compile_error(compiler, expr->location, ERRCODE_UNDEFINED_PARAMETER,
						   errmsg("there is no parameter $%d", expr->number));
	slot = list_nth(program->scalars, expr->number - 1);
	return gsql_make_node(GSQL_NODE_SCALAR, slot->type, expr->location, expr->number - 1, NIL);
}

GsqlNode *
gsql_compile_reference(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	if (expr->primed && compiler->clause == GSQL_CLAUSE_NONE)
		gsql_compile_error(compiler, expr->location, ERRCODE_SYNTAX_ERROR,
						   errmsg("%s' has a meaning only inside a SELECT block", expr->text));
	switch (expr->kind)
	{
		case GSQL_EXPR_ARGUMENT:
			return read_argument(compiler, expr);
		case GSQL_EXPR_ATTRIBUTE:
			return read_attribute(compiler, expr);
		case GSQL_EXPR_VERTEX_ACCUM:
			return read_vertex_accum(compiler, expr);
		case GSQL_EXPR_GLOBAL_ACCUM:
			return read_scalar(compiler, gsql_lookup_accum(compiler, expr), expr);
		default:
			return read_name(compiler, expr);
	}
}
