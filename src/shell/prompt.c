/*
 * prompt.c
 *    The interactive loop, and its history.
 */
#include "postgres_fe.h"

#include <fcntl.h>
#include <signal.h>
#include <sys/select.h>
#include <unistd.h>

#include <readline/history.h>
#include <readline/readline.h>

#include "shell/shell.h"

#define HISTORY_ENTRIES 2000

/* The history file has an entry on each line, with this for the line feeds in it. */
#define SAVED_LINE_FEED '\x1F'

static char *history_path;
static char *graph;
static char *typed_line;
static bool line_has_ended;
static volatile sig_atomic_t was_resumed;

static void
replace_all(char *text, char from, char to)
{
	while ((text = strchr(text, from)) != NULL)
		*text = to;
}

static void
load_history(void)
{
	const char *chosen = getenv("GSQL_HISTORY");

	history_path = expand_home(chosen != NULL ? chosen : "~/.gsql_history");
	using_history();
	stifle_history(HISTORY_ENTRIES);
	history_truncate_file(history_path, HISTORY_ENTRIES);
	read_history(history_path);
	for (HIST_ENTRY **entry = history_list(); entry != NULL && *entry != NULL; entry++)
		replace_all((*entry)->line, SAVED_LINE_FEED, '\n');
}

/* Appends at once, so that several shells can share the file. */
static void
remember(const char *text, size_t length)
{
	const HIST_ENTRY *latest = history_get(history_base + history_length - 1);
	char *entry;

	while (length > 0 && isspace((unsigned char) text[length - 1]))
		length--;
	entry = pnstrdup(text, length);
	if (length > 0 && (latest == NULL || strcmp(latest->line, entry) != 0))
	{
		int file = open(history_path, O_WRONLY | O_APPEND | O_CREAT, 0600);

		add_history(entry);
		replace_all(entry, '\n', SAVED_LINE_FEED);
		if (file >= 0)
		{
			dprintf(file, "%s\n", entry);
			close(file);
		}
	}
	free(entry);
}

/* SHOW takes no snapshot. It would fail, and so end a transaction, before the library is loaded. */
static void
refresh_graph(void)
{
	PGTransactionStatusType status = PQtransactionStatus(shell.connection);
	PGresult *result;

	if (status != PQTRANS_IDLE && (status != PQTRANS_INTRANS || graph == NULL))
		return;
	result = PQexec(shell.connection, "SHOW gsql.graph");
	if (PQresultStatus(result) == PGRES_TUPLES_OK)
	{
		free(graph);
		graph = pg_strdup(PQgetvalue(result, 0, 0));
	}
	PQclear(result);
}

static char *
make_prompt(bool continues)
{
	PGTransactionStatusType status = PQtransactionStatus(shell.connection);
	bool has_graph = graph != NULL && graph[0] != '\0';
	char *plain = psprintf("gsql%s%s%s%s> ", has_graph ? ":" : "", has_graph ? graph : "",
						   continues ? "-" : "=",
						   status == PQTRANS_INTRANS   ? "*"
						   : status == PQTRANS_INERROR ? "!"
													   : "");
	char *prompt = visible_name(plain);

	free(plain);
	return prompt;
}

static void
take_line(char *line)
{
	rl_callback_handler_remove();
	typed_line = line;
	line_has_ended = true;
}

static void
note_resumption(SIGNAL_ARGS)
{
	was_resumed = true;
}

/* NULL at the end of input, or after Ctrl-C. */
static char *
read_line(const char *prompt)
{
	sigset_t signals;
	sigset_t usual;

	/* These arrive only during the wait, so none slips in just before it. */
	sigemptyset(&signals);
	sigaddset(&signals, SIGINT);
	sigprocmask(SIG_BLOCK, &signals, &usual);
	typed_line = NULL;
	line_has_ended = false;
	was_resumed = false;
	rl_callback_handler_install(prompt, take_line);
	while (!line_has_ended && !interrupted())
	{
		fd_set input;

		FD_ZERO(&input);
		FD_SET(STDIN_FILENO, &input);
		if (pselect(STDIN_FILENO + 1, &input, NULL, NULL, NULL, &usual) > 0)
			rl_callback_read_char();
		else if (errno != EINTR)
			break;
		rl_check_signals();
		if (was_resumed && !line_has_ended)
			rl_forced_update_display();
		was_resumed = false;
	}
	if (!line_has_ended)
	{
		rl_callback_sigcleanup();
		rl_free_line_state();
		rl_point = rl_end;
		rl_redisplay();
		fputs("^C\n", rl_outstream);
		rl_callback_handler_remove();
	}
	sigprocmask(SIG_SETMASK, &usual, NULL);
	return typed_line;
}

static bool
reconnect(void)
{
	PQreset(shell.connection);
	if (PQstatus(shell.connection) != CONNECTION_OK)
	{
		report("ERROR", "the connection was lost: %s", PQerrorMessage(shell.connection));
		return false;
	}
	report("WARNING", "connected again; any transaction and settings are lost");
	if (graph != NULL && graph[0] != '\0')
		use_graph(graph);
	free(graph);
	graph = NULL;
	return true;
}

/* Runs what is complete, and leaves the rest in the buffer. */
static void
add_line(PQExpBuffer typed, const char *line)
{
	const char *unfinished = NULL;
	char *text;

	if (typed->len > 0 && (pg_strcasecmp(line, "quit") == 0 || pg_strcasecmp(line, "exit") == 0 ||
						   pg_strcasecmp(line, "help") == 0 || strcmp(line, "\\q") == 0))
	{
		fputs("A command is unfinished. End it with a semicolon, or clear it with Ctrl-C.\n",
			  stderr);
		return;
	}
	appendPQExpBuffer(typed, "%s\n", line);
	text = decode_script("the input", typed->data, typed->len);
	resetPQExpBuffer(typed);
	if (text == NULL)
		return;
	run_text(text, &unfinished, line[strspn(line, " \t")] == '\0');
	remember(text, unfinished != NULL ? unfinished - text : strlen(text));
	if (unfinished != NULL)
		appendPQExpBufferStr(typed, unfinished);
	free(text);
}

void
interact(void)
{
	PQExpBufferData typed;
	char *database = visible_name(PQdb(shell.connection));

	initPQExpBuffer(&typed);
	rl_readline_name = "gsql";
	rl_outstream = isatty(STDOUT_FILENO) ? stdout : stderr;

	/* Readline then restores the terminal on Ctrl-Z, and follows its size. */
	rl_persistent_signal_handlers = true;
	pqsignal(SIGCONT, note_resumption);
	set_up_completion(&typed);
	load_history();
	fprintf(rl_outstream, "gsql %s, in database %s. Type help for help.\n", VERSION_TEXT, database);
	free(database);
	if (find_extension(true))
		PQclear(ask_server("SELECT FROM gsql.split('')", NULL));
	while (!shell.quitting)
	{
		char *prompt;
		char *line;

		forget_interrupt();
		if (typed.len == 0)
			refresh_graph();
		if (PQstatus(shell.connection) != CONNECTION_OK && !reconnect())
			break;
		if (graph == NULL)
			refresh_graph();
		prompt = make_prompt(typed.len > 0);
		line = read_line(prompt);
		if (line != NULL)
			add_line(&typed, line);
		else
		{
			remember(typed.data, typed.len);
			resetPQExpBuffer(&typed);
			shell.quitting = !interrupted();
		}
		free(line);
		free(prompt);
	}
	termPQExpBuffer(&typed);
}
