/*
 * drop.c
 *    DROP VERTEX, EDGE, GRAPH, QUERY and JOB. PostgreSQL's dependencies decide what else must go.
 */
#include "postgres.h"

#include "lib/stringinfo.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/lsyscache.h"
#include "utils/regproc.h"

#include "catalog/graph.h"
#include "catalog/job.h"
#include "catalog/names.h"
#include "catalog/query.h"
#include "catalog/types.h"
#include "commands/ddl.h"
#include "parser/parse.h"

static const struct
{
	const char *noun;
	const char *sql_kind;
	bool (*is_one)(Oid relid);
} kinds[] = {
	[GSQL_OBJECT_VERTEX] = {"vertex type", "TABLE", gsql_is_vertex_type},
	[GSQL_OBJECT_EDGE] = {"edge type", "TABLE", gsql_is_edge_type},
	[GSQL_OBJECT_TUPLE_TYPE] = {"tuple type", "TYPE", gsql_is_tuple_type},
	[GSQL_OBJECT_GRAPH] = {"graph", "VIEW", gsql_is_graph},
	[GSQL_OBJECT_QUERY] = {"query", "FUNCTION", NULL},
	[GSQL_OBJECT_JOB] = {"loading job", "VIEW", gsql_is_job},
};

static Oid
find_object(const char *text, const GsqlCommand *command, GsqlName name)
{
	const char *noun = kinds[command->object].noun;
	Oid oid = command->object == GSQL_OBJECT_QUERY
				  ? gsql_find_query(text, name, true)
				  : gsql_find_relation(name.text, InvalidOid, kinds[command->object].is_one);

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

static void
drop_object(const GsqlCommand *command, Oid oid)
{
	const char *behavior = command->cascade ? "CASCADE" : "RESTRICT";
	Oid view = command->object == GSQL_OBJECT_EDGE ? gsql_reverse_view(oid) : InvalidOid;

	if (OidIsValid(view))
		gsql_run_ddl(psprintf("DROP VIEW %s %s", gsql_qualified_relation(view), behavior));
	gsql_run_ddl(psprintf("DROP %s %s %s", kinds[command->object].sql_kind,
						  command->object == GSQL_OBJECT_QUERY ? format_procedure_qualified(oid)
															   : gsql_qualified_relation(oid),
						  behavior));
}

/* Those of the current schema that the user owns, and of the graph in use if there is one. */
static char *
drop_all_jobs(const GsqlCommand *command)
{
	const GsqlGraph *graph = gsql_used_graph[0] != '\0' ? gsql_default_graph(InvalidOid) : NULL;
	int count = 0;
	ListCell *cell;

	foreach(cell, gsql_job_relids())
	{
		Oid relid = lfirst_oid(cell);
		const GsqlStoredJob *job =
			get_rel_namespace(relid) == gsql_current_schema() ? gsql_load_job(relid) : NULL;

		if (job == NULL || !pg_class_ownercheck(relid, GetUserId()) ||
			(graph != NULL && job->graph != graph->relid))
			continue;
		drop_object(command, relid);
		count++;
	}
	return psprintf("Dropped %d loading job%s.", count, count == 1 ? "" : "s");
}

char *
gsql_drop(const char *text, const GsqlCommand *command)
{
	StringInfoData message;
	ListCell *cell;

	if (command->all)
		return drop_all_jobs(command);
	initStringInfo(&message);
	foreach(cell, command->names)
	{
		const GsqlName *name = lfirst(cell);
		Oid oid = find_object(text, command, *name);

		if (OidIsValid(oid))
			drop_object(command, oid);
		appendStringInfo(&message, "%s%s %s %s.", message.len > 0 ? " " : "",
						 OidIsValid(oid) ? "Dropped" : "There is no", kinds[command->object].noun,
						 name->text);
	}
	return message.data;
}
