/*
 * loading.c
 *    Loads whose file is the request's body, which is passed on as it arrives.
 */
#include "postgres_fe.h"

#include "server/command.h"
#include "server/route.h"

/* What TigerGraph calls a file that came this way. */
#define POSTED_FILE "Online_POST"

typedef struct Upload
{
	const char *typed; /* the command, if the client wrote it; else "" */
	int passes;		   /* each statement that reads the file asks for it anew */
	FILE *spool;	   /* for the passes after the first */
} Upload;

static const char find_job[] = "SELECT FROM gsql.loading_jobs WHERE graph = $1::regclass "
							   "AND pg_catalog.lower(name) = pg_catalog.lower($2) "
							   "AND pg_catalog.pg_table_is_visible(relation)";

/* Where several statements read the file, a line is valid if it suits them all. */
static const char job_statistics[] =
	"WITH statement AS (SELECT * FROM pg_catalog.json_to_recordset(gsql.load_counts()) AS s "
	"(source text, passed int8, ruled_out int8, too_short int8, malformed int8, "
	"destinations json)), "
	"destination AS (SELECT d.* FROM statement, pg_catalog.json_to_recordset(destinations) AS d "
	"(kind text, name text, deletes bool, taken int8, unwanted int8, rejected int8, "
	"no_key int8, bad_key int8)), "
	"type AS (SELECT kind, deletes, name, pg_catalog.json_build_object('typeName', name, "
	"'validObject', sum(taken), 'noIdFound', sum(no_key), 'invalidPrimaryId', sum(bad_key), "
	"'invalidAttribute', sum(rejected - no_key - bad_key), 'failedCondition', sum(unwanted), "
	"'invalidSecondaryId', 0, 'incorrectFixedBinaryLength', 0) AS counts "
	"FROM destination GROUP BY 1, 2, 3 ORDER BY name) "
	"SELECT pg_catalog.json_build_array(pg_catalog.json_build_object("
	"'sourceFileName', '" POSTED_FILE "', 'statistics', pg_catalog.json_build_object("
	"'validLine', min(passed), "
	"'rejectLine', max(ruled_out + CASE source WHEN 'text' THEN malformed ELSE 0 END), "
	"'failedConditionLine', (SELECT max(unwanted) FROM destination), "
	"'notEnoughToken', max(too_short), "
	"'invalidJson', max(CASE source WHEN 'json' THEN malformed ELSE 0 END), 'oversizeToken', 0, "
	"'vertex', ARRAY(SELECT counts FROM type WHERE kind = 'vertex' AND NOT deletes), "
	"'edge', ARRAY(SELECT counts FROM type WHERE kind = 'edge' AND NOT deletes), "
	"'deleteVertex', ARRAY(SELECT counts FROM type WHERE kind = 'vertex' AND deletes), "
	"'deleteEdge', ARRAY(SELECT counts FROM type WHERE kind = 'edge' AND deletes)))) "
	"FROM statement WHERE source IN ('text', 'json')";

static const char load_report[] =
	"SELECT pg_catalog.json_build_object('report', $1::text, 'rejected', "
	"ARRAY(SELECT r FROM (SELECT line, \"column\", destination, cause, text "
	"FROM gsql.rejected_lines() LIMIT 1000) AS r), "
	"'rejected_count', (SELECT pg_catalog.count(*) FROM gsql.rejected_lines()))";

static const char *
required_argument(Request *request, const char *name)
{
	const char *value = request_argument(request, name);

	if (value == NULL || value[0] == '\0')
		request_fail(request, 400, "REST-30000", "the query string needs \"%s\"", name);
	return value;
}

static const PGresult *
checked(Request *request, const Upload *upload, const PGresult *result)
{
	if (command_failed(result))
		command_fail(request, result, command_position(result, upload->typed));
	return result;
}

static void
close_spool(void *file)
{
	(void) fclose(file);
}

static _Noreturn void
fail_to_spool(Request *request)
{
	request_fail(request, 503, NULL, "could not keep the file for the job's later statements: %m");
}

/* path is the only one that the command may read; if NULL, any one will do. */
static void
begin_upload(Request *request, const char *command, const char *path)
{
	Upload *upload = request_alloc(request, sizeof(Upload));
	PQExpBuffer files = request_buffer(request);
	const PGresult *paths;

	upload->typed = path == NULL ? command : "";
	paths = checked(request, upload,
					database_try(request, "SELECT gsql.client_paths($1)", 1, &command));
	upload->passes = PQntuples(paths);
	if (upload->passes == 0)
		request_fail(request, 400, "REST-30000", "the load does not read the request's body");
	for (int i = 0; i < upload->passes; i++)
	{
		if (strcmp(PQgetvalue(paths, i, 0), path != NULL ? path : PQgetvalue(paths, 0, 0)) != 0)
			request_fail(request, 400, "REST-30000",
						 "the load reads \"%s\", but a request has only one file",
						 PQgetvalue(paths, i, 0));
		appendPQExpBufferStr(files, i > 0 ? ",[{\"name\":" : "[[{\"name\":");
		append_json_string(files, PQgetvalue(paths, i, 0));
		appendPQExpBufferStr(files, "}]");
	}
	appendPQExpBufferChar(files, ']');
	if (upload->passes > 1)
	{
		if ((upload->spool = tmpfile()) == NULL)
			fail_to_spool(request);
		request_defer(request, close_spool, upload->spool);
	}
	database_send(request, request_format(request, "CALL gsql.load_from_client(%s, %s, NULL)",
										  database_literal(request, command),
										  database_literal(request, files->data)));
	checked(request, upload, database_next(request));
	*request_state(request) = upload;
}

static void
pass_on(Request *request, const char *bytes, size_t length)
{
	const Upload *upload = *request_state(request);

	if (upload->spool != NULL && fwrite(bytes, 1, length, upload->spool) != length)
		fail_to_spool(request);
	database_copy(request, bytes, length);
}

static void
send_again(Request *request, FILE *spool)
{
	char block[16384];

	if (fseek(spool, 0, SEEK_SET) != 0)
		fail_to_spool(request);
	while (!feof(spool))
	{
		size_t length = fread(block, 1, sizeof(block), spool);

		if (ferror(spool))
			fail_to_spool(request);
		if (length > 0)
			database_copy(request, block, length);
	}
}

/* Returns the load's report. The transaction stays open. */
static const char *
end_upload(Request *request)
{
	const Upload *upload = *request_state(request);
	const PGresult *result;

	database_end_copy(request);
	while (PQresultStatus(result = checked(request, upload, database_next(request))) ==
		   PGRES_COPY_IN)
	{
		send_again(request, upload->spool);
		database_end_copy(request);
	}
	while (database_next(request) != NULL)
		continue;
	return PQgetvalue(result, 0, 0);
}

static void
reply_loaded(Request *request, const PGresult *results)
{
	database_run(request, "COMMIT", 0, NULL);
	reply_results(request, PQgetvalue(results, 0, 0), database_notices(request), "REST-0000");
}

static void
begin_command(Request *request)
{
	const char *command;

	if (*request_state(request) != NULL)
		return;
	command = required_argument(request, "command");
	command_begin(request, request_argument(request, "graph"));
	begin_upload(request, command, NULL);
}

static void
receive_for_command(Request *request, const char *bytes, size_t length)
{
	begin_command(request);
	pass_on(request, bytes, length);
}

static void
end_command(Request *request)
{
	const char *report;

	begin_command(request);
	report = end_upload(request);
	reply_loaded(request, database_run(request, load_report, 1, &report));
}

static const char *
job_option(Request *request, const char *argument, const char *option)
{
	const char *value = request_argument(request, argument);

	return value != NULL
			   ? request_format(request, ", %s=%s", option, command_quote(request, value, '\''))
			   : "";
}

/* TigerGraph's clients are told to strip the header, whatever the job says, and not all do. */
static void
begin_job(Request *request)
{
	const char *job;
	const char *variable;
	const Graph *graph;

	if (*request_state(request) != NULL)
		return;
	job = required_argument(request, "tag");
	variable = required_argument(request, "filename");
	graph = command_begin(request, request_segment(request, "graph"));
	if (graph != NULL &&
		PQntuples(database_run(request, find_job, 2, (const char *[]){graph->oid, job})) == 0)
		request_fail(request, 400, "REST-30000",
					 "loading job \"%s\" does not exist in graph \"%s\"", job, graph->name);
	begin_upload(
		request,
		request_format(request, "RUN LOADING JOB %s USING %s='" POSTED_FILE "', HEADER='auto'%s%s",
					   command_quote(request, job, '`'), command_quote(request, variable, '`'),
					   job_option(request, "sep", "SEPARATOR"), job_option(request, "eol", "EOL")),
		POSTED_FILE);
}

static void
receive_for_job(Request *request, const char *bytes, size_t length)
{
	begin_job(request);
	pass_on(request, bytes, length);
}

static void
end_job(Request *request)
{
	begin_job(request);
	end_upload(request);
	reply_loaded(request, database_run(request, job_statistics, 0, NULL));
}

const Route loading_routes[] = {
	{"POST", "/ddl/{graph?}", end_job, "Run a loading job on the body", "tag,filename,sep,eol",
	 "application/octet-stream", receive_for_job},
	{"POST", "/api/load", end_command, "Run a LOAD or RUN LOADING JOB on the body", "graph,command",
	 "application/octet-stream", receive_for_command},
	{NULL}};
