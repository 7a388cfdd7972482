/*
 * plain_sql.c
 *    Telling plain SQL from GSQL, and finding where it ends.
 *
 * The two languages quote and comment differently, and SQL has its own uses for
 * colons and @. So a statement is GSQL if it seems to hold a graph primitive
 * and PostgreSQL's grammar rejects it.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "parser/parser.h"

#include "parser/grammar.h"

/* The skip functions give the offset after what opens at start, or -1 if it does not close. */
static int
skip_nested_comment(const char *text, int start)
{
	int depth = 0;

	for (int i = start; text[i] != '\0'; i++)
	{
		if (text[i] == '/' && text[i + 1] == '*')
			depth++;
		else if (text[i] == '*' && text[i + 1] == '/')
			depth--;
		else
			continue;
		i++;
		if (depth == 0)
			return i + 1;
	}
	return -1;
}

static int
skip_dollar_quoted(const char *text, int start)
{
	int tag_end = start + 1;
	const char *close;

	while (gsql_continues_name(text[tag_end]))
		tag_end++;
	if (text[tag_end++] != '$')
		return start + 1;
	close = strstr(text + tag_end, pnstrdup(text + start, tag_end - start));
	return close ? close - text + tag_end - start : -1;
}

static int
skip_sql_token(const char *text, int start)
{
	const char *at = text + start;
	int end = start + 1;

	if (*at == '\'' || *at == '"')
		return gsql_skip_quoted(text, start, *at == '\'' && !standard_conforming_strings);
	if ((*at == 'E' || *at == 'e') && at[1] == '\'')
		return gsql_skip_quoted(text, start + 1, true);
	if (at[0] == '-' && at[1] == '-')
		return start + strcspn(at, "\r\n");
	if (at[0] == '/' && at[1] == '*')
		return skip_nested_comment(text, start);
	if (*at == '$' && !gsql_is_digit(at[1]))
		return skip_dollar_quoted(text, start);
	if (gsql_starts_name(*at))
		while (gsql_continues_name(text[end]) || text[end] == '$')
			end++;
	return end;
}

static int
find_statement_end(const char *text, int offset)
{
	int depth = 0;

	while (text[offset] != '\0' && (text[offset] != ';' || depth > 0))
	{
		CHECK_FOR_INTERRUPTS();
		depth += (text[offset] == '(') - (text[offset] == ')');
		offset = skip_sql_token(text, offset);
		if (offset < 0)
			return strlen(text);
	}
	return offset;
}

static bool
seems_to_hold_primitive(GsqlParser p)
{
	for (; p.token.kind != GSQL_TOKEN_END && !gsql_at(&p, ";"); gsql_advance(&p))
		if (p.token.kind == GSQL_TOKEN_VERTEX_ACCUM || p.token.kind == GSQL_TOKEN_GLOBAL_ACCUM ||
			gsql_at_one_of(&p, ":", "ACCUM", "BEGIN") ||
			(gsql_at(&p, "-") && gsql_next_is(&p, "(")))
			return true;
	return false;
}

/* The raw parser takes no resource but memory, so its errors need no subtransaction. */
static bool
is_valid_sql(const char *statement)
{
	MemoryContext context = CurrentMemoryContext;
	volatile bool valid = true;

	PG_TRY();
	{
		raw_parser(statement, RAW_PARSE_DEFAULT);
	}
	PG_CATCH();
	{
		MemoryContextSwitchTo(context);
		if (geterrcode() != ERRCODE_SYNTAX_ERROR)
			PG_RE_THROW();
		FlushErrorState();
		valid = false;
	}
	PG_END_TRY();
	return valid;
}

/* SQL's WITH goes on with RECURSIVE, or a name and then AS or a list of columns. */
static bool
at_declarations(const GsqlParser *p)
{
	GsqlParser third = gsql_ahead(p, 2);

	return !gsql_next_is(p, "RECURSIVE") && !gsql_at(&third, "AS") &&
		   (!gsql_at(&third, "(") || seems_to_hold_primitive(*p));
}

int
gsql_plain_sql_end(const GsqlParser *p)
{
	int start = p->token.start;
	int end;
	bool may_be_gsql;

	if (gsql_at(p, "PRINT"))
		return -1;
	end = find_statement_end(p->text, start);
	may_be_gsql = (gsql_at(p, "WITH") && at_declarations(p)) ||
				  (gsql_at(p, "SELECT") && seems_to_hold_primitive(*p));
	return may_be_gsql && !is_valid_sql(pnstrdup(p->text + start, end - start)) ? -1 : end;
}
