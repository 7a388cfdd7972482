/*
 * superstep.h
 *    Running a SELECT block.
 */
#ifndef GSQL_EXECUTOR_SUPERSTEP_H
#define GSQL_EXECUTOR_SUPERSTEP_H

#include "executor/set_eval.h"
#include "executor/task.h"

/* A pass over a block's matches, ready to be made once or more. */
typedef struct GsqlWalk
{
	GsqlTask task;
	const GsqlVertexSet *over;
	const GsqlVertexSet *other;
	int64 size;
	struct GsqlJoinPlan *join; /* in place of those, for a join */
} GsqlWalk;

/* A block whose ACCUM and POST-ACCUM have run. */
typedef struct GsqlMatches
{
	const GsqlBlock *block;
	GsqlWalk walk;
	const GsqlVertexSet *matched[GSQL_MAX_NAMED_SIDES]; /* of the sides that were asked for */
} GsqlMatches;

/* superstep.c */
extern void gsql_run_block(GsqlRun *run, const GsqlBlock *block);

/*
 * Give the matches to a reader: to its actions, perhaps in parallel, whose inputs to globals are
 * then committed; or else to sink. A block with no hop must have asked for its source's vertices.
 */
extern void gsql_read_matches(GsqlRun *run, const GsqlMatches *matches, int reader,
							  GsqlRowSink sink, void *arg);

/* Give a side's vertices to sink. */
extern void gsql_read_side(GsqlRun *run, const GsqlMatches *matches, int side, GsqlRowSink sink,
						   void *arg);

/* The selected vertices that pass an output's HAVING. */
extern const GsqlVertexSet *gsql_apply_having(GsqlRun *run, const GsqlMatches *matches, int output);

/* direction.c */
extern GsqlWalk gsql_plan_hop(GsqlRun *run, const GsqlBlock *block, GsqlUses collect);
extern int gsql_prepare_marking(GsqlRun *run, const GsqlBlock *block, GsqlWalk *walk);
extern void gsql_prepare_hop(GsqlRun *run, const GsqlBlock *block, GsqlWalk *walk);
extern const GsqlVertexSet *gsql_fused_neighbors(GsqlRun *run, const GsqlBlock *block,
												 const GsqlWalk *walk);

/* per.c: once the walk has collected the rows. */
extern void gsql_accumulate_per(GsqlRun *run, const GsqlBlock *block);

#endif
