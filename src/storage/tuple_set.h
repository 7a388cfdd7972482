/*
 * tuple_set.h
 *    A set of the tail's line pointers, in a few words for each page.
 */
#ifndef GSQL_STORAGE_TUPLE_SET_H
#define GSQL_STORAGE_TUPLE_SET_H

#include "access/htup_details.h"
#include "utils/hsearch.h"

typedef struct GsqlPageTuples
{
	BlockNumber block;
	uint32 bits[MaxHeapTuplesPerPage / 32 + 1];
} GsqlPageTuples;

typedef struct GsqlTupleSet
{
	HTAB *pages; /* of GsqlPageTuples */
	int64 count;
} GsqlTupleSet;

static inline GsqlTupleSet
gsql_set_create(void)
{
	HASHCTL control = {.keysize = sizeof(BlockNumber),
					   .entrysize = sizeof(GsqlPageTuples),
					   .hcxt = CurrentMemoryContext};

	return (GsqlTupleSet){
		hash_create("gsql tuple set", 64, &control, HASH_ELEM | HASH_BLOBS | HASH_CONTEXT)};
}

static inline bool
gsql_page_has(const GsqlPageTuples *page, OffsetNumber offset)
{
	return page != NULL && offset <= MaxHeapTuplesPerPage &&
		   (page->bits[offset / 32] >> (offset % 32) & 1);
}

static inline bool
gsql_set_has(const GsqlTupleSet *set, BlockNumber block, OffsetNumber offset)
{
	return gsql_page_has(hash_search(set->pages, &block, HASH_FIND, NULL), offset);
}

static inline void
gsql_set_add(GsqlTupleSet *set, BlockNumber block, OffsetNumber offset)
{
	bool found;
	GsqlPageTuples *page = hash_search(set->pages, &block, HASH_ENTER, &found);

	if (!found)
		memset(page->bits, 0, sizeof(page->bits));
	set->count += !gsql_page_has(page, offset);
	page->bits[offset / 32] |= 1U << (offset % 32);
}

static inline void
gsql_set_remove(GsqlTupleSet *set, BlockNumber block, OffsetNumber offset)
{
	GsqlPageTuples *page = hash_search(set->pages, &block, HASH_FIND, NULL);

	if (!gsql_page_has(page, offset))
		return;
	page->bits[offset / 32] &= ~(1U << (offset % 32));
	set->count--;
}

#endif
