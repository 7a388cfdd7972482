/*
 * gather.h
 *    Compiling an expression over the edges of one vertex.
 */
#ifndef GSQL_COMPILER_GATHER_H
#define GSQL_COMPILER_GATHER_H

#include "compiler/internal.h"

typedef struct GsqlGatherDraft
{
	GsqlCompiler *compiler;
	GsqlGather *gather;
	int binding;
	int location;
	GsqlNode *neighbor;
	GsqlNode *edge_name;
} GsqlGatherDraft;

/* The routes lead from the vertex, their source. */
extern GsqlGatherDraft gsql_begin_gather(GsqlCompiler *compiler, List *routes, int location);

/* An attribute of this type, which is NULL for the edges of any other. */
extern GsqlNode *gsql_gathered_attribute(GsqlGatherDraft *draft, const GsqlEdgeType *type,
										 const GsqlAttribute *attribute);

/* The collection of the values of those edges that meet the condition, which may be NULL. */
extern GsqlNode *gsql_finish_gather(GsqlGatherDraft *draft, GsqlForm form, GsqlNode *vertex,
									GsqlNode *value, GsqlNode *condition);

#endif
