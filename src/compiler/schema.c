/*
 * schema.c
 *    The graphs, types, edges and attributes that a program reads.
 */
#include "postgres.h"

#include "catalog/pg_type_d.h"
#include "utils/lsyscache.h"

#include "compiler/hop.h"
#include "compiler/internal.h"
#include "storage/definition.h"

static GsqlGraph *
remember_graph(GsqlCompiler *compiler, GsqlGraph *graph)
{
	ListCell *cell;

	foreach(cell, compiler->graphs)
		if (((GsqlGraph *) lfirst(cell))->relid == graph->relid)
			return lfirst(cell);
	compiler->graphs = lappend(compiler->graphs, graph);
	return graph;
}

GsqlGraph *
gsql_named_graph(GsqlCompiler *compiler, GsqlName name)
{
	GsqlGraph *graph = gsql_find_graph(name.text, compiler->program->source.home);

	if (graph == NULL)
		gsql_compile_error(compiler, name.location, ERRCODE_UNDEFINED_OBJECT,
						   errmsg("graph \"%s\" does not exist", name.text),
						   errhint("The view gsql.graphs lists the graphs."));
	return remember_graph(compiler, graph);
}

GsqlGraph *
gsql_current_graph(GsqlCompiler *compiler, int location)
{
	if (compiler->graph != NULL)
		return compiler->graph;
	if (compiler->default_graph == NULL)
	{
		GsqlGraph *graph = gsql_default_graph(compiler->program->source.home);

		if (graph == NULL)
			gsql_compile_error(
				compiler, location, ERRCODE_UNDEFINED_OBJECT, errmsg("no graph is named here"),
				errhint(
					"Add FOR GRAPH to the query, or write the graph's name before the pattern."));
		compiler->default_graph = remember_graph(compiler, graph);
	}
	return compiler->default_graph;
}

/* Was its schema written for TigerGraph? */
static bool
has_primary_ids(const GsqlGraph *graph)
{
	ListCell *cell;

	foreach(cell, graph != NULL ? graph->vertex_types : NIL)
		if (((GsqlVertexType *) lfirst(cell))->has_primary_id)
			return true;
	return false;
}

bool
gsql_follows_product(const GsqlCompiler *compiler)
{
	return gsql_in_dialect(compiler) &&
		   (compiler->query->is_marked || has_primary_ids(compiler->default_graph));
}

/* The table's number. The program then needs the privilege to read that column. */
static int
use_column(GsqlCompiler *compiler, Oid relid, AttrNumber attno)
{
	GsqlProgram *program = compiler->program;
	GsqlTable *table;
	int index = 0;

	while (index < list_length(program->tables) &&
		   ((GsqlTable *) list_nth(program->tables, index))->relid != relid)
		index++;
	if (index == list_length(program->tables))
		program->tables = lappend(program->tables, palloc0(sizeof(GsqlTable)));

	table = list_nth(program->tables, index);
	table->relid = relid;
	table->attnos = bms_add_member(table->attnos, attno);
	return index;
}

const GsqlVertexType *
gsql_vertex_type_at(GsqlCompiler *compiler, int index)
{
	return ((GsqlProgramVertexType *) list_nth(compiler->program->vertex_types, index))->catalog;
}

static int
find_vertex_type(GsqlCompiler *compiler, Oid relid)
{
	for (int i = 0; i < list_length(compiler->program->vertex_types); i++)
		if (gsql_vertex_type_at(compiler, i)->relid == relid)
			return i;
	return -1;
}

int
gsql_add_vertex_type(GsqlCompiler *compiler, const GsqlVertexType *catalog)
{
	int index = find_vertex_type(compiler, catalog->relid);
	GsqlProgramVertexType *type;

	if (index >= 0)
		return index;
	type = palloc(sizeof(GsqlProgramVertexType));
	type->catalog = catalog;
	type->key_type = gsql_sql_type(catalog->key->type, catalog->key->collation);
	type->stored_key_type = getBaseType(catalog->key->type);
	type->key_has_order = gsql_type_compares(&type->key_type, false);
	type->table = use_column(compiler, catalog->relid, catalog->key->attno);
	compiler->program->vertex_types = lappend(compiler->program->vertex_types, type);
	return list_length(compiler->program->vertex_types) - 1;
}

Bitmapset *
gsql_named_vertex_types(GsqlCompiler *compiler, GsqlName name)
{
	GsqlGraph *graph = gsql_current_graph(compiler, name.location);
	GsqlVertexType *type = gsql_find_vertex_type(graph, name.text);

	if (type == NULL)
		gsql_compile_error(
			compiler, name.location, ERRCODE_UNDEFINED_OBJECT,
			errmsg("vertex type \"%s\" is not part of graph \"%s\"", name.text, graph->name),
			errhint("Name one of the graph's vertex types, or a vertex set assigned earlier."));
	return bms_make_singleton(gsql_add_vertex_type(compiler, type));
}

Bitmapset *
gsql_all_vertex_types(GsqlCompiler *compiler, int location)
{
	Bitmapset *types = NULL;
	ListCell *cell;

	foreach(cell, gsql_current_graph(compiler, location)->vertex_types)
		types = bms_add_member(types, gsql_add_vertex_type(compiler, lfirst(cell)));
	return types;
}

/* The graph's own entries for these types; all of them if types is NULL. */
static List *
types_in_graph(GsqlCompiler *compiler, const GsqlGraph *graph, const Bitmapset *types)
{
	List *found = NIL;
	ListCell *cell;

	foreach(cell, graph->vertex_types)
	{
		int index = find_vertex_type(compiler, ((GsqlVertexType *) lfirst(cell))->relid);

		if (types == NULL || (index >= 0 && bms_is_member(index, types)))
			found = lappend(found, lfirst(cell));
	}
	return found;
}

static int
add_adjacency(GsqlCompiler *compiler, const GsqlRoute *route, int side)
{
	GsqlProgram *program = compiler->program;
	GsqlAdjacency *adjacency = palloc0(sizeof(GsqlAdjacency));
	bool from_source = side == GSQL_SOURCE;
	ListCell *cell;

	use_column(compiler, route->edge->relid, GSQL_FROM_ATTNO);
	adjacency->table = use_column(compiler, route->edge->relid, GSQL_TO_ATTNO);
	adjacency->pair = route->pair;
	adjacency->direction =
		(route->direction == GSQL_FORWARD) == from_source ? GSQL_FORWARD : GSQL_BACKWARD;
	adjacency->owner_type =
		gsql_add_vertex_type(compiler, from_source ? route->source : route->target);
	adjacency->neighbor_type =
		gsql_add_vertex_type(compiler, from_source ? route->target : route->source);
	adjacency->skip_loops = route->skip_loops;
	adjacency->gates = route->gates;

	foreach(cell, program->adjacencies)
	{
		const GsqlAdjacency *known = lfirst(cell);

		if (known->table == adjacency->table && known->pair == adjacency->pair &&
			known->direction == adjacency->direction &&
			known->skip_loops == adjacency->skip_loops && equal(known->gates, adjacency->gates))
			return foreach_current_index(cell);
	}
	program->adjacencies = lappend(program->adjacencies, adjacency);
	return list_length(program->adjacencies) - 1;
}

/* The GsqlBlockRoutes of a hop. NULL for sources or targets means any type. */
List *
gsql_add_routes(GsqlCompiler *compiler, const GsqlDarpe *darpe, const Bitmapset *sources,
				const Bitmapset *targets, bool bare_follows)
{
	GsqlGraph *graph = gsql_current_graph(compiler, darpe->location);
	List *resolved =
		gsql_resolve_hop(compiler->text, graph, darpe, types_in_graph(compiler, graph, sources),
						 types_in_graph(compiler, graph, targets), bare_follows);
	List *routes = NIL;
	ListCell *cell;

	foreach(cell, resolved)
	{
		const GsqlRoute *found = lfirst(cell);
		GsqlBlockRoute *route = palloc(sizeof(GsqlBlockRoute));

		route->edge = found->edge;
		route->edge_name = found->edge_name != NULL ? found->edge_name : found->edge->name;
		route->is_turned = found->edge->directed ? route->edge_name != found->edge->name
												 : found->direction == GSQL_BACKWARD;
		for (int side = 0; side < GSQL_SIDES; side++)
			route->adjacency[side] = add_adjacency(compiler, found, side);
		routes = lappend(routes, route);
	}
	return routes;
}

int
gsql_add_degree(GsqlCompiler *compiler, List *routes, int side)
{
	GsqlProgram *program = compiler->program;
	GsqlDegree *degree = palloc0(sizeof(GsqlDegree));
	ListCell *cell;

	foreach(cell, routes)
		degree->adjacencies =
			lappend_int(degree->adjacencies, ((GsqlBlockRoute *) lfirst(cell))->adjacency[side]);
	list_sort(degree->adjacencies, list_int_cmp);
	foreach(cell, degree->adjacencies)
		degree->is_gated |=
			((GsqlAdjacency *) list_nth(program->adjacencies, lfirst_int(cell)))->gates != NIL;

	foreach(cell, program->degrees)
		if (equal(((GsqlDegree *) lfirst(cell))->adjacencies, degree->adjacencies))
			return foreach_current_index(cell);
	program->degrees = lappend(program->degrees, degree);
	return list_length(program->degrees) - 1;
}

/* An attribute node that has no field or type yet. */
GsqlNode *
gsql_make_attribute(GsqlCompiler *compiler, GsqlNode *vertex, int location)
{
	GsqlNode *node =
		gsql_make_node(GSQL_NODE_ATTRIBUTE, (GsqlType){0}, location, 0, list_make1(vertex));

	node->nfields = list_length(compiler->program->vertex_types);
	node->fields = palloc0(sizeof(GsqlField) * node->nfields);
	return node;
}

/* The first field sets *type. Returns false if a later one has another. */
bool
gsql_set_field(GsqlCompiler *compiler, GsqlField *field, GsqlType *type, Oid relid,
			   const GsqlAttribute *attribute)
{
	GsqlType own = gsql_sql_type(attribute->type, attribute->collation);

	use_column(compiler, relid, attribute->attno);
	field->attno = attribute->attno;
	field->stored_type = getBaseType(attribute->type);
	if (!OidIsValid(type->sql_type))
		*type = own;
	return type->sql_type == own.sql_type;
}

/* A name that is no attribute must be "type". */
void
gsql_require_type_name(GsqlCompiler *compiler, GsqlName name)
{
	if (pg_strcasecmp(name.text, "type") != 0)
		gsql_refuse_attribute(compiler, name);
}
