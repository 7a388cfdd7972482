/*
 * keymap.c
 *    Provisional numbers for the keys that a load of edges meets.
 */
#include "postgres.h"

#include "port/pg_bitutils.h"
#include "utils/datum.h"
#include "utils/memutils.h"

#include "storage/keymap.h"
#include "storage/memory.h"
#include "storage/pairs.h"
#include "storage/write.h"

/* How many keys ahead the table is prefetched. */
#define LOOKAHEAD 16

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
	uint32 *degrees; /* by number; one that wraps only makes a worse id */
	Size room;

	/* Integer keys are often dense from 0. Those met are also here, as their numbers plus 1. */
	uint32 *by_key;
	uint64 window;
};

GsqlKeyMap *
gsql_keymap_create(GsqlDictionary *dictionary)
{
	MemoryContext context =
		AllocSetContextCreate(CurrentMemoryContext, "gsql key map", ALLOCSET_DEFAULT_SIZES);
	GsqlKeyMap *map = MemoryContextAllocZero(context, sizeof(GsqlKeyMap));

	map->dictionary = dictionary;
	map->context = context;
	map->room = 1024;
	map->table = numbers_create(context, map->room, &dictionary->type);
	map->degrees = MemoryContextAlloc(context, map->room * sizeof(uint32));
	return map;
}

static void
add_key(GsqlKeyMap *map, KeyEntry *entry)
{
	const GsqlKeyType *type = &map->dictionary->type;
	MemoryContext caller = MemoryContextSwitchTo(map->context);

	if (map->table->members > GSQL_MAX_VERTEX_IDS)
		ereport(ERROR, (errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
						errmsg("a load cannot name more than %u vertices", GSQL_MAX_VERTEX_IDS)));
	entry->number = map->table->members - 1;
	entry->key = datumCopy(entry->key, type->by_value, type->length);
	if (entry->number == map->room)
	{
		uint32 *full = map->degrees;

		map->room *= 2;
		map->degrees = memcpy(gsql_allocate_for_gathers(map->context, map->room * sizeof(uint32)),
							  full, entry->number * sizeof(uint32));
		pfree(full);
	}
	map->degrees[entry->number] = 0;
	MemoryContextSwitchTo(caller);
}

/* The window takes at most 16 bytes for each key in the map. */
static void
remember_integer(GsqlKeyMap *map, uint64 key, uint32 number)
{
	if (key >= map->window && key < 2 * (uint64) map->table->members)
	{
		uint64 window = pg_nextpower2_64(key + 1);
		uint32 *by_key = gsql_allocate_for_gathers(map->context, window * sizeof(uint32));

		memset(by_key + map->window, 0, (window - map->window) * sizeof(uint32));
		if (map->by_key != NULL)
		{
			memcpy(by_key, map->by_key, map->window * sizeof(uint32));
			pfree(map->by_key);
		}
		map->by_key = by_key;
		map->window = window;
	}
	if (key < map->window)
		map->by_key[key] = number + 1;
}

/* Numbers the keys that the window has, and lists the places of the rest. Returns their count. */
static int
number_by_window(const GsqlKeyMap *map, const Datum *keys, int count, uint32 *numbers, int *places)
{
	int nleft = 0;

	for (int i = 0; i < count; i++)
	{
		uint64 key = gsql_key_integer(&map->dictionary->type, keys[i]);

		numbers[i] = key < map->window ? map->by_key[key] : 0;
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

	for (int i = 0; i < nleft; i++)
		hashes[places[i]] = gsql_key_hash(type, keys[places[i]]);
	for (int i = 0; i < nleft; i++)
	{
		int at = places[i];
		KeyEntry *entry;
		bool found;

		if (i + LOOKAHEAD < nleft)
			__builtin_prefetch(
				&map->table->data[hashes[places[i + LOOKAHEAD]] & map->table->sizemask]);
		entry = numbers_insert_hash(map->table, keys[at], hashes[at], &found);
		if (!found)
			add_key(map, entry);
		numbers[at] = entry->number;
		if (type->integer)
			remember_integer(map, gsql_key_integer(type, keys[at]), entry->number);
	}
	for (int i = 0; i < count; i++)
		map->degrees[numbers[i]]++;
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
	Datum *keys = gsql_huge_array(Datum, map->table->members);
	numbers_iterator iterator;
	KeyEntry *entry;

	numbers_start_iterate(map->table, &iterator);
	while ((entry = numbers_iterate(map->table, &iterator)) != NULL)
		keys[ranks[entry->number]] = entry->key;
	numbers_destroy(map->table);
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
	int count = map->table->members;
	uint32 *by_number = rank_by_degree(map->degrees, count);
	GsqlVertexId *ids = gsql_huge_array(GsqlVertexId, count);
	MemoryContext caller = MemoryContextSwitchTo(map->context);
	Datum *keys;

	if (map->by_key != NULL)
		pfree(map->by_key);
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
