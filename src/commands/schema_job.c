/*
 * schema_job.c
 *    CREATE and RUN SCHEMA_CHANGE JOB.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "catalog/graph.h"
#include "catalog/job.h"
#include "catalog/names.h"
#include "commands/ddl.h"
#include "commands/objects.h"
#include "commands/schema_change.h"
#include "executor/query_call.h"
#include "executor/subtransaction.h"
#include "loader/loader.h"
#include "parser/parse.h"

static const char *
graph_argument(const char *text, const GsqlSchemaJobDef *job)
{
	const GsqlGraph *graph;

	if (job->is_global)
		return "NULL";
	graph = job->graph.text != NULL ? gsql_require_graph(text, job->graph, InvalidOid)
									: gsql_default_graph(InvalidOid);
	if (graph == NULL)
		ereport(ERROR, (errcode(ERRCODE_UNDEFINED_OBJECT), errmsg("no graph is named for this job"),
						errhint("Add FOR GRAPH, or make it a GLOBAL SCHEMA_CHANGE JOB."),
						gsql_errposition(text, job->graph.location)));
	return gsql_regclass_literal(graph->relid);
}

char *
gsql_create_schema_job(const char *text, const GsqlCommand *command)
{
	Oid existing = get_relname_relid(gsql_fold_name(command->name.text), gsql_current_schema());
	bool replaces = OidIsValid(existing) && gsql_is_schema_job(existing);

	gsql_require_function(gsql_schema_job_function(), "schema change jobs");
	if (replaces && !command->replace)
		ereport(ERROR, (errcode(ERRCODE_DUPLICATE_OBJECT),
						errmsg("schema change job \"%s\" already exists", command->name.text),
						errhint("Use CREATE OR REPLACE, or DROP JOB first."),
						gsql_errposition(text, command->name.location)));
	gsql_run_ddl(psprintf(
		"CREATE %sVIEW %s AS SELECT * FROM gsql.schema_change_job(%s, %s, %s)",
		replaces ? "OR REPLACE " : "",
		replaces ? gsql_qualified_relation(existing) : gsql_new_relation_name(text, command->name),
		quote_literal_cstr(command->name.text), graph_argument(text, command->schema_job),
		quote_literal_cstr(command->text)));
	return psprintf("Successfully created %sschema change jobs: [%s].",
					command->schema_job->is_global ? "global " : "", command->name.text);
}

static const GsqlStoredJob *
stored_job(const char *text, GsqlName name)
{
	Oid relid = gsql_find_relation(name.text, InvalidOid, gsql_is_schema_job);

	gsql_require_function(gsql_schema_job_function(), "schema change jobs");
	if (!OidIsValid(relid))
		ereport(ERROR, (errcode(ERRCODE_UNDEFINED_OBJECT),
						errmsg("schema change job \"%s\" does not exist", name.text),
						errhint("The view gsql.schema_change_jobs lists the jobs."),
						gsql_errposition(text, name.location)));
	if (pg_class_aclcheck(relid, GetUserId(), ACL_SELECT) != ACLCHECK_OK)
		ereport(ERROR, (errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
						errmsg("permission denied for schema change job \"%s\"", name.text),
						errhint("It needs SELECT on view %s.", gsql_qualified_relation(relid)),
						gsql_errposition(text, name.location)));
	return gsql_load_job(relid);
}

static const GsqlCommand *
definition_of(const GsqlStoredJob *job, GsqlCommandKind kind)
{
	List *commands = gsql_parse_script(job->source);

	if (list_length(commands) != 1 || ((GsqlCommand *) linitial(commands))->kind != kind)
		ereport(ERROR, (errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
						errmsg("the text of job \"%s\" does not define one", job->name)));
	return linitial(commands);
}

static void
compile_query(void *function)
{
	gsql_compile_function(*(Oid *) function);
}

static void
check_loading_job(void *arg)
{
	const GsqlStoredJob *job = arg;

	gsql_check_job(&(GsqlJob){job->source, definition_of(job, GSQL_COMMAND_CREATE_JOB)->job,
							  gsql_load_graph(job->graph)});
}

static void
warn_if_broken(void (*check)(void *), void *arg, const char *noun, const char *name)
{
	ErrorData *error = gsql_try_in_subtransaction(check, arg);

	if (error == NULL)
		return;
	if (ERRCODE_TO_CATEGORY(error->sqlerrcode) == ERRCODE_OPERATOR_INTERVENTION)
		ReThrowError(error);
	ereport(WARNING,
			(errcode(ERRCODE_WARNING),
			 errmsg("%s \"%s\" does not fit the changed schema: %s", noun, name, error->message)));
}

/* Only the user's own, since compiling may run what its author chose. */
static void
check_users_of(Oid graph)
{
	List *queries = gsql_own_objects(GSQL_OBJECT_QUERY);
	List *jobs = gsql_own_objects(GSQL_OBJECT_JOB);
	ListCell *cell;

	foreach(cell, queries)
	{
		Oid function = lfirst_oid(cell);

		if (gsql_graph_of_query(function) == graph)
			warn_if_broken(compile_query, &function, "query",
						   gsql_object_name(GSQL_OBJECT_QUERY, function));
	}
	foreach(cell, jobs)
	{
		GsqlStoredJob *job = gsql_load_job(lfirst_oid(cell));

		if (!job->changes_schema && job->graph == graph)
			warn_if_broken(check_loading_job, job, "loading job", job->name);
	}
}

char *
gsql_run_schema_job(const char *text, const GsqlCommand *command)
{
	const GsqlStoredJob *job = stored_job(text, command->name);
	GsqlSchemaRun run = {job->source, job->graph};
	ListCell *cell;

	gsql_change_schema(&run,
					   definition_of(job, GSQL_COMMAND_CREATE_SCHEMA_JOB)->schema_job->changes);
	if (!command->schema_job->unchecked)
		foreach(cell, run.changed)
			check_users_of(lfirst_oid(cell));
	return psprintf("%s schema change succeeded.", OidIsValid(job->graph) ? "Local" : "Global");
}
