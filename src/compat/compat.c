/*
 * compat.c
 *    The differences between versions of PostgreSQL that need more than a macro.
 */
#include "postgres.h"

#include "access/xact.h"
#include "executor/executor.h"
#include "nodes/makefuncs.h"
#include "parser/parse_relation.h"
#include "parser/parse_type.h"
#include "storage/bufmgr.h"
#include "utils/rel.h"
#if PG_VERSION_NUM >= 170000
#include "nodes/miscnodes.h"
#include "storage/read_stream.h"
#endif

#include "compat/compat.h"

Oid
gsql_lookup_sql_type(const char *name, int32 *typmod)
{
	Oid type = InvalidOid;

#if PG_VERSION_NUM >= 170000
	parseTypeString(name, &type, typmod, (Node *) &(ErrorSaveContext){T_ErrorSaveContext});
#else
	parseTypeString(name, &type, typmod, true);
#endif
	return type;
}

#if PG_VERSION_NUM >= 170000
/* Plans and views depend on a constant too, but do not lock it. */
static RangeTblEntry *
entry_for_constant(Oid relid)
{
	RangeTblEntry *entry = makeNode(RangeTblEntry);
	RangeTblFunction *function = makeNode(RangeTblFunction);

	function->funcexpr = (Node *) makeConst(REGCLASSOID, -1, InvalidOid, sizeof(Oid),
											ObjectIdGetDatum(relid), false, true);
	function->funccolcount = 1;
	entry->rtekind = RTE_FUNCTION;
	entry->functions = list_make1(function);
	entry->eref = makeAlias("type", list_make1(makeString(pstrdup("type"))));
	return entry;
}
#endif

void
gsql_add_range_entry(Query *query, RangeTblEntry *entry)
{
#if PG_VERSION_NUM >= 170000
	/* The planner may open each relation as a table. */
	bool as_constant = entry->relkind == RELKIND_COMPOSITE_TYPE;

#ifdef USE_ASSERT_CHECKING
	/* The rewriter needs a relation's permissions, and the executor asserts that it has some. */
	as_constant = true;
#endif
	if (as_constant)
		entry = entry_for_constant(entry->relid);
	else
		addRTEPermissionInfo(&query->rteperminfos, entry);
#endif
	query->rtable = lappend(query->rtable, entry);
}

void
gsql_authorize_insert(EState *estate, Relation rel, Bitmapset *columns)
{
	RangeTblEntry *entry = makeNode(RangeTblEntry);
	List *entries = list_make1(entry);
#if PG_VERSION_NUM >= 170000
	List *permissions = NIL;
	RTEPermissionInfo *needed;
#endif

	entry->rtekind = RTE_RELATION;
	entry->relid = RelationGetRelid(rel);
	entry->relkind = RELKIND_RELATION;
	entry->rellockmode = RowExclusiveLock;

#if PG_VERSION_NUM >= 170000
	needed = addRTEPermissionInfo(&permissions, entry);
	needed->requiredPerms = ACL_INSERT;
	needed->insertedCols = columns;
	ExecCheckPermissions(entries, permissions, true);
#if PG_VERSION_NUM >= 180000
	ExecInitRangeTable(estate, entries, permissions, bms_make_singleton(1));
#else
	ExecInitRangeTable(estate, entries, permissions);
#endif
#else
	entry->requiredPerms = ACL_INSERT;
	entry->insertedCols = columns;
	ExecCheckRTPerms(entries, true);
	ExecInitRangeTable(estate, entries);
#endif
}

#if PG_VERSION_NUM >= 170000
bool
gsql_skip_buffer(ReadStream *stream)
{
	Buffer buffer = read_stream_next_buffer(stream, NULL);

	if (!BufferIsValid(buffer))
		return false;
	ReleaseBuffer(buffer);
	return true;
}

static bool
is_from_this_transaction(TupleTableSlot *slot)
{
	bool is_null;

	return TransactionIdIsCurrentTransactionId(
		DatumGetTransactionId(slot_getsysattr(slot, MinTransactionIdAttributeNumber, &is_null)));
}
#endif

void
gsql_complete_slot_ops(TupleTableSlotOps *ops)
{
#if PG_VERSION_NUM >= 170000
	ops->is_current_xact_tuple = is_from_this_transaction;
#endif
}
