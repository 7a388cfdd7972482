/*
 * datetime.c
 *    The built-in functions of DATETIME, which is in UTC whatever the session's zone.
 */
#include "postgres.h"

#include "access/xact.h"
#include "common/int.h"
#include "lib/stringinfo.h"
#include "miscadmin.h"
#include "pgtime.h"
#include "utils/builtins.h"
#include "utils/timestamp.h"

#include "functions/functions.h"
#include "loader/convert.h"

#define EPOCH_OFFSET ((int64) (POSTGRES_EPOCH_JDATE - UNIX_EPOCH_JDATE) * SECS_PER_DAY)
#define MAX_MONTHS ((int64) 2 * JULIAN_MAXYEAR * MONTHS_PER_YEAR)
#define MAX_FIELD_BYTES 64
#define TM_FIRST_YEAR 1900

#define PART_FUNCTION(name, field, offset)                                                         \
	GSQL_FUNCTION(name)                                                                            \
	{                                                                                              \
		PG_RETURN_INT64(calendar_of(PG_GETARG_TIMESTAMP(0)).field + (offset));                     \
	}

static const struct
{
	const char *name;
	int64 size;
	bool in_months; /* or else microseconds */
} units[] = {{"YEAR", MONTHS_PER_YEAR, true}, {"MONTH", 1, true},
			 {"DAY", USECS_PER_DAY},		  {"HOUR", USECS_PER_HOUR},
			 {"MINUTE", USECS_PER_MINUTE},	  {"SECOND", USECS_PER_SEC}};

static void
require_range(bool holds)
{
	if (!holds)
		ereport(ERROR,
				(errcode(ERRCODE_DATETIME_VALUE_OUT_OF_RANGE), errmsg("DATETIME out of range")));
}

/* A fraction of a second is dropped. */
static int64
epoch_of(Timestamp moment)
{
	require_range(IS_VALID_TIMESTAMP(moment));
	return moment / USECS_PER_SEC - (moment % USECS_PER_SEC < 0) + EPOCH_OFFSET;
}

static Timestamp
moment_of(int64 epoch)
{
	Timestamp moment = 0;

	require_range(!pg_sub_s64_overflow(epoch, EPOCH_OFFSET, &moment) &&
				  !pg_mul_s64_overflow(moment, USECS_PER_SEC, &moment) &&
				  IS_VALID_TIMESTAMP(moment));
	return moment;
}

static struct pg_tm
calendar_of(Timestamp moment)
{
	pg_time_t epoch = epoch_of(moment);

	return *pg_gmtime(&epoch);
}

PART_FUNCTION(year, tm_year, TM_FIRST_YEAR)
PART_FUNCTION(month, tm_mon, 1)
PART_FUNCTION(day, tm_mday, 0)
PART_FUNCTION(hour, tm_hour, 0)
PART_FUNCTION(minute, tm_min, 0)
PART_FUNCTION(second, tm_sec, 0)

GSQL_FUNCTION(now)
{
	PG_RETURN_TIMESTAMP(moment_of(epoch_of(GetCurrentStatementStartTimestamp())));
}

GSQL_FUNCTION(datetime_to_epoch)
{
	PG_RETURN_INT64(epoch_of(PG_GETARG_TIMESTAMP(0)));
}

GSQL_FUNCTION(epoch_to_datetime)
{
	PG_RETURN_TIMESTAMP(moment_of(PG_GETARG_INT64(0)));
}

GSQL_FUNCTION(datetime_diff)
{
	PG_RETURN_INT64(epoch_of(PG_GETARG_TIMESTAMP(0)) - epoch_of(PG_GETARG_TIMESTAMP(1)));
}

static Datum
shift(FunctionCallInfo fcinfo, int direction)
{
	Timestamp moment = PG_GETARG_TIMESTAMP(0);
	GsqlWord name = gsql_word_argument(fcinfo, 2);
	int unit = 0;
	int64 amount = 0;

	while (unit < lengthof(units) && !gsql_word_is(name, units[unit].name))
		unit++;
	if (unit == lengthof(units))
		ereport(ERROR,
				(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				 errmsg("an interval's unit must be YEAR, MONTH, DAY, HOUR, MINUTE or SECOND")));
	require_range(IS_VALID_TIMESTAMP(moment) &&
				  !pg_mul_s64_overflow(PG_GETARG_INT64(1), direction * units[unit].size, &amount));
	if (units[unit].in_months)
	{
		Interval months = {.month = (int32) amount};

		require_range(amount > -MAX_MONTHS && amount < MAX_MONTHS);
		return DirectFunctionCall2(timestamp_pl_interval, TimestampGetDatum(moment),
								   IntervalPGetDatum(&months));
	}
	require_range(!pg_add_s64_overflow(moment, amount, &moment) && IS_VALID_TIMESTAMP(moment));
	PG_RETURN_TIMESTAMP(moment);
}

GSQL_FUNCTION(datetime_add)
{
	return shift(fcinfo, 1);
}

GSQL_FUNCTION(datetime_sub)
{
	return shift(fcinfo, -1);
}

/* What is no known specifier is copied. */
GSQL_FUNCTION(datetime_format)
{
	struct pg_tm calendar = calendar_of(PG_GETARG_TIMESTAMP(0));
	const char *format =
		PG_NARGS() > 1 ? text_to_cstring(PG_GETARG_TEXT_PP(1)) : "%Y-%m-%d %H:%M:%S";
	StringInfoData result;

	initStringInfo(&result);
	for (; *format != '\0'; format++)
	{
		char field[MAX_FIELD_BYTES];

		CHECK_FOR_INTERRUPTS();
		if (*format != '%' || format[1] == '\0' ||
			strchr("%aAbBcCdDeFgGhHIjklmMnprRStTuUVwWxXyYz", format[1]) == NULL)
		{
			appendStringInfoChar(&result, *format);
			continue;
		}
		format++;
		appendBinaryStringInfo(
			&result, field,
			(int) pg_strftime(field, sizeof(field), (char[]){'%', *format, '\0'}, &calendar));
	}
	PG_RETURN_TEXT_P(cstring_to_text_with_len(result.data, result.len));
}

GSQL_FUNCTION(to_datetime)
{
	GsqlLoadOptions options = {0};
	GsqlHabits habits = {&options};
	GsqlLine line = {0};
	GsqlMoment moment;

	if (!gsql_read_moment(&habits, &line, gsql_word_argument(fcinfo, 0), true, &moment))
		ereport(ERROR, (errcode(ERRCODE_INVALID_DATETIME_FORMAT), errmsg("%s", line.cause),
						errhint("Write it like \"2024-01-31 23:59:00\". For seconds since 1970, "
								"use epoch_to_datetime().")));
	PG_RETURN_TIMESTAMP(moment.local - moment.zone * USECS_PER_SEC);
}
