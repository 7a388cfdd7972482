/*
 * ends.h
 *    Between the columns that name an edge's ends, and its pair and keys.
 *
 * All of these allocate freely in the current memory context.
 */
#ifndef GSQL_STORAGE_ENDS_H
#define GSQL_STORAGE_ENDS_H

#include "storage/table.h"
#include "storage/tail.h"

typedef struct GsqlEnds
{
	int pair;
	Datum keys[2]; /* in the types of the vertex tables' keys */
} GsqlEnds;

extern GsqlEnds gsql_settle_typed_ends(GsqlTable *table, TupleTableSlot *slot);

/*
 * The ends of a row about to be stored. The slot is left with the row's stored form: types and
 * keys in their own spellings, and an undirected edge in the order of its pair.
 */
static inline GsqlEnds
gsql_settle_ends(GsqlTable *table, TupleTableSlot *slot)
{
	if (table->shape.npairs > 1)
		return gsql_settle_typed_ends(table, slot);
	return (GsqlEnds){
		0,
		{gsql_table_key(table, slot, GSQL_FROM_ATTNO), gsql_table_key(table, slot, GSQL_TO_ATTNO)}};
}

/* The pair that two values of the type columns name, in this order; or -1. */
extern int gsql_find_pair(const GsqlTable *table, Datum from_type, Datum to_type);

/* The ends of access->tuple. */
extern GsqlEnds gsql_tuple_ends(const GsqlTable *table, GsqlTailAccess *access);

#endif
