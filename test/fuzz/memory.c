/*
 * memory.c
 *    Lets ASan see the bounds of what gsql allocates. The linker sends its calls here.
 *
 * A memory context gives a large request a malloc of its own. So each request is made large, and
 * what was added is poisoned. gsql's own contexts get tiny blocks, which makes "large" cheap.
 */
#include "fuzz.h"

#include "utils/memutils.h"

#define TINY_BLOCK 1024
#define LARGE_FOR_TINY_BLOCKS 256
#define LARGE (8192 + 8)
#define REDZONE 16

static const char tiny_name[] = "gsql, with tiny blocks";

WRAP(MemoryContext, AllocSetContextCreateInternal, MemoryContext parent, const char *name,
	 Size least, Size first_block, Size largest_block)
{
	return __real_AllocSetContextCreateInternal(parent, tiny_name, 0, TINY_BLOCK, TINY_BLOCK);
}

/* A size that is not valid must stay so. */
static Size
padded(MemoryContext context, Size size)
{
	if (size > MaxAllocSize - REDZONE)
		return size;
	return Max(size + REDZONE, context->name == tiny_name ? LARGE_FOR_TINY_BLOCKS : LARGE);
}

static void *
fenced(MemoryContext context, char *pointer, Size size)
{
	if (pointer != NULL && IsA(context, AllocSetContext))
	{
		__asan_unpoison_memory_region(pointer, size);
		__asan_poison_memory_region(pointer + size, padded(context, size) - size);
	}
	return pointer;
}

WRAP(void *, MemoryContextAllocExtended, MemoryContext context, Size size, int flags)
{
	return fenced(context, __real_MemoryContextAllocExtended(context, padded(context, size), flags),
				  size);
}

WRAP(void *, MemoryContextAlloc, MemoryContext context, Size size)
{
	return MemoryContextAllocExtended(context, size, 0);
}

WRAP(void *, MemoryContextAllocHuge, MemoryContext context, Size size)
{
	return MemoryContextAllocExtended(context, size, MCXT_ALLOC_HUGE);
}

WRAP(void *, MemoryContextAllocZero, MemoryContext context, Size size)
{
	return MemoryContextAllocExtended(context, size, MCXT_ALLOC_ZERO);
}

WRAP(void *, palloc_extended, Size size, int flags)
{
	return MemoryContextAllocExtended(CurrentMemoryContext, size, flags);
}

WRAP(void *, palloc, Size size)
{
	return palloc_extended(size, 0);
}

WRAP(void *, palloc0, Size size)
{
	return palloc_extended(size, MCXT_ALLOC_ZERO);
}

WRAP(char *, pnstrdup, const char *text, Size most)
{
	Size length = strnlen(text, most);

	return memcpy(palloc0(length + 1), text, length);
}

WRAP(char *, pstrdup, const char *text)
{
	return pnstrdup(text, strlen(text));
}

WRAP(void *, repalloc, void *pointer, Size size)
{
	MemoryContext context = GetMemoryChunkContext(pointer);

	return fenced(context, __real_repalloc(pointer, padded(context, size)), size);
}

WRAP(void *, repalloc_huge, void *pointer, Size size)
{
	MemoryContext context = GetMemoryChunkContext(pointer);

	return fenced(context, __real_repalloc_huge(pointer, padded(context, size)), size);
}
