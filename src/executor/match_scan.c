/*
 * match_scan.c
 *    The custom scan over a pattern's binding table.
 */
#include "postgres.h"

#include "executor/executor.h"
#include "utils/lsyscache.h"
#include "utils/ruleutils.h"

#include "executor/key_source.h"
#include "executor/match.h"
#include "executor/match_scan.h"
#include "executor/handover.h"

typedef struct MatchScanState
{
	CustomScanState base;
	GsqlMatch *match;
	GsqlKeySource keys[GSQL_NENDS];
	bool started;
} MatchScanState;

static void *
plan_item(const CustomScanState *node, GsqlMatchScanItem item)
{
	return list_nth(castNode(CustomScan, node->ss.ps.plan)->custom_private, item);
}

static void
prepare_keys(MatchScanState *scan)
{
	List *legs = plan_item(&scan->base, GSQL_MATCH_LEGS);
	List *roles = plan_item(&scan->base, GSQL_MATCH_KEYS);
	ListCell *cell;

	foreach(cell, castNode(CustomScan, scan->base.ss.ps.plan)->custom_exprs)
	{
		const GsqlLeg *leg = gsql_leg_at(list_head(legs));
		GsqlSlot end = list_nth_int(roles, 2 * foreach_current_index(cell));
		bool is_array = list_nth_int(roles, 2 * foreach_current_index(cell) + 1);

		scan->keys[end] =
			gsql_key_source(lfirst(cell), is_array, get_atttype(leg->relids[end], leg->keys[end]),
							&scan->base.ss.ps);
	}
}

static void
begin_scan(CustomScanState *node, EState *estate, int eflags)
{
	MatchScanState *scan = (MatchScanState *) node;
	bool keyed[GSQL_NENDS];

	prepare_keys(scan);
	for (int end = 0; end < GSQL_NENDS; end++)
		keyed[end] = scan->keys[end].state != NULL;
	scan->match = gsql_match_open(plan_item(node, GSQL_MATCH_LEGS), keyed, estate->es_snapshot);
}

static void
start_pass(MatchScanState *scan)
{
	ExprContext *econtext = scan->base.ss.ps.ps_ExprContext;
	MemoryContext previous = MemoryContextSwitchTo(econtext->ecxt_per_tuple_memory);
	GsqlKeys keys[GSQL_NENDS];

	for (int end = 0; end < GSQL_NENDS; end++)
		keys[end] = gsql_evaluate_keys(&scan->keys[end], econtext);
	gsql_match_start(scan->match, intVal(plan_item(&scan->base, GSQL_MATCH_START)), keys);
	scan->started = true;
	MemoryContextSwitchTo(previous);
}

static bool
fill_row(CustomScanState *node)
{
	MatchScanState *scan = (MatchScanState *) node;
	TupleTableSlot *slot = node->ss.ss_ScanTupleSlot;

	if (!scan->started)
		start_pass(scan);
	return gsql_match_next(scan->match, slot->tts_values, slot->tts_isnull);
}

static TupleTableSlot *
next_row(CustomScanState *node)
{
	return gsql_filtered_row(node, fill_row);
}

static void
rescan(CustomScanState *node)
{
	((MatchScanState *) node)->started = false;
}

static void
end_scan(CustomScanState *node)
{
	gsql_match_close(((MatchScanState *) node)->match);
}

static void
explain_keys(MatchScanState *scan, List *ancestors, ExplainState *es)
{
	static const char *const labels[GSQL_NENDS][2] = {{"Source Key", "Source Keys"},
													  {"Target Key", "Target Keys"}};
	List *context = set_deparse_context_plan(es->deparse_cxt, scan->base.ss.ps.plan, ancestors);

	for (int end = 0; end < GSQL_NENDS; end++)
	{
		const GsqlKeySource *key = &scan->keys[end];

		if (key->state != NULL)
			ExplainPropertyText(labels[end][key->is_array],
								deparse_expression((Node *) key->state->expr, context, true, false),
								es);
	}
}

static void
explain_scan(CustomScanState *node, List *ancestors, ExplainState *es)
{
	List *legs = plan_item(node, GSQL_MATCH_LEGS);
	bool from_source = intVal(plan_item(node, GSQL_MATCH_START)) == GSQL_SLOT_SOURCE;

	ExplainPropertyText("Graph", strVal(plan_item(node, GSQL_MATCH_GRAPH)), es);
	ExplainPropertyText("Pattern", strVal(plan_item(node, GSQL_MATCH_PATTERN)), es);
	if (legs != NIL && OidIsValid(gsql_leg_at(list_head(legs))->relids[GSQL_SLOT_EDGE]))
		ExplainPropertyText("Starts From", from_source ? "source" : "target", es);
	explain_keys((MatchScanState *) node, ancestors, es);
}

static const CustomExecMethods exec_methods = {
	.CustomName = "GsqlMatch",
	.BeginCustomScan = begin_scan,
	.ExecCustomScan = next_row,
	.EndCustomScan = end_scan,
	.ReScanCustomScan = rescan,
	.ExplainCustomScan = explain_scan,
};

static Node *
create_state(CustomScan *plan)
{
	return gsql_make_scan_state(sizeof(MatchScanState), &exec_methods);
}

const CustomScanMethods gsql_match_scan_methods = {"GsqlMatch", create_state};
