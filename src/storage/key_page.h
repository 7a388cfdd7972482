/*
 * key_page.h
 *    The dictionary's pages, as dictionary.c and key_reuse.c share them.
 */
#ifndef GSQL_STORAGE_KEY_PAGE_H
#define GSQL_STORAGE_KEY_PAGE_H

#include "storage/dictionary.h"

#define GSQL_MAX_PAGE_KEYS 2048

typedef struct GsqlHashEntry
{
	uint32 hash;
	GsqlVertexId id;
} GsqlHashEntry;

typedef struct GsqlKeyPageEntry
{
	GsqlVertexId last;
	BlockNumber block;
} GsqlKeyPageEntry;

/* States change under the dictionary lock, in this order; a writer revives a doomed id. */
typedef enum GsqlKeyState
{
	GSQL_KEY_USED,
	GSQL_KEY_DOOMED,  /* VACUUM found no row with it */
	GSQL_KEY_RETIRED, /* nor a fence later; it may still have its hash entry */
	GSQL_KEY_FREE
} GsqlKeyState;

/*
 * Keys of a fixed length follow the header. Others are stacked down from the
 * end of the page, without their length words, and starts tells where.
 */
typedef struct GsqlKeyPage
{
	GsqlVertexId first;
	uint32 count;
	uint8 states[GSQL_MAX_PAGE_KEYS / 4];
	uint16 starts[FLEXIBLE_ARRAY_MEMBER];
} GsqlKeyPage;

#define GSQL_KEY_ROOM ((int) (GSQL_CONTENT_SIZE - offsetof(GsqlKeyPage, starts)))

static inline GsqlKeyState
gsql_key_state(const GsqlKeyPage *page, uint32 index)
{
	return page->states[index / 4] >> (index % 4 * 2) & 3;
}

static inline void
gsql_set_key_state(GsqlKeyPage *page, uint32 index, GsqlKeyState state)
{
	page->states[index / 4] ^= (gsql_key_state(page, index) ^ state) << (index % 4 * 2);
}

static inline int
gsql_end_of_key(const GsqlKeyPage *page, uint32 index)
{
	return index == 0 ? GSQL_CONTENT_SIZE : page->starts[index - 1];
}

/* dictionary.c */

extern Buffer gsql_lock_key_page(Relation rel, BlockNumber block, int mode);

/* Copy the page that has an id, and return its block. */
extern BlockNumber gsql_copy_key_page(Relation rel, GsqlVertexId id, GsqlContent *copy);

/* For a key of a fixed length. */
extern void gsql_store_key(const GsqlKeyType *type, GsqlKeyPage *page, uint32 index, Datum key);

/* key_reuse.c. The caller holds the dictionary lock. */

extern void gsql_revive_id(Relation rel, GsqlVertexId id);

/* Give free ids, in ascending order, to some leading keys. Returns how many got one. */
extern int gsql_reuse_ids(GsqlDictionary *dictionary, const Datum *keys, int count,
						  GsqlVertexId *ids);

/* Write back a changed copy of a page. */
extern void gsql_update_key_page(Relation rel, BlockNumber block, const GsqlContent *copy);

#endif
