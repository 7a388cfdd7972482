/*
 * aggregate.h
 *    Running one of PostgreSQL's aggregates over inputs that have weights.
 */
#ifndef GSQL_EXECUTOR_AGGREGATE_H
#define GSQL_EXECUTOR_AGGREGATE_H

#include "executor/state.h"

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

/* States are kept in the memory context that is current here. The others leave garbage in theirs.
 */
extern GsqlAggregator *gsql_make_aggregator(GsqlRun *run, const GsqlAggregate *aggregate);
extern void gsql_aggregate(GsqlAggregator *aggregator, GsqlAggregateState *state,
						   const Datum *values, const bool *nulls, GsqlCount weight);
extern Datum gsql_finish_aggregate(GsqlAggregator *aggregator, GsqlAggregateState *state,
								   bool *is_null);

#endif
