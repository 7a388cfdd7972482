/*
 * object_eval.c
 *    Evaluating the operations of tuples and collections, a row at a time.
 *
 * A result is temporary, or points into an argument.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/fmgrprotos.h"

#include "executor/routine.h"

static inline GsqlScalar
truth(bool holds)
{
	GsqlScalar result = {0};

	result.value.boolean = holds;
	return result;
}

static GsqlValue
make_tuple(GsqlHost *host, const GsqlNode *node, const GsqlScalar *args)
{
	const GsqlShape *shape = node->type.shape;
	GsqlValue *tuple = palloc(gsql_tuple_size(shape));

	for (int i = 0; i < shape->nfields; i++)
	{
		const GsqlType *type = &shape->fields[i];

		gsql_tuple_nulls(shape, tuple)[i] = args[i].is_null;
		tuple[i] = args[i].is_null || type->length != -1
					   ? args[i].value
					   : gsql_adapt(host, type, type, args[i].value);
	}
	return gsql_object(tuple);
}

static GsqlValue
fold_all(GsqlHost *host, const GsqlNode *node, const GsqlScalar *args)
{
	GsqlKeeper temporary = gsql_temporary(host);
	GsqlValue state = gsql_initial_state(&node->type);

	for (int i = 0; i < node->nargs; i++)
		if (!args[i].is_null)
			gsql_fold(&temporary, &node->type, &state, &node->args[i]->type, args[i].value, 1);
	return state;
}

static GsqlValue
make_pair(GsqlHost *host, const GsqlShape *shape, const GsqlScalar *args)
{
	GsqlKeeper temporary = gsql_temporary(host);
	GsqlValue map = {0};

	gsql_box_enter(&temporary, shape, &map,
				   gsql_adapt(host, &shape->key, &shape->key, args[0].value));
	gsql_box_values(map.object)[0] = gsql_adapt(host, &shape->value, &shape->value, args[1].value);
	return map;
}

static GsqlValue
sought(GsqlHost *host, const GsqlNode *node, const GsqlScalar *args)
{
	return gsql_adapt(host, &node->args[0]->type.shape->key, &node->args[1]->type, args[1].value);
}

static GsqlScalar
look_up(GsqlHost *host, const GsqlNode *node, const GsqlScalar *args)
{
	const GsqlShape *shape = node->args[0]->type.shape;
	const GsqlBox *box = args[0].value.object;
	int entry;

	if (gsql_box_count(box) == 0 || args[1].is_null)
		return args[2];
	if (shape->form == GSQL_FORM_LIST)
		return (uint64) args[1].value.integer < box->count
				   ? (GsqlScalar){box->keys[args[1].value.integer]}
				   : args[2];
	entry = gsql_box_find(host, shape, box, sought(host, node, args));
	return entry >= 0 ? (GsqlScalar){gsql_box_values(box)[entry]} : args[2];
}

static GsqlValue
read_cell(GsqlHost *host, const GsqlShape *shape, const GsqlScalar *args)
{
	const GsqlBox *box = args[0].value.object;
	GsqlValue indexes[GSQL_MAX_DIMENSIONS];
	uint32 place;

	for (int i = 0; i < shape->nsizes; i++)
		indexes[i] = args[i + 1].value;
	place = gsql_array_place(host, shape, box, indexes);
	return box != NULL ? box->keys[place] : gsql_initial_state(&shape->key);
}

static GsqlValue
list_entries(GsqlHost *host, const GsqlShape *shape, GsqlBox *box, bool ordered)
{
	GsqlKeeper temporary = gsql_temporary(host);

	if (shape->form == GSQL_FORM_ARRAY)
		return gsql_object(gsql_array_cells(&temporary, shape, box));
	return gsql_object(gsql_entries(host, shape, box, ordered));
}

static GsqlValue
multiply_lists(GsqlHost *host, const GsqlType *type, const GsqlBox *a, const GsqlBox *b)
{
	GsqlKeeper copies = {host};
	GsqlValue product = {0};

	for (uint32 j = 0; j < gsql_box_count(b); j++)
		for (uint32 i = 0; i < gsql_box_count(a); i++)
		{
			GsqlValue joined = {
				.datum = DirectFunctionCall2(textcat, a->keys[i].datum, b->keys[j].datum)};

			CHECK_FOR_INTERRUPTS();
			gsql_fold(&copies, type, &product, &type->shape->key, joined, 1);
			pfree(joined.object);
		}
	return product;
}

static GsqlScalar
apply(GsqlRun *run, const GsqlNode *node, const GsqlScalar *args)
{
	GsqlHost *host = &run->host;
	const GsqlType *type = &node->args[0]->type;
	const GsqlShape *shape = type->shape;
	GsqlValue first = args[0].value;
	GsqlBox *box = first.object;
	GsqlValue result = {0};

	switch ((GsqlObjectOp) node->index)
	{
		case GSQL_OBJECT_TUPLE:
			return (GsqlScalar){make_tuple(host, node, args)};
		case GSQL_OBJECT_FOLD:
			return (GsqlScalar){fold_all(host, node, args)};
		case GSQL_OBJECT_PAIR:
			return (GsqlScalar){make_pair(host, node->type.shape, args)};
		case GSQL_OBJECT_ADAPT:
			return (GsqlScalar){gsql_adapt(host, &node->type, type, first)};
		case GSQL_OBJECT_COPY:
			return (GsqlScalar){gsql_copy(&(GsqlKeeper){host}, type, first)};
		case GSQL_OBJECT_READ:
			return gsql_read_state(host, shape, first);
		case GSQL_OBJECT_FIELD:
			return gsql_tuple_field(shape, first.object, (int) node->value.integer);
		case GSQL_OBJECT_GET:
			return look_up(host, node, args);
		case GSQL_OBJECT_TOP:
			return gsql_box_count(box) > 0 ? (GsqlScalar){box->keys[0]} : args[1];
		case GSQL_OBJECT_CELL:
			return (GsqlScalar){read_cell(host, shape, args)};
		case GSQL_OBJECT_ENTRIES:
			return (GsqlScalar){list_entries(host, shape, box, node->value.integer != 0)};
		case GSQL_OBJECT_KEY_AT:
			return (GsqlScalar){box->keys[args[1].value.integer]};
		case GSQL_OBJECT_VALUE_AT:
			return (GsqlScalar){gsql_box_values(box)[args[1].value.integer]};
		case GSQL_OBJECT_SIZE:
			return gsql_integer_scalar(gsql_size(host, shape, box));
		case GSQL_OBJECT_CONTAINS:
			return truth(gsql_contains(host, shape, box, sought(host, node, args)));
		case GSQL_OBJECT_EQUAL:
			return truth(gsql_equal(host, type, first, args[1].value));
		case GSQL_OBJECT_COMPARE:
			return gsql_integer_scalar(gsql_compare(host, type, first, args[1].value));
		case GSQL_OBJECT_INTERSECT:
			gsql_intersect(host, &node->type, box, args[1].value.object, &result);
			return (GsqlScalar){result};
		case GSQL_OBJECT_MINUS:
			gsql_subtract(host, &node->type, box, args[1].value.object, &result);
			return (GsqlScalar){result};
		case GSQL_OBJECT_COMMON:
			return gsql_integer_scalar(gsql_intersect(host, type, box, args[1].value.object, NULL));
		case GSQL_OBJECT_PRODUCT:
			return (GsqlScalar){multiply_lists(host, &node->type, box, args[1].value.object)};
		case GSQL_OBJECT_EDITED:
			result = gsql_copy(&(GsqlKeeper){host}, type, first);
			gsql_edit(&(GsqlKeeper){host}, (GsqlMutator) node->value.integer, node, &result, args);
			return (GsqlScalar){result};
		case GSQL_OBJECT_IMPORT:
			return gsql_import(run, &node->type, type->sql_type, first.datum);
		case GSQL_OBJECT_EXPORT:
			return (GsqlScalar){{.datum = gsql_export(run, type, first, node->type.sql_type)}};
	}
	pg_unreachable();
}

static bool
takes_nulls(const GsqlNode *node)
{
	if (node->kind == GSQL_NODE_ROUTINE)
		return node->index == GSQL_ROUTINE_IS_NAMED || node->index == GSQL_ROUTINE_LINE ||
			   node->index == GSQL_ROUTINE_SUBQUERY;
	return node->kind == GSQL_NODE_OBJECT &&
		   (node->index == GSQL_OBJECT_TUPLE || node->index == GSQL_OBJECT_FOLD ||
			node->index == GSQL_OBJECT_GET || node->index == GSQL_OBJECT_TOP);
}

/* A mutator needs to know where its accumulator is, and not what it holds. */
static const GsqlNode *
operand(const GsqlNode *node, int i)
{
	bool is_place = node->kind == GSQL_NODE_MUTATE && i == 0 && node->args[0]->nargs > 0;

	return is_place ? node->args[0]->args[0] : node->args[i];
}

static inline void
set_row(GsqlKind kind, void *data, int row, GsqlValue value)
{
	if (kind == GSQL_BOOL)
		((uint8 *) data)[row] = value.boolean;
	else if (gsql_kind_width(kind) == sizeof(uint32))
		((uint32 *) data)[row] = value.vertex;
	else
		((GsqlValue *) data)[row] = value;
}

GsqlVector
gsql_eval_object(GsqlRun *run, const GsqlNode *node, GsqlRows *rows, const uint8 *active)
{
	int count = rows->count;
	GsqlValue **values = palloc(sizeof(GsqlValue *) * node->nargs);
	GsqlVector *vectors = palloc(sizeof(GsqlVector) * node->nargs);
	GsqlScalar *args = palloc(sizeof(GsqlScalar) * node->nargs);
	void *data = palloc0(gsql_kind_width(node->type.kind) * count);
	uint8 *status = palloc(count);
	uint8 passed_on = takes_nulls(node) ? ~GSQL_STATUS_NULL : ~0;
	uint8 any_status = 0;

	if (node->nargs == 0)
		return (GsqlVector){data, NULL};
	for (int i = 0; i < node->nargs; i++)
	{
		vectors[i] = gsql_eval(run, operand(node, i), rows, active);
		values[i] = gsql_vector_values(operand(node, i)->type.kind, vectors[i], count);
	}
	for (int row = 0; row < count; row++)
	{
		GsqlScalar result;

		CHECK_FOR_INTERRUPTS();
		status[row] = active != NULL && !active[row] ? GSQL_STATUS_NULL : 0;
		for (int i = 0; i < node->nargs; i++)
		{
			uint8 own = gsql_status_at(vectors[i], row);

			args[i] = own == 0 ? (GsqlScalar){values[i][row]} : (GsqlScalar){.is_null = true};
			status[row] |= (gsql_status_failed(own) ? own : own & GSQL_STATUS_NULL) & passed_on;
		}
		if (status[row] == 0)
		{
			result = node->kind == GSQL_NODE_MUTATE	   ? gsql_mutate(run, node, args)
					 : node->kind == GSQL_NODE_ROUTINE ? gsql_run_routine(run, node, args)
													   : apply(run, node, args);
			status[row] = result.is_null;
			set_row(node->type.kind, data, row, result.value);
		}
		any_status |= status[row];
	}
	return (GsqlVector){data, any_status != 0 ? status : NULL};
}
