/*
 * match_scan.c
 *    The custom scan over a pattern's binding table.
 */
#include "postgres.h"

#include "executor/executor.h"
#include "nodes/makefuncs.h"
#include "utils/lsyscache.h"
#include "utils/ruleutils.h"

#include "executor/handover.h"
#include "executor/key_source.h"
#include "executor/match_scan.h"
#include "executor/match_seeds.h"

typedef struct MatchScanState
{
	CustomScanState base;
	GsqlMatch *match;
	GsqlSeeds *seeds; /* or NULL */
	GsqlSlot start;
	int nslots;
	GsqlKeySource *keys; /* by slot */
	bool started;
} MatchScanState;

static void
prepare_keys(MatchScanState *scan)
{
	ListCell *item;
	ListCell *value;

	scan->keys = palloc0(Max(scan->nslots, GSQL_NENDS) * sizeof(GsqlKeySource));
	forboth(item, gsql_match_item(&scan->base, GSQL_MATCH_KEYS), value,
			gsql_match_exprs(&scan->base, GSQL_MATCH_KEY_VALUES))
		scan->keys[linitial_oid(lfirst(item))] = gsql_key_source(
			lfirst(value), lsecond_oid(lfirst(item)), lthird_oid(lfirst(item)), &scan->base.ss.ps);
}

static void
begin_scan(CustomScanState *node, EState *estate, int eflags)
{
	MatchScanState *scan = (MatchScanState *) node;
	bool keyed[GSQL_NENDS];

	scan->start = linitial_int(gsql_match_item(node, GSQL_MATCH_SLOTS));
	scan->nslots = lsecond_int(gsql_match_item(node, GSQL_MATCH_SLOTS));
	prepare_keys(scan);
	for (int end = 0; end < GSQL_NENDS; end++)
		keyed[end] = scan->keys[end].state != NULL;
	scan->match =
		gsql_match_open(gsql_match_item(node, GSQL_MATCH_LEGS), keyed, estate->es_snapshot);
	if (gsql_match_item(node, GSQL_MATCH_SEED_LEGS) != NIL)
		scan->seeds = gsql_seeds_open(node, scan->keys[scan->start].state != NULL);
	ExecStoreAllNullTuple(node->ss.ss_ScanTupleSlot);
}

static void
start_pass(MatchScanState *scan)
{
	ExprContext *econtext = scan->base.ss.ps.ps_ExprContext;
	MemoryContext previous = MemoryContextSwitchTo(econtext->ecxt_per_tuple_memory);
	GsqlKeys keys[GSQL_NENDS];

	for (int end = 0; end < GSQL_NENDS; end++)
		keys[end] = gsql_evaluate_keys(&scan->keys[end], econtext);
	if (scan->seeds != NULL)
	{
		gsql_seeds_start(scan->seeds, &keys[scan->start]);
		keys[scan->start] = (GsqlKeys){.given = true};
	}
	gsql_match_start(scan->match, scan->start, keys);
	scan->started = true;
	MemoryContextSwitchTo(previous);
}

static bool
fill_row(CustomScanState *node)
{
	MatchScanState *scan = (MatchScanState *) node;
	TupleTableSlot *slot = node->ss.ss_ScanTupleSlot;
	GsqlVertexChunk chunk;

	if (!scan->started)
		start_pass(scan);
	while (!gsql_match_next(scan->match, slot->tts_values, slot->tts_isnull))
	{
		if (scan->seeds == NULL || !gsql_seeds_next(scan->seeds, &chunk))
			return false;
		gsql_match_start_at(scan->match, &chunk);
	}
	return true;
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
	MatchScanState *scan = (MatchScanState *) node;

	gsql_match_close(scan->match);
	if (scan->seeds != NULL)
		gsql_seeds_close(scan->seeds);
}

static const char *
slot_label(const MatchScanState *scan, int slot)
{
	if (slot == GSQL_SLOT_SOURCE)
		return "Source";
	return slot == scan->nslots - 2 ? "Target" : psprintf("Vertex %d", (slot + 3) / 2);
}

static void
explain_expr(MatchScanState *scan, int slot, const char *label, void *expr, List *ancestors,
			 ExplainState *es)
{
	List *context = set_deparse_context_plan(es->deparse_cxt, scan->base.ss.ps.plan, ancestors);

	if (IsA(expr, List))
		expr = make_ands_explicit(expr);
	ExplainPropertyText(psprintf("%s %s", slot_label(scan, slot), label),
						deparse_expression(expr, context, true, false), es);
}

static void
explain_scan(CustomScanState *node, List *ancestors, ExplainState *es)
{
	MatchScanState *scan = (MatchScanState *) node;
	List *texts = gsql_match_item(node, GSQL_MATCH_TEXTS);
	List *index = gsql_match_item(node, GSQL_MATCH_INDEX);
	List *filter = gsql_match_exprs(node, GSQL_MATCH_EARLY_FILTER);
	char *start = pstrdup(slot_label(scan, scan->start));

	ExplainPropertyText("Graph", strVal(linitial(texts)), es);
	ExplainPropertyText("Pattern", strVal(lsecond(texts)), es);
	start[0] = (char) pg_ascii_tolower(start[0]);
	if (scan->nslots > 1)
		ExplainPropertyText("Starts From", start, es);
	for (int slot = 0; slot < scan->nslots; slot++)
		if (scan->keys[slot].state != NULL)
			explain_expr(scan, slot, scan->keys[slot].is_array ? "Keys" : "Key",
						 scan->keys[slot].state->expr, ancestors, es);
	if (index != NIL)
	{
		ExplainPropertyText(psprintf("%s Index", slot_label(scan, scan->start)),
							get_rel_name(linitial_oid(index)), es);
		explain_expr(scan, scan->start, "Index Cond",
					 gsql_match_exprs(node, GSQL_MATCH_SEARCH_CLAUSES), ancestors, es);
	}
	if (filter != NIL)
		explain_expr(scan, scan->start, "Filter", filter, ancestors, es);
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
