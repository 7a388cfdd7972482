/*
 * column_chunk.h
 *    The layout of a column chunk, private to the codec. See README.md.
 */
#ifndef GSQL_STORAGE_CODEC_COLUMN_CHUNK_H
#define GSQL_STORAGE_CODEC_COLUMN_CHUNK_H

#include "storage/codec/bits.h"
#include "storage/codec/column.h"

/* Stored, so never renumbered. */
typedef enum GsqlChunkCodec
{
	GSQL_CHUNK_PACKED = 1,
	GSQL_CHUNK_PIECES = 2,
	GSQL_CHUNK_DICTIONARY = 3
} GsqlChunkCodec;

typedef struct GsqlChunkHeader
{
	uint8 codec;
	uint8 has_nulls;
	uint8 bits; /* of a code; for pieces, log2 of the rows in each */
	uint8 unused;
	uint32 nrows;
} GsqlChunkHeader;

/* A row's value is base + step * row + code, modulo 2^64. */
typedef struct GsqlFrame
{
	uint64 base;
	uint64 step;
	uint64 null_code;
} GsqlFrame;

/* Followed by a chunk of the distinct values, then the codes. Code nentries is NULL. */
typedef struct GsqlDictionaryHeader
{
	uint32 nentries;
	uint32 entries_size;
} GsqlDictionaryHeader;

/* A piece whose two sizes are equal is not compressed. */
typedef struct GsqlPiece
{
	uint32 offset; /* in the chunk */
	uint32 size;
	uint32 raw_size;
} GsqlPiece;

#define GSQL_MAX_PIECE_BITS 12

/* The next width at which a code can be read with one load. */
static inline int
gsql_code_width(int width)
{
	return width <= 56 ? width : 64;
}

static inline uint32
gsql_codes_size(uint32 count, int width)
{
	return (count * width + 7) / 8;
}

#endif
