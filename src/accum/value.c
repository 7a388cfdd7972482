/*
 * value.c
 *    Moving values between arrays.
 */
#include "postgres.h"

#include "catalog/pg_type_d.h"

#include "accum/value.h"

StaticAssertDecl(sizeof(Datum) == sizeof(GsqlValue), "gsql needs a 64-bit platform");

/* Run a statement with Word as the unsigned type that is as wide as the kind. */
#define WITH_WORD(kind, statement)                                                                 \
	do                                                                                             \
	{                                                                                              \
		if (gsql_kind_width(kind) == sizeof(uint8))                                                \
		{                                                                                          \
			typedef uint8 Word;                                                                    \
			statement;                                                                             \
		}                                                                                          \
		else if (gsql_kind_width(kind) == sizeof(uint32))                                          \
		{                                                                                          \
			typedef uint32 Word;                                                                   \
			statement;                                                                             \
		}                                                                                          \
		else                                                                                       \
		{                                                                                          \
			typedef uint64 Word;                                                                   \
			statement;                                                                             \
		}                                                                                          \
	} while (0)

GSQL_VECTORIZED void
gsql_array_fill(GsqlKind kind, void *to, GsqlValue value, Size count)
{
	WITH_WORD(kind, {
		Word word = *(Word *) &value;

		for (Size i = 0; i < count; i++)
			((Word *) to)[i] = word;
	});
}

void
gsql_array_gather(GsqlKind kind, void *to, const void *from, const uint32 *index, int count)
{
	WITH_WORD(kind, {
		_Pragma("GCC unroll 8") for (int i = 0; i < count; i++)((Word *) to)[i] =
			((const Word *) from)[index[i]];
	});
}

void
gsql_array_scatter(GsqlKind kind, void *to, const uint32 *index, const void *from,
				   const uint8 *skip, int count)
{
	WITH_WORD(kind, {
		for (int i = 0; i < count; i++)
			if (skip == NULL || !skip[i])
				((Word *) to)[index[i]] = ((const Word *) from)[i];
	});
}

GSQL_VECTORIZED void
gsql_array_blend(GsqlKind kind, void *to, const void *chosen, const uint8 *choose, int count)
{
	WITH_WORD(kind, {
		for (int i = 0; i < count; i++)
		{
			Word kept = ((Word *) to)[i];
			Word other = ((const Word *) chosen)[i];

			((Word *) to)[i] = choose[i] ? other : kept;
		}
	});
}

GSQL_VECTORIZED void
gsql_array_spread(GsqlKind kind, void *to, const void *from, const uint32 *starts, int nlists)
{
	WITH_WORD(kind, {
		for (int list = 0; list < nlists; list++)
		{
			Word word = ((const Word *) from)[list];
			Size end = starts[list + 1];

			for (Size i = starts[list]; i < end; i++)
				((Word *) to)[i] = word;
		}
	});
}

void
gsql_array_from_datums(GsqlKind kind, Oid type, void *to, const Datum *from, int count)
{
	if (kind == GSQL_BOOL)
		for (int i = 0; i < count; i++)
			((uint8 *) to)[i] = DatumGetBool(from[i]);
	else if (kind == GSQL_FLOAT)
		for (int i = 0; i < count; i++)
			((float *) to)[i] = DatumGetFloat4(from[i]);
	else if (type == INT2OID)
		for (int i = 0; i < count; i++)
			((int64 *) to)[i] = DatumGetInt16(from[i]);
	else if (type == INT4OID)
		for (int i = 0; i < count; i++)
			((int64 *) to)[i] = DatumGetInt32(from[i]);
	else
		memcpy(to, from, count * sizeof(Datum));
}

Datum
gsql_value_to_datum(GsqlKind kind, GsqlValue value)
{
	switch (kind)
	{
		case GSQL_BOOL:
			return BoolGetDatum(value.boolean);
		case GSQL_FLOAT:
			return Float4GetDatum(value.real);
		case GSQL_VERTEX:
			return Int64GetDatum(value.vertex);
		default:
			return value.datum;
	}
}
