/*
 * sort.c
 *    Sorting places by the vertices at them.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "executor/sort.h"

#define ST_SORT sort_few
#define ST_ELEMENT_TYPE GsqlPlaced
#define ST_COMPARE(a, b) ((*(a) > *(b)) - (*(a) < *(b)))
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

#define LEAST_FOR_RADIX 96
#define DIGIT_BITS 8
#define NDIGITS (1 << DIGIT_BITS)

static void
distribute(GsqlPlaced *to, const GsqlPlaced *from, int64 count, int shift)
{
	int64 starts[NDIGITS] = {0};
	int64 total = 0;

	for (int64 i = 0; i < count; i++)
		starts[(from[i] >> shift) % NDIGITS]++;
	for (int digit = 0; digit < NDIGITS; digit++)
	{
		total += starts[digit];
		starts[digit] = total - starts[digit];
	}
	for (int64 i = 0; i < count; i++)
		to[starts[(from[i] >> shift) % NDIGITS]++] = from[i];
}

void
gsql_sort_placed(GsqlPlaced *items, int64 count)
{
	GsqlPlaced *from = items;
	GsqlPlaced *to;
	GsqlPlaced *spare;
	uint64 varying = 0;
	bool descends = false;

	for (int64 i = 1; i < count; i++)
	{
		varying |= items[i] ^ items[0];
		descends |= items[i] < items[i - 1];
	}
	if (!descends)
		return;
	if (count < LEAST_FOR_RADIX)
	{
		sort_few(items, count);
		return;
	}

	to = spare = gsql_allocate(sizeof(GsqlPlaced), count);
	for (int shift = 32; shift < 64; shift += DIGIT_BITS)
	{
		GsqlPlaced *filled = to;

		if ((varying >> shift) % NDIGITS == 0)
			continue;
		CHECK_FOR_INTERRUPTS();
		distribute(to, from, count, shift);
		to = from;
		from = filled;
	}
	if (from != items)
		memcpy(items, from, sizeof(GsqlPlaced) * count);
	pfree(spare);
}
