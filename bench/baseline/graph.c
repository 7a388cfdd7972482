/*
 * graph.c
 *    Read an edge list into compressed sparse rows, in both directions.
 */
#include <errno.h>
#include <string.h>

#include "baseline.h"

#define MAGNITUDES 64

/* The edges' endpoints, source and target by turns. */
typedef struct Endpoints
{
	uint32_t *ends;
	size_t count;
	size_t capacity;
} Endpoints;

static void
append_endpoint(Endpoints *list, uint32_t key)
{
	if (list->count == list->capacity)
	{
		list->capacity = list->capacity * 2 + 1024;
		list->ends = realloc(list->ends, list->capacity * sizeof(uint32_t));
		if (list->ends == NULL)
			fail("out of memory", "choose a smaller scale");
	}
	list->ends[list->count++] = key;
}

static Endpoints
read_endpoints(const char *path)
{
	Endpoints list = {0};
	FILE *file = fopen(path, "r");
	uint64_t key = 0;
	int character;

	if (file == NULL)
		fail(path, strerror(errno));
	while ((character = getc_unlocked(file)) != EOF)
	{
		if (character >= '0' && character <= '9' && key <= INT32_MAX)
			key = key * 10 + (character - '0');
		else if (character == "\t\n"[list.count % 2] && key <= INT32_MAX)
		{
			append_endpoint(&list, key);
			key = 0;
		}
		else
			fail(path, "each line must be two ids below 2^31 with a tab between them");
	}
	if (ferror(file) || list.count == 0 || list.count % 2 != 0 || list.count / 2 > UINT32_MAX)
		fail(path, "expected at least one whole line, and fewer than 2^32");
	fclose(file);
	return list;
}

/*
 * Number the vertices as gsql's bulk load does, by falling order of magnitude of degree and then
 * as first seen, so that both have the same locality. Replace the list's keys by these numbers.
 */
static void
number_vertices(Graph *graph, Endpoints *list)
{
	uint64_t *degrees = allocate(graph->key_limit, sizeof(uint64_t));
	uint32_t *first_seen = allocate(graph->key_limit, sizeof(uint32_t));
	uint32_t next[MAGNITUDES + 1] = {0};

	for (size_t i = 0; i < list->count; i++)
		if (degrees[list->ends[i]]++ == 0)
			first_seen[graph->vertex_count++] = list->ends[i];
	for (uint32_t i = 0; i < graph->vertex_count; i++)
		next[__builtin_clzll(degrees[first_seen[i]]) + 1]++;
	for (int i = 1; i < MAGNITUDES; i++)
		next[i] += next[i - 1];

	graph->keys = allocate(graph->vertex_count, sizeof(uint32_t));
	graph->vertex_with = allocate(graph->key_limit, sizeof(uint32_t));
	memset(graph->vertex_with, 0xFF, graph->key_limit * sizeof(uint32_t));
	for (uint32_t i = 0; i < graph->vertex_count; i++)
	{
		uint32_t key = first_seen[i];
		uint32_t vertex = next[__builtin_clzll(degrees[key])]++;

		graph->keys[vertex] = key;
		graph->vertex_with[key] = vertex;
	}
#pragma omp parallel for num_threads(THREADS)
	for (size_t i = 0; i < list->count; i++)
		list->ends[i] = graph->vertex_with[list->ends[i]];
	free(degrees);
	free(first_seen);
}

/* Make room for the edges whose own ends are every second element of ends[]. */
static Adjacency
lay_out(const Graph *graph, const uint32_t *ends)
{
	Adjacency adjacency = {allocate(graph->vertex_count + 1, sizeof(uint32_t)),
						   allocate(graph->edge_count, sizeof(uint32_t))};

	for (size_t i = 0; i < graph->edge_count; i++)
		adjacency.offsets[ends[2 * i] + 1]++;
	for (uint32_t v = 0; v < graph->vertex_count; v++)
		adjacency.offsets[v + 1] += adjacency.offsets[v];
	return adjacency;
}

static uint32_t *
copy_offsets(const Graph *graph, const Adjacency *adjacency)
{
	return memcpy(allocate(graph->vertex_count, sizeof(uint32_t)), adjacency->offsets,
				  graph->vertex_count * sizeof(uint32_t));
}

/* Fill one direction from the other; the lists come out sorted. */
static void
transpose(const Graph *graph, const Adjacency *from, Adjacency *to)
{
	uint32_t *next = copy_offsets(graph, to);

	for (uint32_t v = 0; v < graph->vertex_count; v++)
		for (uint32_t e = from->offsets[v], end = from->offsets[v + 1]; e < end; e++)
			to->neighbours[next[from->neighbours[e]]++] = v;
	free(next);
}

void
graph_load(Graph *graph, const char *path)
{
	Endpoints list = read_endpoints(path);
	uint32_t *next;

	*graph = (Graph){.edge_count = list.count / 2};
	for (size_t i = 0; i < list.count; i++)
		if (list.ends[i] >= graph->key_limit)
			graph->key_limit = list.ends[i] + 1;
	number_vertices(graph, &list);

	graph->out = lay_out(graph, list.ends);
	graph->in = lay_out(graph, list.ends + 1);
	next = copy_offsets(graph, &graph->out);
	for (size_t i = 0; i < list.count; i += 2)
		graph->out.neighbours[next[list.ends[i]]++] = list.ends[i + 1];
	free(next);
	free(list.ends);
	transpose(graph, &graph->out, &graph->in);
	transpose(graph, &graph->in, &graph->out);
}
