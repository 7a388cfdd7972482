/*
 * tail_walk.c
 *    The tail's entries in batches of whole identities, as maintenance sees them.
 */
#include "postgres.h"

#include "access/heapam.h"
#include "commands/vacuum.h"
#include "miscadmin.h"

#include "compat/compat.h"
#include "storage/pairs.h"
#include "storage/scratch.h"
#include "storage/segment.h"
#include "storage/table.h"
#include "storage/tail_walk.h"

typedef struct Match
{
	Relation rel;
	const uint32 *tags; /* NULL unless there are discriminators */
	bool *found;
} Match;

GsqlTailWalk *
gsql_tail_walk_begin(Relation rel, uint32 part)
{
	MemoryContext caller = gsql_enter_scratch();
	GsqlTailWalk *walk = palloc0(sizeof(GsqlTailWalk));

	walk->rel = rel;
	walk->room = GSQL_WALK_IDENTITIES;
	walk->entries = palloc(walk->room * sizeof(GsqlTailEntry));
	walk->ahead = gsql_cursor_begin(&walk->cursor, gsql_tail_tree(rel), &part, &part, 1);
	walk->context = MemoryContextSwitchTo(caller);
	return walk;
}

bool
gsql_tail_walk_next(GsqlTailWalk *walk)
{
	int64 taken = 0;

	gsql_tail_walk_unpin(walk);
	gsql_vacuum_delay_point();
	for (walk->count = 0; walk->ahead != NULL; walk->ahead = gsql_cursor_next(&walk->cursor))
	{
		int order = taken == 0 ? 1
							   : gsql_compare_identities(&walk->ahead->identity,
														 &walk->entries[taken - 1].identity);

		if (order < 0 || walk->ahead->identity.vertex >= GSQL_MAX_VERTEX_IDS ||
			walk->ahead->identity.neighbor >= GSQL_MAX_VERTEX_IDS)
			gsql_page_damaged(walk->rel, GSQL_TAIL_ROOT);
		if (order > 0 && walk->count == GSQL_WALK_IDENTITIES)
			break;
		if (order > 0)
			walk->starts[walk->count++] = taken;
		if (taken == walk->room)
			walk->entries = repalloc_huge(walk->entries, (walk->room *= 2) * sizeof(GsqlTailEntry));
		walk->entries[taken++] = *walk->ahead;
	}
	walk->starts[walk->count] = taken;
	return walk->count > 0;
}

void
gsql_tail_walk_unpin(GsqlTailWalk *walk)
{
	if (BufferIsValid(walk->buffer))
		ReleaseBuffer(walk->buffer);
	walk->buffer = InvalidBuffer;
}

void
gsql_tail_walk_end(GsqlTailWalk *walk)
{
	gsql_tail_walk_unpin(walk);
	MemoryContextDelete(walk->context);
}

static void
note_match(void *arg, const GsqlLayer *layer, GsqlRowSet rows, const int *asked)
{
	Match *match = arg;
	uint32 tag;

	/* An edge comes alone, and matches by its tag's hash. */
	if (match->tags != NULL)
		gsql_segment_numbers(match->rel, rows, GSQL_CHUNK_TAGS, &tag);
	for (int i = 0; i < rows.count; i++)
		match->found[asked[i]] |= match->tags == NULL || match->tags[asked[i]] == tag;
}

void
gsql_match_identities(Relation rel, GsqlLayers layers, uint32 part, const uint64 *edges,
					  const uint32 *tags, int count, bool *found)
{
	GsqlShape shape = gsql_table_shape(rel);
	Match match = {rel, shape.ndiscriminators > 0 ? tags : NULL, found};
	GsqlVertexId *ids;

	memset(found, false, count);
	if (shape.kind == GSQL_TABLE_EDGE)
	{
		gsql_match_edges(rel, layers, part, edges, match.tags, count, note_match, &match);
		return;
	}
	ids = palloc(count * sizeof(GsqlVertexId));
	for (int i = 0; i < count; i++)
		ids[i] = GSQL_HIGH(edges[i]);
	gsql_match_vertices(rel, layers, ids, count, note_match, &match);
	pfree(ids);
}

void
gsql_tail_walk_match(GsqlTailWalk *walk, GsqlLayers layers, bool *found)
{
	uint64 edges[GSQL_WALK_IDENTITIES];
	uint32 tags[GSQL_WALK_IDENTITIES];

	for (int i = 0; i < walk->count; i++)
	{
		const GsqlIdentity *identity = &walk->entries[walk->starts[i]].identity;

		edges[i] = GSQL_PAIR(identity->vertex, identity->neighbor);
		tags[i] = identity->tag;
	}
	gsql_match_identities(walk->rel, layers, walk->entries[0].identity.part, edges, tags,
						  walk->count, found);
}

HeapTupleData
gsql_tuple_at(Relation rel, Buffer buffer, OffsetNumber offset)
{
	Page page = BufferGetPage(buffer);
	ItemId item = PageGetItemId(page, offset);
	HeapTupleData tuple = {.t_len = ItemIdGetLength(item), .t_tableOid = RelationGetRelid(rel)};

	if (!ItemIdIsNormal(item) || ItemIdGetOffset(item) + tuple.t_len > BLCKSZ ||
		ItemIdGetOffset(item) < ((PageHeader) page)->pd_upper ||
		tuple.t_len < SizeofHeapTupleHeader)
		gsql_page_damaged(rel, BufferGetBlockNumber(buffer));
	tuple.t_data = (HeapTupleHeader) PageGetItem(page, item);
	ItemPointerSet(&tuple.t_self, BufferGetBlockNumber(buffer), offset);
	if (tuple.t_data->t_hoff > tuple.t_len)
		gsql_page_damaged(rel, BufferGetBlockNumber(buffer));
	return tuple;
}

static GsqlVerdict
judge_tuple(HeapTuple tuple, Buffer buffer, TransactionId horizon)
{
	HTSV_Result state = HeapTupleSatisfiesVacuum(tuple, horizon, buffer);

	if (state == HEAPTUPLE_DEAD)
		return GSQL_VERSION_DEAD;
	if (!TransactionIdPrecedes(HeapTupleHeaderGetXmin(tuple->t_data), horizon))
		return GSQL_VERSION_YOUNG;

	/* That test has set this hint if every locker is gone and no deleter committed. */
	return tuple->t_data->t_infomask & HEAP_XMAX_INVALID ? GSQL_VERSION_SETTLED
														 : GSQL_VERSION_CURRENT;
}

/*
 * The walk comes to a page once for each of its tuples, where heapam's VACUUM
 * comes once. Charged for every hit, autovacuum would sleep for minutes.
 */
static void
move_to_page(GsqlTailWalk *walk, BlockNumber block)
{
	int balance = VacuumCostBalance;

	walk->buffer = ReleaseAndReadBuffer(walk->buffer, walk->rel, block);
	if (VacuumCostBalance - balance == VacuumCostPageHit)
		VacuumCostBalance = balance;
}

GsqlVerdict
gsql_tail_walk_judge(GsqlTailWalk *walk, const GsqlTailEntry *entry, TransactionId horizon)
{
	GsqlVerdict verdict = GSQL_VERSION_DEAD;
	Page page;

	if (entry->block == P_NEW)
		gsql_page_damaged(walk->rel, GSQL_TAIL_ROOT);
	move_to_page(walk, entry->block);
	LockBuffer(walk->buffer, BUFFER_LOCK_SHARE);
	page = BufferGetPage(walk->buffer);
	if (((PageHeader) page)->pd_special != BLCKSZ || entry->offset < FirstOffsetNumber ||
		entry->offset > PageGetMaxOffsetNumber(page))
		gsql_page_damaged(walk->rel, entry->block);
	if (!ItemIdIsDead(PageGetItemId(page, entry->offset)))
	{
		walk->tuple = gsql_tuple_at(walk->rel, walk->buffer, entry->offset);
		verdict = judge_tuple(&walk->tuple, walk->buffer, horizon);
	}
	LockBuffer(walk->buffer, BUFFER_LOCK_UNLOCK);
	return verdict;
}

bool
gsql_tail_walk_is_settled(GsqlTailWalk *walk, int i, TransactionId horizon)
{
	int settled = 0;

	for (int64 e = walk->starts[i]; e < walk->starts[i + 1]; e++)
	{
		GsqlVerdict verdict = gsql_tail_walk_judge(walk, &walk->entries[e], horizon);

		if (verdict != GSQL_VERSION_DEAD && verdict != GSQL_VERSION_SETTLED)
			return false;
		settled += verdict == GSQL_VERSION_SETTLED;
	}
	return settled == 1;
}
