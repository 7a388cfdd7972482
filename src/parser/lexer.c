/*
 * lexer.c
 *    GSQL's tokens.
 *
 * A token depends only on its offset, so the parser looks ahead by asking again.
 * Server encodings never use ASCII bytes inside a character, so it works on bytes.
 */
#include "postgres.h"

#include "lib/stringinfo.h"
#include "parser/scansup.h"

#include "parser/script_syntax.h"

/* A search from anywhere in this stretch stops at its end. */
typedef struct Searched
{
	const char *start;
	const char *end;
} Searched;

/* What is a comment to us may be SQL, so each of many statements may begin one with the same end.
 */
static bool remembers;
static Searched latest_line;
static Searched latest_block;

static const char *const two_character_symbols[] = {"==", "!=", "<>", "<=", ">=", "+=", "::", ".."};

static bool
starts_line_comment(const char *at)
{
	if (at[0] == '-' && at[1] == '-')
		return at[2] == '\0' || scanner_isspace(at[2]);
	return at[0] == '#' || (at[0] == '/' && at[1] == '/');
}

List *
gsql_remembering_comments(List *(*parse)(const char *text), const char *text)
{
	List *result;

	latest_line = latest_block = (Searched){0};
	remembers = true;
	PG_TRY();
	{
		result = parse(text);
	}
	PG_FINALLY();
	{
		remembers = false;
	}
	PG_END_TRY();
	return result;
}

static bool
is_searched(const Searched *searched, const char *at)
{
	return remembers && at >= searched->start && at <= searched->end;
}

static const char *
find_line_end(const char *at)
{
	if (!is_searched(&latest_line, at))
		latest_line = (Searched){at, at + strcspn(at, "\r\n")};
	return latest_line.end;
}

/* Or else the end of the text. */
static const char *
find_comment_close(const char *at)
{
	if (!is_searched(&latest_block, at))
	{
		const char *close = strstr(at, "*/");

		latest_block = (Searched){at, close != NULL ? close : at + strlen(at)};
	}
	return latest_block.end;
}

/* Stops at a block comment that does not end. */
static int
skip_blanks(const char *text, int offset)
{
	for (;;)
	{
		const char *at = text + offset;
		const char *close;

		if (scanner_isspace(*at))
			offset++;
		else if (starts_line_comment(at))
			offset = find_line_end(at) - text;
		else if (at[0] == '/' && at[1] == '*' && *(close = find_comment_close(at + 2)) != '\0')
			offset = close + 2 - text;
		else
			return offset;
	}
}

static int
skip_name(const char *text, int offset)
{
	while (gsql_continues_name(text[offset]))
		offset++;
	return offset;
}

static int
skip_digits(const char *text, int offset)
{
	while (gsql_is_digit(text[offset]))
		offset++;
	return offset;
}

int
gsql_skip_quoted(const char *text, int start, bool backslash_escapes)
{
	char quote = text[start];

	for (int i = start + 1; text[i] != '\0'; i++)
	{
		if (backslash_escapes && text[i] == '\\' && text[i + 1] != '\0')
			i++;
		else if (text[i] == quote && text[++i] != quote)
			return i;
	}
	return -1;
}

static void
mark_invalid(GsqlToken *token, int end, const char *problem)
{
	token->kind = GSQL_TOKEN_INVALID;
	token->end = end;
	token->problem = problem;
}

static void
lex_word(const char *text, GsqlToken *token)
{
	token->kind = GSQL_TOKEN_WORD;
	token->end = skip_name(text, token->start);
	if (pg_strncasecmp(text + token->start, "POST-ACCUM", 10) == 0 &&
		!gsql_continues_name(text[token->start + 10]))
		token->end = token->start + 10;
}

/* In a DARPE, the dot after a bound begins a range or a concatenation. */
static bool
is_decimal_point(const char *at)
{
	return at[0] == '.' && !gsql_starts_name(at[1]) && (at[1] == '\0' || !strchr(".<(`", at[1]));
}

static void
lex_number(const char *text, GsqlToken *token)
{
	int end = skip_digits(text, token->start);

	token->kind = GSQL_TOKEN_INTEGER;
	if (is_decimal_point(text + end))
	{
		token->kind = GSQL_TOKEN_REAL;
		end = skip_digits(text, end + 1);
	}
	if (text[end] == 'e' || text[end] == 'E')
	{
		int digits = end + 1 + (text[end + 1] == '+' || text[end + 1] == '-');

		if (gsql_is_digit(text[digits]))
		{
			token->kind = GSQL_TOKEN_REAL;
			end = skip_digits(text, digits);
		}
	}
	token->end = end;
	if (gsql_starts_name(text[end]))
		mark_invalid(token, skip_name(text, end), "a number runs into a name");
}

static void
lex_quoted(const char *text, GsqlToken *token)
{
	char quote = text[token->start];

	token->kind = quote == '`' ? GSQL_TOKEN_QUOTED_NAME : GSQL_TOKEN_STRING;
	token->end = gsql_skip_quoted(text, token->start, quote == '"');
	if (token->end < 0)
		mark_invalid(token, strlen(text),
					 quote == '`' ? "unterminated quoted name" : "unterminated string");
	else if (quote == '`' && token->end == token->start + 2)
		mark_invalid(token, token->end, "a quoted name cannot be empty");
}

static void
lex_accumulator(const char *text, GsqlToken *token)
{
	bool global = text[token->start + 1] == '@';
	int name = token->start + 1 + global;

	if (!gsql_starts_name(text[name]))
	{
		mark_invalid(token, name, "an accumulator's name must follow its @ directly");
		return;
	}
	token->kind = global ? GSQL_TOKEN_GLOBAL_ACCUM : GSQL_TOKEN_VERTEX_ACCUM;
	token->end = skip_name(text, name);
	token->primed = text[token->end] == '\'';
	token->end += token->primed;
}

static void
lex_symbol(const char *text, GsqlToken *token)
{
	token->kind = GSQL_TOKEN_SYMBOL;
	token->end = token->start + 1;
	for (int i = 0; i < lengthof(two_character_symbols); i++)
		if (strncmp(text + token->start, two_character_symbols[i], 2) == 0)
			token->end++;
}

GsqlToken
gsql_lex(const char *text, int offset)
{
	int start = skip_blanks(text, offset);
	const char *at = text + start;
	GsqlToken token = {.kind = GSQL_TOKEN_END, .start = start, .end = start};

	if (*at == '\0')
		return token;
	if (gsql_starts_name(*at))
		lex_word(text, &token);
	else if (gsql_is_digit(*at) || (*at == '.' && gsql_is_digit(at[1])))
		lex_number(text, &token);
	else if (*at == '\'' || *at == '"' || *at == '`')
		lex_quoted(text, &token);
	else if (*at == '@')
		lex_accumulator(text, &token);
	else if (*at == '$' && gsql_is_digit(at[1]))
	{
		token.kind = GSQL_TOKEN_ARGUMENT;
		token.end = skip_digits(text, start + 1);
	}
	else if (at[0] == '/' && at[1] == '*')
		mark_invalid(&token, find_comment_close(at + 2) - text, "unterminated comment");
	else
		lex_symbol(text, &token);
	return token;
}

/* An unknown escape keeps its backslash, so that LIKE patterns need no doubling. */
static char *
unquote(const char *text, GsqlToken token)
{
	static const char escapes[] = "ntr\"\\";
	static const char meanings[] = "\n\t\r\"\\";
	char quote = text[token.start];
	StringInfoData value;

	initStringInfo(&value);
	for (int i = token.start + 1; i < token.end - 1; i++)
	{
		char c = text[i];
		const char *escape;

		if (c == quote)
			i++;
		else if (quote == '"' && c == '\\' && (escape = strchr(escapes, text[i + 1])) != NULL)
		{
			c = meanings[escape - escapes];
			i++;
		}
		appendStringInfoChar(&value, c);
	}
	return value.data;
}

char *
gsql_token_value(const char *text, GsqlToken token)
{
	if (token.kind == GSQL_TOKEN_STRING || token.kind == GSQL_TOKEN_QUOTED_NAME)
		return unquote(text, token);
	return pnstrdup(text + token.start, token.end - token.start - token.primed);
}

const char *
gsql_quote_name(const char *name)
{
	StringInfoData quoted;

	if (gsql_starts_name(name[0]) && name[skip_name(name, 0)] == '\0')
		return name;
	initStringInfo(&quoted);
	appendStringInfoChar(&quoted, '`');
	for (; *name != '\0'; name++)
		appendBinaryStringInfo(&quoted, *name == '`' ? "``" : name, *name == '`' ? 2 : 1);
	appendStringInfoChar(&quoted, '`');
	return quoted.data;
}
