/*
 * stored_json.c
 *    SQL functions that write a stored attribute as PRINT does, and a map or key as it is stored.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/json.h"
#include "utils/jsonb.h"
#include "utils/lsyscache.h"
#include "utils/timestamp.h"
#include "utils/typcache.h"

#include "catalog/types.h"
#include "executor/json.h"
#include "executor/jsonb_value.h"
#include "storage/key_text.h"

PG_FUNCTION_INFO_V1(gsql_print_value);
PG_FUNCTION_INFO_V1(gsql_print_map);
PG_FUNCTION_INFO_V1(gsql_typed_map);
PG_FUNCTION_INFO_V1(gsql_spell_key);

/* What a call learns of its type once. */
typedef struct ValueType
{
	Oid type; /* a base type */
	bool is_array;
	Oid element;	  /* the type itself, unless it is an array */
	TupleDesc fields; /* if the element is a declared tuple */
} ValueType;

static const ValueType *
value_type(FunctionCallInfo fcinfo, Oid type)
{
	ValueType *known = fcinfo->flinfo->fn_extra;
	MemoryContext caller;

	if (get_typtype(type) == '\0')
		ereport(ERROR, (errcode(ERRCODE_UNDEFINED_OBJECT),
						errmsg("type with OID %u does not exist", type)));
	type = getBaseType(type);
	if (known != NULL && known->type == type)
		return known;
	caller = MemoryContextSwitchTo(fcinfo->flinfo->fn_mcxt);
	known = palloc0(sizeof(ValueType));
	known->type = type;
	known->is_array = type_is_array(type);
	known->element = known->is_array ? get_element_type(type) : type;
	if (gsql_is_declared_tuple(known->element))
		known->fields = lookup_rowtype_tupdesc_copy(known->element, -1);
	MemoryContextSwitchTo(caller);
	return fcinfo->flinfo->fn_extra = known;
}

/* A query has only one type of integer. */
static void
append_plain(const GsqlJson *json, Oid type, Datum value, bool is_null)
{
	type = getBaseType(type);
	if (type == INT2OID || type == INT4OID)
		gsql_json_datum(
			json, INT8OID,
			Int64GetDatum(type == INT2OID ? DatumGetInt16(value) : DatumGetInt32(value)), is_null);
	else
		gsql_json_datum(json, type, value, is_null);
}

static void
append_row(const GsqlJson *json, TupleDesc fields, Datum value)
{
	HeapTupleHeader row = DatumGetHeapTupleHeader(value);

	appendStringInfoChar(json->text, '{');
	for (int i = 0; i < fields->natts; i++)
	{
		Form_pg_attribute field = TupleDescAttr(fields, i);
		bool is_null;

		if (field->attisdropped)
			continue;
		value = GetAttributeByNum(row, field->attnum, &is_null);
		gsql_json_key(json, NameStr(field->attname));
		append_plain(json, field->atttypid, value, is_null);
	}
	appendStringInfoChar(json->text, '}');
}

static void
append_rows(const GsqlJson *json, TupleDesc fields, ArrayType *array)
{
	ArrayIterator iterator = array_create_iterator(array, 0, NULL);
	Datum value;
	bool is_null;

	appendStringInfoChar(json->text, '[');
	while (array_iterate(iterator, &value, &is_null))
	{
		CHECK_FOR_INTERRUPTS();
		if (is_null)
			continue;
		gsql_json_separate(json);
		append_row(json, fields, value);
	}
	appendStringInfoChar(json->text, ']');
}

static Oid
argument_type(FunctionCallInfo fcinfo)
{
	Oid type = get_fn_expr_argtype(fcinfo->flinfo, 0);

	if (!OidIsValid(type) || type == UNKNOWNOID)
		ereport(ERROR, (errcode(ERRCODE_INDETERMINATE_DATATYPE),
						errmsg("could not determine the type of the argument")));
	return type;
}

Datum
gsql_print_value(PG_FUNCTION_ARGS)
{
	GsqlJson json = {.text = makeStringInfo()};
	const ValueType *type;

	if (PG_ARGISNULL(0))
		PG_RETURN_NULL();
	type = value_type(fcinfo, argument_type(fcinfo));
	if (type->fields == NULL)
		append_plain(&json, type->type, PG_GETARG_DATUM(0), false);
	else if (type->is_array)
		append_rows(&json, type->fields, PG_GETARG_ARRAYTYPE_P(0));
	else
		append_row(&json, type->fields, PG_GETARG_DATUM(0));
	PG_RETURN_TEXT_P(cstring_to_text_with_len(json.text->data, json.text->len));
}

static _Noreturn void
refuse_entry(Oid type)
{
	ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
					errmsg("the JSON of a map does not suit type %s", format_type_be(type))));
}

/* A pseudo-type's input function may make values that no other function expects. */
static Datum
parse_plain(Oid type, JsonbValue *json)
{
	Oid input;
	Oid parameter;

	if (get_typtype(type) == TYPTYPE_PSEUDO)
		refuse_entry(type);
	getTypeInputInfo(type, &input, &parameter);
	return OidInputFunctionCall(input,
								json->type == jbvString && type != JSONOID && type != JSONBOID
									? pnstrdup(json->val.string.val, json->val.string.len)
									: JsonbToCString(NULL, &JsonbValueToJsonb(json)->root, 0),
								parameter, -1);
}

static void append_entry(const GsqlJson *json, Oid type, TupleDesc fields, JsonbValue *value);

/* From an object by name, or from an array by place. */
static void
append_entry_fields(const GsqlJson *json, Oid type, TupleDesc fields, const JsonbValue *value)
{
	int place = 0;

	if (value->type != jbvBinary)
		refuse_entry(type);
	appendStringInfoChar(json->text, '{');
	for (int i = 0; i < fields->natts; i++)
	{
		const char *name = NameStr(TupleDescAttr(fields, i)->attname);
		JsonbContainer *container = value->val.binary.data;
		JsonbValue *field;

		if (TupleDescAttr(fields, i)->attisdropped)
			continue;
		field = gsql_jsonb_is_array(value)
					? getIthJsonbValueFromContainer(container, place++)
					: getKeyJsonValueFromContainer(container, name, (int) strlen(name), NULL);
		if (field == NULL)
			refuse_entry(type);
		gsql_json_key(json, name);
		append_entry(json, TupleDescAttr(fields, i)->atttypid, NULL, field);
	}
	appendStringInfoChar(json->text, '}');
}

static void
append_entry(const GsqlJson *json, Oid type, TupleDesc fields, JsonbValue *value)
{
	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (value->type == jbvNull)
		appendStringInfoString(json->text, "null");
	else if (type_is_array(type) && gsql_jsonb_is_array(value))
	{
		appendStringInfoChar(json->text, '[');
		for (uint32 i = 0; i < JsonContainerSize(value->val.binary.data); i++)
		{
			gsql_json_separate(json);
			append_entry(json, get_element_type(type), fields,
						 getIthJsonbValueFromContainer(value->val.binary.data, i));
		}
		appendStringInfoChar(json->text, ']');
	}
	else if (fields != NULL)
		append_entry_fields(json, type, fields, value);
	else
		append_plain(json, type, parse_plain(type, value), false);
}

static void
append_entry_key(const GsqlJson *json, Oid type, JsonbValue *key)
{
	GsqlJson inner = {.text = makeStringInfo(), .for_sql = true};

	append_plain(&inner, type, parse_plain(type, key), false);
	gsql_json_separate(json);
	if (inner.text->data[0] == '"')
		appendStringInfoString(json->text, inner.text->data);
	else
		escape_json(json->text, inner.text->data);
	appendStringInfoChar(json->text, ':');
}

/* TigerGraph prints a DATETIME that is a map's value as its epoch. */
static bool
append_as_epoch(const GsqlJson *json, Oid type, JsonbValue *value)
{
	Timestamp moment;

	if (json->for_sql || type != TIMESTAMPOID)
		return false;
	moment = DatumGetTimestamp(parse_plain(type, value));
	if (!TIMESTAMP_NOT_FINITE(moment))
		appendStringInfo(json->text, INT64_FORMAT, (int64) timestamptz_to_time_t(moment));
	return !TIMESTAMP_NOT_FINITE(moment);
}

static char *
rewrite_map(FunctionCallInfo fcinfo, bool for_sql)
{
	GsqlJson json = {.text = makeStringInfo(), .for_sql = for_sql};
	Jsonb *map = PG_GETARG_JSONB_P(0);
	const ValueType *type = value_type(fcinfo, PG_GETARG_OID(2));
	JsonbIterator *iterator = JsonbIteratorInit(&map->root);
	JsonbValue key;
	JsonbValue value;

	if (!JB_ROOT_IS_OBJECT(map))
		ereport(ERROR,
				(errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("a map must be a JSON object")));
	appendStringInfoChar(json.text, '{');
	JsonbIteratorNext(&iterator, &key, true);
	while (JsonbIteratorNext(&iterator, &key, true) == WJB_KEY)
	{
		JsonbIteratorNext(&iterator, &value, true);
		if (value.type == jbvNull)
			continue;
		append_entry_key(&json, PG_GETARG_OID(1), &key);
		if (!append_as_epoch(&json, type->type, &value))
			append_entry(&json, type->type, type->fields, &value);
	}
	appendStringInfoChar(json.text, '}');
	return json.text->data;
}

Datum
gsql_print_map(PG_FUNCTION_ARGS)
{
	PG_RETURN_TEXT_P(cstring_to_text(rewrite_map(fcinfo, false)));
}

Datum
gsql_typed_map(PG_FUNCTION_ARGS)
{
	return DirectFunctionCall1(jsonb_in, CStringGetDatum(rewrite_map(fcinfo, true)));
}

Datum
gsql_spell_key(PG_FUNCTION_ARGS)
{
	FormData_pg_attribute column = {.atttypid = TEXTOID};
	FormData_pg_attribute key = {.atttypid = argument_type(fcinfo), .atttypmod = -1};

	if (IsA(fcinfo->flinfo->fn_expr, FuncExpr))
		key.atttypmod = exprTypmod(linitial(((FuncExpr *) fcinfo->flinfo->fn_expr)->args));
	return gsql_key_to_text(gsql_key_text(&column, &key), PG_GETARG_DATUM(0));
}
