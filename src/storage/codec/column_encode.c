/*
 * column_encode.c
 *    Choosing a codec for a column's values, and writing the chunk.
 */
#include "postgres.h"

#include <lz4.h>

#include "access/tupmacs.h"
#include "common/hashfn.h"
#include "miscadmin.h"

#include "compat/compat.h"
#include "storage/codec/column_chunk.h"

/* Pieces average at most the first size. Only a single value makes one exceed the second. */
#define USUAL_PIECE_SIZE 4096
#define MAX_PIECE_SIZE 32768

typedef struct Column
{
	GsqlColumnType type;
	int count;
	const bool *nulls; /* NULL if no row is */
	Datum *values;	   /* by value: as a heap tuple would give them back */
	uint32 *sizes;	   /* by reference: 0 for NULL */
} Column;

typedef struct Packing
{
	GsqlFrame frame;
	int width;
} Packing;

static inline bool
is_null(const Column *column, int row)
{
	return column->nulls != NULL && column->nulls[row];
}

static void
append_header(StringInfo out, const Column *column, GsqlChunkCodec codec, int bits)
{
	GsqlChunkHeader header = {
		.codec = codec, .has_nulls = column->nulls != NULL, .bits = bits, .nrows = column->count};

	appendBinaryStringInfo(out, (char *) &header, sizeof(header));
}

/* Add room for count codes to out, which must not grow while they are written. */
static GsqlBitWriter
append_codes(StringInfo out, int count, int width)
{
	GsqlBitWriter writer = {0};

	enlargeStringInfo(out, gsql_codes_size(count, width) + sizeof(uint64));
	writer.next = out->data + out->len;
	out->len += gsql_codes_size(count, width);
	return writer;
}

static inline uint64
row_code(const Column *column, const GsqlFrame *frame, int row)
{
	return (uint64) (intptr_t) column->values[row] - frame->base - frame->step * row;
}

/* There are fewer rows than candidates. */
static uint64
unused_code(const Column *column, const GsqlFrame *frame)
{
	bool used[GSQL_MAX_CHUNK_ROWS + 1] = {0};
	uint64 code = 0;

	for (int row = 0; row < column->count; row++)
		if (!is_null(column, row) && row_code(column, frame, row) < lengthof(used))
			used[row_code(column, frame, row)] = true;
	while (used[code])
		code++;
	return code;
}

static Packing
pack_with_step(const Column *column, uint64 step)
{
	Packing packing = {.frame.step = step};
	int64 lowest = PG_INT64_MAX;
	int64 highest = PG_INT64_MIN;
	uint64 top_code;

	for (int row = 0; row < column->count; row++)
	{
		int64 residue = row_code(column, &packing.frame, row);

		if (is_null(column, row))
			continue;
		lowest = Min(lowest, residue);
		highest = Max(highest, residue);
	}
	if (lowest > highest)
		return packing;

	packing.frame.base = lowest;
	top_code = (uint64) highest - (uint64) lowest;
	if (column->nulls != NULL)
		packing.frame.null_code =
			top_code < PG_UINT64_MAX ? ++top_code : unused_code(column, &packing.frame);
	packing.width = gsql_code_width(gsql_bit_width(top_code));
	return packing;
}

/* The rounded slope from the first value to the last. */
static uint64
average_step(const Column *column)
{
	const GsqlFrame plain = {0};
	int first = 0;
	int last = column->count - 1;
	uint64 rise;
	uint64 run;

	while (first < last && is_null(column, first))
		first++;
	while (first < last && is_null(column, last))
		last--;
	if (first >= last)
		return 0;
	rise = row_code(column, &plain, last) - row_code(column, &plain, first);
	run = last - first;
	return (int64) rise >= 0 ? (rise + run / 2) / run : -((-rise + run / 2) / run);
}

static Packing
choose_packing(const Column *column)
{
	Packing level = pack_with_step(column, 0);
	uint64 step = average_step(column);
	Packing sloped = step == 0 ? level : pack_with_step(column, step);

	return sloped.width < level.width ? sloped : level;
}

static void
append_packed(StringInfo out, const Column *column, Packing packing)
{
	GsqlBitWriter writer;

	append_header(out, column, GSQL_CHUNK_PACKED, packing.width);
	appendBinaryStringInfo(out, (char *) &packing.frame, sizeof(GsqlFrame));
	writer = append_codes(out, column->count, packing.width);
	for (int row = 0; row < column->count; row++)
		gsql_put_bits(&writer,
					  is_null(column, row) ? packing.frame.null_code
										   : row_code(column, &packing.frame, row),
					  packing.width);
}

static bool
pieces_are_small(const Column *column, int bits)
{
	uint64 npieces = ((column->count - 1) >> bits) + 1;
	uint64 total = 0;
	uint64 piece = 0;

	for (int row = 0; row < column->count; row++)
	{
		piece = (row & gsql_low_bits(bits) ? piece : 0) + column->sizes[row];
		total += column->sizes[row];
		if (piece > MAX_PIECE_SIZE)
			return false;
	}
	return total <= npieces * USUAL_PIECE_SIZE;
}

/* The bitmap of NULLs, if the column has any, then the other values end to end. */
static void
gather_piece(StringInfo raw, const Column *column, int first, int count)
{
	resetStringInfo(raw);
	if (column->nulls != NULL)
	{
		GsqlBitWriter writer = append_codes(raw, count, 1);

		for (int row = first; row < first + count; row++)
			gsql_put_bits(&writer, column->nulls[row], 1);
	}
	for (int row = first; row < first + count; row++)
		if (!is_null(column, row))
			appendBinaryStringInfo(raw, DatumGetPointer(column->values[row]), column->sizes[row]);
}

/* Compressed if that saves more than a sixteenth. */
static uint32
append_piece(StringInfo out, const StringInfoData *raw)
{
	int size;

	enlargeStringInfo(out, raw->len);
	size = LZ4_compress_default(raw->data, out->data + out->len, raw->len,
								raw->len - raw->len / 16 - 1);
	if (size <= 0)
	{
		size = raw->len;
		memcpy(out->data + out->len, raw->data, size);
	}
	out->len += size;
	return size;
}

static void
append_pieces(StringInfo out, const Column *column)
{
	int start = out->len;
	int bits = GSQL_MAX_PIECE_BITS;
	int npieces;
	StringInfoData raw;

	while (bits > 0 && !pieces_are_small(column, bits))
		bits--;
	npieces = (column->count + (1 << bits) - 1) >> bits;
	append_header(out, column, GSQL_CHUNK_PIECES, bits);
	appendStringInfoSpaces(out, npieces * sizeof(GsqlPiece));

	initStringInfo(&raw);
	for (int i = 0; i < npieces; i++)
	{
		GsqlPiece piece = {.offset = out->len - start};

		CHECK_FOR_INTERRUPTS();
		gather_piece(&raw, column, i << bits, Min(1 << bits, column->count - (i << bits)));
		piece.raw_size = raw.len;
		piece.size = append_piece(out, &raw);
		memcpy(out->data + start + sizeof(GsqlChunkHeader) + i * sizeof(piece), &piece,
			   sizeof(piece));
	}
	pfree(raw.data);
}

static inline uint32
hash_row(const Column *column, int row)
{
	if (column->type.by_value)
	{
		uint64 value = column->values[row];

		return ((value ^ value >> 32) * UINT64CONST(0x9E3779B97F4A7C15)) >> 48;
	}
	return hash_bytes((unsigned char *) DatumGetPointer(column->values[row]), column->sizes[row]);
}

static inline bool
row_equals_entry(const Column *column, int row, const Column *entries, int entry)
{
	if (column->type.by_value)
		return column->values[row] == entries->values[entry];
	return column->sizes[row] == entries->sizes[entry] &&
		   memcmp(DatumGetPointer(column->values[row]), DatumGetPointer(entries->values[entry]),
				  column->sizes[row]) == 0;
}

/* Collect the distinct values and each row's code, unless there are more than limit. */
static bool
find_entries(const Column *column, int limit, Column *entries, uint16 *codes)
{
	uint32 mask = pg_nextpower2_32(4 * limit + 2) - 1;
	uint16 *table = palloc0((mask + 1) * sizeof(uint16)); /* code + 1 */

	for (int row = 0; row < column->count && entries->count <= limit; row++)
	{
		uint32 slot;

		if (is_null(column, row))
			continue;
		slot = hash_row(column, row) & mask;
		while (table[slot] != 0 && !row_equals_entry(column, row, entries, table[slot] - 1))
			slot = (slot + 1) & mask;
		if (table[slot] == 0)
		{
			entries->values[entries->count] = column->values[row];
			entries->sizes[entries->count] = column->sizes[row];
			table[slot] = ++entries->count;
		}
		codes[row] = table[slot] - 1;
	}
	pfree(table);
	return entries->count <= limit;
}

static void
append_dictionary(StringInfo out, const Column *column, const Column *entries, const uint16 *codes)
{
	GsqlDictionaryHeader dictionary = {.nentries = entries->count};
	int width = gsql_bit_width(column->nulls != NULL ? entries->count : entries->count - 1);
	GsqlBitWriter writer;
	int start;

	append_header(out, column, GSQL_CHUNK_DICTIONARY, width);
	appendStringInfoSpaces(out, sizeof(dictionary));
	start = out->len;
	if (column->type.by_value)
		append_packed(out, entries, choose_packing(entries));
	else
		append_pieces(out, entries);
	dictionary.entries_size = out->len - start;
	memcpy(out->data + start - sizeof(dictionary), &dictionary, sizeof(dictionary));

	writer = append_codes(out, column->count, width);
	for (int row = 0; row < column->count; row++)
		gsql_put_bits(&writer, is_null(column, row) ? entries->count : codes[row], width);
}

/* With room for count rows, and none yet. */
static Column
make_column(GsqlColumnType type, int count)
{
	Column column = {.type = type};

	column.values = palloc(count * sizeof(Datum));
	column.sizes = palloc0(count * sizeof(uint32));
	return column;
}

static void
free_column(Column *column)
{
	pfree(column->values);
	pfree(column->sizes);
}

/* Append a dictionary chunk if the column has at most limit distinct values. */
static bool
try_dictionary(StringInfo out, const Column *column, int limit)
{
	Column entries = make_column(column->type, limit + 1);
	uint16 *codes = palloc(column->count * sizeof(uint16));
	bool found = find_entries(column, limit, &entries, codes);

	if (found)
		append_dictionary(out, column, &entries, codes);
	pfree(codes);
	free_column(&entries);
	return found;
}

/* The most entries with which a dictionary saves a quarter of the packed size. */
static int
worthwhile_entries(int count, int width)
{
	int budget =
		count * width / 4 * 3 - 8 * (sizeof(GsqlChunkHeader) + sizeof(GsqlDictionaryHeader));
	int most = 0;

	for (int bits = 1; count * bits < budget && most < count / 2; bits++)
	{
		int entries = Min((budget - count * bits) / width, (int) gsql_low_bits(Min(bits, 16)));

		most = Max(most, entries);
	}
	return Min(most, count / 2);
}

static void
append_by_value(StringInfo out, const Column *column)
{
	Packing packing = choose_packing(column);
	int limit = worthwhile_entries(column->count, packing.width);

	if (limit == 0 || !try_dictionary(out, column, limit))
		append_packed(out, column, packing);
}

static void
append_by_reference(StringInfo out, const Column *column, int nvalues)
{
	if (column->count == 0 || !try_dictionary(out, column, nvalues / 2))
		append_pieces(out, column);
}

static inline Datum
stored_datum(Datum value, int length)
{
	Datum stored;

	store_att_byval(&stored, value, length);
	return fetch_att(&stored, true, length);
}

static inline uint32
value_size(Datum value, int length)
{
	const char *bytes = DatumGetPointer(value);

	if (length == -1 && VARATT_IS_EXTERNAL(bytes) && !VARATT_IS_EXTERNAL_ONDISK(bytes))
		elog(ERROR, "cannot store a pointer to memory in a column chunk");
	return att_addlength_pointer(0, length, bytes);
}

void
gsql_column_encode(GsqlColumnType type, const Datum *values, const bool *nulls, int count,
				   StringInfo out)
{
	Column column;
	int nvalues = 0;

	if (count < 0 || count > GSQL_MAX_CHUNK_ROWS)
		elog(ERROR, "a column chunk cannot hold %d rows", count);

	column = make_column(type, count);
	column.count = count;
	for (int row = 0; row < count; row++)
	{
		if (nulls != NULL && nulls[row])
		{
			column.nulls = nulls;
			column.values[row] = 0;
			continue;
		}
		column.values[row] = type.by_value ? stored_datum(values[row], type.length) : values[row];
		if (!type.by_value)
			column.sizes[row] = value_size(values[row], type.length);
		nvalues++;
	}

	if (type.by_value)
		append_by_value(out, &column);
	else
		append_by_reference(out, &column, nvalues);
	out->data[out->len] = '\0';
	free_column(&column);
}
