/*
 * run.c
 *    Running a program's statements, in the leader.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "executor/apply.h"
#include "executor/items.h"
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

static GsqlVertex
find_vertex(GsqlRun *run, int argument, const Bitmapset *vertex_types, Datum key)
{
	int type = bms_singleton_member(vertex_types);
	const GsqlVertexType *catalog =
		((GsqlProgramVertexType *) list_nth(run->program->vertex_types, type))->catalog;
	GsqlVertexId id;
	Oid output;
	bool is_varlena;

	if (gsql_vertex_find(run->types[type].reader, key, &id))
		return run->types[type].ids.first + id;
	getTypeOutputInfo(catalog->key->type, &output, &is_varlena);
	ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
					errmsg("vertex %s of type \"%s\" does not exist",
						   quote_literal_cstr(OidOutputFunctionCall(output, key)), catalog->name),
					errdetail("It was given as parameter \"%s\".",
							  run->program->signature.arg_names[argument])));
}

static void
bind_arguments(GsqlRun *run, const NullableDatum *args)
{
	const GsqlSignature *signature = &run->program->signature;

	for (int i = 0; i < signature->nargs; i++)
	{
		const GsqlType *type = &((GsqlScalarSlot *) list_nth(run->program->scalars, i))->type;
		GsqlScalar scalar = {.is_null = args[i].isnull};

		if (type->kind != GSQL_VERTEX)
			gsql_array_from_datums(type->kind, getBaseType(signature->arg_types[i]), &scalar.value,
								   &args[i].value, 1);
		else if (!scalar.is_null)
			scalar.value.vertex = find_vertex(run, i, type->vertex_types, args[i].value);
		gsql_store_scalar(run, i, &run->scalars[i], scalar);
	}
}

static bool
holds(GsqlRun *run, const GsqlNode *condition)
{
	GsqlScalar truth = gsql_eval_scalar(run, condition);

	return !truth.is_null && truth.value.boolean;
}

/* A NULL limit is no limit. */
static Flow
run_loop(Leader *leader, const GsqlStep *step)
{
	GsqlRun *run = leader->run;
	GsqlScalar limit =
		step->limit != NULL ? gsql_eval_scalar(run, step->limit) : (GsqlScalar){.is_null = true};

	for (int64 turn = 0; limit.is_null || turn < limit.value.integer; turn++)
	{
		Flow flow;

		CHECK_FOR_INTERRUPTS();
		MemoryContextReset(run->step_context);
		run->location = step->location;
		if (!holds(run, step->value))
			break;
		flow = run_steps(leader, step->body);
		if (flow == FLOW_BREAK)
			break;
		if (flow == FLOW_RETURN)
			return flow;
	}
	return FLOW_NEXT;
}

/* An accumulator skips NULL. */
static void
write_value(GsqlRun *run, const GsqlStep *step)
{
	GsqlScalar value = gsql_eval_scalar(run, step->value);
	const GsqlScalarSlot *slot;

	if (step->kind == GSQL_STEP_RESET)
	{
		gsql_reset_accum(run, list_nth(run->program->vertex_accums, step->index), value.value);
		return;
	}
	slot = list_nth(run->program->scalars, step->index);
	if (value.is_null && slot->accum != NULL)
		return;
	if (step->kind == GSQL_STEP_ASSIGN || slot->accum == NULL)
		gsql_store_scalar(run, step->index, &run->scalars[step->index], value);
	else
		slot->accum->combine(&run->scalars[step->index].value, NULL, &value.value, 1);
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
		case GSQL_STEP_ASSIGN:
		case GSQL_STEP_ACCUMULATE:
		case GSQL_STEP_RESET:
			write_value(run, step);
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
		case GSQL_STEP_WHILE:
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
	bind_arguments(leader.run, args);
	if (run_steps(&leader, program->body) != FLOW_RETURN)
		return_default(&leader);

	gsql_stop_workers(leader.run);
	gsql_apply_writes(leader.run);
	MemoryContextSwitchTo(caller);
	gsql_end_run(leader.run);
}
