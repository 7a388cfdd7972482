/*
 * paths.c
 *    The planner's hooks, and what the custom paths share.
 */
#include "postgres.h"

#include "access/sysattr.h"
#include "access/transam.h"
#include "catalog/pg_class.h"
#include "nodes/makefuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/planner.h"
#include "optimizer/restrictinfo.h"
#include "parser/parse_relation.h"
#include "utils/lsyscache.h"

#include "compat/compat.h"
#include "executor/edge_scan.h"
#include "executor/match_scan.h"
#include "executor/query_scan.h"
#include "planner/analysis.h"
#include "planner/paths.h"

static set_rel_pathlist_hook_type next_pathlist_hook;
static create_upper_paths_hook_type next_upper_paths_hook;
static get_relation_stats_hook_type next_stats_hook;

bool
gsql_is_call_of(const Node *node, PGFunction function)
{
	const FuncExpr *call = (const FuncExpr *) node;
	FmgrInfo info;

	/*
	 * The cheap tests come first, since every function call in FROM is asked. What a new cluster
	 * makes in single-user mode lies below FirstNormalObjectId.
	 */
	if (node == NULL || !IsA(node, FuncExpr) || call->funcid < FirstUnpinnedObjectId ||
		get_func_support(call->funcid) < FirstUnpinnedObjectId)
		return false;
	fmgr_info(call->funcid, &info);
	return info.fn_addr == function;
}

FuncExpr *
gsql_lone_call(const RangeTblEntry *entry)
{
	Node *call;

	if (entry->rtekind != RTE_FUNCTION || entry->funcordinality ||
		list_length(entry->functions) != 1)
		return NULL;
	call = linitial_node(RangeTblFunction, entry->functions)->funcexpr;
	return IsA(call, FuncExpr) ? (FuncExpr *) call : NULL;
}

TupleDesc
gsql_declared_columns(const RangeTblEntry *entry)
{
	const RangeTblFunction *function = linitial(entry->functions);

	return BuildDescFromLists(function->funccolnames, function->funccoltypes,
							  function->funccoltypmods, function->funccolcollations);
}

RangeTblEntry *
gsql_relation_entry(Oid relid)
{
	RangeTblEntry *entry = makeNode(RangeTblEntry);

	entry->rtekind = RTE_RELATION;
	entry->relid = relid;
	entry->relkind = get_rel_relkind(relid);
	entry->rellockmode = AccessShareLock;
	entry->eref = makeAlias(get_rel_name(relid), NIL);
	return entry;
}

CustomPath *
gsql_make_path(PlannerInfo *root, RelOptInfo *rel, Relids required_outer,
			   const CustomPathMethods *methods)
{
	CustomPath *custom = makeNode(CustomPath);
	Path *path = &custom->path;

	path->pathtype = T_CustomScan;
	path->parent = rel;
	path->pathtarget = rel->reltarget;
	path->param_info = get_baserel_parampathinfo(root, rel, required_outer);
	path->rows = path->param_info ? path->param_info->ppi_rows : rel->rows;
	custom->methods = methods;
	return custom;
}

CustomScan *
gsql_make_scan(const CustomScanMethods *methods, List *exprs, List *tlist, List *clauses)
{
	CustomScan *scan = makeNode(CustomScan);
	ListCell *cell;

	scan->methods = methods;
	scan->scan.plan.targetlist = tlist;
	scan->scan.plan.qual = extract_actual_clauses(clauses, false);
	foreach(cell, exprs)
		scan->custom_scan_tlist =
			lappend(scan->custom_scan_tlist,
					makeTargetEntry(lfirst(cell), foreach_current_index(cell) + 1, NULL, false));
	return scan;
}

List *
gsql_function_columns(PlannerInfo *root, RelOptInfo *rel)
{
	List *columns;

	gsql_expand_entry(root->simple_rte_array[rel->relid], rel->relid, true, &columns);
	return columns;
}

/* A whole row is also how PostgreSQL marks a row for a recheck, which a function scan can do. */
static bool
uses_whole_row(const RelOptInfo *rel)
{
	Bitmapset *attnos = NULL;
	ListCell *cell;

	pull_varattnos((Node *) rel->reltarget->exprs, rel->relid, &attnos);
	foreach(cell, rel->baserestrictinfo)
		pull_varattnos((Node *) lfirst_node(RestrictInfo, cell)->clause, rel->relid, &attnos);
	return bms_is_member(InvalidAttrNumber - FirstLowInvalidHeapAttributeNumber, attnos);
}

static void
set_paths(PlannerInfo *root, RelOptInfo *rel, Index index, RangeTblEntry *entry)
{
	FuncExpr *call = gsql_lone_call(entry);

	if (call != NULL && !IS_DUMMY_REL(rel) && !uses_whole_row(rel))
	{
		if (gsql_match_rel(root, rel) != NULL)
			gsql_set_match_paths(root, rel);
		else
			gsql_set_query_path(root, rel, call);
	}
	if (entry->rtekind == RTE_RELATION && entry->relkind == RELKIND_RELATION && !entry->inh &&
		entry->tablesample == NULL && !IS_DUMMY_REL(rel))
		gsql_set_edge_paths(root, rel);
	if (next_pathlist_hook != NULL)
		next_pathlist_hook(root, rel, index, entry);
}

static void
set_upper_paths(PlannerInfo *root, UpperRelationKind stage, RelOptInfo *input, RelOptInfo *output,
				void *extra)
{
	if (stage == UPPERREL_FINAL)
		gsql_set_lone_query_path(root, output);
	if (next_upper_paths_hook != NULL)
		next_upper_paths_hook(root, stage, input, output, extra);
}

static bool
find_statistics(PlannerInfo *root, RangeTblEntry *entry, AttrNumber attno, VariableStatData *data)
{
	return gsql_match_statistics(root, entry, attno, data) ||
		   (next_stats_hook != NULL && next_stats_hook(root, entry, attno, data));
}

void
gsql_planner_init(void)
{
	RegisterCustomScanMethods(&gsql_edge_lookup_methods);
	RegisterCustomScanMethods(&gsql_edge_scan_methods);
	RegisterCustomScanMethods(&gsql_match_scan_methods);
	RegisterCustomScanMethods(&gsql_query_scan_methods);
	next_pathlist_hook = set_rel_pathlist_hook;
	set_rel_pathlist_hook = set_paths;
	next_upper_paths_hook = create_upper_paths_hook;
	create_upper_paths_hook = set_upper_paths;
	next_stats_hook = get_relation_stats_hook;
	get_relation_stats_hook = find_statistics;
}
