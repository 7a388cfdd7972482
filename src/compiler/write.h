/*
 * write.h
 *    Compiling the statements that change the graph.
 */
#ifndef GSQL_COMPILER_WRITE_H
#define GSQL_COMPILER_WRITE_H

#include "catalog/change_form.h"
#include "compiler/schema.h"

/* One statement's changes to one table. */
typedef struct GsqlWriteSite
{
	GsqlChangeForm form;
	GsqlType type; /* a list of tuples: the clock, and then the given columns */
	int list;	   /* the hidden global of that type */
} GsqlWriteSite;

typedef struct GsqlWrites
{
	List *sites; /* GsqlWriteSite */
	int clock;	 /* a scalar that advances after each statement or clause that writes */
} GsqlWrites;

/* Is it a GSQL_STMT_WRITE, or an = or += to an attribute of a vertex or edge? */
extern bool gsql_writes_graph(GsqlCompiler *compiler, const GsqlStmt *stmt);

/* For such a statement that has no FROM. */
extern List *gsql_compile_write_actions(GsqlCompiler *compiler, const GsqlStmt *stmt);

#endif
