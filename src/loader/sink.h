/*
 * sink.h
 *    Storing, or deleting, the rows of one destination. The caller is connected to SPI.
 */
#ifndef GSQL_LOADER_SINK_H
#define GSQL_LOADER_SINK_H

#include "loader/plan.h"

typedef struct GsqlSink GsqlSink;

/*
 * It lives in the current memory context, and is full when it holds about so many bytes of rows.
 * Destinations that do the same to one table share a sink there, which keeps their lines in order.
 */
extern GsqlSink *gsql_open_sink(const GsqlDestination *destination, bool keeps_nulls, Size memory);

/* Copies the values. Returns whether it is full. */
extern bool gsql_add_to_sink(GsqlSink *sink, const NullableDatum *values);

/* An edge sink that is not full goes on waiting, as later lines may bring its vertices. */
extern void gsql_flush_sink(GsqlSink *sink);
extern void gsql_close_sink(GsqlSink *sink);

#endif
