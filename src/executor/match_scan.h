/*
 * match_scan.h
 *    The custom scan over a pattern's binding table.
 */
#ifndef GSQL_EXECUTOR_MATCH_SCAN_H
#define GSQL_EXECUTOR_MATCH_SCAN_H

#include "nodes/extensible.h"

/* The lists in the plan's custom_private. */
typedef enum GsqlMatchScanItem
{
	GSQL_MATCH_TEXTS,	  /* String: the graph, and the pattern */
	GSQL_MATCH_NUMBERS,	  /* integers, by GsqlMatchNumber */
	GSQL_MATCH_LEGS,	  /* of a vertex or hop; their columns are the first of the scan's */
	GSQL_MATCH_RECIPE,	  /* of a path, likewise */
	GSQL_MATCH_KEYS,	  /* OID lists: a slot, whether its value is an array, its key's type */
	GSQL_MATCH_SEED_LEGS, /* of the start's vertices, if they are found apart from their edges */
	GSQL_MATCH_INDEX,	  /* OIDs: the index, then the attributes that searching it reveals */
	GSQL_MATCH_SEARCHES,  /* OID lists: an index column, operator, collation, whether an array */
	GSQL_MATCH_NITEMS
} GsqlMatchScanItem;

typedef enum GsqlMatchNumber
{
	GSQL_MATCH_START, /* a slot */
	GSQL_MATCH_NSLOTS,
	GSQL_MATCH_READS_PATHS, /* so too many is an error */
	GSQL_MATCH_FEW_SEEDS,	/* the engine is given them a few at a time */
	GSQL_MATCH_MOST_REPEATS /* of one row, or 0 */
} GsqlMatchNumber;

/* The lists in its custom_exprs. */
typedef enum GsqlMatchScanExprs
{
	GSQL_MATCH_KEY_VALUES,
	GSQL_MATCH_SEARCH_VALUES,
	GSQL_MATCH_SEARCH_CLAUSES, /* for EXPLAIN */
	GSQL_MATCH_EARLY_FILTER,
	GSQL_MATCH_ROW_FILTER, /* the part of the plan's filter that can drop a row with all its paths
							*/
	GSQL_MATCH_NEXPRS
} GsqlMatchScanExprs;

static inline List *
gsql_match_item(const CustomScanState *node, GsqlMatchScanItem item)
{
	return list_nth(castNode(CustomScan, node->ss.ps.plan)->custom_private, item);
}

static inline List *
gsql_match_exprs(const CustomScanState *node, GsqlMatchScanExprs exprs)
{
	return list_nth(castNode(CustomScan, node->ss.ps.plan)->custom_exprs, exprs);
}

extern const CustomScanMethods gsql_match_scan_methods;

#endif
