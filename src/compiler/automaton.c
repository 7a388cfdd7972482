/*
 * automaton.c
 *    From a DARPE to a deterministic automaton, by way of a nondeterministic one.
 */
#include "postgres.h"

#include "common/hashfn.h"
#include "common/int.h"
#include "miscadmin.h"
#include "utils/memutils.h"

#include "compiler/automaton.h"

#define MAX_NODES (20 * GSQL_MAX_STATES)
#define MAX_TRANSITIONS (400 * GSQL_MAX_STATES)

/* Visits to nodes. Few states can be much work, if each is a large set. */
#define MAX_EFFORT 20000000

/* Node 0 accepts. One with letters reads any of them; any other leads on without reading. */
typedef struct NfaNode
{
	const Bitmapset *letters;
	int next;
	int also; /* a second way on, or GSQL_NO_STATE */
} NfaNode;

#define ACCEPTING_NODE 0

typedef struct Subset
{
	int count;
	int nodes[FLEXIBLE_ARRAY_MEMBER];
} Subset;

typedef struct SubsetEntry
{
	const Subset *subset;
	int state;
	char status;
} SubsetEntry;

#define SH_PREFIX subsets
#define SH_ELEMENT_TYPE SubsetEntry
#define SH_KEY_TYPE const Subset *
#define SH_KEY subset
#define SH_HASH_KEY(table, key)                                                                    \
	hash_bytes((const unsigned char *) (key)->nodes, (key)->count *(int) sizeof(int))
#define SH_EQUAL(table, a, b)                                                                      \
	((a)->count == (b)->count && memcmp((a)->nodes, (b)->nodes, (a)->count * sizeof(int)) == 0)
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

#define ST_SORT sort_nodes
#define ST_ELEMENT_TYPE int
#define ST_COMPARE(a, b) (*(a) - *(b))
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

typedef struct Builder
{
	GsqlLetters letters;
	void *arg;
	bool reversed;
	const GsqlDarpe *uncapped; /* a repetition whose upper bound max_length stands in for */
	int nletters;
	int64 effort;

	NfaNode *nodes;
	int nnodes;
	int capacity;

	subsets_hash *known;
	List *subsets; /* by state */
	int *seen;	   /* by node: the closure that met it last */
	int closure;
	int *stack;
	Subset *scratch;
} Builder;

static int64
add_lengths(int64 a, int64 b)
{
	int64 sum;

	return pg_add_s64_overflow(a, b, &sum) ? GSQL_UNBOUNDED : sum;
}

static int64
repeat_length(int64 length, int64 times)
{
	int64 product;

	return pg_mul_s64_overflow(length, times, &product) ? GSQL_UNBOUNDED : product;
}

GsqlLengths
gsql_darpe_lengths(const GsqlDarpe *darpe)
{
	GsqlLengths lengths = {1, 1};
	ListCell *cell;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	foreach(cell, darpe->parts)
	{
		GsqlLengths part = gsql_darpe_lengths(lfirst(cell));

		if (darpe->kind == GSQL_DARPE_REPEAT)
			lengths =
				(GsqlLengths){repeat_length(part.min, darpe->min_repeats),
							  repeat_length(part.max, darpe->max_repeats < 0 ? GSQL_UNBOUNDED
																			 : darpe->max_repeats)};
		else if (foreach_current_index(cell) == 0)
			lengths = part;
		else if (darpe->kind == GSQL_DARPE_SEQUENCE)
			lengths = (GsqlLengths){add_lengths(lengths.min, part.min),
									add_lengths(lengths.max, part.max)};
		else
			lengths = (GsqlLengths){Min(lengths.min, part.min), Max(lengths.max, part.max)};
	}
	return lengths;
}

static bool
has_one_length(const GsqlDarpe *darpe)
{
	GsqlLengths lengths = gsql_darpe_lengths(darpe);

	return lengths.min == lengths.max;
}

/*
 * If a word's length tells how often one part is repeated, a limit on the length can stand in for
 * that part's upper bound. A search then meets each vertex in few states.
 */
static const GsqlDarpe *
sole_varying_repetition(const GsqlDarpe *darpe)
{
	const GsqlDarpe *varying = NULL;
	ListCell *cell;

	check_stack_depth();
	if (darpe->kind == GSQL_DARPE_REPEAT)
		return has_one_length(linitial(darpe->parts)) && !has_one_length(darpe) ? darpe : NULL;
	if (darpe->kind != GSQL_DARPE_SEQUENCE)
		return NULL;
	foreach(cell, darpe->parts)
	{
		if (has_one_length(lfirst(cell)))
			continue;
		if (varying != NULL)
			return NULL;
		varying = lfirst(cell);
	}
	return varying != NULL ? sole_varying_repetition(varying) : NULL;
}

static bool
is_too_large(const Builder *builder)
{
	return builder->nnodes > MAX_NODES || builder->effort > MAX_EFFORT ||
		   list_length(builder->subsets) > GSQL_MAX_STATES ||
		   (int64) list_length(builder->subsets) * builder->nletters > MAX_TRANSITIONS;
}

static int
add_node(Builder *builder, const Bitmapset *letters, int next, int also)
{
	if (builder->nnodes == builder->capacity)
	{
		builder->capacity *= 2;
		builder->nodes = repalloc(builder->nodes, sizeof(NfaNode) * builder->capacity);
	}
	builder->nodes[builder->nnodes] = (NfaNode){letters, next, also};
	return builder->nnodes++;
}

static int add_darpe(Builder *builder, const GsqlDarpe *darpe, int next);

static int
add_repetition(Builder *builder, const GsqlDarpe *darpe, int next)
{
	const GsqlDarpe *part = linitial(darpe->parts);
	int first = next;

	if (darpe->max_repeats < 0 || darpe == builder->uncapped)
	{
		int body;

		first = add_node(builder, NULL, GSQL_NO_STATE, next);
		body = add_darpe(builder, part, first);
		builder->nodes[first].next = body;
	}
	else
		for (int i = darpe->min_repeats; i < darpe->max_repeats && !is_too_large(builder); i++)
			first = add_node(builder, NULL, add_darpe(builder, part, first), next);
	for (int i = 0; i < darpe->min_repeats && !is_too_large(builder); i++)
		first = add_darpe(builder, part, first);
	return first;
}

/* Returns the node from which darpe's words lead to next. */
static int
add_darpe(Builder *builder, const GsqlDarpe *darpe, int next)
{
	int nparts = list_length(darpe->parts);
	int first = darpe->kind == GSQL_DARPE_SEQUENCE ? next : GSQL_NO_STATE;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	builder->effort++;
	if (darpe->kind == GSQL_DARPE_REPEAT)
		return add_repetition(builder, darpe, next);
	if (darpe->kind == GSQL_DARPE_EDGE)
	{
		const Bitmapset *letters = builder->letters(builder->arg, darpe);

		builder->nletters = Max(builder->nletters, bms_prev_member(letters, -1) + 1);
		return add_node(builder, letters, letters != NULL ? next : GSQL_NO_STATE, GSQL_NO_STATE);
	}
	for (int i = 0; i < nparts && !is_too_large(builder); i++)
	{
		const GsqlDarpe *part = list_nth(darpe->parts, builder->reversed ? i : nparts - 1 - i);

		first = darpe->kind == GSQL_DARPE_SEQUENCE
					? add_darpe(builder, part, first)
					: add_node(builder, NULL, add_darpe(builder, part, next), first);
	}
	return first;
}

static void
push_node(Builder *builder, int *depth, int node)
{
	if (node == GSQL_NO_STATE || builder->seen[node] == builder->closure)
		return;
	builder->seen[node] = builder->closure;
	builder->stack[(*depth)++] = node;
}

/* The state for the nodes on the stack and all that they lead to without reading. */
static int
close_state(Builder *builder, int depth)
{
	Subset *subset = builder->scratch;
	SubsetEntry *entry;
	bool found;

	subset->count = 0;
	while (depth > 0)
	{
		int node = builder->stack[--depth];

		builder->effort++;
		if (node == ACCEPTING_NODE || builder->nodes[node].letters != NULL)
			subset->nodes[subset->count++] = node;
		else
		{
			push_node(builder, &depth, builder->nodes[node].next);
			push_node(builder, &depth, builder->nodes[node].also);
		}
	}
	builder->closure++;
	if (subset->count == 0 && builder->subsets != NIL)
		return GSQL_NO_STATE;

	sort_nodes(subset->nodes, subset->count);
	entry = subsets_insert(builder->known, subset, &found);
	if (!found)
	{
		Size size = offsetof(Subset, nodes) + sizeof(int) * subset->count;

		builder->subsets = lappend(builder->subsets, memcpy(palloc(size), subset, size));
		entry->subset = llast(builder->subsets);
		entry->state = list_length(builder->subsets) - 1;
	}
	return entry->state;
}

static int
read_letter(Builder *builder, const Subset *from, int letter)
{
	int depth = 0;

	builder->effort += from->count;
	for (int i = 0; i < from->count; i++)
		if (bms_is_member(letter, builder->nodes[from->nodes[i]].letters))
			push_node(builder, &depth, builder->nodes[from->nodes[i]].next);
	return close_state(builder, depth);
}

/* Returns the transitions, state by state. */
static List *
determinize(Builder *builder, int first)
{
	List *transitions = NIL;
	int depth = 0;

	builder->known = subsets_create(CurrentMemoryContext, 16, NULL);
	builder->seen = palloc0(sizeof(int) * builder->nnodes);
	builder->closure = 1;
	builder->stack = palloc(sizeof(int) * builder->nnodes);
	builder->scratch = palloc(offsetof(Subset, nodes) + sizeof(int) * builder->nnodes);
	push_node(builder, &depth, first);
	close_state(builder, depth);

	for (int state = 0; state < list_length(builder->subsets) && !is_too_large(builder); state++)
		for (int letter = 0; letter < builder->nletters && !is_too_large(builder); letter++)
		{
			CHECK_FOR_INTERRUPTS();
			transitions = lappend_int(
				transitions, read_letter(builder, list_nth(builder->subsets, state), letter));
		}
	return transitions;
}

static GsqlAutomaton *
copy_out(const Builder *builder, List *transitions)
{
	GsqlAutomaton *automaton = palloc0(sizeof(GsqlAutomaton));
	ListCell *cell;

	automaton->nstates = list_length(builder->subsets);
	automaton->nletters = builder->nletters;
	automaton->next = palloc(sizeof(int) * list_length(transitions));
	automaton->accepting = palloc(sizeof(bool) * automaton->nstates);
	foreach(cell, transitions)
		automaton->next[foreach_current_index(cell)] = lfirst_int(cell);
	foreach(cell, builder->subsets)
	{
		const Subset *subset = lfirst(cell);
		bool accepts = subset->count > 0 && subset->nodes[0] == ACCEPTING_NODE;

		automaton->accepting[foreach_current_index(cell)] = accepts;
		automaton->naccepting += accepts;
	}
	return automaton;
}

GsqlAutomaton *
gsql_make_automaton(const GsqlDarpe *darpe, bool reversed, GsqlLetters letters, void *arg)
{
	MemoryContext scratch =
		AllocSetContextCreate(CurrentMemoryContext, "GSQL automaton", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(scratch);
	Builder builder = {letters, arg, reversed, sole_varying_repetition(darpe), .capacity = 16};
	GsqlAutomaton *automaton = NULL;
	List *transitions = NIL;
	int first;

	builder.nodes = palloc(sizeof(NfaNode) * builder.capacity);
	first = add_darpe(&builder, darpe, add_node(&builder, NULL, GSQL_NO_STATE, GSQL_NO_STATE));
	if (!is_too_large(&builder))
		transitions = determinize(&builder, first);

	MemoryContextSwitchTo(caller);
	if (!is_too_large(&builder))
	{
		automaton = copy_out(&builder, transitions);
		automaton->max_length = gsql_darpe_lengths(darpe).max;
	}
	MemoryContextDelete(scratch);
	return automaton;
}
