/*
 * arguments.c
 *    The arguments of RUN QUERY.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "utils/jsonb.h"
#include "utils/lsyscache.h"

#include "catalog/query.h"
#include "parser/parse.h"
#include "planner/analysis.h"
#include "planner/translate.h"

static Node *
make_array(List *elements, Oid type)
{
	ArrayExpr *array = makeNode(ArrayExpr);

	array->array_typeid = type;
	array->array_collid = get_typcollation(type);
	array->element_typeid = get_element_type(type);
	array->elements = elements;
	array->location = -1;
	return (Node *) array;
}

/* A JSON array that is wanted as a set, bag or list. */
static bool
is_json_collection(const Node *value, Oid type)
{
	const Const *json = (const Const *) value;

	return type_is_array(type) && IsA(value, Const) && json->consttype == JSONBOID &&
		   !json->constisnull && JsonContainerIsArray(&DatumGetJsonbP(json->constvalue)->root) &&
		   !JsonContainerIsScalar(&DatumGetJsonbP(json->constvalue)->root);
}

/* Each element is read as a literal of its type. */
static Node *
read_json_collection(ParseState *pstate, const Const *json, Oid type)
{
	JsonbContainer *array = &DatumGetJsonbP(json->constvalue)->root;
	List *elements = NIL;

	for (uint32 i = 0; i < JsonContainerSize(array); i++)
	{
		JsonbValue *value = getIthJsonbValueFromContainer(array, i);
		char *text = value->type == jbvString
						 ? pnstrdup(value->val.string.val, value->val.string.len)
						 : JsonbToCString(NULL, &JsonbValueToJsonb(value)->root, 0);
		Const *literal = makeConst(UNKNOWNOID, -1, InvalidOid, -2, CStringGetDatum(text),
								   value->type == jbvNull, false);

		CHECK_FOR_INTERRUPTS();
		elements = lappend(elements,
						   gsql_assign_value(pstate, (Node *) literal, get_element_type(type), -1));
	}
	return make_array(elements, type);
}

static Node *
written_argument(ParseState *pstate, const GsqlRequest *request, const GsqlExpr *expr, Oid type)
{
	if (expr->kind == GSQL_EXPR_ARGUMENT && expr->number >= 1 &&
		expr->number <= list_length(request->args) &&
		is_json_collection(list_nth(request->args, expr->number - 1), type))
		return read_json_collection(pstate, list_nth(request->args, expr->number - 1), type);
	return gsql_translate_value(pstate, expr, type, -1);
}

static Node *
named_argument(ParseState *pstate, const GsqlRequest *request, const GsqlCommand *command,
			   const char *name, Oid type)
{
	ListCell *cell;

	foreach(cell, request->named_args)
	{
		Node *value = (Node *) lfirst_node(NamedArgExpr, cell)->arg;

		if (name == NULL || pg_strcasecmp(lfirst_node(NamedArgExpr, cell)->name, name) != 0)
			continue;
		return is_json_collection(value, type)
				   ? read_json_collection(pstate, (Const *) value, type)
				   : gsql_assign_value(pstate, copyObject(value), type, -1);
	}
	ereport(ERROR, (errcode(ERRCODE_UNDEFINED_PARAMETER),
					errmsg("query \"%s\" needs a value for parameter \"%s\"", command->name.text,
						   name ? name : ""),
					gsql_errposition(request->text, command->name.location)));
}

List *
gsql_run_arguments(ParseState *pstate, const GsqlRequest *request, const GsqlCommand *command,
				   Oid function)
{
	List *names = gsql_query_parameter_names(function);
	List *args = NIL;
	Oid *types;
	int nargs;

	get_func_signature(function, &types, &nargs);
	if (list_length(command->args) > nargs)
		ereport(ERROR, (errcode(ERRCODE_TOO_MANY_ARGUMENTS),
						errmsg("too many arguments for query \"%s\", which takes %d",
							   command->name.text, nargs),
						gsql_errposition(request->text,
										 ((GsqlExpr *) list_nth(command->args, nargs))->location)));
	for (int i = 0; i < nargs; i++)
		args = lappend(
			args, i < list_length(command->args)
					  ? written_argument(pstate, request, list_nth(command->args, i), types[i])
					  : named_argument(pstate, request, command, list_nth(names, i), types[i]));
	if (expression_returns_set((Node *) args))
		ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
						errmsg("an argument of a query cannot return a set"),
						gsql_errposition(request->text, command->name.location)));
	return args;
}
