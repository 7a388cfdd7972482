/*
 * step.c
 *    Compiling the statements of a query's body.
 */
#include "postgres.h"

#include "catalog/pg_type_d.h"
#include "miscadmin.h"

#include "compiler/internal.h"

/* Lower codes are TigerGraph's own. */
#define MIN_EXCEPTION_CODE 40001

static List *compile_steps(GsqlCompiler *compiler, List *statements);

static GsqlStep *
make_step(GsqlStepKind kind, const GsqlStmt *stmt)
{
	GsqlStep *step = palloc0(sizeof(GsqlStep));

	step->kind = kind;
	step->location = stmt->location;
	return step;
}

static List *
act(List *actions)
{
	GsqlStep *step = palloc0(sizeof(GsqlStep));

	if (actions == NIL)
		return NIL;
	step->kind = GSQL_STEP_ACT;
	step->location = ((GsqlAction *) llast(actions))->location;
	step->actions = actions;
	return list_make1(step);
}

/* What must be worked out before the types that were just resolved are used. */
static List *
take_sizing(GsqlCompiler *compiler)
{
	List *actions = compiler->sizing;

	compiler->sizing = NIL;
	return actions;
}

/* A NULL is skipped, as any other input is. */
static GsqlNode *
initial_state(GsqlCompiler *compiler, const GsqlStmt *stmt, GsqlType type)
{
	GsqlNode *empty = gsql_make_constant(type, gsql_initial_state(&type), stmt->location);
	GsqlNode *given;

	if (stmt->expr == NULL)
		return empty;
	given = gsql_compile_input(compiler, stmt->expr, type);
	return type.shape != NULL
			   ? gsql_make_object(GSQL_OBJECT_FOLD, type, list_make1(given), given->location)
			   : gsql_make_fallback(given, empty);
}

static List *
declare_global(GsqlCompiler *compiler, const GsqlStmt *stmt, GsqlType type, GsqlNode *initial)
{
	GsqlType stored = type;
	int index;

	/* A float would stop growing after 2^24 inputs of like size. */
	if (type.fixed != NULL && type.fixed->combiner == GSQL_COMBINE_SUM && type.kind == GSQL_FLOAT)
		stored = gsql_holder_type(gsql_kind_type(GSQL_DOUBLE));
	index = gsql_add_scalar(compiler, stored, stored.fixed);
	gsql_declare(compiler, GSQL_SYMBOL_GLOBAL_ACCUM, stmt->name, type, index);
	return act(list_make1(gsql_make_action(GSQL_ACTION_SCALAR, stmt->location, index,
										   gsql_coerce(compiler, initial, stored, false))));
}

static List *
declare_at_vertices(GsqlCompiler *compiler, const GsqlStmt *stmt, GsqlType type, GsqlNode *initial)
{
	GsqlProgram *program = compiler->program;
	GsqlVertexAccum *accum = palloc(sizeof(GsqlVertexAccum));
	GsqlStep *step = make_step(GSQL_STEP_RESET, stmt);

	*accum = (GsqlVertexAccum){stmt->name.text, type, gsql_add_column(compiler, type.kind), -1,
							   type.shape != NULL ? gsql_add_scalar(compiler, type, NULL) : -1};
	step->index = list_length(program->vertex_accums);
	step->value = gsql_stable_node(initial);
	program->vertex_accums = lappend(program->vertex_accums, accum);
	gsql_declare(compiler, GSQL_SYMBOL_VERTEX_ACCUM, stmt->name, type, step->index);
	return list_make1(step);
}

static List *
declare_accumulator(GsqlCompiler *compiler, const GsqlStmt *stmt)
{
	GsqlType type = gsql_accumulator_type(compiler, stmt->type);
	List *sizing = act(take_sizing(compiler));
	GsqlNode *initial = initial_state(compiler, stmt, type);
	List *steps = stmt->name.text[1] == '@' ? declare_global(compiler, stmt, type, initial)
											: declare_at_vertices(compiler, stmt, type, initial);

	((GsqlSymbol *) llast(compiler->scope))->width = gsql_bitwise_width(compiler, stmt->type);
	return list_concat(sizing, steps);
}

static List *
declare_variable(GsqlCompiler *compiler, const GsqlStmt *stmt)
{
	GsqlType type;
	List *actions;

	if (gsql_names_accumulator(compiler, stmt->type))
		gsql_compile_error(compiler, stmt->name.location, ERRCODE_INVALID_NAME,
						   errmsg("an accumulator's name must begin with @ or @@"),
						   errhint("Write @%s for one at each vertex, or @@%s for a global one.",
								   stmt->name.text, stmt->name.text));
	if (stmt->type->dimensions != NIL)
		gsql_compile_error(compiler, stmt->name.location, ERRCODE_SYNTAX_ERROR,
						   errmsg("only an ArrayAccum has dimensions"),
						   errhint("Declare an ArrayAccum, or a LIST."));
	type = gsql_variable_type(compiler, stmt->type);
	actions = take_sizing(compiler);
	gsql_declare_variable(compiler, stmt->name, type,
						  stmt->expr != NULL ? gsql_compile_as(compiler, stmt->expr, type)
											 : gsql_make_default(type, stmt->location),
						  &actions);
	return act(actions);
}

static List *
declare_type(GsqlCompiler *compiler, const GsqlStmt *stmt)
{
	bool is_accumulator = gsql_names_accumulator(compiler, stmt->type);
	GsqlType type = is_accumulator ? gsql_accumulator_type(compiler, stmt->type)
								   : gsql_variable_type(compiler, stmt->type);

	if (gsql_form(&type) == GSQL_FORM_TUPLE && type.shape->name == stmt->type->sql)
		unconstify(GsqlShape *, type.shape)->name = stmt->name.text;
	gsql_declare(compiler, GSQL_SYMBOL_TYPE, stmt->name, type, is_accumulator);
	return act(take_sizing(compiler));
}

/* A new name becomes a vertex set if it is given vertices. */
static bool
assigns_set(GsqlCompiler *compiler, const GsqlStmt *stmt)
{
	const GsqlSymbol *symbol;

	if (stmt->kind != GSQL_STMT_ASSIGN || stmt->target->kind != GSQL_EXPR_NAME)
		return false;
	if (stmt->names != NIL)
		return true;
	symbol = gsql_lookup(compiler, stmt->target->text);
	if (symbol != NULL && symbol->type.shape != NULL)
		return false;
	if (gsql_is_set_expr(compiler, stmt->expr) || gsql_is_set_expr(compiler, stmt->target))
		return true;
	return symbol == NULL && gsql_holds_vertices(&gsql_compile_expr(compiler, stmt->expr)->type);
}

/* reset_collection_accum(@a) empties the accumulator at every vertex. */
static List *
compile_reset(GsqlCompiler *compiler, const GsqlStmt *stmt)
{
	const GsqlExpr *named = linitial(stmt->expr->args);
	const GsqlSymbol *symbol = gsql_lookup_accum(compiler, named);
	GsqlNode *empty =
		gsql_make_constant(symbol->type, gsql_initial_state(&symbol->type), stmt->location);
	GsqlStep *step = make_step(GSQL_STEP_RESET, stmt);

	if (symbol->type.shape == NULL)
		gsql_compile_error(compiler, named->location, ERRCODE_DATATYPE_MISMATCH,
						   errmsg("\"%s\" is not a collection", named->text));
	if (symbol->kind == GSQL_SYMBOL_GLOBAL_ACCUM)
		return act(
			list_make1(gsql_make_action(GSQL_ACTION_SCALAR, stmt->location, symbol->index, empty)));
	step->index = symbol->index;
	step->value = empty;
	return list_make1(step);
}

/* The types of a set follow what it is given, so those in S (A|B) = ... need only exist. */
static void
check_set_types(GsqlCompiler *compiler, const GsqlStmt *stmt)
{
	ListCell *cell;

	foreach(cell, stmt->names)
	{
		const GsqlName *name = lfirst(cell);

		if (pg_strcasecmp(name->text, "ANY") != 0 && strcmp(name->text, "_") != 0 &&
			gsql_find_vertex_type(gsql_current_graph(compiler, name->location), name->text) == NULL)
			gsql_named_vertex_types(compiler, *name);
	}
}

static List *
compile_write(GsqlCompiler *compiler, const GsqlStmt *stmt)
{
	GsqlStep *step;

	if (stmt->kind == GSQL_STMT_CALL && stmt->expr->kind == GSQL_EXPR_CALL &&
		gsql_is_call(stmt->expr, "reset_collection_accum"))
		return compile_reset(compiler, stmt);
	if (!assigns_set(compiler, stmt))
		return act(gsql_compile_simple(compiler, stmt));
	check_set_types(compiler, stmt);
	step = make_step(GSQL_STEP_SET, stmt);
	step->set = gsql_compile_set(compiler, stmt->expr);
	step->index = gsql_assign_set(compiler, (GsqlName){stmt->target->text, stmt->target->location},
								  step->set->vertex_types)
					  ->index;
	return list_make1(step);
}

/* No query can spell this name, as it has both a backquote and a line end. */
static GsqlName
result_name(const GsqlStmt *stmt)
{
	if (stmt->name.text != NULL)
		return stmt->name;
	if (stmt->select->into.text != NULL)
		return stmt->select->into;
	return (GsqlName){psprintf("`\n%d", stmt->location), stmt->location};
}

/* UPDATE and DELETE with a FROM are blocks that yield nothing. */
static List *
compile_select(GsqlCompiler *compiler, const GsqlStmt *stmt)
{
	GsqlStep *step = make_step(GSQL_STEP_BLOCK, stmt);

	if (stmt->name.text != NULL && stmt->select->into.text != NULL)
		gsql_compile_error(compiler, stmt->select->into.location, ERRCODE_SYNTAX_ERROR,
						   errmsg("a block that is assigned cannot also have INTO"));
	check_set_types(compiler, stmt);
	step->block = gsql_compile_block(compiler, stmt->select,
									 stmt->write != NULL ? stmt->select->into : result_name(stmt),
									 stmt->name.text != NULL);
	return lappend(act(take_sizing(compiler)), step);
}

static void
widen_set(GsqlCompiler *compiler, const char *name, const Bitmapset *vertex_types)
{
	GsqlSymbol *set = gsql_lookup(compiler, name);

	if (set != NULL && set->kind == GSQL_SYMBOL_SET)
		set->type.vertex_types = bms_union(set->type.vertex_types, vertex_types);
}

/* Compile statements that may not run: a set then has its old types or any it is given. */
static List *
compile_branch(GsqlCompiler *compiler, List *statements)
{
	int first_write = list_length(compiler->set_writes);
	int nresults = list_length(compiler->results);
	int outer_level = compiler->level;
	Bitmapset **before = palloc(sizeof(Bitmapset *) * nresults);
	List *steps;
	ListCell *cell;

	for (int i = 0; i < nresults; i++)
		before[i] = ((GsqlSymbol *) list_nth(compiler->results, i))->type.vertex_types;
	compiler->level = list_length(compiler->scope);
	steps = compile_steps(compiler, statements);
	compiler->level = outer_level;
	for (int i = 0; i < nresults; i++)
		((GsqlSymbol *) list_nth(compiler->results, i))->type.vertex_types = before[i];
	for_each_from(cell, compiler->set_writes, first_write)
	{
		const GsqlSymbol *write = lfirst(cell);

		widen_set(compiler, write->name, write->type.vertex_types);
	}
	pfree(before);
	return steps;
}

static List *
compile_if(GsqlCompiler *compiler, const GsqlStmt *stmt)
{
	int ncompiled = list_length(compiler->compiled);
	List *before = act(gsql_keep_case_subject(compiler, stmt));
	GsqlStep *step = make_step(GSQL_STEP_IF, stmt);

	step->value = gsql_compile_as(compiler, stmt->expr, gsql_kind_type(GSQL_BOOL));
	step->body = compile_branch(compiler, stmt->body);
	step->otherwise = compile_branch(compiler, stmt->otherwise);
	compiler->compiled = list_truncate(compiler->compiled, ncompiled);
	return lappend(before, step);
}

static List *
compile_loop(GsqlCompiler *compiler, const GsqlStmt *stmt)
{
	GsqlStep *step = make_step(GSQL_STEP_LOOP, stmt);
	int outer_scope = list_length(compiler->scope);
	GsqlLoop loop = gsql_begin_loop(compiler, stmt);
	List *at_start = NIL;
	ListCell *cell;

	step->limit = loop.turns;
	step->index = loop.counter->index;
	foreach(cell, compiler->loop_types)
	{
		const GsqlLoopTypes *known = lfirst(cell);

		if (known->location == stmt->location)
			widen_set(compiler, known->set_name, known->vertex_types);
	}
	foreach(cell, compiler->results)
		at_start = lappend(at_start, ((GsqlSymbol *) lfirst(cell))->type.vertex_types);

	if (stmt->kind == GSQL_STMT_WHILE)
		step->value = gsql_compile_as(compiler, stmt->expr, gsql_kind_type(GSQL_BOOL));
	compiler->loop_depth++;
	step->body = list_concat(act(loop.each), compile_branch(compiler, stmt->body));
	compiler->loop_depth--;
	compiler->scope = list_truncate(compiler->scope, outer_scope);
	gsql_optimize_loop(compiler->program, step);

	foreach(cell, at_start)
	{
		const GsqlSymbol *set = list_nth(compiler->results, foreach_current_index(cell));
		GsqlLoopTypes *learned;

		if (bms_is_subset(set->type.vertex_types, lfirst(cell)))
			continue;
		learned = palloc(sizeof(GsqlLoopTypes));
		*learned = (GsqlLoopTypes){stmt->location, set->name, set->type.vertex_types};
		compiler->loop_types = lappend(compiler->loop_types, learned);
		compiler->try_again = true;
	}
	return lappend(act(loop.before), step);
}

static List *
compile_print(GsqlCompiler *compiler, const GsqlStmt *stmt)
{
	GsqlStep *step = make_step(GSQL_STEP_PRINT, stmt);

	gsql_compile_print(compiler, stmt, step);
	return list_make1(step);
}

static List *
declare_file(GsqlCompiler *compiler, const GsqlStmt *stmt)
{
	GsqlNode *file = gsql_open_file_node(compiler, stmt->expr);
	List *actions = NIL;

	gsql_declare_variable(compiler, stmt->name, file->type, file, &actions);
	return act(actions);
}

static void
declare_exception(GsqlCompiler *compiler, const GsqlStmt *stmt)
{
	int64 code = stmt->expr->kind == GSQL_EXPR_INTEGER ? strtoi64(stmt->expr->text, NULL, 10) : 0;

	if (code < MIN_EXCEPTION_CODE || code > PG_INT32_MAX)
		gsql_compile_error(compiler, stmt->expr->location, ERRCODE_INVALID_PARAMETER_VALUE,
						   errmsg("an exception's code must be a number from %d to %d",
								  MIN_EXCEPTION_CODE, PG_INT32_MAX));
	gsql_declare(compiler, GSQL_SYMBOL_EXCEPTION, stmt->name, (GsqlType){0}, (int) code);
}

static int
exception_code(GsqlCompiler *compiler, GsqlName name)
{
	const GsqlSymbol *symbol = gsql_lookup(compiler, name.text);

	if (symbol == NULL || symbol->kind != GSQL_SYMBOL_EXCEPTION)
		gsql_compile_error(
			compiler, name.location, ERRCODE_UNDEFINED_OBJECT,
			errmsg("exception \"%s\" is not declared", name.text),
			errhint("Declare it first, as in EXCEPTION %s (%d).", name.text, MIN_EXCEPTION_CODE));
	return symbol->index;
}

static List *
compile_raise(GsqlCompiler *compiler, const GsqlStmt *stmt)
{
	GsqlStep *step = make_step(GSQL_STEP_RAISE, stmt);

	step->index = exception_code(compiler, stmt->name);
	step->value = gsql_make_text(
		psprintf("exception %s is raised with error code %d", stmt->name.text, step->index),
		stmt->location);
	if (stmt->expr != NULL)
		step->value = gsql_make_fallback(
			gsql_coerce(compiler, gsql_compile_expr(compiler, stmt->expr), step->value->type, true),
			step->value);
	return list_make1(step);
}

/* Also for a handler. */
static List *
compile_try(GsqlCompiler *compiler, const GsqlStmt *stmt)
{
	GsqlStep *step =
		make_step(stmt->kind == GSQL_STMT_TRY ? GSQL_STEP_TRY : GSQL_STEP_HANDLER, stmt);

	step->index = stmt->name.text != NULL ? exception_code(compiler, stmt->name) : 0;
	step->body = compile_branch(compiler, stmt->body);
	step->otherwise = compile_steps(compiler, stmt->otherwise);
	return list_make1(step);
}

static List *
compile_step(GsqlCompiler *compiler, const GsqlStmt *stmt)
{
	switch (stmt->kind)
	{
		case GSQL_STMT_DECLARE:
			return stmt->name.text[0] == '@' ? declare_accumulator(compiler, stmt)
											 : declare_variable(compiler, stmt);
		case GSQL_STMT_TYPEDEF:
			return declare_type(compiler, stmt);
		case GSQL_STMT_ASSIGN:
		case GSQL_STMT_ACCUMULATE:
		case GSQL_STMT_CALL:
		case GSQL_STMT_WRITE:
		case GSQL_STMT_SELECT:
			return stmt->select != NULL ? compile_select(compiler, stmt)
										: compile_write(compiler, stmt);
		case GSQL_STMT_FILE:
			return declare_file(compiler, stmt);
		case GSQL_STMT_EXCEPTION:
			declare_exception(compiler, stmt);
			return NIL;
		case GSQL_STMT_RAISE:
			return compile_raise(compiler, stmt);
		case GSQL_STMT_TRY:
		case GSQL_STMT_HANDLER:
			return compile_try(compiler, stmt);
		case GSQL_STMT_IF:
			return compile_if(compiler, stmt);
		case GSQL_STMT_WHILE:
		case GSQL_STMT_FOREACH:
			return compile_loop(compiler, stmt);
		case GSQL_STMT_BREAK:
		case GSQL_STMT_CONTINUE:
			if (compiler->loop_depth == 0)
				gsql_compile_error(compiler, stmt->location, ERRCODE_SYNTAX_ERROR,
								   errmsg("BREAK and CONTINUE must be inside a loop"),
								   errhint("RETURN ends the query."));
			return list_make1(make_step(
				stmt->kind == GSQL_STMT_BREAK ? GSQL_STEP_BREAK : GSQL_STEP_CONTINUE, stmt));
		case GSQL_STMT_PRINT:
			return compile_print(compiler, stmt);
		case GSQL_STMT_RETURN:
			return list_make1(stmt->expr != NULL ? gsql_compile_return(compiler, stmt->expr, NULL)
												 : make_step(GSQL_STEP_RETURN, stmt));
	}
	pg_unreachable();
}

static List *
compile_steps(GsqlCompiler *compiler, List *statements)
{
	int outer_scope = list_length(compiler->scope);
	List *steps = NIL;
	ListCell *cell;

	check_stack_depth();
	foreach(cell, statements)
		steps = list_concat(steps, compile_step(compiler, lfirst(cell)));
	compiler->scope = list_truncate(compiler->scope, outer_scope);
	return steps;
}

/* A query with no header returns its last block's result, if it ends in a block. */
List *
gsql_compile_body(GsqlCompiler *compiler)
{
	List *statements = compiler->query->body;
	List *steps = compile_steps(compiler, statements);
	const GsqlStmt *last = statements != NIL ? llast(statements) : NULL;

	if (!compiler->query->has_header && last != NULL && last->kind == GSQL_STMT_SELECT)
	{
		const GsqlOutputColumn *first = linitial(last->select->columns);
		GsqlExpr result = {
			.kind = GSQL_EXPR_NAME, .text = result_name(last).text, .location = last->location};
		const char *set_column = first->alias.text != NULL ? first->alias.text : first->expr->text;

		steps = lappend(steps, gsql_compile_return(compiler, &result, set_column));
	}
	return list_concat(act(compiler->prelude), steps);
}
