/*
 * compiler.c
 *    Compiling a whole query: its parameters, its body and its signature.
 */
#include "postgres.h"

#include "catalog/pg_type_d.h"
#include "common/hashfn.h"
#include "utils/lsyscache.h"

#include "catalog/types.h"
#include "compiler/internal.h"

static GsqlSource
copy_source(const GsqlSource *source)
{
	GsqlSource copy = *source;
	Oid *types = palloc(sizeof(Oid) * source->nargs);

	for (int i = 0; i < source->nargs; i++)
		types[i] = source->arg_types[i];
	copy.text = pstrdup(source->text);
	copy.strings = source->strings != NULL ? pstrdup(source->strings) : NULL;
	copy.arg_types = types;
	return copy;
}

/* The SQL type in which a caller gives this parameter. */
static Oid
declare_parameter(GsqlCompiler *compiler, const GsqlParameter *parameter)
{
	GsqlType type = gsql_declared_type(compiler, parameter->type);
	int32 typmod;
	int vertex_type;

	gsql_declare(compiler, GSQL_SYMBOL_PARAMETER, parameter->name, type,
				 gsql_add_scalar(compiler, type, NULL));
	if (type.is_file)
		return TEXTOID;
	if (type.kind != GSQL_VERTEX && type.shape == NULL)
		return gsql_resolve_type(compiler->text, parameter->type, &typmod);

	/* A key alone does not tell a vertex that may have several types. */
	if (gsql_holds_vertices(&type) && bms_num_members(type.shape->key.vertex_types) != 1)
		return JSONBOID;
	if (type.shape != NULL)
		return OidIsValid(gsql_shown_array_type(compiler, type))
				   ? gsql_shown_array_type(compiler, type)
				   : JSONBOID;
	if (!bms_get_singleton_member(type.vertex_types, &vertex_type))
		return JSONBOID;
	return gsql_vertex_type_at(compiler, vertex_type)->key->type;
}

static void
declare_arguments(GsqlCompiler *compiler)
{
	const GsqlSource *source = &compiler->program->source;
	GsqlSignature *signature = &compiler->program->signature;
	List *parameters = compiler->query->parameters;
	bool named = compiler->query->has_header;

	signature->nargs = named ? list_length(parameters) : source->nargs;
	signature->arg_types = palloc(sizeof(Oid) * signature->nargs);
	signature->arg_names = named ? palloc(sizeof(char *) * signature->nargs) : NULL;

	for (int i = 0; i < signature->nargs; i++)
	{
		if (named)
		{
			const GsqlParameter *parameter = list_nth(parameters, i);

			signature->arg_names[i] = parameter->name.text;
			signature->arg_types[i] = declare_parameter(compiler, parameter);
		}
		else
		{
			signature->arg_types[i] = source->arg_types[i];
			gsql_add_scalar(compiler, gsql_sql_type(source->arg_types[i], InvalidOid), NULL);
		}
	}
}

/* A NULL argument takes its parameter's default. */
static void
apply_defaults(GsqlCompiler *compiler)
{
	ListCell *cell;
	ListCell *slot;

	forboth(cell, compiler->query->parameters, slot, compiler->program->scalars)
	{
		const GsqlExpr *given = ((GsqlParameter *) lfirst(cell))->default_value;
		int index = list_cell_number(compiler->query->parameters, cell);
		GsqlType type = ((GsqlScalarSlot *) lfirst(slot))->type;
		GsqlNode *value;

		if (given == NULL)
			continue;
		value =
			gsql_make_fallback(gsql_make_node(GSQL_NODE_SCALAR, type, given->location, index, NIL),
							   gsql_compile_as(compiler, given, type));
		compiler->prelude = lappend(
			compiler->prelude, gsql_make_action(GSQL_ACTION_SCALAR, given->location, index, value));
	}
}

static void
declare_result(GsqlCompiler *compiler)
{
	const GsqlTypeName *name = compiler->query->returns;

	if (name == NULL)
		return;
	compiler->program->returns = palloc(sizeof(GsqlType));
	*compiler->program->returns = gsql_returned_type(compiler, name);
	if (name->order == NIL)
		return;
	compiler->returned_heap = gsql_accumulator_type(compiler, name);
	compiler->prelude = list_concat(compiler->prelude, compiler->sizing);
	compiler->sizing = NIL;
}

static void
finish_program(GsqlCompiler *compiler)
{
	GsqlProgram *program = compiler->program;
	GsqlSignature *signature = &program->signature;
	ListCell *cell;

	if (!compiler->has_return)
	{
		signature->result_kind = GSQL_RESULT_PRINTED;
		signature->result = gsql_describe_column("result", gsql_sql_type(JSONOID, InvalidOid));
	}
	signature->query = compiler->query;
	program->prints_as_product = gsql_follows_product(compiler);
	if (compiler->default_graph != NULL)
		signature->graph = compiler->default_graph->relid;
	else if (compiler->graphs != NIL)
		signature->graph = ((GsqlGraph *) linitial(compiler->graphs))->relid;

	foreach(cell, compiler->graphs)
		signature->relations =
			lappend_oid(signature->relations, ((GsqlGraph *) lfirst(cell))->relid);
	foreach(cell, program->tables)
		signature->relations =
			lappend_oid(signature->relations, ((GsqlTable *) lfirst(cell))->relid);

	foreach(cell, signature->relations)
		program->fingerprint = hash_combine(program->fingerprint, lfirst_oid(cell));
	foreach(cell, program->sql_expressions)
	{
		const char *printed = nodeToString(lfirst(cell));

		program->fingerprint =
			hash_combine(program->fingerprint,
						 hash_bytes((const unsigned char *) printed, (int) strlen(printed)));
	}
}

/*
 * A loop's later statements can widen the vertex types of a set that its
 * earlier ones read, so the body is compiled until those types are settled.
 * Attempts share the numbering of tables and vertex types.
 */
GsqlProgram *
gsql_compile(const GsqlSource *source)
{
	GsqlProgram first = {.source = copy_source(source), .parallel_safe = true};
	GsqlCompiler last = {.program = &first, .text = first.source.text};

	last.query = gsql_parse_query(last.text);
	if (last.query->graph.text != NULL)
		last.default_graph = gsql_named_graph(&last, last.query->graph);
	else if (OidIsValid(source->edges))
		last.graphs =
			list_make1(last.default_graph = gsql_graph_of_edges(source->edges, source->weight));
	else if (OidIsValid(source->graph))
		last.graphs = list_make1(last.default_graph = gsql_load_graph(source->graph));

	do
	{
		GsqlProgram *program = palloc(sizeof(GsqlProgram));

		*program = (GsqlProgram){.source = first.source,
								 .parallel_safe = true,
								 .tables = last.program->tables,
								 .vertex_types = last.program->vertex_types};
		last = (GsqlCompiler){.program = program,
							  .text = last.text,
							  .query = last.query,
							  .graphs = last.graphs,
							  .default_graph = last.default_graph,
							  .announced = last.announced,
							  .loop_types = last.loop_types};
		last.given_strings = source->strings != NULL ? stringToNode(source->strings) : NIL;
		declare_arguments(&last);
		apply_defaults(&last);
		declare_result(&last);
		program->body = gsql_compile_body(&last);
	} while (last.try_again);

	finish_program(&last);
	return last.program;
}

const GsqlSignature *
gsql_program_signature(const GsqlProgram *program)
{
	return &program->signature;
}
