/*
 * gather.c
 *    Compiling an expression over the edges of one vertex.
 *
 * Its rows are not those of the clause around it, so all that it takes from
 * there is passed in and bound.
 */
#include "postgres.h"

#include "catalog/pg_type_d.h"
#include "miscadmin.h"

#include "compiler/gather.h"

/* Its attributes, and what it takes from outside. Other bindings are numbered by location. */
#define MAX_BINDINGS 4096

static GsqlNode *
make_bound(const GsqlGatherDraft *draft, GsqlType type, int number)
{
	GsqlNode *node =
		gsql_make_node(GSQL_NODE_BOUND, type, draft->location, draft->binding - number, NIL);

	if (number >= MAX_BINDINGS)
		gsql_compile_error(draft->compiler, draft->location, ERRCODE_STATEMENT_TOO_COMPLEX,
						   errmsg("a filter can read at most %d values", MAX_BINDINGS));
	node->uses = GSQL_USES_VOLATILE;
	return node;
}

GsqlGatherDraft
gsql_begin_gather(GsqlCompiler *compiler, List *routes, int location)
{
	GsqlGatherDraft draft = {compiler, palloc0(sizeof(GsqlGather)),
							 -MAX_BINDINGS * ++compiler->gather_depth, location};
	Bitmapset *types = NULL;
	ListCell *cell;

	draft.gather->routes = routes;
	foreach(cell, routes)
	{
		const GsqlAdjacency *adjacency =
			list_nth(compiler->program->adjacencies,
					 ((GsqlBlockRoute *) lfirst(cell))->adjacency[GSQL_SOURCE]);

		types = bms_add_member(types, adjacency->neighbor_type);
	}
	draft.neighbor = make_bound(&draft, gsql_vertex_type(types), GSQL_GATHER_NEIGHBOR);
	draft.edge_name = make_bound(&draft, gsql_sql_type(TEXTOID, InvalidOid), GSQL_GATHER_EDGE_NAME);
	return draft;
}

GsqlNode *
gsql_gathered_attribute(GsqlGatherDraft *draft, const GsqlEdgeType *type,
						const GsqlAttribute *attribute)
{
	GsqlGather *gather = draft->gather;
	GsqlGatheredAttribute *gathered = palloc0(sizeof(GsqlGatheredAttribute));
	ListCell *cell;

	gathered->type = gsql_sql_type(attribute->type, attribute->collation);
	gathered->fields = palloc0(sizeof(GsqlField) * list_length(gather->routes));
	foreach(cell, gather->routes)
		if (((GsqlBlockRoute *) lfirst(cell))->edge->relid == type->relid)
			gsql_set_field(draft->compiler, &gathered->fields[foreach_current_index(cell)],
						   &gathered->type, type->relid, attribute);
	gather->attributes = lappend(gather->attributes, gathered);
	return make_bound(draft, gathered->type,
					  GSQL_GATHER_FIRST_ATTRIBUTE + list_length(gather->attributes) - 1);
}

static bool
is_from_outside(const GsqlGatherDraft *draft, const GsqlNode *node, List *bound_inside)
{
	if (node->kind == GSQL_NODE_BOUND)
		return node->index > draft->binding && !list_member_int(bound_inside, node->index);
	return node->kind == GSQL_NODE_ALIAS || node->kind == GSQL_NODE_LOCAL ||
		   node->kind == GSQL_NODE_CELL;
}

/* Nodes are shared, so this copies them. Adds what it replaces to *outer. */
static GsqlNode *
bind_outer(const GsqlGatherDraft *draft, GsqlNode *node, List *bound_inside, List **outer)
{
	GsqlNode *copy;

	check_stack_depth();
	if (is_from_outside(draft, node, bound_inside))
	{
		*outer = lappend(*outer, node);
		return make_bound(draft, node->type,
						  GSQL_GATHER_FIRST_ATTRIBUTE + list_length(draft->gather->attributes) +
							  list_length(*outer) - 1);
	}
	if (node->kind == GSQL_NODE_BIND)
		bound_inside = lappend_int(list_copy(bound_inside), node->index);
	copy = memcpy(palloc(sizeof(GsqlNode)), node, sizeof(GsqlNode));
	copy->args = palloc(sizeof(GsqlNode *) * node->nargs);
	copy->uses = node->uses != 0 ? GSQL_USES_VOLATILE : 0;
	for (int i = 0; i < node->nargs; i++)
		copy->args[i] = bind_outer(draft, node->args[i], bound_inside, outer);
	return copy;
}

static bool
calls_volatile(const GsqlNode *node)
{
	check_stack_depth();
	for (int i = 0; i < node->nargs; i++)
		if (calls_volatile(node->args[i]))
			return true;
	return node->is_volatile;
}

GsqlNode *
gsql_finish_gather(GsqlGatherDraft *draft, GsqlForm form, GsqlNode *vertex, GsqlNode *value,
				   GsqlNode *condition)
{
	List *outer = NIL;
	GsqlNode *node;
	ListCell *cell;

	if (condition == NULL)
		condition = gsql_make_truth(true, draft->location);
	if (condition->mutates)
		gsql_compile_error(draft->compiler, condition->location, ERRCODE_FEATURE_NOT_SUPPORTED,
						   errmsg("a filter cannot change an accumulator"));
	value = bind_outer(draft, value, NIL, &outer);
	condition = bind_outer(draft, condition, NIL, &outer);
	node =
		gsql_make_node(GSQL_NODE_GATHER, gsql_collection_type(form, value->type), draft->location,
					   draft->binding, list_concat(list_make3(vertex, value, condition), outer));
	node->value.object = draft->gather;
	node->uses = vertex->uses | (calls_volatile(condition) ? GSQL_USES_VOLATILE : 0);
	foreach(cell, outer)
		node->uses |= ((GsqlNode *) lfirst(cell))->uses;
	draft->compiler->gather_depth--;
	return node;
}
