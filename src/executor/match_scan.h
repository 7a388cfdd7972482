/*
 * match_scan.h
 *    The custom scan over a pattern's binding table.
 */
#ifndef GSQL_EXECUTOR_MATCH_SCAN_H
#define GSQL_EXECUTOR_MATCH_SCAN_H

#include "nodes/extensible.h"

/* The items of the plan's custom_private. */
typedef enum GsqlMatchScanItem
{
	GSQL_MATCH_LEGS,   /* List of legs, whose columns are those of custom_scan_tlist */
	GSQL_MATCH_START,  /* Integer: the GsqlSlot from which to walk */
	GSQL_MATCH_KEYS,   /* integer List: for each of custom_exprs, its end, then whether an array */
	GSQL_MATCH_GRAPH,  /* String */
	GSQL_MATCH_PATTERN /* String */
} GsqlMatchScanItem;

extern const CustomScanMethods gsql_match_scan_methods;

#endif
