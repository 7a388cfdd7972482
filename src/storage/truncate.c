/*
 * truncate.c
 *    New and emptied storage. Edge tables hold a dictionary's ids, so it survives.
 */
#include "postgres.h"

#include "access/table.h"
#include "access/xact.h"
#include "access/xlogutils.h"
#include "catalog/objectaccess.h"
#include "catalog/storage.h"
#include "storage/lmgr.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "compat/compat.h"
#include "storage/layer.h"
#include "storage/maintenance.h"
#include "storage/table.h"

/* A table that a TRUNCATE has named, and not yet emptied. */
typedef struct Named
{
	Oid relid;
	SubTransactionId subtransaction;
} Named;

/* In the transaction's memory. */
static List *named_tables;

static object_access_hook_type next_access_hook;

/*
 * This misses the tables that come before the one that loads the library. Those
 * are emptied before it too.
 */
static void
note_named_table(ObjectAccessType access, Oid classid, Oid relid, int subid, void *arg)
{
	MemoryContext caller;
	Named *named;

	if (next_access_hook != NULL)
		next_access_hook(access, classid, relid, subid, arg);
	if (access != OAT_TRUNCATE)
		return;
	caller = MemoryContextSwitchTo(TopTransactionContext);
	named = palloc(sizeof(Named));
	*named = (Named){relid, GetCurrentSubTransactionId()};
	named_tables = lappend(named_tables, named);
	MemoryContextSwitchTo(caller);
}

static void
forget_named_table(Relation rel)
{
	ListCell *cell;

	foreach(cell, named_tables)
		if (((Named *) lfirst(cell))->relid == RelationGetRelid(rel))
			named_tables = foreach_delete_current(named_tables, cell);
}

static void
forget_named_tables(XactEvent event, void *arg)
{
	named_tables = NIL;
}

void
gsql_truncate_init(void)
{
	next_access_hook = object_access_hook;
	object_access_hook = note_named_table;
	RegisterXactCallback(forget_named_tables, NULL);
}

static bool
is_being_truncated(Relation rel)
{
	ListCell *cell;

	foreach(cell, named_tables)
	{
		const Named *named = lfirst(cell);

		if (named->relid == RelationGetRelid(rel) && SubTransactionIsActive(named->subtransaction))
			return true;
	}
	return false;
}

/* Writers of edges hold a lock on the vertex table, so none is in progress. */
static bool
has_edges(Relation rel)
{
	TableScanDesc scan = table_beginscan(rel, SnapshotSelf, 0, NULL);
	TupleTableSlot *slot = table_slot_create(rel, NULL);
	bool found = table_scan_getnextslot(scan, ForwardScanDirection, slot);

	ExecDropSingleTupleTableSlot(slot);
	table_endscan(scan);
	return found;
}

static void
refuse_dangling_edges(Relation vertices, Oid relid)
{
	Relation edges = try_table_open(relid, AccessShareLock);

	if (edges == NULL)
		return;
	if (gsql_table_kind(edges) == GSQL_TABLE_EDGE && !is_being_truncated(edges) && has_edges(edges))
		ereport(ERROR, (errcode(ERRCODE_DEPENDENT_OBJECTS_STILL_EXIST),
						errmsg("cannot truncate vertex table \"%s\" while \"%s\" has edges",
							   RelationGetRelationName(vertices), RelationGetRelationName(edges)),
						errhint("Truncate \"%s\" first, or in the same statement.",
								RelationGetRelationName(edges))));
	table_close(edges, NoLock);
}

/* Check that a table may be emptied, and save its dictionary if anything needs that. */
static BufFile *
prepare_to_empty(Relation rel)
{
	List *edge_tables = gsql_edge_tables_at(RelationGetRelid(rel));
	ListCell *cell;

	forget_named_table(rel);
	if (edge_tables == NIL)
		return NULL;

	/* Without its primary key, the table is being restored, and its rows are yet to come. */
	if (OidIsValid(gsql_primary_key_index(rel)))
		foreach(cell, edge_tables)
			refuse_dangling_edges(rel, lfirst_oid(cell));
	return gsql_dictionary_save(rel);
}

static void
fill_storage(Relation rel, BufFile *dictionary)
{
	gsql_create_pages(rel);
	if (dictionary != NULL)
		gsql_dictionary_restore(rel, dictionary);
}

void
gsql_set_new_filelocator(Relation rel, const RelFileLocator *node, char persistence,
						 TransactionId *frozen_xid, MultiXactId *min_multi)
{
	BufFile *dictionary = NULL;
	Relation storage;

	/* Edges would outlast the dictionary that explains them. */
	if (persistence != RELPERSISTENCE_PERMANENT)
		gsql_table_refuses(rel, "being temporary or unlogged");
	if (!RelFileLocatorEquals(*node, GSQL_FILE_OF(rel)))
		dictionary = prepare_to_empty(rel);
	GetHeapamTableAmRoutine()->relation_set_new_filelocator(rel, node, persistence, frozen_xid,
															min_multi);

	/* rel does not lead to the new file yet. Like rel, this skips WAL if wal_level allows. */
	storage = CreateFakeRelcacheEntry(*node);
	storage->rd_createSubid = GetCurrentSubTransactionId();
	PG_TRY();
	{
		fill_storage(storage, dictionary);
	}
	PG_FINALLY();
	{
		FreeFakeRelcacheEntry(storage);
	}
	PG_END_TRY();
}

void
gsql_truncate_in_place(Relation rel)
{
	BufFile *dictionary = prepare_to_empty(rel);

	RelationTruncate(rel, 0);
	fill_storage(rel, dictionary);
}
