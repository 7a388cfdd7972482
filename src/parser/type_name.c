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

static bool
at_own_type(const GsqlParser *p)
{
	return gsql_at_one_of(p, "INT", "UINT", "FLOAT", "DOUBLE", "STRING", "BOOL", "DATETIME",
						  "VERTEX", "EDGE") != NULL;
}

/* A field is "type name", or "name type" if the type is one of GSQL's own. */
static GsqlTypeName *
parse_type_argument(GsqlParser *p)
{
	GsqlParser next = gsql_ahead(p, 1);
	GsqlName field = {.location = -1};
	GsqlTypeName *type;

	if (gsql_at_name(p) && !at_own_type(p) && at_own_type(&next))
		field = gsql_expect_name(p, "a field");
	type = gsql_parse_type(p);
	type->field = field.text == NULL && gsql_at_name(p) ? gsql_expect_name(p, "a field") : field;
	return type;
}

static List *
parse_type_arguments(GsqlParser *p, const char *close)
{
	List *arguments = NIL;

	do
		arguments = lappend(arguments, parse_type_argument(p));
	while (gsql_accept(p, ","));
	gsql_expect(p, close);
	return arguments;
}

/* The rest of Accum<name(type, ...)> */
static List *
parse_aggregate(GsqlParser *p)
{
	GsqlTypeName *call = palloc0(sizeof(GsqlTypeName));

	call->name = gsql_expect_name(p, "an aggregate");
	if (gsql_accept(p, "."))
	{
		call->field = call->name;
		call->name = gsql_expect_name(p, "an aggregate");
	}
	gsql_expect(p, "(");
	call->arguments = parse_type_arguments(p, ")");
	gsql_expect(p, ">");
	return list_make1(call);
}

static List *
parse_heap_order(GsqlParser *p)
{
	List *order = NIL;

	do
	{
		GsqlSortKey *key = palloc0(sizeof(GsqlSortKey));

		key->expr = gsql_parse_expr(p);
		key->descending = !gsql_accept(p, "ASC") && gsql_accept(p, "DESC");
		order = lappend(order, key);
	} while (gsql_accept(p, ","));
	gsql_expect(p, ")");
	return order;
}

List *
gsql_parse_dimensions(GsqlParser *p)
{
	List *dimensions = NIL;

	while (gsql_accept(p, "["))
	{
		dimensions = lappend(dimensions, gsql_at(p, "]") ? NULL : gsql_parse_expr(p));
		gsql_expect(p, "]");
	}
	return dimensions;
}

static void
parse_generic(GsqlParser *p, GsqlTypeName *type)
{
	const char *name = type->name.text;

	/* The width of a bitwise accumulator */
	if (p->token.kind == GSQL_TOKEN_INTEGER &&
		pg_strncasecmp(name, "Bitwise", strlen("Bitwise")) == 0)
	{
		type->width = gsql_take_count(p);
		gsql_expect(p, ">");
		return;
	}
	type->arguments =
		pg_strcasecmp(name, "Accum") == 0 ? parse_aggregate(p) : parse_type_arguments(p, ">");
	if (pg_strcasecmp(name, "HeapAccum") == 0 && gsql_accept(p, "("))
		type->order = parse_heap_order(p);
	if (pg_strcasecmp(name, "ArrayAccum") == 0)
		type->dimensions = gsql_parse_dimensions(p);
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
		parse_generic(p, type);
	else
		skip_sql_suffixes(p, type->name.text);
	type->sql = gsql_text_since(p, type->name.location);
	gsql_ascend(p);
	return type;
}

GsqlTypeName *
gsql_parse_type_name(const char *text)
{
	GsqlParser p = gsql_parser_at(text, 0);
	GsqlTypeName *type = gsql_parse_type(&p);

	gsql_expect_end(&p);
	return type;
}
