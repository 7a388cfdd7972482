/*
 * view.h
 *    Objects that are stored as a view over a call of one of our functions.
 */
#ifndef GSQL_CATALOG_VIEW_H
#define GSQL_CATALOG_VIEW_H

#include "nodes/primnodes.h"

/* The call's arguments, or NIL if it is no such view. The first is the object's declared name. */
extern List *gsql_view_arguments(Oid relid, Oid function, char **name);
extern bool gsql_is_constant(Node *node, Oid type);

#endif
