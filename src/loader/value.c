/*
 * value.c
 *    Computing one of a destination's VALUES for a line.
 */
#include "postgres.h"

#include <math.h>

#include "common/jsonapi.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/float.h"
#include "utils/json.h"
#include "utils/lsyscache.h"
#include "utils/tuplestore.h"

#include "loader/compound.h"
#include "loader/json_line.h"
#include "loader/plan.h"
#include "storage/composite_key.h"

typedef struct Words
{
	GsqlWord *items;
	int count;
	int room;
} Words;

static void
add_word(Words *words, GsqlWord word)
{
	CHECK_FOR_INTERRUPTS();
	if (words->count == words->room)
	{
		words->room = Max(2 * words->room, 8);
		words->items = words->count == 0 ? palloc(sizeof(GsqlWord) * words->room)
										 : repalloc(words->items, sizeof(GsqlWord) * words->room);
	}
	words->items[words->count++] = word;
}

/* Takes the part before the first mark off *rest. With no mark, that is all, and the rest is
 * missing. */
static GsqlWord
take_part(GsqlWord *rest, GsqlWord mark)
{
	int found = mark.length > 0 ? gsql_find_word(*rest, mark) : -1;
	GsqlWord part = {rest->data, found >= 0 ? found : rest->length};

	*rest = found >= 0
				? (GsqlWord){rest->data + found + mark.length, rest->length - found - mark.length}
				: gsql_word("", GSQL_WORD_MISSING);
	return part;
}

/* So many words for each group that is not empty. The last takes any further marks. */
static bool
split(const GsqlValuePlan *plan, GsqlLine *line, GsqlWord rest, int width, Words *words)
{
	while (rest.length > 0)
	{
		GsqlWord group = take_part(&rest, plan->outer_mark);
		GsqlWord left = group;

		for (int i = 0; group.length > 0 && i < width; i++)
		{
			if (left.kind == GSQL_WORD_MISSING)
				return gsql_refuse_word(line, group, psprintf("does not have %d parts", width));
			add_word(words, i < width - 1 ? take_part(&left, plan->inner_mark) : left);
		}
	}
	return true;
}

/* JSON has no 007, .5 or NaN. */
static void
append_number(StringInfo json, const char *number)
{
	double real = strtod(number, NULL);

	if (IsValidJsonNumber(number, (int) strlen(number)))
		appendStringInfoString(json, number);
	else if (isfinite(real))
		appendStringInfoString(json, float8out_internal(real));
	else
		escape_json(json, number);
}

static GsqlWord
object_of_pairs(Words pairs)
{
	StringInfoData json;

	initStringInfo(&json);
	for (int i = 0; i < pairs.count; i += 2)
	{
		GsqlWord value = pairs.items[i + 1];

		if (pairs.items[i].length == 0 || gsql_word_is_absent(value))
			continue;
		appendStringInfoChar(&json, json.len > 0 ? ',' : '{');
		escape_json(&json, pnstrdup(pairs.items[i].data, pairs.items[i].length));
		appendStringInfoChar(&json, ':');
		if (value.kind == GSQL_WORD_NUMBER)
			append_number(&json, pnstrdup(value.data, value.length));
		else if (value.kind == GSQL_WORD_JSON)
			appendBinaryStringInfo(&json, value.data, value.length);
		else
			escape_json(&json, pnstrdup(value.data, value.length));
	}
	if (json.len == 0)
		return gsql_word("", GSQL_WORD_MISSING);
	appendStringInfoChar(&json, '}');
	return (GsqlWord){json.data, json.len, GSQL_WORD_JSON};
}

static bool
compute_collection(const GsqlValuePlan *plan, GsqlLine *line, NullableDatum *result)
{
	bool is_map = plan->form == GSQL_VALUE_PAIRS || plan->form == GSQL_VALUE_SPLIT_PAIRS;
	Words words = {0};
	ListCell *cell;

	foreach(cell, plan->formulas)
	{
		GsqlWord word;

		if (!gsql_compute(lfirst(cell), line, &word))
			return false;
		if (plan->inner_mark.length == 0)
			add_word(&words, word);
		else if (!split(plan, line, word, is_map ? 2 : 1, &words))
			return false;
	}
	if (plan->converter->map_key != NULL)
		return gsql_convert_entries(plan->converter, line, words.items, words.count, result);
	if (is_map)
		return gsql_convert_word(plan->converter, line, object_of_pairs(words), result);
	return gsql_convert_elements(plan->converter, line, words.items, words.count, result);
}

/* A word for each part of a composite key. */
static bool
compute_parts(const GsqlValuePlan *plan, GsqlLine *line, Words *words)
{
	int count = list_length(plan->attribute->parts);
	GsqlWord word = {0};
	List *texts;
	ListCell *cell;

	foreach(cell, plan->formulas)
	{
		if (!gsql_compute(lfirst(cell), line, &word))
			return false;
		add_word(words, word);
	}
	if (words->count == count)
		return true;
	texts = gsql_split_key(pnstrdup(word.data, word.length));
	*words = (Words){0};
	foreach(cell, texts)
		add_word(words, gsql_word(lfirst(cell), GSQL_WORD_TEXT));
	return words->count == count ||
		   gsql_refuse_word(line, word, psprintf("does not have %d parts", count));
}

static bool
compute_key(const GsqlValuePlan *plan, GsqlLine *line, NullableDatum *result)
{
	Words words = {0};
	Oid *types = palloc(sizeof(Oid) * list_length(plan->attribute->parts));

	if (!compute_parts(plan, line, &words))
		return false;
	for (int i = 0; i < words.count; i++)
	{
		const GsqlFormula *formula =
			list_nth(plan->formulas, Min(i, list_length(plan->formulas) - 1));
		NullableDatum part;

		line->column = formula->column != NULL ? formula->column->label : NULL;
		if (!gsql_convert_word(plan->parts[i].converter, line, words.items[i], &part))
			return false;
		if (part.isnull)
			return gsql_refuse(line, "%s has no value", plan->parts[i].attribute->name);
		types[i] = plan->parts[i].converter->type;
		plan->part_values[i] = part.value;
	}
	line->column = NULL;
	*result = (NullableDatum){gsql_join_key(words.count, types, plan->part_values)};
	return true;
}

/* A value from SQL that already has the attribute's type goes as it is. */
static bool
suits_as_it_is(const GsqlValuePlan *plan, const GsqlLine *line, const GsqlColumnRef *column)
{
	Form_pg_attribute given = TupleDescAttr(line->row->tts_tupleDescriptor, column->position);

	return given->atttypid == plan->attribute->type && !plan->converter->is_set &&
		   plan->converter->map_key == NULL &&
		   (plan->attribute->typmod < 0 || given->atttypmod == plan->attribute->typmod);
}

/* An array as SQL writes it may have its elements in any order, and repeated. */
static bool
make_set(const GsqlValuePlan *plan, GsqlLine *line, NullableDatum *value)
{
	ArrayType *array = DatumGetArrayTypeP(value->value);
	ArrayIterator elements = array_create_iterator(array, 0, NULL);
	Words words = {0};
	NullableDatum element;

	while (array_iterate(elements, &element.value, &element.isnull))
		if (!element.isnull)
			add_word(&words, gsql_datum_word(ARR_ELEMTYPE(array), element.value));
	return gsql_convert_elements(plan->converter, line, words.items, words.count, value);
}

static pg_noinline bool
compute_any_value(const GsqlValuePlan *plan, GsqlLine *line, NullableDatum *result)
{
	const GsqlFormula *first = plan->formulas != NIL ? linitial(plan->formulas) : NULL;
	GsqlWord word;

	line->column = first != NULL && first->column != NULL ? first->column->label : NULL;
	if (plan->form == GSQL_VALUE_KEY)
		return compute_key(plan, line, result);
	if (plan->form != GSQL_VALUE_PLAIN || first == NULL)
		return compute_collection(plan, line, result);
	if (line->row != NULL && first->column != NULL && suits_as_it_is(plan, line, first->column))
	{
		*result = (NullableDatum){line->row->tts_values[first->column->position],
								  line->row->tts_isnull[first->column->position]};
		if (!result->isnull && get_typlen(plan->attribute->type) == -1)
			result->value = PointerGetDatum(PG_DETOAST_DATUM_PACKED(result->value));
		return true;
	}
	if (!gsql_compute(first, line, &word) ||
		!gsql_convert_word(plan->converter, line, word, result))
		return false;
	return !plan->converter->is_set || result->isnull || word.kind == GSQL_WORD_JSON ||
		   make_set(plan, line, result);
}

bool
gsql_compute_value(const GsqlValuePlan *plan, GsqlLine *line, NullableDatum *result)
{
	if (plan->lone_column == NULL || line->row != NULL)
		return compute_any_value(plan, line, result);
	line->column = plan->lone_column->label;
	return gsql_convert_word(plan->converter, line, line->words[plan->lone_column->position],
							 result);
}

static bool
flatten_json(const GsqlValuePlan *plan, GsqlLine *line, GsqlWord array, Words *words)
{
	GsqlWord *elements;
	int count = 0;

	if (array.length > 0 && !gsql_json_elements(line, array, &elements, &count))
		return false;
	for (int i = 0; i < count; i++)
	{
		Jsonb *object;
		ListCell *cell;

		if (plan->paths == NIL)
			add_word(words, elements[i]);
		else if (elements[i].kind != GSQL_WORD_JSON)
			return gsql_refuse_word(line, elements[i], "is not a JSON object");
		else if (!gsql_parse_json(line, elements[i], &object))
			return false;
		else
			foreach(cell, plan->paths)
				add_word(words, gsql_json_word(object, lfirst(cell)));
	}
	return true;
}

static void
set_columns(Datum *values, const GsqlWord *words, int count)
{
	for (int i = 0; i < count; i++)
	{
		text *stored = palloc(VARHDRSZ + 1 + words[i].length);

		SET_VARSIZE(stored, VARHDRSZ + 1 + words[i].length);
		VARDATA(stored)[0] = (char) words[i].kind;
		memcpy(VARDATA(stored) + 1, words[i].data, words[i].length);
		values[i] = PointerGetDatum(stored);
	}
}

bool
gsql_add_temp_rows(const GsqlDestination *destination, GsqlLine *line)
{
	GsqlTempTable *table = destination->temp_table;
	Datum *values = palloc(sizeof(Datum) * table->desc->natts);
	bool *nulls = palloc0(sizeof(bool) * table->desc->natts);
	const GsqlValuePlan *flattened = NULL;
	int column = GSQL_TEMP_ORIGIN_COLUMNS;
	int first_flattened = 0;
	Words groups = {0};

	values[0] = CStringGetTextDatum(line->source);
	values[1] = Int64GetDatum(line->number);
	values[2] = Int64GetDatum(line->serial);
	for (int i = 0; i < destination->nvalues; column += destination->values[i++].width)
	{
		const GsqlValuePlan *plan = &destination->values[i];
		const GsqlFormula *formula = linitial(plan->formulas);
		GsqlWord word;

		line->column = formula->column != NULL ? formula->column->label : NULL;
		if (!gsql_compute(formula, line, &word))
			return false;
		if (plan->form == GSQL_VALUE_PLAIN)
		{
			set_columns(values + column, &word, 1);
			continue;
		}
		flattened = plan;
		first_flattened = column;
		if (!(plan->form == GSQL_VALUE_FLATTEN ? split(plan, line, word, plan->width, &groups)
											   : flatten_json(plan, line, word, &groups)))
			return false;
	}
	if (flattened == NULL)
		tuplestore_putvalues(table->rows, table->desc, values, nulls);
	for (int i = 0; flattened != NULL && i < groups.count; i += flattened->width)
	{
		set_columns(values + first_flattened, groups.items + i, flattened->width);
		tuplestore_putvalues(table->rows, table->desc, values, nulls);
	}
	return true;
}

/* Each row is blamed on the line that it came from. */
void
gsql_read_temp_row(TupleTableSlot *row, GsqlLine *line)
{
	slot_getallattrs(row);
	line->source = TextDatumGetCString(row->tts_values[0]);
	line->number = DatumGetInt64(row->tts_values[1]);
	line->serial = DatumGetInt64(row->tts_values[2]);
	line->column = line->cause = NULL;
	for (int i = 0; i < line->nwords; i++)
	{
		const text *stored = DatumGetTextPP(row->tts_values[GSQL_TEMP_ORIGIN_COLUMNS + i]);
		const char *bytes = VARDATA_ANY(stored);
		int length = (int) VARSIZE_ANY_EXHDR(stored) - 1;

		line->words[i] = (GsqlWord){pnstrdup(bytes + 1, length), length, (GsqlWordKind) bytes[0]};
	}
}
