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
	const GsqlPairLayout *layout; /* rows have their values as its keyed descriptor does */
	List *identity;				  /* attribute numbers */
	bool either_way;			  /* a row may be stored with its ends swapped */
	List *read;					  /* other columns, which must not have changed since snapshot */
	Snapshot snapshot;
} GsqlChangeTarget;

/* SQL, in which %1$s stands for the stored value and %2$s for the new one. NULL keeps the first. */
typedef const char *GsqlMerge;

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
	List *added; /* those of the given columns whose values are added to the stored ones */
	List *rows;	 /* GsqlChangeRow */

	/*
	 * For a load. By given column, the GsqlMerge of a stored value and the row's. And what makes
	 * new rows ready for INSERT: it returns those that it has not stored itself, if it may.
	 */
	List *merges;
	List *(*prepare_new)(void *arg, List *rows, bool may_store);
	void *arg;
} GsqlChangeBatch;

/* Before any change: lock the rows that will be written, and check the columns that were read. */
extern void gsql_check_batch(const GsqlChangeBatch *batch);
extern char *gsql_merge_sql(GsqlMerge merge, Oid type, const char *stored, const char *given);
extern void gsql_apply_batch(const GsqlChangeBatch *batch, GsqlChangeCounts *counts);

#endif
