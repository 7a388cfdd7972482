/*
 * match_estimate.c
 *    The size and the statistics of a pattern's binding table.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/pg_statistic.h"
#include "nodes/supportnodes.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"

#include "compiler/hop.h"
#include "planner/paths.h"
#include "storage/reader.h"

/* As with a heap, a plan made for an empty table should still do once it has grown. */
#define MIN_ESTIMATE 1000.0

PG_FUNCTION_INFO_V1(gsql_planner_support);

static double
count_vertices(List *types)
{
	double count = 0;
	ListCell *cell;

	foreach(cell, types)
	{
		Relation rel = table_open(((GsqlVertexType *) lfirst(cell))->relid, NoLock);

		count += gsql_vertex_id_limit(gsql_vertex_reader_open(rel, GetActiveSnapshot()));
		table_close(rel, NoLock);
	}
	return Max(count, MIN_ESTIMATE);
}

static double
count_edges(List *routes)
{
	double count = 0;
	ListCell *cell;

	foreach(cell, routes)
	{
		const GsqlRoute *route = lfirst(cell);
		Relation rel = table_open(route->edge->relid, NoLock);

		count += gsql_edge_estimate(
			gsql_edge_reader_open(rel, GetActiveSnapshot(), route->pair, route->direction));
		table_close(rel, NoLock);
	}
	return Max(count, MIN_ESTIMATE);
}

static GsqlMatchRel *
describe_match(const RangeTblEntry *entry, const Const *graph, const Const *text)
{
	GsqlMatchRel *match = palloc0(sizeof(GsqlMatchRel));
	GsqlPattern *pattern = gsql_bind_match(graph->consttype, graph->constvalue, text->constvalue);

	match->pattern = pattern;
	match->columns = gsql_pattern_columns(pattern, gsql_declared_columns(entry));
	match->nlegs =
		list_length(pattern->is_hop ? pattern->routes : pattern->types[GSQL_SLOT_SOURCE]);
	for (int end = 0; end < GSQL_NENDS; end++)
		match->vertices[end] = count_vertices(pattern->types[end]);
	match->rows =
		pattern->is_hop ? count_edges(pattern->routes) : match->vertices[GSQL_SLOT_SOURCE];
	return match;
}

static bool
is_value(const Node *node)
{
	return IsA(node, Const) && !((const Const *) node)->constisnull;
}

/* Only foreign tables have a use for fdw_private, so it keeps the answer. */
GsqlMatchRel *
gsql_match_rel(PlannerInfo *root, RelOptInfo *rel)
{
	RangeTblEntry *entry = root->simple_rte_array[rel->relid];
	FuncExpr *call = gsql_lone_call(entry);

	if (!gsql_is_call_of((Node *) call, gsql_match) || !is_value(linitial(call->args)) ||
		!is_value(lsecond(call->args)) || !ActiveSnapshotSet())
		return NULL;
	if (rel->fdw_private == NULL)
	{
		/* The genetic optimizer works in memory that does not last. */
		MemoryContext previous = MemoryContextSwitchTo(GetMemoryChunkContext(rel));

		rel->fdw_private = describe_match(entry, linitial(call->args), lsecond(call->args));
		MemoryContextSwitchTo(previous);
	}
	return rel->fdw_private;
}

static GsqlMatchRel *
match_of_call(PlannerInfo *root, const FuncExpr *call)
{
	for (int i = 1; call != NULL && root != NULL && i < root->simple_rel_array_size; i++)
		if (root->simple_rel_array[i] != NULL && gsql_lone_call(root->simple_rte_array[i]) == call)
			return gsql_match_rel(root, root->simple_rel_array[i]);
	return NULL;
}

/* Of all the extension's table functions, and of queries. */
Datum
gsql_planner_support(PG_FUNCTION_ARGS)
{
	SupportRequestRows *request = (SupportRequestRows *) PG_GETARG_POINTER(0);
	GsqlMatchRel *match;

	if (!IsA(request, SupportRequestRows) ||
		(match = match_of_call(request->root, (FuncExpr *) request->node)) == NULL)
		PG_RETURN_POINTER(NULL);
	request->rows = match->rows;
	PG_RETURN_POINTER(request);
}

/* The number of vertices is known without ANALYZE, and is all that joins on keys need. */
static HeapTuple
key_statistics(double distinct)
{
	Relation catalog = table_open(StatisticRelationId, AccessShareLock);
	Datum values[Natts_pg_statistic] = {0};
	bool nulls[Natts_pg_statistic] = {false};
	HeapTuple tuple;

	values[Anum_pg_statistic_stadistinct - 1] = Float4GetDatum(distinct);
	for (int i = Anum_pg_statistic_stanumbers1 - 1; i < Natts_pg_statistic; i++)
		nulls[i] = true;
	tuple = heap_form_tuple(RelationGetDescr(catalog), values, nulls);
	table_close(catalog, AccessShareLock);
	return tuple;
}

static HeapTuple
attribute_statistics(const GsqlPattern *pattern, const GsqlPatternColumn *column)
{
	List *types = pattern->types[column->slot];
	const GsqlAttribute *attribute;
	Oid relid;

	if (list_length(types) != 1 || column->attribute == NULL || column->is_type_name)
		return NULL;
	attribute =
		gsql_find_attribute(gsql_slot_attributes(column->slot, linitial(types)), column->attribute);
	relid = column->slot == GSQL_SLOT_EDGE ? ((GsqlEdgeType *) linitial(types))->relid
										   : ((GsqlVertexType *) linitial(types))->relid;
	return SearchSysCacheCopy3(STATRELATTINH, ObjectIdGetDatum(relid),
							   Int16GetDatum(attribute->attno), BoolGetDatum(false));
}

bool
gsql_match_statistics(PlannerInfo *root, RangeTblEntry *entry, AttrNumber attno,
					  VariableStatData *data)
{
	GsqlMatchRel *match = match_of_call(root, gsql_lone_call(entry));
	const GsqlPatternColumn *column;

	if (match == NULL || attno <= 0)
		return false;
	column = list_nth(match->columns, attno - 1);
	data->statsTuple = column->is_key ? key_statistics(match->vertices[column->slot])
									  : attribute_statistics(match->pattern, column);
	data->freefunc = heap_freetuple;

	/* Privileges are checked only at execution, so no leaky operator may see the values. */
	data->acl_ok = column->is_key;
	return true;
}
