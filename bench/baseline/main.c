/*
 * main.c
 *    Load the edge list named in the argument, then answer calls on standard input, one a line.
 *
 * The calls are those of the queries, and two more:
 *
 *    khop(SEED, DEPTH)    wcc()    pagerank(ITERATIONS, DAMPING, K)
 *    size()               the numbers of vertices and edges
 *    seeds(COUNT)         a fixed, uniform choice among the vertices that have an outgoing edge
 *
 * The load and each answer end in a line with the time taken, as psql's \timing writes it.
 */
#include <string.h>
#include <time.h>

#include "baseline.h"

#define SEED_STREAM 2019

static double
milliseconds(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (double) now.tv_sec * 1e3 + (double) now.tv_nsec / 1e6;
}

static void
print_time_since(double start)
{
	printf("Time: %.6f ms\n", milliseconds() - start);
	fflush(stdout);
}

static uint32_t
find_vertex(const Graph *graph, uint32_t key)
{
	return key < graph->key_limit ? graph->vertex_with[key] : NO_VERTEX;
}

static void
print_seeds(const Graph *graph, uint32_t count)
{
	for (uint64_t draw = 0; count > 0; draw++)
	{
		uint32_t vertex = find_vertex(graph, random_at(SEED_STREAM, draw) % graph->key_limit);

		if (vertex != NO_VERTEX && degree(&graph->out, vertex) > 0)
		{
			printf("%u\n", graph->keys[vertex]);
			count--;
		}
	}
}

static void
print_pagerank(const Graph *graph, uint32_t iterations, float damping, uint32_t k)
{
	Ranked *best = allocate(k, sizeof(Ranked));
	uint32_t count = pagerank(graph, iterations, damping, best, k);

	for (uint32_t i = 0; i < count; i++)
		printf("%u|%.9g\n", best[i].key, best[i].score);
	free(best);
}

static void
answer(const Graph *graph, const char *call)
{
	uint32_t key, count, k;
	float damping;

	if (sscanf(call, "khop(%u,%u)", &key, &count) == 2 && find_vertex(graph, key) != NO_VERTEX)
		printf("%u\n", khop(graph, find_vertex(graph, key), count));
	else if (strcmp(call, "wcc()\n") == 0)
		printf("%u\n", wcc(graph));
	else if (sscanf(call, "pagerank(%u,%f,%u)", &count, &damping, &k) == 3)
		print_pagerank(graph, count, damping, k);
	else if (strcmp(call, "size()\n") == 0)
		printf("%u|%u\n", graph->vertex_count, graph->edge_count);
	else if (sscanf(call, "seeds(%u)", &count) == 1)
		print_seeds(graph, count);
	else
		fail("unknown call or seed", call);
}

int
main(int argc, char **argv)
{
	static Graph graph;
	char call[128];
	double start = milliseconds();

	if (argc != 2)
		fail("usage", "baseline EDGE_FILE");
	graph_load(&graph, argv[1]);
	print_time_since(start);
	while (fgets(call, sizeof(call), stdin) != NULL)
	{
		start = milliseconds();
		answer(&graph, call);
		print_time_since(start);
	}
	return EXIT_SUCCESS;
}
