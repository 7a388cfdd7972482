/*
 * settings.c
 *    The executor's settings.
 */
#include "postgres.h"

#include <limits.h>
#include <unistd.h>

#include "postmaster/bgworker_internals.h"
#include "utils/guc.h"

#include "executor/state.h"

#define MOST_DEFAULT_WORKERS 7

#define DEFAULT_MEMORY_LIMIT_KB (4 * 1024 * 1024)
#define LEAST_MEMORY_LIMIT_KB 1024

int gsql_max_workers;
int gsql_parallel_threshold;
int gsql_memory_limit;
int gsql_traversal;
bool gsql_enable_fusion;

static const struct config_enum_entry traversals[] = {{"auto", GSQL_TRAVERSAL_AUTO, false},
													  {"sparse", GSQL_TRAVERSAL_SPARSE, false},
													  {"push", GSQL_TRAVERSAL_PUSH, false},
													  {"pull", GSQL_TRAVERSAL_PULL, false},
													  {NULL, 0, false}};

void
gsql_executor_init(void)
{
	int other_cores = (int) Max(sysconf(_SC_NPROCESSORS_ONLN) - 1, 0);

	DefineCustomIntVariable(
		"gsql.max_workers", "Sets the most workers beside a GSQL query's leader.",
		"0 runs queries serially.", &gsql_max_workers, Min(other_cores, MOST_DEFAULT_WORKERS), 0,
		MAX_PARALLEL_WORKER_LIMIT, PGC_USERSET, GUC_EXPLAIN, NULL, NULL, NULL);
	DefineCustomIntVariable(
		"gsql.parallel_threshold", "Sets the work, in edges, from which a superstep goes parallel.",
		"0 makes every superstep parallel; -1 weighs the cost of starting workers.",
		&gsql_parallel_threshold, -1, -1, INT_MAX, PGC_USERSET, GUC_EXPLAIN, NULL, NULL, NULL);
	DefineCustomIntVariable(
		"gsql.memory_limit", "Sets the most memory that one GSQL query may use.", NULL,
		&gsql_memory_limit, DEFAULT_MEMORY_LIMIT_KB, LEAST_MEMORY_LIMIT_KB, MAX_KILOBYTES,
		PGC_USERSET, GUC_UNIT_KB | GUC_EXPLAIN, NULL, NULL, NULL);
	DefineCustomEnumVariable("gsql.traversal", "Forces one way of running supersteps, for testing.",
							 NULL, &gsql_traversal, GSQL_TRAVERSAL_AUTO, traversals, PGC_USERSET,
							 GUC_EXPLAIN, NULL, NULL, NULL);
	DefineCustomBoolVariable("gsql.enable_fusion", "Enables fused kernels for ACCUM.", NULL,
							 &gsql_enable_fusion, true, PGC_USERSET, GUC_EXPLAIN, NULL, NULL, NULL);
}
