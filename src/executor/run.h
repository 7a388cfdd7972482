/*
 * run.h
 *    Running a compiled program.
 */
#ifndef GSQL_EXECUTOR_RUN_H
#define GSQL_EXECUTOR_RUN_H

#include "utils/tuplestore.h"

#include "compat/explain.h"
#include "compiler/compiler.h"

typedef struct GsqlProfile GsqlProfile;

/* Defines the executor's settings. */
extern void gsql_executor_init(void);

typedef struct GsqlSubcall GsqlSubcall;

typedef struct GsqlCall
{
	const NullableDatum *args;
	Tuplestorestate
		*result;		  /* for rows of the signature's result type: one, unless it is a table */
	GsqlProfile *profile; /* to add to, or NULL */
	StringInfo printed;	  /* if set, it gets what is printed, and there is no result */
	GsqlSubcall *subcall; /* if another query calls; the arguments and result are then in that */
} GsqlCall;

/* Run under the active snapshot, with the current user's privileges. */
extern void gsql_run(const GsqlProgram *program, const GsqlCall *call);

/* An empty profile in the current memory context. */
extern GsqlProfile *gsql_profile_create(const GsqlProgram *program);

/* Describe the program's blocks and, if profile is not NULL, how they ran. */
extern void gsql_explain(const GsqlProgram *program, const GsqlProfile *profile, ExplainState *es);

#endif
