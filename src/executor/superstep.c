/*
 * superstep.c
 *    Running a SELECT block: match and ACCUM, POST-ACCUM, its result.
 */
#include "postgres.h"

#include "executor/join.h"
#include "executor/output.h"
#include "executor/profile.h"
#include "executor/snapshot.h"

/* Collecting a side's matches can rule out the fastest walk, so it is done only if needed. */
static GsqlUses
sides_to_collect(const GsqlRun *run, const GsqlBlock *block)
{
	GsqlUses sides = gsql_sides_for_outputs(run, block);

	for (int side = 0; side < Min(block->nsides, GSQL_MAX_NAMED_SIDES); side++)
		if (block->sides[side].post_accum != NIL || gsql_side_needs_sync(run, block, side))
			sides |= GSQL_USES_SIDE(side);
	return sides;
}

static GsqlWalk
vertex_walk(GsqlTaskKind kind, const GsqlBlock *block, int side, const GsqlVertexSet *set)
{
	if (set == NULL)
		elog(ERROR, "the matches of side %d were not collected", side);
	return (GsqlWalk){.task = {.kind = kind, .block = block->number, .side = side},
					  .over = set,
					  .size = set->count};
}

static void
perform_walk(GsqlRun *run, const GsqlWalk *walk, GsqlWork *work, GsqlRowSink sink, void *arg)
{
	gsql_init_work(work, run, &walk->task);
	work->other = walk->other;
	work->sink = sink;
	work->sink_arg = arg;
	if (walk->join != NULL)
		gsql_run_join(work, walk->join);
	else
		gsql_perform(work, walk->over, walk->size);
	gsql_profile_task(run->profile, work);
}

/*
 * Replace a hop's walk, if one match is enough, by a visit to the vertices that
 * have any. Their side's filter is left to that visit unless it has been applied.
 */
static bool
walk_to_mark(GsqlRun *run, GsqlMatches *matches, GsqlWalk *walk)
{
	const GsqlBlock *block = matches->block;
	int side = gsql_prepare_marking(run, block, walk);
	bool pushed = side != walk->task.side;
	const GsqlVertexSet *reached;
	GsqlWork work;

	if (side < 0)
		return false;
	perform_walk(run, walk, &work, NULL, NULL);
	reached = gsql_matched(&work, side);
	if (pushed && walk->other != NULL)
		reached = gsql_combine_sets(run, GSQL_SET_INTERSECT, reached, walk->other);
	matches->matched[side] = reached;

	*walk = vertex_walk(GSQL_TASK_REACHED, block, side, reached);
	if (pushed && !matches->walk.task.other_filtered && block->sides[side].filter != NULL)
		walk->task.collect = GSQL_USES_SIDE(side);
	return true;
}

/* WHERE and ACCUM. Sets the matched vertices of the sides that the walk collects. */
static void
accumulate(GsqlRun *run, GsqlMatches *matches)
{
	const GsqlBlock *block = matches->block;
	GsqlWalk walk = matches->walk;
	int neighbor = GSQL_OTHER_SIDE(walk.task.side);
	GsqlWork work;

	if (block->accum == NIL && walk.task.collect == 0)
		return;
	if (block->shape == GSQL_BLOCK_HOP && !walk_to_mark(run, matches, &walk))
		gsql_prepare_hop(run, block, &walk);
	else if (block->accum == NIL && walk.task.collect == 0)
		return;
	if (walk.task.fused && gsql_collects(&walk.task, neighbor))
	{
		matches->matched[neighbor] = gsql_fused_neighbors(run, block, &walk);
		walk.task.collect &= ~GSQL_USES_SIDE(neighbor);
	}
	if (block->assigns_first && block->per == NULL)
	{
		walk.task.pass = GSQL_PASS_ASSIGN;
		perform_walk(run, &walk, &work, NULL, NULL);
		walk.task.pass = GSQL_PASS_ACCUMULATE;
	}
	perform_walk(run, &walk, &work, NULL, NULL);
	gsql_commit_partials(run);
	for (int side = 0; side < block->nsides; side++)
		if (gsql_collects(&walk.task, side))
			matches->matched[side] = gsql_matched(&work, side);
	if (block->per != NULL && !block->per->by_lists)
		gsql_accumulate_per(run, block);
}

static const GsqlVertexSet *
lone_vertices(GsqlRun *run, const GsqlSide *side)
{
	GsqlCandidates candidates = gsql_find_candidates(run, side);

	gsql_probe_indexes(run, side, &candidates, candidates.count);
	return candidates.set != NULL ? candidates.set : gsql_visible_set(run, side->vertex_types);
}

static void
match(GsqlRun *run, GsqlMatches *matches)
{
	const GsqlBlock *block = matches->block;

	GsqlUses collect = sides_to_collect(run, block);

	if (block->shape == GSQL_BLOCK_HOP)
		matches->walk = gsql_plan_hop(run, block, collect);
	else if (block->shape == GSQL_BLOCK_JOIN)
	{
		matches->walk.task =
			(GsqlTask){.kind = GSQL_TASK_JOIN, .block = block->number, .collect = collect};
		matches->walk.join = gsql_plan_join(run, block);
		gsql_profile_join(run->profile, block->number, matches->walk.join);
	}
	else
	{
		const GsqlVertexSet *set = lone_vertices(run, &block->sides[GSQL_SOURCE]);

		matches->matched[GSQL_SOURCE] = set;
		matches->walk = vertex_walk(GSQL_TASK_VISIT, block, GSQL_SOURCE, set);
		matches->walk.task.collect = block->where != NULL ? collect : 0;
	}
	gsql_profile_superstep(run->profile, &matches->walk.task);
	accumulate(run, matches);
}

static void
visit_side(GsqlRun *run, GsqlTaskKind kind, const GsqlMatches *matches, int side, GsqlRowSink sink,
		   void *arg)
{
	GsqlWalk walk = vertex_walk(kind, matches->block, side, matches->matched[side]);
	GsqlWork work;

	perform_walk(run, &walk, &work, sink, arg);
}

static void
sync_side(GsqlRun *run, const GsqlMatches *matches, int side)
{
	GsqlWalk walk = vertex_walk(GSQL_TASK_SYNC, matches->block, side, matches->matched[side]);
	GsqlWork work;

	if (!gsql_sync_whole(run, matches->block->sides[side].written, walk.size))
		perform_walk(run, &walk, &work, NULL, NULL);
}

void
gsql_read_side(GsqlRun *run, const GsqlMatches *matches, int side, GsqlRowSink sink, void *arg)
{
	visit_side(run, GSQL_TASK_VISIT, matches, side, sink, arg);
}

void
gsql_read_matches(GsqlRun *run, const GsqlMatches *matches, int reader, GsqlRowSink sink, void *arg)
{
	GsqlWalk walk = matches->walk;
	GsqlWork work;

	if (matches->block->shape == GSQL_BLOCK_VERTEX)
		walk = vertex_walk(GSQL_TASK_VISIT, matches->block, GSQL_SOURCE,
						   matches->matched[GSQL_SOURCE]);
	walk.task.collect = 0;
	walk.task.reads = true;
	walk.task.reader = reader;
	perform_walk(run, &walk, &work, sink, arg);
	gsql_commit_partials(run);
}

const GsqlVertexSet *
gsql_apply_having(GsqlRun *run, const GsqlMatches *matches, int output)
{
	int side = ((GsqlOutput *) list_nth(matches->block->outputs, output))->selected;
	GsqlWalk walk = vertex_walk(GSQL_TASK_HAVING, matches->block, side, matches->matched[side]);
	GsqlWork work;

	walk.task.output = output;
	walk.task.collect = GSQL_USES_SIDE(side);
	perform_walk(run, &walk, &work, NULL, NULL);
	return gsql_matched(&work, side);
}

void
gsql_run_block(GsqlRun *run, const GsqlBlock *block)
{
	GsqlMatches matches = {.block = block};
	List *results;

	gsql_begin_block(run, block);
	match(run, &matches);
	for (int side = 0; side < block->nsides; side++)
		if (block->sides[side].post_accum != NIL)
			visit_side(run, GSQL_TASK_POST_ACCUM, &matches, side, NULL, NULL);
	gsql_commit_partials(run);

	results = gsql_make_outputs(run, &matches);
	for (int side = 0; side < block->nsides; side++)
		if (gsql_side_needs_sync(run, block, side))
			sync_side(run, &matches, side);
	gsql_store_outputs(run, block, results);
	gsql_end_block(run, block);
}
