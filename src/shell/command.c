/*
 * command.c
 *    Sending one command, and showing its results.
 */
#include "postgres_fe.h"

#include <unistd.h>

#include "fe_utils/cancel.h"

#include "shell/shell.h"

#define TEXT_TYPE_OID 25

/* Only a literal gives gsql() real columns. Returns the characters before the command. */
static int
quote_as_call(PQExpBuffer sql, const char *command)
{
	char tag[32] = "$gsql";
	int prefix = 0;

	for (int i = 0; strstr(command, tag) != NULL; i++)
		snprintf(tag, sizeof(tag), "$gsql%d", i);
	appendPQExpBuffer(sql, "SELECT %s(%s$", shell.function, tag);
	for (const char *at = sql->data; *at != '\0'; at = skip_characters(at, 1))
		prefix++;
	appendPQExpBuffer(sql, "%s%s$)", command, tag);
	return prefix;
}

static bool
is_one_result(const PGresult *result)
{
	return PQnfields(result) == 1 && PQntuples(result) == 1 && !PQgetisnull(result, 0, 0) &&
		   PQftype(result, 0) == TEXT_TYPE_OID && strcmp(PQfname(result, 0), "result") == 0;
}

static void
print_rows(const char *kind, PGresult *result)
{
	if (strcmp(kind, "command") == 0 && is_one_result(result))
		print_message(PQgetvalue(result, 0, 0));
	else if (strcmp(kind, "query") != 0 || !is_one_result(result) ||
			 !print_envelope(PQgetvalue(result, 0, 0)))
		print_table(result);
}

static void
copy_to_output(void)
{
	bool is_terminal = isatty(STDOUT_FILENO);
	char *row;
	int length;

	while ((length = PQgetCopyData(shell.connection, &row, false)) > 0)
	{
		if (is_terminal)
			put_visible(row, stdout);
		else
			fwrite(row, 1, length, stdout);
		PQfreemem(row);
	}
}

static void
refuse_copy(void)
{
	PQputCopyEnd(shell.connection, "gsql does not support it");
	report("ERROR", "gsql does not support COPY FROM STDIN");
	report_field("HINT", "Use LOAD for a graph, or psql's \\copy for a table.");
}

static bool
take_results(const char *kind)
{
	bool succeeded = true;
	bool copied = false;
	PGresult *result;

	while ((result = PQgetResult(shell.connection)) != NULL)
	{
		switch (PQresultStatus(result))
		{
			case PGRES_TUPLES_OK:
				/* Ctrl-C in the pager has nothing to cancel. */
				ResetCancelConn();
				print_rows(kind, result);
				break;
			case PGRES_COMMAND_OK:
				if (!copied)
					print_message(PQcmdStatus(result));
				break;
			case PGRES_EMPTY_QUERY:
				break;
			case PGRES_COPY_OUT:
				copy_to_output();
				copied = true;
				break;
			case PGRES_COPY_IN:
			case PGRES_COPY_BOTH:
				refuse_copy();
				succeeded = false;
				break;
			default:
				shell.was_excused = is_excused(result);
				if (shell.was_excused)
					report("WARNING", "%s", PQresultErrorField(result, PG_DIAG_MESSAGE_PRIMARY));
				else if (succeeded)
					report_result(result);
				succeeded = false;
		}
		PQclear(result);
	}
	return succeeded;
}

bool
run_command(const char *kind, const char *command)
{
	bool was_aborted = PQtransactionStatus(shell.connection) == PQTRANS_INERROR;
	PQExpBufferData sql;
	bool succeeded;

	initPQExpBuffer(&sql);
	if (strcmp(kind, "sql") == 0)
		appendPQExpBufferStr(&sql, command);
	else
		shell.sent_prefix = quote_as_call(&sql, command);
	shell.sent = sql.data;
	SetCancelConn(shell.connection);
	succeeded = PQsendQuery(shell.connection, sql.data);
	if (succeeded)
		succeeded = take_results(kind);
	else
		report_result(NULL);
	ResetCancelConn();
	shell.sent = NULL;
	shell.sent_prefix = 0;
	termPQExpBuffer(&sql);
	if (was_aborted && !succeeded)
		report_field("HINT", "This transaction has failed. Type ROLLBACK to go on.");
	return succeeded;
}
