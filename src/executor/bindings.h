/*
 * bindings.h
 *    The matches of a path pattern, for a caller that pulls them row by row.
 *
 * A cursor holds no pin, lock or parallel worker between calls, so it can be
 * left open while other things run.
 */
#ifndef GSQL_EXECUTOR_BINDINGS_H
#define GSQL_EXECUTOR_BINDINGS_H

#include "utils/snapshot.h"

#include "accum/value.h"
#include "compiler/pattern_program.h"
#include "storage/storage.h"

typedef struct GsqlBindingCursor GsqlBindingCursor;

/* Checks privileges. The cursor lasts in the current memory context; the snapshot is an MVCC one.
 */
extern GsqlBindingCursor *gsql_open_bindings(const GsqlPatternProgram *pattern, Snapshot snapshot);

/*
 * Start, or start again. keys has an entry for each keyed alias, in order, whose values have the
 * type of the key of each of that alias's vertex types. Keeps no pointer into keys.
 */
extern void gsql_start_bindings(GsqlBindingCursor *cursor, const GsqlKeys *keys);

/*
 * The next row's columns, valid until the next call, and how many matches it stands for: 1 unless
 * they are counted. Rows come in no order, and equal rows may come more than once.
 */
extern bool gsql_next_binding(GsqlBindingCursor *cursor, Datum *values, bool *nulls,
							  GsqlCount *paths);

extern void gsql_close_bindings(GsqlBindingCursor *cursor);

#endif
