/*
 * catalog.c
 *    Finding the graph that a request names.
 */
#include "postgres_fe.h"

#include "server/catalog.h"
#include "server/database.h"

const Graph *
catalog_graph(Request *request, const char *name)
{
	const PGresult *found = database_run_prepared(
		request, "SELECT name, schema, relation::pg_catalog.oid FROM gsql.find_graph($1)", 1,
		&name);
	Graph *graph = request_alloc(request, sizeof(Graph));

	if (PQntuples(found) == 0)
		request_fail(request, 404, "REST-1004", "graph \"%s\" does not exist", name);
	graph->name = PQgetvalue(found, 0, 0);
	graph->schema = PQgetvalue(found, 0, 1);
	graph->oid = PQgetvalue(found, 0, 2);
	if (PQntuples(found) > 1)
		request_fail(request, 400, "REST-1004",
					 "several schemas have a graph \"%s\"; name one as in \"%s.%s\"", name,
					 graph->schema, graph->name);
	return graph;
}
