/*
 * request.c
 *    Reading a request, and the memory that lives as long as it does.
 */
#include "postgres_fe.h"

#include <microhttpd.h>
#include <poll.h>

#include "mb/pg_wchar.h"

#include "server/exchange.h"

/* Small enough for malloc to keep in its cache for the thread. */
#define BLOCK_SIZE 1000

typedef struct Block
{
	struct Block *next;
	size_t free;
	char bytes[FLEXIBLE_ARRAY_MEMBER];
} Block;

typedef struct Deferred
{
	struct Deferred *next;
	void (*release)(void *arg);
	void *arg;
} Deferred;

typedef struct Buffer
{
	struct Buffer *next;
	PQExpBufferData text;
} Buffer;

static void *
try_alloc(Request *request, size_t size)
{
	Block *block = request->blocks;

	if (size > PG_INT32_MAX)
		return NULL;
	size = MAXALIGN(size);
	if (block == NULL || block->free < size)
	{
		size_t room = Max(size, BLOCK_SIZE);

		block = malloc(offsetof(Block, bytes) + room);
		if (block == NULL)
			return NULL;
		block->next = request->blocks;
		block->free = room;
		request->blocks = block;
	}
	block->free -= size;
	return memset(block->bytes + block->free, 0, size);
}

void *
request_alloc(Request *request, size_t size)
{
	void *memory = try_alloc(request, size);

	if (memory == NULL)
		request_out_of_memory(request);
	return memory;
}

char *
request_format(Request *request, const char *format, ...)
{
	char brief[256];
	va_list arguments;
	int length;
	char *text;

	va_start(arguments, format);
	length = vsnprintf(brief, sizeof(brief), format, arguments);
	va_end(arguments);
	if (length < 0)
		request_out_of_memory(request);
	text = request_alloc(request, (size_t) length + 1);
	if (length < (int) sizeof(brief))
		return memcpy(text, brief, length);
	va_start(arguments, format);
	vsnprintf(text, (size_t) length + 1, format, arguments);
	va_end(arguments);
	return text;
}

void
request_defer(Request *request, void (*release)(void *arg), void *arg)
{
	Deferred *deferred = try_alloc(request, sizeof(Deferred));

	if (deferred == NULL)
	{
		release(arg);
		request_out_of_memory(request);
	}
	*deferred = (Deferred){request->deferred, release, arg};
	request->deferred = deferred;
}

PQExpBuffer
request_buffer(Request *request)
{
	Buffer *buffer = request_alloc(request, sizeof(Buffer));

	initPQExpBuffer(&buffer->text);
	buffer->next = request->buffers;
	request->buffers = buffer;
	return &buffer->text;
}

/* A buffer that could not grow has silently become empty, and must not be sent anywhere. */
void
request_check_buffers(Request *request)
{
	for (const Buffer *buffer = request->buffers; buffer != NULL; buffer = buffer->next)
		if (PQExpBufferDataBroken(buffer->text))
			request_out_of_memory(request);
}

void
request_release(Request *request)
{
	while (request->deferred != NULL)
	{
		Deferred *deferred = request->deferred;

		request->deferred = deferred->next;
		deferred->release(deferred->arg);
	}
	for (; request->buffers != NULL; request->buffers = request->buffers->next)
		termPQExpBuffer(&request->buffers->text);
	while (request->blocks != NULL)
	{
		Block *block = request->blocks;

		request->blocks = block->next;
		free(block);
	}
}

bool
is_utf8(const char *text, size_t length)
{
	return length <= PG_INT32_MAX &&
		   pg_encoding_verifymbstr(PG_UTF8, text, (int) length) == (int) length;
}

static int
hex_value(char digit)
{
	return digit <= '9' ? digit - '0' : (digit | 0x20) - 'a' + 10;
}

char *
request_decode(Request *request, const char *text, size_t length, bool plus_is_space)
{
	char *decoded = request_alloc(request, length + 1);
	size_t size = 0;

	for (size_t i = 0; i < length; i++)
	{
		if (text[i] != '%')
			decoded[size++] = text[i] == '+' && plus_is_space ? ' ' : text[i];
		else if (i + 2 < length && isxdigit((unsigned char) text[i + 1]) &&
				 isxdigit((unsigned char) text[i + 2]))
		{
			decoded[size++] = (char) (hex_value(text[i + 1]) * 16 + hex_value(text[i + 2]));
			i += 2;
		}
		else
			request_fail(request, 400, CODE_OF_BAD_ARGUMENT,
						 "a percent sign in a URL must be written as %%25");
	}
	if (!is_utf8(decoded, size))
		request_fail(request, 400, CODE_OF_BAD_ARGUMENT, "a URL must be UTF-8 without NUL");
	return decoded;
}

static enum MHD_Result
collect_argument(void *arg, enum MHD_ValueKind kind, const char *name, const char *value)
{
	Request *request = arg;

	if (name[0] != '\0' || value != NULL)
		request->arguments[request->narguments++] = (Argument){name, value != NULL ? value : ""};
	return MHD_YES;
}

/* The library has split them, and has turned each plus sign into a space. */
void
request_read_arguments(Request *request)
{
	int count = MHD_get_connection_values(request->http, MHD_GET_ARGUMENT_KIND, NULL, NULL);

	request->arguments = request_alloc(request, count * sizeof(Argument));
	MHD_get_connection_values(request->http, MHD_GET_ARGUMENT_KIND, collect_argument, request);
	for (int i = 0; i < request->narguments; i++)
	{
		Argument *argument = &request->arguments[i];

		argument->name = request_decode(request, argument->name, strlen(argument->name), false);
		argument->value = request_decode(request, argument->value, strlen(argument->value), false);
	}
}

const char *
request_argument(const Request *request, const char *name)
{
	for (int i = 0; i < request->narguments; i++)
		if (strcmp(request->arguments[i].name, name) == 0)
			return request->arguments[i].value;
	return NULL;
}

int
request_arguments(const Request *request, const Argument **arguments)
{
	*arguments = request->arguments;
	return request->narguments;
}

bool
request_flag(Request *request, const char *name, bool fallback)
{
	const char *value = request_argument(request, name);

	if (value == NULL)
		return fallback;
	if (pg_strcasecmp(value, "true") != 0 && pg_strcasecmp(value, "false") != 0)
		request_fail(request, 400, CODE_OF_BAD_ARGUMENT, "\"%s\" must be true or false", name);
	return pg_strcasecmp(value, "true") == 0;
}

int64
request_parse_count(Request *request, const char *name, const char *text)
{
	char *end;
	int64 count;

	errno = 0;
	count = strtoi64(text, &end, 10);
	if (!isdigit((unsigned char) text[0]) || *end != '\0' || errno != 0)
		request_fail(request, 400, CODE_OF_BAD_ARGUMENT, "\"%s\" must be a whole number, 0 or more",
					 name);
	return count;
}

int64
request_count(Request *request, const char *name, int64 fallback)
{
	const char *value = request_argument(request, name);

	return value != NULL ? request_parse_count(request, name, value) : fallback;
}

const char *
request_header(const Request *request, const char *name)
{
	return MHD_lookup_connection_value(request->http, MHD_HEADER_KIND, name);
}

const char *
request_body(Request *request)
{
	if (request->body == NULL)
		return "";
	if (!is_utf8(request->body->data, request->body->len))
		request_fail(request, 400, CODE_OF_BAD_ARGUMENT, "the body must be UTF-8 without NUL");
	return request->body->data;
}

void **
request_state(Request *request)
{
	return &request->state;
}

void
request_limit_time(Request *request, int64 milliseconds)
{
	if (milliseconds > 0)
		request->time_limit = Min(request->time_limit, milliseconds);
}

Instant
request_deadline(const Request *request)
{
	return request->start + request->time_limit;
}

/*
 * Wait for events on a socket, and unless request is NULL, for its client to go. Socket -1, with a
 * deadline that has passed, only asks after the client.
 */
Wait
request_wait(const Request *request, int socket, int events, Instant deadline)
{
	struct pollfd sockets[] = {{request != NULL ? request->socket : -1, POLLRDHUP},
							   {socket, (short) events}};

	for (;;)
	{
		int64 left = Max(deadline - clock_now(), 0);

		if (poll(sockets, lengthof(sockets), (int) Min(left, PG_INT32_MAX)) > 0)
		{
			if (sockets[0].revents != 0)
				return WAIT_CLIENT_GONE;
			if (left > 0)
				return WAIT_READY;
		}
		if (left == 0)
			return WAIT_TIME_IS_UP;
	}
}

bool
request_is_from_pytigergraph(const Request *request)
{
	const char *client = request_header(request, "X-User-Agent");

	return client != NULL && strcmp(client, "pyTigerGraph") == 0;
}
