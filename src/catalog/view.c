/*
 * view.c
 *    Objects that are stored as a view over a call of one of our functions.
 */
#include "postgres.h"

#include "access/relation.h"
#include "catalog/pg_type_d.h"
#include "rewrite/rewriteHandler.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "catalog/names.h"
#include "catalog/view.h"

bool
gsql_is_constant(Node *node, Oid type)
{
	return IsA(node, Const) && ((Const *) node)->consttype == type &&
		   !((Const *) node)->constisnull;
}

/* The call that a view selects from, or NULL. It points into the relation cache. */
static FuncExpr *
view_call(Relation view)
{
	Query *query;
	RangeTblEntry *entry;
	FuncExpr *call;

	if (view->rd_rel->relkind != RELKIND_VIEW || view->rd_rules == NULL)
		return NULL;
	query = get_view_query(view);
	if (query->rtable == NIL)
		return NULL;
	entry = llast(query->rtable);
	if (entry->rtekind != RTE_FUNCTION)
		return NULL;
	call = (FuncExpr *) linitial_node(RangeTblFunction, entry->functions)->funcexpr;
	return IsA(call, FuncExpr) ? call : NULL;
}

List *
gsql_view_arguments(Oid relid, Oid function, char **name)
{
	Relation view =
		get_rel_relkind(relid) == RELKIND_VIEW ? try_relation_open(relid, AccessShareLock) : NULL;
	FuncExpr *call;
	char *sql_name;

	if (view == NULL)
		return NIL;
	call = copyObject(view_call(view));
	sql_name = pstrdup(RelationGetRelationName(view));
	relation_close(view, NoLock);
	if (call == NULL || call->funcid != function ||
		!gsql_is_constant(linitial(call->args), TEXTOID))
		return NIL;
	*name = gsql_current_spelling(TextDatumGetCString(linitial_node(Const, call->args)->constvalue),
								  sql_name);
	return call->args;
}
