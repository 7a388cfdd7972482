/*
 * handover.h
 *    Handing rows to PostgreSQL's executor, from a custom scan or a function.
 */
#ifndef GSQL_EXECUTOR_HANDOVER_H
#define GSQL_EXECUTOR_HANDOVER_H

#include "fmgr.h"
#include "nodes/execnodes.h"

/* A zeroed state that begins with a CustomScanState. */
extern Node *gsql_make_scan_state(Size size, const struct CustomExecMethods *methods);

/* Fills the node's scan slot, or returns false after the last row. */
typedef bool (*GsqlRowSource)(CustomScanState *node);

/* The next row that passes the node's filter, projected. */
extern TupleTableSlot *gsql_filtered_row(CustomScanState *node, GsqlRowSource fill);

/* The columns that the caller of a set-returning function expects, or NULL if it did not say. */
extern TupleDesc gsql_expected_columns(FunctionCallInfo fcinfo);

/* The text of the statement that calls a set-returning function, or NULL. */
extern const char *gsql_calling_statement(FunctionCallInfo fcinfo);

/* Where a set-returning function puts its rows, which have these columns. */
extern Tuplestorestate *gsql_return_rows(FunctionCallInfo fcinfo, TupleDesc columns);

#endif
