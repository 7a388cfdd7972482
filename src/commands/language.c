/*
 * language.c
 *    What CREATE FUNCTION does for a function in LANGUAGE gsql.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/table.h"
#include "access/xact.h"
#include "catalog/dependency.h"
#include "catalog/indexing.h"
#include "catalog/pg_class.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "commands/defrem.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "catalog/names.h"
#include "catalog/query.h"
#include "commands/objects.h"
#include "compat/compat.h"
#include "executor/query_call.h"
#include "storage/guard.h"

PG_FUNCTION_INFO_V1(gsql_validator);
PG_FUNCTION_INFO_V1(gsql_omit_support);

/* CREATE FUNCTION takes a SUPPORT clause only from a superuser. */
static void
set_planner_support(Oid function)
{
	Oid support = gsql_own_function("planner_support", 1, (Oid[]){INTERNALOID});
	Relation catalog = table_open(ProcedureRelationId, RowExclusiveLock);
	HeapTuple tuple = SearchSysCacheCopy1(PROCOID, ObjectIdGetDatum(function));

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for function %u", function);
	((Form_pg_proc) GETSTRUCT(tuple))->prosupport = support;
	CatalogTupleUpdate(catalog, &tuple->t_self, tuple);
	recordDependencyOn(&(ObjectAddress){ProcedureRelationId, function, 0},
					   &(ObjectAddress){ProcedureRelationId, support, 0}, DEPENDENCY_NORMAL);
	table_close(catalog, RowExclusiveLock);
	CommandCounterIncrement();
}

Datum
gsql_validator(PG_FUNCTION_ARGS)
{
	Oid function = PG_GETARG_OID(0);
	Oid graph;

	if (!CheckFunctionValidatorAccess(fcinfo->flinfo->fn_oid, function))
		PG_RETURN_VOID();

	/* A restore turns compiling off. */
	graph = check_function_bodies ? gsql_program_signature(gsql_compile_function(function))->graph
								  : gsql_graph_of_query(function);

	/* Anyone may call a validator by hand. */
	if (XactReadOnly || !gsql_owns_function(function))
		PG_RETURN_VOID();
	if (!OidIsValid(get_func_support(function)))
		set_planner_support(function);
	if (OidIsValid(graph))
	{
		deleteDependencyRecordsForClass(ProcedureRelationId, function, RelationRelationId,
										DEPENDENCY_NORMAL);
		recordDependencyOn(&(ObjectAddress){ProcedureRelationId, function, 0},
						   &(ObjectAddress){RelationRelationId, graph, 0}, DEPENDENCY_NORMAL);
	}
	PG_RETURN_VOID();
}

static DefElem *
find_option(List *options, const char *name, const char *value)
{
	ListCell *cell;

	foreach(cell, options)
		if (strcmp(lfirst_node(DefElem, cell)->defname, name) == 0 &&
			strcmp(defGetString(lfirst(cell)), value) == 0)
			return lfirst(cell);
	return NULL;
}

/* pg_dump writes out a query's SUPPORT clause. It can go, as the validator does its work. */
Datum
gsql_omit_support(PG_FUNCTION_ARGS)
{
	CreateFunctionStmt *create = (CreateFunctionStmt *) gsql_event_trigger(fcinfo)->parsetree;

	if (IsA(create, CreateFunctionStmt) && find_option(create->options, "language", GSQL_LANGUAGE))
		create->options =
			list_delete_ptr(create->options, find_option(create->options, "support",
														 GSQL_SCHEMA ".planner_support"));
	PG_RETURN_VOID();
}
