/*
 * direction.c
 *    Planning a hop: which side to walk from, and what to compute beforehand.
 *
 * The side with fewer vertices is filtered first. The other is looked at as a
 * whole only if the first has enough edges to repay that, so that a small hop
 * costs its neighborhood and not the graph.
 */
#include "postgres.h"

#include "executor/candidates.h"
#include "executor/superstep.h"

/* The cost of an edge, relative to a fused gather. */
#define COST_FUSED 1
#define COST_ROW 3
#define COST_SCATTER 6
#define COST_OF_TRYING_CONTEST 16 /* for each vertex of the graph */
#define COST_LIST 4				  /* in a walk that only marks */
#define EDGES_PER_SEARCHED_EDGE 3

/* Walking all lists is cheaper than choosing among them, unless this spares enough. */
#define EDGES_PER_SKIPPED_EDGE 16

/* Computing a value for all vertices repays itself at this many vertices to an edge. */
#define VERTICES_PER_EDGE 4

static const GsqlVertexSet *
candidate_set(GsqlRun *run, const GsqlSide *side, const GsqlVertexSet *set)
{
	return set != NULL ? set : gsql_all_ids_set(run, side->vertex_types);
}

/* Returns about how many edges the vertices that are left have. */
static int64
filter_side(GsqlRun *run, const GsqlBlock *block, int index, GsqlCandidates *candidates)
{
	const GsqlSide *side = &block->sides[index];

	if (side->filter != NULL)
		gsql_filter_candidates(run, block, index, candidates,
							   candidate_set(run, side, candidates->set));
	candidates->filtered = true;
	return gsql_estimate_edges(run, side->degree, candidate_set(run, side, candidates->set));
}

/*
 * A fused walk cannot collect the neighbors that match. But where nothing rules
 * out an owner or an edge, those are the ones that have an edge at all.
 */
static bool
may_fuse(const GsqlBlock *block, int owner, GsqlUses collect, bool whole)
{
	return gsql_enable_fusion && block->sides[owner].fusion.possible &&
		   (!(collect & GSQL_USES_SIDE(GSQL_OTHER_SIDE(owner))) ||
			(whole && block->residual == NULL));
}

/* The side whose matching vertices are all that a walk has to find, or -1. */
static int
side_to_mark(const GsqlBlock *block, int owner, GsqlUses collect)
{
	for (int i = 0, side = owner; gsql_enable_fusion && i < GSQL_SIDES;
		 i++, side = GSQL_OTHER_SIDE(side))
		if (block->sides[side].fusion.one_match && block->per == NULL &&
			!(collect & GSQL_USES_SIDE(GSQL_OTHER_SIDE(side))))
			return side;
	return -1;
}

static int64
walk_cost(const GsqlBlock *block, int owner, GsqlUses collect, const GsqlCandidates *owners,
		  int64 edges)
{
	int marked = side_to_mark(block, owner, collect);
	int64 per_edge = COST_ROW;

	if (marked == owner)
		return edges / EDGES_PER_SEARCHED_EDGE + owners->count * COST_LIST;
	if (marked >= 0)
		return edges * COST_FUSED + owners->count * COST_LIST;
	if (may_fuse(block, owner, collect, owners->set == NULL))
		per_edge = COST_FUSED;
	else if (block->sides[GSQL_OTHER_SIDE(owner)].written_in_accum != NULL)
		per_edge = COST_SCATTER;
	return edges * per_edge + owners->count;
}

static GsqlWalk
make_walk(GsqlRun *run, const GsqlBlock *block, GsqlUses collect, const GsqlCandidates *sides,
		  int64 edges, int owner)
{
	const GsqlCandidates *other = &sides[GSQL_OTHER_SIDE(owner)];

	return (GsqlWalk){.task = {.kind = GSQL_TASK_EXPAND,
							   .block = block->number,
							   .side = owner,
							   .collect = collect,
							   .recheck = sides[owner].doubtful || other->doubtful,
							   .whole = sides[owner].set == NULL,
							   .restricted = other->set != NULL,
							   .other_filtered = other->filtered},
					  .over = candidate_set(run, &block->sides[owner], sides[owner].set),
					  .other = other->set,
					  .size = edges};
}

/* How many edges a contest reads shows only once it is prepared, which a long walk repays. */
static bool
prefers_other(GsqlRun *run, const GsqlBlock *block, GsqlUses collect, const GsqlCandidates *sides,
			  const int64 *edges, int owner)
{
	int other = GSQL_OTHER_SIDE(owner);
	int64 cost = walk_cost(block, owner, collect, &sides[owner], edges[owner]);
	GsqlWalk contest;

	if (walk_cost(block, other, collect, &sides[other], edges[other]) < cost)
		return true;
	if (block->residual == NULL || !may_fuse(block, other, collect, false) ||
		cost < (int64) run->nvertices * COST_OF_TRYING_CONTEST)
		return false;
	contest = make_walk(run, block, collect, sides, edges[other], other);
	gsql_prepare_hop(run, block, &contest);
	return contest.task.fused && contest.size * COST_FUSED + contest.over->count < cost;
}

GsqlWalk
gsql_plan_hop(GsqlRun *run, const GsqlBlock *block, GsqlUses collect)
{
	GsqlCandidates sides[GSQL_SIDES];
	int64 edges[GSQL_SIDES];
	bool forced = gsql_traversal == GSQL_TRAVERSAL_PUSH || gsql_traversal == GSQL_TRAVERSAL_PULL;
	int owner;
	int other;

	for (int side = 0; side < GSQL_SIDES; side++)
		sides[side] = gsql_find_candidates(run, &block->sides[side]);
	for (int side = 0; side < GSQL_SIDES; side++)
		gsql_probe_indexes(run, &block->sides[side], &sides[side],
						   sides[GSQL_OTHER_SIDE(side)].count * VERTICES_PER_EDGE);
	if (forced)
		owner = gsql_traversal == GSQL_TRAVERSAL_PUSH ? GSQL_SOURCE : GSQL_TARGET;
	else
		owner = sides[GSQL_TARGET].count < sides[GSQL_SOURCE].count ? GSQL_TARGET : GSQL_SOURCE;
	other = GSQL_OTHER_SIDE(owner);

	edges[owner] = filter_side(run, block, owner, &sides[owner]);
	if (forced || (gsql_traversal == GSQL_TRAVERSAL_AUTO &&
				   edges[owner] > sides[other].count / VERTICES_PER_EDGE))
	{
		edges[other] = filter_side(run, block, other, &sides[other]);
		if (!forced && prefers_other(run, block, collect, sides, edges, owner))
			owner = other;
	}
	return make_walk(run, block, collect, sides, edges[owner], owner);
}

/* Returns what the values met. */
static int
hoist_neighbors(GsqlRun *run, const GsqlBlock *block, const GsqlWalk *walk, bool with_status)
{
	int other = GSQL_OTHER_SIDE(walk->task.side);
	const GsqlSide *side = &block->sides[other];
	GsqlTask task = {.kind = GSQL_TASK_HOIST,
					 .block = block->number,
					 .side = other,
					 .with_status = with_status,
					 .narrow = walk->task.narrow};
	GsqlWork work;

	gsql_init_work(&work, run, &task);
	gsql_perform(&work, candidate_set(run, side, walk->other),
				 gsql_count_ids(run, side->vertex_types));
	return work.outcome.met;
}

static const GsqlVertexSet *
keep_candidates(GsqlRun *run, GsqlTask task, const GsqlVertexSet *over)
{
	GsqlWork work;

	task.collect = GSQL_USES_SIDE(task.side);
	gsql_init_work(&work, run, &task);
	gsql_perform(&work, over, over->count);
	return gsql_matched(&work, task.side);
}

static GsqlValue
best_input(GsqlRun *run, const GsqlBlock *block, const GsqlTask *task)
{
	const GsqlAction *action = linitial(block->accum);
	const GsqlAccumType *accum = action->accum;
	const void *inputs = run->dense->hoisted[action->value->index];
	const Bitmapset *types = block->sides[GSQL_OTHER_SIDE(task->side)].vertex_types;
	GsqlValue best = accum->identity;

	for (int type = -1; (type = bms_next_member(types, type)) >= 0;)
	{
		uint32 bounds[] = {run->types[type].ids.first, run->types[type].ids.end};
		GsqlValue of_type;

		if (gsql_hoisted_kind(task, accum->kind) != accum->kind)
			accum->fold_narrow_lists(&of_type.integer, inputs, NULL, bounds, 1);
		else
			accum->fold_lists(&of_type, inputs, NULL, bounds, 1);
		accum->combine(&best, NULL, &of_type, 1);
	}
	return best;
}

/* An owner that the best input of all does not beat has no match, and its lists are not read. */
static void
narrow_contest(GsqlRun *run, const GsqlBlock *block, GsqlWalk *walk)
{
	GsqlTask *task = &walk->task;
	const GsqlVertexSet *beaten;
	int64 edges;

	task->best = best_input(run, block, task);
	beaten = keep_candidates(run,
							 (GsqlTask){.kind = GSQL_TASK_BEATEN,
										.block = block->number,
										.side = task->side,
										.best = task->best},
							 walk->over);
	edges = gsql_estimate_edges(run, block->sides[task->side].degree, beaten);
	if (task->whole && edges > walk->size - walk->size / EDGES_PER_SKIPPED_EDGE)
		return;
	task->whole = false;
	walk->over = beaten;
	walk->size = edges;
}

/*
 * Make the walk one that only marks a side's matches, if that will do and it is long enough.
 * Returns the side, or -1.
 */
int
gsql_prepare_marking(GsqlRun *run, const GsqlBlock *block, GsqlWalk *walk)
{
	GsqlTask *task = &walk->task;
	int marked = side_to_mark(block, task->side, task->collect);

	if (marked < 0 || task->recheck || !gsql_is_large(run, walk->size) ||
		(marked == task->side && !task->other_filtered &&
		 block->sides[GSQL_OTHER_SIDE(marked)].filter != NULL))
		return -1;
	task->fused = task->only_marks = true;
	task->collect = GSQL_USES_SIDE(marked);
	task->restricted &= marked == task->side;
	if (gsql_parallel_threshold < 0)
		walk->size /= EDGES_PER_SEARCHED_EDGE;
	return marked;
}

/* Compute the neighbors' hoisted values if the walk is long enough, and fuse it if that allows. */
void
gsql_prepare_hop(GsqlRun *run, const GsqlBlock *block, GsqlWalk *walk)
{
	GsqlTask *task = &walk->task;
	const GsqlSide *side = &block->sides[GSQL_OTHER_SIDE(task->side)];
	int unfit_values = GSQL_MET_FAILURE;

	if (!gsql_is_large(run, walk->size) ||
		(gsql_traversal == GSQL_TRAVERSAL_AUTO &&
		 walk->size < gsql_count_ids(run, side->vertex_types) / VERTICES_PER_EDGE))
		return;
	task->fused = may_fuse(block, task->side, task->collect, task->whole) && !task->recheck &&
				  (task->other_filtered || side->filter == NULL);
	task->hoisted = side->hoists != NIL;
	if (!task->hoisted)
		return;

	/* Try the lean form first: most values have no status, and most integers are small. */
	task->narrow = task->fused;
	task->hoisted_met = hoist_neighbors(run, block, walk, false);

	/* A fold ignores NaN, and a comparison does not. */
	if (block->sides[task->side].fusion.to_beat != NULL)
		unfit_values |= GSQL_MET_NAN;
	task->fused &= !(task->hoisted_met & unfit_values);
	if (task->hoisted_met & (unfit_values | GSQL_MET_NULL | GSQL_MET_WIDE))
	{
		task->narrow = false;
		hoist_neighbors(run, block, walk, true);
	}
	if (task->fused && block->residual != NULL)
		narrow_contest(run, block, walk);
}

/* The neighbors that a fused walk matches. */
const GsqlVertexSet *
gsql_fused_neighbors(GsqlRun *run, const GsqlBlock *block, const GsqlWalk *walk)
{
	int other = GSQL_OTHER_SIDE(walk->task.side);

	return keep_candidates(
		run, (GsqlTask){.kind = GSQL_TASK_LINKED, .block = block->number, .side = other},
		candidate_set(run, &block->sides[other], walk->other));
}
