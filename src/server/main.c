/*
 * main.c
 *    gsql-server: starting, housekeeping and stopping.
 */
#include "postgres_fe.h"

#include <netdb.h>
#include <netinet/in.h>
#include <sched.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/socket.h>

#include "server/auth.h"
#include "server/http.h"
#include "server/log.h"
#include "server/options.h"
#include "server/pool.h"
#include "server/token.h"

#define SWEEP_INTERVAL_NS 250000000

/* The first address of HOST:PORT, [HOST]:PORT or PORT. */
static struct addrinfo *
resolve(const char *where)
{
	struct addrinfo hints = {.ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICSERV};
	struct addrinfo *addresses;
	const char *colon = strrchr(where, ':');
	const char *port = colon != NULL ? colon + 1 : where;
	bool is_bracketed = colon != NULL && where[0] == '[' && colon[-1] == ']';
	char *host = colon != NULL ? pnstrdup(where + is_bracketed, colon - where - 2 * is_bracketed)
							   : pg_strdup("127.0.0.1");
	int error;

	if (port[0] == '\0' || strspn(port, "0123456789") != strlen(port) ||
		strtol(port, NULL, 10) > PG_UINT16_MAX || host[0] == '\0' ||
		(!is_bracketed && strchr(host, ':') != NULL))
		log_fatal("invalid value \"%s\" for --listen; write it as 127.0.0.1:14240 or [::1]:14240",
				  where);
	error = getaddrinfo(host, port, &hints, &addresses);
	if (error != 0)
		log_fatal("could not resolve \"%s\": %s", host, gai_strerror(error));
	free(host);
	return addresses;
}

static bool
is_loopback(const struct sockaddr *address)
{
	const struct in6_addr *wide;

	if (address->sa_family == AF_INET)
		return ntohl(((const struct sockaddr_in *) address)->sin_addr.s_addr) >> 24 ==
			   IN_LOOPBACKNET;
	wide = &((const struct sockaddr_in6 *) address)->sin6_addr;
	return IN6_IS_ADDR_LOOPBACK(wide) ||
		   (IN6_IS_ADDR_V4MAPPED(wide) && wide->s6_addr[12] == IN_LOOPBACKNET);
}

static int
open_listener(char **url)
{
	struct addrinfo *address = resolve(options.listen);
	int listener = socket(address->ai_family, SOCK_STREAM | SOCK_NONBLOCK, 0);
	int on = 1;
	char host[NI_MAXHOST];
	char port[NI_MAXSERV];

	if (listener < 0 || setsockopt(listener, SOL_SOCKET, SO_REUSEADDR, &on, sizeof(on)) != 0 ||
		bind(listener, address->ai_addr, address->ai_addrlen) != 0 ||
		listen(listener, SOMAXCONN) != 0 ||
		getsockname(listener, address->ai_addr, &address->ai_addrlen) != 0 ||
		getnameinfo(address->ai_addr, address->ai_addrlen, host, sizeof(host), port, sizeof(port),
					NI_NUMERICHOST | NI_NUMERICSERV) != 0)
		log_fatal("could not listen on %s: %m", options.listen);
	options.port = (int) strtol(port, NULL, 10);
	options.is_loopback = is_loopback(address->ai_addr);
	*url = psprintf(address->ai_family == AF_INET6 ? "%s://[%s]:%s" : "%s://%s:%s",
					options.tls_key != NULL ? "https" : "http", host, port);
	freeaddrinfo(address);
	return listener;
}

/* Every client takes a file descriptor, and a core file would hold passwords. */
static void
set_process_limits(void)
{
	struct rlimit files;

	if (getrlimit(RLIMIT_NOFILE, &files) == 0)
	{
		files.rlim_cur = files.rlim_max;
		setrlimit(RLIMIT_NOFILE, &files);
	}
	setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
}

/* A thread that wakes should not interrupt the backend that woke it, which is about to sleep. */
static void
avoid_preempting(void)
{
#ifdef SCHED_BATCH
	if (sched_getscheduler(0) == SCHED_OTHER)
		sched_setscheduler(0, SCHED_BATCH, &(struct sched_param){0});
#endif
}

int
main(int argc, char **argv)
{
	sigset_t stops;
	char *url;
	int listener;

	options_parse(argc, argv);
	set_process_limits();
	avoid_preempting();
	connection_configure(options.database);
	listener = open_listener(&url);
	pool_start();
	auth_start();

	/* Threads inherit the mask, so only this one takes the signals. */
	signal(SIGPIPE, SIG_IGN);
	sigemptyset(&stops);
	sigaddset(&stops, SIGINT);
	sigaddset(&stops, SIGTERM);
	pthread_sigmask(SIG_BLOCK, &stops, NULL);

	http_start(listener);
	if (!options.is_loopback && options.tls_key == NULL)
		log_line("warning: passwords and tokens will cross the network in the clear; "
				 "use --tls-cert and --tls-key");
	printf(PROGRAM " is listening on %s\n", url);
	fflush(stdout);
	free(url);

	while (sigtimedwait(&stops, NULL, &(struct timespec){0, SWEEP_INTERVAL_NS}) < 0)
	{
		watch_sweep();
		pool_sweep();
		auth_sweep();
		token_sweep();
	}

	/* A second signal ends the process at once. */
	log_line("stopping");
	pthread_sigmask(SIG_UNBLOCK, &stops, NULL);
	http_stop();
	pool_close_idle(InvalidOid);
	return 0;
}
