/*
 * from.h
 *    Compiling FROM, and relating WHERE to it.
 */
#ifndef GSQL_COMPILER_FROM_H
#define GSQL_COMPILER_FROM_H

#include "compiler/internal.h"
#include "compiler/join.h"

/* from.c: set the block's shape and sides, and declare its aliases. Returns a condition, or NULL.
 */
extern GsqlNode *gsql_compile_from(GsqlCompiler *compiler, List *atoms);

/* link.c. A side's vertex types are NULL, for any, until a link settles them. */
extern bool gsql_has_arrow(const GsqlDarpe *darpe);
extern bool gsql_is_hop(const GsqlDarpe *darpe);

/* The hops of a DARPE that is a short chain of them; else the DARPE alone. */
extern List *gsql_split_darpe(GsqlDarpe *darpe);
extern GsqlLink *gsql_compile_link(GsqlCompiler *compiler, const GsqlDarpe *darpe, int source,
								   int target, bool bare_follows);

/* sample.c: the condition that a match is in the sample. */
extern GsqlNode *gsql_compile_sample(GsqlCompiler *compiler, const GsqlSample *sample);

/* relation.c */
extern GsqlRelation *gsql_compile_relation(GsqlCompiler *compiler, const GsqlAtom *atom);

/* record.c */
extern int gsql_add_length_cell(GsqlCompiler *compiler);

/* condition.c: once WHERE is compiled, find the sides' probes and a join's conditions. */
extern void gsql_analyze_where(GsqlCompiler *compiler);

/* block.c */
extern GsqlBlock *gsql_begin_compiling_block(GsqlCompiler *compiler, const GsqlSelect *select);
extern void gsql_finish_compiling_block(GsqlCompiler *compiler);

#endif
