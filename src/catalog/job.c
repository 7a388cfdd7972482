/*
 * job.c
 *    Reading loading jobs from their views.
 */
#include "postgres.h"

#include "catalog/pg_proc.h"
#include "catalog/pg_type_d.h"
#include "utils/builtins.h"

#include "catalog/dependents.h"
#include "catalog/job.h"
#include "catalog/names.h"
#include "catalog/view.h"

Oid
gsql_job_function(void)
{
	static const Oid arg_types[] = {TEXTOID, REGCLASSOID, TEXTOID};

	return gsql_own_function("loading_job", lengthof(arg_types), arg_types);
}

GsqlStoredJob *
gsql_load_job(Oid relid)
{
	char *name;
	List *args = gsql_view_arguments(relid, gsql_job_function(), &name);
	GsqlStoredJob *job;

	if (args == NIL || !gsql_is_constant(lsecond(args), REGCLASSOID) ||
		!gsql_is_constant(lthird(args), TEXTOID))
		return NULL;
	job = palloc(sizeof(GsqlStoredJob));
	*job = (GsqlStoredJob){name, DatumGetObjectId(lsecond_node(Const, args)->constvalue),
						   TextDatumGetCString(lthird_node(Const, args)->constvalue)};
	return job;
}

bool
gsql_is_job(Oid relid)
{
	return gsql_load_job(relid) != NULL;
}

List *
gsql_job_relids(void)
{
	Oid function = gsql_job_function();

	return OidIsValid(function) ? gsql_dependent_views(ProcedureRelationId, function) : NIL;
}
