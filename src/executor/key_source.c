/*
 * key_source.c
 *    The expressions that confine a scan to given keys.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "nodes/nodeFuncs.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "executor/key_source.h"

GsqlKeySource
gsql_key_source(Expr *value, bool is_array, Oid key_type, PlanState *parent)
{
	Oid type = exprType((Node *) value);

	return (GsqlKeySource){ExecInitExpr(value, parent), is_array,
						   getBaseType(is_array ? get_base_element_type(type) : type),
						   getBaseType(key_type)};
}

/* The planner lets datums differ only among integers, and between name and text. */
static bool
convert_key(const GsqlKeySource *key, Datum *value)
{
	int64 number;

	if (key->value_type == NAMEOID && key->key_type != NAMEOID)
		*value = CStringGetTextDatum(NameStr(*DatumGetName(*value)));
	if (key->value_type == INT2OID)
		number = DatumGetInt16(*value);
	else if (key->value_type == INT4OID)
		number = DatumGetInt32(*value);
	else if (key->value_type == INT8OID)
		number = DatumGetInt64(*value);
	else
		return true;
	if (key->key_type == INT2OID)
	{
		*value = Int16GetDatum(number);
		return number == (int16) number;
	}
	if (key->key_type == INT8OID)
	{
		*value = Int64GetDatum(number);
		return true;
	}
	*value = Int32GetDatum(number);
	return number == (int32) number;
}

static void
add_key(GsqlKeys *keys, const GsqlKeySource *source, Datum value, bool is_null)
{
	if (!is_null && convert_key(source, &value))
		keys->values[keys->count++] = value;
}

GsqlKeys
gsql_evaluate_keys(const GsqlKeySource *source, ExprContext *econtext)
{
	GsqlKeys keys = {.given = source->state != NULL};
	Datum value;
	bool is_null;
	ArrayType *array;
	ArrayIterator elements;

	if (!keys.given)
		return keys;
	value = ExecEvalExpr(source->state, econtext, &is_null);
	if (is_null || !source->is_array)
	{
		keys.values = palloc(sizeof(Datum));
		add_key(&keys, source, value, is_null);
		return keys;
	}
	array = DatumGetArrayTypeP(value);
	keys.values = palloc(ArrayGetNItems(ARR_NDIM(array), ARR_DIMS(array)) * sizeof(Datum));
	elements = array_create_iterator(array, 0, NULL);
	while (array_iterate(elements, &value, &is_null))
		add_key(&keys, source, value, is_null);
	return keys;
}
