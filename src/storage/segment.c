/*
 * segment.c
 *    Reading the lists and chunks of a segment.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "utils/datum.h"
#include "utils/memutils.h"

#include "storage/codec/column.h"
#include "storage/segment.h"

#define LIST_ROOM (GSQL_MAX_BATCH_EDGES + GSQL_DECODE_SLACK)
#define LISTS_SIZE (4 * LIST_ROOM * sizeof(uint32))

/* Room for lists that outlives queries, as malloc may return so large a piece to the system. */
typedef struct KeptRoom
{
	uint32 *words;
	bool is_lent;
	MemoryContextCallback end_of_loan;
} KeptRoom;

static KeptRoom kept_rooms[8];

typedef struct Chunk
{
	Relation rel;
	uint32 generation;
	uint32 start; /* from the beginning of the first page */
	uint32 size;
	BlockNumber pages[GSQL_CONTENT_SIZE / sizeof(BlockNumber)];
} Chunk;

GsqlTree
gsql_directory(Relation rel, const GsqlLayer *layer)
{
	return (GsqlTree){rel, layer->directory, GSQL_PAGE_DIRECTORY, layer->generation,
					  GSQL_WORDS(GsqlSegment)};
}

const GsqlSegment *
gsql_segments_from(GsqlCursor *cursor, Relation rel, const GsqlLayer *layer, uint32 part,
				   GsqlVertexId vertex)
{
	GsqlIdentity low = {part, vertex};
	GsqlIdentity high = {part, GSQL_MAX_VERTEX_IDS};

	return gsql_cursor_begin(cursor, gsql_directory(rel, layer), &low, &high, 2);
}

static void
place_lists(GsqlLists *lists, uint32 *room)
{
	lists->positions = room;
	lists->batch.vertices = room + LIST_ROOM;
	lists->batch.starts = room + 2 * LIST_ROOM;
	lists->batch.neighbors = room + 3 * LIST_ROOM;
}

void
gsql_lists_allocate(GsqlLists *lists, MemoryContext context)
{
	place_lists(lists, MemoryContextAlloc(context, LISTS_SIZE));
}

static void
end_loan(void *room)
{
	((KeptRoom *) room)->is_lent = false;
}

void
gsql_lists_borrow(GsqlLists *lists, MemoryContext context)
{
	for (KeptRoom *room = kept_rooms; room < kept_rooms + lengthof(kept_rooms); room++)
	{
		if (room->is_lent)
			continue;
		if (room->words == NULL)
			room->words = MemoryContextAlloc(TopMemoryContext, LISTS_SIZE);
		room->is_lent = true;
		room->end_of_loan = (MemoryContextCallback){end_loan, room};
		MemoryContextRegisterResetCallback(context, &room->end_of_loan);
		place_lists(lists, room->words);
		return;
	}
	gsql_lists_allocate(lists, context);
}

void
gsql_lists_free(GsqlLists *lists)
{
	pfree(lists->positions);
}

static const GsqlSegmentHeader *
lock_header(Relation rel, const GsqlSegment *segment, Buffer *buffer)
{
	const GsqlSegmentHeader *header;
	int64 room = GSQL_CONTENT_SIZE - (int64) segment->header_offset - sizeof(GsqlSegmentHeader);

	*buffer = gsql_page_lock(rel, segment->header, GSQL_PAGE_DATA, segment->generation,
							 BUFFER_LOCK_SHARE);
	if (room < 0 || segment->header_offset % sizeof(uint32) != 0)
		gsql_page_damaged(rel, segment->header);
	header = (GsqlSegmentHeader *) ((char *) gsql_page_content(*buffer) + segment->header_offset);
	if ((header->nchunks + header->npages) * sizeof(uint32) > room)
		gsql_page_damaged(rel, segment->header);
	return header;
}

void
gsql_segment_visit(Relation rel, const GsqlSegment *segment, GsqlPageVisitor visit, void *arg)
{
	Buffer buffer;
	const GsqlSegmentHeader *header;

	if (segment->adjacency != InvalidBlockNumber)
		visit(arg, segment->adjacency);
	if (segment->header == InvalidBlockNumber)
		return;
	header = lock_header(rel, segment, &buffer);
	visit(arg, segment->header);
	for (int i = 0; i < header->npages; i++)
		visit(arg, header->ends[header->nchunks + i]);
	UnlockReleaseBuffer(buffer);
}

/* Find a chunk; false if the segment lacks it. */
static bool
locate_chunk(Relation rel, const GsqlSegment *segment, int index, Chunk *chunk)
{
	Buffer buffer;
	const GsqlSegmentHeader *header;

	if (segment->header == InvalidBlockNumber)
		return false;
	header = lock_header(rel, segment, &buffer);
	chunk->size = 0;
	if (index < header->nchunks)
	{
		uint32 begin = index > 0 ? header->ends[index - 1] : 0;
		uint32 end = header->ends[index];

		if (begin > end || (int64) header->start + end > header->npages * GSQL_CONTENT_SIZE)
			gsql_page_damaged(rel, segment->header);
		chunk->rel = rel;
		chunk->generation = segment->generation;
		chunk->start = header->start + begin;
		chunk->size = end - begin;
		memcpy(chunk->pages, header->ends + header->nchunks, header->npages * sizeof(BlockNumber));
	}
	UnlockReleaseBuffer(buffer);
	return chunk->size > 0;
}

static void
read_chunk(void *arg, uint32 offset, uint32 length, char *into)
{
	Chunk *chunk = arg;

	offset += chunk->start;
	while (length > 0)
	{
		uint32 within = offset % GSQL_CONTENT_SIZE;
		uint32 piece = Min(length, GSQL_CONTENT_SIZE - within);
		Buffer buffer = gsql_page_lock(chunk->rel, chunk->pages[offset / GSQL_CONTENT_SIZE],
									   GSQL_PAGE_DATA, chunk->generation, BUFFER_LOCK_SHARE);

		memcpy(into, (char *) gsql_page_content(buffer) + within, piece);
		UnlockReleaseBuffer(buffer);
		into += piece;
		offset += piece;
		length -= piece;
	}
}

static void
decode_chunk(Chunk *chunk, GsqlColumnType type, GsqlRowSet rows, Datum *values, bool *nulls)
{
	if (rows.count > 0 && !gsql_column_decode(type, read_chunk, chunk, chunk->size, rows.positions,
											  rows.first, rows.count, values, nulls))
		gsql_page_damaged(chunk->rel, chunk->pages[chunk->start / GSQL_CONTENT_SIZE]);
}

void
gsql_segment_numbers(Relation rel, GsqlRowSet rows, int index, uint32 *numbers)
{
	Chunk chunk;
	Datum *values;

	if (!locate_chunk(rel, rows.segment, index, &chunk))
	{
		memset(numbers, 0, rows.count * sizeof(uint32));
		return;
	}
	values = palloc(rows.count * (sizeof(Datum) + sizeof(bool)));
	decode_chunk(&chunk, (GsqlColumnType){sizeof(uint32), true}, rows, values,
				 (bool *) (values + rows.count));
	for (int i = 0; i < rows.count; i++)
		numbers[i] = DatumGetUInt32(values[i]);
	pfree(values);
}

bool
gsql_segment_has_column(Relation rel, const GsqlSegment *segment, AttrNumber attno)
{
	Chunk chunk;

	return locate_chunk(rel, segment, GSQL_NUMBER_CHUNKS + attno - 1, &chunk);
}

void
gsql_segment_column_as(Relation rel, TupleDesc descriptor, GsqlRowSet rows, AttrNumber attno,
					   Datum *values, bool *nulls)
{
	Form_pg_attribute column = TupleDescAttr(descriptor, attno - 1);
	GsqlColumnType type = {column->attlen, column->attbyval};
	Chunk chunk;
	Datum missing;
	bool isnull;

	if (!column->attisdropped &&
		locate_chunk(rel, rows.segment, GSQL_NUMBER_CHUNKS + attno - 1, &chunk))
	{
		decode_chunk(&chunk, type, rows, values, nulls);
		return;
	}
	missing = getmissingattr(descriptor, attno, &isnull);
	if (!isnull)
		missing = datumCopy(missing, type.by_value, type.length);
	for (int i = 0; i < rows.count; i++)
		values[i] = missing;
	memset(nulls, isnull, rows.count);
}

void
gsql_segment_column(Relation rel, GsqlRowSet rows, AttrNumber attno, Datum *values, bool *nulls)
{
	gsql_segment_column_as(rel, RelationGetDescr(rel), rows, attno, values, nulls);
}

GsqlVertexId *
gsql_segment_ids(Relation rel, const GsqlSegment *segment)
{
	GsqlVertexId *ids;

	if (segment->rows == 0 || segment->rows > GSQL_MAX_BATCH_EDGES ||
		segment->first > segment->last.vertex || segment->adjacency != InvalidBlockNumber)
		gsql_page_damaged(rel, segment->header);
	if (segment->last.vertex - segment->first == segment->rows - 1)
		return NULL;

	ids = palloc(segment->rows * sizeof(GsqlVertexId));
	gsql_segment_numbers(rel, (GsqlRowSet){segment, NULL, 0, segment->rows}, GSQL_CHUNK_GAPS, ids);
	for (int i = 0; i < segment->rows; i++)
	{
		ids[i] += segment->first + i;
		if (i > 0 && ids[i] <= ids[i - 1])
			gsql_page_damaged(rel, segment->header);
	}
	if (ids[segment->rows - 1] != segment->last.vertex)
		gsql_page_damaged(rel, segment->header);
	return ids;
}

void
gsql_segment_vertex_lists(Relation rel, const GsqlSegment *segment, GsqlVertexId first,
						  GsqlVertexId end, GsqlLists *lists)
{
	GsqlVertexId *ids = gsql_segment_ids(rel, segment);
	GsqlEdgeBatch *batch = &lists->batch;
	int count = 0;

	for (int i = 0; i < segment->rows; i++)
	{
		GsqlVertexId id = ids != NULL ? ids[i] : segment->first + i;

		if (id < first || id >= end)
			continue;
		lists->positions[count] = i;
		batch->vertices[count] = id;
		batch->starts[count] = count;
		batch->neighbors[count++] = 0;
	}
	batch->nlists = batch->nedges = batch->starts[count] = count;
	if (ids != NULL)
		pfree(ids);
}

void
gsql_segment_lists(Relation rel, const GsqlSegment *segment, const GsqlListFilter *filter,
				   GsqlVertexId neighbor_limit, GsqlLists *lists)
{
	Buffer buffer;
	const GsqlAdjacencyPage *page;

	buffer = gsql_page_lock(rel, segment->adjacency, GSQL_PAGE_ADJACENCY, segment->generation,
							BUFFER_LOCK_SHARE);

	/* A layer's pages mostly follow one another. */
	if (filter->end > segment->last.vertex + 1)
		gsql_page_prefetch(rel, segment->adjacency + 1, PG_CACHE_LINE_SIZE / 2);
	page = gsql_page_content(buffer);
	if (page->size > sizeof(page->block) || page->part != segment->last.part ||
		!gsql_adjacency_decode(page->block, page->size, filter, neighbor_limit, &lists->batch,
							   lists->positions))
		gsql_page_damaged(rel, segment->adjacency);
	UnlockReleaseBuffer(buffer);
}
