/*
 * lookup.c
 *    The SELECT of TigerGraph's shell, which reads the vertices or edges of one type.
 *
 * It looks like SQL and like a query block, so it is taken only where neither could be meant.
 */
#include "postgres.h"

#include "parser/script_syntax.h"

static void
parse_columns(GsqlParser *p, GsqlLookup *lookup)
{
	lookup->counts = gsql_accept_pair(p, "COUNT", "(") || gsql_accept_pair(p, "APPROX_COUNT", "(");
	if (lookup->counts)
	{
		gsql_accept(p, "*");
		gsql_expect(p, ")");
	}
	else if (!gsql_accept(p, "*"))
		lookup->columns = gsql_expect_names(p, ",", "an attribute");
}

static void
skip_clauses(GsqlParser *p)
{
	if (gsql_accept(p, "WHERE"))
		gsql_parse_expr(p);
	if (gsql_accept_pair(p, "ORDER", "BY"))
		do
		{
			gsql_expect_name(p, "an attribute");
			if (!gsql_accept(p, "ASC"))
				gsql_accept(p, "DESC");
		} while (gsql_accept(p, ","));
	if (gsql_accept(p, "LIMIT"))
		gsql_parse_expr(p);
}

static void *
parse_lookup(GsqlParser *p)
{
	GsqlLookup *lookup = palloc0(sizeof(GsqlLookup));

	gsql_expect(p, "SELECT");
	parse_columns(p, lookup);
	gsql_expect(p, "FROM");
	lookup->source = gsql_expect_name(p, "a vertex type");
	if (gsql_accept_pair(p, "-", "("))
	{
		lookup->edge = gsql_expect_name(p, "an edge type");
		gsql_expect(p, ")");
		gsql_expect(p, "-");
		gsql_accept(p, ">");
		lookup->target = gsql_expect_name(p, "a vertex type");
	}
	lookup->clauses = p->consumed_end;
	skip_clauses(p);
	lookup->end = p->consumed_end;
	return lookup;
}

static bool
mentions(GsqlParser p, int end, const char *spelling)
{
	for (; p.token.start < end; gsql_advance(&p))
		if (gsql_at(&p, spelling))
			return true;
	return false;
}

static bool
is_nothing_else(const GsqlParser *p, const GsqlLookup *lookup)
{
	if (lookup->edge.text == NULL)
		return mentions(*p, lookup->end, "==") || !gsql_is_valid_sql(*p);
	return gsql_next_is(p, "*") || mentions(*p, lookup->end, "FROM_ID") ||
		   mentions(*p, lookup->end, "TO_ID");
}

bool
gsql_accept_lookup(GsqlParser *p, GsqlCommand *command)
{
	GsqlParser after = *p;
	GsqlLookup *lookup = gsql_at(p, "SELECT") ? gsql_try_parse(&after, parse_lookup) : NULL;

	if (lookup == NULL ||
		!(after.token.kind == GSQL_TOKEN_END || gsql_at_one_of(&after, ";", "END", "LS") ||
		  gsql_at_command(&after)) ||
		!is_nothing_else(p, lookup))
		return false;
	command->kind = GSQL_COMMAND_LOOKUP;
	command->lookup = lookup;
	*p = after;
	return true;
}
