/*
 * run.c
 *    Running a program's statements, in the leader.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/memutils.h"

#include "executor/apply.h"
#include "executor/items.h"
#include "executor/routine.h"
#include "executor/superstep.h"
#include "parser/parse.h"

/* How a statement ended. */
typedef enum Flow
{
	FLOW_NEXT,
	FLOW_BREAK,
	FLOW_CONTINUE,
	FLOW_RETURN,
	FLOW_RAISE
} Flow;

typedef struct Leader
{
	GsqlRun *run;
	const GsqlCall *call;
	StringInfoData printed;
	bool has_returned;		/* a value */
	const GsqlStep *raised; /* the latest RAISE */
	StringInfoData message; /* and what it said */
} Leader;

static Flow run_steps(Leader *leader, List *steps);

static bool
holds(GsqlRun *run, const GsqlNode *condition)
{
	GsqlScalar truth = gsql_eval_scalar(run, condition);

	return !truth.is_null && truth.value.boolean;
}

static Flow
run_loop(Leader *leader, const GsqlStep *step)
{
	GsqlRun *run = leader->run;
	GsqlScalar limit = gsql_eval_scalar(run, step->limit);

	for (int64 turn = 0; !limit.is_null && turn < limit.value.integer; turn++)
	{
		Flow flow;

		CHECK_FOR_INTERRUPTS();
		MemoryContextReset(run->step_context);
		run->location = step->location;
		run->scalars[step->index].value.integer = turn;
		if (step->value != NULL && !holds(run, step->value))
			break;
		flow = run_steps(leader, step->body);
		if (flow == FLOW_BREAK)
			break;
		if (flow == FLOW_RETURN || flow == FLOW_RAISE)
			return flow;
	}
	return FLOW_NEXT;
}

static void
reset_accum(GsqlRun *run, const GsqlStep *step)
{
	const GsqlVertexAccum *accum = list_nth(run->program->vertex_accums, step->index);
	GsqlValue initial = gsql_eval_scalar(run, step->value).value;

	if (accum->type.shape != NULL)
		gsql_reset_objects(run, accum, initial);
	else
		gsql_reset_accum(run, accum, initial);
}

static void
return_row(void *arg, GsqlVertex vertex, Datum *values, bool *nulls)
{
	const Leader *leader = arg;

	tuplestore_putvalues(leader->call->result, leader->run->program->signature.result, values,
						 nulls);
}

static void
run_print(Leader *leader, const GsqlStep *step)
{
	if (step->value != NULL && !holds(leader->run, step->value))
		return;
	if (step->file != NULL)
		gsql_print_to_file(leader->run, step);
	else
		gsql_print(leader->run, step->items, &leader->printed);
}

static void
run_return(Leader *leader, const GsqlStep *step)
{
	leader->has_returned = step->items != NIL;
	if (leader->call->result != NULL && step->items != NIL)
		gsql_scan_item(leader->run, linitial(step->items), return_row, leader);
	else if (leader->call->subcall != NULL && step->value != NULL)
		gsql_pass_back(leader->run, leader->call->subcall, step->value);
}

static Flow
run_raise(Leader *leader, const GsqlStep *step)
{
	leader->raised = step;
	resetStringInfo(&leader->message);
	appendStringInfoString(
		&leader->message,
		TextDatumGetCString(gsql_eval_scalar(leader->run, step->value).value.datum));
	return FLOW_RAISE;
}

static Flow
run_try(Leader *leader, const GsqlStep *step)
{
	Flow flow = run_steps(leader, step->body);
	ListCell *cell;

	foreach(cell, flow == FLOW_RAISE ? step->otherwise : NIL)
	{
		const GsqlStep *handler = lfirst(cell);

		if (handler->index == 0 || handler->index == leader->raised->index)
			return run_steps(leader, handler->body);
	}
	return flow;
}

static Flow
run_step(Leader *leader, const GsqlStep *step)
{
	GsqlRun *run = leader->run;

	switch (step->kind)
	{
		case GSQL_STEP_ACT:
			gsql_run_actions(run, &(GsqlWriter){.at_once = true}, NULL, step->actions,
							 &(GsqlRows){.count = 1});
			break;
		case GSQL_STEP_RESET:
			reset_accum(run, step);
			break;
		case GSQL_STEP_SET:
			gsql_store_set(run, step->index, gsql_eval_set(run, step->set));
			gsql_check_memory(run, 0);
			break;
		case GSQL_STEP_BLOCK:
			gsql_run_block(run, step->block);
			break;
		case GSQL_STEP_IF:
			return run_steps(leader, holds(run, step->value) ? step->body : step->otherwise);
		case GSQL_STEP_LOOP:
			return run_loop(leader, step);
		case GSQL_STEP_BREAK:
			return FLOW_BREAK;
		case GSQL_STEP_CONTINUE:
			return FLOW_CONTINUE;
		case GSQL_STEP_PRINT:
			run_print(leader, step);
			break;
		case GSQL_STEP_RAISE:
			return run_raise(leader, step);
		case GSQL_STEP_TRY:
		case GSQL_STEP_HANDLER:
			return run_try(leader, step);
		case GSQL_STEP_RETURN:
			run_return(leader, step);
			return FLOW_RETURN;
	}
	return FLOW_NEXT;
}

static Flow
run_steps(Leader *leader, List *steps)
{
	ListCell *cell;

	check_stack_depth();
	foreach(cell, steps)
	{
		const GsqlStep *step = lfirst(cell);
		Flow flow;

		CHECK_FOR_INTERRUPTS();
		MemoryContextReset(leader->run->step_context);
		leader->run->location = step->location;
		flow = run_step(leader, step);
		if (flow != FLOW_NEXT)
			return flow;
	}
	return FLOW_NEXT;
}

/* The one row of a query that returned no value: what it printed, or NULL. */
static void
return_default(Leader *leader)
{
	GsqlResultKind kind = leader->run->program->signature.result_kind;
	bool is_null = kind == GSQL_RESULT_SCALAR;
	Datum value;

	if (kind == GSQL_RESULT_TABLE || leader->call->result == NULL)
		return;
	value = PointerGetDatum(cstring_to_text_with_len(leader->printed.data, leader->printed.len));
	return_row(leader, 0, &value, &is_null);
}

static void
run_body(Leader *leader)
{
	const GsqlProgram *program = leader->run->program;
	Flow flow = run_steps(leader, program->body);

	if (flow == FLOW_RAISE)
		ereport(ERROR, (errcode(ERRCODE_RAISE_EXCEPTION), errmsg("%s", leader->message.data),
						errdetail("The exception's code is %d.", leader->raised->index),
						gsql_errposition(program->source.text, leader->raised->location)));
	appendStringInfoChar(&leader->printed, ']');
	if (leader->call->printed != NULL)
		appendBinaryStringInfo(leader->call->printed, leader->printed.data, leader->printed.len);
	if (!leader->has_returned)
		return_default(leader);
}

void
gsql_run(const GsqlProgram *program, const GsqlCall *call)
{
	Leader leader = {.call = call};
	MemoryContext caller;
	ListCell *cell;

	/* A query can call itself through SQL. */
	check_stack_depth();
	foreach(cell, program->tables)
		gsql_check_read(((GsqlTable *) lfirst(cell))->relid, ((GsqlTable *) lfirst(cell))->attnos);

	leader.run = gsql_begin_run(program, NULL);
	leader.run->profile = call->profile;
	caller = MemoryContextSwitchTo(leader.run->context);
	initStringInfo(&leader.message);
	initStringInfo(&leader.printed);
	appendStringInfoChar(&leader.printed, '[');

	MemoryContextSwitchTo(leader.run->step_context);
	gsql_check_writes(leader.run);
	if (call->subcall != NULL)
		gsql_bind_passed_values(leader.run, call->subcall);
	else
		gsql_bind_arguments(leader.run, call->args);
	run_body(&leader);

	gsql_stop_workers(leader.run);
	gsql_apply_writes(leader.run);
	MemoryContextSwitchTo(caller);
	gsql_end_run(leader.run);
}
