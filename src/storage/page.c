/*
 * page.c
 *    Reading, adding, changing and logging our pages.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/rmgr.h"
#include "access/xlog.h"
#include "access/xloginsert.h"
#include "miscadmin.h"
#include "storage/freespace.h"
#include "storage/lmgr.h"

#include "storage/page.h"
#include "storage/recent.h"

#define MAX_PATCHES 4

void
gsql_page_damaged(Relation rel, BlockNumber block)
{
	ereport(ERROR,
			(errcode(ERRCODE_DATA_CORRUPTED), errmsg("block %u of graph table \"%s\" is damaged",
													 block, RelationGetRelationName(rel))));
}

void
gsql_page_lost(Relation rel, BlockNumber block)
{
	if (block >= GSQL_FIXED_PAGES && RecoveryInProgress())
		ereport(ERROR, (errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
						errmsg("block %u of graph table \"%s\" was reused during the query", block,
							   RelationGetRelationName(rel))));
	gsql_page_damaged(rel, block);
}

static void
reject_page(Relation rel, BlockNumber block, const GsqlPageSpecial *special)
{
	if (special != NULL && special->version > GSQL_FORMAT_VERSION)
		ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
						errmsg("block %u of graph table \"%s\" has format version %u", block,
							   RelationGetRelationName(rel), special->version),
						errdetail("This release of gsql reads version %d.", GSQL_FORMAT_VERSION)));
	gsql_page_lost(rel, block);
}

Buffer
gsql_page_lock(Relation rel, BlockNumber block, GsqlPageKind kind, uint32 generation, int mode)
{
	Buffer buffer;
	const GsqlPageSpecial *special;

	/* To read this block number would extend the relation. */
	if (block == P_NEW)
		gsql_page_damaged(rel, block);
	CHECK_FOR_INTERRUPTS();
	buffer = gsql_read_buffer(rel, block);
	LockBuffer(buffer, mode);

	special = gsql_page_special(buffer);
	if (unlikely(special == NULL || special->kind != kind ||
				 special->version != GSQL_FORMAT_VERSION || special->generation != generation))
		reject_page(rel, block, special);
	return buffer;
}

/* The map is only a hint. Our caller may hold other pages, so this waits for none. */
static Buffer
lock_free_page(Relation rel)
{
	BlockNumber block;
	Buffer buffer;

	while ((block = GetPageWithFreeSpace(rel, MaxHeapTupleSize)) != InvalidBlockNumber)
	{
		RecordPageWithFreeSpace(rel, block, 0);
		buffer = ReadBuffer(rel, block);
		if (ConditionalLockBufferForCleanup(buffer))
		{
			if (block >= GSQL_FIXED_PAGES && gsql_page_is_free(buffer))
				return buffer;
			LockBuffer(buffer, BUFFER_LOCK_UNLOCK);
		}
		ReleaseBuffer(buffer);
	}

	/* Locked from the start, or heapam could take the empty page for the tail. */
	LockRelationForExtension(rel, ExclusiveLock);
	buffer = ReadBufferExtended(rel, MAIN_FORKNUM, P_NEW, RBM_ZERO_AND_LOCK, NULL);
	UnlockRelationForExtension(rel, ExclusiveLock);
	return buffer;
}

BlockNumber
gsql_page_add(Relation rel, GsqlPageKind kind, uint32 generation, const void *content, int size)
{
	GsqlPageSpecial special = {kind, GSQL_FORMAT_VERSION, generation};
	Buffer buffer = lock_free_page(rel);
	BlockNumber block = BufferGetBlockNumber(buffer);
	Page page = BufferGetPage(buffer);

	START_CRIT_SECTION();
	PageInit(page, BLCKSZ, sizeof(special));
	memcpy(PageGetSpecialPointer(page), &special, sizeof(special));
	memcpy(PageGetContents(page), content, size);

	/* To heapam this is a page with no tuples and no room, and to WAL one with no hole. */
	((PageHeader) page)->pd_upper = ((PageHeader) page)->pd_lower;
	MarkBufferDirty(buffer);
	if (RelationNeedsWAL(rel))
		log_newpage_buffer(buffer, true);
	END_CRIT_SECTION();

	UnlockReleaseBuffer(buffer);
	return block;
}

/*
 * A generic WAL record is a series of (offset, length, bytes). We know what
 * changes, and so spare GenericXLogFinish its comparison of two whole pages.
 */
static void
log_patches(Buffer buffer, const GsqlPatch *patches, int count)
{
	Page page = BufferGetPage(buffer);
	OffsetNumber extents[MAX_PATCHES][2];
	XLogRecPtr end;

	Assert(count <= MAX_PATCHES);
	XLogBeginInsert();
	XLogRegisterBuffer(0, buffer, REGBUF_STANDARD);
	for (int i = 0; i < count; i++)
	{
		extents[i][0] = (char *) patches[i].place - (char *) page;
		extents[i][1] = patches[i].length;
		XLogRegisterBufData(0, (char *) extents[i], sizeof(extents[i]));
		XLogRegisterBufData(0, patches[i].place, patches[i].length);
	}
	end = XLogInsert(RM_GENERIC_ID, 0);
	PageSetLSN(page, end);
}

void
gsql_page_patch(Relation rel, Buffer buffer, const GsqlPatch *patches, int count)
{
	START_CRIT_SECTION();
	for (int i = 0; i < count; i++)
		memcpy(patches[i].place, patches[i].bytes, patches[i].length);
	MarkBufferDirty(buffer);
	if (RelationNeedsWAL(rel))
		log_patches(buffer, patches, count);
	END_CRIT_SECTION();

	UnlockReleaseBuffer(buffer);
}

void
gsql_page_free(Relation rel, Buffer buffer)
{
	BlockNumber block = BufferGetBlockNumber(buffer);

	START_CRIT_SECTION();
	PageInit(BufferGetPage(buffer), BLCKSZ, 0);
	MarkBufferDirty(buffer);
	if (RelationNeedsWAL(rel))
		log_newpage_buffer(buffer, true);
	END_CRIT_SECTION();

	UnlockReleaseBuffer(buffer);
	RecordPageWithFreeSpace(rel, block, MaxHeapTupleSize);
}
