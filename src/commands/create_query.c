/*
 * create_query.c
 *    CREATE QUERY.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "funcapi.h"
#include "lib/stringinfo.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/regproc.h"

#include "catalog/graph.h"
#include "catalog/names.h"
#include "catalog/query.h"
#include "commands/ddl.h"
#include "executor/query_call.h"
#include "parser/lexer.h"
#include "parser/parse.h"

/* The query takes its own default for a NULL, so a literal is there only for \df to show. */
static const char *
sql_default(const GsqlParameter *parameter, Oid type)
{
	const GsqlExpr *value = parameter->default_value;

	if (value != NULL && value->kind == GSQL_EXPR_BOOLEAN && type == BOOLOID)
		return value->number ? "true" : "false";
	if (value != NULL && ((value->kind == GSQL_EXPR_STRING && type == TEXTOID) ||
						  (value->kind == GSQL_EXPR_INTEGER && type == INT8OID) ||
						  (value->kind == GSQL_EXPR_REAL && type == FLOAT8OID)))
		return quote_literal_cstr(value->text);
	return "NULL";
}

/* SQL wants a default for every parameter after the first that has one. */
static int
count_optional(const GsqlQuery *query)
{
	ListCell *cell;

	foreach(cell, query->parameters)
		if (((GsqlParameter *) lfirst(cell))->default_value != NULL)
			return list_length(query->parameters) - foreach_current_index(cell);
	return 0;
}

/* The argument and result lists, as CREATE FUNCTION takes them. */
static char *
sql_signature(const char *text, const GsqlCommand *command, const GsqlSignature *signature)
{
	TupleDesc result = signature->result;
	int required = signature->nargs - count_optional(command->query);
	StringInfoData sql;
	ListCell *cell;

	if (result->natts == 1 && type_is_rowtype(TupleDescAttr(result, 0)->atttypid))
		ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
						errmsg("a query cannot return just a value of a composite type"),
						gsql_errposition(text, command->name.location)));
	initStringInfo(&sql);
	appendStringInfoChar(&sql, '(');
	foreach(cell, command->query->parameters)
	{
		const GsqlParameter *parameter = lfirst(cell);

		appendStringInfo(&sql, "%s%s %s", foreach_current_index(cell) > 0 ? ", " : "",
						 gsql_sql_name(text, parameter->name),
						 gsql_sql_type_name(signature->arg_types[foreach_current_index(cell)], -1));
		if (foreach_current_index(cell) >= required)
			appendStringInfo(
				&sql, " DEFAULT %s",
				sql_default(parameter, signature->arg_types[foreach_current_index(cell)]));
	}
	if (signature->result_kind != GSQL_RESULT_TABLE)
		return psprintf("%s) RETURNS %s", sql.data,
						gsql_sql_type_name(TupleDescAttr(result, 0)->atttypid, -1));
	appendStringInfoString(&sql, ") RETURNS TABLE (");
	for (int i = 0; i < result->natts; i++)
		appendStringInfo(&sql, "%s%s %s", i > 0 ? ", " : "",
						 quote_identifier(gsql_unique_column_name(result, i)),
						 gsql_sql_type_name(TupleDescAttr(result, i)->atttypid, -1));
	appendStringInfoChar(&sql, ')');
	return sql.data;
}

/* Whether PostgreSQL would let CREATE OR REPLACE FUNCTION give the function this signature. */
static bool
can_replace(Oid function, const GsqlSignature *signature)
{
	List *names = gsql_query_parameter_names(function);
	TupleDesc columns;

	if (!gsql_signature_fits(signature, function))
		return false;
	for (int i = 0; i < signature->nargs; i++)
		if (list_nth(names, i) != NULL &&
			strcmp(list_nth(names, i), gsql_fold_name(signature->arg_names[i])) != 0)
			return false;
	if (get_func_result_type(function, NULL, &columns) != TYPEFUNC_COMPOSITE)
		return true;
	for (int i = 0; i < columns->natts; i++)
		if (strcmp(NameStr(TupleDescAttr(columns, i)->attname),
				   gsql_unique_column_name(signature->result, i)) != 0)
			return false;
	return true;
}

/* GSQL has no overloading, so a query with another signature has to go. */
static bool
keep_existing(const char *text, const GsqlCommand *command, Oid function,
			  const GsqlSignature *signature)
{
	if (!OidIsValid(function))
		return false;
	if (!command->replace)
		ereport(ERROR, (errcode(ERRCODE_DUPLICATE_FUNCTION),
						errmsg("query \"%s\" already exists", command->name.text),
						errhint("Use CREATE OR REPLACE QUERY."),
						gsql_errposition(text, command->name.location)));
	if (can_replace(function, signature) &&
		count_optional(command->query) >= gsql_query_default_count(function))
		return true;
	gsql_run_ddl(psprintf("DROP FUNCTION %s", format_procedure_qualified(function)));
	ereport(NOTICE, (errmsg("query \"%s\" has a new signature, so its privileges are reset",
							command->name.text)));
	return false;
}

/* A text that names its graph keeps its meaning when the schema gets a second one. */
static const char *
stored_text(const char *text, Oid graph)
{
	GsqlQueryHeader header = gsql_scan_query_header(text);

	if (header.graph != NULL || !OidIsValid(graph))
		return text;
	return psprintf("%s FOR GRAPH %s%s", pnstrdup(text, header.end),
					gsql_quote_name(gsql_load_graph(graph)->name), text + header.end);
}

char *
gsql_create_query(const char *text, const GsqlCommand *command)
{
	Oid schema = gsql_current_schema();
	const char *name = gsql_sql_name(text, command->name);
	const GsqlSignature *signature = gsql_program_signature(
		gsql_compile(&(GsqlSource){.text = command->text, .home = schema, .announce = true}));
	Oid existing = gsql_query_in_schema(command->name.text, schema);
	bool replace = keep_existing(text, command, existing, signature);

	gsql_run_ddl(psprintf(
		"CREATE %sFUNCTION %s.%s%s LANGUAGE " GSQL_LANGUAGE " AS %s", replace ? "OR REPLACE " : "",
		quote_identifier(get_namespace_name(schema)), name, sql_signature(text, command, signature),
		quote_literal_cstr(stored_text(command->text, signature->graph))));
	return psprintf("%s query %s.", OidIsValid(existing) ? "Replaced" : "Created",
					command->name.text);
}
