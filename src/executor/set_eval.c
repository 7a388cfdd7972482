/*
 * set_eval.c
 *    Evaluating an expression that gives a set of vertices.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "executor/eval.h"
#include "executor/set_eval.h"

static const GsqlVertexSet *
set_of_value(GsqlRun *run, const GsqlNode *node)
{
	GsqlScalar value = gsql_eval_scalar(run, node);
	const GsqlBox *box = node->type.shape != NULL && !value.is_null ? value.value.object : NULL;
	GsqlMarks marks = {0};

	gsql_mark(run, &marks, &value.value.vertex, node->type.shape == NULL && !value.is_null, false);
	for (uint32 i = 0; i < gsql_box_count(box); i++)
	{
		CHECK_FOR_INTERRUPTS();
		gsql_mark(run, &marks, &box->keys[i].vertex, 1, false);
	}
	return gsql_set_from_marks(run, &marks);
}

static const GsqlVertexSet *
set_of_named_types(GsqlRun *run, const GsqlSetExpr *expr)
{
	const GsqlValue *is_named = gsql_eval_scalar(run, expr->vertex).value.object;
	Bitmapset *types = NULL;
	ListCell *cell;

	foreach(cell, expr->args)
		if (is_named[foreach_current_index(cell)].boolean)
			types = bms_add_members(types, ((GsqlSetExpr *) lfirst(cell))->vertex_types);
	return types != NULL ? gsql_visible_set(run, types) : gsql_empty_set();
}

const GsqlVertexSet *
gsql_eval_set(GsqlRun *run, const GsqlSetExpr *expr)
{
	const GsqlVertexSet *set = NULL;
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
		case GSQL_SET_NAMED_TYPE:
			return set_of_named_types(run, expr);
		case GSQL_SET_VERTEX:
			return set_of_value(run, expr->vertex);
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
