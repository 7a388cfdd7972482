/*
 * custom.c
 *    Accumulators that are PostgreSQL's aggregates.
 *
 * An aggregate's state may be private to a process, so a box holds a stored
 * form of it, and the inputs that have come since. One that cannot be stored
 * and combined keeps all its inputs, and aggregates them when it is read.
 */
#include "postgres.h"

#include "catalog/pg_type_d.h"
#include "fmgr.h"
#include "miscadmin.h"
#include "utils/fmgrprotos.h"

#include "accum/aggregate.h"
#include "accum/object.h"

#define MAX_WAITING_INPUTS 32

/* Its states last until gsql_forget_states. */
static GsqlAggregator *
aggregator_of(GsqlHost *host, const GsqlShape *shape)
{
	GsqlAggregator **aggregator = &host->aggregators[shape->aggregate_number];

	if (*aggregator == NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(host->context);

		*aggregator = gsql_make_aggregator(host, shape->aggregate, true);
		MemoryContextSwitchTo(caller);
	}
	return *aggregator;
}

/* GSQL has only the widest integer. */
static Datum
argument_datum(GsqlKind kind, GsqlValue value, Oid wanted)
{
	Datum datum = gsql_value_to_datum(kind, value);

	if (wanted == INT4OID || wanted == INT2OID)
		return DirectFunctionCall1(wanted == INT4OID ? int84 : int82, datum);
	return datum;
}

/* An aggregate of several arguments has a tuple as its input. */
static void
aggregate_input(GsqlAggregator *aggregator, GsqlAggregateState *state, const GsqlShape *shape,
				GsqlValue input, GsqlCount weight)
{
	const GsqlType *type = &shape->key;
	Datum values[FUNC_MAX_ARGS];
	bool nulls[FUNC_MAX_ARGS];

	for (int i = 0; i < (type->shape != NULL ? type->shape->nfields : 1); i++)
	{
		GsqlScalar arg = type->shape != NULL ? gsql_tuple_field(type->shape, input.object, i)
											 : (GsqlScalar){input};

		values[i] = argument_datum(type->shape != NULL ? type->shape->fields[i].kind : type->kind,
								   arg.value, list_nth_oid(shape->aggregate->aggargtypes, i));
		nulls[i] = arg.is_null;
	}
	gsql_aggregate(aggregator, state, values, nulls, weight);
}

static void
aggregate_box(GsqlHost *host, const GsqlShape *shape, GsqlAggregateState *state, const GsqlBox *box)
{
	GsqlAggregator *aggregator = aggregator_of(host, shape);

	if (box != NULL && box->folded != NULL)
		gsql_restore_aggregate(aggregator, state, box->folded, 1);
	for (uint32 i = 0; i < gsql_box_count(box); i++)
	{
		CHECK_FOR_INTERRUPTS();
		aggregate_input(aggregator, state, shape, box->keys[i], gsql_box_values(box)[i].integer);
	}
}

/* Fold the waiting inputs, and perhaps copies of another stored state, into the box's. */
static void
collapse(const GsqlKeeper *keeper, const GsqlShape *shape, GsqlBox *box, const bytea *other,
		 GsqlCount weight)
{
	GsqlAggregator *aggregator = aggregator_of(keeper->host, shape);
	GsqlAggregateState state = {0};
	bytea *stored;

	aggregate_box(keeper->host, shape, &state, box);
	if (other != NULL)
		gsql_restore_aggregate(aggregator, &state, other, weight);
	stored = gsql_store_aggregate(aggregator, &state);
	gsql_forget_states(aggregator);

	if (box->folded != NULL)
		gsql_object_free(keeper, box->folded, VARSIZE(box->folded));
	box->folded = memcpy(gsql_object_alloc(keeper, VARSIZE(stored)), stored, VARSIZE(stored));
	pfree(stored);
	while (box->count > 0)
		gsql_release(keeper, &shape->key, box->keys[--box->count]);
}

void
gsql_fold_custom(const GsqlKeeper *keeper, const GsqlShape *shape, GsqlValue *slot,
				 const GsqlType *input_type, GsqlValue input, GsqlCount weight)
{
	GsqlBox *box;

	if (gsql_form(input_type) == GSQL_FORM_AGGREGATE)
	{
		const GsqlBox *other = input.object;

		if (other == NULL)
			return;
		if (other->folded != NULL)
			collapse(keeper, shape, gsql_box_reserve(keeper, shape, slot, 0), other->folded,
					 weight);
		for (uint32 i = 0; i < other->count; i++)
			gsql_fold_custom(keeper, shape, slot, &input_type->shape->key, other->keys[i],
							 gsql_count_multiply(weight, gsql_box_values(other)[i].integer));
		return;
	}
	CHECK_FOR_INTERRUPTS();
	box = gsql_box_reserve(keeper, shape, slot, 1);
	box->keys[box->count] =
		gsql_copy(keeper, &shape->key, gsql_adapt(keeper->host, &shape->key, input_type, input));
	gsql_box_values(box)[box->count++].integer = gsql_exact_count(weight);
	if (shape->combines && box->count >= MAX_WAITING_INPUTS)
		collapse(keeper, shape, box, NULL, 0);
}

GsqlScalar
gsql_read_custom(GsqlHost *host, const GsqlShape *shape, const GsqlBox *box)
{
	GsqlAggregateState state = {0};
	GsqlScalar result = {0};
	Datum value;

	aggregate_box(host, shape, &state, box);
	value = gsql_finish_aggregate(aggregator_of(host, shape), &state, &result.is_null);
	if (!result.is_null)
	{
		gsql_array_from_datums(shape->value.kind, shape->aggregate->aggtype, &result.value, &value,
							   1);
		result.value = gsql_copy(&(GsqlKeeper){host}, &shape->value, result.value);
	}
	gsql_forget_states(aggregator_of(host, shape));
	return result;
}
