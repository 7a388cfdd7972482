/*
 * exchange.h
 *    The inside of a request, which routes' handlers do not need.
 */
#ifndef GSQL_SERVER_EXCHANGE_H
#define GSQL_SERVER_EXCHANGE_H

#include <setjmp.h>

#include "server/clock.h"
#include "server/route.h"

#define MAX_SEGMENTS 12
#define MAX_REPLY_HEADERS 8

/* TigerGraph's codes */
#define CODE_OF_NO_ROUTE "REST-1000"
#define CODE_OF_BAD_JSON "REST-2001"
#define CODE_OF_TIMEOUT "REST-3000"
#define CODE_OF_REFUSAL "REST-10016"
#define CODE_OF_BAD_ARGUMENT "REST-30000"

typedef struct Login
{
	const char *role;
	const char *password;
	Oid role_id; /* once it has been checked */
} Login;

struct Request
{
	struct MHD_Connection *http;
	int socket;
	const char *method;
	const char *path; /* not decoded */

	const Route *route;
	const char *segments[MAX_SEGMENTS];
	int nsegments;
	Argument *arguments;
	int narguments;

	PQExpBuffer body;
	int64 received;
	int64 max_body;

	Instant start;
	int64 time_limit;

	Login login;
	const char *token; /* if that is how it authenticated */
	Instant token_expiry;

	/* database.c keeps these */
	struct Lease *lease;
	const char **parameters;
	int nparameters;

	void *state;

	/* What request_release frees */
	struct Block *blocks;
	struct Deferred *deferred;
	struct Buffer *buffers;

	Argument reply_headers[MAX_REPLY_HEADERS];
	int nreply_headers;
	int status; /* 0 until there is a reply */
	struct MHD_Response *response;
	size_t response_length;

	jmp_buf on_failure;
};

typedef enum Wait
{
	WAIT_READY,
	WAIT_TIME_IS_UP,
	WAIT_CLIENT_GONE
} Wait;

/* request.c */
extern void request_read_arguments(Request *request);
extern char *request_decode(Request *request, const char *text, size_t length, bool plus_is_space);
extern int64 request_parse_count(Request *request, const char *name, const char *text);
extern bool is_utf8(const char *text, size_t length);
extern Instant request_deadline(const Request *request);
extern Wait request_wait(const Request *request, int socket, int events, Instant deadline);
extern void request_check_buffers(Request *request);
extern void request_release(Request *request);

/* reply.c */
extern void reply_redirect(Request *request, const char *location);
extern _Noreturn void request_out_of_memory(Request *request);
extern _Noreturn void request_give_up(Request *request, Wait why);

/* route.c. Without a route, the request goes on as far as route_fail. */
extern void route_find(Request *request);
extern _Noreturn void route_fail(Request *request);

/* origin.c */
extern void refuse_cross_site(Request *request);
extern bool is_from_browser(const Request *request);

#endif
