/*
 * write.h
 *    Compiling the statements that change the graph.
 */
#ifndef GSQL_COMPILER_WRITE_H
#define GSQL_COMPILER_WRITE_H

#include "compiler/schema.h"

/* Is it a GSQL_STMT_WRITE, or an assignment to an attribute of a vertex or edge? */
extern bool gsql_writes_graph(GsqlCompiler *compiler, const GsqlStmt *stmt);

/* For such a statement, inside a clause and outside. */
extern List *gsql_compile_write_actions(GsqlCompiler *compiler, const GsqlStmt *stmt);
extern List *gsql_compile_write_steps(GsqlCompiler *compiler, const GsqlStmt *stmt);

#endif
