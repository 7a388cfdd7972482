/*
 * table.c
 *    A graph table as its readers and writers hold it, and the writers' locks.
 */
#include "postgres.h"

#include "access/table.h"
#include "common/hashfn.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/rls.h"

#include "storage/key.h"
#include "storage/table.h"

/* Our locks are tuple locks on offsets that no heap page has. */
#define FIRST_LOCK_OFFSET 0xFF00

static GsqlShape
read_shape(Relation rel)
{
	GsqlDefinition *definition = gsql_table_definition(rel);
	GsqlShape shape = {.kind = definition->kind, .key = definition->key};
	ListCell *cell;

	if (shape.kind == GSQL_TABLE_VERTEX)
		return shape;
	shape.pair = definition->pairs[0];
	shape.symmetric = !definition->directed && shape.pair.from == shape.pair.to;
	shape.exact_keys = gsql_key_is_exact(TupleDescAttr(rel->rd_att, GSQL_FROM_ATTNO - 1)) &&
					   gsql_key_is_exact(TupleDescAttr(rel->rd_att, GSQL_TO_ATTNO - 1));
	foreach(cell, definition->discriminators)
		shape.discriminators[shape.ndiscriminators++] = lfirst_int(cell);
	return shape;
}

GsqlShape
gsql_table_shape(Relation rel)
{
	if (rel->rd_amcache == NULL)
	{
		GsqlShape shape = {.kind = gsql_table_kind(rel)};

		/* Retyping a key may build its indexes before the definition is back. */
		if (shape.kind == GSQL_TABLE_VERTEX && gsql_lacks_definition(rel))
			return shape;
		shape = read_shape(rel);
		rel->rd_amcache = MemoryContextAlloc(CacheMemoryContext, sizeof(shape));
		memcpy(rel->rd_amcache, &shape, sizeof(shape));
	}
	return *(GsqlShape *) rel->rd_amcache;
}

GsqlTable *
gsql_table_open_to_scan(Relation rel)
{
	GsqlTable vertices = {rel, gsql_table_shape(rel)};

	if (vertices.shape.kind != GSQL_TABLE_VERTEX)
		return gsql_table_open(rel, AccessShareLock);
	return memcpy(palloc(sizeof(GsqlTable)), &vertices, sizeof(GsqlTable));
}

GsqlTable *
gsql_table_open(Relation rel, LOCKMODE mode)
{
	GsqlTable *table = palloc0(sizeof(GsqlTable));
	GsqlEndpointPair *pair = &table->shape.pair;

	table->rel = rel;
	table->shape = gsql_table_shape(rel);
	if (table->shape.kind == GSQL_TABLE_VERTEX)
	{
		table->dictionary = gsql_dictionary_open(rel);
		return table;
	}
	table->ends[0] = table->ends[1] = gsql_dictionary_open(table_open(pair->from, mode));
	if (pair->to != pair->from)
		table->ends[1] = gsql_dictionary_open(table_open(pair->to, mode));
	return table;
}

void
gsql_table_close(GsqlTable *table)
{
	if (table->ends[0] != NULL)
		table_close(table->ends[0]->rel, NoLock);
	if (table->ends[1] != table->ends[0])
		table_close(table->ends[1]->rel, NoLock);
}

Datum
gsql_table_key(const GsqlTable *table, TupleTableSlot *slot, AttrNumber attno)
{
	bool isnull;
	Datum key = slot_getattr(slot, attno, &isnull);

	if (isnull)
		ereport(ERROR, (errcode(ERRCODE_NOT_NULL_VIOLATION),
						errmsg("null key in column \"%s\" of graph table \"%s\"",
							   NameStr(TupleDescAttr(table->rel->rd_att, attno - 1)->attname),
							   gsql_table_name(table->rel)),
						errtablecol(table->rel, attno)));
	return key;
}

static void
describe_column(TupleTableSlot *slot, AttrNumber attno, StringInfo names, StringInfo values)
{
	Form_pg_attribute column = TupleDescAttr(slot->tts_tupleDescriptor, attno - 1);
	const char *separator = names->len > 0 ? ", " : "";
	bool isnull;
	Datum value = slot_getattr(slot, attno, &isnull);
	Oid output;
	bool varlena;

	getTypeOutputInfo(column->atttypid, &output, &varlena);
	appendStringInfo(names, "%s%s", separator, quote_identifier(NameStr(column->attname)));
	appendStringInfo(values, "%s%s", separator,
					 isnull ? "null" : OidOutputFunctionCall(output, value));
}

/* NULL for a user who may not read the table's rows. */
static char *
describe_key(const GsqlTable *table, TupleTableSlot *slot)
{
	Oid relid = RelationGetRelid(table->rel);
	StringInfo names = makeStringInfo();
	StringInfo values = makeStringInfo();

	if (pg_class_aclcheck(relid, GetUserId(), ACL_SELECT) != ACLCHECK_OK ||
		check_enable_rls(relid, InvalidOid, true) == RLS_ENABLED)
		return NULL;
	if (table->shape.kind == GSQL_TABLE_VERTEX)
		describe_column(slot, table->shape.key, names, values);
	else
	{
		describe_column(slot, GSQL_FROM_ATTNO, names, values);
		describe_column(slot, GSQL_TO_ATTNO, names, values);
	}
	for (int i = 0; i < table->shape.ndiscriminators; i++)
		describe_column(slot, table->shape.discriminators[i], names, values);
	return psprintf("(%s)=(%s)", names->data, values->data);
}

void
gsql_duplicate_key(const GsqlTable *table, TupleTableSlot *slot)
{
	char *key = describe_key(table, slot);
	Oid index = RelationGetPrimaryKeyIndex(table->rel);
	char *constraint = OidIsValid(index) ? get_rel_name(index) : NULL;

	ereport(ERROR,
			(errcode(ERRCODE_UNIQUE_VIOLATION),
			 constraint
				 ? errmsg("duplicate key value violates unique constraint \"%s\"", constraint)
				 : errmsg("duplicate key value in graph table \"%s\"", gsql_table_name(table->rel)),
			 key ? errdetail("Key %s already exists.", key) : 0,
			 constraint ? errtableconstraint(table->rel, constraint) : errtable(table->rel)));
}

void
gsql_table_refuses(Relation rel, const char *operation)
{
	ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
					errmsg("graph table \"%s\" does not support %s", RelationGetRelationName(rel),
						   operation)));
}

static ItemPointerData
lock_target(GsqlLockKind kind, uint32 number)
{
	ItemPointerData target;

	ItemPointerSet(&target, number, FIRST_LOCK_OFFSET + kind);
	return target;
}

void
gsql_lock(Relation rel, GsqlLockKind kind, uint32 number, LOCKMODE mode)
{
	ItemPointerData target = lock_target(kind, number);

	LockTuple(rel, &target, mode);
}

void
gsql_unlock(Relation rel, GsqlLockKind kind, uint32 number, LOCKMODE mode)
{
	ItemPointerData target = lock_target(kind, number);

	UnlockTuple(rel, &target, mode);
}

typedef void (*LockAction)(Relation rel, GsqlLockKind kind, uint32 number, LOCKMODE mode);

/* In one order for all writers, as those who wait for an exclusive lock hold up shared ones. */
static void
act_on_ends(const GsqlTable *table, GsqlIdentity edge, LockAction act)
{
	GsqlVertexId ids[] = {edge.vertex, edge.neighbor};
	const GsqlEndpointPair *pair = &table->shape.pair;
	int first = pair->from != pair->to ? pair->from > pair->to : ids[0] > ids[1];

	act(table->ends[first]->rel, GSQL_IDENTITY_LOCK, ids[first], ShareLock);
	act(table->ends[!first]->rel, GSQL_IDENTITY_LOCK, ids[!first], ShareLock);
}

static void
act_on_identity(const GsqlTable *table, GsqlIdentity identity, bool with_ends, LockAction act)
{
	uint32 number = identity.vertex;

	act(table->rel, GSQL_WRITE_LOCK, 0, ShareLock);
	if (table->shape.kind == GSQL_TABLE_EDGE)
	{
		if (with_ends)
			act_on_ends(table, identity, act);
		identity.tag &= ~GSQL_TAG_COLLISIONS;
		number = hash_bytes((unsigned char *) &identity, sizeof(identity));
	}
	act(table->rel, GSQL_IDENTITY_LOCK, number, ExclusiveLock);
}

void
gsql_lock_identity(const GsqlTable *table, GsqlIdentity identity)
{
	act_on_identity(table, identity, false, gsql_lock);
}

void
gsql_unlock_identity(const GsqlTable *table, GsqlIdentity identity)
{
	act_on_identity(table, identity, false, gsql_unlock);
}

void
gsql_begin_claim(const GsqlTable *table, GsqlIdentity identity)
{
	act_on_identity(table, identity, true, gsql_lock);
}

void
gsql_release_claim(const GsqlTable *table, GsqlIdentity identity)
{
	act_on_identity(table, identity, true, gsql_unlock);
}
