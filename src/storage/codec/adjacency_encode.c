/*
 * adjacency_encode.c
 *    Writing an adjacency block: measure what fits, then lay it out.
 */
#include "postgres.h"

#include "storage/codec/adjacency_block.h"

#define MAX_GROUPS (GSQL_MAX_BATCH_EDGES / GSQL_GROUP_EDGES)

/* The edges taken so far. */
typedef struct BlockPlan
{
	GsqlBlockHeader header;
	int nlists;
} BlockPlan;

static inline GsqlVertexId
edge_vertex(uint64 edge)
{
	return edge >> 32;
}

static GsqlVertexId
lowest_neighbor(const uint64 *edges, int count)
{
	GsqlVertexId lowest = PG_UINT32_MAX;

	for (int i = 0; i < count && lowest > 0; i++)
		lowest = Min(lowest, (GsqlVertexId) edges[i]);
	return lowest;
}

/* Choose the smallest way to name nlists vertices, the last of them span after the first. */
static inline void
choose_slots(GsqlBlockHeader *header, int nlists, uint32 span)
{
	int id_size = span <= PG_UINT16_MAX ? sizeof(uint16) : sizeof(uint32);
	bool dense = span < GSQL_MAX_BATCH_EDGES &&
				 (span + 1) * sizeof(uint16) <= nlists * (id_size + sizeof(uint16));

	header->id_size = dense ? 0 : id_size;
	header->nslots = dense ? span + 1 : nlists;
}

/* Take count more edges as one group if they fit, noting their deltas and its width. */
static pg_attribute_always_inline bool
plan_group(BlockPlan *plan, const uint64 *edges, int count, int capacity, uint32 *deltas,
		   uint8 *widths)
{
	GsqlBlockHeader header = plan->header;
	int start = header.nedges;
	int nlists = plan->nlists;
	uint64 previous = start > 0 ? edges[start - 1] : ~edges[0];
	uint32 all_bits = 0;
	int width;

	for (int i = start; i < start + count; i++)
	{
		uint32 is_head = edge_vertex(edges[i]) != edge_vertex(previous);
		uint32 origin = (header.base & -is_head) | ((uint32) previous & (is_head - 1));

		Assert(i == 0 || previous <= edges[i]);
		deltas[i] = (uint32) edges[i] - origin;
		all_bits |= deltas[i];
		nlists += is_head;
		previous = edges[i];
	}
	width = gsql_stored_width(gsql_bit_width(all_bits));
	header.nedges += count;
	header.deltas_size += width;
	choose_slots(&header, nlists, edge_vertex(previous) - header.first_vertex);
	if (gsql_block_layout(&header).size > capacity)
		return false;

	widths[start / GSQL_GROUP_EDGES] = width;
	plan->header = header;
	plan->nlists = nlists;
	return true;
}

static GsqlBlockHeader
plan_block(const uint64 *edges, int count, int capacity, uint32 *deltas, uint8 *widths)
{
	BlockPlan plan = {.header = {.format = GSQL_ADJACENCY_FORMAT,
								 .first_vertex = edge_vertex(edges[0]),
								 .base = lowest_neighbor(edges, count)}};
	int rest;

	while (count - plan.header.nedges >= GSQL_GROUP_EDGES &&
		   plan_group(&plan, edges, GSQL_GROUP_EDGES, capacity, deltas, widths))
		;
	rest = Min(count - plan.header.nedges, GSQL_GROUP_EDGES - 1);
	while (rest > 0 && !plan_group(&plan, edges, rest, capacity, deltas, widths))
		rest--;
	for (int i = plan.header.nedges; i % GSQL_GROUP_EDGES != 0; i++)
		deltas[i] = 0;
	return plan.header;
}

static void
write_dense_slots(const GsqlBlockHeader *header, const uint64 *edges, uint16 *bounds)
{
	for (int i = 0; i < header->nedges; i++)
		bounds[edge_vertex(edges[i]) - header->first_vertex + 1] = i + 1;

	/* An empty list ends where the one before it does. */
	for (int slot = 1; slot <= header->nslots; slot++)
		bounds[slot] = Max(bounds[slot], bounds[slot - 1]);
}

static void
write_listed_slots(const GsqlBlockHeader *header, const uint64 *edges, void *ids, uint16 *bounds)
{
	int slot = 0;

	for (int i = 0; i < header->nedges; i++)
	{
		uint32 distance = edge_vertex(edges[i]) - header->first_vertex;

		slot += i > 0 && edge_vertex(edges[i]) != edge_vertex(edges[i - 1]);
		bounds[slot + 1] = i + 1;
		if (header->id_size == sizeof(uint16))
			((uint16 *) ids)[slot] = distance;
		else
			((uint32 *) ids)[slot] = distance;
	}
}

static void
write_groups(int nedges, const uint32 *deltas, const uint8 *widths, uint64 *guides, char *bytes)
{
	uint64 offset = 0;

	for (int group = 0; group * GSQL_GROUP_EDGES < nedges; group++)
	{
		uint64 *guide = &guides[group / GSQL_GUIDE_GROUPS];
		int place = group % GSQL_GUIDE_GROUPS;
		int width = widths[group];
		GsqlBitWriter writer = {.next = bytes + offset};

		if (place == 0)
			*guide = offset << GSQL_GUIDE_OFFSET_SHIFT;
		*guide |= (uint64) width << (place * GSQL_WIDTH_BITS);

		/* Two deltas take at most 56 bits, or exactly 64. */
		for (int i = 0; i < GSQL_GROUP_EDGES; i += 2, deltas += 2)
			gsql_put_bits(&writer, deltas[0] | (uint64) deltas[1] << width, 2 * width);
		offset += width;
	}
}

int
gsql_adjacency_encode(const uint64 *edges, int count, char *block, int capacity, int *size)
{
	uint32 deltas[GSQL_MAX_BATCH_EDGES];
	uint8 widths[MAX_GROUPS];
	GsqlBlockHeader header = plan_block(edges, Min(count, GSQL_MAX_BATCH_EDGES),
										Min(capacity, PG_UINT16_MAX), deltas, widths);
	GsqlBlockLayout layout = gsql_block_layout(&header);
	uint16 *bounds;

	*size = header.nedges > 0 ? layout.size : 0;
	if (header.nedges == 0)
		return 0;

	memset(block, 0, layout.size);
	memcpy(block, &header, sizeof(header));
	bounds = (uint16 *) (block + layout.bounds);
	if (header.id_size == 0)
		write_dense_slots(&header, edges, bounds);
	else
		write_listed_slots(&header, edges, block + layout.ids, bounds);
	write_groups(header.nedges, deltas, widths, (uint64 *) (block + sizeof(header)),
				 block + layout.deltas);
	return header.nedges;
}
