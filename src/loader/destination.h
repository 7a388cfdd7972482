/*
 * destination.h
 *    Giving a line to one destination.
 */
#ifndef GSQL_LOADER_DESTINATION_H
#define GSQL_LOADER_DESTINATION_H

#include "loader/report.h"

/* An error unless the user, and the transaction, may change its table. */
extern void gsql_check_destination(const GsqlDestination *destination);

/* It lives in the current memory context. With no memory for a sink, nothing is stored. */
extern void gsql_open_destination(GsqlDestination *destination, bool keeps_nulls, Size memory);

/* Returns whether its sink is full. */
extern bool gsql_give_line(GsqlDestination *destination, GsqlLine *line, GsqlReport *report);
extern void gsql_flush_destination(GsqlDestination *destination);
extern void gsql_close_destination(GsqlDestination *destination);

#endif
