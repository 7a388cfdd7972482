/*
 * job.c
 *    Reading jobs from their views.
 */
#include "postgres.h"

#include "catalog/pg_proc.h"
#include "catalog/pg_type_d.h"
#include "utils/builtins.h"

#include "catalog/dependents.h"
#include "catalog/job.h"
#include "catalog/names.h"
#include "catalog/view.h"

static const Oid arg_types[] = {TEXTOID, REGCLASSOID, TEXTOID};

Oid
gsql_job_function(void)
{
	return gsql_own_function("loading_job", lengthof(arg_types), arg_types);
}

Oid
gsql_schema_job_function(void)
{
	return gsql_own_function("schema_change_job", lengthof(arg_types), arg_types);
}

GsqlStoredJob *
gsql_load_job(Oid relid)
{
	char *name;
	List *args = gsql_view_arguments(relid, gsql_job_function(), &name);
	bool changes_schema = args == NIL;
	const Const *graph;
	GsqlStoredJob *job;

	if (changes_schema)
		args = gsql_view_arguments(relid, gsql_schema_job_function(), &name);
	if (args == NIL || !gsql_is_constant(lthird(args), TEXTOID))
		return NULL;
	graph = lsecond(args);
	if (!IsA(graph, Const) || (graph->constisnull && !changes_schema))
		return NULL;
	job = palloc(sizeof(GsqlStoredJob));
	*job =
		(GsqlStoredJob){name, graph->constisnull ? InvalidOid : DatumGetObjectId(graph->constvalue),
						TextDatumGetCString(lthird_node(Const, args)->constvalue), changes_schema};
	return job;
}

bool
gsql_is_job(Oid relid)
{
	return gsql_load_job(relid) != NULL;
}

bool
gsql_is_loading_job(Oid relid)
{
	const GsqlStoredJob *job = gsql_load_job(relid);

	return job != NULL && !job->changes_schema;
}

bool
gsql_is_schema_job(Oid relid)
{
	const GsqlStoredJob *job = gsql_load_job(relid);

	return job != NULL && job->changes_schema;
}

static List *
views_over(Oid function)
{
	return OidIsValid(function) ? gsql_dependent_views(ProcedureRelationId, function) : NIL;
}

List *
gsql_job_relids(void)
{
	return list_concat(views_over(gsql_job_function()), views_over(gsql_schema_job_function()));
}
