/*
 * join_share.c
 *    Copying a join's plan and a stage's rows to where workers can read them.
 *
 * Each copy is one block of the run's heap. A first pass, with no memory,
 * measures it.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/datum.h"

#include "executor/join.h"

/* Enough that the last ones even out the processes' shares. */
#define RANGES_PER_SHARE 256

typedef struct Parcel
{
	GsqlRun *run;
	const GsqlBlock *block;
	char *memory; /* NULL while measuring */
	Size size;
} Parcel;

/* While measuring it returns NULL. */
static void *
pack(Parcel *parcel, const void *data, Size bytes)
{
	char *copy = parcel->memory != NULL ? parcel->memory + parcel->size : NULL;

	if (data == NULL)
		return NULL;
	parcel->size += MAXALIGN(bytes);
	return copy != NULL ? memcpy(copy, data, bytes) : NULL;
}

static GsqlVector
pack_column(Parcel *parcel, int column, GsqlVector vector, int count)
{
	const GsqlType *type = gsql_referenced_type(parcel->block, column);
	void *data =
		pack(parcel, vector.data, gsql_kind_width(parcel->block->layout.kinds[column]) * count);
	const Datum *values = vector.data;
	Datum last = 0;
	void *copy = NULL;

	for (int i = 0; type != NULL && values != NULL && i < count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (vector.status[i] != 0)
			continue;
		if (values[i] != last)
			copy = pack(parcel, DatumGetPointer(values[i]),
						datumGetSize(values[i], false, type->length));
		last = values[i];
		if (data != NULL)
			((Datum *) data)[i] = PointerGetDatum(copy);
	}
	return (GsqlVector){data, pack(parcel, vector.status, count)};
}

static GsqlRows
pack_rows(Parcel *parcel, const GsqlRows *rows)
{
	int ncolumns = parcel->block->layout.ncolumns;
	GsqlRows copy = {.count = rows->count};

	copy.weights = pack(parcel, rows->weights, sizeof(GsqlCount) * rows->count);
	copy.columns = pack(parcel, rows->columns, sizeof(GsqlVector) * ncolumns);
	for (int column = 0; rows->columns != NULL && column < ncolumns; column++)
	{
		GsqlVector vector = pack_column(parcel, column, rows->columns[column], rows->count);

		if (copy.columns != NULL)
			copy.columns[column] = vector;
	}
	return copy;
}

static const GsqlVertexSet *
pack_set(Parcel *parcel, const GsqlVertexSet *set)
{
	GsqlVertexSet copy = {.count = set->count};

	if (set->bits != NULL)
		copy.bits = pack(parcel, set->bits, gsql_bitmap_bytes(parcel->run));
	else
		copy.ids = pack(parcel, set->ids, sizeof(GsqlVertex) * set->count);
	return pack(parcel, &copy, sizeof(copy));
}

static void *
pack_plan(Parcel *parcel, const void *arg)
{
	const GsqlJoinPlan *plan = arg;
	int nrelations = list_length(parcel->block->join->relations);
	GsqlJoinPlan copy = {plan->nsteps};
	GsqlJoinPlan *packed = pack(parcel, &copy, sizeof(copy));

	copy.steps = pack(parcel, plan->steps, sizeof(GsqlJoinStep) * plan->nsteps);
	copy.sides = pack(parcel, plan->sides, sizeof(GsqlCandidates) * parcel->block->nsides);
	copy.tables = pack(parcel, plan->tables, sizeof(GsqlRows) * nrelations);
	for (int side = 0; side < parcel->block->nsides; side++)
	{
		const GsqlVertexSet *set =
			plan->sides[side].set != NULL ? pack_set(parcel, plan->sides[side].set) : NULL;

		if (packed != NULL)
			copy.sides[side].set = set;
	}
	for (int relation = 0; relation < nrelations; relation++)
	{
		GsqlRows rows = pack_rows(parcel, &plan->tables[relation]);

		if (packed != NULL)
			copy.tables[relation] = rows;
	}
	if (packed != NULL)
		*packed = copy;
	return packed;
}

static void *
pack_share(Parcel *parcel, const void *arg)
{
	GsqlJoinShare copy = *(const GsqlJoinShare *) arg;
	GsqlJoinShare *packed = pack(parcel, &copy, sizeof(copy));

	copy.order = pack(parcel, copy.order, sizeof(uint32) * copy.rows.count);
	copy.rows = pack_rows(parcel, &copy.rows);
	if (packed != NULL)
		*packed = copy;
	return packed;
}

/* Returns the block, which starts with the copy. */
static void *
publish(const GsqlWork *work, void *(*pack_all)(Parcel *, const void *), const void *original,
		Size *bytes)
{
	Parcel parcel = {work->run, work->block};

	pack_all(&parcel, original);
	*bytes = parcel.size;
	parcel.memory = gsql_heap_alloc(work->run->heap, parcel.size);
	parcel.size = 0;
	return pack_all(&parcel, original);
}

void
gsql_unpublish_plan(GsqlRun *run, GsqlJoinPlan *plan)
{
	if (plan->published != NULL)
		gsql_heap_free(run->heap, plan->published, plan->published_bytes);
	plan->published = NULL;
}

/* From now on the leader marks the bitmaps that workers mark. */
static void
share_marks(GsqlWork *work)
{
	for (int side = 0; side < Min(work->block->nsides, GSQL_MAX_NAMED_SIDES); side++)
	{
		GsqlMarks *marks = &work->marks[side];
		GsqlVertexSet marked = {.count = marks->count, .bits = marks->bits, .ids = marks->ids};

		if (!gsql_collects(&work->task, side) || marks->bits == work->run->dense->matched[side])
			continue;
		gsql_set_to_bits(work->run, &marked, work->run->dense->matched[side]);
		marks->bits = work->run->dense->matched[side];
	}
}

/* A search serves all the rows of its source, so those stay in one range. */
static GsqlRange *
plan_ranges(const GsqlStage *stage, const uint32 *order, int *nranges)
{
	uint32 count = stage->input->count;
	uint32 step = count / RANGES_PER_SHARE + 1;
	GsqlRange *ranges = palloc(sizeof(GsqlRange) * RANGES_PER_SHARE);
	const GsqlVertex *sources = NULL;

	if (gsql_step_has_link(stage->step) && stage->gait == GSQL_GAIT_SEARCHES)
		sources = stage->input
					  ->columns[gsql_link_at(stage->work->block, stage->step->course.link)
									->ends[stage->step->course.end]]
					  .data;
	*nranges = 0;
	for (uint32 first = 0, end; first < count; first = end)
	{
		end = Min(first + step, count);
		while (sources != NULL && end < count && sources[order[end]] == sources[order[end - 1]])
			end++;
		ranges[(*nranges)++] = (GsqlRange){first, end};
	}
	return ranges;
}

void
gsql_share_stage(GsqlStage *stage, GsqlJoinPlan *plan, const uint32 *order)
{
	GsqlWork *leader = stage->work;
	GsqlRun *run = leader->run;
	GsqlTask task = leader->task;
	GsqlJoinShare share = {NULL, stage->number, *stage->input, unconstify(uint32 *, order)};
	GsqlWork work;
	GsqlRange *ranges;
	int nranges;
	Size bytes;

	if (plan->published == NULL)
		plan->published = publish(leader, pack_plan, plan, &plan->published_bytes);
	share.plan = plan->published;
	task.shared = true;
	task.caches_degrees = run->caches_degrees;
	task.payload = publish(leader, pack_share, &share, &bytes);
	ranges = plan_ranges(stage, order, &nranges);

	share_marks(leader);
	gsql_init_work(&work, run, &task);
	gsql_use_dense_sets(&work);
	gsql_share_work(&work, ranges, nranges);
	leader->outcome.edges += work.outcome.edges;
	leader->outcome.shared = true;
	gsql_heap_free(run->heap, task.payload, bytes);
}
