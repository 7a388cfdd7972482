/*
 * unpack.c
 *    From a block's deltas to neighbors: the portable kernel, and the choice of kernel.
 */
#include "postgres.h"

#include "storage/codec/adjacency_block.h"

bool gsql_enable_simd = true;

static inline bool
unpack_list(const GsqlBlock *block, uint32 position, uint32 count, GsqlVertexId *neighbors)
{
	uint32 group = position / GSQL_GROUP_EDGES;
	uint32 lane = position % GSQL_GROUP_EDGES;
	uint32 offset = gsql_group_offset(block, group);
	GsqlVertexId neighbor = block->header.base;

	for (; count > 0; group++, lane = 0)
	{
		uint32 width = gsql_group_width(block, group);
		uint32 mask = gsql_delta_mask(width);
		uint32 taken = Min(count, GSQL_GROUP_EDGES - lane);
		uint32 bit = offset * 8 + lane * width;

		offset += width;
		if (offset > block->header.deltas_size)
			return false;
		for (uint32 i = 0; i < taken; i++, bit += width)
		{
			neighbor += gsql_bits_at(block->deltas, bit) & mask;
			*neighbors++ = neighbor;
		}
		count -= taken;
	}
	return true;
}

static bool
unpack_neighbors_portable(const GsqlBlock *shared, const uint32 *positions, GsqlVertexId highest,
						  GsqlEdgeBatch *batch)
{
	const GsqlBlock block = *shared;
	const uint32 *starts = batch->starts;
	bool too_high = false;

	for (int i = 0; i < batch->nlists; i++)
		if (!unpack_list(&block, positions[i], starts[i + 1] - starts[i],
						 batch->neighbors + starts[i]))
			return false;
	for (int i = 0; i < batch->nedges; i++)
		too_high |= batch->neighbors[i] > highest;
	return !too_high;
}

bool
gsql_unpack_neighbors(const GsqlBlock *block, const uint32 *positions, GsqlVertexId highest,
					  GsqlEdgeBatch *batch)
{
#ifdef GSQL_HAVE_AVX2
	if (gsql_enable_simd && gsql_avx2_ready())
		return gsql_unpack_neighbors_avx2(block, positions, highest, batch);
#endif
	return unpack_neighbors_portable(block, positions, highest, batch);
}
