/*
 * script.h
 *    Running the commands of a script.
 */
#ifndef GSQL_COMMANDS_SCRIPT_H
#define GSQL_COMMANDS_SCRIPT_H

#include "utils/tuplestore.h"

#include "planner/analysis.h"

/* Just one of the two is set. */
typedef struct GsqlOutcome
{
	char *message;
	char *printed; /* JSON objects with commas between them, perhaps none */
} GsqlOutcome;

/* The command sees what came before it. The request's arguments are constants. */
extern GsqlOutcome gsql_run_command(const GsqlRequest *request, const GsqlCommand *command);

/* Under the active snapshot. */
extern void gsql_run_select(Query *query, const char *text, Tuplestorestate *rows);

#endif
