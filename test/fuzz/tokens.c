/*
 * tokens.c
 *    Changes a script a token at a time, so that it often still compiles.
 */
#include "fuzz.h"

#include "common/pg_prng.h"

#include "parser/lexer.h"

#define LONGEST_RUN 24

/* Words that can often stand for one another. */
static const char *const families[] = {
	" + - * / % << >> & | UNION INTERSECT MINUS ",
	" == != < <= > >= LIKE IN CONTAINS ",
	" = += ",
	" AND OR ",
	" ASC DESC ",
	" true false NULL ",
	" BREAK CONTINUE RETURN ",
	" ACCUM POST-ACCUM WHERE HAVING ",
	" INT UINT FLOAT DOUBLE STRING BOOL DATETIME VERTEX EDGE ",
	" SumAccum MinAccum MaxAccum ListAccum SetAccum BagAccum ",
	" AndAccum OrAccum AvgAccum BitwiseAndAccum BitwiseOrAccum ",
	" count sum min max avg stdev abs to_string ",
	" size clear top pop outdegree neighbors ",
	" get contains containsKey remove removeOne removeAll resize reallocate "};

/* And what can stand for any literal. */
static const char literals[] =
	" 0 1 2 3 -1 63 64 65 1025 100000 2147483647 2147483648 4294967296 9223372036854775807 "
	"(-9223372036854775807-1) 0.5 -0.0 1e308 1e-320 (1e308*10) NULL \"\" \"%\" \"\xC3\xA9\" "
	"[] [1,NULL] [[]] (1,2) (1->2) now() ";

static pg_prng_state random_state;

static int
random_below(int limit)
{
	return (int) pg_prng_uint64_range(&random_state, 0, limit - 1);
}

static char *
random_word(const char *words)
{
	const char *word = words + random_below((int) strlen(words) - 1);

	while (*word != ' ')
		word--;
	return pnstrdup(word + 1, strcspn(word + 1, " "));
}

static char *
text_between(const char *text, GsqlToken first, GsqlToken last)
{
	return pnstrdup(text + first.start, last.end - first.start);
}

static char *
stand_in(const char *text, const GsqlToken *tokens, int count, GsqlToken token)
{
	char *word = psprintf(" %s ", text_between(text, token, token));
	GsqlToken other = token;

	if (token.kind == GSQL_TOKEN_INTEGER || token.kind == GSQL_TOKEN_REAL ||
		token.kind == GSQL_TOKEN_STRING)
		return random_word(literals);
	for (int i = 0; i < lengthof(families); i++)
		if (strstr(families[i], word) != NULL)
			return random_word(families[i]);

	/* A name that follows the same character is likely to name the same sort of thing. */
	for (int tries = 0; tries < count; tries++)
	{
		other = tokens[random_below(count)];
		if (other.kind == token.kind && other.start > 0 && token.start > 0 &&
			text[other.start - 1] == text[token.start - 1])
			break;
	}
	return text_between(text, other, other);
}

/* The end of a run that begins after one separator and ends with the next like it. */
static int
end_of_clause(const char *text, const GsqlToken *tokens, int count, int first)
{
	for (int last = first + 1; last < Min(count, first + LONGEST_RUN); last++)
		if (text[tokens[last].start] == text[tokens[first].start])
			return last - 1;
	return first;
}

char *
fuzz_change_tokens(const char *text, uint32 seed)
{
	GsqlToken *tokens = palloc((strlen(text) + 1) * sizeof(GsqlToken));
	int count = 0;
	int first;
	int last;
	char *replacement;

	for (int at = 0; (tokens[count] = gsql_lex(text, at)).kind != GSQL_TOKEN_END; count++)
		at = tokens[count].end;
	if (count == 0)
		return pstrdup(text);
	pg_prng_seed(&random_state, seed);
	first = last = random_below(count);
	if (strchr(";,", text[tokens[first].start]) == NULL)
		replacement = stand_in(text, tokens, count, tokens[first]);
	else
	{
		int from = random_below(count);

		/* Drop a statement or an item, or put a copy of another before it. */
		while (text[tokens[from].start] != text[tokens[first].start])
			from = (from + 1) % count;
		if (random_below(3) == 0)
		{
			last = end_of_clause(text, tokens, count, first);
			replacement = "";
		}
		else
			replacement = psprintf(
				"%s%c",
				text_between(text, tokens[from], tokens[end_of_clause(text, tokens, count, from)]),
				text[tokens[first].start]);
	}
	return psprintf("%.*s%s%s", tokens[first].start, text, replacement, text + tokens[last].end);
}
