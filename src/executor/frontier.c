/*
 * frontier.c
 *    Vertices with their numbers of paths, and the vertices that a search has met.
 */
#include "postgres.h"

#include "executor/frontier.h"

/* Clearing a bitmap costs about what moving one vertex in this many does. */
#define VERTICES_PER_MOVE 64

GsqlFrontier
gsql_merge_arrivals(GsqlPlaced *arrivals, int64 count, const GsqlCount *paths)
{
	GsqlFrontier merged = {0, gsql_allocate(sizeof(GsqlVertex), count),
						   paths != NULL ? gsql_allocate(sizeof(GsqlCount), count) : NULL};

	gsql_sort_placed(arrivals, count);
	for (int64 i = 0; i < count; i++)
	{
		GsqlVertex vertex = gsql_placed_vertex(arrivals[i]);
		bool is_new = i == 0 || vertex != gsql_placed_vertex(arrivals[i - 1]);
		int64 last = (merged.count += is_new) - 1;

		merged.vertices[last] = vertex;
		if (paths != NULL)
			merged.paths[last] =
				gsql_count_add(is_new ? 0 : merged.paths[last], paths[gsql_placed_at(arrivals[i])]);
	}
	return merged;
}

GsqlFrontier
gsql_merge_frontiers(GsqlFrontier a, GsqlFrontier b)
{
	GsqlFrontier merged = {0};
	int64 i = 0;
	int64 j = 0;

	if (a.count == 0 || b.count == 0)
		return a.count == 0 ? b : a;
	merged.vertices = gsql_allocate(sizeof(GsqlVertex), a.count + b.count);
	if (a.paths != NULL)
		merged.paths = gsql_allocate(sizeof(GsqlCount), a.count + b.count);
	while (i < a.count || j < b.count)
	{
		bool in_a = j == b.count || (i < a.count && a.vertices[i] <= b.vertices[j]);
		bool in_b = i == a.count || (j < b.count && b.vertices[j] <= a.vertices[i]);

		merged.vertices[merged.count] = in_a ? a.vertices[i] : b.vertices[j];
		if (a.paths != NULL)
			merged.paths[merged.count] =
				gsql_count_add(in_a ? a.paths[i] : 0, in_b ? b.paths[j] : 0);
		merged.count++;
		i += in_a;
		j += in_b;
	}
	return merged;
}

static void
keep_at(GsqlFrontier *frontier, int64 to, int64 from)
{
	frontier->vertices[to] = frontier->vertices[from];
	if (frontier->paths != NULL)
		frontier->paths[to] = frontier->paths[from];
}

static int64
visit_bits(uint64 *bits, GsqlFrontier *frontier)
{
	int64 kept = 0;

	for (int64 i = 0; i < frontier->count; i++)
	{
		bool is_new = !gsql_bit_is_set(bits, frontier->vertices[i]);

		gsql_set_bit(bits, frontier->vertices[i]);
		keep_at(frontier, kept, i);
		kept += is_new;
	}
	return kept;
}

static int64
visit_list(GsqlVertexSet *set, GsqlFrontier *frontier, GsqlVertex *merged)
{
	int64 kept = 0;
	int64 old = 0;

	for (int64 i = 0; i < frontier->count; i++)
	{
		GsqlVertex vertex = frontier->vertices[i];

		for (; old < set->count && set->ids[old] < vertex; old++)
			merged[old + kept] = set->ids[old];
		if (old < set->count && set->ids[old] == vertex)
			continue;
		merged[old + kept] = vertex;
		keep_at(frontier, kept++, i);
	}
	for (; old < set->count; old++)
		merged[old + kept] = set->ids[old];
	return kept;
}

void
gsql_visit(const GsqlRun *run, GsqlVisited *visited, GsqlFrontier *frontier, MemoryContext context)
{
	GsqlVertexSet *set = &visited->set;

	visited->effort += set->count + frontier->count;
	if (set->bits == NULL && visited->effort > run->nvertices / VERTICES_PER_MOVE)
	{
		uint64 *bits = MemoryContextAllocHuge(context, gsql_bitmap_bytes(run));

		gsql_set_to_bits(run, set, bits);
		set->bits = bits;
	}
	if (set->bits != NULL)
		frontier->count = visit_bits(set->bits, frontier);
	else
	{
		GsqlVertex *merged =
			MemoryContextAllocHuge(context, sizeof(GsqlVertex) * (set->count + frontier->count));

		frontier->count = visit_list(set, frontier, merged);
		if (set->ids != NULL)
			pfree(set->ids);
		set->ids = merged;
	}
	set->count += frontier->count;
}
