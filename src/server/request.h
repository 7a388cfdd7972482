/*
 * request.h
 *    One HTTP request, as a route's handler sees it.
 *
 * A handler runs in its connection's thread and may block. All that these
 * functions return lives until the request ends, and is freed then.
 */
#ifndef GSQL_SERVER_REQUEST_H
#define GSQL_SERVER_REQUEST_H

#include "pqexpbuffer.h"

typedef struct Request Request;

/* Percent-decoded, valid UTF-8 and without NUL. An argument with no "=" has the value "". */
typedef struct Argument
{
	const char *name;
	const char *value;
} Argument;

/* The path segment that the route names in braces; NULL if it is optional and absent. */
extern const char *request_segment(const Request *request, const char *name);

/* The query string's first argument of that name, or NULL; and all of them, in order. */
extern const char *request_argument(const Request *request, const char *name);
extern int request_arguments(const Request *request, const Argument **arguments);

/* These fail the request if the argument is malformed. "true" and "True" both count. */
extern bool request_flag(Request *request, const char *name, bool fallback);
extern int64 request_count(Request *request, const char *name, int64 fallback);

extern const char *request_header(const Request *request, const char *name);

/* That client has habits which must not affect others. */
extern bool request_is_from_pytigergraph(const Request *request);

/* "" if there is none. It fails the request unless the body is UTF-8 without NUL. */
extern const char *request_body(Request *request);

/* Lower the request's time limit, as the header GSQL-TIMEOUT does. 0 changes nothing. */
extern void request_limit_time(Request *request, int64 milliseconds);

/* Zeroed memory, text, and an empty buffer. Running out of memory fails the request. */
extern void *request_alloc(Request *request, size_t size);
extern char *request_format(Request *request, const char *format, ...) pg_attribute_printf(2, 3);
extern PQExpBuffer request_buffer(Request *request);

/* Call release(arg) when the request ends, however it does; the latest first. */
extern void request_defer(Request *request, void (*release)(void *arg), void *arg);

/* A place for what a streaming route keeps between its calls; NULL at first. */
extern void **request_state(Request *request);

/* A handler ends with exactly one reply or failure. The body is copied. */
extern void reply(Request *request, int status, const char *content_type, const char *body,
				  size_t length);
extern void reply_header(Request *request, const char *name, const char *value);

/* TigerGraph's envelope. results is JSON text; it and code may be NULL, to leave them out. */
extern void reply_results(Request *request, const char *results, const char *message,
						  const char *code);

/* Reply with an error envelope, and leave the handler by longjmp. */
extern _Noreturn void request_fail(Request *request, int status, const char *code,
								   const char *format, ...) pg_attribute_printf(4, 5);

/* An error with all that its envelope can hold. What is NULL or 0 is left out. */
typedef struct Failure
{
	int status;
	const char *code;
	const char *message;
	const char *sqlstate;
	const char *detail;
	const char *hint;
	int position;
} Failure;

extern _Noreturn void request_fail_with(Request *request, const Failure *failure);

/* As a JSON string, or null. */
extern void append_json_string(PQExpBuffer buffer, const char *text);

#endif
