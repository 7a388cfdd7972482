/*
 * segment_write.c
 *    Writing a layer's chunks and directory.
 */
#include "postgres.h"

#include "access/heapam.h"
#include "access/heaptoast.h"
#include "access/htup_details.h"
#include "access/xact.h"
#include "pgstat.h"
#include "storage/predicate.h"

#include "storage/codec/column.h"
#include "storage/scratch.h"
#include "storage/segment.h"

GsqlLayerWriter
gsql_layer_writer_as(Relation rel, TransactionId xid, CommandId cid, AttrNumber first_column)
{
	return (GsqlLayerWriter){rel, gsql_layer_create(rel, xid, cid), first_column,
							 InvalidBlockNumber, GSQL_CONTENT_SIZE};
}

GsqlLayerWriter
gsql_layer_writer(Relation rel, CommandId cid, AttrNumber first_column)
{
	return gsql_layer_writer_as(rel, GetCurrentTransactionId(), cid, first_column);
}

HeapTuple
gsql_toast_row(Relation rel, HeapTuple row)
{
	HeapTuple toasted = row;

	/* Logical decoding would take the values for those of the next heap tuple, in any table. */
	if (HeapTupleHasExternal(row) || row->t_len > TOAST_TUPLE_THRESHOLD)
		toasted = heap_toast_insert_or_update(rel, row, NULL, HEAP_INSERT_NO_LOGICAL);
	if (toasted != row)
		heap_freetuple(row);

	/* Any row must be able to move to the tail. */
	if (toasted->t_len > MaxHeapTupleSize)
		ereport(ERROR, (errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
						errmsg("row of %u bytes is too big for graph table \"%s\"", toasted->t_len,
							   RelationGetRelationName(rel))));
	return toasted;
}

HeapTuple
gsql_rewrite_row(Relation old, Relation rel, HeapTuple row, AttrNumber first_column)
{
	TupleDesc descriptor = RelationGetDescr(old);
	Datum values[MaxHeapAttributeNumber];
	bool nulls[MaxHeapAttributeNumber];
	HeapTuple formed;

	heap_deform_tuple(row, descriptor, values, nulls);
	for (int a = 0; a < descriptor->natts; a++)
		nulls[a] |= a + 1 < first_column || TupleDescAttr(descriptor, a)->attisdropped;
	formed = heap_form_tuple(descriptor, values, nulls);
	heap_freetuple(row);
	return gsql_toast_row(rel, formed);
}

Size
gsql_row_weight(HeapTuple row)
{
	return row->t_len + HeapTupleHeaderGetNatts(row->t_data) * sizeof(Datum);
}

static void
encode_numbers(const uint32 *numbers, int count, StringInfo out)
{
	uint32 any = 0;
	Datum *values;

	for (int i = 0; numbers != NULL && i < count; i++)
		any |= numbers[i];
	if (any == 0)
		return;
	values = palloc(count * sizeof(Datum));
	for (int i = 0; i < count; i++)
		values[i] = Int32GetDatum((int32) numbers[i]);
	gsql_column_encode((GsqlColumnType){sizeof(uint32), true}, values, NULL, count, out);
}

static void
encode_columns(GsqlLayerWriter *writer, HeapTuple *rows, int count, StringInfo out, uint32 *ends)
{
	TupleDesc descriptor = RelationGetDescr(writer->rel);
	int natts = descriptor->natts;
	Datum *row_values = palloc(count * natts * sizeof(Datum));
	bool *row_nulls = palloc(count * natts);
	Datum *values = palloc(count * sizeof(Datum));
	bool *nulls = palloc(count);

	for (int i = 0; i < count; i++)
		heap_deform_tuple(rows[i], descriptor, row_values + i * natts, row_nulls + i * natts);
	for (int a = 0; a < natts; a++)
	{
		Form_pg_attribute column = TupleDescAttr(descriptor, a);

		if (column->attnum >= writer->first_column && !column->attisdropped)
		{
			for (int i = 0; i < count; i++)
			{
				values[i] = row_values[i * natts + a];
				nulls[i] = row_nulls[i * natts + a];
			}
			gsql_column_encode((GsqlColumnType){column->attlen, column->attbyval}, values, nulls,
							   count, out);
		}
		ends[a] = out->len;
	}
}

/* Put bytes that fit at data_used in the current data page, or on a new one if it is full. */
static void
append_data(GsqlLayerWriter *writer, const void *bytes, int length)
{
	uint32 generation = writer->layer.generation;

	if (writer->data_used == GSQL_CONTENT_SIZE)
	{
		writer->data_block = gsql_page_add(writer->rel, GSQL_PAGE_DATA, generation, bytes, length);
		writer->data_used = 0;
	}
	else
	{
		Buffer buffer = gsql_page_lock(writer->rel, writer->data_block, GSQL_PAGE_DATA, generation,
									   BUFFER_LOCK_EXCLUSIVE);
		GsqlPatch patch = {(char *) gsql_page_content(buffer) + writer->data_used, bytes, length};

		gsql_page_patch(writer->rel, buffer, &patch, 1);
	}
	writer->data_used += length;
}

/* Write the chunks and then their header, which is aligned and never spans pages. */
static void
write_chunks(GsqlLayerWriter *writer, GsqlSegment *segment, GsqlSegmentHeader *header,
			 StringInfo chunks)
{
	BlockNumber *pages = header->ends + header->nchunks;
	int size = offsetof(GsqlSegmentHeader, ends) + header->nchunks * sizeof(uint32);

	header->start = writer->data_used % GSQL_CONTENT_SIZE;
	for (int done = 0; done < chunks->len;)
	{
		int piece =
			Min(chunks->len - done, GSQL_CONTENT_SIZE - writer->data_used % GSQL_CONTENT_SIZE);

		size += sizeof(BlockNumber);
		if (size > GSQL_CONTENT_SIZE)
			elog(ERROR, "segment of %d bytes is too large", chunks->len);
		append_data(writer, chunks->data + done, piece);
		pages[header->npages++] = writer->data_block;
		done += piece;
	}

	writer->data_used = INTALIGN(writer->data_used);
	if (writer->data_used + size > GSQL_CONTENT_SIZE)
		writer->data_used = GSQL_CONTENT_SIZE;
	append_data(writer, header, size);
	segment->header = writer->data_block;
	segment->header_offset = writer->data_used - size;
}

/* Whichever is nearest to its limit: the adjacency page, the rows or their weight. */
static uint16
segment_fill(const GsqlSegment *segment, HeapTuple *rows)
{
	bool vertices = segment->adjacency == InvalidBlockNumber;
	Size fill = 100 * segment->rows / (vertices ? GSQL_SEGMENT_VERTICES : GSQL_MAX_BATCH_EDGES);
	Size weight = 0;

	for (int i = 0; rows != NULL && i < segment->rows; i++)
		weight += gsql_row_weight(rows[i]);
	fill = Max(fill, 100 * weight / GSQL_SEGMENT_WEIGHT);
	return Min(Max(fill, segment->fill), 100);
}

void
gsql_segment_write(GsqlLayerWriter *writer, GsqlSegment segment,
				   uint32 *const numbers[GSQL_NUMBER_CHUNKS], HeapTuple *rows)
{
	MemoryContext caller = gsql_enter_scratch();
	GsqlTree directory = gsql_directory(writer->rel, &writer->layer);
	GsqlSegmentHeader *header = palloc0(GSQL_CONTENT_SIZE);
	StringInfo chunks = makeStringInfo();

	for (int i = 0; i < GSQL_NUMBER_CHUNKS; i++)
	{
		encode_numbers(numbers[i], segment.rows, chunks);
		header->ends[header->nchunks++] = chunks->len;
	}
	if (rows != NULL)
	{
		encode_columns(writer, rows, segment.rows, chunks, header->ends + header->nchunks);
		header->nchunks += RelationGetNumberOfAttributes(writer->rel);
	}

	segment.generation = writer->layer.generation;
	segment.header = InvalidBlockNumber;
	segment.header_offset = 0;
	segment.fill = segment_fill(&segment, rows);
	if (chunks->len > 0)
		write_chunks(writer, &segment, header, chunks);
	gsql_tree_insert(&directory, &segment, 1);

	gsql_leave_scratch(caller);
}

void
gsql_layer_writer_publish(GsqlLayerWriter *writer, int64 rows)
{
	writer->layer.rows += rows;
	gsql_layer_publish(writer->rel, &writer->layer);
	CheckForSerializableConflictIn(writer->rel, NULL, InvalidBlockNumber);
	pgstat_count_heap_insert(writer->rel, rows);
}
