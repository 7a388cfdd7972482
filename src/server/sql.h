/*
 * sql.h
 *    Pieces of the SQL that reads and writes a graph's tables. In all of it the table is "t".
 */
#ifndef GSQL_SERVER_SQL_H
#define GSQL_SERVER_SQL_H

#include "server/types.h"

/* mode is what follows ISOLATION LEVEL. */
extern void begin_transaction(Request *request, const char *mode);

/* The user's text as an SQL value. */
extern const char *text_sql(Request *request, const char *text);

/* Each takes SQL. From an id of type text to the key, and to one part of a composite key. */
extern const char *key_sql(Request *request, const ElementType *type, const char *id);
extern const char *key_part_sql(Request *request, const ElementType *type, int part,
								const char *id);

/* The condition that this end of an edge has its type, and this key unless that is NULL. */
extern const char *end_condition(Request *request, const End *end, const char *key);

#endif
