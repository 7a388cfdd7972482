/*
 * guard.h
 *    What the extension's event triggers share.
 */
#ifndef GSQL_STORAGE_GUARD_H
#define GSQL_STORAGE_GUARD_H

#include "commands/event_trigger.h"
#include "fmgr.h"
#include "utils/relcache.h"

/* guard.c */

/* The event that called a function, or an error. */
extern EventTriggerData *gsql_event_trigger(FunctionCallInfo fcinfo);

/* replication.c */

/* Call before gsql_refuse_published, so that concurrent commands see each other's work. */
extern void gsql_lock_publications(LOCKMODE mode);

extern void gsql_refuse_published(Relation rel, Node *statement);
extern void gsql_refuse_subscribed(Relation rel, Node *statement);

/* retype.c */

/* Refuse the rewrites that would break a graph table. */
extern void gsql_before_rewrite(Relation rel, Node *statement);

/* After an ALTER TABLE: another that must follow it to rewrite the table, or NULL. */
extern char *gsql_rehashing_statement(Relation rel, Node *statement);

/*
 * Call alter, which may replace the edge table's definition by one that has further pairs, and
 * make the columns of its ends text. The new endpoints are the vertex tables that it gains.
 */
extern void gsql_redefine_pairs(Oid relid, List *new_endpoints, void (*alter)(void *arg),
								void *arg);
extern bool gsql_is_gaining_pairs(Relation rel);

#endif
