/*
 * adjacency_test.c
 *    Adjacency blocks against the edges they were made from.
 */
#include "postgres.h"

#include "storage/codec/adjacency.h"

#include "unit.h"

#define PAGE_CAPACITY 8100
#define MAX_EDGES 40000

/* A bitmap is tried only on ids below this. */
#define BITMAP_IDS (1 << 22)

/* An encoded block, and the edges in it. */
typedef struct Sample
{
	char *bytes;
	int size;
	const uint64 *edges;
	int count;
} Sample;

typedef struct Decoded
{
	GsqlEdgeBatch batch;
	uint32 *positions;
	bool sound;
} Decoded;

static const GsqlListFilter all_lists = {.end = PG_UINT32_MAX};

static uint64
make_edge(uint64 vertex, GsqlVertexId neighbor)
{
	return vertex << 32 | neighbor;
}

/* Lists from one edge to several blocks long, dense or far apart, with repeats at low widths. */
static int
random_edges(uint64 *edges, int neighbor_bits)
{
	int count = 1 + random_size(MAX_EDGES - 1);
	int gap_bits = random_below(2) ? random_below(3) : random_below(24);
	uint32 longest = random_size(MAX_EDGES);
	uint32 lowest = random_bits(random_below(32));
	uint64 vertex = random_bits(random_below(32));
	int n = 0;

	for (; n < count && vertex < PG_UINT32_MAX; vertex += 1 + random_bits(gap_bits))
		for (int length = 1 + random_size(longest); length > 0 && n < count; length--)
		{
			uint64 neighbor = lowest + random_bits(neighbor_bits);

			edges[n++] = make_edge(vertex, Min(neighbor, PG_UINT32_MAX - 1));
		}
	qsort(edges, n, sizeof(uint64), compare_uint64);
	return n;
}

static Sample
encode(const uint64 *edges, int count, int capacity)
{
	char *block = palloc(capacity);
	Sample sample = {.edges = edges};

	sample.count = gsql_adjacency_encode(edges, count, block, capacity, &sample.size);
	EXPECT(sample.count <= Min(count, GSQL_MAX_BATCH_EDGES) && sample.size <= capacity);
	sample.bytes = exact_copy(block, sample.size);
	pfree(block);
	return sample;
}

static void
for_each_sample(int rounds, void (*check)(const Sample *))
{
	uint64 *edges = palloc(MAX_EDGES * sizeof(uint64));

	for (int round = 0; round < rounds; round++)
	{
		int count = random_edges(edges, round % 33);

		for (int done = 0; done < count;)
		{
			int capacity = random_below(2) ? PAGE_CAPACITY : 80 + random_size(100000);
			Sample sample = encode(edges + done, count - done, capacity);

			if (!EXPECT(sample.count > 0))
				return;
			check(&sample);
			done += sample.count;
			pfree(sample.bytes);
		}
	}
}

static GsqlVertexId
vertex_near(const Sample *sample)
{
	int64 vertex = sample->edges[random_below(sample->count)] >> 32;

	vertex += random_below(2) ? random_size(100) : -(int64) random_size(100);
	return Max(0, Min(vertex, PG_UINT32_MAX - 1));
}

static GsqlVertexId *
random_ids(const Sample *sample, int *nids)
{
	int count = random_size(2000);
	uint64 *chosen = palloc(count * sizeof(uint64));
	GsqlVertexId *ids = palloc(count * sizeof(GsqlVertexId));

	for (int i = 0; i < count; i++)
		chosen[i] = vertex_near(sample);
	qsort(chosen, count, sizeof(uint64), compare_uint64);
	*nids = 0;
	for (int i = 0; i < count; i++)
		if (i == 0 || chosen[i] != chosen[i - 1])
			ids[(*nids)++] = chosen[i];
	pfree(chosen);
	return ids;
}

static uint64 *
random_bitmap(GsqlVertexId first, GsqlVertexId end)
{
	uint32 nwords = (end + 63) / 64;
	uint64 *bitmap = palloc(nwords * sizeof(uint64));
	int thinning = random_below(7);

	for (uint32 word = first / 64; word < nwords; word++)
	{
		bitmap[word] = PG_UINT64_MAX;
		for (int i = 0; i < thinning; i++)
			bitmap[word] &= random_bits(64);
	}
	return bitmap;
}

static GsqlListFilter
random_filter(const Sample *sample)
{
	GsqlListFilter filter = all_lists;

	if (random_below(2))
		filter.first = vertex_near(sample);
	if (random_below(2))
		filter.end = vertex_near(sample);
	if (random_below(3) == 0)
		filter.ids = random_ids(sample, &filter.nids);
	if (random_below(2) && sample->edges[0] >> 32 < BITMAP_IDS)
	{
		filter.end = Min(filter.end, Min((sample->edges[sample->count - 1] >> 32) + 2, BITMAP_IDS));
		filter.wanted = random_bitmap(filter.first, filter.end);
	}
	return filter;
}

static void
free_filter(GsqlListFilter *filter)
{
	if (filter->ids != NULL)
		pfree((void *) filter->ids);
	if (filter->wanted != NULL)
		pfree((void *) filter->wanted);
}

static int
compare_ids(const void *a, const void *b)
{
	uint64 left = *(const GsqlVertexId *) a;
	uint64 right = *(const GsqlVertexId *) b;

	return compare_uint64(&left, &right);
}

static bool
passes(const GsqlListFilter *filter, GsqlVertexId vertex)
{
	return vertex >= filter->first && vertex < filter->end &&
		   (filter->wanted == NULL || (filter->wanted[vertex / 64] >> vertex % 64 & 1)) &&
		   (filter->ids == NULL ||
			bsearch(&vertex, filter->ids, filter->nids, sizeof(vertex), compare_ids) != NULL);
}

/* Into arrays with room for sample->count edges and no more. */
static Decoded
decode(const Sample *sample, const GsqlListFilter *filter, GsqlVertexId limit, bool neighbors)
{
	Decoded decoded = {.positions = palloc(sample->count * sizeof(uint32))};

	decoded.batch.vertices = palloc(sample->count * sizeof(GsqlVertexId));
	decoded.batch.starts = palloc((sample->count + 1) * sizeof(uint32));
	if (neighbors)
		decoded.batch.neighbors =
			palloc((sample->count + GSQL_DECODE_SLACK) * sizeof(GsqlVertexId));
	decoded.sound = gsql_adjacency_decode(sample->bytes, sample->size, filter, limit,
										  &decoded.batch, decoded.positions);
	return decoded;
}

static void
free_decoded(Decoded *decoded)
{
	pfree(decoded->positions);
	pfree(decoded->batch.vertices);
	pfree(decoded->batch.starts);
	if (decoded->batch.neighbors != NULL)
		pfree(decoded->batch.neighbors);
}

static void
expect_filtered(const Sample *sample, const GsqlListFilter *filter, const Decoded *decoded)
{
	const GsqlEdgeBatch *batch = &decoded->batch;
	int nlists = 0;
	int nedges = 0;

	for (int i = 0; i < sample->count; i++)
	{
		GsqlVertexId vertex = sample->edges[i] >> 32;

		if (!passes(filter, vertex))
			continue;
		if (i == 0 || vertex != sample->edges[i - 1] >> 32)
		{
			EXPECT(nlists < batch->nlists && batch->vertices[nlists] == vertex &&
				   batch->starts[nlists] == nedges && decoded->positions[nlists] == i);
			nlists++;
		}
		EXPECT(batch->neighbors == NULL || batch->neighbors[nedges] == (uint32) sample->edges[i]);
		nedges++;
	}
	EXPECT(batch->nlists == nlists && batch->nedges == nedges && batch->starts[nlists] == nedges);
}

static void
check_filters(const Sample *sample)
{
	for (int i = 0; i < 8; i++)
	{
		GsqlListFilter filter = i < 2 ? all_lists : random_filter(sample);
		Decoded decoded;

		gsql_enable_simd = i % 2;
		decoded = decode(sample, &filter, PG_UINT32_MAX, i < 7);
		if (EXPECT(decoded.sound))
			expect_filtered(sample, &filter, &decoded);
		free_decoded(&decoded);
		free_filter(&filter);
	}
}

/* The limit applies to the lists that are decoded, and not to those beside them. */
static void
check_limit(const Sample *sample)
{
	GsqlListFilter filter = random_filter(sample);
	int64 highest = -1;

	for (int i = 0; i < sample->count; i++)
		if (passes(&filter, sample->edges[i] >> 32))
			highest = Max(highest, (uint32) sample->edges[i]);
	for (int i = 0; i < 4 && highest >= 0; i++)
	{
		Decoded decoded;

		gsql_enable_simd = i / 2;
		decoded = decode(sample, &filter, highest + i % 2, true);
		EXPECT(decoded.sound == i % 2);
		free_decoded(&decoded);
	}
	free_filter(&filter);
}

static void
check_points(const Sample *sample)
{
	uint64 edge;

	for (int i = 0; i < 8; i++)
	{
		int position = i == 0 ? 0 : i == 1 ? sample->count - 1 : random_below(sample->count);

		gsql_enable_simd = random_below(2);
		EXPECT(gsql_adjacency_edge_at(sample->bytes, sample->size, position, &edge) &&
			   edge == sample->edges[position]);
	}
	EXPECT(!gsql_adjacency_edge_at(sample->bytes, sample->size, -1, &edge));
	EXPECT(!gsql_adjacency_edge_at(sample->bytes, sample->size, sample->count, &edge));
}

static void
expect_well_formed(const Decoded *decoded, const GsqlListFilter *filter, GsqlVertexId limit)
{
	const GsqlEdgeBatch *batch = &decoded->batch;

	EXPECT(batch->nedges <= GSQL_MAX_BATCH_EDGES && batch->starts[0] == 0 &&
		   batch->starts[batch->nlists] == batch->nedges);
	for (int i = 0; i < batch->nlists; i++)
	{
		EXPECT(passes(filter, batch->vertices[i]) && batch->starts[i] < batch->starts[i + 1]);
		EXPECT(i == 0 || batch->vertices[i - 1] < batch->vertices[i]);
		EXPECT(decoded->positions[i] + batch->starts[i + 1] - batch->starts[i] <=
			   GSQL_MAX_BATCH_EDGES);
	}
	for (int i = 0; i < batch->nedges; i++)
		EXPECT(batch->neighbors[i] < limit);
}

static void
check_damage(const Sample *sample)
{
	for (int i = 0; i < 10; i++)
	{
		Sample damaged = {.size = sample->size, .count = GSQL_MAX_BATCH_EDGES};
		GsqlListFilter filter = random_filter(sample);
		GsqlVertexId limit = random_below(2) ? PG_UINT32_MAX : random_size(PG_INT32_MAX);
		uint64 edge;

		damaged.bytes = damaged_copy(sample->bytes, &damaged.size);
		for (int simd = 0; simd < 2; simd++)
		{
			Decoded decoded;

			gsql_enable_simd = simd;
			decoded = decode(&damaged, &filter, limit, true);
			if (decoded.sound)
				expect_well_formed(&decoded, &filter, limit);
			EXPECT(damaged.size == sample->size || damaged.size > 16 || !decoded.sound);
			free_decoded(&decoded);
			gsql_adjacency_edge_at(damaged.bytes, damaged.size, random_size(70000), &edge);
		}
		free_filter(&filter);
		pfree(damaged.bytes);
	}
}

/* The lists that their first neighbor leaves open come whole, and the others set a bit or not. */
static void
check_probe(const Sample *sample)
{
	const uint64 *edges = sample->edges;
	GsqlVertexId end = (edges[sample->count - 1] >> 32) + 1;
	GsqlVertexId limit = 0;
	GsqlListFilter filter = {.end = end};
	Sample damaged = {.size = sample->size, .count = GSQL_MAX_BATCH_EDGES};
	int nleft = 0;
	uint64 *left;
	Decoded decoded;

	for (int i = 0; i < sample->count; i++)
		limit = Max(limit, Min((GsqlVertexId) edges[i], BITMAP_IDS) + 1);
	if (end == 0 || end > BITMAP_IDS || limit > BITMAP_IDS)
		return;
	filter.probe = (GsqlProbe){random_bitmap(0, limit), palloc0((end / 64 + 1) * sizeof(uint64))};
	left = palloc(sample->count * sizeof(uint64));
	decoded = decode(sample, &filter, limit, true);
	for (int i = 0, next = 1; i < sample->count; i = next++)
	{
		GsqlVertexId vertex = edges[i] >> 32;
		GsqlVertexId first = (GsqlVertexId) edges[i];
		bool sought = filter.probe.sought[first / 64] >> first % 64 & 1;

		while (next < sample->count && edges[next] >> 32 == vertex)
			next++;
		EXPECT((filter.probe.found[vertex / 64] >> vertex % 64 & 1) == sought);
		for (int edge = i; !sought && next - i > 1 && edge < next; edge++)
			left[nleft++] = edges[edge];
	}
	if (EXPECT(decoded.sound && decoded.batch.nedges == nleft))
		for (int list = 0; list < decoded.batch.nlists; list++)
			for (uint32 i = decoded.batch.starts[list]; i < decoded.batch.starts[list + 1]; i++)
				EXPECT(make_edge(decoded.batch.vertices[list], decoded.batch.neighbors[i]) ==
					   left[i]);
	free_decoded(&decoded);

	damaged.bytes = damaged_copy(sample->bytes, &damaged.size);
	decoded = decode(&damaged, &filter, limit, true);
	if (decoded.sound)
		expect_well_formed(&decoded, &filter, limit);
	free_decoded(&decoded);
	pfree(damaged.bytes);
	pfree(left);
	pfree(filter.probe.found);
	pfree((void *) filter.probe.sought);
}

static void
test_probe(void)
{
	for_each_sample(200, check_probe);
}

static void
test_filters(void)
{
	for_each_sample(400, check_filters);
}

static void
test_limit(void)
{
	for_each_sample(200, check_limit);
}

static void
test_points(void)
{
	for_each_sample(200, check_points);
}

static void
test_damage(void)
{
	for_each_sample(300, check_damage);
}

/* Each width, in each lane, with every bit of the delta set. */
static void
test_widths(void)
{
	for (int width = 1; width <= 32; width++)
		for (int lane = 0; lane < 8; lane++)
		{
			uint64 widest = Min((UINT64CONST(1) << width) - 1, PG_UINT32_MAX - 1);
			uint64 edges[24];
			Sample sample;

			for (int i = 0; i < lengthof(edges); i++)
				edges[i] = make_edge(i, i % 8 == lane ? widest : i % 2 * (i > 1));
			sample = encode(edges, lengthof(edges), PAGE_CAPACITY);
			EXPECT(sample.count == lengthof(edges));
			check_filters(&sample);
		}
}

static void
test_capacity(void)
{
	uint64 *edges = palloc(MAX_EDGES * sizeof(uint64));

	for (int i = 0; i < MAX_EDGES; i++)
		edges[i] = make_edge(5, i);
	EXPECT(encode(edges, MAX_EDGES, PAGE_CAPACITY).count == GSQL_MAX_BATCH_EDGES);
	EXPECT(encode(edges, MAX_EDGES, 40).count == 0);

	for (int i = 0; i < MAX_EDGES; i++)
		edges[i] = make_edge(i * 70000U, random_bits(31));
	EXPECT(encode(edges, MAX_EDGES, PAGE_CAPACITY).size > PAGE_CAPACITY - 48);
}

#ifndef WORDS_BIGENDIAN
/* Worked out from src/storage/codec/README.md. Stored blocks must stay readable. */
static void
test_format(void)
{
	static const uint8 stored[51] = {
		1,	  0,	3, 0, 3, 0, 3, 0, /* format, dense; 3 slots, 3 edges, 3 bytes of deltas */
		7,	  0,	0, 0, 9, 0, 0, 0, /* first vertex, base */
		3,	  0,	0, 0, 0, 0, 0, 0, /* one group, of width 3 */
		0,	  0,	2, 0, 2, 0, 3, 0, /* bounds */
		0x29, 0x00, 0				  /* deltas 1, 5, 0 */
	};
	uint64 edges[] = {make_edge(7, 10), make_edge(7, 15), make_edge(9, 9)};
	Sample sample = encode(edges, lengthof(edges), PAGE_CAPACITY);

	EXPECT(sample.size == sizeof(stored) && memcmp(sample.bytes, stored, sizeof(stored)) == 0);
}
#endif

void
adjacency_tests(void)
{
	unit_run("adjacency: every width in every lane", test_widths);
	unit_run("adjacency: filters, with and without SIMD", test_filters);
	unit_run("adjacency: probing first neighbors", test_probe);
	unit_run("adjacency: the neighbor limit", test_limit);
	unit_run("adjacency: single edges", test_points);
	unit_run("adjacency: blocks are filled", test_capacity);
	unit_run("adjacency: damage stays in bounds", test_damage);
#ifndef WORDS_BIGENDIAN
	unit_run("adjacency: the stored format", test_format);
#endif
}
