/*
 * endpoints.c
 *    Creating the vertices that new edges lack.
 *
 * The general way is an INSERT statement for each. Where many are missing and
 * nothing but defaults and constraints would run, they are stored as a layer.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/heapam.h"
#include "access/sysattr.h"
#include "access/xact.h"
#include "catalog/index.h"
#include "catalog/pg_subscription_rel.h"
#include "commands/trigger.h"
#include "executor/executor.h"
#include "executor/nodeModifyTable.h"
#include "executor/spi.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "parser/parse_coerce.h"
#include "replication/walreceiver.h"
#include "replication/worker_internal.h"
#include "rewrite/rewriteHandler.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/rls.h"
#include "utils/tuplesort.h"

#include "storage/pairs.h"
#include "storage/scratch.h"
#include "storage/write.h"

#define BATCH_ROWS 2048

/* The keys and ids at some indexes of the caller's arrays. */
typedef struct Missing
{
	Relation rel;
	AttrNumber key;
	const Datum *keys;
	const GsqlVertexId *ids;
	int *indexes;
	int count;
} Missing;

typedef struct BulkCreation
{
	EState *estate;
	ResultRelInfo *result;
	ExprState **defaults;
	TupleTableSlot *slots[BATCH_ROWS];
	GsqlVertexWriter writer;

	/* Filled afterwards, in key order, which leaves its pages full. */
	Relation primary_key;
	IndexInfo *primary_key_info;
	Tuplesortstate *entries;
} BulkCreation;

/* To create a vertex that our snapshot can never see raises a serialization failure. */
static void
find_missing(Missing *missing, int count)
{
	MemoryContext caller = gsql_enter_scratch();

	for (int64 first = 0; first < count; first += BATCH_ROWS)
	{
		int size = Min(count - first, BATCH_ROWS);
		GsqlVertexState *states = gsql_probe_vertices(missing->rel, missing->ids + first, size);

		for (int i = 0; i < size; i++)
			if (states[i].holder.fate != GSQL_LIVE || gsql_is_beyond_snapshot(&states[i].holder))
				missing->indexes[missing->count++] = first + i;
		MemoryContextReset(CurrentMemoryContext);
	}
	gsql_leave_scratch(caller);
}

static void
report_not_created(Relation rel)
{
	ereport(ERROR, (errcode(ERRCODE_FOREIGN_KEY_VIOLATION),
					errmsg("could not create a missing endpoint in vertex table \"%s\"",
						   RelationGetRelationName(rel)),
					errdetail("A trigger or a unique index turned its row away."),
					errhint("Insert the vertex before its edges."), errtable(rel)));
}

static void
create_by_statements(const Missing *missing)
{
	Relation rel = missing->rel;
	Form_pg_attribute key = TupleDescAttr(RelationGetDescr(rel), missing->key - 1);
	char *statement =
		psprintf("INSERT INTO %s (%s) VALUES ($1) ON CONFLICT DO NOTHING",
				 quote_qualified_identifier(get_namespace_name(RelationGetNamespace(rel)),
											RelationGetRelationName(rel)),
				 quote_identifier(NameStr(key->attname)));
	SPIPlanPtr plan;

	SPI_connect();
	plan = SPI_prepare(statement, 1, &key->atttypid);
	for (int i = 0; i < missing->count; i++)
	{
		int index = missing->indexes[i];
		Datum value = missing->keys[index];
		MemoryContext caller;

		if (SPI_execute_plan(plan, &value, NULL, false, 0) < 0)
			elog(ERROR, "could not run \"%s\"", statement);
		caller = gsql_enter_scratch();
		if (gsql_probe_vertices(rel, &missing->ids[index], 1)->holder.fate != GSQL_LIVE)
			report_not_created(rel);
		gsql_leave_scratch(caller);
	}
	SPI_finish();
}

static bool
can_create_in_bulk(const Missing *missing)
{
	Relation rel = missing->rel;
	Form_pg_attribute key = TupleDescAttr(RelationGetDescr(rel), missing->key - 1);
	TriggerDesc *triggers = rel->trigdesc;

	if (triggers != NULL &&
		(triggers->trig_insert_before_statement || triggers->trig_insert_before_row ||
		 triggers->trig_insert_after_row || triggers->trig_insert_after_statement))
		return false;
	return missing->count >= GSQL_MIN_LAYER_ROWS && rel->rd_rules == NULL && !key->attgenerated &&
		   !key->attidentity && !gsql_is_published(rel) &&
		   check_enable_rls(RelationGetRelid(rel), InvalidOid, false) != RLS_ENABLED;
}

/* Check the privileges and set up the executor, as the INSERT statement would. */
static void
open_result_relation(BulkCreation *bulk, const Missing *missing)
{
	RangeTblEntry *entry = makeNode(RangeTblEntry);

	entry->rtekind = RTE_RELATION;
	entry->relid = RelationGetRelid(missing->rel);
	entry->relkind = RELKIND_RELATION;
	entry->rellockmode = RowExclusiveLock;
	entry->requiredPerms = ACL_INSERT;
	entry->insertedCols = bms_make_singleton(missing->key - FirstLowInvalidHeapAttributeNumber);
	ExecCheckRTPerms(list_make1(entry), true);

	bulk->estate = CreateExecutorState();
	bulk->result = makeNode(ResultRelInfo);
	ExecInitRangeTable(bulk->estate, list_make1(entry));
	ExecInitResultRelation(bulk->estate, bulk->result, 1);
	ExecOpenIndices(bulk->result, false);
}

static void
set_primary_key_aside(BulkCreation *bulk)
{
	for (int i = 0; i < bulk->result->ri_NumIndices; i++)
		if (bulk->result->ri_IndexRelationDescs[i]->rd_index->indisprimary)
		{
			bulk->primary_key = bulk->result->ri_IndexRelationDescs[i];
			bulk->primary_key_info = bulk->result->ri_IndexRelationInfo[i];
		}
	bulk->primary_key_info->ii_ReadyForInserts = false;
	bulk->entries = tuplesort_begin_index_btree(bulk->writer.rel, bulk->primary_key, false, false,
												maintenance_work_mem, NULL, TUPLESORT_NONE);
}

static ExprState *
prepare_default(Relation rel, Form_pg_attribute column, EState *estate)
{
	Node *value;

	if (column->attisdropped || column->attgenerated)
		return NULL;
	value = build_column_default(rel, column->attnum);
	if (value == NULL)
	{
		int32 typmod = column->atttypmod;
		Oid base = getBaseTypeAndTypmod(column->atttypid, &typmod);

		/* A domain may refuse the null. */
		value = coerce_to_domain((Node *) makeNullConst(base, typmod, column->attcollation), base,
								 typmod, column->atttypid, COERCION_IMPLICIT, COERCE_IMPLICIT_CAST,
								 -1, false);
	}
	return ExecPrepareExpr((Expr *) value, estate);
}

static BulkCreation *
begin_bulk(const Missing *missing)
{
	BulkCreation *bulk = palloc0(sizeof(BulkCreation));
	TupleDesc descriptor = RelationGetDescr(missing->rel);

	bulk->writer = (GsqlVertexWriter){missing->rel, GetCurrentCommandId(true)};
	open_result_relation(bulk, missing);
	set_primary_key_aside(bulk);
	bulk->defaults = palloc0(descriptor->natts * sizeof(ExprState *));
	for (int i = 0; i < descriptor->natts; i++)
		if (i != missing->key - 1)
			bulk->defaults[i] =
				prepare_default(missing->rel, TupleDescAttr(descriptor, i), bulk->estate);
	for (int i = 0; i < BATCH_ROWS; i++)
		bulk->slots[i] = table_slot_create(missing->rel, &bulk->estate->es_tupleTable);
	return bulk;
}

static void
form_vertex(BulkCreation *bulk, TupleTableSlot *slot, AttrNumber attno, Datum key)
{
	TupleConstr *constraints = slot->tts_tupleDescriptor->constr;

	ExecClearTuple(slot);
	for (int i = 0; i < slot->tts_tupleDescriptor->natts; i++)
	{
		slot->tts_isnull[i] = true;
		if (bulk->defaults[i] != NULL)
			slot->tts_values[i] = ExecEvalExpr(
				bulk->defaults[i], GetPerTupleExprContext(bulk->estate), &slot->tts_isnull[i]);
	}
	slot->tts_values[attno - 1] = key;
	slot->tts_isnull[attno - 1] = false;
	slot->tts_tableOid = RelationGetRelid(bulk->writer.rel);
	ExecStoreVirtualTuple(slot);
	ExecMaterializeSlot(slot);

	if (constraints->has_generated_stored)
		ExecComputeStoredGenerated(bulk->result, bulk->estate, slot, CMD_INSERT);
	ExecConstraints(bulk->result, slot, bulk->estate);
}

static void
index_vertex(BulkCreation *bulk, TupleTableSlot *slot)
{
	Datum values[INDEX_MAX_KEYS];
	bool nulls[INDEX_MAX_KEYS];

	if (bulk->result->ri_NumIndices > 1)
		ExecInsertIndexTuples(bulk->result, slot, bulk->estate, false, false, NULL, NIL);
	FormIndexDatum(bulk->primary_key_info, slot, bulk->estate, values, nulls);
	tuplesort_putindextuplevalues(bulk->entries, bulk->primary_key, &slot->tts_tid, values, nulls);
}

/* Storage has seen to it that the keys are unique. */
static void
finish_bulk(BulkCreation *bulk)
{
	IndexTuple entry;
	Datum values[INDEX_MAX_KEYS];
	bool nulls[INDEX_MAX_KEYS];

	tuplesort_performsort(bulk->entries);
	while ((entry = tuplesort_getindextuple(bulk->entries, true)) != NULL)
	{
		CHECK_FOR_INTERRUPTS();
		index_deform_tuple(entry, RelationGetDescr(bulk->primary_key), values, nulls);
		index_insert(bulk->primary_key, values, nulls, &entry->t_tid, bulk->writer.rel,
					 UNIQUE_CHECK_NO, false, bulk->primary_key_info);
	}
	tuplesort_end(bulk->entries);
	ExecResetTupleTable(bulk->estate->es_tupleTable, false);
	ExecCloseResultRelations(bulk->estate);
	ExecCloseRangeTableRelations(bulk->estate);
	FreeExecutorState(bulk->estate);
}

/* Leaves in missing those that could not join the layer. */
static void
create_in_bulk(Missing *missing)
{
	BulkCreation *bulk = begin_bulk(missing);
	int left = 0;

	for (int64 first = 0; first < missing->count; first += BATCH_ROWS)
	{
		MemoryContext caller = MemoryContextSwitchTo(GetPerTupleMemoryContext(bulk->estate));
		int count = Min(missing->count - first, BATCH_ROWS);
		const int *indexes = missing->indexes + first;
		GsqlVertexId ids[BATCH_ROWS];

		for (int i = 0; i < count; i++)
		{
			CHECK_FOR_INTERRUPTS();
			ids[i] = missing->ids[indexes[i]];
			form_vertex(bulk, bulk->slots[i], missing->key, missing->keys[indexes[i]]);
		}
		gsql_append_vertices(&bulk->writer, bulk->slots, ids, count);
		MemoryContextSwitchTo(caller);

		for (int i = 0; i < count; i++)
			if (ItemPointerIsValid(&bulk->slots[i]->tts_tid))
				index_vertex(bulk, bulk->slots[i]);
			else
				missing->indexes[left++] = indexes[i];
		ResetPerTupleExprContext(bulk->estate);
	}
	missing->count = left;
	finish_bulk(bulk);
}

/* A restore or a subscription brings the vertices itself, perhaps after their edges. */
static bool
vertices_are_coming(Relation rel)
{
	XLogRecPtr position;

	if (!OidIsValid(RelationGetPrimaryKeyIndex(rel)))
		return true;
	return MySubscription != NULL &&
		   GetSubscriptionRelState(MySubscription->oid, RelationGetRelid(rel), &position) !=
			   SUBREL_STATE_UNKNOWN;
}

void
gsql_create_endpoints(GsqlDictionary *dictionary, const Datum *keys, const GsqlVertexId *ids,
					  int count)
{
	Relation rel = dictionary->rel;
	Missing missing = {rel, gsql_table_shape(rel).key, keys, ids};

	if (vertices_are_coming(rel))
		return;

	missing.indexes = gsql_huge_array(int, count);
	find_missing(&missing, count);
	if (can_create_in_bulk(&missing))
		create_in_bulk(&missing);
	if (missing.count > 0)
		create_by_statements(&missing);
	pfree(missing.indexes);
}
