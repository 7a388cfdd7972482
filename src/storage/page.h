/*
 * page.h
 *    The pages that are not heap pages: reading, adding, changing and logging them.
 */
#ifndef GSQL_STORAGE_PAGE_H
#define GSQL_STORAGE_PAGE_H

#include "storage/bufmgr.h"
#include "utils/rel.h"

#define GSQL_FORMAT_VERSION 1

/* Every graph table begins with these. A tree's root never moves. */
#define GSQL_META_BLOCK 0
#define GSQL_TAIL_ROOT 1
#define GSQL_HASH_ROOT 2
#define GSQL_KEY_DIRECTORY_ROOT 3
#define GSQL_FIXED_PAGES 4

/* The generation of the pages that belong to no layer. */
#define GSQL_NO_GENERATION 0

typedef enum GsqlPageKind
{
	GSQL_PAGE_META = 1,
	GSQL_PAGE_LAYERS,
	GSQL_PAGE_TAIL_INDEX,
	GSQL_PAGE_HASHES,
	GSQL_PAGE_KEY_DIRECTORY,
	GSQL_PAGE_KEYS,
	GSQL_PAGE_DIRECTORY,
	GSQL_PAGE_ADJACENCY,
	GSQL_PAGE_DATA
} GsqlPageKind;

typedef struct GsqlPageSpecial
{
	uint16 kind;
	uint16 version;
	uint32 generation;
} GsqlPageSpecial;

#define GSQL_CONTENT_SIZE                                                                          \
	((int) (BLCKSZ - MAXALIGN(SizeOfPageHeaderData) - sizeof(GsqlPageSpecial)))

/* More rows than a file can hold. Sums and estimates stay below this, even if pages are damaged. */
#define GSQL_MAX_ROWS (INT64CONST(1) << 48)

/* Room to prepare a page's content. */
typedef union GsqlContent
{
	char bytes[GSQL_CONTENT_SIZE];
	uint64 alignment;
} GsqlContent;

/* Bytes to put at a place within a page. */
typedef struct GsqlPatch
{
	void *place;
	const void *bytes;
	int length;
} GsqlPatch;

static inline void *
gsql_page_content(Buffer buffer)
{
	return PageGetContents(BufferGetPage(buffer));
}

/* NULL for a tail page or one that was never initialized. */
static inline const GsqlPageSpecial *
gsql_page_special(Buffer buffer)
{
	Page page = BufferGetPage(buffer);

	if (((PageHeader) page)->pd_special != BLCKSZ - sizeof(GsqlPageSpecial))
		return NULL;
	return (GsqlPageSpecial *) PageGetSpecialPointer(page);
}

/* A free page is an empty heap page, so the tail takes it as readily as we do. */
static inline bool
gsql_page_is_free(Buffer buffer)
{
	Page page = BufferGetPage(buffer);

	return PageIsNew(page) || (((PageHeader) page)->pd_special == BLCKSZ && PageIsEmpty(page));
}

/* Told of each page that a structure has. */
typedef void (*GsqlPageVisitor)(void *arg, BlockNumber block);

extern _Noreturn void gsql_page_damaged(Relation rel, BlockNumber block);

/* A page is not what its reader was led to: damaged, or on a standby perhaps reused. */
extern _Noreturn void gsql_page_lost(Relation rel, BlockNumber block);

/* Pin and lock a page, which must be of this kind and generation. */
extern Buffer gsql_page_lock(Relation rel, BlockNumber block, GsqlPageKind kind, uint32 generation,
							 int mode);

/* Have the processor fetch a page's content at offset, if the page was lately read. No I/O. */
extern void gsql_page_prefetch(Relation rel, BlockNumber block, uint32 offset);

/* Write and log a new page, on a free one if there is any. Content past size is zero. */
extern BlockNumber gsql_page_add(Relation rel, GsqlPageKind kind, uint32 generation,
								 const void *content, int size);

/* Change an exclusively locked page in one WAL record, and release it. */
extern void gsql_page_patch(Relation rel, Buffer buffer, const GsqlPatch *patches, int count);

/* Empty an exclusively locked page that nothing leads to, release it, and offer it for reuse. */
extern void gsql_page_free(Relation rel, Buffer buffer);

#endif
