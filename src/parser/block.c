/*
 * block.c
 *    Query blocks: SELECT and its clauses.
 */
#include "postgres.h"

#include "parser/lookahead.h"

#define MAX_OUTPUTS 100

typedef void (*ItemParser)(GsqlParser *p, GsqlSelect *output);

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
		select->into = gsql_expect_variable(p, "a name for the result");
}

static void
parse_outputs(GsqlParser *p, GsqlSelect *select)
{
	parse_output(p, select);
	while (select->into.text != NULL && gsql_accept(p, ";"))
	{
		GsqlSelect *output = palloc0(sizeof(GsqlSelect));

		if (list_length(select->more_outputs) + 1 == MAX_OUTPUTS)
			ereport(ERROR, (errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
							errmsg("a block can have at most %d outputs", MAX_OUTPUTS),
							gsql_errposition(p->text, p->token.start)));
		output->location = p->token.start;
		parse_output(p, output);
		if (output->into.text == NULL)
			gsql_syntax_error(p, "\"INTO\", as each of several outputs needs a name");
		select->more_outputs = lappend(select->more_outputs, output);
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
	if (gsql_accept_pair(p, "PER", "("))
	{
		select->per = gsql_expect_names(p, ",", "a vertex alias");
		gsql_expect(p, ")");
	}
	if (gsql_accept(p, "ACCUM"))
		select->accum = gsql_parse_body(p, true);
	while (at_post_accum(p))
	{
		GsqlPostClause *clause = palloc0(sizeof(GsqlPostClause));

		gsql_advance(p);
		if (gsql_accept(p, "("))
		{
			clause->alias = gsql_expect_variable(p, "a vertex alias");
			gsql_expect(p, ")");
		}
		clause->body = gsql_parse_body(p, true);
		select->post_clauses = lappend(select->post_clauses, clause);
		select->post_accum = list_concat(select->post_accum, clause->body);
	}
}

static GsqlSample *
parse_sample(GsqlParser *p)
{
	GsqlSample *sample = palloc0(sizeof(GsqlSample));

	sample->size = gsql_parse_expr(p);
	sample->is_percent = gsql_accept(p, "%");
	sample->of_targets = gsql_accept(p, "TARGET");
	if (!sample->of_targets && !gsql_accept(p, "EDGE"))
		gsql_syntax_error(p, "EDGE or TARGET");
	sample->is_pinned = sample->of_targets && sample->is_percent && gsql_accept(p, "PINNED");
	gsql_expect(p, "WHEN");
	sample->when = gsql_parse_expr(p);
	return sample;
}

static void
parse_group_keys(GsqlParser *p, GsqlSelect *output)
{
	output->group_by = gsql_parse_exprs(p);
}

static void
parse_having(GsqlParser *p, GsqlSelect *output)
{
	output->having = gsql_parse_expr(p);
}

static void
parse_sort_keys(GsqlParser *p, GsqlSelect *output)
{
	do
	{
		GsqlSortKey *key = palloc0(sizeof(GsqlSortKey));

		key->expr = gsql_parse_expr(p);
		key->descending = !gsql_accept(p, "ASC") && gsql_accept(p, "DESC");
		output->order_by = lappend(output->order_by, key);
	} while (gsql_accept(p, ","));
}

static void
parse_limit(GsqlParser *p, GsqlSelect *output)
{
	output->limit = gsql_parse_expr(p);
	if (gsql_accept(p, ","))
	{
		output->offset = output->limit;
		output->limit = gsql_parse_expr(p);
	}
	else if (gsql_accept(p, "OFFSET"))
		output->offset = gsql_parse_expr(p);
}

/* A clause has an item for each output in turn. One may be empty, and the last may be left out. */
static void
parse_items(GsqlParser *p, GsqlSelect *select, ItemParser parse_item)
{
	ListCell *cell;

	if (select->more_outputs == NIL || !gsql_at(p, ";"))
		parse_item(p, select);
	foreach(cell, select->more_outputs)
	{
		GsqlParser next = gsql_ahead(p, 1);
		bool is_empty =
			gsql_at(&next, ";") || (gsql_at_output_clause(&next) && !gsql_at(&next, "OFFSET"));

		if (!gsql_at(p, ";") || !(is_empty || gsql_at_clause_item(&next, select)))
			return;
		*p = next;
		if (!is_empty)
			parse_item(p, lfirst(cell));
	}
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
	parse_outputs(p, select);
	gsql_expect(p, "FROM");
	do
		select->from = lappend(select->from, gsql_parse_atom(p));
	while (gsql_accept(p, ","));
	if (gsql_accept(p, "SAMPLE"))
		select->sample = parse_sample(p);
	if (gsql_accept(p, "WHERE"))
		select->where = gsql_parse_expr(p);
	parse_accumulation(p, select);
	if (accept_by_clause(p, "GROUP"))
		parse_items(p, select, parse_group_keys);
	if (gsql_accept(p, "HAVING"))
		parse_items(p, select, parse_having);
	if (accept_by_clause(p, "ORDER"))
		parse_items(p, select, parse_sort_keys);
	if (gsql_accept(p, "LIMIT"))
		parse_items(p, select, parse_limit);
	else if (select->more_outputs == NIL && gsql_accept(p, "OFFSET"))
		select->offset = gsql_parse_expr(p);
	refuse_misplaced_clause(p);
	return select;
}
