/*
 * task.c
 *    What one process does with its share of a task's vertices.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "executor/join.h"
#include "executor/snapshot.h"
#include "executor/task.h"

void
gsql_init_work(GsqlWork *work, GsqlRun *run, const GsqlTask *task)
{
	*work = (GsqlWork){.run = run, .task = *task, .writer.pass = task->pass};
	work->block = list_nth(run->program->blocks, task->block);
	work->actions = task->reads
						? ((GsqlReader *) list_nth(work->block->readers, task->reader))->actions
						: work->block->accum;
}

void
gsql_finish_work(GsqlWork *work)
{
	if (work->task.kind == GSQL_TASK_JOIN)
		gsql_finish_share(work);
}

/* Read and mark the bitmaps that all processes see. */
void
gsql_use_dense_sets(GsqlWork *work)
{
	const GsqlDense *dense = work->run->dense;
	GsqlVertexSet *other = gsql_empty_set();

	other->bits = dense->other;
	work->other = other;
	work->run->caches_degrees = work->task.caches_degrees;
	for (int side = 0; side < work->block->nsides; side++)
		if (gsql_collects(&work->task, side))
			work->marks[side].bits = dense->matched[side];

	/* A process has its range to itself, but anyone's neighbor can be in it. */
	if (work->task.shared && work->task.kind == GSQL_TASK_EXPAND)
		work->writer.contended =
			work->block->sides[GSQL_OTHER_SIDE(work->task.side)].written_in_accum;
	for (int side = 0;
		 work->task.shared && work->task.kind == GSQL_TASK_JOIN && side < work->block->nsides;
		 side++)
		work->writer.contended =
			bms_union(work->writer.contended, work->block->sides[side].written_in_accum);
	if (work->task.shared)
		work->writer.contended =
			bms_union(work->writer.contended, work->block->needs.written_anywhere);
}

/* A failure counts only if the vertex has a match, so such vertices stay in. */
static void
prefilter(GsqlWork *work, GsqlRows *rows)
{
	int side = work->task.side;
	GsqlVector truth = gsql_eval(work->run, work->block->sides[side].filter, rows, NULL);
	const uint8 *keep = gsql_rows_where(truth, true, NULL, rows->count);

	if (gsql_find_failure(truth, NULL, rows->count) != 0)
	{
		keep = gsql_rows_not_ruled_out(truth, rows->count);
		work->outcome.met |= GSQL_MET_FAILURE;
	}
	gsql_mark_kept(work->run, &work->marks[side], rows->vertices[0], keep, rows->count);
}

static void
keep_linked(GsqlWork *work, GsqlRows *rows)
{
	int side = work->task.side;
	const int64 *degrees = gsql_fetch_degrees(work->run, work->block->sides[side].degree,
											  rows->vertices[0], rows->count);
	uint8 keep[GSQL_BATCH_SIZE];

	for (int i = 0; i < rows->count; i++)
		keep[i] = degrees[i] > 0;
	gsql_mark_kept(work->run, &work->marks[side], rows->vertices[0], keep, rows->count);
}

/*
 * Put the fold's identity where a value has a status. A vertex with no edge in
 * this hop is nobody's neighbor, so its status can be forgotten.
 */
GSQL_VECTORIZED static GsqlVector
settle_hoisted(GsqlWork *work, const GsqlHoist *hoist, GsqlRows *rows, GsqlVector value)
{
	GsqlKind kind = hoist->node->type.kind;
	int count = rows->count;
	GsqlValue identity = hoist->fold != NULL ? hoist->fold->identity : (GsqlValue){0};
	uint8 *status = memcpy(palloc(count), value.status, count);
	void *data = memcpy(gsql_new_array(kind, count), value.data, gsql_kind_width(kind) * count);
	const int64 *degrees = NULL;
	uint8 met = 0;

	gsql_array_blend(kind, data, gsql_vector_repeat(kind, identity, 0, count).data, status, count);
	if (gsql_find_failure(value, NULL, count) != 0)
		degrees = gsql_fetch_degrees(work->run, work->block->sides[work->task.side].degree,
									 rows->vertices[0], count);
	if (degrees != NULL)
		for (int i = 0; i < count; i++)
			status[i] &= -(degrees[i] != 0);
	for (int i = 0; i < count; i++)
		met |= (gsql_status_failed(status[i]) ? GSQL_MET_FAILURE : 0) |
			   ((status[i] & GSQL_STATUS_NULL) ? GSQL_MET_NULL : 0);
	work->outcome.met |= met;
	return (GsqlVector){data, met != 0 ? status : NULL};
}

GSQL_VECTORIZED static const void *
narrow_values(GsqlWork *work, const GsqlHoist *hoist, const int64 *values, int count)
{
	int64 identity = hoist->fold != NULL ? hoist->fold->identity.integer : 0;
	int32 *narrow = palloc(sizeof(int32) * count);
	int64 wide = 0;

	for (int i = 0; i < count; i++)
	{
		narrow[i] = gsql_narrow(values[i]);
		wide |=
			((values[i] >= PG_INT32_MAX) | (values[i] <= PG_INT32_MIN)) & (values[i] != identity);
	}
	if (wide)
		work->outcome.met |= GSQL_MET_WIDE;
	return narrow;
}

static void
hoist_values(GsqlWork *work, GsqlRows *rows)
{
	const GsqlDense *dense = work->run->dense;
	const GsqlVertex *vertices = rows->vertices[0];
	ListCell *cell;

	foreach(cell, work->block->sides[work->task.side].hoists)
	{
		const GsqlHoist *hoist = lfirst(cell);
		GsqlKind kind = hoist->node->type.kind;
		int index = foreach_current_index(cell);
		GsqlVector value = gsql_eval(work->run, hoist->node, rows, NULL);

		if (value.status != NULL)
			value = settle_hoisted(work, hoist, rows, value);
		if (gsql_vector_has_nan(kind, value, rows->count))
			work->outcome.met |= GSQL_MET_NAN;
		if (gsql_hoisted_kind(&work->task, kind) != kind)
			value.data = narrow_values(work, hoist, value.data, rows->count);
		kind = gsql_hoisted_kind(&work->task, kind);

		if (gsql_rows_are_consecutive(rows, vertices))
			memcpy(gsql_array_at(kind, dense->hoisted[index], vertices[0]), value.data,
				   gsql_kind_width(kind) * rows->count);
		else
			gsql_array_scatter(kind, dense->hoisted[index], vertices, value.data, NULL,
							   rows->count);
		if (value.status != NULL && work->task.with_status)
			gsql_array_scatter(GSQL_BOOL, dense->hoisted_status[index], vertices, value.status,
							   NULL, rows->count);
	}
}

/* Vertices outside the set get the fold's identity, so that a fold need not test for them. */
static void
clear_hoisted(GsqlWork *work, GsqlRange range)
{
	const GsqlDense *dense = work->run->dense;
	GsqlVertexSet over = {.bits = dense->over};
	Size count = range.end - range.first;
	bool full = gsql_set_count_in(&over, range) == count;
	ListCell *cell;

	foreach(cell, work->block->sides[work->task.side].hoists)
	{
		const GsqlAccumType *fold = ((GsqlHoist *) lfirst(cell))->fold;
		int index = foreach_current_index(cell);

		if (work->task.with_status)
			memset(dense->hoisted_status[index] + range.first, 0, count);
		if (fold != NULL && !full)
		{
			GsqlKind kind = gsql_hoisted_kind(&work->task, fold->kind);
			GsqlValue identity = fold->identity;

			if (kind != fold->kind)
				identity.vertex = gsql_narrow(identity.integer);
			gsql_array_fill(kind, gsql_array_at(kind, dense->hoisted[index], range.first), identity,
							count);
		}
	}
}

static void
keep_vertices(GsqlWork *work, const GsqlNode *condition, GsqlRows *rows)
{
	int side = work->task.side;
	const uint8 *keep;

	if (condition == NULL)
		return;
	keep = gsql_rows_where(gsql_eval_checked(work->run, condition, rows, NULL), true, NULL,
						   rows->count);
	if (gsql_collects(&work->task, side))
		gsql_mark_kept(work->run, &work->marks[side], rows->vertices[0], keep, rows->count);
	gsql_keep_rows(rows, keep);
}

static void
work_on_batch(GsqlWork *work, GsqlVertex *vertices, int count)
{
	GsqlRun *run = work->run;
	const GsqlBlock *block = work->block;
	GsqlRows rows = gsql_vertex_rows(vertices, count);
	MemoryContext caller = MemoryContextSwitchTo(run->batch_context);

	switch (work->task.kind)
	{

		case GSQL_TASK_PREFILTER:
			prefilter(work, &rows);
			break;
		case GSQL_TASK_LINKED:
			keep_linked(work, &rows);
			break;
		case GSQL_TASK_BEATEN:
			gsql_keep_beaten(work, &rows);
			break;
		case GSQL_TASK_HOIST:
			hoist_values(work, &rows);
			break;
		case GSQL_TASK_VISIT:
			if (work->sink != NULL)
			{
				work->satisfied = !work->sink(work->sink_arg, &rows);
				break;
			}
			if (!work->task.reads)
				keep_vertices(work, block->where, &rows);
			gsql_run_actions(run, &work->writer, block, work->actions, &rows);
			break;
		case GSQL_TASK_REACHED:
			if (gsql_collects(&work->task, work->task.side))
				keep_vertices(work, block->sides[work->task.side].filter, &rows);
			gsql_run_actions(run, &work->writer, block, work->actions, &rows);
			break;
		case GSQL_TASK_POST_ACCUM:
			gsql_run_actions(run, &work->writer, block, block->sides[work->task.side].post_accum,
							 &rows);
			break;
		case GSQL_TASK_HAVING:
			keep_vertices(
				work, ((GsqlOutput *) list_nth(block->outputs, work->task.output))->having, &rows);
			break;
		case GSQL_TASK_SYNC:
			gsql_sync_shadows(run, block->sides[work->task.side].written, vertices, count);
			break;
		case GSQL_TASK_EXPAND:
		case GSQL_TASK_JOIN:
		case GSQL_TASK_LEVEL:
			pg_unreachable();
	}
	MemoryContextSwitchTo(caller);
	MemoryContextReset(run->batch_context);
}

/* The task's vertices are those of the range in the dense bitmap "over". */
static void
visit_range(GsqlWork *work, GsqlRange range)
{
	const uint64 *bits = work->run->dense->over;
	GsqlVertex vertices[GSQL_BATCH_SIZE];

	if (work->task.kind == GSQL_TASK_HOIST)
		clear_hoisted(work, range);
	while (range.first < range.end && !work->satisfied)
	{
		int count = gsql_next_ids(bits, &range, vertices);

		CHECK_FOR_INTERRUPTS();
		if (count > 0)
			work_on_batch(work, vertices, count);
	}
}

void
gsql_work_on_range(GsqlWork *work, GsqlRange range)
{
	if (work->task.kind == GSQL_TASK_EXPAND)
		gsql_expand_range(work, range);
	else if (work->task.kind == GSQL_TASK_JOIN)
		gsql_work_on_share(work, range);
	else if (work->task.kind == GSQL_TASK_LEVEL)
		gsql_work_on_level(work, range);
	else
		visit_range(work, range);
}

void
gsql_work_on_ids(GsqlWork *work, const GsqlVertex *ids, int64 count)
{
	GsqlVertex vertices[GSQL_BATCH_SIZE];

	if (work->task.kind == GSQL_TASK_EXPAND)
	{
		gsql_expand_ids(work, ids, count);
		return;
	}
	for (int64 first = 0; first < count && !work->satisfied; first += GSQL_BATCH_SIZE)
	{
		int taken = (int) Min(count - first, GSQL_BATCH_SIZE);

		CHECK_FOR_INTERRUPTS();
		work_on_batch(work, memcpy(vertices, ids + first, sizeof(GsqlVertex) * taken), taken);
	}
}
