/*
 * vertex_method.c
 *    Compiling the methods that read a vertex's edges.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "compiler/attribute.h"
#include "compiler/gather.h"

/* A call of neighbors(), neighborAttribute() or edgeAttribute(). */
typedef struct Neighbors
{
	GsqlCompiler *compiler;
	const GsqlExpr *call;
	const GsqlExpr *filter; /* or NULL */
	GsqlNode *vertex;
	GsqlName attribute;
	Bitmapset *targets; /* NULL for any */
	bool of_edges;
} Neighbors;

/* Outgoing and undirected edges: of the types with these names, or of all. */
static List *
routes_from(GsqlCompiler *compiler, const GsqlNode *vertex, List *names, const Bitmapset *targets)
{
	int location = vertex->location;
	GsqlDarpe *any = gsql_make_darpe(GSQL_DARPE_ALTERNATIVES, NULL, GSQL_ARROW_NONE, location);
	ListCell *cell;

	foreach(cell, names)
		any->parts = lappend(
			any->parts, gsql_make_darpe(GSQL_DARPE_EDGE, lfirst(cell), GSQL_ARROW_NONE, location));
	if (names == NIL)
		any->parts = list_make1(gsql_make_darpe(GSQL_DARPE_EDGE, NULL, GSQL_ARROW_NONE, location));
	return gsql_add_routes(compiler, any, vertex->type.vertex_types, targets, true);
}

static GsqlNode *
make_degree(GsqlCompiler *compiler, GsqlNode *vertex, List *names)
{
	int degree = gsql_add_degree(compiler, routes_from(compiler, vertex, names, NULL), GSQL_SOURCE);

	return gsql_make_node(GSQL_NODE_DEGREE, gsql_kind_type(GSQL_INT), vertex->location, degree,
						  list_make1(vertex));
}

/* A name in quotes that is wrong is an error at once. */
static GsqlNames
choose_edge_types(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	if (expr->kind == GSQL_EXPR_STRING && expr->text[0] != '\0')
		gsql_resolve_hop(
			compiler->text, gsql_current_graph(compiler, expr->location),
			gsql_make_darpe(GSQL_DARPE_EDGE, expr->text, GSQL_ARROW_NONE, expr->location), NIL, NIL,
			true);
	return gsql_choose_edge_types(compiler, expr);
}

static GsqlNode *
compile_outdegree(GsqlCompiler *compiler, const GsqlExpr *call, GsqlNode *vertex)
{
	GsqlNode *zero = gsql_make_integer(0, call->location);
	GsqlNode *sum = zero;
	GsqlNames names;
	ListCell *cell;

	gsql_require_arguments(compiler, call, 0, 1);
	if (list_length(call->args) == 1)
		return make_degree(compiler, vertex, NIL);
	names = choose_edge_types(compiler, lsecond(call->args));
	if (names.node == NULL)
		return make_degree(compiler, vertex, names.chosen);
	foreach(cell, names.chosen)
		sum = gsql_make_operator(
			compiler, GSQL_OP_ADD,
			list_make2(sum, gsql_make_case(gsql_is_named(&names, lfirst(cell)),
										   make_degree(compiler, vertex, list_make1(lfirst(cell))),
										   zero)),
			call->location);
	return gsql_bind_names(&names, sum);
}

static bool
reads_attribute(const GsqlExpr *expr, const char *owner, const GsqlAttribute *attribute)
{
	ListCell *cell;

	check_stack_depth();
	foreach(cell, expr->args)
		if (lfirst(cell) != NULL && reads_attribute(lfirst(cell), owner, attribute))
			return true;
	return expr->kind == GSQL_EXPR_ATTRIBUTE && pg_strcasecmp(expr->text, attribute->name) == 0 &&
		   gsql_expr_mentions(linitial(expr->args), owner);
}

/* A tuple of its attributes. Those that the filter does not read need no privilege, and are NULL.
 */
static GsqlNode *
edge_stand_in(GsqlGatherDraft *draft, const GsqlExpr *filter, const GsqlEdgeType *type,
			  const char *name)
{
	GsqlShape *shape = gsql_begin_tuple(list_length(type->attributes), name);
	List *fields = NIL;
	ListCell *cell;

	foreach(cell, type->attributes)
	{
		const GsqlAttribute *attribute = lfirst(cell);
		GsqlNode *field = reads_attribute(filter, name, attribute)
							  ? gsql_gathered_attribute(draft, type, attribute)
							  : gsql_make_null(gsql_sql_type(attribute->type, attribute->collation),
											   draft->location);

		fields = lappend(fields, field);
		shape->fields[foreach_current_index(cell)] = field->type;
		shape->field_names[foreach_current_index(cell)] = attribute->name;
	}
	return gsql_make_object(GSQL_OBJECT_TUPLE, gsql_finish_tuple(shape), fields, draft->location);
}

/* The neighbor if it has this type, and otherwise NULL. */
static GsqlNode *
neighbor_stand_in(const GsqlGatherDraft *draft, char *name)
{
	GsqlCompiler *compiler = draft->compiler;
	int location = draft->location;
	GsqlType type = gsql_vertex_type(gsql_named_vertex_types(compiler, (GsqlName){name, location}));
	GsqlNode *own_type;

	if (bms_equal(type.vertex_types, draft->neighbor->type.vertex_types))
		return draft->neighbor;
	own_type = gsql_make_node(GSQL_NODE_TYPE_NAME, draft->edge_name->type, location, 0,
							  list_make1(draft->neighbor));
	return gsql_make_case(gsql_make_none_of(compiler, own_type, list_make1(name)),
						  gsql_make_null(type, location), draft->neighbor);
}

/* A variable or alias comes first, but not a vertex set or an outer filter's stand-in. */
static bool
needs_stand_in(GsqlCompiler *compiler, const GsqlExpr *filter, const char *name)
{
	const GsqlSymbol *symbol;

	if (name == NULL || !gsql_expr_mentions(filter, name))
		return false;
	symbol = gsql_lookup(compiler, name);
	return symbol == NULL || symbol->kind == GSQL_SYMBOL_SET ||
		   symbol->kind == GSQL_SYMBOL_STAND_IN;
}

static void
declare_stand_in(GsqlCompiler *compiler, const char *name, GsqlNode *node)
{
	GsqlSymbol *symbol = palloc(sizeof(GsqlSymbol));

	*symbol = (GsqlSymbol){GSQL_SYMBOL_STAND_IN, name, .type = node->type, .node = node};
	compiler->scope = lappend(compiler->scope, symbol);
}

/* In a filter, the names of types stand for the edge and the neighbor. */
static GsqlNode *
compile_filter(GsqlGatherDraft *draft, const GsqlExpr *filter)
{
	GsqlCompiler *compiler = draft->compiler;
	const GsqlGraph *graph = gsql_current_graph(compiler, draft->location);
	int outer_scope = list_length(compiler->scope);
	GsqlNode *condition;
	ListCell *cell;

	if (filter == NULL)
		return NULL;
	foreach(cell, graph->edge_types)
	{
		const GsqlEdgeType *type = lfirst(cell);
		const char *names[] = {type->name, type->reverse_name};

		for (int i = 0; i < lengthof(names); i++)
			if (type->attributes != NIL && needs_stand_in(compiler, filter, names[i]))
				declare_stand_in(compiler, names[i], edge_stand_in(draft, filter, type, names[i]));
	}
	foreach(cell, graph->vertex_types)
	{
		char *name = ((GsqlVertexType *) lfirst(cell))->name;

		if (needs_stand_in(compiler, filter, name))
			declare_stand_in(compiler, name, neighbor_stand_in(draft, name));
	}
	condition = gsql_compile_as(compiler, filter, gsql_kind_type(GSQL_BOOL));
	compiler->scope = list_truncate(compiler->scope, outer_scope);
	return condition;
}

static GsqlNode *
gather_edge_attribute(GsqlGatherDraft *draft, List *names, GsqlName name)
{
	const GsqlGraph *graph = gsql_current_graph(draft->compiler, draft->location);
	bool reversed;
	const GsqlEdgeType *type =
		names != NIL ? gsql_find_edge_type(graph, linitial(names), &reversed) : NULL;
	const GsqlAttribute *attribute =
		type != NULL ? gsql_find_attribute(type->attributes, name.text) : NULL;

	if (attribute == NULL)
		gsql_refuse_attribute(draft->compiler, name);
	return gsql_gathered_attribute(draft, type, attribute);
}

static GsqlNode *
gather_neighbors(const Neighbors *neighbors, List *names)
{
	GsqlCompiler *compiler = neighbors->compiler;
	int location = neighbors->call->location;
	List *routes = routes_from(compiler, neighbors->vertex, names, neighbors->targets);
	GsqlGatherDraft draft;
	GsqlNode *value;

	/* Routes from other types give no neighbors, but tell what attributes they would have. */
	if (routes == NIL && neighbors->targets == NULL)
		routes =
			routes_from(compiler, gsql_make_null(gsql_vertex_type(NULL), location), names, NULL);
	draft = gsql_begin_gather(compiler, routes, location);
	value = draft.neighbor;
	if (neighbors->targets != NULL)
		value->type.vertex_types = neighbors->targets;
	if (neighbors->of_edges)
		value = gather_edge_attribute(&draft, names, neighbors->attribute);
	else if (neighbors->attribute.text != NULL)
		value = gsql_attribute_node(compiler, value, neighbors->attribute);
	gsql_require_comparable(compiler, value->type, true, location);
	return gsql_finish_gather(&draft, GSQL_FORM_BAG, neighbors->vertex, value,
							  compile_filter(&draft, neighbors->filter));
}

static GsqlNode *
gather_named(const Neighbors *neighbors)
{
	GsqlCompiler *compiler = neighbors->compiler;
	GsqlNames names = choose_edge_types(compiler, lsecond(neighbors->call->args));
	List *bags = NIL;
	ListCell *cell;

	if (names.node == NULL || names.chosen == NIL)
		return gather_neighbors(neighbors, names.chosen);
	foreach(cell, names.chosen)
	{
		GsqlNode *bag = gather_neighbors(neighbors, list_make1(lfirst(cell)));

		bags = lappend(bags, gsql_make_case(gsql_is_named(&names, lfirst(cell)), bag,
											gsql_make_default(bag->type, bag->location)));
	}
	return gsql_bind_names(&names,
						   gsql_make_object(GSQL_OBJECT_FOLD, gsql_common_type(compiler, bags),
											bags, neighbors->call->location));
}

static GsqlNode *
compile_neighbors(GsqlCompiler *compiler, const GsqlExpr *call, const GsqlExpr *filter,
				  GsqlNode *vertex)
{
	Neighbors neighbors = {compiler, call, filter, vertex,
						   .of_edges = gsql_is_call(call, "edgeAttribute")};

	if (gsql_is_call(call, "neighbors"))
		gsql_require_arguments(compiler, call, 0, 1);
	else
	{
		int count = neighbors.of_edges ? 2 : 3;

		gsql_require_arguments(compiler, call, count, count);
		neighbors.attribute = gsql_quoted_name(compiler, llast(call->args));
		if (neighbors.of_edges)
			gsql_quoted_name(compiler, lsecond(call->args));
		else
			neighbors.targets =
				gsql_named_vertex_types(compiler, gsql_quoted_name(compiler, lthird(call->args)));
	}
	return list_length(call->args) == 1 ? gather_neighbors(&neighbors, NIL)
										: gather_named(&neighbors);
}

static bool
gathers(const GsqlExpr *expr)
{
	return expr->kind == GSQL_EXPR_METHOD &&
		   (gsql_is_call(expr, "neighbors") || gsql_is_call(expr, "neighborAttribute") ||
			gsql_is_call(expr, "edgeAttribute"));
}

GsqlNode *
gsql_compile_vertex_method(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	bool filters = gsql_is_call(expr, "filter") && gathers(linitial(expr->args));
	const GsqlExpr *call = filters ? linitial(expr->args) : expr;
	GsqlGraph *outer = compiler->graph;
	GsqlNode *vertex;
	GsqlNode *node;

	if (!gathers(call) && !gsql_is_call(call, "outdegree"))
		return NULL;
	vertex = gsql_compile_expr(compiler, linitial(call->args));
	if (vertex->type.kind != GSQL_VERTEX)
		gsql_compile_error(compiler, call->location, ERRCODE_UNDEFINED_FUNCTION,
						   errmsg("a value of type %s has no method %s()",
								  gsql_type_name(vertex->type), call->text),
						   errhint("Write a vertex before the dot."));
	if (filters)
		gsql_require_arguments(compiler, expr, 1, 1);
	if (vertex->kind == GSQL_NODE_ALIAS && compiler->block != NULL)
		compiler->graph = unconstify(GsqlGraph *, compiler->block->sides[vertex->index].graph);
	node = gathers(call) ? compile_neighbors(compiler, call, filters ? lsecond(expr->args) : NULL,
											 gsql_reusable_node(vertex))
						 : compile_outdegree(compiler, call, gsql_reusable_node(vertex));
	compiler->graph = outer;
	return gsql_bind_node(vertex, node);
}
