/*
 * run.c
 *    Running a program's statements, in the leader.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/memutils.h"

#include "catalog/privileges.h"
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
	bool has_returned; /* a value */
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
	const GsqlItem *item = step->items != NIL ? linitial(step->items) : NULL;

	if (item == NULL)
		return;
	if (leader->call->result != NULL)
		gsql_scan_item(leader->run, item, return_row, leader);
	else if (leader->call->subcall != NULL && step->value != NULL)
		gsql_pass_back(leader->run, leader->call->subcall, step->value);
	else if (item->value != NULL)
		gsql_eval_scalar(leader->run, item->value); /* for its effects and errors */
	leader->has_returned = true;
}

void
gsql_set_exception(GsqlRun *run, int code, const char *message, int location)
{
	if (run->exception.message != NULL)
		pfree(run->exception.message);
	run->exception = (GsqlException){code, location, MemoryContextStrdup(run->context, message)};
}

void
gsql_report_exception(const GsqlRun *run)
{
	/* The library raises one only to refuse its input, and its text is not the caller's. */
	if (OidIsValid(run->program->source.edges))
		ereport(ERROR,
				(errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("%s", run->exception.message)));
	ereport(ERROR, (errcode(ERRCODE_RAISE_EXCEPTION), errmsg("%s", run->exception.message),
					errdetail("The exception's code is %d.", run->exception.code),
					gsql_errposition(run->program->source.text, run->exception.location)));
}

static Flow
run_raise(Leader *leader, const GsqlStep *step)
{
	Datum message = gsql_eval_scalar(leader->run, step->value).value.datum;

	gsql_set_exception(leader->run, step->index, TextDatumGetCString(message), step->location);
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

		if (handler->index == 0 || handler->index == leader->run->exception.code)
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

/*
 * A subquery's exception comes out of an expression as an error. The subquery has ended in good
 * order by then, and outside a block an expression holds only memory, so no subtransaction is
 * needed.
 */
static Flow
run_calling_step(Leader *leader, const GsqlStep *step)
{
	GsqlRun *run = leader->run;
	int printed = leader->printed.len;
	volatile Flow flow = FLOW_RAISE;

	PG_TRY();
	{
		flow = run_step(leader, step);
	}
	PG_CATCH();
	{
		if (!run->is_unwinding || step->kind == GSQL_STEP_BLOCK)
		{
			run->is_unwinding = false;
			PG_RE_THROW();
		}
		MemoryContextSwitchTo(run->step_context);
		FlushErrorState();
		MemoryContextReset(run->batch_context);
		run->is_unwinding = false;
		run->bound = NULL;
		if (step->kind == GSQL_STEP_PRINT)
			leader->printed.data[leader->printed.len = printed] = '\0';
	}
	PG_END_TRY();
	return flow;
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
		flow = leader->run->program->calls_queries ? run_calling_step(leader, step)
												   : run_step(leader, step);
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

/* Returns false if an exception has gone to the calling query. */
static bool
run_body(Leader *leader)
{
	if (run_steps(leader, leader->run->program->body) == FLOW_RAISE)
	{
		if (leader->call->subcall == NULL)
			gsql_report_exception(leader->run);
		gsql_pass_exception(leader->run, leader->call->subcall);
		return false;
	}
	appendStringInfoChar(&leader->printed, ']');
	if (leader->call->printed != NULL)
		appendBinaryStringInfo(leader->call->printed, leader->printed.data, leader->printed.len);
	if (!leader->has_returned)
		return_default(leader);
	return true;
}

void
gsql_run(const GsqlProgram *program, const GsqlCall *call)
{
	Leader leader = {.call = call};
	MemoryContext caller;
	bool completed;
	ListCell *cell;

	/* A query can call itself through SQL. */
	check_stack_depth();
	foreach(cell, program->tables)
		gsql_check_read(((GsqlTable *) lfirst(cell))->relid, ((GsqlTable *) lfirst(cell))->attnos);

	leader.run = gsql_begin_run(program, NULL);
	leader.run->profile = call->profile;
	caller = MemoryContextSwitchTo(leader.run->context);
	initStringInfo(&leader.printed);
	appendStringInfoChar(&leader.printed, '[');

	MemoryContextSwitchTo(leader.run->step_context);
	gsql_check_writes(leader.run);
	if (call->subcall != NULL)
		gsql_bind_passed_values(leader.run, call->subcall);
	else
		gsql_bind_arguments(leader.run, call->args);
	completed = run_body(&leader);

	gsql_stop_workers(leader.run);
	if (completed)
		gsql_apply_writes(leader.run);
	MemoryContextSwitchTo(caller);
	gsql_end_run(leader.run);
}
