/*
 * main.c
 *    Runs each test in its own memory context, from the seed given, and prints TAP.
 */
#include "postgres.h"

#include "common/pg_prng.h"
#include "utils/memutils.h"

#include "unit.h"

#define MAX_REPORTS 5

static uint64 seed = 1;
static pg_prng_state generator;
static int ntests;
static int nfailed;
static int failures; /* in the running test */

bool
unit_fail(const char *file, int line, const char *condition)
{
	if (failures++ < MAX_REPORTS)
		printf("# %s:%d: expected %s\n", file, line, condition);
	return false;
}

void
unit_run(const char *name, void (*test)(void))
{
	CurrentMemoryContext = AllocSetContextCreate(NULL, "test", ALLOCSET_DEFAULT_SIZES);
	pg_prng_seed(&generator, seed);
	failures = 0;
	test();
	MemoryContextDelete(CurrentMemoryContext);
	printf("%s %d - %s\n", failures == 0 ? "ok" : "not ok", ++ntests, name);
	fflush(stdout);
	nfailed += failures > 0;
}

uint64
random_bits(int width)
{
	return width == 0 ? 0 : pg_prng_uint64(&generator) >> (64 - width);
}

uint32
random_below(uint32 limit)
{
	return random_bits(32) * limit >> 32;
}

uint32
random_size(uint32 limit)
{
	int width = 0;
	uint64 size;

	while (width < 32 && limit >> width != 0)
		width++;
	size = random_bits(random_below(width + 2));
	return Min(size, limit);
}

char *
exact_copy(const char *bytes, Size size)
{
	return memcpy(palloc(size), bytes, size);
}

char *
damaged_copy(const char *bytes, int *size)
{
	char *copy;

	if (random_below(10) == 0)
		*size = random_below(*size);
	copy = exact_copy(bytes, *size);
	for (int i = 1 + random_size(16); i > 0 && *size > 0; i--)
	{
		int place = random_below(2) ? random_below(*size) : random_size(*size - 1);

		copy[place] ^= random_below(2) ? random_bits(8) : 1 << random_below(8);
	}
	return copy;
}

int
compare_uint64(const void *a, const void *b)
{
	uint64 left = *(const uint64 *) a;
	uint64 right = *(const uint64 *) b;

	return (left > right) - (left < right);
}

int
main(int argc, char **argv)
{
	if (argc > 1)
		seed = strtoull(argv[1], NULL, 10);
	printf("# seed " UINT64_FORMAT "\n", seed);
	adjacency_tests();
	column_tests();
	sorter_tests();
	printf("1..%d\n", ntests);
	return nfailed > 0;
}
