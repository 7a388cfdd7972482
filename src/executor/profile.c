/*
 * profile.c
 *    Recording how a program ran, and showing it in EXPLAIN.
 */
#include "postgres.h"

#include "executor/profile.h"

/* Changes of direction beyond this many are shown as an ellipsis. */
#define MAX_STREAKS 16

typedef struct Streak
{
	int side;
	int64 length;
} Streak;

typedef struct BlockProfile
{
	int64 supersteps;
	int64 parallel;
	int64 fused;
	int64 edges;
	bool counted_parallel; /* for the running superstep */
	bool counted_fused;
	int nstreaks;
	bool more_streaks;
	Streak streaks[MAX_STREAKS];
} BlockProfile;

struct GsqlProfile
{
	int64 workers_launched;
	BlockProfile blocks[FLEXIBLE_ARRAY_MEMBER];
};

GsqlProfile *
gsql_profile_create(const GsqlProgram *program)
{
	return palloc0(offsetof(GsqlProfile, blocks) +
				   sizeof(BlockProfile) * list_length(program->blocks));
}

void
gsql_profile_superstep(GsqlProfile *profile, const GsqlTask *task)
{
	BlockProfile *block;

	if (profile == NULL)
		return;
	block = &profile->blocks[task->block];
	block->supersteps++;
	block->counted_parallel = block->counted_fused = false;
	if (task->kind != GSQL_TASK_EXPAND || block->more_streaks)
		return;
	if (block->nstreaks > 0 && block->streaks[block->nstreaks - 1].side == task->side)
		block->streaks[block->nstreaks - 1].length++;
	else if (block->nstreaks < MAX_STREAKS)
		block->streaks[block->nstreaks++] = (Streak){task->side, 1};
	else
		block->more_streaks = true;
}

void
gsql_profile_task(GsqlProfile *profile, const GsqlWork *work)
{
	BlockProfile *block;

	if (profile == NULL)
		return;
	block = &profile->blocks[work->task.block];
	block->edges += work->outcome.edges;
	block->parallel += work->task.shared && !block->counted_parallel;
	block->fused += work->task.fused && !block->counted_fused;
	block->counted_parallel |= work->task.shared;
	block->counted_fused |= work->task.fused;
}

void
gsql_profile_workers(GsqlProfile *profile, int launched)
{
	if (profile != NULL)
		profile->workers_launched += launched;
}

static List *
directions(const BlockProfile *block)
{
	List *streaks = NIL;

	for (int i = 0; i < block->nstreaks; i++)
		streaks = lappend(streaks, psprintf("%s x" INT64_FORMAT,
											block->streaks[i].side == GSQL_SOURCE ? "push" : "pull",
											block->streaks[i].length));
	return block->more_streaks ? lappend(streaks, "...") : streaks;
}

static void
explain_block(const GsqlBlock *block, const BlockProfile *ran, ExplainState *es)
{
	int indent = es->format == EXPLAIN_FORMAT_TEXT;

	ExplainOpenGroup("Block", NULL, true, es);
	ExplainPropertyText("Block", block->pattern, es);
	es->indent += indent;
	if (ran != NULL)
	{
		ExplainPropertyInteger("Supersteps", NULL, ran->supersteps, es);
		ExplainPropertyInteger("Parallel Supersteps", NULL, ran->parallel, es);
	}
	if (ran != NULL && ran->nstreaks > 0)
	{
		ExplainPropertyList("Direction", directions(ran), es);
		ExplainPropertyInteger("Fused Supersteps", NULL, ran->fused, es);
		ExplainPropertyInteger("Edges Read", NULL, ran->edges, es);
	}
	es->indent -= indent;
	ExplainCloseGroup("Block", NULL, true, es);
}

void
gsql_explain(const GsqlProgram *program, const GsqlProfile *profile, ExplainState *es)
{
	ListCell *cell;

	if (profile != NULL)
		ExplainPropertyInteger("Workers Launched", NULL, profile->workers_launched, es);
	ExplainOpenGroup("Blocks", "Blocks", false, es);
	foreach(cell, program->blocks)
		explain_block(lfirst(cell),
					  profile != NULL ? &profile->blocks[foreach_current_index(cell)] : NULL, es);
	ExplainCloseGroup("Blocks", "Blocks", false, es);
}
