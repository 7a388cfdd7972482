/*
 * key.h
 *    Hashing and comparing keys and discriminators. The hashes are stored.
 */
#ifndef GSQL_STORAGE_KEY_H
#define GSQL_STORAGE_KEY_H

#include "catalog/pg_attribute.h"
#include "fmgr.h"

typedef struct GsqlKeyType
{
	int16 length;
	bool by_value;
	bool integer; /* hashed and compared without calling a function */
	Oid collation;
	FmgrInfo hash;
	FmgrInfo equal;
} GsqlKeyType;

extern void gsql_key_type(Form_pg_attribute column, GsqlKeyType *type);

/* Whether equal values of the column are always the same value, unlike 1.0 and 1.00. */
extern bool gsql_key_is_exact(Form_pg_attribute column);

/* A Datum's bits beyond its type's length mean nothing: hashtext leaves a negative int's clear. */
static inline int64
gsql_key_integer(const GsqlKeyType *type, Datum key)
{
	if (type->length == sizeof(int64))
		return DatumGetInt64(key);
	return type->length == sizeof(int32) ? DatumGetInt32(key) : DatumGetInt16(key);
}

static inline uint32
gsql_key_hash(GsqlKeyType *type, Datum key)
{
	uint64 bits;

	if (!type->integer)
		return DatumGetUInt32(FunctionCall1Coll(&type->hash, type->collation, key));

	/* hashint8 would give one hash to all keys whose halves differ in the same bits. */
	bits = (uint64) gsql_key_integer(type, key) * UINT64CONST(0x9E3779B97F4A7C15);
	return ((bits ^ (bits >> 32)) * UINT64CONST(0xD6E8FEB86659FD93)) >> 32;
}

static inline bool
gsql_key_equal(GsqlKeyType *type, Datum a, Datum b)
{
	if (type->integer)
		return gsql_key_integer(type, a) == gsql_key_integer(type, b);
	return DatumGetBool(FunctionCall2Coll(&type->equal, type->collation, a, b));
}

#endif
