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
#include "executor/objects.h"
#include "executor/superstep.h"

/* How a statement ended. */
typedef enum Flow
{
	FLOW_NEXT,
	FLOW_BREAK,
	FLOW_CONTINUE,
	FLOW_RETURN
} Flow;

typedef struct Leader
{
	GsqlRun *run;
	Tuplestorestate *result;
	StringInfoData printed;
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
		if (flow == FLOW_RETURN)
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

	tuplestore_putvalues(leader->result, leader->run->program->signature.result, values, nulls);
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
			gsql_print(run, step->items, &leader->printed);
			break;
		case GSQL_STEP_RETURN:
			gsql_scan_item(run, linitial(step->items), return_row, leader);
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

/* The one row of a query that reached no RETURN: what it printed, or NULL. */
static void
return_default(Leader *leader)
{
	GsqlResultKind kind = leader->run->program->signature.result_kind;
	bool is_null = kind == GSQL_RESULT_SCALAR;
	Datum value;

	if (kind == GSQL_RESULT_TABLE)
		return;
	appendStringInfoChar(&leader->printed, ']');
	value = PointerGetDatum(cstring_to_text_with_len(leader->printed.data, leader->printed.len));
	return_row(leader, 0, &value, &is_null);
}

void
gsql_run(const GsqlProgram *program, const NullableDatum *args, Tuplestorestate *result,
		 GsqlProfile *profile)
{
	Leader leader = {.result = result};
	MemoryContext caller;
	ListCell *cell;

	/* A query can call itself through SQL. */
	check_stack_depth();
	foreach(cell, program->tables)
		gsql_check_read(((GsqlTable *) lfirst(cell))->relid, ((GsqlTable *) lfirst(cell))->attnos);

	leader.run = gsql_begin_run(program, NULL);
	leader.run->profile = profile;
	caller = MemoryContextSwitchTo(leader.run->context);
	initStringInfo(&leader.printed);
	appendStringInfoChar(&leader.printed, '[');

	MemoryContextSwitchTo(leader.run->step_context);
	gsql_check_writes(leader.run);
	gsql_bind_arguments(leader.run, args);
	if (run_steps(&leader, program->body) != FLOW_RETURN)
		return_default(&leader);

	gsql_stop_workers(leader.run);
	gsql_apply_writes(leader.run);
	MemoryContextSwitchTo(caller);
	gsql_end_run(leader.run);
}
