/*
 * key_cache.c
 *    The keys that a long scan of edges has already met.
 *
 * Neighbors lie all over the dictionary, so each would cost a buffer lock. The
 * cache is for the lowest ids, which a load gives to the busiest vertices.
 */
#include "postgres.h"

#include "utils/datum.h"
#include "utils/memutils.h"

#include "storage/key_cache.h"

struct GsqlKeyCache
{
	GsqlDictionary *dictionary;
	MemoryContext context;
	GsqlVertexId limit;
	Datum *keys; /* by id; 0 if unknown, so a key of that value is read each time */
	int64 room;	 /* for keys that are passed by reference */
};

GsqlKeyCache *
gsql_key_cache(GsqlDictionary *dictionary, Size memory)
{
	GsqlKeyCache *cache = palloc(sizeof(GsqlKeyCache));
	Size for_array = Min(dictionary->type.by_value ? memory : memory / 4, MaxAllocSize);

	cache->dictionary = dictionary;
	cache->context = CurrentMemoryContext;
	cache->limit = Min(gsql_dictionary_size(dictionary->rel), for_array / sizeof(Datum));
	cache->keys = palloc0(cache->limit * sizeof(Datum));
	cache->room = (int64) (memory - cache->limit * sizeof(Datum));
	return cache;
}

static void
remember(GsqlKeyCache *cache, GsqlVertexId id, Datum key)
{
	const GsqlKeyType *type = &cache->dictionary->type;

	if (type->by_value)
		cache->keys[id] = key;
	else if (cache->room > 0)
	{
		MemoryContext caller = MemoryContextSwitchTo(cache->context);

		cache->keys[id] = datumCopy(key, false, type->length);
		cache->room -= (int64) GetMemoryChunkSpace(DatumGetPointer(cache->keys[id]));
		MemoryContextSwitchTo(caller);
	}
}

void
gsql_cached_keys(GsqlKeyCache *cache, const GsqlVertexId *ids, int count, Datum *keys)
{
	GsqlVertexId *missing = palloc(count * sizeof(GsqlVertexId));
	Datum *found = palloc(count * sizeof(Datum));
	int nmissing = 0;

	for (int i = 0; i < count; i++)
	{
		keys[i] = ids[i] < cache->limit ? cache->keys[ids[i]] : 0;
		missing[nmissing] = ids[i];
		nmissing += keys[i] == 0;
	}
	gsql_dictionary_keys(cache->dictionary, missing, nmissing, found);
	for (int i = 0, next = 0; next < nmissing; i++)
	{
		if (keys[i] != 0)
			continue;
		keys[i] = found[next++];
		if (ids[i] < cache->limit && cache->keys[ids[i]] == 0)
			remember(cache, ids[i], keys[i]);
	}
}
