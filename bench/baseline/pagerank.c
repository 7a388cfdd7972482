/*
 * pagerank.c
 *    PageRank in single precision, pulling. Scores start at 1, and a sink's score is not passed on.
 */
#include <math.h>

#include "baseline.h"

/* The query keeps each iteration's largest change, so the baseline does that work too. */
static volatile float largest_change;

/* Four sums, so that an addition does not wait for the one before it. */
static inline float
sum_shares(const Adjacency *in, const float *shares, uint32_t vertex)
{
	const uint32_t *next = in->neighbours + in->offsets[vertex];
	const uint32_t *end = in->neighbours + in->offsets[vertex + 1];
	float sums[4] = {0};

	for (; end - next >= 4; next += 4)
		for (int lane = 0; lane < 4; lane++)
			sums[lane] += shares[next[lane]];
	for (; next < end; next++)
		sums[0] += shares[*next];
	return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

static void
iterate(const Graph *graph, float damping, float *scores, float *shares)
{
	float change = 0;

#pragma omp parallel num_threads(THREADS)
	{
		/* A sink's share is infinite, and no edge reads it. */
#pragma omp for
		for (size_t v = 0; v < graph->vertex_count; v++)
			shares[v] = scores[v] / (float) (graph->out.offsets[v + 1] - graph->out.offsets[v]);

#pragma omp for schedule(dynamic, CHUNK) reduction(max : change)
		for (uint32_t v = 0; v < graph->vertex_count; v++)
		{
			float score = 1 - damping + damping * sum_shares(&graph->in, shares, v);
			float difference = fabsf(score - scores[v]);

			change = difference > change ? difference : change;
			scores[v] = score;
		}
	}
	largest_change = change;
}

static inline bool
ranks_before(Ranked one, Ranked other)
{
	return one.score > other.score || (one.score == other.score && one.key < other.key);
}

static uint32_t
select_best(const Graph *graph, const float *scores, Ranked *best, uint32_t k)
{
	uint32_t count = 0;

	for (uint32_t v = 0; v < graph->vertex_count && k > 0; v++)
	{
		Ranked candidate = {graph->keys[v], scores[v]};
		uint32_t place;

		if (count < k)
			count++;
		else if (!ranks_before(candidate, best[k - 1]))
			continue;
		for (place = count - 1; place > 0 && ranks_before(candidate, best[place - 1]); place--)
			best[place] = best[place - 1];
		best[place] = candidate;
	}
	return count;
}

uint32_t
pagerank(const Graph *graph, uint32_t iterations, float damping, Ranked *best, uint32_t k)
{
	float *scores = allocate(graph->vertex_count, sizeof(float));
	float *shares = allocate(graph->vertex_count, sizeof(float));
	uint32_t count;

	for (uint32_t v = 0; v < graph->vertex_count; v++)
		scores[v] = 1;
	for (uint32_t i = 0; i < iterations; i++)
		iterate(graph, damping, scores, shares);
	count = select_best(graph, scores, best, k);
	free(scores);
	free(shares);
	return count;
}
