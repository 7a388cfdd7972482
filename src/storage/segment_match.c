/*
 * segment_match.c
 *    Finding given vertices and edges in layers.
 */
#include "postgres.h"

#include "storage/pairs.h"
#include "storage/segment.h"

typedef struct VertexSearch
{
	Relation rel;
	const GsqlVertexId *ids;
	int count;
	uint32 *positions; /* room for count */
	int *asked;
} VertexSearch;

typedef struct EdgeSearch
{
	Relation rel;
	uint32 part;
	const uint64 *edges;
	const uint32 *tags;
	int count;
	GsqlMatchCallback callback;
	void *arg;
	GsqlLists lists;
	uint32 *stored_tags; /* of the decoded edges */
	bool tags_read;
} EdgeSearch;

/* Which of ids[begin..end), all within the segment's bounds, it holds. */
static GsqlRowSet
vertices_in_segment(VertexSearch *search, const GsqlSegment *segment, int begin, int end)
{
	GsqlVertexId *stored = gsql_segment_ids(search->rel, segment);
	GsqlRowSet rows = {segment, search->positions, 0, 0};
	uint32 position = 0;

	for (int i = begin; i < end; i++)
	{
		GsqlVertexId id = search->ids[i];

		if (stored == NULL)
			position = id - segment->first;
		else
		{
			while (stored[position] < id)
				position++;
			if (stored[position] != id)
				continue;
		}
		search->positions[rows.count] = position;
		search->asked[rows.count++] = i;
	}
	if (stored != NULL)
		pfree(stored);
	return rows;
}

static void
vertices_in_layer(VertexSearch *search, const GsqlLayer *layer, GsqlMatchCallback callback,
				  void *arg)
{
	GsqlCursor cursor;
	const GsqlSegment *segment = gsql_segments_from(&cursor, search->rel, layer, 0, search->ids[0]);
	int next = 0;

	while (segment != NULL)
	{
		int begin = gsql_first_at_least(search->ids, next, search->count, segment->first);
		GsqlIdentity low = {0};

		next = gsql_first_at_least(search->ids, begin, search->count, segment->last.vertex + 1);
		if (begin < next)
		{
			GsqlRowSet rows = vertices_in_segment(search, segment, begin, next);

			if (rows.count > 0)
				callback(arg, layer, rows, search->asked);
		}
		if (next == search->count)
			return;
		low.vertex = search->ids[next];
		gsql_cursor_next(&cursor);
		segment = gsql_cursor_skip(&cursor, &low, 2);
	}
}

void
gsql_match_vertices(Relation rel, GsqlLayers layers, const GsqlVertexId *ids, int count,
					GsqlMatchCallback callback, void *arg)
{
	VertexSearch search = {rel, ids, count};

	if (layers.count == 0 || count == 0)
		return;
	search.positions = gsql_huge_array(uint32, count);
	search.asked = gsql_huge_array(int, count);
	for (int i = 0; i < layers.count; i++)
		vertices_in_layer(&search, &layers.items[i], callback, arg);
	pfree(search.positions);
	pfree(search.asked);
}

/* The lowest identity that the edge asked for at index i can have. */
static GsqlIdentity
lowest_identity(const EdgeSearch *search, int i)
{
	return (GsqlIdentity){search->part, GSQL_HIGH(search->edges[i]), GSQL_LOW(search->edges[i]),
						  search->tags ? search->tags[i] & ~GSQL_TAG_COLLISIONS : 0};
}

static inline int
compare_asked(const EdgeSearch *search, int i, uint64 edge, uint32 tag)
{
	uint32 asked_tag;

	if (search->edges[i] != edge)
		return search->edges[i] < edge ? -1 : 1;
	if (search->tags == NULL)
		return 0;
	asked_tag = search->tags[i] | GSQL_TAG_COLLISIONS;
	tag |= GSQL_TAG_COLLISIONS;
	return (asked_tag > tag) - (asked_tag < tag);
}

/* The tag of decoded edge i. The lists are consecutive, so all tags are read at once. */
static uint32
stored_tag(EdgeSearch *search, const GsqlSegment *segment, int i)
{
	GsqlRowSet rows = {segment, NULL, search->lists.positions[0], search->lists.batch.nedges};

	if (search->tags == NULL)
		return 0;
	if (!search->tags_read)
		gsql_segment_numbers(search->rel, rows, GSQL_CHUNK_TAGS, search->stored_tags);
	search->tags_read = true;
	return search->stored_tags[i];
}

/* Merge a decoded list with the edges asked for in [next, end), and return the new next. */
static int
edges_in_list(EdgeSearch *search, const GsqlLayer *layer, const GsqlSegment *segment, int list,
			  int next, int end)
{
	const GsqlEdgeBatch *batch = &search->lists.batch;

	for (uint32 i = batch->starts[list]; i < batch->starts[list + 1] && next < end; i++)
	{
		uint64 edge = GSQL_PAIR(batch->vertices[list], batch->neighbors[i]);
		GsqlRowSet row = {segment, NULL, search->lists.positions[0] + i, 1};
		uint32 tag;

		while (next < end && search->edges[next] < edge)
			next++;
		if (next == end || search->edges[next] != edge)
			continue;
		tag = stored_tag(search, segment, i);
		while (next < end && compare_asked(search, next, edge, tag) < 0)
			next++;
		for (int j = next; j < end && compare_asked(search, j, edge, tag) == 0; j++)
			search->callback(search->arg, layer, row, &j);
	}
	return next;
}

static void
edges_in_segment(EdgeSearch *search, const GsqlLayer *layer, const GsqlSegment *segment, int next,
				 int end)
{
	GsqlListFilter filter = {GSQL_HIGH(search->edges[next]), GSQL_HIGH(search->edges[end - 1]) + 1};

	gsql_segment_lists(search->rel, segment, &filter, GSQL_MAX_VERTEX_IDS, &search->lists);
	search->tags_read = false;
	for (int list = 0; list < search->lists.batch.nlists && next < end; list++)
		next = edges_in_list(search, layer, segment, list, next, end);
}

static void
edges_in_layer(EdgeSearch *search, const GsqlLayer *layer)
{
	GsqlIdentity low = lowest_identity(search, 0);
	GsqlIdentity high = {search->part, GSQL_MAX_VERTEX_IDS};
	GsqlCursor cursor;
	const GsqlSegment *segment = gsql_cursor_begin(&cursor, gsql_directory(search->rel, layer),
												   &low, &high, GSQL_WORDS(GsqlIdentity));
	int next = 0;

	while (segment != NULL)
	{
		uint64 last = GSQL_PAIR(segment->last.vertex, segment->last.neighbor);
		int end;

		while (next < search->count && GSQL_HIGH(search->edges[next]) < segment->first)
			next++;
		end = next;
		while (end < search->count && compare_asked(search, end, last, segment->last.tag) <= 0)
			end++;
		if (next < end)
			edges_in_segment(search, layer, segment, next, end);

		/* Discriminators that share the last one's hash may go on in the next segment. */
		while (next < end &&
			   (search->tags == NULL || compare_asked(search, next, last, segment->last.tag) < 0))
			next++;
		if (next == search->count)
			return;
		low = lowest_identity(search, next);
		gsql_cursor_next(&cursor);
		segment = gsql_cursor_skip(&cursor, &low, GSQL_WORDS(GsqlIdentity));
	}
}

void
gsql_match_edges(Relation rel, GsqlLayers layers, uint32 part, const uint64 *edges,
				 const uint32 *tags, int count, GsqlMatchCallback callback, void *arg)
{
	EdgeSearch search = {rel, part, edges, tags, count, callback, arg};

	if (layers.count == 0 || count == 0)
		return;
	gsql_lists_allocate(&search.lists, CurrentMemoryContext);
	search.stored_tags = palloc(tags != NULL ? GSQL_MAX_BATCH_EDGES * sizeof(uint32) : 0);
	for (int i = 0; i < layers.count; i++)
		edges_in_layer(&search, &layers.items[i]);
	pfree(search.stored_tags);
	gsql_lists_free(&search.lists);
}
