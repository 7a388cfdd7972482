/*
 * json.c
 *    JSONOBJECT and JSONARRAY, which are both jsonb.
 */
#include "postgres.h"

#include "utils/builtins.h"
#include "utils/jsonb.h"

#include "functions/functions.h"

/* The method of an object, which takes a key, and that of an array, which takes an index. */
#define GETTER(name)                                                                               \
	GSQL_FUNCTION(name##_by_key)                                                                   \
	{                                                                                              \
		return name(member_by_key(fcinfo));                                                        \
	}                                                                                              \
	GSQL_FUNCTION(name##_by_index)                                                                 \
	{                                                                                              \
		return name(member_by_index(fcinfo));                                                      \
	}

#define AN_OBJECT "an object"
#define AN_ARRAY "an array"

static const char *
kind_of(const JsonbValue *value)
{
	switch (value->type)
	{
		case jbvString:
			return "a string";
		case jbvNumeric:
			return "a number";
		case jbvBool:
			return "a boolean";
		case jbvBinary:
			return JsonContainerIsObject(value->val.binary.data) ? AN_OBJECT : AN_ARRAY;
		default:
			return "null";
	}
}

static JsonbValue *
require_kind(JsonbValue *value, const char *kind)
{
	if (strcmp(kind_of(value), kind) != 0)
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("this JSON value is %s, not %s", kind_of(value), kind)));
	return value;
}

static JsonbContainer *
container_of(Datum datum, const char *kind)
{
	Jsonb *json = DatumGetJsonbP(datum);
	JsonbValue value;

	if (!JsonbExtractScalar(&json->root, &value))
		JsonbToJsonbValue(json, &value);
	require_kind(&value, kind);
	return &json->root;
}

static JsonbValue *
find_key(FunctionCallInfo fcinfo)
{
	GsqlWord key = gsql_word_argument(fcinfo, 1);

	return getKeyJsonValueFromContainer(container_of(PG_GETARG_DATUM(0), AN_OBJECT), key.data,
										key.length, NULL);
}

static JsonbValue *
member_by_key(FunctionCallInfo fcinfo)
{
	JsonbValue *member = find_key(fcinfo);
	GsqlLine line = {0};

	if (member != NULL)
		return member;
	gsql_refuse_word(&line, gsql_word_argument(fcinfo, 1), "is not a key of this JSON object");
	ereport(ERROR, (errcode(ERRCODE_SQL_JSON_MEMBER_NOT_FOUND), errmsg("%s", line.cause),
					errhint("Test for it with containsKey().")));
}

static JsonbValue *
member_by_index(FunctionCallInfo fcinfo)
{
	JsonbContainer *array = container_of(PG_GETARG_DATUM(0), AN_ARRAY);
	int64 index = PG_GETARG_INT64(1);

	if (index < 0 || index >= JsonContainerSize(array))
		ereport(ERROR,
				(errcode(ERRCODE_ARRAY_SUBSCRIPT_ERROR),
				 errmsg("index %lld is outside this JSON array", (long long) index),
				 errhint("Indexes count from 0, and its size() is %u.", JsonContainerSize(array))));
	return getIthJsonbValueFromContainer(array, (uint32) index);
}

static Datum
number_of(JsonbValue *value)
{
	return NumericGetDatum(require_kind(value, "a number")->val.numeric);
}

static Datum
get_int(JsonbValue *value)
{
	Datum number = number_of(value);

	if (DatumGetInt32(DirectFunctionCall1(numeric_min_scale, number)) > 0)
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("this JSON number is not an integer"),
						errhint("Read it with getDouble().")));
	return DirectFunctionCall1(numeric_int8, number);
}

static Datum
get_double(JsonbValue *value)
{
	return DirectFunctionCall1(numeric_float8_no_overflow, number_of(value));
}

static Datum
get_string(JsonbValue *value)
{
	require_kind(value, "a string");
	return PointerGetDatum(cstring_to_text_with_len(value->val.string.val, value->val.string.len));
}

static Datum
get_bool(JsonbValue *value)
{
	return BoolGetDatum(require_kind(value, "a boolean")->val.boolean);
}

static Datum
get_object(JsonbValue *value)
{
	return JsonbPGetDatum(JsonbValueToJsonb(require_kind(value, AN_OBJECT)));
}

static Datum
get_array(JsonbValue *value)
{
	return JsonbPGetDatum(JsonbValueToJsonb(require_kind(value, AN_ARRAY)));
}

GETTER(get_int)
GETTER(get_double)
GETTER(get_string)
GETTER(get_bool)
GETTER(get_object)
GETTER(get_array)

GSQL_FUNCTION(contains_key)
{
	PG_RETURN_BOOL(find_key(fcinfo) != NULL);
}

GSQL_FUNCTION(json_size)
{
	Jsonb *json = PG_GETARG_JSONB_P(0);

	PG_RETURN_INT64(JsonContainerSize(
		container_of(JsonbPGetDatum(json), JB_ROOT_IS_OBJECT(json) ? AN_OBJECT : AN_ARRAY)));
}

static Datum
parse(FunctionCallInfo fcinfo, const char *kind)
{
	Datum json =
		DirectFunctionCall1(jsonb_in, CStringGetDatum(text_to_cstring(PG_GETARG_TEXT_PP(0))));

	container_of(json, kind);
	return json;
}

GSQL_FUNCTION(parse_json_object)
{
	return parse(fcinfo, AN_OBJECT);
}

GSQL_FUNCTION(parse_json_array)
{
	return parse(fcinfo, AN_ARRAY);
}
