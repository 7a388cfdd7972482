/*
 * query_cache.c
 *    This backend's compiled queries.
 *
 * An entry is outdated by a change to one of its relations, or to any function,
 * operator, type, collation or schema. It is freed once it is outdated and
 * unused. A use ends when the user's memory context is reset, as it is after an
 * error too.
 */
#include "postgres.h"

#include "catalog/namespace.h"
#include "lib/ilist.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "utils/inval.h"
#include "utils/memutils.h"
#include "utils/syscache.h"

#include "compat/compat.h"
#include "compiler/program.h"
#include "executor/query_call.h"

/* Of one function. Callers choose the strings, so there is no end to them. */
#define MAX_VARIANTS 16

typedef struct CachedQuery
{
	dlist_node link;
	MemoryContext context;
	Oid function;
	Oid user;
	SearchPathMatcher *search_path;
	const GsqlProgram *program;
	int uses;
	bool outdated;
} CachedQuery;

static dlist_head cache = DLIST_STATIC_INIT(cache);

/* Tells that something changed while a query was compiled, before it had an entry to mark. */
static uint64 invalidations;

/* InvalidOid stands for every relation. */
static void
relation_changed(Datum arg, Oid relid)
{
	dlist_iter iter;

	invalidations++;
	dlist_foreach(iter, &cache)
	{
		CachedQuery *entry = dlist_container(CachedQuery, link, iter.cur);

		if (!OidIsValid(relid) || list_member_oid(entry->program->under_views, relid) ||
			list_member_oid(gsql_program_signature(entry->program)->relations, relid))
			entry->outdated = true;
	}
}

static void
catalog_changed(Datum arg, int cache_id, uint32 hash)
{
	relation_changed(arg, InvalidOid);
}

static void
watch_catalogs(void)
{
	static const int catalogs[] = {PROCOID, OPEROID, TYPEOID, COLLOID, NAMESPACEOID};
	static bool watching;

	if (watching)
		return;
	CacheRegisterRelcacheCallback(relation_changed, 0);
	for (int i = 0; i < lengthof(catalogs); i++)
		CacheRegisterSyscacheCallback(catalogs[i], catalog_changed, 0);
	watching = true;
}

static void
end_use(void *entry)
{
	((CachedQuery *) entry)->uses--;
}

static void
begin_use(CachedQuery *entry)
{
	MemoryContextCallback *callback = palloc(sizeof(MemoryContextCallback));

	callback->func = end_use;
	callback->arg = entry;
	MemoryContextRegisterResetCallback(CurrentMemoryContext, callback);
	entry->uses++;
}

static bool
is_variant(const CachedQuery *entry, const GsqlSource *variant)
{
	const GsqlSource *own = &entry->program->source;

	if (own->strings == NULL || variant == NULL)
		return own->strings == NULL && variant == NULL;
	return strcmp(own->strings, variant->strings) == 0 && strcmp(own->text, variant->text) == 0;
}

/* variant is NULL for the general program. Frees the outdated entries that it passes. */
static CachedQuery *
find_entry(Oid function, const GsqlSource *variant)
{
	dlist_mutable_iter iter;
	int others = 0;

	dlist_foreach_modify(iter, &cache)
	{
		CachedQuery *entry = dlist_container(CachedQuery, link, iter.cur);

		if (!entry->outdated && entry->function == function && is_variant(entry, variant))
		{
			if (entry->user == GetUserId() &&
				SearchPathMatchesCurrentEnvironment(entry->search_path))
			{
				dlist_move_head(&cache, &entry->link);
				return entry;
			}
			entry->outdated = true;
		}
		else if (entry->function == function && entry->program->source.strings != NULL)
			entry->outdated |= ++others > MAX_VARIANTS;
		if (entry->outdated && entry->uses == 0)
		{
			dlist_delete(&entry->link);
			MemoryContextDelete(entry->context);
		}
	}
	return NULL;
}

/* Until it is complete, the entry goes with the caller's memory. */
static CachedQuery *
add_entry(Oid function, const GsqlSource *variant)
{
	uint64 invalidations_before = invalidations;
	MemoryContext context =
		AllocSetContextCreate(CurrentMemoryContext, "gsql query", ALLOCSET_DEFAULT_SIZES);
	MemoryContext previous = MemoryContextSwitchTo(context);
	CachedQuery *entry = palloc0(sizeof(CachedQuery));

	entry->context = context;
	entry->function = function;
	entry->user = GetUserId();
	entry->search_path = GetSearchPathMatcher(context);
	entry->program = variant != NULL ? gsql_compile(variant) : gsql_compile_function(function);
	entry->outdated = invalidations != invalidations_before;
	MemoryContextSwitchTo(previous);
	MemoryContextSetParent(context, CacheMemoryContext);
	dlist_push_head(&cache, &entry->link);
	return entry;
}

static const GsqlProgram *
use_entry(Oid function, const GsqlSource *variant)
{
	CachedQuery *entry;
	ListCell *cell;

	watch_catalogs();
	entry = find_entry(function, variant);
	if (entry != NULL)
	{
		/* Taking a lock brings word of the changes that it waited for. */
		foreach(cell, gsql_program_signature(entry->program)->relations)
			LockRelationOid(lfirst_oid(cell), AccessShareLock);
		foreach(cell, entry->program->under_views)
			LockRelationOid(lfirst_oid(cell), AccessShareLock);
	}
	if (entry == NULL || entry->outdated)
		entry = add_entry(function, variant);
	begin_use(entry);
	return entry->program;
}

const GsqlProgram *
gsql_function_program(Oid function)
{
	return use_entry(function, NULL);
}

const GsqlProgram *
gsql_cached_variant(const GsqlSource *source)
{
	return use_entry(source->function, source);
}
