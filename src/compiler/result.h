/*
 * result.h
 *    Compiling a block's outputs.
 */
#ifndef GSQL_COMPILER_RESULT_H
#define GSQL_COMPILER_RESULT_H

#include "compiler/schema.h"

/* Once the pattern is compiled: set the block's selected side, and rereads_where. */
extern void gsql_foresee_outputs(GsqlCompiler *compiler);
extern void gsql_compile_outputs(GsqlCompiler *compiler, GsqlName result, bool must_be_set);
extern TupleDesc gsql_describe_column(const char *name, GsqlType type);

/* While there is a grouping: an expression's value for a group, or NULL to compile it as usual. */
extern GsqlNode *gsql_compile_grouped(GsqlCompiler *compiler, const GsqlExpr *expr);

#endif
