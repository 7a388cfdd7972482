/*
 * pattern.h
 *    The pattern of a call of gsql.match, resolved against its graph.
 */
#ifndef GSQL_PLANNER_PATTERN_H
#define GSQL_PLANNER_PATTERN_H

#include "access/tupdesc.h"
#include "fmgr.h"

#include "catalog/graph.h"
#include "executor/match.h"
#include "executor/match_paths.h"

/* Gives the name of the type even where an attribute is called "type". */
#define GSQL_TYPE_ATTRIBUTE "$type"

/* Columns with the number of matches that a row stands for. */
#define GSQL_PATHS_COLUMN "$paths"
#define GSQL_WEIGHT_COLUMN "$weight"

typedef enum GsqlCountColumn
{
	GSQL_COUNT_NONE,
	GSQL_COUNT_PATHS, /* equal rows are merged, and too many is an error */
	GSQL_COUNT_WEIGHT /* they may not be, and too many is GSQL_TOO_MANY_PATHS */
} GsqlCountColumn;

/* A lone vertex test, a hop, or else a path, in which only slots with an alias have types. */
typedef struct GsqlPattern
{
	const char *text; /* into which the locations point */
	GsqlGraph *graph;
	const GsqlAtom *path;
	List *tables; /* OIDs: all that a path reads */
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
	GsqlCountColumn count; /* if any, it belongs to no slot */
	Oid type;
	int32 typmod;
	Oid collation;
} GsqlPatternColumn;

/* segment is NULL for a lone vertex. */
extern GsqlPattern *gsql_bind_pattern(const char *text, GsqlGraph *graph,
									  const GsqlVertexTest *source, const GsqlSegment *segment);

/* From the arguments of gsql.match, and its column list. */
extern GsqlPattern *gsql_bind_match(Oid graph_type, Datum graph, Datum pattern, TupleDesc columns);

/* The column for an attribute of a slot. Errors point at location. */
extern GsqlPatternColumn *gsql_pattern_column(const GsqlPattern *pattern, GsqlSlot slot,
											  const char *attribute, int location);

/* The GsqlPatternColumn for each entry of the column list of gsql.match. */
extern List *gsql_pattern_columns(const GsqlPattern *pattern, TupleDesc columns);

/* Of one graph, in any order. */
extern bool gsql_same_types(List *some, List *others);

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

/* path_pattern.c */

/* Only the aliases that are named in used (String), or that occur twice, get slots. */
extern GsqlPattern *gsql_bind_path(const char *text, GsqlGraph *graph, const GsqlAtom *whole,
								   List *used);

/* Both lists hold GsqlPatternColumn. */
extern GsqlRepeats gsql_pattern_repeats(List *declared, List *read);

/* What gsql_paths_open needs to yield these columns. */
extern List *gsql_pattern_recipe(const GsqlPattern *pattern, List *columns, List *keyed_slots,
								 GsqlRepeats repeats);

/* match_function.c */
extern Datum gsql_match(PG_FUNCTION_ARGS);

#endif
