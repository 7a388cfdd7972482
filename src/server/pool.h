/*
 * pool.h
 *    The connections that requests take turns to use. Each belongs to one role.
 */
#ifndef GSQL_SERVER_POOL_H
#define GSQL_SERVER_POOL_H

#include "server/connection.h"

extern void pool_start(void);

/* A clean connection of the request's role. This waits for one, and may fail the request. */
extern Connection *pool_take(Request *request);
extern void pool_give_back(Connection *connection);

/* Keep a new connection if it is needed, or close it. */
extern void pool_offer(Connection *connection);

/* Close the role's idle connections; everyone's if it is InvalidOid. */
extern void pool_close_idle(Oid role_id);

/* PostgreSQL has no room for a session. Close an idle one, the role's own if it has any. */
extern void pool_make_room(Oid role_id);

extern void pool_sweep(void);

#endif
