/*
 * output.c
 *    Messages, tables and JSON on standard output.
 */
#include "postgres_fe.h"

#include <unistd.h>

#include "common/jsonapi.h"
#include "fe_utils/print.h"
#include "mb/pg_wchar.h"

#include "compat/compat.h"
#include "shell/shell.h"

static printTableOpt
table_options(void)
{
	return (printTableOpt){.format = PRINT_ALIGNED,
						   .border = 1,
						   .pager = shell.interactive,
						   .start_table = true,
						   .stop_table = true,
						   .default_footer = true,
						   .encoding = PG_UTF8};
}

void
print_message(const char *message)
{
	put_visible(message, stdout);
	putchar('\n');
}

/* The aligned format escapes control characters by itself. */
void
print_table(const PGresult *result)
{
	printQueryOpt options = {.topt = table_options()};

	printQuery(result, &options, stdout, false, NULL);
}

static bool
is_json_array(char *text)
{
	JsonLexContext *lexer;
	bool is_valid;

	if (text[0] != '[')
		return false;
	lexer = gsql_json_lexer(text, (int) strlen(text));
	is_valid = pg_parse_json(lexer, &nullSemAction) == JSON_SUCCESS;
	pfree(lexer);
	return is_valid;
}

/* Returns what follows the string. JSON lets DEL and the C1 controls stand unescaped. */
static const char *
append_string(PQExpBuffer out, const char *at)
{
	appendPQExpBufferChar(out, *at++);
	for (; *at != '"'; at++)
	{
		const unsigned char *byte = (const unsigned char *) at;

		if (*at == '\\')
			appendBinaryPQExpBuffer(out, at++, 2);
		else if (byte[0] == 0x7F)
			appendPQExpBufferStr(out, "\\u007f");
		else if (byte[0] == 0xC2 && byte[1] < 0xA0)
			appendPQExpBuffer(out, "\\u%04x", (unsigned char) *++at);
		else
			appendPQExpBufferChar(out, *at);
	}
	appendPQExpBufferChar(out, '"');
	return at + 1;
}

/* Copies valid JSON token by token, so numbers keep their digits. Returns the lines written. */
static int
append_indented(PQExpBuffer out, const char *at, int depth)
{
	int lines = 1;
	char previous = ':';

	while (*(at += strspn(at, " \t\r\n")) != '\0')
	{
		bool opened = previous == '[' || previous == '{';
		bool closes = *at == ']' || *at == '}';

		depth += opened - closes;
		if (opened != closes || previous == ',')
		{
			appendPQExpBuffer(out, "\n%*s", 2 * depth, "");
			lines++;
		}
		previous = *at;
		if (*at == '"')
			at = append_string(out, at);
		else
			appendPQExpBufferChar(out, *at++);
		if (previous == ':')
			appendPQExpBufferChar(out, ' ');
	}
	return lines;
}

/* Shows what a query printed as gsql.run would wrap it. False if this is no JSON array. */
bool
print_envelope(char *results)
{
	printTableOpt options = table_options();
	PQExpBufferData out;
	char *envelope;
	FILE *stream;

	if (!is_json_array(results))
		return false;
	envelope = psprintf("{\"version\":{\"edition\":\"postgresql\",\"api\":\"v2\",\"schema\":0},"
						"\"error\":false,\"message\":\"\",\"results\":%s}",
						results);
	initPQExpBuffer(&out);
	stream = PageOutput(append_indented(&out, envelope, 0), &options);

	/* The buffer ends at 2 GB. */
	fputs(PQExpBufferDataBroken(out) ? envelope : out.data, stream);
	fputc('\n', stream);
	if (stream != stdout)
		ClosePager(stream);
	termPQExpBuffer(&out);
	free(envelope);
	return true;
}

bool
flush_output(void)
{
	if (fflush(stdout) == 0 && !ferror(stdout))
		return true;
	report("ERROR", "could not write the output: %m");
	clearerr(stdout);
	return false;
}
