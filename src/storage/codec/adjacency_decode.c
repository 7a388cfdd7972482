/*
 * adjacency_decode.c
 *    Reading an adjacency block: choose lists from its slots, then unpack them.
 *
 * Only the slots that are used are checked, so a point read costs the same in
 * any block.
 */
#include "postgres.h"

#include "storage/codec/adjacency_block.h"

/* Lists being added to a batch. Kept in registers, so its functions are inlined. */
typedef struct Selection
{
	GsqlVertexId *vertices;
	uint32 *starts;
	uint32 *positions;
	Size nlists;
	uint32 nedges;
	int32 end;	  /* of the latest list */
	int32 damage; /* negative once a bound has gone backwards */
} Selection;

static inline bool
open_block(const char *bytes, int size, GsqlBlock *block)
{
	GsqlBlockHeader *header = &block->header;
	GsqlBlockLayout layout;

	if (size < (int) sizeof(GsqlBlockHeader))
		return false;
	memcpy(header, bytes, sizeof(GsqlBlockHeader));
	layout = gsql_block_layout(header);
	if (header->format != GSQL_ADJACENCY_FORMAT || layout.size > size ||
		(header->id_size != 0 && header->id_size != 2 && header->id_size != 4) ||
		header->nslots == 0 || header->nslots > GSQL_MAX_BATCH_EDGES || header->nedges == 0 ||
		header->nedges > GSQL_MAX_BATCH_EDGES)
		return false;

	block->guides = (const uint64 *) (bytes + sizeof(GsqlBlockHeader));
	block->ids = bytes + layout.ids;
	block->bounds = (const uint16 *) (bytes + layout.bounds);
	block->deltas = bytes + layout.deltas;
	return true;
}

/* In 64 bits, so that damage cannot wrap around. */
static inline uint64
slot_vertex(const GsqlBlock *block, int slot)
{
	uint64 first = block->header.first_vertex;

	if (block->header.id_size == 0)
		return first + slot;
	if (block->header.id_size == sizeof(uint16))
		return first + ((const uint16 *) block->ids)[slot];
	return first + ((const uint32 *) block->ids)[slot];
}

/* The first slot from low on whose vertex is not below this one, or nslots. */
static inline int
find_slot(const GsqlBlock *block, int low, uint64 vertex)
{
	int count = block->header.nslots - low;

	if (count == 0 || vertex <= slot_vertex(block, low))
		return low;
	if (block->header.id_size == 0)
		return Min(vertex - block->header.first_vertex, block->header.nslots);
	for (; count > 1; count -= count / 2)
		low += slot_vertex(block, low + count / 2) < vertex ? count / 2 : 0;
	return low + 1;
}

/* How many of the ascending ids are below vertex. */
static inline int
count_below(const GsqlVertexId *ids, int count, uint64 vertex)
{
	int low = 0;

	if (count == 0 || vertex <= ids[0])
		return 0;
	for (; count > 1; count -= count / 2)
		low += ids[low + count / 2] < vertex ? count / 2 : 0;
	return low + 1;
}

static inline bool
is_wanted(const uint64 *wanted, uint64 vertex)
{
	return wanted == NULL || (wanted[vertex / 64] >> (vertex % 64) & 1) != 0;
}

/* An empty list is written and then overwritten, which saves a branch. */
static pg_attribute_always_inline void
select_slot(Selection *selection, const GsqlBlock *block, Size slot, GsqlVertexId vertex)
{
	int32 start = block->bounds[slot];
	int32 end = block->bounds[slot + 1];

	selection->vertices[selection->nlists] = vertex;
	selection->starts[selection->nlists] = selection->nedges;
	selection->positions[selection->nlists] = start;
	selection->nlists += end != start;
	selection->nedges += end - start;
	selection->damage |= (start - selection->end) | (end - start);
	selection->end = end;
}

static pg_attribute_always_inline void
select_dense_range(Selection *selection, const GsqlBlock *block, uint64 first, uint64 end)
{
	for (uint64 vertex = first; vertex < end; vertex++)
		select_slot(selection, block, vertex - block->header.first_vertex, vertex);
}

static pg_attribute_always_inline void
select_dense_wanted(Selection *selection, const GsqlBlock *block, uint64 first, uint64 end,
					const uint64 *wanted)
{
	for (uint64 origin = first - first % 64; origin < end; origin += 64)
	{
		uint64 bits = wanted[origin / 64] & gsql_low_bits(Min(end - origin, 64));

		if (origin < first)
			bits &= ~gsql_low_bits(first - origin);
		for (; bits != 0; bits &= bits - 1)
		{
			uint64 vertex = origin + pg_rightmost_one_pos64(bits);

			select_slot(selection, block, vertex - block->header.first_vertex, vertex);
		}
	}
}

static pg_attribute_always_inline void
select_listed_range(Selection *selection, const GsqlBlock *block, uint64 first, uint64 end,
					const uint64 *wanted)
{
	for (int slot = find_slot(block, 0, first); slot < block->header.nslots; slot++)
	{
		uint64 vertex = slot_vertex(block, slot);

		if (vertex >= end)
			break;
		if (vertex < first)
		{
			selection->damage = -1;
			break;
		}
		if (is_wanted(wanted, vertex))
			select_slot(selection, block, slot, vertex);
		first = vertex + 1;
	}
}

/* Ids and slots each skip ahead to the other, so either may be much the longer. */
static pg_attribute_always_inline void
select_ids(Selection *selection, const GsqlBlock *block, uint64 first, uint64 end,
		   const GsqlListFilter *filter)
{
	const GsqlVertexId *ids = filter->ids;
	int i = count_below(ids, filter->nids, first);
	int slot = 0;

	while (i < filter->nids && ids[i] < end)
	{
		slot = find_slot(block, slot, ids[i]);
		if (slot == block->header.nslots)
			break;
		if (slot_vertex(block, slot) == ids[i])
		{
			if (is_wanted(filter->wanted, ids[i]))
				select_slot(selection, block, slot, ids[i]);
			slot++;
		}
		else
			i += count_below(ids + i + 1, filter->nids - i - 1, slot_vertex(block, slot));
		i++;
	}
}

/* Fill all of batch but its neighbors. */
static bool
select_lists(const GsqlBlock *shared, const GsqlListFilter *filter, GsqlEdgeBatch *batch,
			 uint32 *positions)
{
	/* A copy cannot alias the batch, and so stays in registers. */
	const GsqlBlock block = *shared;
	Selection selection = {batch->vertices, batch->starts, positions};
	uint64 first = Max(filter->first, block.header.first_vertex);
	uint64 end = Min(filter->end, slot_vertex(&block, block.header.nslots - 1) + 1);

	if (first >= end)
		end = first = 0;
	if (filter->ids != NULL)
		select_ids(&selection, &block, first, end, filter);
	else if (block.header.id_size != 0)
		select_listed_range(&selection, &block, first, end, filter->wanted);
	else if (filter->wanted != NULL)
		select_dense_wanted(&selection, &block, first, end, filter->wanted);
	else
		select_dense_range(&selection, &block, first, end);

	if (selection.damage < 0 || selection.end > block.header.nedges)
		return false;
	batch->nlists = selection.nlists;
	batch->nedges = selection.nedges;
	batch->starts[selection.nlists] = selection.nedges;
	return true;
}

/* Drop the lists whose first neighbor is sought, or is their only one. No branch depends on which.
 */
static bool
probe_lists(const GsqlBlock *shared, GsqlProbe probe, GsqlVertexId neighbor_limit,
			GsqlEdgeBatch *batch, uint32 *positions)
{
	const GsqlBlock block = *shared;
	GsqlVertexId *vertices = batch->vertices;
	uint32 *starts = batch->starts;
	uint32 start = 0;
	uint32 nedges = 0;
	Size kept = 0;

	for (Size list = 0, nlists = batch->nlists; list < nlists; list++)
	{
		uint32 position = positions[list];
		uint32 length = starts[list + 1] - start;
		uint32 width = gsql_group_width(&block, position / GSQL_GROUP_EDGES);
		uint32 offset = gsql_group_offset(&block, position / GSQL_GROUP_EDGES);
		GsqlVertexId vertex = vertices[list];
		uint64 neighbor;
		uint64 is_sought;
		uint32 is_open;

		if (unlikely(offset + width > block.header.deltas_size))
			return false;
		neighbor = block.header.base +
				   (gsql_bits_at(block.deltas + offset, position % GSQL_GROUP_EDGES * width) &
					((UINT64CONST(1) << width) - 1));
		if (unlikely(neighbor >= neighbor_limit))
			return false;
		is_sought = probe.sought[neighbor / 64] >> (neighbor % 64) & 1;
		probe.found[vertex / 64] |= is_sought << (vertex % 64);

		is_open = (is_sought ^ 1) & (length > 1);
		start += length;
		vertices[kept] = vertex;
		positions[kept] = position;
		starts[kept] = nedges;
		nedges += length & -is_open;
		kept += is_open;
	}
	batch->nlists = (int) kept;
	batch->nedges = starts[kept] = nedges;
	return true;
}

/* Blocks lie apart in memory, so the processor would find out too late what is needed. */
static inline void
prefetch(const char *bytes, const char *end)
{
	for (; bytes < end; bytes += GSQL_CACHE_LINE)
		__builtin_prefetch(bytes);
}

bool
gsql_adjacency_decode(const char *block, int size, const GsqlListFilter *filter,
					  GsqlVertexId neighbor_limit, GsqlEdgeBatch *batch, uint32 *positions)
{
	uint32 own_positions[GSQL_MAX_BATCH_EDGES];
	GsqlBlock opened;

	if (positions == NULL)
		positions = own_positions;

	if (!open_block(block, size, &opened))
		return false;
	if (filter->ids == NULL && batch->neighbors != NULL)
		prefetch(block,
				 filter->probe.sought != NULL && opened.header.nslots < size / GSQL_CACHE_LINE
					 ? opened.deltas
					 : block + size);
	if (!select_lists(&opened, filter, batch, positions))
		return false;
	if (filter->probe.sought != NULL &&
		!probe_lists(&opened, filter->probe, neighbor_limit, batch, positions))
		return false;
	if (batch->neighbors == NULL || batch->nlists == 0)
		return true;
	return neighbor_limit > 0 &&
		   gsql_unpack_neighbors(&opened, positions, neighbor_limit - 1, batch);
}

/* The neighbors from a list's start up to end. */
static bool
unpack_one_list(const GsqlBlock *block, uint32 start, uint32 end, GsqlVertexId *neighbors)
{
	uint32 starts[2] = {0, end - start};
	GsqlEdgeBatch batch = {
		.nlists = 1, .nedges = end - start, .starts = starts, .neighbors = neighbors};

	return start < end && end <= block->header.nedges &&
		   gsql_unpack_neighbors(block, &start, PG_UINT32_MAX, &batch);
}

bool
gsql_adjacency_edge_at(const char *block, int size, int position, uint64 *edge)
{
	GsqlVertexId neighbors[GSQL_MAX_BATCH_EDGES + GSQL_DECODE_SLACK];
	GsqlBlock opened;
	int slot = 0;

	if (!open_block(block, size, &opened) || position < 0)
		return false;
	for (int count = opened.header.nslots; count > 1; count -= count / 2)
		slot += opened.bounds[slot + count / 2] <= position ? count / 2 : 0;
	if (position >= opened.bounds[slot + 1] || slot_vertex(&opened, slot) > PG_UINT32_MAX ||
		!unpack_one_list(&opened, opened.bounds[slot], position + 1, neighbors))
		return false;
	*edge = slot_vertex(&opened, slot) << 32 | neighbors[position - opened.bounds[slot]];
	return true;
}
