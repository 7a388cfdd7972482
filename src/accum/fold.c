/*
 * fold.c
 *    Giving an input to an accumulator of any type.
 *
 * The compiler has checked that the input's type suits. A state is itself a
 * valid input, which is how partial results are combined.
 */
#include "postgres.h"

#include "common/int.h"
#include "fmgr.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/memutils.h"

#include "accum/object.h"

int64
gsql_declared_size(const GsqlHost *host, const GsqlShape *shape, int which)
{
	GsqlScalar size = host->scalars[shape->sizes[which]];

	if (size.is_null || size.value.integer < 0)
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("the size of %s must not be negative or null", shape->name)));
	return size.value.integer;
}

static int64
add_weight(int64 total, GsqlCount weight)
{
	return gsql_exact_count(gsql_count_add(total, weight));
}

static void
fold_fixed(const GsqlAccumType *fixed, GsqlValue *slot, GsqlValue input, GsqlCount weight)
{
	if (weight != 1 && fixed->repeat != NULL)
		gsql_weigh_inputs(fixed, &input, &input, &weight, 1);
	fixed->combine(slot, NULL, &input, 1);
}

/* A string has the room of its size class, so appending seldom moves it. */
static void
append_text(const GsqlKeeper *keeper, GsqlValue *slot, const text *input, GsqlCount weight)
{
	Size length = VARSIZE_ANY_EXHDR(input);
	Size old_size = slot->object != NULL ? VARSIZE(slot->object) : VARHDRSZ;
	GsqlCount size = gsql_count_add(old_size, gsql_count_multiply(length, weight));
	char *string = slot->object;

	if (length == 0)
		return;
	if (size > MaxAllocSize)
		ereport(ERROR, (errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
						errmsg("a string can have at most %zu bytes", MaxAllocSize - VARHDRSZ)));
	if (string == NULL || size > gsql_heap_round_up(old_size))
	{
		string = gsql_object_alloc(keeper, gsql_heap_round_up(size));
		if (slot->object != NULL)
		{
			memcpy(string, slot->object, old_size);
			gsql_object_free(keeper, slot->object, old_size);
		}
		slot->object = string;
	}
	SET_VARSIZE(string, size);
	for (Size at = old_size; at < size; at += length)
	{
		CHECK_FOR_INTERRUPTS();
		memcpy(string + at, VARDATA_ANY(input), length);
	}
}

static void
choose(const GsqlKeeper *keeper, const GsqlShape *shape, GsqlValue *slot, GsqlValue input)
{
	GsqlBox *box = gsql_box_reserve(keeper, shape, slot, slot->object == NULL);
	GsqlValue copy;

	if (box->count > 0 && shape->direction != 0)
	{
		int order = gsql_compare(keeper->host, &shape->key, input, box->keys[0]);

		if (order == 0 || (order < 0) != (shape->direction < 0))
			return;
	}
	copy = gsql_copy(keeper, &shape->key, input);
	if (box->count > 0)
		gsql_release(keeper, &shape->key, box->keys[0]);
	box->keys[0] = copy;
	box->count = 1;
}

static void
add_to_average(const GsqlKeeper *keeper, const GsqlShape *shape, GsqlValue *slot, double sum,
			   GsqlCount count)
{
	GsqlBox *box = gsql_box_reserve(keeper, shape, slot, slot->object == NULL);

	box->keys[0].precise = box->count > 0 ? box->keys[0].precise + sum : sum;
	box->count = 1;
	box->total = add_weight(box->total, count);
}

/* The element has the type of the shape's key. */
static void
add_element(const GsqlKeeper *keeper, const GsqlShape *shape, GsqlValue *slot, GsqlValue element,
			GsqlCount weight)
{
	GsqlBox *box;
	int entry;

	switch (shape->form)
	{
		case GSQL_FORM_LIST:
			box = gsql_box_reserve(keeper, shape, slot, weight);
			for (; weight > 0; weight--)
			{
				CHECK_FOR_INTERRUPTS();
				box->keys[box->count++] = gsql_copy(keeper, &shape->key, element);
			}
			break;
		case GSQL_FORM_SET:
			gsql_box_enter(keeper, shape, slot, element);
			break;
		case GSQL_FORM_BAG:
			entry = gsql_box_enter(keeper, shape, slot, element);
			box = slot->object;
			box->total = add_weight(box->total, weight);
			gsql_box_values(box)[entry].integer += (int64) weight;
			break;
		case GSQL_FORM_HEAP:
			gsql_rank(keeper, shape, slot, element, weight);
			break;
		case GSQL_FORM_STRING:
			append_text(keeper, slot, element.object, weight);
			break;
		case GSQL_FORM_CHOICE:
			choose(keeper, shape, slot, element);
			break;
		case GSQL_FORM_AVERAGE:
			add_to_average(keeper, shape, slot, element.precise * (double) weight, weight);
			break;
		default:
			elog(ERROR, "%s has no elements", shape->name);
	}
}

/* A list keeps the order of its input, and repeats it as a whole. */
static void
append_elements(const GsqlKeeper *keeper, const GsqlShape *shape, GsqlValue *slot,
				const GsqlShape *from, const GsqlBox *input, GsqlCount weight)
{
	input = gsql_entries(keeper->host, from, input, true);
	gsql_box_reserve(keeper, shape, slot, gsql_count_multiply(input->count, weight));
	for (; weight > 0; weight--)
		for (uint32 i = 0; i < input->count; i++)
			add_element(keeper, shape, slot,
						gsql_adapt(keeper->host, &shape->key, &from->key, input->keys[i]), 1);
}

static void
fold_elements(const GsqlKeeper *keeper, const GsqlType *type, GsqlValue *slot,
			  const GsqlShape *from, const GsqlBox *input, GsqlCount weight)
{
	if (gsql_box_count(input) > 0 && gsql_form(type) == GSQL_FORM_LIST)
	{
		append_elements(keeper, type->shape, slot, from, input, weight);
		return;
	}
	for (uint32 i = 0; i < gsql_box_count(input); i++)
	{
		CHECK_FOR_INTERRUPTS();
		gsql_fold(keeper, type, slot, &from->key, input->keys[i],
				  from->form == GSQL_FORM_BAG
					  ? gsql_count_multiply(weight, gsql_box_values(input)[i].integer)
					  : weight);
	}
}

static void
fold_map(const GsqlKeeper *keeper, const GsqlShape *shape, GsqlValue *slot, const GsqlShape *from,
		 const GsqlBox *input, GsqlCount weight)
{
	for (uint32 i = 0; i < gsql_box_count(input); i++)
	{
		int entry = gsql_box_enter(
			keeper, shape, slot, gsql_adapt(keeper->host, &shape->key, &from->key, input->keys[i]));

		CHECK_FOR_INTERRUPTS();
		gsql_fold(keeper, &shape->value, &gsql_box_values(slot->object)[entry], &from->value,
				  gsql_box_values(input)[i], weight);
	}
}

/* The accumulators of one group. */
static void
fold_fields(const GsqlKeeper *keeper, const GsqlShape *shape, GsqlValue *slot,
			const GsqlShape *from, const GsqlValue *input, GsqlCount weight)
{
	GsqlValue *states = slot->object;

	if (states == NULL)
	{
		states = slot->object = gsql_object_alloc(keeper, gsql_tuple_size(shape));
		for (int i = 0; i < shape->nfields; i++)
		{
			states[i] = gsql_initial_state(&shape->fields[i]);
			gsql_tuple_nulls(shape, states)[i] = false;
		}
	}
	for (int i = 0; i < shape->nfields; i++)
	{
		GsqlScalar field = gsql_tuple_field(from, input, i);

		if (!field.is_null)
			gsql_fold(keeper, &shape->fields[i], &states[i], &from->fields[i], field.value, weight);
	}
}

/* Of the accumulator's own form, which is one that is read as a value. */
static void
fold_state(const GsqlKeeper *keeper, const GsqlType *type, GsqlValue *slot, const GsqlShape *from,
		   GsqlValue input, GsqlCount weight)
{
	const GsqlBox *box = input.object;

	if (from->form == GSQL_FORM_STRING)
		append_text(keeper, slot, input.object, weight);
	else if (from->form == GSQL_FORM_AVERAGE)
		add_to_average(keeper, type->shape, slot, box->keys[0].precise * (double) weight,
					   gsql_count_multiply(box->total, weight));
	else
		gsql_fold(keeper, type, slot, &from->key, box->keys[0], weight);
}

static void
fold_one(const GsqlKeeper *keeper, const GsqlType *type, GsqlValue *slot,
		 const GsqlType *input_type, GsqlValue input, GsqlCount weight)
{
	const GsqlShape *shape = type->shape;

	if (shape == NULL)
		fold_fixed(type->fixed, slot, gsql_adapt(keeper->host, type, input_type, input), weight);
	else if (shape->form == GSQL_FORM_AGGREGATE)
		gsql_fold_custom(keeper, shape, slot, input_type, input, weight);
	else
		add_element(keeper, shape, slot, gsql_adapt(keeper->host, &shape->key, input_type, input),
					weight);
}

void
gsql_fold(const GsqlKeeper *keeper, const GsqlType *type, GsqlValue *slot,
		  const GsqlType *input_type, GsqlValue input, GsqlCount weight)
{
	const GsqlShape *shape = type->shape;
	const GsqlShape *from = input_type->shape;
	GsqlForm form = gsql_form(type);

	if (from == NULL)
	{
		fold_one(keeper, type, slot, input_type, input, weight);
		return;
	}
	check_stack_depth();

	/* The only object that a fixed-width accumulator takes is a collection. */
	if (shape == NULL || gsql_takes_elements(type, input_type))
		fold_elements(keeper, type, slot, from, input.object, weight);
	else if (form == GSQL_FORM_MAP)
		fold_map(keeper, shape, slot, from, input.object, weight);
	else if (form == GSQL_FORM_ARRAY)
		gsql_fold_array(keeper, shape, slot, from, input.object, weight);
	else if (form == GSQL_FORM_TUPLE)
		fold_fields(keeper, shape, slot, from, input.object, weight);
	else if (form == GSQL_FORM_AGGREGATE || !gsql_is_read_as_value(input_type))
		fold_one(keeper, type, slot, input_type, input, weight);
	else if (input.object != NULL)
		fold_state(keeper, type, slot, from, input, weight);
}

GsqlValue
gsql_empty_like(const GsqlKeeper *keeper, const GsqlType *type, GsqlValue model)
{
	GsqlValue empty = gsql_initial_state(type);

	if (gsql_form(type) == GSQL_FORM_ARRAY && model.object != NULL)
		empty.object = gsql_new_cells(keeper, type->shape, gsql_array_dimensions(model.object));
	else if (gsql_form(type) == GSQL_FORM_HEAP && model.object != NULL)
		gsql_box_reserve(keeper, type->shape, &empty, 0)->limit = ((GsqlBox *) model.object)->limit;
	return empty;
}

GsqlScalar
gsql_read_state(GsqlHost *host, const GsqlShape *shape, GsqlValue state)
{
	const GsqlBox *box = state.object;

	switch (shape->form)
	{
		case GSQL_FORM_STRING:
			return (GsqlScalar){box != NULL ? state : gsql_object(cstring_to_text(""))};
		case GSQL_FORM_AVERAGE:
			return (GsqlScalar){
				{.precise = box != NULL ? box->keys[0].precise / (double) box->total : 0}};
		case GSQL_FORM_CHOICE:
			return box != NULL ? (GsqlScalar){box->keys[0]} : shape->unset;
		default:
			return gsql_read_custom(host, shape, box);
	}
}
