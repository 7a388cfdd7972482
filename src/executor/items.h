/*
 * items.h
 *    The rows of something that is printed or returned.
 */
#ifndef GSQL_EXECUTOR_ITEMS_H
#define GSQL_EXECUTOR_ITEMS_H

#include "executor/state.h"

/* A row has a table's columns, or a vertex and its item's members. Valid only in the call. */
typedef void (*GsqlItemRow)(void *arg, GsqlVertex vertex, Datum *values, bool *nulls);

/* Call back for each row of a table or vertex set, in order; for a value, once. */
extern void gsql_scan_item(GsqlRun *run, const GsqlItem *item, GsqlItemRow callback, void *arg);

/* Append the JSON object of one PRINT. */
extern void gsql_print(GsqlRun *run, List *items, StringInfo text);
extern void gsql_print_to_file(GsqlRun *run, const GsqlStep *step);

#endif
