/*
 * loop.c
 *    Running a loop of ACCUM or POST-ACCUM for a batch of rows.
 *
 * All rows take their turns together. Each turn runs on a view of those that
 * have not finished, so a hub's long loop costs nothing for the others.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "executor/clause.h"

#define TURNS_PER_CHECK 1024
#define TURN_MEMORY ((Size) 128 * 1024)

/* A local from outside the loop that the loop assigns. */
typedef struct Carried
{
	int local;
	const GsqlType *type;
	GsqlValue *copies;	 /* by row, what the loop has put in the heap for it */
	GsqlValue *replaced; /* by live row, such a copy that this turn has done with */
} Carried;

typedef struct Loop
{
	const GsqlFrame *outer;
	const GsqlAction *action;
	const int64 *turns;
	uint32 *live; /* the rows that have not finished */
	int nlive;
	Carried *carried;
	int ncarried;
} Loop;

static const GsqlType *
type_of_local(const GsqlRun *run, int local)
{
	return list_nth(run->block->needs.local_types, local);
}

/* A view would leave what it first reads in its parent, and a turn's memory does not last. */
static void
read_columns(const Loop *loop)
{
	GsqlRun *run = loop->outer->run;
	GsqlRows *rows = loop->outer->rows;
	int nsides = run->block->layout.nsides;

	for (int i = -1; (i = bms_next_member(loop->action->columns, i)) >= 0;)
		if (i < nsides)
			gsql_row_vertices(rows, i);
		else
			gsql_row_cell(run, rows, i - nsides);
}

/* Give the carried locals arrays that can be written. */
static void
begin_carrying(Loop *loop)
{
	GsqlRows *rows = loop->outer->rows;
	const uint8 *none = palloc0(rows->count);

	loop->carried = palloc(sizeof(Carried) * bms_num_members(loop->action->carried));
	for (int i = -1; (i = bms_next_member(loop->action->carried, i)) >= 0;)
	{
		const GsqlType *type = type_of_local(loop->outer->run, i);
		GsqlVector *local = &rows->locals[i];

		*local = gsql_vector_blend(type->kind, *local, (GsqlVector){local->data, none}, none,
								   rows->count);
		loop->carried[loop->ncarried++] =
			(Carried){i, type, type->by_value ? NULL : palloc0(sizeof(GsqlValue) * rows->count)};
	}
}

/* Copy new values out of the turn's memory. */
static const void *
keep_values(const Loop *loop, Carried *carried, GsqlVector values)
{
	const GsqlValue *before = loop->outer->rows->locals[carried->local].data;
	GsqlValue *kept = memcpy(palloc(sizeof(GsqlValue) * loop->nlive), values.data,
							 sizeof(GsqlValue) * loop->nlive);

	carried->replaced = palloc0(sizeof(GsqlValue) * loop->nlive);
	for (int i = 0; i < loop->nlive; i++)
	{
		uint32 row = loop->live[i];

		if (gsql_status_at(values, i) != 0)
			kept[i].object = NULL;
		if (kept[i].object == before[row].object)
			continue;
		carried->replaced[i] = carried->copies[row];
		kept[i] = gsql_copy(&loop->outer->run->keeper, carried->type, kept[i]);
		carried->copies[row] = kept[i];
	}
	return kept;
}

static void
carry_back(const Loop *loop, const GsqlRows *view)
{
	for (int i = 0; i < loop->ncarried; i++)
	{
		Carried *carried = &loop->carried[i];
		GsqlVector values = view->locals[carried->local];
		GsqlVector *local = &loop->outer->rows->locals[carried->local];

		if (!carried->type->by_value)
			values.data = keep_values(loop, carried, values);
		gsql_array_scatter(carried->type->kind, unconstify(void *, local->data), loop->live,
						   values.data, NULL, loop->nlive);
		for (int row = 0; row < loop->nlive; row++)
			unconstify(uint8 *, local->status)[loop->live[row]] = gsql_status_at(values, row);
	}

	/* Only now, as one local's new value may be part of another's old one. */
	for (const Carried *carried = loop->carried; carried < loop->carried + loop->ncarried;
		 carried++)
		for (int i = 0; carried->replaced != NULL && i < loop->nlive; i++)
			gsql_release(&loop->outer->run->keeper, carried->type, carried->replaced[i]);
}

/* Move the last values from the heap to the current memory context. */
static void
end_carrying(const Loop *loop)
{
	GsqlRun *run = loop->outer->run;
	GsqlRows *rows = loop->outer->rows;

	for (const Carried *carried = loop->carried; carried < loop->carried + loop->ncarried;
		 carried++)
	{
		GsqlValue *values = unconstify(void *, rows->locals[carried->local].data);

		for (int row = 0; carried->copies != NULL && row < rows->count; row++)
		{
			if (carried->copies[row].object == NULL)
				continue;
			values[row] = gsql_copy(&(GsqlKeeper){&run->host}, carried->type, values[row]);
			gsql_release(&run->keeper, carried->type, carried->copies[row]);
		}
	}
}

static void
take_turn(Loop *loop, int64 turn)
{
	GsqlRun *run = loop->outer->run;
	const GsqlVector *locals = loop->outer->rows->locals;
	int counter = loop->action->index;
	GsqlRows view = gsql_view_rows(&run->block->layout, loop->outer->rows, loop->live, loop->nlive);
	GsqlFrame frame = {run, loop->outer->writer, &view, palloc0(loop->nlive)};
	int nlive = 0;

	view.locals = palloc0(sizeof(GsqlVector) * list_length(run->block->needs.local_types));
	for (int i = 0; i < counter; i++)
		if (locals[i].data != NULL)
			view.locals[i] =
				gsql_vector_gather(type_of_local(run, i)->kind, locals[i], loop->live, loop->nlive);
	view.locals[counter] =
		gsql_vector_repeat(GSQL_INT, (GsqlValue){.integer = turn}, 0, loop->nlive);

	gsql_run_frame(&frame, loop->action->body, NULL);
	carry_back(loop, &view);
	for (int i = 0; i < loop->nlive; i++)
		if (frame.jumps[i] != GSQL_JUMP_BREAK && turn + 1 < loop->turns[loop->live[i]])
			loop->live[nlive++] = loop->live[i];
	loop->nlive = nlive;
}

/* Each depth of loops keeps its memory from batch to batch. This makes it the current. */
static MemoryContext
enter_turns(GsqlRun *run)
{
	MemoryContextSwitchTo(run->context);
	if (run->loop_depth == list_length(run->turn_contexts))
		run->turn_contexts = lappend(run->turn_contexts,
									 AllocSetContextCreate(run->context, "GSQL turn", TURN_MEMORY,
														   TURN_MEMORY, ALLOCSET_DEFAULT_MAXSIZE));
	MemoryContextSwitchTo(list_nth(run->turn_contexts, run->loop_depth++));
	return CurrentMemoryContext;
}

void
gsql_run_loop(const GsqlFrame *frame, const GsqlAction *action, const uint8 *active)
{
	int count = frame->rows->count;
	GsqlVector turns = gsql_eval_checked(frame->run, action->value, frame->rows, active);
	Loop loop = {frame, action, turns.data, palloc(sizeof(uint32) * count)};
	MemoryContext lasting = CurrentMemoryContext;
	MemoryContext scratch;

	for (int i = 0; i < count; i++)
		if ((active == NULL || active[i]) && gsql_status_at(turns, i) == 0 && loop.turns[i] > 0)
			loop.live[loop.nlive++] = i;
	if (loop.nlive == 0)
		return;
	read_columns(&loop);
	begin_carrying(&loop);

	scratch = enter_turns(frame->run);
	for (int64 turn = 0; loop.nlive > 0; turn++)
	{
		CHECK_FOR_INTERRUPTS();
		take_turn(&loop, turn);
		MemoryContextReset(scratch);
		if (turn % TURNS_PER_CHECK == TURNS_PER_CHECK - 1)
			gsql_check_memory(frame->run, 0);
	}
	frame->run->loop_depth--;
	MemoryContextSwitchTo(lasting);
	end_carrying(&loop);
}
