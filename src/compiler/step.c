/*
 * step.c
 *    Compiling the statements of a query's body.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "compiler/internal.h"

static List *compile_steps(GsqlCompiler *compiler, List *statements);

static GsqlStep *
make_step(GsqlStepKind kind, const GsqlStmt *stmt)
{
	GsqlStep *step = palloc0(sizeof(GsqlStep));

	step->kind = kind;
	step->location = stmt->location;
	return step;
}

static const GsqlAccumType *
resolve_accum_type(GsqlCompiler *compiler, const GsqlTypeName *name)
{
	const char *family = name->name.text;
	const GsqlAccumType *type = NULL;
	bool takes_number = gsql_accum_type(family, GSQL_FLOAT) != NULL;

	if (name->arguments == NIL)
		type = gsql_accum_sole_type(family);
	else if (list_length(name->arguments) == 1 &&
			 (takes_number || gsql_accum_sole_type(family) != NULL))
		type =
			gsql_accum_type(family, gsql_declared_type(compiler, linitial(name->arguments)).kind);
	if (type == NULL)
		gsql_compile_error(
			compiler, name->name.location, ERRCODE_FEATURE_NOT_SUPPORTED,
			errmsg("accumulator type %s is not supported", name->sql),
			errhint("The types are SumAccum<N>, MinAccum<N> and MaxAccum<N>, where N is "
					"INT, UINT, FLOAT or DOUBLE, and OrAccum, AndAccum, BitwiseOrAccum "
					"and BitwiseAndAccum."));
	return type;
}

static int
add_vertex_accum(GsqlCompiler *compiler, const char *name, const GsqlAccumType *type)
{
	GsqlVertexAccum *accum = palloc(sizeof(GsqlVertexAccum));

	*accum = (GsqlVertexAccum){name, type, gsql_add_column(compiler, type->kind), -1};
	compiler->program->vertex_accums = lappend(compiler->program->vertex_accums, accum);
	return list_length(compiler->program->vertex_accums) - 1;
}

static GsqlStep *
declare_accumulator(GsqlCompiler *compiler, const GsqlStmt *stmt)
{
	const GsqlAccumType *accum = resolve_accum_type(compiler, stmt->type);
	GsqlType type = gsql_kind_type(accum->kind);
	bool global = stmt->name.text[1] == '@';
	GsqlStep *step = make_step(global ? GSQL_STEP_ASSIGN : GSQL_STEP_RESET, stmt);
	GsqlNode *identity = gsql_make_constant(type, accum->identity, stmt->location);

	step->value = identity;
	if (stmt->expr != NULL)
	{
		GsqlNode *given = gsql_compile_as(compiler, stmt->expr, type);
		GsqlNode *is_null = gsql_make_operator(compiler, GSQL_OP_IS_NULL, list_make1(given), -1);

		step->value = gsql_make_node(GSQL_NODE_CASE, type, given->location, 0,
									 list_make3(is_null, identity, given));
	}
	if (global)
	{
		/* A float would stop growing after 2^24 inputs of like size. */
		if (accum->combiner == GSQL_COMBINE_SUM && accum->kind == GSQL_FLOAT)
			accum = gsql_accum_type(accum->name, GSQL_DOUBLE);
		step->value = gsql_coerce(compiler, step->value, gsql_kind_type(accum->kind), false);
		step->index = gsql_add_scalar(compiler, step->value->type, accum);
	}
	else
		step->index = add_vertex_accum(compiler, stmt->name.text, accum);
	gsql_declare(compiler, global ? GSQL_SYMBOL_GLOBAL_ACCUM : GSQL_SYMBOL_VERTEX_ACCUM, stmt->name,
				 type, step->index);
	return step;
}

static GsqlStep *
declare_variable(GsqlCompiler *compiler, const GsqlStmt *stmt)
{
	GsqlStep *step = make_step(GSQL_STEP_ASSIGN, stmt);
	GsqlType type;

	if (gsql_accum_type(stmt->type->name.text, GSQL_INT) != NULL ||
		gsql_accum_type(stmt->type->name.text, GSQL_BOOL) != NULL)
		gsql_compile_error(compiler, stmt->name.location, ERRCODE_INVALID_NAME,
						   errmsg("an accumulator's name must begin with @ or @@"),
						   errhint("Write @%s for one at each vertex, or @@%s for a global one.",
								   stmt->name.text, stmt->name.text));
	type = gsql_variable_type(compiler, stmt->type);
	step->value = stmt->expr != NULL ? gsql_compile_as(compiler, stmt->expr, type)
									 : gsql_make_default(type, stmt->location);
	step->index = gsql_add_scalar(compiler, type, NULL);
	gsql_declare(compiler, GSQL_SYMBOL_VARIABLE, stmt->name, type, step->index);
	return step;
}

static GsqlStep *
compile_write(GsqlCompiler *compiler, const GsqlStmt *stmt)
{
	const GsqlExpr *target = stmt->target;
	const GsqlSymbol *symbol;
	const GsqlScalarSlot *slot;
	GsqlStep *step;

	if (stmt->kind == GSQL_STMT_ASSIGN && target->kind == GSQL_EXPR_NAME &&
		(gsql_is_set_expr(compiler, stmt->expr) || gsql_is_set_expr(compiler, target)))
	{
		step = make_step(GSQL_STEP_SET, stmt);
		step->set = gsql_compile_set(compiler, stmt->expr);
		step->index = gsql_assign_set(compiler, (GsqlName){target->text, target->location},
									  step->set->vertex_types)
						  ->index;
		return step;
	}

	symbol = gsql_written_symbol(compiler, stmt);
	if (symbol->kind == GSQL_SYMBOL_VERTEX_ACCUM)
		gsql_compile_error(
			compiler, target->location, ERRCODE_SYNTAX_ERROR,
			errmsg("\"%s\" can be written only in ACCUM or POST-ACCUM", symbol->name));
	slot = list_nth(compiler->program->scalars, symbol->index);
	step =
		make_step(stmt->kind == GSQL_STMT_ASSIGN ? GSQL_STEP_ASSIGN : GSQL_STEP_ACCUMULATE, stmt);
	step->index = symbol->index;
	step->value = gsql_coerce(compiler, gsql_compile_as(compiler, stmt->expr, symbol->type),
							  slot->type, false);
	return step;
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

static GsqlStep *
compile_select(GsqlCompiler *compiler, const GsqlStmt *stmt)
{
	GsqlStep *step = make_step(GSQL_STEP_BLOCK, stmt);

	if (stmt->name.text != NULL && stmt->select->into.text != NULL)
		gsql_compile_error(compiler, stmt->select->into.location, ERRCODE_SYNTAX_ERROR,
						   errmsg("a block that is assigned cannot also have INTO"));
	step->block =
		gsql_compile_block(compiler, stmt->select, result_name(stmt), stmt->name.text != NULL);
	return step;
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
	Bitmapset **before = palloc(sizeof(Bitmapset *) * nresults);
	List *steps;
	ListCell *cell;

	for (int i = 0; i < nresults; i++)
		before[i] = ((GsqlSymbol *) list_nth(compiler->results, i))->type.vertex_types;
	steps = compile_steps(compiler, statements);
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

static GsqlStep *
compile_while(GsqlCompiler *compiler, const GsqlStmt *stmt)
{
	GsqlStep *step = make_step(GSQL_STEP_WHILE, stmt);
	List *at_start = NIL;
	ListCell *cell;

	if (stmt->limit != NULL)
		step->limit = gsql_compile_as(compiler, stmt->limit, gsql_kind_type(GSQL_INT));
	foreach(cell, compiler->loop_types)
	{
		const GsqlLoopTypes *known = lfirst(cell);

		if (known->location == stmt->location)
			widen_set(compiler, known->set_name, known->vertex_types);
	}
	foreach(cell, compiler->results)
		at_start = lappend(at_start, ((GsqlSymbol *) lfirst(cell))->type.vertex_types);

	step->value = gsql_compile_as(compiler, stmt->expr, gsql_kind_type(GSQL_BOOL));
	compiler->loop_depth++;
	step->body = compile_branch(compiler, stmt->body);
	compiler->loop_depth--;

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
	return step;
}

static GsqlStep *
compile_step(GsqlCompiler *compiler, const GsqlStmt *stmt)
{
	GsqlStep *step;
	ListCell *cell;

	switch (stmt->kind)
	{
		case GSQL_STMT_DECLARE:
			return stmt->name.text[0] == '@' ? declare_accumulator(compiler, stmt)
											 : declare_variable(compiler, stmt);
		case GSQL_STMT_ASSIGN:
		case GSQL_STMT_ACCUMULATE:
			return compile_write(compiler, stmt);
		case GSQL_STMT_SELECT:
			return compile_select(compiler, stmt);
		case GSQL_STMT_IF:
			step = make_step(GSQL_STEP_IF, stmt);
			step->value = gsql_compile_as(compiler, stmt->expr, gsql_kind_type(GSQL_BOOL));
			step->body = compile_branch(compiler, stmt->body);
			step->otherwise = compile_branch(compiler, stmt->otherwise);
			return step;
		case GSQL_STMT_WHILE:
			return compile_while(compiler, stmt);
		case GSQL_STMT_BREAK:
		case GSQL_STMT_CONTINUE:
			if (compiler->loop_depth == 0)
				gsql_compile_error(compiler, stmt->location, ERRCODE_SYNTAX_ERROR,
								   errmsg("BREAK and CONTINUE must be inside a loop"));
			return make_step(stmt->kind == GSQL_STMT_BREAK ? GSQL_STEP_BREAK : GSQL_STEP_CONTINUE,
							 stmt);
		case GSQL_STMT_PRINT:
			step = make_step(GSQL_STEP_PRINT, stmt);
			foreach(cell, stmt->columns)
			{
				const GsqlOutputColumn *column = lfirst(cell);

				step->items = lappend(
					step->items, gsql_compile_item(compiler, column->expr, column->alias.text));
			}
			return step;
		case GSQL_STMT_RETURN:
			return gsql_compile_return(compiler, stmt->expr, NULL);
		default:
			gsql_compile_error(compiler, stmt->location, ERRCODE_FEATURE_NOT_SUPPORTED,
							   errmsg("this statement is not supported"));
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
		steps = gsql_writes_graph(compiler, lfirst(cell))
					? list_concat(steps, gsql_compile_write_steps(compiler, lfirst(cell)))
					: lappend(steps, compile_step(compiler, lfirst(cell)));
	compiler->scope = list_truncate(compiler->scope, outer_scope);
	return steps;
}

/* A query with no name returns its last block's result, if it ends in a block. */
List *
gsql_compile_body(GsqlCompiler *compiler)
{
	List *statements = compiler->query->body;
	List *steps = compile_steps(compiler, statements);
	const GsqlStmt *last = statements != NIL ? llast(statements) : NULL;

	if (compiler->query->name.text == NULL && last != NULL && last->kind == GSQL_STMT_SELECT)
	{
		const GsqlOutputColumn *first = linitial(last->select->columns);
		GsqlExpr result = {
			.kind = GSQL_EXPR_NAME, .text = result_name(last).text, .location = last->location};
		const char *set_column = first->alias.text != NULL ? first->alias.text : first->expr->text;

		steps = lappend(steps, gsql_compile_return(compiler, &result, set_column));
	}
	return steps;
}
