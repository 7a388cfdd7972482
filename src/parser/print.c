/*
 * print.c
 *    PRINT, and the keys under which its values appear.
 */
#include "postgres.h"

#include "lib/stringinfo.h"
#include "parser/scansup.h"

#include "parser/lookahead.h"

/* TigerGraph writes these in lower case. */
static bool
at_aggregate(const GsqlParser *p)
{
	return gsql_at_one_of(p, "COUNT", "SUM", "MIN", "MAX", "AVG", "ISEMPTY", "COALESCE") &&
		   gsql_next_is(p, "(");
}

/* The tokens from start to where p stands, with nothing between them. */
static char *
default_key(const GsqlParser *p, int start, bool as_product)
{
	GsqlParser scan = gsql_parser_at(p->text, start);
	StringInfoData key;

	if (as_product && scan.token.kind == GSQL_TOKEN_STRING && scan.token.end == p->consumed_end)
		return gsql_take_value(&scan);
	initStringInfo(&key);
	for (; scan.token.start < p->consumed_end; gsql_advance(&scan))
	{
		const char *token = p->text + scan.token.start;
		int length = scan.token.end - scan.token.start;

		appendBinaryStringInfo(&key,
							   as_product && at_aggregate(&scan)
								   ? downcase_identifier(token, length, false, false)
								   : token,
							   length);
	}
	return key.data;
}

static GsqlOutputColumn *
accept_alias(GsqlParser *p, GsqlOutputColumn *column)
{
	column->has_alias = gsql_accept(p, "AS");
	if (column->has_alias)
		column->alias = gsql_expect_name(p, "a name");
	return column;
}

static GsqlOutputColumn *
parse_value(GsqlParser *p)
{
	GsqlOutputColumn *column = palloc0(sizeof(GsqlOutputColumn));
	int start = p->token.start;

	column->expr = gsql_parse_expr(p);
	column->alias = (GsqlName){.text = default_key(p, start, false), .location = start};
	column->product_key = default_key(p, start, true);
	return accept_alias(p, column);
}

/* S[a] may also be an index, or begin a longer expression. */
static GsqlOutputColumn *
parse_item(GsqlParser *p)
{
	GsqlParser after = *p;
	GsqlOutputColumn *column = palloc0(sizeof(GsqlOutputColumn));
	List *parts = NIL;

	if (!gsql_at_variable(p) || !gsql_next_is(p, "["))
		return parse_value(p);
	column->projected = gsql_expect_name(&after, "a vertex set");
	gsql_expect(&after, "[");
	do
		parts = lappend(parts, parse_value(&after));
	while (gsql_accept(&after, ","));
	gsql_expect(&after, "]");

	if (list_length(parts) == 1 && !((GsqlOutputColumn *) linitial(parts))->has_alias)
	{
		GsqlName name = column->projected;

		column = parse_value(p);
		if (column->expr->kind != GSQL_EXPR_INDEX || list_length(column->expr->args) != 2)
			return column;
		column->projected = name;
	}
	else
	{
		*p = after;
		column->alias = column->projected;
		accept_alias(p, column);
	}
	column->projection = parts;
	return column;
}

GsqlStmt *
gsql_parse_print(GsqlParser *p)
{
	GsqlStmt *stmt = gsql_make_statement(GSQL_STMT_PRINT, p->token.start);

	gsql_expect(p, "PRINT");
	p->met_dialect = true;
	do
		stmt->columns = lappend(stmt->columns, parse_item(p));
	while (gsql_accept(p, ","));
	if (gsql_at(p, "WITH") && gsql_next_is(p, "TAGS"))
		gsql_unsupported(p, "printing tags");
	if (gsql_accept(p, "WHERE"))
		stmt->expr = gsql_parse_expr(p);
	if (gsql_accept(p, "TO_CSV"))
		stmt->target = gsql_parse_expr(p);
	p->met_print |= stmt->target == NULL;
	p->met_effect |= stmt->target != NULL;
	return stmt;
}
