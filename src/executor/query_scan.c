/*
 * query_scan.c
 *    The custom scan that runs a query, and so lets EXPLAIN show its steps.
 */
#include "postgres.h"

#include "catalog/objectaccess.h"
#include "executor/executor.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "utils/acl.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"

#include "compat/compat.h"
#include "executor/query_call.h"
#include "executor/query_scan.h"
#include "executor/handover.h"
#include "executor/run.h"
#include "parser/parse.h"

typedef struct QueryScanState
{
	CustomScanState base;
	const GsqlProgram *program;
	GsqlProfile *profile;  /* only under EXPLAIN ANALYZE */
	List *args;			   /* ExprState */
	Bitmapset *arg_params; /* the executor's parameters that they use */
	bool as_record;
	bool must_run; /* even if no row is fetched */
	Tuplestorestate *rows;
	TupleTableSlot *row;
	bool has_run;
} QueryScanState;

static const GsqlProgram *
prepare_program(const CustomScan *plan, TupleDesc columns)
{
	const FuncExpr *call = linitial(plan->custom_private);
	Oid arg_types[FUNC_MAX_ARGS];
	const Const *graph;
	const Const *text;
	ListCell *cell;

	if (!gsql_may_execute(call->funcid))
		aclcheck_error(ACLCHECK_NO_PRIV, OBJECT_FUNCTION, get_func_name(call->funcid));
	InvokeFunctionExecuteHook(call->funcid);
	if (call->args == NIL)
		return gsql_function_program(call->funcid);

	graph = linitial(call->args);
	text = lsecond(call->args);
	foreach(cell, plan->custom_exprs)
		arg_types[foreach_current_index(cell)] = exprType(lfirst(cell));
	return gsql_interpreted_program((NullableDatum){graph->constvalue, graph->constisnull},
									(NullableDatum){text->constvalue, text->constisnull},
									list_length(plan->custom_exprs), arg_types, columns);
}

static void
begin_scan(CustomScanState *node, EState *estate, int eflags)
{
	QueryScanState *scan = (QueryScanState *) node;
	const CustomScan *plan = castNode(CustomScan, node->ss.ps.plan);
	TupleDesc result;

	scan->program = prepare_program(plan, node->ss.ss_ScanTupleSlot->tts_tupleDescriptor);
	scan->args = ExecInitExprList(plan->custom_exprs, &node->ss.ps);
	scan->as_record = boolVal(lsecond(plan->custom_private));
	scan->arg_params = pull_paramids((Expr *) plan->custom_exprs);
	scan->must_run = boolVal(lthird(plan->custom_private)) && !(eflags & EXEC_FLAG_EXPLAIN_ONLY) &&
					 gsql_program_signature(scan->program)->writes;
	if (estate->es_instrument)
		scan->profile = gsql_profile_create(scan->program);
	result = CreateTupleDescCopy(gsql_program_signature(scan->program)->result);
	scan->row = ExecInitExtraTupleSlot(estate, scan->as_record ? BlessTupleDesc(result) : result,
									   &TTSOpsMinimalTuple);
	scan->rows = tuplestore_begin_heap(false, false, work_mem);
}

static void
run_program(QueryScanState *scan)
{
	ExprContext *econtext = scan->base.ss.ps.ps_ExprContext;
	MemoryContext previous = MemoryContextSwitchTo(econtext->ecxt_per_tuple_memory);
	NullableDatum *args = palloc(list_length(scan->args) * sizeof(NullableDatum));
	GsqlErrorScope scope;
	ListCell *cell;

	foreach(cell, scan->args)
	{
		NullableDatum *arg = &args[foreach_current_index(cell)];

		arg->value = ExecEvalExpr(lfirst(cell), econtext, &arg->isnull);
	}
	tuplestore_clear(scan->rows);
	gsql_begin_statement_scope(&scope, scan->base.ss.ps.state->es_sourceText);
	gsql_call_program(scan->program, &(GsqlCall){args, scan->rows, scan->profile});
	gsql_end_scope(&scope);
	scan->has_run = true;
	MemoryContextSwitchTo(previous);
}

static bool
fill_row(CustomScanState *node)
{
	QueryScanState *scan = (QueryScanState *) node;
	TupleTableSlot *slot = node->ss.ss_ScanTupleSlot;
	int ncolumns = slot->tts_tupleDescriptor->natts;

	if (!scan->has_run)
		run_program(scan);
	if (!tuplestore_gettupleslot(scan->rows, true, false, scan->row))
		return false;
	if (scan->as_record)
	{
		MemoryContext previous =
			MemoryContextSwitchTo(node->ss.ps.ps_ExprContext->ecxt_per_tuple_memory);

		slot->tts_values[0] = ExecFetchSlotHeapTupleDatum(scan->row);
		slot->tts_isnull[0] = false;
		MemoryContextSwitchTo(previous);
		return true;
	}
	slot_getallattrs(scan->row);
	memcpy(slot->tts_values, scan->row->tts_values, ncolumns * sizeof(Datum));
	memcpy(slot->tts_isnull, scan->row->tts_isnull, ncolumns * sizeof(bool));
	return true;
}

static TupleTableSlot *
next_row(CustomScanState *node)
{
	return gsql_filtered_row(node, fill_row);
}

/* Like a function scan, it runs again only if an argument may have changed. */
static void
rescan(CustomScanState *node)
{
	QueryScanState *scan = (QueryScanState *) node;

	ExecClearTuple(scan->row);
	if (bms_overlap(node->ss.ps.chgParam, scan->arg_params))
		scan->has_run = false;
	else
		tuplestore_rescan(scan->rows);
}

/* LIMIT 0 holds back the rows of a query that writes, but not its changes. */
static void
shut_down(CustomScanState *node)
{
	QueryScanState *scan = (QueryScanState *) node;

	if (!scan->must_run || scan->has_run)
		return;
	PushActiveSnapshot(node->ss.ps.state->es_snapshot);
	run_program(scan);
	PopActiveSnapshot();
}

static void
end_scan(CustomScanState *node)
{
	QueryScanState *scan = (QueryScanState *) node;

	shut_down(node);
	ExecClearTuple(scan->row);
	tuplestore_end(scan->rows);
}

static void
explain_scan(CustomScanState *node, List *ancestors, ExplainState *es)
{
	QueryScanState *scan = (QueryScanState *) node;
	const FuncExpr *call = linitial(castNode(CustomScan, node->ss.ps.plan)->custom_private);

	if (call->args == NIL)
		ExplainPropertyText("Query", get_func_name(call->funcid), es);
	gsql_explain(scan->program, es->analyze ? scan->profile : NULL, es);
}

static const CustomExecMethods exec_methods = {
	.CustomName = "GsqlQuery",
	.BeginCustomScan = begin_scan,
	.ExecCustomScan = next_row,
	.EndCustomScan = end_scan,
	.ReScanCustomScan = rescan,
	.ShutdownCustomScan = shut_down,
	.ExplainCustomScan = explain_scan,
};

static Node *
create_state(CustomScan *plan)
{
	return gsql_make_scan_state(sizeof(QueryScanState), &exec_methods);
}

const CustomScanMethods gsql_query_scan_methods = {"GsqlQuery", create_state};
