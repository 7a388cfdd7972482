/*
 * per.c
 *    Running ACCUM once for each distinct row of the aliases that PER names.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "executor/eval.h"
#include "executor/superstep.h"
#include "storage/pairs.h"

static GsqlRows
blank_rows(const GsqlBlock *block, int count)
{
	return (GsqlRows){.count = count,
					  .layout = &block->layout,
					  .columns = palloc0(sizeof(GsqlVector) * block->layout.ncolumns)};
}

static GsqlRows
make_rows(const GsqlBlock *block, const GsqlValue *tuples, int count)
{
	GsqlRows rows = blank_rows(block, count);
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

void
gsql_add_pairs(GsqlWork *work, GsqlRows *rows)
{
	const GsqlVertex *owners = gsql_row_vertices(rows, rows->owner);
	const GsqlVertex *neighbors = rows->vertices[GSQL_OTHER_SIDE(rows->owner)];
	uint64 *added;
	uint64 previous = PG_UINT64_MAX;
	int count = 0;

	if (work->npairs + rows->count > work->pairs_capacity)
	{
		Size bytes;

		work->pairs_capacity = 2 * (work->npairs + rows->count);
		bytes = 2 * sizeof(uint64) * work->pairs_capacity;
		gsql_check_memory(work->run, bytes);
		work->pairs = work->pairs != NULL ? repalloc_huge(work->pairs, bytes)
										  : MemoryContextAllocHuge(work->run->step_context, bytes);
	}

	/* Parallel edges lie together, and may be far more than the pairs. */
	added = work->pairs + work->npairs;
	for (int i = 0; i < rows->count; i++)
	{
		uint64 pair = GSQL_PAIR(owners[i], neighbors[i]);

		added[count] = pair;
		count += pair != previous;
		previous = pair;
	}
	work->npairs += count;
}

/* Call this when all the lists of the owners so far have been walked. */
void
gsql_accumulate_pairs(GsqlWork *work)
{
	GsqlRun *run = work->run;
	const GsqlBlock *block = work->block;
	const uint64 *pairs;
	MemoryContext caller;

	if (work->npairs == 0)
		return;
	pairs = gsql_merge_pairs(work->pairs, work->pairs + work->npairs, work->npairs);
	caller = MemoryContextSwitchTo(run->batch_context);
	for (Size next = 0; next < work->npairs;)
	{
		GsqlRows rows = blank_rows(block, 0);
		GsqlVertex owners[GSQL_BATCH_SIZE];
		GsqlVertex neighbors[GSQL_BATCH_SIZE];

		CHECK_FOR_INTERRUPTS();
		for (; next < work->npairs && rows.count < GSQL_BATCH_SIZE; next++)
		{
			owners[rows.count] = GSQL_HIGH(pairs[next]);
			neighbors[rows.count] = GSQL_LOW(pairs[next]);
			rows.count += next + 1 == work->npairs || pairs[next + 1] != pairs[next];
		}
		rows.columns[work->task.side].data = owners;
		rows.columns[GSQL_OTHER_SIDE(work->task.side)].data = neighbors;
		gsql_run_actions(run, &work->writer, block, block->per->actions, &rows);
		MemoryContextReset(run->batch_context);
	}
	MemoryContextSwitchTo(caller);
	work->npairs = 0;
}
