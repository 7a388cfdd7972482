/*
 * copy.c
 *    Copying, freeing and converting values of any type.
 */
#include "postgres.h"

#include <math.h>

#include "fmgr.h"
#include "miscadmin.h"
#include "utils/datum.h"

#include "accum/object.h"

static Size
plain_size(const GsqlType *type, GsqlValue value)
{
	return type->length == -1 ? VARSIZE_ANY(value.object)
							  : datumGetSize(value.datum, false, type->length);
}

static GsqlValue
detoasted(const GsqlType *type, GsqlValue value)
{
	return type->length == -1 ? gsql_object(PG_DETOAST_DATUM_PACKED(value.datum)) : value;
}

static void *
copy_bytes(const GsqlKeeper *keeper, const void *from, Size size)
{
	return memcpy(gsql_object_alloc(keeper, size), from, size);
}

static Size
own_size(const GsqlType *type, GsqlValue value)
{
	switch (gsql_form(type))
	{
		case GSQL_FORM_PLAIN:
			return plain_size(type, value);
		case GSQL_FORM_STRING:
			return gsql_heap_round_up(VARSIZE(value.object));
		case GSQL_FORM_TUPLE:
			return gsql_tuple_size(type->shape);
		default:
			return gsql_box_size(type->shape, ((GsqlBox *) value.object)->capacity);
	}
}

/* Replace each part by a copy, or else free it. */
static void
visit_values(const GsqlKeeper *keeper, const GsqlType *type, GsqlValue *values, uint32 count,
			 bool copy)
{
	for (uint32 i = 0; !type->by_value && i < count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (copy)
			values[i] = gsql_copy(keeper, type, values[i]);
		else
			gsql_release(keeper, type, values[i]);
	}
}

static void
visit_parts(const GsqlKeeper *keeper, const GsqlShape *shape, void *object, bool copy)
{
	GsqlBox *box = object;

	if (shape == NULL || shape->form == GSQL_FORM_STRING)
		return;
	check_stack_depth();
	if (shape->form == GSQL_FORM_TUPLE)
	{
		for (int i = 0; i < shape->nfields; i++)
			visit_values(keeper, &shape->fields[i], (GsqlValue *) object + i, 1, copy);
		return;
	}
	visit_values(keeper, &shape->key, box->keys, box->count, copy);
	if (shape->form == GSQL_FORM_MAP || shape->form == GSQL_FORM_PAIRS)
		visit_values(keeper, &shape->value, gsql_box_values(box), box->count, copy);
	if (shape->form != GSQL_FORM_AGGREGATE || box->folded == NULL)
		return;
	if (copy)
		box->folded = copy_bytes(keeper, box->folded, VARSIZE(box->folded));
	else
		gsql_object_free(keeper, box->folded, VARSIZE(box->folded));
}

/* A NULL must be given as zero. */
GsqlValue
gsql_copy(const GsqlKeeper *keeper, const GsqlType *type, GsqlValue value)
{
	if (type->by_value || keeper->borrows || value.object == NULL)
		return value;
	value = detoasted(type, value);
	value.object = copy_bytes(keeper, value.object, own_size(type, value));
	visit_parts(keeper, type->shape, value.object, true);
	return value;
}

void
gsql_release(const GsqlKeeper *keeper, const GsqlType *type, GsqlValue value)
{
	if (type->by_value || keeper->heap == NULL || value.object == NULL)
		return;
	visit_parts(keeper, type->shape, value.object, false);
	gsql_object_free(keeper, value.object, own_size(type, value));
}

static GsqlValue
convert_number(GsqlKind to, GsqlKind from, GsqlValue value)
{
	GsqlValue result = {0};
	double number = from == GSQL_INT	 ? (double) value.integer
					: from == GSQL_FLOAT ? value.real
										 : value.precise;

	if (to == GSQL_DOUBLE)
		result.precise = number;
	else if (to == GSQL_FLOAT)
		result.real = from == GSQL_INT ? (float) value.integer : (float) number;
	else if (!isnan(number) && FLOAT8_FITS_IN_INT64(number))
		result.integer = (int64) number;
	else
		ereport(ERROR,
				(errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE), errmsg("integer out of range")));
	return result;
}

static GsqlValue
adapt_tuple(GsqlHost *host, const GsqlShape *to, const GsqlShape *from, const GsqlValue *tuple)
{
	GsqlValue *adapted = palloc(gsql_tuple_size(to));

	for (int i = 0; i < to->nfields; i++)
	{
		GsqlScalar field = gsql_tuple_field(from, tuple, i);

		gsql_tuple_nulls(to, adapted)[i] = field.is_null;
		adapted[i] = field.is_null
						 ? (GsqlValue){0}
						 : gsql_adapt(host, &to->fields[i], &from->fields[i], field.value);
	}
	return gsql_object(adapted);
}

GsqlValue
gsql_adapt(GsqlHost *host, const GsqlType *to, const GsqlType *from, GsqlValue value)
{
	GsqlKeeper temporary = gsql_temporary(host);
	GsqlValue result = {0};

	if (to->shape == NULL)
		return to->kind == from->kind ? detoasted(to, value)
									  : convert_number(to->kind, from->kind, value);
	if (to->shape == from->shape)
		return value;
	if (to->shape->form == GSQL_FORM_TUPLE)
		return adapt_tuple(host, to->shape, from->shape, value.object);
	gsql_fold(&temporary, to, &result, from, value, 1);
	return result;
}
