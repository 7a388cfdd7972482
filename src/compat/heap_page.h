/*
 * heap_page.h
 *    Pruning and freezing a heap page with heapam's WAL records, which differ by version.
 *
 * The caller has the page's cleanup lock, and has checked that the tuples lie within it.
 */
#ifndef GSQL_COMPAT_HEAP_PAGE_H
#define GSQL_COMPAT_HEAP_PAGE_H

#include "access/htup_details.h"
#include "commands/vacuum.h"

typedef struct GsqlOffsets
{
	int count;
	OffsetNumber items[MaxHeapTuplesPerPage];
} GsqlOffsets;

/* The oldest transaction and multixact that may still be met. */
typedef struct GsqlOldest
{
	TransactionId xid;
	MultiXactId multi;
} GsqlOldest;

typedef struct GsqlCutoffs
{
	GsqlOldest running;
	GsqlOldest unfrozen; /* what is older must be frozen */
} GsqlCutoffs;

/* Tells whether this VACUUM must freeze all that is due. */
extern bool gsql_get_cutoffs(Relation rel, const VacuumParams *params, GsqlCutoffs *cutoffs);

/* Both move *left back to what the tuples then still hold. It starts at cutoffs->running. */
extern bool gsql_tuple_is_due(Relation rel, HeapTupleHeader tuple, const GsqlCutoffs *cutoffs,
							  GsqlOldest *left);
extern void gsql_freeze_tuples(Relation rel, Buffer buffer, const GsqlOffsets *tuples,
							   const GsqlCutoffs *cutoffs, GsqlOldest *left);

/* Leave dead line pointers in their place. A standby cancels the snapshots that miss removed. */
extern void gsql_prune_tuples(Relation rel, Buffer buffer, GsqlOffsets *tuples,
							  TransactionId removed);
extern void gsql_free_line_pointers(Relation rel, Buffer buffer, GsqlOffsets *dead);

#endif
