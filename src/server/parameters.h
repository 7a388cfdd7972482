/*
 * parameters.h
 *    A query's arguments, as the JSON object that gsql.call_query takes.
 */
#ifndef GSQL_SERVER_PARAMETERS_H
#define GSQL_SERVER_PARAMETERS_H

#include "server/request.h"

extern const char *parameters_from_url(Request *request);

/* If the body is empty, those of the URL. PostgreSQL is left to check the JSON. */
extern const char *parameters_from_body(Request *request);

#endif
