/*
 * set_eval.h
 *    Evaluating an expression that gives a set of vertices.
 */
#ifndef GSQL_EXECUTOR_SET_EVAL_H
#define GSQL_EXECUTOR_SET_EVAL_H

#include "executor/vertex_set.h"

extern const GsqlVertexSet *gsql_eval_set(GsqlRun *run, const GsqlSetExpr *expr);

#endif
