/*
 * like.c
 *    LIKE with lists of characters: [abc], [a-z], [^abc] and [!abc].
 */
#include "postgres.h"

#include "mb/pg_wchar.h"
#include "miscadmin.h"

#include "functions/functions.h"

/* Ends with a zero. */
static pg_wchar *
characters_of(GsqlWord word)
{
	pg_wchar *characters = palloc_extended(sizeof(pg_wchar) * (word.length + 1), MCXT_ALLOC_HUGE);

	pg_mb2wchar_with_len(word.data, characters, word.length);
	return characters;
}

/* An escape that ends the pattern stands for itself. */
static pg_wchar
take_literal(const pg_wchar **pattern, pg_wchar escape)
{
	*pattern += **pattern == escape && (*pattern)[1] != 0;
	return *(*pattern)++;
}

/* Begins after the bracket, and returns what follows the list. NULL if it is never closed. */
static const pg_wchar *
match_list(const pg_wchar *pattern, pg_wchar escape, pg_wchar character, bool *matches)
{
	bool negated = *pattern != escape && (*pattern == '^' || *pattern == '!');
	bool listed = false;

	for (pattern += negated; *pattern != ']';)
	{
		pg_wchar low;
		pg_wchar high;

		CHECK_FOR_INTERRUPTS();
		if (*pattern == 0)
			return NULL;
		low = high = take_literal(&pattern, escape);
		if (pattern[0] == '-' && pattern[1] != ']' && pattern[1] != 0)
		{
			pattern++;
			high = take_literal(&pattern, escape);
		}
		listed |= low <= character && character <= high;
	}
	*matches = listed != negated;
	return pattern + 1;
}

/* Returns what follows the pattern's first item, or NULL if the character does not match it. */
static const pg_wchar *
match_one(const pg_wchar *pattern, pg_wchar escape, pg_wchar character)
{
	const pg_wchar *next;
	bool matches;

	if (*pattern == 0)
		return NULL;
	if (*pattern == '_' && escape != '_')
		return pattern + 1;
	if (*pattern == '[' && escape != '[' &&
		(next = match_list(pattern + 1, escape, character, &matches)) != NULL)
		return matches ? next : NULL;
	return take_literal(&pattern, escape) == character ? pattern : NULL;
}

/* Only the latest % need ever take more, so there is no recursion. */
static bool
match(const pg_wchar *subject, const pg_wchar *pattern, pg_wchar escape)
{
	const pg_wchar *retry_pattern = NULL;
	const pg_wchar *retry_subject = NULL;

	for (;;)
	{
		CHECK_FOR_INTERRUPTS();
		if (*pattern == '%' && escape != '%')
		{
			retry_pattern = ++pattern;
			retry_subject = subject;
		}
		else if (*subject == 0)
			return *pattern == 0;
		else if ((pattern = match_one(pattern, escape, *subject)) != NULL)
			subject++;
		else if (retry_pattern == NULL)
			return false;
		else
		{
			pattern = retry_pattern;
			subject = ++retry_subject;
		}
	}
}

GSQL_FUNCTION(like)
{
	const pg_wchar *escape = characters_of(PG_NARGS() > 2 ? gsql_word_argument(fcinfo, 2)
														  : gsql_word("\\", GSQL_WORD_TEXT));

	if (escape[0] != 0 && escape[1] != 0)
		ereport(ERROR, (errcode(ERRCODE_INVALID_ESCAPE_SEQUENCE),
						errmsg("ESCAPE takes one character, or an empty string for none")));
	PG_RETURN_BOOL(match(characters_of(gsql_word_argument(fcinfo, 0)),
						 characters_of(gsql_word_argument(fcinfo, 1)), escape[0]));
}
