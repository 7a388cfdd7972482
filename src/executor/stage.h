/*
 * stage.h
 *    One step of a join, running: it takes a buffer of rows and gives batches.
 */
#ifndef GSQL_EXECUTOR_STAGE_H
#define GSQL_EXECUTOR_STAGE_H

#include "executor/join_plan.h"

/* How a link is followed, which depends on what later steps need. */
typedef enum GsqlGait
{
	GSQL_GAIT_EDGES,	/* a row for each edge */
	GSQL_GAIT_DEGREES,	/* only the number of edges matters */
	GSQL_GAIT_SEARCHES, /* a search from each source */
	GSQL_GAIT_TOGETHER	/* one search from all sources, which nothing later tells apart */
} GsqlGait;

/* The pairs that make a batch: input rows, and what each is joined with. */
typedef struct GsqlPairs
{
	int count;
	uint32 rows[GSQL_BATCH_SIZE];
	uint32 items[GSQL_BATCH_SIZE];
} GsqlPairs;

typedef struct GsqlStage
{
	GsqlWork *work;
	const GsqlJoinPlan *plan;
	const GsqlJoinStep *step;
	int number;
	GsqlGait gait;
	bool drops_target; /* nothing needs the vertex that it binds */
	bool counts;	   /* rows have weights */
	List *cells;	   /* integers: those that it binds and something needs */
	List *conditions;  /* GsqlNode: those that can first be applied to its rows */

	GsqlRowBuffer *buffer; /* the rows that wait for it */
	int64 enough;		   /* so many of them are worth running it for */

	/* While it runs */
	GsqlRows *input;	 /* in a shared task, the same for each range */
	const uint32 *order; /* the input rows to take; sorted by a link's ends */
	int count;
	MemoryContext lasting;
	MemoryContext context; /* reset for each input */
	struct GsqlFollower *follower;
	struct GsqlPairer *pairer;
} GsqlStage;

/* stages.c: a stage for each step, for a consumer that uses and counts as given. */
extern GsqlStage *gsql_make_stages(GsqlWork *work, const GsqlJoinPlan *plan, GsqlUses uses,
								   bool counts);

/*
 * follow.c, for links, and pair.c, for the rest. A batch is made in the batch context, and may be
 * empty; false comes after the last.
 */
extern uint32 *gsql_order_for_link(const GsqlStage *stage, GsqlRows *input);
extern void gsql_begin_following(GsqlStage *stage);
extern bool gsql_follow(GsqlStage *stage, GsqlPairs *pairs, GsqlRows *rows);
extern void gsql_begin_pairing(GsqlStage *stage);
extern bool gsql_pair(GsqlStage *stage, GsqlPairs *pairs, GsqlRows *rows);

/* Some of a stage's input rows, from a place in its order. */
static inline GsqlRows
gsql_input_rows(const GsqlStage *stage, int first, int count)
{
	uint32 *picks =
		memcpy(palloc(sizeof(uint32) * count), stage->order + first, sizeof(uint32) * count);

	return gsql_view_rows(&stage->work->block->layout, stage->input, picks, count);
}

#endif
