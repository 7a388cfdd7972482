/*
 * stream.h
 *    A file's bytes: from the server or the client, inflated, and in UTF-8 if it tells its
 * encoding.
 */
#ifndef GSQL_LOADER_STREAM_H
#define GSQL_LOADER_STREAM_H

#include "loader/loader.h"

typedef struct GsqlStream GsqlStream;

/* The GsqlLoadFiles at a path of the server's, which needs the role that COPY does. */
extern List *gsql_server_files(const char *path);

/* It lives in the current memory context. encoding may be NULL. *progress counts the file's bytes.
 */
extern GsqlStream *gsql_open_stream(const char *name, bool from_client, const char *encoding,
									int64 *progress);

/* Fills the buffer, unless the file ends. */
extern int gsql_read_stream(GsqlStream *stream, char *buffer, int size);

/* Is a byte that is not UTF-8 certainly a fault, and not a code page's? */
extern bool gsql_stream_has_encoding(const GsqlStream *stream);
extern void gsql_close_stream(GsqlStream *stream);

#endif
