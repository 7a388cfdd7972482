/*
 * query.c
 *    Whole queries: CREATE QUERY, and those with no name.
 */
#include "postgres.h"

#include "parser/lookahead.h"
#include "parser/script_syntax.h"

static GsqlQuery *
make_query(void)
{
	GsqlQuery *query = palloc0(sizeof(GsqlQuery));

	query->name.location = query->graph.location = -1;
	return query;
}

static List *
parse_parameters(GsqlParser *p)
{
	List *parameters = NIL;

	gsql_expect(p, "(");
	if (gsql_accept(p, ")"))
		return NIL;
	do
	{
		GsqlParameter *parameter = palloc0(sizeof(GsqlParameter));

		if (gsql_at(p, "FILE"))
			p->met_mark = p->met_effect = true;
		parameter->type = gsql_parse_type(p);
		parameter->name = gsql_expect_variable(p, "a parameter name");
		if (gsql_accept(p, "="))
		{
			int start = p->token.start;

			parameter->default_value = gsql_parse_expr(p);
			parameter->default_text = gsql_text_since(p, start);
		}
		parameters = lappend(parameters, parameter);
	} while (gsql_accept(p, ","));
	gsql_expect(p, ")");
	return parameters;
}

int
gsql_parse_syntax_version(GsqlParser *p)
{
	bool parenthesized = gsql_accept(p, "(");
	const char *version = p->token.kind == GSQL_TOKEN_STRING || p->token.kind == GSQL_TOKEN_WORD
							  ? gsql_token_value(p->text, p->token)
							  : "";

	if (pg_strcasecmp(version, "v3") == 0)
		gsql_refuse_v3(p);
	if (pg_strcasecmp(version, "v1") != 0 && pg_strcasecmp(version, "v2") != 0)
		gsql_syntax_error(p, "V1 or V2");
	gsql_advance(p);
	if (parenthesized)
		gsql_expect(p, ")");
	return version[1] - '0';
}

static void
parse_api(GsqlParser *p)
{
	GsqlParser version = *p;

	if (gsql_parse_syntax_version(p) == 1)
		gsql_unsupported(&version, "the output format of API v1");
	p->met_mark = true;
}

static void
parse_header_options(GsqlParser *p, GsqlQuery *query)
{
	for (;;)
	{
		if (query->graph.text == NULL && gsql_accept(p, "FOR"))
		{
			gsql_expect(p, "GRAPH");
			query->graph = gsql_expect_name(p, "a graph");
		}
		else if (query->syntax == 0 && gsql_accept(p, "SYNTAX"))
			query->syntax = gsql_parse_syntax_version(p);
		else if (query->returns == NULL && gsql_accept_pair(p, "RETURNS", "("))
		{
			query->returns = gsql_parse_type(p);
			gsql_expect(p, ")");
			p->met_mark = true;
		}
		else if (gsql_accept(p, "API"))
			parse_api(p);
		else
			return;
	}
}

static GsqlQuery *
note_forms(const GsqlParser *p, GsqlQuery *query)
{
	query->is_marked = p->met_mark;
	query->in_dialect = p->met_mark || p->met_dialect;
	query->prints = p->met_print;
	query->has_effects = p->met_effect;
	return query;
}

/* From the parameters on. */
static GsqlQuery *
parse_header_and_body(GsqlParser *p, GsqlQuery *query)
{
	query->has_header = true;
	query->parameters = parse_parameters(p);
	parse_header_options(p, query);
	gsql_expect(p, "{");
	query->body = gsql_parse_body(p, false);
	gsql_expect(p, "}");
	return note_forms(p, query);
}

static void *
parse_create_query(GsqlParser *p)
{
	GsqlQuery *query = make_query();

	gsql_expect(p, "CREATE");
	gsql_accept_pair(p, "OR", "REPLACE");
	p->met_mark |= gsql_accept(p, "DISTRIBUTED") || gsql_accept(p, "BATCH");
	gsql_expect(p, "QUERY");
	query->name = gsql_expect_name(p, "a name for the query");
	return parse_header_and_body(p, query);
}

static List *
parse_with_declarations(GsqlParser *p)
{
	List *declarations = NIL;

	do
		declarations = list_concat(declarations, gsql_parse_declaration(p, false));
	while ((gsql_accept(p, ";") || gsql_accept(p, ",")) && !gsql_at(p, "BEGIN"));
	return declarations;
}

static GsqlOutputColumn *
printed_output(GsqlParser *p, const GsqlSelect *output)
{
	GsqlOutputColumn *column = palloc0(sizeof(GsqlOutputColumn));

	column->alias = output->into;
	column->expr = gsql_make_expr(p, GSQL_EXPR_NAME, output->into.location, NIL);
	column->expr->text = output->into.text;
	return column;
}

/* A last block with several outputs has no one table to yield, so they are printed. */
static List *
print_last_outputs(GsqlParser *p, List *body)
{
	const GsqlStmt *last = llast(body);
	GsqlStmt *print;
	ListCell *cell;

	if (last->kind != GSQL_STMT_SELECT || last->select->more_outputs == NIL)
		return body;
	print = gsql_make_statement(GSQL_STMT_PRINT, last->location);
	print->columns = list_make1(printed_output(p, last->select));
	foreach(cell, last->select->more_outputs)
		print->columns = lappend(print->columns, printed_output(p, lfirst(cell)));
	return lappend(body, print);
}

/* INTERPRET QUERY, WITH ... END, or a lone block, write or PRINT; perhaps after SYNTAX V2. */
static void *
parse_unnamed_query(GsqlParser *p)
{
	GsqlQuery *query = make_query();
	GsqlStmt *write;

	if (gsql_accept(p, "SYNTAX"))
		query->syntax = gsql_parse_syntax_version(p);
	if (gsql_accept(p, "INTERPRET"))
	{
		gsql_accept(p, "DISTRIBUTED");
		gsql_expect(p, "QUERY");
		p->met_mark = true;
		return parse_header_and_body(p, query);
	}
	if (gsql_accept(p, "WITH"))
	{
		query->body = parse_with_declarations(p);
		gsql_expect(p, "BEGIN");
		query->body = list_concat(query->body, gsql_parse_body(p, false));
		gsql_expect(p, "END");
	}
	else if (gsql_at(p, "PRINT"))
		query->body = list_make1(gsql_parse_print(p));
	else if ((write = gsql_parse_write(p, false)) != NULL)
		query->body = list_make1(write);
	else
		query->body = list_make1(gsql_parse_block(p, p->token.start));
	query->body = print_last_outputs(p, query->body);
	return note_forms(p, query);
}

/*
 * One END may close a whole ELSE IF chain, or each IF may have its own; or, as in TigerGraph, just
 * those that begin a new line. A query keeps to one way, and since they differ in the number of
 * ENDs, the right one is that which reads furthest.
 */
static GsqlQuery *
parse_either_way(GsqlParser *p, GsqlParseFunction parse)
{
	GsqlParser best;
	GsqlQuery *query;

	p->met_else_if = p->met_dialect = p->met_mark = p->met_print = p->met_effect = false;
	best = *p;
	query = gsql_try_parse(&best, parse);
	for (GsqlElseIf way = GSQL_ELSE_IF_CHAINS_ON_ONE_LINE;
		 way <= GSQL_ELSE_IF_NESTS && best.met_else_if && (query == NULL || !query->has_header);
		 way++)
	{
		GsqlParser other = *p;
		GsqlQuery *parsed;

		other.else_if = way;
		other.met_else_if = true;
		parsed = gsql_try_parse(&other, parse);
		if (parsed != NULL || (query == NULL && other.token.start > best.token.start))
		{
			best = other;
			query = parsed;
		}
	}

	/* Once more, for the error. */
	p->else_if = best.else_if;
	if (query == NULL)
		return parse(p);
	*p = best;
	p->else_if = GSQL_ELSE_IF_CHAINS;
	return query;
}

GsqlQuery *
gsql_parse_create_query(GsqlParser *p, bool *replace)
{
	*replace = gsql_next_is(p, "OR");
	return parse_either_way(p, parse_create_query);
}

GsqlQuery *
gsql_parse_unnamed_query(GsqlParser *p)
{
	return parse_either_way(p, parse_unnamed_query);
}

GsqlQuery *
gsql_parse_query(const char *text)
{
	GsqlParser p = gsql_parser_at(text, 0);
	bool replace;
	GsqlQuery *query = gsql_at(&p, "CREATE") ? gsql_parse_create_query(&p, &replace)
											 : gsql_parse_unnamed_query(&p);

	gsql_accept(&p, ";");
	gsql_expect_end(&p);
	return query;
}

GsqlQueryHeader
gsql_scan_query_header(const char *text)
{
	GsqlQueryHeader header = {0};
	GsqlParser p = gsql_parser_at(text, 0);

	while (p.token.kind != GSQL_TOKEN_END && !gsql_at(&p, "{"))
	{
		if (header.name == NULL && gsql_accept(&p, "QUERY"))
			header.name = gsql_at_name(&p) ? gsql_take_value(&p) : NULL;
		else if (gsql_accept_pair(&p, "FOR", "GRAPH"))
			header.graph = gsql_at_name(&p) ? gsql_take_value(&p) : NULL;
		else
			gsql_advance(&p);
	}
	header.end = p.consumed_end;
	return header;
}
