/*
 * dependents.h
 *    What pg_depend knows to use an object.
 */
#ifndef GSQL_CATALOG_DEPENDENTS_H
#define GSQL_CATALOG_DEPENDENTS_H

#include "nodes/pg_list.h"

/* The OIDs of the views, or other relations with rules, that use the object. */
extern List *gsql_dependent_views(Oid classid, Oid objid);

/* The OIDs of the edge tables that have this vertex table as an endpoint. */
extern List *gsql_dependent_edge_tables(Oid relid);

#endif
