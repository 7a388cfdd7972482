/*
 * baseline.h
 *    The queries of bench/queries, written in C over uncompressed arrays, on two threads.
 */
#ifndef GSQL_BENCH_BASELINE_H
#define GSQL_BENCH_BASELINE_H

#include <stdbool.h>

#include "../common.h"

/* Vertices that a thread claims at a time. Small, because the first ones have most edges. */
#define CHUNK 1024

#define NO_VERTEX UINT32_MAX

/* One direction: the neighbours of v, ascending, start at neighbours[offsets[v]]. */
typedef struct Adjacency
{
	uint32_t *offsets;
	uint32_t *neighbours;
} Adjacency;

typedef struct Graph
{
	uint32_t vertex_count;
	uint32_t edge_count;
	uint32_t key_limit;	   /* above every key, which is an id in the file */
	uint32_t *keys;		   /* by vertex */
	uint32_t *vertex_with; /* by key, or NO_VERTEX */
	Adjacency out;
	Adjacency in;
} Graph;

typedef struct Ranked
{
	uint32_t key;
	float score;
} Ranked;

static inline uint32_t
degree(const Adjacency *adjacency, uint32_t vertex)
{
	return adjacency->offsets[vertex + 1] - adjacency->offsets[vertex];
}

extern void graph_load(Graph *graph, const char *path);

/* How many vertices other than the seed lie within `depth` outgoing hops of it. */
extern uint32_t khop(const Graph *graph, uint32_t seed, uint32_t depth);

/* The number of weakly connected components. */
extern uint32_t wcc(const Graph *graph);

/* Fill best[] with the k best vertices, or all if there are fewer, and return their number. */
extern uint32_t pagerank(const Graph *graph, uint32_t iterations, float damping, Ranked *best,
						 uint32_t k);

#endif
