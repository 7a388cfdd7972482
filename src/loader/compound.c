/*
 * compound.c
 *    Tuples, and maps whose keys and values have declared types.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_type_d.h"
#include "common/jsonapi.h"
#include "executor/executor.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/json.h"
#include "utils/jsonb.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "catalog/names.h"
#include "catalog/types.h"
#include "loader/compound.h"
#include "loader/json_line.h"
#include "parser/parse.h"

void
gsql_add_field_converters(GsqlConverter *converter)
{
	converter->shape = lookup_rowtype_tupdesc_copy(converter->type, -1);
	for (int i = 0; i < converter->shape->natts; i++)
	{
		Form_pg_attribute field = TupleDescAttr(converter->shape, i);

		if (!field->attisdropped)
			converter->fields =
				lappend(converter->fields, gsql_make_converter(field->atttypid, field->atttypmod,
															   converter->habits.options));
	}
}

/* There is a word for each field that has not been dropped. */
static bool
convert_fields(GsqlConverter *converter, GsqlLine *line, const GsqlWord *words, Datum *tuple)
{
	TupleDesc shape = converter->shape;
	Datum *values = palloc(sizeof(Datum) * shape->natts);
	bool *nulls = palloc(sizeof(bool) * shape->natts);
	int next = 0;

	for (int i = 0; i < shape->natts; i++)
	{
		NullableDatum field = {.isnull = true};

		if (!TupleDescAttr(shape, i)->attisdropped)
		{
			GsqlConverter *own = list_nth(converter->fields, next);

			if (!gsql_convert_word(own, line, words[next++], &field))
				return false;
			if (field.isnull && gsql_type_default(own->declared) != NULL &&
				!gsql_convert_word(own, line,
								   gsql_word(gsql_type_default(own->declared), GSQL_WORD_EXACT),
								   &field))
				return false;
		}
		values[i] = field.value;
		nulls[i] = field.isnull;
	}
	*tuple = HeapTupleGetDatum(heap_form_tuple(shape, values, nulls));
	return true;
}

static bool
parse_object(GsqlLine *line, GsqlWord word, Jsonb **object)
{
	if (!gsql_parse_json(line, word, object))
		return false;
	return JB_ROOT_IS_OBJECT(*object) || gsql_refuse_word(line, word, "is not a JSON object");
}

bool
gsql_convert_json_tuple(GsqlConverter *converter, GsqlLine *line, GsqlWord word, Datum *tuple)
{
	GsqlWord *words = palloc(sizeof(GsqlWord) * converter->shape->natts);
	int count = 0;
	Jsonb *object;

	if (!parse_object(line, word, &object))
		return false;
	for (int i = 0; i < converter->shape->natts; i++)
		if (!TupleDescAttr(converter->shape, i)->attisdropped)
			words[count++] = gsql_json_word(
				object, list_make1(NameStr(TupleDescAttr(converter->shape, i)->attname)));
	return convert_fields(converter, line, words, tuple);
}

static bool
make_tuple(const GsqlFormula *call, GsqlLine *line, const GsqlWord *args, GsqlWord *result)
{
	GsqlConverter *converter = unconstify(void *, call->detail);
	Datum tuple;

	if (!convert_fields(converter, line, args, &tuple))
		return false;
	*result = gsql_datum_word(converter->type, tuple);
	return true;
}

bool
gsql_use_tuple_type(GsqlFormula *call, const GsqlExpr *expr)
{
	Oid relid = gsql_find_relation(expr->text, InvalidOid, gsql_is_tuple_type);
	GsqlConverter *converter;

	if (!OidIsValid(relid) || !gsql_is_declared_tuple(get_rel_type_id(relid)))
		return false;
	converter = gsql_make_converter(get_rel_type_id(relid), -1, call->scope->options);
	if (call->nargs != list_length(converter->fields))
		gsql_job_error(call->scope->text, expr->location, ERRCODE_DATATYPE_MISMATCH,
					   errmsg("tuple type %s needs a value for each of its %d fields", expr->text,
							  list_length(converter->fields)));
	call->function = make_tuple;
	call->detail = converter;
	call->takes_absent = true;
	return true;
}

static void append_value(StringInfo json, const GsqlConverter *converter, NullableDatum value);

static void
append_fields(StringInfo json, const GsqlConverter *converter, Datum tuple)
{
	int next = 0;

	appendStringInfoChar(json, '{');
	for (int i = 0; i < converter->shape->natts; i++)
	{
		NullableDatum field;

		if (TupleDescAttr(converter->shape, i)->attisdropped)
			continue;
		field.value =
			GetAttributeByNum(DatumGetHeapTupleHeader(tuple), (AttrNumber) (i + 1), &field.isnull);
		appendStringInfoString(json, next > 0 ? "," : "");
		escape_json(json, NameStr(TupleDescAttr(converter->shape, i)->attname));
		appendStringInfoChar(json, ':');
		append_value(json, list_nth(converter->fields, next++), field);
	}
	appendStringInfoChar(json, '}');
}

static void
append_elements(StringInfo json, const GsqlConverter *converter, Datum array)
{
	ArrayIterator elements = array_create_iterator(DatumGetArrayTypeP(array), 0, NULL);
	NullableDatum element;

	appendStringInfoChar(json, '[');
	for (int i = 0; array_iterate(elements, &element.value, &element.isnull); i++)
	{
		appendStringInfoString(json, i > 0 ? "," : "");
		append_value(json, converter->element, element);
	}
	appendStringInfoChar(json, ']');
}

static void
append_value(StringInfo json, const GsqlConverter *converter, NullableDatum value)
{
	GsqlWord word;

	check_stack_depth();
	if (value.isnull)
		appendStringInfoString(json, "null");
	else if (converter->shape != NULL)
		append_fields(json, converter, value.value);
	else if (converter->element != NULL)
		append_elements(json, converter, value.value);
	else
	{
		word = gsql_value_word(converter->type, value.value);
		if (converter->type == BOOLOID || converter->type == JSONBOID ||
			(word.kind == GSQL_WORD_NUMBER && IsValidJsonNumber(word.data, word.length)))
			appendStringInfoString(json, word.data);
		else
			escape_json(json, word.data);
	}
}

bool
gsql_convert_entries(GsqlConverter *converter, GsqlLine *line, const GsqlWord *words, int count,
					 NullableDatum *result)
{
	StringInfoData json;

	initStringInfo(&json);
	appendStringInfoChar(&json, '{');
	for (int i = 0; i < count; i += 2)
	{
		NullableDatum key;
		NullableDatum value;

		CHECK_FOR_INTERRUPTS();
		if (!gsql_convert_word(converter->map_key, line, words[i], &key) ||
			!gsql_convert_word(converter->map_value, line, words[i + 1], &value))
			return false;
		if (key.isnull || words[i].length == 0 || value.isnull)
			continue;
		appendStringInfoString(&json, json.len > 1 ? "," : "");
		escape_json(&json, gsql_value_word(converter->map_key->type, key.value).data);
		appendStringInfoChar(&json, ':');
		append_value(&json, converter->map_value, value);
	}
	appendStringInfoChar(&json, '}');
	*result = (NullableDatum){DirectFunctionCall1(jsonb_in, CStringGetDatum(json.data))};
	return true;
}

bool
gsql_convert_json_map(GsqlConverter *converter, GsqlLine *line, GsqlWord word,
					  NullableDatum *result)
{
	Jsonb *object;
	JsonbIterator *entries;
	JsonbIteratorToken token;
	JsonbValue key;
	GsqlWord *words;
	int count = 0;

	if (!parse_object(line, word, &object))
		return false;
	words = palloc(sizeof(GsqlWord) * 2 * JB_ROOT_COUNT(object));
	entries = JsonbIteratorInit(&object->root);
	while ((token = JsonbIteratorNext(&entries, &key, true)) != WJB_DONE)
		if (token == WJB_KEY)
		{
			char *name = pnstrdup(key.val.string.val, key.val.string.len);

			words[count++] = gsql_word(name, GSQL_WORD_TEXT);
			words[count++] = gsql_json_word(object, list_make1(name));
		}
	return gsql_convert_entries(converter, line, words, count, result);
}
