/*
 * log.c
 *    The log, on standard error.
 */
#include "postgres_fe.h"

#include <time.h>

#include "server/log.h"
#include "server/options.h"

static void write_line(const char *prefix, const char *format, va_list arguments)
	pg_attribute_printf(2, 0);

static void
write_line(const char *prefix, const char *format, va_list arguments)
{
	char text[900];

	vsnprintf(text, sizeof(text), format, arguments);
	for (char *c = text; *c != '\0'; c++)
		if ((unsigned char) *c < ' ')
			*c = ' ';
	fprintf(stderr, "%s %s\n", prefix, text);
}

void
log_line(const char *format, ...)
{
	time_t now = time(NULL);
	struct tm fields;
	char stamp[32];
	va_list arguments;

	strftime(stamp, sizeof(stamp), "%Y-%m-%d %H:%M:%S UTC", gmtime_r(&now, &fields));
	va_start(arguments, format);
	write_line(stamp, format, arguments);
	va_end(arguments);
}

void
log_fatal(const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	write_line(PROGRAM ": error:", format, arguments);
	va_end(arguments);
	exit(1);
}
