/*
 * run.h
 *    Running a compiled program.
 */
#ifndef GSQL_EXECUTOR_RUN_H
#define GSQL_EXECUTOR_RUN_H

#include "commands/explain.h"
#include "utils/tuplestore.h"

#include "compiler/compiler.h"

typedef struct GsqlProfile GsqlProfile;

/* Defines the executor's settings. */
extern void gsql_executor_init(void);

/*
 * Run under the active snapshot, with the current user's privileges, and put
 * rows of the signature's result type in result: just one, unless it is a
 * table. Adds to profile, which may be NULL.
 */
extern void gsql_run(const GsqlProgram *program, const NullableDatum *args, Tuplestorestate *result,
					 GsqlProfile *profile);

/* An empty profile in the current memory context. */
extern GsqlProfile *gsql_profile_create(const GsqlProgram *program);

/* Describe the program's blocks and, if profile is not NULL, how they ran. */
extern void gsql_explain(const GsqlProgram *program, const GsqlProfile *profile, ExplainState *es);

#endif
