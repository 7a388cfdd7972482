/*
 * merge_source.c
 *    The rows that a merge takes from a layer, and the changes that it takes from the tail.
 *
 * Neither reads a toasted attribute: those of a deleted row may be gone.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/table.h"

#include "storage/merge.h"
#include "storage/pairs.h"
#include "storage/scratch.h"

static inline bool
has_flips(const GsqlMerge *merge, uint32 part)
{
	return merge->shape.kind == GSQL_TABLE_EDGE && gsql_part_has_flips(merge->rel, part);
}

/* Step to the following segment, whose rows are at least at low. */
static void
advance(GsqlMerge *merge, GsqlLayerSource *source, GsqlPosition low)
{
	const GsqlSegment *segment = &source->segment;

	source->has_segment = source->following != NULL;
	if (!source->has_segment)
		return;
	source->segment = *source->following;
	source->following = gsql_cursor_next(&source->cursor);
	if (segment->rows == 0 || segment->rows > GSQL_MAX_BATCH_EDGES ||
		segment->first < GSQL_HIGH(low.edge) || segment->first > segment->last.vertex ||
		(segment->adjacency == InvalidBlockNumber) != (merge->shape.kind == GSQL_TABLE_VERTEX))
		gsql_page_damaged(merge->rel, source->cursor.tree.root);
	source->low =
		segment->first > GSQL_HIGH(low.edge) ? (GsqlPosition){GSQL_PAIR(segment->first, 0)} : low;
}

void
gsql_layer_source_begin(GsqlMerge *merge, GsqlLayerSource *source, const GsqlLayer *layer,
						uint32 part)
{
	source->run = gsql_run_allocate(merge->rel, &merge->shape, GSQL_MAX_BATCH_EDGES);
	source->following = gsql_segments_from(&source->cursor, merge->rel, layer, part, 0);
	advance(merge, source, (GsqlPosition){0});
}

void
gsql_layer_source_skip(GsqlMerge *merge, GsqlLayerSource *source)
{
	GsqlIdentity last = source->segment.last;
	GsqlPosition after = {GSQL_PAIR(last.vertex, last.neighbor), last.tag + 1};

	after.edge += after.tag == 0;
	advance(merge, source, after);
}

static void
decode_identities(GsqlMerge *merge, GsqlLayerSource *source, GsqlLists *lists)
{
	const GsqlSegment *segment = &source->segment;
	const GsqlEdgeBatch *batch = &lists->batch;
	GsqlListFilter all = {0, GSQL_MAX_VERTEX_IDS};
	uint64 *edges = source->run.edges;
	uint64 previous = source->low.edge;
	bool descends = false;

	if (merge->shape.kind == GSQL_TABLE_VERTEX)
		gsql_segment_vertex_lists(merge->rel, segment, all.first, all.end, lists);
	else
		gsql_segment_lists(merge->rel, segment, &all, GSQL_MAX_VERTEX_IDS, lists);
	for (int list = 0; list < batch->nlists; list++)
		for (uint32 i = batch->starts[list], end = batch->starts[list + 1]; i < end; i++)
		{
			edges[i] = GSQL_PAIR(batch->vertices[list], batch->neighbors[i]);
			descends |= edges[i] < previous;
			previous = edges[i];
		}
	if (descends || batch->nedges != segment->rows ||
		previous != GSQL_PAIR(segment->last.vertex, segment->last.neighbor))
		gsql_page_damaged(merge->rel, Min(segment->adjacency, segment->header));
}

static void
decode_rows(GsqlMerge *merge, GsqlRowSet set, HeapTuple *rows)
{
	TupleDesc descriptor = RelationGetDescr(merge->rel);
	int natts = descriptor->natts;
	int first = gsql_first_stored_column(&merge->shape) - 1;
	MemoryContext caller = gsql_enter_scratch();
	Datum *columns = palloc(natts * set.count * sizeof(Datum));
	bool *column_nulls = palloc(natts * set.count);
	Datum *values = palloc0(natts * sizeof(Datum));
	bool *nulls = memset(palloc(natts), true, natts);
	MemoryContext scratch;

	for (int a = first; a < natts; a++)
		gsql_segment_column(merge->rel, set, a + 1, columns + a * set.count,
							column_nulls + a * set.count);
	scratch = MemoryContextSwitchTo(caller);
	for (int i = 0; i < set.count; i++)
	{
		for (int a = first; a < natts; a++)
		{
			values[a] = columns[a * set.count + i];
			nulls[a] = column_nulls[a * set.count + i];
		}
		rows[i] = heap_form_tuple(descriptor, values, nulls);
	}
	MemoryContextDelete(scratch);
}

void
gsql_layer_source_decode(GsqlMerge *merge, GsqlLayerSource *source, GsqlLists *lists)
{
	GsqlRun *run = &source->run;
	GsqlRowSet set = {&source->segment, NULL, 0, source->segment.rows};

	decode_identities(merge, source, lists);
	if (merge->shape.ndiscriminators > 0)
		gsql_segment_numbers(merge->rel, set, GSQL_CHUNK_TAGS, run->tags);
	if (merge->shape.kind == GSQL_TABLE_VERTEX)
		gsql_segment_numbers(merge->rel, set, GSQL_CHUNK_VERSIONS, run->extras);
	else if (has_flips(merge, source->segment.last.part))
		gsql_segment_numbers(merge->rel, set, GSQL_CHUNK_FLIPS, run->extras);
	else
		memset(run->extras, 0, set.count * sizeof(uint32));
	if (run->rows != NULL)
		decode_rows(merge, set, run->rows);

	run->head = 0;
	run->end = set.count;
	merge->segments_read++;
	gsql_layer_source_skip(merge, source);
}

void
gsql_tail_source_begin(GsqlMerge *merge, GsqlTailSource *source, GsqlTailRole role, uint32 part)
{
	source->run = gsql_run_allocate(merge->rel, &merge->shape, GSQL_WALK_IDENTITIES);
	source->role = role;
	source->walk = role != GSQL_TAIL_IGNORED ? gsql_tail_walk_begin(merge->rel, part) : NULL;
	source->keys = NULL;
	if (source->walk != NULL && source->walk->ahead != NULL && has_flips(merge, part))
	{
		Relation vertices = table_open(gsql_part_owner(merge->rel, part), AccessShareLock);
		AttrNumber key = gsql_table_shape(vertices).key;

		source->keys = gsql_dictionary_open(vertices);
		source->from_text =
			gsql_key_text(TupleDescAttr(RelationGetDescr(merge->rel), GSQL_FROM_ATTNO - 1),
						  TupleDescAttr(RelationGetDescr(vertices), key - 1));
	}
}

static void
end_tail_source(GsqlTailSource *source)
{
	gsql_tail_walk_end(source->walk);
	source->walk = NULL;
	if (source->keys != NULL)
		table_close(source->keys->rel, AccessShareLock);
}

/* Whether the edge just judged was written from the end that it is not stored from. */
static bool
is_flipped(GsqlTailSource *source, const Datum *key)
{
	bool isnull;
	Datum from = heap_getattr(&source->walk->tuple, GSQL_FROM_ATTNO,
							  RelationGetDescr(source->walk->rel), &isnull);

	if (isnull || key == NULL)
		gsql_page_damaged(source->walk->rel, BufferGetBlockNumber(source->walk->buffer));
	return !gsql_key_equal(&source->keys->type, gsql_key_from_text(source->from_text, from), *key);
}

/* The best version of identity i, which is left judged. NULL if it has only young ones. */
static const GsqlTailEntry *
choose_version(GsqlTailWalk *walk, int i, TransactionId horizon, bool *gone)
{
	const GsqlTailEntry *chosen = NULL;
	GsqlVerdict best = GSQL_VERSION_DEAD;
	const GsqlTailEntry *last = &walk->entries[walk->starts[i + 1] - 1];

	for (const GsqlTailEntry *entry = &walk->entries[walk->starts[i]]; entry <= last; entry++)
	{
		GsqlVerdict verdict = gsql_tail_walk_judge(walk, entry, horizon);

		if (verdict == GSQL_VERSION_YOUNG || verdict < best)
			continue;
		chosen = entry;
		best = verdict;
	}
	*gone = best == GSQL_VERSION_DEAD;
	if (!*gone && chosen != last)
		gsql_tail_walk_judge(walk, chosen, horizon);
	return chosen;
}

/* Put in the run what the tail makes of identity i, if anything. Copies go to the context. */
static void
add_change(GsqlMerge *merge, GsqlTailSource *source, int i, const Datum *key, MemoryContext context)
{
	GsqlTailWalk *walk = source->walk;
	GsqlRun *run = &source->run;
	bool vertex = merge->shape.kind == GSQL_TABLE_VERTEX;
	const GsqlTailEntry *entry = &walk->entries[walk->starts[i]];
	bool gone = true;

	if (source->role == GSQL_TAIL_FOLDED ||
		(source->role == GSQL_TAIL_SETTLED && gsql_tail_walk_is_settled(walk, i, merge->horizon)))
		entry = choose_version(walk, i, merge->horizon, &gone);
	if (entry == NULL)
		return;

	/* Indexes know such a version by its place, unless they are about to be rebuilt. */
	gone |= vertex && entry->version == GSQL_UNNUMBERED && merge->target == merge->rel;
	source->gone[run->end] = gone;
	run->edges[run->end] = GSQL_PAIR(entry->identity.vertex, entry->identity.neighbor);
	run->tags[run->end] = entry->identity.tag;
	run->extras[run->end] =
		vertex ? Max(entry->version, 1) - 1 : !gone && source->keys && is_flipped(source, key);
	if (run->rows != NULL && !gone)
	{
		MemoryContext scratch = MemoryContextSwitchTo(context);

		run->rows[run->end] = heap_copytuple(&walk->tuple);
		MemoryContextSwitchTo(scratch);
	}
	run->end++;
}

/*
 * Read the keys of the batch's first ids, and count them. The others belong to aborted edges,
 * whose ids were rolled back with a TRUNCATE or rewrite of the vertex table.
 */
static int
read_keys(GsqlTailSource *source, Datum *keys)
{
	const GsqlTailWalk *walk = source->walk;
	GsqlVertexId size = gsql_dictionary_size(source->keys->rel);
	GsqlVertexId ids[GSQL_WALK_IDENTITIES];
	int count = 0;

	for (; count < walk->count; count++)
		if ((ids[count] = walk->entries[walk->starts[count]].identity.vertex) >= size)
			break;
	gsql_dictionary_keys(source->keys, ids, count, keys);
	return count;
}

static void
add_changes(GsqlMerge *merge, GsqlTailSource *source)
{
	GsqlTailWalk *walk = source->walk;
	MemoryContext caller = gsql_enter_scratch();
	bool left_alone[GSQL_WALK_IDENTITIES];
	Datum keys[GSQL_WALK_IDENTITIES];
	int nkeys = source->keys != NULL ? read_keys(source, keys) : 0;

	gsql_tail_walk_match(walk, merge->young, left_alone);

	source->run.head = source->run.end = 0;
	for (int i = 0; i < walk->count; i++)
		if (!left_alone[i])
			add_change(merge, source, i, i < nkeys ? &keys[i] : NULL, caller);
	gsql_tail_walk_unpin(walk);
	gsql_leave_scratch(caller);
}

bool
gsql_tail_source_fill(GsqlMerge *merge, GsqlTailSource *source)
{
	while (source->run.head == source->run.end && source->walk != NULL)
		if (gsql_tail_walk_next(source->walk))
			add_changes(merge, source);
		else
			end_tail_source(source);
	return source->run.head < source->run.end;
}

bool
gsql_tail_can_fold(GsqlMerge *merge)
{
	MemoryContext caller = gsql_enter_scratch();
	GsqlTailSource source;
	bool found = false;

	for (int pair = 0; !found && pair < merge->shape.npairs; pair++)
	{
		gsql_tail_source_begin(merge, &source, GSQL_TAIL_FOLDED, GSQL_PART(pair, GSQL_FORWARD));
		found = gsql_tail_source_fill(merge, &source);
		if (source.walk != NULL)
			end_tail_source(&source);
	}
	gsql_leave_scratch(caller);
	return found;
}
