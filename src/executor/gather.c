/*
 * gather.c
 *    Evaluating an expression over the edges of one vertex.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/memutils.h"

#include "executor/list_walk.h"
#include "executor/routine.h"

/* Edges of one route, copied out of the reader, which the expression may use too. */
typedef struct Edges
{
	const GsqlBlockRoute *route;
	int count;
	uint32 *positions; /* in the attributes */
	GsqlVertex *neighbors;
	GsqlVector *attributes;
} Edges;

static GsqlVector *
fetch_attributes(const GsqlGather *gather, int route, GsqlEdgeReader *reader, int count)
{
	GsqlVector *vectors = palloc(sizeof(GsqlVector) * list_length(gather->attributes));
	ListCell *cell;

	foreach(cell, gather->attributes)
	{
		const GsqlGatheredAttribute *attribute = lfirst(cell);
		const GsqlField *field = &attribute->fields[route];
		Datum *values = palloc0(sizeof(Datum) * count);
		bool *nulls = palloc(count);

		if (field->attno != InvalidAttrNumber)
			gsql_edge_fetch(reader, field->attno, values, nulls);
		else
			memset(nulls, true, count);
		vectors[foreach_current_index(cell)] =
			gsql_vector_from_datums(attribute->type.kind, field->stored_type, values, nulls, count);
	}
	return vectors;
}

static List *
read_route(GsqlRun *run, const GsqlGather *gather, int number, GsqlVertex vertex, List *all)
{
	const GsqlBlockRoute *route = list_nth(gather->routes, number);
	int index = route->adjacency[GSQL_SOURCE];
	const GsqlAdjacency *adjacency = list_nth(run->program->adjacencies, index);
	GsqlVertex base = run->types[adjacency->neighbor_type].ids.first;
	GsqlListWalk *walk = palloc(sizeof(GsqlListWalk));
	const GsqlEdgeBatch *batch;

	gsql_begin_list_walk(walk, run, index, &run->adjacencies[index].counter, &vertex, 1);
	while ((batch = gsql_next_lists(walk)) != NULL)
	{
		GsqlVector *attributes = fetch_attributes(gather, number, walk->reader, batch->nedges);

		for (int first = 0; first < batch->nedges; first += GSQL_BATCH_SIZE)
		{
			int most = Min(batch->nedges - first, GSQL_BATCH_SIZE);
			Edges *edges = palloc(sizeof(Edges));

			*edges = (Edges){route, 0, palloc(sizeof(uint32) * most),
							 gsql_new_array(GSQL_VERTEX, most), attributes};
			for (int i = first; i < first + most; i++)
			{
				edges->positions[edges->count] = i;
				edges->neighbors[edges->count] = base + batch->neighbors[i];
				edges->count += !adjacency->skip_loops || base + batch->neighbors[i] != vertex;
			}
			all = edges->count > 0 ? lappend(all, edges) : all;
		}
	}
	pfree(walk);
	return all;
}

/* In the order of GsqlGatherBinding. outer has the vectors of the node's arguments. */
static const GsqlBoundValue *
bind_edges(const GsqlRun *run, const GsqlNode *node, const Edges *edges, const GsqlVector *outer,
		   int row)
{
	List *attributes = ((const GsqlGather *) node->value.object)->attributes;
	int first_outer = GSQL_GATHER_FIRST_ATTRIBUTE + list_length(attributes);
	int count = first_outer + node->nargs - GSQL_GATHER_FIRST_OUTER;
	GsqlBoundValue *bound = palloc(sizeof(GsqlBoundValue) * count);
	GsqlValue name = {.datum = CStringGetTextDatum(edges->route->edge_name)};

	for (int i = 0; i < count; i++)
		bound[i] = (GsqlBoundValue){.index = node->index - i,
									.outer = i + 1 < count ? &bound[i + 1] : run->bound};
	bound[GSQL_GATHER_NEIGHBOR].vector = (GsqlVector){edges->neighbors, NULL};
	bound[GSQL_GATHER_EDGE_NAME].vector = gsql_vector_repeat(GSQL_DATUM, name, 0, edges->count);
	for (int i = 0; i < list_length(attributes); i++)
		bound[GSQL_GATHER_FIRST_ATTRIBUTE + i].vector =
			gsql_vector_gather(((GsqlGatheredAttribute *) list_nth(attributes, i))->type.kind,
							   edges->attributes[i], edges->positions, edges->count);
	for (int i = GSQL_GATHER_FIRST_OUTER; i < node->nargs; i++)
	{
		GsqlKind kind = node->args[i]->type.kind;

		bound[first_outer + i - GSQL_GATHER_FIRST_OUTER].vector =
			gsql_vector_repeat(kind, gsql_array_get(kind, outer[i].data, row),
							   gsql_status_at(outer[i], row), edges->count);
	}
	return bound;
}

/* Returns the status of a failure, or 0. */
static uint8
add_values(GsqlRun *run, const GsqlNode *node, int count, MemoryContext destination,
		   GsqlValue *collection)
{
	const GsqlNode *value = node->args[GSQL_GATHER_VALUE];
	GsqlRows rows = {.count = count};
	GsqlVector condition = gsql_eval(run, node->args[GSQL_GATHER_CONDITION], &rows, NULL);
	const uint8 *kept = gsql_rows_where(condition, true, NULL, count);
	GsqlVector values = gsql_eval(run, value, &rows, kept);
	MemoryContext scratch = MemoryContextSwitchTo(destination);

	for (int i = 0; i < count; i++)
		if (kept[i] && gsql_status_at(values, i) == 0)
			gsql_fold(&(GsqlKeeper){&run->host}, &node->type, collection, &value->type,
					  gsql_array_get(value->type.kind, values.data, i), 1);
	MemoryContextSwitchTo(scratch);
	return gsql_find_failure(condition, NULL, count);
}

GsqlVector
gsql_eval_gather(GsqlRun *run, const GsqlNode *node, GsqlRows *rows, const uint8 *active)
{
	const GsqlGather *gather = node->value.object;
	const GsqlBoundValue *bound = run->bound;
	GsqlVector *outer = palloc(sizeof(GsqlVector) * node->nargs);
	GsqlValue *collections = palloc0(sizeof(GsqlValue) * rows->count);
	uint8 *status = palloc(rows->count);
	uint8 any_status = 0;
	MemoryContext caller = CurrentMemoryContext;
	MemoryContext scratch = AllocSetContextCreate(caller, "GSQL neighbors", ALLOCSET_DEFAULT_SIZES);
	GsqlVector vertices = gsql_eval(run, node->args[GSQL_GATHER_VERTEX], rows, active);

	for (int i = GSQL_GATHER_FIRST_OUTER; i < node->nargs; i++)
		outer[i] = gsql_eval(run, node->args[i], rows, active);
	MemoryContextSwitchTo(scratch);
	for (int row = 0; row < rows->count; row++)
	{
		List *all = NIL;
		ListCell *cell;

		status[row] =
			active != NULL && !active[row] ? GSQL_STATUS_NULL : gsql_status_at(vertices, row);
		for (int i = 0; status[row] == 0 && i < list_length(gather->routes); i++)
			all = read_route(run, gather, i, ((const GsqlVertex *) vertices.data)[row], all);
		foreach(cell, all)
		{
			CHECK_FOR_INTERRUPTS();
			run->bound = bind_edges(run, node, lfirst(cell), outer, row);
			status[row] |=
				add_values(run, node, ((Edges *) lfirst(cell))->count, caller, &collections[row]);
			run->bound = bound;
		}
		any_status |= status[row];
		MemoryContextReset(scratch);
	}
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(scratch);
	return (GsqlVector){collections, any_status != 0 ? status : NULL};
}
