/*
 * tree.h
 *    A B-link tree of distinct entries, each a fixed number of 32-bit words.
 *
 * Entries are ordered by all of their words. No pin or lock outlives a call.
 */
#ifndef GSQL_STORAGE_TREE_H
#define GSQL_STORAGE_TREE_H

#include "storage/page.h"

#define GSQL_MAX_ENTRY_WORDS 10
#define GSQL_WORDS(type) ((int) (sizeof(type) / sizeof(uint32)))

typedef struct GsqlTree
{
	Relation rel;
	BlockNumber root;
	GsqlPageKind kind;
	uint32 generation;
	int width; /* of an entry, in words */
} GsqlTree;

typedef struct GsqlCursor
{
	GsqlTree tree;
	int level;
	uint32 low[GSQL_MAX_ENTRY_WORDS]; /* where to read on */
	uint32 high[GSQL_MAX_ENTRY_WORDS];
	bool exhausted; /* nothing is left beyond entries */
	int count;
	int current;
	uint32 entries[512];
} GsqlCursor;

/* Add the root page of an empty tree. */
extern BlockNumber gsql_tree_create(Relation rel, GsqlPageKind kind, uint32 generation);

/* Entries must ascend. A long run leaves full pages behind. */
extern void gsql_tree_insert(const GsqlTree *tree, const void *entries, int64 count);

/* Roughly the number of entries, from one path down the tree. */
extern double gsql_tree_estimate(const GsqlTree *tree);

/*
 * Walk the entries whose first words lie from low to high, both included. Each
 * call gives the current entry, valid until the next call, or NULL at the end.
 */
extern const void *gsql_cursor_begin(GsqlCursor *cursor, GsqlTree tree, const void *low,
									 const void *high, int words);
extern const void *gsql_cursor_next(GsqlCursor *cursor);

/* Move on to the first entry whose first words are at least low; never back. */
extern const void *gsql_cursor_skip(GsqlCursor *cursor, const void *low, int words);

/* Like gsql_cursor_begin, but meets only about one entry for each leaf. */
extern const void *gsql_cursor_sample(GsqlCursor *cursor, GsqlTree tree, const void *low,
									  const void *high, int words);

#endif
