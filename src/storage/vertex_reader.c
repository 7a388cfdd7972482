/*
 * vertex_reader.c
 *    Vertices by id under a snapshot. Each answer comes from the layers, and is
 *    then overridden by the tail.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "storage/pairs.h"
#include "storage/reader.h"
#include "storage/segment.h"
#include "storage/table.h"
#include "storage/tail.h"

struct GsqlVertexReader
{
	Relation rel;
	Snapshot snapshot;
	GsqlDictionary *dictionary;
	GsqlLayers layers;
	int64 limit; /* -1 until it is asked for */
};

typedef struct Fetch
{
	Relation rel;
	AttrNumber attno;
	Datum *values;
	bool *nulls;
} Fetch;

GsqlVertexReader *
gsql_vertex_reader_open(Relation rel, Snapshot snapshot)
{
	GsqlVertexReader *reader = palloc(sizeof(GsqlVertexReader));

	if (gsql_table_shape(rel).kind != GSQL_TABLE_VERTEX)
		elog(ERROR, "\"%s\" is not a vertex table", RelationGetRelationName(rel));
	reader->rel = rel;
	reader->snapshot = snapshot;
	reader->dictionary = gsql_dictionary_open(rel);
	reader->layers = gsql_visible_layers(rel, snapshot);
	reader->limit = -1;
	return reader;
}

GsqlVertexId
gsql_vertex_id_limit(GsqlVertexReader *reader)
{
	if (reader->limit < 0)
		reader->limit = gsql_dictionary_size(reader->rel);
	return (GsqlVertexId) reader->limit;
}

static void
collect_tail(GsqlVertexReader *reader, const GsqlListFilter *filter, GsqlTailEntries *tail)
{
	do
		gsql_tail_collect(reader->rel, 0, filter, tail);
	while (gsql_refresh_layers(reader->rel, reader->snapshot, &reader->layers));
}

/* Step *next past the entries of one vertex, and tell whether one of them is visible. */
static bool
fetch_version(GsqlVertexReader *reader, GsqlTailAccess *access, const GsqlTailEntries *tail,
			  int64 *next)
{
	GsqlVertexId id = tail->items[*next].identity.vertex;
	bool visible = false;

	CHECK_FOR_INTERRUPTS();
	for (; *next < tail->count && tail->items[*next].identity.vertex == id; (*next)++)
		visible = visible || gsql_tail_fetch(access, &tail->items[*next], reader->snapshot);
	return visible;
}

static void
release_tail(GsqlVertexReader *reader, GsqlTailAccess *access, GsqlTailEntries *tail)
{
	if (tail->count > 0)
		gsql_confirm_layers(reader->rel, &reader->layers);
	gsql_tail_release(access);
	if (tail->items != NULL)
		pfree(tail->items);
}

static void
note_found(void *found, const GsqlLayer *layer, GsqlRowSet rows, const int *asked)
{
	*(bool *) found = true;
}

bool
gsql_vertex_find(GsqlVertexReader *reader, Datum key, GsqlVertexId *id)
{
	GsqlTailAccess access = {reader->rel};
	GsqlTailEntries tail = {0};
	int64 next = 0;
	bool found = false;

	if (!gsql_dictionary_find(reader->dictionary, key, id))
		return false;
	collect_tail(reader, &(GsqlListFilter){*id, *id + 1}, &tail);
	if (tail.count > 0)
		found = fetch_version(reader, &access, &tail, &next);
	else
		gsql_match_vertices(reader->rel, reader->layers, id, 1, note_found, &found);
	release_tail(reader, &access, &tail);
	return found;
}

static void
set_bits(uint64 *bitmap, GsqlVertexId first, GsqlVertexId end)
{
	while (first < end)
	{
		int run = Min(end - first, 64 - first % 64);

		bitmap[first / 64] |= PG_UINT64_MAX >> (64 - run) << (first % 64);
		first += run;
	}
}

/* Mark the ids in [first, end) but those of the tail's entries. */
static void
mark_run(uint64 *bitmap, GsqlVertexId first, GsqlVertexId end, const GsqlTailEntries *tail,
		 int64 *next)
{
	for (; *next < tail->count && tail->items[*next].identity.vertex < end; (*next)++)
	{
		GsqlVertexId overridden = tail->items[*next].identity.vertex;

		set_bits(bitmap, first, overridden);
		first = Max(first, overridden + 1);
	}
	set_bits(bitmap, first, end);
}

static void
mark_layer(GsqlVertexReader *reader, const GsqlLayer *layer, GsqlVertexId first, GsqlVertexId end,
		   const GsqlTailEntries *tail, uint64 *bitmap)
{
	GsqlCursor cursor;
	int64 next = 0;

	for (const GsqlSegment *segment = gsql_segments_from(&cursor, reader->rel, layer, 0, first);
		 segment != NULL && segment->first < end; segment = gsql_cursor_next(&cursor))
	{
		GsqlVertexId *ids = gsql_segment_ids(reader->rel, segment);

		if (ids == NULL)
		{
			mark_run(bitmap, Max(first, segment->first), Min(end, segment->last.vertex + 1), tail,
					 &next);
			continue;
		}
		for (int i = 0; i < segment->rows; i++)
			if (ids[i] >= first && ids[i] < end)
				mark_run(bitmap, ids[i], ids[i] + 1, tail, &next);
		pfree(ids);
	}
}

void
gsql_vertex_mark_visible(GsqlVertexReader *reader, GsqlVertexId first, GsqlVertexId end,
						 uint64 *bitmap)
{
	GsqlTailAccess access = {reader->rel};
	GsqlTailEntries tail = {0};

	collect_tail(reader, &(GsqlListFilter){first, end}, &tail);
	for (int i = 0; i < reader->layers.count; i++)
		mark_layer(reader, &reader->layers.items[i], first, end, &tail, bitmap);
	for (int64 next = 0; next < tail.count;)
	{
		GsqlVertexId id = tail.items[next].identity.vertex;

		if (fetch_version(reader, &access, &tail, &next))
			set_bits(bitmap, id, id + 1);
	}
	release_tail(reader, &access, &tail);
}

static void
fetch_from_segment(void *arg, const GsqlLayer *layer, GsqlRowSet rows, const int *asked)
{
	Fetch *fetch = arg;
	Datum *values = fetch->values + asked[0];
	bool *nulls = fetch->nulls + asked[0];
	bool scattered = asked[rows.count - 1] - asked[0] != rows.count - 1;

	if (scattered)
	{
		values = palloc(rows.count * (sizeof(Datum) + sizeof(bool)));
		nulls = (bool *) (values + rows.count);
	}
	gsql_segment_column(fetch->rel, rows, fetch->attno, values, nulls);
	if (!scattered)
		return;
	for (int i = 0; i < rows.count; i++)
	{
		fetch->values[asked[i]] = values[i];
		fetch->nulls[asked[i]] = nulls[i];
	}
	pfree(values);
}

static void
fetch_in_order(GsqlVertexReader *reader, const GsqlVertexId *ids, int count, Fetch fetch)
{
	GsqlListFilter filter = {ids[0], ids[count - 1] + 1, NULL, ids, count};
	GsqlTailAccess access = {reader->rel};
	GsqlTailEntries tail = {0};
	int i = 0;

	memset(fetch.values, 0, count * sizeof(Datum));
	memset(fetch.nulls, true, count);
	collect_tail(reader, &filter, &tail);
	gsql_match_vertices(reader->rel, reader->layers, ids, count, fetch_from_segment, &fetch);

	for (int64 next = 0; next < tail.count;)
	{
		GsqlVertexId id = tail.items[next].identity.vertex;
		Datum value = (Datum) 0;
		bool isnull = true;

		if (fetch_version(reader, &access, &tail, &next))
			value = gsql_tail_attribute(&access, fetch.attno, &isnull);
		for (; i < count && ids[i] <= id; i++)
			if (ids[i] == id)
			{
				fetch.values[i] = value;
				fetch.nulls[i] = isnull;
			}
	}
	release_tail(reader, &access, &tail);
}

static void
fetch_out_of_order(GsqlVertexReader *reader, const GsqlVertexId *ids, int count, Fetch fetch)
{
	uint64 *order = gsql_sorted_with_indexes(ids, count);
	GsqlVertexId *sorted_ids = gsql_huge_array(GsqlVertexId, count);
	Fetch sorted = {fetch.rel, fetch.attno, gsql_huge_array(Datum, count),
					gsql_huge_array(bool, count)};

	for (int i = 0; i < count; i++)
		sorted_ids[i] = GSQL_HIGH(order[i]);
	fetch_in_order(reader, sorted_ids, count, sorted);
	for (int i = 0; i < count; i++)
	{
		fetch.values[GSQL_LOW(order[i])] = sorted.values[i];
		fetch.nulls[GSQL_LOW(order[i])] = sorted.nulls[i];
	}
	pfree(order);
	pfree(sorted_ids);
	pfree(sorted.values);
	pfree(sorted.nulls);
}

void
gsql_vertex_fetch(GsqlVertexReader *reader, AttrNumber attno, const GsqlVertexId *ids, int count,
				  Datum *values, bool *nulls)
{
	Fetch fetch = {reader->rel, attno, values, nulls};
	bool descends = false;

	for (int i = 1; i < count; i++)
		descends |= ids[i] < ids[i - 1];
	if (descends)
		fetch_out_of_order(reader, ids, count, fetch);
	else if (count > 0)
		fetch_in_order(reader, ids, count, fetch);
}

void
gsql_vertex_fetch_visible(GsqlVertexReader *reader, AttrNumber attno, const GsqlVertexId *ids,
						  int count, Datum *values, bool *nulls)
{
	GsqlShape shape = gsql_table_shape(reader->rel);

	if (attno != shape.key || !shape.key_is_exact)
	{
		gsql_vertex_fetch(reader, attno, ids, count, values, nulls);
		return;
	}
	memset(nulls, false, count);
	gsql_dictionary_keys(reader->dictionary, ids, count, values);
}
