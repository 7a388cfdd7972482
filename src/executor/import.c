/*
 * import.c
 *    From SQL's values to a program's: arguments, arrays and jsonb.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_type_d.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/jsonb.h"
#include "utils/lsyscache.h"

#include "catalog/coercion.h"
#include "executor/candidates.h"
#include "executor/jsonb_value.h"
#include "executor/query_call.h"
#include "executor/routine.h"
#include "storage/datum_text.h"

static const GsqlScalar null_value = {.is_null = true};

static GsqlScalar import_json(GsqlRun *run, const GsqlType *type, JsonbValue *json, int level);

/* A vertex that does not exist is reported at this level, and is then NULL. */
static GsqlScalar
find_vertex(GsqlRun *run, int number, GsqlValue key, int level)
{
	const GsqlProgramVertexType *type = list_nth(run->program->vertex_types, number);
	GsqlScalar result = {0};

	if (gsql_look_up_vertex(run, number, type->key_type.kind, key, &result.value.vertex))
		return result;
	ereport(level,
			(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			 errmsg("vertex %s of type \"%s\" does not exist",
					quote_literal_cstr(gsql_datum_text(
						type->key_type.sql_type, gsql_value_to_datum(type->key_type.kind, key))),
					type->catalog->name),
			 run->parameter == NULL ? 0
			 : level < ERROR ? errdetail("It is left out of parameter \"%s\".", run->parameter)
							 : errdetail("It was given as parameter \"%s\".", run->parameter)));
	return null_value;
}

static GsqlScalar
import_row(const GsqlShape *shape, Datum value)
{
	HeapTupleHeader row = DatumGetHeapTupleHeader(value);
	GsqlValue *tuple = palloc0(gsql_tuple_size(shape));

	for (int i = 0; i < shape->nfields; i++)
	{
		bool *is_null = &gsql_tuple_nulls(shape, tuple)[i];
		Datum field = GetAttributeByNum(row, shape->row_fields[i].attnum, is_null);

		if (!*is_null)
			gsql_array_from_datums(shape->fields[i].kind,
								   getBaseType(shape->row_fields[i].atttypid), &tuple[i], &field,
								   1);
	}
	return (GsqlScalar){gsql_object(tuple)};
}

/* sql_type is a base type. A vertex has one type, and is given by its key. */
static GsqlScalar
import_datum(GsqlRun *run, const GsqlType *type, Oid sql_type, Datum value, int level)
{
	GsqlScalar result = {0};
	int number;

	if (type->shape != NULL)
		return import_row(type->shape, value);
	if (type->kind != GSQL_VERTEX)
	{
		gsql_array_from_datums(type->kind, sql_type, &result.value, &value, 1);
		return result;
	}
	number = bms_singleton_member(type->vertex_types);
	result = import_datum(
		run, &((GsqlProgramVertexType *) list_nth(run->program->vertex_types, number))->key_type,
		sql_type, value, level);
	return find_vertex(run, number, result.value, level);
}

static void
add_input(GsqlRun *run, const GsqlType *type, GsqlValue *state, const GsqlType *input_type,
		  GsqlScalar input)
{
	GsqlKeeper temporary = gsql_temporary(&run->host);

	CHECK_FOR_INTERRUPTS();
	if (!input.is_null)
		gsql_fold(&temporary, type, state, input_type, input.value, 1);
}

static GsqlValue
import_array(GsqlRun *run, const GsqlType *type, ArrayType *array)
{
	ArrayIterator iterator = array_create_iterator(array, 0, NULL);
	Oid element_type = getBaseType(ARR_ELEMTYPE(array));
	const GsqlType *element = &type->shape->key;
	GsqlValue result = {0};
	Datum value;
	bool is_null;

	while (array_iterate(iterator, &value, &is_null))
		if (!is_null)
			add_input(run, type, &result, element,
					  import_datum(run, element, element_type, value, WARNING));
	return result;
}

static _Noreturn void
refuse_json(const GsqlRun *run, const char *wanted)
{
	ereport(ERROR,
			(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			 run->parameter != NULL
				 ? errmsg("the JSON of parameter \"%s\" does not suit its type", run->parameter)
				 : errmsg("the JSON of an attribute does not suit its declared type"),
			 errhint("Give %s.", wanted)));
}

/* By name from an object, or by place from an array. NULL if there is none. */
static JsonbValue *
member(const JsonbValue *json, const char *name, int place)
{
	if (json == NULL || json->type != jbvBinary)
		return NULL;
	if (gsql_jsonb_is_array(json))
		return getIthJsonbValueFromContainer(json->val.binary.data, place);
	return getKeyJsonValueFromContainer(json->val.binary.data, name, (int) strlen(name), NULL);
}

GsqlScalar
gsql_parse_value(const GsqlType *type, char *text)
{
	GsqlScalar result = {0};
	Oid input;
	Oid parameter;
	Datum value;

	getTypeInputInfo(type->sql_type, &input, &parameter);
	value = OidInputFunctionCall(input, text, parameter, -1);
	if (type->sql_type == TIMESTAMPOID)
		value = gsql_read_datetime(text);
	gsql_array_from_datums(type->kind, type->sql_type, &result.value, &value, 1);
	return result;
}

GsqlScalar
gsql_parse_vertex(GsqlRun *run, int type, char *key, int level)
{
	const GsqlProgramVertexType *known = list_nth(run->program->vertex_types, type);

	return find_vertex(run, type, gsql_parse_value(&known->key_type, key).value, level);
}

int
gsql_named_vertex_type(const GsqlRun *run, const GsqlType *vertex, const char *name)
{
	for (int i = -1; (i = bms_next_member(vertex->vertex_types, i)) >= 0;)
		if (pg_strcasecmp(name, ((GsqlProgramVertexType *) list_nth(run->program->vertex_types, i))
									->catalog->name) == 0)
			return i;
	ereport(ERROR, (errcode(ERRCODE_UNDEFINED_OBJECT),
					errmsg("vertex type \"%s\" is not part of the graph", name)));
}

static GsqlScalar
parse_plain(const GsqlType *type, JsonbValue *json)
{
	bool is_json = type->sql_type == JSONOID || type->sql_type == JSONBOID;

	return gsql_parse_value(type, is_json ? JsonbToCString(NULL, &JsonbValueToJsonb(json)->root, 0)
										  : gsql_jsonb_text(json));
}

static GsqlScalar
import_vertex(GsqlRun *run, const GsqlType *type, JsonbValue *key, JsonbValue *type_name, int level)
{
	for (int i = -1; key != NULL && (i = bms_next_member(type->vertex_types, i)) >= 0;)
	{
		const GsqlProgramVertexType *known = list_nth(run->program->vertex_types, i);

		if (type_name != NULL ? pg_strcasecmp(gsql_jsonb_text(type_name), known->catalog->name) == 0
							  : bms_num_members(type->vertex_types) == 1)
			return find_vertex(run, i, parse_plain(&known->key_type, key).value, level);
	}
	refuse_json(run, "a vertex as {\"id\": key, \"type\": name}, with a type that it may have");
}

static const GsqlEdgeFields *
find_edge_type(const GsqlRun *run, const GsqlShape *shape, JsonbValue *name)
{
	ListCell *cell;

	foreach(cell, name != NULL ? shape->edge_types : NIL)
		if (strcmp(((GsqlEdgeFields *) lfirst(cell))->type_name, gsql_jsonb_text(name)) == 0)
			return lfirst(cell);
	refuse_json(run, "an edge as PRINT writes it, with an \"e_type\" of the graph");
}

/* As PRINT writes it. The edge need not be in the graph. */
static GsqlScalar
import_edge_field(GsqlRun *run, const GsqlShape *shape, int field, JsonbValue *json)
{
	const GsqlType *type = &shape->fields[field];
	JsonbValue *name = member(json, "e_type", -1);
	const GsqlEdgeFields *edge = find_edge_type(run, shape, name);
	bool is_from = field == GSQL_EDGE_FROM;
	GsqlType end = *type;
	JsonbValue *end_name;

	if (field >= GSQL_EDGE_FIRST_ATTRIBUTE)
		return import_json(run, type,
						   member(member(json, "attributes", -1), shape->field_names[field], -1),
						   ERROR);
	if (field == GSQL_EDGE_TYPE)
		return parse_plain(type, name);

	/* The edge's type may leave no choice of an end's. */
	end_name = member(json, is_from ? "from_type" : "to_type", -1);
	if (end_name == NULL)
		end.vertex_types = edge->end_types[is_from ? 0 : 1];
	return import_vertex(run, &end, member(json, is_from ? "from_id" : "to_id", -1), end_name,
						 ERROR);
}

static GsqlValue
import_tuple(GsqlRun *run, const GsqlShape *shape, JsonbValue *json)
{
	GsqlValue *tuple = palloc(gsql_tuple_size(shape));

	if (json->type != jbvBinary ||
		(shape->edge_types == NIL && JsonContainerSize(json->val.binary.data) != shape->nfields))
		refuse_json(run, "a tuple as an object or array with all its fields");
	for (int i = 0; i < shape->nfields; i++)
	{
		JsonbValue *given = member(json, shape->field_names[i], i);
		GsqlScalar field;

		if (given == NULL && shape->edge_types == NIL)
			refuse_json(run, psprintf("field \"%s\"", shape->field_names[i]));
		field = shape->edge_types != NIL ? import_edge_field(run, shape, i, json)
										 : import_json(run, &shape->fields[i], given, ERROR);
		tuple[i] = field.value;
		gsql_tuple_nulls(shape, tuple)[i] = field.is_null;
	}
	return gsql_object(tuple);
}

static void
import_entry(GsqlRun *run, const GsqlShape *shape, GsqlValue *map, JsonbValue *key_json,
			 JsonbValue *value_json)
{
	GsqlKeeper temporary = gsql_temporary(&run->host);
	const GsqlType *input =
		gsql_is_read_as_value(&shape->value) ? &shape->value.shape->key : &shape->value;
	GsqlScalar key = import_json(run, &shape->key, key_json, WARNING);
	GsqlScalar value = import_json(run, input, value_json, WARNING);
	int entry;

	if (key.is_null || value.is_null)
		return;
	entry = gsql_box_enter(&temporary, shape, map, key.value);
	add_input(run, &shape->value, &gsql_box_values(map->object)[entry], input, value);
}

static GsqlValue
import_container(GsqlRun *run, const GsqlType *type, const JsonbValue *json)
{
	bool is_map = gsql_form(type) == GSQL_FORM_MAP && !type->shape->is_groups;
	GsqlValue result = {0};
	JsonbIterator *iterator;
	JsonbIteratorToken token;
	JsonbValue item;

	if (json->type != jbvBinary || (!is_map && !gsql_is_collection(type)) ||
		(gsql_jsonb_is_array(json) == is_map && JsonContainerSize(json->val.binary.data) > 0))
		refuse_json(run, is_map ? "a map as an object" : "a collection as an array");
	iterator = JsonbIteratorInit(json->val.binary.data);
	while ((token = JsonbIteratorNext(&iterator, &item, true)) != WJB_DONE)
	{
		JsonbValue value;

		if (token == WJB_ELEM)
			add_input(run, type, &result, &type->shape->key,
					  import_json(run, &type->shape->key, &item, WARNING));
		else if (token == WJB_KEY && JsonbIteratorNext(&iterator, &value, true) == WJB_VALUE)
			import_entry(run, type->shape, &result, &item, &value);
	}
	return result;
}

static GsqlScalar
import_json(GsqlRun *run, const GsqlType *type, JsonbValue *json, int level)
{
	check_stack_depth();
	if (json == NULL || json->type == jbvNull)
		return null_value;
	if (type->kind == GSQL_VERTEX)
		return import_vertex(run, type, json->type == jbvBinary ? member(json, "id", 0) : json,
							 member(json, "type", 1), level);
	if (type->shape == NULL)
		return parse_plain(type, json);
	return (GsqlScalar){type->shape->form == GSQL_FORM_TUPLE ? import_tuple(run, type->shape, json)
															 : import_container(run, type, json)};
}

GsqlScalar
gsql_import(GsqlRun *run, const GsqlType *type, Oid sql_type, Datum value)
{
	Jsonb *jsonb;
	JsonbValue json;

	if (type->shape != NULL && sql_type == type->shape->row_type)
		return import_row(type->shape, value);
	if (type->shape != NULL && sql_type != JSONBOID)
		return (GsqlScalar){import_array(run, type, DatumGetArrayTypeP(value))};
	jsonb = DatumGetJsonbP(value);
	if (!JsonbExtractScalar(&jsonb->root, &json))
		json = (JsonbValue){.type = jbvBinary,
							.val.binary = {(int) (VARSIZE(jsonb) - VARHDRSZ), &jsonb->root}};
	return import_json(run, type, &json, ERROR);
}

static bool
is_unsigned(const GsqlTypeName *type)
{
	return pg_strcasecmp(type->name.text, "UINT") == 0;
}

/* declared is that of the value. A map's keys and a tuple's fields are its arguments. */
static bool
json_has_negative(const GsqlTypeName *declared, JsonbValue *json)
{
	bool is_tuple = pg_strcasecmp(declared->name.text, "TUPLE") == 0;
	JsonbIterator *iterator;
	JsonbIteratorToken token;
	JsonbValue item;
	ListCell *cell;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (json == NULL || json->type != jbvBinary)
		return json != NULL && is_unsigned(declared) && strtod(gsql_jsonb_text(json), NULL) < 0;
	foreach(cell, is_tuple ? declared->arguments : NIL)
	{
		const GsqlTypeName *field = lfirst(cell);

		if (json_has_negative(field, member(json, field->field.text ? field->field.text : "",
											foreach_current_index(cell))))
			return true;
	}
	if (is_tuple || declared->arguments == NIL)
		return false;
	iterator = JsonbIteratorInit(json->val.binary.data);
	while ((token = JsonbIteratorNext(&iterator, &item, true)) != WJB_DONE)
		if ((token == WJB_KEY && json_has_negative(linitial(declared->arguments), &item)) ||
			((token == WJB_VALUE || token == WJB_ELEM) &&
			 json_has_negative(llast(declared->arguments), &item)))
			return true;
	return false;
}

static bool
has_negative(const GsqlTypeName *declared, Oid sql_type, Datum value)
{
	ArrayIterator iterator;
	bool is_null;

	if (sql_type == INT8OID)
		return DatumGetInt64(value) < 0 && is_unsigned(declared);
	if (sql_type == UNKNOWNOID)
		return is_unsigned(declared) && strtod(DatumGetCString(value), NULL) < 0;
	if (sql_type == JSONBOID && declared->arguments != NIL)
		return json_has_negative(
			declared,
			&(JsonbValue){.type = jbvBinary, .val.binary.data = &DatumGetJsonbP(value)->root});
	if (sql_type != INT8ARRAYOID || declared->arguments == NIL ||
		!is_unsigned(linitial(declared->arguments)))
		return false;
	iterator = array_create_iterator(DatumGetArrayTypeP(value), 0, NULL);
	while (array_iterate(iterator, &value, &is_null))
		if (!is_null && DatumGetInt64(value) < 0)
			return true;
	return false;
}

void
gsql_check_unsigned(const GsqlParameter *parameter, Oid sql_type, Datum value, int level)
{
	if (has_negative(parameter->type, sql_type, value))
		ereport(level, (errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
						errmsg("parameter \"%s\" was given a negative number for a UINT",
							   parameter->name.text),
						errhint("Declare it as INT if it may be negative.")));
}

void
gsql_bind_arguments(GsqlRun *run, const NullableDatum *args)
{
	const GsqlSignature *signature = &run->program->signature;

	for (int i = 0; i < signature->nargs; i++)
	{
		const GsqlType *type = &((GsqlScalarSlot *) list_nth(run->program->scalars, i))->type;
		Oid sql_type = getBaseType(signature->arg_types[i]);
		GsqlScalar scalar = null_value;

		run->parameter = signature->arg_names != NULL ? signature->arg_names[i] : NULL;
		if (!args[i].isnull)
			scalar = type->shape != NULL || bms_num_members(type->vertex_types) > 1
						 ? gsql_import(run, type, sql_type, args[i].value)
						 : import_datum(run, type, sql_type, args[i].value, ERROR);

		/* Only a warning, since programs have long been able to pass -1 for "no limit". */
		if (run->parameter != NULL && !args[i].isnull)
			gsql_check_unsigned(list_nth(signature->query->parameters, i), sql_type, args[i].value,
								WARNING);
		gsql_store_scalar(run, i, &run->scalars[i], scalar);
		if (type->is_file)
			gsql_empty_file(scalar);
	}
	run->parameter = NULL;
}
