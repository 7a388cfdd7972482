/*
 * grouping.c
 *    GROUP BY and aggregates.
 */
#include "postgres.h"

#include "compiler/grouping.h"
#include "compiler/internal.h"

bool
gsql_output_groups(GsqlCompiler *compiler, const GsqlSelect *clauses, bool exact)
{
	return clauses->group_by != NIL;
}

void
gsql_begin_grouping(GsqlCompiler *compiler, List *keys)
{
	gsql_compile_error(compiler, ((GsqlExpr *) linitial(keys))->location,
					   ERRCODE_FEATURE_NOT_SUPPORTED,
					   errmsg("GROUP BY is not supported in a query with accumulators or a name"),
					   errhint("Group the query's result in SQL."));
}

GsqlGroups *
gsql_end_grouping(GsqlCompiler *compiler)
{
	return NULL;
}

void
gsql_check_grouped(GsqlCompiler *compiler, const GsqlNode *node)
{
}

bool
gsql_is_sole_group_key(GsqlCompiler *compiler, const GsqlNode *node)
{
	return false;
}

GsqlNode *
gsql_compile_grouped(GsqlCompiler *compiler, const GsqlExpr *expr)
{
	return NULL;
}
