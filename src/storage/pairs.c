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
