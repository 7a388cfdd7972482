/*
 * spare_context.c
 *    Memory for batches of edges, kept from one query to the next.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "executor/spare_context.h"
#include "storage/reader.h"

/* Holds a batch's columns. Only a generation context puts large pieces in its first block. */
#define KEPT_SIZE (GSQL_MAX_BATCH_EDGES * sizeof(GsqlVertexId) * 6)
#define MAX_SPARES 8

static MemoryContext spares[MAX_SPARES];
static int nspares;

MemoryContext
gsql_take_spare_context(MemoryContext parent)
{
	if (nspares == 0)
		return GenerationContextCreate(parent, "gsql batches", KEPT_SIZE, ALLOCSET_DEFAULT_INITSIZE,
									   ALLOCSET_DEFAULT_MAXSIZE);
	MemoryContextSetParent(spares[--nspares], parent);
	return spares[nspares];
}

void
gsql_give_back_context(MemoryContext context)
{
	if (context == NULL || nspares == MAX_SPARES)
		return;
	MemoryContextReset(context);
	MemoryContextSetParent(context, TopMemoryContext);
	spares[nspares++] = context;
}
