/*
 * spool.h
 *    Reading back a temporary file.
 */
#ifndef GSQL_STORAGE_SPOOL_H
#define GSQL_STORAGE_SPOOL_H

#include "storage/buffile.h"

static inline void
gsql_spool_rewind(BufFile *file)
{
	if (BufFileSeek(file, 0, 0, SEEK_SET) != 0)
		ereport(ERROR, (errcode_for_file_access(), errmsg("could not rewind temporary file")));
}

static inline void
gsql_spool_read(BufFile *file, void *into, size_t size)
{
	if (BufFileRead(file, into, size) != size)
		ereport(ERROR, (errcode(ERRCODE_IO_ERROR), errmsg("temporary file ended early")));
}

#endif
