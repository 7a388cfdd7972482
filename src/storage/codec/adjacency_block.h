/*
 * adjacency_block.h
 *    The layout of an adjacency block, private to the codec. See README.md.
 */
#ifndef GSQL_STORAGE_CODEC_ADJACENCY_BLOCK_H
#define GSQL_STORAGE_CODEC_ADJACENCY_BLOCK_H

#include "storage/codec/adjacency.h"
#include "storage/codec/bits.h"

#define GSQL_ADJACENCY_FORMAT 1

/* Eight deltas of w bits take w bytes. */
#define GSQL_GROUP_EDGES 8

/* A guide is 64 bits: the widths of eight groups, and above them the first one's offset. */
#define GSQL_GUIDE_GROUPS 8
#define GSQL_GUIDE_EDGES (GSQL_GUIDE_GROUPS * GSQL_GROUP_EDGES)
#define GSQL_WIDTH_BITS 6
#define GSQL_WIDTHS (1 << GSQL_WIDTH_BITS)
#define GSQL_GUIDE_OFFSET_SHIFT (GSQL_GUIDE_GROUPS * GSQL_WIDTH_BITS)

/* Zero bytes after the last group, so that a vector load stays within the block. */
#define GSQL_BLOCK_PADDING 16

#define GSQL_CACHE_LINE 64

typedef struct GsqlBlockHeader
{
	uint8 format;
	uint8 id_size; /* 0 if slot i is first_vertex + i, else 2 or 4 */
	uint16 nslots;
	uint16 nedges;
	uint16 deltas_size;
	GsqlVertexId first_vertex;
	GsqlVertexId base; /* each list's first delta counts from here */
} GsqlBlockHeader;

/* Where each part starts. The guides follow the header. */
typedef struct GsqlBlockLayout
{
	int ids;
	int bounds;
	int deltas;
	int size;
} GsqlBlockLayout;

static inline GsqlBlockLayout
gsql_block_layout(const GsqlBlockHeader *header)
{
	int nguides = (header->nedges + GSQL_GUIDE_EDGES - 1) / GSQL_GUIDE_EDGES;
	GsqlBlockLayout layout;

	layout.ids = sizeof(GsqlBlockHeader) + nguides * sizeof(uint64);
	layout.bounds = layout.ids + header->nslots * header->id_size;
	layout.deltas = layout.bounds + (header->nslots + 1) * sizeof(uint16);
	layout.size = layout.deltas + header->deltas_size + GSQL_BLOCK_PADDING;
	return layout;
}

/* The next width at which every delta of a group lies within four bytes. */
static inline int
gsql_stored_width(int width)
{
	return width <= 26 ? width : width <= 28 ? 28 : 32;
}

/* The bits of a delta; none at a width that only damage gives. */
static inline uint32
gsql_delta_mask(int width)
{
	return width == gsql_stored_width(width) ? gsql_low_bits(width) : 0;
}

/* A block whose parts are known to lie within it. Their contents are not checked. */
typedef struct GsqlBlock
{
	GsqlBlockHeader header;
	const uint64 *guides;
	const void *ids;
	const uint16 *bounds;
	const char *deltas;
} GsqlBlock;

static inline uint32
gsql_group_width(const GsqlBlock *block, uint32 group)
{
	uint64 guide = block->guides[group / GSQL_GUIDE_GROUPS];

	return (guide >> (group % GSQL_GUIDE_GROUPS * GSQL_WIDTH_BITS)) % GSQL_WIDTHS;
}

static inline uint32
gsql_group_offset(const GsqlBlock *block, uint32 group)
{
	const uint64 even_widths = UINT64CONST(0x03F03F03F03F);
	uint64 guide = block->guides[group / GSQL_GUIDE_GROUPS];
	uint64 before = guide & gsql_low_bits(group % GSQL_GUIDE_GROUPS * GSQL_WIDTH_BITS);
	uint64 pairs = (before & even_widths) + ((before >> GSQL_WIDTH_BITS) & even_widths);

	/* The product adds the four 12-bit fields into the highest. */
	return (guide >> GSQL_GUIDE_OFFSET_SHIFT) +
		   ((pairs * UINT64CONST(0x001001001001)) >> 36 & 0xFFF);
}

/*
 * Fill batch->neighbors, given its starts and each list's position. The lists
 * are not empty, ascend without overlap and lie within the block's edges.
 * Returns false if a group lies outside the block or a neighbor exceeds highest.
 */
extern bool gsql_unpack_neighbors(const GsqlBlock *block, const uint32 *positions,
								  GsqlVertexId highest, GsqlEdgeBatch *batch);

#if defined(__x86_64__) && defined(__GNUC__)
#define GSQL_HAVE_AVX2

/* Whether this processor can run the twin below. Must be asked first. */
extern bool gsql_avx2_ready(void);
extern bool gsql_unpack_neighbors_avx2(const GsqlBlock *block, const uint32 *positions,
									   GsqlVertexId highest, GsqlEdgeBatch *batch);
#endif

#endif
