/*
 * auth.h
 *    Who a request is from.
 */
#ifndef GSQL_SERVER_AUTH_H
#define GSQL_SERVER_AUTH_H

#include "server/connection.h"

/* How long a password that PostgreSQL has accepted is believed. */
#define TRUST_MS 3000

extern void auth_start(void);
extern void auth_sweep(void);

/* Authenticate by the header Authorization or else the cookie, or fail the request. */
extern void auth_require(Request *request);

/* Authenticate by "role:password", or fail the request. */
extern void auth_require_secret(Request *request, const char *secret);

/* If they are accepted, they become the request's. */
extern Verdict auth_check(Request *request, Login login);

extern Failure auth_failure(Verdict verdict);
extern _Noreturn void auth_fail(Request *request, Verdict verdict);

/* Browsers share cookies among a host's ports, so the name has ours. */
extern const char *auth_cookie_name(void);
extern const char *auth_cookie(const Request *request);

/* The time that it takes depends only on the length of the guess. */
extern bool is_same_secret(const char *guess, const char *secret, size_t secret_length);

#endif
