/*
 * log.h
 *    The log, on standard error. Nothing that a client sent belongs in it.
 */
#ifndef GSQL_SERVER_LOG_H
#define GSQL_SERVER_LOG_H

extern void log_line(const char *format, ...) pg_attribute_printf(1, 2);

/* For failures to start. */
extern _Noreturn void log_fatal(const char *format, ...) pg_attribute_printf(1, 2);

#endif
