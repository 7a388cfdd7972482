/*
 * chunk_header.h
 *    Forced into each file of the library, to let PostgreSQL's one inline
 *    reader of a chunk's header past the poison.
 */
#include "pg_config.h"

#if PG_VERSION_NUM < 160000
static inline __attribute__((no_sanitize_address, unused)) struct MemoryContextData *
GetMemoryChunkContext(void *pointer);
#endif
