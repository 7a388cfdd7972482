/*
 * cascade.c
 *    The edges of vertices that are deleted, or given other keys.
 *
 * A statement gathers the ids that its vertices leave. Before its AFTER triggers
 * run, it deletes the edges at the former and refuses edges at the latter.
 */
#include "postgres.h"

#include "access/heapam.h"
#include "access/table.h"
#include "access/xact.h"
#include "catalog/pg_operator.h"
#include "catalog/pg_type.h"
#include "commands/trigger.h"
#include "executor/executor.h"
#include "lib/ilist.h"
#include "miscadmin.h"
#include "utils/snapmgr.h"
#include "utils/tuplesort.h"

#include "compat/compat.h"
#include "storage/edge_reader.h"
#include "storage/locate.h"
#include "storage/scratch.h"
#include "storage/write.h"

#define IDS_AT_ONCE 1024

/* What one statement has done to one vertex table. */
typedef struct Departures
{
	dlist_node link;
	MemoryContextCallback unlink;
	MemoryContext context;
	Relation rel;
	CommandId cid;
	bool closed;
	bool listed;
	List *edge_tables;		/* once listed */
	Tuplesortstate *ids[2]; /* by GsqlDeparture */
} Departures;

/* The work on one edge table. */
typedef struct Cascade
{
	Relation vertices;
	GsqlDeparture departure;
	GsqlTable *table;

	/* Set up at the first edge */
	EState *estate;
	ResultRelInfo *result;
	TransitionCaptureState *transition;
	EPQState recheck;
} Cascade;

/* Innermost first. */
static dlist_head statements = DLIST_STATIC_INIT(statements);

static ExecutorStart_hook_type next_executor_start;
static ExecutorFinish_hook_type next_executor_finish;

static void
begin_deleting(Cascade *cascade)
{
	Relation rel = cascade->table->rel;
	MemoryContext caller = MemoryContextSwitchTo(GetMemoryChunkContext(cascade->table));

	CheckCmdReplicaIdentity(rel, CMD_DELETE);
	cascade->estate = CreateExecutorState();
	cascade->estate->es_snapshot = GetActiveSnapshot();
	MemoryContextSwitchTo(cascade->estate->es_query_cxt);
	cascade->result = makeNode(ResultRelInfo);
	InitResultRelInfo(cascade->result, rel, 0, NULL, 0);
	gsql_init_recheck(&cascade->recheck, cascade->estate);
	cascade->transition =
		MakeTransitionCaptureState(cascade->result->ri_TrigDesc, RelationGetRelid(rel), CMD_DELETE);
	ExecBSDeleteTriggers(cascade->estate, cascade->result);
	CommandCounterIncrement();
	MemoryContextSwitchTo(caller);
}

static void
end_deleting(Cascade *cascade)
{
	ExecASDeleteTriggers(cascade->estate, cascade->result, cascade->transition);
	EvalPlanQualEnd(&cascade->recheck);
	ExecResetTupleTable(cascade->estate->es_tupleTable, false);
	FreeExecutorState(cascade->estate);
}

static void
report_kept_edge(const Cascade *cascade)
{
	Relation rel = cascade->table->rel;

	ereport(ERROR,
			(errcode(ERRCODE_FOREIGN_KEY_VIOLATION),
			 errmsg("could not delete the edges in \"%s\" of a vertex of \"%s\"",
					RelationGetRelationName(rel), RelationGetRelationName(cascade->vertices)),
			 errdetail("A trigger kept or changed an edge that was being deleted."),
			 errtable(rel)));
}

static void
report_rekeyed_endpoint(const Cascade *cascade)
{
	ereport(
		ERROR,
		(errcode(ERRCODE_FOREIGN_KEY_VIOLATION),
		 errmsg("cannot change the key of a vertex of \"%s\" that has edges in \"%s\"",
				RelationGetRelationName(cascade->vertices),
				RelationGetRelationName(cascade->table->rel)),
		 errhint("Insert a vertex with the new key, update the edges, and delete the old vertex."),
		 errtable(cascade->vertices)));
}

/* False if another transaction got there first. */
static bool
try_delete(Cascade *cascade, GsqlPinnedRow *row)
{
	EState *estate = cascade->estate;
	TriggerDesc *triggers = cascade->result->ri_TrigDesc;
	bool before = triggers != NULL && triggers->trig_delete_before_row;
	CommandId cid = estate->es_output_cid = GetCurrentCommandId(true);
	TM_FailureData failure;
	TM_Result result;

	ResetPerTupleExprContext(estate);
	if (before && gsql_lock_pinned_row(row, cid, true, &failure) != TM_Ok)
		return false;
	if (before && !gsql_fire_before_delete(estate, &cascade->recheck, cascade->result, &row->place))
		report_kept_edge(cascade);

	result = heap_delete(row->access.rel, &row->place, cid, InvalidSnapshot, true, &failure, false);
	if (result == TM_SelfModified)
		report_kept_edge(cascade);
	if (result != TM_Ok)
		return false;
	ExecARDeleteTriggers(estate, cascade->result, &row->place, NULL, cascade->transition, false);

	/* The next edge may be one that the trigger wrote. */
	if (before)
		CommandCounterIncrement();
	return true;
}

/* See to it that no edge has the location's identity. */
static void
clear_identity(Cascade *cascade, GsqlLocation location)
{
	GsqlTable *table = cascade->table;
	GsqlIdentity identity = location.entry.identity;
	bool deleted = false;

	while (!deleted)
	{
		GsqlPinnedRow row;
		GsqlHolder holder;
		bool pinned;

		gsql_lock_identity(table, identity);
		holder = gsql_locate_edge_holder(table, &location);
		pinned = holder.fate == GSQL_LIVE && cascade->estate != NULL;
		if (pinned)
			gsql_pin_location(table, &location, &row);
		gsql_unlock_identity(table, identity);

		if (holder.fate == GSQL_RUNNING)
			gsql_wait_for(table->rel, &holder);
		else if (holder.fate == GSQL_LIVE && cascade->departure == GSQL_REKEYED)
			report_rekeyed_endpoint(cascade);
		else if (holder.lingers || gsql_is_beyond_snapshot(&holder))
			gsql_report_concurrent_change();
		else if (holder.fate == GSQL_ABORTED)
			return;
		else if (!pinned)
			begin_deleting(cascade);
		else
		{
			deleted = try_delete(cascade, &row);
			gsql_tail_release(&row.access);
		}
	}
}

/* Where edge i of a batch lies, as far as a reader in this direction can tell. */
static GsqlLocation
locate_in_batch(GsqlBatchSource source, GsqlDirection direction, GsqlIdentity met, int i)
{
	GsqlLocation location = {.entry.identity = direction == GSQL_FORWARD ? met : gsql_reverse(met)};

	if (source.entries == NULL && direction == GSQL_FORWARD)
	{
		location.layer = *source.layer;
		location.segment = *source.rows.segment;
		location.position =
			source.rows.positions != NULL ? source.rows.positions[i] : source.rows.first + i;
	}
	return location;
}

static void
clear_batch(Cascade *cascade, uint32 part, const GsqlEdgeBatch *batch, GsqlBatchSource source)
{
	uint32 *tags = palloc(batch->nedges * sizeof(uint32));
	MemoryContext caller = gsql_enter_scratch();

	if (source.entries == NULL)
		gsql_segment_numbers(cascade->table->rel, source.rows, GSQL_CHUNK_TAGS, tags);
	for (int i = 0; source.entries != NULL && i < batch->nedges; i++)
		tags[i] = source.entries[i].identity.tag;

	for (int list = 0; list < batch->nlists; list++)
		for (uint32 i = batch->starts[list]; i < batch->starts[list + 1]; i++)
		{
			GsqlIdentity met = {part, batch->vertices[list], batch->neighbors[i], tags[i]};

			/* The versions of one edge come together. */
			if (i > batch->starts[list] && batch->neighbors[i - 1] == met.neighbor &&
				tags[i - 1] == met.tag)
				continue;
			clear_identity(cascade, locate_in_batch(source, part % 2, met, i));
			MemoryContextReset(CurrentMemoryContext);
		}
	gsql_leave_scratch(caller);
	pfree(tags);
}

/* The same id may have been left twice. */
static int
next_ids(Tuplesortstate *sorted, GsqlVertexId *ids)
{
	int count = 0;
	Datum id;
	bool isnull;

	while (count < IDS_AT_ONCE && gsql_next_sorted(sorted, &id, &isnull))
		if (count == 0 || ids[count - 1] != DatumGetUInt32(id))
			ids[count++] = DatumGetUInt32(id);
	return count;
}

/* No snapshot will do: the edges of transactions in progress count, whenever they end. */
static void
clear_part(Cascade *cascade, uint32 part, Tuplesortstate *sorted)
{
	GsqlEdgeReader *reader = gsql_list_reader_open(cascade->table->rel, SnapshotAny, part);
	const GsqlEdgeBatch *batch;
	GsqlVertexId ids[IDS_AT_ONCE];
	int count;

	tuplesort_rescan(sorted);
	while ((count = next_ids(sorted, ids)) > 0)
	{
		gsql_edge_seek_vertices(reader, ids, count);
		while ((batch = gsql_edge_next(reader)) != NULL)
			clear_batch(cascade, part, batch, gsql_batch_source(reader));
	}
}

/* As in a foreign key's cascade, BEFORE triggers run as the table's owner. */
static void
clear_table(Relation vertices, Relation rel, GsqlDeparture departure, Tuplesortstate *sorted)
{
	MemoryContext caller = gsql_enter_scratch();
	Cascade cascade = {vertices, departure, gsql_table_open(rel, AccessShareLock)};
	Oid user;
	int security;

	/* Wait for a load that may have found the vertices in place. */
	gsql_lock(rel, GSQL_WRITE_LOCK, 0, ShareLock);
	gsql_unlock(rel, GSQL_WRITE_LOCK, 0, ShareLock);

	GetUserIdAndSecContext(&user, &security);
	SetUserIdAndSecContext(rel->rd_rel->relowner,
						   security | SECURITY_LOCAL_USERID_CHANGE | SECURITY_NOFORCE_RLS);
	for (uint32 part = 0; part < gsql_count_parts(&cascade.table->shape); part++)
		if (gsql_part_owner(rel, part) == RelationGetRelid(vertices))
			clear_part(&cascade, part, sorted);
	if (cascade.estate != NULL)
		end_deleting(&cascade);
	SetUserIdAndSecContext(user, security);

	gsql_table_close(cascade.table);
	gsql_leave_scratch(caller);
}

static List *
lock_edge_tables(Relation vertices)
{
	List *locked = NIL;
	ListCell *cell;

	foreach(cell, gsql_edge_tables_at(RelationGetRelid(vertices)))
	{
		Relation rel = try_table_open(lfirst_oid(cell), RowExclusiveLock);

		if (rel == NULL)
			continue;
		if (gsql_table_kind(rel) == GSQL_TABLE_EDGE)
			locked = lappend_oid(locked, lfirst_oid(cell));
		table_close(rel, NoLock);
	}
	return locked;
}

static void
clear_tables(Relation vertices, GsqlDeparture departure, Tuplesortstate *sorted)
{
	ListCell *cell;

	tuplesort_performsort(sorted);
	foreach(cell, lock_edge_tables(vertices))
	{
		Relation rel = try_table_open(lfirst_oid(cell), NoLock);

		if (rel == NULL)
			continue;
		CommandCounterIncrement();
		clear_table(vertices, rel, departure, sorted);
		table_close(rel, NoLock);
	}
	tuplesort_end(sorted);
}

static void
settle(Departures *departures)
{
	MemoryContext caller = gsql_enter_scratch();
	EState *estate = CreateExecutorState();

	check_stack_depth();
	PushActiveSnapshot(GetTransactionSnapshot());
	AfterTriggerBeginQuery();
	for (GsqlDeparture departure = GSQL_DELETED; departure <= GSQL_REKEYED; departure++)
		if (departures->ids[departure] != NULL)
			clear_tables(departures->rel, departure, departures->ids[departure]);
	AfterTriggerEndQuery(estate);
	PopActiveSnapshot();

	ExecResetTupleTable(estate->es_tupleTable, false);
	ExecCloseResultRelations(estate);
	FreeExecutorState(estate);
	gsql_leave_scratch(caller);
}

static void
add_departure(Departures *departures, GsqlVertexId id, GsqlDeparture departure)
{
	MemoryContext caller = MemoryContextSwitchTo(departures->context);

	if (departures->ids[departure] == NULL)
		departures->ids[departure] = tuplesort_begin_datum(
			INT4OID, Int4LessOperator, InvalidOid, false, work_mem, NULL, TUPLESORT_RANDOMACCESS);
	tuplesort_putdatum(departures->ids[departure], UInt32GetDatum(id), false);
	MemoryContextSwitchTo(caller);
}

static Departures *
find_departures(Relation rel, CommandId cid)
{
	dlist_iter iterator;

	dlist_foreach(iterator, &statements)
	{
		Departures *departures = dlist_container(Departures, link, iterator.cur);

		if (departures->rel == rel && departures->cid == cid && !departures->closed)
			return departures;
	}
	return NULL;
}

void
gsql_vertex_will_leave(Relation rel, GsqlVertexId id, CommandId cid)
{
	Departures *departures = find_departures(rel, cid);

	if (departures != NULL && !departures->listed)
	{
		MemoryContext caller = MemoryContextSwitchTo(departures->context);

		departures->edge_tables = lock_edge_tables(rel);
		departures->listed = true;
		MemoryContextSwitchTo(caller);
	}
	gsql_outwait_edge_writers(
		rel, departures != NULL ? departures->edge_tables : lock_edge_tables(rel), id);
}

void
gsql_vertex_left(Relation rel, GsqlVertexId id, CommandId cid, GsqlDeparture departure)
{
	Departures *departures = find_departures(rel, cid);
	Departures alone = {.context = CurrentMemoryContext, .rel = rel};

	/* Each writer of an edge has now stored it, or will see that the vertex is leaving. */
	gsql_lock(rel, GSQL_IDENTITY_LOCK, id, ExclusiveLock);
	gsql_unlock(rel, GSQL_IDENTITY_LOCK, id, ExclusiveLock);

	/* Other extensions may change rows without the executor. */
	add_departure(departures != NULL ? departures : &alone, id, departure);
	if (departures == NULL)
		settle(&alone);
}

static void
unlink_departures(void *departures)
{
	dlist_delete(&((Departures *) departures)->link);
}

static void
start_executor(QueryDesc *query, int flags)
{
	ListCell *cell;

	next_executor_start(query, flags);
	foreach(cell, query->estate->es_opened_result_relations)
	{
		Relation rel = lfirst_node(ResultRelInfo, cell)->ri_RelationDesc;
		MemoryContext context = query->estate->es_query_cxt;
		Departures *departures;

		if (gsql_table_kind(rel) != GSQL_TABLE_VERTEX)
			continue;
		departures = MemoryContextAlloc(context, sizeof(Departures));
		*departures = (Departures){.unlink = {unlink_departures, departures},
								   .context = context,
								   .rel = rel,
								   .cid = query->estate->es_output_cid};
		dlist_push_head(&statements, &departures->link);
		MemoryContextRegisterResetCallback(context, &departures->unlink);
	}
}

/* The executor would run them only just before the AFTER triggers. */
static void
finish_writing_subqueries(EState *estate)
{
	MemoryContext caller = MemoryContextSwitchTo(estate->es_query_cxt);
	ListCell *cell;

	estate->es_direction = ForwardScanDirection;
	foreach(cell, estate->es_auxmodifytables)
	{
		TupleTableSlot *slot;

		do
		{
			ResetPerTupleExprContext(estate);
			slot = ExecProcNode(lfirst(cell));
		} while (!TupIsNull(slot));
	}
	MemoryContextSwitchTo(caller);
}

static void
finish_executor(QueryDesc *query)
{
	dlist_iter iterator;

	dlist_foreach(iterator, &statements)
	{
		Departures *departures = dlist_container(Departures, link, iterator.cur);

		if (departures->context != query->estate->es_query_cxt)
			continue;
		finish_writing_subqueries(query->estate);
		departures->closed = true;
		if (departures->ids[GSQL_DELETED] != NULL || departures->ids[GSQL_REKEYED] != NULL)
			settle(departures);
	}
	next_executor_finish(query);
}

void
gsql_cascade_init(void)
{
	next_executor_start = ExecutorStart_hook != NULL ? ExecutorStart_hook : standard_ExecutorStart;
	ExecutorStart_hook = start_executor;
	next_executor_finish =
		ExecutorFinish_hook != NULL ? ExecutorFinish_hook : standard_ExecutorFinish;
	ExecutorFinish_hook = finish_executor;
}
