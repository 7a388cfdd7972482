/*
 * per.c
 *    Running ACCUM once for each distinct row of the aliases that PER names.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "executor/eval.h"
#include "executor/superstep.h"

static GsqlRows
make_rows(const GsqlBlock *block, const GsqlValue *tuples, int count)
{
	GsqlRows rows = {.count = count,
					 .layout = &block->layout,
					 .columns = palloc0(sizeof(GsqlVector) * block->layout.ncolumns)};
	ListCell *cell;

	foreach(cell, block->per->sides)
	{
		GsqlVertex *vertices = gsql_new_array(GSQL_VERTEX, count);

		for (int i = 0; i < count; i++)
			vertices[i] =
				((const GsqlValue *) tuples[i].object)[foreach_current_index(cell)].vertex;
		rows.columns[lfirst_int(cell)].data = vertices;
	}
	return rows;
}

static void
run_pass(GsqlRun *run, const GsqlBlock *block, const GsqlBox *tuples, GsqlPass pass)
{
	MemoryContext caller = MemoryContextSwitchTo(run->batch_context);

	for (uint32 first = 0; first < gsql_box_count(tuples); first += GSQL_BATCH_SIZE)
	{
		GsqlRows rows = make_rows(block, tuples->keys + first,
								  (int) Min(tuples->count - first, GSQL_BATCH_SIZE));

		CHECK_FOR_INTERRUPTS();
		gsql_run_actions(run, &(GsqlWriter){pass}, block, block->per->actions, &rows);
		MemoryContextReset(run->batch_context);
	}
	MemoryContextSwitchTo(caller);
}

void
gsql_accumulate_per(GsqlRun *run, const GsqlBlock *block)
{
	GsqlScalar *rows = &run->scalars[block->per->rows];

	if (block->assigns_first)
		run_pass(run, block, rows->value.object, GSQL_PASS_ASSIGN);
	run_pass(run, block, rows->value.object,
			 block->assigns_first ? GSQL_PASS_ACCUMULATE : GSQL_PASS_ONLY);
	gsql_commit_partials(run);
	gsql_store_scalar(run, block->per->rows, rows, (GsqlScalar){0});
}
