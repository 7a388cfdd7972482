/*
 * join.c
 *    Running a join: its stages, one after another or one inside another.
 *
 * A stage's rows wait in the next one's buffer. That stage runs when the buffer
 * is full, while the first is suspended, or else when all before it have ended.
 * So memory is bounded, and storage is read in order of vertex.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "executor/join.h"

/* Enough that a stage's reads are close together. Rows that merge are kept as long as they fit. */
#define BUFFERED_ROWS 262144

/* A consumer that may stop early gets its first rows soon. */
#define FIRST_EAGER_ROWS 16
#define EAGER_GROWTH 4

/*
 * gsql.memory_limit is cut into at least so many parts, and a buffer may fill one. All the stages'
 * buffers can be full at once, and each may have room for twice its rows.
 */
#define LEAST_PARTS 8
#define PARTS_PER_STAGE 2

/* Fewer would not part evenly, and a later stage can be shared instead. */
#define LEAST_SHARED_ROWS 8

struct GsqlPipeline
{
	GsqlWork *work;
	GsqlJoinPlan *plan;
	GsqlStage *stages;
	MemoryContext context;
	int bottom; /* the stages from bottom up to top are running */
	int top;
	bool expects_more; /* so buffers that are not full go on waiting */
	int64 consumed;	   /* rows */
	GsqlPairs pairs;
	GsqlRows rows;

	/*
	 * Failed arithmetic in WHERE is an error only for a match. Rows with a failure go on in a
	 * second pipeline, which raises it if any of them comes out.
	 */
	GsqlPipeline *doomed;
	bool is_doomed;
	const GsqlNode *failed;
	uint8 failure;
};

static GsqlPipeline *
make_pipeline(GsqlWork *work, GsqlJoinPlan *plan, GsqlUses uses, bool counts, bool eager)
{
	GsqlPipeline *pipeline = palloc0(sizeof(GsqlPipeline));

	pipeline->work = work;
	pipeline->plan = plan;
	pipeline->stages = gsql_make_stages(work, plan, uses, counts);
	pipeline->context = CurrentMemoryContext;
	pipeline->top = -1;
	for (int i = 0; i < plan->nsteps; i++)
		pipeline->stages[i].enough = eager ? FIRST_EAGER_ROWS : PG_INT64_MAX;
	return pipeline;
}

static GsqlPipeline *
make_task_pipeline(GsqlWork *work, GsqlJoinPlan *plan, bool eager)
{
	const GsqlReader *reader =
		work->task.reads ? list_nth(work->block->readers, work->task.reader) : NULL;
	GsqlUses uses = reader != NULL ? reader->uses : gsql_actions_use(work->actions);
	bool counts = reader != NULL ? reader->counts : gsql_actions_count(work->actions);

	return make_pipeline(work, plan, uses | work->task.collect, counts, eager);
}

static bool
is_together(const GsqlStage *stage)
{
	return gsql_step_has_link(stage->step) && stage->gait == GSQL_GAIT_TOGETHER;
}

static bool
is_full(const GsqlStage *stage)
{
	const GsqlRowBuffer *buffer = stage->buffer;

	/* A fetch puts a value for each of its rows into one array. */
	bool gains_by_waiting = stage->step->method != GSQL_JOIN_FETCH &&
							(buffer->merges || is_together(stage) || stage->number == 1);
	Size budget = (Size) gsql_memory_limit * 1024 /
				  Max(LEAST_PARTS, PARTS_PER_STAGE * stage->plan->nsteps) /
				  (stage->work->task.shared ? gsql_max_workers + 1 : 1);

	return buffer->rows.count >=
			   Min(stage->enough, gains_by_waiting ? GSQL_MAX_BUFFERED : BUFFERED_ROWS) ||
		   (buffer->rows.count >= GSQL_BATCH_SIZE && gsql_buffered_bytes(buffer) >= budget);
}

static bool
should_share(const GsqlPipeline *pipeline, const GsqlStage *stage)
{
	const GsqlWork *work = pipeline->work;
	int count = stage->buffer->rows.count;
	double size = count * stage->step->work;

	if (work->task.shared || work->sink != NULL || work->block->leader_only ||
		pipeline->is_doomed || is_together(stage) ||
		(count < LEAST_SHARED_ROWS && (gsql_parallel_threshold != 0 || count < 2)))
		return false;
	for (int i = stage->number; i < pipeline->plan->nsteps; i++)
		if (pipeline->plan->steps[i].method == GSQL_JOIN_FETCH)
			return false;
	if (stage->number + 1 < pipeline->plan->nsteps && !is_together(stage + 1))
		size += count * stage->step->yield * stage[1].step->work;
	return gsql_may_share(work->run, (int64) Min(size, PG_UINT32_MAX));
}

static void
enter_stage(GsqlStage *stage)
{
	if (stage->context == NULL)
		stage->context =
			AllocSetContextCreate(stage->lasting, "GSQL stage", ALLOCSET_DEFAULT_SIZES);
	MemoryContextSwitchTo(stage->context);
}

static void
begin_stage(GsqlPipeline *pipeline, GsqlStage *stage, GsqlRows *input, const uint32 *order,
			int count)
{
	stage->input = input;
	stage->order = order;
	stage->count = count;
	if (pipeline->top < pipeline->bottom)
		pipeline->bottom = stage->number;
	pipeline->top = stage->number;
	if (gsql_step_has_link(stage->step))
		gsql_begin_following(stage);
	else
		gsql_begin_pairing(stage);
}

static void
leave_stage(const GsqlPipeline *pipeline, GsqlStage *stage)
{
	bool is_nested = pipeline->bottom <= pipeline->top && pipeline->bottom < stage->number;

	if (stage->input == &stage->buffer->rows)
		gsql_clear_buffer(stage->buffer, is_nested);
	MemoryContextReset(stage->context);
}

/* Run a stage on the rows in its buffer, here or in all processes. */
static void
start_stage(GsqlPipeline *pipeline, GsqlStage *stage)
{
	MemoryContext caller = CurrentMemoryContext;
	GsqlRows *input = &stage->buffer->rows;
	const uint32 *order;

	enter_stage(stage);
	stage->enough = Min(stage->enough, GSQL_MAX_BUFFERED) * EAGER_GROWTH;
	order = gsql_order_for_link(stage, input);
	if (should_share(pipeline, stage))
	{
		stage->input = input;
		gsql_share_stage(stage, pipeline->plan, order);
		MemoryContextSwitchTo(caller);
		leave_stage(pipeline, stage);
		return;
	}
	begin_stage(pipeline, stage, input, order, input->count);
	MemoryContextSwitchTo(caller);
}

static void pass_on(GsqlPipeline *pipeline, const GsqlStage *stage, int first_condition,
					GsqlRows *rows);

static void
doom_failed_rows(GsqlPipeline *pipeline, const GsqlStage *stage, int condition, GsqlVector truth,
				 GsqlRows *rows)
{
	uint32 *picks = palloc(sizeof(uint32) * rows->count);
	int count = 0;
	GsqlRows failed;

	if (pipeline->doomed == NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(pipeline->context);

		pipeline->doomed = make_pipeline(pipeline->work, pipeline->plan, 0, false, false);
		pipeline->doomed->is_doomed = true;
		MemoryContextSwitchTo(caller);
	}
	pipeline->doomed->failed = list_nth(stage->conditions, condition);
	pipeline->doomed->failure = gsql_find_failure(truth, NULL, rows->count);
	for (int i = 0; i < rows->count; i++)
		if (gsql_status_failed(truth.status[i]))
			picks[count++] = i;
	failed = gsql_view_rows(rows->layout, rows, picks, count);
	pass_on(pipeline->doomed, &pipeline->doomed->stages[stage->number], condition + 1, &failed);
}

/* Apply a stage's conditions from one onward, and give the rows to the next stage if there is one.
 */
static void
pass_on(GsqlPipeline *pipeline, const GsqlStage *stage, int first_condition, GsqlRows *rows)
{
	GsqlRun *run = pipeline->work->run;

	for (int i = first_condition; i < list_length(stage->conditions) && rows->count > 0; i++)
	{
		GsqlVector truth = gsql_eval(run, list_nth(stage->conditions, i), rows, NULL);
		bool has_failure = gsql_find_failure(truth, NULL, rows->count) != 0;

		if (has_failure && !pipeline->is_doomed)
			doom_failed_rows(pipeline, stage, i, truth, rows);
		gsql_keep_rows(rows, has_failure && pipeline->is_doomed
								 ? gsql_rows_not_ruled_out(truth, rows->count)
								 : gsql_rows_where(truth, true, NULL, rows->count));
	}
	if (stage->number + 1 < pipeline->plan->nsteps)
		gsql_buffer_rows(stage[1].buffer, rows);
	else if (pipeline->is_doomed && rows->count > 0)
		gsql_raise_failures(run, pipeline->failed, (GsqlVector){NULL, &pipeline->failure}, NULL, 1);
}

/* Returns false if no stage has rows waiting. */
static bool
start_waiting_stage(GsqlPipeline *pipeline)
{
	for (int i = 0; i < pipeline->plan->nsteps && !pipeline->expects_more; i++)
		if (pipeline->stages[i].buffer->rows.count > 0)
		{
			start_stage(pipeline, &pipeline->stages[i]);
			return true;
		}
	return false;
}

/* Returns whether it has made a batch of matches. */
static bool
take_turn(GsqlPipeline *pipeline)
{
	GsqlRun *run = pipeline->work->run;
	GsqlStage *stage = &pipeline->stages[pipeline->top];
	MemoryContext caller = MemoryContextSwitchTo(run->batch_context);
	bool has_rows = (gsql_step_has_link(stage->step) ? gsql_follow : gsql_pair)(
		stage, &pipeline->pairs, &pipeline->rows);

	if (has_rows)
		pass_on(pipeline, stage, 0, &pipeline->rows);
	MemoryContextSwitchTo(caller);
	if (!has_rows)
	{
		leave_stage(pipeline, stage);
		pipeline->top--;
		return false;
	}
	if (stage->number + 1 == pipeline->plan->nsteps)
		return pipeline->rows.count > 0;

	/* It uses the readers of the later stages, which are idle just now. */
	if (pipeline->doomed != NULL)
		gsql_next_matches(pipeline->doomed);
	if (is_full(stage + 1))
		start_stage(pipeline, stage + 1);
	return false;
}

GsqlRows *
gsql_next_matches(GsqlPipeline *pipeline)
{
	for (;;)
	{
		CHECK_FOR_INTERRUPTS();
		MemoryContextReset(pipeline->work->run->batch_context);
		if (pipeline->top >= pipeline->bottom)
		{
			if (take_turn(pipeline))
				return &pipeline->rows;
		}
		else if (!start_waiting_stage(pipeline))
			return NULL;
	}
}

/* The first stage takes one row with no columns. */
static GsqlPipeline *
open_pipeline(GsqlWork *work, GsqlJoinPlan *plan, bool eager)
{
	GsqlPipeline *pipeline = make_task_pipeline(work, plan, eager);
	GsqlRows nothing = {.count = 1};

	gsql_buffer_rows(pipeline->stages[0].buffer, &nothing);
	return pipeline;
}

GsqlPipeline *
gsql_open_join(GsqlWork *work, GsqlJoinPlan *plan)
{
	return open_pipeline(work, plan, true);
}

static void
consume(GsqlWork *work, GsqlRows *rows)
{
	if (work->sink != NULL)
	{
		work->satisfied = !work->sink(work->sink_arg, rows);
		return;
	}
	gsql_run_actions(work->run, &work->writer, work->block, work->actions, rows);
	for (int side = 0; side < Min(work->block->nsides, GSQL_MAX_NAMED_SIDES); side++)
		if (gsql_collects(&work->task, side))
			gsql_mark(work->run, &work->marks[side], gsql_row_vertices(rows, side), rows->count,
					  work->task.shared);
}

static void
drain(GsqlPipeline *pipeline)
{
	GsqlWork *work = pipeline->work;
	GsqlRun *run = work->run;
	GsqlRows *rows;

	while (!work->satisfied && (rows = gsql_next_matches(pipeline)) != NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(run->batch_context);

		consume(work, rows);
		MemoryContextSwitchTo(caller);
		pipeline->consumed += rows->count;
		if (!work->task.shared)
			gsql_adapt_to_rows(work, pipeline->consumed);
	}
	MemoryContextReset(run->batch_context);
}

void
gsql_run_join(GsqlWork *work, GsqlJoinPlan *plan)
{
	MemoryContext context =
		AllocSetContextCreate(CurrentMemoryContext, "GSQL join", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(context);

	drain(open_pipeline(work, plan, work->sink != NULL));
	gsql_unpublish_plan(work->run, plan);
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(context);
}

void
gsql_work_on_share(GsqlWork *work, GsqlRange range)
{
	const GsqlJoinShare *share = work->task.payload;
	MemoryContext caller = CurrentMemoryContext;
	GsqlRows input = share->rows;
	GsqlStage *stage;

	if (work->pipeline == NULL)
		work->pipeline = make_task_pipeline(work, unconstify(GsqlJoinPlan *, share->plan), false);
	work->pipeline->expects_more = true;
	input.layout = &work->block->layout;
	stage = &work->pipeline->stages[share->stage];
	enter_stage(stage);
	begin_stage(work->pipeline, stage, &input, share->order + range.first,
				(int) (range.end - range.first));
	MemoryContextSwitchTo(caller);
	drain(work->pipeline);
}

void
gsql_finish_share(GsqlWork *work)
{
	if (work->pipeline == NULL)
		return;
	work->pipeline->expects_more = false;
	drain(work->pipeline);
}
