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

		parameter->type = gsql_parse_type(p);
		parameter->name = gsql_expect_variable(p, "a parameter name");
		if (gsql_at(p, "="))
			gsql_unsupported(p, "a parameter default");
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

	if (pg_strcasecmp(version, "v1") != 0 && pg_strcasecmp(version, "v2") != 0)
		gsql_syntax_error(p, "V1 or V2");
	gsql_advance(p);
	if (parenthesized)
		gsql_expect(p, ")");
	return version[1] - '0';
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
		else
			return;
	}
}

static void *
parse_create_query(GsqlParser *p)
{
	GsqlQuery *query = make_query();
	const char *option;

	gsql_expect(p, "CREATE");
	gsql_accept_pair(p, "OR", "REPLACE");
	gsql_expect(p, "QUERY");
	query->name = gsql_expect_name(p, "a name for the query");
	query->parameters = parse_parameters(p);
	parse_header_options(p, query);
	if ((option = gsql_at_one_of(p, "RETURNS", "API")) != NULL)
		gsql_unsupported(p, psprintf("%s in a query's header", option));
	gsql_expect(p, "{");
	query->body = gsql_parse_body(p, false);
	gsql_expect(p, "}");
	query->in_dialect = p->met_dialect;
	return query;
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
	GsqlOutputColumn *column = palloc(sizeof(GsqlOutputColumn));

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

/* WITH ... BEGIN ... END, or a lone block, write or PRINT; perhaps after SYNTAX and a version. */
static void *
parse_unnamed_query(GsqlParser *p)
{
	GsqlQuery *query = make_query();
	GsqlStmt *write;

	if (gsql_accept(p, "SYNTAX"))
		query->syntax = gsql_parse_syntax_version(p);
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
	query->in_dialect = p->met_dialect;
	return query;
}

/*
 * One END may close a whole ELSE IF chain, or each IF may have its own. A query keeps to one way,
 * and since they differ in the number of ENDs, the right one is that which reads further.
 */
static GsqlQuery *
parse_either_way(GsqlParser *p, GsqlParseFunction parse)
{
	GsqlParser chained = *p;
	GsqlParser nested = *p;
	GsqlQuery *query;

	chained.met_else_if = chained.met_dialect = nested.met_dialect = false;
	query = gsql_try_parse(&chained, parse);
	if (chained.met_else_if && (query == NULL || parse == parse_unnamed_query))
	{
		GsqlQuery *other;

		nested.else_if_nests = true;
		other = gsql_try_parse(&nested, parse);
		if (other != NULL)
		{
			*p = nested;
			p->else_if_nests = false;
			return other;
		}
	}
	if (query != NULL)
	{
		*p = chained;
		return query;
	}

	/* Once more, for the error. */
	p->else_if_nests = nested.token.start > chained.token.start;
	return parse(p);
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
