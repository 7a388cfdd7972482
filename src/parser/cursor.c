/*
 * cursor.c
 *    Moving over tokens, and the errors of the grammar.
 */
#include "postgres.h"

#include "mb/pg_wchar.h"
#include "miscadmin.h"

#include "parser/grammar.h"

/* How much of a token an error message quotes, in bytes. */
#define MAX_QUOTED_TOKEN 60

static const char *const reserved_words[] = {
	"ACCUM", "AND",	   "AS",   "CASE",	 "CREATE", "DO",	"DROP", "ELSE",		  "END",
	"FALSE", "FROM",   "INTO", "HAVING", "LIMIT",  "NOT",	"NULL", "POST-ACCUM", "POST_ACCUM",
	"OR",	 "SELECT", "THEN", "TRUE",	 "WHEN",   "WHERE", NULL};

GsqlParser
gsql_parser_at(const char *text, int offset)
{
	return (GsqlParser){.text = text, .token = gsql_lex(text, offset), .consumed_end = offset};
}

void
gsql_advance(GsqlParser *p)
{
	CHECK_FOR_INTERRUPTS();
	p->consumed_end = p->token.end;
	p->token = gsql_lex(p->text, p->token.end);
}

GsqlParser
gsql_ahead(const GsqlParser *p, int ntokens)
{
	GsqlParser ahead = *p;

	while (ntokens-- > 0)
		gsql_advance(&ahead);
	return ahead;
}

bool
gsql_at(const GsqlParser *p, const char *spelling)
{
	int length = p->token.end - p->token.start;

	return (p->token.kind == GSQL_TOKEN_WORD || p->token.kind == GSQL_TOKEN_SYMBOL) &&
		   pg_strncasecmp(p->text + p->token.start, spelling, length) == 0 &&
		   spelling[length] == '\0';
}

bool
gsql_next_is(const GsqlParser *p, const char *spelling)
{
	GsqlParser next = gsql_ahead(p, 1);

	return gsql_at(&next, spelling);
}

const char *
gsql_at_any(const GsqlParser *p, const char *const *spellings)
{
	while (*spellings != NULL && !gsql_at(p, *spellings))
		spellings++;
	return *spellings;
}

bool
gsql_accept(GsqlParser *p, const char *spelling)
{
	if (!gsql_at(p, spelling))
		return false;
	gsql_advance(p);
	return true;
}

bool
gsql_accept_pair(GsqlParser *p, const char *first, const char *second)
{
	if (!gsql_at(p, first) || !gsql_next_is(p, second))
		return false;
	*p = gsql_ahead(p, 2);
	return true;
}

void
gsql_expect(GsqlParser *p, const char *spelling)
{
	if (!gsql_accept(p, spelling))
		gsql_syntax_error(p, psprintf("\"%s\"", spelling));
}

void
gsql_expect_end(GsqlParser *p)
{
	if (p->token.kind != GSQL_TOKEN_END)
		gsql_syntax_error(p, "the end of the text");
}

char *
gsql_take_value(GsqlParser *p)
{
	char *value = gsql_token_value(p->text, p->token);

	gsql_advance(p);
	return value;
}

/* The value of an integer token, or the number of an argument. */
int
gsql_take_count(GsqlParser *p)
{
	const char *digits = p->text + p->token.start + (p->token.kind == GSQL_TOKEN_ARGUMENT);
	int64 count = strtoi64(digits, NULL, 10);

	if (count > PG_INT32_MAX)
		ereport(ERROR, (errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
						errmsg("number is too large: the most allowed here is %d", PG_INT32_MAX),
						gsql_errposition(p->text, p->token.start)));
	gsql_advance(p);
	return count;
}

char *
gsql_text_since(const GsqlParser *p, int start)
{
	return pnstrdup(p->text + start, p->consumed_end - start);
}

bool
gsql_at_name(const GsqlParser *p)
{
	return p->token.kind == GSQL_TOKEN_WORD || p->token.kind == GSQL_TOKEN_QUOTED_NAME;
}

bool
gsql_at_variable(const GsqlParser *p)
{
	if (gsql_at_one_of(p, "GROUP", "ORDER"))
		return !gsql_next_is(p, "BY");
	if (gsql_at(p, "RUN"))
		return !gsql_next_is(p, "QUERY");
	return gsql_at_name(p) && !gsql_at_any(p, reserved_words);
}

GsqlName
gsql_expect_name(GsqlParser *p, const char *what)
{
	GsqlName name = {.location = p->token.start};

	if (!gsql_at_name(p))
		gsql_syntax_error(p, what);
	name.text = gsql_take_value(p);
	return name;
}

GsqlName
gsql_expect_variable(GsqlParser *p, const char *what)
{
	if (!gsql_at_variable(p))
		gsql_syntax_error(p, what);
	return gsql_expect_name(p, what);
}

List *
gsql_expect_names(GsqlParser *p, const char *separator, const char *what)
{
	List *names = NIL;

	do
	{
		GsqlName *name = palloc(sizeof(GsqlName));

		*name = gsql_expect_name(p, what);
		names = lappend(names, name);
	} while (gsql_accept(p, separator));
	return names;
}

void
gsql_check_depth(const GsqlParser *p, int depth)
{
	if (depth > GSQL_MAX_DEPTH)
		ereport(ERROR, (errcode(ERRCODE_STATEMENT_TOO_COMPLEX),
						errmsg("GSQL text is nested more than %d levels deep", GSQL_MAX_DEPTH),
						errdetail("Each operator of a chain counts as a level."),
						gsql_errposition(p->text, p->token.start)));
}

void
gsql_descend(GsqlParser *p)
{
	check_stack_depth();
	gsql_check_depth(p, ++p->depth);
}

void
gsql_ascend(GsqlParser *p)
{
	p->depth--;
}

void
gsql_syntax_error(const GsqlParser *p, const char *expected)
{
	const char *token = p->text + p->token.start;
	int length = pg_mbcliplen(token, p->token.end - p->token.start, MAX_QUOTED_TOKEN);

	if (p->token.kind == GSQL_TOKEN_INVALID)
		ereport(ERROR, (errcode(ERRCODE_SYNTAX_ERROR), errmsg("%s", p->token.problem),
						gsql_errposition(p->text, p->token.start)));
	ereport(ERROR, (errcode(ERRCODE_SYNTAX_ERROR),
					p->token.kind == GSQL_TOKEN_END
						? errmsg("syntax error at end of GSQL text")
						: errmsg("syntax error at or near \"%s\"", pnstrdup(token, length)),
					errhint("Expected %s.", expected), gsql_errposition(p->text, p->token.start)));
}

void
gsql_unsupported(const GsqlParser *p, const char *feature)
{
	ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED), errmsg("%s is not supported", feature),
					gsql_errposition(p->text, p->token.start)));
}

void
gsql_refuse_v3(const GsqlParser *p)
{
	ereport(ERROR,
			(errcode(ERRCODE_FEATURE_NOT_SUPPORTED), errmsg("GSQL syntax V3 is not supported"),
			 errhint("Write the query in syntax V2, with patterns like "
					 "Person:a -(Knows>:e)- Person:b."),
			 gsql_errposition(p->text, p->token.start)));
}
