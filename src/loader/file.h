/*
 * file.h
 *    The lines of a file, as people save them.
 */
#ifndef GSQL_LOADER_FILE_H
#define GSQL_LOADER_FILE_H

#include "loader/plan.h"
#include "loader/record.h"
#include "loader/stream.h"

/* decode.c: what a file's lines have shown of its encoding. */
typedef struct GsqlDecoder
{
	bool is_utf8; /* it says so, or has had a character that only UTF-8 would explain */
	bool uses_code_page;
} GsqlDecoder;

/* Puts a line that is not plain ASCII into the database's encoding, or refuses it. */
extern bool gsql_decode_line(GsqlDecoder *decoder, GsqlLine *line);

/* layout.c */
typedef struct GsqlFileLayout
{
	int preamble;	   /* records before the data: comments, titles and the header */
	int64 header_line; /* or 0 */
	GsqlWord header;   /* its text as it is in the file, if no line of data could be the same */
	int width;		   /* the fields that lines have, if that is known; else 0 */
	int usual_width;   /* the fields that most of the first lines have */
	bool has_comments;
} GsqlFileLayout;

/* Has the cutter enough text to find the layout from? */
extern bool gsql_holds_sample(const GsqlFeed *feed, const GsqlCutter *whole, GsqlLine *line);

/* Looks at the cutter's text without taking any. Gives it a separator, and binds the feed's
 * columns. */
extern GsqlFileLayout gsql_find_layout(GsqlFeed *feed, GsqlCutter *cutter, GsqlDecoder decoder,
									   GsqlLine *line);

/* file.c. A reader lives in the memory context that is current when it opens. */
typedef struct GsqlFileReader GsqlFileReader;

extern GsqlFileReader *gsql_open_file(GsqlFeed *feed, const char *name, bool from_client,
									  int64 *progress, GsqlLine *line);

/* The next line of data, which has a cause if it is malformed. False after the last. */
extern bool gsql_read_line(GsqlFileReader *reader);

/* Returns what was found out about the file, for the report. */
extern char *gsql_close_file(GsqlFileReader *reader);

#endif
