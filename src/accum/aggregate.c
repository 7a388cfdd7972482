/*
 * aggregate.c
 *    Running one of PostgreSQL's aggregates over inputs that have weights.
 *
 * Where the aggregate can combine states, an input is repeated by doubling.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/objectaccess.h"
#include "catalog/pg_aggregate.h"
#include "catalog/pg_type_d.h"
#include "miscadmin.h"
#include "nodes/execnodes.h"
#include "parser/parse_agg.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/datum.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/syscache.h"

#include "accum/aggregate.h"
#include "compat/compat.h"

/* Up to this weight, repeating an input is cheaper than doubling it. */
#define MAX_PLAIN_REPEATS 16

#define LARGE_STATE_BYTES ((Size) 1 << 20)
#define REPEATS_PER_CHECK 1024

struct GsqlAggregator
{
	GsqlHost *host;
	const Aggref *call;
	bool counts;
	WindowAggState caller; /* tells the functions where states are kept */
	MemoryContext scratch;
	NullableDatum initial;
	int16 state_length;
	bool state_by_value;
	bool is_internal;
	FunctionCallInfo transition;
	FunctionCallInfo combine;	/* or NULL */
	FunctionCallInfo final;		/* or NULL */
	FunctionCallInfo serialize; /* these two are for an internal state that combines */
	FunctionCallInfo deserialize;
};

static FunctionCallInfo
prepare_call(GsqlAggregator *aggregator, Expr *expr)
{
	const FuncExpr *function = castNode(FuncExpr, expr);
	int nargs = list_length(function->args);
	FunctionCallInfo call = palloc0(SizeForFunctionCallInfo(nargs));
	FmgrInfo *info = palloc(sizeof(FmgrInfo));

	fmgr_info(function->funcid, info);
	fmgr_info_set_expr((Node *) expr, info);
	InitFunctionCallInfoData(*call, info, nargs, function->inputcollid,
							 (Node *) &aggregator->caller, NULL);
	for (int i = 0; i < nargs; i++)
		call->args[i].isnull = true;
	return call;
}

static void
prepare_functions(GsqlAggregator *aggregator, Form_pg_aggregate form, Oid state_type, Oid *types,
				  int nargs)
{
	const Aggref *call = aggregator->call;
	Expr *expr;

	build_aggregate_transfn_expr(types, nargs, 0, false, state_type, call->inputcollid,
								 form->aggtransfn, InvalidOid, &expr, NULL);
	aggregator->transition = prepare_call(aggregator, expr);
	if (OidIsValid(form->aggcombinefn))
	{
		build_aggregate_transfn_expr(&state_type, 1, 0, false, state_type, call->inputcollid,
									 form->aggcombinefn, InvalidOid, &expr, NULL);
		aggregator->combine = prepare_call(aggregator, expr);
	}
	if (OidIsValid(form->aggserialfn) && OidIsValid(form->aggdeserialfn))
	{
		build_aggregate_serialfn_expr(form->aggserialfn, &expr);
		aggregator->serialize = prepare_call(aggregator, expr);
		build_aggregate_deserialfn_expr(form->aggdeserialfn, &expr);
		aggregator->deserialize = prepare_call(aggregator, expr);
	}
	if (OidIsValid(form->aggfinalfn))
	{
		build_aggregate_finalfn_expr(types, form->aggfinalextra ? nargs + 1 : 1, state_type,
									 call->aggtype, call->inputcollid, form->aggfinalfn, &expr);
		aggregator->final = prepare_call(aggregator, expr);
	}
}

static HeapTuple
look_up_aggregate(Oid function)
{
	HeapTuple tuple = SearchSysCacheCopy1(AGGFNOID, ObjectIdGetDatum(function));

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for aggregate %u", function);
	return tuple;
}

GsqlAggregator *
gsql_make_aggregator(GsqlHost *host, const Aggref *call, bool counts)
{
	GsqlAggregator *aggregator = palloc0(sizeof(GsqlAggregator));
	Oid function = call->aggfnoid;
	HeapTuple tuple = look_up_aggregate(function);
	Oid types[FUNC_MAX_ARGS];
	int nargs = get_aggregate_argtypes(unconstify(Aggref *, call), types);
	Form_pg_aggregate form;
	Oid state_type;
	Datum initial;

	if (!gsql_may_execute(function))
		aclcheck_error(ACLCHECK_NO_PRIV, OBJECT_AGGREGATE, get_func_name(function));
	InvokeFunctionExecuteHook(function);
	form = (Form_pg_aggregate) GETSTRUCT(tuple);
	state_type = resolve_aggregate_transtype(function, form->aggtranstype, types, nargs);

	aggregator->host = host;
	aggregator->call = call;
	aggregator->counts = counts;
	NodeSetTag(&aggregator->caller, T_WindowAggState);
	aggregator->caller.curaggcontext = AllocSetContextCreate(
		CurrentMemoryContext, "GSQL aggregate states", ALLOCSET_DEFAULT_SIZES);
	aggregator->scratch =
		AllocSetContextCreate(CurrentMemoryContext, "GSQL aggregate", ALLOCSET_SMALL_SIZES);
	aggregator->is_internal = state_type == INTERNALOID;
	get_typlenbyval(state_type, &aggregator->state_length, &aggregator->state_by_value);
	prepare_functions(aggregator, form, state_type, types, nargs);

	initial =
		SysCacheGetAttr(AGGFNOID, tuple, Anum_pg_aggregate_agginitval, &aggregator->initial.isnull);
	if (!aggregator->initial.isnull)
	{
		Oid input;
		Oid parameter;

		getTypeInputInfo(state_type, &input, &parameter);
		aggregator->initial.value =
			OidInputFunctionCall(input, TextDatumGetCString(initial), parameter, -1);
	}
	return aggregator;
}

static void
set_state(GsqlAggregator *aggregator, GsqlAggregateState *state, Datum value, bool is_null)
{
	Datum old = state->is_null ? 0 : state->value;

	if (!aggregator->state_by_value && (is_null || value != old))
	{
		MemoryContext caller = MemoryContextSwitchTo(aggregator->caller.curaggcontext);

		if (!is_null)
			value = datumCopy(value, false, aggregator->state_length);
		if (old != 0)
			pfree(DatumGetPointer(old));
		MemoryContextSwitchTo(caller);
	}
	state->value = value;
	state->is_null = is_null;
}

static void
begin_state(GsqlAggregator *aggregator, GsqlAggregateState *state)
{
	if (state->is_begun)
		return;
	set_state(aggregator, state, aggregator->initial.value, aggregator->initial.isnull);
	state->is_waiting = state->is_null;
	state->is_begun = true;
}

/* The call has its other arguments, none of them NULL if it is strict. */
static void
advance(GsqlAggregator *aggregator, GsqlAggregateState *state, FunctionCallInfo call)
{
	begin_state(aggregator, state);
	if (call->flinfo->fn_strict && state->is_waiting)
		set_state(aggregator, state, call->args[1].value, false);
	else if (!call->flinfo->fn_strict || !state->is_null)
	{
		Datum result;

		call->args[0] = (NullableDatum){state->value, state->is_null};
		call->isnull = false;
		result = FunctionCallInvoke(call);
		set_state(aggregator, state, result, call->isnull);
	}
	state->is_waiting = false;
}

static void
combine(GsqlAggregator *aggregator, GsqlAggregateState *state, const GsqlAggregateState *other)
{
	if (other->is_null && aggregator->combine->flinfo->fn_strict)
		return;
	aggregator->combine->args[1] = (NullableDatum){other->value, other->is_null};
	advance(aggregator, state, aggregator->combine);
}

/* A combine function may change its first state, so the two must not be the same. */
static void
double_state(GsqlAggregator *aggregator, GsqlAggregateState *state)
{
	GsqlAggregateState twin = {0};

	if (aggregator->is_internal)
		combine(aggregator, &twin, state);
	else
		set_state(aggregator, &twin, state->value, state->is_null);
	combine(aggregator, state, &twin);
}

/* Add copies of another state, or with NULL of the transition's input. The scratch must be current.
 */
static void
repeat_by_doubling(GsqlAggregator *aggregator, GsqlAggregateState *state,
				   const GsqlAggregateState *other, GsqlCount weight)
{
	MemoryContext lasting = aggregator->caller.curaggcontext;
	GsqlAggregateState power = {0};
	GsqlAggregateState total = {0};

	aggregator->caller.curaggcontext = aggregator->scratch;
	if (other != NULL)
		combine(aggregator, &power, other);
	else
		advance(aggregator, &power, aggregator->transition);
	for (; weight > 0 && power.is_begun; weight /= 2)
	{
		if (weight % 2 == 1)
			combine(aggregator, &total, &power);
		if (weight > 1)
			double_state(aggregator, &power);

		/* A state that keeps its inputs, as an array does, doubles in size too. */
		if (MemoryContextMemAllocated(aggregator->scratch, true) > LARGE_STATE_BYTES)
		{
			CHECK_FOR_INTERRUPTS();
			aggregator->host->guard(aggregator->host->arg, 0);
		}
	}
	aggregator->caller.curaggcontext = lasting;
	if (total.is_begun)
		combine(aggregator, state, &total);
}

static void
repeat_in_turn(GsqlAggregator *aggregator, GsqlAggregateState *state, GsqlCount weight)
{
	for (GsqlCount i = 1; i <= weight; i++)
	{
		advance(aggregator, state, aggregator->transition);
		if (i % REPEATS_PER_CHECK != 0)
			continue;
		CHECK_FOR_INTERRUPTS();
		MemoryContextReset(aggregator->scratch);
		aggregator->host->guard(aggregator->host->arg, 0);
	}
}

void
gsql_aggregate(GsqlAggregator *aggregator, GsqlAggregateState *state, const Datum *values,
			   const bool *nulls, GsqlCount weight)
{
	FunctionCallInfo call = aggregator->transition;
	MemoryContext caller;

	for (int i = 1; i < call->nargs; i++)
	{
		if (nulls[i - 1] && call->flinfo->fn_strict)
			return;
		call->args[i] = (NullableDatum){values[i - 1], nulls[i - 1]};
	}

	/* Some states count their inputs without a check for overflow. */
	if (aggregator->counts)
		state->inputs = gsql_exact_count(gsql_count_add(state->inputs, weight));
	if (weight == 1 || !aggregator->counts)
	{
		advance(aggregator, state, call);
		return;
	}

	caller = MemoryContextSwitchTo(aggregator->scratch);
	if (aggregator->combine != NULL && weight > MAX_PLAIN_REPEATS)
		repeat_by_doubling(aggregator, state, NULL, weight);
	else
		repeat_in_turn(aggregator, state, weight);
	MemoryContextSwitchTo(caller);
	MemoryContextReset(aggregator->scratch);
}

Datum
gsql_finish_aggregate(GsqlAggregator *aggregator, GsqlAggregateState *state, bool *is_null)
{
	FunctionCallInfo call = aggregator->final;
	Datum result;

	begin_state(aggregator, state);
	*is_null = state->is_null;
	if (call == NULL)
		return state->value;
	if (call->flinfo->fn_strict && (state->is_null || call->nargs > 1))
	{
		*is_null = true;
		return 0;
	}
	call->args[0] = (NullableDatum){state->value, state->is_null};
	call->isnull = false;
	result = FunctionCallInvoke(call);
	*is_null = call->isnull;
	return result;
}

void
gsql_forget_states(GsqlAggregator *aggregator)
{
	MemoryContextReset(aggregator->caller.curaggcontext);
}

bool
gsql_aggregate_combines(const Aggref *call)
{
	Form_pg_aggregate form = (Form_pg_aggregate) GETSTRUCT(look_up_aggregate(call->aggfnoid));

	return OidIsValid(form->aggcombinefn) &&
		   (form->aggtranstype != INTERNALOID ||
			(OidIsValid(form->aggserialfn) && OidIsValid(form->aggdeserialfn) &&
			 gsql_inputs_serialize(form->aggserialfn, unconstify(Aggref *, call))));
}

static void
convert_state(GsqlAggregateState *state, FunctionCallInfo call)
{
	if (call == NULL || state->is_null)
		return;
	call->args[0] = (NullableDatum){state->value};
	call->isnull = false;
	state->value = FunctionCallInvoke(call);
	state->is_null = call->isnull;
}

/* The count of inputs, and then the state. */
bytea *
gsql_store_aggregate(GsqlAggregator *aggregator, GsqlAggregateState *state)
{
	bool by_value = aggregator->state_by_value && !aggregator->is_internal;
	int length = aggregator->is_internal ? -1 : aggregator->state_length;
	GsqlAggregateState flat;
	bytea *stored;
	char *cursor;
	Size size;

	begin_state(aggregator, state);
	flat = *state;
	convert_state(&flat, aggregator->serialize);
	size = VARHDRSZ + sizeof(GsqlCount) +
		   datumEstimateSpace(flat.value, flat.is_null, by_value, length);
	stored = palloc(size);
	SET_VARSIZE(stored, size);
	cursor = (char *) memcpy(VARDATA(stored), &flat.inputs, sizeof(GsqlCount)) + sizeof(GsqlCount);
	datumSerialize(flat.value, flat.is_null, by_value, length, &cursor);
	return stored;
}

void
gsql_restore_aggregate(GsqlAggregator *aggregator, GsqlAggregateState *state, const bytea *stored,
					   GsqlCount copies)
{
	MemoryContext caller = MemoryContextSwitchTo(aggregator->scratch);
	GsqlAggregateState other = {.is_begun = true};
	char *cursor = VARDATA(stored) + sizeof(GsqlCount);

	memcpy(&other.inputs, VARDATA(stored), sizeof(GsqlCount));
	state->inputs =
		gsql_exact_count(gsql_count_add(state->inputs, gsql_count_multiply(other.inputs, copies)));
	other.value = datumRestore(&cursor, &other.is_null);
	convert_state(&other, aggregator->deserialize);
	if (copies == 1)
		combine(aggregator, state, &other);
	else
		repeat_by_doubling(aggregator, state, &other, copies);
	MemoryContextSwitchTo(caller);
	MemoryContextReset(aggregator->scratch);
}
