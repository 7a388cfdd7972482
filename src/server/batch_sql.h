/*
 * batch_sql.h
 *    The statements that upsert many items of a batch at once. Each takes JSON rows as $1.
 */
#ifndef GSQL_SERVER_BATCH_SQL_H
#define GSQL_SERVER_BATCH_SQL_H

#include "server/upsert.h"

/* Some items of a batch. A statement's result names them by their places here. */
typedef struct Rows
{
	Request *request;
	const Batch *batch;
	int count;
	Item **items;
	const Item *bundled; /* if they are all parallel to this one */
} Rows;

/* With both_ways, such an edge gets a second row. Otherwise it is turned if it was found so. */
extern void append_rows(PQExpBuffer json, const Rows *rows, bool both_ways);

/* A row for each item whose id disagrees with an attribute in its key; NULL if none can. */
extern const char *wrong_keys_sql(const Rows *rows);

/* For each key that several items have, their places in order, separated by blanks. */
extern const char *repeats_sql(const Rows *rows);

/* The same for each pair of ends that many items have. */
extern const char *bundles_sql(const Rows *rows);

/* The edges that lack an end. */
extern const char *loose_edges_sql(const Rows *rows);

/* The items that are stored, and whether turned. */
extern const char *find_sql(const Rows *rows, bool locks);

/* NULL if the items set nothing. */
extern const char *update_sql(const Rows *rows);
extern const char *insert_sql(const Rows *rows);

#endif
