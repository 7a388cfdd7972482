/*
 * date.c
 *    Dates and times as people write them.
 *
 * PostgreSQL's own parser would settle 01/02/2024 by DateStyle, without a word.
 */
#include "postgres.h"

#include "utils/datetime.h"
#include "utils/timestamp.h"

#include "loader/convert.h"

#define LAST_YEAR 9999
#define MAX_PART_DIGITS 4
#define CENTURY_PIVOT 70
#define LEAST_EPOCH INT64CONST(-62135596800) /* of the years 1 to 9999 */
#define GREATEST_EPOCH INT64CONST(253402300799)

/* Bare numbers in these ranges are likelier to be years or days than seconds. */
#define FIRST_LIKELY_YEAR 1900
#define LAST_LIKELY_YEAR 2199
#define FIRST_LIKELY_SERIAL 10000 /* a spreadsheet's days, from 1927 to 2064 */
#define LAST_LIKELY_SERIAL 60000

#define EPOCH_REMEDY                                                                               \
	"Say so with DATE_ORDER=\"EPOCH\", or give the order, as DATE_ORDER=\"YMD\" for 20240131. "    \
	"Save a spreadsheet's day numbers as dates."
#define ORDER_REMEDY                                                                               \
	"Give the order of day, month and year, as DATE_ORDER=\"DMY\", \"MDY\" or \"YMD\"."

typedef struct Scanner
{
	const char *at;
	const char *end;
} Scanner;

typedef struct Parts
{
	int numbers[3];
	int digits[3];
	int named_month; /* the place of one that was a name, or -1 */
	char mark;		 /* after the first */
} Parts;

static bool
accept(Scanner *scanner, const char *characters)
{
	bool found = scanner->at < scanner->end && strchr(characters, *scanner->at) != NULL;

	scanner->at += found;
	return found;
}

static void
skip(Scanner *scanner, const char *characters)
{
	while (accept(scanner, characters))
		continue;
}

/* Returns how many digits it took. */
static int
take_number(Scanner *scanner, int most_digits, int *number)
{
	int digits = 0;

	for (*number = 0; digits < most_digits && accept(scanner, "0123456789"); digits++)
		*number = *number * 10 + (scanner->at[-1] - '0');
	return digits;
}

/* In lower case, without consuming it. Returns its length. */
static int
peek_name(const Scanner *scanner, char name[TOKMAXLEN + 1])
{
	int length = 0;

	for (; length < TOKMAXLEN && scanner->at + length < scanner->end &&
		   !IS_HIGHBIT_SET(scanner->at[length]) && isalpha((unsigned char) scanner->at[length]);
		 length++)
		name[length] = (char) pg_ascii_tolower(scanner->at[length]);
	name[length] = '\0';
	return length;
}

/* A name that PostgreSQL knows as this kind of field. */
static bool
accept_special(Scanner *scanner, int kind, int *value)
{
	char name[TOKMAXLEN + 1];
	int length = peek_name(scanner, name);
	int found;

	if (length == 0 || DecodeSpecial(0, name, &found) != kind)
		return false;
	scanner->at += length;
	*value = found;
	return true;
}

/* names has each between blanks. */
static bool
accept_name(Scanner *scanner, const char *names)
{
	char name[TOKMAXLEN + 1];
	int length = peek_name(scanner, name);

	if (length == 0 || strstr(names, psprintf(" %s ", name)) == NULL)
		return false;
	scanner->at += length;
	return true;
}

static bool
scan_date(Scanner *scanner, Parts *parts)
{
	int weekday;

	parts->named_month = -1;
	if (accept_special(scanner, DOW, &weekday))
		skip(scanner, ",. ");
	for (int i = 0; i < lengthof(parts->numbers); i++)
	{
		const char *before = scanner->at;

		if (i == 1 && scanner->at < scanner->end)
			parts->mark = *scanner->at;
		skip(scanner, i > 0 ? "-/., " : "");
		if (parts->named_month < 0 && accept_special(scanner, MONTH, &parts->numbers[i]))
			parts->named_month = i;
		else if ((i > 0 && scanner->at == before && parts->named_month != i - 1) ||
				 (parts->digits[i] = take_number(scanner, MAX_PART_DIGITS, &parts->numbers[i])) ==
					 0)
			return false;
		else
			accept_name(scanner, " st nd rd th ");
	}
	return true;
}

static bool
scan_zone(Scanner *scanner, GsqlMoment *moment)
{
	int hours;
	int minutes;
	int sign;

	skip(scanner, " ");
	moment->has_zone = accept_name(scanner, " z utc gmt ");
	if (!accept(scanner, "+-"))
		return true;
	sign = scanner->at[-1] == '-' ? -1 : 1;
	if (take_number(scanner, 2, &hours) == 0)
		return false;
	accept(scanner, ":");
	take_number(scanner, 2, &minutes);
	moment->has_zone = true;
	moment->zone = sign * (hours * SECS_PER_HOUR + minutes * SECS_PER_MINUTE);
	return hours <= MAX_TZDISP_HOUR && minutes < MINS_PER_HOUR;
}

static bool
scan_time(Scanner *scanner, struct pg_tm *tm, GsqlMoment *moment)
{
	int half;

	if (scanner->at == scanner->end)
		return true;
	if (!accept(scanner, "Tt, "))
		return false;
	skip(scanner, " ");
	if (take_number(scanner, 2, &tm->tm_hour) == 0 || !accept(scanner, ":") ||
		take_number(scanner, 2, &tm->tm_min) == 0 ||
		(accept(scanner, ":") && take_number(scanner, 2, &tm->tm_sec) == 0))
		return false;
	if (accept(scanner, ".,"))
	{
		for (int digits = take_number(scanner, MAX_TIMESTAMP_PRECISION, &moment->microseconds);
			 digits < MAX_TIMESTAMP_PRECISION; digits++)
			moment->microseconds *= 10;
		skip(scanner, "0123456789");
	}
	skip(scanner, " ");
	if (accept_special(scanner, AMPM, &half))
	{
		if (tm->tm_hour < 1 || tm->tm_hour > HOURS_PER_DAY / 2)
			return false;
		tm->tm_hour = tm->tm_hour % (HOURS_PER_DAY / 2) + (half == PM ? HOURS_PER_DAY / 2 : 0);
	}
	return scan_zone(scanner, moment) && scanner->at == scanner->end &&
		   tm->tm_hour < HOURS_PER_DAY && tm->tm_min < MINS_PER_HOUR &&
		   tm->tm_sec <= SECS_PER_MINUTE;
}

static bool
is_date(const struct pg_tm *tm)
{
	return tm->tm_year >= 1 && tm->tm_year <= LAST_YEAR && tm->tm_mon >= 1 &&
		   tm->tm_mon <= MONTHS_PER_YEAR && tm->tm_mday >= 1 &&
		   tm->tm_mday <= day_tab[isleap(tm->tm_year)][tm->tm_mon - 1];
}

static bool
arrange(const Parts *parts, GsqlDateOrder order, struct pg_tm *tm)
{
	int year = order == GSQL_ORDER_YMD ? 0 : 2;
	int month = order == GSQL_ORDER_MDY ? 0 : 1;

	tm->tm_year = parts->numbers[year];
	tm->tm_mon = parts->numbers[month];
	tm->tm_mday = parts->numbers[3 - year - month];
	if (parts->digits[year] == 2)
		tm->tm_year += tm->tm_year < CENTURY_PIVOT ? 2000 : 1900;
	return parts->digits[year] % 2 == 0 &&
		   (parts->named_month < 0 || parts->named_month == month) && is_date(tm);
}

/* The order that the parts themselves show, if they do. Points are used with the day first. */
static GsqlDateOrder
evident_order(const Parts *parts)
{
	if (parts->digits[0] == MAX_PART_DIGITS)
		return GSQL_ORDER_YMD;
	if (parts->named_month == 0)
		return GSQL_ORDER_MDY;
	if (parts->named_month == 1 && parts->digits[2] == MAX_PART_DIGITS)
		return GSQL_ORDER_DMY;
	return GSQL_ORDER_UNKNOWN;
}

/* A date in the opposite order casts doubt on those that were read, so it fails the job. */
static bool
read_as_before(const GsqlHabits *habits, GsqlLine *line, GsqlWord word, const Parts *parts,
			   struct pg_tm *tm)
{
	if (arrange(parts, habits->date_order, tm))
		return true;
	if (!arrange(parts, habits->date_order == GSQL_ORDER_DMY ? GSQL_ORDER_MDY : GSQL_ORDER_DMY, tm))
		return gsql_refuse_word(line, word, "is not a date");
	gsql_refuse_word(line, word, "has day and month in another order than earlier dates");
	line->remedy = ORDER_REMEDY;
	return false;
}

static bool
read_calendar(GsqlHabits *habits, GsqlLine *line, GsqlWord word, const Parts *parts,
			  struct pg_tm *tm)
{
	GsqlDateOrder order = evident_order(parts);
	struct pg_tm other;
	bool day_first;

	if (order == GSQL_ORDER_UNKNOWN && habits->options->date_order != GSQL_ORDER_EPOCH)
		order = habits->options->date_order;
	if (order != GSQL_ORDER_UNKNOWN)
	{
		habits->is_settled |= arrange(parts, order, tm);
		return arrange(parts, order, tm) || gsql_refuse_word(line, word, "is not a date");
	}
	if (habits->date_order != GSQL_ORDER_UNKNOWN)
		return read_as_before(habits, line, word, parts, tm);

	/* One date that can be read only one way shows the order of the column's others. */
	day_first = arrange(parts, GSQL_ORDER_DMY, tm);
	if (!arrange(parts, GSQL_ORDER_MDY, &other) && !day_first &&
		(parts->digits[2] != 2 || !arrange(parts, GSQL_ORDER_YMD, &other)))
		return gsql_refuse_word(line, word, "is not a date");
	if (parts->digits[2] == MAX_PART_DIGITS && day_first && parts->numbers[0] == parts->numbers[1])
		return true;
	if (parts->digits[2] != MAX_PART_DIGITS || (day_first && is_date(&other) && parts->mark != '.'))
		return gsql_refuse_ambiguous(habits, line, word, "could be more than one date",
									 ORDER_REMEDY);
	habits->date_order = day_first ? GSQL_ORDER_DMY : GSQL_ORDER_MDY;
	return arrange(parts, habits->date_order, tm);
}

static Timestamp
to_timestamp(struct pg_tm *tm)
{
	Timestamp result = 0;

	(void) tm2timestamp(tm, 0, NULL, &result);
	return result;
}

/* Do the first eight digits make a date in this order? */
static bool
arrange_digits(GsqlWord word, GsqlDateOrder order, struct pg_tm *tm)
{
	Scanner scanner = {word.data, word.data + word.length};
	Parts parts = {.named_month = -1};

	for (int i = 0; i < lengthof(parts.numbers); i++)
		parts.digits[i] =
			take_number(&scanner, i == (order == GSQL_ORDER_YMD ? 0 : 2) ? MAX_PART_DIGITS : 2,
						&parts.numbers[i]);
	return arrange(&parts, order, tm);
}

static bool
resembles_date(GsqlWord word, int64 number)
{
	struct pg_tm tm;

	if (word.length == strlen("yyyymmdd"))
		return arrange_digits(word, GSQL_ORDER_YMD, &tm) ||
			   arrange_digits(word, GSQL_ORDER_DMY, &tm) ||
			   arrange_digits(word, GSQL_ORDER_MDY, &tm);
	if (word.length == strlen("yyyymmddhhmm"))
		return arrange_digits(word, GSQL_ORDER_YMD, &tm);
	return (number >= FIRST_LIKELY_SERIAL && number <= LAST_LIKELY_SERIAL) ||
		   (number >= FIRST_LIKELY_YEAR && number <= LAST_LIKELY_YEAR);
}

static bool
read_digits(GsqlHabits *habits, GsqlLine *line, GsqlWord word, bool takes_epoch, GsqlMoment *moment)
{
	GsqlDateOrder order = habits->options->date_order;
	int64 number = strtoi64(pnstrdup(word.data, word.length), NULL, 10);
	struct pg_tm tm = {0};

	if (order == GSQL_ORDER_UNKNOWN && !takes_epoch)
		order = GSQL_ORDER_YMD;
	if (order != GSQL_ORDER_UNKNOWN && order != GSQL_ORDER_EPOCH &&
		word.length == strlen("yyyymmdd") && !habits->has_epochs)
	{
		if (!arrange_digits(word, order, &tm))
			return gsql_refuse_word(line, word, "is not a date");
		moment->local = to_timestamp(&tm);
		return true;
	}
	if (number < LEAST_EPOCH || number > GREATEST_EPOCH)
		return gsql_refuse_word(line, word, "is not a date");
	if (order != GSQL_ORDER_EPOCH && word.kind == GSQL_WORD_TEXT &&
		(!takes_epoch || (!habits->has_epochs && resembles_date(word, number))))
		return gsql_refuse_ambiguous(habits, line, word, "may or may not be seconds since 1970",
									 EPOCH_REMEDY);

	/* 0 and -1 often stand for no date, among dates of any form. */
	habits->has_epochs |= number > 0;
	habits->is_settled |= number > 0;
	*moment = (GsqlMoment){SetEpochTimestamp() + number * USECS_PER_SEC, .has_zone = true};
	return true;
}

bool
gsql_read_moment(GsqlHabits *habits, GsqlLine *line, GsqlWord word, bool takes_epoch,
				 GsqlMoment *result)
{
	Scanner scanner;
	struct pg_tm tm = {0};
	Parts parts = {0};

	word = gsql_trimmed(word);
	*result = (GsqlMoment){0};
	scanner =
		(Scanner){word.data + (word.length > 1 && word.data[0] == '-'), word.data + word.length};
	skip(&scanner, "0123456789");
	if (scanner.at == scanner.end && word.length > 0)
		return read_digits(habits, line, word, takes_epoch, result);

	scanner.at = word.data;
	if (!scan_date(&scanner, &parts) || !scan_time(&scanner, &tm, result))
		return gsql_refuse_word(line, word, "is not a date");
	if (!read_calendar(habits, line, word, &parts, &tm))
		return false;
	result->local = to_timestamp(&tm);
	return true;
}
