/*
 * subquery.c
 *    Compiling a query's RETURNS type, and calls of one query by another.
 *
 * A query that declares RETURNS, or is called as a statement, takes and gives the caller's own
 * values: vertices, tuples and files. Any other is called as the SQL function that it is.
 */
#include "postgres.h"

#include "catalog/namespace.h"
#include "catalog/pg_proc.h"
#include "miscadmin.h"
#include "utils/lsyscache.h"

#include "catalog/names.h"
#include "catalog/query.h"
#include "compiler/internal.h"
#include "parser/lexer.h"

static bool
can_pass(const GsqlType *type)
{
	const GsqlShape *shape = type->shape;

	check_stack_depth();
	if (shape == NULL)
		return true;
	for (int i = 0; i < shape->nfields; i++)
		if (!can_pass(&shape->fields[i]))
			return false;
	return shape->nsizes == 0 && shape->form != GSQL_FORM_AGGREGATE && can_pass(&shape->key) &&
		   can_pass(&shape->value);
}

/* A heap is returned as the list of its tuples, and a sum as its value. */
GsqlType
gsql_returned_type(GsqlCompiler *compiler, const GsqlTypeName *name)
{
	GsqlType type =
		pg_strcasecmp(name->name.text, "HeapAccum") == 0 && name->arguments != NIL
			? gsql_collection_type(GSQL_FORM_LIST,
								   gsql_variable_type(compiler, linitial(name->arguments)))
			: gsql_inner_type(compiler, name);

	type = gsql_read_node(gsql_make_null(type, -1))->type;
	if (!can_pass(&type))
		gsql_compile_error(compiler, name->name.location, ERRCODE_FEATURE_NOT_SUPPORTED,
						   errmsg("a query cannot return a value of type %s", name->sql),
						   errhint("Return a list, a set, a bag or a map."));
	return type;
}

/* Sets *function to InvalidOid for the query that is being compiled. */
static const GsqlQuery *
find_callee(GsqlCompiler *compiler, const char *name, Oid *function, const char **text)
{
	const char *own = compiler->query->name.text;
	ListCell *cell;

	*function = InvalidOid;
	*text = compiler->text;
	if (own != NULL && strcmp(gsql_fold_name(own), gsql_fold_name(name)) == 0)
		return compiler->query;
	foreach(cell, gsql_schemas_in_reach(compiler->program->source.home))
		if (OidIsValid(*function = gsql_query_in_schema(name, lfirst_oid(cell))))
			return gsql_parse_query(*text = gsql_query_text(*function));
	return NULL;
}

static bool
names_volatile_function(GsqlCompiler *compiler, const char *name)
{
	FuncCandidateList found = FuncnameGetCandidates(list_make1(makeString(gsql_fold_name(name))),
													-1, NIL, false, false, false, true);
	ListCell *cell;

	for (; found != NULL; found = found->next)
		if (OidIsValid(found->oid) && func_volatile(found->oid) == PROVOLATILE_VOLATILE)
			return true;
	foreach(cell, gsql_schemas_in_reach(compiler->program->source.home))
		if (OidIsValid(gsql_query_in_schema(name, lfirst_oid(cell))))
			return true;
	return pg_strcasecmp(name, "rand") == 0 || pg_strcasecmp(name, "gsql_uuid_v4") == 0;
}

/* Judged by its text, since the callee may be the query that is being compiled. */
static bool
is_volatile(GsqlCompiler *compiler, const GsqlQuery *callee, const char *text)
{
	GsqlToken name = gsql_lex(text, 0);

	while (!callee->has_effects && name.kind != GSQL_TOKEN_END && name.kind != GSQL_TOKEN_INVALID)
	{
		GsqlToken next = gsql_lex(text, name.end);
		const char *word = name.kind != GSQL_TOKEN_SYMBOL && text[next.start] == '('
							   ? gsql_token_value(text, name)
							   : NULL;

		CHECK_FOR_INTERRUPTS();
		if (word != NULL && pg_strcasecmp(word, callee->name.text) != 0 &&
			names_volatile_function(compiler, word))
			return true;
		name = next;
	}
	return callee->has_effects;
}

/* The parameters' types, and then the result's. None of the caller's names applies to them. */
static GsqlType *
resolve_header(GsqlCompiler *compiler, const GsqlQuery *callee, const char *text, bool is_statement)
{
	GsqlCompiler header = *compiler;
	int count = list_length(callee->parameters);
	GsqlType *types = palloc(sizeof(GsqlType) * (count + 1));

	header.scope = header.results = NIL;
	header.text = text;
	header.query = callee;
	for (int i = 0; i < count; i++)
		types[i] =
			gsql_declared_type(&header, ((GsqlParameter *) list_nth(callee->parameters, i))->type);
	types[count] =
		is_statement ? gsql_kind_type(GSQL_BOOL) : gsql_returned_type(&header, callee->returns);
	compiler->graphs = header.graphs;
	compiler->default_graph = header.default_graph;
	compiler->edge_types = header.edge_types;
	compiler->tuple_types = header.tuple_types;
	return types;
}

static GsqlNode *
compile_argument(GsqlCompiler *compiler, const GsqlExpr *call, int position, GsqlType type)
{
	const GsqlExpr *expr =
		position < list_length(call->args) ? list_nth(call->args, position) : NULL;

	if (expr == NULL || (expr->kind == GSQL_EXPR_NAME && strcmp(expr->text, "_") == 0))
		return gsql_make_null(type, call->location);
	return gsql_compile_as(compiler, expr, type);
}

GsqlNode *
gsql_compile_subquery(GsqlCompiler *compiler, const GsqlExpr *call, bool is_statement)
{
	GsqlSubquery *subquery = palloc(sizeof(GsqlSubquery));
	const char *text;
	const GsqlQuery *callee = find_callee(compiler, call->text, &subquery->function, &text);
	List *args = NIL;
	GsqlType *types;
	GsqlNode *node;

	if (callee == NULL || (callee->returns == NULL && !is_statement))
		return NULL;
	subquery->name = call->text;
	subquery->nargs = list_length(callee->parameters);
	subquery->is_statement = is_statement;
	gsql_require_arguments(compiler, call, 0, subquery->nargs);
	types = resolve_header(compiler, callee, text, is_statement);
	for (int i = 0; i < subquery->nargs; i++)
		args = lappend(args, compile_argument(compiler, call, i, types[i]));

	node = gsql_make_routine(GSQL_ROUTINE_SUBQUERY, types[subquery->nargs],
							 args != NIL ? args : list_make1(gsql_make_integer(0, call->location)),
							 subquery, call->location);
	if (is_volatile(compiler, callee, text))
		gsql_mark_volatile(node);

	/* The callee may write, or start workers of its own. */
	compiler->program->parallel_safe = false;
	compiler->program->calls_queries = true;
	return node;
}
