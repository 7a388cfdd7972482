/*
 * superstep.c
 *    Running a SELECT block: match and ACCUM, POST-ACCUM, its result.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "executor/profile.h"
#include "executor/superstep.h"

const GsqlVertexSet *
gsql_eval_set(GsqlRun *run, const GsqlSetExpr *expr)
{
	const GsqlVertexSet *set = NULL;
	GsqlMarks marks = {0};
	GsqlScalar vertex;
	ListCell *cell;

	check_stack_depth();
	switch (expr->kind)
	{
		case GSQL_SET_EMPTY:
			break;
		case GSQL_SET_VARIABLE:
			set = run->sets[expr->index];
			break;
		case GSQL_SET_TYPES:
			return gsql_visible_set(run, expr->vertex_types);
		case GSQL_SET_VERTEX:
			vertex = gsql_eval_scalar(run, expr->vertex);
			gsql_mark(run, &marks, &vertex.value.vertex, !vertex.is_null, false);
			return gsql_set_from_marks(run, &marks);
		case GSQL_SET_UNION:
		case GSQL_SET_INTERSECT:
		case GSQL_SET_MINUS:
			foreach(cell, expr->args)
			{
				const GsqlVertexSet *arg = gsql_eval_set(run, lfirst(cell));

				set = set != NULL ? gsql_combine_sets(run, expr->kind, set, arg) : arg;
				gsql_check_memory(run, 0);
			}
			break;
	}
	return set != NULL ? set : gsql_empty_set();
}

static bool
writes_shadowed(const GsqlRun *run, const GsqlSide *side)
{
	for (int i = -1; (i = bms_next_member(side->written, i)) >= 0;)
		if (((GsqlVertexAccum *) list_nth(run->program->vertex_accums, i))->shadow >= 0)
			return true;
	return false;
}

static bool
result_is_read(const GsqlRun *run, const GsqlBlock *block)
{
	return block->selected < 0 ||
		   ((GsqlSetSlot *) list_nth(run->program->sets, block->result))->is_read;
}

/* Collecting a side's matches can rule out the fastest walk, so it is done only if needed. */
static bool
needs_matches(const GsqlRun *run, const GsqlBlock *block, int side)
{
	bool gives_result = block->selected == side || block->nsides == 1;

	return block->sides[side].post_accum != NIL || writes_shadowed(run, &block->sides[side]) ||
		   (gives_result && result_is_read(run, block));
}

static GsqlWalk
vertex_walk(GsqlTaskKind kind, const GsqlBlock *block, int side, const GsqlVertexSet *set)
{
	return (GsqlWalk){.task = {.kind = kind, .block = block->number, .side = side},
					  .over = set,
					  .size = set->count};
}

static void
perform_walk(GsqlRun *run, const GsqlWalk *walk, GsqlWork *work)
{
	gsql_init_work(work, run, &walk->task);
	work->other = walk->other;
	gsql_perform(work, walk->over, walk->size);
	gsql_profile_task(run->profile, work);
}

/* WHERE and ACCUM. Sets matched for the sides that the walk collects. */
static void
accumulate(GsqlRun *run, const GsqlBlock *block, GsqlWalk walk, const GsqlVertexSet **matched)
{
	GsqlWork work;

	if (block->accum == NIL && !walk.task.collect[GSQL_SOURCE] && !walk.task.collect[GSQL_TARGET])
		return;
	if (block->nsides > 1)
		gsql_prepare_hop(run, block, &walk);
	if (block->assigns_first)
	{
		walk.task.pass = GSQL_PASS_ASSIGN;
		perform_walk(run, &walk, &work);
		walk.task.pass = GSQL_PASS_ACCUMULATE;
	}
	perform_walk(run, &walk, &work);
	gsql_commit_partials(run);
	for (int side = 0; side < GSQL_SIDES; side++)
		if (walk.task.collect[side])
			matched[side] = gsql_matched(&work, side);
}

static GsqlWalk
match(GsqlRun *run, const GsqlBlock *block, const GsqlVertexSet **matched)
{
	const GsqlSide *source = &block->sides[GSQL_SOURCE];
	bool collect[GSQL_SIDES] = {false, false};
	GsqlWalk walk;

	for (int side = 0; side < block->nsides; side++)
		collect[side] = needs_matches(run, block, side);
	if (block->nsides > 1)
		walk = gsql_plan_hop(run, block, collect);
	else
	{
		matched[GSQL_SOURCE] = source->set != NULL ? gsql_eval_set(run, source->set)
												   : gsql_visible_set(run, source->vertex_types);
		walk = vertex_walk(GSQL_TASK_VISIT, block, GSQL_SOURCE, matched[GSQL_SOURCE]);
		walk.task.collect[GSQL_SOURCE] = collect[GSQL_SOURCE] && block->where != NULL;
	}
	gsql_profile_superstep(run->profile, &walk.task);
	accumulate(run, block, walk, matched);
	return walk;
}

static void
visit_side(GsqlRun *run, GsqlTaskKind kind, const GsqlBlock *block, int side,
		   const GsqlVertexSet *set)
{
	GsqlWalk walk = vertex_walk(kind, block, side, set);
	GsqlWork work;

	perform_walk(run, &walk, &work);
}

static const GsqlVertexSet *
apply_having(GsqlRun *run, const GsqlBlock *block, const GsqlVertexSet *set)
{
	GsqlWalk walk = vertex_walk(GSQL_TASK_HAVING, block, block->selected, set);
	GsqlWork work;

	walk.task.collect[block->selected] = true;
	perform_walk(run, &walk, &work);
	return gsql_matched(&work, block->selected);
}

/* Returns the vertex set that the block selects, or NULL if it has stored a table. */
static const GsqlVertexSet *
make_result(GsqlRun *run, const GsqlBlock *block, GsqlWalk walk, const GsqlVertexSet **matched)
{
	int side = Max(block->selected, GSQL_SOURCE);

	if (block->output == NULL)
		return block->having != NULL ? apply_having(run, block, matched[side]) : matched[side];

	/* A hop's table has a row for each edge, so the edges are walked again. */
	if (block->nsides == 1 || block->selected >= 0)
		walk = vertex_walk(GSQL_TASK_VISIT, block, side, matched[side]);
	walk.task.collect[GSQL_SOURCE] = walk.task.collect[GSQL_TARGET] = false;
	return gsql_run_output(run, block, &walk);
}

void
gsql_run_block(GsqlRun *run, const GsqlBlock *block)
{
	const GsqlVertexSet *matched[GSQL_SIDES] = {NULL, NULL};
	const GsqlVertexSet *result = NULL;
	GsqlWalk walk;

	for (int i = 0; i < list_length(block->saved_scalars); i += 2)
	{
		int copy = list_nth_int(block->saved_scalars, i + 1);

		gsql_store_scalar(run, copy, &run->scalars[copy],
						  run->scalars[list_nth_int(block->saved_scalars, i)]);
	}

	walk = match(run, block, matched);
	for (int side = 0; side < block->nsides; side++)
		if (block->sides[side].post_accum != NIL)
			visit_side(run, GSQL_TASK_POST_ACCUM, block, side, matched[side]);
	gsql_commit_partials(run);

	if (result_is_read(run, block))
		result = make_result(run, block, walk, matched);
	for (int side = 0; side < block->nsides; side++)
		if (writes_shadowed(run, &block->sides[side]))
			visit_side(run, GSQL_TASK_SYNC, block, side, matched[side]);

	/* This frees the variable's old set, which the block may have read. */
	if (result != NULL)
	{
		GsqlVertexSet unordered = *result;

		if (block->output == NULL)
			unordered.order = NULL;
		gsql_store_set(run, block->result, &unordered);
	}
	gsql_check_memory(run, 0);
}
