/*
 * generate.c
 *    Write a Graph500 Kronecker graph as lines of "source<TAB>target".
 *
 * Usage: generate [-r] SCALE [SEED]
 *
 * It draws 16 * 2^SCALE edges, drops repeated ones unless -r is given, keeps self-loops, permutes
 * the vertex ids and shuffles the lines. The output depends on the arguments alone.
 */
#include <errno.h>
#include <stdbool.h>
#include <string.h>

#include "common.h"

#define EDGE_FACTOR 16
#define MAX_SCALE 30
#define RADIX_BITS 11

/* The quadrants' probabilities are 0.57, 0.19, 0.19 and 0.05; these are their running sums. */
#define QUADRANT_BITS 16
#define BEFORE_B ((uint32_t) (0.57 * (1 << QUADRANT_BITS)))
#define BEFORE_C ((uint32_t) (0.76 * (1 << QUADRANT_BITS)))
#define BEFORE_D ((uint32_t) (0.95 * (1 << QUADRANT_BITS)))
#define LEVELS_PER_DRAW (64 / QUADRANT_BITS)

/* An edge is source << scale | target. */
static uint64_t
draw_edge(uint64_t stream, uint64_t number, int scale)
{
	uint64_t source = 0;
	uint64_t target = 0;
	uint64_t bits = 0;

	for (int level = 0; level < scale; level++)
	{
		uint32_t point;
		int quadrant;

		if (level % LEVELS_PER_DRAW == 0)
			bits = random_at(stream, number * MAX_SCALE + level);
		point = bits & ((1 << QUADRANT_BITS) - 1);
		bits >>= QUADRANT_BITS;
		quadrant = (point >= BEFORE_B) + (point >= BEFORE_C) + (point >= BEFORE_D);
		source = source << 1 | quadrant >> 1;
		target = target << 1 | (quadrant & 1);
	}
	return source << scale | target;
}

/* A stable counting sort on the digit at `shift`. */
static void
sort_by_digit(const uint64_t *from, uint64_t *to, size_t count, int shift)
{
	const uint64_t mask = (1 << RADIX_BITS) - 1;
	size_t next[(1 << RADIX_BITS) + 1] = {0};

	for (size_t i = 0; i < count; i++)
		next[(from[i] >> shift & mask) + 1]++;
	for (size_t digit = 1; digit <= mask; digit++)
		next[digit] += next[digit - 1];
	for (size_t i = 0; i < count; i++)
		to[next[from[i] >> shift & mask]++] = from[i];
}

/* Leave the distinct values, which are `width` bits wide, at the front; return their number. */
static size_t
remove_repeats(uint64_t *values, size_t count, int width)
{
	uint64_t *spare = allocate(count, sizeof(uint64_t));
	size_t kept = 1;

	for (int shift = 0; shift < width; shift += 2 * RADIX_BITS)
	{
		sort_by_digit(values, spare, count, shift);
		sort_by_digit(spare, values, count, shift + RADIX_BITS);
	}
	free(spare);
	for (size_t i = 1; i < count; i++)
		if (values[i] != values[kept - 1])
			values[kept++] = values[i];
	return kept;
}

static void
shuffle(uint64_t *values, size_t count, uint64_t stream)
{
	for (size_t left = count; left > 1; left--)
	{
		size_t chosen = random_at(stream, left) % left;
		uint64_t value = values[chosen];

		values[chosen] = values[left - 1];
		values[left - 1] = value;
	}
}

/* Write a number and then `separator` so that they end at `end`; return where they start. */
static char *
prepend_number(char *end, uint64_t number, char separator)
{
	*--end = separator;
	do
		*--end = (char) ('0' + number % 10);
	while ((number /= 10) > 0);
	return end;
}

static void
write_edges(const uint64_t *edges, size_t count, int scale)
{
	for (size_t i = 0; i < count; i++)
	{
		char line[32];
		char *end = line + sizeof(line);
		char *start = prepend_number(end, edges[i] & ((UINT64_C(1) << scale) - 1), '\n');

		start = prepend_number(start, edges[i] >> scale, '\t');
		fwrite(start, 1, end - start, stdout);
	}
	if (fflush(stdout) != 0 || ferror(stdout))
		fail("could not write the edges", strerror(errno));
}

static void
permute_ids(uint64_t *edges, size_t count, int scale, uint64_t stream)
{
	size_t id_count = (size_t) 1 << scale;
	uint64_t *ids = allocate(id_count, sizeof(uint64_t));

	for (size_t i = 0; i < id_count; i++)
		ids[i] = i;
	shuffle(ids, id_count, stream);
	for (size_t i = 0; i < count; i++)
		edges[i] = ids[edges[i] >> scale] << scale | ids[edges[i] & (id_count - 1)];
	free(ids);
}

static long
parse_argument(const char *text, long lowest, long highest, const char *complaint)
{
	char *end;
	long value = strtol(text, &end, 10);

	if (end == text || *end != '\0' || value < lowest || value > highest)
		fail(complaint, text);
	return value;
}

int
main(int argc, char **argv)
{
	bool keeps_repeats = argc > 1 && strcmp(argv[1], "-r") == 0;
	int scale;
	uint64_t seed = 1;
	size_t count;
	uint64_t *edges;

	argc -= keeps_repeats;
	argv += keeps_repeats;
	if (argc < 2 || argc > 3)
		fail("usage", "generate [-r] SCALE [SEED]");
	scale = (int) parse_argument(argv[1], 1, MAX_SCALE, "the scale must be from 1 to 30");
	if (argc == 3)
		seed = parse_argument(argv[2], 0, INT32_MAX, "the seed must be from 0 to 2147483647");

	count = (size_t) EDGE_FACTOR << scale;
	edges = allocate(count, sizeof(uint64_t));
#pragma omp parallel for num_threads(THREADS)
	for (size_t i = 0; i < count; i++)
		edges[i] = draw_edge(random_at(seed, 0), i, scale);
	if (!keeps_repeats)
		count = remove_repeats(edges, count, 2 * scale);
	permute_ids(edges, count, scale, random_at(seed, 1));
	shuffle(edges, count, random_at(seed, 2));
	write_edges(edges, count, scale);
	free(edges);
	return EXIT_SUCCESS;
}
