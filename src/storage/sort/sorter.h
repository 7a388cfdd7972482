/*
 * sorter.h
 *    An external radix sort of edges, for bulk loads.
 *
 * tuplesort spends 24 bytes and a chain of comparisons on each edge, where two
 * ids need 8 bytes and none.
 */
#ifndef GSQL_STORAGE_SORT_SORTER_H
#define GSQL_STORAGE_SORT_SORTER_H

#include "storage/sort/tape.h"

typedef struct GsqlSorter GsqlSorter;

/* Records ascend by (key, tag). Valid until the sorter's next call. */
typedef struct GsqlSortedBatch
{
	int count;
	uint64 *keys;

	/* NULL unless the sorter is wide */
	uint32 *tags;
	char **payloads; /* MAXALIGNed */
	uint32 *sizes;
} GsqlSortedBatch;

/*
 * Uses about memory bytes, taken as needed, and tapes beyond that, in file unless it is NULL.
 * Only a wide sorter carries tags and payloads.
 */
extern GsqlSorter *gsql_sorter_begin(bool wide, Size memory, GsqlTapeFile *file);
extern void gsql_sorter_put_keys(GsqlSorter *sorter, const uint64 *keys, int count);
extern void gsql_sorter_put_wide(GsqlSorter *sorter, uint64 key, uint32 tag, const void *payload,
								 uint32 size);
extern void gsql_sorter_sort(GsqlSorter *sorter);

/* The next records, or NULL after the last. */
extern const GsqlSortedBatch *gsql_sorter_next(GsqlSorter *sorter);
extern void gsql_sorter_end(GsqlSorter *sorter);

#endif
