/*
 * dependents.c
 *    What pg_depend knows to use an object.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/objectaddress.h"
#include "catalog/pg_class.h"
#include "catalog/pg_constraint.h"
#include "catalog/pg_depend.h"
#include "catalog/pg_rewrite.h"
#include "utils/fmgroids.h"
#include "utils/syscache.h"

#include "catalog/dependents.h"
#include "storage/definition.h"

static List *
dependents_in_catalog(Oid catalog, Oid classid, Oid objid)
{
	Relation depend = table_open(DependRelationId, AccessShareLock);
	ScanKeyData keys[2];
	SysScanDesc scan;
	HeapTuple tuple;
	List *dependents = NIL;

	ScanKeyInit(&keys[0], Anum_pg_depend_refclassid, BTEqualStrategyNumber, F_OIDEQ, classid);
	ScanKeyInit(&keys[1], Anum_pg_depend_refobjid, BTEqualStrategyNumber, F_OIDEQ, objid);
	scan = systable_beginscan(depend, DependReferenceIndexId, true, NULL, lengthof(keys), keys);
	while (HeapTupleIsValid(tuple = systable_getnext(scan)))
	{
		Form_pg_depend entry = (Form_pg_depend) GETSTRUCT(tuple);

		if (entry->classid == catalog)
			dependents = list_append_unique_oid(dependents, entry->objid);
	}
	systable_endscan(scan);
	table_close(depend, AccessShareLock);
	return dependents;
}

List *
gsql_dependent_views(Oid classid, Oid objid)
{
	List *rules = dependents_in_catalog(RewriteRelationId, classid, objid);
	Relation rewrite = table_open(RewriteRelationId, AccessShareLock);
	List *views = NIL;
	ListCell *cell;

	foreach(cell, rules)
	{
		HeapTuple rule = get_catalog_object_by_oid(rewrite, Anum_pg_rewrite_oid, lfirst_oid(cell));

		if (HeapTupleIsValid(rule))
			views = list_append_unique_oid(views, ((Form_pg_rewrite) GETSTRUCT(rule))->ev_class);
	}
	table_close(rewrite, AccessShareLock);
	return views;
}

List *
gsql_dependent_edge_tables(Oid relid)
{
	List *constraints = dependents_in_catalog(ConstraintRelationId, RelationRelationId, relid);
	List *tables = NIL;
	ListCell *cell;

	foreach(cell, constraints)
	{
		HeapTuple tuple = SearchSysCache1(CONSTROID, ObjectIdGetDatum(lfirst_oid(cell)));
		Form_pg_constraint constraint;

		if (!HeapTupleIsValid(tuple))
			continue;
		constraint = (Form_pg_constraint) GETSTRUCT(tuple);
		if (constraint->contype == CONSTRAINT_CHECK && OidIsValid(constraint->conrelid) &&
			constraint->conrelid != relid &&
			strcmp(NameStr(constraint->conname), GSQL_DEFINITION_CONSTRAINT) == 0)
			tables = lappend_oid(tables, constraint->conrelid);
		ReleaseSysCache(tuple);
	}
	return tables;
}
