/*
 * table_read.h
 *    Having PostgreSQL read a table, with its planner, privileges and policies.
 */
#ifndef GSQL_EXECUTOR_TABLE_READ_H
#define GSQL_EXECUTOR_TABLE_READ_H

#include "compiler/join.h"
#include "executor/state.h"

typedef struct GsqlTableRead
{
	Oid relid;
	List *columns;		/* names */
	List *restrictions; /* GsqlRestriction */

	/* If set, it must hold for one of the values in this array, in place of its own. */
	const GsqlRestriction *any;
	Datum any_values;

	/* Once planned */
	char *sql;
	ParamListInfo params;
	PlannedStmt *plan;
} GsqlTableRead;

typedef void (*GsqlTableRow)(void *arg, TupleTableSlot *row);

/* Returns the estimated number of rows. */
extern double gsql_plan_table_read(GsqlRun *run, GsqlTableRead *read);
extern void gsql_read_table(GsqlRun *run, const GsqlTableRead *read, GsqlTableRow callback,
							void *arg);

#endif
