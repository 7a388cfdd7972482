/*
 * match_merge.h
 *    Adds up the counts of rows whose values are the same, byte for byte, within work_mem.
 */
#ifndef GSQL_EXECUTOR_MATCH_MERGE_H
#define GSQL_EXECUTOR_MATCH_MERGE_H

#include "nodes/pg_list.h"

#include "accum/value.h"

typedef struct GsqlRowMerger GsqlRowMerger;

/* For rows of these types (OIDs). It lives in the current memory context. */
extern GsqlRowMerger *gsql_merger_create(List *types);

extern void gsql_merger_put(GsqlRowMerger *merger, Datum *values, bool *nulls, GsqlCount count);

/* Once all are put: the next row, valid until the next call, and its count; 0 after the last. */
extern GsqlCount gsql_merger_next(GsqlRowMerger *merger, Datum *values, bool *nulls);

/* Forgets all rows, and releases their files. */
extern void gsql_merger_clear(GsqlRowMerger *merger);

#endif
