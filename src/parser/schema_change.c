/*
 * schema_change.c
 *    CREATE and RUN SCHEMA_CHANGE JOB.
 */
#include "postgres.h"

#include "parser/script_syntax.h"

static GsqlSchemaChange *
make_change(GsqlSchemaChangeKind kind, GsqlObjectKind object, GsqlName name)
{
	GsqlSchemaChange *change = palloc0(sizeof(GsqlSchemaChange));

	*change = (GsqlSchemaChange){.kind = kind, .object = object, .name = name};
	return change;
}

static GsqlObjectKind
parse_kind(GsqlParser *p)
{
	if (gsql_at(p, "TAG"))
		gsql_unsupported(p, "a tag");
	if (gsql_accept(p, "VERTEX"))
		return GSQL_OBJECT_VERTEX;
	if (!gsql_accept(p, "EDGE"))
		gsql_syntax_error(p, "VERTEX or EDGE");
	return GSQL_OBJECT_EDGE;
}

/* One change for each of the names. */
static List *
changes_of(GsqlSchemaChangeKind kind, GsqlObjectKind object, List *names, GsqlName graph)
{
	List *changes = NIL;
	ListCell *cell;

	foreach(cell, names)
	{
		GsqlSchemaChange *change = make_change(kind, object, *(GsqlName *) lfirst(cell));

		change->graph = graph;
		changes = lappend(changes, change);
	}
	return changes;
}

static List *
parse_add(GsqlParser *p)
{
	GsqlParser third = gsql_ahead(p, 2);
	GsqlCommand declared = {0};
	GsqlSchemaChange *change;
	GsqlObjectKind object = GSQL_OBJECT_EDGE;

	if (gsql_at(&third, "(") && gsql_accept(p, "VERTEX"))
	{
		object = GSQL_OBJECT_VERTEX;
		gsql_parse_vertex_type(p, &declared);
	}
	else if (gsql_at(&third, "(") || gsql_at_one_of(p, "DIRECTED", "UNDIRECTED"))
		gsql_parse_edge_type(p, &declared);
	else
	{
		List *names;

		object = parse_kind(p);
		names = gsql_expect_names(p, ",", "a type");
		gsql_expect(p, "TO");
		gsql_expect(p, "GRAPH");
		return changes_of(GSQL_SCHEMA_JOIN_GRAPH, object, names, gsql_expect_name(p, "a graph"));
	}
	change = make_change(GSQL_SCHEMA_ADD_TYPE, object, declared.name);
	change->type = declared.type;
	return list_make1(change);
}

static List *
parse_drop(GsqlParser *p)
{
	GsqlObjectKind object = gsql_accept(p, "TUPLE") ? GSQL_OBJECT_TUPLE_TYPE : parse_kind(p);
	List *names = gsql_expect_names(p, ",", "a type");

	if (object != GSQL_OBJECT_TUPLE_TYPE && gsql_accept_pair(p, "FROM", "GRAPH"))
		return changes_of(GSQL_SCHEMA_LEAVE_GRAPH, object, names, gsql_expect_name(p, "a graph"));
	if (gsql_at(p, "CASCADE"))
		gsql_unsupported(p, "CASCADE in a schema change job");
	return changes_of(GSQL_SCHEMA_DROP_TYPE, object, names, (GsqlName){0});
}

static List *
parse_enclosed_names(GsqlParser *p, const char *what)
{
	List *names;

	gsql_expect(p, "(");
	names = gsql_expect_names(p, ",", what);
	gsql_expect(p, ")");
	return names;
}

static void
parse_new_ends(GsqlParser *p, GsqlSchemaChange *change)
{
	GsqlPairDef *ends = palloc0(sizeof(GsqlPairDef));

	ends->location = p->token.start;
	if (gsql_accept(p, "FROM"))
		ends->from = parse_enclosed_names(p, "a vertex type");
	if (gsql_accept(p, "TO"))
		ends->to = parse_enclosed_names(p, "a vertex type");
	change->kind = GSQL_SCHEMA_ADD_ENDS;
	change->type->pairs = list_make1(ends);
}

static GsqlSchemaChange *
parse_addition(GsqlParser *p, GsqlObjectKind object, GsqlName name)
{
	GsqlSchemaChange *change = make_change(GSQL_SCHEMA_ADD_ATTRIBUTES, object, name);

	change->type = palloc0(sizeof(GsqlTypeDef));
	if (gsql_accept(p, "ATTRIBUTE"))
		gsql_parse_added_attributes(p, change->type);
	else if (object == GSQL_OBJECT_VERTEX && gsql_accept(p, "INDEX"))
	{
		change->kind = GSQL_SCHEMA_ADD_INDEX;
		change->index = gsql_expect_name(p, "a name for the index");
		gsql_expect(p, "ON");
		change->attributes = parse_enclosed_names(p, "an attribute");
	}
	else if (object == GSQL_OBJECT_EDGE && gsql_accept(p, "PAIR"))
	{
		change->kind = GSQL_SCHEMA_ADD_PAIRS;
		gsql_expect(p, "(");
		change->type->pairs = gsql_parse_pairs(p);
		gsql_expect(p, ")");
	}
	else if (object == GSQL_OBJECT_EDGE && gsql_at_one_of(p, "FROM", "TO"))
		parse_new_ends(p, change);
	else
		gsql_syntax_error(p,
						  object == GSQL_OBJECT_EDGE ? "ATTRIBUTE or PAIR" : "ATTRIBUTE or INDEX");
	return change;
}

static GsqlSchemaChange *
parse_removal(GsqlParser *p, GsqlObjectKind object, GsqlName name)
{
	GsqlSchemaChange *change = make_change(GSQL_SCHEMA_DROP_ATTRIBUTES, object, name);

	if (gsql_at_one_of(p, "PAIR", "FROM", "TO"))
		gsql_unsupported(p, "dropping an endpoint pair");
	if (object == GSQL_OBJECT_VERTEX && gsql_accept(p, "INDEX"))
	{
		change->kind = GSQL_SCHEMA_DROP_INDEX;
		change->index = gsql_expect_name(p, "an index");
		return change;
	}
	gsql_expect(p, "ATTRIBUTE");
	change->attributes = parse_enclosed_names(p, "an attribute");
	return change;
}

static List *
parse_alter(GsqlParser *p)
{
	GsqlObjectKind object = parse_kind(p);
	GsqlName name = gsql_expect_name(p, "a type");
	List *changes;

	if (gsql_at(p, "WITH") && gsql_next_is(p, "TAGGABLE"))
		gsql_unsupported(p, "a tag");
	if (gsql_next_is(p, "VECTOR"))
		gsql_unsupported(p, "a vector attribute");
	if (gsql_accept(p, "DROP"))
		return list_make1(parse_removal(p, object, name));
	if (!gsql_accept(p, "ADD"))
		gsql_syntax_error(p, "ADD or DROP");
	changes = list_make1(parse_addition(p, object, name));
	return gsql_at(p, "ATTRIBUTE") ? lappend(changes, parse_addition(p, object, name)) : changes;
}

static List *
parse_statement(GsqlParser *p)
{
	if (gsql_accept(p, "ADD"))
		return parse_add(p);
	if (gsql_accept(p, "DROP"))
		return parse_drop(p);
	if (!gsql_accept(p, "ALTER"))
		gsql_syntax_error(p, "ADD, ALTER or DROP");
	return parse_alter(p);
}

static void
parse_body(GsqlParser *p, GsqlSchemaJobDef *job)
{
	job->graph.location = p->token.start;
	if (gsql_accept_pair(p, "FOR", "GRAPH"))
		job->graph = gsql_expect_name(p, "a graph");
	gsql_expect(p, "{");
	while (!gsql_accept(p, "}"))
	{
		job->changes = list_concat(job->changes, parse_statement(p));
		if (!gsql_at(p, "}"))
			gsql_expect(p, ";");
	}
}

/* There is nothing to reinstall, so these flags only spare the check of queries and jobs. */
static void
parse_flags(GsqlParser *p, GsqlSchemaJobDef *job)
{
	while (gsql_at(p, "-") && !gsql_next_is(p, "-"))
	{
		gsql_advance(p);
		if (gsql_accept(p, "N"))
			job->unchecked = true;
		else if (!gsql_accept(p, "FORCE"))
			gsql_syntax_error(p, "N or force");
	}
}

bool
gsql_accept_schema_job(GsqlParser *p, GsqlCommand *command)
{
	GsqlParser rest = *p;
	bool runs = gsql_accept(&rest, "RUN");
	bool creates = !runs && gsql_accept(&rest, "CREATE");
	bool replace = creates && gsql_accept_pair(&rest, "OR", "REPLACE");
	bool is_global = gsql_accept(&rest, "GLOBAL");

	if ((!runs && !creates) || !gsql_accept(&rest, "SCHEMA_CHANGE"))
		return false;
	*p = rest;
	gsql_expect(p, "JOB");
	command->kind = runs ? GSQL_COMMAND_RUN_SCHEMA_JOB : GSQL_COMMAND_CREATE_SCHEMA_JOB;
	command->replace = replace;
	command->schema_job = palloc0(sizeof(GsqlSchemaJobDef));
	command->schema_job->is_global = is_global;
	if (runs)
		parse_flags(p, command->schema_job);
	command->name = gsql_expect_name(p, "a schema change job");
	if (runs)
		parse_flags(p, command->schema_job);
	else
		parse_body(p, command->schema_job);
	return true;
}
