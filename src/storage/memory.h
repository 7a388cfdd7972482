/*
 * memory.h
 *    Large arrays that are read at random.
 */
#ifndef GSQL_STORAGE_MEMORY_H
#define GSQL_STORAGE_MEMORY_H

/* Asks for huge pages, with which reads miss the TLB, and first touches fault, far less often. */
extern void *gsql_allocate_for_gathers(MemoryContext context, Size size);

#endif
