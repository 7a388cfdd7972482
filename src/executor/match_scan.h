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
	GSQL_MATCH_SLOTS,	  /* integers: the slot from which to start, and how many there are */
	GSQL_MATCH_LEGS,	  /* whose columns are the first of custom_scan_tlist */
	GSQL_MATCH_KEYS,	  /* OID lists: a slot, whether its value is an array, its key's type */
	GSQL_MATCH_SEED_LEGS, /* of the start's vertices, if it has an index or an early filter */
	GSQL_MATCH_INDEX,	  /* OIDs: the index, then the attributes that searching it reveals */
	GSQL_MATCH_SEARCHES,  /* OID lists: an index column, operator, collation, whether an array */
	GSQL_MATCH_NITEMS
} GsqlMatchScanItem;

/* The lists in its custom_exprs. */
typedef enum GsqlMatchScanExprs
{
	GSQL_MATCH_KEY_VALUES,
	GSQL_MATCH_SEARCH_VALUES,
	GSQL_MATCH_SEARCH_CLAUSES, /* for EXPLAIN */
	GSQL_MATCH_EARLY_FILTER,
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
