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

/* There is no action where the local only names its value, which lets that be hoisted. */
static List *
compile_local(GsqlCompiler *compiler, const GsqlStmt *stmt)
{
	List *actions = NIL;
	GsqlType type;
	GsqlNode *value;

	if (stmt->name.text[0] == '@')
		gsql_compile_error(compiler, stmt->name.location, ERRCODE_SYNTAX_ERROR,
						   errmsg("an accumulator cannot be declared inside a block"),
						   errhint("Declare it before the block."));
	type = gsql_variable_type(compiler, stmt->type);
	value = stmt->expr != NULL ? gsql_compile_as(compiler, stmt->expr, type)
							   : gsql_make_default(type, stmt->location);

	if (compiler->clause == GSQL_CLAUSE_ACCUM && !value->may_raise && !value->has_objects &&
		value->size <= MAX_INLINED_SIZE && !(value->uses & GSQL_USES_LOCAL) &&
		!gsql_statements_write(compiler->select->accum, stmt->name.text, true, true))
		gsql_declare(compiler, GSQL_SYMBOL_INLINE, stmt->name, type, 0)->node = value;
	else
		gsql_declare_variable(compiler, stmt->name, type, value, &actions);
	return actions;
}

static GsqlAction *
compile_test(GsqlCompiler *compiler, const GsqlStmt *stmt)
{
	return gsql_make_action(GSQL_ACTION_IF, stmt->location, 0,
							gsql_compile_as(compiler, stmt->expr, gsql_kind_type(GSQL_BOOL)));
}

static List *
compile_if(GsqlCompiler *compiler, const GsqlStmt *stmt)
{
	int ncompiled = list_length(compiler->compiled);
	List *before = gsql_keep_case_subject(compiler, stmt);
	GsqlAction *action = compile_test(compiler, stmt);

	action->body = compile_actions(compiler, stmt->body);
	action->otherwise = compile_actions(compiler, stmt->otherwise);
	compiler->compiled = list_truncate(compiler->compiled, ncompiled);
	return lappend(before, action);
}

static List *
compile_loop(GsqlCompiler *compiler, const GsqlStmt *stmt)
{
	int outer_scope = list_length(compiler->scope);
	GsqlLoop loop = gsql_begin_loop(compiler, stmt);
	List *body = NIL;

	compiler->clause_loop_depth++;
	if (stmt->kind == GSQL_STMT_WHILE)
	{
		GsqlAction *test = compile_test(compiler, stmt);

		test->otherwise = list_make1(gsql_make_action(GSQL_ACTION_BREAK, stmt->location, 0, NULL));
		body = list_make1(test);
	}
	body = list_concat(body, compile_actions(compiler, stmt->body));
	compiler->clause_loop_depth--;
	compiler->scope = list_truncate(compiler->scope, outer_scope);
	return gsql_finish_clause_loop(compiler, &loop, body);
}

static List *
compile_action(GsqlCompiler *compiler, const GsqlStmt *stmt)
{
	if (gsql_writes_graph(compiler, stmt))
		return gsql_compile_write_actions(compiler, stmt);
	switch (stmt->kind)
	{
		case GSQL_STMT_DECLARE:
			return compile_local(compiler, stmt);
		case GSQL_STMT_ASSIGN:
		case GSQL_STMT_ACCUMULATE:
		case GSQL_STMT_CALL:
			return list_make1(gsql_compile_write(compiler, stmt));
		case GSQL_STMT_IF:
			return compile_if(compiler, stmt);
		case GSQL_STMT_WHILE:
		case GSQL_STMT_FOREACH:
			return compile_loop(compiler, stmt);
		case GSQL_STMT_BREAK:
		case GSQL_STMT_CONTINUE:
			if (compiler->clause_loop_depth == 0)
				gsql_compile_error(compiler, stmt->location, ERRCODE_SYNTAX_ERROR,
								   errmsg("BREAK and CONTINUE must be inside a loop"),
								   errhint("A loop around the block does not count."));
			return list_make1(gsql_make_action(stmt->kind == GSQL_STMT_BREAK ? GSQL_ACTION_BREAK
																			 : GSQL_ACTION_CONTINUE,
											   stmt->location, 0, NULL));
		default:
			gsql_compile_error(compiler, stmt->location, ERRCODE_SYNTAX_ERROR,
							   errmsg("this statement is not allowed in ACCUM or POST-ACCUM"),
							   errhint("Move it before the block."));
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
		actions = list_concat(actions, compile_action(compiler, lfirst(cell)));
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
				aliases_in_expr(compiler, stmt->limit) | aliases_in(compiler, stmt->body) |
				aliases_in(compiler, stmt->otherwise);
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

List *
gsql_action_nodes(const GsqlAction *action)
{
	List *nodes = list_copy(action->keys);

	if (action->vertex != NULL)
		nodes = lappend(nodes, action->vertex);
	return action->value != NULL ? lappend(nodes, action->value) : nodes;
}

GsqlUses
gsql_actions_use(List *actions)
{
	GsqlUses uses = 0;
	ListCell *cell;
	ListCell *node;

	check_stack_depth();
	foreach(cell, actions)
	{
		const GsqlAction *action = lfirst(cell);

		foreach(node, gsql_action_nodes(action))
			uses |= ((GsqlNode *) lfirst(node))->uses;
		uses |= gsql_actions_use(action->body) | gsql_actions_use(action->otherwise);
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
			(action->object != NULL && action->adds && !action->once &&
			 gsql_type_counts(action->object)) ||
			gsql_actions_count(action->body) || gsql_actions_count(action->otherwise))
			return true;
	}
	return false;
}
