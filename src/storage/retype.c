/*
 * retype.c
 *    What ALTER TABLE may do to the columns that identify rows, and to the access method.
 */
#include "postgres.h"

#include "access/tableam.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/ruleutils.h"

#include "compat/compat.h"
#include "storage/guard.h"
#include "storage/table.h"

/* The latest rewrite to begin. It took place if the table has another file by the end. */
static struct
{
	const Node *statement;
	Oid relid;
	Oid file;
} latest_rewrite;

/* A key or discriminator whose type the statement changes, or InvalidAttrNumber. */
static AttrNumber
retyped_key(Relation rel, Node *statement)
{
	AttrNumber found = InvalidAttrNumber;
	ListCell *cell;

	foreach(cell, IsA(statement, AlterTableStmt) ? ((AlterTableStmt *) statement)->cmds : NIL)
	{
		AlterTableCmd *command = lfirst(cell);
		GsqlDefinition *definition;
		AttrNumber attno;

		if (command->subtype != AT_AlterColumnType)
			continue;
		attno = get_attnum(RelationGetRelid(rel), command->name);
		if (gsql_table_kind(rel) == GSQL_TABLE_EDGE && attno > 0 && attno <= GSQL_TO_ATTNO &&
			!gsql_is_gaining_pairs(rel))
			gsql_table_refuses(rel, "changing the type of an endpoint");
		definition = gsql_table_definition(rel);
		if (attno > GSQL_TO_ATTNO && gsql_names_an_end(definition->type_columns, attno))
			gsql_table_refuses(rel, "changing the type of an endpoint");
		if (definition->kind == GSQL_TABLE_VERTEX && attno == definition->key &&
			gsql_edge_tables_at(RelationGetRelid(rel)) != NIL)
			gsql_table_refuses(rel, "changing the type of its key while edge tables name it");
		if (attno > 0 &&
			(attno == definition->key || list_member_int(definition->discriminators, attno)))
			found = attno;
	}
	return found;
}

void
gsql_before_rewrite(Relation rel, Node *statement)
{
	ListCell *cell;

	foreach(cell, IsA(statement, AlterTableStmt) ? ((AlterTableStmt *) statement)->cmds : NIL)
	{
		AlterTableCmd *command = lfirst(cell);

		if (command->subtype == AT_SetAccessMethod &&
			strcmp(command->name != NULL ? command->name : default_table_access_method,
				   gsql_table_kind(rel) == GSQL_TABLE_EDGE ? GSQL_EDGE_AM : GSQL_VERTEX_AM) != 0)
			gsql_table_refuses(rel, "SET ACCESS METHOD");
		if (command->subtype == AT_SetUnLogged)
			gsql_table_refuses(rel, "being temporary or unlogged");
		if (GSQL_SETS_EXPRESSION(command) && gsql_table_kind(rel) == GSQL_TABLE_VERTEX &&
			get_attnum(RelationGetRelid(rel), command->name) == gsql_table_definition(rel)->key &&
			gsql_edge_tables_at(RelationGetRelid(rel)) != NIL)
			gsql_table_refuses(rel, "changing the expression of its key while edge tables name it");
	}
	retyped_key(rel, statement);
	latest_rewrite.statement = statement;
	latest_rewrite.relid = RelationGetRelid(rel);
	latest_rewrite.file = GSQL_FILE_NUMBER_OF(rel);
}

/* Even a change that PostgreSQL makes without a rewrite may change the stored hashes. */
char *
gsql_rehashing_statement(Relation rel, Node *statement)
{
	AttrNumber attno = retyped_key(rel, statement);
	bool rewritten = latest_rewrite.statement == statement &&
					 latest_rewrite.relid == RelationGetRelid(rel) &&
					 latest_rewrite.file != GSQL_FILE_NUMBER_OF(rel);
	Form_pg_attribute column;
	const char *name;

	latest_rewrite.statement = NULL;
	if (attno == InvalidAttrNumber || rewritten)
		return NULL;
	column = TupleDescAttr(RelationGetDescr(rel), attno - 1);
	name = quote_identifier(NameStr(column->attname));
	return psprintf("ALTER TABLE %s ALTER %s TYPE %s%s%s USING coalesce(%s, %s)",
					quote_qualified_identifier(get_namespace_name(RelationGetNamespace(rel)),
											   RelationGetRelationName(rel)),
					name,
					format_type_extended(column->atttypid, column->atttypmod,
										 FORMAT_TYPE_TYPEMOD_GIVEN | FORMAT_TYPE_FORCE_QUALIFY),
					OidIsValid(column->attcollation) ? " COLLATE " : "",
					OidIsValid(column->attcollation) ? generate_collation_name(column->attcollation)
													 : "",
					name, name);
}
