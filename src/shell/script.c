/*
 * script.c
 *    Running text command by command, and the commands that are the shell's own.
 */
#include "postgres_fe.h"

#include "shell/shell.h"

#define MAX_INCLUDE_DEPTH 16

static const char help[] =
	"Type GSQL or SQL. A command runs as soon as it is complete. SQL, SELECT and LOAD\n"
	"could go on, so end them with a semicolon or an empty line.\n"
	"\n"
	"  CREATE VERTEX Member (id INT PRIMARY KEY, name STRING)\n"
	"  CREATE UNDIRECTED EDGE Knows (FROM Member, TO Member)\n"
	"  CREATE GRAPH Club (Member, Knows)\n"
	"  USE GRAPH Club\n"
	"  LOAD \"knows.csv\" TO EDGE Knows VALUES ($0, $1);\n"
	"  SELECT a.id, count(b) FROM Member:a -(Knows)- Member:b GROUP BY a.id;\n"
	"  CREATE QUERY everyone () { S = SELECT m FROM Member:m; PRINT S; }\n"
	"  RUN QUERY everyone()\n"
	"  SHOW QUERY every*\n"
	"  LS\n"
	"  TABLE gsql.graphs;    -- or vertex_types, edge_types, queries, loading_jobs\n"
	"\n"
	"  @FILE    run a script\n"
	"  Tab      complete a keyword, a name or a file's name\n"
	"  Ctrl-C   cancel the running command, or clear what you have typed\n"
	"  quit     leave; so do exit, \\q and Ctrl-D\n";

/* Without the blanks, semicolons and quotes around it. */
static char *
trimmed(const char *text)
{
	size_t length;

	text += strspn(text, " \t");
	length = strlen(text);
	while (length > 0 && strchr(" \t;", text[length - 1]) != NULL)
		length--;
	if (length >= 2 && (text[0] == '"' || text[0] == '\'') && text[length - 1] == text[0])
		return pnstrdup(text + 1, length - 2);
	return pnstrdup(text, length);
}

static bool
include(const char *argument)
{
	char *name = trimmed(argument);
	char *path = find_path(name);
	int depth = 0;
	bool succeeded = false;

	for (const Script *script = shell.script; script != NULL; script = script->includer)
		depth += script->name != NULL;
	if (name[0] == '\0')
		report("ERROR", "a file's name must follow @");
	else if (depth >= MAX_INCLUDE_DEPTH)
		report("ERROR", "scripts are nested more than %d deep; does one include itself?",
			   MAX_INCLUDE_DEPTH);
	else
		succeeded = run_file(path);
	free(name);
	free(path);
	return succeeded;
}

static bool
is_quit(const char *text)
{
	return starts_with_words(text, "quit") || starts_with_words(text, "exit") ||
		   starts_with_words(text, "\\q") || starts_with_words(text, "\\quit");
}

static bool
run_own_command(const char *line)
{
	if (line[0] == '@')
		return include(line + 1);
	if (starts_with_words(line, "\\i"))
		return include(line + 2);
	if (is_quit(line))
		shell.quitting = true;
	else if (starts_with_words(line, "help") || starts_with_words(line, "\\?") ||
			 starts_with_words(line, "\\h"))
		fputs(help, stdout);
	else
	{
		report("ERROR", "gsql has no command %.*s", (int) strcspn(line, " \t"), line);
		report_field("HINT", "Type help.");
		return false;
	}
	return true;
}

static bool
run_and_follow(const char *kind, const char *command)
{
	bool succeeded;

	shell.was_excused = false;
	succeeded = run_command(kind, command);
	shell.excuses_missing = false;
	if (shell.was_excused)
		return finish_excused(command);
	return succeeded && follow_graph_command(command);
}

static bool
run_at(const char *start, const char *kind, const char *command)
{
	bool succeeded;

	shell.script->command = start;
	shell.script->command_length = (int) strnlen(start, strlen(command));
	if (strcmp(kind, "client") == 0)
		succeeded = run_own_command(command);
	else if (strcmp(kind, "load") == 0)
		succeeded = run_load(command);
	else
		succeeded = run_and_follow(kind, command);
	if (succeeded && interrupted())
	{
		if (!shell.interactive || shell.script->name != NULL)
			report("ERROR", "interrupted");
		return false;
	}
	return succeeded && flush_output();
}

static const char *
skip_blanks_and_comments(const char *text)
{
	for (;;)
	{
		text += strspn(text, " \t\n;");
		if (text[0] == '#' || strncmp(text, "//", 2) == 0 || strncmp(text, "--", 2) == 0)
			text += strcspn(text, "\n");
		else if (strncmp(text, "/*", 2) == 0 && strstr(text + 2, "*/") != NULL)
			text = strstr(text + 2, "*/") + 2;
		else
			return text;
	}
}

/*
 * The kind of a command that has to run without gsql.split: because that could not be called, or
 * because a query would come too early in the transaction. NULL for other commands.
 */
static const char *
kind_without_server(const char *text)
{
	PGTransactionStatusType status = PQtransactionStatus(shell.connection);

	if (text[0] == '@' || text[0] == '\\' || is_quit(text) || starts_with_words(text, "help"))
		return "client";
	if (status == PQTRANS_INERROR ||
		(status == PQTRANS_INTRANS && starts_with_words(text, "SET TRANSACTION")))
		return "sql";
	if ((starts_with_words(text, "CREATE EXTENSION") ||
		 starts_with_words(text, "ALTER EXTENSION") ||
		 starts_with_words(text, "CREATE DATABASE")) &&
		!find_extension(false))
		return "sql";
	return NULL;
}

/* For the few statements above: up to a semicolon, or to a line that starts another command. */
static size_t
statement_length(const char *text)
{
	static const char *const starters[] = {"CREATE",	"DROP",	  "USE",   "RUN",	"LOAD",
										   "SELECT",	"INSERT", "PRINT", "BEGIN", "INSTALL",
										   "INTERPRET", "SHOW",	  "CLEAR", "LS"};
	size_t length = strcspn(text, ";\n");

	while (text[length] == '\n')
	{
		const char *next = skip_blanks_and_comments(text + length);

		for (int i = 0; i < lengthof(starters); i++)
			if (*next == '@' || starts_with_words(next, starters[i]))
				return length;
		length += 1 + strcspn(text + length + 1, ";\n");
	}
	return length;
}

static PGresult *
split(const char *text)
{
	PGresult *commands;

	shell.script->command = text;
	shell.script->command_length = (int) strlen(text);
	if (!find_extension(true))
		return NULL;
	commands = ask_server("SELECT start, command, kind, may_go_on FROM gsql.split($1)", text);

	/* The extension may have been dropped. */
	if (commands == NULL)
	{
		free(shell.function);
		shell.function = NULL;
	}
	return commands;
}

/* After SET exit_on_error = FALSE. Text that does not parse has no next command to go on with. */
static bool
goes_on_after_error(const char *kind)
{
	PGresult *setting;
	bool goes_on;

	if (strcmp(kind, "invalid") == 0 || strcmp(kind, "incomplete") == 0 || interrupted() ||
		PQtransactionStatus(shell.connection) != PQTRANS_IDLE)
		return false;
	setting = PQexec(shell.connection, "SHOW gsql.exit_on_error");
	goes_on = PQntuples(setting) == 1 && strcmp(PQgetvalue(setting, 0, 0), "off") == 0;
	PQclear(setting);
	shell.passed_over_error |= goes_on && !shell.interactive;
	return goes_on;
}

static bool
run_split(const char *text, const char **unfinished, bool at_empty_line)
{
	PGresult *commands = split(text);
	bool succeeded = commands != NULL;
	int position = 1;

	for (int i = 0; succeeded && !shell.quitting && i < PQntuples(commands); i++)
	{
		const char *kind = PQgetvalue(commands, i, SPLIT_KIND);
		int start = atoi(PQgetvalue(commands, i, SPLIT_START));
		bool may_go_on = PQgetvalue(commands, i, SPLIT_MAY_GO_ON)[0] == 't';

		text = skip_characters(text, start - position);
		position = start;
		if (unfinished != NULL &&
			(strcmp(kind, "incomplete") == 0 || (may_go_on && !at_empty_line)))
		{
			*unfinished = text;
			break;
		}
		shell.excuses_missing = may_name_missing_object(commands, i);
		succeeded =
			run_at(text, kind, PQgetvalue(commands, i, SPLIT_COMMAND)) || goes_on_after_error(kind);
	}
	PQclear(commands);
	return succeeded;
}

static bool
run_script(Script *script, const char **unfinished, bool at_empty_line)
{
	const char *text = script->text;
	bool succeeded = true;

	script->includer = shell.script;
	shell.script = script;
	while (succeeded && !shell.quitting && *(text = skip_blanks_and_comments(text)) != '\0')
	{
		const char *kind = kind_without_server(text);
		char *command;
		size_t length;

		if (kind == NULL)
		{
			succeeded = run_split(text, unfinished, at_empty_line);
			break;
		}
		length = strcmp(kind, "sql") == 0 ? statement_length(text) : strcspn(text, "\n");
		if (unfinished != NULL && text[length] == '\0' && !at_empty_line &&
			PQtransactionStatus(shell.connection) != PQTRANS_INERROR)
		{
			*unfinished = text;
			break;
		}
		command = pnstrdup(text, length);
		succeeded = run_at(text, kind, command);
		text += length;
		free(command);
	}
	shell.script = script->includer;
	return succeeded;
}

/* If unfinished is given, a last command that needs or may take more text is left there. */
bool
run_text(const char *text, const char **unfinished, bool at_empty_line)
{
	return run_script(&(Script){.text = text}, unfinished, at_empty_line);
}

bool
run_file(const char *path)
{
	char *name = visible_name(is_stdin(path) ? "<stdin>" : path);
	const char *slash = is_stdin(path) ? NULL : strrchr(path, '/');
	char *folder = slash != NULL ? pnstrdup(path, slash - path) : NULL;
	char *text = NULL;
	PQExpBufferData bytes;
	bool succeeded;

	shell.stdin_is_used |= is_stdin(path) && !shell.interactive;
	initPQExpBuffer(&bytes);
	if (read_whole_file(path, &bytes))
		text = decode_script(name, bytes.data, bytes.len);
	else
		report("ERROR", "could not read script \"%s\": %m", name);
	termPQExpBuffer(&bytes);
	succeeded = text != NULL && run_script(&(Script){name, folder, text}, NULL, false);
	free(text);
	free(folder);
	free(name);
	return succeeded;
}

/* Says nothing on success, so that the output is the commands' alone. */
bool
use_graph(const char *name)
{
	char *sql;
	PGresult *result;

	for (const char *at = name; *at != '\0' || at == name; at++)
		if (!isalnum((unsigned char) *at) && *at != '_' && !IS_HIGHBIT_SET(*at))
		{
			report("ERROR", "\"%s\" is not a graph's name", name);
			return false;
		}
	if (!find_extension(true))
		return false;
	sql = psprintf("SELECT %s('USE GRAPH %s')", shell.function, name);
	result = ask_server(sql, NULL);
	free(sql);
	PQclear(result);
	return result != NULL;
}
