/*
 * candidates.c
 *    The vertices that a side of a pattern may have.
 */
#include "postgres.h"

#include "catalog/pg_type_d.h"
#include "miscadmin.h"
#include "utils/lsyscache.h"

#include "executor/candidates.h"
#include "executor/profile.h"
#include "executor/set_eval.h"
#include "executor/table_read.h"

/* In vertices that a filter could be applied to in the same time. */
#define COST_OF_PLANNING 2000
#define COST_OF_INDEXED_ROW 100

typedef struct IndexProbe
{
	GsqlRun *run;
	int type;
	GsqlMarks marks;
} IndexProbe;

static bool
find_key(GsqlRun *run, int type, Datum key, GsqlVertex *vertex)
{
	GsqlVertexId id;

	if (!gsql_vertex_find(run->types[type].reader, key, &id))
		return false;
	*vertex = run->types[type].ids.first + id;
	return true;
}

bool
gsql_look_up_vertex(GsqlRun *run, int type, GsqlKind kind, GsqlValue value, GsqlVertex *vertex)
{
	Oid key_type = gsql_catalog_type(run, type)->key->type;

	*vertex = value.vertex;
	if (kind == GSQL_VERTEX)
		return gsql_range_has(run->types[type].ids, value.vertex);
	if (kind == GSQL_INT && key_type != INT8OID)
	{
		key_type = getBaseType(key_type);
		if ((key_type == INT2OID && value.integer != (int16) value.integer) ||
			(key_type == INT4OID && value.integer != (int32) value.integer))
			return false;
	}
	return find_key(run, type, gsql_value_to_datum(kind, value), vertex);
}

static void
narrow(GsqlRun *run, GsqlCandidates *candidates, GsqlMarks *marks)
{
	const GsqlVertexSet *set = gsql_set_from_marks(run, marks);

	if (candidates->set != NULL)
		set = gsql_combine_sets(run, GSQL_SET_INTERSECT, set, candidates->set);
	candidates->set = set;
	candidates->count = set->count;
}

static void
probe_key(GsqlRun *run, const GsqlSide *side, GsqlKind kind, GsqlValue key, GsqlMarks *marks)
{
	GsqlVertex vertex;

	CHECK_FOR_INTERRUPTS();
	for (int type = -1; (type = bms_next_member(side->vertex_types, type)) >= 0;)
		if (gsql_look_up_vertex(run, type, kind, key, &vertex))
			gsql_mark(run, marks, &vertex, 1, false);
}

/* A key whose arithmetic fails narrows nothing; WHERE raises the error if a row gets to it. */
static void
probe_keys(GsqlRun *run, const GsqlSide *side, GsqlCandidates *candidates)
{
	GsqlMarks marks = {0};
	ListCell *cell;

	foreach(cell, side->keys)
	{
		const GsqlNode *node = lfirst(cell);
		GsqlRows one = {.count = 1};
		GsqlVector vector = gsql_eval(run, node, &one, NULL);
		GsqlValue key = gsql_array_get(node->type.kind, vector.data, 0);
		const GsqlBox *box = node->type.shape != NULL ? key.object : NULL;

		if (gsql_status_at(vector, 0) & GSQL_STATUS_NULL)
			continue;
		if (gsql_status_at(vector, 0) != 0 || gsql_box_count(box) > candidates->count)
			return;
		if (node->type.shape == NULL)
			probe_key(run, side, node->type.kind, key, &marks);
		for (uint32 i = 0; i < gsql_box_count(box); i++)
			probe_key(run, side, node->type.shape->key.kind, box->keys[i], &marks);
	}
	narrow(run, candidates, &marks);
}

GsqlCandidates
gsql_find_candidates(GsqlRun *run, const GsqlSide *side)
{
	const GsqlVertexSet *set = side->set != NULL ? gsql_eval_set(run, side->set) : NULL;
	GsqlCandidates candidates = {.count = gsql_count_ids(run, side->vertex_types)};

	if (set != NULL && !bms_is_subset(side->vertex_types, set->whole))
		candidates = (GsqlCandidates){.set = set, .count = set->count};
	if (side->keys != NIL && candidates.count > list_length(side->keys))
		probe_keys(run, side, &candidates);
	return candidates;
}

static void
mark_key(void *arg, TupleTableSlot *row)
{
	IndexProbe *probe = arg;
	MemoryContext caller = MemoryContextSwitchTo(probe->run->batch_context);
	GsqlVertex vertex;

	if (find_key(probe->run, probe->type, row->tts_values[0], &vertex))
		gsql_mark(probe->run, &probe->marks, &vertex, 1, false);
	MemoryContextSwitchTo(caller);
	MemoryContextReset(probe->run->batch_context);
}

bool
gsql_probe_indexes(GsqlRun *run, const GsqlSide *side, GsqlCandidates *candidates, int64 budget)
{
	double left = (double) Min(budget, candidates->count);
	IndexProbe probe = {run, -1};
	List *reads = NIL;
	ListCell *cell;

	if (side->indexed == NULL)
		return false;
	for (int type = -1; (type = bms_next_member(side->vertex_types, type)) >= 0;)
	{
		const GsqlVertexType *catalog = gsql_catalog_type(run, type);
		GsqlTableRead *read;

		left -= COST_OF_PLANNING;
		if (side->indexed[type] == NIL || left < 0)
			return false;
		read = palloc(sizeof(GsqlTableRead));
		*read = (GsqlTableRead){catalog->relid,
								list_make1(get_attname(catalog->relid, catalog->key->attno, false)),
								side->indexed[type]};
		left -= COST_OF_INDEXED_ROW * gsql_plan_table_read(run, read);
		reads = lappend(reads, read);
	}
	if (left < 0)
		return false;
	foreach(cell, reads)
	{
		probe.type = bms_next_member(side->vertex_types, probe.type);
		gsql_read_table(run, lfirst(cell), mark_key, &probe);
	}
	narrow(run, candidates, &probe.marks);
	gsql_profile_index(run->profile);
	return true;
}

void
gsql_filter_candidates(GsqlRun *run, const GsqlBlock *block, int side, GsqlCandidates *candidates,
					   const GsqlVertexSet *over)
{
	GsqlTask task = {.kind = GSQL_TASK_PREFILTER,
					 .block = block->number,
					 .side = side,
					 .collect = GSQL_USES_SIDE(side)};
	GsqlWork work;

	gsql_init_work(&work, run, &task);
	gsql_perform(&work, over, over->count);
	candidates->set = gsql_matched(&work, side);
	candidates->count = candidates->set->count;
	candidates->filtered = true;
	candidates->doubtful = work.outcome.met != 0;
}
