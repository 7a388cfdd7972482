/*
 * vertex_set.h
 *    Sets of vertices: a sorted list while small, a bitmap once large.
 *
 * A set is never changed. New ones are made in the current memory context.
 */
#ifndef GSQL_EXECUTOR_VERTEX_SET_H
#define GSQL_EXECUTOR_VERTEX_SET_H

#include "executor/state.h"

typedef struct GsqlVertexSet
{
	int64 count;
	uint64 *bits;	   /* or NULL */
	GsqlVertex *ids;   /* if there are no bits */
	GsqlVertex *order; /* the order that ORDER BY gave, or NULL */
	Bitmapset *whole;  /* types of which it is known to have every vertex */
} GsqlVertexSet;

/* Gathers vertices, into a bitmap if it is given one and otherwise into a list. */
typedef struct GsqlMarks
{
	uint64 *bits;
	GsqlVertex *ids;
	int64 count;
	int64 capacity;
} GsqlMarks;

static inline void
gsql_set_shared_bit(uint64 *bits, GsqlVertex vertex)
{
	if (!gsql_bit_is_set(bits, vertex))
		__atomic_fetch_or(&bits[vertex / GSQL_WORD_BITS],
						  UINT64CONST(1) << (vertex % GSQL_WORD_BITS), __ATOMIC_RELAXED);
}

/* With shared, other processes are marking the same words. */
extern void gsql_mark(GsqlRun *run, GsqlMarks *marks, const GsqlVertex *vertices, int count,
					  bool shared);

/* Marks the vertices that keep chooses, of an ascending batch. */
extern void gsql_mark_kept(GsqlRun *run, GsqlMarks *marks, const GsqlVertex *vertices,
						   const uint8 *keep, int count);
extern GsqlVertexSet *gsql_set_from_marks(GsqlRun *run, GsqlMarks *marks);

extern GsqlVertexSet *gsql_empty_set(void);

/* Every vertex of the types that the snapshot sees. */
extern const GsqlVertexSet *gsql_visible_set(GsqlRun *run, const Bitmapset *vertex_types);

/* Every id of the types, which is cheaper, and as good where only edges matter. */
extern GsqlVertexSet *gsql_all_ids_set(GsqlRun *run, const Bitmapset *vertex_types);

extern const GsqlVertexSet *gsql_combine_sets(GsqlRun *run, GsqlSetKind kind,
											  const GsqlVertexSet *a, const GsqlVertexSet *b);

/* Copy a set into a variable. */
extern void gsql_store_set(GsqlRun *run, int index, const GsqlVertexSet *set);

extern void gsql_set_to_bits(const GsqlRun *run, const GsqlVertexSet *set, uint64 *bits);
extern const GsqlVertex *gsql_set_ids(const GsqlRun *run, const GsqlVertexSet *set);
extern int64 gsql_set_count_in(const GsqlVertexSet *set, GsqlRange range);
extern void gsql_set_test(const GsqlVertexSet *set, const GsqlVertex *vertices, int count,
						  uint8 *found);

/* The place of the first of the ascending ids that is not below vertex. */
static inline int64
gsql_lower_bound(const GsqlVertex *ids, int64 count, GsqlVertex vertex)
{
	return gsql_first_at_least(ids, 0, count, vertex);
}

/*
 * Take the next set bits of a range that starts on a word, at most
 * GSQL_BATCH_SIZE, and advance the range. NULL bits are all set. A word's
 * worth of ids may be written past the last, but not past GSQL_BATCH_SIZE.
 */
extern int gsql_next_ids(const uint64 *bits, GsqlRange *range, GsqlVertex *ids);

#endif
