/*
 * upsert.h
 *    The items of an upsert: upsert.c reads them, fold.c joins those of one key, and store.c writes
 *    them. The outcome is that of writing them in turn, the vertices first.
 */
#ifndef GSQL_SERVER_UPSERT_H
#define GSQL_SERVER_UPSERT_H

#include "server/types.h"

/* How a value combines with the stored one. A new row takes the value itself. */
typedef enum Operation
{
	OP_NONE = '.',
	OP_SET = '=',
	OP_KEEP = '~',
	OP_ADD = '+',
	OP_AND = '&',
	OP_OR = '|',
	OP_MAX = '>',
	OP_MIN = '<'
} Operation;

typedef struct Setting
{
	struct Setting *next;
	const Attribute *attribute;
	Operation operation;
	const char *value; /* JSON */
	PQExpBuffer grown; /* which holds the value, once others have been appended to it */
} Setting;

typedef enum Presence
{
	ROW_MISSING,
	ROW_FOUND,
	ROW_FOUND_TURNED, /* an undirected edge that is stored the other way round */
	ROW_SKIPPED
} Presence;

typedef struct Item
{
	const char *ids[2]; /* of a vertex, or of an edge's ends in the order of its pair */
	Setting *settings;
	int weight; /* the number of the body's items that it stands for; 0 if another does */
	int round;	/* the items of one round have different keys */
	int bundle; /* if not 0, it is shared by many parallel edges, which are written apart */
	Presence presence;
} Item;

/* The items of one vertex type, or of one pair of an edge type. */
typedef struct Batch
{
	const ElementType *type;
	const Pair *pair; /* NULL for vertices */
	int count;
	int capacity;
	Item **items;
} Batch;

typedef struct Upsert
{
	bool only_new_vertices;
	bool only_old_vertices;
	bool needs_ends;
	int nbatches;
	Batch *batches;
	int64 accepted[2]; /* vertices and edges */
	int64 skipped[2];
} Upsert;

extern Setting *find_setting(const Item *item, const Attribute *attribute);
extern bool identifies(const ElementType *type, const Attribute *attribute);

/* Makes an item do the work of a later one with its key, unless no single item could. */
extern bool fold_item(Request *request, const ElementType *type, Item *item, Item *later);

/* All or nothing. It fills in the counts. */
extern void store_upsert(Request *request, Upsert *upsert);

#endif
