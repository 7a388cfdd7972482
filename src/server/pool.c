/*
 * pool.c
 *    The connections that requests take turns to use.
 *
 * The pool is a fixed number of places. Whoever has taken a place may use, open or close its
 * connection without the lock. A place that comes free goes to the first waiter that may have it.
 */
#include "postgres_fe.h"

#include "server/auth.h"
#include "server/options.h"
#include "server/pool.h"

#define MAX_IDLE_MS 60000

/* A session holds memory, and the settings that its role had when it began. */
#define MAX_AGE_MS 600000

/* Another role's connection is worth keeping for this long, since a login costs much. */
#define EVICT_AFTER_MS 100
#define IMPATIENT_AFTER_MS 1000

/* Of one role. On a busy machine, many logins at once would each take seconds. */
#define MAX_OPENING 2

/* Short statements gain nothing from more than a few, so those are opened only for who has waited.
 */
#define EAGER_CONNECTIONS 8

#define RETRY_MS 100

typedef struct Place
{
	Oid role_id; /* InvalidOid if it is empty */
	bool is_taken;
	Connection *connection;
} Place;

typedef struct Waiter
{
	Oid role_id;
	Instant since;
	Instant opens_from; /* until then, it takes only a connection that is open */
	Place *place;
	pthread_cond_t is_served;
	struct Waiter *next;
} Waiter;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static Place *places;
static Waiter *waiters;

/* NOLINTBEGIN(bugprone-macro-parentheses) */
#define foreach_place(place)                                                                       \
	for (Place *place = places; place < places + options.pool_size; place++)
/* NOLINTEND(bugprone-macro-parentheses) */

void
pool_start(void)
{
	places = pg_malloc0(options.pool_size * sizeof(Place));
}

static bool
is_idle(const Place *place)
{
	return !place->is_taken && place->role_id != InvalidOid;
}

static int
count_places(Oid role_id)
{
	int count = 0;

	foreach_place(place)
		count += place->role_id == role_id;
	return count;
}

static int
count_opening(Oid role_id)
{
	int count = 0;

	foreach_place(place)
		count += place->role_id == role_id &&
				 (place->connection == NULL || place->connection->role_id != role_id);
	return count;
}

/* Always the first, so that the connections which are not needed grow old. */
static Place *
find_free(Oid role_id)
{
	foreach_place(place)
		if (!place->is_taken && place->role_id == role_id)
			return place;
	return NULL;
}

static Place *
find_longest_idle(void)
{
	Place *longest = NULL;

	foreach_place(place)
		if (is_idle(place) &&
			(longest == NULL || place->connection->last_used < longest->connection->last_used))
			longest = place;
	return longest;
}

/* Busy roles settle on equal shares, and do not keep closing each other's connections. */
static Place *
find_to_open(const Waiter *waiter)
{
	Instant now = clock_now();
	int own = count_places(waiter->role_id);
	Place *place;

	if (own >= options.role_pool_size || now < waiter->opens_from ||
		count_opening(waiter->role_id) >= MAX_OPENING)
		return NULL;
	if (own >= EAGER_CONNECTIONS && now - waiter->since < RETRY_MS)
		return NULL;
	if ((place = find_free(InvalidOid)) != NULL || (place = find_longest_idle()) == NULL)
		return place;
	if (own == 0 || own + 1 < count_places(place->role_id) ||
		now - place->connection->last_used >= EVICT_AFTER_MS ||
		now - waiter->since >= IMPATIENT_AFTER_MS)
		return place;
	return NULL;
}

static bool
serve(Waiter *waiter)
{
	Place *place = find_free(waiter->role_id);

	if (place == NULL && (place = find_to_open(waiter)) == NULL)
		return false;
	place->role_id = waiter->role_id;
	place->is_taken = true;
	waiter->place = place;
	return true;
}

static void
serve_next(void)
{
	for (Waiter *waiter = waiters; waiter != NULL; waiter = waiter->next)
		if (waiter->place == NULL && serve(waiter))
		{
			pthread_cond_signal(&waiter->is_served);
			break;
		}
}

/* The caller holds the lock. */
static void
free_place(Place *place, Connection *connection)
{
	*place = (Place){connection != NULL ? connection->role_id : InvalidOid, false, connection};
	serve_next();
}

/* Once this one is open, a waiter may open another. */
static void
set_connection(Place *place, Connection *connection)
{
	pthread_mutex_lock(&lock);
	place->connection = connection;
	if (connection != NULL)
		serve_next();
	pthread_mutex_unlock(&lock);
}

/* The caller holds the lock. Closing does not block. */
static void
empty_place(Place *place)
{
	connection_close(place->connection);
	free_place(place, NULL);
}

static Wait
queue_for_place(const Request *request, Waiter *waiter)
{
	Wait wait = WAIT_READY;
	Waiter **link = &waiters;

	clock_init_condition(&waiter->is_served);
	while (*link != NULL)
		link = &(*link)->next;
	*link = waiter;
	for (;;)
	{
		clock_wait(&waiter->is_served, &lock,
				   Min(clock_now() + RETRY_MS, request_deadline(request)));
		if (waiter->place != NULL)
			break;
		wait = request_wait(request, -1, 0, 0);
		if (wait == WAIT_CLIENT_GONE || clock_now() >= request_deadline(request) || serve(waiter))
			break;
	}
	for (link = &waiters; *link != waiter;)
		link = &(*link)->next;
	*link = waiter->next;
	pthread_cond_destroy(&waiter->is_served);
	return wait;
}

static Place *
take_place(Request *request, Instant opens_from)
{
	Waiter waiter = {request->login.role_id, clock_now(), opens_from};
	Wait wait = WAIT_READY;

	pthread_mutex_lock(&lock);
	if (!serve(&waiter))
		wait = queue_for_place(request, &waiter);
	pthread_mutex_unlock(&lock);
	if (waiter.place != NULL)
		return waiter.place;
	if (wait == WAIT_CLIENT_GONE)
		request_give_up(request, wait);
	auth_fail(request, LOGIN_NO_ROOM);
}

Connection *
pool_take(Request *request)
{
	Oid role_id = request->login.role_id;

	for (Instant opens_from = 0;; opens_from = clock_now() + RETRY_MS)
	{
		Place *place = take_place(request, opens_from);
		Connection *connection = place->connection;
		Verdict verdict;

		if (connection != NULL && connection->role_id == role_id && connection_resume(connection))
			return connection;
		set_connection(place, NULL);
		connection_close(connection);
		verdict = connection_open(request, &request->login, &connection);
		if (verdict == LOGIN_ACCEPTED)
		{
			set_connection(place, connection);
			return connection;
		}

		pthread_mutex_lock(&lock);
		empty_place(place);
		if (verdict == LOGIN_NO_ROOM && count_places(role_id) == 0 &&
			(place = find_longest_idle()) != NULL)
			empty_place(place);
		pthread_mutex_unlock(&lock);
		if (verdict != LOGIN_NO_ROOM)
			auth_fail(request, verdict);
	}
}

void
pool_give_back(Connection *connection)
{
	bool is_kept = !connection->is_spoiled && clock_now() - connection->opened < MAX_AGE_MS;

	pthread_mutex_lock(&lock);
	foreach_place(place)
		if (place->connection == connection)
		{
			if (is_kept)
				free_place(place, connection);
			else
				empty_place(place);
			break;
		}
	pthread_mutex_unlock(&lock);
}

void
pool_offer(Connection *connection)
{
	Place *place;

	pthread_mutex_lock(&lock);
	if (count_places(connection->role_id) == 0 && (place = find_free(InvalidOid)) != NULL)
		free_place(place, connection);
	else
		connection_close(connection);
	pthread_mutex_unlock(&lock);
}

void
pool_close_idle(Oid role_id)
{
	pthread_mutex_lock(&lock);
	foreach_place(place)
		if (is_idle(place) && (role_id == InvalidOid || place->role_id == role_id))
			empty_place(place);
	pthread_mutex_unlock(&lock);
}

void
pool_make_room(Oid role_id)
{
	Place *place;

	pthread_mutex_lock(&lock);
	if ((role_id != InvalidOid && (place = find_free(role_id)) != NULL) ||
		(place = find_longest_idle()) != NULL)
		empty_place(place);
	pthread_mutex_unlock(&lock);
}

void
pool_sweep(void)
{
	Instant now = clock_now();

	pthread_mutex_lock(&lock);
	foreach_place(place)
		if (is_idle(place) && (now - place->connection->last_used > MAX_IDLE_MS ||
							   !connection_is_sound(place->connection)))
			empty_place(place);
	pthread_mutex_unlock(&lock);
}
