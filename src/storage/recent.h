/*
 * recent.h
 *    Finding a much-used page in the buffer that held it last.
 */
#ifndef GSQL_STORAGE_RECENT_H
#define GSQL_STORAGE_RECENT_H

#include "storage/bufmgr.h"
#include "utils/rel.h"

/* As ReadBuffer. */
extern Buffer gsql_read_buffer(Relation rel, BlockNumber block);

#endif
