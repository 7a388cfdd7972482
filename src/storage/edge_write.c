/*
 * edge_write.c
 *    Storing one edge in the tail.
 */
#include "postgres.h"

#include "storage/ends.h"
#include "storage/pairs.h"
#include "storage/write.h"

/* A search for the rows that have a new edge's ends and its discriminator's hash. */
typedef struct Probe
{
	Relation rel;
	TupleTableSlot *slot;
	GsqlDiscriminator discriminator;
	const GsqlTailEntry *replaced;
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

bool
gsql_same_discriminator(const GsqlDiscriminator *discriminator, int i, NullableDatum a,
						NullableDatum b)
{
	if (a.isnull || b.isnull)
		return a.isnull == b.isnull;
	return gsql_key_equal(&discriminator->types[i], a.value, b.value);
}

/* Whether a stored value equals the new edge's in discriminator column i. */
static bool
same_value(Probe *probe, int i, Datum stored, bool stored_null)
{
	NullableDatum new;

	new.value = slot_getattr(probe->slot, probe->discriminator.attnos[i], &new.isnull);
	return gsql_same_discriminator(&probe->discriminator, i, new,
								   (NullableDatum){stored, stored_null});
}

static void
note_row(Probe *probe, GsqlHolder holder, uint32 tag, bool equal)
{
	if (equal)
		gsql_combine_holders(&probe->holder, holder);
	else
		probe->taken[tag & GSQL_TAG_COLLISIONS] = true;
}

static void
probe_tail(Probe *probe)
{
	const GsqlTailEntry *replaced = probe->replaced;
	GsqlTailAccess access = {probe->rel};
	GsqlCursor cursor;

	for (const GsqlTailEntry *entry =
			 gsql_tail_versions(&cursor, probe->rel, probe->identity, GSQL_TAG_COLLISIONS);
		 entry != NULL; entry = gsql_cursor_next(&cursor))
	{
		GsqlHolder holder = gsql_tail_holder(&access, entry);
		bool equal = true;

		probe->in_tail[entry->identity.tag & GSQL_TAG_COLLISIONS] = true;
		if ((holder.fate == GSQL_ABORTED && !holder.lingers) ||
			(replaced != NULL && entry->block == replaced->block &&
			 entry->offset == replaced->offset))
			continue;

		/* Its toasted values vanish if it aborts, so wait before comparing. */
		for (int i = 0; holder.fate != GSQL_RUNNING && equal && i < probe->discriminator.count; i++)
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
	GsqlHolder holder = gsql_layer_holder(layer);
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

	probe->holder = (GsqlHolder){GSQL_ABORTED};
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

GsqlIdentity
gsql_edge_identity(const GsqlTable *table, int pair, GsqlVertexId from, GsqlVertexId to)
{
	if (table->pairs[pair].symmetric && from > to)
		return (GsqlIdentity){GSQL_PART(pair, GSQL_FORWARD), to, from};
	return (GsqlIdentity){GSQL_PART(pair, GSQL_FORWARD), from, to};
}

/* Begin the claim at a time when both endpoints stand, creating them if need be. */
static void
claim_with_endpoints(GsqlTable *table, GsqlIdentity identity, const Datum *keys, GsqlVertexId *ids)
{
	GsqlDictionary *const *ends = table->pairs[GSQL_PAIR_OF(identity.part)].ends;

	for (;;)
	{
		int end = 0;

		gsql_begin_claim(table, identity);
		while (end < 2 && gsql_endpoints_stand((GsqlEndpoints){ends[end], &ids[end], 1}))
			end++;
		if (end == 2)
			return;
		gsql_release_claim(table, identity);
		for (; end < 2; end++)
			gsql_create_endpoints(ends[end], &keys[end], &ids[end], 1);
	}
}

GsqlHolder
gsql_claim_edge(GsqlTable *table, TupleTableSlot *slot, const GsqlTailEntry *replaced,
				GsqlTailEntry *entry)
{
	GsqlEnds ends = gsql_settle_ends(table, slot);
	Probe probe = {table->rel, slot, gsql_discriminator(table), replaced};
	GsqlVertexId ids[2];

	for (int end = 0; end < 2; end++)
		gsql_dictionary_assign(table->pairs[ends.pair].ends[end], &ends.keys[end], 1, &ids[end]);
	probe.identity = gsql_edge_identity(table, ends.pair, ids[0], ids[1]);
	probe.identity.tag = gsql_discriminator_tag(&probe.discriminator, slot);
	for (;;)
	{
		claim_with_endpoints(table, probe.identity, ends.keys, ids);
		run_probe(&probe);
		if (probe.holder.fate == GSQL_ABORTED)
			break;
		gsql_release_claim(table, probe.identity);
		if (probe.holder.fate == GSQL_LIVE)
			return probe.holder;
		gsql_wait_for(table->rel, &probe.holder);
	}

	/* Our snapshot would see the key twice. */
	if (probe.holder.lingers)
		gsql_report_concurrent_change();
	*entry = (GsqlTailEntry){probe.identity};
	entry->identity.tag = free_tag(&probe);
	return probe.holder;
}

GsqlHolder
gsql_offer_edge(GsqlTable *table, TupleTableSlot *slot, CommandId cid)
{
	GsqlTailEntry entry;
	GsqlHolder holder = gsql_claim_edge(table, slot, NULL, &entry);

	if (holder.fate != GSQL_LIVE)
		gsql_store_claimed(table, entry, slot, cid, 0);
	return holder;
}

void
gsql_insert_edge(GsqlTable *table, TupleTableSlot *slot, CommandId cid)
{
	if (gsql_offer_edge(table, slot, cid).fate == GSQL_LIVE)
		gsql_duplicate_key(table, slot);
}
