/*
 * block.h
 *    A compiled SELECT block.
 */
#ifndef GSQL_COMPILER_BLOCK_H
#define GSQL_COMPILER_BLOCK_H

#include "catalog/graph.h"
#include "compiler/action.h"

typedef struct GsqlBlockRoute
{
	const GsqlEdgeType *edge;
	const char *edge_name;
	bool is_turned;			   /* the edge starts at its TO */
	int adjacency[GSQL_SIDES]; /* for walking from either side */
} GsqlBlockRoute;

typedef struct GsqlSide
{
	const char *alias;
	const char *set_name; /* the one name in its vertex test, or NULL */
	Bitmapset *vertex_types;
	struct GsqlSetExpr *set; /* NULL for every vertex of those types */
	GsqlNode *filter;		 /* the conjuncts of WHERE that use this side alone */
	const GsqlGraph *graph;	 /* that its first pattern names, or NULL */

	/* What finds its vertices without visiting them all */
	List *keys;		/* GsqlNode: vertices, keys or collections of them, of which it has one */
	List **indexed; /* by vertex type, GsqlRestrictions that an index may serve; or NULL */

	List *hoists; /* GsqlHoist */
	int degree;	  /* of a lone hop, from this side */
	GsqlFusion fusion;
	List *post_accum;	/* GsqlAction */
	Bitmapset *written; /* the vertex accumulators that either clause writes here */
	Bitmapset *written_in_accum;
} GsqlSide;

typedef enum GsqlCellKind
{
	GSQL_CELL_EDGE_ATTRIBUTE,
	GSQL_CELL_EDGE_NAME, /* of its type, perhaps the reverse one */
	GSQL_CELL_EDGE_TYPE,
	GSQL_CELL_EDGE_FROM,
	GSQL_CELL_EDGE_TO,
	GSQL_CELL_EDGE_START, /* its FROM, but its TO if it is undirected or reversed and was matched
							 from there */
	GSQL_CELL_EDGE_END,
	GSQL_CELL_COLUMN,
	GSQL_CELL_LENGTH /* of a path, so far; it has no record */
} GsqlCellKind;

/* Of a cell that is one of an edge's ends: is that the stored FROM? */
static inline bool
gsql_is_from_end(GsqlCellKind kind, const GsqlBlockRoute *route)
{
	return kind == GSQL_CELL_EDGE_FROM ||
		   kind == (route->is_turned ? GSQL_CELL_EDGE_END : GSQL_CELL_EDGE_START);
}

/* Something that a match has besides its vertices: a part of an edge, or of a table's row. */
typedef struct GsqlCell
{
	GsqlCellKind kind;
	int record;
	GsqlType type;
	GsqlField *fields; /* of an edge attribute, by route */
	int column;		   /* a place among a table's columns */
} GsqlCell;

/* A pass over the matches once POST-ACCUM has run. Without actions, it feeds a sink. */
typedef struct GsqlReader
{
	List *actions; /* GsqlAction */
	GsqlUses uses;
	bool counts; /* it matters how often a match is repeated */
} GsqlReader;

/* The columns of a batch of matches: the sides' vertices, and then the cells. */
typedef struct GsqlLayout
{
	int nsides;
	int ncolumns;
	GsqlKind *kinds;
} GsqlLayout;

typedef enum GsqlBlockShape
{
	GSQL_BLOCK_VERTEX, /* one vertex test, the source */
	GSQL_BLOCK_HOP,	   /* one hop from source to target */
	GSQL_BLOCK_JOIN	   /* anything else */
} GsqlBlockShape;

/* With PER, the walk only collects the distinct rows of some sides. ACCUM then runs over those. */
typedef struct GsqlPer
{
	List *sides;   /* integers */
	int rows;	   /* the scalar that is a set of tuples of their vertices */
	List *actions; /* GsqlAction */

	/* They are a lone hop's ends. Repeats then lie in one vertex's lists, so no set is made. */
	bool by_lists;
} GsqlPer;

typedef struct GsqlBlock
{
	int number;
	int location;
	const char *pattern;
	GsqlBlockShape shape;
	int nsides;
	GsqlSide *sides; /* at least GSQL_SIDES; those with an alias come first in a join */
	List *routes;	 /* GsqlBlockRoute: of a lone hop */
	List *cells;	 /* GsqlCell */
	GsqlLayout layout;
	struct GsqlJoin *join;

	GsqlNode *where;	/* all of it */
	GsqlNode *residual; /* what the sides' filters leave */
	List *accum;		/* GsqlAction */
	GsqlPer *per;		/* or NULL */
	bool assigns_first; /* ACCUM has = and += for one accumulator, and so takes two passes */
	GsqlClauseNeeds needs;
	bool leader_only;

	int selected;  /* the side that makes the first output's vertex set, or -1 */
	List *outputs; /* GsqlOutput */
	List *readers; /* GsqlReader */
} GsqlBlock;

#endif
