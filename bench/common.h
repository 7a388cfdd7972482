/*
 * common.h
 *    Errors, allocation and random numbers for the benchmark's stand-alone programs.
 */
#ifndef GSQL_BENCH_COMMON_H
#define GSQL_BENCH_COMMON_H

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#define THREADS 2

static inline _Noreturn void
fail(const char *message, const char *subject)
{
	fprintf(stderr, "%s: %s\n", message, subject);
	exit(EXIT_FAILURE);
}

/* A zeroed array. */
static inline void *
allocate(size_t count, size_t size)
{
	void *array = calloc(count > 0 ? count : 1, size);

	if (array == NULL)
		fail("out of memory", "choose a smaller scale");
	return array;
}

/* Element `position` of the SplitMix64 sequence that starts at `stream`; any thread can ask. */
static inline uint64_t
random_at(uint64_t stream, uint64_t position)
{
	uint64_t bits = stream + (position + 1) * UINT64_C(0x9E3779B97F4A7C15);

	bits = (bits ^ (bits >> 30)) * UINT64_C(0xBF58476D1CE4E5B9);
	bits = (bits ^ (bits >> 27)) * UINT64_C(0x94D049BB133111EB);
	return bits ^ (bits >> 31);
}

#endif
