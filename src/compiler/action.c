/*
 * action.c
 *    Compiling the statements of ACCUM and POST-ACCUM.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "port/pg_bitutils.h"

#include "compiler/internal.h"

/* A larger local is computed once for each row instead of at each use. */
#define MAX_INLINED_SIZE 64

static List *compile_actions(GsqlCompiler *compiler, List *statements);

static GsqlAction *
make_action(GsqlActionKind kind, const GsqlStmt *stmt, int index, GsqlNode *value)
{
	GsqlAction *action = palloc0(sizeof(GsqlAction));

	action->kind = kind;
	action->location = stmt->location;
	action->index = index;
	action->value = value;
	return action;
}

/* What = or += writes to; an error if it cannot be written that way. */
GsqlSymbol *
gsql_written_symbol(GsqlCompiler *compiler, const GsqlStmt *stmt)
{
	const GsqlExpr *target = stmt->target;
	GsqlSymbol *symbol;

	if (target->primed)
		gsql_compile_error(compiler, target->location, ERRCODE_SYNTAX_ERROR,
						   errmsg("%s' cannot be written", target->text));
	if (target->kind == GSQL_EXPR_GLOBAL_ACCUM || target->kind == GSQL_EXPR_VERTEX_ACCUM)
		return gsql_lookup_accum(compiler, target);
	if (target->kind != GSQL_EXPR_NAME)
		gsql_compile_error(compiler, target->location, ERRCODE_FEATURE_NOT_SUPPORTED,
						   errmsg("only variables and accumulators can be written"));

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

/* Returns NULL where the local only names its value, which lets that be hoisted. */
static GsqlAction *
compile_local(GsqlCompiler *compiler, const GsqlStmt *stmt)
{
	GsqlType type;
	GsqlNode *value;

	if (stmt->name.text[0] == '@')
		gsql_compile_error(compiler, stmt->name.location, ERRCODE_SYNTAX_ERROR,
						   errmsg("an accumulator cannot be declared inside a block"));
	type = gsql_variable_type(compiler, stmt->type);
	value = stmt->expr != NULL ? gsql_compile_as(compiler, stmt->expr, type)
							   : gsql_make_default(type, stmt->location);

	if (compiler->clause == GSQL_CLAUSE_ACCUM && !value->may_raise &&
		value->size <= MAX_INLINED_SIZE && !(value->uses & GSQL_USES_LOCAL) &&
		!gsql_statements_write(compiler->select->accum, stmt->name.text, true, true))
	{
		gsql_declare(compiler, GSQL_SYMBOL_INLINE, stmt->name, type, 0)->node = value;
		return NULL;
	}
	gsql_declare(compiler, GSQL_SYMBOL_LOCAL, stmt->name, type, compiler->block->needs.nlocals);
	return make_action(GSQL_ACTION_LOCAL, stmt, compiler->block->needs.nlocals++, value);
}

static GsqlAction *
compile_vertex_write(GsqlCompiler *compiler, const GsqlStmt *stmt, const GsqlSymbol *symbol)
{
	GsqlBlock *block = compiler->block;
	const GsqlVertexAccum *accum = list_nth(compiler->program->vertex_accums, symbol->index);
	GsqlNode *vertex = gsql_compile_expr(compiler, linitial(stmt->target->args));
	GsqlAction *action = make_action(GSQL_ACTION_VERTEX, stmt, symbol->index,
									 gsql_compile_as(compiler, stmt->expr, symbol->type));
	GsqlSide *side;

	if (vertex->kind != GSQL_NODE_ALIAS)
		gsql_compile_error(
			compiler, vertex->location, ERRCODE_FEATURE_NOT_SUPPORTED,
			errmsg("a block can write \"%s\" only at a vertex of its pattern", symbol->name));
	action->side = vertex->index;
	action->accum = stmt->kind == GSQL_STMT_ACCUMULATE ? accum->type : NULL;

	side = &block->sides[action->side];
	side->written = bms_add_member(side->written, symbol->index);
	if (compiler->clause == GSQL_CLAUSE_ACCUM)
	{
		side->written_in_accum = bms_add_member(side->written_in_accum, symbol->index);
		block->assigns_first |=
			action->accum == NULL &&
			gsql_statements_write(compiler->select->accum, symbol->name, false, true);
	}
	return action;
}

static GsqlAction *
compile_write(GsqlCompiler *compiler, const GsqlStmt *stmt)
{
	const GsqlSymbol *symbol = gsql_written_symbol(compiler, stmt);
	const GsqlScalarSlot *slot;
	GsqlAction *action;
	GsqlNode *value;

	if (symbol->kind == GSQL_SYMBOL_VERTEX_ACCUM)
		return compile_vertex_write(compiler, stmt, symbol);
	value = gsql_compile_as(compiler, stmt->expr, symbol->type);
	if (symbol->kind == GSQL_SYMBOL_LOCAL)
		return make_action(GSQL_ACTION_LOCAL, stmt, symbol->index, value);

	slot = list_nth(compiler->program->scalars, symbol->index);
	action = make_action(GSQL_ACTION_SCALAR, stmt, symbol->index,
						 gsql_coerce(compiler, value, slot->type, false));
	action->accum = stmt->kind == GSQL_STMT_ACCUMULATE ? slot->accum : NULL;

	/* Workers hand back fixed-width values only. */
	compiler->block->leader_only |= !slot->type.by_value;
	return action;
}

static GsqlAction *
compile_action(GsqlCompiler *compiler, const GsqlStmt *stmt)
{
	GsqlAction *action;

	switch (stmt->kind)
	{
		case GSQL_STMT_DECLARE:
			return compile_local(compiler, stmt);
		case GSQL_STMT_ASSIGN:
		case GSQL_STMT_ACCUMULATE:
			return compile_write(compiler, stmt);
		case GSQL_STMT_IF:
			action = make_action(GSQL_ACTION_IF, stmt, 0,
								 gsql_compile_as(compiler, stmt->expr, gsql_kind_type(GSQL_BOOL)));
			action->body = compile_actions(compiler, stmt->body);
			action->otherwise = compile_actions(compiler, stmt->otherwise);
			return action;
		default:
			gsql_compile_error(compiler, stmt->location, ERRCODE_FEATURE_NOT_SUPPORTED,
							   errmsg("this statement is not supported in ACCUM or POST-ACCUM"),
							   errhint("They take declarations, =, +=, IF and CASE."));
	}
	pg_unreachable();
}

static List *
compile_actions(GsqlCompiler *compiler, List *statements)
{
	int outer_scope = list_length(compiler->scope);
	List *actions = NIL;
	ListCell *cell;

	check_stack_depth();
	foreach(cell, statements)
	{
		GsqlAction *action;

		if (gsql_writes_graph(compiler, lfirst(cell)))
			actions = list_concat(actions, gsql_compile_write_actions(compiler, lfirst(cell)));
		else if ((action = compile_action(compiler, lfirst(cell))) != NULL)
			actions = lappend(actions, action);
	}
	compiler->scope = list_truncate(compiler->scope, outer_scope);
	return actions;
}

void
gsql_compile_accum(GsqlCompiler *compiler)
{
	compiler->clause = GSQL_CLAUSE_ACCUM;
	compiler->block->accum = compile_actions(compiler, compiler->select->accum);
}

static GsqlUses
aliases_in_expr(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	const GsqlSymbol *symbol;
	GsqlUses uses = 0;
	ListCell *cell;

	check_stack_depth();
	if (expr == NULL)
		return 0;
	foreach(cell, expr->args)
		uses |= aliases_in_expr(compiler, lfirst(cell));

	symbol = expr->kind == GSQL_EXPR_NAME ? gsql_lookup(compiler, expr->text) : NULL;
	if (symbol != NULL && symbol->kind == GSQL_SYMBOL_ALIAS)
		uses |= GSQL_USES_SIDE(symbol->index);
	if (symbol != NULL && (symbol->kind == GSQL_SYMBOL_EDGE || symbol->kind == GSQL_SYMBOL_ROW))
		uses |= GSQL_USES_RECORD(symbol->index);
	return uses;
}

static GsqlUses
aliases_in(GsqlCompiler *compiler, List *statements)
{
	GsqlUses uses = 0;
	ListCell *cell;

	check_stack_depth();
	foreach(cell, statements)
	{
		const GsqlStmt *stmt = lfirst(cell);

		uses |= aliases_in_expr(compiler, stmt->target) | aliases_in_expr(compiler, stmt->expr) |
				aliases_in(compiler, stmt->body) | aliases_in(compiler, stmt->otherwise);
	}
	return uses;
}

/* The one side that is all of uses, or -1. */
static int
sole_side(GsqlUses uses)
{
	return pg_popcount64(uses) == 1 && (uses & GSQL_USES_SIDES) ? pg_rightmost_one_pos64(uses) : -1;
}

/*
 * Each statement runs for the vertices of the alias that it names. One that
 * names none goes with the clause's only alias, or else with the selected one.
 */
void
gsql_compile_post_accum(GsqlCompiler *compiler)
{
	GsqlBlock *block = compiler->block;
	List **statements = palloc0(sizeof(List *) * block->nsides);
	int usual_side = sole_side(aliases_in(compiler, compiler->select->post_accum));
	ListCell *cell;

	if (usual_side < 0)
		usual_side = Max(block->selected, GSQL_SOURCE);
	foreach(cell, compiler->select->post_accum)
	{
		GsqlStmt *stmt = lfirst(cell);
		GsqlUses uses = aliases_in(compiler, list_make1(stmt));
		int side = uses == 0 ? usual_side : sole_side(uses);

		if (side < 0 || side >= block->nsides)
			gsql_compile_error(
				compiler, stmt->location, ERRCODE_INVALID_COLUMN_REFERENCE,
				errmsg("a POST-ACCUM statement can use only one vertex alias, and no edge"),
				errhint("POST-ACCUM runs once for each vertex; ACCUM runs for each edge."));
		statements[side] = lappend(statements[side], stmt);
	}

	compiler->clause = GSQL_CLAUSE_POST_ACCUM;
	for (int side = 0; side < block->nsides; side++)
	{
		List *actions;

		compiler->post_prelude = NIL;
		actions = compile_actions(compiler, statements[side]);
		block->sides[side].post_accum = list_concat(compiler->post_prelude, actions);
	}
}

GsqlUses
gsql_actions_use(List *actions)
{
	GsqlUses uses = 0;
	ListCell *cell;

	check_stack_depth();
	foreach(cell, actions)
	{
		const GsqlAction *action = lfirst(cell);

		if (action->kind == GSQL_ACTION_VERTEX)
			uses |= GSQL_USES_SIDE(action->side);
		uses |= action->value->uses | gsql_actions_use(action->body) |
				gsql_actions_use(action->otherwise);
	}
	return uses;
}

bool
gsql_actions_count(List *actions)
{
	ListCell *cell;

	check_stack_depth();
	foreach(cell, actions)
	{
		const GsqlAction *action = lfirst(cell);

		if ((action->accum != NULL && action->accum->repeat != NULL) ||
			gsql_actions_count(action->body) || gsql_actions_count(action->otherwise))
			return true;
	}
	return false;
}
