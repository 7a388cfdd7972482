/*
 * load.c
 *    Running a load, and streaming the client's files to it.
 *
 * The files are listed before the load starts. The server then asks for "the next one", never for
 * a name, so it gets nothing that is not on the list.
 */
#include "postgres_fe.h"

#include <dirent.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include "fe_utils/cancel.h"
#include "fe_utils/simple_list.h"

#include "shell/shell.h"

#define BLOCK_BYTES (128 * 1024)
#define TICK_MILLISECONDS 100

typedef struct Load
{
	SimpleStringList files;
	SimpleStringListCell *next_file;
	PQExpBufferData json; /* the files, as gsql.load_from_client takes them */
	int64 total_bytes;
	int64 sent_bytes;
	bool has_pipe;
	bool server_failed;
	bool client_failed; /* and has said why */
} Load;

static bool
report_file(const char *path)
{
	int problem = errno;
	char *name = visible_name(path);

	report("ERROR", "could not read \"%s\": %s", name, strerror(problem));
	free(name);
	return false;
}

static bool
add_file(Load *load, const char *path, const struct stat *status)
{
	int64 size = S_ISREG(status->st_mode) ? status->st_size : 0;
	char *name;

	if (!is_stdin(path) && access(path, R_OK) != 0)
		return report_file(path);
	simple_string_list_append(&load->files, path);
	load->total_bytes += size;
	load->has_pipe |= !S_ISREG(status->st_mode);
	name = visible_name(is_stdin(path) ? "<stdin>" : path);
	appendPQExpBuffer(&load->json, "%s{\"name\":\"",
					  load->json.data[load->json.len - 1] == '[' ? "" : ",");
	for (const char *at = name; *at != '\0'; at++)
		appendPQExpBuffer(&load->json, *at == '"' || *at == '\\' ? "\\%c" : "%c", *at);
	appendPQExpBuffer(&load->json, "\",\"size\":" INT64_FORMAT "}", size);
	free(name);
	return true;
}

static int
is_shown(const struct dirent *entry)
{
	return entry->d_name[0] != '.';
}

/* LC_COLLATE is C, so the order is the same for everyone. */
static bool
add_folder(Load *load, const char *folder)
{
	struct dirent **entries;
	int count = scandir(folder, &entries, is_shown, alphasort);
	bool succeeded = true;

	if (count < 0)
		return report_file(folder);
	for (int i = 0; i < count; i++)
	{
		char *path = psprintf("%s%s%s", folder, folder[strlen(folder) - 1] == '/' ? "" : "/",
							  entries[i]->d_name);
		struct stat status;

		if (succeeded && stat(path, &status) != 0)
			succeeded = report_file(path);
		else if (succeeded && S_ISREG(status.st_mode))
			succeeded = add_file(load, path, &status);
		free(path);
		free(entries[i]);
	}
	free(entries);
	return succeeded;
}

static bool
add_path(Load *load, const char *path)
{
	struct stat status;

	if (is_stdin(path) && shell.stdin_is_used)
	{
		report("ERROR", "standard input has been read already, as a script or as data");
		return false;
	}
	if ((is_stdin(path) ? fstat(STDIN_FILENO, &status) : stat(path, &status)) != 0)
		return report_file(path);
	shell.stdin_is_used |= is_stdin(path) && !shell.interactive;
	return S_ISDIR(status.st_mode) ? add_folder(load, path) : add_file(load, path, &status);
}

static bool
list_files(Load *load, const char *command)
{
	PGresult *paths = ask_server("SELECT path FROM gsql.client_paths($1)", command);
	bool succeeded = paths != NULL;

	appendPQExpBufferChar(&load->json, '[');
	for (int i = 0; succeeded && i < PQntuples(paths); i++)
	{
		char *path = find_path(PQgetvalue(paths, i, 0));

		appendPQExpBufferStr(&load->json, i > 0 ? ",[" : "[");
		succeeded = add_path(load, path);
		appendPQExpBufferChar(&load->json, ']');
		free(path);
	}
	appendPQExpBufferChar(&load->json, ']');
	PQclear(paths);
	load->next_file = load->files.head;
	return succeeded;
}

/*
 * Talks to the server for up to a tick. Returns whether the file, if there is one, can be read
 * and what was read before has gone out.
 */
static bool
exchange(Load *load, int file, const char *phase)
{
	int unsent = PQflush(shell.connection);
	struct pollfd waits[] = {{PQsocket(shell.connection), POLLIN | (unsent > 0 ? POLLOUT : 0)},
							 {unsent == 0 ? file : -1, POLLIN}};
	PGnotify *notification;

	/* Flushing may have read the answer. */
	poll(waits, lengthof(waits),
		 file < 0 && unsent == 0 && !PQisBusy(shell.connection) ? 0 : TICK_MILLISECONDS);
	if (!PQconsumeInput(shell.connection) || unsent < 0)
		load->server_failed = true;

	/* libpq holds an error back until the COPY ends, so the server announces it. */
	while ((notification = PQnotifies(shell.connection)) != NULL)
	{
		load->server_failed |=
			strcmp(notification->relname, "gsql_load_failed") == 0 && notification->be_pid == 0;
		PQfreemem(notification);
	}

	/* It would be drawn over data that is being typed. */
	if (!interrupted() && !(file == STDIN_FILENO && isatty(file)))
		show_progress(load->sent_bytes, phase);
	return waits[1].revents != 0;
}

/* False if it stopped before the end. */
static bool
send_bytes(Load *load, const char *path, int file)
{
	static char block[BLOCK_BYTES];

	while (!load->server_failed && !interrupted())
	{
		ssize_t length;

		if (!exchange(load, file, NULL))
			continue;
		length = read(file, block, sizeof(block));
		if (length == 0)
			return !interrupted();
		if (length < 0 && (errno == EAGAIN || errno == EINTR))
			continue;
		if (length < 0)
		{
			load->client_failed = true;
			return report_file(path);
		}
		if (PQputCopyData(shell.connection, block, (int) length) != 1)
			break;
		load->sent_bytes += length;
	}
	return false;
}

static void
send_next_file(Load *load)
{
	const char *path = load->next_file != NULL ? load->next_file->val : NULL;
	int file = path != NULL ? open_input(path) : -1;
	bool is_whole = file >= 0 && send_bytes(load, path, file);

	if (path == NULL)
		report("ERROR", "the server asked for more files than the load has");
	else if (file < 0)
		report_file(path);
	else
		load->next_file = load->next_file->next;
	load->client_failed |= file < 0;
	close_input(file);
	PQputCopyEnd(shell.connection, is_whole ? NULL : "the client stopped sending");
}

static PGresult *
await_result(Load *load)
{
	const char *phase = load->files.head == NULL  ? "loading"
						: load->next_file == NULL ? "storing"
												  : NULL;

	while (PQstatus(shell.connection) == CONNECTION_OK && PQisBusy(shell.connection))
		exchange(load, -1, phase);
	return PQgetResult(shell.connection);
}

static bool
take_results(Load *load)
{
	bool succeeded = true;
	PGresult *result;

	while ((result = await_result(load)) != NULL)
	{
		if (PQresultStatus(result) == PGRES_COPY_IN && PQstatus(shell.connection) == CONNECTION_OK)
			send_next_file(load);
		else if (PQresultStatus(result) == PGRES_TUPLES_OK && PQntuples(result) == 1)
		{
			erase_progress();
			print_message(PQgetvalue(result, 0, 0));
		}
		else
		{
			if (succeeded && interrupted())
				report("ERROR", "the load was canceled");
			else if (succeeded && !load->client_failed)
				report_result(result);
			succeeded = false;
		}
		PQclear(result);
		if (!succeeded && PQstatus(shell.connection) != CONNECTION_OK)
			break;
	}
	return succeeded;
}

/* With parameters, the result's description would come before the COPY, and libpq would drop it. */
static bool
send_call(const char *command, const char *files)
{
	char *quoted_command = PQescapeLiteral(shell.connection, command, strlen(command));
	char *quoted_files = PQescapeLiteral(shell.connection, files, strlen(files));
	bool sent = false;

	if (quoted_command != NULL && quoted_files != NULL)
	{
		char *sql =
			psprintf("CALL gsql.load_from_client(%s, %s, NULL)", quoted_command, quoted_files);

		sent = PQsendQuery(shell.connection, sql);
		free(sql);
	}
	if (!sent)
		report_result(NULL);
	PQfreemem(quoted_command);
	PQfreemem(quoted_files);
	return sent;
}

bool
run_load(const char *command)
{
	Load load = {0};
	bool succeeded;

	initPQExpBuffer(&load.json);
	succeeded = list_files(&load, command) && send_call(command, load.json.data);
	if (succeeded)
	{
		start_progress(load.has_pipe ? 0 : load.total_bytes);
		SetCancelConn(shell.connection);
		PQsetnonblocking(shell.connection, true);
		succeeded = take_results(&load);
		PQsetnonblocking(shell.connection, false);
		ResetCancelConn();
		erase_progress();
	}
	simple_string_list_destroy(&load.files);
	termPQExpBuffer(&load.json);
	return succeeded;
}
