/*
 * block.c
 *    Query blocks: SELECT and its clauses.
 */
#include "postgres.h"

#include "parser/grammar.h"

static List *
parse_columns(GsqlParser *p)
{
	List *columns = NIL;

	do
	{
		GsqlOutputColumn *column = palloc0(sizeof(GsqlOutputColumn));

		column->expr = gsql_parse_expr(p);
		column->alias.location = -1;
		if (gsql_accept(p, "AS") || gsql_at_variable(p))
			column->alias = gsql_expect_name(p, "a column name");
		columns = lappend(columns, column);
	} while (gsql_accept(p, ","));
	return columns;
}

static void
parse_output(GsqlParser *p, GsqlSelect *select)
{
	GsqlParser next = gsql_ahead(p, 1);

	/* Scripts use "all" as a variable. */
	if (!gsql_at_one_of(&next, ".", ",", "FROM", "INTO", "AS"))
	{
		select->distinct = gsql_accept(p, "DISTINCT");
		select->all = !select->distinct && gsql_accept(p, "ALL");
	}
	select->columns = parse_columns(p);
	select->into.location = -1;
	if (gsql_accept(p, "INTO"))
	{
		select->into = gsql_expect_variable(p, "a name for the result");
		if (gsql_at(p, ";"))
			gsql_unsupported(p, "a SELECT with several outputs");
	}
}

static bool
at_post_accum(const GsqlParser *p)
{
	return gsql_at_one_of(p, "POST-ACCUM", "POST_ACCUM") != NULL;
}

static void
parse_accumulation(GsqlParser *p, GsqlSelect *select)
{
	if (gsql_at(p, "PER"))
		gsql_unsupported(p, "PER");
	if (gsql_accept(p, "ACCUM"))
		select->accum = gsql_parse_body(p, true);
	if (!at_post_accum(p))
		return;
	gsql_advance(p);
	if (gsql_at(p, "("))
		gsql_unsupported(p, "POST-ACCUM with an alias");
	select->post_accum = gsql_parse_body(p, true);
	if (at_post_accum(p))
		gsql_unsupported(p, "a second POST-ACCUM clause");
}

static List *
parse_sort_keys(GsqlParser *p)
{
	List *keys = NIL;

	do
	{
		GsqlSortKey *key = palloc0(sizeof(GsqlSortKey));

		key->expr = gsql_parse_expr(p);
		key->descending = !gsql_accept(p, "ASC") && gsql_accept(p, "DESC");
		keys = lappend(keys, key);
	} while (gsql_accept(p, ","));
	return keys;
}

static void
parse_limit(GsqlParser *p, GsqlSelect *select)
{
	if (gsql_accept(p, "LIMIT"))
	{
		select->limit = gsql_parse_expr(p);
		if (gsql_accept(p, ","))
		{
			select->offset = select->limit;
			select->limit = gsql_parse_expr(p);
			return;
		}
	}
	if (gsql_accept(p, "OFFSET"))
		select->offset = gsql_parse_expr(p);
}

static void
refuse_misplaced_clause(GsqlParser *p)
{
	const char *clause = gsql_at_one_of(p, "FROM", "WHERE", "ACCUM", "POST-ACCUM", "POST_ACCUM",
										"GROUP", "HAVING", "ORDER", "LIMIT");

	if (clause != NULL)
		ereport(ERROR, (errcode(ERRCODE_SYNTAX_ERROR), errmsg("%s is out of place", clause),
						errhint("The order of clauses is FROM, WHERE, ACCUM, POST-ACCUM, GROUP BY, "
								"HAVING, ORDER BY, LIMIT."),
						gsql_errposition(p->text, p->token.start)));
}

static bool
accept_by_clause(GsqlParser *p, const char *keyword)
{
	if (!gsql_accept(p, keyword))
		return false;
	gsql_expect(p, "BY");
	return true;
}

GsqlSelect *
gsql_parse_select(GsqlParser *p)
{
	GsqlSelect *select = palloc0(sizeof(GsqlSelect));

	select->location = p->token.start;
	gsql_expect(p, "SELECT");
	parse_output(p, select);
	gsql_expect(p, "FROM");
	do
		select->from = lappend(select->from, gsql_parse_atom(p));
	while (gsql_accept(p, ","));
	if (gsql_at(p, "SAMPLE"))
		gsql_unsupported(p, "SAMPLE");
	if (gsql_accept(p, "WHERE"))
		select->where = gsql_parse_expr(p);
	parse_accumulation(p, select);
	if (accept_by_clause(p, "GROUP"))
		select->group_by = gsql_parse_exprs(p);
	if (gsql_accept(p, "HAVING"))
		select->having = gsql_parse_expr(p);
	if (accept_by_clause(p, "ORDER"))
		select->order_by = parse_sort_keys(p);
	parse_limit(p, select);
	refuse_misplaced_clause(p);
	return select;
}
