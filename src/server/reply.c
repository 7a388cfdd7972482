/*
 * reply.c
 *    Making a request's reply. http.c sends it once the whole body has come.
 */
#include "postgres_fe.h"

#include <microhttpd.h>

#include "mb/pg_wchar.h"

#include "server/exchange.h"
#include "server/log.h"

#define ENVELOPE "{\"version\":{\"edition\":\"postgresql\",\"api\":\"v2\",\"schema\":0},"
#define JSON "application/json"

/* Only a page may load or run anything. */
#define PAGE_POLICY                                                                                \
	"default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; "                    \
	"img-src 'self' data:; connect-src 'self'; form-action 'self'; base-uri 'none'; "              \
	"frame-ancestors 'none'"
#define DATA_POLICY "default-src 'none'; frame-ancestors 'none'"

void
append_json_string(PQExpBuffer buffer, const char *text)
{
	if (text == NULL)
	{
		appendPQExpBufferStr(buffer, "null");
		return;
	}
	appendPQExpBufferChar(buffer, '"');
	for (;;)
	{
		const char *plain = text;

		while ((unsigned char) *text >= ' ' && *text != '"' && *text != '\\')
			text++;
		appendBinaryPQExpBuffer(buffer, plain, text - plain);
		if (*text == '\0')
			break;
		if (*text == '\n')
			appendPQExpBufferStr(buffer, "\\n");
		else if (*text == '"' || *text == '\\')
			appendPQExpBuffer(buffer, "\\%c", *text);
		else
			appendPQExpBuffer(buffer, "\\u%04x", *text);
		text++;
	}
	appendPQExpBufferChar(buffer, '"');
}

static void
append_member(PQExpBuffer buffer, const char *name, const char *text)
{
	if (text == NULL)
		return;
	appendPQExpBuffer(buffer, ",\"%s\":", name);
	append_json_string(buffer, text);
}

/* This cannot fail the request. With no response, http.c closes the connection. */
static void
set_response(Request *request, int status, const char *content_type, const char *body,
			 size_t length)
{
	bool is_page = strncmp(content_type, "text/html", strlen("text/html")) == 0;
	const Argument headers[] = {{"Content-Type", content_type},
								{"Content-Security-Policy", is_page ? PAGE_POLICY : DATA_POLICY},
								{"X-Content-Type-Options", "nosniff"},
								{"X-Frame-Options", "DENY"},
								{"Referrer-Policy", "same-origin"},
								{"Cache-Control", "no-store"}};

	if (request->response != NULL)
		MHD_destroy_response(request->response);
	request->status = status;
	request->response_length = length;
	request->response =
		MHD_create_response_from_buffer(length, unconstify(char *, body), MHD_RESPMEM_MUST_COPY);
	if (request->response == NULL)
		return;
	for (int i = 0; i < (int) lengthof(headers); i++)
		MHD_add_response_header(request->response, headers[i].name, headers[i].value);
	for (int i = 0; i < request->nreply_headers; i++)
		MHD_add_response_header(request->response, request->reply_headers[i].name,
								request->reply_headers[i].value);
}

void
reply(Request *request, int status, const char *content_type, const char *body, size_t length)
{
	request_check_buffers(request);
	set_response(request, status, content_type, body, length);
}

void
reply_header(Request *request, const char *name, const char *value)
{
	if (request->response != NULL)
		MHD_add_response_header(request->response, name, value);
	else if (request->nreply_headers < MAX_REPLY_HEADERS)
	{
		Argument header = {request_format(request, "%s", name),
						   request_format(request, "%s", value)};

		request->reply_headers[request->nreply_headers++] = header;
	}
}

void
reply_redirect(Request *request, const char *location)
{
	reply_header(request, "Location", location);
	reply(request, 303, "text/plain", "", 0);
}

void
reply_results(Request *request, const char *results, const char *message, const char *code)
{
	PQExpBuffer body = request_buffer(request);

	appendPQExpBufferStr(body, ENVELOPE "\"error\":false");
	append_member(body, "message", message != NULL ? message : "");
	if (results != NULL)
	{
		appendPQExpBufferStr(body, ",\"results\":");
		appendPQExpBufferStr(body, results);
	}
	append_member(body, "code", code);
	appendPQExpBufferChar(body, '}');
	reply(request, 200, JSON, body->data, body->len);
}

/* A message may quote bytes that are not text, or end in the middle of a character. */
static void
mend_encoding(char *text, int length)
{
	for (int at = 0; (at += pg_encoding_verifymbstr(PG_UTF8, text + at, length - at)) < length;)
		text[at] = '?';
}

void
request_fail_with(Request *request, const Failure *failure)
{
	PQExpBufferData body;

	initPQExpBuffer(&body);
	appendPQExpBufferStr(&body, ENVELOPE "\"error\":true");
	append_member(&body, "message", failure->message);
	append_member(&body, "code", failure->code);
	append_member(&body, "sqlstate", failure->sqlstate);
	append_member(&body, "detail", failure->detail);
	append_member(&body, "hint", failure->hint);
	if (failure->position > 0)
		appendPQExpBuffer(&body, ",\"position\":%d", failure->position);
	appendPQExpBufferChar(&body, '}');
	mend_encoding(body.data, (int) body.len);
	set_response(request, failure->status, JSON, body.data, body.len);
	termPQExpBuffer(&body);

	if (failure->status >= 500 && request->route != NULL)
		log_line("%s %s failed with status %d%s%s", request->route->method, request->route->path,
				 failure->status, failure->sqlstate != NULL ? ", SQLSTATE " : "",
				 failure->sqlstate != NULL ? failure->sqlstate : "");
	longjmp(request->on_failure, 1);
}

void
request_fail(Request *request, int status, const char *code, const char *format, ...)
{
	char message[2048];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(message, sizeof(message), format, arguments);
	va_end(arguments);
	request_fail_with(request, &(Failure){status, code, message});
}

void
request_out_of_memory(Request *request)
{
	request_fail(request, 503, NULL, "the server is out of memory");
}

void
request_give_up(Request *request, Wait why)
{
	if (why == WAIT_CLIENT_GONE)
		request_fail(request, 408, CODE_OF_TIMEOUT, "the client closed its connection");
	request_fail(request, 504, CODE_OF_TIMEOUT,
				 "the request exceeded its time limit of " INT64_FORMAT " ms", request->time_limit);
}
