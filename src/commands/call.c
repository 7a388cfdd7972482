/*
 * call.c
 *    Queries for clients that have their arguments as JSON, and know nothing of their types.
 */
#include "postgres.h"

#include "catalog/pg_class.h"
#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/builtins.h"
#include "utils/jsonb.h"
#include "utils/lsyscache.h"

#include "catalog/graph.h"
#include "catalog/names.h"
#include "catalog/query.h"
#include "commands/script.h"
#include "executor/jsonb_value.h"
#include "executor/query_call.h"
#include "parser/parse.h"

PG_FUNCTION_INFO_V1(gsql_call_query);
PG_FUNCTION_INFO_V1(gsql_call_text);
PG_FUNCTION_INFO_V1(gsql_query_parameters);

/* LIST, SET, BAG or MAP; else NULL. */
static const char *
collection_of(const GsqlTypeName *type)
{
	static const char *const names[][2] = {
		{"LIST", "ListAccum"}, {"SET", "SetAccum"}, {"BAG", "BagAccum"}, {"MAP", "MapAccum"}};

	for (int i = 0; type->arguments != NIL && i < lengthof(names); i++)
		if (gsql_type_is_named(type, names[i][0]) || gsql_type_is_named(type, names[i][1]))
			return names[i][0];
	return NULL;
}

static bool
is_base_type(const GsqlTypeName *type)
{
	static const char *const names[] = {"INT",	  "UINT", "FLOAT",	 "DOUBLE",
										"STRING", "BOOL", "DATETIME"};

	for (int i = 0; i < lengthof(names); i++)
		if (pg_strcasecmp(type->sql, names[i]) == 0)
			return true;
	return false;
}

static void
push_member(JsonbParseState **state, char *name, JsonbValue *value)
{
	pushJsonbValue(state, WJB_KEY,
				   &(JsonbValue){jbvString, .val.string = {(int) strlen(name), name}});
	pushJsonbValue(state, WJB_VALUE, value);
}

/* TigerGraph's clients write a map as {"keylist": [...], "valuelist": [...]}. */
static JsonbValue *
as_map(JsonbValue *value, const GsqlParameter *parameter)
{
	JsonbContainer *object = value->val.binary.data;
	JsonbValue *keys = getKeyJsonValueFromContainer(object, "keylist", strlen("keylist"), NULL);
	JsonbValue *values =
		getKeyJsonValueFromContainer(object, "valuelist", strlen("valuelist"), NULL);
	JsonbParseState *state = NULL;

	if (JsonContainerSize(object) != 2 || !gsql_jsonb_is_array(keys) ||
		!gsql_jsonb_is_array(values))
		return value;
	if (JsonContainerSize(keys->val.binary.data) != JsonContainerSize(values->val.binary.data))
		ereport(ERROR,
				(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				 errmsg("parameter \"%s\" needs as many values as keys", parameter->name.text)));
	pushJsonbValue(&state, WJB_BEGIN_OBJECT, NULL);
	for (uint32 i = 0; i < JsonContainerSize(keys->val.binary.data); i++)
	{
		CHECK_FOR_INTERRUPTS();
		push_member(&state,
					gsql_jsonb_text(getIthJsonbValueFromContainer(keys->val.binary.data, i)),
					getIthJsonbValueFromContainer(values->val.binary.data, i));
	}
	return pushJsonbValue(&state, WJB_END_OBJECT, NULL);
}

/* A scalar becomes a literal, so that 1.5 is no INT. One element stands for a collection. */
static Node *
argument_for(const GsqlParameter *parameter, JsonbValue *value)
{
	const char *collection = collection_of(parameter->type);
	bool is_map = collection != NULL && strcmp(collection, "MAP") == 0;
	JsonbParseState *state = NULL;

	if (value->type == jbvNull)
		return gsql_make_argument(UNKNOWNOID, (Datum) 0, true);
	if (collection != NULL && !is_map && !gsql_jsonb_is_array(value))
	{
		pushJsonbValue(&state, WJB_BEGIN_ARRAY, NULL);
		pushJsonbValue(&state, WJB_ELEM, value);
		value = pushJsonbValue(&state, WJB_END_ARRAY, NULL);
	}
	else if (value->type != jbvBinary && pg_strcasecmp(parameter->type->sql, "VERTEX") == 0)
	{
		pushJsonbValue(&state, WJB_BEGIN_OBJECT, NULL);
		push_member(&state, "id", value);
		value = pushJsonbValue(&state, WJB_END_OBJECT, NULL);
	}
	else if (value->type != jbvBinary)
		return gsql_make_argument(UNKNOWNOID, CStringGetDatum(gsql_jsonb_text(value)), false);
	else if (is_base_type(parameter->type) ||
			 (gsql_type_is_named(parameter->type, "VERTEX") && gsql_jsonb_is_array(value)))
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("parameter \"%s\" takes one value of type %s", parameter->name.text,
							   parameter->type->sql)));
	else if (is_map && !gsql_jsonb_is_array(value))
		value = as_map(value, parameter);
	return gsql_make_argument(JSONBOID, JsonbPGetDatum(JsonbValueToJsonb(value)), false);
}

static const GsqlParameter *
find_parameter(const GsqlQuery *query, const char *name)
{
	ListCell *cell;

	foreach(cell, query->parameters)
		if (pg_strcasecmp(((GsqlParameter *) lfirst(cell))->name.text, name) == 0)
			return lfirst(cell);
	ereport(ERROR, (errcode(ERRCODE_UNDEFINED_PARAMETER),
					errmsg("the query has no parameter \"%s\"", name)));
}

/* As NamedArgExprs. */
static List *
read_arguments(const GsqlQuery *query, text *json)
{
	Jsonb *object =
		DatumGetJsonbP(DirectFunctionCall1(jsonb_in, CStringGetDatum(text_to_cstring(json))));
	JsonbIterator *iterator = JsonbIteratorInit(&object->root);
	JsonbValue value;
	List *named = NIL;

	if (JsonbIteratorNext(&iterator, &value, true) != WJB_BEGIN_OBJECT)
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("the arguments must be a JSON object")));
	while (JsonbIteratorNext(&iterator, &value, true) == WJB_KEY)
	{
		NamedArgExpr *arg = makeNode(NamedArgExpr);
		const GsqlParameter *parameter;
		Const *given;

		arg->name = gsql_jsonb_text(&value);
		parameter = find_parameter(query, arg->name);
		JsonbIteratorNext(&iterator, &value, true);
		given = (Const *) argument_for(parameter, &value);
		if (!given->constisnull)
			gsql_check_unsigned(parameter, given->consttype, given->constvalue, ERROR);
		arg->arg = (Expr *) given;
		named = lappend(named, arg);
	}
	return named;
}

static NullableDatum *
evaluate(List *expressions)
{
	NullableDatum *values = palloc(sizeof(NullableDatum) * list_length(expressions));
	ListCell *cell;

	foreach(cell, expressions)
	{
		Node *node = lfirst(cell);
		const Const *value = IsA(node, Const)
								 ? (Const *) node
								 : (Const *) evaluate_expr((Expr *) node, exprType(node),
														   exprTypmod(node), exprCollation(node));

		values[foreach_current_index(cell)] =
			(NullableDatum){value->constvalue, value->constisnull};
	}
	return values;
}

/* What RUN QUERY would print, with nothing parsed or planned. */
static char *
run_directly(Oid function, const GsqlCommand *command, text *arguments)
{
	const GsqlProgram *program = gsql_program_to_call(function);
	const GsqlSignature *signature = gsql_program_signature(program);
	const GsqlQuery *query = signature->query;
	GsqlRequest request = {.text = "", .named_args = read_arguments(query, arguments)};
	GsqlCall call = {evaluate(
		gsql_run_arguments(make_parsestate(NULL), &request, command, query, signature->arg_types))};
	TupleDesc columns;

	if (signature->result_kind == GSQL_RESULT_PRINTED || (query->returns != NULL && query->prints))
	{
		call.printed = makeStringInfo();
		gsql_call_program(program, &call);
		return call.printed->data;
	}
	call.result = tuplestore_begin_heap(false, false, work_mem);
	gsql_call_program(program, &call);
	columns = CreateTupleDescCopy(signature->result);
	for (int i = 0; i < columns->natts; i++)
		namestrcpy(&TupleDescAttr(columns, i)->attname,
				   signature->result_kind == GSQL_RESULT_TABLE
					   ? gsql_unique_column_name(signature->result, i)
					   : get_func_name(function));
	return psprintf(
		"[%s]", gsql_print_rows(call.result, columns, signature->result_kind, command->name.text));
}

static void
check_graph(const char *graph, const char *query, const char *declared, Oid function)
{
	Oid schema = get_func_namespace(function);
	Oid relid;

	/* The usual case, in which the query will itself look for this name in the same places. */
	if (declared != NULL && strcmp(declared, graph) == 0 &&
		linitial_oid(gsql_schemas_in_reach(InvalidOid)) == schema &&
		get_rel_relkind(get_relname_relid(gsql_fold_name(graph), schema)) == RELKIND_VIEW)
		return;
	relid = gsql_find_graph_view(graph, InvalidOid, gsql_is_graph);
	if (!OidIsValid(relid))
		ereport(ERROR,
				(errcode(ERRCODE_UNDEFINED_OBJECT), errmsg("graph \"%s\" does not exist", graph)));
	if (declared != NULL && (schema != get_rel_namespace(relid) || strcmp(declared, graph) != 0) &&
		gsql_find_graph_view(declared, schema, gsql_is_graph) != relid)
		ereport(ERROR, (errcode(ERRCODE_UNDEFINED_FUNCTION),
						errmsg("query \"%s\" does not exist in graph \"%s\"", query, graph)));
}

Datum
gsql_call_query(PG_FUNCTION_ARGS)
{
	GsqlCommand command = {GSQL_COMMAND_RUN_QUERY, -1};
	GsqlRequest request = {.text = ""};
	const char *source;
	Oid function;
	FmgrInfo info;

	if (PG_ARGISNULL(1) || PG_ARGISNULL(2))
		PG_RETURN_NULL();
	command.name = (GsqlName){text_to_cstring(PG_GETARG_TEXT_PP(1)), -1};
	function = gsql_find_query(request.text, command.name, false);
	source = gsql_query_text(function);
	if (!PG_ARGISNULL(0))
		check_graph(text_to_cstring(PG_GETARG_TEXT_PP(0)), command.name.text,
					gsql_scan_query_header(source).graph, function);

	fmgr_info(function, &info);
	if (info.fn_addr == gsql_call_handler)
		PG_RETURN_TEXT_P(cstring_to_text(run_directly(function, &command, PG_GETARG_TEXT_PP(2))));

	/* It has SECURITY DEFINER or SET, which only a call through SQL applies. */
	request.named_args = read_arguments(gsql_parse_query(source), PG_GETARG_TEXT_PP(2));
	PG_RETURN_TEXT_P(
		cstring_to_text(psprintf("[%s]", gsql_run_command(&request, &command).printed)));
}

Datum
gsql_call_text(PG_FUNCTION_ARGS)
{
	GsqlRequest request = {.text = text_to_cstring(PG_GETARG_TEXT_PP(0))};
	List *commands = gsql_parse_script(request.text);
	const GsqlCommand *command = list_length(commands) == 1 ? linitial(commands) : NULL;

	if (command == NULL ||
		(command->kind != GSQL_COMMAND_PROGRAM && command->kind != GSQL_COMMAND_BLOCK))
		ereport(ERROR,
				(errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("the text is not one query"),
				 errhint("Write INTERPRET QUERY (parameters) FOR GRAPH name { ... }.")));
	request.named_args = read_arguments(command->query, PG_GETARG_TEXT_PP(1));
	PG_RETURN_TEXT_P(
		cstring_to_text(psprintf("[%s]", gsql_run_command(&request, command).printed)));
}

static Datum
text_or_null(const char *value, bool *is_null)
{
	*is_null = value == NULL;
	return value != NULL ? CStringGetTextDatum(value) : (Datum) 0;
}

Datum
gsql_query_parameters(PG_FUNCTION_ARGS)
{
	const GsqlQuery *query = gsql_parse_query(gsql_query_text(PG_GETARG_OID(0)));
	ReturnSetInfo *result = (ReturnSetInfo *) fcinfo->resultinfo;
	ListCell *cell;

	InitMaterializedSRF(fcinfo, 0);
	foreach(cell, query->parameters)
	{
		const GsqlParameter *parameter = lfirst(cell);
		const char *collection = collection_of(parameter->type);
		const GsqlTypeName *element =
			collection != NULL ? llast(parameter->type->arguments) : parameter->type;
		bool is_vertex = gsql_type_is_named(element, "VERTEX");
		bool nulls[8] = {0};
		Datum values[lengthof(nulls)] = {
			Int32GetDatum(foreach_current_index(cell) + 1),
			CStringGetTextDatum(parameter->name.text),
			CStringGetTextDatum(parameter->type->sql),
			text_or_null(collection, &nulls[3]),
			CStringGetTextDatum(is_vertex ? "VERTEX" : element->sql),
			text_or_null(is_vertex && element->arguments != NIL
							 ? ((GsqlTypeName *) linitial(element->arguments))->name.text
							 : NULL,
						 &nulls[5]),
			text_or_null(parameter->default_text, &nulls[6]),
			BoolGetDatum(parameter->default_value == NULL && !query->in_dialect &&
						 query->syntax == 0)};

		tuplestore_putvalues(result->setResult, result->setDesc, values, nulls);
	}
	return (Datum) 0;
}
