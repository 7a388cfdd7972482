/*
 * call.c
 *    Compiling calls of functions.
 */
#include "postgres.h"

#include "catalog/pg_type_d.h"
#include "nodes/value.h"
#include "parser/parser.h"
#include "parser/scansup.h"

#include "compiler/internal.h"

static const struct
{
	const char *name;
	GsqlBuiltin builtin;
	int nargs;
} builtins[] = {
	{"abs", GSQL_BUILTIN_ABS, 1},	{"ceil", GSQL_BUILTIN_CEIL, 1},
	{"exp", GSQL_BUILTIN_EXP, 1},	{"floor", GSQL_BUILTIN_FLOOR, 1},
	{"log", GSQL_BUILTIN_LOG, 1},	{"log10", GSQL_BUILTIN_LOG10, 1},
	{"log2", GSQL_BUILTIN_LOG2, 1}, {"pow", GSQL_BUILTIN_POW, 2},
	{"sqrt", GSQL_BUILTIN_SQRT, 1},
};

static GsqlNode *
make_builtin(GsqlCompiler *compiler, GsqlBuiltin builtin, List *args, int location)
{
	GsqlType type = gsql_kind_type(GSQL_DOUBLE);
	GsqlNode *first = linitial(args);
	bool rounds = builtin == GSQL_BUILTIN_CEIL || builtin == GSQL_BUILTIN_FLOOR;
	GsqlNode *node;
	ListCell *cell;

	if (rounds && first->type.kind == GSQL_INT)
		return first;

	/* A double would lose digits of it before the rounding. */
	if (rounds && first->type.sql_type == NUMERICOID)
		return gsql_coerce(
			compiler,
			gsql_sql_function(compiler,
							  SystemFuncName(builtin == GSQL_BUILTIN_CEIL ? "ceil" : "floor"), args,
							  location),
			gsql_kind_type(GSQL_INT), false);
	if (builtin == GSQL_BUILTIN_ABS)
	{
		if (!gsql_kind_is_number(first->type.kind))
			return gsql_sql_function(compiler, SystemFuncName("abs"), args, location);
		type = first->type;
	}
	foreach(cell, args)
		lfirst(cell) = gsql_coerce(compiler, lfirst(cell), type, false);
	node = gsql_make_node(GSQL_NODE_BUILTIN, type, location, builtin, args);
	return rounds ? gsql_coerce(compiler, node, gsql_kind_type(GSQL_INT), false) : node;
}

static GsqlNode *
make_coalesce(GsqlCompiler *compiler, List *args)
{
	GsqlType type = gsql_common_type(compiler, args);
	GsqlType first = ((GsqlNode *) linitial(args))->type;
	GsqlNode *node;

	/* TigerGraph converts numbers to the type of the first. */
	if (gsql_kind_is_number(first.kind) && gsql_kind_is_number(type.kind) &&
		gsql_follows_product(compiler))
		type = gsql_kind_type(first.kind);
	node = gsql_coerce(compiler, llast(args), type, false);
	for (int i = list_length(args) - 2; i >= 0; i--)
		node = gsql_make_fallback(gsql_coerce(compiler, list_nth(args, i), type, false), node);
	return node;
}

static GsqlNode *
make_extreme(GsqlCompiler *compiler, List *args, int direction)
{
	GsqlType type = gsql_common_type(compiler, args);
	ListCell *cell;

	foreach(cell, args)
		lfirst(cell) = gsql_coerce(compiler, lfirst(cell), type, false);
	return gsql_make_choice(compiler, type, args, direction, (GsqlScalar){.is_null = true});
}

static GsqlNode *
make_nullif(GsqlCompiler *compiler, List *args, int location)
{
	GsqlNode *value = gsql_reusable_node(linitial(args));
	GsqlNode *equal =
		gsql_make_operator(compiler, GSQL_OP_EQ, list_make2(value, lsecond(args)), location);

	if (value->type.sql_type == UNKNOWNOID)
		value = gsql_coerce(compiler, value, gsql_common_type(compiler, args), false);
	return gsql_bind_node(
		linitial(args),
		gsql_make_node(GSQL_NODE_CASE, value->type, location, 0,
					   list_make3(equal, gsql_make_null(value->type, location), value)));
}

/* An aggregate of matches has been compiled before it gets here. */
static GsqlNode *
compile_summary(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	const GsqlExpr *arg = list_length(expr->args) == 1 ? linitial(expr->args) : NULL;
	GsqlNode *collection =
		arg != NULL && arg->kind != GSQL_EXPR_STAR
			? gsql_as_collection(compiler, gsql_compile_expr(compiler, arg), false)
			: NULL;

	if (collection != NULL && gsql_form(&collection->type) == GSQL_FORM_MAP &&
		pg_strcasecmp(expr->text, "count") == 0)
		return gsql_make_size(collection, expr->location);
	if (collection == NULL || !gsql_is_collection(&collection->type))
		gsql_compile_error(compiler, expr->location, ERRCODE_GROUPING_ERROR,
						   errmsg("%s() needs a collection here", expr->text),
						   errhint("It aggregates matches only in SELECT, HAVING and ORDER BY. "
								   "Elsewhere, use an accumulator."));
	if (pg_strcasecmp(expr->text, "avg") != 0)
		return gsql_make_summary(compiler, expr, collection);
	return gsql_bind_node(collection,
						  gsql_make_summary(compiler, expr, gsql_reusable_node(collection)));
}

/* The functions that SQL has as syntax, and those of collections. NULL for any other. */
static GsqlNode *
make_special(GsqlCompiler *compiler, const char *name, List *args, int location)
{
	GsqlNode *collection;

	if (strcmp(name, "coalesce") == 0)
		return make_coalesce(compiler, args);
	if (strcmp(name, "least") == 0 || strcmp(name, "greatest") == 0)
		return make_extreme(compiler, args, strcmp(name, "least") == 0 ? -1 : 1);
	if (strcmp(name, "nullif") == 0 && list_length(args) == 2)
		return make_nullif(compiler, args, location);
	if (strcmp(name, "isempty") != 0 || list_length(args) != 1)
		return NULL;
	collection = gsql_as_collection(compiler, linitial(args), false);
	if (gsql_form(&collection->type) <= GSQL_FORM_TUPLE)
		return NULL;
	return gsql_make_operator(
		compiler, GSQL_OP_EQ,
		list_make2(gsql_make_size(collection, location), gsql_make_integer(0, location)), location);
}

GsqlNode *
gsql_compile_call(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	char *name = downcase_identifier(expr->text, (int) strlen(expr->text), false, true);
	const GsqlSymbol *symbol = gsql_lookup(compiler, expr->text);
	GsqlNode *special;
	Oid tuple;
	List *args = NIL;
	ListCell *cell;

	if (gsql_is_summary(name))
		return compile_summary(compiler, expr);
	if (expr->distinct)
		gsql_compile_error(compiler, expr->location, ERRCODE_WRONG_OBJECT_TYPE,
						   errmsg("DISTINCT does not apply to function %s()", name));
	if (symbol != NULL && symbol->kind == GSQL_SYMBOL_TYPE &&
		gsql_form(&symbol->type) == GSQL_FORM_TUPLE)
		return gsql_compile_tuple(compiler, expr->args, symbol->type, expr->location);
	if (OidIsValid(tuple = gsql_find_declared_tuple(expr->text)))
		return gsql_compile_tuple(compiler, expr->args, gsql_schema_tuple_type(compiler, tuple),
								  expr->location);
	if ((special = gsql_compile_graph_call(compiler, expr)) != NULL ||
		(special = gsql_compile_subquery(compiler, expr, false)) != NULL)
		return special;

	foreach(cell, expr->args)
		args = lappend(args, gsql_compile_expr(compiler, lfirst(cell)));

	for (int i = 0; i < lengthof(builtins); i++)
		if (strcmp(name, builtins[i].name) == 0 && list_length(args) == builtins[i].nargs)
			return make_builtin(compiler, builtins[i].builtin, args, expr->location);
	if (args != NIL && (special = make_special(compiler, name, args, expr->location)) != NULL)
		return special;
	return gsql_builtin_call(compiler, name, args, expr->location);
}

void
gsql_require_arguments(GsqlCompiler *compiler, const GsqlExpr *call, int least, int most)
{
	int count = list_length(call->args) - (call->kind == GSQL_EXPR_METHOD);

	if (count < least || count > most)
		gsql_compile_error(compiler, call->location, ERRCODE_UNDEFINED_FUNCTION,
						   errmsg_plural("%s() cannot take %d argument",
										 "%s() cannot take %d arguments", count, call->text, count),
						   least == most ? errhint("It takes %d here.", least)
										 : errhint("It takes %d to %d.", least, most));
}

GsqlName
gsql_quoted_name(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	if (expr->kind != GSQL_EXPR_STRING)
		gsql_compile_error(compiler, expr->location, ERRCODE_FEATURE_NOT_SUPPORTED,
						   errmsg("a name in quotes is needed here"),
						   errhint("It decides the type of the result, so it cannot be computed."));
	return (GsqlName){expr->text, expr->location};
}

static void
point_at_string(void *arg)
{
	const GsqlName *string = arg;

	errposition(0);
	gsql_errposition(string->text, string->location);
}

GsqlType
gsql_quoted_type(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	const char *name = gsql_quoted_name(compiler, expr).text;
	GsqlName place = {unconstify(char *, compiler->text), expr->location};
	ErrorContextCallback callback = {error_context_stack, point_at_string, &place};
	GsqlType type;

	error_context_stack = &callback;
	compiler->text = name;
	type = gsql_variable_type(compiler, gsql_parse_type_name(name));
	compiler->text = place.text;
	error_context_stack = callback.previous;
	return type;
}
