/*
 * alter_type.c
 *    ALTER VERTEX and ALTER EDGE, in a schema change job.
 */
#include "postgres.h"

#include "access/table.h"
#include "catalog/index.h"
#include "commands/defrem.h"
#include "lib/stringinfo.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "catalog/graph.h"
#include "catalog/key_values.h"
#include "catalog/names.h"
#include "catalog/types.h"
#include "commands/ddl.h"
#include "commands/schema_change.h"
#include "parser/parse.h"

/* The type that a statement alters. */
typedef struct Altered
{
	const char *text;
	const GsqlSchemaChange *change;
	Oid relid;
	const char *table; /* as SQL writes it */
	const GsqlDefinition *definition;
	List *attributes; /* GsqlAttribute */
} Altered;

static const GsqlAttribute *
require_attribute(const Altered *type, const GsqlName *name)
{
	const GsqlAttribute *attribute = gsql_find_attribute(type->attributes, name->text);

	if (attribute == NULL)
		ereport(ERROR,
				(errcode(ERRCODE_UNDEFINED_COLUMN),
				 errmsg("type \"%s\" has no attribute \"%s\"", type->change->name.text, name->text),
				 gsql_errposition(type->text, name->location)));
	return attribute;
}

static const char *
column_of(const Altered *type, const GsqlAttribute *attribute)
{
	return quote_identifier(get_attname(type->relid, attribute->attno, false));
}

static void
add_attributes(const Altered *type)
{
	StringInfoData sql;
	ListCell *cell;

	initStringInfo(&sql);
	foreach(cell, type->change->type->attributes)
	{
		const GsqlAttributeDef *attribute = lfirst(cell);
		GsqlName name = attribute->name;

		if (gsql_find_attribute(type->attributes, name.text) != NULL)
			ereport(ERROR, (errcode(ERRCODE_DUPLICATE_COLUMN),
							errmsg("type \"%s\" already has an attribute \"%s\"",
								   type->change->name.text, name.text),
							gsql_errposition(type->text, name.location)));
		if (type->change->object == GSQL_OBJECT_EDGE)
			gsql_refuse_endpoint_name(type->text, name);
		appendStringInfoString(&sql, sql.len > 0 ? ", ADD " : "ADD ");
		gsql_append_attribute(&sql, type->text, type->change->type, attribute);
		appendStringInfo(&sql, " CHECK (gsql.attribute_name(%s, %s))",
						 quote_literal_cstr(name.text), gsql_sql_name(type->text, name));
	}
	gsql_run_ddl(psprintf("ALTER TABLE %s %s", type->table, sql.data));
}

static void
drop_attributes(const Altered *type)
{
	StringInfoData sql;
	ListCell *cell;

	initStringInfo(&sql);
	foreach(cell, type->change->attributes)
	{
		const GsqlName *name = lfirst(cell);
		const GsqlAttribute *attribute = require_attribute(type, name);

		if (attribute->attno == type->definition->key ||
			gsql_is_key_part(type->attributes, attribute) ||
			list_member_int(type->definition->discriminators, attribute->attno))
			ereport(ERROR,
					(errcode(ERRCODE_INVALID_TABLE_DEFINITION),
					 errmsg("cannot drop \"%s\", which is in the key or discriminator", name->text),
					 gsql_errposition(type->text, name->location)));
		appendStringInfo(&sql, "%sDROP %s", sql.len > 0 ? ", " : "", column_of(type, attribute));
	}
	gsql_run_ddl(psprintf("ALTER TABLE %s %s", type->table, sql.data));
}

/* Each type has its own names for indexes, while PostgreSQL's are the schema's. */
static char *
index_name(const Altered *type)
{
	gsql_sql_name(type->text, type->change->index);
	return makeObjectName(get_rel_name(type->relid), gsql_fold_name(type->change->index.text),
						  NULL);
}

static void
add_index(const Altered *type)
{
	StringInfoData columns;
	ListCell *cell;

	initStringInfo(&columns);
	foreach(cell, type->change->attributes)
		appendStringInfo(&columns, "%s%s", columns.len > 0 ? ", " : "",
						 column_of(type, require_attribute(type, lfirst(cell))));
	gsql_run_ddl(psprintf("CREATE INDEX %s ON %s (%s)", quote_identifier(index_name(type)),
						  type->table, columns.data));
}

static void
drop_index(const Altered *type)
{
	GsqlName name = type->change->index;
	Oid index = get_relname_relid(index_name(type), get_rel_namespace(type->relid));

	if (IndexGetRelation(index, true) != type->relid)
		ereport(ERROR,
				(errcode(ERRCODE_UNDEFINED_OBJECT),
				 errmsg("type \"%s\" has no index \"%s\"", type->change->name.text, name.text),
				 gsql_errposition(type->text, name.location)));
	gsql_run_ddl(psprintf("DROP INDEX %s", gsql_qualified_relation(index)));
}

static void
add_pairs(const Altered *type, Oid graph)
{
	const GsqlDefinition *definition = type->definition;
	List *pairs =
		type->change->kind == GSQL_SCHEMA_ADD_ENDS
			? gsql_resolve_new_ends(type->text, linitial(type->change->type->pairs), definition)
			: gsql_resolve_pairs(type->text, type->change->type->pairs, definition->directed,
								 graph);

	gsql_add_endpoint_pairs(type->relid, pairs);
}

void
gsql_alter_type(GsqlSchemaRun *run, const GsqlSchemaChange *change, Oid relid)
{
	Relation rel = table_open(relid, AccessShareLock);
	Altered type = {run->text, change, relid, gsql_qualified_relation(relid),
					gsql_table_definition(rel)};

	table_close(rel, NoLock);
	type.attributes = change->object == GSQL_OBJECT_VERTEX
						  ? gsql_load_vertex_type(relid)->attributes
						  : gsql_load_edge_type(relid)->attributes;
	switch (change->kind)
	{
		case GSQL_SCHEMA_ADD_ATTRIBUTES:
			add_attributes(&type);
			break;
		case GSQL_SCHEMA_DROP_ATTRIBUTES:
			drop_attributes(&type);
			break;
		case GSQL_SCHEMA_ADD_INDEX:
			add_index(&type);
			break;
		case GSQL_SCHEMA_DROP_INDEX:
			drop_index(&type);
			break;
		default:
			add_pairs(&type, run->graph);
	}
	gsql_graphs_follow(run, relid);
}
