/*
 * scalars.c
 *    Variables and global accumulators, and what a clause has done to them.
 */
#include "postgres.h"

#include "executor/state.h"

static const GsqlScalarSlot *
slot_at(const GsqlRun *run, int index)
{
	return list_nth(run->program->scalars, index);
}

/* Move a value that the run already owns. */
static void
replace(GsqlRun *run, const GsqlType *type, GsqlScalar *into, GsqlScalar value)
{
	if (type->shape != NULL)
		gsql_release(&run->keeper, type, into->value);
	else if (!type->by_value && into->value.object != NULL)
		pfree(into->value.object);
	*into = value;
}

/* Copy a value of scalar number index's type to a place that lasts as long as the run. */
void
gsql_store_scalar(GsqlRun *run, int index, GsqlScalar *into, GsqlScalar value)
{
	const GsqlType *type = &slot_at(run, index)->type;

	if (value.is_null)
		value.value.integer = 0;
	else if (type->shape != NULL)
		value.value = gsql_copy(&run->keeper, type, value.value);
	else if (!type->by_value)
	{
		GsqlValue detoasted = gsql_adapt(&run->host, type, type, value.value);
		MemoryContext caller = MemoryContextSwitchTo(run->context);

		value.value = gsql_copy(&(GsqlKeeper){&run->host}, type, detoasted);
		MemoryContextSwitchTo(caller);
	}
	replace(run, type, into, value);
}

/* Combine two states, and use up the second. */
static void
absorb(GsqlRun *run, const GsqlScalarSlot *slot, GsqlValue *state, GsqlValue other)
{
	if (slot->accum != NULL)
		slot->accum->combine(state, NULL, &other, 1);
	else if (state->object == NULL)
		*state = other;
	else
	{
		gsql_fold(&run->keeper, &slot->type, state, &slot->type, other, 1);
		gsql_release(&run->keeper, &slot->type, other);
	}
}

void
gsql_merge_partials(GsqlRun *run, GsqlPartial *others)
{
	for (int i = 0; i < list_length(run->program->scalars); i++)
	{
		const GsqlPartial *other = &others[i];
		GsqlPartial *own = &run->partials[i];

		if (other->has_assigned)
			replace(run, &slot_at(run, i)->type, &own->assigned, other->assigned);
		if (other->has_input && own->has_input)
			absorb(run, slot_at(run, i), &own->input, other->input);
		else if (other->has_input)
			own->input = other->input;
		own->has_assigned |= other->has_assigned;
		own->has_input |= other->has_input;
	}
}

/* Its = take effect, and then its +=. */
void
gsql_commit_partial(GsqlRun *run, int index)
{
	GsqlPartial partial = run->partials[index];

	if (!partial.has_assigned && !partial.has_input)
		return;
	run->partials[index] = (GsqlPartial){0};
	if (partial.has_assigned)
		replace(run, &slot_at(run, index)->type, &run->scalars[index], partial.assigned);
	if (partial.has_input)
		absorb(run, slot_at(run, index), &run->scalars[index].value, partial.input);
}

/* A clause has ended. */
void
gsql_commit_partials(GsqlRun *run)
{
	for (int i = 0; i < list_length(run->program->scalars); i++)
		gsql_commit_partial(run, i);
}
