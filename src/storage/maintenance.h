/*
 * maintenance.h
 *    The access methods' callbacks that create, empty and vacuum a table.
 */
#ifndef GSQL_STORAGE_MAINTENANCE_H
#define GSQL_STORAGE_MAINTENANCE_H

#include "access/tableam.h"

#include "compat/compat.h"

/* truncate.c */
extern void gsql_truncate_init(void);
extern void gsql_set_new_filelocator(Relation rel, const RelFileLocator *node, char persistence,
									 TransactionId *frozen_xid, MultiXactId *min_multi);
extern void gsql_truncate_in_place(Relation rel);

/* vacuum.c */
extern void gsql_vacuum(Relation rel, struct VacuumParams *params, BufferAccessStrategy strategy);

#endif
