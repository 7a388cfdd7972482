/*
 * output.h
 *    What a block yields.
 */
#ifndef GSQL_COMPILER_OUTPUT_H
#define GSQL_COMPILER_OUTPUT_H

#include "access/tupdesc.h"
#include "nodes/pg_list.h"

#include "compiler/node.h"

typedef struct GsqlOrderKey
{
	int column; /* in the output's values */
	bool descending;
} GsqlOrderKey;

typedef struct GsqlOutput
{
	int selected; /* the side that makes a vertex set, or -1 for a table */
	int result;	  /* the number of that set or table */
	int reader;	  /* the block's, or -1 if the rows are matched vertices */
	GsqlNode *having;

	/* The rest is unset for a vertex set that is neither ordered nor limited. */
	List *values;	/* GsqlNode: the columns, then any other sort keys */
	TupleDesc desc; /* the columns */
	List *column_names;
	bool distinct;
	List *order; /* GsqlOrderKey */
	GsqlNode *limit;
	GsqlNode *offset;
} GsqlOutput;

#endif
