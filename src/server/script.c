/*
 * script.c
 *    The routes for editors such as Studio: the session, and running and checking scripts.
 */
#include "postgres_fe.h"

#include "portability/instr_time.h"

#include "server/command.h"
#include "server/route.h"

typedef enum Field
{
	FIELD_SCRIPT,
	FIELD_GRAPH,
	FIELD_PARAMS,
	FIELD_MAX_ROWS,
	FIELD_EXPLAIN,
	FIELD_FAULT
} Field;

static const char read_fields[] =
	"SELECT b->>'script', b->>'graph', COALESCE(b->>'params', '{}'), "
	"COALESCE(b->>'max_rows', '1000'), COALESCE(b->>'explain', 'off'), CASE "
	"WHEN pg_catalog.json_typeof(b->'script') IS DISTINCT FROM 'string' "
	"THEN 'the body must be a JSON object with a string \"script\"' "
	"WHEN pg_catalog.json_typeof(b->'graph') NOT IN ('string', 'null') "
	"THEN '\"graph\" must be a string' "
	"WHEN pg_catalog.json_typeof(b->'params') NOT IN ('object', 'array', 'null') "
	"THEN '\"params\" must be an object or an array' "
	"WHEN b->>'max_rows' !~ '^[0-9]{1,18}$' THEN '\"max_rows\" must be a count' "
	"WHEN b->>'explain' NOT IN ('plan', 'analyze') "
	"THEN '\"explain\" must be \"plan\" or \"analyze\"' END "
	"FROM (SELECT $1::json) AS body (b)";

static const char describe_session[] =
	"SELECT pg_catalog.json_build_object('role', CURRENT_USER, "
	"'database', pg_catalog.current_database(), "
	"'version', (SELECT extversion FROM pg_catalog.pg_extension WHERE extname = 'gsql'), "
	"'graphs', ARRAY(SELECT CASE WHEN pg_catalog.pg_table_is_visible(relation) "
	"OR pg_catalog.count(*) OVER (PARTITION BY pg_catalog.lower(name)) = 1 "
	"THEN name ELSE schema || '.' || name END FROM gsql.graphs "
	"WHERE pg_catalog.has_schema_privilege(schema, 'USAGE') ORDER BY 1))";

static void
get_session(Request *request)
{
	reply_results(request, PQgetvalue(database_run(request, describe_session, 0, NULL), 0, 0), "",
				  NULL);
}

/* One row of Fields. */
static const PGresult *
read_body(Request *request)
{
	const char *body = request_body(request);
	const PGresult *fields = database_try(request, read_fields, 1, &body);

	if (command_has_state(fields, "22") || command_has_state(fields, "54"))
		command_fail_as(request, fields, 400, "REST-2001");
	if (command_failed(fields))
		database_fail(request, fields);
	if (!PQgetisnull(fields, 0, FIELD_FAULT))
		request_fail(request, 400, "REST-30000", "%s", PQgetvalue(fields, 0, FIELD_FAULT));
	return fields;
}

static void
append_notices(Request *request, PQExpBuffer json)
{
	const char *notices = database_notices(request);

	for (const char *line = notices; *line != '\0';)
	{
		int length = (int) strcspn(line, "\n");

		appendPQExpBufferStr(json, line == notices ? "\"notices\":[" : ",");
		append_json_string(json, request_format(request, "%.*s", length, line));
		line += length + (line[length] == '\n');
	}
	appendPQExpBufferStr(json, notices[0] != '\0' ? "]," : "");
}

static void
append_outcome(Request *request, PQExpBuffer json, const Command *command, const PGresult *fields)
{
	const char *values[] = {command->text, PQgetvalue(fields, 0, FIELD_PARAMS),
							PQgetvalue(fields, 0, FIELD_MAX_ROWS),
							PQgetvalue(fields, 0, FIELD_EXPLAIN)};
	const PGresult *outcome;
	instr_time start;
	instr_time time;

	INSTR_TIME_SET_CURRENT(start);
	outcome =
		database_try(request, "SELECT gsql.run_command($1, $2, $3, $4)", lengthof(values), values);
	INSTR_TIME_SET_CURRENT(time);
	INSTR_TIME_SUBTRACT(time, start);
	if (command_failed(outcome))
		command_fail(request, outcome,
					 command->start + Max(command_position(outcome, command->text) - 1, 0));
	command_check_encoding(request);

	appendPQExpBuffer(json, "{\"start\":%d,\"kind\":\"%s\",\"ms\":%.3f,", command->start,
					  command->kind, INSTR_TIME_GET_MILLISEC(time));
	append_notices(request, json);

	/* Its members follow ours. */
	appendPQExpBufferStr(json, PQgetvalue(outcome, 0, 0) + 1);
}

static void
run_script(Request *request)
{
	const PGresult *fields = read_body(request);
	PQExpBuffer json = request_buffer(request);
	const Command *commands;

	command_begin(request, PQgetvalue(fields, 0, FIELD_GRAPH));
	commands = command_split(request, PQgetvalue(fields, 0, FIELD_SCRIPT));
	appendPQExpBufferChar(json, '[');
	for (const Command *command = commands; command->text != NULL; command++)
	{
		appendPQExpBufferStr(json, command > commands ? "," : "");
		append_outcome(request, json, command, fields);
	}
	appendPQExpBufferChar(json, ']');
	database_run(request, "COMMIT", 0, NULL);
	reply_results(request, json->data, "", NULL);
}

static void
check_script(Request *request)
{
	const PGresult *fields = read_body(request);
	const char *script = PQgetvalue(fields, 0, FIELD_SCRIPT);
	const PGresult *result;

	/* The transaction is never committed. */
	command_begin(request, PQgetvalue(fields, 0, FIELD_GRAPH));
	result = database_try(request, "SELECT gsql.check_script($1)", 1, &script);
	if (command_failed(result))
		command_fail(request, result, command_position(result, script));
	reply_results(request, "[]", "", NULL);
}

const Route script_routes[] = {
	{"GET", "/api/session", get_session, "The role, the database and its graphs"},
	{"POST", "/api/run", run_script, "Run a script, and give each command's result", NULL,
	 "application/json"},
	{"POST", "/api/check", check_script, "Find a script's first error without running it", NULL,
	 "application/json"},
	{"POST", "/gsql/v1/statements", statements_from_text, "Run a script, and reply in plain text",
	 "graph", "text/plain"},
	{"POST", "/gsqlserver/gsql/file", statements_from_form,
	 "Run a percent-encoded script, and reply in plain text (TigerGraph 3)", "graph", "text/plain"},
	{NULL}};
