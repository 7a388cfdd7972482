/*
 * edge_filter.c
 *    A Bloom filter of edges, with both of an edge's bits in one word.
 *
 * PostgreSQL's own takes a megabyte at least, and a call for each element.
 */
#include "postgres.h"

#include "port/pg_bitutils.h"

#include "executor/edge_filter.h"

#define EDGES_PER_WORD 4
#define MOST_WORDS ((int64) 1 << 24)

struct GsqlEdgeFilter
{
	uint64 mask;
	uint64 words[FLEXIBLE_ARRAY_MEMBER];
};

static inline uint64
hash_edge(GsqlVertex source, GsqlVertex target)
{
	uint64 hash = ((uint64) source << 32 | target) * UINT64CONST(0x9E3779B97F4A7C15);

	return (hash ^ (hash >> 32)) * UINT64CONST(0xD6E8FEB86659FD93) >> 24;
}

static inline uint64
bits_of(uint64 hash)
{
	return UINT64CONST(1) << (hash >> 34) | UINT64CONST(1) << ((hash >> 28) % GSQL_WORD_BITS);
}

static void
add_edges(GsqlEdgeFilter *filter, GsqlWork *work, int index, GsqlFrontier sources)
{
	GsqlRun *run = work->run;
	GsqlVertex base =
		run->types[((GsqlAdjacency *) list_nth(run->program->adjacencies, index))->neighbor_type]
			.ids.first;
	GsqlListWalk walk;
	const GsqlEdgeBatch *batch;

	gsql_begin_list_walk(&walk, run, index, &run->adjacencies[index].walker, sources.vertices,
						 sources.count);
	while ((batch = gsql_next_lists(&walk)) != NULL)
	{
		work->outcome.edges += batch->nedges;
		for (int list = 0; list < batch->nlists; list++)
			for (uint32 i = batch->starts[list]; i < batch->starts[list + 1]; i++)
			{
				uint64 hash =
					hash_edge(batch->vertices[list] + walk.base, batch->neighbors[i] + base);

				filter->words[hash & filter->mask] |= bits_of(hash);
			}
	}
}

GsqlEdgeFilter *
gsql_make_edge_filter(GsqlWork *work, GsqlCourse course, const GsqlVertex *vertices, int count,
					  MemoryContext context)
{
	const GsqlLink *link = gsql_link_at(work->block, course.link);
	GsqlPlaced *placed = gsql_allocate(sizeof(GsqlPlaced), count);
	GsqlFrontier sources;
	GsqlEdgeFilter *filter;
	int64 edges;
	Size words;

	for (int i = 0; i < count; i++)
		placed[i] = gsql_place(vertices[i], 0);
	sources = gsql_merge_arrivals(placed, count, NULL);
	pfree(placed);
	edges = gsql_estimate_edges(work->run, link->degrees[course.end],
								&(GsqlVertexSet){.count = sources.count, .ids = sources.vertices});
	words = pg_nextpower2_size_t(Min(Max(edges, count) / EDGES_PER_WORD + 1, MOST_WORDS));

	gsql_check_memory(work->run, sizeof(uint64) * words);
	filter =
		MemoryContextAllocZero(context, offsetof(GsqlEdgeFilter, words) + sizeof(uint64) * words);
	filter->mask = words - 1;
	for (int route = 0; route < list_length(link->routes); route++)
		add_edges(filter, work, gsql_route_adjacency(link, route, course.end), sources);
	return filter;
}

void
gsql_test_edges(const GsqlEdgeFilter *filter, const GsqlVertex *sources, const GsqlVertex *targets,
				int count, uint8 *keep)
{
	for (int i = 0; i < count; i++)
	{
		uint64 hash = hash_edge(sources[i], targets[i]);

		keep[i] = (bits_of(hash) & ~filter->words[hash & filter->mask]) == 0;
	}
}
