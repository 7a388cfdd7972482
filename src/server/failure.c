/*
 * failure.c
 *    What an error of PostgreSQL's becomes in HTTP.
 */
#include "postgres_fe.h"

#include "server/database.h"
#include "server/exchange.h"

#define RAISED_CODE "The exception's code is "

typedef struct Translation
{
	const char *sqlstate; /* or the start of one */
	int status;
	const char *code;
} Translation;

/* The first that matches counts. None is 404, which clients take for a missing route. */
static const Translation translations[] = {
	{"22012", 400, "GSQL-2500"},
	{"42501", 403}, /* no privilege */
	{"25006", 403}, /* a read-only transaction */
	{"23502", 400}, /* NOT NULL */
	{"23514", 400}, /* CHECK */
	{"23", 409},
	{"2BP01", 409}, /* something depends on it */
	{"40", 409},	/* a deadlock, or a failure to serialize */
	{"42710", 409}, /* these four exist already */
	{"42723", 409},
	{"42P06", 409},
	{"42P07", 409},
	{"55006", 409}, /* in use */
	{"55P03", 409}, /* locked */
	{"57014", 504, CODE_OF_TIMEOUT},
	{"08P01", 400}, /* the wrong number of parameters */
	{"08", 503},
	{"53", 503},
	{"57", 503},
	{"58P01", 400}, /* no such file */
	{"58", 500},
	{"XX", 500},
	{"", 400},
};

static bool
is_users_text(const Request *request, const char *text)
{
	for (int i = 0; i < request->nparameters; i++)
		if (request->parameters[i] != NULL && strcmp(text, request->parameters[i]) == 0)
			return true;
	return request->body != NULL && strcmp(text, request->body->data) == 0;
}

Failure
database_failure(Request *request, const PGresult *error)
{
	const char *text = PQresultErrorField(error, PG_DIAG_INTERNAL_QUERY);
	const char *position = PQresultErrorField(error, PG_DIAG_INTERNAL_POSITION);
	const Translation *translation = translations;
	Failure failure = {.message = PQresultErrorField(error, PG_DIAG_MESSAGE_PRIMARY),
					   .sqlstate = PQresultErrorField(error, PG_DIAG_SQLSTATE),
					   .detail = PQresultErrorField(error, PG_DIAG_MESSAGE_DETAIL),
					   .hint = PQresultErrorField(error, PG_DIAG_MESSAGE_HINT)};

	if (failure.sqlstate == NULL)
		return (Failure){503, .message = "the connection to the database was lost",
						 .detail = PQresultErrorMessage(error),
						 .hint = "What the request wrote may or may not have been committed."};

	while (strncmp(failure.sqlstate, translation->sqlstate, strlen(translation->sqlstate)) != 0)
		translation++;
	failure.status = translation->status;
	failure.code = translation->code;
	if (strcmp(failure.sqlstate, "P0001") == 0 && failure.detail != NULL &&
		strncmp(failure.detail, RAISED_CODE, strlen(RAISED_CODE)) == 0)
		failure.code =
			request_format(request, "%ld", strtol(failure.detail + strlen(RAISED_CODE), NULL, 10));
	else if (failure.code == NULL)
		failure.code = request_format(request, "SQL-%s", failure.sqlstate);
	if (text != NULL && position != NULL && is_users_text(request, text))
		failure.position = (int) strtol(position, NULL, 10);
	return failure;
}

void
database_fail(Request *request, const PGresult *error)
{
	Failure failure = database_failure(request, error);

	request_fail_with(request, &failure);
}
