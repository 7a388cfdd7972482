/*
 * objects.c
 *    The objects that a command means when it names none.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_class.h"
#include "catalog/pg_proc.h"
#include "commands/proclang.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "catalog/job.h"
#include "catalog/names.h"
#include "catalog/query.h"
#include "catalog/types.h"
#include "commands/ddl.h"
#include "commands/objects.h"
#include "parser/parse.h"

static bool
is_declared_tuple(Oid relid)
{
	return gsql_is_declared_tuple(get_rel_type_id(relid));
}

static const struct
{
	const char *noun;
	const char *plural;
	bool (*is_one)(Oid relid);
} kinds[] = {
	[GSQL_OBJECT_VERTEX] = {"vertex type", "vertex types", gsql_is_vertex_type},
	[GSQL_OBJECT_EDGE] = {"edge type", "edge types", gsql_is_edge_type},
	[GSQL_OBJECT_TUPLE_TYPE] = {"tuple type", "tuple types", is_declared_tuple},
	[GSQL_OBJECT_GRAPH] = {"graph", "graphs", gsql_is_graph},
	[GSQL_OBJECT_QUERY] = {"query", "queries", NULL},
	[GSQL_OBJECT_JOB] = {"loading job", "loading jobs", gsql_is_job},
};

const char *
gsql_object_noun(GsqlObjectKind kind, int count)
{
	return count == 1 ? kinds[kind].noun : kinds[kind].plural;
}

static List *
candidates(GsqlObjectKind kind)
{
	switch (kind)
	{
		case GSQL_OBJECT_VERTEX:
			return gsql_type_relids(GSQL_TABLE_VERTEX);
		case GSQL_OBJECT_EDGE:
			return gsql_type_relids(GSQL_TABLE_EDGE);
		case GSQL_OBJECT_TUPLE_TYPE:
			return gsql_scan_catalog(RelationRelationId, Anum_pg_class_relkind, F_CHAREQ,
									 CharGetDatum(RELKIND_COMPOSITE_TYPE));
		case GSQL_OBJECT_GRAPH:
			return gsql_graph_relids();
		case GSQL_OBJECT_QUERY:
			return gsql_scan_catalog(ProcedureRelationId, Anum_pg_proc_prolang, F_OIDEQ,
									 ObjectIdGetDatum(get_language_oid(GSQL_LANGUAGE, false)));
		case GSQL_OBJECT_JOB:
			return gsql_job_relids();
	}
	pg_unreachable();
}

static List *
objects_in(GsqlObjectKind kind, List *schemas)
{
	List *objects = candidates(kind);
	ListCell *cell;

	foreach(cell, objects)
	{
		Oid object = lfirst_oid(cell);

		if (kind == GSQL_OBJECT_QUERY ? !list_member_oid(schemas, get_func_namespace(object))
									  : !list_member_oid(schemas, get_rel_namespace(object)) ||
											!kinds[kind].is_one(object))
			objects = foreach_delete_current(objects, cell);
	}
	list_sort(objects, list_oid_cmp);
	return objects;
}

List *
gsql_objects_in_reach(GsqlObjectKind kind)
{
	return objects_in(kind, gsql_schemas_in_reach(InvalidOid));
}

/* A superuser may drop anything, but does not mean other people's objects by ALL. */
static bool
is_own(GsqlObjectKind kind, Oid object)
{
	Oid owner = kind == GSQL_OBJECT_QUERY ? GetSysCacheOid1(PROCOID, Anum_pg_proc_proowner, object)
										  : GetSysCacheOid1(RELOID, Anum_pg_class_relowner, object);

	return is_member_of_role_nosuper(GetUserId(), owner) && has_privs_of_role(GetUserId(), owner);
}

List *
gsql_own_objects(GsqlObjectKind kind)
{
	List *objects = objects_in(kind, list_make1_oid(gsql_current_schema()));
	ListCell *cell;

	foreach(cell, objects)
		if (!is_own(kind, lfirst_oid(cell)))
			objects = foreach_delete_current(objects, cell);
	return objects;
}

GsqlGraph *
gsql_graph_in_use(void)
{
	return gsql_used_graph[0] != '\0' ? gsql_default_graph(InvalidOid) : NULL;
}

Oid
gsql_graph_of_query(Oid function)
{
	const char *name = gsql_scan_query_header(gsql_query_text(function)).graph;

	return name != NULL ? gsql_find_graph_view(name, get_func_namespace(function), gsql_is_graph)
						: InvalidOid;
}

static bool
belongs_to(const GsqlGraph *graph, GsqlObjectKind kind, Oid object)
{
	switch (kind)
	{
		case GSQL_OBJECT_VERTEX:
		case GSQL_OBJECT_EDGE:
			return list_member_oid(gsql_graph_tables(graph), object);
		case GSQL_OBJECT_TUPLE_TYPE:
			return true;
		case GSQL_OBJECT_GRAPH:
			return object == graph->relid;
		case GSQL_OBJECT_QUERY:
			return gsql_graph_of_query(object) == graph->relid;
		case GSQL_OBJECT_JOB:
			return gsql_load_job(object)->graph == graph->relid;
	}
	pg_unreachable();
}

List *
gsql_within_used_graph(GsqlObjectKind kind, List *objects)
{
	const GsqlGraph *graph = gsql_graph_in_use();
	ListCell *cell;

	foreach(cell, objects)
		if (graph != NULL && !belongs_to(graph, kind, lfirst_oid(cell)))
			objects = foreach_delete_current(objects, cell);
	return objects;
}
