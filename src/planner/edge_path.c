/*
 * edge_path.c
 *    Paths and plans for SQL's own reads of an edge table.
 *
 * A clause that names an end becomes a lookup, and join clauses of that form
 * give parameterised paths. A sequential scan learns which columns it can skip.
 */
#include "postgres.h"

#include "access/table.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "utils/rel.h"
#include "utils/spccache.h"

#include "executor/edge_scan.h"
#include "planner/key_clause.h"
#include "planner/paths.h"
#include "storage/definition.h"

/* With no attnos unless rel is an edge table. */
static GsqlKeyColumns
key_columns(PlannerInfo *root, RelOptInfo *rel)
{
	Relation table = table_open(root->simple_rte_array[rel->relid]->relid, NoLock);
	GsqlKeyColumns columns = gsql_key_columns(root, rel, GSQL_NENDS);

	if (gsql_table_kind(table) == GSQL_TABLE_EDGE &&
		RelationGetNumberOfAttributes(table) >= GSQL_NENDS)
		for (int end = 0; end < GSQL_NENDS; end++)
		{
			Form_pg_attribute column = TupleDescAttr(RelationGetDescr(table), end);

			gsql_add_key_column(&columns, end, column->attnum, column->atttypid,
								column->attcollation);
		}
	table_close(table, NoLock);
	return columns;
}

static CustomScan *
make_table_scan(const CustomScanMethods *methods, const CustomPath *path, List *tlist,
				List *clauses)
{
	CustomScan *scan = gsql_make_scan(methods, NIL, tlist, clauses);

	scan->scan.scanrelid = path->path.parent->relid;
	scan->flags = path->flags;
	return scan;
}

static Plan *
plan_lookup(PlannerInfo *root, RelOptInfo *rel, CustomPath *path, List *tlist, List *clauses,
			List *children)
{
	GsqlKeyClause keys[GSQL_NENDS];
	List *filters = gsql_choose_keys(key_columns(root, rel), clauses, keys);
	CustomScan *scan = make_table_scan(&gsql_edge_lookup_methods, path, tlist, filters);
	List *key_clauses = NIL;

	for (int end = 0; end < GSQL_NENDS; end++)
	{
		if (keys[end].clause == NULL)
			continue;
		scan->custom_private = lappend(scan->custom_private, makeInteger(end));
		scan->custom_exprs = lappend(scan->custom_exprs, keys[end].value);
		key_clauses = lappend(key_clauses, keys[end].clause->clause);
	}
	scan->custom_exprs = list_concat(scan->custom_exprs, key_clauses);
	return &scan->scan.plan;
}

static Plan *
plan_scan(PlannerInfo *root, RelOptInfo *rel, CustomPath *path, List *tlist, List *clauses,
		  List *children)
{
	return &make_table_scan(&gsql_edge_scan_methods, path, tlist, clauses)->scan.plan;
}

static const CustomPathMethods lookup_methods = {.CustomName = "GsqlEdgeLookup",
												 .PlanCustomPath = plan_lookup};
static const CustomPathMethods scan_methods = {.CustomName = "GsqlEdgeScan",
											   .PlanCustomPath = plan_scan};

/* How often a parameterised path runs, if the smallest of its providers drives it. */
static double
count_loops(PlannerInfo *root, const Path *path)
{
	double loops = 0;
	int relid = -1;

	while ((relid = bms_next_member(PATH_REQ_OUTER(path), relid)) >= 0)
	{
		const RelOptInfo *outer = root->simple_rel_array[relid];

		if (outer != NULL && outer->rows > 0 && (loops == 0 || outer->rows < loops))
			loops = outer->rows;
	}
	return Max(loops, 1);
}

/* Each key costs a search of its dictionary, one of the tail and a page of a layer. */
static void
cost_lookup(PlannerInfo *root, Path *path, const GsqlKeyClause *keys, List *filters)
{
	const RelOptInfo *rel = path->parent;
	double loops = count_loops(root, path);
	double nkeys = keys[0].count + keys[1].count;
	double rows = rel->tuples;
	double pages;
	double page_cost;
	QualCost filter_cost;

	for (int end = 0; end < GSQL_NENDS; end++)
		if (keys[end].clause != NULL)
			rows *= clause_selectivity(root, (Node *) keys[end].clause, (int) rel->relid,
									   JOIN_INNER, NULL);
	pages = Max(keys[0].count, keys[1].count) + rows / Max(rel->tuples, 1) * rel->pages / 2;
	pages = index_pages_fetched(pages * loops, rel->pages, 0, root) / loops;
	get_tablespace_page_costs(rel->reltablespace, &page_cost, NULL);
	cost_qual_eval(&filter_cost, filters, root);

	path->startup_cost = filter_cost.startup + path->pathtarget->cost.startup +
						 nkeys * GSQL_SEEK_COST * cpu_operator_cost;
	path->total_cost = path->startup_cost + 2 * nkeys * GSQL_SEEK_COST * cpu_operator_cost +
					   pages * page_cost + rows * (cpu_tuple_cost + filter_cost.per_tuple) +
					   path->rows * path->pathtarget->cost.per_tuple;
}

/* NULL if no end is named, given values from these relations. */
static Path *
make_lookup(GsqlKeyColumns columns, Relids outer)
{
	CustomPath *custom = gsql_make_path(columns.root, columns.rel, outer, &lookup_methods);
	GsqlKeyClause keys[GSQL_NENDS];
	List *filters = gsql_choose_keys(columns, gsql_path_clauses(&custom->path), keys);

	if (keys[0].clause == NULL && keys[1].clause == NULL)
		return NULL;
	custom->flags = CUSTOMPATH_SUPPORT_PROJECTION;
	custom->path.parallel_safe = columns.rel->consider_parallel;
	cost_lookup(columns.root, &custom->path, keys, filters);
	return &custom->path;
}

static List *
without_sequential_scans(List *paths)
{
	ListCell *cell;

	foreach(cell, paths)
		if (((Path *) lfirst(cell))->pathtype == T_SeqScan)
			paths = foreach_delete_current(paths, cell);
	return paths;
}

static void
add_lookups(GsqlKeyColumns columns)
{
	RelOptInfo *rel = columns.rel;
	List *providers = gsql_key_providers(columns);
	ListCell *cell;

	foreach(cell, providers)
	{
		Path *path = make_lookup(columns, lfirst(cell));

		if (path == NULL)
			continue;

		/* However small the table is now, a plan that has a key should use it. */
		if (bms_equal(lfirst(cell), rel->lateral_relids))
		{
			rel->pathlist = without_sequential_scans(rel->pathlist);
			rel->partial_pathlist = without_sequential_scans(rel->partial_pathlist);
		}
		add_path(rel, path);
	}
}

/* The custom scan does no more than the sequential one, so it takes over that path's costs. */
static void
replace_sequential_scans(List *paths)
{
	ListCell *cell;

	foreach(cell, paths)
	{
		const Path *plain = lfirst(cell);
		CustomPath *custom;

		if (plain->pathtype != T_SeqScan)
			continue;
		custom = makeNode(CustomPath);
		custom->path = *plain;
		custom->path.type = T_CustomPath;
		custom->path.pathtype = T_CustomScan;
		custom->flags = CUSTOMPATH_SUPPORT_PROJECTION | CUSTOMPATH_SUPPORT_BACKWARD_SCAN;
		custom->methods = &scan_methods;
		lfirst(cell) = custom;
	}
}

void
gsql_set_edge_paths(PlannerInfo *root, RelOptInfo *rel)
{
	GsqlKeyColumns columns = key_columns(root, rel);

	if (columns.ends[0].attnos == NULL)
		return;
	if (enable_indexscan)
		add_lookups(columns);
	replace_sequential_scans(rel->pathlist);
	replace_sequential_scans(rel->partial_pathlist);
}
