/*
 * edge_scan.h
 *    The custom scans of an edge table.
 */
#ifndef GSQL_EXECUTOR_EDGE_SCAN_H
#define GSQL_EXECUTOR_EDGE_SCAN_H

#include "nodes/extensible.h"

/*
 * Finds the rows with given ends. custom_private has an integer for each such
 * end: 0 for from_id, 1 for to_id. custom_exprs has their values in that order,
 * and then the clauses that the values were taken from.
 */
extern const CustomScanMethods gsql_edge_lookup_methods;

/* A sequential scan that decodes only the columns in use. */
extern const CustomScanMethods gsql_edge_scan_methods;

#endif
