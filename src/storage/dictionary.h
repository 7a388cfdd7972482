/*
 * dictionary.h
 *    A vertex table's map between keys and ids. It is not transactional.
 */
#ifndef GSQL_STORAGE_DICTIONARY_H
#define GSQL_STORAGE_DICTIONARY_H

#include "storage/buffile.h"
#include "utils/relcache.h"

#include "storage/key.h"
#include "storage/storage.h"

typedef struct GsqlDictionary
{
	Relation rel;
	GsqlKeyType type;
	MemoryContext context;

	/* The directory of key pages, once a large request has read it */
	struct GsqlKeyPageEntry *pages;
	int npages;
} GsqlDictionary;

extern GsqlDictionary *gsql_dictionary_open(Relation rel);

/* The number of ids given out. */
extern GsqlVertexId gsql_dictionary_size(Relation rel);

extern bool gsql_dictionary_find(GsqlDictionary *dictionary, Datum key, GsqlVertexId *id);

/* The ids of keys, which may repeat. New keys are numbered in the order given. */
extern void gsql_dictionary_assign(GsqlDictionary *dictionary, const Datum *keys, int count,
								   GsqlVertexId *ids);

/* The keys of ids, allocated in the current memory context. */
extern void gsql_dictionary_keys(GsqlDictionary *dictionary, const GsqlVertexId *ids, int count,
								 Datum *keys);

/* Carry a dictionary into empty storage. Restoring closes the file. */
extern BufFile *gsql_dictionary_save(Relation rel);
extern void gsql_dictionary_restore(Relation rel, BufFile *file);

#endif
