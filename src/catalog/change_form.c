/*
 * change_form.c
 *    What some changes to a vertex or edge table have in common.
 */
#include "postgres.h"

#include "access/table.h"
#include "utils/rel.h"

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
