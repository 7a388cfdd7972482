/*
 * unpack_avx2.c
 *    From a block's deltas to neighbors, a group at a time, with AVX2.
 */
#include "postgres.h"

#include "storage/codec/adjacency_block.h"

#ifdef GSQL_HAVE_AVX2

#include <immintrin.h>

#define AVX2 __attribute__((target("avx2")))

/* Adjoining lists are unpacked as one run if they average fewer edges than this. */
#define SHORT_LIST_EDGES 128

/* Likewise for lists with gaps between them, counting the gaps. */
#define CLOSE_LIST_EDGES 40

#define PREFETCH_DISTANCE 1024

/* How to move the deltas of a group of one width into lanes. */
typedef struct WidthRecipe
{
	uint8 bytes[GSQL_GROUP_EDGES][sizeof(uint32)];
	uint32 shifts[GSQL_GROUP_EDGES];
} pg_attribute_aligned(64) WidthRecipe;

/* The next group to unpack. */
typedef struct Cursor
{
	__m256i carry; /* the neighbor before it, in every lane */
	Size group;
	Size offset;
	const uint8 *heads; /* for each group, the lanes at which lists start; NULL within one list */
	GsqlVertexId *neighbors;
} Cursor;

static WidthRecipe recipes[GSQL_WIDTHS];
static uint32 delta_masks[GSQL_WIDTHS];

/* Given the lanes at which lists start: the lane where each lane's list did, or -1. */
static int8 head_lanes[1 << GSQL_GROUP_EDGES][GSQL_GROUP_EDGES];

static void
build_tables(void)
{
	for (int width = 0; width < GSQL_WIDTHS; width++)
	{
		delta_masks[width] = gsql_delta_mask(width);
		for (int lane = 0; lane < GSQL_GROUP_EDGES; lane++)
		{
			/* The upper four lanes are loaded from the middle of the group. */
			int byte = lane * width / 8 - (lane < 4 ? 0 : width / 2);

			for (int i = 0; i < sizeof(uint32); i++)
				recipes[width].bytes[lane][i] = byte + i;
			recipes[width].shifts[lane] = lane * width % 8;
		}
	}
	for (int heads = 0; heads < lengthof(head_lanes); heads++)
		for (int lane = 0; lane < GSQL_GROUP_EDGES; lane++)
			head_lanes[heads][lane] = gsql_bit_width(heads & gsql_low_bits(lane + 1)) - 1;
}

bool
gsql_avx2_ready(void)
{
	static bool ready = false;

	if (unlikely(!ready) && __builtin_cpu_supports("avx2"))
	{
		build_tables();
		ready = true;
	}
	return ready;
}

static inline AVX2 __m256i
load_deltas(const char *bytes, Size width)
{
	const WidthRecipe *recipe = &recipes[width];
	__m256i lanes =
		_mm256_inserti128_si256(_mm256_castsi128_si256(_mm_loadu_si128((const __m128i *) bytes)),
								_mm_loadu_si128((const __m128i *) (bytes + width / 2)), 1);

	lanes = _mm256_shuffle_epi8(lanes, _mm256_load_si256((const __m256i *) recipe->bytes));
	lanes = _mm256_srlv_epi32(lanes, _mm256_load_si256((const __m256i *) recipe->shifts));
	return _mm256_and_si256(lanes, _mm256_set1_epi32(delta_masks[width]));
}

static inline AVX2 __m256i
running_sums(__m256i lanes)
{
	__m256i half_totals;

	lanes = _mm256_add_epi32(lanes, _mm256_slli_epi64(lanes, 32));
	lanes = _mm256_add_epi32(
		lanes, _mm256_shuffle_epi8(lanes, _mm256_setr_epi32(-1, -1, 0x07060504, 0x07060504, -1, -1,
															0x07060504, 0x07060504)));
	half_totals = _mm256_shuffle_epi32(lanes, 0xFF);
	return _mm256_add_epi32(lanes, _mm256_permute2x128_si256(half_totals, half_totals, 0x08));
}

static inline AVX2 __m256i
last_lane(__m256i lanes)
{
	return _mm256_permutevar8x32_epi32(lanes, _mm256_set1_epi32(GSQL_GROUP_EDGES - 1));
}

/* Move the lanes down by count, and fill with zeros. */
static inline AVX2 __m256i
drop_lanes(__m256i lanes, uint32 count)
{
	static const int32 sources[2 * GSQL_GROUP_EDGES] = {0,	1,	2,	3,	4,	5,	6,	7,
														-1, -1, -1, -1, -1, -1, -1, -1};
	__m256i from = _mm256_loadu_si256((const __m256i *) (sources + count));

	return _mm256_andnot_si256(_mm256_srai_epi32(from, 31),
							   _mm256_permutevar8x32_epi32(lanes, from));
}

/*
 * The neighbors of a group in which lists start at the lanes set in heads.
 * Only a mask and an addition depend on *carry, so that groups overlap in the
 * pipeline.
 */
static inline AVX2 __m256i
sum_lists(__m256i deltas, Size heads, __m256i base, __m256i *carry)
{
	__m256i from = _mm256_cvtepi8_epi32(_mm_loadl_epi64((const __m128i *) head_lanes[heads]));
	__m256i continues = _mm256_srai_epi32(from, 31);
	__m256i sums = running_sums(deltas);
	__m256i restarts = _mm256_sub_epi32(_mm256_add_epi32(deltas, base), sums);
	__m256i neighbors;

	restarts = _mm256_andnot_si256(continues, _mm256_permutevar8x32_epi32(restarts, from));
	sums = _mm256_add_epi32(sums, restarts);
	neighbors = _mm256_add_epi32(sums, _mm256_and_si256(*carry, continues));
	*carry = _mm256_add_epi32(last_lane(sums), _mm256_and_si256(*carry, last_lane(continues)));
	return neighbors;
}

static inline AVX2 __m256i
sum_list(__m256i deltas, __m256i *carry)
{
	__m256i sums = running_sums(deltas);
	__m256i neighbors = _mm256_add_epi32(sums, *carry);

	*carry = _mm256_add_epi32(last_lane(sums), *carry);
	return neighbors;
}

/* Store the cursor's group but for its first skipped lanes, and move to the next. */
static pg_attribute_always_inline AVX2 bool
unpack_group(Cursor *cursor, const GsqlBlock *block, Size width, uint32 skipped)
{
	__m256i deltas;
	__m256i neighbors;

	if (unlikely(cursor->offset + width > block->header.deltas_size))
		return false;
	deltas = load_deltas(block->deltas + cursor->offset, width);

	/* Most callers skip none, and a test at run time would be mispredicted. */
	if (!__builtin_constant_p(skipped) || skipped > 0)
		deltas = drop_lanes(deltas, skipped);
	if (cursor->heads != NULL)
		neighbors = sum_lists(deltas, cursor->heads[cursor->group] >> skipped,
							  _mm256_set1_epi32(block->header.base), &cursor->carry);
	else
		neighbors = sum_list(deltas, &cursor->carry);
	_mm256_storeu_si256((__m256i *) cursor->neighbors, neighbors);

	cursor->neighbors += GSQL_GROUP_EDGES - skipped;
	cursor->offset += width;
	cursor->group++;
	return true;
}

static pg_attribute_always_inline AVX2 bool
unpack_next_group(Cursor *cursor, const GsqlBlock *block, uint32 skipped)
{
	return unpack_group(cursor, block, gsql_group_width(block, cursor->group), skipped);
}

/* Go on to the start of a guide, then unpack as many whole guides as lie before end. */
static pg_attribute_always_inline AVX2 bool
unpack_guides(Cursor *cursor, const GsqlBlock *block, const GsqlVertexId *end)
{
	while (cursor->group % GSQL_GUIDE_GROUPS != 0)
		if (!unpack_next_group(cursor, block, 0))
			return false;
	while (end - cursor->neighbors >= GSQL_GUIDE_EDGES)
	{
		uint64 widths = block->guides[cursor->group / GSQL_GUIDE_GROUPS];

		__builtin_prefetch(block->deltas + cursor->offset + PREFETCH_DISTANCE);
		__builtin_prefetch(block->deltas + cursor->offset + PREFETCH_DISTANCE + GSQL_CACHE_LINE);
#pragma GCC unroll 8
		for (int i = 0; i < GSQL_GUIDE_GROUPS; i++, widths >>= GSQL_WIDTH_BITS)
			if (!unpack_group(cursor, block, widths % GSQL_WIDTHS, 0))
				return false;
	}
	return true;
}

/* Unpack count edges from the start of a list. */
static pg_attribute_always_inline AVX2 bool
unpack_run(const GsqlBlock *block, uint32 position, uint32 count, const uint8 *heads,
		   GsqlVertexId *neighbors)
{
	const GsqlVertexId *end = neighbors + count;
	Cursor cursor = {.carry = _mm256_set1_epi32(block->header.base),
					 .group = position / GSQL_GROUP_EDGES,
					 .offset = gsql_group_offset(block, position / GSQL_GROUP_EDGES),
					 .heads = heads,
					 .neighbors = neighbors};

	if (!unpack_next_group(&cursor, block, position % GSQL_GROUP_EDGES) ||
		(count >= 2 * GSQL_GUIDE_EDGES && !unpack_guides(&cursor, block, end)))
		return false;
	while (cursor.neighbors < end)
		if (!unpack_next_group(&cursor, block, 0))
			return false;
	return true;
}

/*
 * Unpack the span edges from the first list's start, with no branch on the
 * lists' lengths. What lies between the lists comes out meaningless.
 */
static AVX2 bool
unpack_span(GsqlBlock block, const uint32 *positions, int nlists, uint32 span,
			GsqlVertexId *neighbors)
{
	uint8 heads[GSQL_MAX_BATCH_EDGES / GSQL_GROUP_EDGES];
	uint32 first_group = positions[0] / GSQL_GROUP_EDGES;
	uint32 last_group = (positions[0] + span - 1) / GSQL_GROUP_EDGES;

	memset(heads + first_group, 0, last_group - first_group + 1);
	for (int i = 0; i < nlists; i++)
		heads[positions[i] / GSQL_GROUP_EDGES] |= 1 << positions[i] % GSQL_GROUP_EDGES;
	return unpack_run(&block, positions[0], span, heads, neighbors);
}

/* For short lists with short gaps, unpacking the gaps too costs less than stopping at each. */
static AVX2 bool
unpack_close(const GsqlBlock *block, const uint32 *positions, uint32 span,
			 const GsqlEdgeBatch *batch)
{
	GsqlVertexId all[GSQL_MAX_BATCH_EDGES + GSQL_DECODE_SLACK];
	const uint32 *starts = batch->starts;
	GsqlVertexId *neighbors = batch->neighbors;

	if (!unpack_span(*block, positions, batch->nlists, span, all))
		return false;
	for (int i = 0, nlists = batch->nlists; i < nlists; i++)
	{
		const GsqlVertexId *from = all + (positions[i] - positions[0]);
		GsqlVertexId *to = neighbors + starts[i];
		const GsqlVertexId *end = neighbors + starts[i + 1];

		for (; to < end; from += GSQL_GROUP_EDGES, to += GSQL_GROUP_EDGES)
		{
			__m256i group = _mm256_loadu_si256((const __m256i *) from);

			/* Or the compiler would make the loop a call of memcpy. */
			__asm__("" : "+x"(group));
			_mm256_storeu_si256((__m256i *) to, group);
		}
	}
	return true;
}

/* Scattered lists each start with a cache miss. Take them all at once. */
static pg_attribute_always_inline void
prefetch_lists(const GsqlBlock *block, const uint32 *positions, int nlists)
{
	for (int i = 0; i < nlists; i++)
	{
		const char *start =
			block->deltas + gsql_group_offset(block, positions[i] / GSQL_GROUP_EDGES);

		__builtin_prefetch(start);
		__builtin_prefetch(start + GSQL_CACHE_LINE);
	}
}

static AVX2 bool
unpack_singly(GsqlBlock block, const uint32 *positions, const GsqlEdgeBatch *batch)
{
	const uint32 *starts = batch->starts;
	GsqlVertexId *neighbors = batch->neighbors;

	for (int i = 0, nlists = batch->nlists; i < nlists; i++)
		if (!unpack_run(&block, positions[i], starts[i + 1] - starts[i], NULL,
						neighbors + starts[i]))
			return false;
	return true;
}

/* Clears the slack. */
static inline AVX2 bool
none_exceeds(GsqlVertexId *ids, Size count, GsqlVertexId highest)
{
	const __m256i limit = _mm256_set1_epi32(highest);
	__m256i most = limit;
	Size i = 0;

	_mm256_storeu_si256((__m256i *) (ids + count), _mm256_setzero_si256());
	for (; i + GSQL_GROUP_EDGES < count; i += 2 * GSQL_GROUP_EDGES)
	{
		const __m256i *pair = (const __m256i *) (ids + i);

		most = _mm256_max_epu32(
			most, _mm256_max_epu32(_mm256_loadu_si256(pair), _mm256_loadu_si256(pair + 1)));
	}
	if (i < count)
		most = _mm256_max_epu32(most, _mm256_loadu_si256((const __m256i *) (ids + i)));
	return _mm256_movemask_epi8(_mm256_cmpeq_epi32(most, limit)) == -1;
}

AVX2 bool
gsql_unpack_neighbors_avx2(const GsqlBlock *block, const uint32 *positions, GsqlVertexId highest,
						   GsqlEdgeBatch *batch)
{
	int last = batch->nlists - 1;
	uint32 gaps = positions[last] - positions[0] - batch->starts[last];
	uint32 span = batch->nedges + gaps;
	bool unpacked;

	if (gaps == 0 && span < last * SHORT_LIST_EDGES)
		unpacked = unpack_span(*block, positions, batch->nlists, span, batch->neighbors);
	else if (span < last * CLOSE_LIST_EDGES)
		unpacked = unpack_close(block, positions, span, batch);
	else
	{
		if (gaps > 0)
			prefetch_lists(block, positions, batch->nlists);
		unpacked = unpack_singly(*block, positions, batch);
	}
	return unpacked && none_exceeds(batch->neighbors, batch->nedges, highest);
}

#endif
