/*
 * pair.c
 *    A stage that pairs its rows with a side's vertices or a table's rows: with
 *    all, with those of like hash, or with the vertex that has a key.
 */
#include "postgres.h"

#include <math.h>

#include "common/hashfn.h"
#include "miscadmin.h"
#include "port/pg_bitutils.h"
#include "utils/array.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "executor/stage.h"

#define NO_ITEM PG_UINT32_MAX

typedef struct GsqlPairer
{
	GsqlRows items; /* the variable's; for a side, nitems may be more than they count */
	int64 nitems;
	const GsqlComparison *comparison;
	FmgrInfo hash_functions[2];

	/* Chains of items whose hashes end alike */
	uint32 *buckets;
	uint32 mask;
	uint32 *next;
	uint32 *hashes;

	/* The input's rows from first up to end have been hashed */
	int first;
	int end;
	uint32 row_hashes[GSQL_BATCH_SIZE];
	bool row_nulls[GSQL_BATCH_SIZE];

	int row;
	uint32 item; /* the next to try for that row */
	int type;	 /* the last in which keys were looked up */
} GsqlPairer;

static bool
binds_side(const GsqlStage *stage)
{
	return stage->step->variable < stage->work->block->nsides;
}

static uint32
hash_number(GsqlKind kind, GsqlValue value)
{
	/* Equal reals can differ in their bits. */
	if (kind == GSQL_FLOAT || kind == GSQL_DOUBLE)
	{
		double real = kind == GSQL_FLOAT ? value.real : value.precise;

		value.precise = isnan(real) || real == 0 ? 0 : real;
	}
	return murmurhash32((uint32) value.integer + murmurhash32((uint64) value.integer >> 32));
}

static void
hash_operand(const GsqlStage *stage, int operand, GsqlRows *rows, uint32 *hashes, bool *nulls)
{
	GsqlPairer *pairer = stage->pairer;
	const GsqlNode *node = pairer->comparison->operands[operand];
	GsqlVector values = gsql_eval_checked(stage->work->run, node, rows, NULL);

	for (int i = 0; i < rows->count; i++)
	{
		Datum value = gsql_vector_datum(node, values, i, &nulls[i]);

		if (nulls[i])
			continue;
		if (OidIsValid(pairer->comparison->hash_functions[operand]))
			hashes[i] = DatumGetUInt32(FunctionCall1Coll(&pairer->hash_functions[operand],
														 pairer->comparison->collation, value));
		else
			hashes[i] =
				hash_number(node->type.kind, gsql_array_get(node->type.kind, values.data, i));
	}
}

/* The variable's own conditions may guard the operand. Doubtful items stay. */
static void
apply_own_conditions(const GsqlStage *stage, GsqlRows *items)
{
	GsqlUses own = gsql_variable_uses(stage->work->block, stage->step->variable);
	ListCell *cell;

	foreach(cell, stage->conditions)
	{
		const GsqlNode *condition = lfirst(cell);

		if (condition->uses == own && items->count > 0)
			gsql_keep_rows(
				items, gsql_rows_not_ruled_out(gsql_eval(stage->work->run, condition, items, NULL),
											   items->count));
	}
}

static void
chain_items(const GsqlStage *stage, GsqlPairer *pairer, uint32 first, int count)
{
	uint32 *picks = palloc(sizeof(uint32) * count);
	uint32 hashes[GSQL_BATCH_SIZE];
	bool nulls[GSQL_BATCH_SIZE];
	GsqlRows items;

	for (int i = 0; i < count; i++)
		picks[i] = first + i;
	items = gsql_view_rows(&stage->work->block->layout, &pairer->items, picks, count);
	apply_own_conditions(stage, &items);
	if (items.count > 0)
		hash_operand(stage, stage->step->operand, &items, hashes, nulls);
	for (int i = 0; i < items.count; i++)
	{
		if (nulls[i])
			continue;
		pairer->hashes[picks[i]] = hashes[i];
		pairer->next[picks[i]] = pairer->buckets[hashes[i] & pairer->mask];
		pairer->buckets[hashes[i] & pairer->mask] = picks[i];
	}
}

static void
hash_items(const GsqlStage *stage, GsqlPairer *pairer)
{
	GsqlRun *run = stage->work->run;
	Size nbuckets = pg_nextpower2_size_t(Min(pairer->nitems, GSQL_MAX_BUFFERED) + 1);

	gsql_check_memory(run, sizeof(uint32) * (nbuckets + 2 * pairer->nitems));
	pairer->mask = nbuckets - 1;
	pairer->buckets =
		memset(gsql_allocate(sizeof(uint32), (int64) nbuckets), 0xFF, sizeof(uint32) * nbuckets);
	pairer->next = gsql_allocate(sizeof(uint32), pairer->nitems);
	pairer->hashes = gsql_allocate(sizeof(uint32), pairer->nitems);
	for (int64 first = 0; first < pairer->nitems; first += GSQL_BATCH_SIZE)
	{
		MemoryContext caller = MemoryContextSwitchTo(run->batch_context);

		CHECK_FOR_INTERRUPTS();
		chain_items(stage, pairer, first, (int) Min(pairer->nitems - first, GSQL_BATCH_SIZE));
		MemoryContextSwitchTo(caller);
		MemoryContextReset(run->batch_context);
	}
}

/* What the input's rows give for the condition's other operand. */
static Datum
wanted_values(const GsqlStage *stage)
{
	GsqlRun *run = stage->work->run;
	const GsqlNode *node = stage->pairer->comparison->operands[1 - stage->step->operand];
	ArrayBuildState *array = initArrayResult(node->type.sql_type, CurrentMemoryContext, false);

	for (int first = 0; first < stage->count; first += GSQL_BATCH_SIZE)
	{
		MemoryContext caller = MemoryContextSwitchTo(run->batch_context);
		GsqlRows rows = gsql_input_rows(stage, first, Min(stage->count - first, GSQL_BATCH_SIZE));
		GsqlVector values = gsql_eval_checked(run, node, &rows, NULL);

		CHECK_FOR_INTERRUPTS();
		gsql_check_memory(run, 0);
		for (int i = 0; i < rows.count; i++)
		{
			bool is_null;
			Datum value = gsql_vector_datum(node, values, i, &is_null);

			if (!is_null)
				accumArrayResult(array, value, false, node->type.sql_type, caller);
		}
		MemoryContextSwitchTo(caller);
		MemoryContextReset(run->batch_context);
	}
	return makeArrayResult(array, CurrentMemoryContext);
}

static void
fetch_items(const GsqlStage *stage, GsqlPairer *pairer)
{
	const GsqlBlock *block = stage->work->block;
	const GsqlRelation *relation = gsql_relation_at(block, stage->step->variable);
	GsqlTableRead *read = gsql_describe_read(block, relation);
	GsqlRestriction any = {
		gsql_compared_column(block, relation, pairer->comparison, stage->step->operand)->name,
		pairer->comparison, 1 - stage->step->operand};

	read->any = &any;
	read->any_values = wanted_values(stage);
	gsql_plan_table_read(stage->work->run, read);
	pairer->items = gsql_read_relation(stage->work->run, block, relation, read);
	pairer->nitems = pairer->items.count;
	hash_items(stage, pairer);
}

static void
gather_items(const GsqlStage *stage, GsqlPairer *pairer)
{
	const GsqlBlock *block = stage->work->block;
	int variable = stage->step->variable;

	if (binds_side(stage))
	{
		const GsqlVertexSet *set = stage->plan->sides[variable].set;

		if (set->bits != NULL)
			gsql_check_memory(stage->work->run, sizeof(GsqlVertex) * set->count);
		pairer->items.columns = palloc0(sizeof(GsqlVector) * block->layout.ncolumns);
		pairer->items.columns[variable].data = gsql_set_ids(stage->work->run, set);
		pairer->nitems = set->count;
	}
	else
	{
		pairer->items = stage->plan->tables[variable - block->nsides];
		pairer->nitems = pairer->items.count;
	}
	pairer->items.layout = &block->layout;
	if (stage->step->method == GSQL_JOIN_HASH)
		hash_items(stage, pairer);
}

static void
make_pairer(GsqlStage *stage)
{
	MemoryContext caller = MemoryContextSwitchTo(stage->lasting);
	GsqlJoinMethod method = stage->step->method;
	GsqlPairer *pairer = stage->pairer = palloc0(sizeof(GsqlPairer));

	if (method != GSQL_JOIN_SCAN)
		pairer->comparison =
			gsql_condition_at(stage->work->block, stage->step->condition)->comparison;
	for (int i = 0; pairer->comparison != NULL && i < 2; i++)
		if (OidIsValid(pairer->comparison->hash_functions[i]))
			fmgr_info(pairer->comparison->hash_functions[i], &pairer->hash_functions[i]);
	if (method == GSQL_JOIN_SCAN || method == GSQL_JOIN_HASH)
		gather_items(stage, pairer);
	MemoryContextSwitchTo(caller);
}

void
gsql_begin_pairing(GsqlStage *stage)
{
	if (stage->pairer == NULL)
		make_pairer(stage);
	if (stage->step->method == GSQL_JOIN_FETCH)
		fetch_items(stage, stage->pairer);
	stage->pairer->row = stage->pairer->end = 0;
	stage->pairer->item = 0;
	stage->pairer->type = -1;
}

static void
pair_with_all(const GsqlStage *stage, GsqlPairer *pairer, GsqlPairs *pairs)
{
	while (pairer->row < stage->count && pairs->count < GSQL_BATCH_SIZE)
	{
		for (; pairer->item < pairer->nitems && pairs->count < GSQL_BATCH_SIZE; pairs->count++)
		{
			pairs->rows[pairs->count] = stage->order[pairer->row];
			pairs->items[pairs->count] = pairer->item++;
		}
		if (pairer->item < pairer->nitems)
			break;
		pairer->item = 0;
		pairer->row++;
	}
}

static void
start_chain(GsqlPairer *pairer)
{
	int at = pairer->row - pairer->first;

	if (pairer->row < pairer->end)
		pairer->item = pairer->row_nulls[at]
						   ? NO_ITEM
						   : pairer->buckets[pairer->row_hashes[at] & pairer->mask];
}

static void
pair_by_hash(const GsqlStage *stage, GsqlPairer *pairer, GsqlPairs *pairs)
{
	if (pairer->row == pairer->end)
	{
		GsqlRows rows =
			gsql_input_rows(stage, pairer->row, Min(stage->count - pairer->row, GSQL_BATCH_SIZE));

		hash_operand(stage, 1 - stage->step->operand, &rows, pairer->row_hashes, pairer->row_nulls);
		pairer->first = pairer->row;
		pairer->end = pairer->row + rows.count;
		start_chain(pairer);
	}
	while (pairer->row < pairer->end && pairs->count < GSQL_BATCH_SIZE)
	{
		if (pairer->item == NO_ITEM)
		{
			CHECK_FOR_INTERRUPTS();
			pairer->row++;
			start_chain(pairer);
			continue;
		}
		pairs->rows[pairs->count] = stage->order[pairer->row];
		pairs->items[pairs->count] = pairer->item;
		pairs->count +=
			pairer->hashes[pairer->item] == pairer->row_hashes[pairer->row - pairer->first];
		pairer->item = pairer->next[pairer->item];
	}
}

/* A batch of the input, in one of the side's types. The items are the vertices themselves. */
static void
pair_by_key(const GsqlStage *stage, GsqlPairer *pairer, GsqlPairs *pairs)
{
	GsqlRun *run = stage->work->run;
	const Bitmapset *types = stage->work->block->sides[stage->step->variable].vertex_types;
	const GsqlVertexSet *set = stage->plan->sides[stage->step->variable].set;
	const GsqlNode *node = pairer->comparison->operands[1 - stage->step->operand];
	GsqlRows rows =
		gsql_input_rows(stage, pairer->row, Min(stage->count - pairer->row, GSQL_BATCH_SIZE));
	GsqlVector keys = gsql_eval_checked(run, node, &rows, NULL);

	pairer->type = bms_next_member(types, pairer->type);
	for (int i = 0; pairer->type >= 0 && i < rows.count; i++)
	{
		GsqlVertex *vertex = &pairs->items[pairs->count];
		uint8 found = gsql_status_at(keys, i) == 0 &&
					  gsql_look_up_vertex(run, pairer->type, node->type.kind,
										  gsql_array_get(node->type.kind, keys.data, i), vertex);

		if (found && set != NULL)
			gsql_set_test(set, vertex, 1, &found);
		pairs->rows[pairs->count] = rows.parent_rows[i];
		pairs->count += found;
	}
	if (pairer->type >= 0 && bms_next_member(types, pairer->type) >= 0)
		return;
	pairer->type = -1;
	pairer->row += rows.count;
}

bool
gsql_pair(GsqlStage *stage, GsqlPairs *pairs, GsqlRows *rows)
{
	const GsqlLayout *layout = &stage->work->block->layout;
	GsqlPairer *pairer = stage->pairer;
	GsqlJoinMethod method = stage->step->method;
	int variable = stage->step->variable;
	ListCell *cell;

	if (pairer->row == stage->count || (method != GSQL_JOIN_LOOKUP && pairer->nitems == 0))
		return false;
	pairs->count = 0;
	if (method == GSQL_JOIN_SCAN)
		pair_with_all(stage, pairer, pairs);
	else if (method == GSQL_JOIN_LOOKUP)
		pair_by_key(stage, pairer, pairs);
	else
		pair_by_hash(stage, pairer, pairs);

	*rows = gsql_view_rows(layout, stage->input, pairs->rows, pairs->count);
	if (method == GSQL_JOIN_LOOKUP)
		rows->columns[variable] = (GsqlVector){pairs->items, NULL};
	else if (binds_side(stage))
		rows->columns[variable] = gsql_vector_gather(GSQL_VERTEX, pairer->items.columns[variable],
													 pairs->items, pairs->count);
	foreach(cell, stage->cells)
	{
		int column = layout->nsides + lfirst_int(cell);

		rows->columns[column] = gsql_vector_gather(
			layout->kinds[column], pairer->items.columns[column], pairs->items, pairs->count);
	}
	return true;
}
