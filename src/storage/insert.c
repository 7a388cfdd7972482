/*
 * insert.c
 *    The insertion callbacks, and the choice between the tail and a layer.
 *
 * COPY and some INSERT statements are loads: they have state that lasts from
 * their first row to their end. It hangs on the (sub)transaction's memory, and
 * so goes away if they fail.
 */
#include "postgres.h"

#include "access/xact.h"
#include "commands/trigger.h"
#include "executor/executor.h"
#include "lib/ilist.h"
#include "storage/predicate.h"
#include "utils/memutils.h"

#include "compat/compat.h"
#include "storage/ends.h"
#include "storage/rewrite.h"
#include "storage/scratch.h"
#include "storage/write.h"

typedef struct Load
{
	dlist_node link;
	MemoryContext context;
	MemoryContextCallback unlink;
	SubTransactionId subtransaction;
	CommandId cid;
	GsqlTable *table;
	int64 rows;

	GsqlVertexWriter vertices;
	GsqlVertexRewrite *rewrite;

	/* Edges are held here until there are enough for a layer. */
	List *first_edges;
	GsqlEdgeLoad *edges;
} Load;

/* Innermost first. */
static dlist_head loads = DLIST_STATIC_INIT(loads);

static ExecutorRun_hook_type next_executor_run;

void
gsql_store_claimed(GsqlTable *table, GsqlTailEntry entry, TupleTableSlot *slot, CommandId cid,
				   uint32 speculative_token)
{
	Relation rel = table->rel;
	bool edge = table->shape.kind == GSQL_TABLE_EDGE;

	gsql_tail_enter(rel, &entry, gsql_tail_put_tuple(rel, slot, cid, speculative_token), edge);
	gsql_release_claim(table, entry.identity);
	gsql_slot_stamp(slot, rel, gsql_tail_tid(&entry, !edge), GetCurrentTransactionId(), cid);

	/* heapam's own check came before a reader could find the row. */
	CheckForSerializableConflictIn(rel, NULL, InvalidBlockNumber);
}

static void
insert_row(GsqlTable *table, TupleTableSlot *slot, CommandId cid)
{
	MemoryContext caller = gsql_enter_scratch();

	if (table->shape.kind == GSQL_TABLE_VERTEX)
		gsql_insert_vertex(table, slot, cid, 0);
	else
		gsql_insert_edge(table, slot, cid);
	gsql_leave_scratch(caller);
}

/* An AFTER trigger would run before the end of a load, and must find its edges. */
static bool
can_load(Relation rel)
{
	TriggerDesc *triggers = rel->trigdesc;

	return gsql_table_shape(rel).kind != GSQL_TABLE_EDGE || triggers == NULL ||
		   !(triggers->trig_insert_before_row || triggers->trig_insert_after_row ||
			 triggers->trig_insert_after_statement);
}

static void
unlink_load(void *load)
{
	dlist_delete(&((Load *) load)->link);
}

static Load *
begin_load(Relation rel, CommandId cid)
{
	MemoryContext context =
		AllocSetContextCreate(CurTransactionContext, "gsql load", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(context);
	Load *load = palloc0(sizeof(Load));

	load->context = context;
	load->subtransaction = GetCurrentSubTransactionId();
	load->cid = cid;
	load->table = gsql_table_open(rel, RowExclusiveLock);
	load->vertices = (GsqlVertexWriter){rel, cid};
	if (OidIsValid(rel->rd_rel->relrewrite) && load->table->shape.kind == GSQL_TABLE_VERTEX)
		load->rewrite = gsql_vertex_rewrite_begin(load->table, cid);
	load->unlink = (MemoryContextCallback){unlink_load, load};
	dlist_push_head(&loads, &load->link);
	MemoryContextRegisterResetCallback(context, &load->unlink);
	MemoryContextSwitchTo(caller);
	return load;
}

/* With an invalid cid, any of the current subtransaction. */
static Load *
find_load(Relation rel, CommandId cid)
{
	dlist_iter iterator;

	dlist_foreach(iterator, &loads)
	{
		Load *load = dlist_container(Load, link, iterator.cur);

		if (load->table->rel == rel && load->subtransaction == GetCurrentSubTransactionId() &&
			(cid == InvalidCommandId || load->cid == cid))
			return load;
	}
	return NULL;
}

/* An ALTER TABLE that rewrites is a load from its first row, or if it has none, at its end. */
static Load *
current_load(Relation rel, CommandId cid)
{
	Load *load = find_load(rel, cid);

	return load == NULL && OidIsValid(rel->rd_rel->relrewrite) ? begin_load(rel, cid) : load;
}

/* Pass the edges held back to the bulk loader if there is one, or else to the tail. */
static void
release_first_edges(Load *load)
{
	TupleTableSlot *slot =
		MakeSingleTupleTableSlot(RelationGetDescr(load->table->rel), &TTSOpsHeapTuple);
	ListCell *cell;

	foreach(cell, load->first_edges)
	{
		ExecStoreHeapTuple(lfirst(cell), slot, true);
		if (load->edges != NULL)
			gsql_edge_load_add(load->edges, slot);
		else
			insert_row(load->table, slot, load->cid);
	}
	ExecDropSingleTupleTableSlot(slot);
	load->first_edges = NIL;
}

static void
load_edge(Load *load, TupleTableSlot *slot)
{
	MemoryContext caller;

	if (likely(load->edges != NULL))
	{
		gsql_edge_load_add(load->edges, slot);
		return;
	}
	caller = MemoryContextSwitchTo(load->context);

	/* A view's CHECK OPTION looks at the slot next, and must see the stored form. */
	gsql_settle_ends(load->table, slot);
	load->first_edges = lappend(load->first_edges, ExecCopySlotHeapTuple(slot));
	if (++load->rows == GSQL_MIN_LAYER_ROWS)
	{
		load->edges = gsql_edge_load_begin(load->table, load->cid);
		release_first_edges(load);
	}
	MemoryContextSwitchTo(caller);
}

static void
append_vertices(Load *load, TupleTableSlot **slots, int count)
{
	MemoryContext caller = gsql_enter_scratch();
	Datum *keys = palloc(count * sizeof(Datum));
	GsqlVertexId *ids = palloc(count * sizeof(GsqlVertexId));

	for (int i = 0; i < count; i++)
		keys[i] = gsql_table_key(load->table, slots[i], load->table->shape.key);
	gsql_dictionary_assign(load->table->dictionary, keys, count, ids);
	gsql_append_vertices(&load->vertices, slots, ids, count);
	gsql_leave_scratch(caller);
}

static void
load_vertices(Load *load, TupleTableSlot **slots, int count)
{
	bool bulk = (load->rows += count) >= GSQL_MIN_LAYER_ROWS;

	if (bulk)
		append_vertices(load, slots, count);
	for (int i = 0; i < count; i++)
		if (!bulk || !ItemPointerIsValid(&slots[i]->tts_tid))
			insert_row(load->table, slots[i], load->cid);
}

static void
finish_load(Load *load)
{
	MemoryContext caller = MemoryContextSwitchTo(load->context);

	/* Statements that run from here on, to create endpoints, must not find it. */
	load->subtransaction = InvalidSubTransactionId;
	if (load->rewrite != NULL)
		gsql_vertex_rewrite_finish(load->rewrite);
	else if (load->edges != NULL)
		gsql_edge_load_finish(load->edges);
	else
		release_first_edges(load);
	gsql_table_close(load->table);
	gsql_leave_scratch(caller);
}

void
gsql_tuple_insert(Relation rel, TupleTableSlot *slot, CommandId cid, int options,
				  struct BulkInsertStateData *bistate)
{
	Load *load = current_load(rel, cid);
	MemoryContext caller;
	GsqlTable *table;

	if (load != NULL && load->rewrite != NULL)
	{
		gsql_vertex_rewrite_add(load->rewrite, slot);
		return;
	}
	if (load != NULL && load->table->shape.kind == GSQL_TABLE_EDGE)
	{
		load_edge(load, slot);
		return;
	}
	caller = gsql_enter_scratch();
	table = gsql_table_open(rel, RowExclusiveLock);
	insert_row(table, slot, cid);
	gsql_table_close(table);
	gsql_leave_scratch(caller);
}

/* An edge table is asked this only if a refused CREATE INDEX CONCURRENTLY left it an index. */
void
gsql_tuple_insert_speculative(Relation rel, TupleTableSlot *slot, CommandId cid, int options,
							  struct BulkInsertStateData *bistate, uint32 token)
{
	MemoryContext caller = gsql_enter_scratch();

	if (gsql_table_shape(rel).kind == GSQL_TABLE_VERTEX)
		gsql_insert_vertex(gsql_table_open(rel, RowExclusiveLock), slot, cid, token);
	else
		gsql_tuple_insert(rel, slot, cid, options, bistate);
	gsql_leave_scratch(caller);
}

void
gsql_tuple_complete_speculative(Relation rel, TupleTableSlot *slot, uint32 token, bool succeeded)
{
	MemoryContext caller = gsql_enter_scratch();

	if (gsql_table_shape(rel).kind == GSQL_TABLE_VERTEX)
		gsql_settle_vertex(gsql_table_open(rel, RowExclusiveLock), slot, succeeded);
	gsql_leave_scratch(caller);
}

void
gsql_multi_insert(Relation rel, TupleTableSlot **slots, int count, CommandId cid, int options,
				  struct BulkInsertStateData *bistate)
{
	Load *load = find_load(rel, cid);

	if (load == NULL && can_load(rel))
		load = begin_load(rel, cid);
	if (load != NULL && load->table->shape.kind == GSQL_TABLE_VERTEX)
		load_vertices(load, slots, count);
	else if (load != NULL && load->edges != NULL)
		gsql_edge_load_add_all(load->edges, slots, count);
	else
		for (int i = 0; i < count; i++)
			gsql_tuple_insert(rel, slots[i], cid, options, bistate);
}

void
gsql_finish_bulk_insert(Relation rel, int options)
{
	Load *load = current_load(rel, InvalidCommandId);

	if (load != NULL)
		finish_load(load);
}

/* The edge table that a statement inserts into, if nothing can look at it between rows. */
static Relation
loadable_target(QueryDesc *query)
{
	PlannedStmt *statement = query->plannedstmt;
	ModifyTable *plan = (ModifyTable *) statement->planTree;
	Relation rel;

	/* invalItems lists the functions that are not built in. */
	if (query->operation != CMD_INSERT || !IsA(plan, ModifyTable) || statement->hasReturning ||
		statement->hasModifyingCTE || statement->invalItems != NIL ||
		plan->onConflictAction != ONCONFLICT_NONE)
		return NULL;

	/* A single row of values. */
	if (IsA(outerPlan(plan), Result) && outerPlan(outerPlan(plan)) == NULL)
		return NULL;
	rel = ((ModifyTableState *) query->planstate)->resultRelInfo->ri_RelationDesc;
	return gsql_table_kind(rel) == GSQL_TABLE_EDGE && can_load(rel) ? rel : NULL;
}

static void
run_executor(QueryDesc *query, GSQL_EXECUTOR_RUN_PARAMETERS)
{
	Relation target = loadable_target(query);

	gsql_skip_repeated_edges(query);
	if (target != NULL)
		begin_load(target, query->estate->es_output_cid);
	next_executor_run(query, GSQL_EXECUTOR_RUN_ARGUMENTS);
	if (target != NULL)
		gsql_finish_bulk_insert(target, 0);
}

/* Other extensions call multi_insert too. One that never finishes must not lose edges quietly. */
static void
refuse_unfinished_loads(XactEvent event, void *arg)
{
	if ((event == XACT_EVENT_PRE_COMMIT || event == XACT_EVENT_PRE_PREPARE) &&
		!dlist_is_empty(&loads))
		ereport(ERROR, (errcode(ERRCODE_INVALID_TRANSACTION_TERMINATION),
						errmsg("a bulk insertion into a graph table was never finished")));
}

void
gsql_insert_init(void)
{
	next_executor_run = ExecutorRun_hook != NULL ? ExecutorRun_hook : standard_ExecutorRun;
	ExecutorRun_hook = run_executor;
	RegisterXactCallback(refuse_unfinished_loads, NULL);
}
