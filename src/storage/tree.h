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
	uint32 generation; /* of the root */
	int width;		   /* of an entry, in words */
	int group;		   /* entries that share this many words are kept together if possible */
} GsqlTree;

typedef struct GsqlTreeCensus
{
	int64 entries;
	bool sparse;			/* rebuilding it would save most of its leaves */
	bool parts_a_group;		/* a leaf ends amid a group, or where one was */
	BlockNumber last_block; /* the highest that it has */
} GsqlTreeCensus;

typedef struct GsqlCursor
{
	GsqlTree tree;
	int level;
	uint32 low[GSQL_MAX_ENTRY_WORDS]; /* where to read on */
	uint32 high[GSQL_MAX_ENTRY_WORDS];
	bool has_read;
	bool exhausted; /* nothing is left beyond entries */
	int count;
	int current;
	uint32 entries[512];
} GsqlCursor;

/* Add the root page of an empty tree. */
extern BlockNumber gsql_tree_create(Relation rel, GsqlPageKind kind, uint32 generation);

/* Entries must ascend. A long run leaves full pages behind. */
extern void gsql_tree_insert(const GsqlTree *tree, const void *entries, int64 count);

/* Entries must ascend, and need not be there. Emptied leaves stay until the tree is rebuilt. */
extern void gsql_tree_remove(const GsqlTree *tree, const void *entries, int64 count);

/* Change the words of an entry beyond those of its group, which has no other. */
extern void gsql_tree_amend(const GsqlTree *tree, const void *entry, const void *amended);

/* Visit every page that was linked before the call. The visitor may be NULL. */
extern GsqlTreeCensus gsql_tree_visit(const GsqlTree *tree, GsqlPageVisitor visit, void *arg);

/*
 * Copy the entries to full pages of a new generation, and put those under the root. Writers
 * must be locked out. The old pages stay as they are for the readers that are in them.
 */
extern void gsql_tree_rebuild(const GsqlTree *tree, uint32 generation);

/* Roughly the number of entries, from one path down the tree. */
extern double gsql_tree_estimate(const GsqlTree *tree);

/*
 * For each key, copy the first entry whose first word is at least that, or else all ones. Returns
 * how many leading keys one leaf has answered, which may be none; a cursor must then decide.
 */
extern int gsql_tree_find(const GsqlTree *tree, const uint32 *keys, int count, void *entries);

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
