/*
 * pooling.c
 *    For programs that log in on behalf of their clients, and use each session many times.
 */
#include "postgres.h"

#include "access/xact.h"
#include "catalog/namespace.h"
#include "commands/async.h"
#include "commands/prepare.h"
#include "commands/sequence.h"
#include "common/pg_prng.h"
#include "libpq/crypt.h"
#include "miscadmin.h"
#include "storage/lock.h"
#include "tcop/pquery.h"
#include "tcop/utility.h"
#include "utils/builtins.h"
#include "utils/guc.h"
#include "utils/portal.h"

#include "loader/report.h"

PG_FUNCTION_INFO_V1(gsql_check_password);
PG_FUNCTION_INFO_V1(gsql_reset_session);

#define REFUSAL_MICROSECONDS 100000

static ProcessUtility_hook_type next_utility_hook;
static bool is_watching;
static bool sql_has_prepared = true; /* or deallocated, for all that we know */

Datum
gsql_check_password(PG_FUNCTION_ARGS)
{
	const char *password = text_to_cstring(PG_GETARG_TEXT_PP(0));
	const char *role = GetUserNameFromId(GetSessionUserId(), false);
	const char *reason;
	const char *verifier = get_role_password(role, &reason);

	if (verifier != NULL && password[0] != '\0' &&
		plain_crypt_verify(role, verifier, password, &reason) == STATUS_OK)
		PG_RETURN_BOOL(true);
	pg_usleep(REFUSAL_MICROSECONDS);
	PG_RETURN_BOOL(false);
}

static void
watch_utility(PlannedStmt *plan, const char *text, bool is_read_only, ProcessUtilityContext context,
			  ParamListInfo params, QueryEnvironment *environment, DestReceiver *destination,
			  QueryCompletion *completion)
{
	const Node *statement = plan->utilityStmt;

	if (IsA(statement, PrepareStmt) || IsA(statement, DeallocateStmt) ||
		(IsA(statement, DiscardStmt) && ((const DiscardStmt *) statement)->target == DISCARD_ALL))
		sql_has_prepared = true;
	(next_utility_hook != NULL ? next_utility_hook : standard_ProcessUtility)(
		plan, text, is_read_only, context, params, environment, destination, completion);
}

/* Statements that the protocol prepared are the program's own, unless SQL has meddled with any. */
static bool
reset_prepared_statements(void)
{
	if (!is_watching)
	{
		next_utility_hook = ProcessUtility_hook;
		ProcessUtility_hook = watch_utility;
		is_watching = true;
	}
	if (!sql_has_prepared)
		return false;
	DropAllPreparedStatements();
	sql_has_prepared = false;
	return true;
}

/* Whether the call is a whole statement, with nothing running around it. */
static bool
is_called_alone(FunctionCallInfo fcinfo)
{
	const List *plans = ActivePortal != NULL ? ActivePortal->stmts : NIL;
	const Plan *plan;

	if (IsSubTransaction() || list_length(plans) != 1 || ActivePortal->name[0] != '\0')
		return false;
	plan = linitial_node(PlannedStmt, plans)->planTree;
	if (plan == NULL || !IsA(plan, Result) || list_length(plan->targetlist) != 1 ||
		(Node *) linitial_node(TargetEntry, plan->targetlist)->expr != fcinfo->flinfo->fn_expr)
		return false;

	/* Only ending it tells a pipeline's block from that of a BEGIN. The next message renews it. */
	if (MyXactFlags & XACT_FLAGS_PIPELINING)
		EndImplicitTransactionBlock();
	return !IsTransactionBlock();
}

/*
 * As DISCARD ALL, but it keeps plans, and also forgets rejected lines and the seed of random().
 * It returns whether it has deallocated the prepared statements. It may end a pipeline, to save a
 * round trip; but after a write, deferred triggers may be yet to run, so it declines with NULL.
 */
Datum
gsql_reset_session(PG_FUNCTION_ARGS)
{
	if (!is_called_alone(fcinfo))
		ereport(ERROR, (errcode(ERRCODE_ACTIVE_SQL_TRANSACTION),
						errmsg("gsql.reset_session() must be a statement of its own"),
						errhint("Run \"SELECT gsql.reset_session()\" outside any transaction block "
								"or function.")));
	if (TransactionIdIsValid(GetTopTransactionIdIfAny()))
		PG_RETURN_NULL();
	PortalHashTableDeleteAll();
	SetPGVariable("session_authorization", NIL, false);
	SetPGVariable("role", NIL, false);
	ResetAllOptions();
	Async_UnlistenAll();
	LockReleaseAll(USER_LOCKMETHOD, true);
	ResetTempTableNamespace();
	ResetSequenceCaches();
	DirectFunctionCall1(setseed, Float8GetDatum(pg_prng_double(&pg_global_prng_state)));
	gsql_forget_rejections();
	PG_RETURN_BOOL(reset_prepared_statements());
}
