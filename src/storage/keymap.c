/*
 * keymap.c
 *    Provisional numbers for the keys that a load of edges meets.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "port/pg_bitutils.h"
#include "utils/datum.h"
#include "utils/memutils.h"

#include "storage/keymap.h"
#include "storage/memory.h"
#include "storage/pairs.h"
#include "storage/write.h"

/* How many keys ahead the table is prefetched. */
#define LOOKAHEAD 16
#define WINDOW_LOOKAHEAD 64

#define MAGNITUDES 32

typedef struct KeyEntry
{
	Datum key;
	uint32 hash;
	uint32 status : 1;
	uint32 number : 31;
} KeyEntry;

#define SH_PREFIX numbers
#define SH_ELEMENT_TYPE KeyEntry
#define SH_KEY_TYPE Datum
#define SH_KEY key
#define SH_HASH_KEY(table, key) gsql_key_hash((table)->private_data, key)
#define SH_EQUAL(table, a, b) gsql_key_equal((table)->private_data, a, b)
#define SH_STORE_HASH
#define SH_GET_HASH(table, entry) (entry)->hash
#define SH_USE_NONDEFAULT_ALLOCATOR
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

static inline void *
numbers_allocate(numbers_hash *type, Size size)
{
	return memset(gsql_allocate_for_gathers(type->ctx, size), 0, size);
}

static inline void
numbers_free(numbers_hash *type, void *pointer)
{
	pfree(pointer);
}

struct GsqlKeyMap
{
	GsqlDictionary *dictionary;
	MemoryContext context;
	numbers_hash *table;
	uint32 count;
	uint32 *degrees; /* by number; one that wraps only makes a worse id */
	Size room;

	/* Integer keys are often dense from 0. Below window, this has their numbers plus 1. */
	uint32 *by_key;
	uint64 window;
	Size spare;
};

GsqlKeyMap *
gsql_keymap_create(GsqlDictionary *dictionary, Size spare)
{
	MemoryContext context =
		AllocSetContextCreate(CurrentMemoryContext, "gsql key map", ALLOCSET_DEFAULT_SIZES);
	GsqlKeyMap *map = MemoryContextAllocZero(context, sizeof(GsqlKeyMap));

	map->dictionary = dictionary;
	map->context = context;
	map->spare = spare;
	map->room = 1024;
	map->table = numbers_create(context, map->room, &dictionary->type);
	map->degrees = MemoryContextAlloc(context, map->room * sizeof(uint32));
	return map;
}

static uint32
next_number(GsqlKeyMap *map)
{
	if (map->count >= GSQL_MAX_VERTEX_IDS)
		ereport(ERROR, (errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
						errmsg("a load cannot name more than %u vertices", GSQL_MAX_VERTEX_IDS)));
	if (map->count == map->room)
	{
		uint32 *full = map->degrees;

		map->room *= 2;
		map->degrees = memcpy(gsql_allocate_for_gathers(map->context, map->room * sizeof(uint32)),
							  full, map->count * sizeof(uint32));
		pfree(full);
	}
	map->degrees[map->count] = 0;
	return map->count++;
}

/* The window takes at most 16 bytes for each key in the map, or 64 while there is memory to spare.
 */
static inline bool
should_widen(const GsqlKeyMap *map, uint64 key)
{
	return key >= map->window && (key < 2 * (uint64) map->count ||
								  (key < 8 * (uint64) map->count &&
								   pg_nextpower2_64(key + 1) * sizeof(uint32) <= map->spare));
}

/* Entries of the table stay there, but are not sought once the window covers them. */
static void
widen(GsqlKeyMap *map, uint64 window)
{
	uint32 *by_key = gsql_allocate_for_gathers(map->context, window * sizeof(uint32));
	numbers_iterator iterator;
	KeyEntry *entry;

	memset(by_key + map->window, 0, (window - map->window) * sizeof(uint32));
	if (map->by_key != NULL)
	{
		memcpy(by_key, map->by_key, map->window * sizeof(uint32));
		pfree(map->by_key);
	}
	map->by_key = by_key;
	map->window = window;

	numbers_start_iterate(map->table, &iterator);
	while ((entry = numbers_iterate(map->table, &iterator)) != NULL)
	{
		uint64 key = gsql_key_integer(&map->dictionary->type, entry->key);

		CHECK_FOR_INTERRUPTS();
		if (key < window)
			by_key[key] = entry->number + 1;
	}
}

static inline uint32
number_key(GsqlKeyMap *map, Datum key, uint32 hash)
{
	const GsqlKeyType *type = &map->dictionary->type;
	uint64 integer = type->integer ? gsql_key_integer(type, key) : PG_UINT64_MAX;
	KeyEntry *entry;
	bool found;

	if (unlikely(should_widen(map, integer)))
		widen(map, pg_nextpower2_64(integer + 1));
	if (integer < map->window)
	{
		if (map->by_key[integer] == 0)
			map->by_key[integer] = next_number(map) + 1;
		return map->by_key[integer] - 1;
	}
	entry = numbers_insert_hash(map->table, key, hash, &found);
	if (!found)
	{
		MemoryContext caller = MemoryContextSwitchTo(map->context);

		entry->number = next_number(map);
		entry->key = datumCopy(key, type->by_value, type->length);
		MemoryContextSwitchTo(caller);
	}
	return entry->number;
}

/* Numbers the keys that the window has, and lists the places of the rest. Returns their count. */
static int
number_by_window(const GsqlKeyMap *map, const Datum *keys, int count, uint32 *numbers, int *places)
{
	const uint32 *by_key = map->by_key;
	uint64 window = map->window;
	int nleft = 0;

	/* Only a negative integer's Datum can differ from it, and its cell is empty. */
	for (int i = 0; i < count; i++)
	{
		if (i + WINDOW_LOOKAHEAD < count && keys[i + WINDOW_LOOKAHEAD] < window)
			__builtin_prefetch(&by_key[keys[i + WINDOW_LOOKAHEAD]]);
		numbers[i] = keys[i] < window ? by_key[keys[i]] : 0;
	}
	for (int i = 0; i < count; i++)
	{
		places[nleft] = i;
		nleft += numbers[i]-- == 0;
	}
	return nleft;
}

void
gsql_keymap_number(GsqlKeyMap *map, const Datum *keys, int count, uint32 *numbers)
{
	GsqlKeyType *type = &map->dictionary->type;
	uint32 *hashes = numbers; /* each gives way to its key's number */
	int *places = palloc(count * sizeof(int));
	int nleft = number_by_window(map, keys, count, numbers, places);
	uint32 *degrees;

	for (int i = 0; i < nleft; i++)
		hashes[places[i]] = gsql_key_hash(type, keys[places[i]]);
	for (int i = 0; i < nleft; i++)
	{
		int at = places[i];

		if (i + LOOKAHEAD < nleft)
			__builtin_prefetch(
				&map->table->data[hashes[places[i + LOOKAHEAD]] & map->table->sizemask]);
		numbers[at] = number_key(map, keys[at], hashes[at]);
	}
	degrees = map->degrees;
	for (int i = 0; i < count; i++)
	{
		if (i + WINDOW_LOOKAHEAD < count)
			__builtin_prefetch(&degrees[numbers[i + WINDOW_LOOKAHEAD]], 1);
		degrees[numbers[i]]++;
	}
	pfree(places);
}

static inline int
magnitude(uint32 degree)
{
	return pg_leftmost_one_pos32(degree | 1);
}

/* Each number's place in the order of falling magnitude of degree, and then of first sight. */
static uint32 *
rank_by_degree(const uint32 *degrees, int count)
{
	uint32 *ranks = gsql_allocate_for_gathers(CurrentMemoryContext, count * sizeof(uint32));
	uint32 next[MAGNITUDES] = {0};
	uint32 higher = 0;

	for (int i = 0; i < count; i++)
		next[magnitude(degrees[i])]++;
	for (int m = MAGNITUDES - 1; m >= 0; m--)
	{
		uint32 members = next[m];

		next[m] = higher;
		higher += members;
	}
	for (int i = 0; i < count; i++)
		ranks[i] = next[magnitude(degrees[i])]++;
	return ranks;
}

static Datum *
take_keys(GsqlKeyMap *map, const uint32 *ranks)
{
	Datum *keys = gsql_huge_array(Datum, map->count);
	numbers_iterator iterator;
	KeyEntry *entry;

	numbers_start_iterate(map->table, &iterator);
	while ((entry = numbers_iterate(map->table, &iterator)) != NULL)
		keys[ranks[entry->number]] = entry->key;
	numbers_destroy(map->table);
	for (uint64 key = 0; key < map->window; key++)
		if (map->by_key[key] != 0)
			keys[ranks[map->by_key[key] - 1]] = Int64GetDatum((int64) key);
	if (map->by_key != NULL)
		pfree(map->by_key);
	return keys;
}

static void
create_vertices(GsqlDictionary *dictionary, const Datum *keys, GsqlVertexId *ids, int count)
{
	uint64 *order = gsql_sorted_with_indexes(ids, count);
	Datum *sorted_keys = gsql_huge_array(Datum, count);

	for (int i = 0; i < count; i++)
	{
		ids[i] = GSQL_HIGH(order[i]);
		sorted_keys[i] = keys[GSQL_LOW(order[i])];
	}
	pfree(order);
	gsql_create_endpoints(dictionary, sorted_keys, ids, count);
}

GsqlVertexId *
gsql_keymap_resolve(GsqlKeyMap *map, GsqlEndpoints *endpoints)
{
	int count = (int) map->count;
	uint32 *by_number = rank_by_degree(map->degrees, count);
	GsqlVertexId *ids = gsql_huge_array(GsqlVertexId, count);
	MemoryContext caller = MemoryContextSwitchTo(map->context);
	Datum *keys;

	keys = take_keys(map, by_number);
	gsql_dictionary_assign(map->dictionary, keys, count, ids);
	for (int i = 0; i < count; i++)
		by_number[i] = ids[by_number[i]];
	create_vertices(map->dictionary, keys, ids, count);
	*endpoints = (GsqlEndpoints){map->dictionary, ids, count};

	MemoryContextSwitchTo(caller);
	MemoryContextDelete(map->context);
	return by_number;
}
