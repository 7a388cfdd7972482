/*
 * index_vacuum.c
 *    Removing dead vertices from their table's indexes, before their TIDs are used again.
 */
#include "postgres.h"

#include "access/genam.h"
#include "miscadmin.h"
#include "postmaster/autovacuum.h"

#include "compat/compat.h"
#include "storage/pairs.h"
#include "storage/scratch.h"
#include "storage/vacuum.h"

/* Pairs of (id, version), as many as fit in VACUUM's memory. */
typedef struct DeadVersions
{
	GsqlVacuum *vacuum;
	MemoryContext result_context;
	uint64 *pairs;
	Size count;
	Size room;
	Size limit;
} DeadVersions;

static int
compare_pairs(const void *a, const void *b)
{
	return (*(const uint64 *) a > *(const uint64 *) b) -
		   (*(const uint64 *) a < *(const uint64 *) b);
}

static bool
is_dead(ItemPointer tid, void *arg)
{
	DeadVersions *versions = arg;
	BlockNumber block = ItemPointerGetBlockNumber(tid);
	OffsetNumber offset = ItemPointerGetOffsetNumber(tid);
	uint64 pair = GSQL_PAIR(block, offset);

	if (!(block & GSQL_HEAP_TID_BIT))
		return bsearch(&pair, versions->pairs, versions->count, sizeof(uint64), compare_pairs);
	block &= ~GSQL_HEAP_TID_BIT;
	if (!gsql_set_has(&versions->vacuum->dead, block, offset))
		return false;

	/* A scan may have read this entry. It must not find a promoted row in that place. */
	gsql_set_remove(&versions->vacuum->survey.loose, block, offset);
	gsql_fence_open(versions->vacuum);
	return true;
}

static IndexVacuumInfo
describe_index(GsqlVacuum *vacuum, int i, double rows, bool estimated)
{
	IndexVacuumInfo info = {.index = vacuum->indexes[i],
							.estimated_count = estimated,
							.message_level = DEBUG2,
							.num_heap_tuples = rows,
							.strategy = vacuum->strategy};

	GSQL_SET_VACUUMED_TABLE(&info, vacuum->rel);
	return info;
}

static void
remove_versions(DeadVersions *versions)
{
	GsqlVacuum *vacuum = versions->vacuum;
	MemoryContext caller = MemoryContextSwitchTo(versions->result_context);

	gsql_sort_pairs(versions->pairs, versions->count);
	for (int i = 0; i < vacuum->nindexes; i++)
	{
		IndexVacuumInfo info = describe_index(vacuum, i, vacuum->rel->rd_rel->reltuples, true);

		vacuum->index_results[i] =
			index_bulk_delete(&info, vacuum->index_results[i], is_dead, versions);
	}
	versions->count = 0;
	MemoryContextSwitchTo(caller);
}

static void
add_version(DeadVersions *versions, GsqlVertexId id, uint32 version)
{
	if (versions->count == versions->limit)
		remove_versions(versions);
	if (versions->count == versions->room)
	{
		versions->room = Min(2 * versions->room, versions->limit);
		versions->pairs = repalloc_huge(versions->pairs, versions->room * sizeof(uint64));
	}
	versions->pairs[versions->count++] = GSQL_PAIR(id, version);
}

/* A number is dead once every entry that has it is. */
static void
add_dead_numbers(DeadVersions *versions, const GsqlTailEntry *first, const GsqlTailEntry *end)
{
	const GsqlTupleSet *dead = &versions->vacuum->dead;
	bool alive[GSQL_MAX_VERSION + 1] = {0};

	for (const GsqlTailEntry *entry = first; entry < end; entry++)
	{
		if (entry->version > GSQL_MAX_VERSION)
			gsql_page_damaged(versions->vacuum->rel, GSQL_TAIL_ROOT);
		alive[entry->version] |= !gsql_set_has(dead, entry->block, entry->offset);
	}
	for (const GsqlTailEntry *entry = first; entry < end; entry++)
		if (entry->version != GSQL_UNNUMBERED && !alive[entry->version])
			add_version(versions, entry->identity.vertex, entry->version);
}

static void
add_aborted_layer(DeadVersions *versions, const GsqlLayer *layer)
{
	Relation rel = versions->vacuum->rel;
	GsqlCursor cursor;

	for (const GsqlSegment *segment = gsql_segments_from(&cursor, rel, layer, 0, 0);
		 segment != NULL; segment = gsql_cursor_next(&cursor))
	{
		MemoryContext caller = gsql_enter_scratch();
		GsqlVertexId *ids = gsql_segment_ids(rel, segment);
		uint32 *numbers = palloc(segment->rows * sizeof(uint32));

		gsql_vacuum_delay_point();
		gsql_segment_numbers(rel, (GsqlRowSet){segment, NULL, 0, segment->rows},
							 GSQL_CHUNK_VERSIONS, numbers);
		for (int i = 0; i < segment->rows; i++)
			add_version(versions, ids != NULL ? ids[i] : segment->first + i, numbers[i] + 1);
		gsql_leave_scratch(caller);
	}
}

void
gsql_remove_index_entries(GsqlVacuum *vacuum)
{
	int kilobytes = AmAutoVacuumWorkerProcess() && autovacuum_work_mem != -1 ? autovacuum_work_mem
																			 : maintenance_work_mem;
	MemoryContext caller = gsql_enter_scratch();
	DeadVersions versions = {vacuum, caller, palloc(sizeof(uint64)),
							 0,		 1,		 (Size) kilobytes * 1024 / sizeof(uint64)};
	GsqlLayers layers = gsql_all_layers(vacuum->rel);
	GsqlTailWalk *walk = gsql_tail_walk_begin(vacuum->rel, 0);

	while (vacuum->dead.count > 0 && gsql_tail_walk_next(walk))
		for (int i = 0; i < walk->count; i++)
			add_dead_numbers(&versions, walk->entries + walk->starts[i],
							 walk->entries + walk->starts[i + 1]);
	gsql_tail_walk_end(walk);
	for (int i = 0; i < layers.count; i++)
		if (!TransactionIdIsValid(layers.items[i].xid))
			add_aborted_layer(&versions, &layers.items[i]);
	if (versions.count > 0 || vacuum->dead.count > 0)
		remove_versions(&versions);
	gsql_leave_scratch(caller);
}

void
gsql_clean_up_indexes(GsqlVacuum *vacuum, double live_rows)
{
	for (int i = 0; i < vacuum->nindexes; i++)
	{
		IndexVacuumInfo info = describe_index(vacuum, i, live_rows, false);
		IndexBulkDeleteResult *result = index_vacuum_cleanup(&info, vacuum->index_results[i]);

		if (result != NULL && !result->estimated_count)
			gsql_update_statistics(vacuum->indexes[i], result->num_pages, result->num_index_tuples,
								   InvalidTransactionId, InvalidMultiXactId);
	}
}
