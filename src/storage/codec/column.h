/*
 * column.h
 *    A column's values in a chunk of bytes. Knows nothing of buffers.
 *
 * A chunk is bit-packed, dictionary-coded or LZ4, whichever suits its values,
 * in small pieces, so that reading one row decodes little.
 */
#ifndef GSQL_STORAGE_CODEC_COLUMN_H
#define GSQL_STORAGE_CODEC_COLUMN_H

#include "lib/stringinfo.h"

#define GSQL_MAX_CHUNK_ROWS 16384

/* As in pg_attribute. */
typedef struct GsqlColumnType
{
	int16 length;
	bool by_value;
} GsqlColumnType;

/*
 * Append a chunk to out. Varlenas are kept as they come: short, compressed or
 * on-disk TOAST pointers. nulls may be NULL.
 */
extern void gsql_column_encode(GsqlColumnType type, const Datum *values, const bool *nulls,
							   int count, StringInfo out);

/* Copies bytes [offset, offset + length) of a chunk; always asked within its size. */
typedef void (*GsqlChunkRead)(void *arg, uint32 offset, uint32 length, char *into);

/*
 * Decode count rows: those listed in rows, which do not descend, or if rows is
 * NULL those from first on. Reads only the pieces that hold them. Values passed
 * by reference are aligned, in the current memory context, and not to be freed
 * singly. Returns false if the chunk is damaged or lacks such a row.
 */
extern bool gsql_column_decode(GsqlColumnType type, GsqlChunkRead read, void *arg, uint32 size,
							   const uint32 *rows, uint32 first, int count, Datum *values,
							   bool *nulls);

#endif
