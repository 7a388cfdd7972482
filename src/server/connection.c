/*
 * connection.c
 *    One session of PostgreSQL: logging in, waiting, and making it clean again.
 */
#include "postgres_fe.h"

#include <poll.h>

#include "server/connection.h"
#include "server/log.h"
#include "server/options.h"

#define LOGIN_TIMEOUT_MS 10000
#define MAX_NOTICE_BYTES ((size_t) 1024 * 1024)

/* After this long, silence does not show that the other machine is still there. */
#define PROBE_AFTER_MS 1000

#define MAX_SETTINGS 64

/* A cancel request can be lost or caught, so a session also looks whether we have closed it. */
#define SESSION_OPTIONS "-c client_connection_check_interval=1000"

/* Only a superuser can have made a function in C. */
#define IDENTIFY_SQL                                                                               \
	"SELECT r.oid, (SELECT p.oid FROM pg_catalog.pg_proc p WHERE p.oid OPERATOR(pg_catalog.=) "    \
	"pg_catalog.to_regprocedure('gsql.check_password(pg_catalog.text)')::pg_catalog.oid "          \
	"AND p.probin IS NOT NULL) "                                                                   \
	"FROM pg_catalog.pg_roles r WHERE r.rolname OPERATOR(pg_catalog.=) SESSION_USER"

/* It is the unnamed statement, which no SQL can replace or deallocate. */
#define RESET_SQL "SELECT gsql.reset_session()"

/* The first two are the client's. Of equal keywords, libpq takes the last. */
static const char *keywords[MAX_SETTINGS] = {"user", "password", "fallback_application_name",
											 "keepalives_idle"};
static const char *values[MAX_SETTINGS] = {NULL, NULL, PROGRAM, "30"};
static int nsettings = 4;

static void
add_setting(const char *keyword, const char *value)
{
	if (nsettings == MAX_SETTINGS - 1)
		log_fatal("the connection string has too many settings");
	keywords[nsettings] = keyword;
	values[nsettings++] = value;
}

static const char *
setting_or_variable(const char *keyword, const char *variable)
{
	for (int i = 0; i < nsettings; i++)
		if (strcmp(keywords[i], keyword) == 0)
			return values[i];
	return getenv(variable);
}

void
connection_configure(const char *conninfo)
{
	const char *own_options;

	if (strchr(conninfo, '=') != NULL || strstr(conninfo, "://") != NULL)
	{
		/* The library's message might quote a password. */
		PQconninfoOption *parsed = PQconninfoParse(conninfo, NULL);

		if (parsed == NULL)
			log_fatal("the value of -d is not a valid connection string");
		for (const PQconninfoOption *option = parsed; option->keyword != NULL; option++)
		{
			if (option->val == NULL || option->val[0] == '\0')
				continue;
			if (strcmp(option->keyword, "user") == 0 || strcmp(option->keyword, "password") == 0 ||
				strcmp(option->keyword, "passfile") == 0)
				log_line("warning: \"%s\" in -d is ignored, since each request brings its own",
						 option->keyword);
			else
				add_setting(pg_strdup(option->keyword), pg_strdup(option->val));
		}
		PQconninfoFree(parsed);
	}
	else if (conninfo[0] != '\0')
		add_setting("dbname", conninfo);

	/* libpq's default would be another database for each role. */
	if (setting_or_variable("dbname", "PGDATABASE") == NULL &&
		setting_or_variable("service", "PGSERVICE") == NULL)
		add_setting("dbname", "postgres");
	own_options = setting_or_variable("options", "PGOPTIONS");
	add_setting("options", psprintf(SESSION_OPTIONS " %s", own_options != NULL ? own_options : ""));
	add_setting("client_encoding", "UTF8");
}

static void
keep_notice(void *arg, const PGresult *notice)
{
	Connection *connection = arg;
	PQExpBuffer notices = &connection->notices;
	const char *message = PQresultErrorField(notice, PG_DIAG_MESSAGE_PRIMARY);
	const char *sqlstate = PQresultErrorField(notice, PG_DIAG_SQLSTATE);

	/* This is how an idle session says that it is about to end. */
	if (sqlstate != NULL && strncmp(sqlstate, "57P", 3) == 0)
		connection->is_spoiled = true;
	if (message != NULL && notices->len < MAX_NOTICE_BYTES)
		appendPQExpBuffer(notices, "%s%s", notices->len > 0 ? "\n" : "", message);
}

Wait
connection_flush(const Request *request, Connection *connection, Instant deadline)
{
	while (PQflush(connection->pg) > 0)
	{
		Wait wait = request_wait(request, PQsocket(connection->pg), POLLIN | POLLOUT, deadline);

		if (wait != WAIT_READY)
			return wait;
		if (!PQconsumeInput(connection->pg))
			break;
	}
	return WAIT_READY;
}

Wait
connection_wait(const Request *request, Connection *connection, Instant deadline)
{
	Wait wait = connection_flush(request, connection, deadline);

	while (wait == WAIT_READY && PQisBusy(connection->pg))
	{
		wait = request_wait(request, PQsocket(connection->pg), POLLIN, deadline);
		if (wait == WAIT_READY && !PQconsumeInput(connection->pg))
			break;
	}
	return wait;
}

/* The last result of what was sent, or NULL if it is late. */
static PGresult *
await_result(const Request *request, Connection *connection, Instant deadline)
{
	PGresult *last = NULL;

	while (connection_wait(request, connection, deadline) == WAIT_READY)
	{
		PGresult *next = PQgetResult(connection->pg);

		if (next == NULL)
			return last;
		PQclear(last);
		last = next;
	}
	PQclear(last);
	return NULL;
}

/* Only its verbose message tells the SQLSTATE of a failure to connect. */
static Verdict
judge_failure(const PGconn *pg)
{
	const char *message = PQerrorMessage(pg);

	/* The rest of these messages names the role, which may be a password typed in the wrong field.
	 */
	if (strstr(message, ":  28P01: ") != NULL || strstr(message, ":  28000: ") != NULL ||
		strstr(message, ":  42501: ") != NULL)
		return LOGIN_REFUSED;
	if (strstr(message, ":  53300: ") != NULL)
		return LOGIN_NO_ROOM;
	log_line("%s", message);
	return LOGIN_NO_DATABASE;
}

static Verdict
judge_delay(const Request *request)
{
	if (request_wait(request, -1, 0, 0) == WAIT_CLIENT_GONE)
		return LOGIN_CLIENT_GONE;
	if (clock_now() >= request_deadline(request))
		return LOGIN_TIME_IS_UP;
	log_line("the database did not complete a login");
	return LOGIN_NO_DATABASE;
}

static Verdict
connect_as(const Request *request, Connection *connection, const Login *login, Instant deadline)
{
	PostgresPollingStatusType status = PGRES_POLLING_WRITING;
	const char *own_values[MAX_SETTINGS];

	/* libpq would fill in an empty one from the environment, and PostgreSQL cut a long name. */
	if (login->role[0] == '\0' || login->password[0] == '\0' || strlen(login->role) >= NAMEDATALEN)
		return LOGIN_REFUSED;
	memcpy(own_values, values, sizeof(values));
	own_values[0] = login->role;
	own_values[1] = login->password;
	connection->pg = PQconnectStartParams(keywords, own_values, false);
	PQsetErrorVerbosity(connection->pg, PQERRORS_VERBOSE);
	PQsetNoticeReceiver(connection->pg, keep_notice, connection);
	while (status != PGRES_POLLING_OK)
	{
		if (status == PGRES_POLLING_FAILED || PQstatus(connection->pg) == CONNECTION_BAD)
			return judge_failure(connection->pg);
		if (request_wait(request, PQsocket(connection->pg),
						 status == PGRES_POLLING_READING ? POLLIN : POLLOUT,
						 deadline) != WAIT_READY)
			return judge_delay(request);
		status = PQconnectPoll(connection->pg);
	}
	PQsetErrorVerbosity(connection->pg, PQERRORS_DEFAULT);
	PQsetnonblocking(connection->pg, true);
	return LOGIN_ACCEPTED;
}

/* By the fast path, whose arguments PostgreSQL never logs. It has no form that does not block. */
static Verdict
check_password(Connection *connection, Oid function, const char *password, Instant deadline)
{
	PQArgBlock argument = {.len = (int) strlen(password), .u.ptr = (int *) password};
	union
	{
		int aligned;
		char is_right;
	} answer = {0};
	int length = 0;
	Watch watch;
	PGresult *result;
	Verdict verdict = LOGIN_REFUSED;

	watch_start(&watch, PQsocket(connection->pg), deadline);
	PQsetnonblocking(connection->pg, false);
	result = PQfn(connection->pg, (int) function, &answer.aligned, &length, false, &argument, 1);
	PQsetnonblocking(connection->pg, true);
	watch_stop(&watch);
	if (PQresultStatus(result) != PGRES_COMMAND_OK)
	{
		const char *sqlstate = PQresultErrorField(result, PG_DIAG_SQLSTATE);

		/* Its message might quote the password. */
		log_line("gsql.check_password failed, with SQLSTATE %s", sqlstate ? sqlstate : "08006");
		verdict = LOGIN_NO_DATABASE;
	}
	else if (length == 1 && answer.is_right == 1)
		verdict = LOGIN_ACCEPTED;
	PQclear(result);
	return verdict;
}

static Verdict
identify(const Request *request, Connection *connection, const Login *login, Instant deadline)
{
	PGresult *result;
	Oid checker;

	PQsendQuery(connection->pg, IDENTIFY_SQL);
	result = await_result(request, connection, deadline);
	if (result == NULL)
		return judge_delay(request);
	if (PQntuples(result) != 1)
	{
		log_line("could not identify a session: %s", PQresultErrorMessage(result));
		PQclear(result);
		return LOGIN_NO_DATABASE;
	}
	connection->role_id = atooid(PQgetvalue(result, 0, 0));
	checker = atooid(PQgetvalue(result, 0, 1));
	PQclear(result);

	if (login->role_id != InvalidOid && login->role_id != connection->role_id)
		return LOGIN_REFUSED;
	if (checker == InvalidOid)
		return LOGIN_NO_EXTENSION;
	if (PQconnectionUsedPassword(connection->pg) || login->role_id != InvalidOid)
		return LOGIN_ACCEPTED;
	return check_password(connection, checker, login->password, deadline);
}

Verdict
connection_open(const Request *request, const Login *login, Connection **opened)
{
	Instant deadline = Min(clock_now() + LOGIN_TIMEOUT_MS, request_deadline(request));
	Connection *connection = calloc(1, sizeof(Connection));
	Verdict verdict;

	*opened = NULL;
	if (connection == NULL)
		return LOGIN_NO_DATABASE;
	initPQExpBuffer(&connection->notices);
	verdict = connect_as(request, connection, login, deadline);
	if (verdict == LOGIN_ACCEPTED)
		verdict = identify(request, connection, login, deadline);
	if (verdict != LOGIN_ACCEPTED)
	{
		connection_close(connection);
		return verdict;
	}
	resetPQExpBuffer(&connection->notices);
	connection->opened = connection->last_used = clock_now();
	*opened = connection;
	return verdict;
}

void
connection_forget_prepared(Connection *connection)
{
	while (connection->nprepared > 0)
		free(connection->prepared[--connection->nprepared].sql);
}

void
connection_close(Connection *connection)
{
	if (connection == NULL)
		return;
	PQfinish(connection->pg);
	connection_forget_prepared(connection);
	termPQExpBuffer(&connection->notices);
	free(connection);
}

/* The signal might arrive late, and hit another request's statement. */
void
connection_cancel(Connection *connection)
{
	PGcancel *cancel = PQgetCancel(connection->pg);
	char error[256];

	connection->is_spoiled = true;
	if (cancel != NULL)
		PQcancel(cancel, error, sizeof(error));
	PQfreeCancel(cancel);
}

bool
connection_send_reset(Connection *connection)
{
	if (connection->has_reset_plan)
		return PQsendQueryPrepared(connection->pg, "", 0, NULL, NULL, NULL, 0);
	return PQsendQueryParams(connection->pg, RESET_SQL, 0, NULL, NULL, NULL, NULL, 0);
}

/* The result says whether our prepared statements are gone. */
bool
connection_note_reset(Connection *connection, const PGresult *result)
{
	if (PQntuples(result) != 1 || PQgetisnull(result, 0, 0))
		return false;
	connection->has_reset_plan = true;
	if (PQgetvalue(result, 0, 0)[0] == 't')
		connection_forget_prepared(connection);
	return true;
}

void
connection_reset(Connection *connection)
{
	connection->is_resetting = true;
	if (!connection_send_reset(connection) || PQflush(connection->pg) != 0)
		connection->is_spoiled = true;
}

/* Take in all that has been read. */
static bool
tidy_up(Connection *connection)
{
	PGnotify *notification;

	while (connection->is_resetting && !PQisBusy(connection->pg))
	{
		PGresult *result = PQgetResult(connection->pg);

		if (result == NULL)
			connection->is_resetting = false;
		else if (!connection_note_reset(connection, result))
			connection->is_spoiled = true;
		PQclear(result);
	}
	while ((notification = PQnotifies(connection->pg)) != NULL)
		PQfreemem(notification);
	if (connection->notices.len > 0 || PQExpBufferDataBroken(connection->notices))
		resetPQExpBuffer(&connection->notices);
	return !connection->is_spoiled;
}

/* A read that brings something may leave the end of the session behind it. */
bool
connection_is_sound(Connection *connection)
{
	struct pollfd socket = {PQsocket(connection->pg), POLLIN | POLLRDHUP};

	if (poll(&socket, 1, 0) > 0 && (socket.revents != POLLIN || !PQconsumeInput(connection->pg)))
		return false;
	return tidy_up(connection);
}

bool
connection_resume(Connection *connection)
{
	Instant now = clock_now();

	/* To look again so soon would hardly narrow the time in which it can end unseen. */
	if (!connection->is_resetting && now - connection->last_used <= 1)
		return tidy_up(connection);
	if (!connection_is_sound(connection))
		return false;
	if (!connection->is_resetting && now - connection->last_used > PROBE_AFTER_MS)
		connection_reset(connection);
	while (connection->is_resetting)
		if (request_wait(NULL, PQsocket(connection->pg), POLLIN, now + CLEANUP_TIMEOUT_MS) !=
				WAIT_READY ||
			!connection_is_sound(connection))
			return false;
	return true;
}
