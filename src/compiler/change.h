/*
 * change.h
 *    From a statement that writes to the changes that it asks for.
 */
#ifndef GSQL_COMPILER_CHANGE_H
#define GSQL_COMPILER_CHANGE_H

#include "catalog/change_form.h"
#include "compiler/schema.h"

typedef struct GsqlChangeRequest
{
	GsqlChangeForm form;
	List *values;		 /* GsqlNode: of the given columns */
	GsqlNode *condition; /* or NULL */
} GsqlChangeRequest;

/* The GsqlChangeRequests of an INSERT, a DELETE (x) or an assignment to an attribute. */
extern List *gsql_compile_changes(GsqlCompiler *compiler, const GsqlStmt *stmt);

typedef bool (*GsqlKeyTest)(GsqlCompiler *compiler, const GsqlAttribute *key,
							const GsqlExpr *value);

/* Do an INSERT's first values tell the ends of its edge, if it has one? takes_key may be NULL. */
extern bool gsql_ends_fit(GsqlCompiler *compiler, const GsqlStmt *stmt, GsqlKeyTest takes_key);

/* The edge alias that expr names, or NULL. */
extern const GsqlSymbol *gsql_named_edge(GsqlCompiler *compiler, const GsqlExpr *expr);

#endif
