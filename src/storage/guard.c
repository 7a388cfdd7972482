/*
 * guard.c
 *    Event triggers that keep SQL's own DDL from breaking a graph table.
 *
 * A hook would miss a connection's first statement, as nothing has loaded the
 * library by then.
 */
#include "postgres.h"

#include "access/relation.h"
#include "catalog/dependency.h"
#include "catalog/pg_index.h"
#include "commands/event_trigger.h"
#include "executor/spi.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "utils/acl.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"

#include "compat/compat.h"
#include "storage/guard.h"
#include "storage/table.h"

/* Each of these lists some relations, of which the graph tables are examined. */
#define CHANGED_TABLES                                                                             \
	"SELECT coalesce(conrelid, objid) FROM pg_event_trigger_ddl_commands() LEFT JOIN "             \
	"pg_constraint k ON classid = k.tableoid AND objid = k.oid "                                   \
	"WHERE classid IN ('pg_class'::regclass, 'pg_constraint'::regclass)"
#define INHERITING_TABLES                                                                          \
	"SELECT unnest(ARRAY[inhrelid, inhparent]) FROM pg_event_trigger_ddl_commands(), pg_inherits " \
	"WHERE classid = 'pg_class'::regclass AND objid IN (inhrelid, inhparent)"
#define TABLES_LOSING_DEFINITION                                                                   \
	"SELECT c.oid FROM pg_event_trigger_dropped_objects(), pg_class c, pg_namespace n "            \
	"WHERE object_type = 'table constraint' AND n.oid = relnamespace AND nspname = "               \
	"address_names[1]::name AND relname = address_names[2]::name AND address_names[3] = "          \
	"'" GSQL_DEFINITION_CONSTRAINT "'"
#define TABLES_LOSING_COLUMNS                                                                      \
	"SELECT objid FROM pg_event_trigger_dropped_objects() WHERE object_type = 'table column'"
#define TABLES_LOSING_TYPE_COLUMNS                                                                 \
	TABLES_LOSING_COLUMNS " AND address_names[3] IN ('" GSQL_FROM_TYPE_COLUMN                      \
						  "', '" GSQL_TO_TYPE_COLUMN "')"
#define PUBLISHED_TABLES "SELECT relid FROM pg_publication, pg_get_publication_tables(pubname)"
#define SUBSCRIBED_TABLES                                                                          \
	"SELECT srrelid FROM pg_subscription_rel WHERE srrelid IN (" CHANGED_TABLES ") OR srsubid IN " \
	"(SELECT objid FROM pg_event_trigger_ddl_commands() WHERE object_type = 'subscription')"
#define REWRITTEN_TABLE "SELECT pg_event_trigger_table_rewrite_oid()"

typedef void (*Examination)(Relation rel, Node *statement);

/* The table that gsql_redefine_pairs is altering. */
static Oid gaining_pairs;

static void
examine_tables(const char *query, Examination examine, Node *statement)
{
	char *graph_tables =
		psprintf("SELECT c.oid FROM pg_class c, pg_am a WHERE c.oid = ANY (ARRAY(%s)) AND a.oid = "
				 "relam AND amname IN ('" GSQL_VERTEX_AM "', '" GSQL_EDGE_AM "') ORDER BY 1",
				 query);

	/* DDL acts on the catalogs as they are now, whatever our transaction's snapshot. */
	PushActiveSnapshot(GetLatestSnapshot());
	if (SPI_execute(graph_tables, true, 0) != SPI_OK_SELECT)
		elog(ERROR, "could not list the graph tables that a command changed");
	PopActiveSnapshot();
	for (uint64 i = 0; i < SPI_processed; i++)
	{
		bool isnull;
		Datum relid = SPI_getbinval(SPI_tuptable->vals[i], SPI_tuptable->tupdesc, 1, &isnull);
		Relation rel = relation_open(DatumGetObjectId(relid), AccessShareLock);

		examine(rel, statement);
		relation_close(rel, NoLock);
	}
}

static bool
is_primary_key(Oid index, AttrNumber key)
{
	HeapTuple tuple = SearchSysCache1(INDEXRELID, ObjectIdGetDatum(index));
	Form_pg_index form;
	bool matches;

	if (!HeapTupleIsValid(tuple))
		return false;
	form = (Form_pg_index) GETSTRUCT(tuple);
	matches = form->indnkeyatts == 1 && form->indkey.values[0] == key;
	ReleaseSysCache(tuple);
	return matches;
}

/* A restore, which turns check_function_bodies off, adds the key last and drops it first. */
static void
require_primary_key(Relation rel, AttrNumber key)
{
	Oid index = gsql_primary_key_index(rel);

	if (OidIsValid(index) ? is_primary_key(index, key) : !check_function_bodies)
		return;
	ereport(ERROR,
			(errcode(ERRCODE_INVALID_TABLE_DEFINITION),
			 errmsg("vertex table \"%s\" must have the primary key (%s), not deferrable",
					RelationGetRelationName(rel), get_attname(RelationGetRelid(rel), key, false))));
}

/* Like a foreign key, an edge table tells which keys exist and keeps them from being removed. */
static void
require_references(Oid endpoint)
{
	Relation rel = relation_open(endpoint, AccessShareLock);

	if (pg_class_aclcheck(endpoint, GetUserId(), ACL_REFERENCES) != ACLCHECK_OK &&
		pg_attribute_aclcheck(endpoint, gsql_table_shape(rel).key, GetUserId(), ACL_REFERENCES) !=
			ACLCHECK_OK)
		aclcheck_error(ACLCHECK_NO_PRIV, OBJECT_TABLE, RelationGetRelationName(rel));
	relation_close(rel, NoLock);
}

static bool
makes_graph_table(Node *statement)
{
	ListCell *cell;

	if (!IsA(statement, AlterTableStmt))
		return IsA(statement, CreateStmt) || IsA(statement, CreateSchemaStmt);
	foreach(cell, ((AlterTableStmt *) statement)->cmds)
		if (lfirst_node(AlterTableCmd, cell)->subtype == AT_SetAccessMethod)
			return true;
	return false;
}

/* The dependency makes DROP TABLE ... CASCADE take the edge table, and not just its definition. */
static void
depend_on_endpoint(Relation rel, Oid endpoint)
{
	ObjectAddress edges = {RelationRelationId, RelationGetRelid(rel)};
	ObjectAddress vertices = {RelationRelationId, endpoint};

	require_references(endpoint);

	/* Until we commit, a deleter of vertices would not know of our edges. */
	LockRelationOid(endpoint, ShareRowExclusiveLock);
	deleteDependencyRecordsForSpecific(edges.classId, edges.objectId, DEPENDENCY_NORMAL,
									   vertices.classId, vertices.objectId);
	recordDependencyOn(&edges, &vertices, DEPENDENCY_NORMAL);
}

static void
refuse_inheritance(Relation rel, Node *statement)
{
	gsql_table_refuses(rel, "inheritance or partitioning");
}

/* Queries read what is stored, and would find such a column null. */
static void
refuse_virtual_columns(Relation rel)
{
	for (int i = 0; i < RelationGetNumberOfAttributes(rel); i++)
	{
		Form_pg_attribute column = TupleDescAttr(RelationGetDescr(rel), i);

		if (column->attgenerated && column->attgenerated != ATTRIBUTE_GENERATED_STORED)
			ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
							errmsg("column \"%s\" of graph table \"%s\" cannot be virtual",
								   NameStr(column->attname), RelationGetRelationName(rel)),
							errhint("Declare it STORED.")));
	}
}

static void
examine_changed(Relation rel, Node *statement)
{
	GsqlDefinition *definition;
	List *endpoints = NIL;
	ListCell *cell;

	if (rel->rd_rel->relkind == RELKIND_PARTITIONED_TABLE)
		refuse_inheritance(rel, statement);
	definition = gsql_table_definition(rel);
	gsql_lock_publications(ShareLock);
	gsql_refuse_published(rel, statement);
	refuse_virtual_columns(rel);
	if (definition->kind == GSQL_TABLE_VERTEX)
		require_primary_key(rel, definition->key);
	for (int i = 0; i < definition->npairs && makes_graph_table(statement); i++)
		endpoints = list_append_unique_oid(
			list_append_unique_oid(endpoints, definition->pairs[i].from), definition->pairs[i].to);
	foreach(cell, endpoints)
		depend_on_endpoint(rel, lfirst_oid(cell));
}

static void
refuse_lost_definition(Relation rel, Node *statement)
{
	if (gsql_is_gaining_pairs(rel))
		return;
	ereport(ERROR, (errcode(ERRCODE_DEPENDENT_OBJECTS_STILL_EXIST),
					errmsg("cannot drop the definition of graph table \"%s\"",
						   RelationGetRelationName(rel)),
					errdetail("It needs its key, endpoints and discriminators, and the constraint "
							  "that names them."),
					errhint("Drop the table itself.")));
}

/* The statement may have added another of the same name, which the stored rows lack. */
static void
refuse_lost_type_column(Relation rel, Node *statement)
{
	if (gsql_table_definition(rel)->npairs > 1)
		refuse_lost_definition(rel, statement);
}

bool
gsql_is_gaining_pairs(Relation rel)
{
	return RelationGetRelid(rel) == gaining_pairs;
}

void
gsql_redefine_pairs(Oid relid, List *new_endpoints, void (*alter)(void *arg), void *arg)
{
	Relation rel = relation_open(relid, AccessExclusiveLock);
	Oid outer = gaining_pairs;
	ListCell *cell;

	foreach(cell, new_endpoints)
		depend_on_endpoint(rel, lfirst_oid(cell));
	relation_close(rel, NoLock);
	gaining_pairs = relid;
	PG_TRY();
	{
		alter(arg);
	}
	PG_FINALLY();
	{
		gaining_pairs = outer;
	}
	PG_END_TRY();
}

/* The statements run once their tables are closed. */
static List *rehashing;

static void
plan_rehashing(Relation rel, Node *statement)
{
	char *text = gsql_rehashing_statement(rel, statement);

	if (text != NULL)
		rehashing = lappend(rehashing, text);
}

static void
rehash_retyped_keys(Node *statement)
{
	ListCell *cell;

	if (!IsA(statement, AlterTableStmt))
		return;
	rehashing = NIL;
	examine_tables(CHANGED_TABLES, plan_rehashing, statement);
	foreach(cell, rehashing)
		if (SPI_execute(lfirst(cell), false, 0) != SPI_OK_UTILITY)
			elog(ERROR, "could not run \"%s\"", (char *) lfirst(cell));
}

EventTriggerData *
gsql_event_trigger(FunctionCallInfo fcinfo)
{
	if (!CALLED_AS_EVENT_TRIGGER(fcinfo))
		ereport(ERROR, (errcode(ERRCODE_E_R_I_E_EVENT_TRIGGER_PROTOCOL_VIOLATED),
						errmsg("gsql.%s must be called as an event trigger",
							   get_func_name(fcinfo->flinfo->fn_oid))));
	return (EventTriggerData *) fcinfo->context;
}

PG_FUNCTION_INFO_V1(gsql_guard_tables);

Datum
gsql_guard_tables(PG_FUNCTION_ARGS)
{
	EventTriggerData *trigger = gsql_event_trigger(fcinfo);

	SPI_connect();
	if (strcmp(trigger->event, "table_rewrite") == 0)
		examine_tables(REWRITTEN_TABLE, gsql_before_rewrite, trigger->parsetree);
	else if (strcmp(trigger->event, "sql_drop") == 0)
	{
		examine_tables(TABLES_LOSING_DEFINITION, refuse_lost_definition, trigger->parsetree);
		examine_tables(TABLES_LOSING_TYPE_COLUMNS, refuse_lost_type_column, trigger->parsetree);
		examine_tables(TABLES_LOSING_COLUMNS, examine_changed, trigger->parsetree);
	}
	else if (trigger->tag == CMDTAG_CREATE_PUBLICATION || trigger->tag == CMDTAG_ALTER_PUBLICATION)
	{
		gsql_lock_publications(ExclusiveLock);
		examine_tables(PUBLISHED_TABLES, gsql_refuse_published, trigger->parsetree);
	}
	else
	{
		examine_tables(SUBSCRIBED_TABLES, gsql_refuse_subscribed, trigger->parsetree);
		examine_tables(INHERITING_TABLES, refuse_inheritance, trigger->parsetree);
		rehash_retyped_keys(trigger->parsetree);
		examine_tables(CHANGED_TABLES, examine_changed, trigger->parsetree);
	}
	SPI_finish();
	PG_RETURN_VOID();
}
