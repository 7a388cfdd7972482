/*
 * query_scan.h
 *    The custom scan that runs a query.
 *
 * Its custom_exprs are the query's arguments. Its custom_private holds the call
 * without them, then two Booleans: whether each row is to be one value of type
 * record, and whether the call is all that the statement reads.
 */
#ifndef GSQL_EXECUTOR_QUERY_SCAN_H
#define GSQL_EXECUTOR_QUERY_SCAN_H

#include "nodes/extensible.h"

extern const CustomScanMethods gsql_query_scan_methods;

#endif
