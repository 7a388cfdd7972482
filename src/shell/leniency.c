/*
 * leniency.c
 *    What scripts written for TigerGraph expect of its shell, and gsql() does not do.
 */
#include "postgres_fe.h"

#include "shell/shell.h"

#define UNDEFINED_OBJECT "42704"

/* The graph that is in use only because a script created it. */
static char *implied_graph;

static const char *
after_two_words(const char *command)
{
	command += strcspn(command, " \t\n");
	command += strspn(command, " \t\n");
	while (isalpha((unsigned char) *command))
		command++;
	return command + strspn(command, " \t\n");
}

/* The name after these two words, or NULL. */
static char *
name_after(const char *command, const char *words)
{
	const char *name;
	const char *end;

	if (!starts_with_words(command, words))
		return NULL;
	name = end = after_two_words(command);
	while (isalnum((unsigned char) *end) || *end == '_' || IS_HIGHBIT_SET(*end))
		end++;
	return end > name ? pnstrdup(name, end - name) : NULL;
}

static bool
drops_type_or_graph(const char *command)
{
	return starts_with_words(command, "DROP VERTEX") || starts_with_words(command, "DROP EDGE") ||
		   starts_with_words(command, "DROP GRAPH") || starts_with_words(command, "DROP TUPLE");
}

static bool
creates_later(const PGresult *commands, int row, const char *graph)
{
	bool creates = false;

	while (!creates && ++row < PQntuples(commands))
	{
		char *name = name_after(PQgetvalue(commands, row, SPLIT_COMMAND), "CREATE GRAPH");

		creates = name != NULL && pg_strcasecmp(name, graph) == 0;
		free(name);
	}
	return creates;
}

static bool
succeeds(const char *sql, const char *parameter)
{
	PGresult *result = ask_server(sql, parameter);

	PQclear(result);
	return result != NULL;
}

/* Setup scripts clear away what an earlier run made, even if there was none. */
bool
may_name_missing_object(const PGresult *commands, int row)
{
	const char *command = PQgetvalue(commands, row, SPLIT_COMMAND);
	char *graph;
	bool may;

	if (shell.script->name == NULL || PQtransactionStatus(shell.connection) != PQTRANS_IDLE ||
		strcmp(PQgetvalue(commands, row, SPLIT_KIND), "command") != 0)
		return false;
	graph = name_after(command, "USE GRAPH");
	may = graph != NULL ? creates_later(commands, row, graph) : drops_type_or_graph(command);
	free(graph);
	return may;
}

bool
is_excused(const PGresult *error)
{
	const char *state = PQresultErrorField(error, PG_DIAG_SQLSTATE);

	return shell.excuses_missing && state != NULL && strcmp(state, UNDEFINED_OBJECT) == 0;
}

/*
 * The missing graph is put in use all the same, so that a DROP QUERY ALL reaches no other's. The
 * rest of a DROP's list must still go.
 */
bool
finish_excused(const char *command)
{
	char *graph = name_after(command, "USE GRAPH");
	const char *names = after_two_words(command);
	char *again;
	bool succeeded;

	if (graph != NULL)
	{
		succeeded = succeeds("SELECT pg_catalog.set_config('gsql.graph', $1, false)", graph);
		free(graph);
		return succeeded;
	}
	if (strchr(names, ',') == NULL)
		return true;
	again = psprintf("%.*sIF EXISTS %s", (int) (names - command), command, names);
	succeeded = run_command("command", again);
	free(again);
	return succeeded;
}

/* A script's new graph is in use, unless one was chosen. A lone graph is the default anyway. */
bool
follow_graph_command(const char *command)
{
	char *graph = name_after(command, "CREATE GRAPH");
	PGresult *state;
	bool succeeded;

	if (starts_with_words(command, "USE"))
	{
		free(implied_graph);
		implied_graph = NULL;
	}
	if (graph == NULL || shell.script->name == NULL)
	{
		free(graph);
		return true;
	}
	state = ask_server("SELECT pg_catalog.current_setting('gsql.graph') IN ('', $1) AND "
					   "pg_catalog.count(*) > 1 FROM gsql.graphs "
					   "WHERE pg_catalog.pg_table_is_visible(relation)",
					   implied_graph != NULL ? implied_graph : "");
	succeeded = state != NULL;
	if (succeeded && PQgetvalue(state, 0, 0)[0] == 't')
	{
		succeeded = use_graph(graph);
		free(implied_graph);
		implied_graph = pg_strdup(graph);
	}
	PQclear(state);
	free(graph);
	return succeeded;
}
