/*
 * object.h
 *    Tuples, collections and the states of accumulators that are not one word.
 *
 * An object owns all that it points to. A null pointer is an empty object of
 * any form but a plain tuple. Only a tuple's fields can be NULL.
 */
#ifndef GSQL_ACCUM_OBJECT_H
#define GSQL_ACCUM_OBJECT_H

#include "accum/heap.h"
#include "accum/type.h"

/* What objects need of the query that has them. */
typedef struct GsqlHost
{
	void *arg;
	GsqlHeapGuard guard;
	int (*compare_vertices)(void *arg, GsqlVertex a, GsqlVertex b);
	const GsqlScalar *scalars;
	MemoryContext context;
	struct GsqlAggregator **aggregators; /* by number; made at their first use */
	Size unguarded;						 /* temporary bytes since the guard was last called */
} GsqlHost;

/* Where new objects go. */
typedef struct GsqlKeeper
{
	GsqlHost *host;
	GsqlHeap *heap; /* or NULL for the current memory context, where nothing is freed */
	bool borrows;	/* they may point to their inputs, which outlast them */
} GsqlKeeper;

/*
 * Every object but a tuple or string. One allocation has the keys, then the
 * values if its form has any, then a hash table if it needs one.
 */
typedef struct GsqlBox
{
	uint32 count;
	uint32 capacity;
	union
	{
		int64 total;   /* of a bag's counts, or an average's inputs */
		int64 limit;   /* a heap's capacity, as the user means it */
		bytea *folded; /* an aggregate's state before the inputs that are its keys; or NULL */
	};
	GsqlValue keys[FLEXIBLE_ARRAY_MEMBER];
} GsqlBox;

#define GSQL_MAX_ELEMENTS (1 << 30)

static inline GsqlValue
gsql_object(const void *object)
{
	return (GsqlValue){.object = unconstify(void *, object)};
}

static inline GsqlKeeper
gsql_temporary(GsqlHost *host)
{
	return (GsqlKeeper){.host = host, .borrows = true};
}

static inline uint32
gsql_box_count(const GsqlBox *box)
{
	return box != NULL ? box->count : 0;
}

/* A map's values, or the counts of a bag's elements or an aggregate's inputs. */
static inline GsqlValue *
gsql_box_values(const GsqlBox *box)
{
	return unconstify(GsqlBox *, box)->keys + box->capacity;
}

/* They follow the cells. */
static inline GsqlValue *
gsql_array_dimensions(const GsqlBox *box)
{
	return unconstify(GsqlBox *, box)->keys + box->count;
}

/* A tuple is an array of values, followed by these. */
static inline bool *
gsql_tuple_nulls(const GsqlShape *shape, const GsqlValue *tuple)
{
	return (bool *) (unconstify(GsqlValue *, tuple) + shape->nfields);
}

static inline Size
gsql_tuple_size(const GsqlShape *shape)
{
	return (sizeof(GsqlValue) + sizeof(bool)) * shape->nfields;
}

static inline GsqlScalar
gsql_tuple_field(const GsqlShape *shape, const GsqlValue *tuple, int field)
{
	if (tuple == NULL)
		return (GsqlScalar){gsql_initial_state(&shape->fields[field])};
	return (GsqlScalar){tuple[field], gsql_tuple_nulls(shape, tuple)[field]};
}

/* box.c */
extern void *gsql_object_alloc(const GsqlKeeper *keeper, Size size);
extern void gsql_object_free(const GsqlKeeper *keeper, void *object, Size size);
extern Size gsql_box_size(const GsqlShape *shape, uint32 capacity);

/* Returns the box, perhaps new or moved, with room for so many more entries. */
extern GsqlBox *gsql_box_reserve(const GsqlKeeper *keeper, const GsqlShape *shape, GsqlValue *slot,
								 uint64 more);

/* For sets, bags and maps. An entry's place lasts until one is removed; -1 is none. */
extern int gsql_box_find(GsqlHost *host, const GsqlShape *shape, const GsqlBox *box, GsqlValue key);
extern int64 gsql_box_count_shared(GsqlHost *host, const GsqlShape *shape, const GsqlBox *a,
								   const GsqlBox *b);
extern int gsql_box_enter(const GsqlKeeper *keeper, const GsqlShape *shape, GsqlValue *slot,
						  GsqlValue key);
extern void gsql_box_drop(const GsqlKeeper *keeper, const GsqlShape *shape, GsqlBox *box,
						  int entry);

/* copy.c */
extern GsqlValue gsql_copy(const GsqlKeeper *keeper, const GsqlType *type, GsqlValue value);
extern void gsql_release(const GsqlKeeper *keeper, const GsqlType *type, GsqlValue value);

/* The value as another type has it, and detoasted. The result is temporary, or the value itself. */
extern GsqlValue gsql_adapt(GsqlHost *host, const GsqlType *to, const GsqlType *from,
							GsqlValue value);

/* compare.c */
extern int gsql_compare(GsqlHost *host, const GsqlType *type, GsqlValue a, GsqlValue b);
extern int gsql_compare_fields(GsqlHost *host, const GsqlShape *tuple, const GsqlShape *order,
							   const GsqlValue *a, const GsqlValue *b);
extern bool gsql_equal(GsqlHost *host, const GsqlType *type, GsqlValue a, GsqlValue b);
extern uint32 gsql_hash(const GsqlType *type, GsqlValue value);

/*
 * A box with a key for each element, and a map's values; it is only for reading by place. With
 * ordered, a heap's are best first, and those of a set, bag or map ascend.
 */
extern const GsqlBox *gsql_entries(GsqlHost *host, const GsqlShape *shape, const GsqlBox *box,
								   bool ordered);

/* fold.c */

/* Give the accumulator in *slot so many copies of an input, or of all that another state has had.
 */
extern void gsql_fold(const GsqlKeeper *keeper, const GsqlType *type, GsqlValue *slot,
					  const GsqlType *input_type, GsqlValue input, GsqlCount weight);

/* A state with no inputs, and with the model's capacity or dimensions. */
extern GsqlValue gsql_empty_like(const GsqlKeeper *keeper, const GsqlType *type, GsqlValue model);

extern GsqlScalar gsql_read_state(GsqlHost *host, const GsqlShape *shape, GsqlValue state);
extern int64 gsql_declared_size(const GsqlHost *host, const GsqlShape *shape, int which);

/* array.c */
extern GsqlBox *gsql_new_cells(const GsqlKeeper *keeper, const GsqlShape *shape,
							   const GsqlValue *dimensions);

/* The box itself, or for a null pointer a new one with the declared dimensions. */
extern GsqlBox *gsql_array_cells(const GsqlKeeper *keeper, const GsqlShape *shape, GsqlBox *box);
extern uint32 gsql_array_place(const GsqlHost *host, const GsqlShape *shape, const GsqlBox *box,
							   const GsqlValue *indexes);
extern int64 gsql_array_size(const GsqlHost *host, const GsqlShape *shape, const GsqlBox *box);
extern void gsql_fold_array(const GsqlKeeper *keeper, const GsqlShape *shape, GsqlValue *slot,
							const GsqlShape *input_shape, GsqlBox *input, GsqlCount weight);

/* ranking.c: HeapAccum. The best is the first key. */
extern void gsql_rank(const GsqlKeeper *keeper, const GsqlShape *shape, GsqlValue *slot,
					  GsqlValue tuple, GsqlCount weight);
extern void gsql_drop_best(const GsqlKeeper *keeper, const GsqlShape *shape, GsqlBox *box);
extern void gsql_limit_ranking(const GsqlKeeper *keeper, const GsqlShape *shape, GsqlValue *slot,
							   int64 limit);

/* collection.c. Elements have the collection's own type. */
extern int64 gsql_size(const GsqlHost *host, const GsqlShape *shape, const GsqlBox *box);
extern bool gsql_contains(GsqlHost *host, const GsqlShape *shape, const GsqlBox *box,
						  GsqlValue element);
extern void gsql_remove(const GsqlKeeper *keeper, const GsqlShape *shape, GsqlBox *box,
						GsqlValue element, bool all);
extern void gsql_remove_at(const GsqlKeeper *keeper, const GsqlShape *shape, GsqlBox *list,
						   uint32 place);

/* Of two sets or two bags. With no result to fill, these only count. */
extern int64 gsql_intersect(GsqlHost *host, const GsqlType *type, const GsqlBox *a,
							const GsqlBox *b, GsqlValue *result);
extern int64 gsql_subtract(GsqlHost *host, const GsqlType *type, const GsqlBox *a, const GsqlBox *b,
						   GsqlValue *result);

/* custom.c: Accum<aggregate(...)> */
extern void gsql_fold_custom(const GsqlKeeper *keeper, const GsqlShape *shape, GsqlValue *slot,
							 const GsqlType *input_type, GsqlValue input, GsqlCount weight);
extern GsqlScalar gsql_read_custom(GsqlHost *host, const GsqlShape *shape, const GsqlBox *box);

#endif
