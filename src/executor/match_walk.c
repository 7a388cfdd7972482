/*
 * match_walk.c
 *    The bindings of one leg of a pattern, as batches of ids.
 */
#include "postgres.h"

#include "access/table.h"
#include "lib/qunique.h"
#include "miscadmin.h"
#include "port/pg_bitutils.h"
#include "utils/datum.h"
#include "utils/rel.h"

#include "executor/match_walk.h"

/* How many ids a batch of lone vertices spans: a multiple of 64. */
#define VERTEX_BATCH_SPAN 2048

void
gsql_walk_open(GsqlWalk *walk, const GsqlLeg *leg, Snapshot snapshot)
{
	*walk = (GsqlWalk){.leg = leg, .snapshot = snapshot, .context = CurrentMemoryContext};
	for (int slot = 0; slot < GSQL_NSLOTS; slot++)
		if (OidIsValid(leg->relids[slot]))
			walk->relations[slot] = table_open(leg->relids[slot], AccessShareLock);
	for (int end = 0; end < GSQL_NENDS; end++)
		walk->exact_keys[end] = walk->relations[end] && gsql_has_exact_keys(walk->relations[end]);
}

void
gsql_walk_close(GsqlWalk *walk)
{
	for (int slot = 0; slot < GSQL_NSLOTS; slot++)
		if (walk->relations[slot] != NULL)
			table_close(walk->relations[slot], NoLock);
}

GsqlVertexReader *
gsql_walk_vertices(GsqlWalk *walk, GsqlSlot end)
{
	if (walk->relations[GSQL_SLOT_SOURCE] == walk->relations[end])
		end = GSQL_SLOT_SOURCE;
	if (walk->vertices[end] == NULL)
	{
		MemoryContext previous = MemoryContextSwitchTo(walk->context);

		walk->vertices[end] = gsql_vertex_reader_open(walk->relations[end], walk->snapshot);
		MemoryContextSwitchTo(previous);
	}
	return walk->vertices[end];
}

static GsqlKeyReader *
key_reader(GsqlWalk *walk, GsqlSlot end)
{
	if (walk->keys[end] == NULL)
	{
		MemoryContext previous = MemoryContextSwitchTo(walk->context);

		walk->keys[end] = gsql_key_reader_open(walk->relations[end]);
		MemoryContextSwitchTo(previous);
	}
	return walk->keys[end];
}

void
gsql_walk_fetch(GsqlWalk *walk, GsqlSlot end, AttrNumber attno, const GsqlSlotItems *items,
				Datum *values, bool *nulls)
{
	const GsqlIdSet *bound = &walk->bound[end];

	if (attno != walk->leg->keys[end] || !walk->exact_keys[end] ||
		(end == walk->start && !bound->has_key))
	{
		gsql_vertex_fetch(gsql_walk_vertices(walk, end), attno, items->ids, items->count, values,
						  nulls);
		return;
	}
	memset(nulls, false, items->count);
	if (!bound->has_key)
		gsql_read_keys(key_reader(walk, end), items->ids, items->count, values);
	for (int i = 0; bound->has_key && i < items->count; i++)
		values[i] = bound->key;
}

static GsqlEdgeReader *
edge_reader(GsqlWalk *walk)
{
	if (walk->edges[walk->start] == NULL)
	{
		bool forward = (walk->leg->direction == GSQL_FORWARD) == (walk->start == GSQL_SLOT_SOURCE);
		MemoryContext previous = MemoryContextSwitchTo(walk->context);

		walk->edges[walk->start] =
			gsql_edge_reader_open(walk->relations[GSQL_SLOT_EDGE], walk->snapshot, walk->leg->pair,
								  forward ? GSQL_FORWARD : GSQL_BACKWARD);
		MemoryContextSwitchTo(previous);
	}
	return walk->edges[walk->start];
}

static GsqlIdSet
find_ids(GsqlWalk *walk, GsqlSlot end, const GsqlKeys *keys)
{
	GsqlIdSet set = {.given = keys->given};

	if (!keys->given)
		return set;
	set.ids = palloc(keys->count * sizeof(GsqlVertexId));
	for (int i = 0; i < keys->count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (gsql_vertex_find(gsql_walk_vertices(walk, end), keys->values[i], &set.ids[set.count]))
			set.count++;
	}
	if (keys->count == 1 && walk->exact_keys[end])
	{
		Form_pg_attribute column =
			TupleDescAttr(RelationGetDescr(walk->relations[end]), walk->leg->keys[end] - 1);

		set.has_key = true;
		set.key = datumCopy(keys->values[0], column->attbyval, column->attlen);
	}
	qsort(set.ids, set.count, sizeof(GsqlVertexId), gsql_compare_ids);
	set.count = qunique(set.ids, set.count, sizeof(GsqlVertexId), gsql_compare_ids);
	return set;
}

void
gsql_walk_start(GsqlWalk *walk, GsqlSlot start, const GsqlKeys *keys)
{
	walk->start = start;
	walk->begun = false;
	for (int end = 0; end < GSQL_NENDS; end++)
		walk->bound[end] = find_ids(walk, end, &keys[end]);
}

void
gsql_walk_start_at(GsqlWalk *walk, const GsqlVertexChunk *chunk)
{
	bool own = walk->leg->relids[walk->start] == chunk->relid;

	walk->begun = false;
	walk->bound[walk->start] = (GsqlIdSet){true, own ? chunk->count : 0, chunk->ids};
}

static GsqlVertexId *
next_visible_ids(GsqlWalk *walk, int *count)
{
	GsqlVertexId first = walk->position;
	GsqlVertexId end = Min(walk->limit, first + VERTEX_BATCH_SPAN);
	GsqlVertexId *ids = palloc((end - first) * sizeof(GsqlVertexId));

	gsql_vertex_mark_visible(gsql_walk_vertices(walk, GSQL_SLOT_SOURCE), first, end, walk->visible);
	*count = 0;
	for (GsqlVertexId base = first; base < end; base += 64)
		for (uint64 word = walk->visible[base / 64]; word != 0; word &= word - 1)
			ids[(*count)++] = base + pg_rightmost_one_pos64(word);
	walk->position = end;
	return ids;
}

static bool
next_vertices(GsqlWalk *walk, GsqlBindings *batch)
{
	const GsqlIdSet *bound = &walk->bound[GSQL_SLOT_SOURCE];
	GsqlSlotItems *items = &batch->slots[GSQL_SLOT_SOURCE];

	if (!bound->given && walk->visible == NULL)
	{
		/* The snapshot is fixed, so marks from an earlier pass stay true. */
		walk->limit = gsql_vertex_id_limit(gsql_walk_vertices(walk, GSQL_SLOT_SOURCE));
		walk->visible =
			MemoryContextAllocZero(walk->context, (walk->limit / 64 + 1) * sizeof(uint64));
	}
	if (!walk->begun)
		walk->position = 0;
	if (walk->position >= (bound->given ? bound->count : walk->limit))
		return false;
	if (bound->given)
	{
		items->ids = bound->ids + walk->position;
		items->count = Min(bound->count - walk->position, VERTEX_BATCH_SPAN);
		walk->position += items->count;
	}
	else
		items->ids = next_visible_ids(walk, &items->count);
	batch->nrows = items->count;
	return true;
}

static inline bool
admits(GsqlLoops loops, const GsqlIdSet *far, GsqlVertexId vertex, GsqlVertexId neighbor)
{
	if (loops != GSQL_LOOPS_KEEP && (vertex == neighbor) != (loops == GSQL_LOOPS_ONLY))
		return false;
	return !far->given ||
		   bsearch(&neighbor, far->ids, far->count, sizeof(neighbor), gsql_compare_ids);
}

static void
bind_edges(const GsqlWalk *walk, const GsqlEdgeBatch *edges, GsqlBindings *batch)
{
	GsqlSlot far = gsql_other_end(walk->start);
	GsqlVertexId *neighbors = palloc(edges->nedges * sizeof(GsqlVertexId));
	int *list_of_row = palloc(edges->nedges * sizeof(int));
	int *edge_of_row = palloc(edges->nedges * sizeof(int));
	int nrows = 0;

	for (int list = 0; list < edges->nlists; list++)
	{
		for (uint32 edge = edges->starts[list]; edge < edges->starts[list + 1]; edge++)
		{
			neighbors[nrows] = edges->neighbors[edge];
			list_of_row[nrows] = list;
			edge_of_row[nrows] = edge;
			nrows += admits(walk->leg->loops, &walk->bound[far], edges->vertices[list],
							edges->neighbors[edge]);
		}
	}
	batch->nrows = nrows;
	batch->slots[walk->start] = (GsqlSlotItems){edges->nlists, edges->vertices, list_of_row};
	batch->slots[far] = (GsqlSlotItems){nrows, neighbors, NULL};
	batch->slots[GSQL_SLOT_EDGE] = (GsqlSlotItems){edges->nedges, NULL, edge_of_row};
}

/* When every edge is a binding, the rows are the stored batch as it is. */
static void
bind_all_edges(const GsqlWalk *walk, const GsqlEdgeBatch *edges, GsqlBindings *batch)
{
	int *list_of_row = palloc(edges->nedges * sizeof(int));

	for (int list = 0; list < edges->nlists; list++)
		for (uint32 edge = edges->starts[list], end = edges->starts[list + 1]; edge < end; edge++)
			list_of_row[edge] = list;
	batch->nrows = edges->nedges;
	batch->slots[walk->start] = (GsqlSlotItems){edges->nlists, edges->vertices, list_of_row};
	batch->slots[gsql_other_end(walk->start)] = (GsqlSlotItems){edges->nedges, edges->neighbors};
	batch->slots[GSQL_SLOT_EDGE] = (GsqlSlotItems){edges->nedges};
}

static bool
next_edges(GsqlWalk *walk, GsqlBindings *batch)
{
	const GsqlIdSet *near = &walk->bound[walk->start];
	GsqlEdgeReader *reader = edge_reader(walk);
	const GsqlEdgeBatch *edges;

	if (!walk->begun && near->given)
		gsql_edge_seek_vertices(reader, near->ids, near->count);
	else if (!walk->begun)
		gsql_edge_seek_range(reader, 0, gsql_vertex_id_limit(gsql_walk_vertices(walk, walk->start)),
							 NULL);
	edges = gsql_edge_next(reader);
	if (edges == NULL)
		return false;
	if (walk->leg->loops == GSQL_LOOPS_KEEP && !walk->bound[gsql_other_end(walk->start)].given)
		bind_all_edges(walk, edges, batch);
	else
		bind_edges(walk, edges, batch);
	return true;
}

bool
gsql_walk_next(GsqlWalk *walk, GsqlBindings *batch)
{
	bool found;

	for (int end = 0; end < GSQL_NENDS; end++)
		if (walk->bound[end].given && walk->bound[end].count == 0)
			return false;
	found = walk->relations[GSQL_SLOT_EDGE] ? next_edges(walk, batch) : next_vertices(walk, batch);
	walk->begun = true;
	return found;
}
