/*
 * names.c
 *    From GSQL's spellings to PostgreSQL's objects.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/namespace.h"
#include "catalog/pg_proc.h"
#include "commands/defrem.h"
#include "parser/scansup.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "catalog/names.h"

char *
gsql_fold_name(const char *name)
{
	return downcase_truncate_identifier(name, strlen(name), false);
}

char *
gsql_current_spelling(const char *declared, const char *sql_name)
{
	return pstrdup(strcmp(gsql_fold_name(declared), sql_name) == 0 ? declared : sql_name);
}

List *
gsql_schemas_in_reach(Oid home)
{
	List *schemas = fetch_search_path(true);

	return OidIsValid(home) ? lcons_oid(home, schemas) : schemas;
}

Oid
gsql_find_relation(const char *name, Oid home, bool (*accept)(Oid relid))
{
	const char *spellings[] = {name, gsql_fold_name(name)};
	ListCell *cell;
	List *schemas = gsql_schemas_in_reach(home);

	if (strlen(name) >= NAMEDATALEN)
		return InvalidOid;
	foreach(cell, schemas)
	{
		for (int i = 0; i < lengthof(spellings); i++)
		{
			Oid relid = get_relname_relid(spellings[i], lfirst_oid(cell));

			if (OidIsValid(relid) && accept(relid))
				return relid;
		}
	}
	return InvalidOid;
}

Oid
gsql_own_function(const char *name, int nargs, const Oid *arg_types)
{
	return GetSysCacheOid3(PROCNAMEARGSNSP, Anum_pg_proc_oid, CStringGetDatum(name),
						   PointerGetDatum(buildoidvector(arg_types, nargs)),
						   ObjectIdGetDatum(get_namespace_oid(GSQL_SCHEMA, true)));
}

char *
gsql_qualified_relation(Oid relid)
{
	return quote_qualified_identifier(get_namespace_name(get_rel_namespace(relid)),
									  get_rel_name(relid));
}

static bool
has_column(TupleDesc columns, int count, const char *name)
{
	for (int i = 0; i < count; i++)
		if (strcmp(NameStr(TupleDescAttr(columns, i)->attname), name) == 0)
			return true;
	return false;
}

char *
gsql_unique_column_name(TupleDesc columns, int index)
{
	const char *base = NameStr(TupleDescAttr(columns, index)->attname);
	int suffix = index + 1;
	char *name;

	if (!has_column(columns, index, base))
		return pstrdup(base);
	for (;; suffix += columns->natts)
	{
		name = makeObjectName(base, NULL, psprintf("%d", suffix));
		if (!has_column(columns, columns->natts, name))
			return name;
	}
}

List *
gsql_scan_catalog(Oid relid, AttrNumber column, RegProcedure equals, Datum value)
{
	Relation catalog = table_open(relid, AccessShareLock);
	ScanKeyData key;
	SysScanDesc scan;
	HeapTuple tuple;
	List *oids = NIL;

	ScanKeyInit(&key, column, BTEqualStrategyNumber, equals, value);
	scan = systable_beginscan(catalog, InvalidOid, false, NULL, 1, &key);
	while (HeapTupleIsValid(tuple = systable_getnext(scan)))
		oids = lappend_oid(oids, *(Oid *) GETSTRUCT(tuple));
	systable_endscan(scan);
	table_close(catalog, AccessShareLock);
	return oids;
}
