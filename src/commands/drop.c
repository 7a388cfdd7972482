/*
 * drop.c
 *    The DROP commands, and CLEAR GRAPH STORE. PostgreSQL's dependencies decide what else must go.
 */
#include "postgres.h"

#include "lib/stringinfo.h"
#include "utils/lsyscache.h"
#include "utils/regproc.h"

#include "catalog/graph.h"
#include "catalog/job.h"
#include "catalog/names.h"
#include "catalog/query.h"
#include "catalog/types.h"
#include "commands/ddl.h"
#include "commands/objects.h"
#include "commands/script.h"
#include "parser/parse.h"

static const struct
{
	const char *sql_kind;
	bool (*is_one)(Oid relid);
} kinds[] = {
	[GSQL_OBJECT_VERTEX] = {"TABLE", gsql_is_vertex_type},
	[GSQL_OBJECT_EDGE] = {"TABLE", gsql_is_edge_type},
	[GSQL_OBJECT_TUPLE_TYPE] = {"TYPE", gsql_is_tuple_type},
	[GSQL_OBJECT_GRAPH] = {"VIEW", gsql_is_graph},
	[GSQL_OBJECT_QUERY] = {"FUNCTION", NULL},
	[GSQL_OBJECT_JOB] = {"VIEW", gsql_is_job},
};

static Oid
find_object(const char *text, const GsqlCommand *command, GsqlName name)
{
	const char *noun = gsql_object_noun(command->object, 1);
	Oid oid =
		command->object == GSQL_OBJECT_QUERY
			? gsql_find_query(text, name, true)
			: (command->object == GSQL_OBJECT_GRAPH ? gsql_find_graph_view : gsql_find_relation)(
				  name.text, InvalidOid, kinds[command->object].is_one);

	if (OidIsValid(oid))
		return oid;
	if (command->object == GSQL_OBJECT_EDGE &&
		OidIsValid(oid = gsql_find_reversed_edge_table(name.text)))
		ereport(
			ERROR,
			(errcode(ERRCODE_WRONG_OBJECT_TYPE), errmsg("\"%s\" is a reverse edge type", name.text),
			 errhint("It goes when edge type \"%s\" is dropped.", gsql_load_edge_type(oid)->name),
			 gsql_errposition(text, name.location)));
	if (!command->if_exists)
		ereport(ERROR, (errcode(ERRCODE_UNDEFINED_OBJECT),
						errmsg("%s \"%s\" does not exist", noun, name.text),
						gsql_errposition(text, name.location)));
	return InvalidOid;
}

static char *
sql_names(GsqlObjectKind kind, List *oids)
{
	StringInfoData names;
	ListCell *cell;

	initStringInfo(&names);
	foreach(cell, oids)
		appendStringInfo(&names, "%s%s", names.len > 0 ? ", " : "",
						 kind == GSQL_OBJECT_QUERY ? format_procedure_qualified(lfirst_oid(cell))
												   : gsql_qualified_relation(lfirst_oid(cell)));
	return names.data;
}

/* The view that is a part of the object, if it has one. */
static Oid
companion_view(GsqlObjectKind kind, Oid object)
{
	char *source;

	if (kind == GSQL_OBJECT_TUPLE_TYPE)
		return gsql_tuple_view(get_rel_type_id(object), &source);
	return kind == GSQL_OBJECT_EDGE && gsql_is_edge_type(object) ? gsql_reverse_view(object)
																 : InvalidOid;
}

/* In one statement, so that they may depend on each other. Vertex types may be among edge types. */
static void
drop_exactly(GsqlObjectKind kind, List *oids, bool cascade)
{
	const char *behavior = cascade ? "CASCADE" : "RESTRICT";
	ListCell *cell;

	foreach(cell, oids)
	{
		Oid view = companion_view(kind, lfirst_oid(cell));

		if (OidIsValid(view))
			gsql_run_ddl(psprintf("DROP VIEW %s %s", gsql_qualified_relation(view), behavior));
	}
	if (oids != NIL)
		gsql_run_ddl(
			psprintf("DROP %s %s %s", kinds[kind].sql_kind, sql_names(kind, oids), behavior));
}

void
gsql_drop_objects(GsqlObjectKind kind, List *oids, bool cascade)
{
	List *local_types = kind == GSQL_OBJECT_GRAPH ? gsql_local_types_of(oids) : NIL;

	drop_exactly(kind, oids, cascade);
	drop_exactly(GSQL_OBJECT_EDGE, local_types, cascade);
}

static char *
counted(GsqlObjectKind kind, List *oids)
{
	const char *noun = gsql_object_noun(kind, list_length(oids));
	ListCell *cell;

	foreach(cell, oids)
		if (kind == GSQL_OBJECT_JOB && gsql_is_schema_job(lfirst_oid(cell)))
			noun = list_length(oids) == 1 ? "job" : "jobs";
	return psprintf("%d %s", list_length(oids), noun);
}

static char *
drop_every(const GsqlCommand *command)
{
	List *oids = gsql_within_used_graph(command->object, gsql_own_objects(command->object));
	char *message;

	/* A graph that is in use but does not exist has no queries or jobs. */
	if ((command->object == GSQL_OBJECT_QUERY || command->object == GSQL_OBJECT_JOB) &&
		gsql_used_graph[0] != '\0' && gsql_graph_in_use() == NULL)
		oids = NIL;
	message = psprintf("Dropped %s.", counted(command->object, oids));
	gsql_drop_objects(command->object, oids, command->cascade);
	return message;
}

/* PostgreSQL's hint is to use CASCADE, which DROP ALL does not take. */
static void
replace_hint(void *unused)
{
	if (geterrcode() == ERRCODE_DEPENDENT_OBJECTS_STILL_EXIST)
		errhint("DROP ALL drops only your own GSQL objects in this schema. Drop the others first.");
}

char *
gsql_drop_all(void)
{
	static const GsqlObjectKind order[] = {GSQL_OBJECT_JOB,	   GSQL_OBJECT_QUERY,
										   GSQL_OBJECT_GRAPH,  GSQL_OBJECT_EDGE,
										   GSQL_OBJECT_VERTEX, GSQL_OBJECT_TUPLE_TYPE};
	ErrorContextCallback hint = {error_context_stack, replace_hint};
	StringInfoData counts;

	initStringInfo(&counts);
	error_context_stack = &hint;
	for (int i = 0; i < lengthof(order); i++)
	{
		List *oids = gsql_own_objects(order[i]);

		if (oids != NIL)
			appendStringInfo(&counts, "%s%s", counts.len > 0 ? ", " : "", counted(order[i], oids));
		drop_exactly(order[i], oids, false);
	}
	error_context_stack = hint.previous;
	if (gsql_graph_in_use() == NULL)
		gsql_set_for_session("gsql.graph", "");
	return psprintf("Dropped %s.", counts.len > 0 ? counts.data : "nothing");
}

char *
gsql_clear_graph_store(void)
{
	List *vertices = gsql_own_objects(GSQL_OBJECT_VERTEX);
	List *edges = gsql_own_objects(GSQL_OBJECT_EDGE);

	if (vertices != NIL || edges != NIL)
		gsql_run_ddl(psprintf("TRUNCATE %s RESTRICT",
							  sql_names(GSQL_OBJECT_VERTEX, list_concat_copy(vertices, edges))));
	return psprintf("Emptied %s and %s.", counted(GSQL_OBJECT_VERTEX, vertices),
					counted(GSQL_OBJECT_EDGE, edges));
}

char *
gsql_drop(const char *text, const GsqlCommand *command)
{
	StringInfoData message;
	ListCell *cell;

	/* DROP QUERY all means just the query of that name, if there is one. */
	if (command->all &&
		(command->object != GSQL_OBJECT_QUERY || command->names == NIL ||
		 !OidIsValid(gsql_find_query(text, *(GsqlName *) linitial(command->names), true))))
		return drop_every(command);
	initStringInfo(&message);
	foreach(cell, command->names)
	{
		const GsqlName *name = lfirst(cell);
		Oid oid = find_object(text, command, *name);
		const char *noun = command->object == GSQL_OBJECT_JOB && gsql_is_schema_job(oid)
							   ? "schema change job"
							   : gsql_object_noun(command->object, 1);

		if (OidIsValid(oid))
			gsql_drop_objects(command->object, list_make1_oid(oid), command->cascade);
		appendStringInfo(&message, "%s%s %s %s.", message.len > 0 ? " " : "",
						 OidIsValid(oid) ? "Dropped" : "There is no", noun, name->text);
	}
	return message.data;
}
