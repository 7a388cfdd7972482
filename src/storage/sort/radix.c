/*
 * radix.c
 *    A radix sort that looks only at the bits in which keys differ.
 *
 * Records are split by their highest digit until a part fits in the cache. It
 * is then sorted from the lowest digit up.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "port/pg_bitutils.h"

#include "storage/sort/radix.h"

#define INSERTION_RECORDS 32
#define MIN_LSD_RECORDS 512
#define CACHED_BYTES (512 * 1024)
#define SPLIT_BITS 8
#define MAX_DIGIT_BITS 11

/* How many records a pass takes between checks for interrupts. */
#define STRIDE_RECORDS (1 << 20)

/* Records to be sorted by one of their words. */
typedef struct Part
{
	uint64 *records;
	uint64 *other; /* as much room again */
	Size count;
	bool move; /* the result belongs in other */
	int nwords;
	int word;
	uint64 settled;
} Part;

typedef struct Digit
{
	int shift;
	int bits;
} Digit;

static void sort_part(Part part);

static pg_attribute_always_inline void
insertion_sort(Part part, int nwords)
{
	uint64 *sorted = part.move ? part.other : part.records;

	for (Size i = 0; i < part.count; i++)
	{
		uint64 key = part.records[i * nwords + part.word];
		uint64 record[2];
		uint64 *place = sorted + i * nwords;

		memcpy(record, part.records + i * nwords, nwords * sizeof(uint64));
		for (; place > sorted && place[part.word - nwords] > key; place -= nwords)
			memcpy(place, place - nwords, nwords * sizeof(uint64));
		memcpy(place, record, nwords * sizeof(uint64));
	}
}

static pg_attribute_always_inline uint64
varying_bits(Part part, int nwords)
{
	const uint64 *keys = part.records + part.word;
	uint64 varying = 0;

	for (Size i = 0; i < part.count;)
	{
		CHECK_FOR_INTERRUPTS();
		for (Size end = Min(part.count, i + STRIDE_RECORDS); i < end; i++)
			varying |= keys[i * nwords] ^ keys[0];
	}
	return varying & ~part.settled;
}

/* Copy the records to part.other in stable order of a digit, noting where each value's end. */
static pg_attribute_always_inline void
distribute(Part part, int nwords, Digit digit, Size *ends)
{
	const uint64 *keys = part.records + part.word;
	Size mask = ((Size) 1 << digit.bits) - 1;
	Size total = 0;

	memset(ends, 0, (mask + 1) * sizeof(Size));
	for (Size i = 0; i < part.count;)
	{
		CHECK_FOR_INTERRUPTS();
		for (Size end = Min(part.count, i + STRIDE_RECORDS); i < end; i++)
			ends[keys[i * nwords] >> digit.shift & mask]++;
	}
	for (Size value = 0; value <= mask; value++)
	{
		Size count = ends[value];

		ends[value] = total;
		total += count;
	}
	for (Size i = 0; i < part.count;)
	{
		CHECK_FOR_INTERRUPTS();
		for (Size end = Min(part.count, i + STRIDE_RECORDS); i < end; i++)
			memcpy(part.other + ends[keys[i * nwords] >> digit.shift & mask]++ * nwords,
				   part.records + i * nwords, nwords * sizeof(uint64));
	}
}

/* Records [start, end) of a part, after it was distributed. */
static inline Part
distributed(Part part, Size start, Size end)
{
	uint64 *records = part.other + start * part.nwords;

	part.other = part.records + start * part.nwords;
	part.records = records;
	part.count = end - start;
	part.move = !part.move;
	return part;
}

static pg_attribute_always_inline void
sort_from_highest(Part part, int nwords, uint64 varying)
{
	Size ends[1 << SPLIT_BITS];
	int bits = Min(SPLIT_BITS, pg_leftmost_one_pos64(part.count));
	Digit digit = {Max(pg_leftmost_one_pos64(varying) + 1 - bits, 0), bits};
	Size start = 0;

	check_stack_depth();
	distribute(part, nwords, digit, ends);
	for (int value = 0; value < 1 << bits; start = ends[value++])
		if (ends[value] > start)
			sort_part(distributed(part, start, ends[value]));
}

static pg_attribute_always_inline void
sort_from_lowest(Part part, int nwords, uint64 varying)
{
	Size ends[1 << MAX_DIGIT_BITS];
	int max_bits = Min(MAX_DIGIT_BITS, pg_leftmost_one_pos64(part.count) - 1);

	while (varying != 0)
	{
		int shift = pg_rightmost_one_pos64(varying);
		uint64 covered = varying >> shift & ((1 << max_bits) - 1);
		Digit digit = {shift, pg_leftmost_one_pos64(covered) + 1};

		distribute(part, nwords, digit, ends);
		part = distributed(part, 0, part.count);
		varying ^= covered << shift;
	}
	if (part.move)
		memcpy(part.other, part.records, part.count * nwords * sizeof(uint64));
}

static pg_attribute_always_inline void
sort_part_of(Part part, int nwords)
{
	uint64 varying;

	if (part.count <= INSERTION_RECORDS)
	{
		insertion_sort(part, nwords);
		return;
	}
	varying = varying_bits(part, nwords);
	if (varying != 0 &&
		(part.count < MIN_LSD_RECORDS || part.count * nwords * sizeof(uint64) > CACHED_BYTES))
		sort_from_highest(part, nwords, varying);
	else
		sort_from_lowest(part, nwords, varying);
}

static void
sort_part(Part part)
{
	if (part.nwords == 1)
		sort_part_of(part, 1);
	else
		sort_part_of(part, 2);
}

static void
sort_ties(uint64 *records, uint64 *scratch, Size count)
{
	for (Size start = 0, end; start < count; start = end)
	{
		CHECK_FOR_INTERRUPTS();
		for (end = start + 1; end < count && records[2 * end] == records[2 * start]; end++)
			;
		if (end - start > 1)
			sort_part((Part){records + 2 * start, scratch, end - start, .nwords = 2, .word = 1});
	}
}

void
gsql_radix_sort(uint64 *records, uint64 *scratch, Size count, int nwords, uint64 settled)
{
	sort_part((Part){records, scratch, count, .nwords = nwords, .settled = settled});
	if (nwords == 2)
		sort_ties(records, scratch, count);
}
