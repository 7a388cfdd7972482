/*
 * key_reader.h
 *    The keys of the vertices that visible edges lead to.
 *
 * Those lie all over their table, where the dictionary gives each for fewer page
 * reads than gsql_vertex_fetch does. A reader lives as those of reader.h do.
 */
#ifndef GSQL_STORAGE_KEY_READER_H
#define GSQL_STORAGE_KEY_READER_H

#include "utils/relcache.h"

#include "storage/storage.h"

typedef struct GsqlDictionary GsqlKeyReader;

/* Whether a vertex table's equal keys are always the same value, unlike 1.0 and 1.00. */
extern bool gsql_has_exact_keys(Relation rel);

/* Of such a table. */
extern GsqlKeyReader *gsql_key_reader_open(Relation rel);

/* Keys that are passed by reference are allocated in the current memory context. */
extern void gsql_read_keys(GsqlKeyReader *reader, const GsqlVertexId *ids, int count, Datum *keys);

#endif
