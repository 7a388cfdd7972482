/*
 * accum.h
 *    Accumulator types, as operations on arrays of states and inputs.
 *
 * An input that must not count is given as the identity. A state is itself a
 * valid input, which is how partial results are combined.
 */
#ifndef GSQL_ACCUM_ACCUM_H
#define GSQL_ACCUM_ACCUM_H

#include "accum/value.h"

typedef enum GsqlCombiner
{
	GSQL_COMBINE_SUM,
	GSQL_COMBINE_MIN,
	GSQL_COMBINE_MAX,
	GSQL_COMBINE_OR,
	GSQL_COMBINE_AND
} GsqlCombiner;

/* Fold inputs[i] into states[slots[i]], or into states[i] if slots is NULL. */
typedef void (*GsqlCombineFunction)(void *states, const uint32 *slots, const void *inputs,
									int count);

typedef struct GsqlAccumType
{
	const char *name;
	GsqlKind kind;
	GsqlCombiner combiner;
	GsqlValue identity;

	GsqlCombineFunction combine;
	GsqlCombineFunction combine_shared; /* while other processes do so too; needs slots */

	/*
	 * results[l] = the fold of inputs[index[i]], or of inputs[i] if index is
	 * NULL, for i from starts[l] up to starts[l + 1].
	 */
	void (*fold_lists)(void *results, const void *inputs, const uint32 *index, const uint32 *starts,
					   int nlists);

	/* Likewise, for an INT accumulator whose inputs gsql_narrow has halved. */
	void (*fold_narrow_lists)(int64 *results, const int32 *inputs, const uint32 *index,
							  const uint32 *starts, int nlists);

	/*
	 * results[l] = the fold of starts[l + 1] - starts[l] copies of inputs[l].
	 * NULL if repeating an input changes nothing.
	 */
	void (*repeat)(void *results, const void *inputs, const uint32 *starts, int nlists);

	/* Of MinAccum and MaxAccum: either fold of lists, which may stop at an input that none beats.
	 */
	void (*fold_to_best)(void *results, const void *inputs, bool narrow, const uint32 *index,
						 const uint32 *starts, int nlists, GsqlValue best);
} GsqlAccumType;

/*
 * Gathers miss the cache less often on 32-bit inputs. An identity can be
 * narrowed, and so can any input that narrows to neither end of the range.
 */
static inline int32
gsql_narrow(int64 input)
{
	return (int32) Max(Min(input, PG_INT32_MAX), PG_INT32_MIN);
}

/* results[i] = the fold of weights[i] copies of inputs[i], for an accumulator that has repeat. */
extern void gsql_weigh_inputs(const GsqlAccumType *accum, void *results, const void *inputs,
							  const GsqlCount *weights, int count);

/* The accumulator of this name over this kind, or NULL. */
extern const GsqlAccumType *gsql_accum_type(const char *name, GsqlKind kind);

/* The only accumulator of this name, or NULL if there are none or several. */
extern const GsqlAccumType *gsql_accum_sole_type(const char *name);

#endif
