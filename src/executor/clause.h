/*
 * clause.h
 *    What running a clause's statements and running its loops share.
 */
#ifndef GSQL_EXECUTOR_CLAUSE_H
#define GSQL_EXECUTOR_CLAUSE_H

#include "executor/eval.h"

typedef enum GsqlJump
{
	GSQL_JUMP_NONE,
	GSQL_JUMP_CONTINUE,
	GSQL_JUMP_BREAK
} GsqlJump;

typedef struct GsqlFrame
{
	GsqlRun *run;
	const GsqlWriter *writer;
	GsqlRows *rows;
	uint8 *jumps; /* inside a loop, how each row has left this turn */
} GsqlFrame;

/* clause.c */
extern void gsql_run_frame(const GsqlFrame *frame, List *actions, const uint8 *active);

/* loop.c */
extern void gsql_run_loop(const GsqlFrame *frame, const GsqlAction *action, const uint8 *active);

#endif
