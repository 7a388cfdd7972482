/*
 * join.h
 *    Running a join: its stages, one after another or one inside another.
 */
#ifndef GSQL_EXECUTOR_JOIN_H
#define GSQL_EXECUTOR_JOIN_H

#include "executor/stage.h"

typedef struct GsqlPipeline GsqlPipeline;

/* Rows for a stage, as a shared task's payload. All of it lies in the run's heap. */
typedef struct GsqlJoinShare
{
	const GsqlJoinPlan *plan;
	int stage;
	GsqlRows rows;
	uint32 *order;
} GsqlJoinShare;

/* join.c */

/* Give every match to the work's actions or sink. */
extern void gsql_run_join(GsqlWork *work, GsqlJoinPlan *plan);

/*
 * For a caller that pulls the matches of work's reader, and may not want them all. A batch is in
 * the batch context, which each call resets; NULL comes after the last.
 */
extern GsqlPipeline *gsql_open_join(GsqlWork *work, GsqlJoinPlan *plan);
extern GsqlRows *gsql_next_matches(GsqlPipeline *pipeline);

/* One process's part in a shared task, whose ranges are places in the share's order. */
extern void gsql_work_on_share(GsqlWork *work, GsqlRange range);
extern void gsql_finish_share(GsqlWork *work);

/* join_share.c: have all processes take a stage's rows through the rest of the join. */
extern void gsql_share_stage(GsqlStage *stage, GsqlJoinPlan *plan, const uint32 *order);
extern void gsql_unpublish_plan(GsqlRun *run, GsqlJoinPlan *plan);

#endif
