/*
 * foreign.c
 *    Commands of TigerGraph's that have no counterpart here. PostgreSQL would call them syntax
 * errors.
 */
#include "postgres.h"

#include "parser/script_syntax.h"

static _Noreturn void
refuse(const GsqlParser *p, const char *message, const char *hint)
{
	ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED), errmsg("%s", message),
					errhint("%s", hint), gsql_errposition(p->text, p->token.start)));
}

/* ON GRAPH or ON GLOBAL, before the line or the statement ends. */
static bool
names_scope(GsqlParser p)
{
	int end = p.token.start + (int) strcspn(p.text + p.token.start, ";\r\n");

	for (; p.token.start < end; gsql_advance(&p))
		if (gsql_at(&p, "ON") && (gsql_next_is(&p, "GRAPH") || gsql_next_is(&p, "GLOBAL")))
			return true;
	return false;
}

/* Those that are also SQL, such as CREATE ROLE r, are left to PostgreSQL. */
static bool
at_access_command(const GsqlParser *p, const GsqlParser *object)
{
	GsqlParser rest = gsql_ahead(object, 1);

	if (gsql_at(p, "SHOW") && gsql_at_one_of(object, "USER", "PRIVILEGE"))
		return true;
	if (gsql_at(p, "ALTER"))
		return gsql_at(object, "PASSWORD");
	if (gsql_at(p, "CREATE") && gsql_at(object, "USER"))
		return rest.token.kind == GSQL_TOKEN_END;
	if (gsql_at_one_of(p, "GRANT", "REVOKE"))
		return (gsql_at_one_of(object, "ROLE", "PRIVILEGE") || names_scope(*p)) &&
			   !gsql_is_valid_sql(*p);
	return gsql_at(object, "ROLE") && names_scope(*p) && !gsql_is_valid_sql(*p);
}

static void
refuse_object(const GsqlParser *p, const GsqlParser *object)
{
	if (gsql_at(object, "OPENCYPHER"))
		refuse(p, "openCypher is not supported", "Write the query in GSQL, with SYNTAX V2.");
	if (gsql_at_one_of(object, "SECRET", "TOKEN"))
		refuse(p, "secrets and tokens are not supported",
			   "Connect as a PostgreSQL role. ALTER ROLE sets its password.");
	if (gsql_at(object, "DATA_SOURCE"))
		refuse(p, "data sources are not supported",
			   "Load from a file, a pipe or a table, which may be a foreign table.");
	if (gsql_at_one_of(object, "PACKAGE", "TEMPLATE") ||
		(gsql_at(p, "INSTALL") && gsql_at(object, "FUNCTION")))
		refuse(p, "packages and template queries are not supported",
			   "Create ordinary queries. A schema can group them.");
	if (gsql_at(object, "TAG"))
		refuse(p, "tags are not supported", "Use an attribute.");
}

void
gsql_refuse_foreign_command(const GsqlParser *p)
{
	GsqlParser object = gsql_ahead(p, 1);

	gsql_accept_pair(&object, "OR", "REPLACE");
	gsql_accept(&object, "DISTRIBUTED");

	/* As in SHOW secret.name */
	if (p->text[object.token.end] == '.')
		return;
	if (gsql_at_one_of(p, "CREATE", "DROP", "SHOW", "INSTALL", "INTERPRET", "IMPORT") ||
		(gsql_at_one_of(p, "GRANT", "REVOKE") && gsql_at(&object, "DATA_SOURCE") &&
		 !gsql_is_valid_sql(*p)))
		refuse_object(p, &object);
	if (gsql_at_one_of(p, "PUT", "GET") &&
		gsql_at_one_of(&object, "EXPRFUNCTIONS", "EXPRUTIL", "TOKENBANK", "TG_EXPRFUNCTIONS",
					   "TG_EXPRUTIL"))
		refuse(p, "functions written in C++ are not supported",
			   "Queries and loading jobs can call any PostgreSQL function. See CREATE FUNCTION.");
	if (gsql_at_one_of(p, "CREATE", "DROP", "SHOW", "ALTER", "GRANT", "REVOKE") &&
		at_access_command(p, &object))
		refuse(p, "TigerGraph's commands for users and roles are not supported",
			   "Use SQL's CREATE ROLE and GRANT. Types are tables, graphs are views and queries "
			   "are functions.");
	if (gsql_at_one_of(p, "EXPORT", "IMPORT") && gsql_at(&object, "GRAPH"))
		refuse(p, "exporting and importing graphs is not supported", "Use pg_dump and pg_restore.");
	if (gsql_at(&object, "LOADING") && (gsql_at_one_of(p, "ABORT", "RESUME") ||
										(gsql_at(p, "SHOW") && !gsql_next_is(&object, "JOB"))))
		refuse(p, "loading in the background is not supported",
			   "The view gsql.loading_progress shows the running loads, and pg_cancel_backend "
			   "stops one.");
}
