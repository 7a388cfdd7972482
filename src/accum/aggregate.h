/*
 * aggregate.h
 *    Running one of PostgreSQL's aggregates over inputs that have weights.
 */
#ifndef GSQL_ACCUM_AGGREGATE_H
#define GSQL_ACCUM_AGGREGATE_H

#include "accum/object.h"

typedef struct GsqlAggregator GsqlAggregator;

/* One group's. It starts as zeros. */
typedef struct GsqlAggregateState
{
	Datum value;
	bool is_null;
	bool is_begun;
	bool is_waiting; /* for its first input, which becomes its value */
	GsqlCount inputs;
} GsqlAggregateState;

/*
 * States are kept under the memory context that is current here. The others leave garbage in
 * theirs. counts says that it matters how often an input is repeated.
 */
extern GsqlAggregator *gsql_make_aggregator(GsqlHost *host, const Aggref *call, bool counts);
extern void gsql_aggregate(GsqlAggregator *aggregator, GsqlAggregateState *state,
						   const Datum *values, const bool *nulls, GsqlCount weight);
extern Datum gsql_finish_aggregate(GsqlAggregator *aggregator, GsqlAggregateState *state,
								   bool *is_null);
extern void gsql_forget_states(GsqlAggregator *aggregator);

/* The other two need this to hold. Restoring adds so many copies to the state. */
extern bool gsql_aggregate_combines(const Aggref *call);
extern bytea *gsql_store_aggregate(GsqlAggregator *aggregator, GsqlAggregateState *state);
extern void gsql_restore_aggregate(GsqlAggregator *aggregator, GsqlAggregateState *state,
								   const bytea *stored, GsqlCount copies);

#endif
