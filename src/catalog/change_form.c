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
#include "utils/rel.h"

#include "catalog/change_form.h"
#include "storage/definition.h"

static List *
identity_columns(const GsqlDefinition *definition)
{
	if (definition->kind == GSQL_TABLE_VERTEX)
		return list_make1_int(definition->key);
	return list_concat(list_make2_int(GSQL_FROM_ATTNO, GSQL_TO_ATTNO), definition->discriminators);
}

List *
gsql_identity_columns(Oid relid)
{
	Relation table = table_open(relid, AccessShareLock);
	const GsqlDefinition *definition = gsql_table_definition(table);

	table_close(table, NoLock);
	return identity_columns(definition);
}

static void
describe_end(GsqlPairLayout *layout, Relation table, int end, Oid relid)
{
	Relation vertices = table_open(relid, AccessShareLock);
	AttrNumber key = gsql_table_definition(vertices)->key;

	layout->texts[end] = gsql_key_text(TupleDescAttr(RelationGetDescr(table), end),
									   TupleDescAttr(RelationGetDescr(vertices), key - 1));
	TupleDescCopyEntry(layout->keyed, GSQL_FROM_ATTNO + end, RelationGetDescr(vertices), key);
	table_close(vertices, NoLock);
}

GsqlPairLayout *
gsql_pair_layout(Relation table, const GsqlDefinition *definition, int pair)
{
	GsqlPairLayout *layout = palloc0(sizeof(GsqlPairLayout));

	layout->keyed = CreateTupleDescCopy(RelationGetDescr(table));
	if (definition->kind == GSQL_TABLE_VERTEX)
		return layout;
	layout->tables = definition->pairs[pair];
	layout->symmetric = !definition->directed && layout->tables.from == layout->tables.to;
	for (int end = 0; end < 2 && definition->npairs > 1; end++)
	{
		describe_end(layout, table, end, end == 0 ? layout->tables.from : layout->tables.to);
		layout->type_columns = lappend_int(layout->type_columns, definition->type_columns[end]);
		layout->type_names[end] = definition->end_names[pair][end];
	}
	return layout;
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
	List *identity = identity_columns(definition);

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
