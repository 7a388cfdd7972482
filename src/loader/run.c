#include "postgres.h"
#include "loader/loader.h"
char *gsql_data_root;
void
gsql_check_job(const GsqlJob *job)
{
}
List *
gsql_job_client_paths(const GsqlJob *job)
{
	return NIL;
}
char *
gsql_load(const GsqlJob *job, bool from_client, List *client_files)
{
	return "stub";
}
#include "fmgr.h"
PG_FUNCTION_INFO_V1(gsql_rejected_lines);
Datum gsql_rejected_lines(PG_FUNCTION_ARGS) { elog(ERROR, "no load has run"); }
