/*
 * tail_memo.h
 *    Which tail tuples one snapshot has been found to see.
 */
#ifndef GSQL_STORAGE_TAIL_MEMO_H
#define GSQL_STORAGE_TAIL_MEMO_H

#include "storage/tail.h"

typedef struct GsqlTailMemo GsqlTailMemo;

/* In the current memory context. */
extern GsqlTailMemo *gsql_tail_memo_create(Relation rel);

/* As gsql_tail_fetch, but need not set access->tuple. memo may be NULL. */
extern bool gsql_tail_memo_visible(GsqlTailMemo *memo, GsqlTailAccess *access,
								   const GsqlTailEntry *entry, Snapshot snapshot);

#endif
