/*
 * subtransaction.h
 *    Work that may fail without failing the transaction.
 */
#ifndef GSQL_EXECUTOR_SUBTRANSACTION_H
#define GSQL_EXECUTOR_SUBTRANSACTION_H

/* Returns NULL, or the error with all of the work undone. The caller raises again what it did not
 * expect. */
extern ErrorData *gsql_try_in_subtransaction(void (*work)(void *arg), void *arg);

#endif
