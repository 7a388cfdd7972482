/*
 * apply.c
 *    Applying a query's changes to the graph.
 */
#include "postgres.h"

#include "executor/apply.h"

static GsqlChangeCounts latest_counts;

GsqlChangeCounts
gsql_latest_change_counts(void)
{
	return latest_counts;
}

void
gsql_check_writes(GsqlRun *run)
{
}

void
gsql_apply_writes(GsqlRun *run)
{
}
