/*
 * stages.c
 *    From a join's plan to its stages: where each condition is applied, and how
 *    long each column is kept.
 *
 * Rows that differ only in columns that have been dropped become one row with a
 * weight. That is how paths are counted without being listed.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "executor/stage.h"

/* Parallel edges make equal rows even where no column is dropped, and would multiply. */
#define MOST_STEPS_UNMERGED 6

/* For each column of the layout: the step that binds it, and the last step that needs it. */
typedef struct Spans
{
	const GsqlBlock *block;
	int *first;
	int *last;	  /* the number of steps, for the consumer */
	int *checked; /* the last step whose conditions need it */
} Spans;

static GsqlUses
column_uses(const GsqlBlock *block, int column)
{
	const GsqlCell *cell;

	if (column < block->nsides)
		return gsql_variable_uses(block, column);
	cell = list_nth(block->cells, column - block->nsides);
	return cell->record >= 0 ? GSQL_USES_RECORD(cell->record) : 0;
}

static GsqlUses
step_binds(const GsqlBlock *block, const GsqlJoinStep *step)
{
	int record = gsql_step_has_link(step) ? gsql_link_at(block, step->course.link)->record : -1;

	return (step->variable >= 0 ? gsql_variable_uses(block, step->variable) : 0) |
		   (record >= 0 ? GSQL_USES_RECORD(record) : 0);
}

static bool
is_settled(const GsqlJoinPlan *plan, const GsqlCondition *condition)
{
	int side = condition->filtered_side;

	return side >= 0 && plan->sides[side].filtered && !plan->sides[side].doubtful;
}

/* Returns what each step's conditions use. A volatile one comes last, and is applied to matches. */
static GsqlUses *
place_conditions(const GsqlBlock *block, const GsqlJoinPlan *plan, GsqlStage *stages)
{
	GsqlUses *uses = palloc0(sizeof(GsqlUses) * plan->nsteps);
	ListCell *cell;

	foreach(cell, block->join->conditions)
	{
		const GsqlCondition *condition = lfirst(cell);
		GsqlUses unbound = condition->node->uses;
		int step = 0;

		CHECK_FOR_INTERRUPTS();
		if (is_settled(plan, condition))
			continue;
		while (step < plan->nsteps - 1 && (unbound &= ~step_binds(block, &plan->steps[step])) != 0)
			step++;
		stages[step].conditions = lappend(stages[step].conditions, condition->node);
		uses[step] |= condition->node->uses;
	}
	return uses;
}

static void
span_link(Spans *spans, const GsqlJoinStep *step, int number)
{
	const GsqlLink *link = gsql_link_at(spans->block, step->course.link);
	int length = spans->block->nsides + link->length_cell;

	spans->last[link->ends[step->course.end]] = number;
	if (step->method == GSQL_JOIN_CLOSE)
		spans->last[link->ends[GSQL_OTHER_SIDE(step->course.end)]] = number;
	if (link->length_cell < 0)
		return;
	spans->first[length] = Min(spans->first[length], number);
	spans->last[length] = number;
}

static Spans
find_spans(const GsqlBlock *block, const GsqlJoinPlan *plan, const GsqlUses *checked,
		   GsqlUses consumed)
{
	int ncolumns = block->layout.ncolumns;
	Spans spans = {block, palloc(sizeof(int) * ncolumns), palloc(sizeof(int) * ncolumns),
				   palloc(sizeof(int) * ncolumns)};

	for (int column = 0; column < ncolumns; column++)
	{
		spans.first[column] = plan->nsteps;
		spans.last[column] = spans.checked[column] = -1;
	}
	for (int i = 0; i < plan->nsteps; i++)
	{
		const GsqlJoinStep *step = &plan->steps[i];
		GsqlUses binds = step_binds(block, step);

		if (step->variable >= 0 && step->variable < block->nsides)
			spans.first[step->variable] = i;
		if (gsql_step_has_link(step))
			span_link(&spans, step, i);
		for (int column = 0; (binds | checked[i]) != 0 && column < ncolumns; column++)
		{
			if (column_uses(block, column) & binds)
				spans.first[column] = i;
			if (column_uses(block, column) & checked[i])
				spans.last[column] = spans.checked[column] = i;
		}
	}
	for (int column = 0; column < ncolumns; column++)
		if (column_uses(block, column) & consumed)
			spans.last[column] = plan->nsteps;
	return spans;
}

static List *
columns_before(const Spans *spans, int step)
{
	List *columns = NIL;

	for (int column = 0; column < spans->block->layout.ncolumns; column++)
		if (spans->first[column] < step && spans->last[column] >= step)
			columns = lappend_int(columns, column);
	return columns;
}

/* Does a column go with this step's rows, to its conditions or further? */
static bool
outlasts(const Spans *spans, int column, int step)
{
	return spans->last[column] > step || spans->checked[column] == step;
}

static bool
has_all_types(const GsqlRun *run, const GsqlLink *link, int end, const Bitmapset *types)
{
	for (int route = 0; route < list_length(link->routes); route++)
		if (!bms_is_member(((GsqlAdjacency *) list_nth(run->program->adjacencies,
													   gsql_route_adjacency(link, route, end)))
							   ->neighbor_type,
						   types))
			return false;
	return true;
}

static GsqlGait
choose_gait(const GsqlStage *stage, const Spans *spans, bool may_merge)
{
	const GsqlJoinStep *step = stage->step;
	const GsqlLink *link = gsql_link_at(spans->block, step->course.link);
	int near = link->ends[step->course.end];

	if (may_merge && step->method == GSQL_JOIN_FOLLOW && stage->cells == NIL)
	{
		if (link->is_hop && stage->drops_target && stage->plan->sides[step->variable].set == NULL &&
			has_all_types(stage->work->run, link, step->course.end,
						  spans->block->sides[step->variable].vertex_types))
			return GSQL_GAIT_DEGREES;

		/* Where the sources' distances differ, only their being able to get there adds up. */
		if (list_length(stage->buffer->columns) == 1 && !outlasts(spans, near, stage->number) &&
			(!stage->counts || link->lengths.min == link->lengths.max))
			return GSQL_GAIT_TOGETHER;
	}
	return link->is_hop ? GSQL_GAIT_EDGES : GSQL_GAIT_SEARCHES;
}

/* Can a step's rows be equal in the columns that go on to the next? */
static bool
makes_duplicates(const GsqlStage *stage, const Spans *spans)
{
	int ncolumns = spans->block->layout.ncolumns;

	if (gsql_step_has_link(stage->step) && stage->gait == GSQL_GAIT_TOGETHER)
		return spans->last[stage->step->variable] <= stage->number;
	for (int column = 0; column < ncolumns; column++)
		if (spans->last[column] == stage->number ||
			(spans->first[column] == stage->number && spans->last[column] < 0))
			return true;

	/* A table's rows may be equal in the columns that are read. */
	return stage->step->variable >= spans->block->nsides;
}

/* Merging would cost more than such a stage saves, so it is left to the next. */
static bool
takes_little_for_a_row(const GsqlStage *stage)
{
	return stage->step->method == GSQL_JOIN_CLOSE ||
		   (stage->step->method == GSQL_JOIN_FOLLOW && stage->gait == GSQL_GAIT_DEGREES);
}

GsqlStage *
gsql_make_stages(GsqlWork *work, const GsqlJoinPlan *plan, GsqlUses uses, bool counts)
{
	const GsqlBlock *block = work->block;
	GsqlStage *stages = palloc0(sizeof(GsqlStage) * plan->nsteps);
	GsqlUses *checked = place_conditions(block, plan, stages);
	Spans spans = find_spans(block, plan, checked, uses);
	bool may_merge = !((uses | checked[plan->nsteps - 1]) & GSQL_USES_VOLATILE);
	bool has_duplicates = false;
	int last_merge = 0;

	for (int i = 0; i < plan->nsteps; i++)
	{
		GsqlStage *stage = &stages[i];

		CHECK_FOR_INTERRUPTS();
		stage->work = work;
		stage->plan = plan;
		stage->step = &plan->steps[i];
		stage->number = i;
		stage->counts = counts;
		stage->lasting = CurrentMemoryContext;
		stage->buffer = gsql_make_row_buffer(work->run, block, columns_before(&spans, i), counts);
		for (int column = block->nsides; column < block->layout.ncolumns; column++)
			if (spans.first[column] == i && outlasts(&spans, column, i))
				stage->cells = lappend_int(stage->cells, column - block->nsides);
		stage->drops_target = may_merge && stage->step->method == GSQL_JOIN_FOLLOW &&
							  !outlasts(&spans, stage->step->variable, i);
		if (gsql_step_has_link(stage->step))
			stage->gait = choose_gait(stage, &spans, may_merge);
		stage->buffer->merges =
			may_merge &&
			((has_duplicates && !takes_little_for_a_row(stage)) ||
			 (i - last_merge >= MOST_STEPS_UNMERGED && stage->gait != GSQL_GAIT_TOGETHER));
		if (stage->buffer->merges || stage->gait == GSQL_GAIT_TOGETHER)
			last_merge = i;
		has_duplicates =
			(has_duplicates && !stage->buffer->merges) || makes_duplicates(stage, &spans);
	}
	return stages;
}
