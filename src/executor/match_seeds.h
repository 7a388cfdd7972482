/*
 * match_seeds.h
 *    The vertices from which a scan of a pattern starts, by an index or a filter.
 */
#ifndef GSQL_EXECUTOR_MATCH_SEEDS_H
#define GSQL_EXECUTOR_MATCH_SEEDS_H

#include "nodes/execnodes.h"

#include "executor/match.h"

typedef struct GsqlSeeds GsqlSeeds;

/* As the node's plan says. Checks privileges. keyed tells that the vertices will be given keys. */
extern GsqlSeeds *gsql_seeds_open(CustomScanState *node, bool keyed);

/* Start, or start again. Keeps no pointer into keys. */
extern void gsql_seeds_start(GsqlSeeds *seeds, const GsqlKeys *keys);

/* Some more of them, valid until the next call. Uses the node's scan slot. False after the last. */
extern bool gsql_seeds_next(GsqlSeeds *seeds, GsqlVertexChunk *chunk);

/* In place of that: the keys of at most so many more, valid until the next call. */
extern GsqlKeys gsql_seeds_keys(GsqlSeeds *seeds, int most);

extern void gsql_seeds_close(GsqlSeeds *seeds);

#endif
