/*
 * pairs.h
 *    Two 32-bit numbers in one word that sorts by the first.
 */
#ifndef GSQL_STORAGE_PAIRS_H
#define GSQL_STORAGE_PAIRS_H

#define GSQL_PAIR(high, low) ((uint64) (high) << 32 | (uint32) (low))
#define GSQL_HIGH(pair) ((uint32) ((pair) >> 32))
#define GSQL_LOW(pair) ((uint32) (pair))

extern void gsql_sort_pairs(uint64 *data, size_t n);

/* Sort pairs that lie in a few ascending runs. Returns whichever array then has them. */
extern uint64 *gsql_merge_pairs(uint64 *pairs, uint64 *spare, Size count);

/* The pairs of (number, its index), sorted. */
extern uint64 *gsql_sorted_with_indexes(const uint32 *numbers, int count);

/* An array that may pass 1 GB. */
#define gsql_huge_array(type, count)                                                               \
	((type *) MemoryContextAllocHuge(CurrentMemoryContext, (Size) (count) * sizeof(type)))

#endif
