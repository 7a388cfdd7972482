/*
 * function.c
 *    The functions of a job's expressions. Positions in strings count characters from 0.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/namespace.h"
#include "lib/stringinfo.h"
#include "nodes/value.h"
#include "utils/builtins.h"
#include "utils/guc.h"

#include "catalog/names.h"
#include "loader/convert.h"
#include "loader/formula.h"
#include "loader/sound.h"
#include "parser/parse.h"

#define ANY_COUNT (-1)

#define WORD_FUNCTION(name)                                                                        \
	static bool name(const GsqlFormula *call, GsqlLine *line, const GsqlWord *args,                \
					 GsqlWord *result)

static bool
give(GsqlWord *result, GsqlWord word)
{
	*result = word;
	return true;
}

WORD_FUNCTION(concat)
{
	StringInfoData text;

	initStringInfo(&text);
	for (int i = 0; i < call->nargs; i++)
		appendBinaryStringInfo(&text, args[i].data, args[i].length);
	return give(result, (GsqlWord){text.data, text.len});
}

WORD_FUNCTION(to_float)
{
	char *number;

	if (gsql_trimmed(args[0]).length == 0)
		return give(result, gsql_word("", GSQL_WORD_MISSING));
	if (!gsql_word_number(call, line, args[0], &number))
		return false;

	/* It must not divide as an integer. */
	return give(
		result,
		gsql_word(number[strspn(number, "-0123456789")] == '\0' ? psprintf("%s.0", number) : number,
				  GSQL_WORD_NUMBER));
}

/* Cuts toward zero. */
WORD_FUNCTION(to_int)
{
	double real;
	int64 whole;

	if (!to_float(call, line, args, result))
		return false;
	if (gsql_word_is_absent(*result))
		return true;
	real = trunc(strtod(result->data, NULL));

	/* A double has too few digits for the largest. */
	errno = 0;
	whole = strtoi64(result->data, NULL, 10);
	if (strpbrk(result->data, "eE") == NULL ? errno == ERANGE || !isfinite(real)
											: !FLOAT8_FITS_IN_INT64(real))
		return gsql_refuse_word(line, args[0], "is out of range for an integer");
	return give(result,
				gsql_integer_word(strpbrk(result->data, "eE") == NULL ? whole : (int64) real));
}

WORD_FUNCTION(to_uint)
{
	return to_int(call, line, args, result) && (result->length == 0 || result->data[0] != '-' ||
												gsql_refuse_word(line, args[0], "is negative"));
}

WORD_FUNCTION(is_true)
{
	return give(result,
				gsql_truth_word(gsql_word_is(args[0], "t") || gsql_word_is(args[0], "true")));
}

WORD_FUNCTION(is_false)
{
	return give(result,
				gsql_truth_word(gsql_word_is(args[0], "f") || gsql_word_is(args[0], "false")));
}

WORD_FUNCTION(is_empty)
{
	return give(result, gsql_truth_word(gsql_trimmed(args[0]).length == 0));
}

WORD_FUNCTION(is_not_empty)
{
	return give(result, gsql_truth_word(gsql_trimmed(args[0]).length > 0));
}

WORD_FUNCTION(is_numeric)
{
	GsqlLine trial = {0};
	char *number;

	/* A number in doubt is one, so that the doubt is raised where it is read. */
	return give(result, gsql_truth_word(gsql_word_number(call, &trial, args[0], &number) ||
										trial.remedy != NULL));
}

WORD_FUNCTION(is_same)
{
	return give(result, gsql_truth_word(gsql_words_equal(args[0], args[1])));
}

/* At most args[3] times, if that is given. */
WORD_FUNCTION(replace)
{
	int64 left = PG_INT64_MAX;
	StringInfoData text;
	GsqlWord rest = args[0];
	int found;

	if (call->nargs > 3 &&
		!gsql_read_integer(&(GsqlHabits){call->scope->options}, line, args[3], &left))
		return false;
	initStringInfo(&text);
	for (; left > 0 && (found = gsql_find_word(rest, args[1])) >= 0; left--)
	{
		appendBinaryStringInfo(&text, rest.data, found);
		appendBinaryStringInfo(&text, args[2].data, args[2].length);
		rest = (GsqlWord){rest.data + found + args[1].length, rest.length - found - args[1].length};
	}
	appendBinaryStringInfo(&text, rest.data, rest.length);
	return give(result, (GsqlWord){text.data, text.len});
}

WORD_FUNCTION(soundex)
{
	return give(result, gsql_word(gsql_soundex(args[0]), GSQL_WORD_TEXT));
}

WORD_FUNCTION(difference)
{
	return give(result, gsql_integer_word(gsql_sound_likeness(args[0], args[1])));
}

static const struct
{
	const char *name;
	int nargs;
	GsqlWordFunction function;
	bool takes_absent;
} own_functions[] = {{"concat", ANY_COUNT, concat, true},
					 {"gsql_concat", ANY_COUNT, concat, true},
					 {"to_float", 1, to_float},
					 {"to_int", 1, to_int},
					 {"gsql_to_int", 1, to_int},
					 {"gsql_to_uint", 1, to_uint},
					 {"gsql_to_bool", 1, is_true},
					 {"gsql_is_true", 1, is_true, true},
					 {"gsql_is_false", 1, is_false, true},
					 {"is empty", 1, is_empty, true},
					 {"is numeric", 1, is_numeric, true},
					 {"gsql_is_not_empty_string", 1, is_not_empty, true},
					 {"gsql_token_equal", 2, is_same},
					 {"gsql_replace", 3, replace},
					 {"gsql_replace", 4, replace},
					 {"soundex", 1, soundex},
					 {"difference", 2, difference}};

/* Their names are looked up in pg_catalog alone. */
static const struct
{
	const char *name;
	int nargs;
	const char *sql;
	bool can_fail;
} sql_functions[] = {
	{"gsql_reverse", 1, "reverse($1)"},
	{"gsql_upper", 1, "upper($1::text)"},
	{"gsql_lower", 1, "lower($1::text)"},
	{"gsql_trim", 1, "btrim($1, E' \\t\\r\\n')"},
	{"gsql_ltrim", 1, "ltrim($1, E' \\t\\r\\n')"},
	{"gsql_rtrim", 1, "rtrim($1, E' \\t\\r\\n')"},
	{"gsql_length", 1, "length($1::text)"},
	{"token_len", 1, "length($1::text)"},
	{"gsql_substring", 2, "substr($1::text, $2::int + 1)", true},
	{"gsql_substring", 3, "substr($1::text, $2::int + 1, $3)", true},
	{"gsql_find", 2, "strpos($1, $2) - 1"},
	{"gsql_regex_match", 2, "$1::text ~ ('^(?:' || $2::text || ')$')", true},
	{"gsql_regex_replace", 3, "regexp_replace($1, $2, $3, 'g')", true},
	{"gsql_split_by_space", 1, "replace($1, ' ', chr(30))"},
	{"gsql_uuid_v4", 0, "gen_random_uuid()"},
	{"gsql_token_ignore_case_equal", 2, "lower($1::text) = lower($2::text)"},
	{"gsql_current_time_epoch", 0, "floor(extract(epoch FROM now()))"},
	{"gsql_current_time_epoch", 1, "floor(extract(epoch FROM now()))"},
	{"gsql_ts_to_epoch_seconds", 1, "floor(extract(epoch FROM $1::timestamp))"},
	{"gsql_year", 1, "extract(year FROM $1::timestamp)"},
	{"gsql_month", 1, "extract(month FROM $1::timestamp)"},
	{"gsql_day", 1, "extract(day FROM $1::timestamp)"},
	{"gsql_year_epoch", 1, "extract(year FROM to_timestamp($1::int8) AT TIME ZONE 'UTC')", true},
	{"gsql_month_epoch", 1, "extract(month FROM to_timestamp($1::int8) AT TIME ZONE 'UTC')", true},
	{"gsql_day_epoch", 1, "extract(day FROM to_timestamp($1::int8) AT TIME ZONE 'UTC')", true},
	{"find_in_set", 2, "coalesce(array_position(string_to_array($2, ','), $1::text), 0) - 1"},
	{"instr", 2, "strpos($1, $2) - 1"},
	{"instr", 3, "regexp_instr($1, '***=' || $2::text, $3::int + 1) - 1", true},
	{"instr", 4, "regexp_instr($1, '***=' || $2::text, $3::int + 1, $4) - 1", true},
	{"insert", 3, "overlay($1::text PLACING $3::text FROM $2::int + 1 FOR 0)", true},
	{"insert", 4, "overlay($1::text PLACING $4::text FROM $2::int + 1 FOR $3::int)", true},
	{"space", 1, "repeat(' ', $1)", true},
	{"translate", 2, "translate($1, $2, '')"}};

static bool
is_only_a_value(const char *name)
{
	static const char *const forms[] = {
		"split", "list", "set", "map", "reduce", "flatten", "flatten_json_array"};

	for (int i = 0; i < lengthof(forms); i++)
		if (strcmp(name, forms[i]) == 0)
			return true;
	return false;
}

static bool
is_sql_syntax(const char *name)
{
	return strcmp(name, "coalesce") == 0 || strcmp(name, "nullif") == 0 ||
		   strcmp(name, "greatest") == 0 || strcmp(name, "least") == 0 || strcmp(name, "trim") == 0;
}

static bool
use_built_in(GsqlFormula *call, const char *name, int location, bool *is_known)
{
	for (int i = 0; i < lengthof(own_functions); i++)
	{
		*is_known |= strcmp(name, own_functions[i].name) == 0;
		if (strcmp(name, own_functions[i].name) != 0 ||
			(own_functions[i].nargs != ANY_COUNT && own_functions[i].nargs != call->nargs))
			continue;
		call->function = own_functions[i].function;
		call->takes_absent = own_functions[i].takes_absent;
		return true;
	}
	for (int i = 0; i < lengthof(sql_functions); i++)
	{
		int settings;

		*is_known |= strcmp(name, sql_functions[i].name) == 0 && strcmp(name, "translate") != 0;
		if (strcmp(name, sql_functions[i].name) != 0 || sql_functions[i].nargs != call->nargs)
			continue;
		settings = NewGUCNestLevel();
		set_config_option("search_path", "pg_catalog, pg_temp", PGC_USERSET, PGC_S_SESSION,
						  GUC_ACTION_SAVE, true, 0, false);
		gsql_use_sql_function(call, sql_functions[i].sql, sql_functions[i].can_fail, location);
		AtEOXact_GUC(true, settings);
		return true;
	}
	return false;
}

void
gsql_resolve_word_function(GsqlFormula *call, const GsqlExpr *expr)
{
	const char *name = gsql_fold_name(expr->text);
	bool is_known = false;
	StringInfoData sql;

	if (is_only_a_value(name))
		gsql_job_error(
			call->scope->text, expr->location, ERRCODE_SYNTAX_ERROR,
			errmsg("%s cannot be used here", expr->text),
			errhint("flatten and flatten_json_array fill a TEMP_TABLE. SPLIT, LIST, SET, MAP "
					"and REDUCE give the whole of an attribute's value."));
	if (use_built_in(call, name, expr->location, &is_known))
		return;
	if (is_known)
		gsql_job_error(call->scope->text, expr->location, ERRCODE_UNDEFINED_FUNCTION,
					   errmsg_plural("%s() does not take %d argument",
									 "%s() does not take %d arguments", call->nargs, name,
									 call->nargs));

	initStringInfo(&sql);
	appendStringInfo(&sql, "%s(", is_sql_syntax(name) ? name : quote_identifier(name));
	for (int i = 0; i < call->nargs; i++)
		appendStringInfo(&sql, "%s$%d", i > 0 ? ", " : "", i + 1);
	appendStringInfoChar(&sql, ')');
	if (FuncnameGetCandidates(list_make1(makeString(pstrdup(name))), -1, NIL, false, false, false,
							  true) == NULL &&
		!is_sql_syntax(name))
		gsql_job_error(call->scope->text, expr->location, ERRCODE_UNDEFINED_FUNCTION,
					   errmsg("function %s() does not exist", expr->text),
					   errhint("Token functions in C++ are not supported. Define it with CREATE "
							   "FUNCTION, in any of PostgreSQL's languages."));
	gsql_use_sql_function(call, sql.data, true, expr->location);
	call->takes_absent = is_sql_syntax(name);
}
