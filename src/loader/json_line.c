/*
 * json_line.c
 *    Words from JSON.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/builtins.h"

#include "loader/json_line.h"

typedef struct Parse
{
	GsqlWord text;
	Jsonb *result;
} Parse;

static void
parse(void *arg)
{
	Parse *json = arg;

	json->result = DatumGetJsonbP(DirectFunctionCall1(
		jsonb_in, CStringGetDatum(pnstrdup(json->text.data, json->text.length))));
}

bool
gsql_parse_json(GsqlLine *line, GsqlWord text, Jsonb **result)
{
	Parse json = {text};
	bool is_valid = gsql_attempt(line, parse, &json);

	if (!is_valid)
		gsql_refuse_word(line, text, "is not valid JSON");
	*result = json.result;
	return is_valid;
}

static GsqlWord
as_word(const JsonbValue *value)
{
	switch (value != NULL ? value->type : jbvNull)
	{
		case jbvString:
			return (GsqlWord){value->val.string.val, value->val.string.len, GSQL_WORD_TEXT};
		case jbvNumeric:
			return gsql_word(DatumGetCString(DirectFunctionCall1(
								 numeric_out, NumericGetDatum(value->val.numeric))),
							 GSQL_WORD_NUMBER);
		case jbvBool:
			return gsql_word(value->val.boolean ? "true" : "false", GSQL_WORD_EXACT);
		case jbvBinary:
			return gsql_word(JsonbToCString(NULL, value->val.binary.data, value->val.binary.len),
							 GSQL_WORD_JSON);
		default:
			return gsql_word("", GSQL_WORD_MISSING);
	}
}

static JsonbValue *
follow(Jsonb *object, List *path)
{
	JsonbValue *value = palloc(sizeof(JsonbValue));
	ListCell *cell;

	*value =
		(JsonbValue){jbvBinary, .val.binary = {(int) VARSIZE(object) - VARHDRSZ, &object->root}};
	foreach(cell, path)
	{
		if (value == NULL || value->type != jbvBinary ||
			!JsonContainerIsObject(value->val.binary.data))
			return NULL;
		value = getKeyJsonValueFromContainer(value->val.binary.data, lfirst(cell),
											 (int) strlen(lfirst(cell)), NULL);
	}
	return value;
}

GsqlWord
gsql_json_word(Jsonb *object, List *path)
{
	return as_word(follow(object, path));
}

bool
gsql_json_has(Jsonb *object, List *path)
{
	return follow(object, path) != NULL;
}

bool
gsql_json_elements(GsqlLine *line, GsqlWord array, GsqlWord **elements, int *count)
{
	Jsonb *json;

	if (!gsql_parse_json(line, array, &json))
		return false;
	if (!JB_ROOT_IS_ARRAY(json) || JB_ROOT_IS_SCALAR(json))
		return gsql_refuse_word(line, array, "is not a JSON array");
	*count = (int) JB_ROOT_COUNT(json);
	*elements = palloc(sizeof(GsqlWord) * *count);
	for (int i = 0; i < *count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		(*elements)[i] = as_word(getIthJsonbValueFromContainer(&json->root, i));
	}
	return true;
}
