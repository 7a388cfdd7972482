/*
 * clock.c
 *    Deadlines, and sockets that are shut down when theirs has passed.
 */
#include "postgres_fe.h"

#include <sys/socket.h>
#include <time.h>

#include "server/clock.h"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static Watch *watches;

static struct timespec
as_timespec(Instant instant)
{
	return (struct timespec){instant / 1000, instant % 1000 * 1000000};
}

Instant
clock_now(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (Instant) now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

void
clock_sleep_until(Instant end)
{
	struct timespec time = as_timespec(end);

	clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &time, NULL);
}

void
clock_init_condition(pthread_cond_t *condition)
{
	pthread_condattr_t attributes;

	pthread_condattr_init(&attributes);
	pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
	pthread_cond_init(condition, &attributes);
	pthread_condattr_destroy(&attributes);
}

void
clock_wait(pthread_cond_t *condition, pthread_mutex_t *mutex, Instant end)
{
	struct timespec time = as_timespec(end);

	pthread_cond_timedwait(condition, mutex, &time);
}

void
watch_start(Watch *watch, int socket, Instant deadline)
{
	watch->socket = socket;
	watch->deadline = deadline;
	pthread_mutex_lock(&lock);
	watch->next = watches;
	watch->link = &watches;
	if (watches != NULL)
		watches->link = &watch->next;
	watches = watch;
	pthread_mutex_unlock(&lock);
}

void
watch_stop(Watch *watch)
{
	pthread_mutex_lock(&lock);
	*watch->link = watch->next;
	if (watch->next != NULL)
		watch->next->link = watch->link;
	pthread_mutex_unlock(&lock);
}

void
watch_sweep(void)
{
	Instant now = clock_now();

	pthread_mutex_lock(&lock);
	for (Watch *watch = watches; watch != NULL; watch = watch->next)
		if (watch->deadline < now)
			shutdown(watch->socket, SHUT_RDWR);
	pthread_mutex_unlock(&lock);
}
