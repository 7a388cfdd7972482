/*
 * http.h
 *    The HTTP daemon.
 */
#ifndef GSQL_SERVER_HTTP_H
#define GSQL_SERVER_HTTP_H

extern void http_start(int listener);

/* Let running requests finish for a moment, cancel the rest, and wait for every thread. */
extern void http_stop(void);

#endif
