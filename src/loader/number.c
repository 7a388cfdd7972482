/*
 * number.c
 *    Numbers as people write them.
 */
#include "postgres.h"

#include "common/int.h"
#include "mb/pg_wchar.h"

#include "loader/digits.h"
#include "parser/lexer.h"

#define MAX_ROUND_EXPONENT 10 /* beyond it, spreadsheets round what they save */

#define DECIMAL_REMEDY                                                                             \
	"Say which mark comes before the decimals, with DECIMAL=\",\" or DECIMAL=\".\"."

static int
match(const char *at, const char *end, const char *utf8)
{
	int length = (int) strlen(utf8);

	return GetDatabaseEncoding() == PG_UTF8 && end - at >= length && memcmp(at, utf8, length) == 0
			   ? length
			   : 0;
}

/* The length of a mark between thousands that could be nothing else, or 0. */
static int
spacer_at(const char *at, const char *end)
{
	if (*at == ' ' || *at == '\'')
		return 1;
	return match(at, end, "\xC2\xA0") + match(at, end, "\xE2\x80\xAF") +
		   match(at, end, "\xE2\x80\x89") + match(at, end, "\xE2\x80\x99");
}

static const char *
copy_digits(const char *at, const char *end, char **out)
{
	while (at < end && gsql_is_digit(*at))
		*(*out)++ = *at++;
	return at;
}

/* The number in C's form if it is valid with this decimal mark, or NULL. Counts the other marks. */
static char *
read_with_mark(GsqlWord word, char mark, int *ngroups)
{
	const char *at = word.data;
	const char *end = at + word.length;
	char *result = palloc(word.length + 1);
	char *out = result;
	int minus = *at == '-' ? 1 : match(at, end, "\xE2\x88\x92");
	const char *digits;
	bool can_group;
	int skip;

	if (minus > 0)
		*out++ = '-';
	digits = at + minus + (*at == '+');
	at = copy_digits(digits, end, &out);
	can_group = at > digits && at - digits <= GSQL_GROUP_DIGITS && *digits != '0';
	for (*ngroups = 0; can_group && at < end &&
					   (skip = *at == (mark == '.' ? ',' : '.') ? 1 : spacer_at(at, end)) > 0;)
	{
		const char *group = at + skip;

		*ngroups += *at == ',' || *at == '.';
		if ((at = copy_digits(group, end, &out)) - group != GSQL_GROUP_DIGITS)
			return NULL;
	}
	if (at < end && *at == mark && (at > digits || (at + 1 < end && gsql_is_digit(at[1]))))
	{
		*out++ = '.';
		at = copy_digits(at + 1, end, &out);
	}
	if (at == digits)
		return NULL;
	if (*ngroups == 0 && at + 1 < end && (*at == 'e' || *at == 'E') && gsql_is_digit(end[-1]))
	{
		*out++ = *at++;
		if (*at == '-' || *at == '+')
			*out++ = *at++;
		at = copy_digits(at, end, &out);
	}
	*out = '\0';
	return at == end ? result : NULL;
}

static bool
is_whole(const char *number)
{
	const char *rest = number + strspn(number, "-0123456789");

	return *rest == '\0' || (*rest == '.' && rest[1 + strspn(rest + 1, "0")] == '\0');
}

/* Spell out 1e+05 or 1.250e+02; but not 1.23E+11, which has probably lost digits. */
static char *
without_exponent(char *number)
{
	char *power = number != NULL ? strpbrk(number, "eE") : NULL;
	char *point = power != NULL ? strchr(number, '.') : NULL;
	long exponent = power != NULL ? strtol(power + 1, NULL, 10) : -1;

	if (exponent < 0 || exponent > (point != NULL ? power - point - 1 : MAX_ROUND_EXPONENT))
		return number;
	if (point == NULL)
		return psprintf("%.*s%.*s", (int) (power - number), number, (int) exponent, "0000000000");
	memmove(point, point + 1, exponent);
	point[exponent] = '.';
	*power = '\0';
	return number;
}

/* A point is the decimal mark unless something shows that it may not be. */
static bool
read_number(GsqlHabits *habits, GsqlLine *line, GsqlWord word, bool wants_whole, char **result)
{
	char stated = word.kind == GSQL_WORD_TEXT ? habits->options->decimal_mark : '.';
	const char *complaint = wants_whole ? "is not an integer" : "is not a number";
	char *with_comma = NULL;
	int ngroups;
	int ignored;

	word = gsql_trimmed(word);
	if (word.length == 0)
		return gsql_refuse_word(line, word, complaint);
	*result = read_with_mark(word, stated != 0 ? stated : '.', &ngroups);
	if (stated == 0 && (*result == NULL || ngroups > 0 || wants_whole || !habits->is_settled))
		with_comma = read_with_mark(word, ',', &ignored);
	if (wants_whole)
	{
		*result = without_exponent(*result);
		with_comma = without_exponent(with_comma);
	}
	if (with_comma != NULL && (*result == NULL || ngroups > 0 || wants_whole) &&
		(*result == NULL || strcmp(with_comma, *result) != 0) &&
		(!wants_whole || is_whole(with_comma) || (*result != NULL && is_whole(*result))))
		return gsql_refuse_ambiguous(habits, line, word,
									 "may have a decimal comma, or a mark between thousands",
									 DECIMAL_REMEDY);
	if (*result == NULL || (wants_whole && !is_whole(*result)))
		return gsql_refuse_word(line, word, complaint);

	/* 1.234 shows nothing: a later 2,5 would mean that it was misread. */
	habits->is_settled |= with_comma == NULL && memchr(word.data, '.', word.length) != NULL;
	return true;
}

bool
gsql_read_integer(GsqlHabits *habits, GsqlLine *line, GsqlWord word, int64 *result)
{
	char *number = "";

	if (likely(gsql_read_digits(habits, word, result)))
		return true;
	if (!read_number(habits, line, word, true, &number))
		return false;
	errno = 0;
	*result = strtoi64(number, NULL, 10);
	return errno != ERANGE || gsql_refuse_word(line, word, "is out of range for an integer");
}

bool
gsql_read_decimal(GsqlHabits *habits, GsqlLine *line, GsqlWord word, char **result)
{
	static const char *const specials[] = {"NaN", "Infinity", "-Infinity", "inf", "-inf"};

	for (int i = 0;
		 word.length > 0 && !gsql_is_digit(word.data[word.length - 1]) && i < lengthof(specials);
		 i++)
		if (gsql_word_is(word, specials[i]))
		{
			*result = pstrdup(specials[i]);
			return true;
		}
	return read_number(habits, line, word, false, result);
}
