/*
 * codecs.c
 *    Fuzzes the codecs by themselves: any bytes are decoded, and any values make a round trip.
 */
#include "fuzz.h"

#include "lib/stringinfo.h"
#include "utils/datum.h"
#include "utils/memutils.h"

#include "compat/compat.h"
#include "storage/codec/adjacency.h"
#include "storage/codec/column.h"

/* Few enough for bitmaps to be cheap. */
#define BITMAP_IDS 4096

typedef enum Mode
{
	DECODE_BLOCK,
	DECODE_CHUNK,
	ENCODE_BLOCK,
	ENCODE_CHUNK,
	MODES
} Mode;

static const GsqlColumnType types[] = {{1, true},	{2, true},	 {4, true},	 {8, true},
									   {16, false}, {-1, false}, {-2, false}};

/* Aligned, and of just that size. */
static char *
copy_of(const void *bytes, int size)
{
	return memcpy(palloc(size), bytes, size);
}

static GsqlEdgeBatch
make_batch(int nedges)
{
	Size size = (nedges + GSQL_DECODE_SLACK) * sizeof(uint32);

	return (GsqlEdgeBatch){
		.vertices = palloc(size), .starts = palloc(size), .neighbors = palloc(size)};
}

static uint64 *
make_bitmap(uint64 word)
{
	uint64 *bitmap = palloc(BITMAP_IDS / 8);

	for (int i = 0; i < BITMAP_IDS / 64; i++)
		bitmap[i] = word * (i + 1);
	return bitmap;
}

/* Takes 4 bytes. */
static GsqlListFilter
choose_filter(FuzzInput *input)
{
	uint64 parts = fuzz_take(input, 1);
	uint64 pattern = fuzz_take(input, 2) * UINT64CONST(0x9E3779B97F4A7C15);
	GsqlListFilter filter = {fuzz_take(input, 1), parts % 8 == 0 ? PG_UINT32_MAX : BITMAP_IDS};

	if (parts & 1)
		filter.wanted = make_bitmap(pattern);
	if (parts & 2)
		filter.probe = (GsqlProbe){make_bitmap(~pattern), make_bitmap(0)};
	if (parts & 4)
	{
		GsqlVertexId *ids = palloc(16 * sizeof(GsqlVertexId));

		for (; filter.nids < 16; filter.nids++, pattern >>= 4)
			ids[filter.nids] = (filter.nids > 0 ? ids[filter.nids - 1] + 1 : 0) + pattern % 16;
		filter.ids = ids;
	}
	return filter;
}

static void
require_well_formed(const GsqlEdgeBatch *batch, const GsqlListFilter *filter)
{
	fuzz_require(batch->starts[batch->nlists] == batch->nedges);
	for (int i = 0; i < batch->nlists; i++)
	{
		fuzz_require(batch->vertices[i] >= filter->first && batch->vertices[i] < filter->end);
		fuzz_require(i == 0 || batch->vertices[i - 1] < batch->vertices[i]);
		fuzz_require(batch->starts[i] < batch->starts[i + 1]);
	}
	for (int i = 0; i < batch->nedges; i++)
		fuzz_require(batch->neighbors[i] < filter->end);
}

static void
decode_block(FuzzInput input)
{
	static GsqlEdgeBatch batches[2];
	GsqlListFilter filter = choose_filter(&input);
	char *block = copy_of(input.data, input.size);
	bool sound[2];
	uint64 edge;

	for (int simd = 0; simd < 2; simd++)
	{
		if (batches[simd].vertices == NULL)
		{
			MemoryContext caller = MemoryContextSwitchTo(TopMemoryContext);

			batches[simd] = make_batch(GSQL_MAX_BATCH_EDGES);
			MemoryContextSwitchTo(caller);
		}
		gsql_enable_simd = simd;
		sound[simd] =
			gsql_adjacency_decode(block, input.size, &filter, filter.end, &batches[simd], NULL);
		if (sound[simd])
			require_well_formed(&batches[simd], &filter);
		gsql_adjacency_edge_at(block, input.size, (int) filter.first, &edge);
	}
	if (sound[0] && sound[1])
		fuzz_require(batches[0].nedges == batches[1].nedges);
}

/* Each three bytes give a run of edges: how far apart they are, and how many. */
static int
take_edges(FuzzInput *input, uint64 *edges, int room)
{
	const uint64 highest = PG_UINT32_MAX - 1;
	uint64 vertex = 0;
	uint64 neighbor = 0;
	int count = 0;

	do
	{
		uint64 shape = fuzz_take(input, 1);
		uint64 step = fuzz_take(input, 1) << shape % 32;

		for (uint64 run = fuzz_take(input, 1) + 1; run > 0 && count < room; run--)
		{
			bool begins_list = shape >= 128 && vertex + step + 1 <= highest;

			vertex += begins_list ? step + 1 : 0;
			neighbor = begins_list ? (shape / 32 % 4) * run : Min(neighbor + step, highest);
			edges[count++] = vertex << 32 | neighbor;
		}
	} while (input->size > 0 && count < room);
	return count;
}

static void
require_edges(const char *block, int size, const uint64 *edges, int count)
{
	GsqlListFilter all = {0, PG_UINT32_MAX};
	GsqlEdgeBatch batch = make_batch(count);
	uint64 edge;

	fuzz_require(gsql_adjacency_decode(block, size, &all, PG_UINT32_MAX, &batch, NULL));
	require_well_formed(&batch, &all);
	fuzz_require(batch.nedges == count);
	for (int list = 0; list < batch.nlists; list++)
		for (uint32 i = batch.starts[list]; i < batch.starts[list + 1]; i++)
			fuzz_require(((uint64) batch.vertices[list] << 32 | batch.neighbors[i]) == edges[i]);
	fuzz_require(gsql_adjacency_edge_at(block, size, count / 2, &edge) && edge == edges[count / 2]);
}

static FuzzInput
encode_block(FuzzInput input)
{
	static uint64 edges[GSQL_MAX_BATCH_EDGES + 1];
	int capacity = 128 + 32 * (int) fuzz_take(&input, 1);
	int count = take_edges(&input, edges, lengthof(edges));
	char *block = palloc(capacity);
	int size;
	int taken = gsql_adjacency_encode((uint64 *) copy_of(edges, count * sizeof(uint64)), count,
									  block, capacity, &size);

	fuzz_require(taken > 0 && taken <= count && size <= capacity);
	block = copy_of(block, size);
	for (int simd = 0; simd < 2; simd++)
	{
		gsql_enable_simd = simd;
		require_edges(block, size, edges, taken);
	}
	return (FuzzInput){block, size};
}

static void
read_chunk(void *arg, uint32 offset, uint32 length, char *into)
{
	const FuzzInput *chunk = arg;

	fuzz_require((uint64) offset + length <= chunk->size);
	memcpy(into, chunk->data + offset, length);
}

/* The rows from first on, at a stride. If they should be known values, they are compared. */
static bool
decode_rows(GsqlColumnType type, FuzzInput chunk, int first, int stride, int count,
			const Datum *known, const bool *known_nulls)
{
	uint32 *rows = palloc(count * sizeof(uint32));
	Datum *values = palloc(count * sizeof(Datum));
	bool *nulls = palloc(count);

	for (int i = 0; i < count; i++)
		rows[i] = first + i * stride;
	if (!gsql_column_decode(type, read_chunk, &chunk, chunk.size, stride == 1 ? NULL : rows, first,
							count, values, nulls))
		return false;
	for (int i = 0; i < count; i++)
	{
		if (!nulls[i] && !type.by_value)
			fuzz_require(__asan_region_is_poisoned(DatumGetPointer(values[i]),
												   datumGetSize(values[i], false, type.length)) ==
						 NULL);
		if (known != NULL)
			fuzz_require(
				nulls[i] == known_nulls[rows[i]] &&
				(nulls[i] || datumIsEqual(values[i], known[rows[i]], type.by_value, type.length)));
	}
	return true;
}

static void
decode_chunk(FuzzInput input)
{
	GsqlColumnType type = fuzz_choose(&input, types);
	int first = (int) fuzz_take(&input, 1);
	int stride = (int) fuzz_take(&input, 1);
	int count = (int) fuzz_take(&input, 1);

	decode_rows(type, input, first, stride, count, NULL, NULL);
}

static Datum
make_value(GsqlColumnType type, uint64 number, int length)
{
	char *bytes;

	if (type.by_value)
		return (int64) (number << (64 - 8 * type.length)) >> (64 - 8 * type.length);
	length = type.length > 0 ? type.length : VARHDRSZ + length;
	bytes = palloc(length);
	for (int i = 0; i < length; i++)
		bytes[i] = (char) (number >> (i % 8 * 8) | 1);
	if (type.length == -2)
		bytes[length - 1] = '\0';
	else if (type.length == -1 && length <= VARATT_SHORT_MAX && number % 4 > 0)
		SET_VARSIZE_SHORT(bytes, length);
	else if (type.length == -1)
		SET_VARSIZE(bytes, length);
	return PointerGetDatum(bytes);
}

/* The values come in runs of NULLs, of one value, or of a sequence. */
static FuzzInput
encode_chunk(FuzzInput input)
{
	static Datum values[GSQL_MAX_CHUNK_ROWS];
	static bool nulls[GSQL_MAX_CHUNK_ROWS];
	GsqlColumnType type = fuzz_choose(&input, types);
	int room = type.by_value ? GSQL_MAX_CHUNK_ROWS : GSQL_MAX_CHUNK_ROWS / 16;
	StringInfo out = makeStringInfo();
	FuzzInput chunk;
	int count = 0;

	do
	{
		int shape = (int) fuzz_take(&input, 1);
		int run = (int) fuzz_take(&input, 1) + 1;
		uint64 number = fuzz_take(&input, shape % 8 + 1);

		for (int i = 0; i < run && count < room; i++, count++)
		{
			nulls[count] = shape / 8 % 4 == 3;
			values[count] = make_value(type, number + i * (shape / 8 % 4),
									   (int) (number % 256) << (run == 1 ? shape / 32 : 0));
		}
	} while (input.size > 0 && count < room);
	gsql_column_encode(type, (Datum *) copy_of(values, count * sizeof(Datum)),
					   (bool *) copy_of(nulls, count), count, out);
	chunk = (FuzzInput){out->data, out->len};
	fuzz_require(decode_rows(type, chunk, 0, 1, count, values, nulls));
	fuzz_require(decode_rows(type, chunk, count % 7, 7, count / 7, values, nulls));
	return chunk;
}

void
fuzz_codecs(FuzzInput input)
{
	switch (fuzz_take(&input, 1) % MODES)
	{
		case DECODE_BLOCK:
			decode_block(input);
			break;
		case DECODE_CHUNK:
			decode_chunk(input);
			break;
		case ENCODE_BLOCK:
			encode_block(input);
			break;
		default:
			encode_chunk(input);
	}
}

static void
add_seed(Mode mode, const char *choices, int nchoices, FuzzInput rest)
{
	StringInfo seed = makeStringInfo();

	appendBinaryStringInfo(seed, (char[]){1, mode}, 2);
	appendBinaryStringInfo(seed, choices, nchoices);
	appendBinaryStringInfo(seed, rest.data, rest.size);
	fuzz_add_seed(seed->data, seed->len);
}

/* The encoders make the decoders' seeds. */
void
fuzz_prepare_codecs(void)
{
	for (int i = 0; i < 70; i++)
	{
		char recipe[16] = {(char) i};
		FuzzInput input = {recipe, sizeof(recipe)};

		for (int at = 1; at < sizeof(recipe); at++)
			recipe[at] = (char) ((i * 37 + at * at * 11) % (i % 2 == 0 ? 256 : 12));
		add_seed(ENCODE_BLOCK, "", 0, input);
		add_seed(ENCODE_CHUNK, "", 0, input);
		add_seed(DECODE_BLOCK, (char[]){(char) i, 1, 2, 0}, 4, encode_block(input));
		add_seed(DECODE_CHUNK, (char[]){(char) i, 0, 1, 3}, 4, encode_chunk(input));
	}
}
