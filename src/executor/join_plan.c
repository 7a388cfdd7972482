/*
 * join_plan.c
 *    Choosing the order of a join, when the sizes of its vertex sets are known.
 *
 * From each of a few small starts, the step that leaves the fewest rows is taken
 * next. A side is narrowed by an index, or filtered as a whole, once that is
 * cheap beside the best plan so far; the join is then planned again.
 */
#include "postgres.h"

#include <math.h>

#include "executor/executor.h"
#include "miscadmin.h"
#include "utils/lsyscache.h"

#include "compat/compat.h"
#include "executor/join_plan.h"

#define STARTS_TRIED 4
#define MOST_ROWS 1e30

/* The unit of work is an edge that becomes a row. */
#define COST_OF_LIST 10.0
#define COST_OF_KEY 20.0
#define COST_OF_TABLE_ROW 10.0
#define COST_OF_FETCHED_ROW 100.0
#define COST_OF_FILTERED_VERTEX 0.25

/* What a filter that has not run is taken to keep. */
#define FILTER_SELECTIVITY 0.3

typedef struct Planner
{
	GsqlRun *run;
	const GsqlBlock *block;
	int nvariables;
	GsqlCandidates *sides;
	GsqlRows *tables;
	GsqlTableRead **reads; /* by relation; NULL for a table variable */
	double *sizes;		   /* by variable: its rows, as far as is known */
	double *ids;		   /* by side: the vertices of its types */
	double *edges;		   /* by link */
} Planner;

/* A plan as far as it has got. */
typedef struct Draft
{
	GsqlJoinStep *steps;
	int nsteps;
	bool *bound;
	bool *followed;
	GsqlUses uses;
	double rows;
	double cost;

	GsqlJoinStep best; /* of the next steps considered */
	double best_cost;
	bool has_best;
} Draft;

static void
consider(Draft *draft, GsqlJoinStep step, double setup)
{
	double cost = setup + draft->rows * step.work;

	if (draft->has_best && (step.yield > draft->best.yield ||
							(step.yield == draft->best.yield && cost >= draft->best_cost)))
		return;
	draft->best = step;
	draft->best_cost = cost;
	draft->has_best = true;
}

static double
selectivity(const Planner *planner, int side)
{
	return Min(planner->sizes[side] / planner->ids[side], 1);
}

/* A check comes after the links whose lengths it adds up. */
static bool
is_ready(const Planner *planner, const Draft *draft, const GsqlLink *check)
{
	ListCell *cell;

	foreach(cell, planner->block->join->links)
	{
		const GsqlLink *link = lfirst(cell);

		if (link != check && link->length_cell == check->length_cell &&
			!draft->followed[foreach_current_index(cell)])
			return false;
	}
	return draft->bound[check->ends[GSQL_SOURCE]] && draft->bound[check->ends[GSQL_TARGET]];
}

static void
consider_link(const Planner *planner, Draft *draft, GsqlCourse course)
{
	const GsqlLink *link = gsql_link_at(planner->block, course.link);
	int near = link->ends[course.end];
	int far = link->ends[GSQL_OTHER_SIDE(course.end)];
	double edges = planner->edges[course.link];
	double degree = edges / planner->ids[near];
	GsqlJoinStep step = {GSQL_JOIN_FOLLOW, far, course, .work = degree + COST_OF_LIST,
						 .yield = degree};

	if (!draft->bound[near] || link->automata[course.end] == NULL ||
		(link->is_check && !is_ready(planner, draft, link)))
		return;
	if (!link->is_hop)
	{
		double paths = link->lengths.max == GSQL_UNBOUNDED
						   ? edges
						   : pow(degree + 1, (double) link->lengths.max);

		step.work = Min(paths, edges) + COST_OF_LIST;
		step.yield = Min(paths, planner->ids[far]);
	}
	if (draft->bound[far])
	{
		step.method = GSQL_JOIN_CLOSE;
		step.variable = -1;
		step.yield = Min(step.yield / planner->ids[far], 1);

		/* One walk serves all the rows of a vertex. */
		step.work = 1 + step.work * Min(planner->sizes[near] / draft->rows, 1);
	}
	else
		step.yield *= selectivity(planner, far);
	consider(draft, step, 0);
}

static double
cost_of_reading(const Planner *planner, int variable)
{
	return planner->sizes[variable] * (variable < planner->block->nsides ? 1 : COST_OF_TABLE_ROW);
}

static bool
can_fetch(const Planner *planner, const GsqlComparison *comparison, GsqlJoinStep step)
{
	const GsqlBlock *block = planner->block;

	return step.variable >= block->nsides &&
		   planner->reads[step.variable - block->nsides] != NULL && comparison->is_equality &&
		   gsql_compared_column(block, gsql_relation_at(block, step.variable), comparison,
								step.operand) != NULL &&
		   OidIsValid(get_array_type(comparison->operands[1 - step.operand]->type.sql_type));
}

static int
sole_variable(const Planner *planner, GsqlUses uses)
{
	const GsqlBlock *block = planner->block;

	for (int i = 0; i < planner->nvariables;
		 i = i == GSQL_MAX_NAMED_SIDES ? Max(block->nsides, i + 1) : i + 1)
		if (uses != 0 && uses == gsql_variable_uses(block, i))
			return i;
	return -1;
}

static void
consider_equality(const Planner *planner, Draft *draft, int condition, int operand)
{
	const GsqlBlock *block = planner->block;
	const GsqlComparison *comparison = gsql_condition_at(block, condition)->comparison;
	GsqlJoinStep step = {GSQL_JOIN_HASH, .condition = condition, .operand = operand, .work = 1,
						 .yield = 1};
	GsqlUses given;

	if (comparison == NULL || !comparison->hashable)
		return;
	given = comparison->operands[1 - operand]->uses;
	step.variable = sole_variable(planner, comparison->operands[operand]->uses);
	if (given == 0 || (given & ~draft->uses) != 0 || step.variable < 0 ||
		draft->bound[step.variable])
		return;
	if (step.variable < block->nsides)
		step.yield = selectivity(planner, step.variable);
	consider(draft, step, cost_of_reading(planner, step.variable));

	if (step.variable < block->nsides &&
		gsql_compares_key(planner->run->program, block, step.variable, comparison, operand))
	{
		step.method = GSQL_JOIN_LOOKUP;
		step.work = COST_OF_KEY;
		consider(draft, step, 0);
	}
	else if (can_fetch(planner, comparison, step))
	{
		step.method = GSQL_JOIN_FETCH;
		step.work = COST_OF_FETCHED_ROW;
		consider(draft, step, 0);
	}
}

static void
consider_scan(const Planner *planner, Draft *draft, int variable)
{
	double size = planner->sizes[variable];

	consider(draft, (GsqlJoinStep){GSQL_JOIN_SCAN, variable, .work = size, .yield = size},
			 cost_of_reading(planner, variable));
}

static void
take_best(const Planner *planner, Draft *draft)
{
	GsqlJoinStep step = draft->best;

	draft->steps[draft->nsteps++] = step;
	draft->cost += draft->best_cost;
	draft->rows = Min(Max(draft->rows * step.yield, 1), MOST_ROWS);
	draft->has_best = false;
	if (step.variable >= 0)
	{
		draft->bound[step.variable] = true;
		draft->uses |= gsql_variable_uses(planner->block, step.variable);
	}
	if (gsql_step_has_link(&step))
	{
		int record = gsql_link_at(planner->block, step.course.link)->record;

		draft->followed[step.course.link] = true;
		draft->uses |= record >= 0 ? GSQL_USES_RECORD(record) : 0;
	}
}

static void
consider_all(const Planner *planner, Draft *draft)
{
	const GsqlJoin *join = planner->block->join;
	bool connected;

	CHECK_FOR_INTERRUPTS();
	for (int end = 0; end < GSQL_SIDES; end++)
	{
		for (int link = 0; link < list_length(join->links); link++)
			if (!draft->followed[link])
				consider_link(planner, draft, (GsqlCourse){link, end});
		for (int condition = 0; condition < list_length(join->conditions); condition++)
			consider_equality(planner, draft, condition, end);
	}
	connected = draft->has_best;
	for (int variable = 0; !connected && variable < planner->nvariables; variable++)
		if (!draft->bound[variable])
			consider_scan(planner, draft, variable);
}

static Draft
draft_from(const Planner *planner, int start)
{
	int nlinks = list_length(planner->block->join->links);
	Draft draft = {.steps = palloc(sizeof(GsqlJoinStep) * (planner->nvariables + nlinks)),
				   .bound = palloc0(planner->nvariables),
				   .followed = palloc0(nlinks),
				   .rows = 1};

	for (consider_scan(planner, &draft, start); draft.has_best; consider_all(planner, &draft))
		take_best(planner, &draft);
	return draft;
}

static Draft
best_draft(const Planner *planner)
{
	bool *tried = palloc0(planner->nvariables);
	Draft best = {0};

	if (gsql_traversal == GSQL_TRAVERSAL_PUSH || gsql_traversal == GSQL_TRAVERSAL_PULL)
		return draft_from(planner,
						  gsql_traversal == GSQL_TRAVERSAL_PUSH ? 0 : planner->nvariables - 1);
	for (int attempt = 0; attempt < Min(STARTS_TRIED, planner->nvariables); attempt++)
	{
		int start = -1;
		Draft draft;

		for (int i = 0; i < planner->nvariables; i++)
			if (!tried[i] && (start < 0 || planner->sizes[i] < planner->sizes[start]))
				start = i;
		if (attempt > 0 && planner->sizes[start] >= best.cost)
			break;
		tried[start] = true;
		draft = draft_from(planner, start);
		if (attempt == 0 || draft.cost < best.cost)
			best = draft;
	}
	return best;
}

static void
measure_side(Planner *planner, int side)
{
	const GsqlCandidates *candidates = &planner->sides[side];
	bool pending = planner->block->sides[side].filter != NULL && !candidates->filtered &&
				   candidates->count > 1;

	planner->sizes[side] = (double) candidates->count * (pending ? FILTER_SELECTIVITY : 1);
}

/* Returns whether it learned anything, about the smallest side that repays it. */
static bool
narrow_a_side(Planner *planner, double cost, bool *probed)
{
	const GsqlBlock *block = planner->block;
	int nnamed = Min(block->nsides, GSQL_MAX_NAMED_SIDES);
	int chosen = -1;
	GsqlCandidates *candidates;

	for (int side = 0; side < nnamed; side++)
	{
		candidates = &planner->sides[side];
		if (!probed[side] &&
			gsql_probe_indexes(planner->run, &block->sides[side], candidates,
							   (int64) Min(cost / COST_OF_FILTERED_VERTEX, PG_UINT32_MAX)))
			measure_side(planner, chosen = side);
		probed[side] = true;
		if (chosen >= 0)
			return true;
	}
	for (int side = 0; side < nnamed; side++)
	{
		candidates = &planner->sides[side];
		if (block->sides[side].filter != NULL && !candidates->filtered &&
			(double) candidates->count * COST_OF_FILTERED_VERTEX <= cost &&
			(chosen < 0 || candidates->count < planner->sides[chosen].count))
			chosen = side;
	}
	if (chosen < 0)
		return false;
	candidates = &planner->sides[chosen];
	gsql_filter_candidates(planner->run, block, chosen, candidates,
						   candidates->set != NULL
							   ? candidates->set
							   : gsql_visible_set(planner->run, block->sides[chosen].vertex_types));
	measure_side(planner, chosen);
	return true;
}

static double
count_edges(GsqlRun *run, const GsqlLink *link)
{
	double edges = 0;

	for (int route = 0; route < list_length(link->routes); route++)
	{
		int adjacency = gsql_route_adjacency(link, route, GSQL_SOURCE);

		edges += (double) gsql_edge_estimate(
			gsql_open_adjacency(run, adjacency, &run->adjacencies[adjacency].counter));
	}
	return edges;
}

static void
measure(Planner *planner)
{
	GsqlRun *run = planner->run;
	const GsqlBlock *block = planner->block;
	ListCell *cell;

	for (int side = 0; side < block->nsides; side++)
	{
		planner->sides[side] = gsql_find_candidates(run, &block->sides[side]);
		planner->ids[side] = (double) Max(gsql_count_ids(run, block->sides[side].vertex_types), 1);
		measure_side(planner, side);
	}
	foreach(cell, block->join->links)
		planner->edges[foreach_current_index(cell)] = count_edges(run, lfirst(cell));
	foreach(cell, block->join->relations)
	{
		const GsqlRelation *relation = lfirst(cell);
		int index = foreach_current_index(cell);

		if (OidIsValid(relation->relid))
		{
			planner->reads[index] = gsql_describe_read(block, relation);
			planner->sizes[block->nsides + index] =
				gsql_plan_table_read(run, planner->reads[index]);

			/* The join may never come to read it. */
			gsql_check_plan_privileges(planner->reads[index]->plan);
			continue;
		}
		planner->tables[index] = gsql_read_relation(run, block, relation, NULL);
		planner->sizes[block->nsides + index] = planner->tables[index].count;
	}
}

/* Steps that go through all of a variable's rows need them at hand. */
static void
gather_rows(Planner *planner, const GsqlJoinStep *step)
{
	const GsqlBlock *block = planner->block;
	int relation = step->variable - block->nsides;

	if (step->method != GSQL_JOIN_SCAN && step->method != GSQL_JOIN_HASH)
		return;
	if (relation < 0 && planner->sides[step->variable].set == NULL)
		planner->sides[step->variable].set =
			gsql_visible_set(planner->run, block->sides[step->variable].vertex_types);
	else if (relation >= 0 && planner->reads[relation] != NULL)
		planner->tables[relation] = gsql_read_relation(
			planner->run, block, gsql_relation_at(block, step->variable), planner->reads[relation]);
}

GsqlJoinPlan *
gsql_plan_join(GsqlRun *run, const GsqlBlock *block)
{
	int nrelations = list_length(block->join->relations);
	Planner planner = {.run = run,
					   .block = block,
					   .nvariables = block->nsides + nrelations,
					   .sides = palloc(sizeof(GsqlCandidates) * block->nsides),
					   .tables = palloc0(sizeof(GsqlRows) * nrelations),
					   .reads = palloc0(sizeof(GsqlTableRead *) * nrelations),
					   .sizes = palloc(sizeof(double) * (block->nsides + nrelations)),
					   .ids = palloc(sizeof(double) * block->nsides),
					   .edges = palloc(sizeof(double) * list_length(block->join->links))};
	GsqlJoinPlan *plan = palloc(sizeof(GsqlJoinPlan));
	bool probed[GSQL_MAX_NAMED_SIDES] = {false};
	Draft draft;

	measure(&planner);
	do
		draft = best_draft(&planner);
	while (narrow_a_side(&planner, draft.cost, probed));
	for (int i = 0; i < draft.nsteps; i++)
		gather_rows(&planner, &draft.steps[i]);
	*plan = (GsqlJoinPlan){draft.nsteps, draft.steps, planner.sides, planner.tables};
	return plan;
}
