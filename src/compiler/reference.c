/*
 * reference.c
 *    Compiling reads of variables, attributes and accumulators.
 *
 * A read inside a block may need a value that the block overwrites. Only then
 * is a copy kept: a second scalar, a local, or the accumulator's shadow column.
 */
#include "postgres.h"

#include "compiler/attribute.h"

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
	bool before_block =
		expr->primed || (compiler->clause == GSQL_CLAUSE_WHERE && compiler->rereads_where);
	int scalar = symbol->index;
	GsqlNode *node;

	if (before_block &&
		(accum_writes(compiler, symbol->name) || post_accum_writes(compiler, symbol->name)))
		scalar = saved_scalar(compiler, scalar);
	node = gsql_make_node(GSQL_NODE_SCALAR, slot->type, expr->location, scalar, NIL);
	node->is_borrowed = compiler->block == NULL && slot->type.shape != NULL &&
						symbol->kind == GSQL_SYMBOL_GLOBAL_ACCUM;
	return gsql_read_node(gsql_coerce(compiler, node, symbol->type, false));
}

int
gsql_side_of_set(GsqlCompiler *compiler, const GsqlExpr *member)
{
	const GsqlExpr *owner =
		member->kind == GSQL_EXPR_ATTRIBUTE || member->kind == GSQL_EXPR_VERTEX_ACCUM
			? linitial(member->args)
			: NULL;
	const GsqlSymbol *set =
		owner != NULL && owner->kind == GSQL_EXPR_NAME ? gsql_lookup(compiler, owner->text) : NULL;
	int found = -1;

	if (set == NULL || set->kind != GSQL_SYMBOL_SET || compiler->block == NULL)
		return -1;
	for (int side = 0; side < compiler->block->nsides; side++)
	{
		const char *name = compiler->block->sides[side].set_name;

		if (name == NULL || strcmp(name, set->name) != 0)
			continue;
		if (found >= 0)
			return -1;
		found = side;
	}
	return found;
}

static GsqlNode *
require_vertex(GsqlCompiler *compiler, const GsqlExpr *expr, GsqlNode *vertex)
{
	if (vertex->type.kind != GSQL_VERTEX)
		gsql_compile_error(
			compiler, expr->location, ERRCODE_WRONG_OBJECT_TYPE,
			errmsg("a value of type %s has no \"%s\"", gsql_type_name(vertex->type), expr->text),
			errhint("Write a vertex before the dot."));
	return vertex;
}

static GsqlNode *
compile_owner(GsqlCompiler *compiler, const GsqlExpr *member)
{
	const GsqlExpr *owner = linitial(member->args);
	int side = gsql_side_of_set(compiler, member);

	return side >= 0
			   ? gsql_make_alias(side, compiler->block->sides[side].vertex_types, owner->location)
			   : gsql_compile_expr(compiler, owner);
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

/* What POST-ACCUM reads of an accumulator that it writes must not depend on which vertex is first.
 */
static void
check_own_read(GsqlCompiler *compiler, const GsqlExpr *expr, const GsqlNode *vertex)
{
	if (vertex->kind != GSQL_NODE_ALIAS)
		gsql_compile_error(
			compiler, expr->location, ERRCODE_FEATURE_NOT_SUPPORTED,
			errmsg("POST-ACCUM writes \"%s\", so it cannot read another vertex's", expr->text),
			errhint("Read the value from before the block, %s'.", expr->text));
	if (gsql_statements_scatter(compiler, compiler->select->post_accum, expr->text))
		gsql_compile_error(
			compiler, expr->location, ERRCODE_FEATURE_NOT_SUPPORTED,
			errmsg("POST-ACCUM writes another vertex's \"%s\", so it cannot read it", expr->text),
			errhint("Read the value from before the block, %s'.", expr->text));
}

static GsqlNode *
read_vertex_accum(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	const GsqlSymbol *symbol = gsql_lookup_accum(compiler, expr);
	GsqlVertexAccum *accum = list_nth(compiler->program->vertex_accums, symbol->index);
	GsqlNode *vertex = require_vertex(compiler, expr, compile_owner(compiler, expr));
	GsqlNode *node = gsql_make_node(GSQL_NODE_ACCUM, symbol->type, expr->location, accum->column,
									list_make1(vertex));
	bool in_post_accum = compiler->clause == GSQL_CLAUSE_POST_ACCUM;
	GsqlBlock *block = compiler->block;

	if (!needs_shadow(compiler, expr))
	{
		node->is_borrowed = block == NULL && symbol->type.shape != NULL;
		if (in_post_accum && post_accum_writes(compiler, expr->text))
		{
			check_own_read(compiler, expr, vertex);
			node->is_borrowed = symbol->type.shape != NULL;
		}
		return gsql_read_node(node);
	}

	/* A local from the start of POST-ACCUM is cheaper than a shadow. */
	if (in_post_accum && vertex->kind == GSQL_NODE_ALIAS && compiler->post_visits_once &&
		symbol->type.shape == NULL && compiler->clause_loop_depth == 0 &&
		!accum_writes(compiler, expr->text) &&
		!gsql_statements_scatter(compiler, compiler->select->post_accum, expr->text))
		return gsql_keep_value(compiler, gsql_read_node(node), &compiler->post_prelude);

	if (accum->shadow < 0)
		accum->shadow = gsql_add_column(compiler, accum->type.kind);
	block->needs.preserved = bms_add_member(block->needs.preserved, symbol->index);
	node->index = accum->shadow;
	return gsql_read_node(node);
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
	if (symbol == NULL &&
		(gsql_is_call(expr, "GSQL_INT_MAX") || gsql_is_call(expr, "GSQL_UINT_MAX")))
		return gsql_make_integer(PG_INT64_MAX, expr->location);
	if (symbol == NULL && gsql_is_call(expr, "GSQL_INT_MIN"))
		return gsql_make_integer(PG_INT64_MIN, expr->location);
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
		case GSQL_SYMBOL_STAND_IN:
			return symbol->node;
		case GSQL_SYMBOL_ALIAS:
			return gsql_make_alias(symbol->index, symbol->type.vertex_types, expr->location);
		case GSQL_SYMBOL_EDGE:
			return gsql_edge_value_node(compiler, symbol, false, expr->location);
		case GSQL_SYMBOL_SET:
			return gsql_set_members(compiler, symbol, expr->location);
		default:
			gsql_compile_error(compiler, expr->location, ERRCODE_DATATYPE_MISMATCH,
							   errmsg("\"%s\" is not a value", expr->text),
							   symbol->kind == GSQL_SYMBOL_ROW ? errhint("Name one of its columns.")
							   : symbol->kind == GSQL_SYMBOL_TYPE ? errhint("It is a type.")
							   : symbol->kind == GSQL_SYMBOL_EXCEPTION
								   ? errhint("It is an exception.")
								   : errhint("A table can be printed, returned or read in FROM."));
	}
	pg_unreachable();
}

GsqlNode *
gsql_make_field(GsqlNode *tuple, int field, int location)
{
	GsqlNode *node = gsql_make_object(GSQL_OBJECT_FIELD, tuple->type.shape->fields[field],
									  list_make1(tuple), location);

	node->value.integer = field;
	return gsql_read_node(node);
}

static GsqlNode *
read_field(GsqlCompiler *compiler, GsqlNode *tuple, GsqlName name)
{
	const GsqlShape *shape = tuple->type.shape;
	bool is_edge = shape->edge_types != NIL;
	int field = gsql_find_field(shape, is_edge ? GSQL_EDGE_FIRST_ATTRIBUTE : 0, name.text);

	if (field < 0 && is_edge)
	{
		gsql_require_type_name(compiler, name);
		field = GSQL_EDGE_TYPE;
	}
	else if (field < 0)
		gsql_compile_error(compiler, name.location, ERRCODE_UNDEFINED_COLUMN,
						   errmsg("%s has no field \"%s\"", shape->name, name.text),
						   errhint("Its first field is \"%s\".", shape->field_names[0]));
	else if (is_edge && gsql_find_field(shape, field + 1, name.text) >= 0)
		gsql_compile_error(
			compiler, name.location, ERRCODE_DATATYPE_MISMATCH,
			errmsg("attribute \"%s\" has different data types in the graph's edge types",
				   name.text),
			errhint("Read it through the edge's alias, and keep it in a tuple."));
	return gsql_make_field(tuple, field, name.location);
}

static GsqlNode *
read_attribute(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	const GsqlExpr *owner = linitial(expr->args);
	GsqlName name = {expr->text, expr->location};
	GsqlNode *node;

	if (owner->kind == GSQL_EXPR_NAME)
	{
		const GsqlSymbol *symbol = gsql_lookup(compiler, owner->text);

		if (symbol != NULL && symbol->kind == GSQL_SYMBOL_EDGE)
			return gsql_read_attribute(compiler, (GsqlOwner){.edge = symbol}, name, false);
		if (symbol != NULL && symbol->kind == GSQL_SYMBOL_ROW)
			return gsql_record_field_node(compiler, symbol, name);
	}
	node = compile_owner(compiler, expr);
	if (gsql_form(&node->type) == GSQL_FORM_TUPLE)
		return read_field(compiler, node, name);
	return gsql_read_attribute(compiler, (GsqlOwner){require_vertex(compiler, expr, node)}, name,
							   false);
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
			return gsql_keep_width(compiler, gsql_lookup_accum(compiler, expr),
								   read_vertex_accum(compiler, expr));
		case GSQL_EXPR_GLOBAL_ACCUM:
			return gsql_keep_width(compiler, gsql_lookup_accum(compiler, expr),
								   read_scalar(compiler, gsql_lookup_accum(compiler, expr), expr));
		default:
			return read_name(compiler, expr);
	}
}
