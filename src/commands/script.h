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

/* entry.c: the SQL function gsql(), which runs what the parse hook has not replaced. */
extern Datum gsql_execute(PG_FUNCTION_ARGS);

/* session.c: the settings that commands leave for the rest of the session */
extern void gsql_commands_init(void);
extern void gsql_set_for_session(const char *setting, const char *value);
extern void gsql_set_locally(const char *setting, const char *value); /* until AtEOXact_GUC */
extern char *gsql_use_graph(const char *text, GsqlName name);

/* Under the active snapshot. */
extern void gsql_run_select(Query *query, const char *text, Tuplestorestate *rows);
extern void gsql_send_select(Query *query, const char *text, DestReceiver *receiver);

/* A query's result, as GsqlOutcome has it. name is for a table, or NULL. Ends the store. */
extern char *gsql_print_rows(Tuplestorestate *rows, TupleDesc columns, GsqlResultKind kind,
							 const char *name);

#endif
