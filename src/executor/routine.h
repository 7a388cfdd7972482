/*
 * routine.h
 *    The operations of expressions that need the running query.
 */
#ifndef GSQL_EXECUTOR_ROUTINE_H
#define GSQL_EXECUTOR_ROUTINE_H

#include "executor/objects.h"

/* Lines are gathered to about this size before they are written. */
#define GSQL_FLUSH_BYTES (1024 * 1024)

/* routine.c: one row of a GSQL_NODE_ROUTINE */
extern GsqlScalar gsql_run_routine(GsqlRun *run, const GsqlNode *node, const GsqlScalar *args);

/* gather.c */
extern GsqlVector gsql_eval_gather(GsqlRun *run, const GsqlNode *node, GsqlRows *rows,
								   const uint8 *active);

/* file_write.c. An empty path writes nothing, and needs no privilege. */
extern GsqlScalar gsql_format_line(GsqlRun *run, const GsqlNode *node, const GsqlScalar *args);
extern void gsql_empty_file(GsqlScalar path);
extern void gsql_append_to_file(GsqlScalar path, const StringInfoData *lines);
extern void gsql_write_lines(GsqlRun *run, const GsqlAction *action, GsqlRows *rows,
							 const uint8 *active);

/* An error unless the user has the role and the path is absolute, as for COPY. */
extern void gsql_check_file_access(const char *path, bool to_write);

/* file_read.c */
extern GsqlScalar gsql_read_file(GsqlRun *run, const GsqlNode *node, const GsqlScalar *args);

/* subquery.c: the caller's part, and then the callee's. */
extern GsqlScalar gsql_call_subquery(GsqlRun *run, const GsqlNode *node, const GsqlScalar *args);
extern void gsql_bind_passed_values(GsqlRun *run, const GsqlSubcall *subcall);
extern void gsql_pass_back(GsqlRun *run, GsqlSubcall *subcall, const GsqlNode *value);
extern void gsql_pass_exception(const GsqlRun *run, GsqlSubcall *subcall);

/* run.c */
extern void gsql_set_exception(GsqlRun *run, int code, const char *message, int location);
extern _Noreturn void gsql_report_exception(const GsqlRun *run);

#endif
