/*
 * type_def.c
 *    The declarations of vertex and edge types.
 */
#include "postgres.h"

#include "parser/script_syntax.h"

static void
set_key(GsqlParser *p, GsqlTypeDef *type, GsqlName key)
{
	if (type->from.text != NULL)
		ereport(ERROR, (errcode(ERRCODE_INVALID_TABLE_DEFINITION),
						errmsg("an edge type cannot declare a primary key"),
						errhint("Its key is its endpoints, and its DISCRIMINATOR if it has one."),
						gsql_errposition(p->text, key.location)));
	if (type->key.text != NULL)
		ereport(ERROR, (errcode(ERRCODE_INVALID_TABLE_DEFINITION),
						errmsg("a vertex type can have only one primary key"),
						gsql_errposition(p->text, key.location)));
	type->key = key;
}

static void
parse_attribute(GsqlParser *p, GsqlTypeDef *type)
{
	GsqlAttributeDef *attribute = palloc0(sizeof(GsqlAttributeDef));

	attribute->name = gsql_expect_name(p, "an attribute");
	attribute->type = gsql_parse_type(p);
	for (;;)
	{
		if (gsql_accept_pair(p, "PRIMARY", "KEY"))
			set_key(p, type, attribute->name);
		else if (gsql_accept_pair(p, "NOT", "NULL"))
			attribute->not_null = true;
		else if (attribute->default_value == NULL && gsql_accept(p, "DEFAULT"))
			attribute->default_value = gsql_parse_expr(p);
		else
			break;
	}
	type->attributes = lappend(type->attributes, attribute);
}

static void
parse_element(GsqlParser *p, GsqlTypeDef *type)
{
	GsqlParser third = gsql_ahead(p, 2);

	if (gsql_at(p, "PRIMARY_ID") && gsql_at_variable(&third) && !gsql_at(&third, "PRIMARY"))
		gsql_unsupported(p, "PRIMARY_ID");
	if (gsql_at(p, "DISCRIMINATOR") && gsql_next_is(p, "("))
		gsql_unsupported(p, "DISCRIMINATOR among the attributes");
	if (!gsql_accept_pair(p, "PRIMARY", "KEY"))
	{
		parse_attribute(p, type);
		return;
	}
	gsql_expect(p, "(");
	set_key(p, type, gsql_expect_name(p, "an attribute"));
	if (gsql_at(p, ","))
		gsql_unsupported(p, "a composite primary key");
	gsql_expect(p, ")");
}

static void
refuse_type_options(GsqlParser *p)
{
	GsqlParser third = gsql_ahead(p, 2);

	if (gsql_at(p, "WITH") && gsql_at(&third, "="))
		gsql_unsupported(p, "WITH option = value");
}

void
gsql_parse_vertex_type(GsqlParser *p, GsqlCommand *command)
{
	command->kind = GSQL_COMMAND_CREATE_VERTEX;
	command->name = gsql_expect_name(p, "a name for the vertex type");
	command->type = palloc0(sizeof(GsqlTypeDef));
	gsql_expect(p, "(");
	do
		parse_element(p, command->type);
	while (gsql_accept(p, ","));
	gsql_expect(p, ")");
	refuse_type_options(p);
}

static GsqlName
parse_endpoint(GsqlParser *p, const char *keyword)
{
	gsql_expect(p, keyword);
	if (gsql_at(p, "*") || gsql_next_is(p, "|"))
		gsql_unsupported(p, "an edge type with several endpoint pairs");
	return gsql_expect_name(p, "a vertex type");
}

static void
parse_edge_options(GsqlParser *p, GsqlTypeDef *type)
{
	for (;;)
	{
		if (type->discriminators == NIL && gsql_accept(p, "DISCRIMINATOR"))
		{
			gsql_expect(p, "(");
			type->discriminators = gsql_expect_names(p, ",", "an attribute");
			gsql_expect(p, ")");
		}
		else if (type->reverse.text == NULL && gsql_accept_pair(p, "WITH", "REVERSE"))
		{
			gsql_expect(p, "EDGE");
			type->reverse = gsql_expect_name(p, "a name for the reverse edge type");
		}
		else
			break;
	}
	refuse_type_options(p);
}

void
gsql_parse_edge_type(GsqlParser *p, GsqlCommand *command)
{
	GsqlTypeDef *type = palloc0(sizeof(GsqlTypeDef));

	type->directed = gsql_accept(p, "DIRECTED");
	if (!type->directed && !gsql_accept(p, "UNDIRECTED"))
		gsql_syntax_error(p, "DIRECTED or UNDIRECTED");
	gsql_expect(p, "EDGE");
	command->kind = GSQL_COMMAND_CREATE_EDGE;
	command->name = gsql_expect_name(p, "a name for the edge type");
	command->type = type;
	gsql_expect(p, "(");
	type->from = parse_endpoint(p, "FROM");
	gsql_expect(p, ",");
	type->to = parse_endpoint(p, "TO");
	while (gsql_accept(p, ","))
		parse_element(p, type);
	gsql_expect(p, ")");
	parse_edge_options(p, type);
}
