/*
 * scan.c
 *    Sequential scans: plain, parallel, scrolling and sampling for ANALYZE.
 *
 * A scan claims one range of vertex ids after another, takes the range's
 * batches from a reader, and decodes each batch in slices. An edge table's
 * pairs take turns.
 */
#include "postgres.h"

#include <math.h>

#include "commands/vacuum.h"
#include "common/hashfn.h"
#include "common/pg_prng.h"
#include "miscadmin.h"
#include "pgstat.h"
#include "port/atomics.h"
#include "tcop/pquery.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "compat/compat.h"
#include "storage/edge_reader.h"
#include "storage/key_cache.h"
#include "storage/lookup.h"
#include "storage/rows.h"
#include "storage/scan.h"

#define IDS_PER_RANGE 2048
#define SLICE_ROWS 1024

/* A scan of edges keeps their keys from this row on. */
#define ROWS_BEFORE_CACHE 16384

/* Twice what ANALYZE asks for each step of the statistics target. */
#define SAMPLE_ROWS_PER_TARGET 600

/* A segment's rows are alike, so a sample takes few of each. */
#define ROWS_READ_PER_SAMPLED 100

typedef struct ParallelScan
{
	ParallelTableScanDescData base;
	pg_atomic_uint64 next_ids[FLEXIBLE_ARRAY_MEMBER]; /* by pair */
} ParallelScan;

typedef struct TableScan
{
	TableScanDescData base;
	MemoryContext context;
	MemoryContext slice_context;
	GsqlTable *table;
	MemoryContext cache_context;
	GsqlEdgeReader **readers; /* by pair; each is opened at its first row */
	GsqlLayers first_layers;  /* from when the first was, to tell if TIDs still hold on a standby */
	int pair;
	GsqlEdgeReader *reader; /* of that pair, or NULL before it is begun */
	GsqlVertexId limit;
	uint64 next_id;

	const GsqlEdgeBatch *batch;
	GsqlBatchSource source;
	int64 next_edge; /* in the batch; a sample may step beyond it */
	int list;
	GsqlRows slice;
	int next_row;

	/* The number of the current row, from 1. A scan that turns back lists its TIDs. */
	int64 position;
	bool finished;
	ItemPointerData *tids;
	int64 ntids;
	int64 tid_room;

	/* A sample reads some share of the segments, and of their rows enough to reach its rate. */
	double sample_rate;
	double segment_share;
	uint32 seed;
	double layer_rows;	   /* in all segments */
	double chosen_rows;	   /* in those read */
	double rows_passed[2]; /* the visible ones, in those and in the tail */
	BlockNumber nblocks;
} TableScan;

double
gsql_estimate_rows(Relation rel)
{
	GsqlTree tail = gsql_tail_tree(rel);
	int entries_per_row = gsql_table_kind(rel) == GSQL_TABLE_EDGE ? 2 : 1;

	return gsql_layers_rows(gsql_unaborted_layers(rel)) +
		   gsql_tree_estimate(&tail) / entries_per_row;
}

static void begin_listing(TableScan *scan);

static void
begin_sample(TableScan *scan)
{
	double wanted = (double) SAMPLE_ROWS_PER_TARGET * Max(default_statistics_target, 100);

	scan->base.rs_snapshot = RegisterSnapshot(GetTransactionSnapshot());
	scan->base.rs_flags |= SO_TEMP_SNAPSHOT;
	scan->sample_rate = wanted / Max(gsql_estimate_rows(scan->base.rs_rd), wanted);
	scan->segment_share = Min(1, scan->sample_rate * ROWS_READ_PER_SAMPLED);
	scan->seed = pg_prng_uint32(&pg_global_prng_state);
	scan->nblocks = RelationGetNumberOfBlocks(scan->base.rs_rd);
}

TableScanDesc
gsql_scan_begin(Relation rel, Snapshot snapshot, int nkeys, struct ScanKeyData *keys,
				ParallelTableScanDesc parallel, uint32 flags)
{
	MemoryContext context;
	MemoryContext caller;
	TableScan *scan;

	if (flags & SO_TYPE_SAMPLESCAN)
		gsql_table_refuses(rel, "TABLESAMPLE");
	if (nkeys > 0)
		gsql_table_refuses(rel, "scan keys");

	context = AllocSetContextCreate(CurrentMemoryContext, "gsql scan", ALLOCSET_DEFAULT_SIZES);
	caller = MemoryContextSwitchTo(context);
	scan = palloc0(sizeof(TableScan));
	scan->base.rs_rd = rel;
	scan->base.rs_snapshot = snapshot;
	scan->base.rs_flags = flags;
	scan->base.rs_parallel = parallel;
	scan->context = context;
	scan->slice_context = AllocSetContextCreate(context, "gsql slice", ALLOCSET_DEFAULT_SIZES);
	scan->table = gsql_table_open_to_scan(rel);
	scan->readers = palloc0(scan->table->shape.npairs * sizeof(GsqlEdgeReader *));
	scan->sample_rate = 1;
	RelationIncrementReferenceCount(rel);

	if (flags & SO_TYPE_ANALYZE)
		begin_sample(scan);
	if (flags & SO_TYPE_SEQSCAN)
		pgstat_count_heap_scan(rel);
	if (parallel == NULL && ActivePortal != NULL &&
		(ActivePortal->cursorOptions & CURSOR_OPT_SCROLL))
		begin_listing(scan);
	MemoryContextSwitchTo(caller);
	return &scan->base;
}

void
gsql_scan_skip_columns(TableScanDesc base, const Bitmapset *unread)
{
	((TableScan *) base)->table->unread = unread;
}

void
gsql_scan_end(TableScanDesc base)
{
	TableScan *scan = (TableScan *) base;

	gsql_table_close(scan->table);
	RelationDecrementReferenceCount(base->rs_rd);
	if (base->rs_flags & SO_TEMP_SNAPSHOT)
		UnregisterSnapshot(base->rs_snapshot);
	MemoryContextDelete(scan->context);
}

static void
rewind_scan(TableScan *scan)
{
	if (scan->pair > 0)
		scan->reader = NULL;
	scan->pair = 0;
	scan->next_id = 0;
	scan->batch = NULL;
	scan->next_edge = 0;
	scan->slice.count = scan->next_row = 0;
	scan->finished = false;
}

void
gsql_scan_rescan(TableScanDesc base, struct ScanKeyData *keys, bool set_params, bool allow_strat,
				 bool allow_sync, bool allow_pagemode)
{
	TableScan *scan = (TableScan *) base;

	if (scan->tids == NULL)
		rewind_scan(scan);
	scan->position = 0;
	if (base->rs_flags & SO_TYPE_SEQSCAN)
		pgstat_count_heap_scan(base->rs_rd);
}

/* A segment may come up in several ranges, and is counted in its first. */
static bool
is_sampled(void *arg, const GsqlSegment *segment)
{
	TableScan *scan = arg;
	uint32 hash = murmurhash32(scan->seed + Min(segment->adjacency, segment->header));
	bool chosen = hash <= scan->segment_share * PG_UINT32_MAX;

	if (segment->first + IDS_PER_RANGE >= scan->next_id)
	{
		scan->layer_rows += segment->rows;
		scan->chosen_rows += chosen ? segment->rows : 0;
	}
	return chosen;
}

/* How many rows of the batch a sample passes before it takes one. */
static int64
sample_gap(const TableScan *scan)
{
	double rate = scan->sample_rate / (scan->source.entries != NULL ? 1 : scan->segment_share);

	return rate < 1 ? (int64) (log1p(-pg_prng_double(&pg_global_prng_state)) / log1p(-rate)) : 0;
}

static void
begin_pair(TableScan *scan)
{
	MemoryContext caller = MemoryContextSwitchTo(scan->context);
	GsqlTable *table = scan->table;
	GsqlEdgeReader **reader = &scan->readers[scan->pair];

	if (*reader == NULL)
	{
		if (scan->pair == 0)
			scan->first_layers = gsql_all_layers(table->rel);
		*reader = gsql_list_reader_open(table->rel, scan->base.rs_snapshot,
										GSQL_PART(scan->pair, GSQL_FORWARD));
		if (scan->sample_rate < 1)
			gsql_reader_choose(*reader, is_sampled, scan);
	}
	scan->reader = *reader;
	scan->limit = gsql_table_id_limit(table, scan->pair);
	scan->next_id = 0;
	MemoryContextSwitchTo(caller);
}

static uint64
claim_range(TableScan *scan)
{
	ParallelScan *parallel = (ParallelScan *) scan->base.rs_parallel;

	if (parallel == NULL)
		return scan->next_id;
	return pg_atomic_fetch_add_u64(&parallel->next_ids[scan->pair], IDS_PER_RANGE);
}

static bool
seek_next_range(TableScan *scan)
{
	uint64 first;

	while ((first = claim_range(scan)) >= scan->limit)
	{
		if (scan->pair == scan->table->shape.npairs - 1)
			return false;
		scan->pair++;
		begin_pair(scan);
	}
	scan->next_id = first + IDS_PER_RANGE;
	gsql_edge_seek_range(scan->reader, first, scan->next_id, NULL);
	return true;
}

static bool
next_batch(TableScan *scan)
{
	if (scan->reader == NULL)
		begin_pair(scan);
	if (scan->batch != NULL)
		scan->batch = gsql_edge_next(scan->reader);
	while (scan->batch == NULL)
	{
		if (!seek_next_range(scan))
			return false;
		scan->batch = gsql_edge_next(scan->reader);
	}
	if (scan->base.rs_flags & SO_TYPE_ANALYZE)
		gsql_analyze_delay_point();
	scan->source = gsql_batch_source(scan->reader);
	scan->rows_passed[scan->source.entries != NULL] += scan->batch->nedges;
	scan->next_edge = scan->sample_rate < 1 ? sample_gap(scan) : 0;
	scan->list = 0;
	return true;
}

/* The next edge of the batch to return. A sample takes each with the same chance. */
static inline int
take_edge(TableScan *scan)
{
	int edge = scan->next_edge++;

	if (scan->sample_rate < 1)
		scan->next_edge += sample_gap(scan);
	return edge;
}

static void
cache_keys_if_long(TableScan *scan)
{
	GsqlTable *table = scan->table;
	const GsqlPair *pair;
	MemoryContext caller;

	if (scan->position < ROWS_BEFORE_CACHE || !table->shape.exact_keys)
		return;
	pair = &table->pairs[scan->pair];
	if (table->cached == pair->ends[1] ||
		(bms_is_member(GSQL_TO_ATTNO, table->unread) &&
		 (!pair->symmetric || bms_is_member(GSQL_FROM_ATTNO, table->unread))))
		return;
	if (scan->cache_context == NULL)
		scan->cache_context =
			AllocSetContextCreate(scan->context, "gsql scan keys", ALLOCSET_DEFAULT_SIZES);
	MemoryContextReset(scan->cache_context);
	caller = MemoryContextSwitchTo(scan->cache_context);
	table->neighbor_keys = gsql_key_cache(pair->ends[1], get_hash_memory_limit());
	table->cached = pair->ends[1];
	MemoryContextSwitchTo(caller);
}

static void
decode_slice(TableScan *scan)
{
	const GsqlEdgeBatch *batch = scan->batch;
	GsqlRowSet all = scan->source.rows;
	uint32 positions[SLICE_ROWS];
	GsqlVertexId vertices[SLICE_ROWS];
	GsqlVertexId neighbors[SLICE_ROWS];
	GsqlRowSet set = {all.segment, positions};
	MemoryContext caller;

	for (; set.count < SLICE_ROWS && scan->next_edge < batch->nedges; set.count++)
	{
		int edge = take_edge(scan);

		while (batch->starts[scan->list + 1] <= edge)
			scan->list++;
		vertices[set.count] = batch->vertices[scan->list];
		neighbors[set.count] = batch->neighbors[edge];
		positions[set.count] = all.positions != NULL ? all.positions[edge] : all.first + edge;
	}
	cache_keys_if_long(scan);
	MemoryContextReset(scan->slice_context);
	caller = MemoryContextSwitchTo(scan->slice_context);
	scan->slice = gsql_rows_decode(scan->table, scan->source.layer, set, vertices, neighbors);
	scan->next_row = 0;
	MemoryContextSwitchTo(caller);
}

/* Only an MVCC snapshot is sure to see a tuple again. */
bool
gsql_store_entry(GsqlTable *table, GsqlEdgeReader *reader, const GsqlTailEntry *entry,
				 Snapshot snapshot, TupleTableSlot *slot)
{
	GsqlTailAccess access = {table->rel};
	bool visible = gsql_tail_fetch(&access, entry, snapshot);

	gsql_reader_confirm(reader);
	if (visible)
		gsql_tail_store(&access, gsql_tail_tid(entry, table->shape.kind == GSQL_TABLE_VERTEX),
						slot);
	else if (IsMVCCSnapshot(snapshot))
		gsql_page_damaged(access.rel, entry->block);
	gsql_tail_release(&access);
	return visible;
}

static bool
next_forward(TableScan *scan, TupleTableSlot *slot)
{
	while (scan->next_row == scan->slice.count)
	{
		while (!scan->finished && (scan->batch == NULL || scan->next_edge >= scan->batch->nedges))
			scan->finished = !next_batch(scan);
		if (scan->finished)
			return false;
		if (scan->source.entries == NULL)
			decode_slice(scan);
		else if (gsql_store_entry(scan->table, scan->reader, &scan->source.entries[take_edge(scan)],
								  scan->base.rs_snapshot, slot))
			return true;
	}
	gsql_rows_store(scan->base.rs_rd, &scan->slice, scan->next_row++, slot);
	return true;
}

/*
 * Rows change their order as they move between the tail and the layers. So a scan that may turn
 * back lists its TIDs from the start.
 */
static void
begin_listing(TableScan *scan)
{
	rewind_scan(scan);
	scan->tid_room = 1024;
	scan->tids = MemoryContextAlloc(scan->context, scan->tid_room * sizeof(ItemPointerData));
}

static bool
list_next(TableScan *scan, TupleTableSlot *slot)
{
	if (!next_forward(scan, slot))
		return false;
	if (scan->ntids == scan->tid_room)
		scan->tids = repalloc_huge(scan->tids, (scan->tid_room *= 2) * sizeof(ItemPointerData));
	scan->tids[scan->ntids++] = slot->tts_tid;
	return true;
}

static bool
next_listed(TableScan *scan, ScanDirection direction, TupleTableSlot *slot)
{
	bool found = false;

	if (scan->tids == NULL)
		begin_listing(scan);
	while (scan->ntids < scan->position + Max(direction, 0) && (found = list_next(scan, slot)))
		continue;
	scan->position = Min(scan->position, scan->ntids + 1);
	scan->position = Max(scan->position + direction, 0);
	if (found && scan->position == scan->ntids)
		return true;
	if (scan->position < 1 || scan->position > scan->ntids)
		return false;
	found = gsql_fetch_row(scan->base.rs_rd, &scan->tids[scan->position - 1],
						   scan->base.rs_snapshot, slot);
	if (scan->table->shape.kind == GSQL_TABLE_EDGE)
		gsql_confirm_layers(scan->base.rs_rd, &scan->first_layers);
	if (!found)
		elog(ERROR, "a row vanished from a scan");
	return true;
}

bool
gsql_scan_next(TableScanDesc base, ScanDirection direction, TupleTableSlot *slot)
{
	TableScan *scan = (TableScan *) base;
	bool found;

	/* A rewriting ALTER TABLE has changed the catalog already, and reads into a slot of the old. */
	scan->table->layout = slot->tts_tupleDescriptor;
	if (likely(ScanDirectionIsForward(direction) && scan->tids == NULL))
	{
		found = next_forward(scan, slot);
		scan->position++;
	}
	else
		found = next_listed(scan, direction, slot);

	if (found)
		pgstat_count_heap_getnext(base->rs_rd);
	else
		ExecClearTuple(slot);
	return found;
}

Size
gsql_parallel_scan_estimate(Relation rel)
{
	return offsetof(ParallelScan, next_ids) +
		   gsql_table_shape(rel).npairs * sizeof(pg_atomic_uint64);
}

Size
gsql_parallel_scan_initialize(Relation rel, ParallelTableScanDesc parallel)
{
	GSQL_SET_SCANNED_TABLE(parallel, rel);
	parallel->phs_syncscan = false;
	for (int i = 0; i < gsql_table_shape(rel).npairs; i++)
		pg_atomic_init_u64(&((ParallelScan *) parallel)->next_ids[i], 0);
	return gsql_parallel_scan_estimate(rel);
}

void
gsql_parallel_scan_reinitialize(Relation rel, ParallelTableScanDesc parallel)
{
	for (int i = 0; i < gsql_table_shape(rel).npairs; i++)
		pg_atomic_write_u64(&((ParallelScan *) parallel)->next_ids[i], 0);
}

bool
gsql_analyze_next_block(TableScanDesc scan, GSQL_ANALYZE_BLOCK_PARAMETERS)
{
	return GSQL_SKIP_ANALYZE_BLOCK();
}

/*
 * Rows do not belong to blocks, so the first block that ANALYZE picks yields a
 * sample of the whole table. Each block then owns up to an equal share of the
 * rows, which ANALYZE scales back to their number.
 */
bool
gsql_analyze_next_tuple(TableScanDesc base, TransactionId oldest_xmin, double *live, double *dead,
						TupleTableSlot *slot)
{
	TableScan *scan = (TableScan *) base;

	if (next_forward(scan, slot))
		return true;
	*live +=
		(scan->rows_passed[0] * (scan->chosen_rows > 0 ? scan->layer_rows / scan->chosen_rows : 1) +
		 scan->rows_passed[1]) /
		scan->nblocks;
	ExecClearTuple(slot);
	return false;
}
