/*
 * apply.c
 *    Applying a query's changes to the graph.
 */
#include "postgres.h"

#include "executor/apply.h"

void
gsql_check_writes(GsqlRun *run)
{
}

void
gsql_apply_writes(GsqlRun *run)
{
}
