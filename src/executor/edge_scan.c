/*
 * edge_scan.c
 *    The custom scans of an edge table.
 */
#include "postgres.h"

#include "access/sysattr.h"
#include "executor/executor.h"
#include "nodes/makefuncs.h"
#include "optimizer/optimizer.h"
#include "tcop/pquery.h"
#include "utils/rel.h"
#include "utils/ruleutils.h"

#include "compat/explain.h"
#include "executor/edge_scan.h"
#include "executor/handover.h"
#include "executor/key_source.h"
#include "storage/lookup.h"

typedef struct LookupState
{
	CustomScanState base;
	GsqlLookup *lookup;
	GsqlKeySource keys[2];
	ExprState *key_clauses;
	bool started;
} LookupState;

static bool
uses(const Bitmapset *used, AttrNumber attno)
{
	return bms_is_member(attno - FirstLowInvalidHeapAttributeNumber, used);
}

static Bitmapset *
used_columns(const CustomScanState *node)
{
	const Scan *plan = (const Scan *) node->ss.ps.plan;
	Bitmapset *used = NULL;

	pull_varattnos((Node *) plan->plan.targetlist, plan->scanrelid, &used);
	pull_varattnos((Node *) plan->plan.qual, plan->scanrelid, &used);
	return used;
}

static Bitmapset *
unread_columns(const CustomScanState *node)
{
	Bitmapset *used = used_columns(node);
	Bitmapset *unread = NULL;

	for (int attno = 1; attno <= RelationGetNumberOfAttributes(node->ss.ss_currentRelation);
		 attno++)
		if (!uses(used, attno) && !uses(used, InvalidAttrNumber))
			unread = bms_add_member(unread, attno);
	return unread;
}

/* The virtual slot that a custom scan is given has no system columns. The table's extends it. */
static void
use_table_slot(CustomScanState *node, EState *estate, int eflags)
{
	node->ss.ss_ScanTupleSlot =
		table_slot_create(node->ss.ss_currentRelation, &estate->es_tupleTable);
}

/* WHERE CURRENT OF takes the TID from a cursor's scan, whatever columns its query has. */
static bool
opens_cursor(void)
{
	return ActivePortal != NULL && ActivePortal->status == PORTAL_DEFINED &&
		   ActivePortal->name[0] != '\0';
}

static List *
key_clauses(const CustomScanState *node)
{
	const CustomScan *plan = castNode(CustomScan, node->ss.ps.plan);

	return list_copy_tail(plan->custom_exprs, list_length(plan->custom_private));
}

static void
begin_lookup(CustomScanState *node, EState *estate, int eflags)
{
	LookupState *state = (LookupState *) node;
	const CustomScan *plan = castNode(CustomScan, node->ss.ps.plan);
	Relation rel = node->ss.ss_currentRelation;
	List *clauses = key_clauses(node);

	use_table_slot(node, estate, eflags);
	for (int i = 0; i < list_length(clauses); i++)
	{
		int end = intVal(list_nth(plan->custom_private, i));

		state->keys[end] = gsql_key_source(
			list_nth(plan->custom_exprs, i), IsA(list_nth(clauses, i), ScalarArrayOpExpr),
			TupleDescAttr(RelationGetDescr(rel), end)->atttypid, &node->ss.ps);
	}
	state->key_clauses = ExecInitQual(clauses, &node->ss.ps);
	state->lookup = gsql_lookup_open(rel, estate->es_snapshot, unread_columns(node),
									 uses(used_columns(node), SelfItemPointerAttributeNumber) ||
										 opens_cursor());
}

static TupleTableSlot *
look_up_row(ScanState *node)
{
	LookupState *state = (LookupState *) node;

	if (!state->started)
	{
		ExprContext *econtext = node->ps.ps_ExprContext;
		MemoryContext previous = MemoryContextSwitchTo(econtext->ecxt_per_tuple_memory);
		GsqlKeys keys[] = {gsql_evaluate_keys(&state->keys[0], econtext),
						   gsql_evaluate_keys(&state->keys[1], econtext)};

		gsql_lookup_start(state->lookup, keys);
		state->started = true;
		MemoryContextSwitchTo(previous);
	}
	gsql_lookup_next(state->lookup, node->ss_ScanTupleSlot);
	return node->ss_ScanTupleSlot;
}

/* A concurrent update may have given the row other ends. */
static bool
recheck_keys(ScanState *node, TupleTableSlot *slot)
{
	node->ps.ps_ExprContext->ecxt_scantuple = slot;
	return ExecQualAndReset(((LookupState *) node)->key_clauses, node->ps.ps_ExprContext);
}

static TupleTableSlot *
run_lookup(CustomScanState *node)
{
	return ExecScan(&node->ss, look_up_row, recheck_keys);
}

static void
restart_lookup(CustomScanState *node)
{
	((LookupState *) node)->started = false;
	ExecScanReScan(&node->ss);
}

static void
end_lookup(CustomScanState *node)
{
	gsql_lookup_close(((LookupState *) node)->lookup);
}

static void
explain_lookup(CustomScanState *node, List *ancestors, ExplainState *es)
{
	List *context = set_deparse_context_plan(es->deparse_cxt, node->ss.ps.plan, ancestors);
	Node *condition = (Node *) make_ands_explicit(key_clauses(node));

	ExplainPropertyText("Ends", deparse_expression(condition, context, es->verbose, false), es);
}

static const CustomExecMethods lookup_methods = {
	.CustomName = "GsqlEdgeLookup",
	.BeginCustomScan = begin_lookup,
	.ExecCustomScan = run_lookup,
	.EndCustomScan = end_lookup,
	.ReScanCustomScan = restart_lookup,
	.ExplainCustomScan = explain_lookup,
};

static Node *
create_lookup(CustomScan *plan)
{
	return gsql_make_scan_state(sizeof(LookupState), &lookup_methods);
}

const CustomScanMethods gsql_edge_lookup_methods = {"GsqlEdgeLookup", create_lookup};

static void
adopt_scan(CustomScanState *node, TableScanDesc scan)
{
	node->ss.ss_currentScanDesc = scan;
	gsql_scan_skip_columns(scan, unread_columns(node));
}

static TupleTableSlot *
scan_row(ScanState *node)
{
	EState *estate = node->ps.state;

	if (unlikely(node->ss_currentScanDesc == NULL))
		adopt_scan((CustomScanState *) node,
				   table_beginscan(node->ss_currentRelation, estate->es_snapshot, 0, NULL));
	table_scan_getnextslot(node->ss_currentScanDesc, estate->es_direction, node->ss_ScanTupleSlot);
	return node->ss_ScanTupleSlot;
}

static bool
recheck_nothing(ScanState *node, TupleTableSlot *slot)
{
	return true;
}

static TupleTableSlot *
run_scan(CustomScanState *node)
{
	return ExecScan(&node->ss, scan_row, recheck_nothing);
}

static void
restart_scan(CustomScanState *node)
{
	if (node->ss.ss_currentScanDesc != NULL)
		table_rescan(node->ss.ss_currentScanDesc, NULL);
	ExecScanReScan(&node->ss);
}

static void
end_scan(CustomScanState *node)
{
	if (node->ss.ss_currentScanDesc != NULL)
		table_endscan(node->ss.ss_currentScanDesc);
}

static Size
estimate_shared(CustomScanState *node, ParallelContext *parallel)
{
	return table_parallelscan_estimate(node->ss.ss_currentRelation, node->ss.ps.state->es_snapshot);
}

static void
join_shared(CustomScanState *node, shm_toc *toc, void *shared)
{
	adopt_scan(node, table_beginscan_parallel(node->ss.ss_currentRelation, shared));
}

static void
initialize_shared(CustomScanState *node, ParallelContext *parallel, void *shared)
{
	table_parallelscan_initialize(node->ss.ss_currentRelation, shared,
								  node->ss.ps.state->es_snapshot);
	join_shared(node, NULL, shared);
}

static void
reinitialize_shared(CustomScanState *node, ParallelContext *parallel, void *shared)
{
	table_parallelscan_reinitialize(node->ss.ss_currentRelation, shared);
}

static const CustomExecMethods scan_methods = {
	.CustomName = "GsqlEdgeScan",
	.BeginCustomScan = use_table_slot,
	.ExecCustomScan = run_scan,
	.EndCustomScan = end_scan,
	.ReScanCustomScan = restart_scan,
	.EstimateDSMCustomScan = estimate_shared,
	.InitializeDSMCustomScan = initialize_shared,
	.ReInitializeDSMCustomScan = reinitialize_shared,
	.InitializeWorkerCustomScan = join_shared,
};

static Node *
create_scan(CustomScan *plan)
{
	return gsql_make_scan_state(sizeof(CustomScanState), &scan_methods);
}

const CustomScanMethods gsql_edge_scan_methods = {"GsqlEdgeScan", create_scan};
