/*
 * key_source.h
 *    The expressions that confine a scan to given keys.
 */
#ifndef GSQL_EXECUTOR_KEY_SOURCE_H
#define GSQL_EXECUTOR_KEY_SOURCE_H

#include "nodes/execnodes.h"

#include "storage/storage.h"

/* All zeros for an end that is free. */
typedef struct GsqlKeySource
{
	ExprState *state;
	bool is_array;
	Oid value_type;
	Oid key_type;
} GsqlKeySource;

extern GsqlKeySource gsql_key_source(Expr *value, bool is_array, Oid key_type, PlanState *parent);

/* In the current memory context. Values that no key can equal are left out. */
extern GsqlKeys gsql_evaluate_keys(const GsqlKeySource *source, ExprContext *econtext);

#endif
