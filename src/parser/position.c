/*
 * position.c
 *    The positions of errors.
 *
 * An error in GSQL carries its text as the internal query. Where the enclosing
 * SQL statement quotes that text, a callback trades this for a cursor position,
 * so that clients mark the place in what the user typed.
 */
#include "postgres.h"

#include "lib/stringinfo.h"
#include "mb/pg_wchar.h"

#include "parser/lookahead.h"

static int
character_position(const char *text, int location)
{
	return pg_mbstrlen_with_len(text, location) + 1;
}

int
gsql_errposition(const char *text, int location)
{
	if (location < 0 || gsql_error_is_ignored())
		return 0;
	internalerrquery(text);
	return internalerrposition(character_position(text, location));
}

/* The offset of the only occurrence of part, else -1. */
static int
find_once(const char *whole, const char *part)
{
	const char *found = *part ? strstr(whole, part) : NULL;

	return found != NULL && strstr(found + 1, part) == NULL ? found - whole : -1;
}

/* Where statement has text's byte at location, be it dollar-quoted or single-quoted; else -1. */
static int
locate_in_statement(const char *statement, const char *text, int location)
{
	int start = find_once(statement, text);
	int doubled_location = location;
	StringInfoData doubled;

	if (start >= 0)
		return start + location;
	initStringInfo(&doubled);
	for (int i = 0; text[i] != '\0'; i++)
	{
		appendStringInfoChar(&doubled, text[i]);
		if (text[i] == '\'')
		{
			appendStringInfoChar(&doubled, '\'');
			doubled_location += i < location;
		}
	}
	start = find_once(statement, doubled.data);
	return start >= 0 ? start + doubled_location : -1;
}

static void
move_to_statement(void *arg)
{
	GsqlErrorScope *scope = arg;
	MemoryContext previous;
	const char *text;
	int location = -1;

	if (scope->text == NULL || getinternalerrposition() <= 0)
		return;
	previous = MemoryContextSwitchTo(scope->context);
	text = CopyErrorData()->internalquery;
	if (text != NULL)
		location = locate_in_statement(
			scope->text, text, pg_mbcharcliplen(text, strlen(text), getinternalerrposition() - 1));
	MemoryContextSwitchTo(previous);
	if (location < 0)
		return;
	errposition(character_position(scope->text, location));
	internalerrposition(0);
	internalerrquery(NULL);
}

static void
move_to_text(void *arg)
{
	GsqlErrorScope *scope = arg;
	int position = geterrposition();

	if (position <= 0)
		return;
	errposition(0);
	internalerrposition(position);
	internalerrquery(scope->text);
}

static void
begin_scope(GsqlErrorScope *scope, const char *text, void (*callback)(void *))
{
	scope->text = text;
	scope->context = CurrentMemoryContext;
	scope->callback.callback = callback;
	scope->callback.arg = scope;
	scope->callback.previous = error_context_stack;
	error_context_stack = &scope->callback;
}

void
gsql_begin_statement_scope(GsqlErrorScope *scope, const char *statement)
{
	begin_scope(scope, statement, move_to_statement);
}

void
gsql_begin_text_scope(GsqlErrorScope *scope, const char *text)
{
	begin_scope(scope, text, move_to_text);
}

void
gsql_end_scope(GsqlErrorScope *scope)
{
	error_context_stack = scope->callback.previous;
}
