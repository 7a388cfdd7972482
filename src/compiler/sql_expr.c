/*
 * sql_expr.c
 *    Operators, functions and casts that PostgreSQL resolves and evaluates.
 *
 * Each becomes an SQL expression whose Vars stand for the node's arguments.
 */
#include "postgres.h"

#include "catalog/namespace.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "catalog/pg_type_d.h"
#include "common/hashfn.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "parser/parse_collate.h"
#include "parser/parse_func.h"
#include "parser/parse_oper.h"
#include "parser/parse_type.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "catalog/coercion.h"
#include "compiler/internal.h"

typedef struct Resolver
{
	GsqlCompiler *compiler;
	ParseState *parse_state;
	ErrorContextCallback callback;
	int location;
	List *nodes;	/* GsqlNode: what the Vars stand for */
	List *operands; /* Expr */
} Resolver;

static void
point_into_text(void *arg)
{
	const Resolver *resolver = arg;

	errposition(0);
	if (getinternalerrposition() == 0)
		gsql_errposition(resolver->compiler->text, resolver->location);
}

static Node *
make_operand(Resolver *resolver, GsqlNode *node)
{
	GsqlType type;

	if (node->type.kind == GSQL_VERTEX || node->type.shape != NULL)
		node = gsql_shown_node(resolver->compiler, node);
	type = node->type;
	if (node->kind != GSQL_NODE_CONSTANT)
	{
		resolver->nodes = lappend(resolver->nodes, node);
		return (Node *) makeVar(1, (AttrNumber) list_length(resolver->nodes), type.sql_type, -1,
								type.collation, 0);
	}
	return (Node *) makeConst(type.sql_type, -1, type.collation, type.length,
							  gsql_value_to_datum(type.kind, node->value), node->is_null,
							  type.by_value);
}

static void
begin_resolving(Resolver *resolver, GsqlCompiler *compiler, List *args, int location)
{
	ListCell *cell;

	if (list_length(args) > FUNC_MAX_ARGS)
		gsql_compile_error(compiler, location, ERRCODE_TOO_MANY_ARGUMENTS,
						   errmsg("a function can have at most %d arguments", FUNC_MAX_ARGS));
	*resolver = (Resolver){.compiler = compiler, .location = location};
	foreach(cell, args)
		resolver->operands = lappend(resolver->operands, make_operand(resolver, lfirst(cell)));

	/* This kind of expression admits no aggregate, window function or set of rows. */
	resolver->parse_state = make_parsestate(NULL);
	resolver->parse_state->p_expr_kind = EXPR_KIND_WHERE;
	resolver->callback = (ErrorContextCallback){error_context_stack, point_into_text, resolver};
	error_context_stack = &resolver->callback;
}

static bool
is_not_parallel_safe(Node *expr)
{
	Query query = {.type = T_Query, .targetList = list_make1(expr)};

	return max_parallel_hazard(&query) != PROPARALLEL_SAFE;
}

static GsqlNode *
finish_resolving(Resolver *resolver, Node *expr)
{
	GsqlProgram *program = resolver->compiler->program;
	GsqlType type;
	GsqlNode *node;

	assign_expr_collations(resolver->parse_state, expr);
	error_context_stack = resolver->callback.previous;
	type = gsql_sql_type(exprType(expr), exprCollation(expr));

	if (IsA(expr, Const))
	{
		const Const *constant = (Const *) expr;

		node = gsql_make_null(type, resolver->location);
		node->is_null = constant->constisnull;
		gsql_array_from_datums(type.kind, constant->consttype, &node->value, &constant->constvalue,
							   1);
		return node;
	}

	node = gsql_make_node(GSQL_NODE_SQL, type, resolver->location,
						  list_length(program->sql_expressions), resolver->nodes);
	program->sql_expressions = lappend(program->sql_expressions, expr);
	node->may_raise |= resolver->nodes == NIL || contain_leaked_vars(expr);
	if (contain_volatile_functions(expr))
		gsql_mark_volatile(node);
	if (is_not_parallel_safe(expr))
		program->parallel_safe = false;
	return node;
}

/*
 * A materialized view may be filled with nothing but pg_catalog on the path. A type's own operator
 * must not then give way to that of a type to which it casts, as citext's would to text's.
 */
static List *
operator_name(const char *name, Node *left, Node *right)
{
	List *bare = list_make1(makeString(pstrdup(name)));
	Oid type = left != NULL ? getBaseType(exprType(left)) : InvalidOid;
	Oid other = getBaseType(exprType(right));
	Oid schema;

	type = type == UNKNOWNOID ? other : type;
	if (!InSecurityRestrictedOperation() || (other != type && other != UNKNOWNOID))
		return bare;
	schema = GetSysCacheOid1(TYPEOID, Anum_pg_type_typnamespace, ObjectIdGetDatum(type));
	if (!SearchSysCacheExists4(OPERNAMENSP, CStringGetDatum(name), ObjectIdGetDatum(type),
							   ObjectIdGetDatum(type), ObjectIdGetDatum(schema)))
		return bare;
	return lcons(makeString(get_namespace_name(schema)), bare);
}

GsqlNode *
gsql_sql_operator(GsqlCompiler *compiler, const char *name, List *args, int location)
{
	Resolver resolver;
	Node *left;
	Node *right;
	Expr *expr;

	begin_resolving(&resolver, compiler, args, location);
	left = list_length(args) > 1 ? linitial(resolver.operands) : NULL;
	right = llast(resolver.operands);
	if (left != NULL)
	{
		left = gsql_fit_operand(resolver.parse_state, left, right);
		right = gsql_fit_operand(resolver.parse_state, right, left);
	}
	expr = make_op(resolver.parse_state, operator_name(name, left, right), left, right, NULL, -1);
	return finish_resolving(&resolver, (Node *) expr);
}

GsqlNode *
gsql_sql_function(GsqlCompiler *compiler, List *name, List *args, int location)
{
	Resolver resolver;
	Node *expr;

	begin_resolving(&resolver, compiler, args, location);
	expr = ParseFuncOrColumn(resolver.parse_state, name,
							 gsql_fit_arguments(resolver.parse_state, name, resolver.operands),
							 NULL, makeFuncCall(name, NIL, COERCE_EXPLICIT_CALL, -1), false, -1);
	return finish_resolving(&resolver, expr);
}

GsqlNode *
gsql_sql_build(GsqlCompiler *compiler, GsqlSqlBuilder build, void *arg, List *args, int location)
{
	Resolver resolver;
	Node *expr;

	begin_resolving(&resolver, compiler, args, location);
	expr = build(resolver.parse_state, resolver.operands, arg);
	if (expr != NULL)
		return finish_resolving(&resolver, expr);
	error_context_stack = resolver.callback.previous;
	return NULL;
}

/* Only the types of the arguments matter. */
const Aggref *
gsql_sql_aggregate(GsqlCompiler *compiler, List *name, List *args, int location)
{
	Resolver resolver;
	Node *expr;

	begin_resolving(&resolver, compiler, args, location);
	resolver.parse_state->p_expr_kind = EXPR_KIND_SELECT_TARGET;
	expr = ParseFuncOrColumn(resolver.parse_state, name,
							 gsql_fit_arguments(resolver.parse_state, name, resolver.operands),
							 NULL, makeFuncCall(name, NIL, COERCE_EXPLICIT_CALL, -1), false, -1);
	if (!IsA(expr, Aggref) || ((Aggref *) expr)->aggvariadic)
		ereport(ERROR, (errcode(ERRCODE_WRONG_OBJECT_TYPE),
						errmsg("%s() is not an aggregate with a fixed number of arguments",
							   NameListToString(name)),
						errhint("Make one with CREATE AGGREGATE.")));
	assign_expr_collations(resolver.parse_state, expr);
	error_context_stack = resolver.callback.previous;
	compiler->program->fingerprint =
		hash_combine(compiler->program->fingerprint, ((Aggref *) expr)->aggfnoid);
	return (Aggref *) expr;
}

GsqlNode *
gsql_sql_cast(GsqlCompiler *compiler, GsqlNode *node, Oid type, int32 typmod, bool explicit)
{
	Resolver resolver;
	Node *expr;

	begin_resolving(&resolver, compiler, list_make1(node), node->location);
	expr = gsql_convert(resolver.parse_state, linitial(resolver.operands), type, typmod,
						explicit ? COERCION_EXPLICIT : COERCION_ASSIGNMENT);
	if (expr == NULL || (!explicit && node->type.kind == GSQL_VERTEX))
		ereport(ERROR, (errcode(explicit ? ERRCODE_CANNOT_COERCE : ERRCODE_DATATYPE_MISMATCH),
						errmsg("a value of type %s is needed here, not %s",
							   gsql_type_name(gsql_sql_type(type, InvalidOid)),
							   gsql_type_name(node->type))));
	return finish_resolving(&resolver, expr);
}
