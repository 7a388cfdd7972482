/*
 * change_form.c
 *    What some changes to a vertex or edge table have in common.
 */
#include "postgres.h"

#include "access/table.h"
#include "miscadmin.h"
#include "tcop/utility.h"
#include "utils/acl.h"
#include "utils/lsyscache.h"

#include "catalog/change_form.h"
#include "storage/definition.h"

List *
gsql_identity_columns(Oid relid)
{
	Relation table = table_open(relid, AccessShareLock);
	const GsqlDefinition *definition = gsql_table_definition(table);

	table_close(table, NoLock);
	if (definition->kind == GSQL_TABLE_VERTEX)
		return list_make1_int(definition->key);
	return list_concat(list_make2_int(GSQL_FROM_ATTNO, GSQL_TO_ATTNO), definition->discriminators);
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
	List *identity = gsql_identity_columns(form->relid);

	PreventCommandIfReadOnly(commands[form->kind]);
	PreventCommandIfParallelMode(commands[form->kind]);
	check_columns(form->relid, identity, ACL_SELECT);
	if (form->kind == GSQL_CHANGE_DELETE)
		check_columns(form->relid, identity, ACL_DELETE);
	if (form->kind == GSQL_CHANGE_UPSERT)
		check_columns(form->relid, list_union_int(identity, form->given), ACL_INSERT);
	check_columns(form->relid,
				  list_difference_int(list_union_int(form->given, form->defaulted), identity),
				  ACL_UPDATE);
}
