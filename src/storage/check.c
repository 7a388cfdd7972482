/*
 * check.c
 *    gsql.check: looks for inconsistencies among what one snapshot sees.
 *
 * The rows that a scan returns are the reference. The readers that queries use
 * must tell the same story, by each of their ways in.
 */
#include "postgres.h"

#include "access/relation.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "common/hashfn.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/datum.h"
#include "utils/memutils.h"
#include "utils/resowner.h"
#include "utils/snapmgr.h"

#include "storage/edge_reader.h"
#include "storage/ends.h"
#include "storage/inspect.h"
#include "storage/pairs.h"
#include "storage/scratch.h"
#include "storage/vacuum.h"

#define MAX_PROBLEMS 100
#define IDS_AT_ONCE 4096

typedef struct Check
{
	Relation rel;
	Snapshot snapshot;
	MemoryContext context;
	List *problems;
	Bitmapset *attributes; /* the columns whose values are compared */
} Check;

/* A sum over rows, in any order, of a hash of each. */
typedef struct Digest
{
	int64 rows;
	uint64 sum;
} Digest;

/* A key that an edge has led to, by a hash of its bytes. */
typedef struct KnownKey
{
	uint64 print;
	GsqlVertexId id;
	bool filled;
} KnownKey;

/* The vertices of a table. */
typedef struct Vertices
{
	GsqlVertexReader *reader;
	GsqlVertexId limit;
	uint64 *visible;

	/* For the end of an edge */
	GsqlDictionary *dictionary;
	KnownKey *known; /* a key has one place */
	uint64 nknown;
} Vertices;

typedef void (*CheckStep)(Check *check, GsqlTable *table);

static void
report(Check *check, const char *problem)
{
	MemoryContext caller = MemoryContextSwitchTo(check->context);

	if (list_length(check->problems) < MAX_PROBLEMS)
		check->problems = list_append_unique(check->problems, makeString(pstrdup(problem)));
	MemoryContextSwitchTo(caller);
}

static Vertices
read_vertices(Check *check, Relation rel)
{
	Vertices vertices = {gsql_vertex_reader_open(rel, check->snapshot)};

	vertices.limit = gsql_vertex_id_limit(vertices.reader);
	vertices.visible = palloc0((vertices.limit / 64 + 1) * sizeof(uint64));
	gsql_vertex_mark_visible(vertices.reader, 0, vertices.limit, vertices.visible);
	return vertices;
}

static uint32
mix_value(uint32 hash, Form_pg_attribute column, Datum value, bool isnull)
{
	if (isnull)
		return hash_combine(hash, 0);
	if (column->attbyval)
		return hash_combine(hash, hash_bytes((unsigned char *) &value, sizeof(value)));
	return hash_combine(hash, datum_image_hash(value, false, column->attlen));
}

static void
add_row(Digest *digest, uint32 hash)
{
	digest->rows++;
	digest->sum += murmurhash32(hash);
}

static void
compare_digests(Check *check, Digest found, Digest scanned, const char *way)
{
	if (found.rows != scanned.rows)
		report(check, psprintf("%s finds %lld rows, and a scan %lld", way, (long long) found.rows,
							   (long long) scanned.rows));
	else if (found.sum != scanned.sum)
		report(check, psprintf("%s finds other rows than a scan", way));
}

/* The hash with which a scanned row's digest begins: that of its ids, found from its keys. */
typedef uint32 (*IdentifyRow)(Check *check, GsqlTable *table, TupleTableSlot *slot, void *arg);

static Digest
digest_scan(Check *check, GsqlTable *table, IdentifyRow identify, void *arg)
{
	TableScanDesc scan = table_beginscan(check->rel, check->snapshot, 0, NULL);
	TupleTableSlot *slot = table_slot_create(check->rel, NULL);
	MemoryContext caller = gsql_enter_scratch();
	Digest digest = {0};

	while (table_scan_getnextslot(scan, ForwardScanDirection, slot))
	{
		uint32 hash = identify(check, table, slot, arg);

		for (int i = 0; i < check->rel->rd_att->natts; i++)
			if (bms_is_member(i + 1, check->attributes))
				hash = mix_value(hash, TupleDescAttr(check->rel->rd_att, i), slot->tts_values[i],
								 slot->tts_isnull[i]);
		add_row(&digest, hash);
		MemoryContextReset(CurrentMemoryContext);
	}
	MemoryContextSwitchTo(caller);
	ExecDropSingleTupleTableSlot(slot);
	table_endscan(scan);
	return digest;
}

/* Add rows to a digest, taking their attributes from one reader or the other. */
static void
digest_attributes(Check *check, GsqlVertexReader *vertices, GsqlEdgeReader *edges,
				  const GsqlVertexId *ids, uint32 *hashes, int count, Digest *digest)
{
	MemoryContext caller = gsql_enter_scratch();
	Datum *values = palloc(count * sizeof(Datum));
	bool *nulls = palloc(count);

	for (int a = 0; a < check->rel->rd_att->natts; a++)
	{
		Form_pg_attribute column = TupleDescAttr(check->rel->rd_att, a);

		if (!bms_is_member(a + 1, check->attributes))
			continue;
		if (edges != NULL)
			gsql_edge_fetch(edges, a + 1, values, nulls);
		else
			gsql_vertex_fetch(vertices, a + 1, ids, count, values, nulls);
		for (int i = 0; i < count; i++)
			hashes[i] = mix_value(hashes[i], column, values[i], nulls[i]);
	}
	for (int i = 0; i < count; i++)
		add_row(digest, hashes[i]);
	gsql_leave_scratch(caller);
}

static uint32
identify_vertex(Check *check, GsqlTable *table, TupleTableSlot *slot, void *reader)
{
	BlockNumber block = ItemPointerGetBlockNumber(&slot->tts_tid);
	GsqlVertexId id;

	if (!gsql_vertex_find(reader, gsql_table_key(table, slot, table->shape.key), &id) ||
		(id != block && !(block & GSQL_HEAP_TID_BIT)))
		report(check, psprintf("the key of row (%u,%u) does not lead to it", block,
							   ItemPointerGetOffsetNumber(&slot->tts_tid)));
	return id;
}

static void
check_vertices(Check *check, GsqlTable *table)
{
	Vertices vertices = read_vertices(check, check->rel);
	Digest digest = {0};

	for (int64 first = 0; first < vertices.limit; first += IDS_AT_ONCE)
	{
		GsqlVertexId ids[IDS_AT_ONCE];
		uint32 hashes[IDS_AT_ONCE];
		int count = 0;

		/* In descending order, which the reader has to sort out. */
		for (int64 id = Min(first + IDS_AT_ONCE, vertices.limit) - 1; id >= first; id--)
			if (gsql_has_id(vertices.visible, id))
				ids[count++] = id;
		memcpy(hashes, ids, count * sizeof(uint32));
		digest_attributes(check, vertices.reader, NULL, ids, hashes, count, &digest);
	}
	compare_digests(check, digest, digest_scan(check, table, identify_vertex, vertices.reader),
					"reading by id");
}

static uint32
hash_ends(int pair, GsqlVertexId from, GsqlVertexId to)
{
	return hash_combine(hash_combine(murmurhash32(from), murmurhash32(~to)), pair);
}

/* Edges name the same keys again and again, and the dictionary is asked about each once or so. */
static bool
find_end(const Vertices *vertices, Datum key, GsqlVertexId *id)
{
	const GsqlKeyType *type = &vertices->dictionary->type;
	const void *bytes = type->by_value ? (void *) &key : DatumGetPointer(key);
	Size size = type->by_value ? sizeof(key) : datumGetSize(key, false, type->length);
	uint64 print = hash_bytes_extended(bytes, size, 0);
	KnownKey *known = &vertices->known[print % vertices->nknown];

	if (!known->filled || known->print != print)
	{
		if (!gsql_dictionary_find(vertices->dictionary, key, id))
			return false;
		*known = (KnownKey){print, *id, true};
	}
	*id = known->id;
	return true;
}

static Vertices
read_end(Check *check, GsqlTable *table, GsqlDictionary *dictionary)
{
	Vertices vertices = read_vertices(check, dictionary->rel);
	uint64 memory = (uint64) maintenance_work_mem * 1024 / list_length(table->endpoints);

	vertices.dictionary = dictionary;
	vertices.nknown = Min(2 * (uint64) vertices.limit, memory / sizeof(KnownKey)) + 1;
	vertices.known =
		palloc_extended(vertices.nknown * sizeof(KnownKey), MCXT_ALLOC_HUGE | MCXT_ALLOC_ZERO);
	return vertices;
}

/* Of those that have been read for each of the table's endpoints. */
static const Vertices *
vertices_at(const Vertices *all, const GsqlPair *pair, int end)
{
	while (all->dictionary != pair->ends[end])
		all++;
	return all;
}

static uint32
identify_edge(Check *check, GsqlTable *table, TupleTableSlot *slot, void *all)
{
	BlockNumber block = ItemPointerGetBlockNumber(&slot->tts_tid);
	OffsetNumber offset = ItemPointerGetOffsetNumber(&slot->tts_tid);
	const AttrNumber *types = table->shape.type_columns;
	GsqlVertexId ids[2] = {0, 0};
	int number = 0;
	const GsqlPair *pair;
	int first;

	if (table->shape.npairs > 1 &&
		(number = gsql_find_pair(table, gsql_table_key(table, slot, types[0]),
								 gsql_table_key(table, slot, types[1]))) < 0)
	{
		report(check, psprintf("row (%u,%u) belongs to no endpoint pair", block, offset));
		return 0;
	}
	pair = &table->pairs[number];
	for (int end = 0; end < 2; end++)
	{
		const Vertices *vertices = vertices_at(all, pair, end);
		Datum key;

		if (!gsql_text_spells_key(pair->texts[end], gsql_table_key(table, slot, end + 1), &key) ||
			!find_end(vertices, key, &ids[end]) || ids[end] >= vertices->limit ||
			!gsql_has_id(vertices->visible, ids[end]))
			report(check, psprintf("row (%u,%u) has no vertex at its %s end", block, offset,
								   end ? "TO" : "FROM"));
	}
	first = pair->symmetric && ids[0] > ids[1];
	return hash_ends(number, ids[first], ids[!first]);
}

/* Add the edges of the current seek to a digest, and take them off their vertices' degrees. */
static void
digest_seek(Check *check, GsqlEdgeReader *reader, uint32 part, int64 *degrees, Digest *digest)
{
	uint32 *hashes = palloc(GSQL_MAX_BATCH_EDGES * sizeof(uint32));
	const GsqlEdgeBatch *batch;

	while ((batch = gsql_edge_next(reader)) != NULL)
	{
		for (int list = 0; list < batch->nlists; list++)
			for (uint32 i = batch->starts[list]; i < batch->starts[list + 1]; i++)
			{
				GsqlVertexId ids[] = {batch->vertices[list], batch->neighbors[i]};

				hashes[i] = hash_ends(GSQL_PAIR_OF(part), ids[part % 2], ids[!(part % 2)]);
				degrees[ids[0] % IDS_AT_ONCE]--;
			}
		digest_attributes(check, NULL, reader, NULL, hashes, batch->nedges, digest);
	}
	pfree(hashes);
}

/* Even ids are sought by a list, and odd ones by a bitmap. */
static void
digest_range(Check *check, GsqlEdgeReader *reader, uint32 part, GsqlVertexId first, int count,
			 const uint64 *odd, Digest *digest)
{
	GsqlVertexId ids[IDS_AT_ONCE] = {0};
	int64 degrees[IDS_AT_ONCE] = {0};

	for (int i = 0; i < count; i++)
		ids[i] = first + i;
	gsql_edge_add_degrees(reader, ids, count, degrees);

	for (int i = 0; i < count; i += 2)
		ids[i / 2] = first + i;
	gsql_edge_seek_vertices(reader, ids, (count + 1) / 2);
	digest_seek(check, reader, part, degrees, digest);
	gsql_edge_seek_range(reader, first, first + count, odd);
	digest_seek(check, reader, part, degrees, digest);

	for (int i = 0; i < count; i++)
		if (degrees[i] != 0)
			report(check,
				   psprintf("the degree of vertex id %u is not the length of its list", first + i));
}

static Digest
digest_direction(Check *check, GsqlTable *table, GsqlDirection direction, const Vertices *all)
{
	Digest digest = {0};

	for (int pair = 0; pair < table->shape.npairs; pair++)
	{
		MemoryContext caller = gsql_enter_scratch();
		GsqlEdgeReader *reader =
			gsql_edge_reader_open(check->rel, check->snapshot, pair, direction);
		GsqlVertexId limit = vertices_at(all, &table->pairs[pair], direction)->limit;
		Size size = (limit / 64 + 1) * sizeof(uint64);
		uint64 *odd = memset(palloc(size), 0xAA, size);

		gsql_edge_reader_limit(reader, limit,
							   vertices_at(all, &table->pairs[pair], !direction)->limit);
		for (int64 first = 0; first < limit; first += IDS_AT_ONCE)
			digest_range(check, reader, GSQL_PART(pair, direction), first,
						 Min(limit - first, IDS_AT_ONCE), odd, &digest);
		gsql_leave_scratch(caller);
	}
	return digest;
}

static void
check_edges(Check *check, GsqlTable *table)
{
	Vertices *all = palloc(list_length(table->endpoints) * sizeof(Vertices));
	Digest scanned;
	ListCell *cell;

	foreach(cell, table->endpoints)
		all[foreach_current_index(cell)] = read_end(check, table, lfirst(cell));
	scanned = digest_scan(check, table, identify_edge, all);
	compare_digests(check, digest_direction(check, table, GSQL_FORWARD, all), scanned,
					"reading forward");
	compare_digests(check, digest_direction(check, table, GSQL_BACKWARD, all), scanned,
					"reading backward");
}

static void
check_tree(Check *check, GsqlTree tree)
{
	uint32 previous[GSQL_MAX_ENTRY_WORDS] = {0};
	GsqlCursor cursor;

	for (const uint32 *entry = gsql_cursor_begin(&cursor, tree, NULL, NULL, 0); entry != NULL;
		 entry = gsql_cursor_next(&cursor))
	{
		int word = 0;

		while (word < tree.width - 1 && entry[word] == previous[word])
			word++;
		if (entry[word] < previous[word])
			report(check, psprintf("the tree at block %u is out of order", tree.root));
		memcpy(previous, entry, tree.width * sizeof(uint32));
	}
}

static void
check_layer(Check *check, const GsqlLayer *layer, int directions)
{
	uint64 rows = 0;
	GsqlCursor cursor;

	check_tree(check, gsql_directory(check->rel, layer));
	for (const GsqlSegment *segment =
			 gsql_cursor_begin(&cursor, gsql_directory(check->rel, layer), NULL, NULL, 0);
		 segment != NULL; segment = gsql_cursor_next(&cursor))
		rows += segment->rows;
	if (rows != directions * layer->rows)
		report(check,
			   psprintf("the layer at block %u has the wrong number of rows", layer->directory));
}

/* A layer's rows must be in none of those listed before it. */
static void
check_overlap(Check *check, GsqlTable *table, GsqlLayers earlier, const GsqlLayer *layer,
			  uint32 part)
{
	MemoryContext caller = gsql_enter_scratch();
	GsqlMerge merge = {check->rel, check->rel, table->shape};
	bool *found = palloc(GSQL_MAX_BATCH_EDGES);
	GsqlLayerSource source;
	GsqlLists lists;

	gsql_lists_allocate(&lists, CurrentMemoryContext);
	for (gsql_layer_source_begin(&merge, &source, layer, part); source.has_segment;)
	{
		MemoryContext outer = gsql_enter_scratch();

		gsql_layer_source_decode(&merge, &source, &lists);
		gsql_match_identities(check->rel, earlier, part, source.run.edges, source.run.tags,
							  source.run.end, found);
		if (memchr(found, true, source.run.end) != NULL)
			report(check, psprintf("the layer at block %u repeats a row of another layer",
								   layer->directory));
		gsql_leave_scratch(outer);
	}
	gsql_leave_scratch(caller);
}

static void
check_versions_of_part(Check *check, uint32 part)
{
	GsqlLayers layers = gsql_all_layers(check->rel);
	GsqlTailWalk *walk = gsql_tail_walk_begin(check->rel, part);
	GsqlTailAccess access = {check->rel};

	while (gsql_tail_walk_next(walk))
		for (int i = 0; i < walk->count; i++)
		{
			int visible = 0;

			for (int64 e = walk->starts[i]; e < walk->starts[i + 1]; e++)
				if (gsql_tail_fetch(&access, &walk->entries[e], check->snapshot) && ++visible == 2)
				{
					gsql_confirm_layers(check->rel, &layers);
					report(check, psprintf("tuple (%u,%u) is a second live version of its row",
										   walk->entries[e].block, walk->entries[e].offset));
				}
		}
	gsql_tail_release(&access);
	gsql_tail_walk_end(walk);
}

static void
check_versions(Check *check, GsqlTable *table)
{
	for (int pair = 0; pair < table->shape.npairs; pair++)
		check_versions_of_part(check, GSQL_PART(pair, GSQL_FORWARD));
}

/* Most of them are read by the other steps, but not by all of their links. */
static void
check_pages(Check *check, GsqlTable *table)
{
	GsqlLayers layers = gsql_all_layers(check->rel);
	BlockNumber nblocks = RelationGetNumberOfBlocks(check->rel);
	uint8 *uses = gsql_mark_pages(check->rel, nblocks, false);

	for (BlockNumber block = 0; block < nblocks; block++)
	{
		Buffer buffer;
		bool lost;

		if (uses[block] == GSQL_USE_UNKNOWN)
			continue;
		CHECK_FOR_INTERRUPTS();
		buffer = ReadBuffer(check->rel, block);
		LockBuffer(buffer, BUFFER_LOCK_SHARE);
		lost = gsql_page_special(buffer) == NULL;
		UnlockReleaseBuffer(buffer);
		if (!lost)
			continue;
		gsql_confirm_layers(check->rel, &layers);
		report(check, psprintf("block %u is in use, but is free or in the tail", block));
	}
}

static void
check_structure(Check *check, GsqlTable *table)
{
	GsqlLayers layers = gsql_visible_layers(check->rel, check->snapshot);

	check_tree(check, gsql_tail_tree(check->rel));
	for (int i = 0; i < layers.count; i++)
	{
		check_layer(check, &layers.items[i], table->shape.kind == GSQL_TABLE_EDGE ? 2 : 1);
		for (int pair = 0; i > 0 && pair < table->shape.npairs; pair++)
			check_overlap(check, table, (GsqlLayers){i, layers.items}, &layers.items[i],
						  GSQL_PART(pair, GSQL_FORWARD));
	}
}

/* Damage that stops a step is a finding like any other. */
static void
run_step(Check *check, GsqlTable *table, CheckStep step)
{
	MemoryContext caller = CurrentMemoryContext;
	ResourceOwner owner = CurrentResourceOwner;

	BeginInternalSubTransaction(NULL);
	MemoryContextSwitchTo(caller);
	PG_TRY();
	{
		step(check, table);
		ReleaseCurrentSubTransaction();
	}
	PG_CATCH();
	{
		ErrorData *error;

		MemoryContextSwitchTo(caller);
		error = CopyErrorData();
		FlushErrorState();
		RollbackAndReleaseCurrentSubTransaction();
		CurrentResourceOwner = owner;
		if (ERRCODE_TO_CATEGORY(error->sqlerrcode) != ERRCODE_INTERNAL_ERROR)
			ReThrowError(error);
		report(check, error->message);
	}
	PG_END_TRY();
	MemoryContextSwitchTo(caller);
	CurrentResourceOwner = owner;
}

PG_FUNCTION_INFO_V1(gsql_check);

Datum
gsql_check(PG_FUNCTION_ARGS)
{
	ReturnSetInfo *result = (ReturnSetInfo *) fcinfo->resultinfo;
	Check check = {gsql_open_for_inspection(PG_GETARG_OID(0)), GetActiveSnapshot(),
				   CurrentMemoryContext};
	GsqlTable *table = gsql_table_open(check.rel, AccessShareLock);
	ListCell *cell;

	InitMaterializedSRF(fcinfo, MAT_SRF_USE_EXPECTED_DESC);
	for (int attno = 1; attno <= RelationGetNumberOfAttributes(check.rel); attno++)
		if (!TupleDescAttr(RelationGetDescr(check.rel), attno - 1)->attisdropped &&
			(table->pairs == NULL || !gsql_names_an_end(table->shape.type_columns, attno)))
			check.attributes = bms_add_member(check.attributes, attno);
	run_step(&check, table, check_structure);
	run_step(&check, table, check_pages);
	run_step(&check, table, check_versions);
	run_step(&check, table, table->shape.kind == GSQL_TABLE_EDGE ? check_edges : check_vertices);
	foreach(cell, check.problems)
	{
		Datum problem = CStringGetTextDatum(strVal(lfirst(cell)));
		bool isnull = false;

		tuplestore_putvalues(result->setResult, result->setDesc, &problem, &isnull);
	}
	gsql_table_close(table);
	relation_close(check.rel, NoLock);
	return (Datum) 0;
}
