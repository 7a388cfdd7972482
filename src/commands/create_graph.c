/*
 * create_graph.c
 *    CREATE GRAPH.
 */
#include "postgres.h"

#include "lib/stringinfo.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "catalog/graph.h"
#include "catalog/names.h"
#include "catalog/types.h"
#include "commands/ddl.h"
#include "parser/parse.h"

static bool
is_type(Oid relid)
{
	return gsql_relation_kind(relid) != GSQL_TABLE_OTHER;
}

static List *
named_types(const char *text, List *names)
{
	List *relids = NIL;
	ListCell *cell;

	foreach(cell, names)
	{
		const GsqlName *name = lfirst(cell);
		Oid relid = gsql_find_relation(name->text, InvalidOid, is_type);

		if (!OidIsValid(relid))
			relid = gsql_find_reversed_edge_table(name->text);
		if (!OidIsValid(relid))
			ereport(ERROR, (errcode(ERRCODE_UNDEFINED_OBJECT),
							errmsg("vertex or edge type \"%s\" does not exist", name->text),
							gsql_errposition(text, name->location)));
		relids = lappend_oid(relids, relid);
	}
	return relids;
}

List *
gsql_global_types(GsqlTableKind kind)
{
	List *relids = gsql_type_relids(kind);
	Oid schema = gsql_current_schema();
	ListCell *cell;

	foreach(cell, relids)
		if (get_rel_namespace(lfirst_oid(cell)) != schema || !is_type(lfirst_oid(cell)) ||
			gsql_is_local_type(lfirst_oid(cell)))
			relids = foreach_delete_current(relids, cell);
	return relids;
}

static List *
with_endpoints(List *relids)
{
	List *members = NIL;
	ListCell *cell;
	ListCell *pair;

	foreach(cell, relids)
	{
		Oid relid = lfirst_oid(cell);
		List *pairs = gsql_is_edge_type(relid) ? gsql_load_edge_type(relid)->pairs : NIL;

		foreach(pair, pairs)
		{
			members =
				list_append_unique_oid(members, ((GsqlEndpoints *) lfirst(pair))->from->relid);
			members = list_append_unique_oid(members, ((GsqlEndpoints *) lfirst(pair))->to->relid);
		}
		members = list_append_unique_oid(members, relid);
	}
	return members;
}

static void
define_view(const char *verb, const char *view, const char *name, List *types)
{
	List *members = with_endpoints(types);
	StringInfoData sql;
	ListCell *cell;

	/* An array, since a function takes only so many arguments. */
	initStringInfo(&sql);
	appendStringInfo(&sql, "%s VIEW %s AS SELECT * FROM gsql.graph(%s, VARIADIC ARRAY[", verb, view,
					 quote_literal_cstr(name));
	foreach(cell, members)
		appendStringInfo(&sql, "%s%s", foreach_current_index(cell) > 0 ? ", " : "",
						 gsql_regclass_literal(lfirst_oid(cell)));
	appendStringInfoString(&sql, "]::pg_catalog.regclass[])");
	gsql_run_ddl(sql.data);
}

static GsqlName
suffixed(GsqlName name)
{
	return (GsqlName){psprintf("%s" GSQL_GRAPH_SUFFIX, name.text), name.location};
}

/* Schemas often name a graph after one of its types. */
static char *
new_view_name(const char *text, GsqlName name)
{
	Oid schema = gsql_current_schema();
	Oid namesake = get_relname_relid(gsql_fold_name(name.text), schema);
	Oid graph = gsql_find_graph_view(name.text, schema, gsql_is_graph);

	if (OidIsValid(graph) && graph != namesake && get_rel_namespace(graph) == schema)
		ereport(ERROR,
				(errcode(ERRCODE_DUPLICATE_TABLE), errmsg("graph \"%s\" already exists", name.text),
				 gsql_errposition(text, name.location)));
	return gsql_new_relation_name(text, is_type(namesake) ? suffixed(name) : name);
}

void
gsql_yield_graph_name(const char *text, Oid graph, GsqlName name)
{
	if (get_relname_relid(gsql_fold_name(name.text), gsql_current_schema()) == graph &&
		pg_strcasecmp(gsql_load_graph(graph)->name, name.text) == 0)
		gsql_run_ddl(psprintf("ALTER VIEW %s RENAME TO %s", gsql_qualified_relation(graph),
							  gsql_sql_name(text, suffixed(name))));
}

void
gsql_check_graph_types(const char *text, const GsqlCommand *command)
{
	if (!command->all)
		named_types(text, command->names);
}

char *
gsql_create_graph(const char *text, const GsqlCommand *command)
{
	const char *view = new_view_name(text, command->name);

	define_view("CREATE", view, command->name.text,
				command->all ? list_concat(gsql_global_types(GSQL_TABLE_VERTEX),
										   gsql_global_types(GSQL_TABLE_EDGE))
							 : named_types(text, command->names));
	return psprintf("Created graph %s.", command->name.text);
}

List *
gsql_graph_members_of(Oid graph)
{
	return gsql_graph_tables(gsql_load_graph(graph));
}

void
gsql_redefine_graph(Oid graph, List *members)
{
	define_view("CREATE OR REPLACE", gsql_qualified_relation(graph), gsql_load_graph(graph)->name,
				members);
}
