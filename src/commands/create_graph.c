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

static List *
types_in_current_schema(void)
{
	List *relids =
		list_concat(gsql_type_relids(GSQL_TABLE_VERTEX), gsql_type_relids(GSQL_TABLE_EDGE));
	Oid schema = gsql_current_schema();
	ListCell *cell;

	foreach(cell, relids)
		if (get_rel_namespace(lfirst_oid(cell)) != schema || !is_type(lfirst_oid(cell)))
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

char *
gsql_create_graph(const char *text, const GsqlCommand *command)
{
	const char *view = gsql_new_relation_name(text, command->name);
	List *members = with_endpoints(command->all ? types_in_current_schema()
												: named_types(text, command->names));
	StringInfoData sql;
	ListCell *cell;

	/* An array, since a function takes only so many arguments. */
	initStringInfo(&sql);
	appendStringInfo(&sql, "CREATE VIEW %s AS SELECT * FROM gsql.graph(%s, VARIADIC ARRAY[", view,
					 quote_literal_cstr(command->name.text));
	foreach(cell, members)
		appendStringInfo(&sql, "%s%s", foreach_current_index(cell) > 0 ? ", " : "",
						 gsql_regclass_literal(lfirst_oid(cell)));
	appendStringInfoString(&sql, "]::pg_catalog.regclass[])");
	gsql_run_ddl(sql.data);
	return psprintf("Created graph %s.", command->name.text);
}
