/*
 * dependents.c
 *    Dependencies among graphs and their types.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/dependency.h"
#include "catalog/objectaccess.h"
#include "catalog/pg_class.h"
#include "catalog/pg_constraint.h"
#include "catalog/pg_depend.h"
#include "catalog/pg_rewrite.h"
#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "catalog/dependents.h"
#include "catalog/graph.h"

static object_access_hook_type next_access_hook;

static List *
dependent_rules(Oid classid, Oid objid)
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

		if (entry->classid == RewriteRelationId)
			dependents = list_append_unique_oid(dependents, entry->objid);
	}
	systable_endscan(scan);
	table_close(depend, AccessShareLock);
	return dependents;
}

List *
gsql_dependent_views(Oid classid, Oid objid)
{
	List *rules = dependent_rules(classid, objid);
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

static bool
depend_on_endpoints(Node *node, ObjectAddress *table)
{
	const Const *constant = (const Const *) node;
	ObjectAddress endpoint;

	if (node == NULL || !IsA(node, Const))
		return expression_tree_walker(node, depend_on_endpoints, table);
	ObjectAddressSet(endpoint, RelationRelationId, DatumGetObjectId(constant->constvalue));
	if (constant->consttype == REGCLASSOID && !constant->constisnull &&
		endpoint.objectId != table->objectId &&
		get_rel_relkind(endpoint.objectId) == RELKIND_RELATION)
		recordDependencyOn(table, &endpoint, DEPENDENCY_NORMAL);
	return false;
}

/*
 * PostgreSQL makes only the constraint depend on the tables that it names, so
 * dropping one with CASCADE would leave an edge table with no definition.
 */
static void
constraint_created(Oid oid)
{
	Relation catalog = table_open(ConstraintRelationId, AccessShareLock);
	ScanKeyData key;
	SysScanDesc scan;
	HeapTuple tuple;

	ScanKeyInit(&key, Anum_pg_constraint_oid, BTEqualStrategyNumber, F_OIDEQ, oid);
	scan = systable_beginscan(catalog, ConstraintOidIndexId, true, SnapshotSelf, 1, &key);
	if (HeapTupleIsValid(tuple = systable_getnext(scan)))
	{
		Form_pg_constraint constraint = (Form_pg_constraint) GETSTRUCT(tuple);
		ObjectAddress table;
		bool is_null;
		Datum expr =
			heap_getattr(tuple, Anum_pg_constraint_conbin, RelationGetDescr(catalog), &is_null);

		ObjectAddressSet(table, RelationRelationId, constraint->conrelid);
		if (!is_null && strcmp(NameStr(constraint->conname), GSQL_DEFINITION_CONSTRAINT) == 0 &&
			gsql_is_edge_type(constraint->conrelid))
			depend_on_endpoints(stringToNode(TextDatumGetCString(expr)), &table);
	}
	systable_endscan(scan);
	table_close(catalog, AccessShareLock);
}

static void
object_accessed(ObjectAccessType access, Oid classid, Oid objid, int subid, void *arg)
{
	if (next_access_hook != NULL)
		next_access_hook(access, classid, objid, subid, arg);
	if (access == OAT_POST_CREATE && classid == ConstraintRelationId)
		constraint_created(objid);
}

void
gsql_catalog_init(void)
{
	next_access_hook = object_access_hook;
	object_access_hook = object_accessed;
}
