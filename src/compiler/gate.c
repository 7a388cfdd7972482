/*
 * gate.c
 *    Edge types that a pattern takes from variables.
 *
 * A variable stands for all the graph's edge types, each behind a gate: a scalar
 * that is set before the block runs, and without which the type's lists are empty.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "compiler/names.h"

typedef struct Gate
{
	const char *variable;
	const char *type_name; /* the graph's own pointer */
	int scalar;
} Gate;

/* As a GsqlDarpe has it. */
static int
add_gate(GsqlCompiler *compiler, const GsqlExpr *variable, const GsqlNames *names,
		 const char *type_name, List **gates)
{
	Gate *gate;
	ListCell *cell;

	if (names->node == NULL)
		return 0;
	foreach(cell, *gates)
	{
		gate = lfirst(cell);
		if (gate->type_name == type_name && strcmp(gate->variable, variable->text) == 0)
			return gate->scalar + 1;
	}
	gate = palloc(sizeof(Gate));
	*gate = (Gate){variable->text, type_name,
				   gsql_keep_before_block(compiler, gsql_is_named(names, type_name))->index};
	*gates = lappend(*gates, gate);
	return gate->scalar + 1;
}

/* A name needs no direction mark, and one that it has applies only to directed types. */
static GsqlDarpe *
expand_variable(GsqlCompiler *compiler, const GsqlDarpe *leaf, const GsqlExpr *variable,
				List **gates)
{
	const GsqlGraph *graph = gsql_current_graph(compiler, leaf->location);
	GsqlNames names = gsql_choose_edge_types(compiler, variable);
	GsqlDarpe *any =
		gsql_make_darpe(GSQL_DARPE_ALTERNATIVES, NULL, GSQL_ARROW_NONE, leaf->location);
	ListCell *cell;

	foreach(cell, names.chosen)
	{
		bool reversed;
		GsqlDarpe *one =
			gsql_make_darpe(GSQL_DARPE_EDGE, lfirst(cell), GSQL_ARROW_NONE, leaf->location);

		CHECK_FOR_INTERRUPTS();
		if (gsql_find_edge_type(graph, lfirst(cell), &reversed)->directed)
			one->arrow = leaf->arrow == GSQL_ARROW_IN ? GSQL_ARROW_IN : GSQL_ARROW_OUT;
		one->gate = add_gate(compiler, variable, &names, lfirst(cell), gates);
		any->parts = lappend(any->parts, one);
	}

	/* In a graph with no edge types, the wildcard matches nothing either. */
	if (any->parts == NIL)
		any->kind = GSQL_DARPE_EDGE;
	return any;
}

/* A type comes before a variable of its name. */
GsqlDarpe *
gsql_expand_darpe(GsqlCompiler *compiler, const GsqlDarpe *darpe, List **gates)
{
	const GsqlExpr *variable =
		darpe->edge_type != NULL
			? gsql_string_variable(compiler, (GsqlName){darpe->edge_type, darpe->location})
			: NULL;
	GsqlDarpe *copy;
	bool reversed;
	ListCell *cell;

	check_stack_depth();
	if (variable != NULL && gsql_find_edge_type(gsql_current_graph(compiler, darpe->location),
												darpe->edge_type, &reversed) == NULL)
		return expand_variable(compiler, darpe, variable, gates);
	copy = memcpy(palloc(sizeof(GsqlDarpe)), darpe, sizeof(GsqlDarpe));
	copy->parts = NIL;
	foreach(cell, darpe->parts)
		copy->parts = lappend(copy->parts, gsql_expand_darpe(compiler, lfirst(cell), gates));
	return copy;
}

static const GsqlAdjacency *
adjacency_of(GsqlCompiler *compiler, const GsqlBlockRoute *route, int side)
{
	return list_nth(compiler->program->adjacencies, route->adjacency[side]);
}

bool
gsql_routes_overlap(GsqlCompiler *compiler, const GsqlBlockRoute *a, const GsqlBlockRoute *b)
{
	const GsqlAdjacency *first = adjacency_of(compiler, a, GSQL_SOURCE);
	const GsqlAdjacency *second = adjacency_of(compiler, b, GSQL_SOURCE);

	return first->table == second->table && first->pair == second->pair &&
		   first->direction == second->direction;
}

GsqlNode *
gsql_route_condition(GsqlCompiler *compiler, const GsqlBlockRoute *route)
{
	int location = compiler->block->location;
	GsqlNode *any = NULL;
	ListCell *cell;

	foreach(cell, adjacency_of(compiler, route, GSQL_SOURCE)->gates)
	{
		GsqlNode *gate = gsql_make_node(GSQL_NODE_SCALAR, gsql_kind_type(GSQL_BOOL), location,
										lfirst_int(cell), NIL);

		any = any != NULL
				  ? gsql_make_operator(compiler, GSQL_OP_OR, list_make2(any, gate), location)
				  : gate;
	}
	return any;
}

GsqlBlockRoute *
gsql_gated_route(GsqlCompiler *compiler, const GsqlBlockRoute *route, GsqlNode *condition)
{
	GsqlProgram *program = compiler->program;
	List *gates = list_make1_int(gsql_keep_before_block(compiler, condition)->index);
	GsqlBlockRoute *copy = palloc(sizeof(GsqlBlockRoute));

	*copy = *route;
	for (int side = 0; side < GSQL_SIDES; side++)
	{
		GsqlAdjacency *adjacency = palloc(sizeof(GsqlAdjacency));

		*adjacency = *adjacency_of(compiler, route, side);
		adjacency->gates = gates;
		copy->adjacency[side] = list_length(program->adjacencies);
		program->adjacencies = lappend(program->adjacencies, adjacency);
	}
	return copy;
}
