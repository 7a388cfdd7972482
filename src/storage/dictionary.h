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
#include "storage/tree.h"

/* A little under what the primary key's B-tree always takes. */
#define GSQL_MAX_KEY_BYTES (BLCKSZ / 3 - 130)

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

/* Above every id that has been given out. */
extern GsqlVertexId gsql_dictionary_size(Relation rel);

extern bool gsql_dictionary_find(GsqlDictionary *dictionary, Datum key, GsqlVertexId *id);

/*
 * The ids of keys, which may repeat. New keys are numbered in the order given. Only an id got
 * this way is safe from VACUUM until its row is stored.
 */
extern void gsql_dictionary_assign(GsqlDictionary *dictionary, const Datum *keys, int count,
								   GsqlVertexId *ids);

/* The keys of ids, allocated in the current memory context. */
extern void gsql_dictionary_keys(GsqlDictionary *dictionary, const GsqlVertexId *ids, int count,
								 Datum *keys);

/* Carry a dictionary into empty storage. Restoring closes the file. */
extern BufFile *gsql_dictionary_save(Relation rel);
extern void gsql_dictionary_restore(Relation rel, BufFile *file);

/* The ids that are not free. */
extern GsqlVertexId gsql_count_keys(Relation rel);

extern GsqlTree gsql_hash_tree(Relation rel);
extern GsqlTree gsql_key_directory(Relation rel);
extern void gsql_visit_key_pages(Relation rel, GsqlPageVisitor visit, void *arg);

/* Copy the key pages from limit on to free ones, under an exclusive lock on the table. */
extern bool gsql_move_key_pages(Relation rel, BlockNumber limit);

#endif
