/*
 * show.c
 *    SHOW, LS and INSTALL QUERY, which only look at the catalog.
 */
#include "postgres.h"

#include "catalog/pg_collation.h"
#include "lib/stringinfo.h"
#include "regex/regex.h"
#include "utils/builtins.h"

#include "catalog/job.h"
#include "catalog/query.h"
#include "commands/ddl.h"
#include "commands/objects.h"
#include "parser/grammar.h"

/* A query can run as soon as it is created. */
char *
gsql_install_queries(const char *text, const GsqlCommand *command)
{
	ListCell *cell;

	foreach(cell, command->names)
		gsql_find_query(text, *(GsqlName *) lfirst(cell), false);
	return "Query installation finished.";
}

static List *
shown_objects(GsqlObjectKind kind)
{
	List *objects = gsql_objects_in_reach(kind);

	return kind == GSQL_OBJECT_GRAPH ? objects : gsql_within_used_graph(kind, objects);
}

/* A glob ignores case, as names do. */
static text *
whole_name_regex(const GsqlCommand *command)
{
	const char *pattern = command->name.text != NULL ? command->name.text : "*";
	StringInfoData regex;

	if (command->is_regex)
		return cstring_to_text(psprintf("^(?:%s)$", pattern));
	initStringInfo(&regex);
	appendStringInfoChar(&regex, '^');
	for (; *pattern != '\0'; pattern++)
	{
		if (*pattern == '*' || *pattern == '?')
			appendStringInfoString(&regex, *pattern == '*' ? ".*" : ".");
		else
			appendStringInfo(&regex, "%s%c", gsql_continues_name(*pattern) ? "" : "\\", *pattern);
	}
	appendStringInfoChar(&regex, '$');
	return cstring_to_text(regex.data);
}

static bool
matches(const GsqlCommand *command, text *regex, char *name)
{
	return name != NULL &&
		   RE_compile_and_execute(regex, name, (int) strlen(name),
								  REG_ADVANCED | (command->is_regex ? 0 : REG_ICASE),
								  DEFAULT_COLLATION_OID, 0, NULL);
}

char *
gsql_show(const GsqlCommand *command)
{
	GsqlObjectKind kind = command->object;
	text *regex = whole_name_regex(command);
	StringInfoData out;
	ListCell *cell;

	initStringInfo(&out);
	foreach(cell, shown_objects(kind))
	{
		Oid object = lfirst_oid(cell);

		if (command->loading_only && !gsql_is_loading_job(object))
			continue;
		if (matches(command, regex, gsql_object_name(kind, object)) ||
			(kind == GSQL_OBJECT_EDGE &&
			 matches(command, regex, gsql_load_edge_type(object)->reverse_name)))
			appendStringInfo(&out, "%s%s", out.len > 0 ? "\n" : "",
							 gsql_object_definition(kind, object));
	}

	/* A comment, so that the output is always a script. */
	return out.len > 0 ? out.data
					   : psprintf("// No %s matches.",
								  kind == GSQL_OBJECT_JOB ? "job" : gsql_object_noun(kind, 1));
}

/* Its name and its parameters, on one line. */
static char *
query_summary(Oid function)
{
	GsqlParser p = gsql_parser_at(gsql_query_text(function), 0);
	StringInfoData out;
	int depth = 0;

	initStringInfo(&out);
	appendStringInfoString(&out, gsql_object_name(GSQL_OBJECT_QUERY, function));
	while (p.token.kind != GSQL_TOKEN_END && !gsql_at_one_of(&p, "(", "{"))
		gsql_advance(&p);
	for (; p.token.kind != GSQL_TOKEN_END; gsql_advance(&p))
	{
		if (depth > 0 && p.token.start > p.consumed_end)
			appendStringInfoChar(&out, ' ');
		appendBinaryStringInfo(&out, p.text + p.token.start, p.token.end - p.token.start);
		depth += gsql_at(&p, "(") - gsql_at(&p, ")");
		if (depth == 0)
			break;
	}
	return out.data;
}

static char *
summary(GsqlObjectKind kind, Oid object)
{
	switch (kind)
	{
		case GSQL_OBJECT_QUERY:
			return query_summary(object);
		case GSQL_OBJECT_JOB:
			return gsql_object_name(kind, object);
		case GSQL_OBJECT_TUPLE_TYPE:
			return gsql_object_definition(kind, object);
		default:
			return gsql_object_definition(kind, object) + strlen("CREATE ");
	}
}

char *
gsql_list_catalog(void)
{
	static const struct
	{
		GsqlObjectKind kind;
		const char *heading;
	} sections[] = {{GSQL_OBJECT_VERTEX, "Vertex Types"}, {GSQL_OBJECT_EDGE, "Edge Types"},
					{GSQL_OBJECT_GRAPH, "Graphs"},		  {GSQL_OBJECT_JOB, "Jobs"},
					{GSQL_OBJECT_QUERY, "Queries"},		  {GSQL_OBJECT_TUPLE_TYPE, "Tuples"}};
	const GsqlGraph *graph = gsql_graph_in_use();
	StringInfoData out;
	ListCell *cell;

	initStringInfo(&out);
	appendStringInfoString(&out, graph != NULL ? psprintf("---- Graph %s", graph->name)
											   : "---- All graphs");
	for (int i = 0; i < lengthof(sections); i++)
	{
		GsqlObjectKind kind = sections[i].kind;

		appendStringInfo(&out, "\n%s:", sections[i].heading);
		foreach(cell, gsql_within_used_graph(kind, gsql_objects_in_reach(kind)))
			appendStringInfo(&out, "\n  - %s", summary(kind, lfirst_oid(cell)));
	}
	return out.data;
}
