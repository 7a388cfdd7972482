/*
 * catalog.h
 *    Finding the graph that a request names.
 */
#ifndef GSQL_SERVER_CATALOG_H
#define GSQL_SERVER_CATALOG_H

#include "server/request.h"

typedef struct Graph
{
	const char *name;	/* as declared */
	const char *schema; /* not quoted */
	const char *oid;	/* of its view, as text that a regclass parameter takes */
} Graph;

/*
 * The graph that GSQL would find by this name; else the only one of that name in any schema that
 * the role may use; else the one that "schema.name" gives. Fails with 404 if there is none.
 */
extern const Graph *catalog_graph(Request *request, const char *name);

#endif
