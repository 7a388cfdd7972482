/*
 * graph_cache.c
 *    The graph that was last used, since a block needs it once for each hop and again to plan.
 */
#include "postgres.h"

#include "storage/lmgr.h"
#include "utils/inval.h"
#include "utils/memutils.h"

#include "catalog/graph_cache.h"
#include "catalog/names.h"

typedef struct CachedGraph
{
	MemoryContext context;
	GsqlGraph *graph;
	List *relations; /* OIDs */
	int users;		 /* memory contexts that point to it, and the cache itself */
} CachedGraph;

static CachedGraph *cached;
static bool is_current;

static void
relation_changed(Datum arg, Oid relid)
{
	if (cached == NULL || !OidIsValid(relid) || list_member_oid(cached->relations, relid))
		is_current = false;
}

/* Taking a lock brings news of any change that was made under it. */
static bool
lock_cached(Oid relid)
{
	ListCell *cell;

	if (cached == NULL || !is_current || cached->graph->relid != relid)
		return false;
	foreach(cell, cached->relations)
		LockRelationOid(lfirst_oid(cell), AccessShareLock);
	return is_current;
}

static void
release(void *arg)
{
	CachedGraph *entry = arg;

	if (--entry->users == 0)
		MemoryContextDelete(entry->context);
}

static void
load(Oid relid)
{
	static bool listening;
	MemoryContext context =
		AllocSetContextCreate(CurrentMemoryContext, "gsql graph", ALLOCSET_SMALL_SIZES);
	MemoryContext previous = MemoryContextSwitchTo(context);
	CachedGraph *entry = palloc(sizeof(CachedGraph));

	if (!listening)
		CacheRegisterRelcacheCallback(relation_changed, 0);
	listening = true;
	if (cached != NULL)
		release(cached);
	cached = NULL;
	is_current = true;
	*entry = (CachedGraph){context, gsql_load_graph(relid), .users = 1};
	entry->relations = lcons_oid(relid, gsql_graph_tables(entry->graph));
	cached = entry;
	MemoryContextSetParent(context, CacheMemoryContext);
	MemoryContextSwitchTo(previous);
}

GsqlGraph *
gsql_cached_graph(Oid relid)
{
	MemoryContextCallback *user = palloc(sizeof(MemoryContextCallback));

	if (!lock_cached(relid))
		load(relid);
	*user = (MemoryContextCallback){release, cached};
	cached->users++;
	MemoryContextRegisterResetCallback(CurrentMemoryContext, user);
	return cached->graph;
}

static bool
is_graph(Oid relid)
{
	return lock_cached(relid) || gsql_is_graph(relid);
}

GsqlGraph *
gsql_cached_graph_named(const char *text, GsqlName name)
{
	Oid relid = name.text ? gsql_find_graph_view(name.text, InvalidOid, is_graph) : InvalidOid;

	return OidIsValid(relid) ? gsql_cached_graph(relid)
							 : gsql_require_graph(text, name, InvalidOid);
}
