/*
 * hop.c
 *    From a one-hop DARPE to the adjacency that it reads.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "compiler/hop.h"
#include "parser/parse.h"

typedef struct HopResolver
{
	const char *text;
	const GsqlGraph *graph;
	List *source_types;
	List *target_types;
	bool bare_follows;
	int gate; /* of the type that is being added */
	List *routes;
} HopResolver;

GsqlDarpe *
gsql_make_darpe(GsqlDarpeKind kind, char *edge_type, GsqlArrow arrow, int location)
{
	GsqlDarpe *darpe = palloc0(sizeof(GsqlDarpe));

	darpe->kind = kind;
	darpe->edge_type = edge_type;
	darpe->arrow = arrow;
	darpe->location = location;
	return darpe;
}

static bool
has_type(List *types, const GsqlVertexType *type)
{
	ListCell *cell;

	foreach(cell, types)
		if (((GsqlVertexType *) lfirst(cell))->relid == type->relid)
			return true;
	return false;
}

static void
add_route(HopResolver *resolver, GsqlRoute route)
{
	ListCell *cell;

	if (!has_type(resolver->source_types, route.source) ||
		!has_type(resolver->target_types, route.target))
		return;
	foreach(cell, resolver->routes)
	{
		GsqlRoute *known = lfirst(cell);

		if (known->edge != route.edge || known->pair != route.pair ||
			known->direction != route.direction)
			continue;

		/* Which of its two names the edge is matched under then depends on the gates. */
		if (known->gates != NIL && known->edge_name != route.edge_name)
			continue;
		known->gates = known->gates != NIL && resolver->gate != 0
						   ? lappend_int(known->gates, resolver->gate - 1)
						   : NIL;
		return;
	}
	route.gates = resolver->gate != 0 ? list_make1_int(resolver->gate - 1) : NIL;
	resolver->routes =
		lappend(resolver->routes, memcpy(palloc(sizeof(GsqlRoute)), &route, sizeof(GsqlRoute)));
}

static void
add_direction(HopResolver *resolver, GsqlEdgeType *edge, const char *name, GsqlDirection direction)
{
	bool forward = direction == GSQL_FORWARD;
	ListCell *cell;

	foreach(cell, edge->pairs)
	{
		const GsqlEndpoints *pair = lfirst(cell);

		add_route(resolver,
				  (GsqlRoute){.edge = edge,
							  .edge_name = name,
							  .pair = foreach_current_index(cell),
							  .direction = direction,
							  .source = forward ? pair->from : pair->to,
							  .target = forward ? pair->to : pair->from,
							  .skip_loops = !edge->directed && !forward && pair->from == pair->to});
	}
}

static bool
arrow_fits(const HopResolver *resolver, const GsqlEdgeType *edge, GsqlArrow arrow)
{
	if (arrow != GSQL_ARROW_NONE)
		return edge->directed;
	return !edge->directed || resolver->bare_follows;
}

static void
add_edge_type(HopResolver *resolver, GsqlEdgeType *edge, bool reversed, GsqlArrow arrow)
{
	const char *name = reversed ? edge->reverse_name : edge->name;
	bool backward = (arrow == GSQL_ARROW_IN) != reversed;

	if (!edge->directed || !backward)
		add_direction(resolver, edge, name, GSQL_FORWARD);
	if (!edge->directed || backward)
		add_direction(resolver, edge, name, GSQL_BACKWARD);
}

static void
add_named(HopResolver *resolver, const GsqlDarpe *darpe)
{
	const char *name = darpe->edge_type;
	bool reversed;
	GsqlEdgeType *edge = gsql_find_edge_type(resolver->graph, name, &reversed);

	if (edge == NULL)
		ereport(ERROR, (errcode(ERRCODE_UNDEFINED_OBJECT),
						errmsg("edge type \"%s\" is not part of graph \"%s\"", name,
							   resolver->graph->name),
						errhint("The view gsql.graphs lists the edge types of each graph."),
						gsql_errposition(resolver->text, darpe->location)));
	if (!arrow_fits(resolver, edge, darpe->arrow))
		ereport(ERROR,
				(errcode(ERRCODE_WRONG_OBJECT_TYPE),
				 errmsg("edge type \"%s\" is %s", name, edge->directed ? "directed" : "undirected"),
				 edge->directed
					 ? errhint("Write %s> for outgoing edges or <%s for incoming ones.", name, name)
					 : errhint("Write %s with no arrow.", name),
				 gsql_errposition(resolver->text, darpe->location)));
	add_edge_type(resolver, edge, reversed, darpe->arrow);
}

/* The paper's reverse name adds no edges, so a wildcard passes over it. TigerGraph's is a type. */
static void
add_wildcard(HopResolver *resolver, GsqlArrow arrow)
{
	ListCell *cell;

	foreach(cell, resolver->graph->edge_types)
	{
		GsqlEdgeType *edge = lfirst(cell);

		if (!arrow_fits(resolver, edge, arrow))
			continue;
		add_edge_type(resolver, edge, false, arrow);
		if (edge->wildcards_reverse)
			add_edge_type(resolver, edge, true, arrow);
	}
}

static void
add_darpe(HopResolver *resolver, const GsqlDarpe *darpe)
{
	bool once =
		darpe->kind == GSQL_DARPE_REPEAT && darpe->min_repeats == 1 && darpe->max_repeats == 1;
	ListCell *cell;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	resolver->gate = darpe->gate;
	if (darpe->kind == GSQL_DARPE_ALTERNATIVES || once)
	{
		foreach(cell, darpe->parts)
			add_darpe(resolver, lfirst(cell));
	}
	else if (darpe->kind != GSQL_DARPE_EDGE)
		ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
						errmsg("a path expression of more than one hop is not supported"),
						gsql_errposition(resolver->text, darpe->location)));
	else if (darpe->edge_type != NULL)
		add_named(resolver, darpe);
	else
		add_wildcard(resolver, darpe->arrow);
}

List *
gsql_resolve_hop(const char *text, const GsqlGraph *graph, const GsqlDarpe *darpe,
				 List *source_types, List *target_types, bool bare_follows)
{
	HopResolver resolver = {.text = text,
							.graph = graph,
							.source_types = source_types,
							.target_types = target_types,
							.bare_follows = bare_follows};

	add_darpe(&resolver, darpe);
	return resolver.routes;
}
