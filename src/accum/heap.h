/*
 * heap.h
 *    Memory that a query's processes can all read, write and free.
 *
 * A heap starts private. Once shared, it allocates from one region that every
 * process maps at the same address, so what it holds can have plain pointers.
 * What was allocated before stays valid, and private.
 */
#ifndef GSQL_ACCUM_HEAP_H
#define GSQL_ACCUM_HEAP_H

typedef struct GsqlHeap GsqlHeap;

/* How another process finds the region. */
typedef struct GsqlHeapHandle
{
	int id;
	void *address;
} GsqlHeapHandle;

/* Called before the heap grows by so many bytes; it raises an error to refuse. */
typedef void (*GsqlHeapGuard)(void *arg, Size bytes);

/* It lasts, and keeps its private memory, in the current memory context. */
extern GsqlHeap *gsql_heap_create(GsqlHeapGuard guard, void *arg);

/* These return false, and change nothing, if the system will not map the region. */
extern bool gsql_heap_share(GsqlHeap *heap, Size capacity, GsqlHeapHandle *handle);
extern bool gsql_heap_attach(GsqlHeap *heap, GsqlHeapHandle handle);

/* Aligned for any value, and not zeroed. */
extern void *gsql_heap_alloc(GsqlHeap *heap, Size size);

/* size is what was asked for. Any process may free what is in the region. */
extern void gsql_heap_free(GsqlHeap *heap, void *block, Size size);

/* What an allocation of this size really has room for; asking for that wastes nothing. */
extern Size gsql_heap_round_up(Size size);

extern bool gsql_heap_in_region(const GsqlHeap *heap, const void *block);

/* What all processes have taken from the region. */
extern Size gsql_heap_shared_bytes(const GsqlHeap *heap);

#endif
