/*
 * eval.h
 *    Evaluating expressions and clauses over batches of rows.
 *
 * Everything here allocates in the current memory context, which is the run's
 * batch context.
 */
#ifndef GSQL_EXECUTOR_EVAL_H
#define GSQL_EXECUTOR_EVAL_H

#include "executor/rows.h"

/* ACCUM takes two passes where = must precede += . */
typedef enum GsqlPass
{
	GSQL_PASS_ONLY,
	GSQL_PASS_ASSIGN,
	GSQL_PASS_ACCUMULATE
} GsqlPass;

typedef struct GsqlWriter
{
	GsqlPass pass;
	bool at_once;				/* outside a block, where a scalar is written with no delay */
	const Bitmapset *contended; /* vertex accumulators that other processes write too */
} GsqlWriter;

typedef struct GsqlBoundValue
{
	int index;
	GsqlVector vector;
	const struct GsqlBoundValue *outer;
} GsqlBoundValue;

/* eval.c. Only the active rows, or all if that is NULL, are sure to be computed. */
extern GsqlVector gsql_eval(GsqlRun *run, const GsqlNode *node, GsqlRows *rows,
							const uint8 *active);

/* These raise the failures of the rows that they use. */
extern void gsql_raise_failures(GsqlRun *run, const GsqlNode *node, GsqlVector vector,
								const uint8 *active, int count);
extern GsqlVector gsql_eval_checked(GsqlRun *run, const GsqlNode *node, GsqlRows *rows,
									const uint8 *active);
extern GsqlScalar gsql_eval_scalar(GsqlRun *run, const GsqlNode *node);
extern void gsql_filter_rows(GsqlRun *run, const GsqlNode *condition, GsqlRows *rows);
extern Datum gsql_vector_datum(const GsqlNode *node, GsqlVector vector, int row, bool *is_null);

/* clause.c */
extern void gsql_run_actions(GsqlRun *run, const GsqlWriter *writer, const GsqlBlock *block,
							 List *actions, GsqlRows *rows);
extern void gsql_write(GsqlRun *run, const GsqlWriter *writer, const GsqlAction *action,
					   GsqlRows *rows, GsqlVector value, const uint8 *active);

#endif
