/*
 * heap.c
 *    Shows AddressSanitizer the private blocks of a run's heap.
 *
 * The linker sends calls of accum/heap.c here. Blocks in the shared region are
 * left alone: poison is private to a process, and any process may reuse them.
 */
#include "postgres.h"

#include <sanitizer/asan_interface.h>

#include "accum/heap.h"

#define REDZONE 8

extern __typeof__(gsql_heap_alloc) __real_gsql_heap_alloc, __wrap_gsql_heap_alloc;
extern __typeof__(gsql_heap_free) __real_gsql_heap_free, __wrap_gsql_heap_free;
extern __typeof__(gsql_heap_round_up) __real_gsql_heap_round_up, __wrap_gsql_heap_round_up;

Size
__wrap_gsql_heap_round_up(Size size)
{
	return __real_gsql_heap_round_up(size + REDZONE) - REDZONE;
}

void *
__wrap_gsql_heap_alloc(GsqlHeap *heap, Size size)
{
	void *block = __real_gsql_heap_alloc(heap, size + REDZONE);

	if (!gsql_heap_in_region(heap, block))
	{
		__asan_poison_memory_region(block, __real_gsql_heap_round_up(size + REDZONE));
		__asan_unpoison_memory_region(block, size);
	}
	return block;
}

void
__wrap_gsql_heap_free(GsqlHeap *heap, void *block, Size size)
{
	if (size > 0 && !gsql_heap_in_region(heap, block))
	{
		/* This read is reported if the block is already free, or smaller than is claimed. */
		(void) ((volatile char *) block)[size - 1];
		__asan_poison_memory_region(block, size);
	}
	__real_gsql_heap_free(heap, block, size + REDZONE);
}
