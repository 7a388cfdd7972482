/*
 * statements.c
 *    Scripts as the gsql program runs them, with replies in plain text.
 */
#include "postgres_fe.h"

#include "mb/pg_wchar.h"

#include "server/command.h"

#define BLANKS " \t\r\n"
#define UNDEFINED_OBJECT "42704"

typedef struct Run
{
	Request *request;
	const char *script;
	const Command *commands;
	PQExpBuffer output;
	bool graph_is_chosen;
	bool passes_errors; /* after SET exit_on_error = FALSE */
} Run;

/* TigerGraph's clients look for these words. */
static const struct
{
	const char *command;
	const char *verdict;
} verdicts[] = {{"CREATE VERTEX", "Failed to create vertex types."},
				{"CREATE DIRECTED EDGE", "Failed to create edge types."},
				{"CREATE UNDIRECTED EDGE", "Failed to create edge types."},
				{"CREATE GRAPH", "The graph could not be created!"},
				{"CREATE QUERY", "Failed to create queries."},
				{"CREATE OR REPLACE QUERY", "Failed to create queries."},
				{"CREATE LOADING JOB", "Failed to create loading jobs."}};

static bool
is_name_byte(char byte)
{
	return isalnum((unsigned char) byte) || byte == '_' || IS_HIGHBIT_SET(byte);
}

/* The text after these words and their blanks; NULL if it does not begin with them. */
static const char *
after(const char *text, const char *words)
{
	while (*words != '\0')
	{
		size_t length = strcspn(words, " ");

		if (pg_strncasecmp(text, words, length) != 0 || is_name_byte(text[length]))
			return NULL;
		text += length + strspn(text + length, BLANKS);
		words += length + (words[length] == ' ');
	}
	return text;
}

/* The name after these words, without any backquotes; or NULL. */
static const char *
name_after(Request *request, const char *text, const char *words)
{
	const char *at = after(text, words);
	char *name = at != NULL ? request_alloc(request, strlen(at) + 1) : NULL;
	char *end = name;

	if (at == NULL)
		return NULL;
	if (*at != '`')
		while (is_name_byte(*at))
			*end++ = *at++;
	else
		for (at++; *at != '\0' && (*at != '`' || *++at == '`'); at++)
			*end++ = *at;
	return end > name ? name : NULL;
}

static void
print_line(const Run *run, const char *text)
{
	size_t length = strlen(text);

	if (length > 0)
		appendPQExpBuffer(run->output, "%s%s", text, text[length - 1] == '\n' ? "" : "\n");
}

static void
print_verdicts(const Run *run, const Command *first, const Command *last)
{
	for (int i = 0; i < lengthof(verdicts); i++)
		for (const Command *command = first; command <= last && command->text != NULL; command++)
			if (after(command->text, verdicts[i].command) != NULL)
			{
				print_line(run, verdicts[i].verdict);
				break;
			}
}

static void
print_place(const Run *run, const char *heading, int position)
{
	int line = 1;
	int column = 1;

	for (const char *at = run->script; *at != '\0' && position > 1; position--)
	{
		column = *at == '\n' ? 1 : column + 1;
		line += *at == '\n';
		at += pg_utf_mblen((const unsigned char *) at);
	}
	appendPQExpBuffer(run->output, "%s at line %d, column %d: ", heading, line, column);
}

static void
print_error(const Run *run, const Command *command, const PGresult *error)
{
	const char *message = PQresultErrorField(error, PG_DIAG_MESSAGE_PRIMARY);
	const char *detail = PQresultErrorField(error, PG_DIAG_MESSAGE_DETAIL);
	const char *hint = PQresultErrorField(error, PG_DIAG_MESSAGE_HINT);
	const char *heading = command_has_state(error, "42") ? "SEMANTIC ERROR" : "ERROR";

	print_line(run, database_notices(run->request));
	if (command->text != NULL)
		print_place(run, command_has_state(error, "42601") ? "Syntax Error" : heading,
					command->start + Max(command_position(error, command->text) - 1, 0));
	else
		appendPQExpBufferStr(run->output, "ERROR at the end: ");
	print_line(run, message != NULL ? message : PQresultErrorMessage(error));
	if (detail != NULL)
		appendPQExpBuffer(run->output, "DETAIL: %s\n", detail);
	if (hint != NULL)
		appendPQExpBuffer(run->output, "HINT: %s\n", hint);
}

static void
reply_output(const Run *run, int status)
{
	/* It judges by the text, and shows its user none of it after any other status. */
	if (request_is_from_pytigergraph(run->request) && status < 500)
		status = 200;
	reply(run->request, status, "text/plain; charset=utf-8", run->output->data, run->output->len);
}

/* The output has only the error, since the messages of what is undone would mislead. */
static void
reply_failure(const Run *run, int status)
{
	const Command *end = run->commands;

	while (end->text != NULL)
		end++;
	print_verdicts(run, run->commands, end);
	print_line(run, "Nothing was changed.");
	reply_output(run, status);
}

static void
reply_error(const Run *run, const Command *command, const PGresult *error)
{
	resetPQExpBuffer(run->output);
	print_error(run, command, error);
	reply_failure(run, database_failure(run->request, error).status);
}

/* If it may fail, the transaction survives that. */
static const PGresult *
attempt(const Run *run, const char *text, bool may_fail)
{
	const PGresult *result;

	if (may_fail)
		database_run(run->request, "SAVEPOINT command", 0, NULL);
	result = database_try(run->request, "SELECT r->>'message', r FROM gsql.run($1) AS r", 1, &text);
	if (may_fail && command_failed(result))
		database_run(run->request, "ROLLBACK TO command", 0, NULL);
	if (may_fail)
		database_run(run->request, "RELEASE command", 0, NULL);
	return result;
}

/* The graph that a command uses, if the script creates it further down. */
static const char *
graph_to_come(const Run *run, const Command *command)
{
	const char *used = name_after(run->request, command->text, "USE GRAPH");

	while (used != NULL && (++command)->text != NULL)
	{
		const char *created = name_after(run->request, command->text, "CREATE GRAPH");

		if (created != NULL && pg_strcasecmp(created, used) == 0)
			return used;
	}
	return NULL;
}

static const char *
dropped_names(const Command *command)
{
	static const char *const drops[] = {"DROP VERTEX", "DROP EDGE", "DROP GRAPH", "DROP TUPLE"};
	const char *names = NULL;

	for (int i = 0; i < lengthof(drops) && names == NULL; i++)
		names = after(command->text, drops[i]);
	return names;
}

/* Setup scripts begin by clearing away an earlier run, of which there may have been none. */
static const PGresult *
run_leniently(const Run *run, const Command *command)
{
	const char *graph = graph_to_come(run, command);
	const char *names = dropped_names(command);
	bool is_lenient = graph != NULL || (names != NULL && run->commands[1].text != NULL);
	const PGresult *result = attempt(run, command->text, is_lenient || run->passes_errors);

	if (!is_lenient || !command_has_state(result, UNDEFINED_OBJECT))
		return result;
	if (graph == NULL)
		return attempt(run,
					   request_format(run->request, "%.*s IF EXISTS %s",
									  (int) (names - command->text), command->text, names),
					   run->passes_errors);

	/* With no graph in use, a DROP QUERY ALL would reach those of other graphs. */
	return database_run(run->request,
						"SELECT 'WARNING: graph ' || $1 || ' has yet to be created', "
						"pg_catalog.set_config('gsql.graph', $1, true)",
						1, &graph);
}

static void
follow_command(Run *run, const Command *command)
{
	const char *created = name_after(run->request, command->text, "CREATE GRAPH");

	if (after(command->text, "USE") != NULL)
		run->graph_is_chosen = after(command->text, "USE GLOBAL") == NULL;
	else if (after(command->text, "SET") != NULL)
		run->passes_errors =
			strcmp(PQgetvalue(database_run(run->request, "SHOW gsql.exit_on_error", 0, NULL), 0, 0),
				   "off") == 0;
	else if (created != NULL && !run->graph_is_chosen)
		database_run(run->request,
					 "SELECT pg_catalog.set_config('gsql.graph', $1, true) FROM gsql.graphs "
					 "WHERE pg_catalog.pg_table_is_visible(relation) "
					 "HAVING pg_catalog.count(*) > 1",
					 1, &created);
}

/* Returns false if it has replied. */
static bool
run_command(Run *run, const Command *command)
{
	bool parses = strcmp(command->kind, "invalid") != 0 && strcmp(command->kind, "incomplete") != 0;
	const PGresult *result;
	const char *message;

	if (strcmp(command->kind, "client") == 0)
	{
		resetPQExpBuffer(run->output);
		print_place(run, "Syntax Error", command->start);
		print_line(run, "only the gsql program has this command; gsql-server reads no files");
		reply_failure(run, 400);
		return false;
	}
	result = run_leniently(run, command);
	if (command_failed(result) && (!run->passes_errors || !parses))
	{
		reply_error(run, command, result);
		return false;
	}
	if (command_failed(result))
	{
		print_error(run, command, result);
		print_verdicts(run, command, command);
		return true;
	}
	command_check_encoding(run->request);
	message = PQgetvalue(result, 0, 0);
	print_line(run, database_notices(run->request));
	print_line(run, message[0] != '\0' || strcmp(command->kind, "command") == 0
						? message
						: PQgetvalue(result, 0, 1));
	follow_command(run, command);
	return true;
}

static bool
ends_script(const Command *command)
{
	return command->text == NULL || after(command->text, "QUIT") != NULL ||
		   after(command->text, "EXIT") != NULL;
}

static void
run_script(Request *request, const char *script)
{
	Run run = {request, script, .output = request_buffer(request)};
	const PGresult *commit;

	if (strncmp(script, "\xEF\xBB\xBF", 3) == 0)
		run.script += 3;
	run.graph_is_chosen = command_begin(request, request_argument(request, "graph")) != NULL;
	run.commands = command_split(request, run.script);
	for (const Command *command = run.commands; !ends_script(command); command++)
		if (!run_command(&run, command))
			return;
	commit = database_try(request, "COMMIT", 0, NULL);
	if (command_failed(commit) && PQstatus(database_connection(request)) != CONNECTION_OK)
	{
		resetPQExpBuffer(run.output);
		print_line(&run, "ERROR at the end: the connection to the database was lost");
		print_line(&run, "The script may or may not have been committed.");
		reply_output(&run, 503);
	}
	else if (command_failed(commit))
		reply_error(&run, &(Command){0}, commit);
	else
		reply_output(&run, 200);
}

void
statements_from_text(Request *request)
{
	run_script(request, request_body(request));
}

void
statements_from_form(Request *request)
{
	const char *at = request_body(request);
	char *script = request_alloc(request, strlen(at) + 1);
	int length = 0;

	for (; *at != '\0'; at++)
	{
		if (*at != '%')
			script[length++] = (char) (*at == '+' ? ' ' : *at);
		else if (isxdigit((unsigned char) at[1]) && isxdigit((unsigned char) at[2]))
		{
			script[length++] = (char) strtol((char[]){at[1], at[2], '\0'}, NULL, 16);
			at += 2;
		}
		else
			request_fail(request, 400, "REST-30000", "the script must be percent-encoded");
	}
	if (pg_encoding_verifymbstr(PG_UTF8, script, length) != length)
		request_fail(request, 400, "REST-30000", "the script must be UTF-8, without NUL");
	run_script(request, script);
}
