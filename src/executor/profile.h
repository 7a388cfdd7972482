/*
 * profile.h
 *    Recording how a program ran, for EXPLAIN ANALYZE. A NULL profile records nothing.
 */
#ifndef GSQL_EXECUTOR_PROFILE_H
#define GSQL_EXECUTOR_PROFILE_H

#include "executor/join_plan.h"

/* A block starts, and this task will find its matches. */
extern void gsql_profile_superstep(GsqlProfile *profile, const GsqlTask *task);
extern void gsql_profile_task(GsqlProfile *profile, const GsqlWork *work);
extern void gsql_profile_direction(GsqlProfile *profile, int number, int side);
extern void gsql_profile_join(GsqlProfile *profile, int block, const GsqlJoinPlan *plan);
extern void gsql_profile_index(GsqlProfile *profile);
extern void gsql_profile_workers(GsqlProfile *profile, int launched);

#endif
