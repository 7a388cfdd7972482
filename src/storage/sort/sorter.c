/*
 * sorter.c
 *    Collects records in one buffer, and spills it as a sorted run when full.
 *
 * Records fill the buffer from its start, with as much again kept free for the
 * radix sort. Payloads fill it from its end, each after its size. A wide record
 * is its key and tag << 32 | place, where the place counts MAXALIGN units back
 * from the end to its payload, and so also keeps equal records in order.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "storage/sort/radix.h"
#include "storage/sort/runs.h"
#include "storage/sort/sorter.h"

#define FIRST_BUFFER_SIZE (16 * 1024)
#define MIN_MEMORY (64 * 1024)
#define MAX_WRITE_SIZE (256 * 1024)
#define WRITE_SHARE 64
#define MAX_WIDE_MEMORY ((uint64) PG_UINT32_MAX * MAXIMUM_ALIGNOF)
#define PAYLOAD_HEADER_SIZE MAXALIGN(sizeof(uint32))

struct GsqlSorter
{
	MemoryContext context;
	bool wide;
	int nwords;		 /* in a record */
	Size write_size; /* for the buffer of a file */
	Size memory;	 /* the rest of the budget */

	uint64 *buffer;
	Size buffer_size;
	Size count;
	Size payloads_size;
	Size returned; /* records of the sorted buffer */

	/* The low halves of reversed edges never fall, which leaves only the high ones to sort. */
	uint32 last_low;
	bool low_fell;

	GsqlTapeFile *file;
	GsqlRuns *runs; /* NULL until the first spill */
	GsqlSortedBatch batch;
};

GsqlSorter *
gsql_sorter_begin(bool wide, Size memory, GsqlTapeFile *file)
{
	MemoryContext context =
		AllocSetContextCreate(CurrentMemoryContext, "gsql sorter", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(context);
	GsqlSorter *sorter = palloc0(sizeof(GsqlSorter));

	memory = Min(memory, wide ? MAX_WIDE_MEMORY : MaxAllocHugeSize);
	sorter->context = context;
	sorter->wide = wide;
	sorter->file = file;
	sorter->nwords = wide ? 2 : 1;
	sorter->write_size = TYPEALIGN(BLCKSZ, Min(memory / WRITE_SHARE + 1, MAX_WRITE_SIZE));
	sorter->memory = MAXALIGN_DOWN(Max(memory, MIN_MEMORY)) - 2 * (sorter->write_size - BLCKSZ);
	sorter->buffer_size = FIRST_BUFFER_SIZE;
	sorter->buffer = palloc(sorter->buffer_size);
	sorter->batch.keys = palloc(GSQL_SORTED_BATCH_RECORDS * sizeof(uint64));
	if (wide)
	{
		sorter->batch.tags = palloc(GSQL_SORTED_BATCH_RECORDS * sizeof(uint32));
		sorter->batch.payloads = palloc(GSQL_SORTED_BATCH_RECORDS * sizeof(char *));
		sorter->batch.sizes = palloc(GSQL_SORTED_BATCH_RECORDS * sizeof(uint32));
	}
	MemoryContextSwitchTo(caller);
	return sorter;
}

static inline char *
buffer_end(const GsqlSorter *sorter)
{
	return (char *) sorter->buffer + sorter->buffer_size;
}

/* The room that records take, with their share of the scratch space. */
static inline Size
records_size(const GsqlSorter *sorter, Size count)
{
	return 2 * count * sorter->nwords * sizeof(uint64);
}

static inline Size
used_size(const GsqlSorter *sorter)
{
	return records_size(sorter, sorter->count) + sorter->payloads_size;
}

static inline void
note_keys(GsqlSorter *sorter, const uint64 *keys, int count)
{
	uint32 falls = (uint32) keys[0] < sorter->last_low;

	for (int i = 1; i < count; i++)
		falls |= (uint32) keys[i] < (uint32) keys[i - 1];
	sorter->low_fell |= falls != 0;
	sorter->last_low = (uint32) keys[count - 1];
}

static inline uint64
settled_bits(const GsqlSorter *sorter)
{
	return sorter->low_fell ? 0 : PG_UINT32_MAX;
}

static void
sort_buffer(GsqlSorter *sorter)
{
	gsql_radix_sort(sorter->buffer, sorter->buffer + sorter->count * sorter->nwords, sorter->count,
					sorter->nwords, settled_bits(sorter));
	sorter->returned = 0;
}

/* Fill the batch from the sorted buffer, or return false after the last. */
static bool
read_buffer(GsqlSorter *sorter)
{
	GsqlSortedBatch *batch = &sorter->batch;
	const uint64 *records = sorter->buffer + sorter->returned * sorter->nwords;

	batch->count = Min(sorter->count - sorter->returned, GSQL_SORTED_BATCH_RECORDS);
	sorter->returned += batch->count;
	if (!sorter->wide)
		memcpy(batch->keys, records, batch->count * sizeof(uint64));
	else
		for (int i = 0; i < batch->count; i++, records += 2)
		{
			char *header = buffer_end(sorter) - (Size) (uint32) records[1] * MAXIMUM_ALIGNOF;

			batch->keys[i] = records[0];
			batch->tags[i] = records[1] >> 32;
			batch->sizes[i] = *(uint32 *) header;
			batch->payloads[i] = header + PAYLOAD_HEADER_SIZE;
		}
	return batch->count > 0;
}

static void
spill(GsqlSorter *sorter)
{
	MemoryContext caller = MemoryContextSwitchTo(sorter->context);

	if (sorter->runs == NULL)
		sorter->runs = gsql_runs_begin(sorter->wide, sorter->file, sorter->write_size);
	sort_buffer(sorter);
	gsql_runs_start(sorter->runs);
	while (read_buffer(sorter))
		gsql_runs_write(sorter->runs, &sorter->batch);
	sorter->count = 0;
	sorter->payloads_size = 0;
	MemoryContextSwitchTo(caller);
}

static void
resize_buffer(GsqlSorter *sorter, Size size)
{
	Size payloads_start = sorter->buffer_size - sorter->payloads_size;

	sorter->buffer = repalloc_huge(sorter->buffer, size);
	sorter->buffer_size = size;
	memmove(buffer_end(sorter) - sorter->payloads_size, (char *) sorter->buffer + payloads_start,
			sorter->payloads_size);
}

/* A record larger than the budget gets a buffer to itself. */
static inline void
make_room(GsqlSorter *sorter, Size size)
{
	Size needed;

	if (likely(used_size(sorter) + size <= Min(sorter->buffer_size, sorter->memory)))
		return;
	if (used_size(sorter) + size > sorter->memory && sorter->count > 0)
		spill(sorter);
	needed = used_size(sorter) + size;
	if (needed > sorter->buffer_size || sorter->buffer_size > sorter->memory)
		resize_buffer(sorter, Max(needed, Min(2 * sorter->buffer_size, sorter->memory)));
}

void
gsql_sorter_put_keys(GsqlSorter *sorter, const uint64 *keys, int count)
{
	if (sorter->wide)
	{
		for (int i = 0; i < count; i++)
			gsql_sorter_put_wide(sorter, keys[i], 0, NULL, 0);
		return;
	}
	if (count > 0 && !sorter->low_fell)
		note_keys(sorter, keys, count);
	while (count > 0)
	{
		Size taken;

		make_room(sorter, records_size(sorter, 1));
		taken = Min(count, (sorter->buffer_size - used_size(sorter)) / (2 * sizeof(uint64)));
		memcpy(sorter->buffer + sorter->count, keys, taken * sizeof(uint64));
		sorter->count += taken;
		keys += taken;
		count -= taken;
	}
}

void
gsql_sorter_put_wide(GsqlSorter *sorter, uint64 key, uint32 tag, const void *payload, uint32 size)
{
	Size stored_size = PAYLOAD_HEADER_SIZE + MAXALIGN((Size) size);
	uint64 *record;
	char *header;

	if (!sorter->wide)
		elog(ERROR, "a narrow sorter cannot carry a tag or a payload");
	make_room(sorter, records_size(sorter, 1) + stored_size);

	note_keys(sorter, &key, 1);
	sorter->payloads_size += stored_size;
	header = buffer_end(sorter) - sorter->payloads_size;
	*(uint32 *) header = size;
	if (size > 0)
		memcpy(header + PAYLOAD_HEADER_SIZE, payload, size);
	record = sorter->buffer + 2 * sorter->count++;
	record[0] = key;
	record[1] = (uint64) tag << 32 | sorter->payloads_size / MAXIMUM_ALIGNOF;
}

void
gsql_sorter_sort(GsqlSorter *sorter)
{
	MemoryContext caller;

	if (sorter->runs == NULL)
	{
		sort_buffer(sorter);
		return;
	}
	spill(sorter);
	pfree(sorter->buffer);
	sorter->buffer = NULL;

	caller = MemoryContextSwitchTo(sorter->context);
	gsql_runs_merge(sorter->runs, sorter->memory, settled_bits(sorter), &sorter->batch);
	MemoryContextSwitchTo(caller);
}

const GsqlSortedBatch *
gsql_sorter_next(GsqlSorter *sorter)
{
	MemoryContext caller;
	bool found;

	CHECK_FOR_INTERRUPTS();
	caller = MemoryContextSwitchTo(sorter->context);
	found =
		sorter->runs != NULL ? gsql_runs_read(sorter->runs, &sorter->batch) : read_buffer(sorter);
	MemoryContextSwitchTo(caller);
	return found ? &sorter->batch : NULL;
}

void
gsql_sorter_end(GsqlSorter *sorter)
{
	if (sorter->runs != NULL)
		gsql_runs_close(sorter->runs);
	MemoryContextDelete(sorter->context);
}
