/*
 * keymap.h
 *    Provisional numbers for the keys that a load of edges meets.
 */
#ifndef GSQL_STORAGE_KEYMAP_H
#define GSQL_STORAGE_KEYMAP_H

#include "storage/write.h"

typedef struct GsqlKeyMap GsqlKeyMap;

/* Lives in a child of the current memory context. It may take spare bytes beyond what keys need. */
extern GsqlKeyMap *gsql_keymap_create(GsqlDictionary *dictionary, Size spare);

/* Number some keys, and count each as the end of an edge. Keys are copied. */
extern void gsql_keymap_number(GsqlKeyMap *map, const Datum *keys, int count, uint32 *numbers);

/* Give each key an id and a vertex, and list those. Returns the ids by number; frees the map. */
extern GsqlVertexId *gsql_keymap_resolve(GsqlKeyMap *map, GsqlEndpoints *endpoints);

#endif
