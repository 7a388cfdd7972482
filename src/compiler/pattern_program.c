/*
 * pattern_program.c
 *    A path pattern by itself, compiled for executor/bindings.h.
 */
#include "postgres.h"

#include "catalog/pg_type_d.h"

#include "compiler/from.h"
#include "compiler/pattern_program.h"

typedef struct CompiledPattern
{
	GsqlPatternProgram public;
	List *aliases; /* GsqlSymbol */
} CompiledPattern;

static const GsqlSymbol *
require_alias(GsqlCompiler *compiler, const char *name)
{
	const GsqlSymbol *symbol = gsql_lookup(compiler, name);

	if (symbol == NULL)
		ereport(ERROR, (errcode(ERRCODE_UNDEFINED_COLUMN),
						errmsg("\"%s\" is not an alias of the pattern", name)));
	return symbol;
}

static GsqlNode *
compile_column(GsqlCompiler *compiler, const GsqlWantedColumn *column)
{
	const GsqlSymbol *symbol = require_alias(compiler, column->alias);
	GsqlName name = {unconstify(char *, column->attribute), -1};
	GsqlNode *vertex;

	if (symbol->kind == GSQL_SYMBOL_EDGE)
		return column->type_name || name.text == NULL
				   ? gsql_edge_part_node(compiler, symbol, GSQL_CELL_EDGE_NAME, -1)
				   : gsql_record_field_node(compiler, symbol, name);
	vertex = gsql_make_alias(symbol->index, symbol->type.vertex_types, -1);
	if (column->type_name)
		return gsql_make_node(GSQL_NODE_TYPE_NAME, gsql_sql_type(TEXTOID, InvalidOid), -1, 0,
							  list_make1(vertex));
	return name.text != NULL ? gsql_attribute_node(compiler, vertex, name)
							 : gsql_shown_node(compiler, vertex);
}

/* The vertex set variable that will hold an alias's keys. No pattern can spell its name. */
static GsqlSetExpr *
add_key_set(GsqlCompiler *compiler, const char *alias)
{
	GsqlSide *side = &compiler->block->sides[require_alias(compiler, alias)->index];
	GsqlName name = {psprintf("`\n%d", list_length(compiler->results)), -1};
	GsqlSetExpr *set = gsql_read_set(compiler, gsql_assign_set(compiler, name, side->vertex_types));

	side->set = side->set == NULL ? set
								  : gsql_make_set(GSQL_SET_INTERSECT, side->vertex_types,
												  list_make2(set, side->set));
	return set;
}

GsqlPatternProgram *
gsql_compile_pattern(const GsqlPatternRequest *request)
{
	CompiledPattern *compiled = palloc0(sizeof(CompiledPattern));
	GsqlPatternProgram *pattern = &compiled->public;
	GsqlProgram *program = palloc0(sizeof(GsqlProgram));
	GsqlQuery query = {0};
	GsqlAtom atom = *request->atom;
	GsqlSelect select = {.location = atom.location};
	GsqlCompiler compiler = {.program = program,
							 .text = request->text,
							 .query = &query,
							 .graphs = list_make1(request->graph),
							 .default_graph = request->graph};
	GsqlBlock *block = gsql_begin_compiling_block(&compiler, &select);
	GsqlUses uses = 0;
	ListCell *cell;

	program->source.text = request->text;
	pattern->program = program;
	atom.graph.text = NULL;
	block->shape = GSQL_BLOCK_JOIN;
	block->where = gsql_compile_from(&compiler, list_make1(&atom));
	foreach(cell, request->columns)
	{
		pattern->values = lappend(pattern->values, compile_column(&compiler, lfirst(cell)));
		uses |= ((GsqlNode *) llast(pattern->values))->uses;
	}
	foreach(cell, request->keyed)
		pattern->key_sets = lappend(pattern->key_sets, add_key_set(&compiler, lfirst(cell)));
	gsql_add_reader(&compiler, NIL, uses, request->counts);
	compiled->aliases = compiler.scope;
	gsql_finish_compiling_block(&compiler);
	return pattern;
}

List *
gsql_alias_types(const GsqlPatternProgram *pattern, const char *alias, bool *is_edge)
{
	GsqlCompiler compiler = {.program = unconstify(GsqlProgram *, pattern->program),
							 .block = linitial(pattern->program->blocks),
							 .scope = ((const CompiledPattern *) pattern)->aliases};
	const GsqlSymbol *symbol = require_alias(&compiler, alias);
	List *types = NIL;

	*is_edge = symbol->kind == GSQL_SYMBOL_EDGE;
	if (*is_edge)
		return gsql_edge_types_of(&compiler, symbol);
	for (int i = -1; (i = bms_next_member(symbol->type.vertex_types, i)) >= 0;)
		types = lappend(types, unconstify(GsqlVertexType *, gsql_vertex_type_at(&compiler, i)));
	return types;
}
