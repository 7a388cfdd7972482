/*
 * column_decode.c
 *    Reading rows of a column chunk, fetching only the bytes that hold them.
 */
#include "postgres.h"

#include <lz4.h>

#include "miscadmin.h"
#include "utils/memutils.h"

#include "compat/compat.h"
#include "storage/codec/column_chunk.h"

/* The first read takes this much, which covers the headers and a small dictionary. */
#define HEAD_SIZE 128

/* Codes are read in spans, which bridge gaps too short to be worth another call. */
#define SPAN_SIZE 8192
#define MAX_GAP_SIZE 512

/* No LZ4 block grows more than this many times. */
#define MAX_LZ4_RATIO 255

#define MAX_ARENA_SIZE 65536

typedef struct Source
{
	GsqlChunkRead read;
	void *arg;
	char head[HEAD_SIZE];
} Source;

/* A whole source, or the entries of a dictionary within it. */
typedef struct Chunk
{
	const Source *source;
	GsqlColumnType type;
	uint32 start;
	uint32 size;
	GsqlChunkHeader header;
} Chunk;

typedef struct Request
{
	const uint32 *rows; /* NULL for those from first on */
	uint32 first;
	int count;
	Datum *values;
	bool *nulls;
} Request;

typedef struct Bytes
{
	char *data;
	Size size;
} Bytes;

typedef struct PieceReader
{
	Bytes stored;
	Bytes raw;
	Bytes arena; /* what is left of the latest allocation for values */
} PieceReader;

static bool decode_chunk(Chunk *chunk, const Request *request);

static inline uint32
requested_row(const Request *request, int i)
{
	return request->rows != NULL ? request->rows[i] : request->first + i;
}

static bool
fetch(const Chunk *chunk, uint64 offset, uint32 length, void *into)
{
	if (offset + length > chunk->size)
		return false;
	offset += chunk->start;
	if (offset + length <= HEAD_SIZE)
		memcpy(into, chunk->source->head + offset, length);
	else if (length > 0)
		chunk->source->read(chunk->source->arg, offset, length, into);
	return true;
}

/* The end of the requested rows, from the start'th on, whose codes one span holds. */
static int
span_end(const Request *request, int start, int width)
{
	uint32 max_rows = width > 0 ? (SPAN_SIZE - 2) * 8 / width : GSQL_MAX_CHUNK_ROWS;
	const uint32 *rows = request->rows;
	int end = start + 1;

	if (rows == NULL)
		return Min(request->count, start + max_rows);
	while (end < request->count && rows[end] - rows[start] < max_rows &&
		   (rows[end] - rows[end - 1]) * width <= MAX_GAP_SIZE * 8)
		end++;
	return end;
}

/* The span starts at bit origin of the codes. Inlined for each kind of request. */
static pg_attribute_always_inline void
unpack_span(const char *span, uint32 origin, int width, GsqlFrame frame, bool has_nulls,
			Request request, int start, int end)
{
	uint64 mask = gsql_low_bits(width);

	for (int i = start; i < end; i++)
	{
		uint32 row = requested_row(&request, i);
		uint64 code = gsql_bits_at(span, row * width - origin) & mask;
		bool is_null = has_nulls && code == frame.null_code;

		request.values[i] = (frame.base + frame.step * row + code) & ((uint64) is_null - 1);
		if (has_nulls)
			request.nulls[i] = is_null;
	}
	if (!has_nulls)
		memset(request.nulls + start, false, end - start);
}

/* The codes fill the chunk from offset on. */
static bool
decode_codes(const Chunk *chunk, uint64 offset, GsqlFrame frame, const Request *request)
{
	char span[SPAN_SIZE + sizeof(uint64)];
	int width = chunk->header.bits;
	bool has_nulls = chunk->header.has_nulls;

	if (width != gsql_code_width(width) ||
		offset + gsql_codes_size(chunk->header.nrows, width) > chunk->size)
		return false;
	for (int start = 0, end; start < request->count; start = end)
	{
		uint32 from = requested_row(request, start) * width / 8;
		uint32 length;

		end = span_end(request, start, width);
		length = gsql_codes_size(requested_row(request, end - 1) + 1, width) - from;
		if (!fetch(chunk, offset + from, length, span))
			return false;
		memset(span + length, 0, sizeof(uint64));
		if (request->rows == NULL && !has_nulls)
			unpack_span(span, from * 8, width, frame, false, *request, start, end);
		else
			unpack_span(span, from * 8, width, frame, has_nulls, *request, start, end);
	}
	return true;
}

static bool
decode_packed(const Chunk *chunk, const Request *request)
{
	GsqlFrame frame;

	return fetch(chunk, sizeof(GsqlChunkHeader), sizeof(frame), &frame) &&
		   decode_codes(chunk, sizeof(GsqlChunkHeader) + sizeof(frame), frame, request);
}

static void
release(Bytes *buffer)
{
	if (buffer->data != NULL)
		pfree(buffer->data);
}

/* Loses the contents. */
static char *
reserve(Bytes *buffer, Size size)
{
	if (size > buffer->size)
	{
		release(buffer);
		buffer->data = palloc(size);
		buffer->size = size;
	}
	return buffer->data;
}

static bool
load_piece(const Chunk *chunk, uint32 number, PieceReader *reader, Bytes *raw)
{
	GsqlPiece piece;

	if (!fetch(chunk, sizeof(GsqlChunkHeader) + number * sizeof(piece), sizeof(piece), &piece) ||
		piece.size == 0 || piece.size > chunk->size || piece.size > piece.raw_size ||
		piece.raw_size / MAX_LZ4_RATIO > piece.size || !AllocSizeIsValid(piece.raw_size))
		return false;

	raw->data = reserve(&reader->raw, piece.raw_size);
	raw->size = piece.raw_size;
	if (piece.size == piece.raw_size)
		return fetch(chunk, piece.offset, piece.size, raw->data);
	return fetch(chunk, piece.offset, piece.size, reserve(&reader->stored, piece.size)) &&
		   LZ4_decompress_safe(reader->stored.data, raw->data, piece.size, piece.raw_size) ==
			   piece.raw_size;
}

/* 0 if the header is not one that can be stored. */
static inline Size
varlena_size(Bytes rest)
{
	varattrib_4b header;

	if (rest.size > 0 && VARATT_IS_1B(rest.data) && !VARATT_IS_1B_E(rest.data))
		return VARSIZE_1B(rest.data);
	if (rest.size < VARHDRSZ)
		return 0;
	if (VARATT_IS_1B_E(rest.data))
		return VARATT_IS_EXTERNAL_ONDISK(rest.data) ? VARSIZE_EXTERNAL(rest.data) : 0;
	memcpy(&header, rest.data, VARHDRSZ);
	if (VARSIZE(&header) < (VARATT_IS_COMPRESSED(&header) ? VARHDRSZ_COMPRESSED : VARHDRSZ))
		return 0;
	return VARSIZE(&header);
}

/* Take the first value off rest. */
static inline bool
take_value(int length, Bytes *rest, Bytes *value)
{
	value->data = rest->data;
	if (length > 0)
		value->size = length;
	else if (length == -1)
		value->size = varlena_size(*rest);
	else
		value->size = strnlen(rest->data, rest->size) + 1;
	if (value->size == 0 || value->size > rest->size)
		return false;
	rest->data += value->size;
	rest->size -= value->size;
	return true;
}

/* An aligned copy. A new arena is sized as if the values still to come were like this one. */
static inline Datum
keep_value(Bytes *arena, Bytes value, int to_come)
{
	Size size = MAXALIGN(value.size);
	char *copy;

	if (size > arena->size)
	{
		arena->size = Max(size, Min((uint64) size * to_come, MAX_ARENA_SIZE));
		arena->data = palloc(arena->size);
	}
	copy = memcpy(arena->data, value.data, value.size);
	arena->data += size;
	arena->size -= size;
	return PointerGetDatum(copy);
}

/* Decode the requested rows, from the *done'th on, that lie in one piece. */
static bool
decode_piece(const Chunk *chunk, PieceReader *reader, const Request *request, int *done)
{
	int bits = chunk->header.bits;
	int i = *done;
	uint32 first = requested_row(request, i) >> bits << bits;
	uint32 count = Min(1 << bits, chunk->header.nrows - first);
	uint32 bitmap_size = chunk->header.has_nulls ? gsql_codes_size(count, 1) : 0;
	Bytes raw;
	Bytes rest;

	if (!load_piece(chunk, first >> bits, reader, &raw) || raw.size < bitmap_size)
		return false;
	rest = (Bytes){raw.data + bitmap_size, raw.size - bitmap_size};
	for (uint32 row = 0; i < request->count && requested_row(request, i) < first + count; row++)
	{
		bool is_null = bitmap_size > 0 && (raw.data[row / 8] >> (row % 8) & 1) != 0;
		Bytes value = {0};
		Datum kept;

		if (!is_null && !take_value(chunk->type.length, &rest, &value))
			return false;
		if (requested_row(request, i) != first + row)
			continue;
		kept = is_null ? 0 : keep_value(&reader->arena, value, request->count - i);
		for (; i < request->count && requested_row(request, i) == first + row; i++)
		{
			request->values[i] = kept;
			request->nulls[i] = is_null;
		}
	}
	*done = i;
	return true;
}

static bool
decode_pieces(const Chunk *chunk, const Request *request)
{
	PieceReader reader = {0};
	bool sound = chunk->header.bits <= GSQL_MAX_PIECE_BITS;

	for (int done = 0; sound && done < request->count;)
	{
		CHECK_FOR_INTERRUPTS();
		sound = decode_piece(chunk, &reader, request, &done);
	}
	release(&reader.stored);
	release(&reader.raw);
	return sound;
}

/* Replace the codes in request->values with their entries, decoding those in use once each. */
static bool
look_up_codes(Chunk *entries, uint32 nentries, const Request *request)
{
	uint64 used[GSQL_MAX_CHUNK_ROWS / 64];
	uint16 places[GSQL_MAX_CHUNK_ROWS];
	uint32 nwords = (nentries + 63) / 64;
	int most = Min(nentries, request->count);
	Datum *values = palloc(most * (sizeof(Datum) + sizeof(uint32) + sizeof(bool)));
	uint32 *rows = (uint32 *) (values + most);
	Request lookup = {.rows = rows, .values = values, .nulls = (bool *) (rows + most)};
	bool sound;

	memset(used, 0, nwords * sizeof(uint64));
	for (int i = 0; i < request->count; i++)
		if (!request->nulls[i])
			used[request->values[i] / 64] |= UINT64CONST(1) << request->values[i] % 64;
	for (uint32 word = 0; word < nwords; word++)
		for (uint64 bits = used[word]; bits != 0; bits &= bits - 1)
		{
			uint32 code = word * 64 + pg_rightmost_one_pos64(bits);

			places[code] = lookup.count;
			rows[lookup.count++] = code;
		}

	sound = decode_chunk(entries, &lookup);
	for (int i = 0; sound && i < request->count; i++)
		if (!request->nulls[i])
			request->values[i] = values[places[request->values[i]]];
	pfree(values);
	return sound;
}

static bool
decode_dictionary(const Chunk *chunk, const Request *request)
{
	GsqlDictionaryHeader dictionary;
	Chunk entries = {.source = chunk->source,
					 .type = chunk->type,
					 .start = sizeof(GsqlChunkHeader) + sizeof(dictionary)};
	bool stray_code = false;

	if (!fetch(chunk, sizeof(GsqlChunkHeader), sizeof(dictionary), &dictionary) ||
		dictionary.nentries > GSQL_MAX_CHUNK_ROWS ||
		!decode_codes(chunk, (uint64) entries.start + dictionary.entries_size,
					  (GsqlFrame){.null_code = dictionary.nentries}, request))
		return false;
	for (int i = 0; i < request->count; i++)
		stray_code |= !request->nulls[i] & (request->values[i] >= dictionary.nentries);
	entries.size = dictionary.entries_size;
	return !stray_code && look_up_codes(&entries, dictionary.nentries, request);
}

static bool
has_rows(const Request *request, uint32 nrows)
{
	if (request->count == 0)
		return true;
	if (request->rows == NULL)
		return (uint64) request->first + request->count <= nrows;
	for (int i = 1; i < request->count; i++)
		if (request->rows[i] < request->rows[i - 1])
			elog(ERROR, "rows of a column chunk were requested out of order");
	return request->rows[request->count - 1] < nrows;
}

/* Recurses at most once: a dictionary's entries are neither NULL nor a dictionary. */
static bool
decode_chunk(Chunk *chunk, const Request *request)
{
	GsqlChunkHeader *header = &chunk->header;
	bool nested = chunk->start > 0;

	if (!fetch(chunk, 0, sizeof(*header), header) || header->nrows > GSQL_MAX_CHUNK_ROWS ||
		header->unused != 0 || header->has_nulls > (nested ? 0 : 1) ||
		!has_rows(request, header->nrows))
		return false;

	switch ((GsqlChunkCodec) header->codec)
	{
		case GSQL_CHUNK_PACKED:
			return chunk->type.by_value && decode_packed(chunk, request);
		case GSQL_CHUNK_PIECES:
			return !chunk->type.by_value && decode_pieces(chunk, request);
		case GSQL_CHUNK_DICTIONARY:
			return !nested && decode_dictionary(chunk, request);
	}
	return false;
}

bool
gsql_column_decode(GsqlColumnType type, GsqlChunkRead read, void *arg, uint32 size,
				   const uint32 *rows, uint32 first, int count, Datum *values, bool *nulls)
{
	Source source;
	Chunk chunk = {.source = &source, .type = type, .size = size};
	Request request = {rows, first, count, values, nulls};

	if (size < sizeof(GsqlChunkHeader))
		return false;
	source.read = read;
	source.arg = arg;
	read(arg, 0, Min(size, HEAD_SIZE), source.head);
	return decode_chunk(&chunk, &request);
}
