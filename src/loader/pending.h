/*
 * pending.h
 *    Rows that wait to be stored. The caller is connected to SPI.
 */
#ifndef GSQL_LOADER_PENDING_H
#define GSQL_LOADER_PENDING_H

#include "executor/spi.h"
#include "utils/rel.h"
#include "utils/typcache.h"

#include "loader/plan.h"

typedef struct GsqlPending
{
	const GsqlDestination *destination;
	bool keeps_nulls;
	MemoryContext context; /* of the rows */
	List *rows;			   /* GsqlChangeRow */
	List *second_rows;	   /* to be stored after those of the same identities */

	TypeCacheEntry **identity_types;
	SPIPlanPtr *merge_plans; /* by value; made when they are first needed */
	struct rows_hash *table;
	List *backlogs;
} GsqlPending;

extern GsqlPending *gsql_make_pending(const GsqlDestination *destination, bool keeps_nulls);

/* Copies the values. */
extern void gsql_add_pending(GsqlPending *pending, const NullableDatum *values);

/* Finishes merging, so that the rows can be read. */
extern void gsql_settle_pending(GsqlPending *pending);
extern void gsql_clear_pending(GsqlPending *pending);

/* A row apart from those, in the current memory context, that points to the same values. */
extern GsqlChangeRow *gsql_make_pending_row(const GsqlPending *pending,
											const NullableDatum *values);

static inline Form_pg_attribute
gsql_pending_column(const GsqlPending *pending, int place)
{
	return TupleDescAttr(pending->destination->layout->keyed,
						 pending->destination->values[place].attribute->attno - 1);
}

#endif
