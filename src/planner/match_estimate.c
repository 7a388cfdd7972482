/*
 * match_estimate.c
 *    The size and the statistics of a pattern's binding table.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/pg_statistic.h"
#include "miscadmin.h"
#include "nodes/supportnodes.h"
#include "utils/acl.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/rls.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"

#include "compiler/hop.h"
#include "planner/paths.h"
#include "storage/reader.h"

/* As with a heap, a plan made for an empty table should still do once it has grown. */
#define MIN_ESTIMATE 1000.0

#define MAX_ESTIMATE 1e12

/* A star is estimated as no more than this many hops. */
#define MAX_REPEATS 32

PG_FUNCTION_INFO_V1(gsql_planner_support);

static double
count_pair(const GsqlEdgeType *type, int pair)
{
	Relation rel = table_open(type->relid, NoLock);
	double count =
		gsql_edge_estimate(gsql_edge_reader_open(rel, GetActiveSnapshot(), pair, GSQL_FORWARD));

	table_close(rel, NoLock);
	return count;
}

static double
count_rows(GsqlSlot slot, const void *type)
{
	double count = 0;
	Relation rel;

	if (gsql_is_edge_slot(slot))
	{
		for (int pair = 0; pair < list_length(((const GsqlEdgeType *) type)->pairs); pair++)
			count += count_pair(type, pair);
		return count;
	}
	rel = table_open(gsql_slot_table(slot, type), NoLock);
	count = gsql_vertex_id_limit(gsql_vertex_reader_open(rel, GetActiveSnapshot()));
	table_close(rel, NoLock);
	return count;
}

static double
count_vertices(List *types)
{
	double count = 0;
	ListCell *cell;

	foreach(cell, types)
		count += count_rows(GSQL_SLOT_SOURCE, lfirst(cell));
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

		count += count_pair(route->edge, route->pair);
	}
	return Max(count, MIN_ESTIMATE);
}

/* What following a DARPE from one vertex comes to, on average. */
typedef struct Spread
{
	double ends;
	double edges_read;
} Spread;

static Spread
spread_of_hop(const GsqlPattern *pattern, const GsqlDarpe *hop)
{
	List *all = pattern->graph->vertex_types;
	List *routes = gsql_resolve_hop(pattern->text, pattern->graph, hop, all, all, false);
	List *sources = NIL;
	double degree;
	ListCell *cell;

	foreach(cell, routes)
		sources = list_append_unique_ptr(sources, ((GsqlRoute *) lfirst(cell))->source);
	degree = count_edges(routes) / count_vertices(sources);
	return (Spread){degree, degree};
}

/* No more ends are followed than there are vertices, since paths that meet are merged. */
static Spread
spread_on(Spread first, Spread next, double vertices)
{
	return (Spread){
		Min(first.ends * next.ends, MAX_ESTIMATE),
		Min(first.edges_read + Min(first.ends, vertices) * next.edges_read, MAX_ESTIMATE)};
}

/* A search meets each vertex about once. */
static Spread
spread_of_repeat(const GsqlDarpe *repeat, Spread once, double vertices)
{
	int most = repeat->max_repeats < 0 ? MAX_REPEATS : Min(repeat->max_repeats, MAX_REPEATS);
	Spread level = {1, 0};
	double ends = repeat->min_repeats == 0;

	for (int i = 1; i <= most; i++)
	{
		level = spread_on(level, once, vertices);
		ends += i >= Min(repeat->min_repeats, most) ? level.ends : 0;
	}
	return (Spread){Min(ends, vertices), Min(level.edges_read, vertices * once.edges_read *
																   Max(repeat->min_repeats, 1))};
}

static Spread
spread_of(const GsqlPattern *pattern, const GsqlDarpe *darpe, double vertices)
{
	Spread whole = {darpe->kind == GSQL_DARPE_SEQUENCE, 0};
	ListCell *cell;

	check_stack_depth();
	if (darpe->kind == GSQL_DARPE_EDGE)
		return spread_of_hop(pattern, darpe);
	foreach(cell, darpe->parts)
	{
		Spread part = spread_of(pattern, lfirst(cell), vertices);

		if (darpe->kind == GSQL_DARPE_REPEAT)
			whole = spread_of_repeat(darpe, part, vertices);
		else if (darpe->kind == GSQL_DARPE_SEQUENCE)
			whole = spread_on(whole, part, vertices);
		else
			whole = (Spread){whole.ends + part.ends, whole.edges_read + part.edges_read};
	}
	return whole;
}

static void
estimate_path(GsqlMatchRel *match)
{
	const GsqlPattern *pattern = match->pattern;
	bool listed = gsql_pattern_repeats(match->columns, NIL) == GSQL_REPEATS_LISTED;
	double vertices = count_vertices(pattern->graph->vertex_types);
	Spread whole = {1, 0};
	double most = 1; /* distinct rows, for each source */
	ListCell *cell;

	for (int slot = 0; slot < pattern->nslots; slot++)
	{
		bool named = pattern->types[slot] != NIL;

		match->sizes[slot] =
			named && !gsql_is_edge_slot(slot) ? count_vertices(pattern->types[slot]) : vertices;
		most = Min(most * (named && slot > 0 ? match->sizes[slot] : 1), MAX_ESTIMATE);
	}
	foreach(cell, pattern->path->segments)
		whole = spread_on(
			whole, spread_of(pattern, ((GsqlSegment *) lfirst(cell))->darpe, vertices), vertices);
	match->nlegs = 1;
	match->rows = match->sizes[GSQL_SLOT_SOURCE] * (listed ? whole.ends : Min(whole.ends, most));
	match->edges_read = match->sizes[GSQL_SLOT_SOURCE] * whole.edges_read;
}

static void
estimate_hop(GsqlMatchRel *match)
{
	const GsqlPattern *pattern = match->pattern;
	List **types = pattern->types;

	match->nlegs =
		list_length(pattern->is_hop ? pattern->routes : pattern->types[GSQL_SLOT_SOURCE]);
	match->sizes[GSQL_SLOT_SOURCE] = count_vertices(types[GSQL_SLOT_SOURCE]);
	if (pattern->is_hop)
	{
		match->sizes[GSQL_SLOT_TARGET] =
			gsql_same_types(types[GSQL_SLOT_SOURCE], types[GSQL_SLOT_TARGET])
				? match->sizes[GSQL_SLOT_SOURCE]
				: count_vertices(types[GSQL_SLOT_TARGET]);
		match->sizes[GSQL_SLOT_EDGE] = count_edges(pattern->routes);
	}
	match->rows = match->edges_read = match->sizes[pattern->nslots - 1];
}

static GsqlMatchRel *
describe_match(const RangeTblEntry *entry, const Const *graph, const Const *text)
{
	GsqlMatchRel *match = palloc0(sizeof(GsqlMatchRel));
	TupleDesc declared = gsql_declared_columns(entry);

	match->pattern =
		gsql_bind_match(graph->consttype, graph->constvalue, text->constvalue, declared);
	match->columns = gsql_pattern_columns(match->pattern, declared);
	match->sizes = palloc(match->pattern->nslots * sizeof(double));
	match->statistics = palloc0(declared->natts * sizeof(VariableStatData));
	if (match->pattern->path != NULL)
		estimate_path(match);
	else
		estimate_hop(match);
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

	if (call == NULL)
		return NULL;
	if (rel->fdw_private == NULL && gsql_is_call_of((Node *) call, gsql_match) &&
		is_value(linitial(call->args)) && is_value(lsecond(call->args)) && ActiveSnapshotSet())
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

/* Statistics that tell nothing but the number of distinct values. */
static HeapTuple
bare_statistics(double distinct)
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

/* The largest of the slot's types from which the column comes unconverted, or NULL. */
static const void *
typical_type(const GsqlPattern *pattern, const GsqlPatternColumn *column)
{
	const void *largest = NULL;
	ListCell *cell;

	foreach(cell, pattern->types[column->slot])
	{
		const GsqlAttribute *attribute = gsql_column_attribute(column, lfirst(cell));

		if (attribute != NULL && attribute->type == column->type &&
			(largest == NULL ||
			 count_rows(column->slot, lfirst(cell)) > count_rows(column->slot, largest)))
			largest = lfirst(cell);
	}
	return largest;
}

/* An operator that can leak its operands is shown the statistics only if this holds. */
static bool
may_read_all(Oid relid, AttrNumber attno)
{
	return (pg_class_aclcheck(relid, GetUserId(), ACL_SELECT) == ACLCHECK_OK ||
			pg_attribute_aclcheck(relid, attno, GetUserId(), ACL_SELECT) == ACLCHECK_OK) &&
		   check_enable_rls(relid, InvalidOid, true) != RLS_ENABLED;
}

/* What ANALYZE found in the table, on the assumption that values tell nothing of degrees. */
static void
use_table_statistics(const GsqlMatchRel *match, const GsqlPatternColumn *column,
					 VariableStatData *data)
{
	const void *type = typical_type(match->pattern, column);
	Form_pg_statistic statistics;
	Oid relid;
	AttrNumber attno;

	if (type == NULL)
		return;
	relid = gsql_slot_table(column->slot, type);
	attno = gsql_column_attribute(column, type)->attno;
	data->statsTuple = SearchSysCacheCopy3(STATRELATTINH, ObjectIdGetDatum(relid),
										   Int16GetDatum(attno), BoolGetDatum(false));
	if (data->statsTuple == NULL)
		return;
	data->acl_ok = may_read_all(relid, attno);

	/* A negative count is a share of the table's rows, but would be taken for one of the matches.
	 */
	statistics = (Form_pg_statistic) GETSTRUCT(data->statsTuple);
	if (column->is_key)
		statistics->stadistinct = (float4) match->sizes[column->slot];
	else if (statistics->stadistinct < 0)
		statistics->stadistinct *= (float4) -Max(count_rows(column->slot, type), 1);
}

static void
keep_statistics(HeapTuple tuple)
{
}

static void
find_statistics(const GsqlMatchRel *match, const GsqlPatternColumn *column, VariableStatData *data)
{
	data->freefunc = keep_statistics;
	data->acl_ok = true;
	if (column->is_type_name)
		data->statsTuple = bare_statistics(list_length(match->pattern->types[column->slot]));
	else if (column->count == GSQL_COUNT_NONE)
		use_table_statistics(match, column, data);

	/* The number of vertices is known without ANALYZE, and is all that joins on keys need. */
	if (data->statsTuple == NULL && column->is_key)
		data->statsTuple = bare_statistics(match->sizes[column->slot]);
}

bool
gsql_match_statistics(PlannerInfo *root, RangeTblEntry *entry, AttrNumber attno,
					  VariableStatData *data)
{
	GsqlMatchRel *match = match_of_call(root, gsql_lone_call(entry));
	VariableStatData *known;

	if (match == NULL || attno <= 0)
		return false;
	known = &match->statistics[attno - 1];
	if (known->freefunc == NULL)
	{
		MemoryContext previous = MemoryContextSwitchTo(GetMemoryChunkContext(match));

		find_statistics(match, list_nth(match->columns, attno - 1), known);
		MemoryContextSwitchTo(previous);
	}
	data->statsTuple = known->statsTuple;
	data->freefunc = known->freefunc;
	data->acl_ok = known->acl_ok;
	return true;
}
