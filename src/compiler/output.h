/*
 * output.h
 *    What a block yields.
 */
#ifndef GSQL_COMPILER_OUTPUT_H
#define GSQL_COMPILER_OUTPUT_H

#include "access/tupdesc.h"
#include "nodes/primnodes.h"

#include "compiler/block.h"

typedef struct GsqlOrderKey
{
	int column; /* in the output's values */
	bool descending;
} GsqlOrderKey;

typedef struct GsqlAggregate
{
	const Aggref *call; /* as PostgreSQL has resolved it */
	GsqlType type;
	List *args; /* GsqlNode */
	bool distinct;
	bool counts; /* it matters how often an input is repeated */
} GsqlAggregate;

/* A group is a row with the sides that are keys, and a cell for each key and then each aggregate.
 */
typedef struct GsqlGroups
{
	List *keys;		  /* GsqlNode */
	List *aggregates; /* GsqlAggregate */
	int reader;
	GsqlLayout layout;
} GsqlGroups;

typedef struct GsqlOutput
{
	bool is_set;		/* a vertex set, and not a table */
	int result;			/* the number of that set or table */
	int selected;		/* the side whose matched vertices are a set's rows, or -1 */
	int reader;			/* the block's, or -1 if the rows can only be matched vertices */
	GsqlGroups *groups; /* if the rows are groups */
	GsqlNode *having;

	/* The rest is unset for a selected side that is neither ordered nor limited. */
	List *values;	/* GsqlNode: the columns, then any other sort keys */
	TupleDesc desc; /* the columns */
	List *column_names;
	bool distinct; /* repeats must be dropped from a table, or from the rows of a set */
	List *order;   /* GsqlOrderKey */
	GsqlNode *limit;
	GsqlNode *offset;
	bool may_stop_early; /* nothing else needs the matches after the last that LIMIT takes */
} GsqlOutput;

#endif
