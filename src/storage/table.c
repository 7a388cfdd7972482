/*
 * table.c
 *    A graph table as its readers and writers hold it, and the writers' locks.
 */
#include "postgres.h"

#include "access/sysattr.h"
#include "access/table.h"
#include "common/hashfn.h"
#include "miscadmin.h"
#include "optimizer/optimizer.h"
#include "storage/lmgr.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/rls.h"

#include "compat/compat.h"
#include "storage/key.h"
#include "storage/table.h"

/* Our locks are tuple locks on offsets that no heap page has. */
#define FIRST_LOCK_OFFSET 0xFF00

typedef struct CachedPair
{
	GsqlEndpointPair tables;
	NameData names[2];
} CachedPair;

/* In rd_amcache, which taking any lock may free. */
typedef struct Cache
{
	GsqlShape shape;
	CachedPair pairs[FLEXIBLE_ARRAY_MEMBER];
} Cache;

static bool
reads_an_end(const char *expression, const AttrNumber *type_columns)
{
	Bitmapset *columns = NULL;

	pull_varattnos(stringToNode(expression), 1, &columns);
	for (int i = -1; (i = bms_next_member(columns, i)) >= 0;)
	{
		int attno = i + FirstLowInvalidHeapAttributeNumber;

		if (attno == InvalidAttrNumber || gsql_names_an_end(type_columns, attno))
			return true;
	}
	return false;
}

static bool
ends_are_watched(Relation rel, const AttrNumber *type_columns)
{
	const TupleConstr *constraints = RelationGetDescr(rel)->constr;
	bool watched = false;

	for (int i = 0; constraints != NULL && i < constraints->num_check; i++)
		watched |= reads_an_end(constraints->check[i].ccbin, type_columns);
	for (int i = 0; constraints != NULL && i < constraints->num_defval; i++)
		watched |= reads_an_end(constraints->defval[i].adbin, type_columns);
	return watched;
}

static GsqlShape
read_shape(Relation rel, const GsqlDefinition *definition)
{
	GsqlShape shape = {.kind = definition->kind, .key = definition->key, .npairs = 1};
	ListCell *cell;

	if (shape.kind == GSQL_TABLE_VERTEX)
	{
		shape.key_is_exact = gsql_key_is_exact(TupleDescAttr(rel->rd_att, shape.key - 1));
		return shape;
	}
	shape.npairs = definition->npairs;
	memcpy(shape.type_columns, definition->type_columns, sizeof(shape.type_columns));
	shape.directed = definition->directed;
	shape.ends_are_watched = shape.npairs > 1 && ends_are_watched(rel, shape.type_columns);
	shape.exact_keys = gsql_key_is_exact(TupleDescAttr(rel->rd_att, GSQL_FROM_ATTNO - 1)) &&
					   gsql_key_is_exact(TupleDescAttr(rel->rd_att, GSQL_TO_ATTNO - 1));
	foreach(cell, definition->discriminators)
		shape.discriminators[shape.ndiscriminators++] = lfirst_int(cell);
	return shape;
}

static const Cache *
table_cache(Relation rel)
{
	if (rel->rd_amcache == NULL)
	{
		const GsqlDefinition *definition = gsql_table_definition(rel);
		GsqlShape shape = read_shape(rel, definition);
		Cache *cache = MemoryContextAlloc(
			CacheMemoryContext, offsetof(Cache, pairs) + definition->npairs * sizeof(CachedPair));

		cache->shape = shape;
		for (int i = 0; i < definition->npairs; i++)
		{
			cache->pairs[i].tables = definition->pairs[i];
			for (int end = 0; end < 2; end++)
				namestrcpy(&cache->pairs[i].names[end], definition->end_names[i][end]);
		}
		rel->rd_amcache = cache;
	}
	return rel->rd_amcache;
}

GsqlShape
gsql_table_shape(Relation rel)
{
	/* Retyping a key may build its indexes before the definition is back. */
	if (rel->rd_amcache == NULL && gsql_table_kind(rel) == GSQL_TABLE_VERTEX &&
		gsql_lacks_definition(rel))
		return (GsqlShape){.kind = GSQL_TABLE_VERTEX, .npairs = 1};
	return table_cache(rel)->shape;
}

static GsqlEndpointPair
table_pair(Relation rel, int pair)
{
	return table_cache(rel)->pairs[pair].tables;
}

Oid
gsql_part_owner(Relation rel, uint32 part)
{
	GsqlEndpointPair pair = table_pair(rel, GSQL_PAIR_OF(part));

	return part % 2 == GSQL_FORWARD ? pair.from : pair.to;
}

bool
gsql_part_has_flips(Relation rel, uint32 part)
{
	GsqlShape shape = gsql_table_shape(rel);

	return shape.kind == GSQL_TABLE_EDGE && !shape.directed && part % 2 == GSQL_FORWARD &&
		   gsql_part_owner(rel, part) == gsql_part_owner(rel, part + 1);
}

GsqlTable *
gsql_table_open_to_scan(Relation rel)
{
	GsqlTable vertices = {rel, gsql_table_shape(rel)};

	if (vertices.shape.kind != GSQL_TABLE_VERTEX)
		return gsql_table_open(rel, AccessShareLock);
	return memcpy(palloc(sizeof(GsqlTable)), &vertices, sizeof(GsqlTable));
}

static GsqlDictionary *
open_endpoint(GsqlTable *table, Oid relid, LOCKMODE mode)
{
	ListCell *cell;

	foreach(cell, table->endpoints)
		if (RelationGetRelid(((GsqlDictionary *) lfirst(cell))->rel) == relid)
			return lfirst(cell);
	table->endpoints = lappend(table->endpoints, gsql_dictionary_open(table_open(relid, mode)));
	return llast(table->endpoints);
}

static void
open_pair(GsqlTable *table, int number, LOCKMODE mode)
{
	CachedPair cached = table_cache(table->rel)->pairs[number];
	GsqlPair *pair = &table->pairs[number];

	pair->ends[0] = open_endpoint(table, cached.tables.from, mode);
	pair->ends[1] = open_endpoint(table, cached.tables.to, mode);
	pair->symmetric = !table->shape.directed && pair->ends[0] == pair->ends[1];
	for (int end = 0; end < 2 && table->shape.npairs > 1; end++)
	{
		Relation vertices = pair->ends[end]->rel;
		AttrNumber key = gsql_table_shape(vertices).key;

		pair->names[end] = CStringGetTextDatum(NameStr(cached.names[end]));
		pair->texts[end] = gsql_key_text(TupleDescAttr(RelationGetDescr(table->rel), end),
										 TupleDescAttr(RelationGetDescr(vertices), key - 1));
	}
}

GsqlTable *
gsql_table_open(Relation rel, LOCKMODE mode)
{
	GsqlTable *table = palloc0(sizeof(GsqlTable));

	table->rel = rel;
	table->shape = gsql_table_shape(rel);
	if (table->shape.kind == GSQL_TABLE_VERTEX)
	{
		table->dictionary = gsql_dictionary_open(rel);
		return table;
	}
	table->pairs = palloc0(table->shape.npairs * sizeof(GsqlPair));
	for (int i = 0; i < table->shape.npairs; i++)
		open_pair(table, i, mode);
	return table;
}

void
gsql_table_close(GsqlTable *table)
{
	ListCell *cell;

	foreach(cell, table->endpoints)
		table_close(((GsqlDictionary *) lfirst(cell))->rel, NoLock);
}

GsqlVertexId
gsql_table_id_limit(const GsqlTable *table, int pair)
{
	return gsql_dictionary_size(table->pairs != NULL ? table->pairs[pair].ends[0]->rel
													 : table->rel);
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
	for (int end = 0; end < 2 && table->shape.npairs > 1; end++)
		describe_column(slot, table->shape.type_columns[end], names, values);
	for (int i = 0; i < table->shape.ndiscriminators; i++)
		describe_column(slot, table->shape.discriminators[i], names, values);
	return psprintf("(%s)=(%s)", names->data, values->data);
}

void
gsql_duplicate_key(const GsqlTable *table, TupleTableSlot *slot)
{
	char *key = describe_key(table, slot);
	Oid index = gsql_primary_key_index(table->rel);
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
	GsqlDictionary *const *ends = table->pairs[GSQL_PAIR_OF(edge.part)].ends;
	int first = ends[0] != ends[1] ? RelationGetRelid(ends[0]->rel) > RelationGetRelid(ends[1]->rel)
								   : ids[0] > ids[1];

	act(ends[first]->rel, GSQL_IDENTITY_LOCK, ids[first], ShareLock);
	act(ends[!first]->rel, GSQL_IDENTITY_LOCK, ids[!first], ShareLock);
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
