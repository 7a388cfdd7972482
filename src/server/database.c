/*
 * database.c
 *    Running SQL for a request.
 */
#include "postgres_fe.h"

#include "server/database.h"
#include "server/pool.h"

#define RECANCEL_MS 250

/* A cancellation costs the session, so the statement of a client that has gone may finish first. */
#define FINISH_MS 50

/* A request's use of a connection. */
typedef struct Lease
{
	Request *request;
	Connection *connection;
	bool is_clean;	   /* nothing has run since a reset */
	bool is_abandoned; /* by the client */
} Lease;

static void
roll_back(Connection *connection)
{
	Instant deadline = clock_now() + CLEANUP_TIMEOUT_MS;
	PGresult *result = NULL;

	connection->has_reset_plan = false;
	PQsendQuery(connection->pg, "ROLLBACK");
	while (connection_wait(NULL, connection, deadline) == WAIT_READY &&
		   (result = PQgetResult(connection->pg)) != NULL)
		PQclear(result);
}

static void
end_lease(void *arg)
{
	Lease *lease = arg;
	Connection *connection = lease->connection;
	PGTransactionStatusType status;

	lease->request->lease = NULL;
	if (connection == NULL)
		return;
	status = PQtransactionStatus(connection->pg);
	if (status == PQTRANS_ACTIVE)
		connection_cancel(connection);
	else if (status == PQTRANS_INTRANS || status == PQTRANS_INERROR)
		roll_back(connection);
	if (PQtransactionStatus(connection->pg) != PQTRANS_IDLE ||
		PQpipelineStatus(connection->pg) != PQ_PIPELINE_OFF)
		connection->is_spoiled = true;
	if (!connection->is_spoiled && !lease->is_clean)
		connection_reset(connection);
	connection->last_used = clock_now();
	pool_give_back(connection);
}

static Connection *
leased(Request *request)
{
	if (request->lease == NULL)
	{
		Lease *lease = request_alloc(request, sizeof(Lease));

		if (request->login.role_id == InvalidOid)
			request_fail(request, 500, NULL, "a public route cannot use the database");
		lease->request = request;
		request_defer(request, end_lease, lease);
		lease->connection = pool_take(request);
		request->lease = lease;
	}
	return request->lease->connection;
}

static Connection *
begin_statement(Request *request, int count, const char *const *values)
{
	Connection *connection = leased(request);

	request->lease->is_clean = false;
	request_check_buffers(request);
	if (request->lease->is_abandoned)
		request_give_up(request, WAIT_CLIENT_GONE);
	if (clock_now() >= request_deadline(request))
		request_give_up(request, WAIT_TIME_IS_UP);

	/* For database_failure. The array may be on the caller's stack. */
	request->parameters = request_alloc(request, count * sizeof(char *));
	request->nparameters = count;
	for (int i = 0; i < count; i++)
		request->parameters[i] = values[i];
	return connection;
}

static void
check_sent(Request *request, bool is_sent)
{
	Connection *connection = leased(request);

	if (is_sent)
		return;
	connection->is_spoiled = true;
	request_fail_with(request, &(Failure){503, .message = "could not send to the database",
										  .detail = PQerrorMessage(connection->pg)});
}

static void
clear_result(void *result)
{
	PQclear(result);
}

static _Noreturn void
fail_in_doubt(Request *request)
{
	request_fail_with(
		request, &(Failure){504, CODE_OF_TIMEOUT,
							"time is up, and the database did not confirm the cancellation",
							.hint = "What the request wrote may or may not have been committed."});
}

/* When time is up, the statement may yet commit. So the reply waits to say what became of it. */
const PGresult *
database_next(Request *request)
{
	Connection *connection = leased(request);
	Instant deadline = request_deadline(request);
	Wait wait = connection_wait(request, connection, deadline);
	Instant last_chance = wait == WAIT_TIME_IS_UP ? clock_now() + CLEANUP_TIMEOUT_MS : 0;
	PGresult *result;

	while (wait == WAIT_TIME_IS_UP && clock_now() < last_chance)
	{
		connection_cancel(connection);
		wait = connection_wait(request, connection, clock_now() + RECANCEL_MS);
	}
	if (wait == WAIT_CLIENT_GONE && !request->lease->is_abandoned)
	{
		request->lease->is_abandoned = true;
		if (connection_wait(NULL, connection, clock_now() + FINISH_MS) == WAIT_READY)
			wait = WAIT_READY;
	}
	if (last_chance != 0 && (wait == WAIT_TIME_IS_UP || PQstatus(connection->pg) != CONNECTION_OK))
		fail_in_doubt(request);
	if (wait != WAIT_READY)
		request_give_up(request, wait);
	result = PQgetResult(connection->pg);
	if (result == NULL)
		return NULL;
	request_defer(request, clear_result, result);
	if (last_chance != 0 && PQresultStatus(result) == PGRES_FATAL_ERROR)
		request_give_up(request, WAIT_TIME_IS_UP);
	return result;
}

/* A statement that has given its rows can still fail, as it commits. */
static const PGresult *
finish_statement(Request *request)
{
	const PGresult *kept = NULL;
	const PGresult *next;

	while ((next = database_next(request)) != NULL)
	{
		ExecStatusType status = PQresultStatus(next);

		if (status == PGRES_COPY_IN || status == PGRES_COPY_OUT || status == PGRES_COPY_BOTH)
			request_fail(request, 400, NULL, "this route cannot copy to or from the client");
		if (kept == NULL || PQresultStatus(kept) != PGRES_FATAL_ERROR)
			kept = next;
	}
	check_sent(request, kept != NULL);
	return kept;
}

static const PGresult *
require_success(Request *request, const PGresult *result)
{
	if (PQresultStatus(result) == PGRES_FATAL_ERROR || PQresultStatus(result) == PGRES_BAD_RESPONSE)
		database_fail(request, result);
	return result;
}

const PGresult *
database_try(Request *request, const char *sql, int count, const char *const *values)
{
	Connection *connection = begin_statement(request, count, values);

	connection->has_reset_plan = false;
	check_sent(request, PQsendQueryParams(connection->pg, sql, count, NULL, values, NULL, NULL, 0));
	return finish_statement(request);
}

const PGresult *
database_run(Request *request, const char *sql, int count, const char *const *values)
{
	return require_success(request, database_try(request, sql, count, values));
}

static const Prepared *
find_prepared(const Connection *connection, const char *sql)
{
	size_t length = strlen(sql);

	for (int i = 0; i < connection->nprepared; i++)
		if (connection->prepared[i].length == length &&
			memcmp(connection->prepared[i].sql, sql, length) == 0)
			return &connection->prepared[i];
	return NULL;
}

static void
deallocate_all(Request *request, Connection *connection)
{
	connection_forget_prepared(connection);
	connection->has_reset_plan = false;
	check_sent(request, PQsendQuery(connection->pg, "DEALLOCATE ALL"));
	require_success(request, finish_statement(request));
}

static const PGresult *
execute(Request *request, const Prepared *prepared, int count, const char *const *values)
{
	check_sent(request, PQsendQueryPrepared(leased(request)->pg, prepared->name, count, values,
											NULL, NULL, 0));
	return finish_statement(request);
}

/* One packet each way has the statement, the reset and the commit. Any of the three may fail. */
static const PGresult *
execute_and_reset(Request *request, const Prepared *prepared, int count, const char *const *values)
{
	Connection *connection = leased(request);
	PGconn *pg = connection->pg;
	const PGresult *result;
	const PGresult *reset;
	const PGresult *end;
	const PGresult *sync;

	check_sent(request, PQenterPipelineMode(pg) &&
							PQsendQueryPrepared(pg, prepared->name, count, values, NULL, NULL, 0) &&
							connection_send_reset(connection) && PQpipelineSync(pg));
	result = finish_statement(request);
	if (PQstatus(pg) != CONNECTION_OK)
		database_fail(request, result);
	reset = finish_statement(request);
	sync = end = database_next(request);
	if (PQresultStatus(end) != PGRES_PIPELINE_SYNC && (sync = database_next(request)) == NULL)
		sync = database_next(request);
	if (PQresultStatus(sync) != PGRES_PIPELINE_SYNC || !PQexitPipelineMode(pg))
		connection->is_spoiled = true;

	if (PQresultStatus(result) == PGRES_FATAL_ERROR)
		return result;
	if (PQresultStatus(reset) != PGRES_TUPLES_OK)
		database_fail(request, reset);
	if (PQresultStatus(end) != PGRES_PIPELINE_SYNC)
		database_fail(request, end);
	request->lease->is_clean = connection_note_reset(connection, reset);
	return result;
}

/* Whether a statement failed before it began, because what it names has changed its types. */
static bool
is_outdated(const PGresult *result)
{
	const char *sqlstate = PQresultErrorField(result, PG_DIAG_SQLSTATE);
	const char *source = PQresultErrorField(result, PG_DIAG_SOURCE_FUNCTION);

	if (sqlstate == NULL || PQresultErrorField(result, PG_DIAG_CONTEXT) != NULL)
		return false;
	return strcmp(sqlstate, "26000") == 0 ||
		   (source != NULL && strcmp(source, "RevalidateCachedQuery") == 0) ||
		   (strncmp(sqlstate, "42", 2) == 0 &&
			PQresultErrorField(result, PG_DIAG_STATEMENT_POSITION) != NULL);
}

static const PGresult *
try_prepared(Request *request, const char *sql, int count, const char *const *values, bool is_last)
{
	Connection *connection = begin_statement(request, count, values);
	const Prepared *known = find_prepared(connection, sql);
	const PGresult *result;
	Prepared *prepared;

	if (known != NULL)
	{
		result = (is_last ? execute_and_reset : execute)(request, known, count, values);
		if (!is_outdated(result))
			return result;
		if (PQtransactionStatus(connection->pg) != PQTRANS_IDLE)
		{
			connection->is_spoiled = true;
			return result;
		}
	}
	if (known != NULL || connection->nprepared == MAX_PREPARED)
		deallocate_all(request, connection);

	prepared = &connection->prepared[connection->nprepared];
	snprintf(prepared->name, sizeof(prepared->name), "gsql_server_%u", ++connection->last_name);
	check_sent(request, PQsendPrepare(connection->pg, prepared->name, sql, count, NULL));
	result = finish_statement(request);
	if (PQresultStatus(result) != PGRES_COMMAND_OK)
		return result;
	prepared->length = strlen(sql);
	prepared->sql = strdup(sql);
	if (prepared->sql == NULL)
		request_out_of_memory(request);
	connection->nprepared++;
	return execute(request, prepared, count, values);
}

const PGresult *
database_try_prepared(Request *request, const char *sql, int count, const char *const *values)
{
	return try_prepared(request, sql, count, values, false);
}

const PGresult *
database_try_last(Request *request, const char *sql, int count, const char *const *values)
{
	return try_prepared(request, sql, count, values, true);
}

const PGresult *
database_run_prepared(Request *request, const char *sql, int count, const char *const *values)
{
	return require_success(request, database_try_prepared(request, sql, count, values));
}

const char *
database_notices(Request *request)
{
	PQExpBuffer notices;
	const char *text;

	if (request->lease == NULL || request->lease->connection->notices.len == 0)
		return "";
	notices = &request->lease->connection->notices;
	text = request_format(request, "%s", notices->data);
	resetPQExpBuffer(notices);
	return text;
}

static const char *
keep_quoted(Request *request, char *quoted)
{
	if (quoted == NULL)
		request_fail(request, 400, CODE_OF_BAD_ARGUMENT, "text must be valid UTF-8");
	request_defer(request, PQfreemem, quoted);
	return quoted;
}

const char *
database_literal(Request *request, const char *text)
{
	return keep_quoted(request, PQescapeLiteral(leased(request)->pg, text, strlen(text)));
}

void
database_send(Request *request, const char *sql)
{
	Connection *connection = begin_statement(request, 0, NULL);

	connection->has_reset_plan = false;
	check_sent(request, PQsendQuery(connection->pg, sql));
}

/* Flushing each piece keeps a fast client from filling our memory. */
void
database_copy(Request *request, const char *bytes, size_t length)
{
	Connection *connection = leased(request);
	Wait wait;

	check_sent(request, PQputCopyData(connection->pg, bytes, (int) length) > 0);
	wait = connection_flush(request, connection, request_deadline(request));
	if (wait != WAIT_READY)
		request_give_up(request, wait);
	check_sent(request, PQconsumeInput(connection->pg));
}

void
database_end_copy(Request *request)
{
	check_sent(request, PQputCopyEnd(leased(request)->pg, NULL) > 0);
}

PGconn *
database_connection(Request *request)
{
	Connection *connection = leased(request);

	request->lease->is_clean = connection->has_reset_plan = false;
	return connection->pg;
}
