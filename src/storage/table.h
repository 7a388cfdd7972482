/*
 * table.h
 *    A graph table as its readers and writers hold it, and the writers' locks.
 */
#ifndef GSQL_STORAGE_TABLE_H
#define GSQL_STORAGE_TABLE_H

#include "executor/tuptable.h"
#include "storage/lockdefs.h"

#include "storage/definition.h"
#include "storage/dictionary.h"
#include "storage/identity.h"

/* A statement that writes fewer rows than this leaves them in the tail. */
#define GSQL_MIN_LAYER_ROWS 1000

/* The part of the definition that storage acts on. */
typedef struct GsqlShape
{
	GsqlTableKind kind;
	AttrNumber key; /* invalid while a vertex table lacks its definition */
	GsqlEndpointPair pair;
	bool symmetric;	 /* undirected, within one vertex table */
	bool exact_keys; /* so the dictionaries can stand in for the endpoint columns */
	int ndiscriminators;
	AttrNumber discriminators[FUNC_MAX_ARGS];
} GsqlShape;

typedef struct GsqlTable
{
	Relation rel;
	GsqlShape shape;
	TupleDesc layout;			/* of the stored rows, if it may not be the relation's */
	GsqlDictionary *dictionary; /* a vertex table's */
	GsqlDictionary *ends[2];	/* an edge table's FROM and TO; one object if they are one table */
	const Bitmapset *unread;	/* the attributes that a scan may leave null */
	struct GsqlKeyCache *neighbor_keys; /* of ends[1], once a scan has grown long */
} GsqlTable;

extern GsqlShape gsql_table_shape(Relation rel);

/* Locks an edge table's endpoint tables in mode, until the transaction ends. */
extern GsqlTable *gsql_table_open(Relation rel, LOCKMODE mode);

/* The same, less a vertex table's dictionary, which alone needs to know the key. */
extern GsqlTable *gsql_table_open_to_scan(Relation rel);
extern void gsql_table_close(GsqlTable *table);

/* The key in a column of a row about to be stored. */
extern Datum gsql_table_key(const GsqlTable *table, TupleTableSlot *slot, AttrNumber attno);

extern void gsql_duplicate_key(const GsqlTable *table, TupleTableSlot *slot)
	pg_attribute_noreturn();
extern void gsql_table_refuses(Relation rel, const char *operation) pg_attribute_noreturn();

/* Heavyweight locks, taken in this order and never held while waiting for a transaction. */
typedef enum GsqlLockKind
{
	GSQL_WRITE_LOCK,
	GSQL_IDENTITY_LOCK,
	GSQL_DICTIONARY_LOCK
} GsqlLockKind;

extern void gsql_lock(Relation rel, GsqlLockKind kind, uint32 number, LOCKMODE mode);
extern void gsql_unlock(Relation rel, GsqlLockKind kind, uint32 number, LOCKMODE mode);

/* The locks for writing one row. Edges may share theirs. */
extern void gsql_lock_identity(const GsqlTable *table, GsqlIdentity identity);
extern void gsql_unlock_identity(const GsqlTable *table, GsqlIdentity identity);

/* The locks for giving a row an identity: those, and for an edge a share in its ends'. */
extern void gsql_begin_claim(const GsqlTable *table, GsqlIdentity identity);
extern void gsql_release_claim(const GsqlTable *table, GsqlIdentity identity);

#endif
