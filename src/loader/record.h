/*
 * record.h
 *    Cutting a buffer of text into records and fields.
 */
#ifndef GSQL_LOADER_RECORD_H
#define GSQL_LOADER_RECORD_H

#include "loader/line.h"

/* Fields past this many are not kept. The fuzzer keeps fewer. */
#ifndef GSQL_MAX_FIELDS
#define GSQL_MAX_FIELDS 10000
#endif

typedef struct GsqlCutter
{
	const char *at;
	const char *end; /* holds a line feed, which stops every scan */
	bool is_last;	 /* no more text will come */
	int64 next_line;

	GsqlLoadOptions options; /* with a separator, or none for whole lines */
	int separator_length;
	int line_end_length;
	bool stops[256];
	bool ends_in_return; /* the latest line end has a carriage return */
	bool is_plain;		 /* the latest record is ASCII with no zero */
} GsqlCutter;

typedef enum GsqlCut
{
	GSQL_CUT_RECORD,
	GSQL_CUT_NEEDS_MORE,
	GSQL_CUT_ENDED
} GsqlCut;

extern void gsql_configure_cutter(GsqlCutter *cutter, const GsqlLoadOptions *options);

/* The line's words have room for GSQL_MAX_FIELDS. It gets a cause if it is malformed. */
extern GsqlCut gsql_cut_record(GsqlCutter *cutter, GsqlLine *line);

/* Up to the last field that holds more than blanks. */
extern int gsql_count_filled(const GsqlLine *line);

#endif
