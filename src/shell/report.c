/*
 * report.c
 *    Errors and notices, with their place in the script.
 */
#include "postgres_fe.h"

#include "common/string.h"
#include "mb/pg_wchar.h"

#include "shell/shell.h"

/* The columns of a long line that are shown, and the most of them before the caret. */
#define EXCERPT_WIDTH 100
#define EXCERPT_LEAD 60

typedef struct Place
{
	const char *line_start;
	int line;
	int column;
} Place;

static bool
continues_character(char byte)
{
	return (byte & 0xC0) == 0x80;
}

static Place
place_of(const char *text, const char *at)
{
	Place place = {text, 1, 1};

	for (; text < at; text++)
		if (*text == '\n')
			place = (Place){text + 1, place.line + 1, 1};
		else if (!continues_character(*text))
			place.column++;
	return place;
}

static void
put_excerpt(const char *text, const char *at)
{
	Place place = place_of(text, at);
	const char *next = place.line_start;
	PQExpBufferData line;
	int width;
	int caret = 0;

	initPQExpBuffer(&line);
	printfPQExpBuffer(&line, "LINE %d: %s", place.line, place.column > EXCERPT_LEAD ? "..." : "");
	width = (int) line.len;
	for (int column = place.column; column > EXCERPT_LEAD; column--)
		next += PQmblenBounded(next, PG_UTF8);
	while (*next != '\0' && *next != '\n' && (next <= at || width < EXCERPT_WIDTH))
	{
		bool is_tab = *next == '\t';
		const char *blank = " ";

		width += append_visible_character(&line, is_tab ? &blank : &next);
		next += is_tab;
		if (next <= at)
			caret = width;
	}
	if (caret == 0)
		caret = (int) strcspn(line.data, ":") + 2;
	fprintf(stderr, "%s%s\n%*s^\n", line.data, *next != '\0' && *next != '\n' ? "..." : "", caret,
			"");
	termPQExpBuffer(&line);
}

/* The place is optional. */
static void
put_heading(const char *severity, const char *message, const char *at)
{
	const Script *script = shell.script;

	fflush(stdout);
	erase_progress();
	if (script != NULL && script->name != NULL && script->command != NULL)
	{
		Place place = place_of(script->text, at ? at : script->command);

		fprintf(stderr, at ? "%s:%d:%d: " : "%s:%d: ", script->name, place.line, place.column);
	}
	report_field(severity, message);
}

static void
put_includers(void)
{
	for (const Script *script = shell.script ? shell.script->includer : NULL; script != NULL;
		 script = script->includer)
		if (script->name != NULL && (script->includer == NULL || script->includer->name == NULL ||
									 strcmp(script->name, script->includer->name) != 0))
			fprintf(stderr, "  included from %s:%d\n", script->name,
					place_of(script->text, script->command).line);
}

void
report_field(const char *label, const char *text)
{
	if (text == NULL)
		return;
	put_visible(label, stderr);
	fputs(":  ", stderr);
	put_visible(text, stderr);
	if (!pg_str_endswith(text, "\n"))
		fputc('\n', stderr);
}

void
report(const char *severity, const char *format, ...)
{
	char message[4 * MAXPGPATH];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(message, sizeof(message), format, arguments);
	va_end(arguments);
	put_heading(severity, message, NULL);
	if (strcmp(severity, "ERROR") == 0)
		put_includers();
}

static int
position_field(const PGresult *result, int field)
{
	const char *digits = PQresultErrorField(result, field);

	return digits != NULL ? atoi(digits) : 0;
}

/* The server's copy of the running command may have a SYNTAX clause put in. NULL if it is no copy.
 */
static const char *
place_from_copy(const char *copy, int position)
{
	const char *command = shell.script->command;
	int length = shell.script->command_length;
	int offset = (int) (skip_characters(copy, position - 1) - copy);
	int added = (int) strlen(copy) - length;
	int same = 0;

	if (added != 0 && added != strlen("SYNTAX V1 "))
		return NULL;
	while (same < length && copy[same] == command[same])
		same++;
	if (memcmp(copy + same + added, command + same, length - same) != 0)
		return NULL;
	return command + (offset < same ? offset : Max(same, offset - added));
}

/* Where in the running script the server points, if it does. */
static const char *
place_in_script(const PGresult *result)
{
	const Script *script = shell.script;
	const char *inner = PQresultErrorField(result, PG_DIAG_INTERNAL_QUERY);
	int inner_position = position_field(result, PG_DIAG_INTERNAL_POSITION);
	int position = position_field(result, PG_DIAG_STATEMENT_POSITION) - shell.sent_prefix;
	const char *at = NULL;

	if (script == NULL || script->command == NULL)
		return NULL;
	if (shell.sent != NULL && position > 0)
		at = skip_characters(script->command, position - 1);
	else if (inner != NULL && inner_position > 0)
		at = place_from_copy(inner, inner_position);
	if (at == NULL)
		return NULL;
	if (at < script->command + script->command_length)
		return at;

	/* What is missing at the end is missing after the last word. */
	at = script->command + script->command_length;
	while (at > script->command && isspace((unsigned char) at[-1]))
		at--;
	return at;
}

/* Text copied from a page or a word processor has characters that look like the right ones. */
static void
hint_at_lookalike(const char *at)
{
	const char *next = place_of(shell.script->text, at).line_start;

	for (; *next != '\0' && *next != '\n'; next += PQmblenBounded(next, PG_UTF8))
	{
		pg_wchar code = utf8_to_unicode((const unsigned char *) next);
		bool is_quote = code >= 0x2018 && code <= 0x201F;

		if (is_quote || code == 0xA0 || (code >= 0x2000 && code <= 0x200B) || code == 0x202F ||
			code == 0x3000 || code == 0xFEFF)
		{
			fprintf(stderr, "HINT:  Column %d has U+%04X, which is not a plain %s.\n",
					place_of(shell.script->text, next).column, code, is_quote ? "quote" : "blank");
			return;
		}
	}
}

/* The result may be NULL, or one that libpq made, when the connection has failed. */
void
report_result(const PGresult *result)
{
	const char *severity = PQresultErrorField(result, PG_DIAG_SEVERITY);
	const char *message = PQresultErrorField(result, PG_DIAG_MESSAGE_PRIMARY);
	const char *inner = PQresultErrorField(result, PG_DIAG_INTERNAL_QUERY);
	int inner_position = position_field(result, PG_DIAG_INTERNAL_POSITION);
	const char *at = place_in_script(result);
	bool is_error = PQresultStatus(result) != PGRES_NONFATAL_ERROR;

	put_heading(severity ? severity : "ERROR", message ? message : PQerrorMessage(shell.connection),
				at);
	if (at != NULL)
		put_excerpt(shell.script->text, at);
	else if (inner != NULL && inner_position > 0)
	{
		fputs("In the text of a stored or generated command:\n", stderr);
		put_excerpt(inner, skip_characters(inner, inner_position - 1));
	}
	report_field("DETAIL", PQresultErrorField(result, PG_DIAG_MESSAGE_DETAIL));
	report_field("HINT", PQresultErrorField(result, PG_DIAG_MESSAGE_HINT));
	if (!is_error)
		return;
	if (at != NULL && strncmp(PQresultErrorField(result, PG_DIAG_SQLSTATE), "42", 2) == 0)
		hint_at_lookalike(at);
	report_field("CONTEXT", PQresultErrorField(result, PG_DIAG_CONTEXT));
	put_includers();
}
