/*
 * block.c
 *    Compiling a SELECT block: its pattern, and its clauses in order.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "compiler/internal.h"

/* A test with no names leaves the types NULL, for the hop to settle. */
static void
compile_vertex_test(GsqlCompiler *compiler, const GsqlVertexTest *test, GsqlSide *side)
{
	List *alternatives = NIL;
	bool has_set = false;
	ListCell *cell;

	side->alias = test->alias.text;
	foreach(cell, test->names)
	{
		const GsqlName *name = lfirst(cell);
		const GsqlSymbol *symbol = gsql_lookup(compiler, name->text);
		GsqlSetExpr *set;

		if (symbol != NULL && symbol->kind == GSQL_SYMBOL_SET)
			set = gsql_read_set(compiler, symbol);
		else
			set = gsql_make_set(GSQL_SET_TYPES, gsql_named_vertex_types(compiler, *name), NIL);
		has_set |= set->kind != GSQL_SET_TYPES;
		side->vertex_types = bms_union(side->vertex_types, set->vertex_types);
		alternatives = lappend(alternatives, set);
	}
	if (has_set)
		side->set = list_length(alternatives) == 1
						? linitial(alternatives)
						: gsql_make_set(GSQL_SET_UNION, side->vertex_types, alternatives);
}

/* An alias that is named like a vertex parameter or variable matches only that vertex. */
static void
bind_to_variable(GsqlCompiler *compiler, GsqlName alias, GsqlSide *side)
{
	const GsqlSymbol *symbol = alias.text != NULL ? gsql_lookup(compiler, alias.text) : NULL;
	GsqlExpr name = {.kind = GSQL_EXPR_NAME, .text = alias.text, .location = alias.location};
	GsqlSetExpr *vertex;

	if (symbol == NULL || symbol->type.kind != GSQL_VERTEX ||
		(symbol->kind != GSQL_SYMBOL_PARAMETER && symbol->kind != GSQL_SYMBOL_VARIABLE))
		return;
	vertex = gsql_compile_set(compiler, &name);
	if (side->vertex_types == NULL)
		side->vertex_types = vertex->vertex_types;
	if (side->set == NULL && !bms_is_subset(vertex->vertex_types, side->vertex_types))
		side->set = gsql_make_set(GSQL_SET_TYPES, side->vertex_types, NIL);
	side->set = side->set == NULL ? vertex
								  : gsql_make_set(GSQL_SET_INTERSECT, side->vertex_types,
												  list_make2(vertex, side->set));
}

static bool
has_arrow(const GsqlDarpe *darpe)
{
	ListCell *cell;

	check_stack_depth();
	foreach(cell, darpe->parts)
		if (has_arrow(lfirst(cell)))
			return true;
	return darpe->arrow != GSQL_ARROW_NONE;
}

static void
compile_hop(GsqlCompiler *compiler, const GsqlDarpe *darpe, bool from_set_variable)
{
	GsqlBlock *block = compiler->block;

	block->routes = gsql_add_routes(compiler, darpe, block->sides[GSQL_SOURCE].vertex_types,
									block->sides[GSQL_TARGET].vertex_types,
									from_set_variable && !has_arrow(darpe));
	for (int i = 0; i < GSQL_SIDES; i++)
	{
		Bitmapset *reached = NULL;
		ListCell *cell;

		foreach(cell, block->routes)
		{
			const GsqlBlockRoute *route = lfirst(cell);
			const GsqlAdjacency *adjacency =
				list_nth(compiler->program->adjacencies, route->adjacency[i]);

			reached = bms_add_member(reached, adjacency->owner_type);
		}
		if (reached != NULL)
			block->sides[i].vertex_types = reached;
		block->sides[i].degree = gsql_add_degree(compiler, block->routes, i);
	}
}

/* The block's one pattern. A bare name with an alias is a vertex set or type here. */
static const GsqlAtom *
sole_pattern(GsqlCompiler *compiler, const GsqlSelect *select)
{
	const GsqlAtom *atom = linitial(select->from);
	GsqlAtom *pattern;

	if (list_length(select->from) > 1 || list_length(atom->segments) > 1 ||
		atom->schema.text != NULL)
		gsql_compile_error(
			compiler, ((GsqlAtom *) llast(select->from))->location, ERRCODE_FEATURE_NOT_SUPPORTED,
			errmsg(
				"a block in a query with accumulators or a name takes one pattern of at most one "
				"hop"),
			errhint("Write a block for each hop, and join tables to the query's result in SQL."));
	if (atom->table.text == NULL)
		return atom;

	pattern = palloc0(sizeof(GsqlAtom));
	pattern->pattern_text = atom->table.text;
	pattern->source = palloc0(sizeof(GsqlVertexTest));
	pattern->source->location = atom->location;
	pattern->source->names = list_make1(unconstify(GsqlName *, &atom->table));
	pattern->source->alias = atom->alias;
	return pattern;
}

/* Returns the condition that the pattern itself adds, or NULL. */
static GsqlNode *
compile_pattern(GsqlCompiler *compiler, const GsqlAtom *atom)
{
	GsqlBlock *block = compiler->block;
	GsqlSide *sides = block->sides;
	const GsqlSegment *segment = atom->segments != NIL ? linitial(atom->segments) : NULL;
	const GsqlVertexTest *tests[GSQL_SIDES] = {atom->source, segment ? segment->target : NULL};
	int nsides = segment != NULL ? 2 : 1;
	bool from_set_variable = false;
	GsqlNode *condition = NULL;

	block->pattern = atom->pattern_text;
	block->nsides = nsides;
	block->shape = segment != NULL ? GSQL_BLOCK_HOP : GSQL_BLOCK_VERTEX;
	for (int i = 0; i < nsides; i++)
	{
		compile_vertex_test(compiler, tests[i], &sides[i]);
		from_set_variable |= i == GSQL_SOURCE && sides[i].set != NULL;
		bind_to_variable(compiler, tests[i]->alias, &sides[i]);
	}
	if (segment != NULL)
		compile_hop(compiler, segment->darpe, from_set_variable);

	for (int i = 0; i < nsides; i++)
	{
		GsqlName alias = tests[i]->alias;

		if (sides[i].vertex_types == NULL)
			sides[i].vertex_types = gsql_all_vertex_types(compiler, tests[i]->location);
		if (alias.text == NULL)
			continue;
		if (i == GSQL_TARGET && sides[GSQL_SOURCE].alias != NULL &&
			strcmp(alias.text, sides[GSQL_SOURCE].alias) == 0)
			condition = gsql_make_operator(
				compiler, GSQL_OP_EQ,
				list_make2(
					gsql_make_alias(GSQL_SOURCE, sides[GSQL_SOURCE].vertex_types, alias.location),
					gsql_make_alias(GSQL_TARGET, sides[i].vertex_types, alias.location)),
				alias.location);
		else
			gsql_declare(compiler, GSQL_SYMBOL_ALIAS, alias,
						 gsql_vertex_type(sides[i].vertex_types), i);
	}
	if (segment != NULL && segment->edge_alias.text != NULL)
		gsql_declare(compiler, GSQL_SYMBOL_EDGE, segment->edge_alias, (GsqlType){0}, 0);
	return condition;
}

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
		(volatile_where || (gsql_actions_use(block->accum) & GSQL_USES_VOLATILE)))
		gsql_compile_error(
			compiler, select->location, ERRCODE_FEATURE_NOT_SUPPORTED,
			errmsg("a block that calls a volatile function cannot have both = and += "
				   "for one accumulator in ACCUM"),
			errhint("Assign it in an earlier block."));
	if (volatile_where && compiler->rereads_where &&
		(select->accum != NIL || select->post_accum != NIL))
		gsql_compile_error(compiler, select->where->location, ERRCODE_FEATURE_NOT_SUPPORTED,
						   errmsg("a hop with a volatile function in WHERE cannot both accumulate "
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
gsql_compile_block(GsqlCompiler *compiler, const GsqlSelect *select, GsqlName result,
				   bool must_be_set)
{
	GsqlProgram *program = compiler->program;
	GsqlBlock *block = palloc0(sizeof(GsqlBlock));
	const GsqlAtom *atom = sole_pattern(compiler, select);
	int outer_scope = list_length(compiler->scope);

	block->sides = palloc0(sizeof(GsqlSide) * GSQL_SIDES);
	block->number = list_length(program->blocks);
	block->location = select->location;
	program->blocks = lappend(program->blocks, block);
	compiler->block = block;
	compiler->select = select;
	compiler->graph = atom->graph.text != NULL ? gsql_named_graph(compiler, atom->graph) : NULL;

	block->where = compile_pattern(compiler, atom);
	gsql_foresee_outputs(compiler);

	compiler->clause = GSQL_CLAUSE_WHERE;
	if (select->where != NULL)
		block->where = gsql_make_and(
			block->where, gsql_compile_as(compiler, select->where, gsql_kind_type(GSQL_BOOL)));
	gsql_compile_accum(compiler);
	gsql_compile_post_accum(compiler);
	gsql_compile_outputs(compiler, result, must_be_set);
	check_repeatable(compiler);
	lay_out(block);
	if (block->shape == GSQL_BLOCK_HOP)
		gsql_optimize_hop(block);

	compiler->scope = list_truncate(compiler->scope, outer_scope);
	compiler->block = NULL;
	compiler->select = NULL;
	compiler->graph = NULL;
	compiler->clause = GSQL_CLAUSE_NONE;
	return block;
}
