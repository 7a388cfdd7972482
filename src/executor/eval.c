/*
 * eval.c
 *    Evaluating an expression for a batch of rows.
 */
#include "postgres.h"

#include "executor/executor.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "executor/routine.h"
#include "parser/parse.h"

static GsqlVector
repeat_scalar(const GsqlNode *node, GsqlValue value, bool is_null, int count)
{
	return gsql_vector_repeat(node->type.kind, value, is_null ? GSQL_STATUS_NULL : 0, count);
}

/* Compute for one row what is the same for all. */
static GsqlVector
eval_uniform(GsqlRun *run, const GsqlNode *node, int count, const uint8 *active)
{
	GsqlRows one = {.count = 1};
	uint8 wanted = active == NULL || memchr(active, 1, count) != NULL;
	GsqlVector vector = gsql_eval(run, node, &one, &wanted);

	return gsql_vector_repeat(node->type.kind, gsql_array_get(node->type.kind, vector.data, 0),
							  gsql_status_at(vector, 0), count);
}

static GsqlVector
eval_accum(GsqlRun *run, const GsqlNode *node, GsqlRows *rows, const uint8 *active)
{
	GsqlVector vertices = gsql_eval(run, node->args[0], rows, active);
	GsqlVector column = {run->columns.arrays[node->index], NULL};
	const GsqlVertex *ids = vertices.data;

	/* An object's slot may be written before its value is used. */
	if (run->dense != NULL && node->type.shape == NULL && gsql_rows_are_consecutive(rows, ids))
		return (GsqlVector){gsql_array_at(node->type.kind, column.data, ids[0]), NULL};
	column = gsql_vector_gather(node->type.kind, column, gsql_slots_to_read(run, ids, rows->count),
								rows->count);
	return (GsqlVector){column.data, vertices.status};
}

static GsqlVector
eval_hoisted(GsqlRun *run, const GsqlNode *node, GsqlRows *rows, const uint8 *active)
{
	int side = gsql_hoisted_side(node);
	GsqlKind kind = node->type.kind;
	GsqlVector values;

	if (rows->source != NULL && side == rows->owner)
	{
		void *data = gsql_new_array(kind, rows->count);
		uint8 *status = NULL;

		values = gsql_eval(run, node->args[0], rows->owners, NULL);
		gsql_array_spread(kind, data, values.data, rows->starts, rows->owners->count);
		if (values.status != NULL)
		{
			status = palloc(rows->count);
			gsql_array_spread(GSQL_BOOL, status, values.status, rows->starts, rows->owners->count);
		}
		return (GsqlVector){data, status};
	}
	if (rows->source == NULL || !rows->source->hoisted || node->index < 0)
		return gsql_eval(run, node->args[0], rows, active);

	values.data = run->dense->hoisted[node->index];
	values.status = rows->source->hoisted_status ? run->dense->hoisted_status[node->index] : NULL;
	return gsql_vector_gather(kind, values, rows->vertices[side], rows->count);
}

static GsqlVector
eval_operator(GsqlRun *run, const GsqlNode *node, GsqlRows *rows, const uint8 *active)
{
	GsqlKind kind = node->args[0]->type.kind;
	GsqlVector left = gsql_eval(run, node->args[0], rows, active);
	GsqlVector right = left;

	if (node->nargs > 1)
	{
		bool logical = node->kind == GSQL_NODE_OPERATOR &&
					   (node->index == GSQL_OP_AND || node->index == GSQL_OP_OR);

		/* The left operand guards the right. */
		if (logical && node->args[1]->may_raise)
			active = gsql_rows_where(
				node->index == GSQL_OP_OR
					? left
					: gsql_vector_operator(GSQL_OP_NOT, GSQL_BOOL, left, left, rows->count),
				false, active, rows->count);
		right = gsql_eval(run, node->args[1], rows, active);
	}
	if (node->kind == GSQL_NODE_BUILTIN)
		return gsql_vector_builtin(node->index, kind, left, right, rows->count);
	return gsql_vector_operator(node->index, kind, left, right, rows->count);
}

static GsqlVector
eval_case(GsqlRun *run, const GsqlNode *node, GsqlRows *rows, const uint8 *active)
{
	int count = rows->count;
	GsqlVector condition = gsql_eval(run, node->args[0], rows, active);
	const uint8 *chosen = gsql_rows_where(condition, true, active, count);
	GsqlVector if_true = gsql_eval(run, node->args[1], rows, chosen);
	GsqlVector if_not =
		gsql_eval(run, node->args[2], rows, gsql_rows_where(condition, false, active, count));
	GsqlVector result = gsql_vector_blend(node->type.kind, if_not, if_true, chosen, count);

	if (gsql_find_failure(condition, active, count) != 0)
	{
		uint8 *status = palloc(count);

		for (int i = 0; i < count; i++)
			status[i] = gsql_status_failed(condition.status[i]) ? condition.status[i]
																: gsql_status_at(result, i);
		result.status = status;
	}
	return result;
}

static const GsqlSqlState *
prepare_sql(GsqlRun *run, const GsqlNode *node)
{
	GsqlSqlState *state = &run->sql[node->index];
	MemoryContext caller;
	TupleDesc desc;

	if (state->expr != NULL)
		return state;
	caller = MemoryContextSwitchTo(run->context);
	desc = CreateTemplateTupleDesc(node->nargs);
	for (int i = 0; i < node->nargs; i++)
		TupleDescInitEntry(desc, (AttrNumber) (i + 1), NULL, node->args[i]->type.sql_type, -1, 0);
	state->arguments = MakeSingleTupleTableSlot(desc, &TTSOpsVirtual);
	state->expr = ExecInitExpr(
		expression_planner(copyObject(list_nth(run->program->sql_expressions, node->index))), NULL);
	MemoryContextSwitchTo(caller);
	return state;
}

static GsqlVector
eval_sql(GsqlRun *run, const GsqlNode *node, GsqlRows *rows, const uint8 *active)
{
	int count = rows->count;
	GsqlVector *args = palloc(sizeof(GsqlVector) * node->nargs);
	Datum *values = palloc0(sizeof(Datum) * count);
	uint8 *status = palloc0(count);
	bool any_status = false;
	Oid type = exprType(list_nth(run->program->sql_expressions, node->index));
	void *data = gsql_new_array(node->type.kind, count);

	for (int i = 0; i < node->nargs; i++)
		args[i] = gsql_eval(run, node->args[i], rows, active);

	for (int row = 0; row < count; row++)
	{
		CHECK_FOR_INTERRUPTS();
		if (active != NULL && !active[row])
			status[row] = GSQL_STATUS_NULL;
		for (int i = 0; i < node->nargs; i++)
			if (gsql_status_failed(gsql_status_at(args[i], row)))
				status[row] |= args[i].status[row];
		if (status[row] == 0)
		{
			const GsqlSqlState *state = prepare_sql(run, node);
			TupleTableSlot *slot = ExecClearTuple(state->arguments);

			for (int i = 0; i < node->nargs; i++)
				slot->tts_values[i] =
					gsql_vector_datum(node->args[i], args[i], row, &slot->tts_isnull[i]);
			run->sql_context->ecxt_scantuple = ExecStoreVirtualTuple(slot);
			values[row] = ExecEvalExpr(state->expr, run->sql_context, (bool *) &status[row]);
		}
		any_status |= status[row] != 0;
	}
	gsql_array_from_datums(node->type.kind, node->type.kind == GSQL_INT ? getBaseType(type) : type,
						   data, values, count);
	return (GsqlVector){data, any_status ? status : NULL};
}

static GsqlVector
eval_type_name(GsqlRun *run, GsqlVector vertices, int count)
{
	List *types = run->program->vertex_types;
	Datum *names = palloc0(sizeof(Datum) * list_length(types));
	Datum *data = palloc0(sizeof(Datum) * count);

	for (int i = 0; i < count; i++)
	{
		int type;

		if (gsql_status_at(vertices, i) != 0)
			continue;
		type = gsql_type_of(run, ((const GsqlVertex *) vertices.data)[i]);
		if (names[type] == 0)
			names[type] = CStringGetTextDatum(
				((GsqlProgramVertexType *) list_nth(types, type))->catalog->name);
		data[i] = names[type];
	}
	return (GsqlVector){data, vertices.status};
}

/* A node that looks something up for the vertex that its argument gives. */
static GsqlVector
eval_lookup(GsqlRun *run, const GsqlNode *node, GsqlRows *rows, const uint8 *active)
{
	GsqlVector vertices = gsql_eval(run, node->args[0], rows, active);

	if (node->kind == GSQL_NODE_ATTRIBUTE)
		return gsql_fetch_attribute(run, node, vertices, rows->count,
									rows->are_visible && node->args[0]->kind == GSQL_NODE_ALIAS);
	if (node->kind == GSQL_NODE_TYPE_NAME)
		return eval_type_name(run, vertices, rows->count);
	return (GsqlVector){gsql_fetch_degrees(run, node->index, vertices.data, rows->count),
						vertices.status};
}

static GsqlVector
eval_bind(GsqlRun *run, const GsqlNode *node, GsqlRows *rows, const uint8 *active)
{
	GsqlBoundValue bound = {node->index, gsql_eval(run, node->args[0], rows, active), run->bound};
	GsqlVector result;

	run->bound = &bound;
	result = gsql_eval(run, node->args[1], rows, active);
	run->bound = bound.outer;
	return result;
}

static GsqlVector
eval_bound(const GsqlRun *run, const GsqlNode *node)
{
	const GsqlBoundValue *bound = run->bound;

	while (bound->index != node->index)
		bound = bound->outer;
	return bound->vector;
}

GsqlVector
gsql_eval(GsqlRun *run, const GsqlNode *node, GsqlRows *rows, const uint8 *active)
{
	int count = rows->count;

	check_stack_depth();
	if (node->uses == 0 && count > 1 && (node->nargs > 0 || node->kind == GSQL_NODE_SQL))
		return eval_uniform(run, node, count, active);

	switch (node->kind)
	{
		case GSQL_NODE_CONSTANT:
			return repeat_scalar(node, node->value, node->is_null, count);
		case GSQL_NODE_SCALAR:
			return repeat_scalar(node, run->scalars[node->index].value,
								 run->scalars[node->index].is_null, count);
		case GSQL_NODE_LOCAL:
			return rows->locals[node->index];
		case GSQL_NODE_ALIAS:
			return (GsqlVector){gsql_row_vertices(rows, node->index), NULL};
		case GSQL_NODE_ATTRIBUTE:
		case GSQL_NODE_TYPE_NAME:
		case GSQL_NODE_DEGREE:
			return eval_lookup(run, node, rows, active);
		case GSQL_NODE_CELL:
			return gsql_row_cell(run, rows, node->index);
		case GSQL_NODE_ACCUM:
			return eval_accum(run, node, rows, active);
		case GSQL_NODE_CONVERT:
			return gsql_vector_convert(node->args[0]->type.kind, node->type.kind,
									   gsql_eval(run, node->args[0], rows, active), count);
		case GSQL_NODE_OPERATOR:
		case GSQL_NODE_BUILTIN:
			return eval_operator(run, node, rows, active);
		case GSQL_NODE_CASE:
			return eval_case(run, node, rows, active);
		case GSQL_NODE_SQL:
			return eval_sql(run, node, rows, active);
		case GSQL_NODE_OBJECT:
		case GSQL_NODE_MUTATE:
		case GSQL_NODE_ROUTINE:
			return gsql_eval_object(run, node, rows, active);
		case GSQL_NODE_GATHER:
			return gsql_eval_gather(run, node, rows, active);
		case GSQL_NODE_BIND:
			return eval_bind(run, node, rows, active);
		case GSQL_NODE_BOUND:
			return eval_bound(run, node);
		case GSQL_NODE_HOISTED:
			return eval_hoisted(run, node, rows, active);
	}
	pg_unreachable();
}

void
gsql_raise_failures(GsqlRun *run, const GsqlNode *node, GsqlVector vector, const uint8 *active,
					int count)
{
	uint8 failure = gsql_find_failure(vector, active, count);

	if (failure & GSQL_STATUS_DIVISION_BY_ZERO)
		ereport(ERROR, (errcode(ERRCODE_DIVISION_BY_ZERO), errmsg("division by zero"),
						gsql_errposition(run->program->source.text, node->location)));
	if (failure != 0)
		ereport(ERROR, (errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE), errmsg("integer out of range"),
						gsql_errposition(run->program->source.text, node->location)));
}

GsqlVector
gsql_eval_checked(GsqlRun *run, const GsqlNode *node, GsqlRows *rows, const uint8 *active)
{
	GsqlVector vector = gsql_eval(run, node, rows, active);

	gsql_raise_failures(run, node, vector, active, rows->count);
	return vector;
}

GsqlScalar
gsql_eval_scalar(GsqlRun *run, const GsqlNode *node)
{
	GsqlRows one = {.count = 1};
	GsqlVector vector = gsql_eval_checked(run, node, &one, NULL);

	return (GsqlScalar){gsql_array_get(node->type.kind, vector.data, 0),
						gsql_status_at(vector, 0) != 0};
}

/* condition may be NULL. */
void
gsql_filter_rows(GsqlRun *run, const GsqlNode *condition, GsqlRows *rows)
{
	if (condition != NULL && rows->count > 0)
		gsql_keep_rows(rows, gsql_rows_where(gsql_eval_checked(run, condition, rows, NULL), true,
											 NULL, rows->count));
}

Datum
gsql_vector_datum(const GsqlNode *node, GsqlVector vector, int row, bool *is_null)
{
	*is_null = gsql_status_at(vector, row) != 0;
	if (*is_null)
		return (Datum) 0;
	return gsql_value_to_datum(node->type.kind, gsql_array_get(node->type.kind, vector.data, row));
}
