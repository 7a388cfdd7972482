/*
 * sorter_test.c
 *    The sorter against qsort, in memory and through files.
 */
#include "postgres.h"

#include "storage/sort/sorter.h"

#include "unit.h"

#define KB 1024
#define MB (1024 * KB)

/* Batches and bookkeeping, beyond the budget. */
#define OVERHEAD (160 * KB)

#define MAX_PAYLOAD (300 * KB)

typedef struct Record
{
	uint64 key;
	uint32 tag;
	uint32 number; /* in the order put; its payload starts at noise[number % KB] */
	uint32 size;
} Record;

static char noise[MAX_PAYLOAD + KB];

/* Keys that vary in no bit, a few or all; skewed; in order, or by their low halves; or often the
 * highest. */
static uint64 *
random_keys(int count)
{
	uint64 *keys = palloc(count * sizeof(uint64));
	uint64 varying = random_bits(random_below(33)) << 32 | random_bits(random_below(33));
	uint64 fixed = random_bits(64);
	int shape = random_below(7);

	for (int i = 0; i < count; i++)
		if (shape == 0)
			keys[i] = ~(uint64) random_size(1000);
		else if (shape == 1)
			keys[i] = (uint64) random_size(1 << 22) << 32 | random_size(1 << 22);
		else if (shape == 2)
			keys[i] = fixed % 2 ? i : -i;
		else if (shape == 4)
			keys[i] = (uint64) random_size(1 << 22) << 32 | (uint32) (i / 3);
		else if (shape == 3)
			keys[i] = random_bits(random_below(65));
		else
			keys[i] = fixed ^ (random_bits(64) & varying);
	return keys;
}

static GsqlSorter *
begin_sorter(bool wide, Size memory, ServerUsage *before)
{
	server_usage.peak_memory = server_usage.memory;
	*before = server_usage;
	return gsql_sorter_begin(wide, memory, NULL);
}

/* Returns how many files the sorter made. */
static int
end_sorter(GsqlSorter *sorter, Size allowed_memory, const ServerUsage *before)
{
	EXPECT(gsql_sorter_next(sorter) == NULL);
	gsql_sorter_end(sorter);
	EXPECT(server_usage.peak_memory - before->memory <= allowed_memory + OVERHEAD);
	EXPECT(server_usage.memory == before->memory && server_usage.files_open == 0);
	return server_usage.files_created - before->files_created;
}

static int
sort_narrow(int count, Size memory)
{
	uint64 *keys = random_keys(count);
	ServerUsage before;
	GsqlSorter *sorter = begin_sorter(false, memory, &before);
	const GsqlSortedBatch *batch;
	int done = 0;

	for (int put = 0, n; put < count; put += n)
	{
		n = random_size(count - put);
		gsql_sorter_put_keys(sorter, keys + put, n);
	}
	gsql_sorter_sort(sorter);
	qsort(keys, count, sizeof(uint64), compare_uint64);
	for (; (batch = gsql_sorter_next(sorter)) != NULL; done += batch->count)
		EXPECT(batch->count > 0 && done + batch->count <= count && batch->tags == NULL &&
			   memcmp(batch->keys, keys + done, batch->count * sizeof(uint64)) == 0);
	EXPECT(done == count);
	return end_sorter(sorter, Min(memory, 32 * (Size) count), &before);
}

static int
compare_records(const void *a, const void *b)
{
	const Record *left = a;
	const Record *right = b;
	uint64 left_rank = (uint64) left->tag << 32 | left->number;
	uint64 right_rank = (uint64) right->tag << 32 | right->number;

	return left->key != right->key ? compare_uint64(&left->key, &right->key)
								   : compare_uint64(&left_rank, &right_rank);
}

static int
sort_wide(int count, Size memory, uint32 largest)
{
	uint64 *keys = random_keys(count);
	Record *records = palloc(count * sizeof(Record));
	int tag_bits = random_size(32);
	ServerUsage before;
	GsqlSorter *sorter = begin_sorter(true, memory, &before);
	const GsqlSortedBatch *batch;
	int done = 0;

	for (int i = 0; i < count; i++)
	{
		records[i] = (Record){keys[i], ~random_bits(tag_bits), i, random_size(largest)};
		gsql_sorter_put_wide(sorter, keys[i], records[i].tag, noise + i % KB, records[i].size);
	}
	gsql_sorter_sort(sorter);
	qsort(records, count, sizeof(Record), compare_records);
	while ((batch = gsql_sorter_next(sorter)) != NULL)
		for (int i = 0; i < batch->count && EXPECT(done < count); i++)
		{
			const Record *record = &records[done++];

			EXPECT(batch->keys[i] == record->key && batch->tags[i] == record->tag);
			EXPECT((uintptr_t) batch->payloads[i] % MAXIMUM_ALIGNOF == 0);
			EXPECT(batch->sizes[i] == record->size &&
				   memcmp(batch->payloads[i], noise + record->number % KB, record->size) == 0);
		}
	EXPECT(done == count);
	return end_sorter(sorter, memory + largest, &before);
}

static void
test_narrow_in_memory(void)
{
	for (int round = 0; round < 100; round++)
		EXPECT(sort_narrow(random_size(200000), (Size) 3000 * KB * KB) == 0);
}

static void
test_narrow_spilled(void)
{
	for (int round = 0; round < 12; round++)
	{
		EXPECT(sort_narrow(66000 + random_size(200000), MB) == 1);
		EXPECT(sort_narrow(70000 + random_size(100000), 64 * KB) >= 3);
	}

	/* Runs that end exactly with the input, and one record later. */
	for (int extra = 0; extra < 2; extra++)
		EXPECT(sort_narrow(2 * 256 * KB / 16 + extra, 256 * KB) == 1);
}

/* As a load does: one sorter's keys go, reversed, into another. */
static void
test_shared_file(void)
{
	int count = 600000;
	uint64 *reversed = palloc(count * sizeof(uint64));
	GsqlTapeFile *file = gsql_tape_file_create();
	GsqlSorter *forward = gsql_sorter_begin(false, 4 * MB, file);
	GsqlSorter *backward = gsql_sorter_begin(false, MB, file);
	const GsqlSortedBatch *batch;
	int done = 0;

	server_usage.largest_file = 0;
	for (int i = 0; i < count; i++)
	{
		uint64 key = (uint64) random_size(1 << 16) << 32 | random_size(1 << 16);

		gsql_sorter_put_keys(forward, &key, 1);
		reversed[i] = key << 32 | key >> 32;
	}
	gsql_sorter_sort(forward);
	while ((batch = gsql_sorter_next(forward)) != NULL)
	{
		for (int i = 0; i < batch->count; i++)
			batch->keys[i] = batch->keys[i] << 32 | batch->keys[i] >> 32;
		gsql_sorter_put_keys(backward, batch->keys, batch->count);
	}
	gsql_sorter_end(forward);
	gsql_sorter_sort(backward);
	qsort(reversed, count, sizeof(uint64), compare_uint64);
	for (; (batch = gsql_sorter_next(backward)) != NULL; done += batch->count)
		EXPECT(done + batch->count <= count &&
			   memcmp(batch->keys, reversed + done, batch->count * sizeof(uint64)) == 0);
	gsql_sorter_end(backward);
	gsql_tape_file_close(file);
	EXPECT(done == count && server_usage.files_open == 0);
	EXPECT(server_usage.largest_file < count * sizeof(uint64) * 5 / 4);
}

static void
test_wide(void)
{
	for (int i = 0; i < sizeof(noise); i++)
		noise[i] = random_bits(8);
	for (int round = 0; round < 12; round++)
	{
		EXPECT(sort_wide(random_size(100000), 64 * MB, 100) == 0);
		EXPECT(sort_wide(30000 + random_size(30000), MB, random_size(200)) == 1);
		EXPECT(sort_wide(30000, 64 * KB + random_below(100), 50) >= 3);
		EXPECT(sort_wide(200, 64 * KB, MAX_PAYLOAD) >= 1);
	}
}

void
sorter_tests(void)
{
	unit_run("sorter: keys in memory", test_narrow_in_memory);
	unit_run("sorter: keys through one merge and several", test_narrow_spilled);
	unit_run("sorter: two in one file, which holds the keys once", test_shared_file);
	unit_run("sorter: tags and payloads, in stable order", test_wide);
}
