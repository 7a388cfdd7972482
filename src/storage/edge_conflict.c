/*
 * edge_conflict.c
 *    INSERT ... ON CONFLICT DO NOTHING on an edge table.
 *
 * PostgreSQL finds conflicts only through indexes, and an access method cannot
 * decline a row. A foreign table's insertion callback can, so the statement gets
 * one. Row counts, RETURNING and AFTER triggers then leave out the skipped rows.
 */
#include "postgres.h"

#include "executor/executor.h"
#include "foreign/fdwapi.h"

#include "storage/scratch.h"
#include "storage/write.h"

static TupleTableSlot *
insert_unless_repeated(EState *estate, ResultRelInfo *result, TupleTableSlot *slot,
					   TupleTableSlot *plan_slot)
{
	ModifyTableState *node = result->ri_FdwState;
	MemoryContext caller;
	GsqlTable *table;
	GsqlHolder holder;

	/* The executor leaves these to the callback. */
	if (result->ri_WithCheckOptions != NIL)
		ExecWithCheckOptions(WCO_RLS_INSERT_CHECK, result, slot, estate);
	ExecConstraints(result, slot, estate);

	caller = gsql_enter_scratch();
	table = gsql_table_open(result->ri_RelationDesc, RowExclusiveLock);
	holder = gsql_offer_edge(table, slot, estate->es_output_cid);
	gsql_table_close(table);
	gsql_leave_scratch(caller);

	if (holder.fate != GSQL_LIVE)
		return slot;
	if (gsql_is_beyond_snapshot(&holder))
		ereport(ERROR, (errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
						errmsg("could not serialize access due to a concurrent insertion")));
	InstrCountTuples2(node, 1);
	return NULL;
}

static FdwRoutine skipping = {.type = T_FdwRoutine, .ExecForeignInsert = insert_unless_repeated};

/* PostgreSQL refuses to fill a transition table from such a callback. */
static void
prepare_node(PlanState *state)
{
	ModifyTableState *node = (ModifyTableState *) state;

	if (!IsA(state, ModifyTableState) ||
		((ModifyTable *) state->plan)->onConflictAction != ONCONFLICT_NOTHING ||
		node->mt_transition_capture != NULL ||
		gsql_table_kind(node->resultRelInfo->ri_RelationDesc) != GSQL_TABLE_EDGE)
		return;
	node->resultRelInfo->ri_FdwRoutine = &skipping;
	node->resultRelInfo->ri_FdwState = node;
}

void
gsql_skip_repeated_edges(QueryDesc *query)
{
	ListCell *cell;

	prepare_node(query->planstate);
	foreach(cell, query->estate->es_auxmodifytables)
		prepare_node(lfirst(cell));
}
