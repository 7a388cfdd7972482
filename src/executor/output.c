/*
 * output.c
 *    HAVING, DISTINCT, ORDER BY and LIMIT over a block's rows.
 */
#include "postgres.h"

#include <math.h>

#include "access/htup_details.h"
#include "executor/executor.h"
#include "miscadmin.h"

#include "executor/groups.h"
#include "executor/output.h"
#include "executor/tuples.h"

/* Past this many rows, the sort's own bound is left to do the work. */
#define MAX_CUTOFF_ROWS 100000

/* For more rows than this, stopping early is not worth doing without workers and bitmaps. */
#define MAX_EARLY_ROWS 100000

/*
 * For ORDER BY with LIMIT: the best first keys so far, negated if descending.
 * Most rows are worse than the last that is needed, and never become tuples.
 */
typedef struct Cutoff
{
	const GsqlNode *key;
	double sign;
	double worst;
	double *best;
	int count;
	int needed;
} Cutoff;

typedef struct Output
{
	GsqlRun *run;
	const GsqlOutput *spec;
	const GsqlNode *filter; /* WHERE, if the rows have yet to pass it */
	bool distinct;
	bool weighted;		  /* the slot's last column tells how often its row is repeated */
	TupleTableSlot *slot; /* the spec's values */
	GsqlRowSort *sort;	  /* or NULL */
	Cutoff *cutoff;		  /* or NULL */
	TupleHashTable seen;  /* the rows delivered, where no sort drops the repeats */
	int64 to_skip;
	int64 to_take;
	double repeated_bytes;

	Tuplestorestate *table; /* NULL for a vertex set */
	GsqlVertex *vertices;
	int64 nvertices;
	int64 capacity;
} Output;

static int64
row_count(GsqlRun *run, const GsqlNode *node, int64 absent, int sqlstate)
{
	GsqlScalar count;

	if (node == NULL)
		return absent;
	count = gsql_eval_scalar(run, node);
	if (!count.is_null && count.value.integer < 0)
		ereport(ERROR, (errcode(sqlstate), errmsg("LIMIT and OFFSET must not be negative")));
	return count.is_null ? absent : count.value.integer;
}

static int
compare_doubles(const void *a, const void *b)
{
	return (*(const double *) a > *(const double *) b) -
		   (*(const double *) a < *(const double *) b);
}

static Cutoff *
make_cutoff(const GsqlOutput *spec, int64 needed)
{
	const GsqlOrderKey *key = linitial(spec->order);
	const GsqlNode *node = list_nth(spec->values, key->column);
	Cutoff *cutoff;

	if (needed > MAX_CUTOFF_ROWS || !gsql_kind_is_number(node->type.kind) || node->may_raise)
		return NULL;
	cutoff = palloc(sizeof(Cutoff));
	*cutoff = (Cutoff){.key = node,
					   .sign = key->descending ? -1 : 1,
					   .worst = INFINITY,
					   .best = palloc(sizeof(double) * (2 * needed + GSQL_BATCH_SIZE)),
					   .needed = (int) needed};
	return cutoff;
}

/* Rounding to a double keeps order, so a row that is worse as a double is worse. */
static void
apply_cutoff(GsqlRun *run, Cutoff *cutoff, GsqlRows *rows)
{
	GsqlKind kind = cutoff->key->type.kind;
	GsqlVector keys = gsql_eval_checked(run, cutoff->key, rows, NULL);
	uint8 keep[GSQL_BATCH_SIZE];
	const double *values;

	if (kind != GSQL_DOUBLE)
		keys = gsql_vector_convert(kind, GSQL_DOUBLE, keys, rows->count);
	values = keys.data;
	for (int i = 0; i < rows->count; i++)
		keep[i] = !(values[i] * cutoff->sign > cutoff->worst) | (gsql_status_at(keys, i) != 0);

	if (memchr(keep, 1, rows->count) != NULL)
		for (int i = 0; i < rows->count; i++)
			if (values[i] * cutoff->sign < cutoff->worst && gsql_status_at(keys, i) == 0)
				cutoff->best[cutoff->count++] = values[i] * cutoff->sign;
	if (cutoff->count >= 2 * cutoff->needed)
	{
		qsort(cutoff->best, cutoff->count, sizeof(double), compare_doubles);
		cutoff->count = cutoff->needed;
		cutoff->worst = cutoff->best[cutoff->needed - 1];
	}
	gsql_keep_rows(rows, keep);
}

static void
add_vertex(Output *output, GsqlVertex vertex)
{
	if (output->nvertices == output->capacity)
	{
		gsql_check_memory(output->run, sizeof(GsqlVertex) * output->capacity);
		output->capacity *= 2;
		output->vertices = repalloc_huge(output->vertices, sizeof(GsqlVertex) * output->capacity);
	}
	output->vertices[output->nvertices++] = vertex;
}

/* A table may spill to disk, but one row could stand for enough paths to fill any. */
static void
check_repeats(Output *output, TupleTableSlot *slot, int64 repeats)
{
	Size bytes = SizeofMinimalTupleHeader +
				 heap_compute_data_size(output->spec->desc, slot->tts_values, slot->tts_isnull);

	output->repeated_bytes += (double) repeats * (double) bytes;
	if (output->repeated_bytes / 1024 > gsql_memory_limit)
		ereport(ERROR, (errcode(ERRCODE_CONFIGURATION_LIMIT_EXCEEDED),
						errmsg("the repeated rows of a table exceed gsql.memory_limit"),
						errdetail("A table has a row for each matching path."),
						errhint("Use LIMIT, DISTINCT or GROUP BY, or raise gsql.memory_limit.")));
}

/* Take a row in its final order. Returns false once LIMIT is reached. */
static bool
deliver(Output *output, TupleTableSlot *slot)
{
	GsqlCount weight = 1;
	int64 skipped;
	int64 taken;

	slot_getallattrs(slot);
	if ((output->table == NULL && slot->tts_isnull[0]) ||
		(output->seen != NULL && !gsql_add_row(output->run, output->seen, slot, NULL)))
		return true;
	if (output->weighted)
		weight = DatumGetUInt64(slot->tts_values[list_length(output->spec->values)]);
	skipped = (int64) Min(weight, (GsqlCount) output->to_skip);
	taken = (int64) Min(weight - skipped, (GsqlCount) output->to_take);
	output->to_skip -= skipped;
	output->to_take -= taken;

	if (taken > 1)
		check_repeats(output, slot, taken - 1);
	if (output->to_take > 0)
		(void) gsql_exact_count(weight);
	for (int64 i = 0; i < taken; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (output->table != NULL)
			tuplestore_putvalues(output->table, output->spec->desc, slot->tts_values,
								 slot->tts_isnull);
		else
			add_vertex(output, (GsqlVertex) DatumGetInt64(slot->tts_values[0]));
	}
	return output->to_take > 0;
}

static bool
take_rows(void *arg, GsqlRows *rows)
{
	Output *output = arg;
	List *nodes = output->spec->values;
	const GsqlVector *vectors;
	TupleTableSlot *slot = output->slot;

	gsql_filter_rows(output->run, output->filter, rows);
	gsql_filter_rows(output->run, output->spec->having, rows);
	if (output->cutoff != NULL && rows->count > 0)
		apply_cutoff(output->run, output->cutoff, rows);
	if (rows->count == 0)
		return true;
	vectors = gsql_eval_values(output->run, nodes, rows);

	for (int row = 0; row < rows->count; row++)
	{
		gsql_store_values(slot, nodes, vectors, row,
						  rows->weights != NULL ? rows->weights[row] : 1);
		if (output->sort != NULL)
			gsql_sort_row(output->sort, slot);
		else if (!deliver(output, slot))
			return false;
	}
	return true;
}

static bool
sorts_out_repeats(const Output *output)
{
	return output->distinct && output->seen == NULL;
}

/* ORDER BY, and then whatever brings equal rows together. */
static List *
sort_keys(const Output *output)
{
	List *keys = list_copy(output->spec->order);

	for (int i = 0; sorts_out_repeats(output) && i < output->spec->desc->natts; i++)
	{
		GsqlOrderKey *key = palloc0(sizeof(GsqlOrderKey));

		key->column = i;
		keys = lappend(keys, key);
	}
	return keys;
}

static void
begin_sort(Output *output, TupleDesc desc, List *keys)
{
	const GsqlOutput *spec = output->spec;
	bool drops_rows = output->distinct || (spec->is_set && spec->selected < 0);
	bool bounded = !drops_rows && output->to_take < PG_INT64_MAX - output->to_skip;

	output->sort = gsql_begin_row_sort(desc, keys, bounded ? output->to_skip + output->to_take : 0,
									   sorts_out_repeats(output));
	if (bounded)
		output->cutoff = make_cutoff(spec, output->to_skip + output->to_take);
}

static void
deliver_sorted(Output *output)
{
	TupleTableSlot *slot;

	while ((slot = gsql_next_sorted_row(output->sort)) != NULL && deliver(output, slot))
		;
	gsql_end_row_sort(output->sort);
}

static int64
rows_to_take(GsqlRun *run, const GsqlOutput *spec)
{
	return row_count(run, spec->limit, PG_INT64_MAX, ERRCODE_INVALID_ROW_COUNT_IN_LIMIT_CLAUSE);
}

static int64
rows_to_skip(GsqlRun *run, const GsqlOutput *spec)
{
	return row_count(run, spec->offset, 0, ERRCODE_INVALID_ROW_COUNT_IN_RESULT_OFFSET_CLAUSE);
}

/* If so, the block has not looked for its matches, and the output takes them as they come. */
static bool
stops_early(GsqlRun *run, const GsqlOutput *spec)
{
	return spec->may_stop_early &&
		   rows_to_take(run, spec) <= MAX_EARLY_ROWS - rows_to_skip(run, spec);
}

static void
read_rows(Output *output, const GsqlMatches *matches, bool early)
{
	const GsqlOutput *spec = output->spec;

	if (spec->groups != NULL)
		gsql_read_groups(output->run, matches, spec->groups, take_rows, output);
	else if (spec->reader >= 0 && (early || spec->selected < 0))
		gsql_read_matches(output->run, matches, spec->reader, take_rows, output);
	else
	{
		output->filter = early ? matches->block->where : NULL;
		gsql_read_side(output->run, matches, Max(spec->selected, GSQL_SOURCE), take_rows, output);
	}
}

static void
collect_rows(Output *output, const GsqlMatches *matches)
{
	const GsqlOutput *spec = output->spec;
	bool early = stops_early(output->run, spec);
	TupleDesc desc;
	List *keys;

	output->distinct = spec->distinct || (spec->is_set && early && spec->reader >= 0);
	output->weighted = matches->block->shape == GSQL_BLOCK_JOIN && spec->groups == NULL &&
					   !spec->is_set && !spec->distinct;
	desc = gsql_describe_values(spec->values, output->weighted);
	output->slot = MakeSingleTupleTableSlot(desc, &TTSOpsVirtual);
	if (output->distinct && (spec->is_set || (spec->order == NIL &&
											  output->to_take <= MAX_EARLY_ROWS - output->to_skip)))
		output->seen = gsql_make_row_set(output->run, desc, spec->desc->natts, false);
	if ((keys = sort_keys(output)) != NIL)
		begin_sort(output, desc, keys);

	read_rows(output, matches, early);
	if (output->sort != NULL)
		deliver_sorted(output);
}

static Tuplestorestate *
empty_table(GsqlRun *run, int index)
{
	MemoryContext caller = MemoryContextSwitchTo(run->context);

	if (run->tables[index] == NULL)
		run->tables[index] = tuplestore_begin_heap(false, false, work_mem);
	MemoryContextSwitchTo(caller);
	tuplestore_clear(run->tables[index]);
	return run->tables[index];
}

/* Returns NULL for a table. */
static GsqlVertexSet *
make_rows(GsqlRun *run, const GsqlOutput *spec, const GsqlMatches *matches)
{
	Output output = {.run = run, .spec = spec, .capacity = GSQL_BATCH_SIZE};
	GsqlMarks marks = {0};
	GsqlVertexSet *set;

	output.to_take = rows_to_take(run, spec);
	output.to_skip = rows_to_skip(run, spec);
	if (spec->is_set)
		output.vertices = palloc(sizeof(GsqlVertex) * output.capacity);
	else
		output.table = empty_table(run, spec->result);
	if (output.to_take > 0)
		collect_rows(&output, matches);
	if (!spec->is_set)
		return NULL;

	for (int64 i = 0; i < output.nvertices; i += GSQL_BATCH_SIZE)
		gsql_mark(run, &marks, output.vertices + i,
				  (int) Min(output.nvertices - i, GSQL_BATCH_SIZE), false);
	set = gsql_set_from_marks(run, &marks);
	set->order = spec->order != NIL ? output.vertices : NULL;
	return set;
}

static GsqlVertexSet *
selected_vertices(GsqlRun *run, const GsqlOutput *spec, const GsqlMatches *matches, int index)
{
	GsqlVertexSet *set = palloc(sizeof(GsqlVertexSet));

	*set = spec->having != NULL ? *gsql_apply_having(run, matches, index)
								: *matches->matched[spec->selected];
	set->order = NULL;
	return set;
}

static bool
is_read(const GsqlRun *run, const GsqlOutput *spec)
{
	return !spec->is_set || ((GsqlSetSlot *) list_nth(run->program->sets, spec->result))->is_read;
}

GsqlUses
gsql_sides_for_outputs(const GsqlRun *run, const GsqlBlock *block)
{
	GsqlUses sides = 0;
	ListCell *cell;

	foreach(cell, block->outputs)
	{
		const GsqlOutput *spec = lfirst(cell);

		if (is_read(run, spec) && (spec->selected >= 0 || block->shape == GSQL_BLOCK_VERTEX) &&
			!stops_early(unconstify(GsqlRun *, run), spec))
			sides |= GSQL_USES_SIDE(Max(spec->selected, GSQL_SOURCE));
	}
	return sides;
}

/* One output's set may be the very one that storing another's frees. */
static GsqlVertexSet *
detach_set(GsqlRun *run, GsqlVertexSet *set)
{
	Size bytes = set->bits != NULL ? gsql_bitmap_bytes(run) : sizeof(GsqlVertex) * set->count;
	void *copy = palloc_extended(bytes, MCXT_ALLOC_HUGE);

	set->whole = bms_copy(set->whole);
	if (set->bits != NULL)
	{
		set->bits = memcpy(copy, set->bits, bytes);
		set->ids = NULL;
	}
	else if (set->count > 0)
		set->ids = memcpy(copy, set->ids, bytes);
	else
		set->ids = NULL;
	return set;
}

/* For each output its vertex set, or NULL. */
List *
gsql_make_outputs(GsqlRun *run, const GsqlMatches *matches)
{
	List *sets = NIL;
	ListCell *cell;

	foreach(cell, matches->block->outputs)
	{
		const GsqlOutput *spec = lfirst(cell);
		GsqlVertexSet *set = NULL;

		if (is_read(run, spec))
			set = spec->values != NIL
					  ? make_rows(run, spec, matches)
					  : selected_vertices(run, spec, matches, foreach_current_index(cell));
		sets = lappend(sets, set != NULL && sets != NIL ? detach_set(run, set) : set);
	}
	return sets;
}

void
gsql_store_outputs(GsqlRun *run, const GsqlBlock *block, List *results)
{
	ListCell *spec;
	ListCell *set;

	forboth(spec, block->outputs, set, results)
		if (lfirst(set) != NULL)
			gsql_store_set(run, ((GsqlOutput *) lfirst(spec))->result, lfirst(set));
}
