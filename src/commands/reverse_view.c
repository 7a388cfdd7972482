/*
 * reverse_view.c
 *    The view of a reverse edge type, which follows ALTER TABLE on its edge table.
 *
 * PostgreSQL will not drop or retype a column that a view reads. So before such
 * a command the view lets go of the attributes, and afterwards it is defined anew.
 */
#include "postgres.h"

#include "access/relation.h"
#include "access/reloptions.h"
#include "access/xact.h"
#include "catalog/namespace.h"
#include "catalog/pg_class.h"
#include "commands/defrem.h"
#include "commands/event_trigger.h"
#include "commands/tablecmds.h"
#include "executor/spi.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/ruleutils.h"
#include "utils/syscache.h"

#include "catalog/dependents.h"
#include "catalog/graph.h"
#include "catalog/names.h"
#include "commands/ddl.h"
#include "commands/script.h"
#include "compat/compat.h"
#include "storage/guard.h"

/* The statements that give a new view the owner, grants and comments of view $1, for table $2. */
#define VIEW_PROPERTIES                                                                            \
	"WITH parts (list, acl, target, number) AS ("                                                  \
	"  SELECT '', relacl, format('VIEW %s', $1), 0 FROM pg_class WHERE oid = $1 UNION ALL "        \
	"  SELECT format('(%I)', attname), attacl, format('COLUMN %s.%I', $1, attname), attnum "       \
	"  FROM pg_attribute WHERE attrelid = $1 AND (attnum <= 2 OR attname IN "                      \
	"    (SELECT attname FROM pg_attribute WHERE attrelid = $2))) "                                \
	"SELECT format('ALTER VIEW %s OWNER TO %s', $1, relowner::regrole) "                           \
	"FROM pg_class WHERE oid = $1 UNION ALL "                                                      \
	"SELECT format('GRANT %s %s ON %s TO %s %s', privilege_type, list, $1, "                       \
	"  coalesce(nullif(grantee, 0)::regrole::text, 'PUBLIC'), "                                    \
	"  CASE WHEN is_grantable THEN 'WITH GRANT OPTION' END) "                                      \
	"FROM parts, aclexplode(acl) UNION ALL "                                                       \
	"SELECT format('COMMENT ON %s IS %L', target, description) FROM parts, pg_description "        \
	"WHERE classoid = 'pg_class'::regclass AND objoid = $1 AND objsubid = number"

PG_FUNCTION_INFO_V1(gsql_follow_edge_table);

/* Nothing but its name and what it reads marks the view, so that a restored one is known too. */
Oid
gsql_reverse_view(Oid edge_table)
{
	const char *name = gsql_load_edge_type(edge_table)->reverse_name;
	Oid view =
		name ? get_relname_relid(gsql_fold_name(name), get_rel_namespace(edge_table)) : InvalidOid;

	return list_member_oid(gsql_dependent_views(RelationRelationId, edge_table), view) &&
				   get_rel_relkind(view) == RELKIND_VIEW
			   ? view
			   : InvalidOid;
}

static bool
is_view(Oid relid)
{
	return get_rel_relkind(relid) == RELKIND_VIEW;
}

static Oid
table_reversed_by(Oid view)
{
	List *tables = OidIsValid(view) ? gsql_type_relids(GSQL_TABLE_EDGE) : NIL;
	ListCell *cell;

	foreach(cell, tables)
		if (get_rel_namespace(lfirst_oid(cell)) == get_rel_namespace(view) &&
			gsql_is_edge_type(lfirst_oid(cell)) && gsql_reverse_view(lfirst_oid(cell)) == view)
			return lfirst_oid(cell);
	return InvalidOid;
}

Oid
gsql_find_reversed_edge_table(const char *reverse_name)
{
	return table_reversed_by(gsql_find_relation(reverse_name, InvalidOid, is_view));
}

/* A Form_pg_attribute for each column that has not been dropped. */
static List *
columns_of(Oid relid)
{
	Relation rel = relation_open(relid, AccessShareLock);
	TupleDesc descriptor = CreateTupleDescCopy(RelationGetDescr(rel));
	List *columns = NIL;

	relation_close(rel, NoLock);
	for (int i = 0; i < descriptor->natts; i++)
		if (!TupleDescAttr(descriptor, i)->attisdropped)
			columns = lappend(columns, TupleDescAttr(descriptor, i));
	return columns;
}

static char *
null_like(Form_pg_attribute column)
{
	return psprintf("NULL::%s%s%s", gsql_sql_type_name(column->atttypid, column->atttypmod),
					OidIsValid(column->attcollation) ? " COLLATE " : "",
					OidIsValid(column->attcollation) ? generate_collation_name(column->attcollation)
													 : "");
}

/* The same of the other end, for a column that names an end; else the column itself. */
static AttrNumber
column_shown(const GsqlDefinition *definition, AttrNumber attno)
{
	if (attno <= GSQL_TO_ATTNO)
		return GSQL_FROM_ATTNO + GSQL_TO_ATTNO - attno;
	if (gsql_names_an_end(definition->type_columns, attno))
		return definition->type_columns[attno == definition->type_columns[0]];
	return attno;
}

/* The view's query. If blank, the columns that may change are null. */
static char *
reversed_query(Oid table, bool blank)
{
	Relation rel = relation_open(table, AccessShareLock);
	const GsqlDefinition *definition = gsql_table_definition(rel);
	StringInfoData sql;
	ListCell *cell;

	initStringInfo(&sql);
	foreach(cell, columns_of(table))
	{
		Form_pg_attribute column = lfirst(cell);
		Form_pg_attribute shown =
			TupleDescAttr(RelationGetDescr(rel), column_shown(definition, column->attnum) - 1);
		bool is_null = blank && (column->attnum > GSQL_TO_ATTNO || gsql_is_gaining_pairs(rel));

		appendStringInfo(&sql, "%s%s AS %s", sql.len > 0 ? ", " : "SELECT ",
						 is_null ? null_like(shown) : quote_identifier(NameStr(shown->attname)),
						 column->attnum == GSQL_FROM_ATTNO ? "from_id"
						 : column->attnum == GSQL_TO_ATTNO
							 ? "to_id"
							 : quote_identifier(NameStr(column->attname)));
	}
	relation_close(rel, NoLock);
	appendStringInfo(&sql, " FROM %s", gsql_qualified_relation(table));
	return sql.data;
}

void
gsql_create_reverse_view(Oid edge_table, const char *name)
{
	gsql_run_ddl(psprintf("CREATE VIEW %s WITH (security_invoker) AS %s", name,
						  reversed_query(edge_table, false)));
}

/* The statement that defines the view again, with the options that it has now. */
static char *
redefinition(Oid view, Oid table, bool blank)
{
	HeapTuple tuple = SearchSysCacheCopy1(RELOID, ObjectIdGetDatum(view));
	bool is_null;
	Datum stored = SysCacheGetAttr(RELOID, tuple, Anum_pg_class_reloptions, &is_null);
	List *options = is_null ? NIL : untransformRelOptions(stored);
	StringInfoData sql;
	ListCell *cell;

	initStringInfo(&sql);
	appendStringInfo(&sql, "CREATE OR REPLACE VIEW %s", gsql_qualified_relation(view));
	foreach(cell, options)
		appendStringInfo(&sql, "%s%s = %s", foreach_current_index(cell) == 0 ? " WITH (" : ", ",
						 quote_identifier(lfirst_node(DefElem, cell)->defname),
						 quote_literal_cstr(defGetString(lfirst(cell))));
	appendStringInfo(&sql, "%s AS %s", options != NIL ? ")" : "", reversed_query(table, blank));
	return sql.data;
}

/* Whether the view needs at most more columns at its end. */
static bool
can_be_replaced(Oid view, Oid table)
{
	List *old_columns = columns_of(view);
	List *new_columns = columns_of(table);

	if (list_length(old_columns) > list_length(new_columns))
		return false;
	for (int i = 0; i < list_length(old_columns); i++)
	{
		bool is_end = i < GSQL_TO_ATTNO;
		Form_pg_attribute old = list_nth(old_columns, i);
		Form_pg_attribute new = list_nth(new_columns, is_end ? 1 - i : i);

		if ((!is_end && namestrcmp(&old->attname, NameStr(new->attname)) != 0) ||
			old->atttypid != new->atttypid || old->atttypmod != new->atttypmod ||
			old->attcollation != new->attcollation)
			return false;
	}
	return true;
}

static void
refuse_to_lose_behavior(Oid view)
{
	Relation rel = relation_open(view, AccessExclusiveLock);

	if (rel->trigdesc != NULL || rel->rd_rules->numLocks > 1 ||
		RelationGetDescr(rel)->constr != NULL)
		ereport(ERROR,
				(errcode(ERRCODE_DEPENDENT_OBJECTS_STILL_EXIST),
				 errmsg("cannot make reverse edge view \"%s\" again, as it has triggers, rules "
						"or defaults",
						RelationGetRelationName(rel)),
				 errhint("Drop them first, and create them again afterwards.")));
	relation_close(rel, NoLock);
}

static void
recreate(Oid view, Oid table)
{
	char *definition = redefinition(view, table, false);
	Oid types[] = {REGCLASSOID, REGCLASSOID};
	Datum values[] = {ObjectIdGetDatum(view), ObjectIdGetDatum(table)};
	int settings = NewGUCNestLevel();
	SPITupleTable *properties;

	refuse_to_lose_behavior(view);
	gsql_set_locally("search_path", "pg_catalog, pg_temp");
	SPI_connect();
	if (SPI_execute_with_args(VIEW_PROPERTIES, 2, types, values, NULL, false, 0) != SPI_OK_SELECT)
		elog(ERROR, "could not read the properties of a view");
	properties = SPI_tuptable;
	gsql_run_ddl(psprintf("DROP VIEW %s", gsql_qualified_relation(view)));
	gsql_run_ddl(definition);
	for (uint64 i = 0; i < properties->numvals; i++)
		gsql_run_ddl(SPI_getvalue(properties->vals[i], properties->tupdesc, 1));
	SPI_finish();
	AtEOXact_GUC(true, settings);
}

static bool
has_command(const Node *statement, AlterTableType type)
{
	ListCell *cell;

	if (!IsA(statement, AlterTableStmt))
		return false;
	foreach(cell, ((const AlterTableStmt *) statement)->cmds)
		if (lfirst_node(AlterTableCmd, cell)->subtype == type)
			return true;
	return false;
}

static bool
drops_or_retypes(const Node *statement)
{
	return has_command(statement, AT_DropColumn) || has_command(statement, AT_AlterColumnType);
}

static void
before_change(Node *statement, Oid view, Oid table)
{
	if (drops_or_retypes(statement))
		gsql_run_ddl(redefinition(view, table, true));
	else if (IsA(statement, AlterObjectSchemaStmt))
	{
		AlterObjectSchemaStmt move = *(AlterObjectSchemaStmt *) statement;

		move.relation =
			makeRangeVar(get_namespace_name(get_rel_namespace(view)), get_rel_name(view), -1);
		AlterTableNamespace(&move, NULL);
	}
}

static void
after_change(Node *statement, Oid view, Oid table)
{
	const RenameStmt *rename = (const RenameStmt *) statement;

	/* Once a relation is renamed, its old name may find an edge table that it hid. */
	if (IsA(statement, RenameStmt) && rename->renameType == OBJECT_COLUMN &&
		get_attnum(view, rename->subname) > GSQL_TO_ATTNO)
		gsql_run_ddl(psprintf("ALTER VIEW %s RENAME %s TO %s", gsql_qualified_relation(view),
							  quote_identifier(rename->subname),
							  quote_identifier(rename->newname)));
	if (has_command(statement, AT_ChangeOwner))
	{
		HeapTuple tuple = SearchSysCacheCopy1(RELOID, ObjectIdGetDatum(table));

		ATExecChangeOwner(view, ((Form_pg_class) GETSTRUCT(tuple))->relowner, false,
						  AccessExclusiveLock);
		CommandCounterIncrement();
	}
	if (!drops_or_retypes(statement) && !has_command(statement, AT_AddColumn))
		return;
	if (can_be_replaced(view, table))
		gsql_run_ddl(redefinition(view, table, false));
	else
		recreate(view, table);
}

static bool
renames_relation(const Node *statement)
{
	return IsA(statement, RenameStmt) &&
		   (((const RenameStmt *) statement)->renameType == OBJECT_TABLE ||
			((const RenameStmt *) statement)->renameType == OBJECT_VIEW);
}

/* The relation that a statement changes in a way that concerns a reverse view, or NULL. */
static RangeVar *
changed_relation(Node *statement)
{
	if (IsA(statement, AlterObjectSchemaStmt))
		return ((AlterObjectSchemaStmt *) statement)->relation;
	if (renames_relation(statement) ||
		(IsA(statement, RenameStmt) && ((RenameStmt *) statement)->renameType == OBJECT_COLUMN))
		return ((RenameStmt *) statement)->relation;
	if (drops_or_retypes(statement) || has_command(statement, AT_AddColumn) ||
		has_command(statement, AT_ChangeOwner))
		return ((AlterTableStmt *) statement)->relation;
	return NULL;
}

/* The view is known by its name and its schema. */
static void
refuse_to_part_view(const Node *statement, Oid view)
{
	Oid table;

	if ((renames_relation(statement) || IsA(statement, AlterObjectSchemaStmt)) &&
		OidIsValid(table = table_reversed_by(view)))
		ereport(ERROR,
				(errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				 errmsg("cannot rename or move reverse edge view \"%s\"", get_rel_name(view)),
				 errdetail("It keeps its declared name, and moves with table \"%s\".",
						   get_rel_name(table))));
}

/* Takes no lock. */
static bool
has_edge_method(Oid relid)
{
	HeapTuple tuple = SearchSysCacheCopy1(RELOID, ObjectIdGetDatum(relid));

	return HeapTupleIsValid(tuple) &&
		   ((Form_pg_class) GETSTRUCT(tuple))->relam == get_table_am_oid(GSQL_EDGE_AM, false);
}

/* What the user does not own is left for PostgreSQL to refuse. */
Datum
gsql_follow_edge_table(PG_FUNCTION_ARGS)
{
	EventTriggerData *trigger = gsql_event_trigger(fcinfo);
	RangeVar *name = changed_relation(trigger->parsetree);
	bool before = strcmp(trigger->event, "ddl_command_start") == 0;
	Oid relid = name ? RangeVarGetRelid(name, NoLock, true) : InvalidOid;
	Oid view;

	if (!OidIsValid(relid) || !gsql_owns_relation(relid))
		PG_RETURN_VOID();
	if (before && is_view(relid))
		refuse_to_part_view(trigger->parsetree, relid);
	if (!has_edge_method(relid))
		PG_RETURN_VOID();

	/* The command needs this lock anyway, and to upgrade a weaker one could deadlock. */
	relid = RangeVarGetRelidExtended(name, AccessExclusiveLock, RVR_MISSING_OK,
									 RangeVarCallbackOwnsRelation, NULL);
	view = gsql_is_edge_type(relid) ? gsql_reverse_view(relid) : InvalidOid;
	if (!OidIsValid(view) || !gsql_owns_relation(view))
		PG_RETURN_VOID();
	if (before)
		before_change(trigger->parsetree, view, relid);
	else
		after_change(trigger->parsetree, view, relid);
	PG_RETURN_VOID();
}
