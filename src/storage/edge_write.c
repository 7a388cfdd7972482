/*
 * edge_write.c
 *    Storing one edge in the tail.
 */
#include "postgres.h"

#include "access/xact.h"
#include "common/hashfn.h"

#include "storage/pairs.h"
#include "storage/write.h"

/* A search for the rows that have a new edge's ends and its discriminator's hash. */
typedef struct Probe
{
	Relation rel;
	TupleTableSlot *slot;
	GsqlDiscriminator discriminator;
	GsqlIdentity identity;

	GsqlHolder holder;					 /* of an equal edge */
	bool taken[GSQL_TAG_COLLISIONS + 1]; /* by edges that are not equal */
	bool in_tail[GSQL_TAG_COLLISIONS + 1];
} Probe;

GsqlDiscriminator
gsql_discriminator(const GsqlTable *table)
{
	int count = table->shape.ndiscriminators;
	GsqlDiscriminator result = {count, table->shape.discriminators,
								palloc(count * sizeof(GsqlKeyType))};

	for (int i = 0; i < count; i++)
		gsql_key_type(TupleDescAttr(table->rel->rd_att, result.attnos[i] - 1), &result.types[i]);
	return result;
}

uint32
gsql_discriminator_tag(const GsqlDiscriminator *discriminator, TupleTableSlot *slot)
{
	uint32 hash = 0;

	for (int i = 0; i < discriminator->count; i++)
	{
		bool isnull;
		Datum value = slot_getattr(slot, discriminator->attnos[i], &isnull);

		hash = hash * 0x9E3779B1 + (isnull ? 1 : gsql_key_hash(&discriminator->types[i], value));
	}
	return hash & ~GSQL_TAG_COLLISIONS;
}

/* Whether a stored value equals the new edge's in discriminator column i. Nulls are equal. */
static bool
same_value(Probe *probe, int i, Datum stored, bool stored_null)
{
	bool isnull;
	Datum value = slot_getattr(probe->slot, probe->discriminator.attnos[i], &isnull);

	if (isnull || stored_null)
		return isnull == stored_null;
	return gsql_key_equal(&probe->discriminator.types[i], value, stored);
}

static void
note_row(Probe *probe, GsqlHolder holder, uint32 tag, bool equal)
{
	if (equal)
		probe->holder = holder;
	else
		probe->taken[tag & GSQL_TAG_COLLISIONS] = true;
}

static void
probe_tail(Probe *probe)
{
	GsqlIdentity high = probe->identity;
	GsqlTailAccess access = {probe->rel};
	GsqlCursor cursor;

	high.tag |= GSQL_TAG_COLLISIONS;
	for (const GsqlTailEntry *entry =
			 gsql_cursor_begin(&cursor, gsql_tail_tree(probe->rel), &probe->identity, &high,
							   GSQL_WORDS(GsqlIdentity));
		 entry != NULL; entry = gsql_cursor_next(&cursor))
	{
		GsqlHolder holder = gsql_tail_holder(&access, entry);
		bool equal = true;

		probe->in_tail[entry->identity.tag & GSQL_TAG_COLLISIONS] = true;
		if (holder.fate == GSQL_ABORTED)
			continue;

		/* Its toasted values vanish if it aborts, so wait before comparing. */
		for (int i = 0; holder.fate == GSQL_LIVE && equal && i < probe->discriminator.count; i++)
		{
			bool isnull;
			Datum value = gsql_tail_attribute(&access, probe->discriminator.attnos[i], &isnull);

			equal = same_value(probe, i, value, isnull);
		}
		note_row(probe, holder, entry->identity.tag, equal);
	}
	gsql_tail_release(&access);
}

static void
probe_layer_row(void *arg, const GsqlLayer *layer, GsqlRowSet row, const int *asked)
{
	Probe *probe = arg;
	GsqlHolder holder = {gsql_layer_fate(layer), layer->xid};
	bool equal = true;
	uint32 tag = 0;

	if (probe->discriminator.count > 0)
		gsql_segment_numbers(probe->rel, row, GSQL_CHUNK_TAGS, &tag);
	if (holder.fate == GSQL_ABORTED || probe->in_tail[tag & GSQL_TAG_COLLISIONS])
		return;
	for (int i = 0; holder.fate == GSQL_LIVE && equal && i < probe->discriminator.count; i++)
	{
		Datum value;
		bool isnull;

		gsql_segment_column(probe->rel, row, probe->discriminator.attnos[i], &value, &isnull);
		equal = same_value(probe, i, value, isnull);
	}
	note_row(probe, holder, tag, equal);
}

static void
run_probe(Probe *probe)
{
	uint64 edge = GSQL_PAIR(probe->identity.vertex, probe->identity.neighbor);

	probe->holder.fate = GSQL_ABORTED;
	memset(probe->taken, false, sizeof(probe->taken));
	memset(probe->in_tail, false, sizeof(probe->in_tail));
	probe_tail(probe);
	gsql_match_edges(probe->rel, gsql_unaborted_layers(probe->rel), probe->identity.part, &edge,
					 probe->discriminator.count > 0 ? &probe->identity.tag : NULL, 1,
					 probe_layer_row, probe);
}

static uint32
free_tag(const Probe *probe)
{
	for (int i = 0; i <= GSQL_TAG_COLLISIONS; i++)
		if (!probe->taken[i])
			return probe->identity.tag | i;
	ereport(ERROR, (errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
					errmsg("too many edges between two vertices in \"%s\" have discriminators with "
						   "the same hash",
						   RelationGetRelationName(probe->rel))));
}

/* The forward identity of a row, whose endpoints are created if need be. */
static GsqlIdentity
resolve_ends(GsqlTable *table, TupleTableSlot *slot)
{
	Datum keys[] = {gsql_table_key(table, slot, GSQL_FROM_ATTNO),
					gsql_table_key(table, slot, GSQL_TO_ATTNO)};
	GsqlVertexId ids[2];
	int first;

	for (int i = 0; i < 2; i++)
	{
		gsql_dictionary_assign(table->ends[i], &keys[i], 1, &ids[i]);
		gsql_create_endpoints(table->ends[i], &keys[i], &ids[i], 1);
	}
	first = table->shape.symmetric && ids[0] > ids[1];
	return (GsqlIdentity){GSQL_PART(0, GSQL_FORWARD), ids[first], ids[!first]};
}

GsqlHolder
gsql_offer_edge(GsqlTable *table, TupleTableSlot *slot, CommandId cid)
{
	Relation rel = table->rel;
	Probe probe = {rel, slot, gsql_discriminator(table), resolve_ends(table, slot)};
	GsqlIdentity both[2];
	GsqlTailEntry entry;
	uint32 lock;

	probe.identity.tag = gsql_discriminator_tag(&probe.discriminator, slot);
	lock = hash_bytes((unsigned char *) &probe.identity, sizeof(GsqlIdentity));
	for (;;)
	{
		gsql_lock_identity(rel, lock);
		run_probe(&probe);
		if (probe.holder.fate == GSQL_ABORTED)
			break;
		gsql_unlock_identity(rel, lock);
		if (probe.holder.fate == GSQL_LIVE)
			return probe.holder;
		gsql_wait_for(rel, &probe.holder);
	}

	both[0] = probe.identity;
	both[0].tag = free_tag(&probe);
	both[1] =
		(GsqlIdentity){GSQL_PART(0, GSQL_BACKWARD), both[0].neighbor, both[0].vertex, both[0].tag};
	entry = gsql_tail_insert(rel, slot, cid, 0, both, 2, 0);
	gsql_unlock_identity(rel, lock);
	gsql_slot_stamp(slot, rel, gsql_tail_tid(&entry, false), GetCurrentTransactionId(), cid);
	return probe.holder;
}

void
gsql_insert_edge(GsqlTable *table, TupleTableSlot *slot, CommandId cid)
{
	if (gsql_offer_edge(table, slot, cid).fate == GSQL_LIVE)
		gsql_duplicate_key(table, slot);
}
