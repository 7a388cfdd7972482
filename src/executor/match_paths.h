/*
 * match_paths.h
 *    The binding table of a longer pattern, whose matches the engine finds and counts.
 */
#ifndef GSQL_EXECUTOR_MATCH_PATHS_H
#define GSQL_EXECUTOR_MATCH_PATHS_H

#include "executor/bindings.h"

/* What a count past 2^63 - 1 is given as. Taking its absolute value is an error. */
#define GSQL_TOO_MANY_PATHS PG_INT64_MIN

/* What becomes of a row that stands for several matches. */
typedef enum GsqlRepeats
{
	GSQL_REPEATS_LISTED,  /* the caller repeats it */
	GSQL_REPEATS_IGNORED, /* they are not counted */
	GSQL_REPEATS_WEIGHED, /* it has their number, and equal rows may follow */
	GSQL_REPEATS_MERGED	  /* it has their number, and no row equals it */
} GsqlRepeats;

/* Keeps only the aliases that are named in used (String) or occur twice: the engine takes few. */
extern GsqlAtom *gsql_without_unused_aliases(const GsqlAtom *atom, List *used);

/* A node that stands for a column in a recipe. With no alias, it is the number of matches. */
extern List *gsql_path_column(GsqlWantedColumn column, Oid type);

/* A node that a plan can carry. keyed has the aliases (String) that will be given keys. */
extern List *gsql_path_recipe(Oid graph, const char *pattern, List *columns, List *keyed,
							  GsqlRepeats repeats);

typedef struct GsqlPaths GsqlPaths;

/* Checks privileges. */
extern GsqlPaths *gsql_paths_open(List *recipe, Snapshot snapshot);
extern GsqlRepeats gsql_paths_repeats(const GsqlPaths *paths);

/* Start, or start again, with keys for each keyed alias. Keeps no pointer into them. */
extern void gsql_paths_start(GsqlPaths *paths, const GsqlKeys *keys);

/* Moves to the next row, and tells how many matches it stands for; 0 after the last. */
extern GsqlCount gsql_paths_next(GsqlPaths *paths);

/* That row's columns, valid until the next move. */
extern void gsql_paths_row(const GsqlPaths *paths, Datum *values, bool *nulls);

extern void gsql_paths_close(GsqlPaths *paths);

#endif
