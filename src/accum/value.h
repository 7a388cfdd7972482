/*
 * value.h
 *    How values lie in memory: singly, and in plain C arrays.
 */
#ifndef GSQL_ACCUM_VALUE_H
#define GSQL_ACCUM_VALUE_H

#include "compat/compat.h"

/* The numbers are in the order in which they promote. */
typedef enum GsqlKind
{
	GSQL_BOOL,	 /* uint8, 0 or 1 */
	GSQL_INT,	 /* int64 */
	GSQL_FLOAT,	 /* float */
	GSQL_DOUBLE, /* double */
	GSQL_VERTEX, /* GsqlVertex */
	GSQL_DATUM	 /* any other PostgreSQL type */
} GsqlKind;

/* A vertex of any type: its stored id plus its type's base in the running query. */
typedef uint32 GsqlVertex;

/* How many paths a match stands for. Arithmetic stops at GSQL_COUNT_HUGE, which is "too many". */
typedef uint64 GsqlCount;

#define GSQL_COUNT_HUGE (UINT64CONST(1) << 63)

static inline GsqlCount
gsql_count_add(GsqlCount a, GsqlCount b)
{
	return a >= GSQL_COUNT_HUGE - b ? GSQL_COUNT_HUGE : a + b;
}

static inline GsqlCount
gsql_count_multiply(GsqlCount a, GsqlCount b)
{
	GsqlCount product;

	return __builtin_mul_overflow(a, b, &product) ? GSQL_COUNT_HUGE : Min(product, GSQL_COUNT_HUGE);
}

/* For whatever needs the true number. */
static inline int64
gsql_exact_count(GsqlCount count)
{
	if (unlikely(count >= GSQL_COUNT_HUGE))
		ereport(ERROR, (errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
						errmsg("number of matching paths is out of range for type bigint")));
	return (int64) count;
}

/* Its address serves as an array of one. */
typedef union GsqlValue
{
	int64 integer;
	uint8 boolean;
	float real;
	double precise;
	GsqlVertex vertex;
	Datum datum;
	void *object;
} GsqlValue;

typedef struct GsqlScalar
{
	GsqlValue value;
	bool is_null;
} GsqlScalar;

/* Compile a loop for wider vectors too, and let the dynamic linker choose. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define GSQL_VECTORIZED __attribute__((target_clones("avx2", "default")))
#else
#define GSQL_VECTORIZED
#endif

static inline Size
gsql_kind_width(GsqlKind kind)
{
	switch (kind)
	{
		case GSQL_BOOL:
			return sizeof(uint8);
		case GSQL_FLOAT:
		case GSQL_VERTEX:
			return sizeof(uint32);
		default:
			return sizeof(GsqlValue);
	}
}

static inline bool
gsql_kind_is_number(GsqlKind kind)
{
	return kind == GSQL_INT || kind == GSQL_FLOAT || kind == GSQL_DOUBLE;
}

static inline void *
gsql_array_at(GsqlKind kind, const void *array, Size index)
{
	return (char *) array + index * gsql_kind_width(kind);
}

static inline GsqlValue
gsql_array_get(GsqlKind kind, const void *array, Size index)
{
	GsqlValue value = {0};

	memcpy(&value, gsql_array_at(kind, array, index), gsql_kind_width(kind));
	return value;
}

/* to[i] = value */
extern void gsql_array_fill(GsqlKind kind, void *to, GsqlValue value, Size count);

/* to[i] = from[index[i]] */
extern void gsql_array_gather(GsqlKind kind, void *to, const void *from, const uint32 *index,
							  int count);

/* to[index[i]] = from[i], except where skip, which may be NULL, is set */
extern void gsql_array_scatter(GsqlKind kind, void *to, const uint32 *index, const void *from,
							   const uint8 *skip, int count);

/* to[i] = choose[i] ? chosen[i] : to[i] */
extern void gsql_array_blend(GsqlKind kind, void *to, const void *chosen, const uint8 *choose,
							 int count);

/* to[starts[i]] up to to[starts[i + 1]] = from[i] */
extern void gsql_array_spread(GsqlKind kind, void *to, const void *from, const uint32 *starts,
							  int nlists);

/* Between arrays of a kind and Datums of the SQL type that it stands for. */
extern void gsql_array_from_datums(GsqlKind kind, Oid type, void *to, const Datum *from, int count);
extern Datum gsql_value_to_datum(GsqlKind kind, GsqlValue value);

#endif
