/*
 * set_eval.c
 *    Evaluating an expression that gives a set of vertices.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "executor/eval.h"
#include "executor/set_eval.h"

const GsqlVertexSet *
gsql_eval_set(GsqlRun *run, const GsqlSetExpr *expr)
{
	const GsqlVertexSet *set = NULL;
	GsqlMarks marks = {0};
	GsqlScalar vertex;
	ListCell *cell;

	check_stack_depth();
	switch (expr->kind)
	{
		case GSQL_SET_EMPTY:
			break;
		case GSQL_SET_VARIABLE:
			set = run->sets[expr->index];
			break;
		case GSQL_SET_TYPES:
			return gsql_visible_set(run, expr->vertex_types);
		case GSQL_SET_VERTEX:
			vertex = gsql_eval_scalar(run, expr->vertex);
			gsql_mark(run, &marks, &vertex.value.vertex, !vertex.is_null, false);
			return gsql_set_from_marks(run, &marks);
		case GSQL_SET_UNION:
		case GSQL_SET_INTERSECT:
		case GSQL_SET_MINUS:
			foreach(cell, expr->args)
			{
				const GsqlVertexSet *arg = gsql_eval_set(run, lfirst(cell));

				set = set != NULL ? gsql_combine_sets(run, expr->kind, set, arg) : arg;
				gsql_check_memory(run, 0);
			}
			break;
	}
	return set != NULL ? set : gsql_empty_set();
}
