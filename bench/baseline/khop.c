/*
 * khop.c
 *    Breadth-first search that pushes from a small frontier and pulls towards a large one.
 */
#include <string.h>

#include "baseline.h"

/* Pull when the frontier's edges, times this, outnumber the vertices and unexplored edges. */
#define PULL_ADVANTAGE 16

/* A push over fewer edges does not repay waking the second thread. */
#define PARALLEL_PUSH_EDGES 100000

typedef struct Search
{
	const Graph *graph;
	uint32_t words;	   /* in a bitmap of the vertices */
	uint64_t *seen;	   /* bitmap */
	uint64_t *earlier; /* a pull's copy of `seen` from before the step */
	uint32_t *queue;   /* the vertices seen, level by level */
	uint32_t queued;
	uint64_t level_edges; /* that leave the newest level */
} Search;

/* One thread's discoveries, which it publishes in bulk. */
typedef struct Found
{
	uint32_t count;
	uint32_t vertices[CHUNK];
} Found;

static void
publish(Search *search, Found *found)
{
	uint32_t start = __atomic_fetch_add(&search->queued, found->count, __ATOMIC_RELAXED);
	uint64_t edges = 0;

	for (uint32_t i = 0; i < found->count; i++)
	{
		search->queue[start + i] = found->vertices[i];
		edges += degree(&search->graph->out, found->vertices[i]);
	}
	__atomic_fetch_add(&search->level_edges, edges, __ATOMIC_RELAXED);
	found->count = 0;
}

static inline void
discover(Search *search, Found *found, uint32_t vertex)
{
	found->vertices[found->count++] = vertex;
	if (found->count == CHUNK)
		publish(search, found);
}

static void
push_from(Search *search, Found *found, uint32_t source)
{
	const Adjacency *out = &search->graph->out;

	for (uint32_t e = out->offsets[source], end = out->offsets[source + 1]; e < end; e++)
	{
		uint32_t target = out->neighbours[e];
		uint64_t *word = &search->seen[target / 64];
		uint64_t bit = UINT64_C(1) << target % 64;

		if (!(__atomic_load_n(word, __ATOMIC_RELAXED) & bit) &&
			!(__atomic_fetch_or(word, bit, __ATOMIC_RELAXED) & bit))
			discover(search, found, target);
	}
}

static void
push(Search *search, uint32_t first, uint32_t end, bool parallel)
{
#pragma omp parallel num_threads(THREADS) if (parallel)
	{
		Found found;

		found.count = 0;
#pragma omp for schedule(dynamic, 1 + (end - first) / CHUNK) nowait
		for (uint32_t i = first; i < end; i++)
			push_from(search, &found, search->queue[i]);
		publish(search, &found);
	}
}

/* An unseen vertex can have no seen in-neighbour but in the frontier, so `earlier` serves as it. */
static void
pull_word(Search *search, Found *found, uint32_t word)
{
	const Adjacency *in = &search->graph->in;
	const uint64_t *earlier = search->earlier;
	uint64_t seen = earlier[word];

	for (uint64_t unseen = ~seen; unseen != 0; unseen &= unseen - 1)
	{
		uint32_t target = word * 64 + __builtin_ctzll(unseen);

		if (target >= search->graph->vertex_count)
			break;
		for (uint32_t e = in->offsets[target], end = in->offsets[target + 1]; e < end; e++)
			if (earlier[in->neighbours[e] / 64] >> in->neighbours[e] % 64 & 1)
			{
				seen |= UINT64_C(1) << target % 64;
				discover(search, found, target);
				break;
			}
	}
	search->seen[word] = seen;
}

static void
pull(Search *search)
{
	memcpy(search->earlier, search->seen, search->words * sizeof(uint64_t));
#pragma omp parallel num_threads(THREADS)
	{
		Found found;

		found.count = 0;
#pragma omp for schedule(dynamic, 64) nowait
		for (uint32_t word = 0; word < search->words; word++)
			pull_word(search, &found, word);
		publish(search, &found);
	}
}

/* The arrays are kept from call to call, so that a small search costs only its neighbourhood. */
static Search *
begin_search(const Graph *graph, uint32_t seed)
{
	static Search search;

	if (search.graph == NULL)
	{
		search.graph = graph;
		search.words = (graph->vertex_count + 63) / 64;
		search.seen = allocate(search.words, sizeof(uint64_t));
		search.earlier = allocate(search.words, sizeof(uint64_t));
		search.queue = allocate(graph->vertex_count, sizeof(uint32_t));
	}
	search.seen[seed / 64] = UINT64_C(1) << seed % 64;
	search.queue[0] = seed;
	search.queued = 1;
	search.level_edges = degree(&graph->out, seed);
	return &search;
}

static void
end_search(Search *search)
{
	if (search->queued > search->words / 8)
		memset(search->seen, 0, search->words * sizeof(uint64_t));
	else
		for (uint32_t i = 0; i < search->queued; i++)
			search->seen[search->queue[i] / 64] = 0;
}

uint32_t
khop(const Graph *graph, uint32_t seed, uint32_t depth)
{
	Search *search = begin_search(graph, seed);
	uint64_t unexplored = graph->edge_count;
	uint32_t first = 0;

	for (uint32_t hop = 0; hop < depth && search->level_edges > 0; hop++)
	{
		uint64_t edges = search->level_edges;
		uint32_t end = search->queued;

		search->level_edges = 0;
		unexplored -= edges;
		if (edges * PULL_ADVANTAGE > unexplored + graph->vertex_count)
			pull(search);
		else
			push(search, first, end, edges >= PARALLEL_PUSH_EDGES);
		first = end;
	}
	end_search(search);
	return search->queued - 1;
}
