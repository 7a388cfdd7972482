/*
 * command.c
 *    What the routes that take GSQL text share.
 */
#include "postgres_fe.h"

#include "server/command.h"

/* GSQL finds a graph by its name alone, so one that is out of reach is put first on the path. */
static const char use_graph[] =
	"SELECT pg_catalog.set_config('gsql.graph', $1, true), "
	"CASE WHEN NOT pg_catalog.pg_table_is_visible($2::regclass) THEN pg_catalog.set_config("
	"'search_path', pg_catalog.concat_ws(', ', pg_catalog.quote_ident($3), "
	"NULLIF(pg_catalog.current_setting('search_path'), '')), true) END";

const Graph *
command_begin(Request *request, const char *name)
{
	const Graph *graph = name != NULL && name[0] != '\0' ? catalog_graph(request, name) : NULL;

	database_run(request, "BEGIN", 0, NULL);
	if (graph != NULL)
		database_run(request, use_graph, 3,
					 (const char *[]){graph->name, graph->oid, graph->schema});
	return graph;
}

const Command *
command_split(Request *request, const char *script)
{
	const PGresult *rows =
		database_run(request, "SELECT start, command, kind FROM gsql.split($1)", 1, &script);
	Command *commands = request_alloc(request, sizeof(Command) * (PQntuples(rows) + 1));

	for (int i = 0; i < PQntuples(rows); i++)
		commands[i] =
			(Command){atoi(PQgetvalue(rows, i, 0)), PQgetvalue(rows, i, 1), PQgetvalue(rows, i, 2)};
	return commands;
}

void
command_check_encoding(Request *request)
{
	if (PQclientEncoding(database_connection(request)) != pg_char_to_encoding("UTF8"))
		request_fail(
			request, 400, "REST-30000",
			"a script cannot change client_encoding, since requests and replies are UTF-8");
}

bool
command_failed(const PGresult *result)
{
	return PQresultStatus(result) == PGRES_FATAL_ERROR;
}

bool
command_has_state(const PGresult *result, const char *sqlstate)
{
	const char *state = PQresultErrorField(result, PG_DIAG_SQLSTATE);

	return state != NULL && strncmp(state, sqlstate, strlen(sqlstate)) == 0;
}

static bool
starts_character(char byte)
{
	return (byte & 0xC0) != 0x80;
}

/* The offset in whole of the byte that is at offset in part; or -1. */
static ssize_t
locate(const char *whole, const char *part, size_t offset)
{
	const char *found = strstr(whole, part);
	const char *version = strstr(part, "SYNTAX V");
	size_t rest = strlen(part + offset);
	size_t length = strlen(whole);

	if (found != NULL)
		return (ssize_t) (found - whole + offset);

	/* After SET syntax_version, a query is compiled with that version written into it. */
	if (version == NULL || strlen(part) != length + strlen("SYNTAX V2 "))
		return -1;
	if (part + offset < version)
		return strncmp(whole, part, offset) == 0 ? (ssize_t) offset : -1;
	return rest <= length && strcmp(whole + length - rest, part + offset) == 0
			   ? (ssize_t) (length - rest)
			   : -1;
}

int
command_position(const PGresult *error, const char *text)
{
	const char *part = PQresultErrorField(error, PG_DIAG_INTERNAL_QUERY);
	const char *place = PQresultErrorField(error, PG_DIAG_INTERNAL_POSITION);
	size_t offset = 0;
	ssize_t found;
	int position = 1;

	if (part == NULL || place == NULL)
		return 0;
	for (int left = atoi(place) - 1; left > 0 && part[offset] != '\0';)
		left -= starts_character(part[++offset]);
	found = locate(text, part, offset);
	for (ssize_t i = 0; i < found; i++)
		position += starts_character(text[i]);
	return found >= 0 ? position : 0;
}

void
command_fail(Request *request, const PGresult *error, int position)
{
	Failure failure = database_failure(request, error);

	failure.position = position;
	request_fail_with(request, &failure);
}

void
command_fail_as(Request *request, const PGresult *error, int status, const char *code)
{
	Failure failure = database_failure(request, error);

	failure.status = status;
	failure.code = code;
	failure.position = 0;
	request_fail_with(request, &failure);
}

const char *
command_quote(Request *request, const char *text, char mark)
{
	char *quoted = request_alloc(request, 2 * strlen(text) + 3);
	char *end = quoted;

	*end++ = mark;
	for (; *text != '\0'; text++)
	{
		if (*text == mark)
			*end++ = mark;
		*end++ = *text;
	}
	*end = mark;
	return quoted;
}
