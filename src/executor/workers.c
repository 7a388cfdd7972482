/*
 * workers.c
 *    Sharing tasks with PostgreSQL's parallel workers.
 *
 * Workers start at the first task that repays them and stay to the end of the
 * run. All meet at one barrier, whose phases alternate. The leader never waits
 * for a worker that has not attached, and one that attaches late joins the
 * phase that it finds. A worker's error, or its death, interrupts the leader.
 */
#include "postgres.h"

#include <sys/mman.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "access/parallel.h"
#include "access/xact.h"
#include "miscadmin.h"
#include "storage/barrier.h"
#include "storage/dsm_impl.h"
#include "storage/latch.h"
#include "storage/lock.h"
#include "utils/datum.h"
#include "utils/dsa.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/wait_event.h"

#include "executor/objects.h"
#include "executor/profile.h"
#include "executor/task.h"

typedef enum Phase
{
	PHASE_ASSIGN, /* the leader: run the program up to its next shared task */
	PHASE_WORK,	  /* everyone: claim ranges until none is left */
	PHASE_COUNT
} Phase;

/* The parts of the shared memory segment. */
typedef enum Part
{
	PART_CONTROL = 1,
	PART_TEXT,
	PART_STRINGS,
	PART_ARG_TYPES,
	PART_TYPE_IDS,
	PART_REPORTS,
	PART_AREA,
	PART_DENSE,
	PART_END
} Part;

#define AREA_BYTES ((Size) 128 * 1024)

/* Room that is left for PostgreSQL's own part of the segment, and for other queries. */
#define SPARE_SHARED_BYTES ((Size) 4 * 1024 * 1024)

typedef struct Control
{
	Oid home;
	Oid graph;
	Oid edges;
	AttrNumber weight;
	int nargs;
	uint32 fingerprint;
	Barrier barrier;
	pg_atomic_uint32 started;
	pg_atomic_uint64 private_total;
	GsqlHeapHandle heap;
	pg_atomic_flag *locks;

	/* The leader writes these in PHASE_ASSIGN. */
	bool finished;
	GsqlTask task;
	int nranges;
	dsa_pointer message; /* the ranges, then the scalars */

	/* For each process, the ranges of its share that are left: first << 32 | end */
	int nshares;
	pg_atomic_uint64 shares[FLEXIBLE_ARRAY_MEMBER];
} Control;

/* A worker writes its own in PHASE_WORK. */
typedef struct Report
{
	bool filled;
	GsqlOutcome outcome;
	GsqlPartial partials[FLEXIBLE_ARRAY_MEMBER];
} Report;

typedef struct GsqlWorkers
{
	ParallelContext *context;
	Control *control;
	char *reports;
	dsa_area *area;
	Size message_capacity;
	GsqlHeapHandle heap;
} GsqlWorkers;

/* An advisory lock in no database, which no user can take and a standby allows. */
static const LOCKTAG room_lock = {.locktag_field2 = 0x6773716C,
								  .locktag_type = LOCKTAG_ADVISORY,
								  .locktag_lockmethodid = USER_LOCKMETHOD};

PGDLLEXPORT void gsql_worker_main(dsm_segment *segment, shm_toc *toc);

static Size
report_size(const GsqlProgram *program)
{
	return CACHELINEALIGN(offsetof(Report, partials) +
						  sizeof(GsqlPartial) * list_length(program->scalars));
}

bool
gsql_workers_allowed(const GsqlRun *run)
{
	if (gsql_max_workers == 0 || max_parallel_workers == 0 || run->workers_unavailable ||
		!run->program->parallel_safe || IsParallelWorker() || !IsUnderPostmaster)
		return false;
	for (int i = 0; i < list_length(run->program->tables); i++)
		if (RelationUsesLocalBuffers(run->relations[i]))
			return false;
	return true;
}

/* Containers give little. Asking for too much would be an error, where running alone is not. */
static bool
shared_memory_has_room(Size bytes)
{
#ifdef __linux__
	struct statvfs space;

	if (dynamic_shared_memory_type == DSM_IMPL_POSIX && statvfs("/dev/shm", &space) == 0 &&
		space.f_blocks > 0)
		return (uint64) space.f_bavail * space.f_frsize >= bytes + SPARE_SHARED_BYTES;
#endif
	return true;
}

/* The text of an empty list. */
static const char *
strings_of(const GsqlSource *source)
{
	return source->strings != NULL ? source->strings : "<>";
}

static void
fill_segment(GsqlRun *run, GsqlWorkers *workers, void **parts)
{
	const GsqlSource *source = &run->program->source;
	Control *control = parts[PART_CONTROL];

	*control = (Control){.home = source->home,
						 .graph = source->graph,
						 .edges = source->edges,
						 .weight = source->weight,
						 .nargs = source->nargs,
						 .fingerprint = run->program->fingerprint,
						 .heap = workers->heap,
						 .locks = run->locks};
	BarrierInit(&control->barrier, 0);
	BarrierAttach(&control->barrier);
	pg_atomic_init_u32(&control->started, 0);
	pg_atomic_init_u64(&control->private_total, 0);
	for (int i = 0; i <= workers->context->nworkers; i++)
		pg_atomic_init_u64(&control->shares[i], 0);

	memcpy(parts[PART_TEXT], source->text, strlen(source->text) + 1);
	memcpy(parts[PART_STRINGS], strings_of(source), strlen(strings_of(source)) + 1);
	memcpy(parts[PART_ARG_TYPES], source->arg_types, sizeof(Oid) * source->nargs);
	for (int i = 0; i < list_length(run->program->vertex_types); i++)
		((GsqlRange *) parts[PART_TYPE_IDS])[i] = run->types[i].ids;

	workers->control = control;
	workers->reports = parts[PART_REPORTS];
	memset(workers->reports, 0, report_size(run->program) * workers->context->nworkers);
	workers->area = dsa_create_in_place(parts[PART_AREA], AREA_BYTES, LWTRANCHE_PARALLEL_QUERY_DSA,
										workers->context->seg);
}

/* With no threshold the aim is to exercise the workers, so the leader does not run ahead. */
static void
wait_for_start(GsqlWorkers *workers)
{
	WaitForParallelWorkersToAttach(workers->context);
	while (pg_atomic_read_u32(&workers->control->started) < workers->context->nworkers_launched)
	{
		(void) WaitLatch(MyLatch, WL_LATCH_SET | WL_TIMEOUT | WL_EXIT_ON_PM_DEATH, 1,
						 PG_WAIT_EXTENSION);
		ResetLatch(MyLatch);
		CHECK_FOR_INTERRUPTS();
	}
}

/* A segment is new from the kernel, unless it is cut from memory that the server set aside. */
static bool
is_zeroed(const ParallelContext *context)
{
	return context->seg != NULL && min_dynamic_shared_memory == 0;
}

/* One call is much cheaper than a fault for each page. */
static void
map_pages(char *memory, Size size)
{
#ifdef MADV_POPULATE_WRITE
	char *first = (char *) TYPEALIGN_DOWN(sysconf(_SC_PAGESIZE), memory);

	(void) madvise(first, memory + size - first, MADV_POPULATE_WRITE);
#endif
}

static void
launch(GsqlRun *run, GsqlWorkers *workers, Size dense_size)
{
	const GsqlProgram *program = run->program;
	int nworkers = Min(gsql_max_workers, max_parallel_workers);
	const Size sizes[PART_END] = {
		[PART_CONTROL] = sizeof(Control) + sizeof(pg_atomic_uint64) * (nworkers + 1),
		[PART_TEXT] = strlen(program->source.text) + 1,
		[PART_STRINGS] = strlen(strings_of(&program->source)) + 1,
		[PART_ARG_TYPES] = sizeof(Oid) * program->source.nargs,
		[PART_TYPE_IDS] = sizeof(GsqlRange) * list_length(program->vertex_types),
		[PART_REPORTS] = report_size(program) * nworkers,
		[PART_AREA] = AREA_BYTES,
		[PART_DENSE] = dense_size};
	void *parts[PART_END];
	ParallelContext *context;

	EnterParallelMode();
	context = workers->context = CreateParallelContext("gsql", "gsql_worker_main", nworkers);

	for (Part part = PART_CONTROL; part < PART_END; part++)
		shm_toc_estimate_chunk(&context->estimator, sizes[part]);
	shm_toc_estimate_keys(&context->estimator, PART_END);
	InitializeParallelDSM(context);
	LockRelease(&room_lock, ExclusiveLock, false);
	for (Part part = PART_CONTROL; part < PART_END; part++)
	{
		parts[part] = shm_toc_allocate(context->toc, sizes[part]);
		shm_toc_insert(context->toc, part, parts[part]);
	}
	fill_segment(run, workers, parts);

	/* Workers touch the arrays only in PHASE_WORK, so these are filled while they start. */
	LaunchParallelWorkers(context);
	run->dense_bytes = dense_size;
	run->private_total = &workers->control->private_total;
	map_pages(parts[PART_DENSE], dense_size);
	gsql_make_dense(run, parts[PART_DENSE], is_zeroed(context));
}

/* Returns whether there are any. */
bool
gsql_start_workers(GsqlRun *run)
{
	MemoryContext caller;
	Size dense_size;
	GsqlHeapHandle heap = {0};

	if (run->workers != NULL)
		return !run->workers_unavailable;
	dense_size = gsql_dense_size(run);

	if (!shared_memory_has_room(dense_size) ||
		(run->program->uses_heap &&
		 !gsql_heap_share(run->heap, (Size) gsql_memory_limit * 1024, &heap)))
	{
		run->workers_unavailable = true;
		return false;
	}
	if (run->program->uses_heap)
		gsql_share_objects(run);

	/* Private arrays are freed as soon as they are copied. */
	gsql_check_memory(run, run->dense != NULL ? 0 : dense_size);

	/* Another query may have taken the room. None can between here and launch's unlocking. */
	LockAcquire(&room_lock, ExclusiveLock, false, false);
	if (!shared_memory_has_room(dense_size))
	{
		LockRelease(&room_lock, ExclusiveLock, false);
		run->workers_unavailable = true;
		return false;
	}
	caller = MemoryContextSwitchTo(run->context);
	run->workers = palloc0(sizeof(GsqlWorkers));
	run->workers->heap = heap;
	launch(run, run->workers, dense_size);
	MemoryContextSwitchTo(caller);

	gsql_profile_workers(run->profile, run->workers->context->nworkers_launched);
	run->workers_unavailable = run->workers->context->nworkers_launched == 0;
	if (gsql_parallel_threshold == 0)
		wait_for_start(run->workers);
	return !run->workers_unavailable;
}

/* An object is in the shared heap, so its address will do. */
static bool
is_word(const GsqlType *type)
{
	return type->by_value || type->shape != NULL;
}

static void
send_message(GsqlRun *run, const GsqlRange *ranges, int nranges)
{
	GsqlWorkers *workers = run->workers;
	Control *control = workers->control;
	Size size = sizeof(GsqlRange) * nranges;
	char *cursor;
	ListCell *cell;

	foreach(cell, run->program->scalars)
	{
		const GsqlType *type = &((GsqlScalarSlot *) lfirst(cell))->type;
		const GsqlScalar *scalar = &run->scalars[foreach_current_index(cell)];

		size +=
			datumEstimateSpace(scalar->value.datum, scalar->is_null, is_word(type), type->length);
	}
	if (size >= workers->message_capacity)
	{
		if (DsaPointerIsValid(control->message))
			dsa_free(workers->area, control->message);
		workers->message_capacity = 2 * size + 1;
		control->message =
			dsa_allocate_extended(workers->area, workers->message_capacity, DSA_ALLOC_HUGE);
	}

	control->nranges = nranges;
	cursor = dsa_get_address(workers->area, control->message);
	memcpy(cursor, ranges, sizeof(GsqlRange) * nranges);
	cursor += sizeof(GsqlRange) * nranges;
	foreach(cell, run->program->scalars)
	{
		const GsqlType *type = &((GsqlScalarSlot *) lfirst(cell))->type;
		const GsqlScalar *scalar = &run->scalars[foreach_current_index(cell)];

		datumSerialize(scalar->value.datum, scalar->is_null, is_word(type), type->length, &cursor);
	}
}

/* The first or last range that is left of a share, or -1. */
static int
claim_range(pg_atomic_uint64 *share, bool last)
{
	uint64 left = pg_atomic_read_u64(share);

	while ((uint32) (left >> 32) < (uint32) left)
		if (pg_atomic_compare_exchange_u64(share, &left,
										   last ? left - 1 : left + (UINT64CONST(1) << 32)))
			return (int) (last ? (uint32) left - 1 : left >> 32);
	return -1;
}

/*
 * A process does its own share and then helps from the far end of the others'.
 * So it meets much the same pages in every superstep, and maps each only once.
 */
static void
claim_ranges(GsqlWork *work, Control *control, const GsqlRange *ranges, int own_share)
{
	for (int i = 0; i < control->nshares; i++)
	{
		pg_atomic_uint64 *share = &control->shares[(own_share + i) % control->nshares];
		int claimed;

		while ((claimed = claim_range(share, i > 0)) >= 0)
			gsql_work_on_range(work, ranges[claimed]);
	}
	gsql_finish_work(work);
}

void
gsql_share_work(GsqlWork *work, const GsqlRange *ranges, int nranges)
{
	GsqlRun *run = work->run;
	GsqlWorkers *workers = run->workers;
	Control *control = workers->control;

	Assert(BarrierPhase(&control->barrier) % PHASE_COUNT == PHASE_ASSIGN);
	control->task = work->task;
	control->nshares = workers->context->nworkers_launched + 1;
	for (uint64 i = 0; i < control->nshares; i++)
		pg_atomic_write_u64(&control->shares[i], (nranges * i / control->nshares) << 32 |
													 nranges * (i + 1) / control->nshares);
	send_message(run, ranges, nranges);

	BarrierArriveAndWait(&control->barrier, PG_WAIT_EXTENSION);
	claim_ranges(work, control, ranges, 0);
	BarrierArriveAndWait(&control->barrier, PG_WAIT_EXTENSION);

	for (int i = 0; i < workers->context->nworkers; i++)
	{
		Report *report = (Report *) (workers->reports + report_size(run->program) * i);

		if (!report->filled)
			continue;
		work->outcome.met |= report->outcome.met;
		work->outcome.edges += report->outcome.edges;
		gsql_merge_partials(run, report->partials);
		report->filled = false;
	}
}

/* The dense arrays go with the workers. */
void
gsql_stop_workers(GsqlRun *run)
{
	GsqlWorkers *workers = run->workers;

	if (workers == NULL)
		return;
	workers->control->finished = true;
	BarrierArriveAndWait(&workers->control->barrier, PG_WAIT_EXTENSION);
	BarrierDetach(&workers->control->barrier);
	WaitForParallelWorkersToFinish(workers->context);
	dsa_detach(workers->area);
	DestroyParallelContext(workers->context);
	ExitParallelMode();
	run->workers = NULL;
	run->private_total = NULL;
}

static void
take_part(GsqlRun *run, Control *control, dsa_area *area, Report *report)
{
	int nscalars = list_length(run->program->scalars);
	const GsqlRange *ranges = dsa_get_address(area, control->message);
	char *cursor = (char *) (ranges + control->nranges);
	MemoryContext caller = MemoryContextSwitchTo(run->step_context);
	GsqlWork work;

	for (int i = 0; i < nscalars; i++)
		run->scalars[i].value.datum = datumRestore(&cursor, &run->scalars[i].is_null);
	memset(run->partials, 0, sizeof(GsqlPartial) * nscalars);

	gsql_init_work(&work, run, &control->task);
	gsql_use_dense_sets(&work);
	claim_ranges(&work, control, ranges, ParallelWorkerNumber + 1);

	report->outcome = work.outcome;
	memcpy(report->partials, run->partials, sizeof(GsqlPartial) * nscalars);
	report->filled = true;
	MemoryContextSwitchTo(caller);
	MemoryContextReset(run->step_context);
}

void
gsql_worker_main(dsm_segment *segment, shm_toc *toc)
{
	Control *control = shm_toc_lookup(toc, PART_CONTROL, false);
	GsqlSource source = {shm_toc_lookup(toc, PART_TEXT, false),
						 control->home,
						 control->nargs,
						 shm_toc_lookup(toc, PART_ARG_TYPES, false),
						 control->graph,
						 shm_toc_lookup(toc, PART_STRINGS, false),
						 .edges = control->edges,
						 .weight = control->weight};
	const GsqlProgram *program = gsql_compile(&source);
	char *reports = shm_toc_lookup(toc, PART_REPORTS, false);
	Report *report = (Report *) (reports + report_size(program) * ParallelWorkerNumber);
	GsqlRun *run;
	dsa_area *area;
	Phase phase;

	/* A name has come to mean something else since the leader compiled. It can do without us. */
	if (program->fingerprint != control->fingerprint)
	{
		pg_atomic_fetch_add_u32(&control->started, 1);
		return;
	}
	run = gsql_begin_run(program, shm_toc_lookup(toc, PART_TYPE_IDS, false));
	if (program->uses_heap && !gsql_heap_attach(run->heap, control->heap))
	{
		pg_atomic_fetch_add_u32(&control->started, 1);
		gsql_end_run(run);
		return;
	}
	gsql_attach_dense(run, shm_toc_lookup(toc, PART_DENSE, false));
	run->dense_bytes = run->dense->size;
	run->private_total = &control->private_total;
	run->locks = control->locks;
	area = dsa_attach_in_place(shm_toc_lookup(toc, PART_AREA, false), segment);

	phase = BarrierAttach(&control->barrier) % PHASE_COUNT;
	pg_atomic_fetch_add_u32(&control->started, 1);
	for (; phase == PHASE_ASSIGN || !control->finished; phase = (phase + 1) % PHASE_COUNT)
	{
		if (phase == PHASE_WORK)
			take_part(run, control, area, report);
		BarrierArriveAndWait(&control->barrier, PG_WAIT_EXTENSION);
	}
	BarrierDetach(&control->barrier);
	dsa_detach(area);
	gsql_end_run(run);
}
