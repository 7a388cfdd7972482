/*
 * match_scan.c
 *    The custom scan over a pattern's binding table.
 */
#include "postgres.h"

#include "executor/executor.h"
#include "nodes/makefuncs.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/ruleutils.h"

#include "compat/explain.h"
#include "executor/handover.h"
#include "executor/key_source.h"
#include "executor/match_paths.h"
#include "executor/match_scan.h"
#include "executor/match_seeds.h"

/* Where the engine takes a few seeds at a time, each lot is this many times the last. */
#define SEED_GROWTH 4
#define MOST_SEEDS 65536

typedef struct MatchScanState
{
	CustomScanState base;
	GsqlMatch *match; /* of a vertex or a hop */
	GsqlSeeds *seeds; /* or NULL */
	GsqlSlot start;
	int nslots;
	GsqlKeySource *keys; /* by slot */
	bool started;

	/* Of a path */
	GsqlPaths *paths;
	MemoryContext key_context;
	GsqlKeys *path_keys; /* by keyed alias */
	int seeded_alias;
	int next_seeds; /* how many to take */
	ExprState *row_filter;
	GsqlCount repeats_left;
} MatchScanState;

static int
plan_number(const MatchScanState *scan, GsqlMatchNumber number)
{
	return list_nth_int(gsql_match_item(&scan->base, GSQL_MATCH_NUMBERS), number);
}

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
open_paths(MatchScanState *scan, Snapshot snapshot)
{
	scan->paths = gsql_paths_open(gsql_match_item(&scan->base, GSQL_MATCH_RECIPE), snapshot);
	scan->path_keys = palloc(scan->nslots * sizeof(GsqlKeys));
	scan->key_context =
		AllocSetContextCreate(CurrentMemoryContext, "gsql path keys", ALLOCSET_SMALL_SIZES);
	scan->row_filter =
		ExecInitQual(gsql_match_exprs(&scan->base, GSQL_MATCH_ROW_FILTER), &scan->base.ss.ps);
}

static void
begin_scan(CustomScanState *node, EState *estate, int eflags)
{
	MatchScanState *scan = (MatchScanState *) node;
	bool keyed[GSQL_NENDS];

	scan->start = plan_number(scan, GSQL_MATCH_START);
	scan->nslots = plan_number(scan, GSQL_MATCH_NSLOTS);
	prepare_keys(scan);
	for (int end = 0; end < GSQL_NENDS; end++)
		keyed[end] = scan->keys[end].state != NULL;
	if (gsql_match_item(node, GSQL_MATCH_RECIPE) != NIL)
		open_paths(scan, estate->es_snapshot);
	else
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

/* Returns false if no seed was left. */
static bool
start_at_more_seeds(MatchScanState *scan)
{
	GsqlKeys *keys = &scan->path_keys[scan->seeded_alias];

	*keys = gsql_seeds_keys(scan->seeds, scan->next_seeds);
	scan->next_seeds = Min(scan->next_seeds, MOST_SEEDS / SEED_GROWTH) * SEED_GROWTH;
	gsql_paths_start(scan->paths, scan->path_keys);
	return keys->count > 0;
}

/* The keys must last through all lots of seeds, so expressions are evaluated in their context. */
static void
start_paths(MatchScanState *scan)
{
	MemoryContext previous = MemoryContextSwitchTo(scan->key_context);
	int nkeyed = 0;

	MemoryContextReset(scan->key_context);
	for (int slot = 0; slot < scan->nslots; slot++)
	{
		GsqlKeys keys = gsql_evaluate_keys(&scan->keys[slot], scan->base.ss.ps.ps_ExprContext);

		if (scan->seeds != NULL && slot == scan->start)
		{
			gsql_seeds_start(scan->seeds, &keys);
			scan->seeded_alias = nkeyed++;
		}
		else if (keys.given)
			scan->path_keys[nkeyed++] = keys;
	}
	MemoryContextSwitchTo(previous);
	scan->next_seeds = plan_number(scan, GSQL_MATCH_FEW_SEEDS) ? 1 : PG_INT32_MAX;
	if (scan->seeds != NULL)
		start_at_more_seeds(scan);
	else
		gsql_paths_start(scan->paths, scan->path_keys);
	scan->repeats_left = 0;
	scan->started = true;
}

static bool
passes_row_filter(MatchScanState *scan)
{
	ExprContext *econtext = scan->base.ss.ps.ps_ExprContext;
	TupleTableSlot *slot = ExecClearTuple(scan->base.ss.ss_ScanTupleSlot);

	gsql_paths_row(scan->paths, slot->tts_values, slot->tts_isnull);
	econtext->ecxt_scantuple = ExecStoreVirtualTuple(slot);
	if (ExecQualAndReset(scan->row_filter, econtext))
		return true;
	InstrCountFiltered1(scan, 1);
	return false;
}

/* How many times the next row comes; 0 after the last. */
static GsqlCount
next_path_row(MatchScanState *scan)
{
	bool listed = gsql_paths_repeats(scan->paths) == GSQL_REPEATS_LISTED;
	GsqlCount most = plan_number(scan, GSQL_MATCH_MOST_REPEATS);

	if (most == 0)
		most = GSQL_COUNT_HUGE;
	for (;;)
	{
		GsqlCount count = gsql_paths_next(scan->paths);
		bool fails = count >= GSQL_COUNT_HUGE && plan_number(scan, GSQL_MATCH_READS_PATHS);

		if (count == 0 && !(plan_number(scan, GSQL_MATCH_FEW_SEEDS) && start_at_more_seeds(scan)))
			return 0;
		if (count == 0 || ((fails || (listed && count > 1)) && !passes_row_filter(scan)))
			continue;
		if (fails)
			gsql_exact_count(count);
		return listed ? Min(count, most) : 1;
	}
}

static bool
fill_path_row(CustomScanState *node)
{
	MatchScanState *scan = (MatchScanState *) node;
	TupleTableSlot *slot = node->ss.ss_ScanTupleSlot;

	if (!scan->started)
		start_paths(scan);
	if (scan->repeats_left == 0 && (scan->repeats_left = next_path_row(scan)) == 0)
		return false;
	scan->repeats_left--;
	gsql_paths_row(scan->paths, slot->tts_values, slot->tts_isnull);
	return true;
}

static TupleTableSlot *
next_row(CustomScanState *node)
{
	return gsql_filtered_row(node, ((MatchScanState *) node)->paths ? fill_path_row : fill_row);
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

	if (scan->paths != NULL)
		gsql_paths_close(scan->paths);
	else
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
	if (scan->nslots > 1 && scan->paths == NULL)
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
