/*
 * edge_reader.c
 *    Adjacency lists under a snapshot.
 *
 * A seek collects the tail entries of its vertices. Batches then come from each
 * layer in turn, a segment at a time and less what those entries override, and
 * at last from the entries themselves.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "pgstat.h"
#include "port/pg_bitutils.h"

#include "storage/edge_reader.h"
#include "storage/hiding.h"
#include "storage/pairs.h"
#include "storage/table.h"
#include "storage/tail_memo.h"

/* About what a leaf of the tail's index holds. */
#define ENTRIES_PER_LEAF (GSQL_CONTENT_SIZE / sizeof(GsqlTailEntry) * 2 / 3)

#define ANY_NEIGHBOR PG_UINT32_MAX
#define MIN_MEMO_ENTRIES 512

struct GsqlEdgeReader
{
	Relation rel;
	Snapshot snapshot;
	MemoryContext context;
	uint32 part;
	GsqlLayers layers;
	GsqlVertexId vertex_limit;
	GsqlVertexId neighbor_limit;
	bool of_vertices; /* for a scan, which seeks plain ranges */
	bool has_tags;
	bool ids_only;

	GsqlSegmentChooser choose; /* or NULL */
	void *choose_arg;

	/* The seek */
	GsqlListFilter filter;
	GsqlVertexId neighbor; /* the one sought, or ANY_NEIGHBOR */
	bool lengths_only;
	GsqlTailEntries tail;
	int64 next_entry;
	int layer;	  /* layers.count once in the tail */
	bool walking; /* the cursor is in that layer */
	int next_id;  /* the first of filter.ids that the layer may still hold */

	/* The latest batch */
	GsqlLists lists;
	GsqlSegment segment;
	const GsqlTailEntry *entries; /* NULL if it came from the segment */
	uint32 *rows;				  /* each edge's position in the segment */
	bool rows_listed;

	GsqlHidden hidden;

	GsqlEdgeReader *kin; /* an earlier reader of the same rows, or NULL */
	int64 entries_met;
	GsqlTailMemo *memo; /* NULL until seeks have met many entries */
	GsqlRangeNotes
		*notes; /* on the seek's range, to follow if complete and else to make; or NULL */
	Size next_note;

	GsqlCursor cursor; /* last, as it needs no zeroing */
};

GsqlEdgeReader *
gsql_list_reader_open(Relation rel, Snapshot snapshot, uint32 part)
{
	GsqlEdgeReader *reader = palloc(sizeof(GsqlEdgeReader));
	GsqlShape shape = gsql_table_shape(rel);

	memset(reader, 0, offsetof(GsqlEdgeReader, cursor));
	reader->rel = rel;
	reader->snapshot = snapshot;
	reader->context = CurrentMemoryContext;
	reader->part = part;
	reader->hidden.context = CurrentMemoryContext;
	reader->of_vertices = shape.kind == GSQL_TABLE_VERTEX;
	reader->has_tags = shape.ndiscriminators > 0;
	reader->layers = gsql_visible_layers(rel, snapshot);
	reader->layer = reader->layers.count;
	reader->vertex_limit = reader->neighbor_limit = GSQL_MAX_VERTEX_IDS;
	return reader;
}

GsqlEdgeReader *
gsql_edge_reader_open(Relation rel, Snapshot snapshot, int pair, GsqlDirection direction)
{
	if (gsql_table_shape(rel).kind != GSQL_TABLE_EDGE)
		elog(ERROR, "\"%s\" is not an edge table", RelationGetRelationName(rel));
	return gsql_list_reader_open(rel, snapshot, GSQL_PART(pair, direction));
}

void
gsql_edge_reader_limit(GsqlEdgeReader *reader, GsqlVertexId vertex_limit,
					   GsqlVertexId neighbor_limit)
{
	reader->vertex_limit = vertex_limit;
	reader->neighbor_limit = neighbor_limit;
}

void
gsql_reader_choose(GsqlEdgeReader *reader, GsqlSegmentChooser choose, void *arg)
{
	reader->choose = choose;
	reader->choose_arg = arg;
}

void
gsql_reader_confirm(GsqlEdgeReader *reader)
{
	gsql_confirm_layers(reader->rel, &reader->layers);
}

void
gsql_edge_reader_ids_only(GsqlEdgeReader *reader)
{
	reader->ids_only = true;
}

void
gsql_edge_reader_follow(GsqlEdgeReader *reader, GsqlEdgeReader *earlier)
{
	/* On a standby, each reader notices by itself that tuples may have been replaced. */
	if (!reader->layers.in_recovery && !earlier->layers.in_recovery)
		reader->kin = earlier;
}

static const GsqlTailMemo *
memo_of_kin(const GsqlEdgeReader *reader)
{
	for (const GsqlEdgeReader *kin = reader->kin; kin != NULL; kin = kin->kin)
		if (kin->memo != NULL)
			return kin->memo;
	return NULL;
}

static bool
follows_notes(const GsqlEdgeReader *reader)
{
	return reader->notes != NULL && reader->notes->complete;
}

static void
collect_tail(GsqlEdgeReader *reader)
{
	const GsqlListFilter *filter = &reader->filter;
	bool whole = reader->ids_only && filter->wanted == NULL && filter->ids == NULL &&
				 reader->neighbor == ANY_NEIGHBOR;

	reader->notes = whole && reader->memo != NULL
						? gsql_range_notes(reader->memo, filter->first, filter->end)
						: NULL;
	reader->next_note = 0;
	if (follows_notes(reader))
		reader->tail.count = 0;
	else if (reader->neighbor == ANY_NEIGHBOR)
		gsql_tail_collect(reader->rel, reader->part, filter, &reader->tail);
	else
		gsql_tail_collect_ends(reader->rel,
							   (GsqlIdentity){reader->part, filter->first, reader->neighbor},
							   &reader->tail);
}

static void
seek(GsqlEdgeReader *reader, GsqlListFilter filter, GsqlVertexId neighbor)
{
	MemoryContext caller = MemoryContextSwitchTo(reader->context);

	reader->filter = filter;
	reader->neighbor = neighbor;
	collect_tail(reader);

	/* On a standby, a merge may have been replayed since the last seek. */
	while (gsql_refresh_layers(reader->rel, reader->snapshot, &reader->layers))
	{
		reader->memo = NULL;
		collect_tail(reader);
	}
	reader->lengths_only = false;
	reader->next_entry = 0;
	reader->layer = filter.first < filter.end ? 0 : reader->layers.count;
	reader->walking = false;
	reader->entries_met += reader->tail.count;
	if (reader->memo == NULL && reader->entries_met >= MIN_MEMO_ENTRIES)
		reader->memo = gsql_tail_memo_create(reader->rel, reader->part, memo_of_kin(reader));
	MemoryContextSwitchTo(caller);
}

void
gsql_edge_seek_range(GsqlEdgeReader *reader, GsqlVertexId first, GsqlVertexId end,
					 const uint64 *wanted)
{
	seek(reader, (GsqlListFilter){first, end, wanted}, ANY_NEIGHBOR);
}

void
gsql_edge_probe(GsqlEdgeReader *reader, GsqlProbe probe)
{
	/* Notes name places in whole batches. */
	if (reader->notes == NULL)
		reader->filter.probe = probe;
}

void
gsql_edge_seek_ends(GsqlEdgeReader *reader, GsqlVertexId vertex, GsqlVertexId neighbor)
{
	seek(reader, (GsqlListFilter){vertex, vertex + 1}, neighbor);
}

void
gsql_edge_seek_vertices(GsqlEdgeReader *reader, const GsqlVertexId *ids, int count)
{
	if (count == 0)
		seek(reader, (GsqlListFilter){0, 0}, ANY_NEIGHBOR);
	else
		seek(reader, (GsqlListFilter){ids[0], ids[count - 1] + 1, NULL, ids, count}, ANY_NEIGHBOR);
}

/* The first id in [first, end) whose bit is set, or else at least end. */
static GsqlVertexId
first_wanted(const uint64 *wanted, GsqlVertexId first, GsqlVertexId end)
{
	while (first < end)
	{
		uint64 bits = wanted[first / 64] >> (first % 64);

		if (bits != 0)
			return first + pg_rightmost_one_pos64(bits);
		first = (first / 64 + 1) * 64;
	}
	return first;
}

/* The first vertex from this one on that the seek asks for, or else at least its end. */
static GsqlVertexId
next_sought(GsqlEdgeReader *reader, GsqlVertexId vertex)
{
	const GsqlListFilter *filter = &reader->filter;

	vertex = Max(vertex, filter->first);
	if (filter->wanted != NULL)
		return first_wanted(filter->wanted, vertex, filter->end);
	if (filter->ids == NULL)
		return vertex;
	while (reader->next_id < filter->nids && filter->ids[reader->next_id] < vertex)
		reader->next_id++;
	return reader->next_id < filter->nids ? filter->ids[reader->next_id] : filter->end;
}

/* The current layer's next segment that can hold an edge between the sought ends. */
static const GsqlSegment *
next_segment_of_ends(GsqlEdgeReader *reader)
{
	GsqlIdentity low = {reader->part, reader->filter.first, reader->neighbor};
	GsqlIdentity high = {reader->part, GSQL_MAX_VERTEX_IDS};
	const GsqlSegment *segment = NULL;

	if (!reader->walking)
		segment = gsql_cursor_begin(
			&reader->cursor, gsql_directory(reader->rel, &reader->layers.items[reader->layer]),
			&low, &high, 3);
	else if (reader->segment.last.vertex == low.vertex &&
			 reader->segment.last.neighbor == low.neighbor)
		segment = gsql_cursor_next(&reader->cursor);
	reader->walking = true;
	return segment != NULL && segment->first <= low.vertex ? segment : NULL;
}

/* The current layer's next segment whose bounds take in a sought vertex. */
static const GsqlSegment *
next_segment(GsqlEdgeReader *reader)
{
	const GsqlSegment *segment;

	if (reader->neighbor != ANY_NEIGHBOR)
		return next_segment_of_ends(reader);
	if (reader->walking)
		segment = gsql_cursor_next(&reader->cursor);
	else
	{
		segment =
			gsql_segments_from(&reader->cursor, reader->rel, &reader->layers.items[reader->layer],
							   reader->part, reader->filter.first);
		reader->next_id = 0;
		reader->walking = true;
	}
	while (segment != NULL)
	{
		GsqlIdentity sought = {reader->part, next_sought(reader, segment->first)};

		if (sought.vertex >= reader->filter.end)
			return NULL;
		if (sought.vertex <= segment->last.vertex)
			break;
		segment = gsql_cursor_skip(&reader->cursor, &sought, 2);
	}
	return segment;
}

static void
list_rows(GsqlEdgeReader *reader)
{
	const GsqlEdgeBatch *batch = &reader->lists.batch;

	if (reader->rows == NULL)
		reader->rows = MemoryContextAlloc(reader->context, GSQL_MAX_BATCH_EDGES * sizeof(uint32));
	for (int list = 0; list < batch->nlists; list++)
		for (uint32 i = batch->starts[list]; i < batch->starts[list + 1]; i++)
			reader->rows[i] = reader->lists.positions[list] + (i - batch->starts[list]);
	reader->rows_listed = true;
}

static GsqlRowSet
batch_rows(GsqlEdgeReader *reader)
{
	const GsqlEdgeBatch *batch = &reader->lists.batch;
	const uint32 *positions = reader->lists.positions;
	int last = batch->nlists - 1;

	if (!reader->rows_listed && positions[last] - positions[0] == batch->starts[last])
		return (GsqlRowSet){&reader->segment, NULL, positions[0], batch->nedges};
	if (!reader->rows_listed)
		list_rows(reader);
	return (GsqlRowSet){&reader->segment, reader->rows, 0, batch->nedges};
}

/* Begin a list if need be, and add an edge to it. */
static inline void
add_edge(GsqlEdgeBatch *batch, GsqlVertexId vertex, GsqlVertexId neighbor)
{
	if (batch->nlists == 0 || batch->vertices[batch->nlists - 1] != vertex)
	{
		batch->vertices[batch->nlists] = vertex;
		batch->starts[batch->nlists++] = batch->nedges;
	}
	batch->neighbors[batch->nedges++] = neighbor;
}

/* The first collected entry at or after an edge and tag. */
static int64
find_entry(const GsqlTailEntries *tail, uint64 edge, uint32 tag)
{
	int64 low = 0;
	int64 high = tail->count;

	while (low < high)
	{
		int64 middle = (low + high) / 2;
		const GsqlIdentity *identity = &tail->items[middle].identity;
		uint64 found = GSQL_PAIR(identity->vertex, identity->neighbor);

		if (found < edge || (found == edge && identity->tag < tag))
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

static void
read_tags(void *arg, uint32 *tags)
{
	GsqlEdgeReader *reader = arg;

	gsql_segment_numbers(reader->rel, batch_rows(reader), GSQL_CHUNK_TAGS, tags);
}

static void
remove_overridden(GsqlEdgeReader *reader)
{
	if (!reader->ids_only)
	{
		list_rows(reader);
		gsql_close_gaps(&reader->hidden, reader->rows, reader->lists.batch.nedges);
	}
	gsql_remove_hidden(&reader->hidden, &reader->lists.batch, !reader->ids_only);
}

static void
read_segment(GsqlEdgeReader *reader, const GsqlSegment *segment)
{
	GsqlEdgeBatch *batch = &reader->lists.batch;
	GsqlVertexId *neighbors = batch->neighbors;
	GsqlListFilter filter = reader->filter;
	int64 entry = find_entry(&reader->tail, GSQL_PAIR(segment->first, 0), 0);
	bool touched = entry < reader->tail.count &&
				   reader->tail.items[entry].identity.vertex <= segment->last.vertex;

	reader->segment = *segment;
	reader->entries = NULL;
	reader->rows_listed = false;
	if (filter.ids != NULL)
	{
		filter.ids += reader->next_id;
		filter.nids -= reader->next_id;
	}

	if (touched)
		filter.probe.sought = NULL;
	if (reader->lengths_only && !touched)
		batch->neighbors = NULL;
	if (reader->of_vertices)
		gsql_segment_vertex_lists(reader->rel, segment, filter.first, filter.end, &reader->lists);
	else
		gsql_segment_lists(reader->rel, segment, &filter, reader->neighbor_limit, &reader->lists);
	batch->neighbors = neighbors;

	if (batch->nlists == 0)
		return;
	if (batch->vertices[batch->nlists - 1] >= reader->vertex_limit)
		gsql_page_damaged(reader->rel, segment->adjacency);
	reader->hidden.count = 0;
	if (touched)
		gsql_find_hidden(&reader->hidden, batch, reader->tail.items + entry,
						 reader->tail.count - entry, reader->has_tags ? read_tags : NULL, reader);
	if (follows_notes(reader))
	{
		reader->hidden.count = reader->notes->words[reader->next_note++];
		for (int i = 0; i < reader->hidden.count; i++)
			reader->hidden.places[i] = reader->notes->words[reader->next_note++];
	}
	else if (reader->notes != NULL)
	{
		gsql_add_notes(reader->memo, reader->notes, &reader->hidden.count, 1);
		gsql_add_notes(reader->memo, reader->notes, reader->hidden.places, reader->hidden.count);
	}
	if (reader->hidden.count > 0)
		remove_overridden(reader);
}

/* Gathers the visible entries at the front of those it passes, as the layers are done with them. */
static void
read_tail(GsqlEdgeReader *reader)
{
	GsqlEdgeBatch *batch = &reader->lists.batch;
	GsqlTailEntry *visible = reader->tail.items + reader->next_entry;
	GsqlTailAccess access = {reader->rel};

	batch->nlists = batch->nedges = 0;
	while (reader->next_entry < reader->tail.count && batch->nedges < GSQL_MAX_BATCH_EDGES)
	{
		GsqlTailEntry entry = reader->tail.items[reader->next_entry++];

		CHECK_FOR_INTERRUPTS();
		if (!gsql_tail_memo_visible(reader->memo, &access, &entry, reader->snapshot))
			continue;
		if (entry.identity.vertex >= reader->vertex_limit ||
			entry.identity.neighbor >= reader->neighbor_limit)
			gsql_page_lost(reader->rel, entry.block);
		visible[batch->nedges] = entry;
		add_edge(batch, entry.identity.vertex, entry.identity.neighbor);
		if (reader->notes != NULL)
			gsql_add_notes(reader->memo, reader->notes,
						   (uint32[]){entry.identity.vertex, entry.identity.neighbor}, 2);
	}
	if (BufferIsValid(access.buffer))
		gsql_reader_confirm(reader);
	gsql_tail_release(&access);
	batch->starts[batch->nlists] = batch->nedges;
	reader->entries = visible;

	if (reader->notes != NULL && reader->next_entry == reader->tail.count)
	{
		reader->notes->complete = true;
		reader->notes = NULL;
	}
}

static void
read_noted_tail(GsqlEdgeReader *reader)
{
	GsqlEdgeBatch *batch = &reader->lists.batch;
	const GsqlRangeNotes *notes = reader->notes;

	batch->nlists = batch->nedges = 0;
	for (; reader->next_note < notes->count && batch->nedges < GSQL_MAX_BATCH_EDGES;
		 reader->next_note += 2)
		add_edge(batch, notes->words[reader->next_note], notes->words[reader->next_note + 1]);
	batch->starts[batch->nlists] = batch->nedges;
}

const GsqlEdgeBatch *
gsql_edge_next(GsqlEdgeReader *reader)
{
	if (reader->lists.positions == NULL)
		gsql_lists_borrow(&reader->lists, reader->context);

	while (reader->layer < reader->layers.count)
	{
		const GsqlSegment *segment = next_segment(reader);

		if (segment == NULL)
		{
			reader->layer++;
			reader->walking = false;
			continue;
		}
		if (reader->choose != NULL && !reader->choose(reader->choose_arg, segment))
			continue;
		read_segment(reader, segment);
		if (reader->lists.batch.nlists > 0)
			return &reader->lists.batch;
	}
	if (follows_notes(reader))
		read_noted_tail(reader);
	else
		read_tail(reader);
	return reader->lists.batch.nlists > 0 ? &reader->lists.batch : NULL;
}

GsqlBatchSource
gsql_batch_source(GsqlEdgeReader *reader)
{
	if (reader->entries != NULL)
		return (GsqlBatchSource){.entries = reader->entries};
	return (GsqlBatchSource){&reader->layers.items[reader->layer], batch_rows(reader)};
}

void
gsql_edge_fetch(GsqlEdgeReader *reader, AttrNumber attno, Datum *values, bool *nulls)
{
	GsqlTailAccess access = {reader->rel};

	if (reader->entries == NULL)
	{
		gsql_segment_column(reader->rel, batch_rows(reader), attno, values, nulls);
		return;
	}
	for (int i = 0; i < reader->lists.batch.nedges; i++)
	{
		if (!gsql_tail_fetch(&access, &reader->entries[i], reader->snapshot))
			gsql_page_lost(reader->rel, reader->entries[i].block);
		values[i] = gsql_tail_attribute(&access, attno, &nulls[i]);
	}
	gsql_tail_release(&access);
	gsql_reader_confirm(reader);
}

void
gsql_edge_add_degrees(GsqlEdgeReader *reader, const GsqlVertexId *ids, int count, int64 *degrees)
{
	const GsqlEdgeBatch *batch;
	int i = 0;

	gsql_edge_seek_vertices(reader, ids, count);
	reader->lengths_only = true;
	while ((batch = gsql_edge_next(reader)) != NULL)
	{
		/* Each layer, and the tail, begins again at the lowest ids. */
		if (ids[i] > batch->vertices[0])
			i = 0;
		for (int list = 0; list < batch->nlists; list++)
		{
			while (i < count - 1 && ids[i] < batch->vertices[list])
				i++;
			degrees[i] += batch->starts[list + 1] - batch->starts[list];
		}
	}
}

int64
gsql_edge_estimate(GsqlEdgeReader *reader)
{
	GsqlTree tail = gsql_tail_tree(reader->rel);
	int npairs = gsql_table_shape(reader->rel).npairs;
	int64 edges = (int64) gsql_tree_estimate(&tail) / 2 / npairs;
	GsqlCursor cursor;

	if (npairs == 1)
		return edges + gsql_layers_rows(reader->layers);
	for (int i = 0; i < reader->layers.count; i++)
		for (const GsqlSegment *segment = gsql_segments_from(
				 &cursor, reader->rel, &reader->layers.items[i], reader->part, 0);
			 segment != NULL; segment = gsql_cursor_next(&cursor))
			edges += segment->rows;
	return edges;
}

static void
add_weight(StringInfo weights, GsqlVertexId vertex, uint32 edges)
{
	uint64 weight = GSQL_PAIR(vertex, edges);

	appendBinaryStringInfo(weights, (char *) &weight, sizeof(weight));
}

/* Pairs of (vertex, number of edges since the pair before), from the trees alone. */
static void
collect_weights(GsqlEdgeReader *reader, StringInfo weights)
{
	GsqlCursor cursor;

	for (int i = 0; i < reader->layers.count; i++)
		for (const GsqlSegment *segment = gsql_segments_from(
				 &cursor, reader->rel, &reader->layers.items[i], reader->part, 0);
			 segment != NULL; segment = gsql_cursor_next(&cursor))
			add_weight(weights, segment->last.vertex, segment->rows);

	for (const GsqlTailEntry *entry = gsql_cursor_sample(&cursor, gsql_tail_tree(reader->rel),
														 &reader->part, &reader->part, 1);
		 entry != NULL; entry = gsql_cursor_next(&cursor))
		add_weight(weights, entry->identity.vertex, ENTRIES_PER_LEAF);
}

int
gsql_edge_split(GsqlEdgeReader *reader, int64 edges_per_range, GsqlVertexId **bounds)
{
	StringInfoData collected;
	uint64 *weights;
	int nweights;
	int count = 0;
	int64 edges = 0;

	initStringInfo(&collected);
	collect_weights(reader, &collected);
	weights = (uint64 *) collected.data;
	nweights = collected.len / sizeof(uint64);
	gsql_sort_pairs(weights, nweights);

	*bounds = palloc(nweights * sizeof(GsqlVertexId));
	for (int i = 0; i < nweights - 1; i++)
	{
		GsqlVertexId vertex = GSQL_HIGH(weights[i]);

		edges += GSQL_LOW(weights[i]);
		if (edges >= edges_per_range && vertex > (count > 0 ? (*bounds)[count - 1] : 0) &&
			vertex < reader->vertex_limit)
		{
			(*bounds)[count++] = vertex;
			edges = 0;
		}
	}
	pfree(weights);
	return count;
}
