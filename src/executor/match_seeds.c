/*
 * match_seeds.c
 *    The vertices from which a scan of a pattern starts, by an index or a filter.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/relscan.h"
#include "access/table.h"
#include "access/tableam.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "catalog/graph.h"
#include "catalog/privileges.h"
#include "compat/compat.h"
#include "executor/match_scan.h"
#include "executor/match_seeds.h"

/* Each read of an index takes twice as many keys as the last, so that LIMIT wastes little. */
#define FIRST_KEYS 8
#define MAX_KEYS 2048

typedef struct IndexSearch
{
	Relation table;
	Relation index;
	AttrNumber key;
	TupleTableSlot *row;
	List *values; /* ExprState */
	ScanKey conditions;
	IndexScanDesc scan;
	ExprContext *value_context;
	MemoryContext key_context;
	int next_count; /* 0 at the end */
} IndexSearch;

struct GsqlSeeds
{
	CustomScanState *node;
	GsqlMatch *vertices;
	ExprState *filter;
	IndexSearch *search;	 /* or NULL */
	GsqlVertexChunk untaken; /* by gsql_seeds_keys */
	MemoryContext key_context;
};

static void
prepare_condition(Relation index, List *item, ScanKey condition)
{
	int column = (int) linitial_oid(item);
	int strategy;
	Oid left;
	Oid right;

	get_op_opfamily_properties(lsecond_oid(item), index->rd_opfamily[column - 1], false, &strategy,
							   &left, &right);
	ScanKeyEntryInitialize(condition, lfourth_oid(item) ? SK_SEARCHARRAY : 0, (AttrNumber) column,
						   strategy, right, lthird_oid(item), get_opcode(lsecond_oid(item)),
						   (Datum) 0);
}

static IndexSearch *
open_search(CustomScanState *node, const GsqlLeg *leg)
{
	IndexSearch *search = palloc0(sizeof(IndexSearch));
	EState *estate = node->ss.ps.state;
	List *index = gsql_match_item(node, GSQL_MATCH_INDEX);
	List *items = gsql_match_item(node, GSQL_MATCH_SEARCHES);
	Bitmapset *attnos = NULL;
	ListCell *cell;

	for_each_from(cell, index, 1)
		attnos = bms_add_member(attnos, (int) lfirst_oid(cell));
	gsql_check_read(leg->relids[GSQL_SLOT_SOURCE], attnos);
	search->table = table_open(leg->relids[GSQL_SLOT_SOURCE], AccessShareLock);
	search->index = index_open(linitial_oid(index), AccessShareLock);
	search->key = leg->keys[GSQL_SLOT_SOURCE];
	search->row = table_slot_create(search->table, &estate->es_tupleTable);
	search->values =
		ExecInitExprList(gsql_match_exprs(node, GSQL_MATCH_SEARCH_VALUES), &node->ss.ps);
	search->conditions = palloc(list_length(items) * sizeof(ScanKeyData));
	foreach(cell, items)
		prepare_condition(search->index, lfirst(cell),
						  &search->conditions[foreach_current_index(cell)]);
	search->scan = gsql_begin_index_scan(search->table, search->index, estate->es_snapshot,
										 list_length(items));
	search->value_context = CreateExprContext(estate);
	search->key_context =
		AllocSetContextCreate(CurrentMemoryContext, "gsql index keys", ALLOCSET_SMALL_SIZES);
	return search;
}

GsqlSeeds *
gsql_seeds_open(CustomScanState *node, bool keyed)
{
	GsqlSeeds *seeds = palloc0(sizeof(GsqlSeeds));
	List *legs = gsql_match_item(node, GSQL_MATCH_SEED_LEGS);

	seeds->node = node;
	seeds->key_context =
		AllocSetContextCreate(CurrentMemoryContext, "gsql seeds", ALLOCSET_SMALL_SIZES);
	seeds->vertices =
		gsql_match_open(legs, (bool[GSQL_NENDS]){keyed}, node->ss.ps.state->es_snapshot);
	seeds->filter = ExecInitQual(gsql_match_exprs(node, GSQL_MATCH_EARLY_FILTER), &node->ss.ps);
	if (gsql_match_item(node, GSQL_MATCH_INDEX) != NIL)
		seeds->search = open_search(node, gsql_leg_at(list_head(legs)));
	return seeds;
}

static void
start_search(IndexSearch *search)
{
	ListCell *cell;

	ResetExprContext(search->value_context);
	foreach(cell, search->values)
	{
		ScanKey condition = &search->conditions[foreach_current_index(cell)];
		bool is_null;

		condition->sk_argument =
			ExecEvalExprSwitchContext(lfirst(cell), search->value_context, &is_null);
		condition->sk_flags = (condition->sk_flags & ~SK_ISNULL) | (is_null ? SK_ISNULL : 0);
	}
	index_rescan(search->scan, search->conditions, list_length(search->values), NULL, 0);
	search->next_count = FIRST_KEYS;
}

static GsqlKeys
next_keys(IndexSearch *search)
{
	Form_pg_attribute key = TupleDescAttr(RelationGetDescr(search->table), search->key - 1);
	GsqlKeys keys = {.given = true};

	MemoryContextReset(search->key_context);
	keys.values = MemoryContextAlloc(search->key_context, search->next_count * sizeof(Datum));
	while (keys.count < search->next_count &&
		   index_getnext_slot(search->scan, ForwardScanDirection, search->row))
	{
		bool is_null;
		Datum value = slot_getattr(search->row, search->key, &is_null);
		MemoryContext previous = MemoryContextSwitchTo(search->key_context);

		keys.values[keys.count++] = datumCopy(value, key->attbyval, key->attlen);
		MemoryContextSwitchTo(previous);
		CHECK_FOR_INTERRUPTS();
	}
	search->next_count = keys.count < search->next_count ? 0 : Min(2 * keys.count, MAX_KEYS);
	return keys;
}

static void
read_vertices(GsqlSeeds *seeds, GsqlKeys keys)
{
	gsql_match_start(seeds->vertices, GSQL_SLOT_SOURCE, (GsqlKeys[GSQL_NENDS]){keys});
}

void
gsql_seeds_start(GsqlSeeds *seeds, const GsqlKeys *keys)
{
	MemoryContext previous = MemoryContextSwitchTo(seeds->node->ss.ps.state->es_query_cxt);

	seeds->untaken.count = 0;
	if (seeds->search != NULL)
		start_search(seeds->search);
	read_vertices(seeds, seeds->search ? next_keys(seeds->search) : *keys);
	MemoryContextSwitchTo(previous);
}

static bool
passes_filter(void *arg)
{
	GsqlSeeds *seeds = arg;

	return ExecQualAndReset(seeds->filter, seeds->node->ss.ps.ps_ExprContext);
}

bool
gsql_seeds_next(GsqlSeeds *seeds, GsqlVertexChunk *chunk)
{
	TupleTableSlot *slot = seeds->node->ss.ss_ScanTupleSlot;

	seeds->node->ss.ps.ps_ExprContext->ecxt_scantuple = ExecStoreAllNullTuple(slot);
	chunk->count = 0;
	while (chunk->count == 0)
	{
		if (gsql_match_select(seeds->vertices, slot->tts_values, slot->tts_isnull,
							  seeds->filter ? passes_filter : NULL, seeds, chunk))
			continue;
		if (seeds->search == NULL || seeds->search->next_count == 0)
			break;
		read_vertices(seeds, next_keys(seeds->search));
	}
	ExecClearTuple(slot);
	return chunk->count > 0;
}

GsqlKeys
gsql_seeds_keys(GsqlSeeds *seeds, int most)
{
	GsqlVertexChunk *untaken = &seeds->untaken;
	GsqlKeys keys = {.given = true};
	Size room = FIRST_KEYS;

	MemoryContextReset(seeds->key_context);
	keys.values = MemoryContextAlloc(seeds->key_context, room * sizeof(Datum));
	while (keys.count < most && (untaken->count > 0 || gsql_seeds_next(seeds, untaken)))
	{
		int count = Min(untaken->count, most - keys.count);
		MemoryContext previous = MemoryContextSwitchTo(seeds->key_context);

		if (room < keys.count + count)
			keys.values = repalloc_huge(keys.values, (room = 2 * room + count) * sizeof(Datum));
		gsql_match_keys(seeds->vertices, untaken->ids, count, keys.values + keys.count);
		MemoryContextSwitchTo(previous);
		keys.count += count;
		untaken->ids += count;
		untaken->count -= count;
	}
	return keys;
}

void
gsql_seeds_close(GsqlSeeds *seeds)
{
	gsql_match_close(seeds->vertices);
	if (seeds->search == NULL)
		return;
	index_endscan(seeds->search->scan);
	index_close(seeds->search->index, NoLock);
	table_close(seeds->search->table, NoLock);
}
