/*
 * line.c
 *    A line's words, and refusing it.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "lib/stringinfo.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "parser/parse_coerce.h"
#include "utils/lsyscache.h"

#include "executor/subtransaction.h"
#include "loader/line.h"
#include "storage/datum_text.h"

#define MAX_QUOTED_BYTES 60

GsqlWord
gsql_datum_word(Oid type, Datum value)
{
	char category = TypeCategory(type);

	return gsql_word(gsql_datum_text(getBaseType(type), value),
					 category == TYPCATEGORY_NUMERIC  ? GSQL_WORD_NUMBER
					 : category == TYPCATEGORY_STRING ? GSQL_WORD_TEXT
													  : GSQL_WORD_EXACT);
}

GsqlWord
gsql_line_word(GsqlLine *line, int position)
{
	GsqlWord *word = &line->words[position];

	if (unlikely(word->kind == GSQL_WORD_UNREAD))
		*word = gsql_datum_word(TupleDescAttr(line->row->tts_tupleDescriptor, position)->atttypid,
								line->row->tts_values[position]);
	return *word;
}

/* Spreadsheets pad with no-break spaces too. */
static int
blank_at(const char *at, int left)
{
	if (*at == ' ' || (*at >= '\t' && *at <= '\r'))
		return 1;
	return left >= 2 && memcmp(at, "\xC2\xA0", 2) == 0 && GetDatabaseEncoding() == PG_UTF8 ? 2 : 0;
}

GsqlWord
gsql_trimmed(GsqlWord word)
{
	int size;

	while (word.length > 0 && (size = blank_at(word.data, word.length)) > 0)
	{
		word.data += size;
		word.length -= size;
	}
	while (word.length > 0)
	{
		size = blank_at(word.data + word.length - 1, 1);
		if (size == 0 &&
			(word.length < 2 || (size = blank_at(word.data + word.length - 2, 2)) != 2))
			break;
		word.length -= size;
	}
	return word;
}

bool
gsql_word_is(GsqlWord word, const char *text)
{
	GsqlWord other = gsql_trimmed(gsql_word(text, GSQL_WORD_TEXT));

	word = gsql_trimmed(word);
	return word.length == other.length && pg_strncasecmp(word.data, other.data, word.length) == 0;
}

int
gsql_find_word(GsqlWord word, GsqlWord mark)
{
	for (int at = 0; mark.length > 0 && at + mark.length <= word.length;
		 at += pg_mblen(word.data + at))
	{
		CHECK_FOR_INTERRUPTS();
		if (word.data[at] == mark.data[0] && memcmp(word.data + at, mark.data, mark.length) == 0)
			return at;
	}
	return -1;
}

bool
gsql_refuse(GsqlLine *line, const char *format, ...)
{
	StringInfoData cause;
	va_list args;
	int needed;

	initStringInfo(&cause);
	do
	{
		va_start(args, format);
		needed = appendStringInfoVA(&cause, format, args);
		va_end(args);
		enlargeStringInfo(&cause, needed);
	} while (needed > 0);
	line->cause = cause.data;
	line->remedy = NULL;
	return false;
}

bool
gsql_refuse_word(GsqlLine *line, GsqlWord word, const char *complaint)
{
	int shown = pg_mbcliplen(word.data, word.length, MAX_QUOTED_BYTES);

	return gsql_refuse(line, "\"%.*s%s\" %s", shown, word.data, shown < word.length ? "..." : "",
					   complaint);
}

static bool
blames_data(int sqlstate)
{
	int category = ERRCODE_TO_CATEGORY(sqlstate);

	return category == ERRCODE_DATA_EXCEPTION ||
		   category == ERRCODE_INTEGRITY_CONSTRAINT_VIOLATION ||
		   category == ERRCODE_PROGRAM_LIMIT_EXCEEDED || sqlstate == ERRCODE_SYNTAX_ERROR ||
		   sqlstate == ERRCODE_RAISE_EXCEPTION;
}

bool
gsql_attempt(GsqlLine *line, void (*work)(void *arg), void *arg)
{
	ErrorData *error = gsql_try_in_subtransaction(work, arg);

	if (error != NULL && !blames_data(error->sqlerrcode))
		ReThrowError(error);
	return error == NULL || gsql_refuse(line, "%s", error->message);
}
