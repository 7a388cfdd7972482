/*
 * parser.c
 *    Fuzzes the parser, and the compiler behind it.
 *
 * An input is a byte that picks one of the schemas that seeds.pl has made, and then a script.
 */
#include "fuzz.h"

#include "common/hashfn.h"
#include "fmgr.h"
#include "lib/stringinfo.h"
#include "mb/pg_wchar.h"
#include "utils/builtins.h"
#include "utils/guc.h"
#include "utils/memutils.h"

#include "parser/lexer.h"
#include "parser/parse.h"

/* One input in so many has a stretch repeated, to see whether the time grows faster. */
#define GROWN_ONE_IN 4096
#define SHORT_TEXT (16 * 1024)
#define GROWTH 16
#define TOLERANCE 4
#define NOTICEABLE_SECONDS 0.5

extern Datum gsql_check_script(PG_FUNCTION_ARGS);

static void
split(void *text)
{
	int end = 0;
	ListCell *cell;

	foreach(cell, gsql_split_script(text))
	{
		const GsqlCommand *command = lfirst(cell);

		fuzz_require(command->location >= end && command->text[0] != '\0');
		fuzz_require(
			strncmp((char *) text + command->location, command->text, strlen(command->text)) == 0);
		end = command->location + (int) strlen(command->text);
	}
}

/* Parses the script, and compiles each command that needs no earlier one. */
static void
check(void *text)
{
	DirectFunctionCall1(gsql_check_script, CStringGetTextDatum(text));
}

static void
parse_part(void *text)
{
	gsql_scan_query_header(text);
	switch (strlen(text) % 4)
	{
		case 0:
			gsql_parse_query(text);
			break;
		case 1:
			gsql_parse_expression(text);
			break;
		case 2:
			gsql_parse_type_name(text);
			break;
		default:
			gsql_parse_pattern(text);
	}
}

/* As when a statement quotes the text. */
static void
parse_quoted_part(void *text)
{
	GsqlErrorScope scope;

	gsql_begin_statement_scope(&scope, psprintf("SELECT gsql(%s)", quote_literal_cstr(text)));
	parse_part(text);
	gsql_end_scope(&scope);
}

static void
require_sound(const ErrorData *error)
{
	if (error == NULL)
		return;
	fuzz_require(pg_verifymbstr(error->message, (int) strlen(error->message), true));
	if (error->internalpos > 0 && error->internalquery != NULL)
		fuzz_require(error->internalpos <= pg_mbstrlen(error->internalquery) + 1);
}

static double
seconds_when_grown(const char *text, int start, int end, int size)
{
	MemoryContext context =
		AllocSetContextCreate(CurrentMemoryContext, "fuzz growth", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(context);
	StringInfoData grown;
	double seconds;

	initStringInfo(&grown);
	appendBinaryStringInfo(&grown, text, start);
	while (grown.len < start + size)
		appendBinaryStringInfo(&grown, text + start, end - start);
	appendStringInfoString(&grown, text + end);
	seconds = fuzz_seconds();
	fuzz_try(split, grown.data);
	seconds = fuzz_seconds() - seconds;
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(context);
	return seconds;
}

/* The stretch is the whole text, or some of its tokens. */
static void
check_growth(const char *text, uint64 dice)
{
	int end = (int) strlen(text);
	int start = 0;
	double brief;
	double lengthy;

	if (dice % 4 > 0)
	{
		end = start = gsql_lex(text, pg_mbcliplen(text, end, (int) (dice / 64 % (end + 1)))).end;
		for (uint64 tokens = dice / 4 % 16 + 1; tokens > 0; tokens--)
			end = gsql_lex(text, end).end;
	}
	if (start == end || end - start > SHORT_TEXT / GROWTH)
		return;
	brief = seconds_when_grown(text, start, end, SHORT_TEXT);
	lengthy = seconds_when_grown(text, start, end, SHORT_TEXT * GROWTH);
	if (lengthy > NOTICEABLE_SECONDS && lengthy > brief * GROWTH * TOLERANCE)
		fuzz_fail("%d times as many of \"%.*s\" at offset %d take %.0f times as long", GROWTH,
				  end - start, text + start, start, lengthy / brief);
}

char *
fuzz_take_script(FuzzInput input)
{
	int schema = (int) fuzz_take(&input, 1);

	SetConfigOption("search_path", psprintf("seeds_%d, public", schema % 128), PGC_USERSET,
					PGC_S_SESSION);
	gsql_syntax_version = schema / 128;
	return pnstrdup(input.data, pg_encoding_verifymbstr(PG_UTF8, input.data, input.size));
}

void
fuzz_parser(FuzzInput input)
{
	char *text = fuzz_take_script(input);
	uint64 dice = hash_bytes_extended((const unsigned char *) text, (int) strlen(text), 0);

	require_sound(fuzz_try(split, text));
	require_sound(fuzz_try(check, text));
	require_sound(fuzz_try(parse_quoted_part, text));
	if (dice % GROWN_ONE_IN == 0 || getenv("FUZZ_GROW") != NULL)
		check_growth(text, dice / GROWN_ONE_IN);
}
