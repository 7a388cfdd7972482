/*
 * fence.c
 *    Knowing that the readers who began before a change have ended.
 */
#include "postgres.h"

#include "access/nbtxlog.h"
#include "access/xlog.h"
#include "access/xloginsert.h"
#include "miscadmin.h"
#include "storage/proc.h"
#include "storage/procarray.h"
#include "storage/sinvaladt.h"
#include "utils/timestamp.h"
#include "utils/wait_event.h"

#include "compat/compat.h"
#include "storage/vacuum.h"

/* VACUUM waits about as long as it has worked, within these bounds. */
#define MIN_WAIT_MS 200
#define MAX_WAIT_MS 5000
#define POLL_MS 2

FullTransactionId
gsql_full_xid(TransactionId xid)
{
	FullTransactionId next = ReadNextFullTransactionId();
	uint32 age = XidFromFullTransactionId(next) - xid;

	return FullTransactionIdFromU64(U64FromFullTransactionId(next) - age);
}

/* Generic WAL cannot ask for a conflict, and this record of the B-tree's does nothing else. */
void
gsql_log_conflict(Relation rel, TransactionId xid)
{
	xl_btree_reuse_page record = {GSQL_FILE_OF(rel), GSQL_META_BLOCK, gsql_full_xid(xid)};

	if (!RelationNeedsWAL(rel) || !XLogStandbyInfoActive())
		return;
	XLogBeginInsert();
	XLogRegisterData((char *) &record, SizeOfBtreeReusePage);
	XLogInsert(RM_BTREE_ID, XLOG_BTREE_REUSE_PAGE);
}

bool
gsql_fence_is_open(const GsqlVacuum *vacuum)
{
	return !FullTransactionIdIsValid(vacuum->fence.xid);
}

/* If VACUUM fails from here on, the next one sets the fence, and merges again. */
void
gsql_fence_open(GsqlVacuum *vacuum)
{
	if (gsql_fence_is_open(vacuum))
		return;
	vacuum->fence.xid = InvalidFullTransactionId;
	vacuum->fence.merged = GSQL_NO_GENERATION;
	gsql_write_fence(vacuum->rel, &vacuum->fence);
}

/* The xid is read last, so that it covers the standby queries that saw the old number. */
void
gsql_fence_set(GsqlVacuum *vacuum)
{
	vacuum->fence.number++;
	gsql_write_fence(vacuum->rel, &vacuum->fence);
	vacuum->fence.xid = ReadNextFullTransactionId();
	gsql_write_fence(vacuum->rel, &vacuum->fence);
}

/* The other transactions whose locks on the table conflict with mode, up to an invalid one. */
static VirtualTransactionId *
lock_holders(Relation rel, LOCKMODE mode)
{
	LOCKTAG tag;

	SET_LOCKTAG_RELATION(tag, rel->rd_lockInfo.lockRelId.dbId, RelationGetRelid(rel));
	return GetLockConflicts(&tag, mode, NULL);
}

bool
gsql_table_is_quiet(Relation rel)
{
	return !VirtualTransactionIdIsValid(*lock_holders(rel, AccessExclusiveLock));
}

static bool
is_vacuuming(VirtualTransactionId transaction)
{
	PGPROC *process = GSQL_PROCESS_OF(transaction);

	return process != NULL && (process->statusFlags & PROC_IN_VACUUM) != 0;
}

static bool
outlast(GsqlVacuum *vacuum, LOCKMODE mode, bool only_vacuums)
{
	long worked = TimestampDifferenceMilliseconds(vacuum->start, GetCurrentTimestamp());
	long patience = Min(Max(worked, MIN_WAIT_MS), MAX_WAIT_MS);

	for (VirtualTransactionId *holder = lock_holders(vacuum->rel, mode);
		 VirtualTransactionIdIsValid(*holder); holder++)
		while ((!only_vacuums || is_vacuuming(*holder)) && !VirtualXactLock(*holder, false))
		{
			if ((patience -= POLL_MS) < 0)
				return false;
			WaitLatch(MyLatch, WL_TIMEOUT | WL_EXIT_ON_PM_DEATH, POLL_MS, PG_WAIT_EXTENSION);
			CHECK_FOR_INTERRUPTS();
		}
	return true;
}

/* A standby's xmin is in its slot, or in its walsender, which belongs to no database. */
static bool
standby_gives_feedback(void)
{
	TransactionId xmin;

	ProcArrayGetReplicationSlotXmin(&xmin, NULL);
	for (PGPROC *process = ProcGlobal->allProcs;
		 !TransactionIdIsValid(xmin) && process < ProcGlobal->allProcs + MaxBackends; process++)
		if (process->pid != 0 && !OidIsValid(process->databaseId) &&
			(process->statusFlags & PROC_IS_AUTOVACUUM) == 0)
			xmin = process->xmin;
	return TransactionIdIsValid(xmin);
}

/* Such a trigger fetches its rows by TID long after their statement's snapshot is gone. */
static bool
has_deferrable_trigger(Relation rel)
{
	for (int i = 0; rel->trigdesc != NULL && i < rel->trigdesc->numtriggers; i++)
		if (rel->trigdesc->triggers[i].tgdeferrable)
			return true;
	return false;
}

static bool
readers_are_gone(GsqlVacuum *vacuum)
{
	Relation rel = vacuum->rel;

	if (!FullTransactionIdPrecedes(vacuum->fence.xid,
								   gsql_full_xid(GetOldestNonRemovableTransactionId(rel))))
		return !standby_gives_feedback() && outlast(vacuum, AccessExclusiveLock, false);

	/* The horizon leaves out the VACUUM of a table at the other end of the edges. */
	return outlast(vacuum, AccessExclusiveLock, true) &&
		   (!has_deferrable_trigger(rel) || outlast(vacuum, ShareLock, false));
}

bool
gsql_fence_pass(GsqlVacuum *vacuum)
{
	if (gsql_fence_is_open(vacuum))
		gsql_fence_set(vacuum);
	if (vacuum->fence.passed == vacuum->fence.number)
		return true;
	if (!readers_are_gone(vacuum))
		return false;
	vacuum->fence.passed = vacuum->fence.number;
	gsql_write_fence(vacuum->rel, &vacuum->fence);
	return true;
}
