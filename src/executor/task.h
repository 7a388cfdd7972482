/*
 * task.h
 *    The phases of a superstep. A task is one pass over a set of vertices.
 */
#ifndef GSQL_EXECUTOR_TASK_H
#define GSQL_EXECUTOR_TASK_H

#include "executor/eval.h"
#include "executor/list_walk.h"
#include "executor/vertex_set.h"

typedef enum GsqlTaskKind
{

	GSQL_TASK_PREFILTER,  /* keep the vertices that a side's filter does not rule out */
	GSQL_TASK_LINKED,	  /* keep the vertices that have an edge of the hop */
	GSQL_TASK_BEATEN,	  /* keep the owners whose value the best input may beat */
	GSQL_TASK_HOIST,	  /* fill the dense arrays of a side's hoisted values */
	GSQL_TASK_EXPAND,	  /* walk a side's edges; WHERE and ACCUM */
	GSQL_TASK_VISIT,	  /* WHERE and ACCUM of a block with no hop */
	GSQL_TASK_REACHED,	  /* a side's filter and ACCUM, after a walk that only marked it */
	GSQL_TASK_POST_ACCUM, /* of a side */
	GSQL_TASK_HAVING,	  /* keep the vertices that pass */
	GSQL_TASK_JOIN,		  /* WHERE and ACCUM of a join */
	GSQL_TASK_LEVEL,	  /* walk the edges of one level of a search */
	GSQL_TASK_SYNC		  /* bring the shadows up to date */
} GsqlTaskKind;

/* What a task met in the values that it computed. */
#define GSQL_MET_FAILURE 0x01
#define GSQL_MET_NULL 0x02
#define GSQL_MET_NAN 0x04
#define GSQL_MET_WIDE 0x08 /* an integer that cannot be narrowed */

/* Workers get a copy. */
typedef struct GsqlTask
{
	GsqlTaskKind kind;
	int block;
	int side;
	GsqlPass pass;
	int reader; /* the block's reader to run in place of ACCUM, if reads */
	bool reads;
	int output;		  /* HAVING: whose */
	GsqlUses collect; /* the sides whose matching vertices are wanted */
	bool shared;	  /* workers take part */
	bool caches_degrees;
	bool with_status; /* HOIST: fill the arrays of statuses too */

	bool narrow; /* hoisted integers are 32 bits wide, which only a fused walk reads */

	/* EXPAND only */
	bool whole;			 /* every list is walked */
	bool restricted;	 /* neighbors must be in the other set */
	bool other_filtered; /* which has passed its side's filter */
	bool recheck;		 /* a filter failed for some vertex, so all of WHERE must decide */
	bool hoisted;
	int hoisted_met;
	bool fused;
	bool only_marks; /* the one side that it collects; it is fused too */
	GsqlValue best;	 /* of all neighbors' inputs, in a fused contest; BEATEN reads it too */

	void *payload; /* a join's or a search's, in the run's heap */
} GsqlTask;

typedef struct GsqlOutcome
{
	int met;
	int64 edges;
	bool shared; /* some part of it was */
} GsqlOutcome;

/* Takes rows in place of ACCUM; returns false when it wants no more. */
typedef bool (*GsqlRowSink)(void *arg, GsqlRows *rows);

/* One process's part in a task. */
typedef struct GsqlWork
{
	GsqlRun *run;
	GsqlTask task;
	const GsqlBlock *block;
	List *actions; /* ACCUM, or the reader's */
	GsqlWriter writer;
	const GsqlVertexSet *other;
	GsqlMarks marks[GSQL_MAX_NAMED_SIDES];
	GsqlOutcome outcome;
	struct GsqlPipeline *pipeline; /* of a shared join */

	/* The owners and neighbors that wait for a PER by lists, then as much room again */
	uint64 *pairs;
	Size npairs;
	Size pairs_capacity;

	GsqlRowSink sink; /* the leader's alone */
	void *sink_arg;
	bool satisfied;
} GsqlWork;

static inline bool
gsql_collects(const GsqlTask *task, int side)
{
	return side < GSQL_MAX_NAMED_SIDES && (task->collect & GSQL_USES_SIDE(side)) != 0;
}

static inline bool
gsql_keeps_pairs(const GsqlWork *work)
{
	return work->block->per != NULL && work->block->per->by_lists && !work->task.reads;
}

/* A narrow array is moved about as any other of its width. */
static inline GsqlKind
gsql_hoisted_kind(const GsqlTask *task, GsqlKind kind)
{
	return task->narrow && kind == GSQL_INT ? GSQL_VERTEX : kind;
}

/* per.c */
extern void gsql_add_pairs(GsqlWork *work, GsqlRows *rows);
extern void gsql_accumulate_pairs(GsqlWork *work);

/* task.c */
extern void gsql_init_work(GsqlWork *work, GsqlRun *run, const GsqlTask *task);
extern void gsql_use_dense_sets(GsqlWork *work);
extern void gsql_work_on_range(GsqlWork *work, GsqlRange range);
extern void gsql_work_on_ids(GsqlWork *work, const GsqlVertex *ids, int64 count);

/* Each process calls this once it has no more ranges to claim. */
extern void gsql_finish_work(GsqlWork *work);

/* expand.c */
extern void gsql_expand_range(GsqlWork *work, GsqlRange range);
extern void gsql_expand_ids(GsqlWork *work, const GsqlVertex *ids, int64 count);

/* fused.c: returns false, having done nothing, if these lists need rows after all. */
extern bool gsql_fuse_lists(GsqlWork *work, const GsqlAdjacency *adjacency,
							const GsqlEdgeBatch *batch, int first, int nlists);

extern void gsql_keep_beaten(GsqlWork *work, GsqlRows *owners);

/* schedule.c. A task's size is in edges, or else in vertices. */
extern bool gsql_is_large(const GsqlRun *run, int64 size);
extern void gsql_adapt_to_rows(GsqlWork *work, int64 rows);
extern bool gsql_may_share(GsqlRun *run, int64 size);
extern GsqlRange *gsql_plan_list_ranges(GsqlRun *run, List *adjacencies, const uint64 *over,
										bool by_edges, int *nranges);
extern void gsql_perform(GsqlWork *work, const GsqlVertexSet *over, int64 size);
extern GsqlVertexSet *gsql_matched(GsqlWork *work, int side);
extern int64 gsql_estimate_edges(GsqlRun *run, int degree, const GsqlVertexSet *set);

/* workers.c */
extern bool gsql_workers_allowed(const GsqlRun *run);
extern bool gsql_start_workers(GsqlRun *run);
extern void gsql_share_work(GsqlWork *work, const GsqlRange *ranges, int nranges);
extern void gsql_stop_workers(GsqlRun *run);

#endif
