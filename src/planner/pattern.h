/*
 * pattern.h
 *    A lone vertex test or one hop, resolved against its graph.
 */
#ifndef GSQL_PLANNER_PATTERN_H
#define GSQL_PLANNER_PATTERN_H

#include "access/tupdesc.h"
#include "fmgr.h"

#include "catalog/graph.h"
#include "executor/match.h"

/* Gives the name of the type even where an attribute is called "type". */
#define GSQL_TYPE_ATTRIBUTE "$type"

typedef struct GsqlPattern
{
	const char *text; /* into which the locations point */
	GsqlGraph *graph;
	bool is_hop;
	bool closed; /* both ends have one alias */
	int nslots;
	GsqlName *aliases;
	List **types; /* GsqlVertexType or GsqlEdgeType: those that can fill each slot */
	List *routes; /* GsqlRoute */
} GsqlPattern;

/* A column of the binding table. */
typedef struct GsqlPatternColumn
{
	GsqlSlot slot;
	const char *attribute; /* as declared; NULL for the vertex itself */
	bool is_key;		   /* it is the key of each of the slot's types, unconverted */
	bool is_type_name;
	Oid type;
	int32 typmod;
	Oid collation;
} GsqlPatternColumn;

/* segment is NULL for a lone vertex. */
extern GsqlPattern *gsql_bind_pattern(const char *text, GsqlGraph *graph,
									  const GsqlVertexTest *source, const GsqlSegment *segment);

/* From the arguments of gsql.match. */
extern GsqlPattern *gsql_bind_match(Oid graph_type, Datum graph, Datum pattern);

/* The column for an attribute of a slot. Errors point at location. */
extern GsqlPatternColumn *gsql_pattern_column(const GsqlPattern *pattern, GsqlSlot slot,
											  const char *attribute, int location);

/* The GsqlPatternColumn for each entry of the column list of gsql.match. */
extern List *gsql_pattern_columns(const GsqlPattern *pattern, TupleDesc columns);

/* The attributes of a member of types[slot]. */
extern List *gsql_slot_attributes(GsqlSlot slot, const void *type);

extern Oid gsql_slot_table(GsqlSlot slot, const void *type);

/* What a column reads from one of its slot's types, or NULL if that type lacks it. */
extern const GsqlAttribute *gsql_column_attribute(const GsqlPatternColumn *column,
												  const void *type);

/* The legs that list a slot's vertices alone. A column that is NULL gives nulls. */
extern List *gsql_vertex_legs(const GsqlPattern *pattern, GsqlSlot slot, List *columns);

/* The legs that yield these columns. */
extern List *gsql_pattern_legs(const GsqlPattern *pattern, List *columns);

/* The OIDs of the graph and of the tables that the pattern may read. */
extern List *gsql_pattern_relations(const GsqlPattern *pattern);

extern Datum gsql_match(PG_FUNCTION_ARGS);

#endif
