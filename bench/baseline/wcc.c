/*
 * wcc.c
 *    Connected components by spreading the lowest key along edges in both directions.
 *
 * Labels change in place, which never takes more rounds than the query's synchronous supersteps.
 * After each round, a vertex with a lower label than some neighbour's is marked as changed.
 */
#include <string.h>

#include "baseline.h"

/* Push once the changed vertices have less than one part in this many of the edges. */
#define PULL_ADVANTAGE 4

typedef struct Spread
{
	const Graph *graph;
	uint32_t *labels;
	bool *active; /* changed in the round before */
	bool *changed;
} Spread;

static inline uint32_t
load_label(const uint32_t *labels, uint32_t vertex)
{
	return __atomic_load_n(&labels[vertex], __ATOMIC_RELAXED);
}

static inline uint64_t
total_degree(const Graph *graph, uint32_t vertex)
{
	return (uint64_t) degree(&graph->out, vertex) + degree(&graph->in, vertex);
}

static inline uint32_t
lowest_around(const Adjacency *adjacency, const uint32_t *labels, uint32_t vertex, uint32_t lowest)
{
	const uint32_t *end = adjacency->neighbours + adjacency->offsets[vertex + 1];

#pragma GCC unroll 4
	for (const uint32_t *next = adjacency->neighbours + adjacency->offsets[vertex]; next < end;
		 next++)
	{
		uint32_t label = load_label(labels, *next);

		lowest = label < lowest ? label : lowest;
	}
	return lowest;
}

/* Both kinds of round return the edges at the vertices that they changed. */
static uint64_t
pull(Spread *spread)
{
	const Graph *graph = spread->graph;
	uint32_t *labels = spread->labels;
	uint64_t edges = 0;

#pragma omp parallel for num_threads(THREADS) schedule(dynamic, CHUNK) reduction(+ : edges)
	for (uint32_t v = 0; v < graph->vertex_count; v++)
	{
		uint32_t lowest = lowest_around(&graph->out, labels, v, labels[v]);

		lowest = lowest_around(&graph->in, labels, v, lowest);
		if (lowest < labels[v])
		{
			__atomic_store_n(&labels[v], lowest, __ATOMIC_RELAXED);
			spread->changed[v] = true;
			edges += total_degree(graph, v);
		}
	}
	return edges;
}

static uint64_t
push_along(Spread *spread, const Adjacency *adjacency, uint32_t source)
{
	uint32_t label = load_label(spread->labels, source);
	uint64_t edges = 0;

	for (uint32_t e = adjacency->offsets[source], end = adjacency->offsets[source + 1]; e < end;
		 e++)
	{
		uint32_t target = adjacency->neighbours[e];
		uint32_t old = load_label(spread->labels, target);

		while (label < old)
			if (__atomic_compare_exchange_n(&spread->labels[target], &old, label, true,
											__ATOMIC_RELAXED, __ATOMIC_RELAXED))
			{
				__atomic_store_n(&spread->changed[target], true, __ATOMIC_RELAXED);
				edges += total_degree(spread->graph, target);
				break;
			}
	}
	return edges;
}

static uint64_t
push(Spread *spread)
{
	const Graph *graph = spread->graph;
	uint64_t edges = 0;

#pragma omp parallel for num_threads(THREADS) schedule(dynamic, CHUNK) reduction(+ : edges)
	for (uint32_t v = 0; v < graph->vertex_count; v++)
		if (spread->active[v])
			edges += push_along(spread, &graph->out, v) + push_along(spread, &graph->in, v);
	return edges;
}

uint32_t
wcc(const Graph *graph)
{
	uint32_t count = graph->vertex_count;
	Spread spread = {graph, allocate(count, sizeof(uint32_t)), allocate(count, sizeof(bool)),
					 allocate(count, sizeof(bool))};
	uint32_t components = 0;

	memcpy(spread.labels, graph->keys, count * sizeof(uint32_t));
	for (uint64_t edges = pull(&spread); edges > 0;)
	{
		bool *stale = spread.active;

		spread.active = spread.changed;
		spread.changed = memset(stale, 0, count * sizeof(bool));
		if (edges * PULL_ADVANTAGE > 2 * (uint64_t) graph->edge_count)
			edges = pull(&spread);
		else
			edges = push(&spread);
	}
	for (uint32_t v = 0; v < count; v++)
		components += spread.labels[v] == graph->keys[v];
	free(spread.labels);
	free(spread.active);
	free(spread.changed);
	return components;
}
