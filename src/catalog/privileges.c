/*
 * privileges.c
 *    Whether the current user may read or change a vertex or edge table.
 */
#include "postgres.h"

#include "access/table.h"
#include "miscadmin.h"
#include "tcop/utility.h"
#include "utils/acl.h"
#include "utils/lsyscache.h"
#include "utils/rls.h"

#include "catalog/graph.h"
#include "catalog/privileges.h"

/* Whoever follows an edge learns the types of its ends. */
static Bitmapset *
with_type_columns(Oid relid, const Bitmapset *attnos)
{
	Relation rel = table_open(relid, AccessShareLock);
	const GsqlDefinition *definition = gsql_table_definition(rel);
	Bitmapset *all = bms_copy(attnos);

	table_close(rel, NoLock);
	for (int end = 0; end < 2 && definition->npairs > 1; end++)
		all = bms_add_member(all, definition->type_columns[end]);
	return all;
}

static bool
may_select(Oid relid, const Bitmapset *attnos)
{
	Oid user = GetUserId();
	int attno = -1;

	if (pg_class_aclcheck(relid, user, ACL_SELECT) == ACLCHECK_OK)
		return true;
	if (bms_is_empty(attnos))
		return pg_attribute_aclcheck_all(relid, user, ACL_SELECT, ACLMASK_ANY) == ACLCHECK_OK;
	if (gsql_is_edge_type(relid))
		attnos = with_type_columns(relid, attnos);
	while ((attno = bms_next_member(attnos, attno)) >= 0)
		if (pg_attribute_aclcheck(relid, attno, user, ACL_SELECT) != ACLCHECK_OK)
			return false;
	return true;
}

void
gsql_check_read(Oid relid, const Bitmapset *attnos)
{
	if (!may_select(relid, attnos))
		aclcheck_error(ACLCHECK_NO_PRIV, OBJECT_TABLE, get_rel_name(relid));
	if (check_enable_rls(relid, InvalidOid, true) == RLS_ENABLED)
		ereport(ERROR,
				(errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				 errmsg("GSQL cannot read table \"%s\", to which row-level security applies",
						get_rel_name(relid)),
				 errhint("Read the table with SQL, or as a role that bypasses its policies.")));
}

static void
check_columns(Oid relid, List *attnos, AclMode mode)
{
	ListCell *cell;

	if (pg_class_aclcheck(relid, GetUserId(), mode) == ACLCHECK_OK)
		return;
	foreach(cell, attnos)
		if (mode == ACL_DELETE || pg_attribute_aclcheck(relid, (AttrNumber) lfirst_int(cell),
														GetUserId(), mode) != ACLCHECK_OK)
			aclcheck_error(ACLCHECK_NO_PRIV, OBJECT_TABLE, get_rel_name(relid));
}

void
gsql_check_change(const GsqlChangeForm *form)
{
	static const char *const commands[] = {[GSQL_CHANGE_UPDATE] = "UPDATE",
										   [GSQL_CHANGE_UPSERT] = "INSERT",
										   [GSQL_CHANGE_DELETE] = "DELETE"};
	Relation table = table_open(form->relid, AccessShareLock);
	const GsqlDefinition *definition = gsql_table_definition(table);
	List *identity = gsql_identity_columns(form->relid);

	table_close(table, NoLock);
	for (int end = 0; end < 2 && definition->npairs > 1; end++)
		identity = lappend_int(identity, definition->type_columns[end]);
	PreventCommandIfReadOnly(commands[form->kind]);
	PreventCommandIfParallelMode(commands[form->kind]);
	check_columns(form->relid, form->adds ? list_union_int(identity, form->given) : identity,
				  ACL_SELECT);
	if (form->kind == GSQL_CHANGE_DELETE)
		check_columns(form->relid, identity, ACL_DELETE);
	if (form->kind == GSQL_CHANGE_UPSERT)
		check_columns(form->relid, list_union_int(identity, form->given), ACL_INSERT);
	check_columns(form->relid,
				  list_difference_int(list_union_int(form->given, form->defaulted), identity),
				  ACL_UPDATE);
}
