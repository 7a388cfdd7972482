/*
 * route.h
 *    The table of routes, from which requests are dispatched and OpenAPI is written.
 */
#ifndef GSQL_SERVER_ROUTE_H
#define GSQL_SERVER_ROUTE_H

#include "server/request.h"

typedef struct Route
{
	const char *method;

	/*
	 * As "/graph/{graph}/vertices/{type}/{id?}". A leading /restpp and a last slash are ignored,
	 * except that in a DELETE the slash gives an optional segment the value "".
	 */
	const char *path;
	void (*handle)(Request *request); /* once the whole body has come */

	/* For OpenAPI. A route with no summary is left out of it. */
	const char *summary;
	const char *arguments; /* the names in its query string, separated by commas */
	const char *body;	   /* its media type, or NULL */

	/* If set, the body is not kept: this gets each piece of it before handle is called. */
	void (*receive)(Request *request, const char *bytes, size_t length);

	bool is_public;
	bool authenticates_itself; /* since the credentials may be in the body */
} Route;

/* Each ends with an entry whose method is NULL. */
extern const Route session_routes[];
extern const Route asset_routes[];
extern const Route schema_routes[];
extern const Route graph_routes[];
extern const Route upsert_routes[];
extern const Route query_routes[];
extern const Route script_routes[];
extern const Route loading_routes[];
extern const Route description_routes[];

/* All of those, and then NULL. */
extern const Route *const route_tables[];

#endif
