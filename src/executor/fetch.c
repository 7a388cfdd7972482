/*
 * fetch.c
 *    Reading attributes and degrees from storage, a batch at a time.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "executor/attribute_cache.h"
#include "executor/rows.h"
#include "executor/sort.h"
#include "executor/vertex_set.h"

typedef struct FetchedAttribute
{
	AttrNumber attno;
	GsqlVector values;
} FetchedAttribute;

int
gsql_type_of(const GsqlRun *run, GsqlVertex vertex)
{
	int type = list_length(run->program->vertex_types) - 1;

	while (type > 0 && !gsql_range_has(run->types[type].ids, vertex))
		type--;
	return type;
}

/*
 * The distinct vertices, ascending, as storage reads them fastest. Sets *places
 * to where each of the given ones went, or to NULL if they were so already.
 */
static const GsqlVertex *
ascending(const GsqlVertex *vertices, int *count, uint32 **places)
{
	int given = *count;
	int descents = 0;
	GsqlPlaced *pairs;
	GsqlVertex *distinct;

	for (int i = 1; i < given; i++)
		descents += vertices[i] <= vertices[i - 1];
	*places = NULL;
	if (descents == 0)
		return vertices;

	pairs = palloc(sizeof(uint64) * given);
	for (int i = 0; i < given; i++)
		pairs[i] = gsql_place(vertices[i], i);
	gsql_sort_placed(pairs, given);

	distinct = gsql_new_array(GSQL_VERTEX, given);
	*places = palloc(sizeof(uint32) * given);
	*count = 0;
	for (int i = 0; i < given; i++)
	{
		if (i == 0 || gsql_placed_vertex(pairs[i]) != gsql_placed_vertex(pairs[i - 1]))
			distinct[(*count)++] = gsql_placed_vertex(pairs[i]);
		(*places)[gsql_placed_at(pairs[i])] = *count - 1;
	}
	return distinct;
}

/* The stored ids of those ascending vertices that have the type, which start at *first. */
static const GsqlVertexId *
ids_of_type(const GsqlRun *run, int type, const GsqlVertex *vertices, int count, int *first,
			int *found)
{
	GsqlRange range = run->types[type].ids;
	GsqlVertexId *ids;

	*first = (int) gsql_lower_bound(vertices, count, range.first);
	*found = (int) gsql_lower_bound(vertices, count, range.end) - *first;
	if (range.first == 0)
		return vertices;
	ids = palloc(sizeof(GsqlVertexId) * *found);
	for (int i = 0; i < *found; i++)
		ids[i] = vertices[*first + i] - range.first;
	return ids;
}

static void
show_as_text(Oid type, const char *prefix, Datum *values, const bool *nulls, int count)
{
	Oid output;
	bool is_varlena;

	getTypeOutputInfo(type, &output, &is_varlena);
	for (int i = 0; i < count; i++)
	{
		char *shown;

		if (nulls[i])
			continue;
		shown = OidOutputFunctionCall(output, values[i]);
		values[i] = CStringGetTextDatum(prefix != NULL ? psprintf("%s:%s", prefix, shown) : shown);
	}
}

GsqlVector
gsql_fetch_attribute(GsqlRun *run, const GsqlNode *node, GsqlVector vertices, int count,
					 bool are_visible)
{
	GsqlKind kind = node->type.kind;
	int ndistinct = count;
	uint32 *places;
	const GsqlVertex *distinct = ascending(vertices.data, &ndistinct, &places);
	Datum *values = palloc(sizeof(Datum) * ndistinct);
	bool *nulls = memset(palloc(ndistinct), true, ndistinct);
	void *data = palloc0(gsql_kind_width(kind) * ndistinct);
	GsqlVector result = {data, NULL};

	for (int type = 0; type < node->nfields; type++)
	{
		const GsqlField *field = &node->fields[type];
		const GsqlProgramVertexType *known = list_nth(run->program->vertex_types, type);
		const GsqlVertexId *ids;
		int first;
		int found;

		if (field->attno == InvalidAttrNumber)
			continue;
		ids = ids_of_type(run, type, distinct, ndistinct, &first, &found);
		if (found == 0)
			continue;
		gsql_read_via_cache(
			run, type, field->attno,
			(GsqlAttributeRead){ids, found, are_visible, places != NULL, values, nulls + first});
		if (field->as_text)
			show_as_text(field->stored_type, field->has_type ? known->catalog->name : NULL, values,
						 nulls + first, found);
		gsql_array_from_datums(kind, field->as_text ? node->type.sql_type : field->stored_type,
							   gsql_array_at(kind, data, first), values, found);
	}

	if (memchr(nulls, true, ndistinct) != NULL)
		result.status = (const uint8 *) nulls;
	if (places != NULL)
		result = gsql_vector_gather(kind, result, places, count);
	if (vertices.status != NULL)
	{
		uint8 *status = palloc(count);

		for (int i = 0; i < count; i++)
			status[i] = vertices.status[i] != 0 ? vertices.status[i] : gsql_status_at(result, i);
		result.status = status;
	}
	return result;
}

/* Storage gives an attribute for its whole batch, which several batches of rows then share. */
static GsqlVector
whole_edge_attribute(const GsqlCell *part, GsqlEdgeSource *source)
{
	const GsqlField *field = &part->fields[source->route];
	FetchedAttribute *fetched;
	MemoryContext caller;
	Datum *values;
	bool *nulls;
	ListCell *cell;

	foreach(cell, source->attributes)
		if (((FetchedAttribute *) lfirst(cell))->attno == field->attno)
			return ((FetchedAttribute *) lfirst(cell))->values;

	caller = MemoryContextSwitchTo(source->context);
	values = palloc(sizeof(Datum) * source->nedges);
	nulls = palloc(source->nedges);
	gsql_edge_fetch(source->reader, field->attno, values, nulls);
	fetched = palloc(sizeof(FetchedAttribute));
	fetched->attno = field->attno;
	fetched->values =
		gsql_vector_from_datums(part->type.kind, field->stored_type, values, nulls, source->nedges);
	source->attributes = lappend(source->attributes, fetched);
	MemoryContextSwitchTo(caller);
	return fetched->values;
}

static GsqlVector
fetch_edge_attribute(const GsqlCell *part, GsqlRows *rows)
{
	GsqlKind kind = part->type.kind;
	uint32 first = rows->positions[0];
	GsqlVector whole;

	if (part->fields[rows->source->route].attno == InvalidAttrNumber)
		return gsql_vector_repeat(kind, (GsqlValue){0}, GSQL_STATUS_NULL, rows->count);
	whole = whole_edge_attribute(part, rows->source);
	/* The positions of a join's rows, which have no owners, are in no order. */
	if (rows->owners == NULL || rows->positions[rows->count - 1] - first != rows->count - 1)
		return gsql_vector_gather(kind, whole, rows->positions, rows->count);
	return (GsqlVector){gsql_array_at(kind, whole.data, first),
						whole.status != NULL ? whole.status + first : NULL};
}

/* Of rows of edges. */
GsqlVector
gsql_fetch_edge_cell(GsqlRun *run, const GsqlCell *cell, GsqlRows *rows)
{
	const GsqlEdgeSource *source = rows->source;
	bool is_owner =
		gsql_is_from_end(cell->kind, source->way) == (source->adjacency->direction == GSQL_FORWARD);
	const char *name =
		cell->kind == GSQL_CELL_EDGE_NAME ? source->way->edge_name : source->way->edge->name;

	if (cell->kind == GSQL_CELL_EDGE_ATTRIBUTE)
		return fetch_edge_attribute(cell, rows);
	if (cell->type.kind == GSQL_VERTEX)
		return (GsqlVector){
			gsql_row_vertices(rows, is_owner ? rows->owner : GSQL_OTHER_SIDE(rows->owner)), NULL};
	return gsql_vector_repeat(GSQL_DATUM, (GsqlValue){.datum = CStringGetTextDatum(name)}, 0,
							  rows->count);
}

static void
subtract_loops(GsqlEdgeReader *reader, const GsqlVertexId *ids, int count, int64 *degrees)
{
	const GsqlEdgeBatch *batch;

	gsql_edge_seek_vertices(reader, ids, count);
	while ((batch = gsql_edge_next(reader)) != NULL)
	{
		CHECK_FOR_INTERRUPTS();
		for (int list = 0; list < batch->nlists; list++)
		{
			int loops = 0;

			for (uint32 i = batch->starts[list]; i < batch->starts[list + 1]; i++)
				loops += batch->neighbors[i] == batch->vertices[list];
			if (loops > 0)
				degrees[gsql_lower_bound(ids, count, batch->vertices[list])] -= loops;
		}
	}
}

/* Of strictly ascending vertices. Unless exact, an undirected self-loop counts twice. */
void
gsql_count_degrees(GsqlRun *run, int degree, const GsqlVertex *vertices, int count, bool exact,
				   int64 *degrees)
{
	ListCell *cell;

	memset(degrees, 0, sizeof(int64) * count);
	foreach(cell, ((GsqlDegree *) list_nth(run->program->degrees, degree))->adjacencies)
	{
		int index = lfirst_int(cell);
		const GsqlAdjacency *adjacency = list_nth(run->program->adjacencies, index);
		int first;
		int found;
		const GsqlVertexId *ids =
			ids_of_type(run, adjacency->owner_type, vertices, count, &first, &found);
		GsqlEdgeReader *reader;

		if (found == 0 || !gsql_adjacency_is_wanted(run, adjacency))
			continue;
		reader = gsql_open_adjacency(run, index, &run->adjacencies[index].counter);
		gsql_edge_add_degrees(reader, ids, found, degrees + first);
		if (exact && adjacency->skip_loops)
			subtract_loops(reader, ids, found, degrees + first);
	}
}

static void
count_batch(GsqlRun *run, int degree, GsqlVertex batch)
{
	GsqlDegreeCache *cache = &run->degree_caches[degree];
	GsqlVertex first = batch * GSQL_BATCH_SIZE;
	int count = Min(run->nvertices - first, GSQL_BATCH_SIZE);
	GsqlVertex vertices[GSQL_BATCH_SIZE];
	int64 degrees[GSQL_BATCH_SIZE];

	CHECK_FOR_INTERRUPTS();
	for (int i = 0; i < count; i++)
		vertices[i] = first + i;
	gsql_count_degrees(run, degree, vertices, count, true, degrees);
	for (int i = 0; i < count; i++)
		cache->degrees[first + i] = (uint32) degrees[i];
	cache->counted[batch] = true;
}

GSQL_VECTORIZED static bool
are_consecutive(const GsqlVertex *vertices, int count)
{
	GsqlVertex differences = 0;

	for (int i = 0; i < count; i++)
		differences |= vertices[i] ^ (vertices[0] + i);
	return count > 0 && differences == 0;
}

GSQL_VECTORIZED static void
look_up_degrees(GsqlRun *run, int degree, const GsqlVertex *vertices, int count, int64 *degrees)
{
	GsqlDegreeCache *cache = &run->degree_caches[degree];

	if (cache->degrees == NULL)
	{
		cache->degrees = gsql_allocate_large(run, sizeof(uint32) * run->nvertices);
		cache->counted = MemoryContextAllocZero(run->context, run->nvertices / GSQL_BATCH_SIZE + 1);
	}
	if (are_consecutive(vertices, count))
	{
		const uint32 *cached = cache->degrees + vertices[0];

		for (GsqlVertex batch = vertices[0] / GSQL_BATCH_SIZE;
			 batch <= vertices[count - 1] / GSQL_BATCH_SIZE; batch++)
			if (!cache->counted[batch])
				count_batch(run, degree, batch);
		for (int i = 0; i < count; i++)
			degrees[i] = cached[i];
		return;
	}
	for (int i = 0; i < count; i++)
	{
		if (unlikely(!cache->counted[vertices[i] / GSQL_BATCH_SIZE]))
			count_batch(run, degree, vertices[i] / GSQL_BATCH_SIZE);
		degrees[i] = cache->degrees[vertices[i]];
	}
}

/* Other gates may be open than when the cache was filled. Only many vertices repay filling it anew.
 */
static bool
renew_cache(GsqlRun *run, int index, int count)
{
	const GsqlDegree *degree = list_nth(run->program->degrees, index);
	GsqlDegreeCache *cache = &run->degree_caches[index];
	Bitmapset *wanted = NULL;
	MemoryContext caller;
	ListCell *cell;

	if (!degree->is_gated)
		return true;
	foreach(cell, degree->adjacencies)
		if (gsql_adjacency_is_wanted(run, list_nth(run->program->adjacencies, lfirst_int(cell))))
			wanted = bms_add_member(wanted, lfirst_int(cell));
	if (bms_equal(wanted, cache->wanted))
		return true;
	if (count < GSQL_BATCH_SIZE / 2)
		return false;

	caller = MemoryContextSwitchTo(run->context);
	bms_free(cache->wanted);
	cache->wanted = bms_copy(wanted);
	MemoryContextSwitchTo(caller);
	if (cache->counted != NULL)
		memset(cache->counted, 0, run->nvertices / GSQL_BATCH_SIZE + 1);
	return true;
}

const int64 *
gsql_fetch_degrees(GsqlRun *run, int degree, const GsqlVertex *vertices, int count)
{
	int64 *degrees = palloc(sizeof(int64) * count);
	int ndistinct = count;
	uint32 *places;

	if (run->caches_degrees && renew_cache(run, degree, count))
	{
		look_up_degrees(run, degree, vertices, count, degrees);
		return degrees;
	}
	vertices = ascending(vertices, &ndistinct, &places);
	gsql_count_degrees(run, degree, vertices, ndistinct, true, degrees);
	if (places == NULL)
		return degrees;
	return gsql_vector_gather(GSQL_INT, (GsqlVector){degrees, NULL}, places, count).data;
}
