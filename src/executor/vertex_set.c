/*
 * vertex_set.c
 *    Sets of vertices: a sorted list while small, a bitmap once large.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "port/pg_bitutils.h"
#include "port/pg_bswap.h"

#include "executor/vertex_set.h"

#define ST_SORT sort_vertices
#define ST_ELEMENT_TYPE GsqlVertex
#define ST_COMPARE(a, b) ((*(a) > *(b)) - (*(a) < *(b)))
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

/* Sorting a list costs about what a pass over a bitmap does at this density. */
#define VERTICES_PER_LISTED 1024

/* How many ids of a type to ask storage about between checks for interrupts. */
#define VISIBLE_STRIDE ((GsqlVertex) 1 << 20)

static void *
allocate(Size bytes, int flags)
{
	return palloc_extended(bytes, MCXT_ALLOC_HUGE | flags);
}

static uint64 *
empty_bitmap(const GsqlRun *run)
{
	return allocate(gsql_bitmap_bytes(run), MCXT_ALLOC_ZERO);
}

static bool
suits_list(const GsqlRun *run, int64 count)
{
	return count <= run->nvertices / VERTICES_PER_LISTED + 1;
}

GsqlVertexSet *
gsql_empty_set(void)
{
	return palloc0(sizeof(GsqlVertexSet));
}

/* For each byte, the places of its bits that are set. */
static uint8 bit_places[256][BITS_PER_BYTE];

static void
list_bit_places(void)
{
	for (int byte = 0; byte < lengthof(bit_places); byte++)
		for (int rest = byte, i = 0; rest != 0; rest &= rest - 1)
			bit_places[byte][i++] = pg_rightmost_one_pos32(rest);
}

/* A byte at a time, as a loop over the bits would end where it was not expected to. */
static pg_attribute_always_inline int
list_bits(uint64 word, GsqlVertex first, GsqlVertex *restrict ids)
{
	int count = 0;

	for (int i = 0; i < sizeof(word); i++, word >>= BITS_PER_BYTE, first += BITS_PER_BYTE)
	{
		for (int place = 0; place < BITS_PER_BYTE; place++)
			ids[(Size) count + place] = first + bit_places[(uint8) word][place];
		count += pg_number_of_ones[(uint8) word];
	}
	return count;
}

GSQL_VECTORIZED static int
next_ids(const uint64 *bits, GsqlRange *range, GsqlVertex *ids)
{
	GsqlVertex first = range->first;
	GsqlVertex end = range->end;
	int count = 0;

	for (; first < end && count <= GSQL_BATCH_SIZE - GSQL_WORD_BITS; first += GSQL_WORD_BITS)
	{
		uint64 word = bits != NULL ? bits[first / GSQL_WORD_BITS] : PG_UINT64_MAX;

		if (end - first < GSQL_WORD_BITS)
			word &= PG_UINT64_MAX >> (GSQL_WORD_BITS - (end - first));
		if (word == PG_UINT64_MAX)
		{
			for (int i = 0; i < GSQL_WORD_BITS; i++)
				ids[count + i] = first + i;
			count += GSQL_WORD_BITS;
		}
		else if (word != 0)
			count += list_bits(word, first, ids + count);
	}
	range->first = first;
	return count;
}

int
gsql_next_ids(const uint64 *bits, GsqlRange *range, GsqlVertex *ids)
{
	if (unlikely(bit_places[2][0] == 0))
		list_bit_places();
	return next_ids(bits, range, ids);
}

/* pg_popcount makes a call for each word. */
GSQL_VECTORIZED static int64
count_bits(const uint64 *bits, Size nwords)
{
	int64 count = 0;

	for (Size i = 0; i < nwords; i++)
		count += __builtin_popcountll(bits[i]);
	return count;
}

const GsqlVertex *
gsql_set_ids(const GsqlRun *run, const GsqlVertexSet *set)
{
	GsqlRange range = {0, run->nvertices};
	GsqlVertex *ids;
	int64 count = 0;

	if (set->bits == NULL)
		return set->ids;
	ids = allocate(sizeof(GsqlVertex) * (set->count + GSQL_WORD_BITS), 0);
	while (count < set->count)
	{
		CHECK_FOR_INTERRUPTS();
		count += gsql_next_ids(set->bits, &range, ids + count);
	}
	return ids;
}

/* The set keeps bits, unless it is small enough for a list. */
static GsqlVertexSet *
set_from_bits(const GsqlRun *run, uint64 *bits)
{
	GsqlVertexSet *set = gsql_empty_set();

	set->bits = bits;
	set->count = count_bits(bits, gsql_bitmap_bytes(run) / sizeof(uint64));
	if (suits_list(run, set->count))
	{
		set->ids = unconstify(GsqlVertex *, gsql_set_ids(run, set));
		set->bits = NULL;
	}
	return set;
}

void
gsql_set_to_bits(const GsqlRun *run, const GsqlVertexSet *set, uint64 *bits)
{
	if (set->bits != NULL)
	{
		memcpy(bits, set->bits, gsql_bitmap_bytes(run));
		return;
	}
	memset(bits, 0, gsql_bitmap_bytes(run));
	for (int64 i = 0; i < set->count; i++)
		gsql_set_bit(bits, set->ids[i]);
}

static void
append_marks(GsqlRun *run, GsqlMarks *marks, const GsqlVertex *vertices, int count)
{
	if (marks->ids == NULL || marks->count + count > marks->capacity)
	{
		GsqlVertex *earlier = marks->ids;

		marks->capacity = 2 * (marks->count + count);
		marks->ids =
			MemoryContextAllocHuge(run->step_context, sizeof(GsqlVertex) * marks->capacity);
		if (earlier != NULL)
		{
			memcpy(marks->ids, earlier, sizeof(GsqlVertex) * marks->count);
			pfree(earlier);
		}
	}
	memcpy(marks->ids + marks->count, vertices, sizeof(GsqlVertex) * count);
	marks->count += count;
}

void
gsql_mark(GsqlRun *run, GsqlMarks *marks, const GsqlVertex *vertices, int count, bool shared)
{
	if (count == 0)
		return;
	if (marks->bits == NULL && !suits_list(run, marks->count + count))
	{
		GsqlVertexSet listed = {.count = marks->count, .ids = marks->ids};

		marks->bits = MemoryContextAllocHuge(run->step_context, gsql_bitmap_bytes(run));
		gsql_set_to_bits(run, &listed, marks->bits);
	}

	if (marks->bits == NULL)
		append_marks(run, marks, vertices, count);
	else if (!shared)
		for (int i = 0; i < count; i++)
			gsql_set_bit(marks->bits, vertices[i]);
	else
		for (int i = 0; i < count; i++)
			gsql_set_shared_bit(marks->bits, vertices[i]);
}

/* One bit for each of 64 bytes that are 0 or 1. */
static inline uint64
pack_word(const uint8 *keep)
{
	uint64 word = 0;

	for (int i = 0; i < GSQL_WORD_BITS; i += BITS_PER_BYTE)
	{
		uint64 bytes;

		memcpy(&bytes, keep + i, sizeof(bytes));
#ifdef WORDS_BIGENDIAN
		bytes = pg_bswap64(bytes);
#endif
		word |= ((bytes * UINT64CONST(0x0102040810204080)) >> 56) << i;
	}
	return word;
}

/* Each word is built in a register, as a chain of updates to one in memory is slow. */
static void
mark_ascending(uint64 *bits, const GsqlVertex *vertices, const uint8 *keep, int count)
{
	for (int i = 0; i < count;)
	{
		GsqlVertex index = vertices[i] / GSQL_WORD_BITS;
		uint64 word = 0;

		if (i + GSQL_WORD_BITS <= count &&
			vertices[i + GSQL_WORD_BITS - 1] / GSQL_WORD_BITS == index)
		{
			word = pack_word(keep + i);
			i += GSQL_WORD_BITS;
		}
		for (; i < count && vertices[i] / GSQL_WORD_BITS == index; i++)
			word |= (uint64) keep[i] << (vertices[i] % GSQL_WORD_BITS);
		bits[index] |= word;
	}
}

void
gsql_mark_kept(GsqlRun *run, GsqlMarks *marks, const GsqlVertex *vertices, const uint8 *keep,
			   int count)
{
	GsqlVertex kept[GSQL_BATCH_SIZE];
	int nkept = 0;

	if (marks->bits != NULL)
	{
		mark_ascending(marks->bits, vertices, keep, count);
		return;
	}
	for (int i = 0; i < count; i++)
	{
		kept[nkept] = vertices[i];
		nkept += keep[i];
	}
	gsql_mark(run, marks, kept, nkept, false);
}

GsqlVertexSet *
gsql_set_from_marks(GsqlRun *run, GsqlMarks *marks)
{
	GsqlVertexSet *set;

	if (marks->bits != NULL)
		return set_from_bits(
			run, memcpy(allocate(gsql_bitmap_bytes(run), 0), marks->bits, gsql_bitmap_bytes(run)));

	set = gsql_empty_set();
	set->ids = marks->ids;
	sort_vertices(marks->ids, marks->count);
	for (int64 i = 0; i < marks->count; i++)
		if (i == 0 || marks->ids[i] != marks->ids[i - 1])
			set->ids[set->count++] = marks->ids[i];
	return set;
}

static GsqlVertexSet *
find_visible(GsqlRun *run, int type)
{
	const GsqlTypeState *state = &run->types[type];
	GsqlVertexId count = state->ids.end - state->ids.first;
	uint64 *bits = empty_bitmap(run);
	GsqlVertexSet *set;

	for (GsqlVertexId id = 0; id < count; id += VISIBLE_STRIDE)
	{
		CHECK_FOR_INTERRUPTS();
		gsql_vertex_mark_visible(state->reader, id, Min(count, id + VISIBLE_STRIDE),
								 bits + state->ids.first / GSQL_WORD_BITS);
	}
	set = set_from_bits(run, bits);
	set->whole = bms_make_singleton(type);
	return set;
}

const GsqlVertexSet *
gsql_visible_set(GsqlRun *run, const Bitmapset *vertex_types)
{
	const GsqlVertexSet *set = gsql_empty_set();

	for (int type = -1; (type = bms_next_member(vertex_types, type)) >= 0;)
	{
		if (run->types[type].visible == NULL)
		{
			MemoryContext caller = MemoryContextSwitchTo(run->context);

			run->types[type].visible = find_visible(run, type);
			MemoryContextSwitchTo(caller);
		}
		set = gsql_combine_sets(run, GSQL_SET_UNION, set, run->types[type].visible);
	}
	return set;
}

GsqlVertexSet *
gsql_all_ids_set(GsqlRun *run, const Bitmapset *vertex_types)
{
	GsqlVertexSet *set = gsql_empty_set();

	set->bits = empty_bitmap(run);
	set->count = gsql_count_ids(run, vertex_types);
	set->whole = bms_copy(vertex_types);
	for (int type = -1; (type = bms_next_member(vertex_types, type)) >= 0;)
	{
		GsqlRange ids = run->types[type].ids;
		GsqlVertex words_end = TYPEALIGN_DOWN(GSQL_WORD_BITS, ids.end);

		memset(set->bits + ids.first / GSQL_WORD_BITS, 0xFF,
			   (words_end - ids.first) / BITS_PER_BYTE);
		for (GsqlVertex vertex = words_end; vertex < ids.end; vertex++)
			gsql_set_bit(set->bits, vertex);
	}
	return set;
}

void
gsql_set_test(const GsqlVertexSet *set, const GsqlVertex *vertices, int count, uint8 *found)
{
	const uint64 *bits = set->bits;

	if (bits != NULL)
		for (int i = 0; i < count; i++)
			found[i] = gsql_bit_is_set(bits, vertices[i]);
	else
		for (int i = 0; i < count; i++)
		{
			int64 place = gsql_lower_bound(set->ids, set->count, vertices[i]);

			found[i] = place < set->count && set->ids[place] == vertices[i];
		}
}

/* The range starts on a word, and ends on one or where its type does. */
int64
gsql_set_count_in(const GsqlVertexSet *set, GsqlRange range)
{
	if (set->bits == NULL)
		return gsql_lower_bound(set->ids, set->count, range.end) -
			   gsql_lower_bound(set->ids, set->count, range.first);
	return count_bits(set->bits + range.first / GSQL_WORD_BITS,
					  TYPEALIGN(GSQL_WORD_BITS, range.end - range.first) / GSQL_WORD_BITS);
}

/* Those of a listed set that are in another, or that are not. */
static void
mark_members(GsqlRun *run, GsqlMarks *marks, const GsqlVertexSet *listed,
			 const GsqlVertexSet *other, bool members)
{
	for (int64 first = 0; first < listed->count; first += GSQL_BATCH_SIZE)
	{
		int count = (int) Min(listed->count - first, GSQL_BATCH_SIZE);
		uint8 keep[GSQL_BATCH_SIZE];

		CHECK_FOR_INTERRUPTS();
		gsql_set_test(other, listed->ids + first, count, keep);
		for (int i = 0; i < count; i++)
			keep[i] = keep[i] == members;
		gsql_mark_kept(run, marks, listed->ids + first, keep, count);
	}
}

static GsqlVertexSet *
combine_bitmaps(GsqlRun *run, GsqlSetKind kind, const GsqlVertexSet *a, const GsqlVertexSet *b)
{
	uint64 *left = allocate(gsql_bitmap_bytes(run), 0);
	uint64 *right = allocate(gsql_bitmap_bytes(run), 0);

	gsql_set_to_bits(run, a, left);
	gsql_set_to_bits(run, b, right);
	for (Size i = 0; i < run->nvertices / GSQL_WORD_BITS; i++)
		left[i] = kind == GSQL_SET_UNION   ? left[i] | right[i]
				  : kind == GSQL_SET_MINUS ? left[i] & ~right[i]
										   : left[i] & right[i];
	pfree(right);
	return set_from_bits(run, left);
}

const GsqlVertexSet *
gsql_combine_sets(GsqlRun *run, GsqlSetKind kind, const GsqlVertexSet *a, const GsqlVertexSet *b)
{
	GsqlMarks marks = {0};
	GsqlVertexSet *set;

	if (kind == GSQL_SET_UNION && a->count == 0 && a->whole == NULL && b->order == NULL)
		return b;
	if (kind == GSQL_SET_INTERSECT && a->bits != NULL && b->bits == NULL)
		return gsql_combine_sets(run, kind, b, a);

	if (a->bits != NULL || (kind == GSQL_SET_UNION && b->bits != NULL))
		set = combine_bitmaps(run, kind, a, b);
	else
	{
		mark_members(run, &marks, a, b, kind == GSQL_SET_INTERSECT);
		if (kind == GSQL_SET_UNION)
			gsql_mark(run, &marks, b->ids, (int) b->count, false);
		set = gsql_set_from_marks(run, &marks);
	}
	if (kind == GSQL_SET_UNION)
		set->whole = bms_union(a->whole, b->whole);
	return set;
}

static void *
copy_part(const void *part, Size bytes)
{
	return part != NULL ? memcpy(allocate(bytes, 0), part, bytes) : NULL;
}

static void
store_members(GsqlRun *run, int scalar, const GsqlVertexSet *set)
{
	const GsqlType *type = &((GsqlScalarSlot *) list_nth(run->program->scalars, scalar))->type;
	const GsqlVertex *ids = gsql_set_ids(run, set);
	GsqlValue *members = &run->scalars[scalar].value;

	gsql_store_scalar(run, scalar, &run->scalars[scalar], (GsqlScalar){0});
	gsql_box_reserve(&run->keeper, type->shape, members, set->count);
	for (int64 i = 0; i < set->count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		gsql_box_enter(&run->keeper, type->shape, members, gsql_array_get(GSQL_VERTEX, ids, i));
	}
}

void
gsql_store_set(GsqlRun *run, int index, const GsqlVertexSet *set)
{
	const GsqlSetSlot *slot = list_nth(run->program->sets, index);
	MemoryContext caller = MemoryContextSwitchTo(run->context);
	GsqlVertexSet *earlier = run->sets[index];
	GsqlVertexSet *copy = gsql_empty_set();

	copy->count = set->count;
	copy->bits = copy_part(set->bits, gsql_bitmap_bytes(run));
	copy->ids = copy_part(set->ids, sizeof(GsqlVertex) * set->count);
	copy->order = copy_part(set->order, sizeof(GsqlVertex) * set->count);
	copy->whole = bms_copy(set->whole);
	run->sets[index] = copy;
	run->scalars[slot->size_scalar].value.integer = copy->count;
	MemoryContextSwitchTo(caller);
	if (slot->members_scalar >= 0)
		store_members(run, slot->members_scalar, copy);

	if (earlier != NULL)
	{
		void *parts[] = {earlier->bits, earlier->ids, earlier->order, earlier->whole, earlier};

		for (int i = 0; i < lengthof(parts); i++)
			if (parts[i] != NULL)
				pfree(parts[i]);
	}
}
