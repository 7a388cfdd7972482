/*
 * pairs.c
 *    Sorting pairs of numbers in memory.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "storage/pairs.h"

#define ST_SORT gsql_sort_pairs
#define ST_ELEMENT_TYPE uint64
#define ST_COMPARE(a, b) ((*(a) > *(b)) - (*(a) < *(b)))
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE
#define ST_DEFINE
#include "lib/sort_template.h"

uint64 *
gsql_sorted_with_indexes(const uint32 *numbers, int count)
{
	uint64 *pairs = gsql_huge_array(uint64, count);

	for (int i = 0; i < count; i++)
		pairs[i] = GSQL_PAIR(numbers[i], i);
	gsql_sort_pairs(pairs, count);
	return pairs;
}

static Size
end_of_run(const uint64 *pairs, Size first, Size count)
{
	Size end = Min(first + 1, count);

	while (end < count && pairs[end - 1] <= pairs[end])
		end++;
	return end;
}

uint64 *
gsql_merge_pairs(uint64 *pairs, uint64 *spare, Size count)
{
	for (Size middle; (middle = end_of_run(pairs, 0, count)) < count;)
	{
		uint64 *merged = spare;

		for (Size first = 0, end; first < count;
			 first = end, middle = end_of_run(pairs, end, count))
		{
			Size left = first;
			Size right = middle;

			CHECK_FOR_INTERRUPTS();
			end = end_of_run(pairs, middle, count);
			while (left < middle && right < end)
			{
				bool takes_right = pairs[right] < pairs[left];

				merged[first++] = takes_right ? pairs[right] : pairs[left];
				right += takes_right;
				left += !takes_right;
			}
			memcpy(merged + first, pairs + (left < middle ? left : right),
				   sizeof(uint64) * (end - first));
		}
		spare = pairs;
		pairs = merged;
	}
	return pairs;
}
