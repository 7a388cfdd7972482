/*
 * vector.c
 *    Making vectors, and reading their statuses.
 */
#include "postgres.h"

#include <math.h>

#include "executor/vector.h"

GsqlVector
gsql_vector_repeat(GsqlKind kind, GsqlValue value, uint8 status, int count)
{
	void *data = gsql_new_array(kind, count);

	gsql_array_fill(kind, data, value, count);
	return (GsqlVector){data, status != 0 ? memset(palloc(count), status, count) : NULL};
}

GsqlVector
gsql_vector_gather(GsqlKind kind, GsqlVector from, const uint32 *index, int count)
{
	void *data = gsql_new_array(kind, count);
	uint8 *status = NULL;

	gsql_array_gather(kind, data, from.data, index, count);
	if (from.status != NULL)
	{
		status = palloc(count);
		gsql_array_gather(GSQL_BOOL, status, from.status, index, count);
	}
	return (GsqlVector){data, status};
}

GsqlVector
gsql_vector_from_datums(GsqlKind kind, Oid type, const Datum *values, const bool *nulls, int count)
{
	void *data = gsql_new_array(kind, count);

	StaticAssertStmt(GSQL_STATUS_NULL == true, "an array of nulls serves as an array of statuses");
	gsql_array_from_datums(kind, type, data, values, count);
	return (GsqlVector){data, memchr(nulls, true, count) != NULL ? (const uint8 *) nulls : NULL};
}

GsqlValue *
gsql_vector_values(GsqlKind kind, GsqlVector vector, int count)
{
	GsqlValue *values;

	if (gsql_kind_width(kind) == sizeof(GsqlValue))
		return unconstify(void *, vector.data);
	values = palloc0(sizeof(GsqlValue) * count);
	if (kind == GSQL_BOOL)
		for (int i = 0; i < count; i++)
			values[i].boolean = ((const uint8 *) vector.data)[i];
	else
		for (int i = 0; i < count; i++)
			values[i].vertex = ((const uint32 *) vector.data)[i];
	return values;
}

static uint8 *
copy_status(const uint8 *status, int count)
{
	return status != NULL ? memcpy(palloc(count), status, count) : palloc0(count);
}

GsqlVector
gsql_vector_blend(GsqlKind kind, GsqlVector otherwise, GsqlVector chosen, const uint8 *choose,
				  int count)
{
	void *data = memcpy(gsql_new_array(kind, count), otherwise.data, gsql_kind_width(kind) * count);
	uint8 *status = NULL;

	gsql_array_blend(kind, data, chosen.data, choose, count);
	if (otherwise.status != NULL || chosen.status != NULL)
	{
		status = copy_status(otherwise.status, count);
		gsql_array_blend(GSQL_BOOL, status, copy_status(chosen.status, count), choose, count);
	}
	return (GsqlVector){data, status};
}

const uint8 *
gsql_merge_status(const uint8 *a, const uint8 *b, int count)
{
	uint8 *merged;

	if (a == NULL || b == NULL)
		return a != NULL ? a : b;
	merged = palloc(count);
	for (int i = 0; i < count; i++)
		merged[i] = a[i] | b[i];
	return merged;
}

uint8
gsql_find_failure(GsqlVector vector, const uint8 *active, int count)
{
	uint8 seen = 0;

	if (vector.status == NULL)
		return 0;
	for (int i = 0; i < count; i++)
		seen |= vector.status[i];
	if ((seen & ~GSQL_STATUS_NULL) == 0)
		return 0;
	for (int i = 0; i < count; i++)
		if (gsql_status_failed(vector.status[i]) && (active == NULL || active[i]))
			return vector.status[i];
	return 0;
}

const uint8 *
gsql_rows_where(GsqlVector truth, bool want, const uint8 *active, int count)
{
	const uint8 *values = truth.data;
	uint8 *rows;

	if (want && truth.status == NULL && active == NULL)
		return values;
	rows = palloc(count);
	for (int i = 0; i < count; i++)
		rows[i] = (values[i] & (gsql_status_at(truth, i) == 0)) == want;
	if (active != NULL)
		for (int i = 0; i < count; i++)
			rows[i] &= active[i];
	return rows;
}

GSQL_VECTORIZED bool
gsql_vector_has_nan(GsqlKind kind, GsqlVector vector, int count)
{
	int found = 0;

	if (kind == GSQL_FLOAT)
		for (int i = 0; i < count; i++)
			found |= isnan(((const float *) vector.data)[i]);
	else if (kind == GSQL_DOUBLE)
		for (int i = 0; i < count; i++)
			found |= isnan(((const double *) vector.data)[i]);
	return found != 0;
}
