/*
 * groups.h
 *    Grouping a block's matches.
 */
#ifndef GSQL_EXECUTOR_GROUPS_H
#define GSQL_EXECUTOR_GROUPS_H

#include "executor/superstep.h"

/* Give sink a row for each group. */
extern void gsql_read_groups(GsqlRun *run, const GsqlMatches *matches, const GsqlGroups *spec,
							 GsqlRowSink sink, void *arg);

#endif
