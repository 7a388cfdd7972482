/*
 * array.c
 *    ArrayAccum: a box of accumulators, in row-major order.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "accum/object.h"

static int64
dimension(const GsqlHost *host, const GsqlShape *shape, const GsqlBox *box, int which)
{
	return box != NULL ? gsql_array_dimensions(box)[which].integer
					   : gsql_declared_size(host, shape, which);
}

static GsqlCount
checked_size(GsqlCount cells)
{
	if (cells > GSQL_MAX_ELEMENTS / 2)
		ereport(ERROR, (errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
						errmsg("an ArrayAccum can have at most %d cells", GSQL_MAX_ELEMENTS / 2)));
	return cells;
}

/* Each dimension counts, as an empty one would hide how much printing the others takes. */
static GsqlCount
count_cells(const GsqlShape *shape, const GsqlValue *dimensions)
{
	GsqlCount cells = 1;

	for (int i = 0; i < shape->nsizes; i++)
	{
		if (dimensions[i].integer < 0)
			ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
							errmsg("a dimension of an ArrayAccum must not be negative")));
		cells = checked_size(gsql_count_multiply(cells, dimensions[i].integer));
	}
	return cells;
}

GsqlBox *
gsql_new_cells(const GsqlKeeper *keeper, const GsqlShape *shape, const GsqlValue *dimensions)
{
	GsqlCount cells = count_cells(shape, dimensions);
	GsqlValue slot = {0};
	GsqlBox *box = gsql_box_reserve(keeper, shape, &slot, cells + shape->nsizes);

	box->count = cells;
	gsql_array_fill(GSQL_DATUM, box->keys, gsql_initial_state(&shape->key), cells);
	memcpy(gsql_array_dimensions(box), dimensions, sizeof(GsqlValue) * shape->nsizes);
	return box;
}

GsqlBox *
gsql_array_cells(const GsqlKeeper *keeper, const GsqlShape *shape, GsqlBox *box)
{
	GsqlValue *dimensions;

	if (box != NULL)
		return box;
	dimensions = palloc(sizeof(GsqlValue) * shape->nsizes);
	for (int i = 0; i < shape->nsizes; i++)
		dimensions[i].integer = gsql_declared_size(keeper->host, shape, i);
	return gsql_new_cells(keeper, shape, dimensions);
}

uint32
gsql_array_place(const GsqlHost *host, const GsqlShape *shape, const GsqlBox *box,
				 const GsqlValue *indexes)
{
	uint64 place = 0;

	for (int i = 0; i < shape->nsizes; i++)
	{
		int64 size = dimension(host, shape, box, i);

		if (indexes[i].integer < 0 || indexes[i].integer >= size)
			ereport(ERROR,
					(errcode(ERRCODE_ARRAY_SUBSCRIPT_ERROR),
					 errmsg("index %lld is outside the ArrayAccum", (long long) indexes[i].integer),
					 errdetail("Indexes start at 0, and dimension %d has size %lld.", i + 1,
							   (long long) size)));
		place = place * size + indexes[i].integer;
	}
	return place;
}

int64
gsql_array_size(const GsqlHost *host, const GsqlShape *shape, const GsqlBox *box)
{
	GsqlCount cells = 1;

	for (int i = 0; i < shape->nsizes; i++)
		cells = gsql_count_multiply(cells, dimension(host, shape, box, i));
	return (int64) checked_size(cells);
}

void
gsql_fold_array(const GsqlKeeper *keeper, const GsqlShape *shape, GsqlValue *slot,
				const GsqlShape *input_shape, GsqlBox *input, GsqlCount weight)
{
	GsqlBox *box = slot->object;

	for (int i = 0; i < shape->nsizes; i++)
		if (dimension(keeper->host, shape, box, i) !=
			dimension(keeper->host, input_shape, input, i))
			ereport(ERROR, (errcode(ERRCODE_ARRAY_SUBSCRIPT_ERROR),
							errmsg("the two ArrayAccums have different dimensions"),
							errhint("Call reallocate() on one of them.")));
	if (input == NULL)
		return;
	box = slot->object = gsql_array_cells(keeper, shape, box);
	for (uint32 i = 0; i < box->count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		gsql_fold(keeper, &shape->key, &box->keys[i], &input_shape->key, input->keys[i], weight);
	}
}
