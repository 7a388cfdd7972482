/*
 * join_plan.h
 *    The order in which a join binds its vertices and tables.
 */
#ifndef GSQL_EXECUTOR_JOIN_PLAN_H
#define GSQL_EXECUTOR_JOIN_PLAN_H

#include "executor/candidates.h"
#include "executor/row_buffer.h"
#include "executor/search.h"
#include "executor/table_read.h"

typedef enum GsqlJoinMethod
{
	GSQL_JOIN_SCAN,	  /* pair each row with each of the variable's */
	GSQL_JOIN_HASH,	  /* with those for which a condition may hold */
	GSQL_JOIN_FETCH,  /* likewise, reading from a table only what the rows ask for */
	GSQL_JOIN_LOOKUP, /* with the vertex whose key a condition gives */
	GSQL_JOIN_FOLLOW, /* with the far ends of a link */
	GSQL_JOIN_CLOSE	  /* follow a link whose ends are both bound */
} GsqlJoinMethod;

/* A join's variables are its sides, and then its relations. */
typedef struct GsqlJoinStep
{
	GsqlJoinMethod method;
	int variable; /* that it binds, or -1 */
	GsqlCourse course;
	int condition;
	int operand; /* of the condition: the one that reads the variable */
	double work; /* for each row that it is given */
	double yield;
} GsqlJoinStep;

typedef struct GsqlJoinPlan
{
	int nsteps;
	GsqlJoinStep *steps;
	GsqlCandidates *sides;
	GsqlRows *tables; /* by relation; empty if fetched */

	/* The leader's alone */
	struct GsqlJoinPlan *published;
	Size published_bytes;
} GsqlJoinPlan;

static inline bool
gsql_step_has_link(const GsqlJoinStep *step)
{
	return step->method == GSQL_JOIN_FOLLOW || step->method == GSQL_JOIN_CLOSE;
}

static inline const GsqlRelation *
gsql_relation_at(const GsqlBlock *block, int variable)
{
	return list_nth(block->join->relations, variable - block->nsides);
}

static inline const GsqlCondition *
gsql_condition_at(const GsqlBlock *block, int condition)
{
	return list_nth(block->join->conditions, condition);
}

/* What an expression that reads the variable uses; 0 if it has no alias. */
static inline GsqlUses
gsql_variable_uses(const GsqlBlock *block, int variable)
{
	if (variable >= block->nsides)
		return GSQL_USES_RECORD(gsql_relation_at(block, variable)->record);
	return block->sides[variable].alias != NULL ? GSQL_USES_SIDE(variable) : 0;
}

/* join_plan.c. It reads the tables and filters the sides, in the current memory context. */
extern GsqlJoinPlan *gsql_plan_join(GsqlRun *run, const GsqlBlock *block);

/* relation_rows.c. A table variable needs no planning. */
extern GsqlTableRead *gsql_describe_read(const GsqlBlock *block, const GsqlRelation *relation);
extern GsqlRows gsql_read_relation(GsqlRun *run, const GsqlBlock *block,
								   const GsqlRelation *relation, const GsqlTableRead *read);

#endif
