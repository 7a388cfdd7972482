/*
 * sink.h
 *    Storing, or deleting, the rows of one destination. The caller is connected to SPI.
 */
#ifndef GSQL_LOADER_SINK_H
#define GSQL_LOADER_SINK_H

#include "loader/plan.h"

typedef struct GsqlSink GsqlSink;

/* It lives in the current memory context, and is full when it holds about so many bytes of rows. */
extern GsqlSink *gsql_open_sink(const GsqlDestination *destination, bool keeps_nulls, Size memory);

/* Copies the values. Returns whether it is full. */
extern bool gsql_add_to_sink(GsqlSink *sink, const NullableDatum *values);
extern void gsql_flush_sink(GsqlSink *sink);
extern void gsql_close_sink(GsqlSink *sink);

#endif
