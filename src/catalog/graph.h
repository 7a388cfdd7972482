/*
 * graph.h
 *    Graphs and their vertex and edge types, as queries see them.
 *
 * Everything returned is a copy in the current memory context. The relations
 * behind it stay locked in AccessShareLock until the transaction ends. Names
 * resolve by exact spelling first, then without regard to case.
 */
#ifndef GSQL_CATALOG_GRAPH_H
#define GSQL_CATALOG_GRAPH_H

#include "access/attnum.h"
#include "nodes/bitmapset.h"
#include "nodes/pg_list.h"

#include "parser/ast.h"
#include "storage/definition.h"

typedef struct GsqlAttribute
{
	char *name; /* as declared */
	AttrNumber attno;
	Oid type;
	int32 typmod;
	Oid collation;
	char *declared; /* of a SET or MAP, as in "SET<STRING>" or "MAP<INT,Tuple>"; else NULL */
	List *parts; /* GsqlAttribute, if it is a composite key. Such a key is hidden, and not first */
	bool hidden; /* a key that was not declared as an attribute */
} GsqlAttribute;

typedef struct GsqlVertexType
{
	char *name; /* as declared */
	Oid relid;
	List *attributes; /* GsqlAttribute, the key among them */
	GsqlAttribute *key;
	char *first_name;	 /* as edge tables give it, even once the table has been renamed */
	bool has_primary_id; /* it was declared with PRIMARY_ID, hidden or not */
} GsqlVertexType;

typedef struct GsqlEndpoints
{
	GsqlVertexType *from; /* members of the same GsqlGraph */
	GsqlVertexType *to;
} GsqlEndpoints;

typedef struct GsqlEdgeType
{
	char *name;			/* as declared */
	char *reverse_name; /* or NULL */
	Oid relid;
	bool directed;
	bool wildcards_reverse; /* it was declared with REVERSE_EDGE=, and not with REVERSE EDGE */
	List *pairs;			/* GsqlEndpoints, in the order of storage's pair numbers */
	List *attributes;		/* GsqlAttribute, without the endpoints */
} GsqlEdgeType;

typedef struct GsqlGraph
{
	char *name;			/* as declared */
	Oid relid;			/* the view that stands for the graph */
	List *vertex_types; /* GsqlVertexType, in a fixed order */
	List *edge_types;	/* GsqlEdgeType, in a fixed order */
	bool is_implied;	/* by one edge table, which relid then is */
} GsqlGraph;

/* Looks in the schema home, if valid, and then along the search path. NULL if absent. */
extern GsqlGraph *gsql_find_graph(const char *name, Oid home);

/* The view of a graph that has the name of a type has this after that name. */
#define GSQL_GRAPH_SUFFIX "_graph"

/* The same search for just its view, or InvalidOid. accept is gsql_is_graph or does its work. */
extern Oid gsql_find_graph_view(const char *name, Oid home, bool (*accept)(Oid relid));

/* The setting gsql.graph, which USE GRAPH sets. */
extern char *gsql_used_graph;

/* Counts the calls of gsql_default_graph, to tell what depends on that setting. */
extern uint64 gsql_default_graph_uses;

/* The graph to use where none is named: that one, or the only one in reach, else NULL. */
extern GsqlGraph *gsql_default_graph(Oid home);

extern GsqlGraph *gsql_load_graph(Oid relid);

/* The OIDs of its vertex tables, and then of its edge tables. */
extern List *gsql_graph_tables(const GsqlGraph *graph);

/*
 * The graph that an edge table implies, in which no name is the user's. The edge type is "Link",
 * and its only attribute is the column weight, if valid, as "weight". The vertex types have no
 * attributes, and cannot be found by name.
 */
extern GsqlGraph *gsql_graph_of_edges(Oid relid, AttrNumber weight);

/* One type apart from any graph. The edge type's endpoints are copies of its own. */
extern GsqlVertexType *gsql_load_vertex_type(Oid relid);
extern GsqlEdgeType *gsql_load_edge_type(Oid relid);

/* The tables of one kind in the database, unlocked, by OID. */
extern List *gsql_type_relids(GsqlTableKind kind);

/* The views of all graphs in the database, unlocked. */
extern List *gsql_graph_relids(void);

/* Each locks the relation, if it still exists. */
extern GsqlTableKind gsql_relation_kind(Oid relid);
extern bool gsql_is_vertex_type(Oid relid);
extern bool gsql_is_edge_type(Oid relid);
extern bool gsql_is_graph(Oid relid);
extern char *gsql_graph_name(Oid relid); /* NULL if it is no graph */

/* The graph of this name, else the default one; an error that points into text if there is none. */
extern GsqlGraph *gsql_require_graph(const char *text, GsqlName name, Oid home);

/* Each gives NULL if there is no such name. *reversed tells that it is a reverse name. */
extern GsqlVertexType *gsql_find_vertex_type(const GsqlGraph *graph, const char *name);
extern GsqlEdgeType *gsql_find_edge_type(const GsqlGraph *graph, const char *name, bool *reversed);
extern GsqlAttribute *gsql_find_attribute(List *attributes, const char *name);

#endif
