/*
 * rewrite.c
 *    Filling the transient table of an ALTER TABLE or a VACUUM FULL.
 *
 * Edge tables hold a vertex table's ids, so either way those stay as they are.
 */
#include "postgres.h"

#include "access/heapam.h"
#include "access/table.h"
#include "access/xact.h"
#include "access/xloginsert.h"
#include "miscadmin.h"
#include "storage/procarray.h"

#include "storage/edge_layer.h"
#include "storage/pairs.h"
#include "storage/rewrite.h"
#include "storage/scratch.h"
#include "storage/vacuum.h"

struct GsqlVertexRewrite
{
	GsqlTable *table;
	CommandId cid;
	MemoryContext context;
	GsqlSorter *sorter; /* by id */
};

/* A tuple that VACUUM FULL has copied. */
typedef struct Moved
{
	ItemPointerData from;
	ItemPointerData to;
	ItemPointerData successor; /* where it was */
} Moved;

typedef struct Copy
{
	GsqlMerge merge;
	TransactionId xid_cutoff;
	MultiXactId multi_cutoff;
	HTAB *moved;
	double rows;
	double removed;
	double recently_dead;
} Copy;

GsqlVertexRewrite *
gsql_vertex_rewrite_begin(GsqlTable *table, CommandId cid)
{
	GsqlVertexRewrite *rewrite = palloc(sizeof(GsqlVertexRewrite));
	Relation old = table_open(table->rel->rd_rel->relrewrite, NoLock);

	if (gsql_table_kind(old) == GSQL_TABLE_VERTEX &&
		gsql_edge_tables_at(RelationGetRelid(old)) != NIL)
		gsql_dictionary_restore(table->rel, gsql_dictionary_save(old));
	table_close(old, NoLock);
	*rewrite =
		(GsqlVertexRewrite){table, cid, CurrentMemoryContext,
							gsql_sorter_begin(true, (Size) maintenance_work_mem * 1024, NULL)};
	return rewrite;
}

void
gsql_vertex_rewrite_add(GsqlVertexRewrite *rewrite, TupleTableSlot *slot)
{
	GsqlTable *table = rewrite->table;
	MemoryContext caller = gsql_enter_scratch();
	Datum key = gsql_table_key(table, slot, table->shape.key);
	HeapTuple row = gsql_toast_row(table->rel, ExecCopySlotHeapTuple(slot));
	MemoryContext scratch;
	GsqlVertexId id;

	gsql_dictionary_assign(table->dictionary, &key, 1, &id);
	scratch = MemoryContextSwitchTo(rewrite->context);
	gsql_sorter_put_wide(rewrite->sorter, GSQL_PAIR(id, 0), 0,
						 (char *) row->t_data + GSQL_PAYLOAD_OFFSET,
						 row->t_len - GSQL_PAYLOAD_OFFSET);
	MemoryContextSwitchTo(scratch);
	gsql_leave_scratch(caller);
}

static void
report_repeated_key(GsqlTable *table, HeapTuple row)
{
	TupleTableSlot *slot = MakeSingleTupleTableSlot(RelationGetDescr(table->rel), &TTSOpsHeapTuple);

	gsql_duplicate_key(table, ExecStoreHeapTuple(row, slot, false));
}

void
gsql_vertex_rewrite_finish(GsqlVertexRewrite *rewrite)
{
	GsqlTable *table = rewrite->table;
	uint64 previous = PG_UINT64_MAX;
	int64 rows = 0;
	GsqlSegmentQueue queue;
	const GsqlSortedBatch *batch;

	gsql_sorter_sort(rewrite->sorter);
	gsql_queue_begin(&queue, table->rel, &table->shape, GetCurrentTransactionId(), rewrite->cid);
	for (; (batch = gsql_sorter_next(rewrite->sorter)) != NULL; rows += batch->count)
		for (int i = 0; i < batch->count; i++)
		{
			HeapTuple row = gsql_row_from_payload(batch->payloads[i], batch->sizes[i]);

			if (batch->keys[i] == previous)
				report_repeated_key(table, row);
			previous = batch->keys[i];
			gsql_queue_add(&queue, previous, 0, 0, row);
		}
	gsql_queue_drain(&queue);
	gsql_sorter_end(rewrite->sorter);
	if (rows > 0)
		gsql_layer_writer_publish(&queue.writer, rows);
}

/* So that both directions leave the same rows out of their layers. */
static void
complete_edges(Relation rel, int pair)
{
	GsqlTailWalk *walk = gsql_tail_walk_begin(rel, GSQL_PART(pair, GSQL_FORWARD));

	while (gsql_tail_walk_next(walk))
		for (int64 e = 0; e < walk->starts[walk->count]; e++)
			gsql_tail_complete_edge(rel, &walk->entries[e]);
	gsql_tail_walk_end(walk);
}

static void
copy_layers(Copy *copy, GsqlLayers layers, GsqlTailRole role, const GsqlLayer *stamp)
{
	GsqlLayer layer = gsql_merge(&copy->merge, layers, role);

	if (stamp != NULL)
	{
		layer.xid = stamp->xid;
		layer.cid = stamp->cid;
	}
	if (layer.rows > 0)
		gsql_layer_publish(copy->merge.target, &layer);
	copy->rows += layer.rows;
}

/* All that every snapshot sees becomes frozen. Other layers keep their stamps. */
static void
copy_all_layers(Copy *copy)
{
	GsqlLayers young;
	GsqlLayers old = gsql_old_layers(copy->merge.rel, copy->merge.horizon, &young);

	for (int first = 0; first == 0 || first < old.count; first += GSQL_MAX_MERGED_LAYERS)
		copy_layers(copy,
					(GsqlLayers){Min(old.count - first, GSQL_MAX_MERGED_LAYERS), old.items + first},
					first == 0 ? GSQL_TAIL_SETTLED : GSQL_TAIL_HIDES, NULL);
	for (GsqlLayer *layer = young.items; layer < young.items + young.count; layer++)
		copy_layers(copy, (GsqlLayers){1, layer}, GSQL_TAIL_HIDES, layer);
}

static void
copy_version(Copy *copy, GsqlTailEntry entry, HeapTuple original)
{
	Relation old = copy->merge.rel;
	Relation new = copy->merge.target;
	HeapTupleHeader from = original->t_data;
	HeapTuple tuple = gsql_rewrite_row(old, new, heap_copytuple(original), 1);
	HeapTupleHeader to = tuple->t_data;
	Moved *moved = hash_search(copy->moved, &original->t_self, HASH_ENTER, NULL);

	to->t_choice.t_heap = from->t_choice.t_heap;
	to->t_infomask = (to->t_infomask & ~HEAP_XACT_MASK) | (from->t_infomask & HEAP_XACT_MASK);
	to->t_infomask2 =
		(to->t_infomask2 & ~HEAP2_XACT_MASK) | (from->t_infomask2 & HEAP_KEYS_UPDATED);
	heap_freeze_tuple(to, old->rd_rel->relfrozenxid, old->rd_rel->relminmxid, copy->xid_cutoff,
					  copy->multi_cutoff);

	moved->successor = from->t_ctid;
	moved->to = gsql_tail_put_copy(new, tuple);
	gsql_tail_enter(new, &entry, moved->to, copy->merge.shape.kind == GSQL_TABLE_EDGE);
	copy->rows++;
	copy->recently_dead +=
		!(from->t_infomask & HEAP_XMAX_INVALID) && !HEAP_XMAX_IS_LOCKED_ONLY(from->t_infomask);
}

/* An identity that snapshots disagree on stays in the tail, with all of its living versions. */
static void
copy_unsettled(Copy *copy, int pair)
{
	TransactionId horizon = copy->merge.horizon;
	GsqlTailWalk *walk = gsql_tail_walk_begin(copy->merge.rel, GSQL_PART(pair, GSQL_FORWARD));
	MemoryContext caller = gsql_enter_scratch();

	while (gsql_tail_walk_next(walk))
		for (int i = 0; i < walk->count; i++)
		{
			bool settled = gsql_tail_walk_is_settled(walk, i, horizon);

			for (int64 e = walk->starts[i]; e < walk->starts[i + 1]; e++)
			{
				if (gsql_tail_walk_judge(walk, &walk->entries[e], horizon) == GSQL_VERSION_DEAD)
					copy->removed++;
				else if (!settled)
					copy_version(copy, walk->entries[e], &walk->tuple);
				MemoryContextReset(CurrentMemoryContext);
			}
		}
	gsql_leave_scratch(caller);
	gsql_tail_walk_end(walk);
}

static void
link_to_successor(Relation rel, ItemPointer place, ItemPointerData successor)
{
	Buffer buffer = ReadBuffer(rel, ItemPointerGetBlockNumber(place));
	HeapTupleHeader tuple;

	LockBuffer(buffer, BUFFER_LOCK_EXCLUSIVE);
	tuple = gsql_tuple_at(rel, buffer, ItemPointerGetOffsetNumber(place)).t_data;
	START_CRIT_SECTION();
	tuple->t_ctid = successor;
	MarkBufferDirty(buffer);
	if (RelationNeedsWAL(rel))
		log_newpage_buffer(buffer, true);
	END_CRIT_SECTION();
	UnlockReleaseBuffer(buffer);
}

/* A writer with an old snapshot follows these from a row to its latest version. */
static void
restore_chains(Copy *copy)
{
	HASH_SEQ_STATUS scan;
	Moved *moved;

	hash_seq_init(&scan, copy->moved);
	while ((moved = hash_seq_search(&scan)) != NULL)
	{
		const Moved *next = hash_search(copy->moved, &moved->successor, HASH_FIND, NULL);

		CHECK_FOR_INTERRUPTS();
		if (next != NULL && next != moved)
			link_to_successor(copy->merge.target, &moved->to, next->to);
	}
}

void
gsql_copy_for_cluster(Relation rel, Relation new_rel, Relation index, bool use_sort,
					  TransactionId oldest_xmin, TransactionId *xid_cutoff,
					  MultiXactId *multi_cutoff, double *rows, double *removed,
					  double *recently_dead)
{
	MemoryContext caller = gsql_enter_scratch();
	TransactionId horizon =
		TransactionIdOlder(oldest_xmin, GetOldestNonRemovableTransactionId(rel));
	HASHCTL control = {.keysize = sizeof(ItemPointerData),
					   .entrysize = sizeof(Moved),
					   .hcxt = CurrentMemoryContext};
	Copy copy = {{rel, new_rel, gsql_table_shape(rel), horizon},
				 TransactionIdOlder(*xid_cutoff, horizon),
				 *multi_cutoff,
				 hash_create("gsql moved", 256, &control, HASH_ELEM | HASH_BLOBS | HASH_CONTEXT)};

	if (index != NULL)
		gsql_table_refuses(rel, "CLUSTER");
	if (copy.merge.shape.kind == GSQL_TABLE_VERTEX)
		gsql_dictionary_restore(new_rel, gsql_dictionary_save(rel));
	else
		for (int pair = 0; pair < copy.merge.shape.npairs; pair++)
			complete_edges(rel, pair);
	copy_all_layers(&copy);
	for (int pair = 0; pair < copy.merge.shape.npairs; pair++)
		copy_unsettled(&copy, pair);
	restore_chains(&copy);

	*xid_cutoff = copy.xid_cutoff;
	*rows = copy.rows;
	*removed = copy.removed;
	*recently_dead = copy.recently_dead;
	gsql_leave_scratch(caller);
}
