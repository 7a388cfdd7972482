/*
 * heap.c
 *    Memory that a query's processes can all read, write and free.
 *
 * Each process cuts blocks from a chunk of its own and keeps its own free
 * lists, so the usual allocation takes no lock. A free list that grows long is
 * passed to the region, where any process can take it.
 *
 * The region is System V shared memory, whose pages exist only once they are
 * touched. DSA would take a lock for each block, and would fail in the middle
 * of a superstep where /dev/shm is small.
 */
#include "postgres.h"

#include <sys/ipc.h>
#include <sys/shm.h>

#include "port/atomics.h"
#include "port/pg_bitutils.h"
#include "storage/spin.h"
#include "utils/memutils.h"

#include "accum/heap.h"

#ifndef SHM_NORESERVE
#define SHM_NORESERVE 0
#endif

/* Sizes are 16, 24, 32, 48, 64 and so on. */
#define SMALLEST_BLOCK ((Size) 16)
#define NCLASSES 88

#define FIRST_CHUNK ((Size) 4 * 1024)
#define LARGEST_CHUNK ((Size) 512 * 1024)
#define LARGEST_CUT (LARGEST_CHUNK / 8)
#define MOST_KEPT_FREE ((Size) 128 * 1024)

/* Far from where the system puts mappings, so that a new worker has it free too. */
#define PREFERRED_ADDRESS ((uintptr_t) 1 << 45)

typedef struct FreeBlock
{
	struct FreeBlock *next;
	struct FreeBlock *next_list; /* of the first block of a list in the region */
} FreeBlock;

typedef struct Region
{
	Size capacity;
	pg_atomic_uint64 used;
	slock_t lock; /* for lists */
	FreeBlock *lists[NCLASSES];
} Region;

struct GsqlHeap
{
	MemoryContext context;
	GsqlHeapGuard guard;
	void *guard_arg;
	Region *region; /* or NULL */
	MemoryContextCallback on_reset;

	char *chunk;
	Size chunk_left;
	Size next_chunk;
	FreeBlock *free[NCLASSES];
	Size freed_bytes[NCLASSES]; /* about what each list holds */
};

static inline int
class_of(Size size)
{
	int high;

	if (size <= SMALLEST_BLOCK)
		return 0;
	high = pg_leftmost_one_pos64(size - 1);
	return 2 * (high - 4) + 1 + (int) (((size - 1) >> (high - 1)) & 1);
}

static inline Size
class_size(int class)
{
	return (SMALLEST_BLOCK + (class % 2) * SMALLEST_BLOCK / 2) << (class / 2);
}

Size
gsql_heap_round_up(Size size)
{
	return class_size(class_of(size));
}

GsqlHeap *
gsql_heap_create(GsqlHeapGuard guard, void *arg)
{
	GsqlHeap *heap = palloc0(sizeof(GsqlHeap));

	heap->context = CurrentMemoryContext;
	heap->guard = guard;
	heap->guard_arg = arg;
	heap->next_chunk = FIRST_CHUNK;
	return heap;
}

static void
detach(void *region)
{
	shmdt(region);
}

/* NULL on failure. */
static Region *
map_region(int id, void *address)
{
	void *mapped = shmat(id, address, 0);

	return (intptr_t) mapped == -1 ? NULL : mapped;
}

static void
use_region(GsqlHeap *heap, Region *region)
{
	heap->region = region;
	heap->on_reset = (MemoryContextCallback){.func = detach, .arg = region};
	MemoryContextRegisterResetCallback(heap->context, &heap->on_reset);
	heap->chunk_left = 0;
	memset(heap->free, 0, sizeof(heap->free));
	memset(heap->freed_bytes, 0, sizeof(heap->freed_bytes));
}

bool
gsql_heap_share(GsqlHeap *heap, Size capacity, GsqlHeapHandle *handle)
{
	Size size = CACHELINEALIGN(sizeof(Region)) + capacity;
	int id = shmget(IPC_PRIVATE, size, IPC_CREAT | SHM_NORESERVE | 0600);
	Region *region;

	if (id < 0)
		return false;
	region = map_region(id, (void *) PREFERRED_ADDRESS);
	if (region == NULL)
		region = map_region(id, NULL);

	/* It now ends with its last user, however that one ends. Linux still lets others attach. */
	shmctl(id, IPC_RMID, NULL);
	if (region == NULL)
		return false;

	region->capacity = size;
	pg_atomic_init_u64(&region->used, size - capacity);
	SpinLockInit(&region->lock);
	use_region(heap, region);
	*handle = (GsqlHeapHandle){id, region};
	return true;
}

bool
gsql_heap_attach(GsqlHeap *heap, GsqlHeapHandle handle)
{
	Region *region = map_region(handle.id, handle.address);

	if (region != NULL)
		use_region(heap, region);
	return region != NULL;
}

bool
gsql_heap_in_region(const GsqlHeap *heap, const void *block)
{
	return heap->region != NULL &&
		   (uintptr_t) block - (uintptr_t) heap->region < heap->region->capacity;
}

Size
gsql_heap_shared_bytes(const GsqlHeap *heap)
{
	return heap->region != NULL ? pg_atomic_read_u64(&heap->region->used) : 0;
}

static void *
grow(GsqlHeap *heap, Size size)
{
	Region *region = heap->region;
	uint64 offset;

	heap->guard(heap->guard_arg, size);
	if (region == NULL)
		return MemoryContextAllocHuge(heap->context, size);
	offset = pg_atomic_fetch_add_u64(&region->used, (int64) size);
	if (offset + size > region->capacity)
	{
		/* Another process passed the guard at the same moment. */
		heap->guard(heap->guard_arg, 0);
		ereport(ERROR, (errcode(ERRCODE_OUT_OF_MEMORY), errmsg("query's shared heap is full"),
						errhint("Raise gsql.memory_limit.")));
	}
	return (char *) region + offset;
}

static void *
cut(GsqlHeap *heap, Size size)
{
	if (size > LARGEST_CUT)
		return grow(heap, size);
	if (size > heap->chunk_left)
	{
		Size chunk = Max(heap->next_chunk, pg_nextpower2_size_t(size));

		heap->chunk = grow(heap, chunk);
		heap->chunk_left = chunk;
		heap->next_chunk = Min(2 * chunk, LARGEST_CHUNK);
	}
	heap->chunk_left -= size;
	heap->chunk += size;
	return heap->chunk - size;
}

static FreeBlock *
take_list(Region *region, int class)
{
	FreeBlock *list;

	if (region == NULL || __atomic_load_n(&region->lists[class], __ATOMIC_RELAXED) == NULL)
		return NULL;
	SpinLockAcquire(&region->lock);
	list = region->lists[class];
	if (list != NULL)
		region->lists[class] = list->next_list;
	SpinLockRelease(&region->lock);
	return list;
}

void *
gsql_heap_alloc(GsqlHeap *heap, Size size)
{
	int class = class_of(size);
	FreeBlock *block;

	if (unlikely(class >= NCLASSES))
		return grow(heap, Min(size, MaxAllocHugeSize));
	block = heap->free[class] != NULL ? heap->free[class] : take_list(heap->region, class);
	if (block == NULL)
		return cut(heap, class_size(class));
	heap->free[class] = block->next;
	heap->freed_bytes[class] -= Min(heap->freed_bytes[class], class_size(class));
	return block;
}

void
gsql_heap_free(GsqlHeap *heap, void *block, Size size)
{
	int class = class_of(size);
	Region *region = heap->region;
	FreeBlock *freed = block;

#ifdef CLOBBER_FREED_MEMORY
	memset(block, 0x7F, size);
#endif
	if (!gsql_heap_in_region(heap, block))
	{
		if (class_size(class) > LARGEST_CUT)
			pfree(block);

		/* A shared heap must not hand out private memory again. */
		if (class_size(class) > LARGEST_CUT || region != NULL)
			return;
	}
	freed->next = heap->free[class];
	heap->free[class] = freed;
	heap->freed_bytes[class] += class_size(class);
	if (region == NULL || heap->freed_bytes[class] < MOST_KEPT_FREE)
		return;

	SpinLockAcquire(&region->lock);
	freed->next_list = region->lists[class];
	region->lists[class] = freed;
	SpinLockRelease(&region->lock);
	heap->free[class] = NULL;
	heap->freed_bytes[class] = 0;
}
