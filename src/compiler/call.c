/*
 * call.c
 *    Compiling calls of functions and methods.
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

static const char *const aggregates[] = {"avg", "count", "max", "min", "sum"};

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
make_coalesce(GsqlCompiler *compiler, List *args, int location)
{
	GsqlType type = gsql_common_type(compiler, args);
	GsqlNode *node = gsql_coerce(compiler, llast(args), type, false);

	for (int i = list_length(args) - 2; i >= 0; i--)
	{
		GsqlNode *value = gsql_coerce(compiler, list_nth(args, i), type, false);
		GsqlNode *is_null =
			gsql_make_operator(compiler, GSQL_OP_IS_NULL, list_make1(value), location);

		node = gsql_make_node(GSQL_NODE_CASE, type, location, 0, list_make3(is_null, node, value));
	}
	return node;
}

GsqlNode *
gsql_compile_call(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	char *name = downcase_identifier(expr->text, (int) strlen(expr->text), false, true);
	List *args = NIL;
	ListCell *cell;

	for (int i = 0; i < lengthof(aggregates); i++)
		if (strcmp(name, aggregates[i]) == 0)
			gsql_compile_error(
				compiler, expr->location, ERRCODE_FEATURE_NOT_SUPPORTED,
				errmsg("aggregate %s() is not supported in a query with accumulators or a name",
					   name),
				errhint("Use an accumulator, or aggregate the query's result in SQL."));
	if (expr->distinct)
		gsql_compile_error(compiler, expr->location, ERRCODE_WRONG_OBJECT_TYPE,
						   errmsg("DISTINCT does not apply to function %s()", name));

	foreach(cell, expr->args)
		args = lappend(args, gsql_compile_expr(compiler, lfirst(cell)));

	for (int i = 0; i < lengthof(builtins); i++)
		if (strcmp(name, builtins[i].name) == 0 && list_length(args) == builtins[i].nargs)
			return make_builtin(compiler, builtins[i].builtin, args, expr->location);
	if (strcmp(name, "coalesce") == 0 && args != NIL)
		return make_coalesce(compiler, args, expr->location);
	return gsql_sql_function(compiler, list_make1(makeString(name)), args, expr->location);
}

static GsqlDarpe *
make_darpe(GsqlDarpeKind kind, char *edge_type, GsqlArrow arrow, int location)
{
	GsqlDarpe *darpe = palloc0(sizeof(GsqlDarpe));

	darpe->kind = kind;
	darpe->edge_type = edge_type;
	darpe->arrow = arrow;
	darpe->location = location;
	return darpe;
}

/* The hops that outdegree() counts: outgoing and undirected, of one type or of all. */
static GsqlDarpe *
counted_hops(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	GsqlDarpe *any;

	if (list_length(expr->args) > 1)
	{
		const GsqlExpr *name = lsecond(expr->args);

		if (list_length(expr->args) > 2 || name->kind != GSQL_EXPR_STRING)
			gsql_compile_error(
				compiler, name->location, ERRCODE_FEATURE_NOT_SUPPORTED,
				errmsg("outdegree() takes nothing, or the name of one edge type in quotes"));
		return make_darpe(GSQL_DARPE_EDGE, name->text, GSQL_ARROW_NONE, name->location);
	}
	any = make_darpe(GSQL_DARPE_ALTERNATIVES, NULL, GSQL_ARROW_NONE, expr->location);
	any->parts = list_make2(make_darpe(GSQL_DARPE_EDGE, NULL, GSQL_ARROW_OUT, expr->location),
							make_darpe(GSQL_DARPE_EDGE, NULL, GSQL_ARROW_NONE, expr->location));
	return any;
}

static GsqlNode *
compile_outdegree(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	GsqlNode *vertex = gsql_compile_expr(compiler, linitial(expr->args));
	List *routes;
	int degree;

	if (vertex->type.kind != GSQL_VERTEX)
		gsql_compile_error(compiler, expr->location, ERRCODE_WRONG_OBJECT_TYPE,
						   errmsg("outdegree() is a method of vertices"));
	routes = gsql_add_routes(compiler, counted_hops(compiler, expr), vertex->type.vertex_types,
							 NULL, true);
	degree = gsql_add_degree(compiler, routes, GSQL_SOURCE);
	((GsqlDegree *) list_nth(compiler->program->degrees, degree))->in_expression = true;
	return gsql_make_node(GSQL_NODE_DEGREE, gsql_kind_type(GSQL_INT), expr->location, degree,
						  list_make1(vertex));
}

static GsqlNode *
compile_size(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	const GsqlExpr *owner = linitial(expr->args);
	const GsqlSymbol *symbol =
		owner->kind == GSQL_EXPR_NAME ? gsql_lookup(compiler, owner->text) : NULL;
	const GsqlSetSlot *slot;

	if (symbol == NULL || symbol->kind != GSQL_SYMBOL_SET || list_length(expr->args) > 1)
		gsql_compile_error(compiler, expr->location, ERRCODE_WRONG_OBJECT_TYPE,
						   errmsg("size() is a method of vertex sets, and takes no argument"),
						   errhint("Assign the set before asking for its size."));
	slot = list_nth(compiler->program->sets, gsql_read_set(compiler, symbol)->index);
	return gsql_make_node(GSQL_NODE_SCALAR, gsql_kind_type(GSQL_INT), expr->location,
						  slot->size_scalar, NIL);
}

GsqlNode *
gsql_compile_method(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	if (pg_strcasecmp(expr->text, "outdegree") == 0)
		return compile_outdegree(compiler, expr);
	if (pg_strcasecmp(expr->text, "size") != 0)
		gsql_compile_error(compiler, expr->location, ERRCODE_UNDEFINED_FUNCTION,
						   errmsg("method %s() does not exist", expr->text),
						   errhint("A vertex has outdegree(), and a vertex set has size()."));
	return compile_size(compiler, expr);
}
