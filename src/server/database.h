/*
 * database.h
 *    Running SQL for a request, on a connection that belongs to its role.
 *
 * The first use takes a connection from the pool. When the request ends, an open
 * transaction is rolled back and the session is reset. Every wait here cancels
 * the statement and fails the request when time is up or the client has gone.
 */
#ifndef GSQL_SERVER_DATABASE_H
#define GSQL_SERVER_DATABASE_H

#include "libpq-fe.h"

#include "server/request.h"

/*
 * One statement, with parameters as text, of which NULL is SQL's. The request owns the result.
 * database_run fails the request on an error, and database_try returns it.
 */
extern const PGresult *database_run(Request *request, const char *sql, int count,
									const char *const *values);
extern const PGresult *database_try(Request *request, const char *sql, int count,
									const char *const *values);

/* The same, for text that recurs: each connection prepares it once. */
extern const PGresult *database_try_prepared(Request *request, const char *sql, int count,
											 const char *const *values);
extern const PGresult *database_run_prepared(Request *request, const char *sql, int count,
											 const char *const *values);

/* As database_try_prepared, outside a transaction. It may reset the session in the same round trip.
 */
extern const PGresult *database_try_last(Request *request, const char *sql, int count,
										 const char *const *values);

/*
 * Fail with the status and code that suit an error's SQLSTATE, and with its hint. It has a position
 * if the error points into the body, or into a parameter of the latest statement, which must
 * therefore still be there.
 */
extern _Noreturn void database_fail(Request *request, const PGresult *error);

/* What database_fail would reply, for a caller that amends it and calls request_fail_with. */
extern Failure database_failure(Request *request, const PGresult *error);

/* The warnings and notices since the last call, a line each; "" if there were none. */
extern const char *database_notices(Request *request);

extern const char *database_literal(Request *request, const char *text);

/* The simple protocol, for COPY FROM STDIN. database_next gives NULL after the last result. */
extern void database_send(Request *request, const char *sql);
extern const PGresult *database_next(Request *request);
extern void database_copy(Request *request, const char *bytes, size_t length);
extern void database_end_copy(Request *request);

/* For what the functions above lack. Nothing done with it may block. */
extern PGconn *database_connection(Request *request);

#endif
