/*
 * timeout.h
 *    The time limit of a query.
 */
#ifndef GSQL_EXECUTOR_TIMEOUT_H
#define GSQL_EXECUTOR_TIMEOUT_H

#include "executor/run.h"

/* The setting gsql.query_timeout, in milliseconds, or 0. */
extern int gsql_query_timeout;

/* gsql_run, canceled after that time. */
extern void gsql_run_in_time(const GsqlProgram *program, const GsqlCall *call);

#endif
