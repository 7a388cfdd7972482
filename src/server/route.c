/*
 * route.c
 *    Finding a request's route. The path is split before it is decoded, so %2F divides nothing.
 */
#include "postgres_fe.h"

#include "server/exchange.h"

#define PREFIX "/restpp"

const Route *const route_tables[] = {
	query_routes,  session_routes, asset_routes,   schema_routes,	   graph_routes,
	upsert_routes, script_routes,  loading_routes, description_routes, NULL};

/* Step to the next segment of a route's path. Its length is 0 at the end. */
static size_t
next_part(const char **part, size_t length)
{
	*part += length;
	if (**part == '/')
		(*part)++;
	return strcspn(*part, "/");
}

static bool
is_optional(const char *part, size_t length)
{
	return length > 2 && part[0] == '{' && part[length - 2] == '?';
}

static bool
has_path(const Request *request, const Route *route)
{
	const char *part = route->path;
	size_t length = next_part(&part, 0);

	for (int i = 0; i < request->nsegments; i++, length = next_part(&part, length))
	{
		const char *segment = request->segments[i];

		if (length == 0)
			return i == request->nsegments - 1 && segment[0] == '\0';
		if (part[0] != '{' && (strncmp(part, segment, length) != 0 || segment[length] != '\0'))
			return false;
	}
	return length == 0 || is_optional(part, length);
}

static void
split_path(Request *request)
{
	const char *path = request->path;

	if (strncmp(path, PREFIX "/", strlen(PREFIX "/")) == 0)
		path += strlen(PREFIX);
	if (*path != '/')
		request_fail(request, 400, CODE_OF_NO_ROUTE, "the path must begin with a slash");
	while (*path++ == '/')
	{
		size_t length = strcspn(path, "/");

		/* To delete the vertex whose id is empty must not delete them all. */
		if (*path == '\0' && strcmp(request->method, "DELETE") != 0)
			break;
		if (request->nsegments == MAX_SEGMENTS)
			break; /* no route is as long */
		request->segments[request->nsegments++] = request_decode(request, path, length, false);
		path += length;
	}
}

void
route_find(Request *request)
{
	split_path(request);
	for (const Route *const *table = route_tables; *table != NULL; table++)
		for (const Route *route = *table; route->method != NULL; route++)
			if (strcmp(route->method, request->method) == 0 && has_path(request, route))
			{
				request->route = route;
				return;
			}
}

void
route_fail(Request *request)
{
	PQExpBuffer allowed = request_buffer(request);

	for (const Route *const *table = route_tables; *table != NULL; table++)
		for (const Route *route = *table; route->method != NULL; route++)
			if (has_path(request, route) && strstr(allowed->data, route->method) == NULL)
				appendPQExpBuffer(allowed, "%s%s", allowed->len > 0 ? ", " : "", route->method);
	if (allowed->len == 0)
		request_fail(request, 404, CODE_OF_NO_ROUTE, "there is no route %s", request->path);
	reply_header(request, "Allow", allowed->data);
	request_fail(request, 405, CODE_OF_NO_ROUTE, "%s takes only %s", request->path, allowed->data);
}

const char *
request_segment(const Request *request, const char *name)
{
	const char *part = request->route->path;
	size_t length = next_part(&part, 0);
	size_t name_length = strlen(name);

	for (int i = 0; i < request->nsegments && length > 0; i++, length = next_part(&part, length))
		if (part[0] == '{' && strcspn(part + 1, "?}") == name_length &&
			strncmp(part + 1, name, name_length) == 0)
			return request->segments[i];
	return NULL;
}
