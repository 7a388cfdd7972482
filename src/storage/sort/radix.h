/*
 * radix.h
 *    A radix sort in memory, of records that are one or two 64-bit words.
 */
#ifndef GSQL_STORAGE_SORT_RADIX_H
#define GSQL_STORAGE_SORT_RADIX_H

/* Sort by the first word, then the second. scratch is as large as records. */
extern void gsql_radix_sort(uint64 *records, uint64 *scratch, Size count, int nwords);

#endif
