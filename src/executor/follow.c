/*
 * follow.c
 *    A stage that follows a link from the vertices in its rows.
 *
 * The rows are sorted, so that those with one source are a group. A page is a
 * stored batch of edges, or a level of a search. Each of its lists is paired
 * with its source's group.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "executor/edge_filter.h"
#include "executor/stage.h"

typedef struct Targets
{
	int nlists;
	const uint32 *starts;
	const uint32 *groups; /* by list */
	const GsqlVertex *targets;
	const GsqlCount *paths; /* by target, or NULL */
	const uint8 *keep;		/* by target, or NULL */
	int64 length;
} Targets;

typedef struct GsqlFollower
{
	const GsqlLink *link;
	int near;
	int far;
	MemoryContext page_context;
	GsqlEdgeReader **readers; /* by adjacency */
	GsqlSearch *search;
	GsqlEdgeFilter *filter; /* for the next step, if that closes a cycle here */
	int anchor;				/* the side that it leads from */

	/* Of the input, in its order */
	GsqlFrontier sources;
	uint32 *group_starts;
	GsqlVertex *targets; /* if they are bound */

	/* Where the pages have got to */
	int route;
	GsqlListWalk walk;
	GsqlEdgeSource edges;
	int64 group;
	bool searching;
	int64 unfound; /* of the targets that can match */

	/* Where the pairs have got to: the rows from row to end are yet to get the item before this */
	Targets page;
	int list;
	uint32 item;
	uint32 row;
	uint32 end;
} GsqlFollower;

static const GsqlVertex *
side_of(const GsqlRows *rows, int side)
{
	return rows->columns[side].data;
}

/* Sort by one more side, which becomes the major key. */
static void
sort_by(const GsqlVertex *vertices, uint32 *order, int count)
{
	GsqlPlaced *placed = gsql_allocate(sizeof(GsqlPlaced), count);

	for (int i = 0; i < count; i++)
		placed[i] = gsql_place(vertices[order[i]], i);
	gsql_sort_placed(placed, count);
	for (int i = 0; i < count; i++)
		placed[i] = order[gsql_placed_at(placed[i])];
	for (int i = 0; i < count; i++)
		order[i] = (uint32) placed[i];
	pfree(placed);
}

uint32 *
gsql_order_for_link(const GsqlStage *stage, GsqlRows *input)
{
	uint32 *order = gsql_allocate(sizeof(uint32), input->count);
	const GsqlLink *link;
	int end = stage->step->course.end;

	for (int i = 0; i < input->count; i++)
		order[i] = i;
	if (!gsql_step_has_link(stage->step) || input->count < 2)
		return order;
	link = gsql_link_at(stage->work->block, stage->step->course.link);
	if (stage->step->method == GSQL_JOIN_CLOSE)
		sort_by(side_of(input, link->ends[GSQL_OTHER_SIDE(end)]), order, input->count);
	sort_by(side_of(input, link->ends[end]), order, input->count);
	return order;
}

/* Stages run inside one another, so each needs readers of its own. */
static GsqlEdgeReader **
readers_of_step(GsqlRun *run, int step)
{
	GsqlJoinSpace *space = gsql_join_space(run);
	MemoryContext caller = MemoryContextSwitchTo(run->context);

	while (list_length(space->readers) <= step)
		space->readers = lappend(space->readers, palloc0(sizeof(GsqlEdgeReader *) *
														 list_length(run->program->adjacencies)));
	MemoryContextSwitchTo(caller);
	return list_nth(space->readers, step);
}

static GsqlFollower *
make_follower(const GsqlStage *stage)
{
	MemoryContext caller = MemoryContextSwitchTo(stage->lasting);
	GsqlFollower *follower = palloc0(sizeof(GsqlFollower));
	GsqlCourse course = stage->step->course;

	follower->link = gsql_link_at(stage->work->block, course.link);
	follower->near = follower->link->ends[course.end];
	follower->far = follower->link->ends[GSQL_OTHER_SIDE(course.end)];
	follower->page_context =
		AllocSetContextCreate(stage->lasting, "GSQL page", ALLOCSET_DEFAULT_SIZES);
	if (stage->gait == GSQL_GAIT_EDGES)
		follower->readers = readers_of_step(stage->work->run, stage->number);
	MemoryContextSwitchTo(caller);
	return follower;
}

static void
find_groups(const GsqlStage *stage, GsqlFollower *follower)
{
	const GsqlVertex *vertices = side_of(stage->input, follower->near);
	GsqlFrontier *sources = &follower->sources;
	bool sums = stage->gait == GSQL_GAIT_TOGETHER && stage->counts;

	*sources = (GsqlFrontier){0, gsql_allocate(sizeof(GsqlVertex), stage->count),
							  sums ? gsql_allocate(sizeof(GsqlCount), stage->count) : NULL};
	follower->group_starts = gsql_allocate(sizeof(uint32), stage->count + 1);
	for (int i = 0; i < stage->count; i++)
	{
		uint32 row = stage->order[i];
		bool is_new = i == 0 || vertices[row] != sources->vertices[sources->count - 1];

		if (is_new)
		{
			follower->group_starts[sources->count] = i;
			sources->vertices[sources->count++] = vertices[row];
		}
		if (sums)
			sources->paths[sources->count - 1] = gsql_count_add(
				is_new ? 0 : sources->paths[sources->count - 1], stage->input->weights[row]);
	}
	follower->group_starts[sources->count] = stage->count;

	/* Any one row stands for them all. */
	if (stage->gait == GSQL_GAIT_TOGETHER)
		follower->group_starts[1] = 1;
}

static void
prepare_filter(const GsqlStage *stage, GsqlFollower *follower)
{
	const GsqlJoinStep *next = stage->step + 1;
	bool is_same_input = follower->filter != NULL && stage->input != &stage->buffer->rows;
	const GsqlLink *link;
	GsqlCourse course;
	MemoryContext caller;

	if (stage->step->method != GSQL_JOIN_FOLLOW || stage->number + 1 == stage->plan->nsteps ||
		next->method != GSQL_JOIN_CLOSE || is_same_input)
		return;
	link = gsql_link_at(stage->work->block, next->course.link);
	course = (GsqlCourse){next->course.link,
						  link->ends[GSQL_SOURCE] == follower->far ? GSQL_TARGET : GSQL_SOURCE};
	follower->anchor = link->ends[course.end];
	if (!link->is_hop || follower->anchor == follower->far ||
		link->ends[GSQL_OTHER_SIDE(course.end)] != follower->far)
		return;
	if (follower->filter != NULL)
		pfree(follower->filter);
	caller = MemoryContextSwitchTo(follower->page_context);
	follower->filter =
		gsql_make_edge_filter(stage->work, course, side_of(stage->input, follower->anchor),
							  stage->input->count, stage->lasting);
	MemoryContextSwitchTo(caller);
}

void
gsql_begin_following(GsqlStage *stage)
{
	GsqlFollower *follower = stage->follower != NULL ? stage->follower : make_follower(stage);

	stage->follower = follower;
	follower->page.nlists = follower->list = 0;
	follower->row = follower->end = 0;
	follower->route = -1;
	follower->group = -1;
	follower->searching = false;
	if (stage->gait == GSQL_GAIT_DEGREES)
		return;
	find_groups(stage, follower);
	prepare_filter(stage, follower);
	if (stage->gait != GSQL_GAIT_EDGES)
		follower->search = gsql_make_search(stage->work, stage->step->course);
	if (stage->step->method == GSQL_JOIN_CLOSE)
	{
		follower->targets = gsql_allocate(sizeof(GsqlVertex), stage->count);
		gsql_array_gather(GSQL_VERTEX, follower->targets, side_of(stage->input, follower->far),
						  stage->order, stage->count);
	}
}

/* 1 for the targets that the far side can have; NULL if all, or if the far side is bound. */
static uint8 *
test_targets(const GsqlStage *stage, const GsqlVertex *targets, int64 count)
{
	const GsqlRun *run = stage->work->run;
	int far = stage->follower->far;
	const GsqlVertexSet *set = stage->plan->sides[far].set;
	const Bitmapset *types = stage->work->block->sides[far].vertex_types;
	bool any_type = bms_num_members(types) == list_length(run->program->vertex_types);
	uint8 *keep;

	if (stage->step->method == GSQL_JOIN_CLOSE || (set == NULL && any_type))
		return NULL;
	keep = memset(gsql_allocate(1, count), set == NULL ? 0 : 1, count);
	for (int64 i = 0; set != NULL && i < count; i += GSQL_MAX_BATCH_EDGES)
		gsql_set_test(set, targets + i, (int) Min(count - i, GSQL_MAX_BATCH_EDGES), keep + i);
	for (int type = -1; set == NULL && (type = bms_next_member(types, type)) >= 0;)
		for (int64 i = 0; i < count; i++)
			keep[i] |= gsql_range_has(run->types[type].ids, targets[i]);
	return keep;
}

static void
skip_loops(const GsqlEdgeBatch *batch, uint8 *keep)
{
	for (int list = 0; list < batch->nlists; list++)
		for (uint32 i = batch->starts[list]; i < batch->starts[list + 1]; i++)
			keep[i] &= batch->neighbors[i] != batch->vertices[list];
}

static Targets
page_of_edges(const GsqlStage *stage, const GsqlEdgeBatch *batch)
{
	const GsqlFollower *follower = stage->follower;
	const GsqlAdjacency *adjacency = follower->edges.adjacency;
	GsqlVertex base = stage->work->run->types[adjacency->neighbor_type].ids.first;
	uint32 *groups = palloc(sizeof(uint32) * batch->nlists);
	const GsqlVertex *targets = batch->neighbors;
	int64 group = 0;
	uint8 *keep;

	if (base != 0)
	{
		GsqlVertex *moved = palloc(sizeof(GsqlVertex) * batch->nedges);

		for (int i = 0; i < batch->nedges; i++)
			moved[i] = batch->neighbors[i] + base;
		targets = moved;
	}
	for (int list = 0; list < batch->nlists; list++)
	{
		GsqlVertex owner = batch->vertices[list] + follower->walk.base;

		if (follower->sources.vertices[group] != owner)
			group = gsql_first_at_least(follower->sources.vertices, group, follower->sources.count,
										owner);
		groups[list] = group;
		group = Min(group + 1, follower->sources.count - 1);
	}
	keep = test_targets(stage, targets, batch->nedges);
	if (adjacency->skip_loops)
	{
		keep = keep != NULL ? keep : memset(palloc(batch->nedges), 1, batch->nedges);
		skip_loops(batch, keep);
	}
	return (Targets){batch->nlists, batch->starts, groups, targets, NULL, keep, 1};
}

static bool
next_edges(const GsqlStage *stage, GsqlFollower *follower)
{
	GsqlRun *run = stage->work->run;
	const GsqlEdgeBatch *batch;

	while (follower->route < 0 || (batch = gsql_next_lists(&follower->walk)) == NULL)
	{
		int index;

		if (++follower->route >= list_length(follower->link->routes))
			return false;
		index = gsql_route_adjacency(follower->link, follower->route, stage->step->course.end);
		gsql_begin_list_walk(&follower->walk, run, index, &follower->readers[index],
							 follower->sources.vertices, follower->sources.count);
		follower->edges = (GsqlEdgeSource){.cells = stage->work->block->cells,
										   .route = follower->route,
										   .way = list_nth(follower->link->routes, follower->route),
										   .adjacency = list_nth(run->program->adjacencies, index),
										   .reader = follower->walk.reader,
										   .context = follower->page_context};
	}
	stage->work->outcome.edges += batch->nedges;
	follower->edges.nedges = batch->nedges;
	follower->edges.attributes = NIL;
	follower->page = page_of_edges(stage, batch);
	return true;
}

/* How many targets there are to find, after which a search can stop. */
static int64
count_wanted(const GsqlStage *stage, const GsqlFollower *follower)
{
	const GsqlVertexSet *set = stage->plan->sides[follower->far].set;

	if (stage->step->method == GSQL_JOIN_CLOSE)
		return follower->group_starts[follower->group + 1] -
			   follower->group_starts[follower->group];
	return set != NULL ? set->count : PG_INT64_MAX;
}

static bool
start_next_search(const GsqlStage *stage, GsqlFollower *follower)
{
	static GsqlCount one = 1;
	bool together = stage->gait == GSQL_GAIT_TOGETHER;
	bool counts = stage->counts && !follower->link->is_check;

	if (++follower->group >= (together ? 1 : follower->sources.count))
		return false;
	gsql_start_search(follower->search,
					  together ? follower->sources
							   : (GsqlFrontier){1, follower->sources.vertices + follower->group,
												counts ? &one : NULL});
	follower->unfound = count_wanted(stage, follower);
	follower->searching = true;
	return true;
}

/* One vertex that stands for all those kept, or none. */
static GsqlFrontier
merge_targets(GsqlFrontier found, const uint8 *keep)
{
	GsqlFrontier merged = {0, found.vertices,
						   found.paths != NULL ? palloc0(sizeof(GsqlCount)) : NULL};

	for (int64 i = 0; i < found.count; i++)
	{
		if (keep != NULL && !keep[i])
			continue;
		merged.count = 1;
		if (found.paths != NULL)
			merged.paths[0] = gsql_count_add(merged.paths[0], found.paths[i]);
	}
	return merged;
}

static bool
next_level(const GsqlStage *stage, GsqlFollower *follower)
{
	uint32 *bounds = palloc(3 * sizeof(uint32));
	GsqlFrontier found;
	int64 length;
	const uint8 *keep;

	while (!follower->searching || follower->unfound == 0 ||
		   !gsql_search_further(follower->search, &found, &length))
	{
		CHECK_FOR_INTERRUPTS();
		if (!start_next_search(stage, follower))
			return false;
	}
	keep = test_targets(stage, found.vertices, found.count);
	for (int64 i = 0; keep != NULL && i < found.count; i++)
		follower->unfound -= keep[i];
	if (stage->drops_target)
	{
		found = merge_targets(found, keep);
		keep = NULL;
	}
	bounds[0] = 0;
	bounds[1] = found.count;
	bounds[2] = follower->group;
	follower->page = (Targets){1, bounds, bounds + 2, found.vertices, found.paths, keep, length};
	return true;
}

static bool
next_page(const GsqlStage *stage, GsqlFollower *follower)
{
	MemoryContext caller = MemoryContextSwitchTo(follower->page_context);
	bool found;

	MemoryContextReset(follower->page_context);
	found =
		stage->gait == GSQL_GAIT_EDGES ? next_edges(stage, follower) : next_level(stage, follower);
	follower->list = 0;
	follower->item = 0;
	MemoryContextSwitchTo(caller);
	return found;
}

/* The usual case: one row, with as many of its list's items as fit. */
static void
pair_one_row(GsqlFollower *follower, uint32 row, GsqlPairs *pairs)
{
	const uint8 *keep = follower->page.keep;
	uint32 item = follower->item;
	uint32 end = item + Min(follower->page.starts[follower->list + 1] - item,
							(uint32) (GSQL_BATCH_SIZE - pairs->count));
	int count = pairs->count;

	for (; item < end; item++)
	{
		pairs->rows[count] = row;
		pairs->items[count] = item;
		count += keep == NULL || keep[item];
	}
	follower->item = item;
	pairs->count = count;
}

/* Take the list's next item that some rows of its group are bound to. */
static void
find_bound_rows(GsqlFollower *follower, uint32 first, uint32 end)
{
	const Targets *page = &follower->page;
	const GsqlVertex *bound = follower->targets;
	uint32 last_item = page->starts[follower->list + 1];

	while (follower->item < last_item && follower->row == follower->end)
	{
		GsqlVertex target = page->targets[follower->item++];
		uint32 row;

		if (target < bound[first] || target > bound[end - 1] ||
			(page->keep != NULL && !page->keep[follower->item - 1]))
			continue;
		row = follower->row = gsql_first_at_least(bound, first, end, target);
		while (row < end && bound[row] == target)
			row++;
		follower->end = row;
		follower->unfound -= row - follower->row;
	}
}

static void
fill_pairs(const GsqlStage *stage, GsqlFollower *follower, GsqlPairs *pairs)
{
	const Targets *page = &follower->page;

	pairs->count = 0;
	while (pairs->count < GSQL_BATCH_SIZE && follower->list < page->nlists)
	{
		const uint32 *group = follower->group_starts + page->groups[follower->list];

		if (follower->row < follower->end)
			for (; follower->row < follower->end && pairs->count < GSQL_BATCH_SIZE; pairs->count++)
			{
				pairs->rows[pairs->count] = stage->order[follower->row++];
				pairs->items[pairs->count] = follower->item - 1;
			}
		else if (follower->item == page->starts[follower->list + 1])
			follower->list++;
		else if (stage->step->method == GSQL_JOIN_CLOSE)
			find_bound_rows(follower, group[0], group[1]);
		else if (group[1] - group[0] == 1)
			pair_one_row(follower, stage->order[group[0]], pairs);
		else
		{
			follower->row = group[0];
			follower->end = page->keep == NULL || page->keep[follower->item] ? group[1] : group[0];
			follower->item++;
		}
	}
}

static void
filter_pairs(const GsqlStage *stage, const GsqlFollower *follower, GsqlPairs *pairs)
{
	GsqlVertex anchors[GSQL_BATCH_SIZE];
	GsqlVertex targets[GSQL_BATCH_SIZE];
	uint8 keep[GSQL_BATCH_SIZE];
	int kept = 0;

	gsql_array_gather(GSQL_VERTEX, anchors, side_of(stage->input, follower->anchor), pairs->rows,
					  pairs->count);
	gsql_array_gather(GSQL_VERTEX, targets, follower->page.targets, pairs->items, pairs->count);
	gsql_test_edges(follower->filter, anchors, targets, pairs->count, keep);
	for (int i = 0; i < pairs->count; i++)
	{
		pairs->rows[kept] = pairs->rows[i];
		pairs->items[kept] = pairs->items[i];
		kept += keep[i];
	}
	pairs->count = kept;
}

static void
bind_edge_cells(const GsqlStage *stage, GsqlPairs *pairs, GsqlRows *rows)
{
	GsqlFollower *follower = stage->follower;
	const GsqlBlock *block = stage->work->block;
	GsqlRows edges = {.count = rows->count, .source = &follower->edges, .positions = pairs->items};
	ListCell *cell;

	edges.vertices[GSQL_SOURCE] = unconstify(GsqlVertex *, gsql_row_vertices(rows, follower->near));
	edges.vertices[GSQL_TARGET] = unconstify(GsqlVertex *, gsql_row_vertices(rows, follower->far));
	foreach(cell, stage->cells)
		rows->columns[block->nsides + lfirst_int(cell)] =
			gsql_row_cell(stage->work->run, &edges, lfirst_int(cell));
}

/* Add to the path's length; or for a check, keep the rows whose path is as short as can be. */
static void
apply_length(const GsqlStage *stage, GsqlRows *rows)
{
	const GsqlFollower *follower = stage->follower;
	const GsqlLink *link = follower->link;
	int column = rows->layout->nsides + link->length_cell;
	int64 *lengths = palloc0(sizeof(int64) * rows->count);
	uint8 keep[GSQL_BATCH_SIZE];

	if (stage->input->columns[column].data != NULL)
		gsql_array_gather(GSQL_INT, lengths, stage->input->columns[column].data, rows->parent_rows,
						  rows->count);
	for (int i = 0; i < rows->count; i++)
	{
		keep[i] = !link->is_check || lengths[i] + link->fixed_length == follower->page.length;
		lengths[i] += follower->page.length;
	}
	rows->columns[column] = (GsqlVector){lengths, NULL};
	gsql_keep_rows(rows, keep);
}

static bool
weigh_by_degrees(const GsqlStage *stage, GsqlFollower *follower, GsqlRows *rows)
{
	int count = Min(stage->count - (int) follower->row, GSQL_BATCH_SIZE);
	uint8 keep[GSQL_BATCH_SIZE];
	const int64 *degrees;

	if (count == 0)
		return false;
	*rows = gsql_input_rows(stage, (int) follower->row, count);
	follower->row += count;
	degrees = gsql_fetch_degrees(stage->work->run, follower->link->degrees[stage->step->course.end],
								 gsql_row_vertices(rows, follower->near), count);
	for (int i = 0; i < count; i++)
	{
		keep[i] = degrees[i] > 0;
		if (stage->counts)
			rows->weights[i] = gsql_count_multiply(rows->weights[i], degrees[i]);
	}
	gsql_keep_rows(rows, keep);
	return true;
}

bool
gsql_follow(GsqlStage *stage, GsqlPairs *pairs, GsqlRows *rows)
{
	GsqlFollower *follower = stage->follower;
	const Targets *page = &follower->page;

	if (stage->gait == GSQL_GAIT_DEGREES)
		return weigh_by_degrees(stage, follower, rows);
	if (follower->list == page->nlists && !next_page(stage, follower))
		return false;
	fill_pairs(stage, follower, pairs);
	if (follower->filter != NULL)
		filter_pairs(stage, follower, pairs);

	*rows = gsql_view_rows(&stage->work->block->layout, stage->input, pairs->rows, pairs->count);
	if (rows->count == 0)
		return true;
	rows->columns[follower->far] = gsql_vector_gather(
		GSQL_VERTEX, (GsqlVector){page->targets, NULL}, pairs->items, pairs->count);
	for (int i = 0; page->paths != NULL && i < rows->count; i++)
		rows->weights[i] = gsql_count_multiply(
			stage->gait == GSQL_GAIT_TOGETHER ? 1 : rows->weights[i], page->paths[pairs->items[i]]);
	if (follower->link->length_cell >= 0)
		apply_length(stage, rows);
	else if (stage->cells != NIL)
		bind_edge_cells(stage, pairs, rows);
	return true;
}
