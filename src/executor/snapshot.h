/*
 * snapshot.h
 *    Keeping the values from before a block, for the reads that need them.
 */
#ifndef GSQL_EXECUTOR_SNAPSHOT_H
#define GSQL_EXECUTOR_SNAPSHOT_H

#include "executor/state.h"

/* The leader calls these around each run of a block. */
extern void gsql_begin_block(GsqlRun *run, const GsqlBlock *block);
extern void gsql_end_block(GsqlRun *run, const GsqlBlock *block);

/* If so, gsql_sync_shadows must see each vertex that matched on this side, once the block has run.
 */
extern bool gsql_side_needs_sync(const GsqlRun *run, const GsqlBlock *block, int side);

/* Copy whole columns, if that is cheaper than visiting so many vertices. */
extern bool gsql_sync_whole(GsqlRun *run, const Bitmapset *accums, int64 nchanged);
extern void gsql_sync_shadows(GsqlRun *run, const Bitmapset *accums, const GsqlVertex *vertices,
							  int count);

#endif
