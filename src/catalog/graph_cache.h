/*
 * graph_cache.h
 *    The graph that was last used, since a block needs it once for each hop and again to plan.
 */
#ifndef GSQL_CATALOG_GRAPH_CACHE_H
#define GSQL_CATALOG_GRAPH_CACHE_H

#include "catalog/graph.h"

/* As gsql_load_graph, but the result is shared, and must not be changed. */
extern GsqlGraph *gsql_cached_graph(Oid relid);

/* Likewise for gsql_require_graph, along the search path. */
extern GsqlGraph *gsql_cached_graph_named(const char *text, GsqlName name);

#endif
