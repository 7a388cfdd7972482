/*
 * scratch.h
 *    A memory context for the length of one piece of work.
 */
#ifndef GSQL_STORAGE_SCRATCH_H
#define GSQL_STORAGE_SCRATCH_H

#include "utils/memutils.h"

/* Switch to a new child of the current context, and return the current one. */
static inline MemoryContext
gsql_enter_scratch(void)
{
	return MemoryContextSwitchTo(
		AllocSetContextCreate(CurrentMemoryContext, "gsql scratch", ALLOCSET_DEFAULT_SIZES));
}

/* Delete the current context, and go back to the caller's. */
static inline void
gsql_leave_scratch(MemoryContext caller)
{
	MemoryContextDelete(MemoryContextSwitchTo(caller));
}

#endif
