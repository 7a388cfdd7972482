/*
 * output.h
 *    Making a block's vertex sets and tables.
 */
#ifndef GSQL_EXECUTOR_OUTPUT_H
#define GSQL_EXECUTOR_OUTPUT_H

#include "executor/superstep.h"

/* The sides whose matched vertices the outputs need. */
extern GsqlUses gsql_sides_for_outputs(const GsqlRun *run, const GsqlBlock *block);

/* Storing frees the variables' old values, which the block may read until then. */
extern List *gsql_make_outputs(GsqlRun *run, const GsqlMatches *matches);
extern void gsql_store_outputs(GsqlRun *run, const GsqlBlock *block, List *results);

#endif
