/*
 * spare_context.h
 *    Memory for batches of edges, kept from one query to the next.
 *
 * To get that much from the system and give it back takes longer than a small query does.
 */
#ifndef GSQL_EXECUTOR_SPARE_CONTEXT_H
#define GSQL_EXECUTOR_SPARE_CONTEXT_H

/* An empty child of parent. It suits a few large pieces that are freed together. */
extern MemoryContext gsql_take_spare_context(MemoryContext parent);

/* In place of deleting it. It may be NULL. */
extern void gsql_give_back_context(MemoryContext context);

#endif
