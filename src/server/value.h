/*
 * value.h
 *    From the JSON that a client gives for an attribute to the JSON that SQL reads it from.
 */
#ifndef GSQL_SERVER_VALUE_H
#define GSQL_SERVER_VALUE_H

#include "server/json.h"
#include "server/types.h"

/* Digits, perhaps after a minus sign. */
extern bool is_integer_text(const char *text);

/* Seconds since 1970, as text that any of SQL's dates and timestamps can be read from. */
extern const char *time_of_epoch(Request *request, const char *seconds);

/* Applies a DATETIME's offset, which SQL would silently drop. Any other text stays as it is. */
extern const char *in_utc(Request *request, const DataType *type, const char *text);

/* The same for the id of a vertex. */
extern const char *id_in_utc(Request *request, const ElementType *type, const char *id);

/* Returns NULL, or else what the value should have been, as in "an integer". */
extern const char *append_value(Request *request, PQExpBuffer out, const DataType *type,
								yajl_val value);

#endif
