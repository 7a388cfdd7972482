/*
 * candidates.h
 *    The vertices that a side of a pattern may have.
 */
#ifndef GSQL_EXECUTOR_CANDIDATES_H
#define GSQL_EXECUTOR_CANDIDATES_H

#include "executor/task.h"

typedef struct GsqlCandidates
{
	const GsqlVertexSet *set; /* NULL for every vertex of the side's types */
	int64 count;
	bool filtered; /* by the side's filter */
	bool doubtful; /* the filter failed for some of them */
} GsqlCandidates;

/* By the side's vertex test, and by the keys that WHERE allows. */
extern GsqlCandidates gsql_find_candidates(GsqlRun *run, const GsqlSide *side);

/* Narrow them by indexes, if statistics say that this costs less than visiting so many vertices. */
extern bool gsql_probe_indexes(GsqlRun *run, const GsqlSide *side, GsqlCandidates *candidates,
							   int64 budget);

/* Apply the side's filter to over, which holds the candidates. */
extern void gsql_filter_candidates(GsqlRun *run, const GsqlBlock *block, int side,
								   GsqlCandidates *candidates, const GsqlVertexSet *over);

/* The vertex of a type that a value of this kind is, or is the key of. */
extern bool gsql_look_up_vertex(GsqlRun *run, int type, GsqlKind kind, GsqlValue value,
								GsqlVertex *vertex);

#endif
