/*
 * key_cache.h
 *    The keys that a long scan of edges has already met.
 */
#ifndef GSQL_STORAGE_KEY_CACHE_H
#define GSQL_STORAGE_KEY_CACHE_H

#include "storage/dictionary.h"

typedef struct GsqlKeyCache GsqlKeyCache;

/* Takes about this many bytes of the current memory context. */
extern GsqlKeyCache *gsql_key_cache(GsqlDictionary *dictionary, Size memory);

/* As gsql_dictionary_keys, but the keys may point into the cache. */
extern void gsql_cached_keys(GsqlKeyCache *cache, const GsqlVertexId *ids, int count, Datum *keys);

#endif
