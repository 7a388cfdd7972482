/*
 * endpoints.c
 *    Seeing to it that new edges have their vertices.
 *
 * The general way is an INSERT statement for each. Where many are missing and
 * nothing but defaults and constraints would run, they are stored as a layer.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/heapam.h"
#include "access/xact.h"
#include "catalog/index.h"
#include "catalog/pg_type_d.h"
#include "executor/executor.h"
#include "executor/spi.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/tuplesort.h"

#include "compat/compat.h"
#include "storage/composite_key.h"
#include "storage/pairs.h"
#include "storage/scratch.h"
#include "storage/sort/sorter.h"
#include "storage/write.h"

#define BATCH_ROWS 2048
#define SIGN_BIT (UINT64CONST(1) << 63)

/* Others could create and delete a vertex between two of our looks, but not so often in a row. */
#define MAX_FUTILE_CREATIONS 100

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
	GsqlInserter inserter;
	TupleTableSlot *slots[BATCH_ROWS];
	GsqlVertexWriter writer;

	/* Filled afterwards, in key order, which leaves its pages full. */
	Relation primary_key;
	IndexInfo *primary_key_info;
	Tuplesortstate *entries;
	GsqlSorter *integers; /* instead, for keys that are integers: each with its TID */
} BulkCreation;

/* Whether it exists, for our transaction's snapshot too, and no one is removing it. */
static bool
stands(const GsqlHolder *holder)
{
	return TransactionIdIsValid(holder->inserter) && !holder->leaving &&
		   (holder->lingers || !gsql_is_beyond_snapshot(holder));
}

static void
find_missing(Missing *missing, int count)
{
	MemoryContext caller = gsql_enter_scratch();

	for (int64 first = 0; first < count; first += BATCH_ROWS)
	{
		int size = Min(count - first, BATCH_ROWS);
		GsqlVertexState *states = gsql_probe_vertices(missing->rel, missing->ids + first, size);

		for (int i = 0; i < size; i++)
			if (!stands(&states[i].holder))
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

/* What the table holds once the vertex stands, or once no one is at work on it. */
static GsqlVertexState
await_vertex(Relation rel, GsqlVertexId id)
{
	for (;;)
	{
		MemoryContext caller = gsql_enter_scratch();
		GsqlVertexState state;

		gsql_lock(rel, GSQL_IDENTITY_LOCK, id, ShareLock);
		state = *gsql_probe_vertices(rel, &id, 1);
		gsql_unlock(rel, GSQL_IDENTITY_LOCK, id, ShareLock);
		gsql_leave_scratch(caller);
		if (stands(&state.holder) || state.holder.fate != GSQL_RUNNING)
			return state;
		gsql_wait_for(rel, &state.holder);
	}
}

/* The statement may yield to a row that is deleted before we look again. That leaves a trace. */
static void
create_vertex(Relation rel, SPIPlanPtr plan, Datum key, GsqlVertexId id)
{
	GsqlVertexState state = await_vertex(rel, id);

	while (!stands(&state.holder))
	{
		GsqlVertexState before = state;
		bool inserted;

		if (state.holder.fate == GSQL_LIVE || state.holder.lingers)
			gsql_report_concurrent_change();
		if (SPI_execute_plan(plan, &key, NULL, false, 0) < 0)
			elog(ERROR, "could not create an endpoint");
		inserted = SPI_processed > 0;
		state = await_vertex(rel, id);
		if (state.holder.fate == GSQL_ABORTED &&
			(inserted || rel->rd_rules != NULL ||
			 (state.in_tail == before.in_tail && state.version == before.version)))
			report_not_created(rel);
	}
}

/* The parts of "07,a" would make the vertex "7,a". */
static void
check_spellings(const Missing *missing, List *parts)
{
	MemoryContext caller = gsql_enter_scratch();
	Datum values[MaxHeapAttributeNumber];
	bool nulls[MaxHeapAttributeNumber];

	for (int i = 0; i < missing->count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		gsql_read_key_parts(missing->rel, parts, missing->keys[missing->indexes[i]], values, nulls);
		MemoryContextReset(CurrentMemoryContext);
	}
	gsql_leave_scratch(caller);
}

static void
create_by_statements(const Missing *missing)
{
	Relation rel = missing->rel;
	Form_pg_attribute key = TupleDescAttr(RelationGetDescr(rel), missing->key - 1);
	List *parts = gsql_key_parts(rel, missing->key);
	char *statement = psprintf(
		"INSERT INTO %s (%s) VALUES (%s) ON CONFLICT DO NOTHING",
		quote_qualified_identifier(get_namespace_name(RelationGetNamespace(rel)),
								   RelationGetRelationName(rel)),
		parts != NIL ? gsql_key_part_columns(rel, parts) : quote_identifier(NameStr(key->attname)),
		parts != NIL ? gsql_key_part_values(rel, parts, "$1") : "$1");
	SPIPlanPtr plan;

	if (parts != NIL)
		check_spellings(missing, parts);
	SPI_connect();
	plan = SPI_prepare(statement, 1, &key->atttypid);
	for (int i = 0; i < missing->count; i++)
		create_vertex(rel, plan, missing->keys[missing->indexes[i]],
					  missing->ids[missing->indexes[i]]);
	SPI_finish();
}

static bool
can_create_in_bulk(const Missing *missing)
{
	Relation rel = missing->rel;
	Form_pg_attribute key = TupleDescAttr(RelationGetDescr(rel), missing->key - 1);

	return missing->count >= GSQL_MIN_LAYER_ROWS && !key->attgenerated && !key->attidentity &&
		   gsql_can_insert_directly(rel);
}

static void
set_primary_key_aside(BulkCreation *bulk)
{
	for (int i = 0; i < bulk->inserter.result->ri_NumIndices; i++)
		if (bulk->inserter.result->ri_IndexRelationDescs[i]->rd_index->indisprimary)
		{
			bulk->primary_key = bulk->inserter.result->ri_IndexRelationDescs[i];
			bulk->primary_key_info = bulk->inserter.result->ri_IndexRelationInfo[i];
		}
	bulk->primary_key_info->ii_ReadyForInserts = false;
	if (IndexRelationGetNumberOfAttributes(bulk->primary_key) == 1 &&
		TupleDescAttr(RelationGetDescr(bulk->primary_key), 0)->atttypid == INT8OID)
		bulk->integers = gsql_sorter_begin(true, (Size) maintenance_work_mem * 1024, NULL);
	else
		bulk->entries =
			tuplesort_begin_index_btree(bulk->writer.rel, bulk->primary_key, false, false,
										maintenance_work_mem, NULL, TUPLESORT_NONE);
}

static BulkCreation *
begin_bulk(const Missing *missing)
{
	BulkCreation *bulk = palloc0(sizeof(BulkCreation));

	bulk->writer = (GsqlVertexWriter){missing->rel, GetCurrentCommandId(true)};
	bulk->inserter = gsql_open_inserter(missing->rel, list_make1_int(missing->key));
	set_primary_key_aside(bulk);
	for (int i = 0; i < BATCH_ROWS; i++)
		bulk->slots[i] = table_slot_create(missing->rel, &bulk->inserter.estate->es_tupleTable);
	return bulk;
}

static void
form_vertex(BulkCreation *bulk, TupleTableSlot *slot, AttrNumber attno, Datum key)
{
	ExecClearTuple(slot);
	for (int i = 0; i < slot->tts_tupleDescriptor->natts; i++)
	{
		NullableDatum value =
			i == attno - 1 ? (NullableDatum){key} : gsql_column_default(&bulk->inserter, i + 1);

		slot->tts_values[i] = value.value;
		slot->tts_isnull[i] = value.isnull;
	}
	gsql_complete_row(&bulk->inserter, ExecStoreVirtualTuple(slot));
	ExecMaterializeSlot(slot);
}

static void
index_vertex(BulkCreation *bulk, TupleTableSlot *slot)
{
	Datum values[INDEX_MAX_KEYS];
	bool nulls[INDEX_MAX_KEYS];

	if (bulk->inserter.result->ri_NumIndices > 1)
		gsql_insert_index_tuples(bulk->inserter.result, slot, bulk->inserter.estate);
	FormIndexDatum(bulk->primary_key_info, slot, bulk->inserter.estate, values, nulls);
	if (bulk->integers != NULL)
		gsql_sorter_put_wide(bulk->integers, (uint64) DatumGetInt64(values[0]) ^ SIGN_BIT, 0,
							 &slot->tts_tid, sizeof(ItemPointerData));
	else
		tuplesort_putindextuplevalues(bulk->entries, bulk->primary_key, &slot->tts_tid, values,
									  nulls);
}

/* Storage has seen to it that the keys are unique. */
static void
enter_key(BulkCreation *bulk, Datum *values, bool *nulls, ItemPointer tid)
{
	CHECK_FOR_INTERRUPTS();
	index_insert(bulk->primary_key, values, nulls, tid, bulk->writer.rel, UNIQUE_CHECK_NO, false,
				 bulk->primary_key_info);
}

static void
enter_integers(BulkCreation *bulk)
{
	const GsqlSortedBatch *batch;

	gsql_sorter_sort(bulk->integers);
	while ((batch = gsql_sorter_next(bulk->integers)) != NULL)
		for (int i = 0; i < batch->count; i++)
		{
			Datum key = Int64GetDatum((int64) (batch->keys[i] ^ SIGN_BIT));
			bool is_null = false;

			enter_key(bulk, &key, &is_null, (ItemPointer) batch->payloads[i]);
		}
	gsql_sorter_end(bulk->integers);
}

static void
enter_tuples(BulkCreation *bulk)
{
	IndexTuple entry;
	Datum values[INDEX_MAX_KEYS];
	bool nulls[INDEX_MAX_KEYS];

	tuplesort_performsort(bulk->entries);
	while ((entry = tuplesort_getindextuple(bulk->entries, true)) != NULL)
	{
		index_deform_tuple(entry, RelationGetDescr(bulk->primary_key), values, nulls);
		enter_key(bulk, values, nulls, &entry->t_tid);
	}
	tuplesort_end(bulk->entries);
}

/* Leaves in missing those that could not join the layer. */
static void
create_in_bulk(Missing *missing)
{
	BulkCreation *bulk = begin_bulk(missing);
	int left = 0;

	for (int64 first = 0; first < missing->count; first += BATCH_ROWS)
	{
		MemoryContext caller =
			MemoryContextSwitchTo(GetPerTupleMemoryContext(bulk->inserter.estate));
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
		ResetPerTupleExprContext(bulk->inserter.estate);
	}
	missing->count = left;
	if (bulk->integers != NULL)
		enter_integers(bulk);
	else
		enter_tuples(bulk);
	gsql_close_inserter(&bulk->inserter);
}

void
gsql_create_endpoints(GsqlDictionary *dictionary, const Datum *keys, const GsqlVertexId *ids,
					  int count)
{
	Relation rel = dictionary->rel;
	Missing missing = {rel, gsql_table_shape(rel).key, keys, ids};

	if (gsql_vertices_are_coming(rel))
		return;

	missing.indexes = gsql_huge_array(int, count);
	find_missing(&missing, count);
	if (can_create_in_bulk(&missing))
		create_in_bulk(&missing);
	if (missing.count > 0)
		create_by_statements(&missing);
	pfree(missing.indexes);
}

/* Those from first on that make up one batch. */
static GsqlEndpoints
batch_at(GsqlEndpoints all, int64 first)
{
	return (GsqlEndpoints){all.dictionary, all.ids + first, Min(all.count - first, BATCH_ROWS)};
}

bool
gsql_endpoints_stand(GsqlEndpoints endpoints)
{
	int indexes[BATCH_ROWS];
	Missing missing = {endpoints.dictionary->rel, .indexes = indexes};

	if (gsql_vertices_are_coming(missing.rel))
		return true;
	for (int64 first = 0; missing.count == 0 && first < endpoints.count; first += BATCH_ROWS)
	{
		GsqlEndpoints batch = batch_at(endpoints, first);

		missing.ids = batch.ids;
		find_missing(&missing, batch.count);
	}
	return missing.count == 0;
}

/* The index of the first that is missing though no one is at work on it, or -1. */
static int
first_absent(GsqlEndpoints batch)
{
	GsqlVertexState *states = gsql_probe_vertices(batch.dictionary->rel, batch.ids, batch.count);

	for (int i = 0; i < batch.count; i++)
		if (!stands(&states[i].holder) && states[i].holder.fate != GSQL_RUNNING)
			return i;
	return -1;
}

/* No one else can delete a vertex that we create, so one that stays absent is a sign of damage. */
static void
create_batch_again(GsqlEndpoints batch)
{
	Relation rel = batch.dictionary->rel;
	Datum *keys = palloc(batch.count * sizeof(Datum));
	int absent = -1;
	int repeats = 0;

	gsql_dictionary_keys(batch.dictionary, batch.ids, batch.count, keys);
	do
	{
		MemoryContext caller = gsql_enter_scratch();
		int previous = absent;

		gsql_create_endpoints(batch.dictionary, keys, batch.ids, batch.count);
		absent = first_absent(batch);
		gsql_leave_scratch(caller);
		repeats = absent == previous ? repeats + 1 : 0;
		if (repeats == MAX_FUTILE_CREATIONS)
			ereport(ERROR,
					(errcode(ERRCODE_DATA_CORRUPTED),
					 errmsg("graph table \"%s\" is damaged", RelationGetRelationName(rel)),
					 errdetail("An endpoint can be neither found nor created."), errtable(rel)));
	} while (absent >= 0);
}

static void
create_again(GsqlEndpoints endpoints)
{
	for (int64 first = 0; first < endpoints.count; first += BATCH_ROWS)
	{
		GsqlEndpoints batch = batch_at(endpoints, first);
		MemoryContext caller;

		if (gsql_endpoints_stand(batch))
			continue;
		caller = gsql_enter_scratch();
		create_batch_again(batch);
		gsql_leave_scratch(caller);
	}
}

/* Whoever marks a vertex after this look waits for the lock, and then finds the layer. */
void
gsql_lock_for_load(Relation rel, const GsqlEndpoints *ends, int count)
{
	for (;;)
	{
		int standing = 0;

		gsql_lock(rel, GSQL_WRITE_LOCK, 0, ExclusiveLock);
		while (standing < count && gsql_endpoints_stand(ends[standing]))
			standing++;
		if (standing == count)
			return;
		gsql_unlock(rel, GSQL_WRITE_LOCK, 0, ExclusiveLock);
		for (int i = 0; i < count; i++)
			create_again(ends[i]);
	}
}
