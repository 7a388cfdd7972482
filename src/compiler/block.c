/*
 * block.c
 *    Compiling a SELECT block: its clauses in order.
 */
#include "postgres.h"

#include "compiler/from.h"

int
gsql_add_reader(GsqlCompiler *compiler, List *actions, GsqlUses uses, bool counts)
{
	GsqlReader *reader = palloc(sizeof(GsqlReader));

	*reader = (GsqlReader){actions, uses | gsql_actions_use(actions),
						   counts || gsql_actions_count(actions)};
	compiler->block->readers = lappend(compiler->block->readers, reader);
	return list_length(compiler->block->readers) - 1;
}

/* A block that finds its matches twice must find the same ones. */
static void
check_repeatable(GsqlCompiler *compiler)
{
	const GsqlBlock *block = compiler->block;
	const GsqlSelect *select = compiler->select;
	bool volatile_where = block->where != NULL && (block->where->uses & GSQL_USES_VOLATILE);

	if (block->assigns_first &&
		(volatile_where ||
		 (gsql_actions_use(block->per != NULL ? block->per->actions : block->accum) &
		  GSQL_USES_VOLATILE)))
		gsql_compile_error(
			compiler, select->location, ERRCODE_FEATURE_NOT_SUPPORTED,
			errmsg("a block that calls a volatile function cannot have both = and += "
				   "for one accumulator in ACCUM"),
			errhint("Assign it in an earlier block."));
	if (volatile_where && compiler->rereads_where &&
		(select->accum != NIL || select->post_accum != NIL))
		gsql_compile_error(
			compiler, select->where->location, ERRCODE_FEATURE_NOT_SUPPORTED,
			errmsg("a pattern with a volatile function in WHERE cannot both accumulate "
				   "and make a table"),
			errhint("Make the table in a later block."));
}

static void
lay_out(GsqlBlock *block)
{
	GsqlLayout *layout = &block->layout;

	layout->nsides = block->nsides;
	layout->ncolumns = block->nsides + list_length(block->cells);
	layout->kinds = palloc(sizeof(GsqlKind) * layout->ncolumns);
	for (int i = 0; i < layout->ncolumns; i++)
		layout->kinds[i] =
			i < block->nsides ? GSQL_VERTEX
							  : ((GsqlCell *) list_nth(block->cells, i - block->nsides))->type.kind;
}

GsqlBlock *
gsql_begin_compiling_block(GsqlCompiler *compiler, const GsqlSelect *select)
{
	GsqlProgram *program = compiler->program;
	GsqlBlock *block = palloc0(sizeof(GsqlBlock));

	block->number = list_length(program->blocks);
	block->location = select->location;
	program->blocks = lappend(program->blocks, block);
	compiler->block = block;
	compiler->select = select;
	return block;
}

void
gsql_finish_compiling_block(GsqlCompiler *compiler)
{
	GsqlBlock *block = compiler->block;

	gsql_analyze_where(compiler);
	lay_out(block);
	if (block->shape == GSQL_BLOCK_HOP)
		gsql_optimize_hop(block);
	compiler->block = NULL;
	compiler->select = NULL;
	compiler->graph = NULL;
	compiler->clause = GSQL_CLAUSE_NONE;
}

GsqlBlock *
gsql_compile_block(GsqlCompiler *compiler, const GsqlSelect *select, GsqlName result,
				   bool must_be_set)
{
	GsqlBlock *block = gsql_begin_compiling_block(compiler, select);
	int outer_scope = list_length(compiler->scope);

	block->where = gsql_compile_from(compiler, select->from);
	if (block->nsides == 0 && select->post_accum != NIL)
		gsql_compile_error(compiler, ((GsqlStmt *) linitial(select->post_accum))->location,
						   ERRCODE_SYNTAX_ERROR, errmsg("POST-ACCUM needs a vertex in FROM"),
						   errhint("It runs once for each vertex; ACCUM runs for each row."));
	gsql_foresee_outputs(compiler);

	compiler->clause = GSQL_CLAUSE_WHERE;
	if (select->sample != NULL)
		block->where = gsql_make_and(block->where, gsql_compile_sample(compiler, select->sample));
	if (select->where != NULL)
		block->where = gsql_make_and(
			block->where, gsql_compile_as(compiler, select->where, gsql_kind_type(GSQL_BOOL)));
	gsql_compile_accum(compiler);
	gsql_compile_post_accum(compiler);
	gsql_compile_outputs(compiler, result, must_be_set);
	check_repeatable(compiler);
	gsql_finish_compiling_block(compiler);
	compiler->scope = list_truncate(compiler->scope, outer_scope);
	return block;
}
