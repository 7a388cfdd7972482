/*
 * hop.h
 *    From a one-hop DARPE to the adjacency that it reads.
 */
#ifndef GSQL_COMPILER_HOP_H
#define GSQL_COMPILER_HOP_H

#include "catalog/graph.h"
#include "parser/ast.h"
#include "storage/storage.h"

/* One way to make a hop: one endpoint pair of one edge type, in one direction. */
typedef struct GsqlRoute
{
	GsqlEdgeType *edge;
	const char *edge_name; /* the reverse name, if the hop used it */
	int pair;
	GsqlDirection direction; /* in which storage leads from source to target */
	GsqlVertexType *source;
	GsqlVertexType *target;
	List *gates;	 /* as a GsqlAdjacency has them */
	bool skip_loops; /* another route matches this undirected type's self-loops */
} GsqlRoute;

extern GsqlDarpe *gsql_make_darpe(GsqlDarpeKind kind, char *edge_type, GsqlArrow arrow,
								  int location);

/*
 * The distinct routes that darpe allows between these lists of GsqlVertexType.
 * With bare_follows, a directed type with no arrow leads away from the source;
 * otherwise it is an error. Errors point into text.
 */
extern List *gsql_resolve_hop(const char *text, const GsqlGraph *graph, const GsqlDarpe *darpe,
							  List *source_types, List *target_types, bool bare_follows);

#endif
