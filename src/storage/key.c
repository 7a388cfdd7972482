/*
 * key.c
 *    What a key column's type allows.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "storage/key.h"

static bool
is_integer(Oid type)
{
	return type == INT2OID || type == INT4OID || type == INT8OID || type == DATEOID ||
		   type == TIMESTAMPOID || type == TIMESTAMPTZOID;
}

void
gsql_key_type(Form_pg_attribute column, GsqlKeyType *type)
{
	TypeCacheEntry *entry;

	type->length = column->attlen;
	type->by_value = column->attbyval;
	type->collation = column->attcollation;
	type->integer = is_integer(column->atttypid) ||
					(column->attbyval && is_integer(getBaseType(column->atttypid)));
	if (type->integer)
		return;

	entry = lookup_type_cache(column->atttypid, TYPECACHE_HASH_PROC_FINFO | TYPECACHE_EQ_OPR_FINFO);
	if (!OidIsValid(entry->hash_proc) || !OidIsValid(entry->eq_opr))
		ereport(ERROR, (errcode(ERRCODE_UNDEFINED_FUNCTION),
						errmsg("column \"%s\" can no longer be hashed", NameStr(column->attname))));
	fmgr_info_copy(&type->hash, &entry->hash_proc_finfo, CurrentMemoryContext);
	fmgr_info_copy(&type->equal, &entry->eq_opr_finfo, CurrentMemoryContext);
}

bool
gsql_key_is_exact(Form_pg_attribute column)
{
	Oid type = getBaseType(column->atttypid);

	if (type == TEXTOID || type == VARCHAROID)
		return get_collation_isdeterministic(column->attcollation);
	return is_integer(type) || type == UUIDOID || type == BYTEAOID;
}
