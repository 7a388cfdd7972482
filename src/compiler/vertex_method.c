/*
 * vertex_method.c
 *    Compiling the methods that read a vertex's edges.
 */
#include "postgres.h"

#include "compiler/gather.h"
#include "compiler/names.h"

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

	((GsqlDegree *) list_nth(compiler->program->degrees, degree))->in_expression = true;
	return gsql_make_node(GSQL_NODE_DEGREE, gsql_kind_type(GSQL_INT), vertex->location, degree,
						  list_make1(vertex));
}

/* A name in quotes that is wrong is an error at once. */
static GsqlNames
choose_edge_types(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	if (expr->kind == GSQL_EXPR_STRING)
		gsql_add_routes(
			compiler, gsql_make_darpe(GSQL_DARPE_EDGE, expr->text, GSQL_ARROW_NONE, expr->location),
			NULL, bms_make_singleton(list_length(compiler->program->vertex_types)), true);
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
	return sum;
}

static GsqlNode *
gather_edge(GsqlGatherDraft *draft, const GsqlEdgeType *type)
{
	GsqlShape *shape = gsql_begin_tuple(list_length(type->attributes), type->name);
	List *fields = NIL;
	ListCell *cell;

	foreach(cell, type->attributes)
	{
		const GsqlAttribute *attribute = lfirst(cell);

		fields = lappend(fields, gsql_gathered_attribute(draft, attribute));
		shape->fields[foreach_current_index(cell)] = ((GsqlNode *) llast(fields))->type;
		shape->field_names[foreach_current_index(cell)] = attribute->name;
	}
	return gsql_make_object(GSQL_OBJECT_TUPLE, gsql_finish_tuple(shape), fields, draft->location);
}

static void
declare_stand_in(GsqlCompiler *compiler, char *name, GsqlNode *node)
{
	if (name != NULL && gsql_lookup(compiler, name) == NULL)
		gsql_declare(compiler, GSQL_SYMBOL_INLINE, (GsqlName){name, -1}, node->type, 0)->node =
			node;
}

/* In a filter, the names of types stand for the edge and the neighbor. */
static GsqlNode *
compile_filter(const Neighbors *neighbors, GsqlGatherDraft *draft, const GsqlEdgeType *type)
{
	GsqlCompiler *compiler = neighbors->compiler;
	int outer_scope = list_length(compiler->scope);
	GsqlNode *condition;

	if (neighbors->filter == NULL)
		return NULL;
	if (type != NULL && type->attributes != NIL)
	{
		GsqlNode *edge = gather_edge(draft, type);

		declare_stand_in(compiler, type->name, edge);
		declare_stand_in(compiler, type->reverse_name, edge);
	}
	for (int i = -1; (i = bms_next_member(draft->neighbor->type.vertex_types, i)) >= 0;)
		declare_stand_in(compiler, gsql_vertex_type_at(compiler, i)->name, draft->neighbor);
	condition = gsql_compile_as(compiler, neighbors->filter, gsql_kind_type(GSQL_BOOL));
	compiler->scope = list_truncate(compiler->scope, outer_scope);
	return condition;
}

static GsqlNode *
gather_neighbors(const Neighbors *neighbors, List *names)
{
	GsqlCompiler *compiler = neighbors->compiler;
	int location = neighbors->call->location;
	bool reversed;
	const GsqlEdgeType *type = list_length(names) == 1
								   ? gsql_find_edge_type(gsql_current_graph(compiler, location),
														 linitial(names), &reversed)
								   : NULL;
	GsqlGatherDraft draft = gsql_begin_gather(
		compiler, routes_from(compiler, neighbors->vertex, names, neighbors->targets), location);
	GsqlNode *value = draft.neighbor;

	if (neighbors->targets != NULL)
		value->type.vertex_types = neighbors->targets;
	if (neighbors->of_edges)
	{
		const GsqlAttribute *attribute =
			type != NULL ? gsql_find_attribute(type->attributes, neighbors->attribute.text) : NULL;

		if (attribute == NULL)
			gsql_refuse_attribute(compiler, neighbors->attribute);
		value = gsql_gathered_attribute(&draft, attribute);
	}
	else if (neighbors->attribute.text != NULL)
		value = gsql_attribute_node(compiler, value, neighbors->attribute);
	gsql_require_comparable(compiler, value->type, true, location);
	return gsql_finish_gather(&draft, GSQL_FORM_BAG, neighbors->vertex, value,
							  compile_filter(neighbors, &draft, type));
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
	return gsql_make_object(GSQL_OBJECT_FOLD, gsql_common_type(compiler, bags), bags,
							neighbors->call->location);
}

static GsqlNode *
compile_neighbors(GsqlCompiler *compiler, const GsqlExpr *call, const GsqlExpr *filter,
				  GsqlNode *vertex)
{
	Neighbors neighbors = {compiler, call, filter, vertex};

	if (gsql_is_call(call, "neighbors"))
		gsql_require_arguments(compiler, call, 0, 1);
	else
	{
		neighbors.of_edges = gsql_is_call(call, "edgeAttribute");
		gsql_require_arguments(compiler, call, 3 - neighbors.of_edges, 3 - neighbors.of_edges);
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
