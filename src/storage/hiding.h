/*
 * hiding.h
 *    Taking out of a layer's batch the edges that tail entries override.
 */
#ifndef GSQL_STORAGE_HIDING_H
#define GSQL_STORAGE_HIDING_H

#include "storage/tail.h"

/* Places in a batch, ascending. Begin with a context and zeros. */
typedef struct GsqlHidden
{
	MemoryContext context;
	uint32 *places;
	uint32 count;
} GsqlHidden;

/* Gives the tag of each edge of the batch. */
typedef void (*GsqlReadTags)(void *arg, uint32 *tags);

/* Entries ascend, and may go on past the batch. read_tags is NULL if edges have none. */
extern void gsql_find_hidden(GsqlHidden *hidden, const GsqlEdgeBatch *batch,
							 const GsqlTailEntry *entries, int64 nentries, GsqlReadTags read_tags,
							 void *arg);

/* Close the gaps that the hidden edges leave, in an array with a word for each edge. */
extern void gsql_close_gaps(const GsqlHidden *hidden, uint32 *words, uint32 nedges);
extern void gsql_remove_hidden(const GsqlHidden *hidden, GsqlEdgeBatch *batch, bool keep_order);

#endif
