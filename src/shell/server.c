/*
 * server.c
 *    The connection, and the questions that the shell asks for itself.
 */
#include "postgres_fe.h"

#include "common/logging.h"
#include "common/string.h"
#include "fe_utils/cancel.h"
#include "fe_utils/print.h"
#include "mb/pg_wchar.h"

#include "shell/shell.h"

static void
receive_notice(void *unused, const PGresult *notice)
{
	report_result(notice);
}

/* This is the flag that stops a table being printed. */
static void
note_interrupt(void)
{
	cancel_pressed = true;
}

bool
interrupted(void)
{
	return cancel_pressed;
}

void
forget_interrupt(void)
{
	cancel_pressed = false;
}

static PGconn *
try_connection(const ConnectionOptions *options, const char *password)
{
	/* What follows dbname overrides a connection string. */
	const char *keywords[] = {"host",
							  "port",
							  "user",
							  "password",
							  "dbname",
							  "fallback_application_name",
							  "client_encoding",
							  NULL};
	const char *values[] = {options->host,	   options->port, options->user, password,
							options->database, "gsql",		  "UTF8",		 NULL};

	return PQconnectdbParams(keywords, values, true);
}

void
connect_to_server(const ConnectionOptions *options)
{
	char *password = options->always_ask ? simple_prompt("Password: ", false) : NULL;
	PGconn *connection = try_connection(options, password);

	if (PQstatus(connection) != CONNECTION_OK && PQconnectionNeedsPassword(connection) &&
		password == NULL && !options->never_ask)
	{
		char *prompt = psprintf("Password for user %s: ", PQuser(connection));

		PQfinish(connection);
		password = simple_prompt(prompt, false);
		connection = try_connection(options, password);
		free(prompt);
	}
	free(password);
	if (PQstatus(connection) != CONNECTION_OK)
	{
		fputs("gsql: ", stderr);
		put_visible(PQerrorMessage(connection), stderr);
		exit(EXIT_NO_CONNECTION);
	}
	shell.connection = connection;
	PQsetNoticeReceiver(connection, receive_notice, NULL);
	setup_cancel_handler(note_interrupt);
}

/* Rows, or NULL once the error is reported. The parameter is optional. */
PGresult *
ask_server(const char *sql, const char *parameter)
{
	PGresult *result;

	SetCancelConn(shell.connection);
	result =
		PQexecParams(shell.connection, sql, parameter != NULL, NULL, &parameter, NULL, NULL, 0);
	ResetCancelConn();
	if (PQresultStatus(result) == PGRES_TUPLES_OK)
		return result;
	report_result(result);
	PQclear(result);
	return NULL;
}

static void
explain_missing_extension(bool is_old, bool is_available)
{
	const char *severity = shell.interactive && shell.script == NULL ? "WARNING" : "ERROR";

	report(severity,
		   is_old ? "the gsql extension in database \"%s\" is too old for this program"
				  : "database \"%s\" does not have the gsql extension",
		   PQdb(shell.connection));
	if (!is_available)
		report_field("HINT", "Install gsql on the server first, with \"make install\".");
	report_field("HINT", is_old ? "As a superuser, run: ALTER EXTENSION gsql UPDATE;"
								: "As a superuser, run: CREATE EXTENSION gsql;");
}

bool
find_extension(bool complain)
{
	PGresult *found;

	if (shell.function != NULL)
		return true;
	found = ask_server(
		"SELECT (SELECT extnamespace::pg_catalog.regnamespace FROM pg_catalog.pg_extension"
		"        WHERE extname = 'gsql'),"
		"       pg_catalog.to_regprocedure('gsql.split(pg_catalog.text)'),"
		"       (SELECT name FROM pg_catalog.pg_available_extensions() WHERE name = 'gsql')",
		NULL);
	if (found == NULL)
		return false;
	if (!PQgetisnull(found, 0, 0) && !PQgetisnull(found, 0, 1))
		shell.function = psprintf("%s.gsql", PQgetvalue(found, 0, 0));
	else if (complain)
		explain_missing_extension(!PQgetisnull(found, 0, 0), !PQgetisnull(found, 0, 2));
	PQclear(found);
	return shell.function != NULL;
}

/* Counts as the server does, for which a character of SQL_ASCII is a byte. */
const char *
skip_characters(const char *text, int count)
{
	const char *encoding = PQparameterStatus(shell.connection, "server_encoding");
	bool in_bytes = encoding != NULL && strcmp(encoding, "SQL_ASCII") == 0;

	for (; count > 0 && *text != '\0'; count--)
		text += in_bytes ? 1 : PQmblenBounded(text, PG_UTF8);
	return text;
}
