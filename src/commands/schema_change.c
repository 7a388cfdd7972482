/*
 * schema_change.c
 *    The statements of a schema change job that add and drop types, or change a graph's members.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "storage/lmgr.h"
#include "utils/acl.h"
#include "utils/lsyscache.h"

#include "catalog/dependents.h"
#include "catalog/graph.h"
#include "catalog/names.h"
#include "catalog/types.h"
#include "commands/ddl.h"
#include "commands/schema_change.h"
#include "compat/compat.h"
#include "parser/parse.h"

static List *
graphs_with(Oid type)
{
	List *views = gsql_dependent_views(RelationRelationId, type);
	ListCell *cell;

	foreach(cell, views)
		if (!gsql_is_graph(lfirst_oid(cell)))
			views = foreach_delete_current(views, cell);
	return views;
}

/* Two jobs that read the members and then waited for each other would deadlock. */
static void
lock_graph(Oid graph)
{
	if (!gsql_owns_relation(graph))
		aclcheck_error(ACLCHECK_NOT_OWNER, OBJECT_VIEW, get_rel_name(graph));
	LockRelationOid(graph, AccessExclusiveLock);
}

static void
set_members(GsqlSchemaRun *run, Oid graph, List *members)
{
	gsql_redefine_graph(graph, members);
	run->changed = list_append_unique_oid(run->changed, graph);
}

void
gsql_graphs_follow(GsqlSchemaRun *run, Oid type)
{
	List *graphs = graphs_with(type);
	ListCell *cell;

	foreach(cell, graphs)
	{
		Oid graph = lfirst_oid(cell);

		/* Another's graph reaches new endpoints through the edge type all the same. */
		if (gsql_owns_relation(graph) && gsql_is_edge_type(type))
			set_members(run, graph, gsql_graph_members_of(graph));
		run->changed = list_append_unique_oid(run->changed, graph);
	}
}

static const char *
noun_of(const GsqlSchemaChange *change)
{
	return change->object == GSQL_OBJECT_VERTEX ? "vertex type" : "edge type";
}

static void
require_member(const GsqlSchemaRun *run, const GsqlSchemaChange *change, Oid graph, Oid type)
{
	if (!list_member_oid(gsql_graph_members_of(graph), type))
		ereport(ERROR, (errcode(ERRCODE_UNDEFINED_OBJECT),
						errmsg("graph \"%s\" has no %s \"%s\"", gsql_load_graph(graph)->name,
							   noun_of(change), change->name.text),
						gsql_errposition(run->text, change->name.location)));
}

static Oid
find_type(const GsqlSchemaRun *run, const GsqlSchemaChange *change)
{
	bool is_vertex = change->object == GSQL_OBJECT_VERTEX;
	Oid relid = gsql_find_relation(change->name.text, get_rel_namespace(run->graph),
								   is_vertex ? gsql_is_vertex_type : gsql_is_edge_type);

	/* A reverse edge type joins a graph with its edge type. */
	if (!OidIsValid(relid) && !is_vertex && change->kind == GSQL_SCHEMA_JOIN_GRAPH)
		relid = gsql_find_reversed_edge_table(change->name.text);
	if (!OidIsValid(relid))
		ereport(ERROR, (errcode(ERRCODE_UNDEFINED_OBJECT),
						errmsg("%s \"%s\" does not exist", noun_of(change), change->name.text),
						gsql_errposition(run->text, change->name.location)));
	if (OidIsValid(run->graph) && change->graph.text == NULL)
		require_member(run, change, run->graph, relid);
	return relid;
}

static void
add_type(GsqlSchemaRun *run, const GsqlSchemaChange *change)
{
	Oid relid;

	if (OidIsValid(run->graph))
		gsql_yield_graph_name(run->text, run->graph, change->name);
	relid = change->object == GSQL_OBJECT_VERTEX
				? gsql_define_vertex(run->text, change->name, change->type)
				: gsql_define_edge(run->text, change->name, change->type, run->graph);
	if (!OidIsValid(run->graph))
		return;
	gsql_run_ddl(psprintf("ALTER TABLE %s ADD " GSQL_FLAG_SQL(GSQL_LOCAL_FLAG),
						  gsql_qualified_relation(relid)));
	set_members(run, run->graph, lappend_oid(gsql_graph_members_of(run->graph), relid));
}

static void
leave_graph(GsqlSchemaRun *run, const GsqlSchemaChange *change, Oid graph, Oid type)
{
	List *edge_tables = gsql_edge_tables_at(type);
	List *members;
	ListCell *cell;

	lock_graph(graph);
	members = gsql_graph_members_of(graph);
	foreach(cell, edge_tables)
		if (list_member_oid(members, lfirst_oid(cell)))
			ereport(ERROR, (errcode(ERRCODE_DEPENDENT_OBJECTS_STILL_EXIST),
							errmsg("edge type \"%s\" of graph \"%s\" needs vertex type \"%s\"",
								   gsql_load_edge_type(lfirst_oid(cell))->name,
								   gsql_load_graph(graph)->name, change->name.text),
							errhint("Drop the edge type too."),
							gsql_errposition(run->text, change->name.location)));
	set_members(run, graph, list_delete_oid(members, type));
}

List *
gsql_local_types_of(List *graphs)
{
	List *types = NIL;
	ListCell *cell;

	foreach(cell, graphs)
		types = list_concat_unique_oid(types, gsql_graph_members_of(lfirst_oid(cell)));
	foreach(cell, types)
		if (!gsql_is_local_type(lfirst_oid(cell)) ||
			list_difference_oid(graphs_with(lfirst_oid(cell)), graphs) != NIL)
			types = foreach_delete_current(types, cell);
	return types;
}

static void
drop_type(GsqlSchemaRun *run, const GsqlSchemaChange *change)
{
	GsqlName name = change->name;
	Oid type;
	List *graphs;
	ListCell *cell;

	if (change->object == GSQL_OBJECT_TUPLE_TYPE)
	{
		gsql_drop(run->text, &(GsqlCommand){.object = change->object, .names = list_make1(&name)});
		return;
	}
	type = find_type(run, change);
	if (OidIsValid(run->graph) && !gsql_is_local_type(type))
		ereport(ERROR,
				(errcode(ERRCODE_WRONG_OBJECT_TYPE),
				 errmsg("only a global job can drop global %s \"%s\"", noun_of(change), name.text),
				 errhint("DROP ... FROM GRAPH takes it out of a graph and keeps its data."),
				 gsql_errposition(run->text, name.location)));
	graphs = OidIsValid(run->graph) ? list_make1_oid(run->graph) : graphs_with(type);
	foreach(cell, graphs)
		leave_graph(run, change, lfirst_oid(cell), type);
	gsql_drop_objects(change->object, list_make1_oid(type), false);
}

static void
change_membership(GsqlSchemaRun *run, const GsqlSchemaChange *change)
{
	Oid graph = gsql_require_graph(run->text, change->graph, InvalidOid)->relid;
	Oid type = find_type(run, change);

	lock_graph(graph);
	if (change->kind == GSQL_SCHEMA_JOIN_GRAPH)
		set_members(run, graph, lappend_oid(gsql_graph_members_of(graph), type));
	else
	{
		require_member(run, change, graph, type);
		leave_graph(run, change, graph, type);
	}
}

static void
apply(GsqlSchemaRun *run, const GsqlSchemaChange *change)
{
	CHECK_FOR_INTERRUPTS();
	if (change->kind == GSQL_SCHEMA_ADD_TYPE)
		add_type(run, change);
	else if (change->kind == GSQL_SCHEMA_DROP_TYPE)
		drop_type(run, change);
	else if (change->graph.text != NULL)
		change_membership(run, change);
	else
		gsql_alter_type(run, change, find_type(run, change));
}

static void
apply_all(GsqlSchemaRun *run, List *changes)
{
	ListCell *cell;

	foreach(cell, changes)
		apply(run, lfirst(cell));
}

/* Of drops that follow each other the edge types go first, so that their order does not matter. */
void
gsql_change_schema(GsqlSchemaRun *run, List *changes)
{
	List *deferred = NIL;
	ListCell *cell;

	if (OidIsValid(run->graph))
		lock_graph(run->graph);
	foreach(cell, changes)
	{
		GsqlSchemaChange *change = lfirst(cell);

		if (change->kind != GSQL_SCHEMA_DROP_TYPE && change->kind != GSQL_SCHEMA_LEAVE_GRAPH)
		{
			apply_all(run, lappend(deferred, change));
			deferred = NIL;
		}
		else if (change->object == GSQL_OBJECT_EDGE)
			apply(run, change);
		else
			deferred = lappend(deferred, change);
	}
	apply_all(run, deferred);
}
