/*
 * privileges.h
 *    Whether the current user may read or change a vertex or edge table.
 */
#ifndef GSQL_CATALOG_PRIVILEGES_H
#define GSQL_CATALOG_PRIVILEGES_H

#include "nodes/bitmapset.h"

#include "catalog/change_form.h"

/*
 * Raise an error unless the current user may select these columns (plain
 * attribute numbers), or if row-level security applies to that user.
 */
extern void gsql_check_read(Oid relid, const Bitmapset *attnos);

/* An error unless the user, and the transaction, may make such changes. */
extern void gsql_check_change(const GsqlChangeForm *form);

#endif
