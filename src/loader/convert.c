/*
 * convert.c
 *    From words to values of SQL's types.
 *
 * GSQL's own types are read here, as PostgreSQL's input functions could report a
 * bad value only by failing, and know few of the forms that files have.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_type_d.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/date.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/timestamp.h"
#include "utils/typcache.h"

#include "loader/compound.h"
#include "loader/json_line.h"

typedef struct Conversion
{
	GsqlConverter *converter;
	char *text;
	Datum value;
} Conversion;

GsqlConverter *
gsql_make_converter(Oid type, int32 typmod, const GsqlLoadOptions *options)
{
	GsqlConverter *converter = palloc0(sizeof(GsqlConverter));
	Oid function;

	check_stack_depth();
	converter->declared = type;
	converter->type = getBaseTypeAndTypmod(type, &typmod);
	converter->typmod = typmod;
	converter->habits.options = options;
	getTypeInputInfo(converter->type, &function, &converter->input_parameter);
	fmgr_info(function, &converter->input);
	if (type_is_array(converter->type))
		converter->element =
			gsql_make_converter(get_element_type(converter->type), typmod, options);
	else if (get_typtype(converter->type) == TYPTYPE_COMPOSITE)
		gsql_add_field_converters(converter);
	return converter;
}

bool
gsql_refuse_ambiguous(const GsqlHabits *habits, GsqlLine *line, GsqlWord word, const char *doubt,
					  const char *remedy)
{
	gsql_refuse_word(line, word, doubt);
	if (habits->is_settled)
		return gsql_refuse(line, "%s. %s", line->cause, remedy);
	line->remedy = remedy;
	return false;
}

static void
call_input(void *arg)
{
	Conversion *conversion = arg;
	GsqlConverter *converter = conversion->converter;

	conversion->value = InputFunctionCall(&converter->input, conversion->text,
										  converter->input_parameter, converter->typmod);
}

static void
check_domain(void *arg)
{
	Conversion *conversion = arg;
	GsqlConverter *converter = conversion->converter;

	domain_check(conversion->value, false, converter->declared, &converter->domain_cache,
				 GetMemoryChunkContext(converter));
}

static bool
suits_domain(GsqlConverter *converter, GsqlLine *line, Datum value)
{
	return converter->declared == converter->type ||
		   gsql_attempt(line, check_domain, &(Conversion){converter, .value = value});
}

static bool
convert_by_input(GsqlConverter *converter, GsqlLine *line, char *text, Datum *value)
{
	Conversion conversion = {converter, text};
	bool converted = gsql_attempt(line, call_input, &conversion);

	*value = conversion.value;
	return converted;
}

static bool
convert_integer(GsqlConverter *converter, GsqlLine *line, GsqlWord word, Datum *value)
{
	int64 number;

	if (!gsql_read_integer(&converter->habits, line, word, &number))
		return false;
	if ((converter->type == INT4OID && number != (int32) number) ||
		(converter->type == INT2OID && number != (int16) number))
		return gsql_refuse_word(
			line, word, psprintf("is out of range for type %s", format_type_be(converter->type)));
	*value = Int64GetDatum(number);
	return true;
}

static bool
convert_decimal(GsqlConverter *converter, GsqlLine *line, GsqlWord word, Datum *value)
{
	char *text;
	double number;

	if (!gsql_read_decimal(&converter->habits, line, word, &text))
		return false;
	if (converter->type == NUMERICOID)
		return convert_by_input(converter, line, text, value);
	errno = 0;
	number = converter->type == FLOAT4OID ? strtof(text, NULL) : strtod(text, NULL);
	if (errno == ERANGE && (isinf(number) || number == 0))
		return gsql_refuse_word(
			line, word, psprintf("is out of range for type %s", format_type_be(converter->type)));
	*value = converter->type == FLOAT4OID ? Float4GetDatum((float) number) : Float8GetDatum(number);
	return true;
}

static bool
convert_truth(GsqlLine *line, GsqlWord word, Datum *value)
{
	bool truth;

	word = gsql_trimmed(word);
	if (!parse_bool(pnstrdup(word.data, word.length), &truth))
		return gsql_refuse_word(line, word, "is neither true nor false");
	*value = BoolGetDatum(truth);
	return true;
}

/* A DATETIME has whole seconds, in UTC. A date is the day that is written. */
static bool
convert_moment(GsqlConverter *converter, GsqlLine *line, GsqlWord word, Datum *value)
{
	GsqlMoment moment;

	if (!gsql_read_moment(&converter->habits, line, word, converter->type != DATEOID, &moment))
		return false;
	*value = TimestampGetDatum(moment.local - moment.zone * USECS_PER_SEC);
	if (converter->type == DATEOID)
		*value = DirectFunctionCall1(timestamp_date, TimestampGetDatum(moment.local));
	if (converter->type != TIMESTAMPTZOID)
		return true;
	if (!moment.has_zone)
		*value = DirectFunctionCall1(timestamp_timestamptz, *value);
	*value = DirectFunctionCall2(
		timestamptz_scale, TimestampTzGetDatum(DatumGetTimestampTz(*value) + moment.microseconds),
		Int32GetDatum(converter->typmod));
	return true;
}

static bool
convert_present(GsqlConverter *converter, GsqlLine *line, GsqlWord word, Datum *value)
{
	switch (converter->type)
	{
		case INT2OID:
		case INT4OID:
		case INT8OID:
			return convert_integer(converter, line, word, value);
		case FLOAT4OID:
		case FLOAT8OID:
		case NUMERICOID:
			return convert_decimal(converter, line, word, value);
		case BOOLOID:
			return convert_truth(line, word, value);
		case TEXTOID:
			*value = PointerGetDatum(cstring_to_text_with_len(word.data, word.length));
			return true;
		case DATEOID:
		case TIMESTAMPOID:
		case TIMESTAMPTZOID:
			if (word.kind != GSQL_WORD_EXACT)
				return convert_moment(converter, line, word, value);
			break;
		default:
			if (converter->shape != NULL && gsql_trimmed(word).data[0] == '{')
				return gsql_convert_json_tuple(converter, line, word, value);
	}
	return convert_by_input(converter, line, pnstrdup(word.data, word.length), value);
}

static int
compare_elements(const void *a, const void *b, void *arg)
{
	TypeCacheEntry *type = arg;

	CHECK_FOR_INTERRUPTS();
	return DatumGetInt32(
		FunctionCall2Coll(&type->cmp_proc_finfo, type->typcollation, *(Datum *) a, *(Datum *) b));
}

bool
gsql_convert_elements(GsqlConverter *converter, GsqlLine *line, const GsqlWord *words, int count,
					  NullableDatum *result)
{
	TypeCacheEntry *type =
		lookup_type_cache(converter->element->declared, TYPECACHE_CMP_PROC_FINFO);
	bool is_set = converter->is_set && OidIsValid(type->cmp_proc);
	Datum *values = palloc(sizeof(Datum) * count);
	int found = 0;
	int kept = 0;

	for (int i = 0; i < count; i++)
	{
		NullableDatum element;

		CHECK_FOR_INTERRUPTS();
		if (!gsql_convert_word(converter->element, line, words[i], &element))
			return false;
		if (!element.isnull)
			values[found++] = element.value;
	}
	if (is_set)
		qsort_arg(values, found, sizeof(Datum), compare_elements, type);
	for (int i = 0; i < found; i++)
		if (!is_set || kept == 0 || compare_elements(&values[kept - 1], &values[i], type) != 0)
			values[kept++] = values[i];
	*result = (NullableDatum){PointerGetDatum(construct_array(
		values, kept, type->type_id, type->typlen, type->typbyval, type->typalign))};
	return suits_domain(converter, line, result->value);
}

static bool
is_string(Oid type)
{
	return type == TEXTOID || type == VARCHAROID || type == BPCHAROID;
}

/* An array is JSON's, SQL's, or else one element. */
static bool
convert_array(GsqlConverter *converter, GsqlLine *line, GsqlWord word, NullableDatum *result)
{
	char first = gsql_trimmed(word).data[0];
	GsqlWord *elements = &word;
	int count = 1;

	if (first == '{' || (first == '[' && word.kind == GSQL_WORD_EXACT))
		return convert_present(converter, line, word, &result->value) &&
			   suits_domain(converter, line, result->value);
	if (first == '[' && !gsql_json_elements(line, word, &elements, &count))
		return false;
	return gsql_convert_elements(converter, line, elements, count, result);
}

bool
gsql_convert_word(GsqlConverter *converter, GsqlLine *line, GsqlWord word, NullableDatum *result)
{
	bool may_be_blank = word.length == 0 || word.data[0] <= ' ' || IS_HIGHBIT_SET(word.data[0]);

	result->value = (Datum) 0;
	result->isnull = gsql_word_is_absent(word) || (may_be_blank && !is_string(converter->type) &&
												   gsql_trimmed(word).length == 0);
	if (result->isnull)
		return true;
	if (converter->element != NULL)
		return convert_array(converter, line, word, result);
	if (converter->map_key != NULL)
		return gsql_convert_json_map(converter, line, word, result);
	return convert_present(converter, line, word, &result->value) &&
		   suits_domain(converter, line, result->value);
}

bool
gsql_is_telling_type(Oid type)
{
	return type == INT2OID || type == INT4OID || type == INT8OID || type == FLOAT4OID ||
		   type == FLOAT8OID || type == NUMERICOID || type == BOOLOID || type == DATEOID ||
		   type == TIMESTAMPOID || type == TIMESTAMPTZOID;
}

bool
gsql_word_suits(GsqlWord word, Oid type)
{
	static const GsqlLoadOptions no_options = {0};
	GsqlConverter converter = {
		.type = type == NUMERICOID ? FLOAT8OID : type, .typmod = -1, .habits.options = &no_options};
	GsqlLine line = {0};
	Datum value;

	return convert_present(&converter, &line, word, &value) || line.remedy != NULL;
}
