/*
 * timeout.c
 *    The time limit of a query. It borrows the timer of statement_timeout, which it never delays.
 */
#include "postgres.h"

#include "utils/timeout.h"
#include "utils/timestamp.h"

#include "executor/timeout.h"

int gsql_query_timeout;

static void
run_until(TimestampTz deadline, TimestampTz later, const GsqlProgram *program, const GsqlCall *call)
{
	enable_timeout_at(STATEMENT_TIMEOUT, deadline);
	PG_TRY();
	{
		gsql_run(program, call);
	}
	PG_FINALLY();
	{
		if (later == DT_NOEND)
			disable_timeout(STATEMENT_TIMEOUT, true);
		else
			enable_timeout_at(STATEMENT_TIMEOUT, later);
	}
	PG_END_TRY();
}

void
gsql_run_in_time(const GsqlProgram *program, const GsqlCall *call)
{
	if (gsql_query_timeout > 0)
	{
		TimestampTz own = TimestampTzPlusMilliseconds(GetCurrentTimestamp(), gsql_query_timeout);
		TimestampTz outer = get_timeout_active(STATEMENT_TIMEOUT)
								? get_timeout_finish_time(STATEMENT_TIMEOUT)
								: DT_NOEND;

		if (own < outer)
		{
			run_until(own, outer, program, call);
			return;
		}
	}
	gsql_run(program, call);
}
