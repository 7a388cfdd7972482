/*
 * connection.h
 *    One session of PostgreSQL: logging in, waiting, and making it clean again.
 *
 * Nothing here fails the request, so callers may hold what they must give back.
 */
#ifndef GSQL_SERVER_CONNECTION_H
#define GSQL_SERVER_CONNECTION_H

#include "libpq-fe.h"

#include "server/exchange.h"

#define MAX_PREPARED 128

/* For a rollback, a reset or a cancellation, after which the session is closed instead. */
#define CLEANUP_TIMEOUT_MS 2000

typedef struct Prepared
{
	char *sql;
	size_t length;
	char name[24];
} Prepared;

typedef struct Connection
{
	PGconn *pg;
	Oid role_id;
	Instant opened;
	Instant last_used;

	bool is_spoiled;	 /* to be closed, and never used again */
	bool is_resetting;	 /* the result of the reset has not been read */
	bool has_reset_plan; /* as its unnamed statement */

	Prepared prepared[MAX_PREPARED];
	int nprepared;
	uint32 last_name;

	PQExpBufferData notices;
} Connection;

typedef enum Verdict
{
	LOGIN_ACCEPTED,
	LOGIN_REFUSED,
	LOGIN_NO_ROOM,
	LOGIN_NO_EXTENSION,
	LOGIN_NO_DATABASE,
	LOGIN_TIME_IS_UP,
	LOGIN_CLIENT_GONE
} Verdict;

extern void connection_configure(const char *conninfo);

/* The password is checked, whatever pg_hba.conf asks for, unless the login has been checked. */
extern Verdict connection_open(const Request *request, const Login *login, Connection **opened);
extern void connection_close(Connection *connection);

/* Send what is pending; and then read until PQgetResult would not block. A lost session is ready.
 */
extern Wait connection_flush(const Request *request, Connection *connection, Instant deadline);
extern Wait connection_wait(const Request *request, Connection *connection, Instant deadline);
extern void connection_cancel(Connection *connection);

extern void connection_forget_prepared(Connection *connection);

/* Begin to remove what a request has left, without waiting for it. */
extern void connection_reset(Connection *connection);

/* Its halves, for a pipeline. The second tells whether the result is of a reset that was done. */
extern bool connection_send_reset(Connection *connection);
extern bool connection_note_reset(Connection *connection, const PGresult *result);

/* Take in what an idle session has sent. False if it has ended or its reset failed. */
extern bool connection_is_sound(Connection *connection);

/* Wait until it is known to be clean and alive. */
extern bool connection_resume(Connection *connection);

#endif
