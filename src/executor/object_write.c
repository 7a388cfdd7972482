/*
 * object_write.c
 *    =, += and the methods that change an accumulator whose state is an object.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "executor/objects.h"

/* One action's operands, for a batch. */
typedef struct Inputs
{
	const GsqlAction *action;
	int nkeys;
	GsqlValue **keys;
	GsqlValue *values;
	const GsqlVertex *vertices;
	uint8 *skip;
} Inputs;

static GsqlVector
take_operand(GsqlRun *run, const GsqlNode *node, GsqlRows *rows, const uint8 *active, uint8 *skip)
{
	GsqlVector vector = gsql_eval_checked(run, node, rows, active);

	for (int i = 0; vector.status != NULL && i < rows->count; i++)
		skip[i] |= vector.status[i];
	return vector;
}

/* A NULL vertex, key or value makes no input. */
static Inputs
take_inputs(GsqlRun *run, const GsqlAction *action, GsqlRows *rows, const uint8 *active)
{
	int count = rows->count;
	Inputs inputs = {action, list_length(action->keys), .skip = palloc(count)};

	for (int i = 0; i < count; i++)
		inputs.skip[i] = active != NULL && !active[i];
	if (action->vertex != NULL)
		inputs.vertices = take_operand(run, action->vertex, rows, active, inputs.skip).data;
	inputs.keys = palloc(sizeof(GsqlValue *) * inputs.nkeys);
	for (int i = 0; i < inputs.nkeys; i++)
	{
		const GsqlNode *key = list_nth(action->keys, i);

		inputs.keys[i] = gsql_vector_values(
			key->type.kind, take_operand(run, key, rows, active, inputs.skip), count);
	}
	inputs.values =
		gsql_vector_values(action->value->type.kind,
						   take_operand(run, action->value, rows, active, inputs.skip), count);
	return inputs;
}

/* Follow the keys and indexes to a part, and set *type to that part's. */
static GsqlValue *
find_part(GsqlRun *run, const Inputs *inputs, int row, GsqlValue *slot, const GsqlType **type)
{
	for (int next = 0; next < inputs->nkeys;)
	{
		const GsqlShape *shape = (*type)->shape;

		if (shape->form == GSQL_FORM_MAP)
		{
			GsqlValue key = inputs->keys[next++][row];
			int entry = gsql_box_enter(&run->keeper, shape, slot,
									   shape->key.length == -1
										   ? gsql_adapt(&run->host, &shape->key, &shape->key, key)
										   : key);

			slot = &gsql_box_values(slot->object)[entry];
			*type = &shape->value;
		}
		else
		{
			GsqlBox *box = slot->object = gsql_array_cells(&run->keeper, shape, slot->object);
			GsqlValue indexes[GSQL_MAX_DIMENSIONS];

			for (int i = 0; i < shape->nsizes; i++)
				indexes[i] = inputs->keys[next++][row];
			slot = &box->keys[gsql_array_place(&run->host, shape, box, indexes)];
			*type = &shape->key;
		}
	}
	return slot;
}

static void
replace(const GsqlKeeper *keeper, const GsqlType *type, GsqlValue *slot, GsqlValue value)
{
	gsql_release(keeper, type, *slot);
	*slot = value;
}

/* An assignment is the first input of a new state. An array takes its value's dimensions. */
static void
write_row(GsqlRun *run, const Inputs *inputs, int row, GsqlValue *slot, GsqlCount weight)
{
	const GsqlType *type = inputs->action->object;
	const GsqlType *input_type = &inputs->action->value->type;
	GsqlValue input = inputs->values[row];

	slot = find_part(run, inputs, row, slot, &type);
	if (!inputs->action->adds && gsql_form(type) == GSQL_FORM_ARRAY)
		input.object = gsql_array_cells(&(GsqlKeeper){&run->host}, input_type->shape, input.object);
	if (!inputs->action->adds)
		replace(&run->keeper, type, slot,
				gsql_empty_like(&run->keeper, type,
								gsql_form(type) == GSQL_FORM_ARRAY ? input : *slot));
	gsql_fold(&run->keeper, type, slot, input_type, input, weight);
}

/* In a clause, a global's inputs wait in this process's partial result. */
static GsqlValue *
open_global(GsqlRun *run, const GsqlWriter *writer, const GsqlAction *action)
{
	GsqlPartial *partial = &run->partials[action->index];
	GsqlValue *current = &run->scalars[action->index].value;
	GsqlValue *slot = action->adds ? &partial->input : &partial->assigned.value;
	bool *is_open = action->adds ? &partial->has_input : &partial->has_assigned;

	if (writer->at_once)
		return current;
	if (!*is_open)
		*slot = gsql_empty_like(&run->keeper, action->object, *current);
	*is_open = true;
	return slot;
}

void
gsql_write_object(GsqlRun *run, const GsqlWriter *writer, const GsqlAction *action, GsqlRows *rows,
				  const uint8 *active)
{
	Inputs inputs = take_inputs(run, action, rows, active);
	const GsqlCount *weights = action->adds && !action->once ? rows->weights : NULL;
	const uint32 *slots =
		action->vertex != NULL ? gsql_slots_to_write(run, inputs.vertices, rows->count) : NULL;
	bool locks = slots != NULL && bms_is_member(action->index, writer->contended);

	for (int row = 0; row < rows->count; row++)
	{
		GsqlCount weight = weights != NULL ? weights[row] : 1;

		if (inputs.skip[row])
			continue;
		CHECK_FOR_INTERRUPTS();
		if (slots == NULL)
		{
			write_row(run, &inputs, row, open_global(run, writer, action), weight);
			continue;
		}
		if (locks)
			gsql_lock_slot(run, slots[row]);
		write_row(run, &inputs, row,
				  gsql_open_slot(run, action->index, slots[row], action->adds || inputs.nkeys > 0),
				  weight);
		gsql_close_slot(run, action->index, slots[row]);
		if (locks)
			gsql_unlock_slot(run, slots[row]);
	}
}

static GsqlScalar
pop(const GsqlKeeper *keeper, const GsqlShape *shape, GsqlBox *box)
{
	GsqlScalar best = shape->key.shape->unset;

	if (gsql_box_count(box) > 0)
	{
		best.value = gsql_copy(&(GsqlKeeper){keeper->host}, &shape->key, box->keys[0]);
		gsql_drop_best(keeper, shape, box);
	}
	return best;
}

/* A place outside a list changes nothing. */
GsqlScalar
gsql_edit(const GsqlKeeper *keeper, GsqlMutator mutator, const GsqlNode *node, GsqlValue *slot,
		  const GsqlScalar *args)
{
	const GsqlType *type = &node->args[0]->type;
	const GsqlShape *shape = type->shape;
	GsqlBox *box = slot->object;
	GsqlValue dimensions[GSQL_MAX_DIMENSIONS];
	GsqlScalar result = {0};

	switch (mutator)
	{
		case GSQL_MUTATE_POP:
			return pop(keeper, shape, box);
		case GSQL_MUTATE_CLEAR:
			replace(keeper, type, slot, gsql_empty_like(keeper, type, *slot));
			break;
		case GSQL_MUTATE_REMOVE_ONE:
		case GSQL_MUTATE_REMOVE_ALL:
			gsql_remove(keeper, shape, box,
						gsql_adapt(keeper->host, &shape->key, &node->args[1]->type, args[1].value),
						mutator == GSQL_MUTATE_REMOVE_ALL);
			break;
		case GSQL_MUTATE_REMOVE_AT:
			if ((uint64) args[1].value.integer < gsql_box_count(box))
				gsql_remove_at(keeper, shape, box, args[1].value.integer);
			break;
		case GSQL_MUTATE_UPDATE:
			result.value.boolean = (uint64) args[1].value.integer < gsql_box_count(box);
			if (result.value.boolean)
				replace(keeper, &shape->key, &box->keys[args[1].value.integer],
						gsql_copy(keeper, &shape->key, args[2].value));
			break;
		case GSQL_MUTATE_RESIZE:
			gsql_limit_ranking(keeper, shape, slot, args[1].value.integer);
			break;
		case GSQL_MUTATE_REALLOCATE:
			for (int i = 0; i < shape->nsizes; i++)
				dimensions[i] = args[i + 1].value;
			replace(keeper, type, slot, gsql_object(gsql_new_cells(keeper, shape, dimensions)));
			break;
	}
	return result;
}

/* The compiler has made sure that no other process reads or writes the accumulator. */
GsqlScalar
gsql_mutate(GsqlRun *run, const GsqlNode *node, const GsqlScalar *args)
{
	int accum = (int) node->value.integer;
	GsqlScalar result;
	uint32 slot;

	if (node->args[0]->kind == GSQL_NODE_SCALAR)
		return gsql_edit(&run->keeper, node->index, node, &run->scalars[node->args[0]->index].value,
						 args);
	slot = *gsql_slots_to_write(run, &args[0].value.vertex, 1);
	result = gsql_edit(&run->keeper, node->index, node,
					   gsql_open_slot(run, accum, slot, node->index != GSQL_MUTATE_CLEAR), args);
	gsql_close_slot(run, accum, slot);
	return result;
}
