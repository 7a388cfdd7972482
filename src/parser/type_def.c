/*
 * type_def.c
 *    The declarations of vertex, edge and tuple types.
 */
#include "postgres.h"

#include "utils/builtins.h"

#include "parser/script_syntax.h"

static List *
name_list(GsqlName name)
{
	GsqlName *copy = palloc(sizeof(GsqlName));

	*copy = name;
	return list_make1(copy);
}

static void
set_key(GsqlParser *p, GsqlTypeDef *type, List *key)
{
	int location = ((GsqlName *) linitial(key))->location;

	if (type->pairs != NIL)
		ereport(ERROR, (errcode(ERRCODE_INVALID_TABLE_DEFINITION),
						errmsg("an edge type cannot declare a primary key"),
						errhint("Its key is its endpoints, and its DISCRIMINATOR if it has one."),
						gsql_errposition(p->text, location)));
	if (type->key != NIL)
		ereport(ERROR, (errcode(ERRCODE_INVALID_TABLE_DEFINITION),
						errmsg("a vertex type can have only one primary key"),
						gsql_errposition(p->text, location)));
	type->key = key;
}

static GsqlName
parse_attribute(GsqlParser *p, GsqlTypeDef *type)
{
	GsqlAttributeDef *attribute = palloc0(sizeof(GsqlAttributeDef));

	attribute->name = gsql_expect_name(p, "an attribute");
	attribute->type = gsql_parse_type(p);
	if (pg_strcasecmp(attribute->type->sql, "STRING") == 0)
		gsql_accept(p, "COMPRESS");
	for (;;)
	{
		if (gsql_accept_pair(p, "PRIMARY", "KEY"))
			set_key(p, type, name_list(attribute->name));
		else if (gsql_accept_pair(p, "NOT", "NULL"))
			attribute->not_null = true;
		else if (attribute->default_value == NULL && gsql_accept(p, "DEFAULT"))
			attribute->default_value = gsql_parse_expr(p);
		else if (!gsql_accept(p, "NULLABLE"))
			break;
	}
	type->attributes = lappend(type->attributes, attribute);
	return attribute->name;
}

void
gsql_parse_added_attributes(GsqlParser *p, GsqlTypeDef *type)
{
	gsql_expect(p, "(");
	do
		parse_attribute(p, type);
	while (gsql_accept(p, ","));
	gsql_expect(p, ")");
	if (type->key != NIL)
		ereport(ERROR, (errcode(ERRCODE_INVALID_TABLE_DEFINITION),
						errmsg("an added attribute cannot be a primary key"),
						gsql_errposition(p->text, ((GsqlName *) linitial(type->key))->location)));
}

/* An attribute may itself be called primary_id. */
static bool
accept_primary_id(GsqlParser *p)
{
	GsqlParser third = gsql_ahead(p, 2);

	return gsql_at_name(&third) &&
		   !gsql_at_one_of(&third, "PRIMARY", "NOT", "DEFAULT", "COMPRESS") &&
		   gsql_accept(p, "PRIMARY_ID");
}

static void
parse_discriminator(GsqlParser *p, GsqlTypeDef *type)
{
	if (type->pairs == NIL || type->discriminators != NIL)
		ereport(ERROR, (errcode(ERRCODE_INVALID_TABLE_DEFINITION),
						type->pairs == NIL ? errmsg("a vertex type cannot have a discriminator")
										   : errmsg("an edge type can have only one discriminator"),
						gsql_errposition(p->text, p->token.start)));
	*p = gsql_ahead(p, 2);
	do
		type->discriminators =
			list_concat(type->discriminators, name_list(parse_attribute(p, type)));
	while (gsql_accept(p, ","));
	gsql_expect(p, ")");
}

static void
parse_element(GsqlParser *p, GsqlTypeDef *type)
{
	int location = p->token.start;

	if (accept_primary_id(p))
	{
		set_key(p, type, name_list(parse_attribute(p, type)));
		type->has_primary_id = type->key_hidden = true;
		if (list_length(type->attributes) > 1)
			ereport(ERROR, (errcode(ERRCODE_INVALID_TABLE_DEFINITION),
							errmsg("PRIMARY_ID must come before the attributes"),
							gsql_errposition(p->text, location)));
	}
	else if (gsql_at(p, "DISCRIMINATOR") && gsql_next_is(p, "("))
		parse_discriminator(p, type);
	else if (gsql_accept_pair(p, "PRIMARY", "KEY"))
	{
		gsql_expect(p, "(");
		set_key(p, type, gsql_expect_names(p, ",", "an attribute"));
		gsql_expect(p, ")");
	}
	else
		parse_attribute(p, type);
}

/* WITH also begins the next command, if that is a query. */
static bool
accept_option_after(GsqlParser *p, const char *introduction)
{
	GsqlParser third = gsql_ahead(p, 2);

	return gsql_at(&third, "=") && gsql_accept(p, introduction);
}

static bool
accept_further_option(GsqlParser *p)
{
	return accept_option_after(p, ",") || accept_option_after(p, "WITH") ||
		   (gsql_at_one_of(p, "STATS", "PRIMARY_ID_AS_ATTRIBUTE", "TAGGABLE") &&
			gsql_next_is(p, "="));
}

static GsqlName
parse_option_value(GsqlParser *p)
{
	GsqlName value;

	gsql_expect(p, "=");
	if (p->token.kind != GSQL_TOKEN_STRING)
		return gsql_expect_name(p, "a value in quotes");
	value.location = p->token.start;
	value.text = gsql_take_value(p);
	return value;
}

static bool
parse_flag(GsqlParser *p)
{
	GsqlName value = parse_option_value(p);
	bool flag;

	if (!parse_bool(value.text, &flag))
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("this option must be \"true\" or \"false\""),
						gsql_errposition(p->text, value.location)));
	return flag;
}

/* Degrees are always at hand, so the choice has no effect. */
static void
parse_statistics(GsqlParser *p)
{
	GsqlName value = parse_option_value(p);

	if (pg_strcasecmp(value.text, "none") != 0 && pg_strcasecmp(value.text, "outdegree") != 0 &&
		pg_strcasecmp(value.text, "outdegree_by_edgetype") != 0)
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("STATS must be \"none\" or \"outdegree_by_edgetype\""),
						gsql_errposition(p->text, value.location)));
}

static void
parse_vertex_option(GsqlParser *p, GsqlTypeDef *type)
{
	if (gsql_accept(p, "PRIMARY_ID_AS_ATTRIBUTE"))
		type->key_hidden &= !parse_flag(p);
	else if (gsql_accept(p, "STATS"))
		parse_statistics(p);
	else if (gsql_accept(p, "TAGGABLE"))
		parse_flag(p);
	else
		gsql_syntax_error(p, "PRIMARY_ID_AS_ATTRIBUTE, STATS or TAGGABLE");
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
	if (!accept_option_after(p, "WITH"))
		return;
	do
		parse_vertex_option(p, command->type);
	while (accept_further_option(p));
}

static List *
parse_endpoints(GsqlParser *p, const char *keyword)
{
	List *names = NIL;
	bool enclosed;

	gsql_expect(p, keyword);
	enclosed = gsql_accept(p, "(");
	if (!gsql_accept(p, "*"))
		do
			names = list_concat(names, name_list(gsql_expect_name(p, "a vertex type")));
		while (!gsql_next_is(p, "FROM") && gsql_accept(p, "|"));
	if (enclosed)
		gsql_expect(p, ")");
	return names;
}

List *
gsql_parse_pairs(GsqlParser *p)
{
	List *pairs = NIL;

	do
	{
		GsqlPairDef *pair = palloc(sizeof(GsqlPairDef));

		pair->location = p->token.start;
		pair->from = parse_endpoints(p, "FROM");
		gsql_expect(p, ",");
		pair->to = parse_endpoints(p, "TO");
		pairs = lappend(pairs, pair);
	} while (gsql_accept(p, "|"));
	return pairs;
}

static GsqlName
parse_reverse_option(GsqlParser *p)
{
	GsqlName name;

	gsql_expect(p, "REVERSE_EDGE");
	name = parse_option_value(p);
	if (name.text[0] == '\0')
		ereport(ERROR, (errcode(ERRCODE_INVALID_NAME), errmsg("a reverse edge type needs a name"),
						gsql_errposition(p->text, name.location)));
	return name;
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
		else if (type->reverse.text == NULL && accept_option_after(p, "WITH"))
		{
			type->reverse = parse_reverse_option(p);
			type->wildcards_reverse = true;
		}
		else if (type->reverse.text == NULL && gsql_accept_pair(p, "WITH", "REVERSE"))
		{
			gsql_expect(p, "EDGE");
			type->reverse = gsql_expect_name(p, "a name for the reverse edge type");
		}
		else
			break;
	}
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
	type->pairs = gsql_parse_pairs(p);
	while (gsql_accept(p, ","))
		parse_element(p, type);
	gsql_expect(p, ")");
	parse_edge_options(p, type);
}

/* The sizes in INT (1) and STRING (10) limit nothing here. */
static GsqlAttributeDef *
tuple_field(const GsqlParser *p, GsqlTypeName *type)
{
	GsqlAttributeDef *field = palloc0(sizeof(GsqlAttributeDef));
	GsqlParser at_type = gsql_parser_at(p->text, type->name.location);

	if (type->field.text == NULL)
		ereport(ERROR, (errcode(ERRCODE_SYNTAX_ERROR), errmsg("a tuple's field needs a name"),
						gsql_errposition(p->text, type->name.location)));
	if (gsql_at_one_of(&at_type, "INT", "UINT", "STRING") && gsql_next_is(&at_type, "("))
		type->sql = type->name.text;
	field->name = type->field;
	field->type = type;
	return field;
}

bool
gsql_accept_tuple_type(GsqlParser *p, GsqlCommand *command)
{
	List *fields;
	ListCell *cell;

	if (!gsql_accept(p, "TYPEDEF"))
		return false;
	if (!gsql_at(p, "TUPLE"))
		gsql_unsupported(p, "outside a query, a TYPEDEF of anything but a tuple");
	fields = gsql_parse_type(p)->arguments;
	if (fields == NIL)
		gsql_syntax_error(p, "the fields, in angle brackets");
	command->kind = GSQL_COMMAND_CREATE_TUPLE;
	command->name = gsql_expect_name(p, "a name for the tuple type");
	command->type = palloc0(sizeof(GsqlTypeDef));
	foreach(cell, fields)
		command->type->attributes =
			lappend(command->type->attributes, tuple_field(p, lfirst(cell)));
	return true;
}
