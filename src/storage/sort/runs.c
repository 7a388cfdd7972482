/*
 * runs.c
 *    Sorted runs in a temporary file, merged through a tree of losers.
 *
 * A narrow record is stored as its key, a wide one as a RecordHeader and its
 * payload. Where memory allows, narrow runs are merged a slice at a time: the
 * lowest keys of all are gathered, and sorted in the cache, which is faster.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "storage/sort/radix.h"
#include "storage/sort/runs.h"
#include "storage/sort/tape.h"

#define MIN_READ_SIZE (16 * 1024)
#define MAX_READ_SIZE (256 * 1024)
#define BATCH_PAYLOAD_SIZE (64 * 1024)

/* A slice has at most so many keys of each run. As it may have only one run's, runs must be few. */
#define SLICE_KEYS 1024
#define SLICE_SIZE (2 * SLICE_KEYS * sizeof(uint64))
#define MAX_SLICED_RUNS 512

typedef struct RecordHeader
{
	uint64 key;
	uint32 tag;
	uint32 size;
} RecordHeader;

/* The part of a run that has not been read. */
typedef struct Run
{
	uint64 offset;
	uint64 size;
} Run;

typedef struct Input
{
	Run run;
	char *buffer;
	char *next;
	char *end;
	uint32 payload_size; /* of its record in the tree */
} Input;

/* The next record of an input. One that has ended offers the highest key and tag. */
typedef struct Contender
{
	uint64 key;
	uint64 rank; /* tag << 32 | input, and EXHAUSTED once it has ended */
} Contender;

#define EXHAUSTED (UINT64CONST(1) << 31)
#define contender_input(contender) ((contender).rank & (EXHAUSTED - 1))

typedef struct Merge
{
	GsqlTape *file;
	Size read_size;
	int ninputs;
	Input *inputs;
	Contender *tree; /* the winner, then the loser at each node of a binary heap */
	uint64 unread;	 /* bytes of records not yet given out */

	uint64 *slice; /* instead of the tree; with as much again for sorting it */
	Size slice_count;
	Size slice_returned;
} Merge;

struct GsqlRuns
{
	bool wide;
	uint64 settled;
	GsqlTapeFile *shared_file;
	Size write_size;
	GsqlTape *file;
	Run *runs;
	Size nruns;
	Size capacity;
	Merge merge;
	char *payloads; /* of the latest batch */
	Size payloads_size;
};

static void
open_file(GsqlRuns *runs)
{
	runs->file = gsql_tape_create(runs->shared_file, runs->write_size);
	runs->nruns = 0;
	runs->capacity = 16;
	runs->runs = palloc(runs->capacity * sizeof(Run));
}

GsqlRuns *
gsql_runs_begin(bool wide, GsqlTapeFile *file, Size write_size)
{
	GsqlRuns *runs = palloc0(sizeof(GsqlRuns));

	runs->wide = wide;
	runs->shared_file = file;
	runs->write_size = write_size;
	if (wide)
	{
		runs->payloads_size = BATCH_PAYLOAD_SIZE;
		runs->payloads = palloc(runs->payloads_size);
	}
	open_file(runs);
	return runs;
}

void
gsql_runs_start(GsqlRuns *runs)
{
	if (runs->nruns == runs->capacity)
	{
		runs->capacity *= 2;
		runs->runs = repalloc_huge(runs->runs, runs->capacity * sizeof(Run));
	}
	runs->runs[runs->nruns++] = (Run){gsql_tape_size(runs->file), 0};
}

static void
write_bytes(GsqlRuns *runs, void *bytes, Size size)
{
	gsql_tape_write(runs->file, bytes, size);
	runs->runs[runs->nruns - 1].size += size;
}

void
gsql_runs_write(GsqlRuns *runs, const GsqlSortedBatch *batch)
{
	CHECK_FOR_INTERRUPTS();
	if (!runs->wide)
	{
		write_bytes(runs, batch->keys, batch->count * sizeof(uint64));
		return;
	}
	for (int i = 0; i < batch->count; i++)
	{
		RecordHeader header = {batch->keys[i], batch->tags[i], batch->sizes[i]};

		write_bytes(runs, &header, sizeof(header));
		write_bytes(runs, batch->payloads[i], header.size);
	}
}

/* False at the end of the run. */
static pg_noinline bool
refill(Merge *merge, Input *input)
{
	Run *run = &input->run;
	Size size = Min(run->size, merge->read_size);

	if (size == 0)
		return false;
	gsql_tape_read_at(merge->file, run->offset, input->buffer, size);
	run->offset += size;
	run->size -= size;
	input->next = input->buffer;
	input->end = input->buffer + size;
	return true;
}

static inline void
read_bytes(Merge *merge, Input *input, void *into, Size size)
{
	char *next = into;

	while (unlikely(size > input->end - input->next))
	{
		Size part = input->end - input->next;

		memcpy(next, input->next, part);
		next += part;
		size -= part;
		if (!refill(merge, input))
			elog(ERROR, "sorted run ends within a record");
	}
	memcpy(next, input->next, size);
	input->next += size;
}

static pg_attribute_always_inline Contender
next_contender(Merge *merge, uint64 number, bool wide)
{
	Input *input = &merge->inputs[number];
	RecordHeader header = {0};

	if (unlikely(input->next == input->end) && !refill(merge, input))
		return (Contender){PG_UINT64_MAX, (uint64) PG_UINT32_MAX << 32 | EXHAUSTED | number};
	if (wide)
	{
		read_bytes(merge, input, &header, sizeof(header));
		input->payload_size = header.size;
	}
	else
	{
		/* A buffer holds whole keys. */
		header.key = *(uint64 *) input->next;
		input->next += sizeof(uint64);
	}
	return (Contender){header.key, (uint64) header.tag << 32 | number};
}

/*
 * Leave the loser in *node and return the winner, with no branch to mispredict.
 * Narrow records need no tie-break: an ended input can win only against the
 * highest key, and then stands in for it.
 */
static pg_attribute_always_inline Contender
play(Contender *node, Contender rising, bool wide)
{
	Contender held = *node;
	bool held_wins =
		(held.key < rising.key) | (wide & (held.key == rising.key) & (held.rank < rising.rank));
	uint64 least = Min(held.key, rising.key);
	uint64 rank_swap = (held.rank ^ rising.rank) & -(uint64) held_wins;

	node->key = held.key ^ rising.key ^ least;
	node->rank = held.rank ^ rank_swap;
	return (Contender){least, rising.rank ^ rank_swap};
}

/* Replace the winner with the next record of its input, and find the new one. */
static pg_attribute_always_inline Contender
advance(Merge *merge, Contender winner, bool wide)
{
	uint64 number = contender_input(winner);
	Contender *tree = merge->tree;

	winner = next_contender(merge, number, wide);
	for (uint64 node = (merge->ninputs + number) / 2; node > 0; node /= 2)
		winner = play(&tree[node], winner, wide);
	return winner;
}

/* The winner below a node. Nodes from ninputs on are the inputs. */
static Contender
build_tree(Merge *merge, int node, bool wide)
{
	check_stack_depth();
	if (node >= merge->ninputs)
		return next_contender(merge, node - merge->ninputs, wide);
	merge->tree[node] = build_tree(merge, 2 * node, wide);
	return play(&merge->tree[node], build_tree(merge, 2 * node + 1, wide), wide);
}

static void
begin_merge(Merge *merge, GsqlTape *file, const Run *runs, int nruns, Size memory, bool wide)
{
	bool slices = !wide && nruns <= MAX_SLICED_RUNS && memory / nruns >= MIN_READ_SIZE + SLICE_SIZE;
	Size share = TYPEALIGN_DOWN(MIN_READ_SIZE, memory / nruns - (slices ? SLICE_SIZE : 0));

	merge->file = file;
	merge->read_size = Max(MIN_READ_SIZE, Min(share, MAX_READ_SIZE));
	merge->ninputs = nruns;
	merge->inputs = palloc(nruns * sizeof(Input));
	merge->tree = palloc(nruns * sizeof(Contender));
	merge->unread = 0;
	for (int i = 0; i < nruns; i++)
	{
		char *buffer = palloc(merge->read_size);

		merge->inputs[i] = (Input){runs[i], buffer, buffer, buffer};
		merge->unread += runs[i].size;
	}
	merge->slice = slices ? palloc(nruns * SLICE_SIZE) : NULL;
	merge->slice_count = merge->slice_returned = 0;
	if (!slices)
		merge->tree[0] = build_tree(merge, 1, wide);
}

static void
end_merge(Merge *merge)
{
	for (int i = 0; i < merge->ninputs; i++)
		pfree(merge->inputs[i].buffer);
	pfree(merge->inputs);
	pfree(merge->tree);
	if (merge->slice != NULL)
		pfree(merge->slice);
}

static inline Size
keys_on_offer(const Input *input)
{
	return Min((input->end - input->next) / sizeof(uint64), SLICE_KEYS);
}

static Size
count_at_most(const uint64 *keys, Size count, uint64 limit)
{
	Size low = 0;

	while (low < count)
	{
		Size middle = (low + count) / 2;

		if (keys[middle] <= limit)
			low = middle + 1;
		else
			count = middle;
	}
	return low;
}

/* No key that is left behind is below the least of the inputs' last offers. */
static void
next_slice(Merge *merge, uint64 settled)
{
	uint64 limit = PG_UINT64_MAX;
	Size count = 0;

	for (Input *input = merge->inputs; input < merge->inputs + merge->ninputs; input++)
		if (input->next < input->end || refill(merge, input))
			limit = Min(limit, ((const uint64 *) input->next)[keys_on_offer(input) - 1]);
	for (Input *input = merge->inputs; input < merge->inputs + merge->ninputs; input++)
	{
		Size taken = count_at_most((const uint64 *) input->next, keys_on_offer(input), limit);

		memcpy(merge->slice + count, input->next, taken * sizeof(uint64));
		input->next += taken * sizeof(uint64);
		count += taken;
	}
	gsql_radix_sort(merge->slice, merge->slice + count, count, 1, settled);
	merge->slice_count = count;
	merge->slice_returned = 0;
}

static void
read_slice(Merge *merge, uint64 settled, GsqlSortedBatch *batch)
{
	if (merge->slice_returned == merge->slice_count)
		next_slice(merge, settled);
	batch->count = (int) Min(merge->slice_count - merge->slice_returned, GSQL_SORTED_BATCH_RECORDS);
	memcpy(batch->keys, merge->slice + merge->slice_returned, batch->count * sizeof(uint64));
	merge->slice_returned += batch->count;
}

static void
read_narrow(Merge *merge, GsqlSortedBatch *batch)
{
	int count = Min(merge->unread / sizeof(uint64), GSQL_SORTED_BATCH_RECORDS);
	Contender winner = merge->tree[0];

	for (int i = 0; i < count; i++)
	{
		batch->keys[i] = winner.key;
		winner = advance(merge, winner, false);
	}
	merge->tree[0] = winner;
	merge->unread -= count * sizeof(uint64);
	batch->count = count;
}

static void
read_wide(GsqlRuns *runs, GsqlSortedBatch *batch)
{
	Merge *merge = &runs->merge;
	Contender winner = merge->tree[0];
	Size used = 0;
	int count = 0;

	for (; count < GSQL_SORTED_BATCH_RECORDS && merge->unread > 0; count++)
	{
		Input *input = &merge->inputs[contender_input(winner)];
		Size size = input->payload_size;

		if (used + size > runs->payloads_size)
		{
			if (count > 0)
				break;
			runs->payloads_size = size;
			runs->payloads = repalloc_huge(runs->payloads, size);
		}
		batch->keys[count] = winner.key;
		batch->tags[count] = winner.rank >> 32;
		batch->sizes[count] = size;
		batch->payloads[count] = runs->payloads + used;
		read_bytes(merge, input, batch->payloads[count], size);
		used += MAXALIGN(size);
		merge->unread -= sizeof(RecordHeader) + size;
		winner = advance(merge, winner, true);
	}
	merge->tree[0] = winner;
	batch->count = count;
}

bool
gsql_runs_read(GsqlRuns *runs, GsqlSortedBatch *batch)
{
	if (runs->wide)
		read_wide(runs, batch);
	else if (runs->merge.slice != NULL)
		read_slice(&runs->merge, runs->settled, batch);
	else
		read_narrow(&runs->merge, batch);
	return batch->count > 0;
}

/* Merge each fan_in runs into one, in a new file. */
static void
merge_pass(GsqlRuns *runs, Size fan_in, Size memory, GsqlSortedBatch *batch)
{
	GsqlTape *file = runs->file;
	Run *inputs = runs->runs;
	Size ninputs = runs->nruns;

	gsql_tape_rewind(file);
	open_file(runs);
	for (Size first = 0; first < ninputs; first += fan_in)
	{
		begin_merge(&runs->merge, file, inputs + first, Min(fan_in, ninputs - first), memory,
					runs->wide);
		gsql_runs_start(runs);
		while (gsql_runs_read(runs, batch))
			gsql_runs_write(runs, batch);
		end_merge(&runs->merge);
	}
	gsql_tape_close(file);
	pfree(inputs);
}

void
gsql_runs_merge(GsqlRuns *runs, Size memory, uint64 settled, GsqlSortedBatch *batch)
{
	Size max_fan_in = Max(2, Min(memory / MIN_READ_SIZE, MaxAllocSize / sizeof(Input)));

	runs->settled = settled;
	while (runs->nruns > max_fan_in)
	{
		/* No wider than leaves few enough: a shallow tree is faster. */
		Size fan_in = (runs->nruns + max_fan_in - 1) / max_fan_in;

		merge_pass(runs, Min(fan_in, max_fan_in), memory, batch);
	}
	gsql_tape_rewind(runs->file);
	begin_merge(&runs->merge, runs->file, runs->runs, runs->nruns, memory, runs->wide);
}

void
gsql_runs_close(GsqlRuns *runs)
{
	gsql_tape_close(runs->file);
}
