/*
 * command.h
 *    What the routes that take GSQL text share.
 */
#ifndef GSQL_SERVER_COMMAND_H
#define GSQL_SERVER_COMMAND_H

#include "server/catalog.h"
#include "server/database.h"

typedef struct Command
{
	int start; /* in the script, in characters from 1 */
	const char *text;
	const char *kind; /* as gsql.split gives it */
} Command;

/* Begin the request's transaction, using the graph of this name. NULL or "" gives NULL. */
extern const Graph *command_begin(Request *request, const char *name);

/* The last one's text is NULL. */
extern const Command *command_split(Request *request, const char *script);

/* After a script's command. It fails the request if later text would be garbled. */
extern void command_check_encoding(Request *request);

extern bool command_failed(const PGresult *result);
extern bool command_has_state(const PGresult *result, const char *sqlstate);

/* Where in text an error is, in characters from 1; or 0 if it does not point there. */
extern int command_position(const PGresult *error, const char *text);

/* As database_fail, with this position; or with none, and this status and code. */
extern _Noreturn void command_fail(Request *request, const PGresult *error, int position);

extern _Noreturn void command_fail_as(Request *request, const PGresult *error, int status,
									  const char *code);

/* As GSQL text: a name for the mark `, and a string for '. */
extern const char *command_quote(Request *request, const char *text, char mark);

/* statements.c, for script_routes */
extern void statements_from_text(Request *request);
extern void statements_from_form(Request *request);

#endif
