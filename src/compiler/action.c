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
	switch (stmt->kind)
	{
		case GSQL_STMT_DECLARE:
			return compile_local(compiler, stmt);
		case GSQL_STMT_ASSIGN:
		case GSQL_STMT_ACCUMULATE:
		case GSQL_STMT_CALL:
		case GSQL_STMT_WRITE:
			return gsql_compile_simple(compiler, stmt);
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
	int outer_level = compiler->level;
	List *actions = NIL;
	ListCell *cell;

	check_stack_depth();
	compiler->level = list_length(compiler->scope);
	foreach(cell, statements)
		actions = list_concat(actions, compile_action(compiler, lfirst(cell)));
	compiler->scope = list_truncate(compiler->scope, compiler->level);
	compiler->level = outer_level;
	return actions;
}

static int
named_side(GsqlCompiler *compiler, GsqlName alias)
{
	const GsqlSymbol *symbol = gsql_lookup(compiler, alias.text);

	if (symbol == NULL || symbol->kind != GSQL_SYMBOL_ALIAS)
		gsql_compile_error(compiler, alias.location, ERRCODE_UNDEFINED_OBJECT,
						   errmsg("\"%s\" is not a vertex alias of the pattern", alias.text));
	return symbol->index;
}

/* Moves the block's actions to its GsqlPer, and leaves the one that collects the rows. */
static void
compile_per(GsqlCompiler *compiler, List *aliases)
{
	GsqlBlock *block = compiler->block;
	int location = ((GsqlName *) linitial(aliases))->location;
	GsqlPer *per = block->per = palloc0(sizeof(GsqlPer));
	GsqlUses uses = gsql_actions_use(block->accum) & ~(GSQL_USES_LOCAL | GSQL_USES_VOLATILE);
	GsqlType *rows = palloc(sizeof(GsqlType));
	List *vertices = NIL;
	GsqlAction *collect;
	ListCell *cell;

	foreach(cell, aliases)
	{
		int side = named_side(compiler, *(GsqlName *) lfirst(cell));

		per->sides = lappend_int(per->sides, side);
		vertices =
			lappend(vertices, gsql_make_alias(side, block->sides[side].vertex_types, location));
		uses &= ~GSQL_USES_SIDE(side);
	}
	if (uses != 0)
		gsql_compile_error(compiler, location, ERRCODE_INVALID_COLUMN_REFERENCE,
						   errmsg("ACCUM can use only the aliases that PER names"));
	collect =
		gsql_make_action(GSQL_ACTION_SCALAR, location, 0, gsql_make_tuple(vertices, location));
	*rows = gsql_collection_type(GSQL_FORM_SET, collect->value->type);
	collect->index = per->rows = gsql_add_scalar(compiler, *rows, NULL);
	collect->object = rows;
	collect->adds = true;
	per->actions = block->accum;
	per->by_lists = block->shape == GSQL_BLOCK_HOP && !block->assigns_first &&
					list_member_int(per->sides, GSQL_SOURCE) &&
					list_member_int(per->sides, GSQL_TARGET);
	block->accum = list_make1(collect);
}

void
gsql_compile_accum(GsqlCompiler *compiler)
{
	compiler->clause = GSQL_CLAUSE_ACCUM;
	compiler->block->accum = compile_actions(compiler, compiler->select->accum);
	if (compiler->select->per != NIL && compiler->block->accum != NIL)
		compile_per(compiler, compiler->select->per);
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

	if (gsql_side_of_set(compiler, expr) >= 0)
		uses |= GSQL_USES_SIDE(gsql_side_of_set(compiler, expr));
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

bool
gsql_expr_mentions(const GsqlExpr *expr, const char *name)
{
	ListCell *cell;

	check_stack_depth();
	if (expr == NULL)
		return false;
	foreach(cell, expr->args)
		if (gsql_expr_mentions(lfirst(cell), name))
			return true;
	return expr->kind == GSQL_EXPR_NAME && strcmp(expr->text, name) == 0;
}

static bool
statement_mentions(const GsqlStmt *stmt, const char *name)
{
	ListCell *cell;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	foreach(cell, stmt->body)
		if (statement_mentions(lfirst(cell), name))
			return true;
	foreach(cell, stmt->otherwise)
		if (statement_mentions(lfirst(cell), name))
			return true;
	return gsql_expr_mentions(stmt->target, name) || gsql_expr_mentions(stmt->expr, name) ||
		   gsql_expr_mentions(stmt->limit, name);
}

/* A local ties together the statements that use it. */
static void
share_through_locals(List *statements, GsqlUses *uses)
{
	for (bool changed = true; changed;)
	{
		ListCell *cell;

		changed = false;
		foreach(cell, statements)
		{
			const GsqlStmt *stmt = lfirst(cell);
			int first = foreach_current_index(cell);

			for (int i = first + 1; stmt->kind == GSQL_STMT_DECLARE && i < list_length(statements);
				 i++)
				if (uses[i] != uses[first] &&
					statement_mentions(list_nth(statements, i), stmt->name.text))
				{
					uses[first] = uses[i] |= uses[first];
					changed = true;
				}
		}
	}
}

/*
 * Each statement runs for the vertices of the alias that it names. One that
 * names none goes with the clause's only alias, or else with the selected one.
 */
static List **
part_by_side(GsqlCompiler *compiler, const GsqlPostClause *clause)
{
	const GsqlBlock *block = compiler->block;
	List **statements = palloc0(sizeof(List *) * block->nsides);
	GsqlUses *uses = palloc(sizeof(GsqlUses) * list_length(clause->body));
	GsqlUses bound =
		clause->alias.text != NULL ? GSQL_USES_SIDE(named_side(compiler, clause->alias)) : 0;
	GsqlUses all = bound | aliases_in(compiler, clause->body);
	int usual_side = sole_side(all) >= 0 ? sole_side(all) : Max(block->selected, GSQL_SOURCE);
	ListCell *cell;

	foreach(cell, clause->body)
		uses[foreach_current_index(cell)] = bound | aliases_in(compiler, list_make1(lfirst(cell)));
	if (all != 0 && sole_side(all) < 0)
		share_through_locals(clause->body, uses);
	foreach(cell, clause->body)
	{
		GsqlStmt *stmt = lfirst(cell);
		GsqlUses own = uses[foreach_current_index(cell)];
		int side = own == 0 ? usual_side : sole_side(own);

		if (side < 0 || side >= block->nsides)
			gsql_compile_error(
				compiler, stmt->location, ERRCODE_INVALID_COLUMN_REFERENCE,
				errmsg("a POST-ACCUM statement can use only one vertex alias, and no edge"),
				errhint("POST-ACCUM runs once for each vertex; ACCUM runs for each edge."));
		statements[side] = lappend(statements[side], stmt);
	}
	return statements;
}

void
gsql_compile_post_accum(GsqlCompiler *compiler)
{
	GsqlBlock *block = compiler->block;
	List *clauses = NIL;
	GsqlUses visited = 0;
	ListCell *cell;

	compiler->clause = GSQL_CLAUSE_POST_ACCUM;
	foreach(cell, compiler->select->post_clauses)
	{
		List **statements = part_by_side(compiler, lfirst(cell));

		clauses = lappend(clauses, statements);
		for (int side = 0; side < block->nsides; side++)
			visited |= statements[side] != NIL ? GSQL_USES_SIDE(side) : 0;
	}
	compiler->post_visits_once = sole_side(visited) >= 0;
	foreach(cell, clauses)
	{
		List **statements = lfirst(cell);

		for (int side = 0; side < block->nsides; side++)
		{
			List *actions;

			compiler->post_prelude = NIL;
			compiler->post_side = side;
			actions = compile_actions(compiler, statements[side]);
			block->sides[side].post_accum = list_concat(
				list_concat(compiler->post_prelude, block->sides[side].post_accum), actions);
		}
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

static bool
passes_over_collection(const GsqlNode *node)
{
	check_stack_depth();
	for (int i = 0; i < node->nargs; i++)
		if (passes_over_collection(node->args[i]))
			return true;
	return node->kind == GSQL_NODE_GATHER ||
		   (node->kind == GSQL_NODE_OBJECT &&
			(node->index == GSQL_OBJECT_INTERSECT || node->index == GSQL_OBJECT_MINUS ||
			 node->index == GSQL_OBJECT_COMMON));
}

int
gsql_actions_nesting(List *actions)
{
	int deepest = 0;
	ListCell *cell;
	ListCell *node;

	check_stack_depth();
	foreach(cell, actions)
	{
		const GsqlAction *action = lfirst(cell);
		int body = gsql_actions_nesting(action->body) + (action->kind == GSQL_ACTION_LOOP);
		int otherwise = gsql_actions_nesting(action->otherwise);

		deepest = Max(deepest, Max(body, otherwise));
		foreach(node, gsql_action_nodes(action))
			if (passes_over_collection(lfirst(node)))
				deepest = Max(deepest, 1);
	}
	return deepest;
}

bool
gsql_actions_count(List *actions)
{
	ListCell *cell;

	check_stack_depth();
	foreach(cell, actions)
	{
		const GsqlAction *action = lfirst(cell);

		if (action->kind == GSQL_ACTION_WRITE_LINE ||
			(action->accum != NULL && action->accum->repeat != NULL) ||
			(action->object != NULL && action->adds && !action->once &&
			 gsql_type_counts(action->object)) ||
			gsql_actions_count(action->body) || gsql_actions_count(action->otherwise))
			return true;
	}
	return false;
}
