/*
 * dependents.h
 *    Dependencies among graphs and their types.
 */
#ifndef GSQL_CATALOG_DEPENDENTS_H
#define GSQL_CATALOG_DEPENDENTS_H

#include "nodes/pg_list.h"

/* The OIDs of the views, or other relations with rules, that use the object. */
extern List *gsql_dependent_views(Oid classid, Oid objid);

/* From now on, each new edge table depends on its vertex tables, in a restore too. */
extern void gsql_catalog_init(void);

#endif
