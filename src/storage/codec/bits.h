/*
 * bits.h
 *    Strings of bits, lowest bit first on every machine.
 */
#ifndef GSQL_STORAGE_CODEC_BITS_H
#define GSQL_STORAGE_CODEC_BITS_H

#include "port/pg_bitutils.h"
#include "port/pg_bswap.h"

#ifdef WORDS_BIGENDIAN
#define gsql_little_endian(word) pg_bswap64(word)
#else
#define gsql_little_endian(word) (word)
#endif

/* How many bits value needs. */
static inline int
gsql_bit_width(uint64 value)
{
	return value == 0 ? 0 : pg_leftmost_one_pos64(value) + 1;
}

static inline uint64
gsql_low_bits(int width)
{
	return width >= 64 ? PG_UINT64_MAX : (UINT64CONST(1) << width) - 1;
}

/* At least 57 bits from a place on, and 64 from the start of a byte. Reads 8 bytes. */
static inline uint64
gsql_bits_at(const char *bytes, uint32 bit)
{
	uint64 word;

	memcpy(&word, bytes + bit / 8, sizeof(word));
	return gsql_little_endian(word) >> (bit % 8);
}

typedef struct GsqlBitWriter
{
	char *next; /* the first byte that is not full */
	uint64 pending;
	int npending;
} GsqlBitWriter;

/*
 * Append a value of up to 56 bits, or of 64 at the start of a byte. Writes 8
 * bytes, so nothing is left to flush.
 */
static inline void
gsql_put_bits(GsqlBitWriter *writer, uint64 value, int width)
{
	uint64 word = writer->pending | value << writer->npending;
	uint64 stored = gsql_little_endian(word);
	int nbits = writer->npending + width;

	memcpy(writer->next, &stored, sizeof(stored));
	writer->next += nbits >> 3;
	writer->pending = nbits == 64 ? 0 : word >> (nbits & ~7);
	writer->npending = nbits & 7;
}

#endif
