/*
 * ddl.c
 *    What the DDL commands share.
 */
#include "postgres.h"

#include "access/xact.h"
#include "catalog/namespace.h"
#include "nodes/makefuncs.h"
#include "parser/parser.h"
#include "tcop/utility.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "catalog/names.h"
#include "commands/ddl.h"
#include "parser/parse.h"

void
gsql_run_ddl(const char *sql)
{
	PlannedStmt *plan = makeNode(PlannedStmt);
	GsqlErrorScope scope;

	gsql_begin_text_scope(&scope, sql);
	plan->commandType = CMD_UTILITY;
	plan->utilityStmt = linitial_node(RawStmt, raw_parser(sql, RAW_PARSE_DEFAULT))->stmt;
	ProcessUtility(plan, sql, false, PROCESS_UTILITY_QUERY, NULL, NULL, None_Receiver, NULL);
	gsql_end_scope(&scope);
	CommandCounterIncrement();
}

Oid
gsql_current_schema(void)
{
	return RangeVarGetCreationNamespace(makeRangeVar(NULL, "", -1));
}

void
gsql_require_function(Oid function, const char *feature)
{
	if (!OidIsValid(function))
		ereport(ERROR, (errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
						errmsg("this database's version of gsql has no %s", feature),
						errhint("Run ALTER EXTENSION gsql UPDATE.")));
}

const char *
gsql_sql_name(const char *text, GsqlName name)
{
	if (strlen(name.text) >= NAMEDATALEN)
		ereport(ERROR, (errcode(ERRCODE_NAME_TOO_LONG),
						errmsg("a name can have at most %d bytes", NAMEDATALEN - 1),
						gsql_errposition(text, name.location)));
	return quote_identifier(gsql_fold_name(name.text));
}

char *
gsql_new_relation_name(const char *text, GsqlName name)
{
	const char *sql_name = gsql_sql_name(text, name);
	Oid schema = gsql_current_schema();

	if (OidIsValid(get_relname_relid(gsql_fold_name(name.text), schema)))
		ereport(ERROR, (errcode(ERRCODE_DUPLICATE_TABLE),
						errmsg("relation \"%s\" already exists", gsql_fold_name(name.text)),
						errdetail("Graphs, types and loading jobs share their names with the "
								  "schema's tables and views."),
						gsql_errposition(text, name.location)));
	return psprintf("%s.%s", quote_identifier(get_namespace_name(schema)), sql_name);
}

char *
gsql_sql_type_name(Oid type, int32 typmod)
{
	return format_type_extended(type, typmod,
								FORMAT_TYPE_TYPEMOD_GIVEN | FORMAT_TYPE_FORCE_QUALIFY);
}

char *
gsql_regclass_literal(Oid relid)
{
	return psprintf("%s::pg_catalog.regclass", quote_literal_cstr(gsql_qualified_relation(relid)));
}
