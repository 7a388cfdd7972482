/*
 * restore.c
 *    Telling that a restore will bring a table's vertices, perhaps after their edges.
 */
#include "postgres.h"

#include "catalog/namespace.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/guc.h"
#include "utils/snapmgr.h"

#include "compat/compat.h"
#include "storage/tail.h"
#include "storage/write.h"

/* These are the settings with which every dump begins. */
static bool
is_restoring(void)
{
	return !check_function_bodies && namespace_search_path[0] == '\0';
}

static bool
has_rows(Relation rel)
{
	GsqlIdentity vertices = {0};
	GsqlTailAccess access = {rel};
	GsqlCursor cursor;
	const GsqlTailEntry *entry;

	if (gsql_layers_rows(gsql_visible_layers(rel, SnapshotSelf)) > 0)
		return true;
	entry = gsql_cursor_begin(&cursor, gsql_tail_tree(rel), &vertices, &vertices, 1);
	while (entry != NULL && !gsql_tail_fetch(&access, entry, SnapshotSelf))
		entry = gsql_cursor_next(&cursor);
	gsql_tail_release(&access);
	return entry != NULL;
}

/* A restore of data alone leaves the primary key in place. Only an owner could have dropped it. */
bool
gsql_vertices_are_coming(Relation rel)
{
	if (!OidIsValid(gsql_primary_key_index(rel)))
		return true;
	return is_restoring() && gsql_owns_relation(RelationGetRelid(rel)) && !has_rows(rel);
}
