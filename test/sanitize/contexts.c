/*
 * contexts.c
 *    Shows AddressSanitizer the chunks inside memory contexts.
 *
 * Only "make sanitize" links this into the library. It wraps the methods of
 * the kinds of context that we use, and so sees every allocation, free and
 * reset, the server's too. Only the bytes that were asked for are addressable.
 * A chunk's slack and the next one's header are its redzone, so sizes, and the
 * limits that count them, are as in any other build.
 */
#include "postgres.h"

#include <malloc.h>
#include <sanitizer/asan_interface.h>
#include <sys/mman.h>
#include <unistd.h>

#include "utils/memutils.h"

/* What the methods take besides a chunk or a size depends on the version. */
#if PG_VERSION_NUM >= 160000
#define OWNER_PARAMETER
#define OWNER(context)
#else
#define OWNER_PARAMETER MemoryContext owner pg_attribute_unused(),
#define OWNER(context) context,
#endif
#if PG_VERSION_NUM >= 170000
#define FLAGS_PARAMETER , int flags
#define FLAGS , flags
#else
#define FLAGS_PARAMETER
#define FLAGS
#endif

/* New chunks begin with garbage, so that code which expects zeros fails. */
#define GARBAGE 0xBE
#define MOST_GARBAGE ((Size) 64 * 1024)

typedef struct Kind
{
	MemoryContextMethods real;
	Size header; /* of a chunk */
} Kind;

static Kind alloc_set;
static Kind generation;

static const Kind *
kind_of(MemoryContext context)
{
	return IsA(context, AllocSetContext) ? &alloc_set : &generation;
}

static Size
room_of(void *chunk)
{
	return GetMemoryChunkSpace(chunk) - kind_of(GetMemoryChunkContext(chunk))->header;
}

static void *
watch_alloc(MemoryContext context, Size size FLAGS_PARAMETER)
{
	const Kind *kind = kind_of(context);
	char *chunk = kind->real.alloc(context, size FLAGS);

	if (chunk == NULL)
		return NULL;
	__asan_unpoison_memory_region(chunk, size);
	__asan_poison_memory_region(chunk - kind->header, kind->header);
	__asan_poison_memory_region(chunk + size, room_of(chunk) - size + kind->header);
	memset(chunk, GARBAGE, Min(size, MOST_GARBAGE));
	return chunk;
}

static void
watch_free(OWNER_PARAMETER void *chunk)
{
	MemoryContext context = GetMemoryChunkContext(chunk);

	__asan_poison_memory_region(chunk, room_of(chunk));
	kind_of(context)->real.free_p(OWNER(context) chunk);
}

/* The chunk always moves, so that a stale pointer to it shows. */
static void *
watch_realloc(OWNER_PARAMETER void *chunk, Size size FLAGS_PARAMETER)
{
	MemoryContext context = GetMemoryChunkContext(chunk);
	Size kept = Min(size, room_of(chunk));
	void *moved = watch_alloc(context, size FLAGS);

	if (moved == NULL)
		return NULL;
	__asan_unpoison_memory_region(chunk, kept);
	memcpy(moved, chunk, kept);
	watch_free(OWNER(context) chunk);
	return moved;
}

/* A reset frees all blocks but the first, which shares one malloc with the context. */
static void
watch_reset(MemoryContext context)
{
	Size rest = malloc_usable_size(context) - sizeof(*context);

	__asan_unpoison_memory_region(context + 1, rest);
	kind_of(context)->real.reset(context);
	__asan_poison_memory_region(context + 1, rest);
}

static void
watch(Kind *kind, MemoryContext sample)
{
	MemoryContextMethods *methods = unconstify(MemoryContextMethods *, sample->methods);
	char *page = (char *) TYPEALIGN_DOWN(sysconf(_SC_PAGESIZE), methods);

	kind->real = *methods;
	kind->header = GetMemoryChunkSpace(MemoryContextAlloc(sample, 64)) - 64;
	MemoryContextDelete(sample);
	if (mprotect(page, (char *) (methods + 1) - page, PROT_READ | PROT_WRITE) != 0)
		elog(FATAL, "could not change the methods of memory contexts: %m");
	methods->alloc = watch_alloc;
	methods->free_p = watch_free;
	methods->realloc = watch_realloc;
	methods->reset = watch_reset;
}

static __attribute__((constructor)) void
watch_contexts(void)
{
	watch(&alloc_set, AllocSetContextCreate(NULL, "sample", ALLOCSET_DEFAULT_SIZES));
	watch(&generation, GenerationContextCreate(NULL, "sample", ALLOCSET_DEFAULT_SIZES));
}
