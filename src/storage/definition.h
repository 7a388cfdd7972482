/*
 * definition.h
 *    What a graph table's defining constraint says about it.
 */
#ifndef GSQL_STORAGE_DEFINITION_H
#define GSQL_STORAGE_DEFINITION_H

#include "access/attnum.h"
#include "nodes/pg_list.h"
#include "utils/relcache.h"

#define GSQL_VERTEX_AM "gsql_vertex"
#define GSQL_EDGE_AM "gsql_edge"
#define GSQL_DEFINITION_CONSTRAINT "gsql_definition"

/* An edge table begins with its endpoints' keys. */
#define GSQL_FROM_ATTNO 1
#define GSQL_TO_ATTNO 2

/* With several pairs, it also has these columns, which may be anywhere after those. */
#define GSQL_FROM_TYPE_COLUMN "from_type"
#define GSQL_TO_TYPE_COLUMN "to_type"

typedef enum GsqlTableKind
{
	GSQL_TABLE_OTHER,
	GSQL_TABLE_VERTEX,
	GSQL_TABLE_EDGE
} GsqlTableKind;

typedef struct GsqlEndpointPair
{
	Oid from;
	Oid to;
} GsqlEndpointPair;

typedef struct GsqlDefinition
{
	GsqlTableKind kind;
	char *name;		 /* as declared */
	List *spellings; /* attribute names as declared (char *), in no order */

	AttrNumber key; /* vertex tables only */

	/* Edge tables only */
	bool directed;
	char *reverse_name; /* or NULL */
	int npairs;
	GsqlEndpointPair *pairs;
	char *(*end_names)[2];		/* by pair: its vertex types, as they were declared */
	AttrNumber type_columns[2]; /* invalid if there is one pair */
	List *discriminators;		/* attribute numbers */
} GsqlDefinition;

/* Whether an edge table's column holds the key or the type of an end. */
static inline bool
gsql_names_an_end(const AttrNumber *type_columns, int attno)
{
	return attno > 0 &&
		   (attno <= GSQL_TO_ATTNO || attno == type_columns[0] || attno == type_columns[1]);
}

extern GsqlTableKind gsql_table_kind(Relation rel);

/* For messages: the transient table of a rewrite goes by its original's name. */
extern const char *gsql_table_name(Relation rel);

/* A copy in the current memory context; an error if rel has no definition. */
extern GsqlDefinition *gsql_table_definition(Relation rel);

/* ALTER TABLE takes the constraint away while it retypes a column that this names. */
extern bool gsql_lacks_definition(Relation rel);

/* The OIDs of the tables whose definitions name this vertex table as an endpoint. */
extern List *gsql_edge_tables_at(Oid relid);

#endif
