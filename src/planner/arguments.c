/*
 * arguments.c
 *    The arguments of a call, and how RUN QUERY gives them to a query.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "utils/builtins.h"
#include "utils/jsonb.h"
#include "utils/lsyscache.h"

#include "catalog/names.h"
#include "executor/jsonb_value.h"
#include "parser/parse.h"
#include "planner/analysis.h"
#include "planner/translate.h"

Node *
gsql_make_argument(Oid type, Datum value, bool is_null)
{
	int16 length;
	bool by_value;

	get_typlenbyval(type, &length, &by_value);
	return (Node *) makeConst(type, -1, get_typcollation(type), length, value, is_null, by_value);
}

/* A string is like a SQL literal: it takes the type that its use calls for. */
static Node *
json_constant(JsonbValue *value)
{
	char *digits;

	switch (value->type)
	{
		case jbvNull:
			return gsql_make_argument(UNKNOWNOID, (Datum) 0, true);
		case jbvString:
			return gsql_make_argument(
				UNKNOWNOID, CStringGetDatum(pnstrdup(value->val.string.val, value->val.string.len)),
				false);
		case jbvBool:
			return gsql_make_argument(BOOLOID, BoolGetDatum(value->val.boolean), false);
		case jbvNumeric:
			digits = DatumGetCString(
				DirectFunctionCall1(numeric_out, NumericGetDatum(value->val.numeric)));
			if (strchr(digits, '.') != NULL)
				return gsql_make_argument(
					FLOAT8OID, DirectFunctionCall1(float8in, CStringGetDatum(digits)), false);
			return gsql_make_argument(INT8OID, DirectFunctionCall1(int8in, CStringGetDatum(digits)),
									  false);
		default:
			return gsql_make_argument(JSONBOID, JsonbPGetDatum(JsonbValueToJsonb(value)), false);
	}
}

/* An array gives $1, $2, ..., and an object gives arguments by name. */
void
gsql_read_json_arguments(GsqlRequest *request, const char *json)
{
	Jsonb *parameters = DatumGetJsonbP(DirectFunctionCall1(jsonb_in, CStringGetDatum(json)));
	JsonbIterator *iterator = JsonbIteratorInit(&parameters->root);
	JsonbIteratorToken token;
	JsonbValue value;

	if (JB_ROOT_IS_SCALAR(parameters))
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("params must be a JSON object or array")));
	while ((token = JsonbIteratorNext(&iterator, &value, true)) != WJB_DONE)
	{
		if (token == WJB_ELEM)
			request->args = lappend(request->args, json_constant(&value));
		else if (token == WJB_KEY)
		{
			NamedArgExpr *arg = makeNode(NamedArgExpr);

			arg->name = pnstrdup(value.val.string.val, value.val.string.len);
			JsonbIteratorNext(&iterator, &value, true);
			arg->arg = (Expr *) json_constant(&value);
			request->named_args = lappend(request->named_args, arg);
		}
	}
}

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

static Node *
literal_as(ParseState *pstate, const char *text, Oid type)
{
	return gsql_assign_value(pstate,
							 (Node *) makeConst(UNKNOWNOID, -1, InvalidOid, -2,
												CStringGetDatum(text), text == NULL, false),
							 type, -1);
}

static bool
is_untyped_vertex(const GsqlTypeName *type)
{
	return pg_strcasecmp(type->sql, "VERTEX") == 0;
}

/* ("key", "Type") */
static bool
is_key_and_type(const GsqlExpr *expr)
{
	return expr->kind == GSQL_EXPR_BAG && list_length(expr->args) == 2 &&
		   ((GsqlExpr *) lsecond(expr->args))->kind == GSQL_EXPR_STRING;
}

/* Where the graph has one vertex type, a parameter takes the key alone. */
static GsqlExpr *
without_vertex_types(GsqlExpr *expr, const GsqlTypeName *declared)
{
	GsqlExpr *copy = palloc(sizeof(GsqlExpr));
	ListCell *cell;

	if (is_untyped_vertex(declared))
		return is_key_and_type(expr) ? linitial(expr->args) : expr;
	if (expr->kind != GSQL_EXPR_LIST || list_length(declared->arguments) != 1)
		return expr;
	*copy = *expr;
	copy->args = NIL;
	foreach(cell, expr->args)
		copy->args =
			lappend(copy->args, without_vertex_types(lfirst(cell), linitial(declared->arguments)));
	return copy;
}

/* NULL if there is none. */
static JsonbValue *
member(const JsonbValue *value, const char *name)
{
	return value->type == jbvBinary && JsonContainerIsObject(value->val.binary.data)
			   ? getKeyJsonValueFromContainer(value->val.binary.data, name, (int) strlen(name),
											  NULL)
			   : NULL;
}

/* The same in JSON: {"id": key, "type": name} */
static JsonbValue *
key_alone(JsonbValue *value, const GsqlTypeName *declared)
{
	JsonbValue *key = member(value, "id");
	JsonbValue *type = member(value, "type");
	const char *wanted = declared->arguments != NIL
							 ? ((GsqlTypeName *) linitial(declared->arguments))->name.text
							 : NULL;

	if (wanted != NULL && type != NULL && pg_strcasecmp(gsql_jsonb_text(type), wanted) != 0)
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("a vertex of type \"%s\" is needed here, not \"%s\"", wanted,
							   gsql_jsonb_text(type))));
	return key != NULL ? key : value;
}

static Node *
read_json(ParseState *pstate, JsonbValue *value, Oid type, const GsqlTypeName *declared)
{
	if (pg_strcasecmp(declared->name.text, "VERTEX") == 0)
		value = key_alone(value, declared);
	return literal_as(pstate, value->type != jbvNull ? gsql_jsonb_text(value) : NULL, type);
}

/* Each element of an array is read as a literal of its type. */
static Node *
given_argument(ParseState *pstate, Node *value, Oid type, const GsqlTypeName *declared)
{
	Jsonb *json =
		IsA(value, Const) && exprType(value) == JSONBOID && !((Const *) value)->constisnull
			? DatumGetJsonbP(((Const *) value)->constvalue)
			: NULL;
	List *elements = NIL;

	if (json == NULL || type == JSONBOID || JB_ROOT_IS_SCALAR(json))
		return NULL;
	if (JB_ROOT_IS_OBJECT(json) && pg_strcasecmp(declared->name.text, "VERTEX") == 0)
		return read_json(
			pstate,
			&(JsonbValue){.type = jbvBinary,
						  .val.binary = {(int) (VARSIZE(json) - VARHDRSZ), &json->root}},
			type, declared);
	if (!JB_ROOT_IS_ARRAY(json) || !type_is_array(type))
		return NULL;
	for (uint32 i = 0; i < JsonContainerSize(&json->root); i++)
	{
		CHECK_FOR_INTERRUPTS();
		elements = lappend(
			elements,
			read_json(pstate, getIthJsonbValueFromContainer(&json->root, i), get_element_type(type),
					  declared->arguments != NIL ? linitial(declared->arguments) : declared));
	}
	return make_array(elements, type);
}

static Node *
written_argument(ParseState *pstate, const GsqlRequest *request, GsqlExpr *expr, Oid type,
				 const GsqlTypeName *declared)
{
	Node *value = NULL;

	if (expr->kind == GSQL_EXPR_NAME && strcmp(expr->text, "_") == 0)
		return literal_as(pstate, NULL, type);
	if (expr->kind == GSQL_EXPR_ARGUMENT && expr->number >= 1 &&
		expr->number <= list_length(request->args))
		value = given_argument(pstate, list_nth(request->args, expr->number - 1), type, declared);
	return value != NULL
			   ? value
			   : gsql_translate_value(
					 pstate, type != JSONBOID ? without_vertex_types(expr, declared) : expr, type,
					 -1);
}

/* NULL if there is none. */
static Node *
named_argument(ParseState *pstate, List *named, const GsqlParameter *parameter, Oid type)
{
	ListCell *cell;

	foreach(cell, named)
	{
		Node *value = (Node *) lfirst_node(NamedArgExpr, cell)->arg;
		Node *converted;

		if (pg_strcasecmp(lfirst_node(NamedArgExpr, cell)->name, parameter->name.text) != 0)
			continue;
		converted = given_argument(pstate, value, type, parameter->type);
		return converted != NULL ? converted
								 : gsql_assign_value(pstate, copyObject(value), type, -1);
	}
	return NULL;
}

/* A misspelt name would otherwise leave its parameter to the default. */
static void
check_names(const GsqlRequest *request, const GsqlCommand *command, const GsqlQuery *query,
			List *named)
{
	ListCell *arg;
	ListCell *cell;

	foreach(arg, named)
	{
		const char *name = lfirst_node(NamedArgExpr, arg)->name;
		bool known = false;

		foreach(cell, query->parameters)
			known |= pg_strcasecmp(((GsqlParameter *) lfirst(cell))->name.text, name) == 0;
		if (!known)
			ereport(ERROR,
					(errcode(ERRCODE_UNDEFINED_PARAMETER),
					 errmsg("query \"%s\" has no parameter \"%s\"", command->name.text, name),
					 gsql_errposition(request->text, command->name.location)));
	}
}

/* The $1, $2, ... of the call are the arguments of INTERPRET QUERY. */
static List *
positional_arguments(const GsqlRequest *request, const GsqlCommand *command)
{
	List *args = NIL;

	if (command->kind == GSQL_COMMAND_RUN_QUERY)
		return command->args;
	for (int i = 1; i <= Min(list_length(request->args), list_length(command->query->parameters));
		 i++)
	{
		GsqlExpr *arg = palloc(sizeof(GsqlExpr));

		*arg = (GsqlExpr){GSQL_EXPR_ARGUMENT, command->location, .number = i};
		args = lappend(args, arg);
	}
	return args;
}

List *
gsql_run_arguments(ParseState *pstate, const GsqlRequest *request, const GsqlCommand *command,
				   const GsqlQuery *query, const Oid *types)
{
	List *written = positional_arguments(request, command);
	GsqlRequest from_json = {0};
	int nargs = list_length(query->parameters);
	List *args = NIL;

	if (command->json != NULL)
		gsql_read_json_arguments(&from_json, command->json);
	check_names(request, command, query, from_json.named_args);
	if (list_length(written) > nargs)
		ereport(ERROR, (errcode(ERRCODE_TOO_MANY_ARGUMENTS),
						errmsg("too many arguments for query \"%s\", which takes %d",
							   command->name.text, nargs),
						gsql_errposition(request->text,
										 ((GsqlExpr *) list_nth(written, nargs))->location)));
	for (int i = 0; i < nargs; i++)
	{
		const GsqlParameter *parameter = list_nth(query->parameters, i);
		Node *value =
			i < list_length(written)
				? written_argument(pstate, request, list_nth(written, i), types[i], parameter->type)
				: named_argument(pstate,
								 command->json != NULL ? from_json.named_args : request->named_args,
								 parameter, types[i]);

		/* TigerGraph's queries test for arguments that were left out. */
		if (value == NULL && parameter->default_value == NULL && !query->in_dialect &&
			query->syntax == 0)
			ereport(ERROR, (errcode(ERRCODE_UNDEFINED_PARAMETER),
							errmsg("query \"%s\" needs a value for parameter \"%s\"",
								   command->name.text, gsql_fold_name(parameter->name.text)),
							gsql_errposition(request->text, command->name.location)));
		args = lappend(args, value != NULL ? value : literal_as(pstate, NULL, types[i]));
	}
	if (expression_returns_set((Node *) args))
		ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
						errmsg("an argument of a query cannot return a set"),
						gsql_errposition(request->text, command->name.location)));
	return args;
}
