/*
 * sql.h
 *    Pieces of the SQL that reads and writes a graph's tables. In all of it the table is "t".
 *
 * A function needs its schema unless its arguments have exactly its types, since a user's function
 * that fits them better would be chosen instead.
 */
#ifndef GSQL_SERVER_SQL_H
#define GSQL_SERVER_SQL_H

#include "server/types.h"

/*
 * A lookup by its ends reads all of an edge's parallels. From so many on, it is better to read them
 * once and join them by hashing, which the planner cannot know.
 */
#define MANY_PARALLELS 100
#define JOIN_BY_HASHING "SET LOCAL enable_nestloop = off"
#define JOIN_AS_USUAL "SET LOCAL enable_nestloop TO DEFAULT"

/* mode is what follows ISOLATION LEVEL. */
extern void begin_transaction(Request *request, const char *mode);

/* The user's text as an SQL value. */
extern const char *text_sql(Request *request, const char *text);

/* Each takes SQL. From an id of type text to the key, and to one part of a composite key. */
extern const char *key_sql(Request *request, const ElementType *type, const char *id);
extern const char *key_part_sql(Request *request, const ElementType *type, int part,
								const char *id);

/* A key as this end's column holds it. */
extern const char *end_key_sql(Request *request, const End *end, const char *key);

/* The condition that this end of an edge has its type, and this key unless that is NULL. */
extern const char *end_condition(Request *request, const End *end, const char *key);

#endif
