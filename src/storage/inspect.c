/*
 * inspect.c
 *    gsql.storage: a graph table's sizes and row counts by part.
 */
#include "postgres.h"

#include "access/relation.h"
#include "access/tableam.h"
#include "catalog/objectaddress.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/rls.h"
#include "utils/snapmgr.h"

#include "storage/edge_reader.h"
#include "storage/inspect.h"
#include "storage/vacuum.h"

/* A seek holds the tail entries of its whole range in memory. */
#define IDS_AT_ONCE 4096

typedef enum Part
{
	PART_METADATA,
	PART_DICTIONARY,
	PART_LAYERS,
	PART_TAIL,
	PART_TOAST,
	PART_INDEXES,
	PART_UNUSED,
	NPARTS
} Part;

static const char *const part_names[NPARTS] = {"metadata", "dictionary", "layers", "tail",
											   "toast",	   "indexes",	 "unused"};

Relation
gsql_open_for_inspection(Oid relid)
{
	AclResult permission = pg_class_aclcheck(relid, GetUserId(), ACL_SELECT);
	Relation rel = relation_open(relid, AccessShareLock);

	if (permission != ACLCHECK_OK)
		aclcheck_error(permission, get_relkind_objtype(rel->rd_rel->relkind),
					   RelationGetRelationName(rel));
	gsql_table_definition(rel);
	if (check_enable_rls(relid, InvalidOid, true) == RLS_ENABLED)
		gsql_table_refuses(rel, "inspection by a role to which its row-level security applies");
	return rel;
}

static Part
part_of_page(Relation rel, BlockNumber block, GsqlPageUse use, BufferAccessStrategy strategy)
{
	static const Part parts[] = {[GSQL_USE_METADATA] = PART_METADATA,
								 [GSQL_USE_TREE] = PART_DICTIONARY,
								 [GSQL_USE_KEYS] = PART_DICTIONARY,
								 [GSQL_USE_LAYER] = PART_LAYERS,
								 [GSQL_USE_TAIL_INDEX] = PART_TAIL};
	Buffer buffer;
	bool in_tail;

	if (use != GSQL_USE_UNKNOWN)
		return parts[use];
	CHECK_FOR_INTERRUPTS();
	buffer = ReadBufferExtended(rel, MAIN_FORKNUM, block, RBM_NORMAL, strategy);
	LockBuffer(buffer, BUFFER_LOCK_SHARE);
	in_tail = gsql_page_special(buffer) == NULL && !gsql_page_is_free(buffer);
	UnlockReleaseBuffer(buffer);
	return in_tail ? PART_TAIL : PART_UNUSED;
}

static int64
size_by(PGFunction function, Oid relid)
{
	return DatumGetInt64(DirectFunctionCall1(function, ObjectIdGetDatum(relid)));
}

static void
measure_bytes(Relation rel, int64 *bytes)
{
	BlockNumber nblocks = RelationGetNumberOfBlocks(rel);
	uint8 *uses = gsql_mark_pages(rel, nblocks, false);
	BufferAccessStrategy strategy = GetAccessStrategy(BAS_BULKREAD);

	for (BlockNumber block = 0; block < nblocks; block++)
		bytes[part_of_page(rel, block, uses[block], strategy)] += BLCKSZ;
	if (smgrexists(RelationGetSmgr(rel), FSM_FORKNUM))
		bytes[PART_METADATA] += table_block_relation_size(rel, FSM_FORKNUM);
	bytes[PART_INDEXES] = size_by(pg_indexes_size, RelationGetRelid(rel));
	if (OidIsValid(rel->rd_rel->reltoastrelid))
		bytes[PART_TOAST] = size_by(pg_total_relation_size, rel->rd_rel->reltoastrelid);
}

static void
count_rows(Relation rel, int64 *rows)
{
	GsqlTable *table = gsql_table_open(rel, AccessShareLock);

	for (int pair = 0; pair < table->shape.npairs; pair++)
	{
		GsqlEdgeReader *reader =
			gsql_list_reader_open(rel, GetActiveSnapshot(), GSQL_PART(pair, GSQL_FORWARD));
		GsqlVertexId limit = gsql_table_id_limit(table, pair);
		const GsqlEdgeBatch *batch;

		for (GsqlVertexId first = 0; first < limit; first += IDS_AT_ONCE)
		{
			gsql_edge_seek_range(reader, first, first + IDS_AT_ONCE, NULL);
			while ((batch = gsql_edge_next(reader)) != NULL)
				rows[gsql_batch_source(reader).entries != NULL ? PART_TAIL : PART_LAYERS] +=
					batch->nedges;
		}
	}
	gsql_table_close(table);
	rows[PART_DICTIONARY] = gsql_count_keys(rel);
}

PG_FUNCTION_INFO_V1(gsql_storage);

Datum
gsql_storage(PG_FUNCTION_ARGS)
{
	ReturnSetInfo *result = (ReturnSetInfo *) fcinfo->resultinfo;
	Relation rel = gsql_open_for_inspection(PG_GETARG_OID(0));
	int64 bytes[NPARTS] = {0};
	int64 rows[NPARTS] = {0};

	InitMaterializedSRF(fcinfo, 0);
	measure_bytes(rel, bytes);
	count_rows(rel, rows);
	for (Part part = 0; part < NPARTS; part++)
	{
		Datum values[] = {CStringGetTextDatum(part_names[part]), Int64GetDatum(bytes[part]),
						  Int64GetDatum(rows[part])};
		bool nulls[] = {false, false, part < PART_DICTIONARY || part > PART_TAIL};

		tuplestore_putvalues(result->setResult, result->setDesc, values, nulls);
	}
	relation_close(rel, NoLock);
	return (Datum) 0;
}
