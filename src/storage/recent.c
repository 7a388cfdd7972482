/*
 * recent.c
 *    Finding a much-used page in the buffer that held it last.
 *
 * A lookup in the buffer table is a chain of cache misses, which is a good part
 * of the time that a walk spends on a page. What is noted here is only a hint:
 * the buffer manager checks it.
 */
#include "postgres.h"

#include "common/hashfn.h"
#include "miscadmin.h"
#include "pgstat.h"
#include "storage/buf_internals.h"

#include "compat/compat.h"
#include "storage/page.h"
#include "storage/recent.h"

/* One for each page of 2 GB. Consecutive blocks have consecutive hints. */
static Buffer hints[1 << 18];

static inline Buffer *
hint_for(Relation rel, BlockNumber block)
{
	return &hints[(murmurhash32(GSQL_FILE_NUMBER_OF(rel)) + block) % lengthof(hints)];
}

static inline void
prefetch_buffer(Buffer buffer)
{
	__builtin_prefetch(GetBufferDescriptor(buffer - 1), 1);
	__builtin_prefetch(BufferGetPage(buffer));
	__builtin_prefetch(BufferGetPage(buffer) + BLCKSZ - sizeof(GsqlPageSpecial));
}

void
gsql_page_prefetch(Relation rel, BlockNumber block, uint32 offset)
{
	Buffer buffer = *hint_for(rel, block);

	if (buffer <= InvalidBuffer)
		return;
	prefetch_buffer(buffer);
	__builtin_prefetch((char *) gsql_page_content(buffer) + Min(offset, GSQL_CONTENT_SIZE));
}

/* ReadRecentBuffer does not count as a use, so it is kept for pages whose count is full. */
static inline bool
is_much_used(Buffer buffer)
{
	uint32 state = pg_atomic_read_u32(&GetBufferDescriptor(buffer - 1)->state);

	return BUF_STATE_GET_USAGECOUNT(state) == BM_MAX_USAGE_COUNT;
}

Buffer
gsql_read_buffer(Relation rel, BlockNumber block)
{
	Buffer *hint = hint_for(rel, block);

	/* A temporary table may have the file number of a permanent one. */
	if (*hint > InvalidBuffer && !VacuumCostActive && !RelationUsesLocalBuffers(rel))
	{
		prefetch_buffer(*hint);
		if (is_much_used(*hint) && ReadRecentBuffer(GSQL_FILE_OF(rel), MAIN_FORKNUM, block, *hint))
		{
			pgstat_count_buffer_read(rel);
			pgstat_count_buffer_hit(rel);
			return *hint;
		}
	}
	return *hint = ReadBuffer(rel, block);
}
