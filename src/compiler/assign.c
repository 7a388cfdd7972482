/*
 * assign.c
 *    Compiling the statements that write a variable or accumulator, in a block or outside.
 */
#include "postgres.h"

#include "compiler/attribute.h"

GsqlAction *
gsql_make_action(GsqlActionKind kind, int location, int index, GsqlNode *value)
{
	GsqlAction *action = palloc0(sizeof(GsqlAction));

	action->kind = kind;
	action->location = location;
	action->index = index;
	action->value = value;
	return action;
}

List *
gsql_make_branch(GsqlNode *condition, List *body, List *otherwise)
{
	GsqlAction *action;

	if (condition == NULL)
		return body;
	action = gsql_make_action(GSQL_ACTION_IF, condition->location, 0, condition);
	action->body = body;
	action->otherwise = otherwise;
	return list_make1(action);
}

static GsqlNode *
keep_in_scalar(GsqlCompiler *compiler, GsqlType type, GsqlNode *value, List **actions)
{
	GsqlNode *kept = gsql_make_node(GSQL_NODE_SCALAR, type, value->location,
									gsql_add_scalar(compiler, type, NULL), NIL);

	*actions = lappend(*actions,
					   gsql_make_action(GSQL_ACTION_SCALAR, value->location, kept->index, value));
	return kept;
}

GsqlNode *
gsql_keep_before_block(GsqlCompiler *compiler, GsqlNode *value)
{
	return keep_in_scalar(compiler, value->type, value, &compiler->sizing);
}

static GsqlNode *
keep_as(GsqlCompiler *compiler, GsqlType type, GsqlNode *value, List **actions)
{
	GsqlBlock *block = compiler->block;
	int location = value->location;
	GsqlNode *kept;

	if (block == NULL)
		return keep_in_scalar(compiler, type, value, actions);
	kept =
		gsql_make_node(GSQL_NODE_LOCAL, type, location, list_length(block->needs.local_types), NIL);
	block->needs.local_types = lappend(block->needs.local_types, &kept->type);
	*actions = lappend(*actions, gsql_make_action(GSQL_ACTION_LOCAL, location, kept->index,
												  gsql_stable_node(value)));
	return kept;
}

GsqlNode *
gsql_keep_value(GsqlCompiler *compiler, GsqlNode *value, List **actions)
{
	return keep_as(compiler, value->type, value, actions);
}

void
gsql_declare_variable(GsqlCompiler *compiler, GsqlName name, GsqlType type, GsqlNode *value,
					  List **actions)
{
	gsql_declare(compiler, compiler->block != NULL ? GSQL_SYMBOL_LOCAL : GSQL_SYMBOL_VARIABLE, name,
				 type, keep_as(compiler, type, value, actions)->index);
}

/* What = or += writes to; an error if it cannot be written that way. */
static GsqlSymbol *
written_symbol(GsqlCompiler *compiler, const GsqlStmt *stmt)
{
	const GsqlExpr *target = gsql_written_accum(stmt->target);
	GsqlSymbol *symbol;

	if (target->primed)
		gsql_compile_error(compiler, target->location, ERRCODE_SYNTAX_ERROR,
						   errmsg("%s' cannot be written", target->text));
	if (target->kind == GSQL_EXPR_GLOBAL_ACCUM || target->kind == GSQL_EXPR_VERTEX_ACCUM)
		return gsql_lookup_accum(compiler, target);
	if (stmt->target->kind != GSQL_EXPR_NAME)
		gsql_compile_error(compiler, target->location, ERRCODE_FEATURE_NOT_SUPPORTED,
						   errmsg("only variables, accumulators and attributes can be written"),
						   errhint("Assign a whole new tuple or collection."));

	symbol = gsql_lookup(compiler, target->text);
	if (symbol == NULL)
		gsql_compile_error(compiler, target->location, ERRCODE_UNDEFINED_OBJECT,
						   errmsg("variable \"%s\" does not exist", target->text),
						   errhint("Declare it with a type, as in \"INT %s = 0\".", target->text));
	if (symbol->kind != GSQL_SYMBOL_VARIABLE && symbol->kind != GSQL_SYMBOL_LOCAL)
		gsql_compile_error(compiler, target->location, ERRCODE_WRONG_OBJECT_TYPE,
						   errmsg("\"%s\" cannot be given this value", target->text),
						   errhint("Parameters and aliases are read-only, and a vertex set takes "
								   "only vertices."));
	if (stmt->kind == GSQL_STMT_ACCUMULATE)
		gsql_compile_error(compiler, target->location, ERRCODE_WRONG_OBJECT_TYPE,
						   errmsg("\"%s\" is not an accumulator", target->text),
						   errhint("Only accumulators take +=."));
	return symbol;
}

void
gsql_note_vertex_write(GsqlCompiler *compiler, int accum, const GsqlNode *vertex)
{
	GsqlBlock *block = compiler->block;
	GsqlSide *side;

	if (block == NULL)
		return;
	if (vertex->kind != GSQL_NODE_ALIAS)
	{
		block->needs.written_anywhere = bms_add_member(block->needs.written_anywhere, accum);
		return;
	}
	side = &block->sides[vertex->index];
	side->written = bms_add_member(side->written, accum);
	if (compiler->clause == GSQL_CLAUSE_ACCUM)
		side->written_in_accum = bms_add_member(side->written_in_accum, accum);
}

static void
locate_vertex(GsqlCompiler *compiler, GsqlAction *action, const GsqlExpr *target)
{
	action->kind = GSQL_ACTION_VERTEX;
	action->vertex = gsql_compile_expr(compiler, linitial(target->args));
	if (action->vertex->type.kind != GSQL_VERTEX)
		gsql_compile_error(compiler, target->location, ERRCODE_WRONG_OBJECT_TYPE,
						   errmsg("a value of type %s has no \"%s\"",
								  gsql_type_name(action->vertex->type), target->text),
						   errhint("Write a vertex before the dot."));
	action->side = action->vertex->kind == GSQL_NODE_ALIAS ? action->vertex->index : -1;
	gsql_note_vertex_write(compiler, action->index, action->vertex);
	if (compiler->clause == GSQL_CLAUSE_ACCUM && !action->adds &&
		gsql_statements_write(compiler->select->accum, target->text, false, true))
		compiler->block->assigns_first = true;
}

static void
compile_object_write(GsqlCompiler *compiler, GsqlAction *action, const GsqlStmt *stmt,
					 const GsqlType *whole)
{
	GsqlType part = *whole;
	ListCell *cell;

	action->object = whole;
	if (stmt->target->kind == GSQL_EXPR_INDEX)
		action->keys = gsql_compile_indexes(compiler, stmt->target, &part);
	if (action->keys != NIL && !action->adds && action->kind == GSQL_ACTION_SCALAR &&
		compiler->block != NULL)
		gsql_compile_error(compiler, stmt->location, ERRCODE_FEATURE_NOT_SUPPORTED,
						   errmsg("a block cannot assign to a part of a global accumulator"),
						   errhint("Use +=, or assign outside the block."));
	action->value = gsql_compile_loaded_state(compiler, stmt->expr, part);
	if (action->value == NULL)
		action->value = gsql_compile_input(compiler, stmt->expr, part);

	/* (k -> v) needs no map of its own. */
	while (action->adds && gsql_form(&part) == GSQL_FORM_MAP &&
		   action->value->kind == GSQL_NODE_OBJECT && action->value->index == GSQL_OBJECT_PAIR)
	{
		action->keys = lappend(
			action->keys, gsql_coerce(compiler, action->value->args[0], part.shape->key, false));
		action->value = action->value->args[1];
		part = part.shape->value;
	}
	action->value = gsql_stable_node(action->value);
	foreach(cell, action->keys)
		lfirst(cell) = gsql_stable_node(lfirst(cell));
}

static GsqlAction *
compile_write(GsqlCompiler *compiler, const GsqlStmt *stmt)
{
	const GsqlSymbol *symbol = written_symbol(compiler, stmt);
	const GsqlScalarSlot *slot;
	GsqlAction *action;

	if (symbol->kind == GSQL_SYMBOL_LOCAL)
		return gsql_make_action(
			GSQL_ACTION_LOCAL, stmt->location, symbol->index,
			gsql_stable_node(gsql_compile_as(compiler, stmt->expr, symbol->type)));

	action = gsql_make_action(GSQL_ACTION_SCALAR, stmt->location, symbol->index, NULL);
	action->adds = stmt->kind == GSQL_STMT_ACCUMULATE;
	if (symbol->kind == GSQL_SYMBOL_VERTEX_ACCUM)
		locate_vertex(compiler, action, gsql_written_accum(stmt->target));
	if (symbol->kind != GSQL_SYMBOL_VARIABLE &&
		(symbol->type.shape != NULL || stmt->target->kind == GSQL_EXPR_INDEX))
	{
		compile_object_write(compiler, action, stmt, &symbol->type);
		return action;
	}

	action->value = symbol->type.fixed != NULL
						? gsql_compile_loaded_state(compiler, stmt->expr, symbol->type)
						: NULL;
	if (action->value == NULL)
		action->value = gsql_compile_as(compiler, stmt->expr, symbol->type);
	action->accum = action->adds ? symbol->type.fixed : NULL;
	if (action->kind == GSQL_ACTION_VERTEX)
		return action;
	slot = list_nth(compiler->program->scalars, symbol->index);
	action->value = gsql_coerce(compiler, action->value, slot->type, false);
	action->accum = action->adds ? slot->accum : NULL;

	/* Workers hand back only fixed-width values and objects. */
	if (compiler->block != NULL)
		compiler->block->leader_only |= !slot->type.by_value && slot->type.shape == NULL;
	return action;
}

GsqlAction *
gsql_assign_node(GsqlCompiler *compiler, GsqlExpr *target, GsqlNode *value)
{
	GsqlExpr stand_in = {GSQL_EXPR_NULL, value->location};
	GsqlStmt assignment = {GSQL_STMT_ASSIGN, target->location, .target = target, .expr = &stand_in};
	int ncompiled = list_length(compiler->compiled);
	GsqlAction *action;

	gsql_remember_expr(compiler, &stand_in, value);
	action = compile_write(compiler, &assignment);
	compiler->compiled = list_truncate(compiler->compiled, ncompiled);
	return action;
}

/* In a clause, a change to an outer variable would race with the other rows'. */
static bool
edits_variable(GsqlCompiler *compiler, const GsqlExpr *call)
{
	const GsqlExpr *owner = linitial(call->args);
	const GsqlSymbol *symbol =
		owner->kind == GSQL_EXPR_NAME ? gsql_lookup(compiler, owner->text) : NULL;

	return symbol != NULL && gsql_is_mutator(call->text) &&
		   symbol->kind == (compiler->block != NULL ? GSQL_SYMBOL_LOCAL : GSQL_SYMBOL_VARIABLE);
}

static List *
compile_call(GsqlCompiler *compiler, const GsqlExpr *call)
{
	GsqlNode *node;

	if (call->kind == GSQL_EXPR_METHOD && gsql_is_call(call, "println"))
		return gsql_compile_println(compiler, call);
	if (call->kind == GSQL_EXPR_METHOD && gsql_is_call(call, "setAttr"))
		return gsql_compile_set_attribute(compiler, call);
	if (call->kind == GSQL_EXPR_METHOD && gsql_is_bitwise_mutator(call->text))
		return list_make1(gsql_compile_bitwise_change(compiler, call));
	if (call->kind == GSQL_EXPR_METHOD && edits_variable(compiler, call))
		return list_make1(
			gsql_assign_node(compiler, linitial(call->args), gsql_compile_edit(compiler, call)));
	if (call->kind == GSQL_EXPR_METHOD)
		node = gsql_compile_method(compiler, call, true);
	else if (gsql_is_call(call, "LOG"))
		return gsql_compile_log(compiler, call);
	else if ((node = gsql_compile_subquery(compiler, call, true)) == NULL)
		node = gsql_compile_call(compiler, call);
	return list_make1(gsql_make_action(GSQL_ACTION_EVALUATE, call->location, 0, node));
}

/* In a clause only one row's sum would survive, so there it stays an error. */
static bool
adds_to_variable(GsqlCompiler *compiler, const GsqlStmt *stmt)
{
	const GsqlSymbol *symbol =
		stmt->kind == GSQL_STMT_ACCUMULATE && stmt->target->kind == GSQL_EXPR_NAME
			? gsql_lookup(compiler, stmt->target->text)
			: NULL;

	return symbol != NULL && symbol->kind == GSQL_SYMBOL_VARIABLE && compiler->block == NULL &&
		   gsql_in_dialect(compiler);
}

static GsqlAction *
compile_addition(GsqlCompiler *compiler, const GsqlStmt *stmt)
{
	GsqlExpr sum = {GSQL_EXPR_OPERATOR, stmt->location, .op = GSQL_OP_ADD,
					.args = list_make2(stmt->target, stmt->expr)};

	return gsql_assign_node(compiler, stmt->target, gsql_compile_expr(compiler, &sum));
}

List *
gsql_compile_simple(GsqlCompiler *compiler, const GsqlStmt *stmt)
{
	List *named = stmt->kind == GSQL_STMT_WRITE ? gsql_compile_named_insert(compiler, stmt) : NIL;

	if (named != NIL)
		return named;
	if (gsql_writes_graph(compiler, stmt))
		return gsql_compile_write_actions(compiler, stmt);
	if (stmt->kind == GSQL_STMT_CALL)
		return compile_call(compiler, stmt->expr);
	if (adds_to_variable(compiler, stmt))
		return list_make1(compile_addition(compiler, stmt));
	return list_make1(compile_write(compiler, stmt));
}
