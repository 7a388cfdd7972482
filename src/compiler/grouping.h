/*
 * grouping.h
 *    GROUP BY and aggregates.
 */
#ifndef GSQL_COMPILER_GROUPING_H
#define GSQL_COMPILER_GROUPING_H

#include "compiler/schema.h"

/*
 * Does the output have GROUP BY or an aggregate? Unless exact, this compiles nothing, and may take
 * a function of a collection for an aggregate.
 */
extern bool gsql_output_groups(GsqlCompiler *compiler, const GsqlSelect *clauses, bool exact);

/* Between these two, expressions are compiled for rows that are groups. keys are GsqlExprs. */
extern void gsql_begin_grouping(GsqlCompiler *compiler, List *keys);
extern GsqlGroups *gsql_end_grouping(GsqlCompiler *compiler);

/* An error unless node has one value for each group. */
extern void gsql_check_grouped(GsqlCompiler *compiler, const GsqlNode *node);
extern bool gsql_is_sole_group_key(GsqlCompiler *compiler, const GsqlNode *node);

extern bool gsql_has_aggregate(GsqlCompiler *compiler, const GsqlExpr *expr);

#endif
