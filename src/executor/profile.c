/*
 * profile.c
 *    Recording how a program ran, and showing it in EXPLAIN.
 */
#include "postgres.h"

#include "executor/profile.h"

/* Changes of direction, and steps of a join, beyond this many are shown as an ellipsis. */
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
	int nsteps; /* of its latest join */
	GsqlJoinStep steps[MAX_STREAKS];
} BlockProfile;

struct GsqlProfile
{
	int64 workers_launched;
	int64 index_probes;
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
	if (task->kind == GSQL_TASK_EXPAND)
		gsql_profile_direction(profile, task->block, task->side);
}

void
gsql_profile_direction(GsqlProfile *profile, int number, int side)
{
	BlockProfile *block = profile != NULL ? &profile->blocks[number] : NULL;

	if (block == NULL || block->more_streaks)
		return;
	if (block->nstreaks > 0 && block->streaks[block->nstreaks - 1].side == side)
		block->streaks[block->nstreaks - 1].length++;
	else if (block->nstreaks < MAX_STREAKS)
		block->streaks[block->nstreaks++] = (Streak){side, 1};
	else
		block->more_streaks = true;
}

void
gsql_profile_join(GsqlProfile *profile, int block, const GsqlJoinPlan *plan)
{
	if (profile == NULL)
		return;
	profile->blocks[block].nsteps = plan->nsteps;
	memcpy(profile->blocks[block].steps, plan->steps,
		   sizeof(GsqlJoinStep) * Min(plan->nsteps, MAX_STREAKS));
}

void
gsql_profile_index(GsqlProfile *profile)
{
	if (profile != NULL)
		profile->index_probes++;
}

void
gsql_profile_task(GsqlProfile *profile, const GsqlWork *work)
{
	bool shared = work->task.shared || work->outcome.shared;
	BlockProfile *block;

	if (profile == NULL)
		return;
	block = &profile->blocks[work->task.block];
	block->edges += work->outcome.edges;
	block->parallel += shared && !block->counted_parallel;
	block->fused += work->task.fused && !block->counted_fused;
	block->counted_parallel |= shared;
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

static const char *
variable_name(const GsqlBlock *block, int variable)
{
	if (variable >= block->nsides)
		return gsql_relation_at(block, variable)->alias;
	return block->sides[variable].alias != NULL ? block->sides[variable].alias : "_";
}

static List *
join_order(const GsqlBlock *block, const BlockProfile *ran)
{
	static const char *const methods[] = {[GSQL_JOIN_SCAN] = "scan",
										  [GSQL_JOIN_HASH] = "hash",
										  [GSQL_JOIN_FETCH] = "fetch",
										  [GSQL_JOIN_LOOKUP] = "look up"};
	List *steps = NIL;

	for (int i = 0; i < Min(ran->nsteps, MAX_STREAKS); i++)
	{
		const GsqlJoinStep *step = &ran->steps[i];
		const GsqlLink *link;

		if (!gsql_step_has_link(step))
		{
			steps = lappend(steps, psprintf("%s %s", methods[step->method],
											variable_name(block, step->variable)));
			continue;
		}
		link = gsql_link_at(block, step->course.link);
		steps = lappend(
			steps, psprintf("%s %s to %s",
							link->is_check ? "check"
							: link->is_hop ? "hop"
										   : "search",
							variable_name(block, link->ends[step->course.end]),
							variable_name(block, link->ends[GSQL_OTHER_SIDE(step->course.end)])));
	}
	return ran->nsteps > MAX_STREAKS ? lappend(steps, "...") : steps;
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
	if (ran != NULL && ran->nsteps > 0)
		ExplainPropertyList("Join Order", join_order(block, ran), es);
	if (ran != NULL && ran->nstreaks > 0)
		ExplainPropertyList("Direction", directions(ran), es);
	if (ran != NULL && ran->supersteps > 0 && block->shape == GSQL_BLOCK_HOP)
		ExplainPropertyInteger("Fused Supersteps", NULL, ran->fused, es);
	if (ran != NULL && ran->supersteps > 0 && block->shape != GSQL_BLOCK_VERTEX)
		ExplainPropertyInteger("Edges Read", NULL, ran->edges, es);
	es->indent -= indent;
	ExplainCloseGroup("Block", NULL, true, es);
}

void
gsql_explain(const GsqlProgram *program, const GsqlProfile *profile, ExplainState *es)
{
	ListCell *cell;

	if (profile != NULL)
		ExplainPropertyInteger("Workers Launched", NULL, profile->workers_launched, es);
	if (profile != NULL && profile->index_probes > 0)
		ExplainPropertyInteger("Index Probes", NULL, profile->index_probes, es);
	ExplainOpenGroup("Blocks", "Blocks", false, es);
	foreach(cell, program->blocks)
		explain_block(lfirst(cell),
					  profile != NULL ? &profile->blocks[foreach_current_index(cell)] : NULL, es);
	ExplainCloseGroup("Blocks", "Blocks", false, es);
}
