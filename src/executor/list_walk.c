/*
 * list_walk.c
 *    Reading one adjacency's lists for a sorted list of vertices.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "executor/list_walk.h"
#include "executor/vertex_set.h"

void
gsql_begin_list_walk(GsqlListWalk *walk, GsqlRun *run, int adjacency, GsqlEdgeReader **reader,
					 const GsqlVertex *vertices, int64 count)
{
	const GsqlAdjacency *lists = list_nth(run->program->adjacencies, adjacency);
	GsqlRange type = run->types[lists->owner_type].ids;
	int64 first = gsql_lower_bound(vertices, count, type.first);

	walk->base = type.first;
	walk->left = gsql_adjacency_is_wanted(run, lists)
					 ? gsql_lower_bound(vertices, count, type.end) - first
					 : 0;
	walk->next = walk->left > 0 ? vertices + first : NULL;
	walk->seeking = false;
	walk->reader = walk->left > 0 ? gsql_open_adjacency(run, adjacency, reader) : NULL;
}

const GsqlEdgeBatch *
gsql_next_lists(GsqlListWalk *walk)
{
	for (;;)
	{
		const GsqlEdgeBatch *batch = walk->seeking ? gsql_edge_next(walk->reader) : NULL;
		int taken = (int) Min(walk->left, GSQL_BATCH_SIZE);

		CHECK_FOR_INTERRUPTS();
		if (batch != NULL)
			return batch;
		walk->seeking = taken > 0;
		if (!walk->seeking)
			return NULL;
		for (int i = 0; i < taken; i++)
			walk->stored[i] = walk->next[i] - walk->base;
		gsql_edge_seek_vertices(walk->reader, walk->stored, taken);
		walk->next += taken;
		walk->left -= taken;
	}
}
