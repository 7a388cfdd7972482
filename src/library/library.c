/*
 * library.c
 *    Runs the algorithm that has a function's name, on the edge table that is its first argument.
 *
 * The algorithms are the GSQL files beside this one; README.md says what they can rely on.
 */
#include "postgres.h"

#include "catalog/pg_proc.h"
#include "catalog/pg_type_d.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/json.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/syscache.h"

#include "compiler/program.h"
#include "executor/handover.h"
#include "executor/query_call.h"
#include "parser/parse.h"

PG_FUNCTION_INFO_V1(gsql_algorithm);

static const struct
{
	const char *name;
	const char *text;
} algorithms[] = {
#include "library/algorithms.inc"
};

typedef struct Call
{
	FunctionCallInfo fcinfo;
	const char *name;
	char **arg_names;
	Oid *arg_types;
	GsqlGraph *graph;
} Call;

static void
describe_call(Call *call)
{
	Oid function = call->fcinfo->flinfo->fn_oid;
	HeapTuple tuple = SearchSysCache1(PROCOID, ObjectIdGetDatum(function));
	char *modes;

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "function %u is not in the catalog", function);
	call->name = pstrdup(NameStr(((Form_pg_proc) GETSTRUCT(tuple))->proname));
	get_func_arg_info(tuple, &call->arg_types, &call->arg_names, &modes);
	ReleaseSysCache(tuple);
}

/* The place of an argument, or -1. */
static int
find_argument(const Call *call, const char *name)
{
	for (int i = 0; call->arg_names != NULL && i < call->fcinfo->nargs; i++)
		if (strcmp(call->arg_names[i], name) == 0)
			return i;
	return -1;
}

static _Noreturn void
refuse_declaration(const Call *call)
{
	ereport(ERROR, (errcode(ERRCODE_INVALID_FUNCTION_DEFINITION),
					errmsg("function %s does not match an algorithm of the library", call->name)));
}

static _Noreturn void
refuse_null(const char *name)
{
	ereport(ERROR, (errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
					errmsg("argument \"%s\" must not be null", name)));
}

static const char *
type_name_at(const GsqlGraph *graph, int index)
{
	return ((GsqlVertexType *) list_nth(graph->vertex_types, index))->name;
}

static GsqlGraph *
load_graph(const Call *call)
{
	Oid relid = DatumGetObjectId(call->fcinfo->args[0].value);
	GsqlGraph *graph;

	if (call->fcinfo->args[0].isnull)
		refuse_null("edges");
	if (!gsql_is_edge_type(relid))
	{
		char *name = get_rel_name(relid);

		ereport(ERROR, (errcode(name ? ERRCODE_WRONG_OBJECT_TYPE : ERRCODE_UNDEFINED_TABLE),
						name ? errmsg("\"%s\" is not an edge table", name)
							 : errmsg("table with OID %u does not exist", relid),
						errhint("The view gsql.edge_types lists the edge tables.")));
	}
	graph = gsql_graph_of_edges(relid, InvalidAttrNumber);
	for (int i = 0; i < list_length(graph->vertex_types); i++)
		for (int j = 0; j < i; j++)
			if (pg_strcasecmp(type_name_at(graph, i), type_name_at(graph, j)) == 0)
				ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
								errmsg("edge type \"%s\" joins two vertex types named \"%s\"",
									   graph->name, type_name_at(graph, i)),
								errdetail("The ids of their vertices could not be told apart."),
								errhint("Rename one of the vertex tables.")));
	return graph;
}

/* InvalidAttrNumber if none is named. */
static AttrNumber
weight_column(const Call *call)
{
	int place = find_argument(call, "weight");
	const GsqlAttribute *attribute;
	char *name;
	Oid type;

	if (place < 0 || call->fcinfo->args[place].isnull)
		return InvalidAttrNumber;
	if (call->arg_types[place] != TEXTOID)
		refuse_declaration(call);
	name = TextDatumGetCString(call->fcinfo->args[place].value);
	attribute = gsql_find_attribute(gsql_load_edge_type(call->graph->relid)->attributes, name);
	if (attribute == NULL)
		ereport(ERROR,
				(errcode(ERRCODE_UNDEFINED_COLUMN),
				 errmsg("edge type \"%s\" has no attribute \"%s\"", call->graph->name, name)));
	type = getBaseType(attribute->type);
	if (type != INT2OID && type != INT4OID && type != INT8OID && type != FLOAT4OID &&
		type != FLOAT8OID && type != NUMERICOID)
		ereport(ERROR, (errcode(ERRCODE_DATATYPE_MISMATCH),
						errmsg("a weight must be a number, but attribute \"%s\" has type %s",
							   attribute->name, format_type_be(attribute->type))));
	return attribute->attno;
}

static char *
replace(const char *text, const char *from, const char *to)
{
	StringInfo result = makeStringInfo();

	for (const char *found; (found = strstr(text, from)) != NULL; text = found + strlen(from))
		appendStringInfo(result, "%.*s%s", (int) (found - text), text, to);
	appendStringInfoString(result, text);
	return result->data;
}

/* Nothing that the caller wrote gets into the text. */
static const char *
bound_text(const Call *call, bool has_weight)
{
	bool directed = ((GsqlEdgeType *) linitial(call->graph->edge_types))->directed;
	const char *text = NULL;

	for (int i = 0; i < lengthof(algorithms); i++)
		if (strcmp(algorithms[i].name, call->name) == 0)
			text = algorithms[i].text;
	if (text == NULL)
		refuse_declaration(call);
	text = replace(text, "$directed", directed ? "TRUE" : "FALSE");
	text = replace(text, "$weight", has_weight ? "(e.weight::DOUBLE)" : "1.0");
	return directed ? text : replace(replace(text, "Link>", "Link"), "<Link", "Link");
}

/* From "Type:key" to the JSON that a parameter takes. A type's own name may hold a colon. */
static Datum
typed_vertex(const GsqlGraph *graph, const char *id)
{
	const char *type = NULL;
	StringInfo json = makeStringInfo();

	for (int i = 0; i < list_length(graph->vertex_types); i++)
	{
		const char *name = type_name_at(graph, i);
		size_t length = strlen(name);

		if (pg_strncasecmp(id, name, length) == 0 && id[length] == ':' &&
			(type == NULL || length > strlen(type)))
			type = name;
	}
	if (type == NULL)
		ereport(ERROR,
				(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				 errmsg("vertex %s does not begin with a type that \"%s\" joins",
						quote_literal_cstr(id), graph->name),
				 errhint("Write the type, a colon and the key, as in %s.",
						 quote_literal_cstr(psprintf("%s:%s", type_name_at(graph, 0), id)))));
	appendStringInfoChar(json, '[');
	escape_json(json, id + strlen(type) + 1);
	appendStringInfoChar(json, ',');
	escape_json(json, type);
	appendStringInfoChar(json, ']');
	return DirectFunctionCall1(jsonb_in, CStringGetDatum(json->data));
}

static Datum
vertex_argument(const GsqlGraph *graph, char *id, Oid key_type)
{
	Oid input;
	Oid parameter;

	if (list_length(graph->vertex_types) > 1)
		return typed_vertex(graph, id);
	getTypeInputInfo(getBaseType(key_type), &input, &parameter);
	return OidInputFunctionCall(input, id, parameter, -1);
}

/* Each parameter takes the argument of its name. Only one with a default can be NULL. */
static NullableDatum *
bind_arguments(const Call *call, const GsqlProgram *program)
{
	const GsqlSignature *signature = &program->signature;
	NullableDatum *args = palloc(sizeof(NullableDatum) * signature->nargs);
	List *parameters = gsql_parse_query(program->source.text)->parameters;

	for (int i = 0; i < signature->nargs; i++)
	{
		int place = find_argument(call, signature->arg_names[i]);
		bool is_vertex =
			((GsqlScalarSlot *) list_nth(program->scalars, i))->type.kind == GSQL_VERTEX;
		Oid wanted = is_vertex ? TEXTOID : signature->arg_types[i];
		bool widens = place >= 0 && wanted == INT8OID && call->arg_types[place] == INT4OID;

		if (place < 0 || (call->arg_types[place] != wanted && !widens))
			refuse_declaration(call);
		args[i] = call->fcinfo->args[place];
		if (args[i].isnull)
		{
			if (((GsqlParameter *) list_nth(parameters, i))->default_value == NULL)
				refuse_null(signature->arg_names[i]);
		}
		else if (is_vertex)
			args[i].value = vertex_argument(call->graph, TextDatumGetCString(args[i].value),
											signature->arg_types[i]);
		else if (widens)
			args[i].value = Int64GetDatum(DatumGetInt32(args[i].value));
	}
	return args;
}

Datum
gsql_algorithm(PG_FUNCTION_ARGS)
{
	MemoryContext context =
		AllocSetContextCreate(CurrentMemoryContext, "gsql algorithm", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(context);
	Call call = {.fcinfo = fcinfo};
	GsqlSource source = {0};
	const GsqlProgram *program;
	TupleDesc columns;

	describe_call(&call);
	if (PG_NARGS() == 0 || call.arg_types[0] != REGCLASSOID ||
		get_call_result_type(fcinfo, NULL, &columns) != TYPEFUNC_COMPOSITE)
		refuse_declaration(&call);
	call.graph = load_graph(&call);
	source.edges = call.graph->relid;
	source.weight = weight_column(&call);
	source.text = bound_text(&call, source.weight != InvalidAttrNumber);
	program = gsql_compile(&source);
	if (program->signature.result_kind != GSQL_RESULT_TABLE ||
		!gsql_same_column_types(program->signature.result, columns))
		refuse_declaration(&call);

	gsql_call_program(
		program, &(GsqlCall){bind_arguments(&call, program), gsql_return_rows(fcinfo, columns)});
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(context);
	return (Datum) 0;
}
