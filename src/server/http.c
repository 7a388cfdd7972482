/*
 * http.c
 *    Taking a request through its steps, as libmicrohttpd delivers it.
 *
 * The library calls on_request for the headers, for each piece of the body, and at the end. It
 * takes a reply only in the first call, after which it closes the connection, or in the last. So a
 * request that has failed keeps its reply, and the rest of its body is read and dropped.
 */
#include "postgres_fe.h"

#include <microhttpd.h>
#include <netinet/in.h>
#include <netinet/tcp.h>

#include "server/auth.h"
#include "server/http.h"
#include "server/log.h"
#include "server/options.h"

/* For a request's line and headers, and then for pieces of its body. */
#define CONNECTION_MEMORY ((size_t) 64 * 1024)
#define THREAD_STACK ((size_t) 2 * 1024 * 1024)

#define MAX_ANONYMOUS_BODY (INT64CONST(16) * 1024)
#define MAX_DROPPED_EXCESS (INT64CONST(64) * 1024 * 1024)
#define MIN_BYTES_PER_MS 1
#define STOP_GRACE_MS 2000

typedef struct Client
{
	Watch watch;
	int64 patience; /* how long it may take over the next piece of a body */
	bool is_serving;
	Request request;
} Client;

typedef void (*Step)(Request *request, const char *bytes, size_t length);

static struct MHD_Daemon *http_daemon;
static _Atomic bool is_started;
static _Atomic bool is_stopping;
static _Atomic int running_requests;

static int64
declared_length(const Request *request)
{
	const char *length = request_header(request, "Content-Length");

	return length != NULL ? strtoi64(length, NULL, 10) : 0;
}

static void
check_size(Request *request, int64 size)
{
	if (size > request->max_body)
		request_fail(request, 413, NULL,
					 "the body is larger than the limit of " INT64_FORMAT " bytes",
					 request->max_body);
}

/* Some clients hold back a short body until the headers are acknowledged, which takes 40 ms. */
static void
hurry_body(const Request *request)
{
	int on = 1;

	if (strcmp(request->method, "GET") != 0)
		setsockopt(request->socket, IPPROTO_TCP, TCP_QUICKACK, &on, sizeof(on));
}

static void
read_headers(Request *request, const char *bytes, size_t length)
{
	const char *timeout = request_header(request, "GSQL-TIMEOUT");
	const Route *route;

	if (is_stopping)
		request_fail(request, 503, NULL, "the server is stopping");
	refuse_cross_site(request);
	route_find(request);
	route = request->route;
	if (route == NULL || !(route->is_public || route->authenticates_itself))
	{
		auth_require(request);
		request->max_body = options.max_body;
	}
	if (route == NULL)
		route_fail(request);
	if (route->receive != NULL)
	{
		request->max_body = options.max_load;
		request->time_limit = options.load_timeout;
	}
	if (timeout != NULL)
		request_limit_time(request, request_parse_count(request, "GSQL-TIMEOUT", timeout));
	request_read_arguments(request);
	check_size(request, declared_length(request));
}

static void
read_piece(Request *request, const char *bytes, size_t length)
{
	check_size(request, request->received);
	if (request->route->receive != NULL)
	{
		if (clock_now() >= request_deadline(request))
			request_give_up(request, WAIT_TIME_IS_UP);
		request->route->receive(request, bytes, length);
		return;
	}
	if (request->body == NULL)
		request->body = request_buffer(request);
	appendBinaryPQExpBuffer(request->body, bytes, length);
	request_check_buffers(request);
}

static void
handle(Request *request, const char *bytes, size_t length)
{
	if (request->route->receive == NULL)
	{
		/* A slow upload neither uses up the time limit nor outlasts a change of password. */
		if (request->body != NULL && request->login.role != NULL &&
			clock_now() - request->start > TRUST_MS)
		{
			request->start = clock_now();
			auth_require(request);
		}
		request->start = clock_now();
	}
	request->route->handle(request);
	if (request->status == 0)
		request_fail(request, 500, NULL, "the route gave no reply");
}

/* With the reply made, all else is let go at once, whatever the client does next. */
static void
take_step(Step step, Request *request, const char *bytes, size_t length)
{
	if (request->status != 0)
		return;
	if (setjmp(request->on_failure) == 0)
		step(request, bytes, length);
	if (request->status != 0)
		request_release(request);
}

static enum MHD_Result
send_reply(Client *client)
{
	Request *request = &client->request;

	if (request->response == NULL)
		return MHD_NO;
	client->watch.deadline =
		clock_now() + options.idle_timeout + (int64) request->response_length / MIN_BYTES_PER_MS;
	MHD_set_connection_option(request->http, MHD_CONNECTION_OPTION_TIMEOUT,
							  (unsigned int) ((options.idle_timeout + 999) / 1000));
	return MHD_queue_response(request->http, request->status, request->response);
}

static enum MHD_Result
on_request(void *arg, struct MHD_Connection *http, const char *path, const char *method,
		   const char *version, const char *bytes, size_t *length, void **context)
{
	Client *client =
		MHD_get_connection_info(http, MHD_CONNECTION_INFO_SOCKET_CONTEXT)->socket_context;
	Request *request;
	Instant now = clock_now();

	if (client == NULL)
		return MHD_NO;
	request = &client->request;
	client->patience = client->watch.deadline - now;
	client->watch.deadline = NEVER;

	if (!client->is_serving)
	{
		client->is_serving = true;
		client->patience = options.idle_timeout;
		running_requests++;
		*context = client;
		*request = (Request){.http = http,
							 .socket = client->watch.socket,
							 .method = strcmp(method, "HEAD") == 0 ? "GET" : method,
							 .path = path,
							 .max_body = Min(MAX_ANONYMOUS_BODY, options.max_body),
							 .start = now,
							 .time_limit = options.timeout};
		hurry_body(request);
		take_step(read_headers, request, NULL, 0);
		if (request->status != 0 &&
			(request_header(request, "Expect") != NULL ||
			 declared_length(request) > request->max_body + MAX_DROPPED_EXCESS))
			return send_reply(client);
	}
	else if (*length > 0)
	{
		request->received += (int64) *length;
		if (request->received > request->max_body + MAX_DROPPED_EXCESS)
			return MHD_NO;
		take_step(read_piece, request, bytes, *length);
		client->patience =
			Min(client->patience + (int64) *length / MIN_BYTES_PER_MS, options.idle_timeout);
		*length = 0;
	}
	else
	{
		take_step(handle, request, NULL, 0);
		return send_reply(client);
	}
	client->watch.deadline = clock_now() + client->patience;
	return MHD_YES;
}

static void
on_request_end(void *arg, struct MHD_Connection *http, void **context,
			   enum MHD_RequestTerminationCode why)
{
	Client *client = *context;

	if (client == NULL)
		return;
	*context = NULL;
	request_release(&client->request);
	if (client->request.response != NULL)
		MHD_destroy_response(client->request.response);
	client->is_serving = false;
	client->watch.deadline = clock_now() + options.idle_timeout;
	MHD_set_connection_option(http, MHD_CONNECTION_OPTION_TIMEOUT, 0U);
	running_requests--;
}

static void
on_connection(void *arg, struct MHD_Connection *http, void **context,
			  enum MHD_ConnectionNotificationCode event)
{
	Client *client = *context;

	if (event == MHD_CONNECTION_NOTIFY_STARTED)
	{
		*context = client = calloc(1, sizeof(Client));
		if (client != NULL)
			watch_start(
				&client->watch,
				MHD_get_connection_info(http, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd,
				clock_now() + options.idle_timeout);
	}
	else if (client != NULL)
	{
		watch_stop(&client->watch);
		free(client);
	}
}

static size_t
leave_escaped(void *arg, struct MHD_Connection *http, char *text)
{
	return strlen(text);
}

static void on_library_message(void *arg, const char *format, va_list arguments)
	pg_attribute_printf(2, 0);

/* Later messages are about clients' mistakes, and may quote them. */
static void
on_library_message(void *arg, const char *format, va_list arguments)
{
	char message[512];

	if (is_started)
		return;
	vsnprintf(message, sizeof(message), format, arguments);
	log_line("%s", message);
}

static char *
read_file(const char *path)
{
	FILE *file = fopen(path, "r");
	char *text = NULL;
	size_t size = 0;

	if (file == NULL)
		log_fatal("could not open \"%s\": %m", path);
	if (getdelim(&text, &size, '\0', file) < 0)
		log_fatal("could not read \"%s\"", path);
	fclose(file);
	return text;
}

void
http_start(int listener)
{
	unsigned int flags = MHD_USE_THREAD_PER_CONNECTION | MHD_USE_POLL_INTERNAL_THREAD |
						 MHD_USE_ITC | MHD_USE_ERROR_LOG;
	static struct MHD_OptionItem tls[] = {
		{MHD_OPTION_END},
		{MHD_OPTION_HTTPS_MEM_KEY},
		{MHD_OPTION_HTTPS_PRIORITIES, 0, "NORMAL:-VERS-ALL:+VERS-TLS1.3:+VERS-TLS1.2"},
		{MHD_OPTION_END}};

	if (options.tls_key != NULL)
	{
		flags |= MHD_USE_TLS;
		tls[0].option = MHD_OPTION_HTTPS_MEM_CERT;
		tls[0].ptr_value = read_file(options.tls_certificate);
		tls[1].ptr_value = read_file(options.tls_key);
	}
	/* clang-format off */
	http_daemon = MHD_start_daemon(flags, 0, NULL, NULL, on_request, NULL,
		MHD_OPTION_EXTERNAL_LOGGER, on_library_message, NULL,
		MHD_OPTION_LISTEN_SOCKET, listener,
		MHD_OPTION_CONNECTION_LIMIT, (unsigned int) options.max_clients,
		MHD_OPTION_CONNECTION_MEMORY_LIMIT, CONNECTION_MEMORY,
		MHD_OPTION_THREAD_STACK_SIZE, THREAD_STACK,
		MHD_OPTION_NOTIFY_CONNECTION, on_connection, NULL,
		MHD_OPTION_NOTIFY_COMPLETED, on_request_end, NULL,
		MHD_OPTION_UNESCAPE_CALLBACK, leave_escaped, NULL,
		MHD_OPTION_ARRAY, tls,
		MHD_OPTION_END);
	/* clang-format on */
	if (http_daemon == NULL)
		log_fatal("could not start%s",
				  options.tls_key != NULL ? " with that certificate and key" : "");
	is_started = true;
}

/* The library shuts down the clients' sockets, and a request whose client has gone cancels itself.
 */
void
http_stop(void)
{
	Instant end = clock_now() + STOP_GRACE_MS;

	is_stopping = true;
	while (running_requests > 0 && clock_now() < end)
		clock_sleep_until(clock_now() + 10);
	MHD_stop_daemon(http_daemon);
}
