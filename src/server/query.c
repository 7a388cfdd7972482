/*
 * query.c
 *    Running installed and interpreted queries.
 */
#include "postgres_fe.h"

#include "server/command.h"
#include "server/parameters.h"
#include "server/route.h"

#define UNDEFINED_FUNCTION "42883"
#define UNDEFINED_OBJECT "42704"

/* The extension finds the query and its rights at each call, so nothing here can go stale. */
static const char call_query[] = "SELECT gsql.call_query($1, $2, $3)";

/* The most bytes that the client wants, or 0. */
static int64
response_limit(Request *request)
{
	const char *async = request_header(request, "GSQL-ASYNC");
	const char *limit = request_header(request, "RESPONSE-LIMIT");

	if (async != NULL && pg_strcasecmp(async, "false") != 0)
		request_fail(request, 400, "REST-30000",
					 "GSQL-ASYNC is not supported; wait for the result, with a longer "
					 "GSQL-TIMEOUT if need be");
	if (limit == NULL)
		return 0;
	if (limit[0] == '\0' || limit[strspn(limit, "0123456789")] != '\0')
		request_fail(request, 400, "REST-30000", "RESPONSE-LIMIT must be a number of bytes");
	return strtoll(limit, NULL, 10);
}

/* It points into no text, and came from nothing that the query called. */
static bool
is_about_call(const PGresult *error)
{
	return PQresultErrorField(error, PG_DIAG_INTERNAL_QUERY) == NULL &&
		   PQresultErrorField(error, PG_DIAG_CONTEXT) == NULL;
}

static bool
finds_nothing(const PGresult *result)
{
	return (command_has_state(result, UNDEFINED_FUNCTION) ||
			command_has_state(result, UNDEFINED_OBJECT)) &&
		   is_about_call(result);
}

static bool
is_about_argument(const PGresult *result)
{
	static const char *const states[] = {"22007", "22008", "22023", "22P02", "42804", "42P02"};

	for (int i = 0; i < lengthof(states); i++)
		if (command_has_state(result, states[i]))
			return PQresultErrorField(result, PG_DIAG_INTERNAL_QUERY) == NULL;
	return false;
}

static void
reply_call(Request *request, const PGresult *result, const char *text, int64 limit,
		   bool in_transaction)
{
	const char *context = PQresultErrorField(result, PG_DIAG_CONTEXT);

	if (context != NULL && strncmp(context, "JSON data", strlen("JSON data")) == 0 &&
		strstr(context, "portal parameter") != NULL)
		command_fail_as(request, result, 400, "REST-2001");
	if (is_about_argument(result))
		command_fail_as(request, result, 400, "REST-30000");
	if (command_failed(result))
		command_fail(request, result, command_position(result, text));
	if (limit > 0 && PQgetlength(result, 0, 0) > limit)
		request_fail(request, 413, "REST-4000",
					 "the results have %d bytes, which is more than RESPONSE-LIMIT allows",
					 PQgetlength(result, 0, 0));
	if (in_transaction)
		database_run(request, "COMMIT", 0, NULL);
	reply_results(request, PQgetvalue(result, 0, 0), database_notices(request), NULL);
}

static void
run_installed(Request *request, const char *arguments)
{
	const char *values[] = {request_segment(request, "graph"), request_segment(request, "query"),
							arguments};
	int64 limit = response_limit(request);
	const PGresult *result = NULL;
	const Graph *graph;

	/* A query whose results are too long must be undone, which takes a transaction. */
	if (limit == 0)
		result = database_try_last(request, call_query, lengthof(values), values);
	if (result != NULL && !finds_nothing(result))
	{
		reply_call(request, result, "", limit, false);
		return;
	}

	/* The graph may be off the search path. */
	graph = command_begin(request, values[0]);
	values[0] = graph != NULL ? graph->name : NULL;
	result = database_try_prepared(request, call_query, lengthof(values), values);
	if (command_has_state(result, UNDEFINED_FUNCTION) && is_about_call(result))
		command_fail_as(request, result, 404, "REST-1000");
	reply_call(request, result, "", limit, true);
}

static void
get_installed(Request *request)
{
	run_installed(request, parameters_from_url(request));
}

static void
post_installed(Request *request)
{
	run_installed(request, parameters_from_body(request));
}

static void
interpret(Request *request)
{
	const char *values[] = {request_body(request), parameters_from_url(request)};
	int64 limit = response_limit(request);

	command_begin(request, NULL);
	reply_call(request,
			   database_try(request, "SELECT gsql.call_text($1, $2)", lengthof(values), values),
			   values[0], limit, true);
}

/* OpenAPI has a path for each installed query instead. */
const Route query_routes[] = {
	{"GET", "/query/{graph}/{query}", get_installed},
	{"POST", "/query/{graph}/{query}", post_installed},
	{"GET", "/query/{query}", get_installed},
	{"POST", "/query/{query}", post_installed},
	{"POST", "/gsql/v1/queries/interpret", interpret,
	 "Run a query without storing it; its parameters go in the query string", NULL, "text/plain"},
	{"POST", "/gsqlserver/interpreted_query", interpret,
	 "Run a query without storing it (TigerGraph 3)", NULL, "text/plain"},
	{NULL}};
