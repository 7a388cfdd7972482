/*
 * lexer.h
 *    GSQL's tokens, read on demand.
 */
#ifndef GSQL_PARSER_LEXER_H
#define GSQL_PARSER_LEXER_H

typedef enum GsqlTokenKind
{
	GSQL_TOKEN_END,
	GSQL_TOKEN_WORD, /* a name, or a keyword where the grammar expects that one */
	GSQL_TOKEN_QUOTED_NAME,
	GSQL_TOKEN_INTEGER,
	GSQL_TOKEN_REAL,
	GSQL_TOKEN_STRING,
	GSQL_TOKEN_ARGUMENT,
	GSQL_TOKEN_VERTEX_ACCUM,
	GSQL_TOKEN_GLOBAL_ACCUM,
	GSQL_TOKEN_SYMBOL,
	GSQL_TOKEN_INVALID /* an error only once it is parsed, since it may be good SQL */
} GsqlTokenKind;

typedef struct GsqlToken
{
	GsqlTokenKind kind;
	int start;
	int end;
	bool primed;
	const char *problem; /* of an invalid token */
} GsqlToken;

/* The first token at or after an offset. */
extern GsqlToken gsql_lex(const char *text, int offset);

/* A token's text without quotes, escapes or prime. */
extern char *gsql_token_value(const char *text, GsqlToken token);

static inline bool
gsql_is_digit(char c)
{
	return c >= '0' && c <= '9';
}

static inline bool
gsql_starts_name(char c)
{
	return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_' || IS_HIGHBIT_SET(c);
}

static inline bool
gsql_continues_name(char c)
{
	return gsql_starts_name(c) || gsql_is_digit(c);
}

/* As GSQL text: in backquotes unless it is one word. */
extern const char *gsql_quote_name(const char *name);

/* The offset after the closing quote of what opens at start, or -1 if there is none. */
extern int gsql_skip_quoted(const char *text, int start, bool backslash_escapes);

#endif
