/*
 * gsql.c
 *    The library's entry point.
 */
#include "postgres.h"

#include "fmgr.h"
#include "utils/guc.h"

#include "executor/run.h"
#include "storage/storage.h"

PG_MODULE_MAGIC;

void _PG_init(void);

void
_PG_init(void)
{
	gsql_storage_init();
	gsql_executor_init();
	MarkGUCPrefixReserved("gsql");
}
