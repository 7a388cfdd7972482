/*
 * tuples.h
 *    The values of rows as PostgreSQL's tuples, to be hashed or sorted.
 */
#ifndef GSQL_EXECUTOR_TUPLES_H
#define GSQL_EXECUTOR_TUPLES_H

#include "executor/eval.h"

typedef struct GsqlRowSort GsqlRowSort;

/* A column for each GsqlNode, and perhaps a last one for a number. */
extern TupleDesc gsql_describe_values(List *nodes, bool with_number);
extern const GsqlVector *gsql_eval_values(GsqlRun *run, List *nodes, GsqlRows *rows);
extern void gsql_store_values(TupleTableSlot *slot, List *nodes, const GsqlVector *vectors, int row,
							  uint64 number);

/*
 * Of tuples that differ in their first so many columns; NULL if those cannot be hashed. With
 * has_pointers, each has room for a GSQL_POINTER_OF_ROW.
 */
extern TupleHashTable gsql_make_row_set(GsqlRun *run, TupleDesc desc, int ncolumns,
										bool has_pointers);

/* Returns whether the tuple is new. entry may be NULL. */
extern bool gsql_add_row(GsqlRun *run, TupleHashTable set, TupleTableSlot *slot,
						 TupleHashEntry *entry);

/* keys are GsqlOrderKeys. Unless bound is 0, only so many tuples will be asked for. */
extern GsqlRowSort *gsql_begin_row_sort(TupleDesc desc, List *keys, int64 bound, bool distinct);
extern void gsql_sort_row(GsqlRowSort *sort, TupleTableSlot *slot);

/* NULL after the last. */
extern TupleTableSlot *gsql_next_sorted_row(GsqlRowSort *sort);
extern void gsql_end_row_sort(GsqlRowSort *sort);

#endif
