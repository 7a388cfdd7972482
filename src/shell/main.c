/*
 * main.c
 *    The command line.
 */
#include "postgres_fe.h"

#include <locale.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/logging.h"
#include "common/string.h"
#include "getopt_long.h"

#include "shell/shell.h"

/* What getopt returns for an argument that is no option. */
#define PLAIN_ARGUMENT 1
#define HELP_OPTION 2

typedef struct Action
{
	int option;
	const char *argument;
} Action;

Shell shell;

static const char usage[] =
	"gsql runs GSQL and SQL in a PostgreSQL database that has the gsql extension.\n"
	"\n"
	"Usage:\n"
	"  gsql [OPTION]...              type commands, or pipe a script in\n"
	"  gsql [OPTION]... FILE...      run scripts, up to the first error\n"
	"  gsql [OPTION]... 'COMMAND'    run a command\n"
	"\n"
	"Options:\n"
	"  -g, --graph=GRAPH      start with USE GRAPH\n"
	"  -f, --file=FILE        run a script, whatever its name; - is standard input\n"
	"  -c, --command=COMMAND  run a command, even if a file has that name\n"
	"  -V, --version          show the version\n"
	"  -?, --help             show this help\n"
	"\n"
	"Connecting, as with psql (PGHOST, PGDATABASE, ~/.pgpass and the like apply):\n"
	"  -h, --host=HOST        the server's host, or its socket's directory\n"
	"  -p, --port=PORT        the server's port\n"
	"  -U, --username=USER    the user\n"
	"  -d, --dbname=DATABASE  the database, or a connection string or URI\n"
	"  -w, --no-password      never ask for a password\n"
	"  -W, --password         ask for a password before connecting\n"
	"\n"
	"Examples:\n"
	"  $ gsql -d club 'CREATE EXTENSION gsql'\n"
	"  $ gsql -d club schema.gsql load.gsql\n"
	"  $ gsql -d club -g Club 'RUN QUERY busiest(3)'\n"
	"\n"
	"The exit status is 0 on success, 1 after an error, 2 if the connection failed\n"
	"and 130 after Ctrl-C.\n";

static const struct option long_options[] = {
	{"graph", required_argument, NULL, 'g'},   {"file", required_argument, NULL, 'f'},
	{"command", required_argument, NULL, 'c'}, {"host", required_argument, NULL, 'h'},
	{"port", required_argument, NULL, 'p'},	   {"username", required_argument, NULL, 'U'},
	{"dbname", required_argument, NULL, 'd'},  {"no-password", no_argument, NULL, 'w'},
	{"password", no_argument, NULL, 'W'},	   {"version", no_argument, NULL, 'V'},
	{"help", no_argument, NULL, HELP_OPTION},  {0}};

/* A mistyped file name should be reported as one, not as a syntax error. */
static bool
names_file(const char *argument)
{
	struct stat status;

	if (is_stdin(argument) || (stat(argument, &status) == 0 && !S_ISDIR(status.st_mode)))
		return true;
	if (strpbrk(argument, "@\\\n") != NULL)
		return false;
	return pg_str_endswith(argument, ".gsql") ||
		   (strpbrk(argument, " \t") == NULL && strpbrk(argument, "./") != NULL);
}

static bool
run_action(Action action)
{
	char *text;
	bool succeeded;

	if (action.option == 'f' || (action.option == PLAIN_ARGUMENT && names_file(action.argument)))
		return run_file(action.argument);
	text = decode_script("the command", action.argument, strlen(action.argument));
	succeeded = text != NULL && run_text(text, NULL, false);
	if (!succeeded && action.option == PLAIN_ARGUMENT && strpbrk(action.argument, " \t\n@") == NULL)
		report_field("HINT", "A command goes in quotes, and a database's name after -d.");
	free(text);
	return succeeded;
}

static int
finish(bool succeeded)
{
	int status =
		succeeded && flush_output() && !shell.passed_over_error ? EXIT_SUCCESS : EXIT_FAILURE;

	if (PQstatus(shell.connection) != CONNECTION_OK)
		status = EXIT_NO_CONNECTION;
	else if (!succeeded && interrupted())
		status = EXIT_INTERRUPTED;
	else if (PQtransactionStatus(shell.connection) == PQTRANS_INTRANS)
		report("WARNING", "the open transaction is rolled back");
	PQfinish(shell.connection);
	return status;
}

int
main(int argc, char **argv)
{
	ConnectionOptions options = {0};
	Action *actions = pg_malloc(sizeof(Action) * argc);
	int action_count = 0;
	const char *graph = NULL;
	bool succeeded;
	int option;

	pg_logging_init(argv[0]);
	setlocale(LC_CTYPE, "");
	while ((option = getopt_long(argc, argv, "-g:f:c:h:p:U:d:wWV?", long_options, NULL)) != -1)
		switch (option)
		{
			case PLAIN_ARGUMENT:
			case 'f':
			case 'c':
				actions[action_count++] = (Action){option, optarg};
				break;
			case 'g':
				graph = optarg;
				break;
			case 'h':
				options.host = optarg;
				break;
			case 'p':
				options.port = optarg;
				break;
			case 'U':
				options.user = optarg;
				break;
			case 'd':
				options.database = optarg;
				break;
			case 'w':
			case 'W':
				options.never_ask = option == 'w';
				options.always_ask = option == 'W';
				break;
			case 'V':
				puts("gsql " VERSION_TEXT " (PostgreSQL " PG_MAJORVERSION ")");
				exit(EXIT_SUCCESS);
			default:
				if (option == HELP_OPTION || strcmp(argv[optind - 1], "-?") == 0)
				{
					fputs(usage, stdout);
					exit(EXIT_SUCCESS);
				}
				pg_log_error_hint("Try \"gsql --help\".");
				exit(EXIT_FAILURE);
		}
	while (optind < argc)
		actions[action_count++] = (Action){PLAIN_ARGUMENT, argv[optind++]};
	shell.interactive = action_count == 0 && isatty(STDIN_FILENO);

	connect_to_server(&options);
	succeeded = graph == NULL || use_graph(graph);
	if (succeeded && shell.interactive)
		interact();
	else if (succeeded && action_count == 0)
		succeeded = run_file("-");
	for (int i = 0; i < action_count && succeeded && !shell.quitting; i++)
		succeeded = run_action(actions[i]);
	free(actions);
	return finish(succeeded);
}
