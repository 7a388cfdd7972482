/*
 * runs.h
 *    Sorted runs in a temporary file, and their merge.
 *
 * Everything is allocated in the current memory context, which must be the
 * same in each call.
 */
#ifndef GSQL_STORAGE_SORT_RUNS_H
#define GSQL_STORAGE_SORT_RUNS_H

#include "storage/sort/sorter.h"

/* The room in the arrays of a batch. */
#define GSQL_SORTED_BATCH_RECORDS 2048

typedef struct GsqlRuns GsqlRuns;

/* The tape has a buffer of write_size bytes, and two while a merge writes another. */
extern GsqlRuns *gsql_runs_begin(bool wide, GsqlTapeFile *file, Size write_size);

/* Start a run, which the batches that follow are added to. */
extern void gsql_runs_start(GsqlRuns *runs);
extern void gsql_runs_write(GsqlRuns *runs, const GsqlSortedBatch *batch);

/*
 * End the writing. Runs are merged, by way of batch, until the rest can be read at once.
 * settled is as for gsql_radix_sort, of all the records in the order that they were put in runs.
 */
extern void gsql_runs_merge(GsqlRuns *runs, Size memory, uint64 settled, GsqlSortedBatch *batch);

/* Fill batch, or return false after the last. Equal records come in the order written. */
extern bool gsql_runs_read(GsqlRuns *runs, GsqlSortedBatch *batch);

extern void gsql_runs_close(GsqlRuns *runs);

#endif
