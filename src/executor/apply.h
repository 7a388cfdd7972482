/*
 * apply.h
 *    Applying a query's changes to the graph.
 */
#ifndef GSQL_EXECUTOR_APPLY_H
#define GSQL_EXECUTOR_APPLY_H

#include "executor/changes.h"
#include "executor/state.h"

/* The leader calls these before the first statement, and once the workers have ended. */
extern void gsql_check_writes(GsqlRun *run);
extern void gsql_apply_writes(GsqlRun *run);

/* What the writing query that ended last has changed. */
extern GsqlChangeCounts gsql_latest_change_counts(void);

#endif
