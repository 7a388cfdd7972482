/*
 * token.h
 *    Tokens, each of which stands for a role and its password until it expires.
 */
#ifndef GSQL_SERVER_TOKEN_H
#define GSQL_SERVER_TOKEN_H

#include "server/exchange.h"

/* For the login of the request, which fails if there is no room. */
extern const char *token_issue(Request *request, Instant expiry);

extern bool token_find(Request *request, const char *text, Login *login, Instant *expiry);

/* False unless there is such a token, and it is that role's. InvalidOid is any role. */
extern bool token_revoke(const char *text, Oid role_id);

extern void token_sweep(void);

#endif
