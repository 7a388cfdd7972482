/*
 * box.c
 *    Allocating boxes, and finding their entries by key.
 *
 * Entries lie together in the order of their arrival, and a table of their
 * places is probed linearly. simplehash would not do: there may be one of these
 * at each vertex, mostly tiny, and each must be one block that any process can
 * grow.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "port/pg_bitutils.h"
#include "utils/memutils.h"

#include "accum/object.h"

/* Up to this capacity, the hashes are searched in turn. */
#define MAX_UNINDEXED 8

/* How many keys are sought side by side. */
#define PROBED_TOGETHER 256

#define GUARD_INTERVAL ((Size) 1024 * 1024)

void *
gsql_object_alloc(const GsqlKeeper *keeper, Size size)
{
	GsqlHost *host = keeper->host;

	if (keeper->heap != NULL)
		return gsql_heap_alloc(keeper->heap, size);
	host->unguarded += size;
	if (unlikely(host->unguarded > GUARD_INTERVAL))
	{
		host->unguarded = 0;
		host->guard(host->arg, size);
	}
	return MemoryContextAllocHuge(CurrentMemoryContext, size);
}

void
gsql_object_free(const GsqlKeeper *keeper, void *object, Size size)
{
	if (keeper->heap != NULL)
		gsql_heap_free(keeper->heap, object, size);
}

static inline bool
is_hashed(const GsqlShape *shape)
{
	return shape->form == GSQL_FORM_SET || shape->form == GSQL_FORM_BAG ||
		   shape->form == GSQL_FORM_MAP;
}

static inline bool
has_values(const GsqlShape *shape)
{
	return shape->form == GSQL_FORM_BAG || shape->form == GSQL_FORM_MAP ||
		   shape->form == GSQL_FORM_PAIRS || shape->form == GSQL_FORM_AGGREGATE;
}

static inline uint32 *
hashes_of(const GsqlShape *shape, const GsqlBox *box)
{
	return (uint32 *) (gsql_box_values(box) + (has_values(shape) ? box->capacity : 0));
}

/* Twice as many as the capacity. Each is an entry's place plus one, or 0. */
static inline uint32 *
buckets_of(const GsqlShape *shape, const GsqlBox *box)
{
	return hashes_of(shape, box) + box->capacity;
}

static inline uint32
bucket_mask(const GsqlBox *box)
{
	return 2 * box->capacity - 1;
}

Size
gsql_box_size(const GsqlShape *shape, uint32 capacity)
{
	Size entry = sizeof(GsqlValue) * (has_values(shape) ? 2 : 1);

	if (is_hashed(shape))
		entry += sizeof(uint32) * (capacity > MAX_UNINDEXED ? 3 : 1);
	return offsetof(GsqlBox, keys) + entry * capacity;
}

/* The first bucket on this hash's way that holds what is wanted. */
static inline uint32
probe(const uint32 *buckets, uint32 mask, uint32 hash, uint32 wanted)
{
	uint32 at = hash & mask;

	while (buckets[at] != wanted)
		at = (at + 1) & mask;
	return at;
}

static void
move_entries(const GsqlShape *shape, GsqlBox *to, const GsqlBox *from)
{
	to->count = from->count;
	to->total = from->total;
	memcpy(to->keys, from->keys, sizeof(GsqlValue) * from->count);
	if (has_values(shape))
		memcpy(gsql_box_values(to), gsql_box_values(from), sizeof(GsqlValue) * from->count);
	if (is_hashed(shape))
		memcpy(hashes_of(shape, to), hashes_of(shape, from), sizeof(uint32) * from->count);
}

static void
index_entries(const GsqlShape *shape, GsqlBox *box)
{
	const uint32 *hashes = hashes_of(shape, box);
	uint32 *buckets = memset(buckets_of(shape, box), 0, 2 * sizeof(uint32) * box->capacity);

	for (uint32 i = 0; i < box->count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		buckets[probe(buckets, bucket_mask(box), hashes[i], 0)] = i + 1;
	}
}

GsqlBox *
gsql_box_reserve(const GsqlKeeper *keeper, const GsqlShape *shape, GsqlValue *slot, uint64 more)
{
	GsqlBox *old = slot->object;
	uint64 needed = gsql_box_count(old) + more;
	GsqlBox *box;
	uint32 capacity;

	if (old != NULL && needed <= old->capacity)
		return old;
	if (needed > GSQL_MAX_ELEMENTS)
		ereport(ERROR, (errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
						errmsg("a collection can have at most %d elements", GSQL_MAX_ELEMENTS),
						errhint("A BagAccum or MapAccum counts repeats instead of storing them.")));
	capacity = pg_nextpower2_32(Max(needed, 1));
	if (!is_hashed(shape))
		capacity = old != NULL ? Max(needed, old->capacity + old->capacity / 2) : needed;

	/* Without a table to size, the whole block can be used. */
	if (!is_hashed(shape) && !has_values(shape) && shape->form != GSQL_FORM_ARRAY)
		capacity = (gsql_heap_round_up(gsql_box_size(shape, capacity)) - offsetof(GsqlBox, keys)) /
				   sizeof(GsqlValue);

	box = gsql_object_alloc(keeper, gsql_box_size(shape, capacity));
	box->count = 0;
	box->capacity = capacity;
	box->total = 0;
	if (old != NULL)
	{
		move_entries(shape, box, old);
		gsql_object_free(keeper, old, gsql_box_size(shape, old->capacity));
	}
	if (is_hashed(shape) && capacity > MAX_UNINDEXED)
		index_entries(shape, box);
	slot->object = box;
	return box;
}

static inline bool
keys_match(GsqlHost *host, const GsqlType *type, GsqlValue a, GsqlValue b)
{
	if (type->kind == GSQL_INT)
		return a.integer == b.integer;
	return type->kind == GSQL_VERTEX ? a.vertex == b.vertex : gsql_equal(host, type, a, b);
}

static inline int
find_hashed(GsqlHost *host, const GsqlShape *shape, const GsqlBox *box, GsqlValue key, uint32 hash)
{
	const uint32 *hashes = hashes_of(shape, box);
	const uint32 *buckets = buckets_of(shape, box);
	bool is_word = shape->key.kind != GSQL_DATUM;

	if (box->capacity <= MAX_UNINDEXED)
	{
		for (int i = 0; i < box->count; i++)
			if (hashes[i] == hash && keys_match(host, &shape->key, box->keys[i], key))
				return i;
		return -1;
	}
	for (uint32 at = hash & bucket_mask(box); buckets[at] != 0; at = (at + 1) & bucket_mask(box))
	{
		int i = (int) buckets[at] - 1;

		if ((is_word || hashes[i] == hash) && keys_match(host, &shape->key, box->keys[i], key))
			return i;
	}
	return -1;
}

int
gsql_box_find(GsqlHost *host, const GsqlShape *shape, const GsqlBox *box, GsqlValue key)
{
	return box != NULL ? find_hashed(host, shape, box, key, gsql_hash(&shape->key, key)) : -1;
}

/* Each round takes every unsettled key one bucket further, with no branch to mispredict. */
static pg_attribute_always_inline int
count_found(const GsqlShape *shape, const GsqlBox *box, const GsqlValue *keys, const uint32 *hashes,
			int count, GsqlKind kind)
{
	const uint32 *buckets = buckets_of(shape, box);
	uint32 mask = bucket_mask(box);
	uint32 unsettled[PROBED_TOGETHER];
	int found = 0;

	for (int i = 0; i < count; i++)
		unsettled[i] = i;
	for (uint32 round = 0; count > 0; round++)
	{
		int left = 0;

		for (int i = 0; i < count; i++)
		{
			uint32 sought = unsettled[i];
			uint32 bucket = buckets[(hashes[sought] + round) & mask];
			uint32 is_taken = bucket != 0;
			GsqlValue held = box->keys[bucket - is_taken];
			uint32 matches = kind == GSQL_INT ? held.integer == keys[sought].integer
											  : held.vertex == keys[sought].vertex;

			found += (int) (is_taken & matches);
			unsettled[left] = sought;
			left += (int) (is_taken & ~matches);
		}
		count = left;
	}
	return found;
}

/* How many of a's keys b has too. Both have this shape. */
int64
gsql_box_count_shared(GsqlHost *host, const GsqlShape *shape, const GsqlBox *a, const GsqlBox *b)
{
	int64 total = 0;

	for (uint32 first = 0; b != NULL && first < gsql_box_count(a); first += PROBED_TOGETHER)
	{
		const GsqlValue *keys = a->keys + first;
		const uint32 *hashes = hashes_of(shape, a) + first;
		int count = (int) Min(a->count - first, PROBED_TOGETHER);

		CHECK_FOR_INTERRUPTS();
		if (b->capacity > MAX_UNINDEXED && shape->key.kind == GSQL_INT)
			total += count_found(shape, b, keys, hashes, count, GSQL_INT);
		else if (b->capacity > MAX_UNINDEXED && shape->key.kind == GSQL_VERTEX)
			total += count_found(shape, b, keys, hashes, count, GSQL_VERTEX);
		else
			for (int i = 0; i < count; i++)
				total += gsql_box_find(host, shape, b, keys[i]) >= 0;
	}
	return total;
}

/* A new entry has a copy of the key, and a count of 0 or an initial state. */
int
gsql_box_enter(const GsqlKeeper *keeper, const GsqlShape *shape, GsqlValue *slot, GsqlValue key)
{
	uint32 hash = gsql_hash(&shape->key, key);
	GsqlBox *box = slot->object;
	int entry = box != NULL ? find_hashed(keeper->host, shape, box, key, hash) : -1;

	if (entry >= 0)
		return entry;
	box = gsql_box_reserve(keeper, shape, slot, 1);
	entry = (int) box->count;
	box->keys[entry] = gsql_copy(keeper, &shape->key, key);
	hashes_of(shape, box)[entry] = hash;
	if (has_values(shape))
		gsql_box_values(box)[entry] = gsql_initial_state(&shape->value);
	if (box->capacity > MAX_UNINDEXED)
		buckets_of(shape, box)[probe(buckets_of(shape, box), bucket_mask(box), hash, 0)] =
			entry + 1;
	box->count++;
	return entry;
}

/* Empty a bucket, and close the gap for the later ones whose way leads through it. */
static void
close_gap(const GsqlShape *shape, GsqlBox *box, uint32 gap)
{
	const uint32 *hashes = hashes_of(shape, box);
	uint32 *buckets = buckets_of(shape, box);
	uint32 mask = bucket_mask(box);

	for (uint32 at = (gap + 1) & mask; buckets[at] != 0; at = (at + 1) & mask)
		if (((at - hashes[buckets[at] - 1]) & mask) >= ((at - gap) & mask))
		{
			buckets[gap] = buckets[at];
			gap = at;
		}
	buckets[gap] = 0;
}

/* The last entry takes its place. */
void
gsql_box_drop(const GsqlKeeper *keeper, const GsqlShape *shape, GsqlBox *box, int entry)
{
	uint32 *hashes = hashes_of(shape, box);
	uint32 *buckets = buckets_of(shape, box);
	uint32 last = --box->count;

	gsql_release(keeper, &shape->key, box->keys[entry]);
	if (shape->form == GSQL_FORM_MAP)
		gsql_release(keeper, &shape->value, gsql_box_values(box)[entry]);
	if (box->capacity > MAX_UNINDEXED)
	{
		close_gap(shape, box, probe(buckets, bucket_mask(box), hashes[entry], entry + 1));
		if (entry != last)
			buckets[probe(buckets, bucket_mask(box), hashes[last], last + 1)] = entry + 1;
	}
	box->keys[entry] = box->keys[last];
	hashes[entry] = hashes[last];
	if (has_values(shape))
		gsql_box_values(box)[entry] = gsql_box_values(box)[last];
}
