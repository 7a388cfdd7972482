/*
 * ranking.c
 *    HeapAccum: the best so many tuples.
 *
 * Both ends are wanted: the best for top() and pop(), the worst to make room.
 * So this is a min-max heap (Atkinson, Sack, Santoro and Strothotte, 1986). A
 * tuple on an even level is the best of its subtree, and on an odd the worst.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "port/pg_bitutils.h"

#include "accum/object.h"

typedef struct Ranking
{
	const GsqlKeeper *keeper;
	const GsqlShape *shape;
	GsqlBox *box;
} Ranking;

#define PARENT(place) (((place) -1) / 2)

static inline bool
holds_best(uint32 place)
{
	return pg_leftmost_one_pos32(place + 1) % 2 == 0;
}

static inline int
compare(const Ranking *ranking, GsqlValue a, GsqlValue b)
{
	return gsql_compare_fields(ranking->keeper->host, ranking->shape->key.shape, ranking->shape,
							   a.object, b.object);
}

/* Is the tuple at a better than that at b; or, unless best, worse? */
static inline bool
outranks(const Ranking *ranking, uint32 a, uint32 b, bool best)
{
	int order = compare(ranking, ranking->box->keys[a], ranking->box->keys[b]);

	return best ? order < 0 : order > 0;
}

static inline void
exchange(GsqlBox *box, uint32 a, uint32 b)
{
	GsqlValue first = box->keys[a];

	box->keys[a] = box->keys[b];
	box->keys[b] = first;
}

static void
sift_up(const Ranking *ranking, uint32 place)
{
	bool best = holds_best(place);

	if (place > 0 && outranks(ranking, place, PARENT(place), !best))
	{
		exchange(ranking->box, place, PARENT(place));
		place = PARENT(place);
		best = !best;
	}
	for (; place > 2 && outranks(ranking, place, PARENT(PARENT(place)), best);
		 place = PARENT(PARENT(place)))
		exchange(ranking->box, place, PARENT(PARENT(place)));
}

static void
sift_down(const Ranking *ranking, uint32 place)
{
	GsqlBox *box = ranking->box;
	bool best = holds_best(place);

	while (2 * (uint64) place + 1 < box->count)
	{
		uint64 child = 2 * (uint64) place + 1;
		const uint64 others[] = {child + 1, 2 * child + 1, 2 * child + 2, 2 * child + 3,
								 2 * child + 4};
		uint32 chosen = child;

		for (int i = 0; i < lengthof(others) && others[i] < box->count; i++)
			if (outranks(ranking, others[i], chosen, best))
				chosen = others[i];
		if (!outranks(ranking, chosen, place, best))
			return;
		exchange(box, chosen, place);
		if (PARENT(chosen) == place)
			return;
		if (outranks(ranking, chosen, PARENT(chosen), !best))
			exchange(box, chosen, PARENT(chosen));
		place = chosen;
	}
}

static uint32
worst_place(const Ranking *ranking)
{
	if (ranking->box->count <= 2)
		return ranking->box->count - 1;
	return outranks(ranking, 2, 1, false) ? 2 : 1;
}

/* The place is the best's or the worst's. */
static void
drop(const Ranking *ranking, uint32 place)
{
	GsqlBox *box = ranking->box;

	gsql_release(ranking->keeper, &ranking->shape->key, box->keys[place]);
	box->keys[place] = box->keys[--box->count];
	sift_down(ranking, place);
}

static GsqlBox *
open_ranking(const GsqlKeeper *keeper, const GsqlShape *shape, GsqlValue *slot)
{
	if (slot->object == NULL)
	{
		int64 limit = gsql_declared_size(keeper->host, shape, 0);

		gsql_box_reserve(keeper, shape, slot, 1)->limit = limit;
	}
	return slot->object;
}

void
gsql_rank(const GsqlKeeper *keeper, const GsqlShape *shape, GsqlValue *slot, GsqlValue tuple,
		  GsqlCount weight)
{
	Ranking ranking = {keeper, shape, open_ranking(keeper, shape, slot)};

	for (; weight > 0 && ranking.box->limit > 0; weight--)
	{
		CHECK_FOR_INTERRUPTS();
		if (ranking.box->count >= ranking.box->limit)
		{
			uint32 worst = worst_place(&ranking);

			if (compare(&ranking, tuple, ranking.box->keys[worst]) >= 0)
				return;
			drop(&ranking, worst);
		}
		ranking.box = gsql_box_reserve(keeper, shape, slot, 1);
		ranking.box->keys[ranking.box->count++] = gsql_copy(keeper, &shape->key, tuple);
		sift_up(&ranking, ranking.box->count - 1);
	}
}

void
gsql_drop_best(const GsqlKeeper *keeper, const GsqlShape *shape, GsqlBox *box)
{
	drop(&(Ranking){keeper, shape, box}, 0);
}

void
gsql_limit_ranking(const GsqlKeeper *keeper, const GsqlShape *shape, GsqlValue *slot, int64 limit)
{
	Ranking ranking = {keeper, shape};

	if (limit < 0)
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("the capacity of a HeapAccum must not be negative")));
	ranking.box = gsql_box_reserve(keeper, shape, slot, 0);
	ranking.box->limit = limit;
	while (ranking.box->count > limit)
	{
		CHECK_FOR_INTERRUPTS();
		drop(&ranking, worst_place(&ranking));
	}
}
