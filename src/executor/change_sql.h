/*
 * change_sql.h
 *    The SQL statements that change many rows of a vertex or edge table.
 *
 * The caller is connected to SPI.
 */
#ifndef GSQL_EXECUTOR_CHANGE_SQL_H
#define GSQL_EXECUTOR_CHANGE_SQL_H

#include "utils/relcache.h"

#include "executor/changes.h"

typedef struct GsqlChangeTarget
{
	Relation relation;
	List *identity;	 /* attribute numbers */
	bool either_way; /* a row may be stored with its ends swapped */
	List *read;		 /* other columns, which must not have changed since snapshot */
	Snapshot snapshot;
} GsqlChangeTarget;

typedef struct GsqlChangeRow
{
	bool is_loop;
	NullableDatum values[FLEXIBLE_ARRAY_MEMBER]; /* the identity, then the batch's given columns */
} GsqlChangeRow;

/* Distinct rows that get the same change. */
typedef struct GsqlChangeBatch
{
	const GsqlChangeTarget *target;
	GsqlChangeKind kind;
	List *given; /* neither has a column of the identity */
	List *defaulted;
	List *rows; /* GsqlChangeRow */
} GsqlChangeBatch;

/* Before any change: lock the rows that will be written, and check the columns that were read. */
extern void gsql_check_batch(const GsqlChangeBatch *batch);
extern void gsql_apply_batch(const GsqlChangeBatch *batch, GsqlChangeCounts *counts);

#endif
