/*
 * string.c
 *    The built-in functions of strings. Positions count characters from 0.
 */
#include "postgres.h"

#include "lib/stringinfo.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "utils/builtins.h"

#include "functions/functions.h"
#include "loader/sound.h"

#define WORD(number) gsql_word_argument(fcinfo, number)
#define WHITE_SPACE " \t\n\r\f\v"

/* A function of PostgreSQL's whose second argument is a count of 32 bits. */
#define COUNTING_FUNCTION(name, function)                                                          \
	GSQL_FUNCTION(name)                                                                            \
	{                                                                                              \
		return call_with_count(function, fcinfo);                                                  \
	}

static Datum
word_datum(GsqlWord word)
{
	return PointerGetDatum(cstring_to_text_with_len(word.data, word.length));
}

static GsqlWord
after_bytes(GsqlWord word, int bytes)
{
	return (GsqlWord){word.data + bytes, word.length - bytes};
}

static GsqlWord
first_characters(GsqlWord word, int64 count)
{
	int bytes = 0;

	for (; count > 0 && bytes < word.length; count--)
	{
		CHECK_FOR_INTERRUPTS();
		bytes += pg_mblen(word.data + bytes);
	}
	return (GsqlWord){word.data, Min(bytes, word.length)};
}

static GsqlWord
after_characters(GsqlWord word, int64 count)
{
	return after_bytes(word, first_characters(word, count).length);
}

static int
count_characters(GsqlWord word)
{
	return pg_mbstrlen_with_len(word.data, word.length);
}

/* A negative position counts back from the end. It may still be negative. */
static int64
from_start(GsqlWord word, int64 position)
{
	return position < 0 ? position + count_characters(word) : position;
}

/* No string has 2^31 characters, so a greater count means the same. */
static Datum
call_with_count(PGFunction function, FunctionCallInfo fcinfo)
{
	int64 count = Max(-PG_INT32_MAX, Min(PG_GETARG_INT64(1), PG_INT32_MAX));

	return DirectFunctionCall3(function, PG_GETARG_DATUM(0), Int32GetDatum((int32) count),
							   PG_NARGS() > 2 ? PG_GETARG_DATUM(2) : CStringGetTextDatum(" "));
}

COUNTING_FUNCTION(left, text_left)
COUNTING_FUNCTION(right, text_right)
COUNTING_FUNCTION(lpad, lpad)
COUNTING_FUNCTION(rpad, rpad)

GSQL_FUNCTION(repeat)
{
	return WORD(0).length == 0 ? PG_GETARG_DATUM(0) : call_with_count(repeat, fcinfo);
}

GSQL_FUNCTION(chr)
{
	unsigned char character[MAX_UNICODE_EQUIVALENT_STRING + 1] = {0};
	pg_wchar code = (uint8) PG_GETARG_INT64(0);

	if (code != 0)
		pg_unicode_to_server(code, character);
	PG_RETURN_TEXT_P(cstring_to_text((char *) character));
}

GSQL_FUNCTION(substr)
{
	GsqlWord word = WORD(0);

	word = after_characters(word, from_start(word, PG_GETARG_INT64(1)));
	return word_datum(PG_NARGS() > 2 ? first_characters(word, PG_GETARG_INT64(2)) : word);
}

GSQL_FUNCTION(insert)
{
	GsqlWord word = WORD(0);
	GsqlWord head = first_characters(word, from_start(word, PG_GETARG_INT64(1)));
	GsqlWord tail =
		after_characters(after_bytes(word, head.length), PG_NARGS() > 3 ? PG_GETARG_INT64(2) : 0);

	return DirectFunctionCall2(
		textcat, DirectFunctionCall2(textcat, word_datum(head), PG_GETARG_DATUM(PG_NARGS() - 1)),
		word_datum(tail));
}

/* Goes on until it has met *wanted occurrences, and counts them off. They may overlap. */
static int64
find_occurrence(GsqlWord word, GsqlWord part, int64 first, int64 last, int64 *wanted)
{
	int64 position = first;
	int found;

	word = after_characters(word, first);
	while ((found = gsql_find_word(word, part)) >= 0)
	{
		position += count_characters((GsqlWord){word.data, found});
		if (position > last)
			break;
		if (--*wanted == 0)
			return position;
		word = after_characters(after_bytes(word, found), 1);
		position++;
	}
	return -1;
}

GSQL_FUNCTION(instr)
{
	GsqlWord word = WORD(0);
	GsqlWord part = WORD(1);
	int64 given = PG_NARGS() > 2 ? PG_GETARG_INT64(2) : 0;
	int64 start = from_start(word, given);
	int64 wanted = PG_NARGS() > 3 ? PG_GETARG_INT64(3) : 1;
	int64 uncounted = PG_INT64_MAX;

	if (wanted < 1)
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("instr() cannot find occurrence number %lld", (long long) wanted),
						errhint("The first occurrence is number 1.")));
	if (part.length == 0)
	{
		int64 length = count_characters(word);
		int64 room = given < 0 ? start : length - start;

		PG_RETURN_INT64(wanted - 1 > room ? -1 : start + (given < 0 ? 1 - wanted : wanted - 1));
	}
	if (given >= 0)
		PG_RETURN_INT64(find_occurrence(word, part, start, PG_INT64_MAX, &wanted));

	/* Characters cannot be read backward in every encoding, so count first. */
	find_occurrence(word, part, 0, start, &uncounted);
	wanted = PG_INT64_MAX - uncounted - wanted + 1;
	PG_RETURN_INT64(wanted < 1 ? -1 : find_occurrence(word, part, 0, start, &wanted));
}

GSQL_FUNCTION(find_in_set)
{
	GsqlWord wanted = WORD(0);
	GsqlWord rest = WORD(1);

	for (int64 position = 0; rest.length > 0 || position > 0; position++)
	{
		int comma = gsql_find_word(rest, gsql_word(",", GSQL_WORD_TEXT));

		if (gsql_words_equal(wanted, comma < 0 ? rest : (GsqlWord){rest.data, comma}))
			PG_RETURN_INT64(position);
		if (comma < 0)
			break;
		rest = after_bytes(rest, comma + 1);
	}
	PG_RETURN_INT64(-1);
}

GSQL_FUNCTION(translate)
{
	GsqlWord rest = WORD(0);
	GsqlWord from = WORD(1);
	GsqlWord to = WORD(2);
	StringInfoData result;

	if (count_characters(from) != count_characters(to))
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("translate() needs one replacement for each character"),
						errhint("To remove characters, use replace().")));
	initStringInfo(&result);
	while (rest.length > 0)
	{
		GsqlWord character = first_characters(rest, 1);
		int found = gsql_find_word(from, character);

		rest = after_bytes(rest, character.length);
		if (found >= 0)
			character = first_characters(
				after_characters(to, count_characters((GsqlWord){from.data, found})), 1);
		appendBinaryStringInfo(&result, character.data, character.length);
	}
	return word_datum((GsqlWord){result.data, result.len});
}

/* PostgreSQL's own cannot be interrupted, and takes long if both strings are long. */
static Datum
trim(FunctionCallInfo fcinfo, const char *usual, bool leading, bool trailing)
{
	GsqlWord word = WORD(0);
	GsqlWord set = PG_NARGS() > 1 ? WORD(1) : gsql_word(usual, GSQL_WORD_TEXT);
	int start = 0;
	int end = 0;

	for (int at = 0; at < word.length && (trailing || end == 0);)
	{
		GsqlWord character = first_characters(after_bytes(word, at), 1);

		at += character.length;
		if (gsql_find_word(set, character) < 0)
			end = at;
		else if (leading && end == 0)
			start = at;
	}
	return word_datum(
		(GsqlWord){word.data + start, (trailing ? Max(start, end) : word.length) - start});
}

GSQL_FUNCTION(ltrim)
{
	return trim(fcinfo, " ", true, false);
}

GSQL_FUNCTION(rtrim)
{
	return trim(fcinfo, " ", false, true);
}

GSQL_FUNCTION(trim)
{
	return trim(fcinfo, WHITE_SPACE, true, true);
}

GSQL_FUNCTION(trim_leading)
{
	return trim(fcinfo, WHITE_SPACE, true, false);
}

GSQL_FUNCTION(trim_trailing)
{
	return trim(fcinfo, WHITE_SPACE, false, true);
}

GSQL_FUNCTION(soundex)
{
	PG_RETURN_TEXT_P(cstring_to_text(gsql_soundex(WORD(0))));
}

GSQL_FUNCTION(difference)
{
	PG_RETURN_INT64(gsql_sound_likeness(WORD(0), WORD(1)));
}
