/*
 * endpoints.c
 *    From an edge type's FROM and TO clauses to its endpoint pairs and first columns.
 */
#include "postgres.h"

#include "catalog/pg_type_d.h"
#include "lib/stringinfo.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/ruleutils.h"

#include "catalog/graph.h"
#include "catalog/names.h"
#include "commands/ddl.h"
#include "parser/parse.h"

/* gsql.edge_type has four arguments before its tables. */
#define MAX_LISTED_PAIRS ((FUNC_MAX_ARGS - 4) / 2)

static List *
all_vertex_types(const char *text, int location, Oid graph)
{
	List *relids =
		OidIsValid(graph) ? gsql_graph_members_of(graph) : gsql_global_types(GSQL_TABLE_VERTEX);
	ListCell *cell;

	foreach(cell, relids)
		if (!gsql_is_vertex_type(lfirst_oid(cell)))
			relids = foreach_delete_current(relids, cell);
	if (relids == NIL)
		ereport(ERROR, (errcode(ERRCODE_UNDEFINED_OBJECT),
						errmsg("there is no vertex type for * to stand for"),
						gsql_errposition(text, location)));
	return relids;
}

static List *
named_vertex_types(const char *text, List *names)
{
	List *relids = NIL;
	ListCell *cell;

	foreach(cell, names)
	{
		const GsqlName *name = lfirst(cell);
		Oid relid = gsql_find_relation(name->text, InvalidOid, gsql_is_vertex_type);

		if (!OidIsValid(relid))
			ereport(ERROR, (errcode(ERRCODE_UNDEFINED_OBJECT),
							errmsg("vertex type \"%s\" does not exist", name->text),
							gsql_errposition(text, name->location)));
		relids = lappend_oid(relids, relid);
	}
	return relids;
}

List *
gsql_add_pair(List *pairs, Oid from, Oid to, bool directed)
{
	GsqlEndpointPair *pair;
	ListCell *cell;

	CHECK_FOR_INTERRUPTS();
	foreach(cell, pairs)
	{
		pair = lfirst(cell);
		if ((pair->from == from && pair->to == to) ||
			(!directed && pair->from == to && pair->to == from))
			return pairs;
	}
	pair = palloc(sizeof(GsqlEndpointPair));
	*pair = (GsqlEndpointPair){from, to};
	return lappend(pairs, pair);
}

static List *
add_product(List *pairs, List *sources, List *targets, bool directed)
{
	ListCell *from;
	ListCell *to;

	foreach(from, sources)
		foreach(to, targets)
			pairs = gsql_add_pair(pairs, lfirst_oid(from), lfirst_oid(to), directed);
	return pairs;
}

List *
gsql_resolve_pairs(const char *text, List *definitions, bool directed, Oid graph)
{
	List *pairs = NIL;
	ListCell *cell;

	foreach(cell, definitions)
	{
		const GsqlPairDef *pair = lfirst(cell);
		List *sources = pair->from != NIL ? named_vertex_types(text, pair->from)
										  : all_vertex_types(text, pair->location, graph);
		List *targets = pair->to != NIL ? named_vertex_types(text, pair->to)
										: all_vertex_types(text, pair->location, graph);

		pairs = add_product(pairs, sources, targets, directed);
	}
	return pairs;
}

List *
gsql_resolve_new_ends(const char *text, const GsqlPairDef *ends, const GsqlDefinition *edge_type)
{
	List *new_sources = named_vertex_types(text, ends->from);
	List *new_targets = named_vertex_types(text, ends->to);
	List *sources = list_copy(new_sources);
	List *targets = list_copy(new_targets);

	for (int i = 0; i < edge_type->npairs; i++)
	{
		sources = list_append_unique_oid(sources, edge_type->pairs[i].from);
		targets = list_append_unique_oid(targets, edge_type->pairs[i].to);
	}
	return add_product(add_product(NIL, new_sources, targets, edge_type->directed), sources,
					   new_targets, edge_type->directed);
}

static void
append_id_column(StringInfo sql, const char *column, List *relids)
{
	const GsqlAttribute *key = gsql_load_vertex_type(linitial_oid(relids))->key;
	ListCell *cell;

	for_each_from(cell, relids, 1)
	{
		const GsqlAttribute *other = gsql_load_vertex_type(lfirst_oid(cell))->key;

		if (other->type != key->type || other->typmod != key->typmod ||
			other->collation != key->collation)
		{
			appendStringInfo(sql, "%s pg_catalog.text NOT NULL, ", column);
			return;
		}
	}
	appendStringInfo(sql, "%s %s", column, gsql_sql_type_name(key->type, key->typmod));
	if (key->collation != get_typcollation(key->type))
		appendStringInfo(sql, " COLLATE %s", generate_collation_name(key->collation));
	appendStringInfoString(sql, " NOT NULL, ");
}

static void
append_type_column(StringInfo sql, const char *column, List *relids)
{
	appendStringInfo(sql, "%s pg_catalog.text NOT NULL", column);
	if (list_length(relids) == 1)
		appendStringInfo(
			sql, " DEFAULT %s",
			quote_literal_cstr(gsql_load_vertex_type(linitial_oid(relids))->first_name));
	appendStringInfoString(sql, ", ");
}

char *
gsql_endpoint_columns(List *pairs)
{
	const GsqlEndpointPair *first = linitial(pairs);
	List *sources = list_make1_oid(first->from);
	List *targets = list_make1_oid(first->to);
	StringInfoData sql;
	ListCell *cell;

	for_each_from(cell, pairs, 1)
	{
		sources = list_append_unique_oid(sources, ((GsqlEndpointPair *) lfirst(cell))->from);
		targets = list_append_unique_oid(targets, ((GsqlEndpointPair *) lfirst(cell))->to);
	}
	initStringInfo(&sql);
	append_id_column(&sql, "from_id", sources);
	append_id_column(&sql, "to_id", targets);
	if (list_length(pairs) > 1)
	{
		append_type_column(&sql, "from_type", sources);
		append_type_column(&sql, "to_type", targets);
	}
	return sql.data;
}

char *
gsql_endpoint_arguments(List *pairs)
{
	StringInfoData sql;
	ListCell *cell;

	initStringInfo(&sql);
	foreach(cell, pairs)
	{
		const GsqlEndpointPair *pair = lfirst(cell);

		appendStringInfo(&sql, "%s%s, %s", sql.len > 0 ? ", " : "",
						 gsql_regclass_literal(pair->from), gsql_regclass_literal(pair->to));
	}
	return list_length(pairs) > MAX_LISTED_PAIRS ? psprintf("VARIADIC ARRAY[%s]", sql.data)
												 : sql.data;
}
