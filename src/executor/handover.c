/*
 * handover.c
 *    Handing rows to PostgreSQL's executor, from a custom scan or a function.
 */
#include "postgres.h"

#include "executor/executor.h"
#include "funcapi.h"
#include "miscadmin.h"

#include "executor/handover.h"

Node *
gsql_make_scan_state(Size size, const struct CustomExecMethods *methods)
{
	CustomScanState *node = palloc0(size);

	NodeSetTag(node, T_CustomScanState);
	node->methods = methods;
	return (Node *) node;
}

/*
 * ExecScan will not do. It takes a scan with no relation for a pushed-down join,
 * and during the recheck of a concurrently updated row it would not call fill.
 * The slot is virtual, and is emptied and filled in line, which saves two calls a row.
 */
TupleTableSlot *
gsql_filtered_row(CustomScanState *node, GsqlRowSource fill)
{
	PlanState *plan = &node->ss.ps;
	ExprContext *econtext = plan->ps_ExprContext;
	TupleTableSlot *slot = node->ss.ss_ScanTupleSlot;

	for (;;)
	{
		CHECK_FOR_INTERRUPTS();
		if (!econtext->ecxt_per_tuple_memory->isReset)
			ResetExprContext(econtext);
		if (TTS_SHOULDFREE(slot))
			ExecClearTuple(slot);
		slot->tts_flags |= TTS_FLAG_EMPTY;
		if (!fill(node))
			return NULL;
		slot->tts_flags &= ~TTS_FLAG_EMPTY;
		slot->tts_nvalid = (AttrNumber) slot->tts_tupleDescriptor->natts;
		econtext->ecxt_scantuple = slot;
		if (ExecQual(plan->qual, econtext))
			return plan->ps_ProjInfo ? ExecProject(plan->ps_ProjInfo) : slot;
		InstrCountFiltered1(node, 1);
	}
}

static ReturnSetInfo *
set_context(FunctionCallInfo fcinfo)
{
	ReturnSetInfo *info = (ReturnSetInfo *) fcinfo->resultinfo;

	if (info == NULL || !IsA(info, ReturnSetInfo) || !(info->allowedModes & SFRM_Materialize))
		ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
						errmsg("a function that returns a table cannot be called here")));
	return info;
}

TupleDesc
gsql_expected_columns(FunctionCallInfo fcinfo)
{
	return set_context(fcinfo)->expectedDesc;
}

Tuplestorestate *
gsql_return_rows(FunctionCallInfo fcinfo, TupleDesc columns)
{
	ReturnSetInfo *info = set_context(fcinfo);
	MemoryContext previous = MemoryContextSwitchTo(info->econtext->ecxt_per_query_memory);

	info->returnMode = SFRM_Materialize;
	info->setDesc = BlessTupleDesc(CreateTupleDescCopy(columns));
	info->setResult =
		tuplestore_begin_heap((info->allowedModes & SFRM_Materialize_Random) != 0, false, work_mem);
	MemoryContextSwitchTo(previous);
	return info->setResult;
}

const char *
gsql_calling_statement(FunctionCallInfo fcinfo)
{
	const EState *estate = set_context(fcinfo)->econtext->ecxt_estate;

	return estate ? estate->es_sourceText : NULL;
}
