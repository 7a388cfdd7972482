/*
 * superstep.h
 *    Running a SELECT block.
 */
#ifndef GSQL_EXECUTOR_SUPERSTEP_H
#define GSQL_EXECUTOR_SUPERSTEP_H

#include "executor/task.h"

/* A pass over a block's matches, ready to be made once or more. */
typedef struct GsqlWalk
{
	GsqlTask task;
	const GsqlVertexSet *over;
	const GsqlVertexSet *other;
	int64 size;
} GsqlWalk;

/* superstep.c */
extern const GsqlVertexSet *gsql_eval_set(GsqlRun *run, const GsqlSetExpr *expr);
extern void gsql_run_block(GsqlRun *run, const GsqlBlock *block);

/* direction.c */
extern GsqlWalk gsql_plan_hop(GsqlRun *run, const GsqlBlock *block, const bool *collect);
extern void gsql_prepare_hop(GsqlRun *run, const GsqlBlock *block, GsqlWalk *walk);

/* output.c: store the table, or return the ordered set, that the rows of a walk make. */
extern const GsqlVertexSet *gsql_run_output(GsqlRun *run, const GsqlBlock *block,
											const GsqlWalk *walk);

#endif
