/*
 * radix.h
 *    A radix sort in memory, of records that are one or two 64-bit words.
 */
#ifndef GSQL_STORAGE_SORT_RADIX_H
#define GSQL_STORAGE_SORT_RADIX_H

/*
 * Sort by the first word, then the second. scratch is as large as records.
 * Keys that differ only in the low bits of the mask settled must be in order already.
 */
extern void gsql_radix_sort(uint64 *records, uint64 *scratch, Size count, int nwords,
							uint64 settled);

#endif
