/*
 * write.c
 *    Compiling the statements that change the graph.
 */
#include "postgres.h"

#include "compiler/internal.h"

bool
gsql_writes_graph(GsqlCompiler *compiler, const GsqlStmt *stmt)
{
	return stmt->kind == GSQL_STMT_WRITE;
}

List *
gsql_compile_write_actions(GsqlCompiler *compiler, const GsqlStmt *stmt)
{
	return gsql_compile_write_steps(compiler, stmt);
}

List *
gsql_compile_write_steps(GsqlCompiler *compiler, const GsqlStmt *stmt)
{
	gsql_compile_error(compiler, stmt->location, ERRCODE_FEATURE_NOT_SUPPORTED,
					   errmsg("only variables and accumulators can be written"));
	pg_unreachable();
}
