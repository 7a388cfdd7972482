/*
 * inspect.h
 *    What gsql.storage and gsql.check share.
 */
#ifndef GSQL_STORAGE_INSPECT_H
#define GSQL_STORAGE_INSPECT_H

#include "utils/relcache.h"

/* Open a graph table that the current user may read, and lock it until the transaction ends. */
extern Relation gsql_open_for_inspection(Oid relid);

#endif
