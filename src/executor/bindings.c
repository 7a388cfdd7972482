/*
 * bindings.c
 *    The matches of a path pattern, for a caller that pulls them row by row.
 */
#include "postgres.h"

#include "catalog/pg_type_d.h"
#include "miscadmin.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "catalog/privileges.h"
#include "executor/bindings.h"
#include "executor/join.h"

struct GsqlBindingCursor
{
	const GsqlPatternProgram *pattern;
	GsqlRun *run;
	GsqlWork work;
	GsqlPipeline *pipeline; /* NULL after the last row */

	GsqlRows *rows;
	GsqlVector *vectors; /* by column */
	int row;
};

GsqlBindingCursor *
gsql_open_bindings(const GsqlPatternProgram *pattern, Snapshot snapshot)
{
	GsqlBindingCursor *cursor = palloc0(sizeof(GsqlBindingCursor));
	ListCell *cell;

	foreach(cell, pattern->program->tables)
		gsql_check_read(((GsqlTable *) lfirst(cell))->relid, ((GsqlTable *) lfirst(cell))->attnos);
	cursor->pattern = pattern;
	cursor->vectors = palloc(sizeof(GsqlVector) * list_length(pattern->values));
	PushActiveSnapshot(snapshot);
	cursor->run = gsql_begin_run(pattern->program, NULL);
	PopActiveSnapshot();

	/* The run outlasts this call, and has no lines to name. */
	error_context_stack = cursor->run->callback.previous;
	return cursor;
}

static const GsqlVertexSet *
find_keys(GsqlRun *run, const Bitmapset *types, const GsqlKeys *keys)
{
	GsqlMarks marks = {0};

	if (!keys->given)
		return gsql_visible_set(run, types);
	for (int type = -1; (type = bms_next_member(types, type)) >= 0;)
		for (int i = 0; i < keys->count; i++)
		{
			GsqlVertex vertex;

			CHECK_FOR_INTERRUPTS();
			if (gsql_look_up_vertex(run, type, GSQL_DATUM, (GsqlValue){.datum = keys->values[i]},
									&vertex))
				gsql_mark(run, &marks, &vertex, 1, false);
		}
	return gsql_set_from_marks(run, &marks);
}

void
gsql_start_bindings(GsqlBindingCursor *cursor, const GsqlKeys *keys)
{
	GsqlRun *run = cursor->run;
	GsqlTask task = {.kind = GSQL_TASK_JOIN, .reads = true};
	MemoryContext caller = MemoryContextSwitchTo(run->step_context);
	ListCell *cell;

	MemoryContextReset(run->step_context);
	foreach(cell, cursor->pattern->key_sets)
	{
		const GsqlSetExpr *set = lfirst(cell);

		gsql_store_set(run, set->index,
					   find_keys(run, set->vertex_types, &keys[foreach_current_index(cell)]));
	}
	gsql_init_work(&cursor->work, run, &task);
	cursor->pipeline = gsql_open_join(&cursor->work, gsql_plan_join(run, cursor->work.block));
	cursor->rows = NULL;
	MemoryContextSwitchTo(caller);
}

static void
next_batch(GsqlBindingCursor *cursor)
{
	GsqlRun *run = cursor->run;
	MemoryContext caller = MemoryContextSwitchTo(run->step_context);
	ListCell *cell;

	cursor->rows = gsql_next_matches(cursor->pipeline);
	cursor->row = 0;
	if (cursor->rows == NULL)
		cursor->pipeline = NULL;
	MemoryContextSwitchTo(run->batch_context);
	foreach(cell, cursor->rows != NULL ? cursor->pattern->values : NIL)
		cursor->vectors[foreach_current_index(cell)] =
			gsql_eval_checked(run, lfirst(cell), cursor->rows, NULL);
	MemoryContextSwitchTo(caller);
}

bool
gsql_next_binding(GsqlBindingCursor *cursor, Datum *values, bool *nulls, GsqlCount *paths)
{
	ListCell *cell;

	if (cursor->pipeline != NULL && (cursor->rows == NULL || cursor->row == cursor->rows->count))
		next_batch(cursor);
	if (cursor->pipeline == NULL)
		return false;

	/* A smaller integer's Datum is that of the same number as a bigint. */
	foreach(cell, cursor->pattern->values)
	{
		int column = foreach_current_index(cell);

		values[column] =
			gsql_vector_datum(lfirst(cell), cursor->vectors[column], cursor->row, &nulls[column]);
	}
	*paths = cursor->rows->weights != NULL ? cursor->rows->weights[cursor->row] : 1;
	cursor->row++;
	return true;
}

void
gsql_close_bindings(GsqlBindingCursor *cursor)
{
	cursor->run->callback.previous = error_context_stack;
	gsql_end_run(cursor->run);
}
