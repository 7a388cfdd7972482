/*
 * memory.c
 *    Large arrays that are read at random.
 */
#include "postgres.h"

#include <sys/mman.h>

#include "storage/memory.h"

#define HUGE_PAGE_SIZE ((Size) 2 * 1024 * 1024)

void *
gsql_allocate_for_gathers(MemoryContext context, Size size)
{
	char *memory = MemoryContextAllocHuge(context, size);

#ifdef MADV_HUGEPAGE
	if (size > 2 * HUGE_PAGE_SIZE)
		(void) madvise((char *) TYPEALIGN(HUGE_PAGE_SIZE, memory),
					   TYPEALIGN_DOWN(HUGE_PAGE_SIZE, size - HUGE_PAGE_SIZE), MADV_HUGEPAGE);
#endif
	return memory;
}
