/*
 * hiding.c
 *    Taking out of a layer's batch the edges that tail entries override.
 *
 * Entries are few and edges many, so the work follows the entries.
 */
#include "postgres.h"

#include "storage/hiding.h"
#include "storage/pairs.h"

#define LONG_LIST_EDGES 64

/* The first edge of a list that is not below the identity. tags may be NULL. */
static uint32
find_edge(const GsqlEdgeBatch *batch, int list, const uint32 *tags, const GsqlIdentity *identity)
{
	uint64 sought = GSQL_PAIR(identity->neighbor, tags != NULL ? identity->tag : 0);
	uint32 low = batch->starts[list];

	for (uint32 count = batch->starts[list + 1] - low; count > 1; count -= count / 2)
	{
		uint32 middle = low + count / 2 - 1;

		low += GSQL_PAIR(batch->neighbors[middle], tags != NULL ? tags[middle] : 0) < sought
				   ? count / 2
				   : 0;
	}
	return low;
}

void
gsql_find_hidden(GsqlHidden *hidden, const GsqlEdgeBatch *batch, const GsqlTailEntry *entries,
				 int64 nentries, GsqlReadTags read_tags, void *arg)
{
	uint32 *tags = NULL;
	int list = 0;
	int count = 0;

	for (int64 i = 0; i < nentries; i++)
	{
		const GsqlIdentity *identity = &entries[i].identity;
		uint32 edge;

		while (list < batch->nlists && batch->vertices[list] < identity->vertex)
			list++;
		if (list == batch->nlists)
			break;
		if (batch->vertices[list] != identity->vertex)
			continue;
		edge = find_edge(batch, list, tags, identity);
		if (batch->neighbors[edge] != identity->neighbor)
			continue;
		if (tags == NULL && read_tags != NULL)
		{
			tags = palloc(batch->nedges * sizeof(uint32));
			read_tags(arg, tags);
			edge = find_edge(batch, list, tags, identity);
		}
		if (batch->neighbors[edge] != identity->neighbor ||
			(tags != NULL && tags[edge] != identity->tag) ||
			(count > 0 && hidden->places[count - 1] >= edge))
			continue;
		if (hidden->places == NULL)
			hidden->places =
				MemoryContextAlloc(hidden->context, GSQL_MAX_BATCH_EDGES * sizeof(uint32));
		hidden->places[count++] = edge;
	}
	hidden->count = count;
	if (tags != NULL)
		pfree(tags);
}

void
gsql_close_gaps(const GsqlHidden *hidden, uint32 *words, uint32 nedges)
{
	for (int i = 0; i < hidden->count; i++)
	{
		uint32 from = hidden->places[i] + 1;
		uint32 end = i + 1 < hidden->count ? hidden->places[i + 1] : nedges;

		memmove(words + from - (i + 1), words + from, (end - from) * sizeof(uint32));
	}
}

/*
 * The same for neighbors whose order does not matter. A list's last edge fills
 * a gap, and a list shifts down by moving only its end to its front.
 */
static void
close_gaps_unordered(const GsqlHidden *hidden, const GsqlEdgeBatch *batch)
{
	GsqlVertexId *neighbors = batch->neighbors;
	uint32 passed = 0;

	for (int list = 0; list < batch->nlists; list++)
	{
		uint32 shift = passed;
		uint32 start = batch->starts[list];
		uint32 end = batch->starts[list + 1];
		uint32 moved;

		while (passed < hidden->count && hidden->places[passed] < end)
			passed++;
		for (uint32 i = passed; i > shift; i--)
			neighbors[hidden->places[i - 1]] = neighbors[--end];
		moved = Min(shift, end - start);
		memcpy(neighbors + start - shift, neighbors + end - moved, moved * sizeof(GsqlVertexId));
	}
}

void
gsql_remove_hidden(const GsqlHidden *hidden, GsqlEdgeBatch *batch, bool keep_order)
{
	uint32 start = 0;
	int passed = 0;
	int nlists = 0;

	if (!keep_order && batch->nedges > batch->nlists * LONG_LIST_EDGES)
		close_gaps_unordered(hidden, batch);
	else
		gsql_close_gaps(hidden, batch->neighbors, batch->nedges);
	for (int list = 0; list < batch->nlists; list++)
	{
		uint32 end = batch->starts[list + 1];

		while (passed < hidden->count && hidden->places[passed] < end)
			passed++;
		batch->vertices[nlists] = batch->vertices[list];
		batch->starts[nlists] = start;
		nlists += end - passed > start;
		start = end - passed;
	}
	batch->nlists = nlists;
	batch->starts[nlists] = batch->nedges = start;
}
