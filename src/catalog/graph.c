/*
 * graph.c
 *    Reads graphs from their views, and types from their tables.
 *
 * A graph is the view SELECT * FROM gsql.graph('Name', 'member'::regclass, ...).
 * The constants give it dependencies, and pg_dump needs no help with it.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/relation.h"
#include "access/table.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "commands/defrem.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "catalog/dependents.h"
#include "catalog/graph.h"
#include "catalog/names.h"
#include "catalog/types.h"
#include "catalog/view.h"
#include "parser/parse.h"
#include "storage/composite_key.h"
#include "storage/definition.h"

char *gsql_used_graph;
uint64 gsql_default_graph_uses;

static Oid
graph_function(void)
{
	static const Oid arg_types[] = {TEXTOID, REGCLASSARRAYOID};

	return gsql_own_function("graph", lengthof(arg_types), arg_types);
}

static char *
suffixed(const char *name)
{
	return psprintf("%s" GSQL_GRAPH_SUFFIX, gsql_fold_name(name));
}

/* Whether the relation is a graph; if so, its name and the OIDs of its members. */
static bool
read_graph_view(Oid relid, char **name, List **members)
{
	List *args = gsql_view_arguments(relid, graph_function(), name);
	char *declared;
	ListCell *cell;

	*members = NIL;
	if (args == NIL || !IsA(lsecond(args), ArrayExpr))
		return false;
	declared = TextDatumGetCString(linitial_node(Const, args)->constvalue);
	if (strcmp(*name, suffixed(declared)) == 0)
		*name = declared;
	foreach(cell, lsecond_node(ArrayExpr, args)->elements)
	{
		if (!gsql_is_constant(lfirst(cell), REGCLASSOID))
			return false;
		*members = list_append_unique_oid(*members, lfirst_node(Const, cell)->constvalue);
	}
	return true;
}

char *
gsql_graph_name(Oid relid)
{
	char *name;
	List *members;

	return read_graph_view(relid, &name, &members) ? name : NULL;
}

bool
gsql_is_graph(Oid relid)
{
	return gsql_graph_name(relid) != NULL;
}

static char *
attribute_spelling(const GsqlDefinition *definition, const char *column)
{
	ListCell *cell;

	foreach(cell, definition->spellings)
		if (pg_strcasecmp(lfirst(cell), column) == 0)
			return gsql_current_spelling(lfirst(cell), column);
	return pstrdup(column);
}

static void
read_marker(Relation rel, GsqlAttribute *attribute)
{
	char *marker = gsql_column_marker(rel, attribute->attno);
	const char *spelling = gsql_added_spelling(rel, attribute->attno);

	if (spelling != NULL)
		attribute->name = gsql_current_spelling(
			spelling, NameStr(TupleDescAttr(RelationGetDescr(rel), attribute->attno - 1)->attname));
	attribute->hidden =
		marker != NULL && strncmp(marker, GSQL_HIDDEN_KEY, strlen(GSQL_HIDDEN_KEY)) == 0;
	attribute->declared = attribute->hidden ? NULL : marker;
}

static List *
load_attributes(Relation rel, const GsqlDefinition *definition)
{
	List *attributes = NIL;

	for (AttrNumber attno = 1; attno <= RelationGetNumberOfAttributes(rel); attno++)
	{
		Form_pg_attribute column = TupleDescAttr(RelationGetDescr(rel), attno - 1);
		GsqlAttribute *attribute;

		if (column->attisdropped || (definition->kind == GSQL_TABLE_EDGE &&
									 gsql_names_an_end(definition->type_columns, attno)))
			continue;
		attribute = palloc0(sizeof(GsqlAttribute));
		attribute->name = attribute_spelling(definition, NameStr(column->attname));
		attribute->attno = attno;
		attribute->type = column->atttypid;
		attribute->typmod = column->atttypmod;
		attribute->collation = column->attcollation;
		read_marker(rel, attribute);
		attributes = lappend(attributes, attribute);
	}
	return attributes;
}

static GsqlVertexType *
include_vertex_type(GsqlGraph *graph, Oid relid)
{
	GsqlVertexType *type;
	ListCell *cell;

	foreach(cell, graph->vertex_types)
		if (((GsqlVertexType *) lfirst(cell))->relid == relid)
			return lfirst(cell);
	type = gsql_load_vertex_type(relid);
	graph->vertex_types = lappend(graph->vertex_types, type);
	return type;
}

static void
find_key_parts(Relation rel, GsqlVertexType *type)
{
	List *attnos = gsql_key_parts(rel, type->key->attno);
	ListCell *attno;
	ListCell *cell;

	foreach(attno, attnos)
		foreach(cell, type->attributes)
			if (((GsqlAttribute *) lfirst(cell))->attno == lfirst_int(attno))
				type->key->parts = lappend(type->key->parts, lfirst(cell));
	type->key->hidden |= attnos != NIL;
}

GsqlVertexType *
gsql_load_vertex_type(Oid relid)
{
	Relation rel = table_open(relid, AccessShareLock);
	GsqlDefinition *definition = gsql_table_definition(rel);
	GsqlVertexType *type = palloc0(sizeof(GsqlVertexType));
	ListCell *cell;

	type->name = gsql_current_spelling(definition->name, RelationGetRelationName(rel));
	type->first_name = definition->name;
	type->relid = relid;
	type->attributes = load_attributes(rel, definition);
	foreach(cell, type->attributes)
		if (((GsqlAttribute *) lfirst(cell))->attno == definition->key)
			type->key = lfirst(cell);
	if (type->key == NULL)
		elog(ERROR, "vertex table \"%s\" has no key column", RelationGetRelationName(rel));
	type->has_primary_id = type->key->hidden || gsql_has_flag(rel, GSQL_PRIMARY_ID_FLAG);
	find_key_parts(rel, type);
	table_close(rel, NoLock);
	return type;
}

/* Adds its endpoints to the graph. */
static GsqlEdgeType *
load_edge_type(GsqlGraph *graph, Oid relid)
{
	Relation rel = table_open(relid, AccessShareLock);
	GsqlDefinition *definition = gsql_table_definition(rel);
	GsqlEdgeType *type = palloc0(sizeof(GsqlEdgeType));

	type->name = gsql_current_spelling(definition->name, RelationGetRelationName(rel));
	type->reverse_name = definition->reverse_name;
	type->relid = relid;
	type->directed = definition->directed;
	type->attributes = load_attributes(rel, definition);
	type->wildcards_reverse = gsql_has_flag(rel, GSQL_REVERSE_FLAG);
	for (int i = 0; i < definition->npairs; i++)
	{
		GsqlEndpoints *pair = palloc(sizeof(GsqlEndpoints));

		pair->from = include_vertex_type(graph, definition->pairs[i].from);
		pair->to = include_vertex_type(graph, definition->pairs[i].to);
		type->pairs = lappend(type->pairs, pair);
	}
	table_close(rel, NoLock);
	return type;
}

GsqlEdgeType *
gsql_load_edge_type(Oid relid)
{
	GsqlGraph endpoints = {0};

	return load_edge_type(&endpoints, relid);
}

GsqlGraph *
gsql_graph_of_edges(Oid relid, AttrNumber weight)
{
	GsqlGraph *graph = palloc0(sizeof(GsqlGraph));
	GsqlEdgeType *type = load_edge_type(graph, relid);
	ListCell *cell;

	graph->name = type->name;
	graph->relid = relid;
	graph->edge_types = list_make1(type);
	graph->is_implied = true;
	type->name = "Link";
	type->reverse_name = NULL;
	type->wildcards_reverse = false;
	foreach(cell, type->attributes)
	{
		GsqlAttribute *attribute = lfirst(cell);

		if (attribute->attno == weight)
			attribute->name = "weight";
		else
			type->attributes = foreach_delete_current(type->attributes, cell);
	}
	foreach(cell, graph->vertex_types)
		((GsqlVertexType *) lfirst(cell))->attributes = NIL;
	return graph;
}

GsqlTableKind
gsql_relation_kind(Oid relid)
{
	Relation rel;
	GsqlTableKind kind;

	if (get_rel_relkind(relid) != RELKIND_RELATION ||
		(rel = try_relation_open(relid, AccessShareLock)) == NULL)
		return GSQL_TABLE_OTHER;
	kind = gsql_table_kind(rel);
	relation_close(rel, NoLock);
	return kind;
}

bool
gsql_is_vertex_type(Oid relid)
{
	return gsql_relation_kind(relid) == GSQL_TABLE_VERTEX;
}

bool
gsql_is_edge_type(Oid relid)
{
	return gsql_relation_kind(relid) == GSQL_TABLE_EDGE;
}

GsqlGraph *
gsql_load_graph(Oid relid)
{
	GsqlGraph *graph = palloc0(sizeof(GsqlGraph));
	List *members;
	ListCell *cell;

	if (!read_graph_view(relid, &graph->name, &members))
	{
		char *name = get_rel_name(relid);

		ereport(ERROR, (errcode(ERRCODE_WRONG_OBJECT_TYPE),
						name ? errmsg("\"%s\" is not a graph", name)
							 : errmsg("graph with OID %u does not exist", relid)));
	}
	graph->relid = relid;
	foreach(cell, members)
	{
		Oid member = lfirst_oid(cell);

		if (gsql_is_edge_type(member))
			graph->edge_types = lappend(graph->edge_types, load_edge_type(graph, member));
		else
			include_vertex_type(graph, member);
	}
	return graph;
}

static Oid
graph_view_in(Oid schema, const char *name, bool (*accept)(Oid relid))
{
	const char *spellings[] = {name, gsql_fold_name(name)};
	Oid relid;
	char *declared;
	List *members;

	for (int i = 0; i < lengthof(spellings); i++)
		if (OidIsValid(relid = get_relname_relid(spellings[i], schema)) && accept(relid))
			return relid;
	relid = get_relname_relid(suffixed(name), schema);
	return read_graph_view(relid, &declared, &members) && pg_strcasecmp(declared, name) == 0 &&
				   accept(relid)
			   ? relid
			   : InvalidOid;
}

Oid
gsql_find_graph_view(const char *name, Oid home, bool (*accept)(Oid relid))
{
	List *schemas = strlen(name) < NAMEDATALEN ? gsql_schemas_in_reach(home) : NIL;
	Oid relid = InvalidOid;

	for (int i = 0; i < list_length(schemas) && !OidIsValid(relid); i++)
		relid = graph_view_in(list_nth_oid(schemas, i), name, accept);
	return relid;
}

GsqlGraph *
gsql_find_graph(const char *name, Oid home)
{
	Oid relid = gsql_find_graph_view(name, home, gsql_is_graph);

	return OidIsValid(relid) ? gsql_load_graph(relid) : NULL;
}

List *
gsql_type_relids(GsqlTableKind kind)
{
	Oid method = get_table_am_oid(kind == GSQL_TABLE_VERTEX ? GSQL_VERTEX_AM : GSQL_EDGE_AM, false);
	List *relids = gsql_scan_catalog(RelationRelationId, Anum_pg_class_relam, F_OIDEQ,
									 ObjectIdGetDatum(method));

	list_sort(relids, list_oid_cmp);
	return relids;
}

List *
gsql_graph_relids(void)
{
	return gsql_dependent_views(ProcedureRelationId, graph_function());
}

static List *
graphs_in_schemas(List *schemas)
{
	List *candidates = gsql_graph_relids();
	List *graphs = NIL;
	ListCell *cell;

	foreach(cell, candidates)
		if (list_member_oid(schemas, get_rel_namespace(lfirst_oid(cell))) &&
			gsql_is_graph(lfirst_oid(cell)))
			graphs = lappend_oid(graphs, lfirst_oid(cell));
	return graphs;
}

GsqlGraph *
gsql_default_graph(Oid home)
{
	List *graphs;

	gsql_default_graph_uses++;
	if (gsql_used_graph[0] != '\0')
		return gsql_find_graph(gsql_used_graph, home);
	graphs = OidIsValid(home) ? graphs_in_schemas(list_make1_oid(home)) : NIL;
	if (graphs == NIL)
		graphs = graphs_in_schemas(gsql_schemas_in_reach(InvalidOid));
	return list_length(graphs) == 1 ? gsql_load_graph(linitial_oid(graphs)) : NULL;
}

GsqlGraph *
gsql_require_graph(const char *text, GsqlName name, Oid home)
{
	GsqlGraph *graph = name.text ? gsql_find_graph(name.text, home) : gsql_default_graph(home);

	if (graph != NULL)
		return graph;
	if (name.text != NULL)
		ereport(ERROR, (errcode(ERRCODE_UNDEFINED_OBJECT),
						errmsg("graph \"%s\" does not exist", name.text),
						gsql_errposition(text, name.location)));
	ereport(ERROR,
			(errcode(ERRCODE_UNDEFINED_OBJECT), errmsg("no graph is named for this pattern"),
			 errdetail("The name may be left out only if the search path has just one graph."),
			 errhint("Write the graph's name and AS before the pattern."),
			 gsql_errposition(text, name.location)));
}

/* The rules for comparing names, in the order in which they are tried. */
static int (*const comparisons[])(const char *, const char *) = {strcmp, pg_strcasecmp};

static void *
find_by_name(List *items, Size name_offset, const char *name,
			 int (*compare)(const char *, const char *))
{
	ListCell *cell;

	foreach(cell, items)
	{
		const char *item_name = *(char **) ((char *) lfirst(cell) + name_offset);

		if (item_name != NULL && compare(item_name, name) == 0)
			return lfirst(cell);
	}
	return NULL;
}

static void *
resolve_name(List *items, Size name_offset, const char *name)
{
	void *item = NULL;

	for (int i = 0; item == NULL && i < lengthof(comparisons); i++)
		item = find_by_name(items, name_offset, name, comparisons[i]);
	return item;
}

GsqlVertexType *
gsql_find_vertex_type(const GsqlGraph *graph, const char *name)
{
	if (graph->is_implied)
		return NULL;
	return resolve_name(graph->vertex_types, offsetof(GsqlVertexType, name), name);
}

GsqlAttribute *
gsql_find_attribute(List *attributes, const char *name)
{
	return resolve_name(attributes, offsetof(GsqlAttribute, name), name);
}

GsqlEdgeType *
gsql_find_edge_type(const GsqlGraph *graph, const char *name, bool *reversed)
{
	GsqlEdgeType *type = NULL;

	for (int i = 0; type == NULL && i < lengthof(comparisons); i++)
	{
		type = find_by_name(graph->edge_types, offsetof(GsqlEdgeType, name), name, comparisons[i]);
		*reversed = type == NULL;
		if (*reversed)
			type = find_by_name(graph->edge_types, offsetof(GsqlEdgeType, reverse_name), name,
								comparisons[i]);
	}
	return type;
}

List *
gsql_graph_tables(const GsqlGraph *graph)
{
	List *relids = NIL;
	ListCell *cell;

	foreach(cell, graph->vertex_types)
		relids = lappend_oid(relids, ((GsqlVertexType *) lfirst(cell))->relid);
	foreach(cell, graph->edge_types)
		relids = lappend_oid(relids, ((GsqlEdgeType *) lfirst(cell))->relid);
	return relids;
}
