/*
 * queries.c
 *    Fuzzes the executor, by running scripts on the small graphs that seeds.pl has made.
 *
 * An input is as for parser.c. A script is canceled after a moment, so one that times out has a
 * loop that does not check for interrupts.
 */
#include "fuzz.h"

#include <signal.h>
#include <sys/time.h>

#include "common/hashfn.h"
#include "executor/spi.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/guc.h"
#include "utils/timeout.h"

#define MICROSECONDS_PER_SCRIPT 100000

/* libFuzzer needs the real timer. */
WRAP(void, enable_timeout_at, TimeoutId id, TimestampTz end)
{
}

static void
cancel_script(int signal_number)
{
	QueryCancelPending = true;
	InterruptPending = true;
}

static void
set_timer(int microseconds)
{
	setitimer(ITIMER_VIRTUAL, &(struct itimerval){.it_value.tv_usec = microseconds}, NULL);
}

static void
set(const char *name, const char *value)
{
	SetConfigOption(name, value, PGC_USERSET, PGC_S_SESSION);
}

/* This role can reach no file or program, and cannot become another. */
static void
run_statement(void *statement)
{
	SetUserIdAndSecContext(get_role_oid("fuzzer", false), SECURITY_LOCAL_USERID_CHANGE);
	set_timer(MICROSECONDS_PER_SCRIPT);
	SPI_connect();
	SPI_execute(statement, false, 0);
	SPI_finish();
	set_timer(0);
}

void
fuzz_queries(FuzzInput input)
{
	static const char *const traversals[] = {"auto", "sparse", "push", "pull"};
	static const char *const calls[] = {"SELECT gsql.run(%s)", "SELECT gsql(%s)",
										"EXPLAIN (ANALYZE, VERBOSE) SELECT gsql(%s)"};
	char *text = fuzz_take_script(input);
	uint32 dice = hash_bytes((const unsigned char *) text, (int) strlen(text));

	set("gsql.traversal", traversals[dice % 4]);
	set("gsql.enable_fusion", dice / 4 % 4 > 0 ? "on" : "off");
	set("gsql.memory_limit", "32MB");
	signal(SIGVTALRM, cancel_script);
	fuzz_try(run_statement, psprintf(calls[dice / 16 % lengthof(calls)], quote_literal_cstr(text)));
	set_timer(0);
	QueryCancelPending = false;
}
