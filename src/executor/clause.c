/*
 * clause.c
 *    Running the statements of ACCUM or POST-ACCUM over a batch of rows.
 *
 * A statement runs for all rows before the next starts. IF narrows the active
 * rows. Vertex accumulators are written in place: the compiler has pointed the
 * reads that must not see this at a shadow.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "executor/clause.h"
#include "executor/routine.h"
#include "executor/snapshot.h"

/* 1 for the rows whose value does not count; NULL if all do. */
static const uint8 *
skipped_rows(GsqlVector value, const uint8 *active, int count)
{
	uint8 *skip;

	if (value.status == NULL && active == NULL)
		return NULL;
	skip = palloc(count);
	for (int i = 0; i < count; i++)
		skip[i] = (gsql_status_at(value, i) != 0) | (active != NULL && !active[i]);
	return skip;
}

/* The values, with the identity in the rows that do not count. */
static const void *
settle_inputs(const GsqlAccumType *accum, GsqlVector value, const uint8 *active, int count)
{
	const uint8 *skip = skipped_rows(value, active, count);

	if (skip == NULL)
		return value.data;
	return gsql_vector_blend(accum->kind, (GsqlVector){value.data, NULL},
							 gsql_vector_repeat(accum->kind, accum->identity, 0, count), skip,
							 count)
		.data;
}

static void
write_scalar(GsqlRun *run, const GsqlAction *action, GsqlVector value, const uint8 *active,
			 int count)
{
	const GsqlScalarSlot *slot = list_nth(run->program->scalars, action->index);
	GsqlPartial *partial = &run->partials[action->index];

	if (action->accum != NULL)
	{
		uint32 starts[] = {0, count};
		GsqlValue folded;

		action->accum->fold_lists(&folded, settle_inputs(action->accum, value, active, count), NULL,
								  starts, 1);
		if (!partial->has_input)
			partial->input = action->accum->identity;
		action->accum->combine(&partial->input, NULL, &folded, 1);
		partial->has_input = true;
		return;
	}
	for (int row = 0; row < count; row++)
	{
		GsqlScalar scalar = {gsql_array_get(slot->type.kind, value.data, row),
							 gsql_status_at(value, row) != 0};

		if ((active != NULL && !active[row]) || (scalar.is_null && slot->accum != NULL))
			continue;
		gsql_store_scalar(run, action->index, &partial->assigned, scalar);
		partial->has_assigned = true;
		return;
	}
}

static void
write_vertices(GsqlRun *run, const GsqlWriter *writer, const GsqlAction *action, GsqlRows *rows,
			   const GsqlVertex *vertices, GsqlVector value, const uint8 *active)
{
	const GsqlVertexAccum *accum = list_nth(run->program->vertex_accums, action->index);
	GsqlKind kind = accum->type.kind;
	int count = rows->count;
	const uint32 *slots = gsql_slots_to_write(run, vertices, count);
	void *column = run->columns.arrays[accum->column];
	void *in_order = run->dense != NULL && gsql_rows_are_consecutive(rows, vertices)
						 ? gsql_array_at(kind, column, vertices[0])
						 : NULL;
	const void *inputs;

	if (action->accum == NULL)
	{
		const uint8 *skip = skipped_rows(value, active, count);

		if (in_order != NULL && skip == NULL)
			memmove(in_order, value.data, gsql_kind_width(kind) * count);
		else
			gsql_array_scatter(kind, column, slots, value.data, skip, count);
		return;
	}

	inputs = settle_inputs(action->accum, value, active, count);
	if (bms_is_member(action->index, writer->contended))
		action->accum->combine_shared(column, slots, inputs, count);
	else if (in_order != NULL)
		action->accum->combine(in_order, NULL, inputs, count);
	else
		action->accum->combine(column, slots, inputs, count);
}

static bool
belongs_to_pass(const GsqlAction *action, GsqlPass pass)
{
	bool assigns_vertex = action->kind == GSQL_ACTION_VERTEX && !action->adds;

	return pass == GSQL_PASS_ONLY || assigns_vertex == (pass == GSQL_PASS_ASSIGN);
}

/* Give a value that has no failures to an accumulator or variable. */
void
gsql_write(GsqlRun *run, const GsqlWriter *writer, const GsqlAction *action, GsqlRows *rows,
		   GsqlVector value, const uint8 *active)
{
	GsqlVector vertices = {0};

	if (rows->count == 0 || !belongs_to_pass(action, writer->pass))
		return;
	if (action->kind == GSQL_ACTION_VERTEX)
	{
		/* A NULL vertex takes nothing. */
		vertices = gsql_eval_checked(run, action->vertex, rows, active);
		value.status = gsql_merge_status(value.status, vertices.status, rows->count);
	}
	if (rows->weights != NULL && action->accum != NULL && action->accum->repeat != NULL)
	{
		void *weighed = gsql_new_array(action->accum->kind, rows->count);

		gsql_weigh_inputs(action->accum, weighed,
						  settle_inputs(action->accum, value, active, rows->count), rows->weights,
						  rows->count);
		value = (GsqlVector){weighed, NULL};
		active = NULL;
	}
	if (action->kind == GSQL_ACTION_VERTEX)
	{
		write_vertices(run, writer, action, rows, vertices.data, value, active);
		if (writer->at_once)
			gsql_sync_shadows(run, bms_make_singleton(action->index), vertices.data, rows->count);
		return;
	}
	write_scalar(run, action, value, active, rows->count);
	if (writer->at_once)
		gsql_commit_partial(run, action->index);
}

static bool
is_dense_neighbor_value(const GsqlNode *node, const GsqlRows *rows)
{
	return node->kind == GSQL_NODE_HOISTED && node->index >= 0 && rows->source->hoisted &&
		   gsql_hoisted_side(node) != rows->owner;
}

static void
fold_neighbor_values(GsqlRun *run, const GsqlAccumType *accum, const GsqlNode *node,
					 const GsqlRows *rows, void *folded)
{
	accum->fold_lists(folded, run->dense->hoisted[node->index],
					  rows->vertices[GSQL_OTHER_SIDE(rows->owner)], rows->starts,
					  rows->owners->count);
}

/*
 * A real sum of neighbors' values, each times or over one of the owner's, is
 * their sum times or over it. Returns false where that does not apply, or where
 * more than rounding could differ.
 */
static bool
fold_scaled(GsqlRun *run, const GsqlAction *action, GsqlRows *rows, GsqlVector *result)
{
	const GsqlNode *node = action->value;
	GsqlKind kind = node->type.kind;
	int nlists = rows->owners->count;
	int scale_at;
	void *sums;
	GsqlVector spread;

	if (action->accum->combiner != GSQL_COMBINE_SUM || kind == GSQL_INT ||
		node->kind != GSQL_NODE_OPERATOR ||
		(node->index != GSQL_OP_MULTIPLY && node->index != GSQL_OP_DIVIDE) || node->may_raise ||
		rows->source->hoisted_status)
		return false;
	scale_at =
		node->index == GSQL_OP_MULTIPLY && gsql_uses_only(node->args[0], rows->owner) ? 0 : 1;
	if (!gsql_uses_only(node->args[scale_at], rows->owner) ||
		!is_dense_neighbor_value(node->args[1 - scale_at], rows))
		return false;

	sums = gsql_new_array(kind, nlists);
	fold_neighbor_values(run, action->accum, node->args[1 - scale_at], rows, sums);
	*result =
		gsql_vector_operator(node->index, kind, (GsqlVector){sums, NULL},
							 gsql_eval(run, node->args[scale_at], rows->owners, NULL), nlists);

	/* Only a finite number less itself is not NaN. */
	spread = gsql_vector_operator(GSQL_OP_SUBTRACT, kind, *result, *result, nlists);
	return result->status == NULL && !gsql_vector_has_nan(kind, spread, nlists);
}

/* One input for each list, where a list's edges all feed the same accumulator. */
static GsqlVector
fold_edges(GsqlRun *run, const GsqlAction *action, GsqlRows *rows, const uint8 *active)
{
	const GsqlAccumType *accum = action->accum;
	const GsqlNode *node = action->value;
	int nlists = rows->owners->count;
	void *folded = gsql_new_array(accum->kind, nlists);
	GsqlVector scaled;

	if (active == NULL && gsql_uses_only(node, rows->owner))
	{
		GsqlVector value = gsql_eval_checked(run, node, rows->owners, NULL);

		if (accum->repeat == NULL)
			return value;
		accum->repeat(folded, settle_inputs(accum, value, NULL, nlists), rows->starts, nlists);
	}
	else if (active == NULL && is_dense_neighbor_value(node, rows) &&
			 !rows->source->hoisted_failure)
		fold_neighbor_values(run, accum, node, rows, folded);
	else if (active == NULL && fold_scaled(run, action, rows, &scaled))
		return scaled;
	else
	{
		GsqlVector value = gsql_eval_checked(run, node, rows, active);

		accum->fold_lists(folded, settle_inputs(accum, value, active, rows->count), NULL,
						  rows->starts, nlists);
	}
	return (GsqlVector){folded, NULL};
}

static void
assign_local(GsqlRun *run, const GsqlAction *action, GsqlRows *rows, const uint8 *active)
{
	GsqlKind kind = action->value->type.kind;
	GsqlVector value = gsql_eval_checked(run, action->value, rows, active);
	GsqlVector *local = &rows->locals[action->index];
	Size bytes = gsql_kind_width(kind) * rows->count;

	/* The value may lie in a column that a later statement overwrites. */
	if (active == NULL || local->data == NULL)
		*local = (GsqlVector){memcpy(palloc(bytes), value.data, bytes), value.status};
	else
		*local = gsql_vector_blend(kind, *local, value, active, rows->count);
}

static void
run_if(const GsqlFrame *frame, const GsqlAction *action, const uint8 *active)
{
	int count = frame->rows->count;
	GsqlVector condition = gsql_eval_checked(frame->run, action->value, frame->rows, active);

	/* Both are copies, as the body may overwrite the condition. */
	const uint8 *taken =
		memcpy(palloc(count), gsql_rows_where(condition, true, active, count), count);
	const uint8 *others =
		action->otherwise != NIL ? gsql_rows_where(condition, false, active, count) : NULL;

	if (action->body != NIL && memchr(taken, 1, count) != NULL)
		gsql_run_frame(frame, action->body, taken);
	if (others != NULL && memchr(others, 1, count) != NULL)
		gsql_run_frame(frame, action->otherwise, others);
}

static void
run_write(const GsqlFrame *frame, const GsqlAction *action, const uint8 *active)
{
	GsqlRun *run = frame->run;
	GsqlRows *rows = frame->rows;

	if (!belongs_to_pass(action, frame->writer->pass))
		return;
	if (action->object != NULL)
		gsql_write_object(run, frame->writer, action, rows, active);
	else if (rows->source != NULL && action->accum != NULL &&
			 (action->kind == GSQL_ACTION_SCALAR || action->side == rows->owner))
		gsql_write(run, frame->writer, action, rows->owners, fold_edges(run, action, rows, active),
				   NULL);
	else
		gsql_write(run, frame->writer, action, rows,
				   gsql_eval_checked(run, action->value, rows, active), active);
}

/* The active rows that have not left their loop's turn. */
static const uint8 *
rows_in_turn(const GsqlFrame *frame, const uint8 *active)
{
	uint8 *staying = palloc(frame->rows->count);

	for (int i = 0; i < frame->rows->count; i++)
		staying[i] = (frame->jumps[i] == GSQL_JUMP_NONE) & (active == NULL || active[i]);
	return staying;
}

void
gsql_run_frame(const GsqlFrame *frame, List *actions, const uint8 *active)
{
	int count = frame->rows->count;
	ListCell *cell;

	check_stack_depth();
	foreach(cell, actions)
	{
		const GsqlAction *action = lfirst(cell);

		switch (action->kind)
		{
			case GSQL_ACTION_LOCAL:
				assign_local(frame->run, action, frame->rows, active);
				break;
			case GSQL_ACTION_VERTEX:
			case GSQL_ACTION_SCALAR:
				run_write(frame, action, active);
				break;
			case GSQL_ACTION_WRITE_LINE:
				if (belongs_to_pass(action, frame->writer->pass))
					gsql_write_lines(frame->run, action, frame->rows, active);
				break;
			case GSQL_ACTION_EVALUATE:
				gsql_eval_checked(frame->run, action->value, frame->rows, active);
				break;
			case GSQL_ACTION_LOOP:
				gsql_run_loop(frame, action, active);
				break;
			case GSQL_ACTION_IF:
				run_if(frame, action, active);
				if (frame->jumps != NULL &&
					memchr(active = rows_in_turn(frame, active), 1, count) == NULL)
					return;
				break;
			case GSQL_ACTION_BREAK:
			case GSQL_ACTION_CONTINUE:
				if (frame->jumps == NULL)
					elog(ERROR, "BREAK or CONTINUE outside a loop");
				for (int i = 0; i < count; i++)
					if (active == NULL || active[i])
						frame->jumps[i] = action->kind == GSQL_ACTION_BREAK ? GSQL_JUMP_BREAK
																			: GSQL_JUMP_CONTINUE;
				return;
		}
	}
}

/* block is NULL outside one. */
void
gsql_run_actions(GsqlRun *run, const GsqlWriter *writer, const GsqlBlock *block, List *actions,
				 GsqlRows *rows)
{
	if (rows->count == 0)
		return;
	run->block = block;
	if (block != NULL)
		rows->locals = palloc0(sizeof(GsqlVector) * list_length(block->needs.local_types));
	gsql_run_frame(&(GsqlFrame){run, writer, rows}, actions, NULL);
}
