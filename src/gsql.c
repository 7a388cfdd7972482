/*
 * gsql.c
 *    The library's entry point.
 */
#include "postgres.h"

#include "fmgr.h"
#include "utils/guc.h"

#include "catalog/dependents.h"
#include "commands/script.h"
#include "executor/run.h"
#include "planner/analysis.h"
#include "planner/paths.h"
#include "storage/storage.h"

PG_MODULE_MAGIC;

void _PG_init(void);

void
_PG_init(void)
{
	gsql_storage_init();
	gsql_executor_init();
	gsql_catalog_init();
	gsql_planner_init();
	gsql_install_parse_hook(gsql_execute);
	gsql_commands_init();
	MarkGUCPrefixReserved("gsql");
}
