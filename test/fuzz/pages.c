/*
 * pages.c
 *    Fuzzes all that interprets stored pages, by damaging the tables of pages.sql.
 *
 * An input is a byte that picks one of the statements there, and then patches. Any error is fine.
 * Inputs whose first byte is odd go to codecs.c instead.
 */
#include "fuzz.h"

#include "access/relation.h"
#include "access/tableam.h"
#include "catalog/namespace.h"
#include "catalog/storage.h"
#include "commands/cluster.h"
#include "commands/vacuum.h"
#include "executor/instrument.h"
#include "executor/spi.h"
#include "postmaster/bgwriter.h"
#include "storage/freespace.h"
#include "utils/lsyscache.h"

#include "compat/compat.h"
#include "storage/page.h"

#define MOST_PATCHES 8
#define RUNS_PER_CHECKPOINT 200

/* Poisoned buffers after each of ours, so that ASan sees what leaves a page. */
#define GUARD_PAGES 4

/* A graph table, or its index or TOAST. */
typedef struct Saved
{
	Oid relid;
	BlockNumber nblocks;
	PGAlignedBlock *pages;
	Size *room; /* according to the free space map */
} Saved;

typedef struct Target
{
	Oid relid;
	BlockNumber block;
	int used; /* of its content */
} Target;

/* No page is ever evicted, so it stays in its buffer. */
typedef struct Patch
{
	uint32 *word;
	uint32 before;
} Patch;

static List *saved;
static List *targets;
static List *statements;

/* This would outlast the rollback. */
extern void __wrap_vac_update_relstats(void);

void
__wrap_vac_update_relstats(void)
{
}

static List *
column_of(const char *query)
{
	List *values = NIL;

	fuzz_require(SPI_execute(query, true, 0) == SPI_OK_SELECT);
	for (uint64 i = 0; i < SPI_processed; i++)
		values = lappend(values, SPI_getvalue(SPI_tuptable->vals[i], SPI_tuptable->tupdesc, 1));
	return values;
}

/* A new server fills its buffers in order. The guards stay pinned. */
static void
add_guards(Relation filler)
{
	static BlockNumber next;

	for (int i = 0; i < GUARD_PAGES; i++)
	{
		Buffer buffer = ReadBuffer(filler, next++);

		__asan_poison_memory_region(BufferGetPage(buffer), BLCKSZ);
	}
}

static void
add_target(Relation rel, Buffer buffer)
{
	const char *content = gsql_page_content(buffer);
	Target *target = palloc(sizeof(Target));

	*target = (Target){RelationGetRelid(rel), BufferGetBlockNumber(buffer), GSQL_CONTENT_SIZE};
	while (target->used > 64 && content[target->used - 1] == 0)
		target->used--;
	targets = lappend(targets, target);
}

/* The table stays locked but not open, which would refuse a rewrite. */
static void
save(Oid relid, Relation filler)
{
	Relation rel = relation_open(relid, AccessExclusiveLock);
	Saved *copy = palloc(sizeof(Saved));

	copy->relid = relid;
	copy->nblocks = RelationGetNumberOfBlocks(rel);
	copy->pages = palloc(copy->nblocks * sizeof(PGAlignedBlock));
	copy->room = palloc(copy->nblocks * sizeof(Size));
	for (BlockNumber block = 0; block < copy->nblocks; block++)
	{
		Buffer buffer = ReadBuffer(rel, block);

		memcpy(&copy->pages[block], BufferGetPage(buffer), BLCKSZ);
		if (rel->rd_rel->relkind == RELKIND_RELATION && gsql_page_special(buffer) != NULL)
		{
			add_target(rel, buffer);
			add_guards(filler);
		}
		ReleaseBuffer(buffer);
		copy->room[block] = GetRecordedFreeSpace(rel, block);
	}
	saved = lappend(saved, copy);
	relation_close(rel, NoLock);
}

static void
restore(Relation rel, const Saved *copy)
{
	bool changed = RelationGetNumberOfBlocks(rel) != copy->nblocks;

	if (RelationGetNumberOfBlocks(rel) > copy->nblocks)
		RelationTruncate(rel, copy->nblocks);
	while (RelationGetNumberOfBlocks(rel) < copy->nblocks)
		ReleaseBuffer(ReadBuffer(rel, P_NEW));
	for (BlockNumber block = 0; block < copy->nblocks; block++)
	{
		Buffer buffer = ReadBuffer(rel, block);

		if (memcmp(BufferGetPage(buffer), copy->pages[block].data, BLCKSZ) != 0)
		{
			LockBuffer(buffer, BUFFER_LOCK_EXCLUSIVE);
			memcpy(BufferGetPage(buffer), &copy->pages[block], BLCKSZ);
			MarkBufferDirty(buffer);
			LockBuffer(buffer, BUFFER_LOCK_UNLOCK);
			changed = true;
		}
		ReleaseBuffer(buffer);
	}
	if (!changed)
		return;
	for (BlockNumber block = 0; block < copy->nblocks; block++)
		RecordPageWithFreeSpace(rel, block, copy->room[block]);
	FreeSpaceMapVacuum(rel);
	RelationSetTargetBlock(rel, InvalidBlockNumber);
}

static void
restore_all(void)
{
	static int runs;
	ListCell *cell;

	foreach(cell, saved)
	{
		const Saved *copy = lfirst(cell);
		Relation rel = relation_open(copy->relid, NoLock);

		restore(rel, copy);
		relation_close(rel, NoLock);
	}

	/* No other process is there to recycle the WAL. */
	if (++runs % RUNS_PER_CHECKPOINT == 0)
		RequestCheckpoint(CHECKPOINT_IMMEDIATE);
}

/* Most of what steers a reader is near the beginning of a page. */
static Patch
apply_patch(FuzzInput *input)
{
	const Target *target = list_nth(targets, (int) (fuzz_take(input, 1) % targets->length));
	int spans[] = {32, 128, target->used, target->used,
				   GSQL_CONTENT_SIZE + sizeof(GsqlPageSpecial)};
	int span = fuzz_choose(input, spans);
	int offset = (int) (fuzz_take(input, 2) % span);
	int how = (int) fuzz_take(input, 1);
	uint32 value = fuzz_take(input, 4);
	Relation rel = relation_open(target->relid, NoLock);
	Buffer buffer = ReadBuffer(rel, target->block);
	char *content = gsql_page_content(buffer);
	uint32 *word = (uint32 *) content + offset / sizeof(uint32);
	Patch patch = {word, *word};

	switch (how % 6)
	{
		case 0:
			content[offset] ^= 1 << value % 8;
			break;
		case 1:
			content[offset] = (char) value;
			break;
		case 2:
			((uint16 *) content)[offset / sizeof(uint16)] = value;
			break;
		case 3:
			*word = value;
			break;
		case 4:
			*word += (int8) value;
			break;
		default:
			*word = value % RelationGetNumberOfBlocks(rel);
	}
	ReleaseBuffer(buffer);
	relation_close(rel, NoLock);
	return patch;
}

/* SQL's VACUUM cannot run within a transaction. */
static void
vacuum_table(const char *name)
{
	VacuumParams params = {.options = VACOPT_VACUUM,
						   .index_cleanup = VACOPTVALUE_ENABLED,
						   .truncate = VACOPTVALUE_ENABLED};
	Relation rel = relation_open(RelnameGetRelid(name), ShareUpdateExclusiveLock);

	table_relation_vacuum(rel, &params, NULL);
	relation_close(rel, NoLock);
}

static void
run_statement(void *text)
{
	char name[NAMEDATALEN];

	if (sscanf(text, "VACUUM FULL %63s", name) == 1)
		gsql_rewrite_table(RelnameGetRelid(name));
	else if (sscanf(text, "VACUUM %63s", name) == 1)
		vacuum_table(name);
	else
	{
		SPI_connect();
		SPI_execute(text, false, 0);
		SPI_finish();
	}
}

void
fuzz_pages(FuzzInput input)
{
	int choice = (int) fuzz_take(&input, 1);
	char *statement = list_nth(statements, choice / 2 % statements->length);
	int64 logged = pgWalUsage.wal_records;
	Patch patches[MOST_PATCHES];
	int npatches = 0;

	if (choice % 2 == 1)
	{
		fuzz_codecs(input);
		return;
	}
	while (npatches < MOST_PATCHES && input.size > 0)
		patches[npatches++] = apply_patch(&input);
	fuzz_try_damaged(run_statement, statement);
	if (pgWalUsage.wal_records != logged)
		restore_all();
	else
		while (npatches-- > 0)
			*patches[npatches].word = patches[npatches].before;
}

void
fuzz_prepare_pages(void)
{
	Relation filler = relation_open(RelnameGetRelid("filler"), AccessShareLock);
	ListCell *cell;

	SPI_connect();
	foreach(cell, column_of("TABLE saved_relations"))
		save(atooid(lfirst(cell)), filler);
	statements = column_of("TABLE statements");
	fuzz_require(list_length(targets) <= 256 && list_length(statements) <= 128);
	foreach(cell, statements)
	{
		ErrorData *error = fuzz_try(run_statement, lfirst(cell));
		uint8 seed[10] = {2 * foreach_current_index(cell), foreach_current_index(cell)};

		if (error != NULL)
			fuzz_fail("%s fails without damage: %s", (char *) lfirst(cell), error->message);
		restore_all();
		fuzz_add_seed(seed, sizeof(seed));
	}
	fuzz_prepare_codecs();
}
