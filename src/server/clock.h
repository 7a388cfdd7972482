/*
 * clock.h
 *    Deadlines, and sockets that are shut down when theirs has passed.
 */
#ifndef GSQL_SERVER_CLOCK_H
#define GSQL_SERVER_CLOCK_H

#include <pthread.h>

/* Milliseconds of a clock that never goes back. */
typedef int64 Instant;

#define NEVER PG_INT64_MAX

extern Instant clock_now(void);
extern void clock_sleep_until(Instant end);

/* As pthread_cond_wait, for a condition that clock_init_condition made. */
extern void clock_init_condition(pthread_cond_t *condition);
extern void clock_wait(pthread_cond_t *condition, pthread_mutex_t *mutex, Instant end);

/* A watch ends a wait inside a library. Its owner may set the deadline at any time. */
typedef struct Watch
{
	int socket;
	_Atomic Instant deadline;
	struct Watch *next;
	struct Watch **link;
} Watch;

/* Stop it before the socket is closed. */
extern void watch_start(Watch *watch, int socket, Instant deadline);
extern void watch_stop(Watch *watch);
extern void watch_sweep(void);

#endif
