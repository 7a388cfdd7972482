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
#include "storage/key_text.h"

/* A statement that writes fewer rows than this leaves them in the tail. */
#define GSQL_MIN_LAYER_ROWS 1000

/* The part of the definition that storage acts on. */
typedef struct GsqlShape
{
	GsqlTableKind kind;
	AttrNumber key; /* invalid while a vertex table lacks its definition */
	bool key_is_exact;
	int npairs; /* 1 for a vertex table, whose one part is a forward one */
	AttrNumber type_columns[2];
	bool directed;
	bool ends_are_watched; /* by a constraint or a generated column, if there are several pairs */
	bool exact_keys;	   /* so the dictionaries can stand in for the endpoint columns */
	int ndiscriminators;
	AttrNumber discriminators[FUNC_MAX_ARGS];
} GsqlShape;

/* An endpoint pair of an open edge table. Arrays have the FROM end, and then the TO end. */
typedef struct GsqlPair
{
	GsqlDictionary *ends[2]; /* one object for each vertex table */
	bool symmetric;			 /* undirected, within one vertex table */
	Datum names[2];			 /* for the type columns, if there are any */
	GsqlKeyText *texts[2];
} GsqlPair;

typedef struct GsqlTable
{
	Relation rel;
	GsqlShape shape;
	TupleDesc layout;					/* of the stored rows, if it may not be the relation's */
	GsqlDictionary *dictionary;			/* a vertex table's */
	GsqlPair *pairs;					/* an edge table's */
	List *endpoints;					/* the dictionaries of those, each once */
	const Bitmapset *unread;			/* the attributes that a scan may leave null */
	struct GsqlKeyCache *neighbor_keys; /* once a scan has grown long */
	GsqlDictionary *cached;				/* whose keys those are */
} GsqlTable;

extern GsqlShape gsql_table_shape(Relation rel);

/* The vertex table whose ids own the lists of an edge table's part. */
extern Oid gsql_part_owner(Relation rel, uint32 part);

/* Whether a part's edges have flips: it is the forward one of a symmetric pair. */
extern bool gsql_part_has_flips(Relation rel, uint32 part);

/* An edge table has two parts for each pair. */
static inline uint32
gsql_count_parts(const GsqlShape *shape)
{
	return shape->kind == GSQL_TABLE_EDGE ? 2 * shape->npairs : 1;
}

/* Locks an edge table's endpoint tables in mode, until the transaction ends. */
extern GsqlTable *gsql_table_open(Relation rel, LOCKMODE mode);

/* The same, less a vertex table's dictionary, which alone needs to know the key. */
extern GsqlTable *gsql_table_open_to_scan(Relation rel);
extern void gsql_table_close(GsqlTable *table);

/* Above the ids that own the lists of a pair's forward part, or a vertex table's ids. */
extern GsqlVertexId gsql_table_id_limit(const GsqlTable *table, int pair);

/* The key in a column of a row about to be stored. */
extern Datum gsql_table_key(const GsqlTable *table, TupleTableSlot *slot, AttrNumber attno);

extern _Noreturn void gsql_duplicate_key(const GsqlTable *table, TupleTableSlot *slot);
extern _Noreturn void gsql_table_refuses(Relation rel, const char *operation);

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
