/*
 * type_name.c
 *    The names of types: GSQL's, with angle brackets, and PostgreSQL's.
 *
 * Of a PostgreSQL type this finds only the extent; PostgreSQL parses it later.
 */
#include "postgres.h"

#include "parser/grammar.h"

static void
skip_modifiers(GsqlParser *p)
{
	if (gsql_at(p, "("))
		gsql_parse_arguments(p);
}

static void
skip_sql_suffixes(GsqlParser *p, const char *first_word)
{
	while (gsql_accept(p, "."))
		gsql_expect_name(p, "a type");
	if (pg_strcasecmp(first_word, "double") == 0)
		gsql_accept(p, "PRECISION");
	if (pg_strcasecmp(first_word, "interval") == 0 && gsql_at_name(p) && gsql_next_is(p, "TO"))
		*p = gsql_ahead(p, 3);
	gsql_accept(p, "VARYING");
	skip_modifiers(p);
	if (gsql_accept_pair(p, "WITH", "TIME") || gsql_accept_pair(p, "WITHOUT", "TIME"))
		gsql_expect(p, "ZONE");
	while (gsql_accept(p, "["))
	{
		if (p->token.kind == GSQL_TOKEN_INTEGER)
			gsql_advance(p);
		gsql_expect(p, "]");
	}
}

static List *
parse_type_arguments(GsqlParser *p)
{
	List *arguments = NIL;

	do
	{
		arguments = lappend(arguments, gsql_parse_type(p));
		if (gsql_at_name(p))
			gsql_unsupported(p, "a type with named fields");
	} while (gsql_accept(p, ","));
	gsql_expect(p, ">");
	if (gsql_at(p, "("))
		gsql_unsupported(p, "an accumulator with a capacity or an order");
	return arguments;
}

/* In x::int < y the bracket is a comparison. */
static bool
takes_arguments(const GsqlParser *p)
{
	const int suffix = strlen("Accum");

	return gsql_at_one_of(p, "VERTEX", "EDGE", "LIST", "SET", "BAG", "MAP", "TUPLE") ||
		   (p->token.end - p->token.start >= suffix &&
			pg_strncasecmp(p->text + p->token.end - suffix, "Accum", suffix) == 0);
}

GsqlTypeName *
gsql_parse_type(GsqlParser *p)
{
	GsqlTypeName *type = palloc0(sizeof(GsqlTypeName));
	bool generic = takes_arguments(p);

	gsql_descend(p);

	/* SQL quotes a name as GSQL quotes a string. */
	if (p->token.kind == GSQL_TOKEN_STRING && p->text[p->token.start] == '"')
		p->token.kind = GSQL_TOKEN_QUOTED_NAME;
	type->name = gsql_expect_name(p, "a type");
	if (generic && gsql_accept(p, "<"))
		type->arguments = parse_type_arguments(p);
	else
		skip_sql_suffixes(p, type->name.text);
	type->sql = gsql_text_since(p, type->name.location);
	gsql_ascend(p);
	return type;
}
