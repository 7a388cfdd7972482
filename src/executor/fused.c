/*
 * fused.c
 *    ACCUM straight over decoded adjacency lists, with no row for each edge.
 *
 * The compiler has found that each statement either folds a hoisted value of
 * the neighbors, or needs only to know that the list has a match. Neighbors
 * that do not match hold the fold's identity, so a fold is a bare gather.
 */
#include "postgres.h"

#include "executor/task.h"

typedef struct Lists
{
	int count;
	const GsqlVertexId *owners;
	const uint32 *starts;
	const GsqlVertexId *neighbors;
	GsqlVertex neighbor_base;
} Lists;

GSQL_VECTORIZED static bool
has_loop(const Lists *lists)
{
	for (int list = 0; list < lists->count; list++)
	{
		GsqlVertexId owner = lists->owners[list];
		Size end = lists->starts[list + 1];
		int loops = 0;

		for (Size i = lists->starts[list]; i < end; i++)
			loops += lists->neighbors[i] == owner;
		if (loops > 0)
			return true;
	}
	return false;
}

/* Stops at a list's first neighbor in the set. */
static const uint8 *
find_any(const Lists *lists, const uint64 *set)
{
	const uint64 *bits = set + lists->neighbor_base / GSQL_WORD_BITS;
	const GsqlVertexId *neighbors = lists->neighbors;
	uint8 *found = palloc(lists->count);

	for (int list = 0; list < lists->count; list++)
	{
		Size i = lists->starts[list];
		Size end = lists->starts[list + 1];

		while (i < end && !gsql_bit_is_set(bits, neighbors[i]))
			i++;
		found[list] = i < end;
	}
	return found;
}

static GsqlVector
fold(const GsqlWork *work, const GsqlAction *action, const Lists *lists)
{
	const GsqlAccumType *accum = action->accum;
	GsqlKind stored = gsql_hoisted_kind(&work->task, accum->kind);
	const void *inputs = gsql_array_at(stored, work->run->dense->hoisted[action->value->index],
									   lists->neighbor_base);
	void *folded = gsql_new_array(accum->kind, lists->count);

	if (work->block->residual != NULL)
		accum->fold_to_best(folded, inputs, stored != accum->kind, lists->neighbors, lists->starts,
							lists->count, work->task.best);
	else if (stored != accum->kind)
		accum->fold_narrow_lists(folded, inputs, lists->neighbors, lists->starts, lists->count);
	else
		accum->fold_lists(folded, inputs, lists->neighbors, lists->starts, lists->count);
	return (GsqlVector){folded, NULL};
}

static bool
counts_repeats(List *actions)
{
	ListCell *cell;

	foreach(cell, actions)
		if (((GsqlAction *) lfirst(cell))->accum != NULL &&
			((GsqlAction *) lfirst(cell))->accum->repeat != NULL)
			return true;
	return false;
}

static void
mark_owners(GsqlWork *work, const GsqlRows *owners, const uint8 *matched)
{
	GsqlMarks *marks = &work->marks[work->task.side];

	if (!gsql_collects(&work->task, work->task.side))
		return;
	if (matched == NULL)
		matched = memset(palloc(owners->count), 1, owners->count);
	gsql_mark_kept(work->run, marks, owners->vertices[0], matched, owners->count);
}

static bool
can_compare(GsqlKind kind, GsqlVector held, int count)
{
	/* Even the identity would beat NaN. */
	return gsql_find_failure(held, NULL, count) == 0 && !gsql_vector_has_nan(kind, held, count);
}

static const uint8 *
beats(const GsqlAccumType *accum, GsqlVector inputs, GsqlVector held, int count)
{
	return gsql_rows_where(
		gsql_vector_operator(accum->combiner == GSQL_COMBINE_MIN ? GSQL_OP_LT : GSQL_OP_GT,
							 accum->kind, inputs, held, count),
		true, NULL, count);
}

void
gsql_keep_beaten(GsqlWork *work, GsqlRows *owners)
{
	const GsqlAccumType *accum = ((GsqlAction *) linitial(work->block->accum))->accum;
	int count = owners->count;
	GsqlVector held =
		gsql_eval(work->run, work->block->sides[work->task.side].fusion.to_beat, owners, NULL);

	mark_owners(
		work, owners,
		can_compare(accum->kind, held, count)
			? beats(accum, gsql_vector_repeat(accum->kind, work->task.best, 0, count), held, count)
			: NULL);
}

/* Another process may read either the old input or the new. Both lead to the same end. */
static void
pass_on(GsqlWork *work, const GsqlAction *action, const GsqlRows *owners, const uint8 *matched)
{
	const GsqlRun *run = work->run;
	const GsqlVertexAccum *accum = list_nth(run->program->vertex_accums, action->index);
	GsqlKind kind = action->accum->kind;
	GsqlKind stored = gsql_hoisted_kind(&work->task, kind);
	GsqlVertex improved[GSQL_BATCH_SIZE];
	int32 narrow[GSQL_BATCH_SIZE];
	GsqlVector values = {run->columns.arrays[accum->column]};
	int count = 0;

	for (int i = 0; i < owners->count; i++)
	{
		improved[count] = owners->vertices[0][i];
		count += matched[i];
	}
	values = gsql_vector_gather(kind, values, improved, count);
	for (int i = 0; stored != kind && i < count; i++)
		narrow[i] = gsql_narrow(((const int64 *) values.data)[i]);
	gsql_array_scatter(stored, run->dense->hoisted[action->value->index], improved,
					   stored != kind ? narrow : values.data, NULL, count);
}

/* A list matches if its least (or greatest) input beats the owner's value. */
static bool
fuse_contest(GsqlWork *work, const Lists *lists, GsqlRows *owners, const GsqlNode *to_beat)
{
	const GsqlAction *action = linitial(work->block->accum);
	GsqlVector held = gsql_eval(work->run, to_beat, owners, NULL);
	GsqlVector best;
	const uint8 *matched;

	if (!can_compare(action->accum->kind, held, lists->count))
		return false;
	best = fold(work, action, lists);
	matched = beats(action->accum, best, held, lists->count);
	if (memchr(matched, 1, lists->count) != NULL)
	{
		gsql_write(work->run, &work->writer, action, owners, best, matched);
		mark_owners(work, owners, matched);
		if (work->block->sides[work->task.side].fusion.passes_on)
			pass_on(work, action, owners, matched);
	}
	return true;
}

static void
fuse_actions(GsqlWork *work, const Lists *lists, GsqlRows *owners)
{
	int owner = work->task.side;
	bool needs_matches = gsql_collects(&work->task, owner);
	const uint8 *matched = NULL;
	ListCell *cell;

	foreach(cell, work->block->accum)
		needs_matches |= gsql_uses_only(((GsqlAction *) lfirst(cell))->value, owner);
	if (needs_matches && work->task.restricted)
		matched = find_any(lists, work->other->bits);

	foreach(cell, work->block->accum)
	{
		const GsqlAction *action = lfirst(cell);

		if (gsql_uses_only(action->value, owner))
			gsql_write(work->run, &work->writer, action, owners,
					   gsql_eval_checked(work->run, action->value, owners, matched), matched);
		else
			gsql_write(work->run, &work->writer, action, owners, fold(work, action, lists), NULL);
	}
	mark_owners(work, owners, matched);
}

/* Most are marked already. Testing them all first spares a chain of writes to the same words. */
static void
mark_neighbors(GsqlWork *work, const Lists *lists)
{
	GsqlMarks *marks = &work->marks[GSQL_OTHER_SIDE(work->task.side)];
	GsqlMarks of_type = {marks->bits + lists->neighbor_base / GSQL_WORD_BITS};
	const uint64 *bits = of_type.bits;
	const GsqlVertexId *next = lists->neighbors + lists->starts[0];
	const GsqlVertexId *end = lists->neighbors + lists->starts[lists->count];
	GsqlVertexId fresh[GSQL_BATCH_SIZE];

	while (next < end)
	{
		Size count = 0;

		for (const GsqlVertexId *stop = next + Min(end - next, GSQL_BATCH_SIZE); next < stop;
			 next++)
		{
			fresh[count] = *next;
			count += !gsql_bit_is_set(bits, *next);
		}
		gsql_mark(work->run, &of_type, fresh, (int) count, work->task.shared);
	}
}

bool
gsql_fuse_lists(GsqlWork *work, const GsqlAdjacency *adjacency, const GsqlEdgeBatch *batch,
				int first, int nlists)
{
	const GsqlRun *run = work->run;
	const GsqlNode *to_beat = work->block->sides[work->task.side].fusion.to_beat;
	Lists lists = {nlists, batch->vertices + first, batch->starts + first, batch->neighbors,
				   run->types[adjacency->neighbor_type].ids.first};
	GsqlVertex owner_base = run->types[adjacency->owner_type].ids.first;
	GsqlVertex vertices[GSQL_BATCH_SIZE];
	GsqlRows owners = gsql_vertex_rows(vertices, nlists);

	if (work->task.only_marks && !gsql_collects(&work->task, work->task.side))
	{
		mark_neighbors(work, &lists);
		return true;
	}

	/* Another route matches a self-loop too, which only a sum would notice. */
	if (adjacency->skip_loops && counts_repeats(work->block->accum) && has_loop(&lists))
		return false;

	for (int i = 0; i < nlists; i++)
		vertices[i] = lists.owners[i] + owner_base;
	if (to_beat != NULL)
		return fuse_contest(work, &lists, &owners, to_beat);
	if (work->task.only_marks)
		mark_owners(work, &owners,
					work->task.restricted ? find_any(&lists, work->other->bits) : NULL);
	else
		fuse_actions(work, &lists, &owners);
	return true;
}
