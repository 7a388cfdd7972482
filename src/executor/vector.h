/*
 * vector.h
 *    A value for each row of a batch, and the loops that compute with them.
 *
 * A row's status says that it is NULL, or that its arithmetic failed. A failure
 * is raised only where the value is used. So a value can be computed early, or
 * for rows that turn out not to match, without changing what a query does.
 * NULL outranks a failure.
 *
 * Results are allocated in the current memory context.
 */
#ifndef GSQL_EXECUTOR_VECTOR_H
#define GSQL_EXECUTOR_VECTOR_H

#include "compiler/program.h"

#define GSQL_STATUS_NULL 0x01
#define GSQL_STATUS_DIVISION_BY_ZERO 0x02
#define GSQL_STATUS_OUT_OF_RANGE 0x04

typedef struct GsqlVector
{
	const void *data;
	const uint8 *status; /* NULL if all are 0 */
} GsqlVector;

static inline bool
gsql_status_failed(uint8 status)
{
	return (status != 0) & !(status & GSQL_STATUS_NULL);
}

static inline uint8
gsql_status_at(GsqlVector vector, int row)
{
	return vector.status != NULL ? vector.status[row] : 0;
}

static inline void *
gsql_new_array(GsqlKind kind, int count)
{
	return palloc(gsql_kind_width(kind) * count);
}

extern GsqlVector gsql_vector_repeat(GsqlKind kind, GsqlValue value, uint8 status, int count);
extern GsqlVector gsql_vector_gather(GsqlKind kind, GsqlVector from, const uint32 *index,
									 int count);
extern GsqlVector gsql_vector_from_datums(GsqlKind kind, Oid type, const Datum *values,
										  const bool *nulls, int count);

/* The data, each in a word of its own. It may be the vector's. */
extern GsqlValue *gsql_vector_values(GsqlKind kind, GsqlVector vector, int count);

/* A copy of otherwise, with chosen's rows where choose is set. */
extern GsqlVector gsql_vector_blend(GsqlKind kind, GsqlVector otherwise, GsqlVector chosen,
									const uint8 *choose, int count);

/* Both may be NULL, and so may the result. */
extern const uint8 *gsql_merge_status(const uint8 *a, const uint8 *b, int count);

/* The status of the first failed row among the active ones (all if NULL), or 0. */
extern uint8 gsql_find_failure(GsqlVector vector, const uint8 *active, int count);

/* 1 for the active rows that are true; with want false, for the other active rows. */
extern const uint8 *gsql_rows_where(GsqlVector truth, bool want, const uint8 *active, int count);
extern bool gsql_vector_has_nan(GsqlKind kind, GsqlVector vector, int count);

/* arithmetic.c. kind is that of the operands; b is unused by unary forms. */
extern GsqlVector gsql_vector_operator(GsqlOperator op, GsqlKind kind, GsqlVector a, GsqlVector b,
									   int count);
extern GsqlVector gsql_vector_builtin(GsqlBuiltin builtin, GsqlKind kind, GsqlVector a,
									  GsqlVector b, int count);
extern GsqlVector gsql_vector_convert(GsqlKind from, GsqlKind to, GsqlVector a, int count);

#endif
